"""An on-off controller."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Discrete, Equations, Input, Value, Variable, when


class Hysteresis(Component):
    """`y` is 1 while `u` is above `high`, 0 while it is below `low`, and stays as it was between them.

    `y_start` counts only if `u` starts between the two. A heater takes `1 - y`.
    """

    def __init__(
        self,
        u: Value = 0.0,
        low: Value = 0.0,
        high: Value = 1.0,
        y_start: Value = 0.0,
        unit: str | None = None,
    ) -> None:
        self.u = Input(u, unit=unit)
        self.low = Input(low, unit=unit)
        self.high = Input(high, unit=unit, min=self.low, hint="Keep 'high' above 'low'.")
        self.y = Variable()
        self.came_from_above = Discrete(start=y_start)
        self._above, self._below = self.u > self.high, self.u < self.low

    def equations(self) -> Equations:
        yield self.y == ca.if_else(self._above, 1, ca.if_else(self._below, 0, self.came_from_above))

    def events(self) -> Equations:
        # Remembered on entering the band, so that a start outside it needs no event.
        yield when(ca.logic_not(self._above), {self.came_from_above: 1})
        yield when(ca.logic_not(self._below), {self.came_from_above: 0})
