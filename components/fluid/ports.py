"""The fluid port, and the base of parts that flow passes through."""

from __future__ import annotations

from typing import TypeAlias

from acausal import Component, Equations, Flow, ModelError, Port, Stream, Variable, in_stream
from components.media import Air, Fluid, Liquid

Medium: TypeAlias = Fluid | Liquid | Air


class FluidPort(Port):
    """Pressure, mass flow into the part, and the enthalpy that a flow out of the part would carry."""

    def __init__(self, fluid: Medium | None = None) -> None:
        self.fluid = fluid
        self.p = Variable(unit="Pa", guess=fluid.p_nominal if isinstance(fluid, Fluid) else 1e5, nominal=5e5)
        self.m_flow = Flow(unit="kg/s", nominal=0.1)
        self.h_outflow = Stream(unit="J/kg", nominal=2e5)


class Passage(Component):
    """Two ports with no storage between them. A subclass relates the flow `m_flow` to the drop `dp`."""

    def __init__(self, fluid: Medium) -> None:
        self.m_flow = Variable(unit="kg/s")
        self.dp = Variable(unit="Pa")
        self.port_a = FluidPort(fluid)
        self.port_b = FluidPort(fluid)

    def equations(self) -> Equations:
        yield self.m_flow == self.port_a.m_flow
        yield self.port_a.m_flow + self.port_b.m_flow == 0
        yield self.dp == self.port_a.p - self.port_b.p
        yield from self.enthalpies()

    def enthalpies(self) -> Equations:
        """The enthalpy passes through unchanged, unless a subclass does work on it."""
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow)


def as_medium(fluid: Medium | str) -> Medium:
    """The medium itself, or the refrigerant of that name."""
    return fluid if isinstance(fluid, Fluid | Liquid | Air) else Fluid(fluid)


def as_refrigerant(fluid: Fluid | str, part: str) -> Fluid:
    medium = as_medium(fluid)
    if not isinstance(medium, Fluid):
        raise ModelError(
            f"{part} needs a Fluid, but was given {medium!r}. Liquids and air flow in a Channel."
        )
    return medium
