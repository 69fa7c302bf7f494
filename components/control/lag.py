"""A first-order lag."""

from __future__ import annotations

from acausal import Component, Equations, Input, Parameter, Value, Variable, der


class FirstOrder(Component):
    """`y` follows `gain*u` with a time constant, as a sensor or an actuator does.

    Without `y_start` it starts at rest.
    """

    def __init__(
        self,
        u: Value = 0.0,
        time_constant: Value = 1.0,
        gain: Value = 1.0,
        y_start: Value | None = None,
        unit: str | None = None,
    ) -> None:
        self.time_constant = Parameter(time_constant, unit="s", min=0)
        self.gain = Parameter(gain)
        self.u = Input(u, unit=unit)
        self.y = Variable(unit=unit, start=self.gain * self.u if y_start is None else y_start)

    def equations(self) -> Equations:
        yield self.time_constant * der(self.y) + self.y == self.gain * self.u
