"""Where heat enters a model from outside."""

from __future__ import annotations

from acausal import Component, Equations, Input, Total, Value, Variable, der
from components.thermal.solids import HeatPort


class _HeatBoundary(Component):
    def __init__(self) -> None:
        self.energy_added = Total(unit="J", nominal=1e6, description="heat delivered since the start")
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield der(self.energy_added) == -self.port.Q_flow


class TemperatureSource(_HeatBoundary):
    """Holds its port at a temperature, whatever heat that takes.

    Args:
        T: An input, in K.

    Attributes:
        port: A heat port.
        energy_added: The heat delivered since the start, in J.

    Example:
        >>> flatten(TemperatureSource("20 degC")).defaults["T"]
        293.15
    """

    def __init__(self, T: Value) -> None:
        self.T = Input(T, unit="K", nominal=100, min=0, description="temperature of the source")
        super().__init__()

    def equations(self) -> Equations:
        yield self.port.T == self.T
        yield from super().equations()


class HeatFlowSource(_HeatBoundary):
    """Delivers a heat flow to what it is connected to, whatever the temperature there.

    Args:
        Q_flow: An input, in W. A negative one cools.

    Attributes:
        port: A heat port.
        energy_added: The heat delivered since the start, in J.

    Example:
        >>> heater = HeatFlowSource("1.5 kW")
    """

    def __init__(self, Q_flow: Value) -> None:
        self.Q_flow = Input(Q_flow, unit="W", description="heat flow delivered")
        super().__init__()

    def equations(self) -> Equations:
        yield self.port.Q_flow == -self.Q_flow
        yield from super().equations()


class TemperatureSensor(Component):
    """Reads the temperature at a heat port, and draws no heat.

    Attributes:
        port: A heat port.
        T: In K.

    Example:
        >>> from components.control import FirstOrder
        >>> sensor = TemperatureSensor()
        >>> reading = FirstOrder(sensor.T, time_constant="5 s", unit="K")
    """

    def __init__(self) -> None:
        self.T = Variable(unit="K")
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield self.T == self.port.T
        yield self.port.Q_flow == 0
