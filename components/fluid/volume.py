"""A control volume in equilibrium, whose mass and energy are the states."""

from __future__ import annotations

from typing import Any

import casadi as ca

from acausal import Assembly, Component, Equations, ModelError, Parameter, Value, Variable, actual_stream, der
from components.fluid.ports import FluidPort, as_medium, fluid_ports
from components.fluid.properties import one_phase, properties, refrigerant_properties, secondary_properties
from components.fluid.start import Start
from components.media import Medium
from components.regularization import Scalar, clip

#: The void fraction up to which the density's corner at the bubble line is rounded.
ROUNDING = 0.1

_GAS_CONSTANT_TIMES_T = 2500.0  # J/mol, near room temperature


class Volume(Component):
    """The base of cells and vessels. A subclass adds ports, and yields `balances` for them.

        der(M) = Σ m_flow,  M = V*rho(p, h)
        der(U) = Σ m_flow*h + Q_flow,  U = M*h - p*V

    An incompressible liquid keeps the mass that it starts with, and takes its pressure from its ports.

    Args:
        fluid: A medium, or a refrigerant's name.
        V: The volume, in m³.
        start: Its first state. Without one, a liquid begins at 20 °C. A gas does so at its nominal pressure,
            and a refrigerant half evaporated, both with a warning.
        rounding: The void fraction up to which a refrigerant's density is rounded at the bubble line.

    Attributes:
        p, h, T, rho: The state, in Pa, J/kg, K and kg/m³.
        x, void: The vapor's share of the mass and of the volume. `x` is not clipped at 0 and 1.
        M, U: The mass in kg and the internal energy in J.
        W, RH: With `MoistAir`, the humidity ratio and the relative humidity.
        expansion: By how much a liquid has outgrown the volume, in m³. An `ExpansionVessel` takes that up.

    Example:
        >>> volume = Volume("R134a", "2 l", Start(T="20 degC", x=0.1))
    """

    def __init__(
        self, fluid: Medium | str, V: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        self.fluid: Any = as_medium(fluid)
        self.start = start
        self.V = Parameter(V, unit="m3", min=1e-15, description="volume")
        self.rounding = Parameter(rounding, min=0, max=0.9, description="void fraction of the rounded corner")
        if self.fluid.two_phase:
            self._declare_refrigerant()
        else:
            self._declare_one_phase()
        self.rho = Variable(unit="kg/m3", description="density")
        self.x = Variable(
            unit="1", description="static quality; below 0 if subcooled, above 1 if superheated"
        )
        self.void = Variable(unit="1", description="the vapor's share of the volume")
        self.mixture = properties(self.fluid).mixture(self.p, self.h, self.rounding, *self.carried())
        vars(self).update(self.fluid.readings(self.p, self.T, *self.carried()))

    def _declare_refrigerant(self) -> None:
        fluid, functions = self.fluid, refrigerant_properties(self.fluid)
        p, h = (self.start or Start(p=fluid.p_nominal, x=0.5)).state(fluid)
        hint = (
            f"That is the range of {fluid.name}. Check the charge, heat and valves that drive it there, "
            "or widen it with Fluid(..., T_min=, T_max=, p_max=)."
        )
        limits = {"min": fluid.p_min, "max": fluid.p_max, "hint": hint}
        self.p = Variable("Pa", guess=p, nominal=fluid.p_nominal / 4, description="pressure", **limits)
        limits["min"], limits["max"] = functions.enthalpy_range(self.p)
        self.h = Variable("J/kg", guess=h, nominal=fluid.h_nominal, description="specific enthalpy", **limits)
        self.T = Variable(unit="K", description="temperature")
        mass = self.V * functions.density(p, h, self.rounding)
        as_vapor = self.V * fluid.p_nominal * fluid.molar_mass / _GAS_CONSTANT_TIMES_T
        self.M: Scalar = Variable("kg", guess=mass, nominal=as_vapor, conserved=True, description="mass")
        self.U = _energy(mass * h - p * self.V, as_vapor * fluid.h_nominal)

    def _declare_one_phase(self) -> None:
        """`M` is only a result here, since `closure` counts every variable of that name as refrigerant."""
        medium, functions = self.fluid, secondary_properties(self.fluid)
        start = self.start or _room_start(medium)
        p, h = start.state(medium)
        carried = start.carried(medium)
        mass = self.V * functions.density(p, h, 0.0, *carried) / medium.gross(*carried)
        self.p = Variable("Pa", guess=p, nominal=medium.p_nominal, description="pressure")
        self.h = Variable("J/kg", guess=h, nominal=functions.h_nominal, description="specific enthalpy")
        self.T = bounded_temperature(medium)
        if functions.compressible:
            self.M_gas = Variable("kg", guess=mass, nominal=mass, conserved=True, description="mass")
            self.M = ca.SX(self.M_gas)
            self.U = _energy(mass * h - p * self.V, mass * functions.h_nominal)
        else:
            self.M = mass
            self.U = _energy(mass * h, mass * functions.h_nominal)
            self._spill = Variable(unit="kg/s")  # zero; see `sealed_or_balanced`
            self.expansion = Variable(unit="m3", description="growth of the liquid since the start")
        for one, amount in zip(medium.streams, carried, strict=True):
            stored = Variable("kg", guess=mass * amount, nominal=mass * one.nominal, conserved=True)
            setattr(self, f"M_{one.substance}", stored)
            setattr(self, one.name, Variable("kg/kg", guess=amount, nominal=one.nominal))

    def carried(self) -> list[Variable]:
        """What the medium carries here, in kg/kg, in the order of its `streams`."""
        return [getattr(self, one.name) for one in self.fluid.streams]

    def balances(self, ports: list[FluidPort], Q_flow: Scalar, kinetic: Scalar = 0.0) -> Equations:
        """The state, and the balances of mass and energy. Each port's `h_outflow` is left to the subclass.

        Args:
            ports: All of the volume's fluid ports.
            Q_flow: The heat flow into it, in W.
            kinetic: The kinetic energy that counts as stored, in J/kg.
        """
        mixture, inflow = self.mixture, sum(port.m_flow for port in ports)
        x = clip(mixture.x, 0, 1)
        yield self.T == mixture.T
        yield self.rho == mixture.rho
        yield self.x == mixture.x
        yield self.void == x * mixture.liquid.rho / (x * mixture.liquid.rho + (1 - x) * mixture.vapor.rho)

        if properties(self.fluid).compressible:
            yield self.M == self.V * mixture.rho / self.fluid.gross(*self.carried())
            yield self.U == self.M * (self.h + kinetic) - self.p * self.V
            yield der(self.M) == inflow
        else:
            work = secondary_properties(self.fluid).flow_work(self.p, self.T, *self.carried())
            yield self.h + kinetic == self.U / self.M + work
            yield self.expansion == self.M * self.fluid.gross(*self.carried()) / mixture.rho - self.V
            yield inflow == self._spill
        yield der(self.U) == sum(port.m_flow * actual_stream(port.h_outflow) for port in ports) + Q_flow
        for port in ports:
            yield port.p == self.p
        for i, (one, amount) in enumerate(zip(self.fluid.streams, self.carried(), strict=True)):
            stored = getattr(self, f"M_{one.substance}")
            yield stored == self.M * amount
            yield der(stored) == sum(port.m_flow * actual_stream(port.carried()[i]) for port in ports)
            for port in ports:
                yield port.carried()[i] == amount

    def assembled_equations(self, assembly: Assembly) -> Equations:
        if not properties(self.fluid).compressible:
            p_start = self.start.state(self.fluid)[0] if self.start else self.fluid.p_nominal
            yield sealed_or_balanced(assembly, fluid_ports(self), self._spill, self.p - p_start)

    def initial_equations(self) -> Equations:
        compressible = properties(self.fluid).compressible
        if self.start is None and compressible:
            return
        start = self.start or _room_start(self.fluid)
        p, h = start.state(self.fluid)
        if "rho" in start.given:
            yield self.M == self.V * start.given["rho"]
            yield self.T == start.given["T"]
        elif compressible:
            yield self.p == p
            yield self.h == h
        else:
            functions, carried = secondary_properties(self.fluid), start.carried(self.fluid)
            yield self.U == self.M * (
                h - functions.flow_work(p, functions.temperature(p, h, *carried), *carried)
            )
        for amount, first in zip(self.carried(), start.carried(self.fluid), strict=True):
            yield amount == first


def sealed_or_balanced(assembly: Assembly, ports: list[FluidPort], inflow: Scalar, p_rise: Scalar) -> Scalar:
    """What flows into a store of liquid flows out. With no port connected, its pressure stays instead."""
    sealed = ports and not any(map(assembly.is_connected, ports))
    return p_rise == 0 if sealed else inflow == 0


def bounded_temperature(medium: Medium) -> Variable:
    """The temperature of a store, which stops the run if it leaves the medium's range."""
    hint = f"That is the range of {medium.name}. Check the flows and temperatures that drive it there."
    return Variable(
        "K", nominal=100, min=medium.T_min, max=medium.T_max, hint=hint, description="temperature"
    )


def start_temperature(medium: Medium, T_start: Value | None) -> Parameter:
    """The parameter `T_start` of a store: by default 20 °C, if the medium's range holds that."""
    return Parameter(
        medium.T_nominal if T_start is None else T_start,
        unit="K",
        min=medium.T_min,
        max=medium.T_max,
        hint=f"That is the range of {medium.name}.",
        description="temperature at the start",
    )


def as_liquid(medium: Medium, part: str) -> Medium:
    """The medium, if it is incompressible and carries nothing."""
    medium = one_phase(medium, part)
    if secondary_properties(medium).compressible or medium.streams:
        raise ModelError(
            f"{part} needs an incompressible liquid that carries nothing, but was given {medium!r}."
        )
    return medium


def _energy(guess: Scalar, nominal: Scalar) -> Variable:
    return Variable("J", guess=guess, nominal=nominal, conserved=True, description="internal energy")


def _room_start(medium: Medium) -> Start:
    return Start(T=medium.T_nominal, **{one.name: 0.0 for one in medium.streams})
