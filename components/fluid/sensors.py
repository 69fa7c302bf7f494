"""Sensors. They are ideal: they answer at once, and leave the flow as it is."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Equations, Variable, connect, in_stream
from components.fluid.ports import THROUGH, FluidPort, Passage, as_medium, as_refrigerant
from components.fluid.properties import properties, refrigerant_properties
from components.media import Fluid, Medium


class _Tap(Component):
    """One port that joins any connection. `h` is the enthalpy of what flows through that connection."""

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        self.port = FluidPort(self.fluid, outflow=False)
        self.h = in_stream(self.port.h_outflow)

    def equations(self) -> Equations:
        yield self.port.m_flow == 0
        for stream in (self.port.h_outflow, *self.port.carried()):
            yield stream == in_stream(stream)


class PressureSensor(_Tap):
    """Reads the pressure of the connection that it joins.

    Args:
        fluid: A medium, or a refrigerant's name.

    Attributes:
        port: The port.
        p: The absolute pressure, in Pa.

    Example:
        >>> sensor = PressureSensor("R134a")
    """

    def __init__(self, fluid: Medium | str) -> None:
        self.p = Variable(unit="Pa", description="absolute pressure")
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.p == self.port.p


class FluidTemperatureSensor(_Tap):
    """Reads the temperature of the mixture that flows through the connection that it joins.

    At rest it reads the pipe or vessel there, not what lies beyond a valve or a compressor.
    To read one branch of a tee, put an `InlineTemperatureSensor` in it.

    Args:
        fluid: A medium, or a refrigerant's name.

    Attributes:
        port: The port.
        T, h: The temperature in K, and the enthalpy in J/kg.
        W, RH: With `MoistAir`, the humidity ratio and the relative humidity. So for any medium's
            `streams` and `readings`.

    Example:
        >>> sensor = FluidTemperatureSensor("R134a")
    """

    def __init__(self, fluid: Medium | str) -> None:
        self.T = Variable(unit="K", description="temperature")
        super().__init__(fluid)
        carried = self.port.carried_in()
        self._composition = {one.name: X for one, X in zip(self.fluid.streams, carried, strict=True)}
        self._composition |= self.fluid.readings(self.port.p, self.T, *carried)
        vars(self).update(self._composition)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.T == properties(self.fluid).temperature(self.port.p, self.h, *self.port.carried_in())


class SuperheatSensor(FluidTemperatureSensor):
    """A `FluidTemperatureSensor` that also reads how far the refrigerant is from saturation.

        superheat = max(T - T_dew, 0),  subcooling = max(T_bubble - T, 0)

    Args:
        fluid: A `Fluid`, or its name.

    Attributes:
        port: The port.
        p, T: The pressure in Pa, and the temperature in K.
        superheat, subcooling: In K.

    Example:
        >>> sensor = SuperheatSensor("R134a")
    """

    def __init__(self, fluid: Fluid | str) -> None:
        self.p = Variable(unit="Pa", description="absolute pressure")
        self.superheat = Variable(unit="delta_K", description="temperature above the dew point")
        self.subcooling = Variable(unit="delta_K", description="temperature below the bubble point")
        super().__init__(as_refrigerant(fluid, "SuperheatSensor"))

    def equations(self) -> Equations:
        yield from super().equations()
        T_sat = refrigerant_properties(self.fluid).T_sat
        yield self.p == self.port.p
        yield self.superheat == ca.fmax(self.T - T_sat(self.p, 1.0), 0)
        yield self.subcooling == ca.fmax(T_sat(self.p, 0.0) - self.T, 0)


class _Inline(Component):
    """A one-port sensor on a connection of its own, which nothing else can join."""

    def __init__(self, probe: FluidTemperatureSensor) -> None:
        self.fluid, self.probe = probe.fluid, probe
        self.T, self.h = probe.T, probe.h
        self.m_flow = Variable(unit="kg/s", description="flow from a to b")
        self.port_a = FluidPort(self.fluid)
        self.port_b = FluidPort(self.fluid)
        vars(self).update(probe._composition)

    def equations(self) -> Equations:
        yield connect(self.port_a, self.probe.port, self.port_b)
        yield self.m_flow == self.port_a.m_flow


class InlineTemperatureSensor(_Inline):
    """Reads the temperature of what flows through it, in either direction, whatever joins at its ends.

    Args:
        fluid: A medium, or a refrigerant's name.

    Attributes:
        port_a, port_b: The ports.
        T, h, m_flow: The temperature in K, the enthalpy in J/kg, and the flow from a to b in kg/s.
        W, RH: With `MoistAir`, the humidity ratio and the relative humidity. So for any medium's
            `streams` and `readings`.

    Example:
        >>> sensor = InlineTemperatureSensor("R134a")
    """

    def __init__(self, fluid: Medium | str) -> None:
        super().__init__(FluidTemperatureSensor(fluid))


class InlineSuperheatSensor(_Inline):
    """Reads what a `SuperheatSensor` does, of what flows through it, whatever joins at its ends.

    Args:
        fluid: A `Fluid`, or its name.

    Attributes:
        port_a, port_b: The ports.
        p, T, h, m_flow: In Pa, K, J/kg and kg/s.
        superheat, subcooling: In K.

    Example:
        >>> sensor = InlineSuperheatSensor("R134a")
    """

    def __init__(self, fluid: Fluid | str) -> None:
        probe = SuperheatSensor(as_refrigerant(fluid, "InlineSuperheatSensor"))
        super().__init__(probe)
        self.p, self.superheat, self.subcooling = probe.p, probe.superheat, probe.subcooling


class MassFlowSensor(Passage):
    """Reads the flow through it, with no drop in pressure.

    Args:
        fluid: A medium, or a refrigerant's name.

    Attributes:
        port_a, port_b: The ports.
        m_flow: The flow from `port_a` to `port_b`, in kg/s.

    Example:
        >>> sensor = MassFlowSensor("R134a")
    """

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        super().__init__(self.fluid, contact=THROUGH)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.dp == 0
