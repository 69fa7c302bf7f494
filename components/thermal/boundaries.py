"""Where heat enters a model from outside."""

from __future__ import annotations

from acausal import Component, Equations, Input, Total, Value, Variable, der
from components.thermal.solids import HeatPort


class _HeatBoundary(Component):
    def __init__(self) -> None:
        self.energy_added = Total(unit="J", nominal=1e6)
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield der(self.energy_added) == -self.port.Q_flow


class TemperatureSource(_HeatBoundary):
    """Holds its port at the temperature `T`."""

    def __init__(self, T: Value) -> None:
        self.T = Input(T, unit="K", min=0)
        super().__init__()

    def equations(self) -> Equations:
        yield self.port.T == self.T
        yield from super().equations()


class HeatFlowSource(_HeatBoundary):
    """Delivers the heat flow `Q_flow` to what it is connected to."""

    def __init__(self, Q_flow: Value) -> None:
        self.Q_flow = Input(Q_flow, unit="W")
        super().__init__()

    def equations(self) -> Equations:
        yield self.port.Q_flow == -self.Q_flow
        yield from super().equations()


class TemperatureSensor(Component):
    """Reads the temperature `T` at a heat port, and draws no heat."""

    def __init__(self) -> None:
        self.T = Variable(unit="K")
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield self.T == self.port.T
        yield self.port.Q_flow == 0
