"""Sensors. They are ideal: they answer at once, and leave the flow as it is."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Equations, Flow, Variable, in_stream
from components.fluid.ports import FluidPort, Medium, Passage, as_medium, as_refrigerant
from components.fluid.properties import properties, refrigerant_properties
from components.media import Fluid


class _Tap(Component):
    """One port that joins any connection. `h` is the enthalpy of what flows through that connection."""

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        self.port = FluidPort(self.fluid)
        # A flow that cannot leave the port keeps it out of the connection's mixture.
        self.port.m_flow = Flow(unit="kg/s", nominal=self.port.m_flow.nominal, min=0)
        self.h = in_stream(self.port.h_outflow)

    def equations(self) -> Equations:
        yield self.port.m_flow == 0
        yield self.port.h_outflow == self.h


class PressureSensor(_Tap):
    """Reads the absolute pressure `p`."""

    def __init__(self, fluid: Medium | str) -> None:
        self.p = Variable(unit="Pa")
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.p == self.port.p


class FluidTemperatureSensor(_Tap):
    """Reads the temperature `T` of what flows past. At rest, it reads the mean enthalpy of its neighbors."""

    def __init__(self, fluid: Medium | str) -> None:
        self.T = Variable(unit="K")
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.T == properties(self.fluid).temperature(self.port.p, self.h)


class SuperheatSensor(FluidTemperatureSensor):
    """Reads `superheat` above the dew point and `subcooling` below the bubble point, with `p` and `T`.

    Neither is ever negative.
    """

    def __init__(self, fluid: Fluid | str) -> None:
        self._refrigerant = as_refrigerant(fluid, "SuperheatSensor")
        self.p = Variable(unit="Pa")
        self.superheat = Variable(unit="delta_K")
        self.subcooling = Variable(unit="delta_K")
        super().__init__(self._refrigerant)

    def equations(self) -> Equations:
        yield from super().equations()
        T_sat = refrigerant_properties(self._refrigerant).T_sat
        yield self.p == self.port.p
        yield self.superheat == ca.fmax(self.T - T_sat(self.p, 1.0), 0)
        yield self.subcooling == ca.fmax(T_sat(self.p, 0.0) - self.T, 0)


class MassFlowSensor(Passage):
    """Reads the flow `m_flow` from port a to port b."""

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        super().__init__(self.fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.dp == 0
