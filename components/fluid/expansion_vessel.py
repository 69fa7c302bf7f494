"""The vessel that gives a closed loop of liquid its pressure."""

from __future__ import annotations

from acausal import Assembly, Component, Equations, Parameter, Total, Value, Variable, der, in_stream
from components.fluid.ports import THROUGH, FluidPort
from components.fluid.properties import secondary_properties
from components.fluid.volume import as_liquid
from components.media import Medium
from components.regularization import smooth_floor

_RESERVE = 3e4  # Pa by which a loop is usually filled above the precharge
_LEAST_GAS = 1e-3  # a share of the vessel; it keeps a solver's trials finite


class ExpansionVessel(Component):
    """A cushion of gas behind a membrane, at the temperature of the room. It sets a liquid loop's pressure.

        p*(volume - V_liquid) = p_precharge*volume

    `V_liquid` grows by what flows in, and by the thermal `expansion` of every tank, volume, channel and
    radiator in its circuit. Several vessels share that. A run stops if the vessel runs empty.

    Args:
        medium: A liquid.
        volume: The vessel's whole volume, in m³.
        p_precharge: The absolute pressure of the gas in the empty vessel, in Pa.
        p_start: The absolute pressure to which the loop is filled, in Pa. By default 0.3 bar more.

    Attributes:
        port: The port. Join it to any connection of the loop.
        p, V_liquid: The pressure in Pa, and the liquid in the vessel in m³.

    Example:
        >>> from components.media import Liquid
        >>> vessel = ExpansionVessel(Liquid("water"), "18 l", p_precharge="2 bar")
    """

    def __init__(
        self, medium: Medium, volume: Value, p_precharge: Value = 2e5, p_start: Value | None = None
    ) -> None:
        self.fluid = as_liquid(medium, "ExpansionVessel")
        self.volume = Parameter(volume, unit="m3", min=1e-12, description="whole volume")
        self.p_precharge = Parameter(p_precharge, unit="Pa", min=1, description="gas pressure when empty")
        self.p_start = Parameter(
            self.p_precharge + _RESERVE if p_start is None else p_start,
            unit="Pa",
            min=self.p_precharge,
            hint="Below the precharge the vessel is empty, and sets no pressure.",
            description="pressure at the start",
        )
        self.p = Variable(unit="Pa", guess=self.p_start, description="pressure")
        self.V_liquid = Variable(
            unit="m3",
            nominal=self.volume,
            min=-_LEAST_GAS * self.volume,
            max=(1 - 2 * _LEAST_GAS) * self.volume,
            hint="The expansion vessel has run empty or full. Give it more volume, or change p_start.",
            description="liquid in the vessel",
        )
        self.taken = Variable(unit="m3", start=0, nominal=self.volume, description="what has flowed in")
        self.U = Total(unit="J", nominal=1e7, description="enthalpy that has flowed in")
        self.port = FluidPort(self.fluid, contact=THROUGH)

    def equations(self) -> Equations:
        h = in_stream(self.port.h_outflow)
        rho = secondary_properties(self.fluid).phase(self.fluid.T_nominal).rho
        gas = smooth_floor(self.volume - self.V_liquid, _LEAST_GAS * self.volume)
        yield self.p == self.p_precharge * self.volume / gas
        yield self.port.p == self.p
        yield self.port.h_outflow == h
        yield der(self.taken) == self.port.m_flow / rho
        yield der(self.U) == self.port.m_flow * h

    def assembled_equations(self, assembly: Assembly) -> Equations:
        parts = assembly.circuit(self.port).values()
        vessels = [part for part in parts if isinstance(part, ExpansionVessel)]
        expansion = sum(getattr(part, "expansion", 0.0) for part in parts)
        at_start = self.volume * (1 - self.p_precharge / self.p_start)
        share = self.volume / sum(vessel.volume for vessel in vessels)
        yield self.V_liquid == at_start + self.taken + share * expansion
