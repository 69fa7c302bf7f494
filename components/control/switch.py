"""An on-off controller."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Discrete, Equations, Input, Parameter, Value, when
from components.control.signals import common_unit


class Hysteresis(Component):
    """An on-off controller, such as a thermostat.

    `y` is 1 while `u` is above `high`, 0 while it is below `low`, and stays as it was between them.
    A heater takes `1 - y`.

    Args:
        u: The input, in `unit`.
        low, high: The two thresholds, in `unit`. They are inputs too.
        y_start: 0 or 1. It counts only if `u` starts between the thresholds.
        unit: Such as "K". By default the one that `u`, or else a threshold, is declared in.

    Attributes:
        y: The output, 0 or 1.

    Example:
        >>> thermostat = flatten(Hysteresis(low="3 degC", high="5 degC", unit="K"))
        >>> warming = Ramp(0, 60, "2 degC", "8 degC")
        >>> thermostat.simulate([0, 20, 40], {"u": warming})["y"].tolist()
        [0.0, 0.0, 1.0]
    """

    def __init__(
        self,
        u: Value = 0.0,
        low: Value = 0.0,
        high: Value = 1.0,
        y_start: Value = 0.0,
        unit: str | None = None,
    ) -> None:
        unit = unit or common_unit(u, low, high)
        self.u = Input(u, unit=unit)
        self.low = Input(low, unit=unit)
        self.high = Input(high, unit=unit, min=self.low, hint="Keep 'high' above 'low'.")
        self.y_start = Parameter(y_start, min=0, max=1)
        self.y = Discrete(start=ca.if_else(self.u > self.high, 1, self.y_start * (self.u >= self.low)))

    def events(self) -> Equations:
        yield when(self.u > self.high, {self.y: 1})
        yield when(self.u < self.low, {self.y: 0})
