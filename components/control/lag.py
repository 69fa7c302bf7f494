"""A first-order lag."""

from __future__ import annotations

from acausal import Component, Equations, Input, Parameter, Value, Variable, der


class FirstOrder(Component):
    """A lag, as of a sensor or an actuator.

        time_constant * der(y) + y = gain * u

    Args:
        u: The input, in `unit`.
        time_constant: In s. At 0, `y` follows at once.
        gain: The ratio of `y` to `u` at rest.
        y_start: In `unit`. By default it starts at rest.
        unit: Of `u` and `y`, such as "K".

    Attributes:
        y: The output, in `unit`.

    Example:
        >>> lag = flatten(FirstOrder(u=1, time_constant="10 s", y_start=0))
        >>> lag.simulate([0, 10])["y"].round(3).tolist()
        [0.0, 0.632]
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
