"""A pump's curves at one speed, as points and as polynomials in the volume flow."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acausal import DataError, ModelError, to_number
from components.datasheets.fitting import least_squares

Numbers = tuple[float, ...]
_UNITS = {"head": "m", "efficiency": "1", "power": "W", "npsh": "m"}


@dataclass(frozen=True)
class PumpCurve:
    """A pump's curves over the volume flow at one speed, as points and as fitted polynomials.

    NaN is a gap, and a value may carry a unit. Coefficients rise in power:

        head = c[0] + c[1]*flow + c[2]*flow**2

    Args:
        flow: The flows of the points, in m³/s.
        head: In m.
        efficiency: Hydraulic power over shaft power, from 0 to 1.
        power: At the shaft, in W.
        npsh: The net positive suction head that the pump requires, in m.
        efficiency_flow, power_flow, npsh_flow: The flows of that curve in m³/s, where they are not `flow`.
        speed: In rev/s.
        degree: Of the polynomials.

    Attributes:
        head_coefficients: The fit in SI; likewise for `efficiency`, `power` and `npsh`, where given.
        fit_error: The head's worst miss, as a share of the greatest head.

    Example:
        >>> curve = PumpCurve(flow=[0, "1 l/s", "2 l/s"], head=[10, 9, 6], speed="2900 rpm")
        >>> round(curve.head_at(0.0015), 2)
        7.75
    """

    flow: Numbers
    head: Numbers
    efficiency: Numbers | None = None
    power: Numbers | None = None
    npsh: Numbers | None = None
    efficiency_flow: Numbers | None = None
    power_flow: Numbers | None = None
    npsh_flow: Numbers | None = None
    speed: float | None = None
    degree: int = 2
    head_coefficients: Numbers = field(init=False)
    efficiency_coefficients: Numbers | None = field(init=False, default=None)
    power_coefficients: Numbers | None = field(init=False, default=None)
    npsh_coefficients: Numbers | None = field(init=False, default=None)
    fit_error: float = field(init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.degree, int) or self.degree < 1:
            raise ModelError(f"The pump curve's degree is {self.degree!r}. Give a whole number from 1.")
        if self.speed is not None:
            speed = to_number(self.speed, "rev/s", "the pump curve's speed")
            if not 0 < speed < np.inf:
                raise ModelError(f"The pump curve's speed is {self.speed}. Give a positive, finite value.")
            object.__setattr__(self, "speed", speed)
        shared_flow = self.flow
        for name in _UNITS:
            if name == "head" or getattr(self, name) is not None:
                own_flow = getattr(self, f"{name}_flow", None)
                self._fit(name, shared_flow if own_flow is None else own_flow)

    def head_at(self, flow: Any) -> Any:
        """The fitted head in m.

        Args:
            flow: In m³/s: a number, an array or a CasADi expression.
        """
        return self._evaluate("head", flow)

    def efficiency_at(self, flow: Any) -> Any:
        """The fitted efficiency. Beyond `efficiency_flow` it may leave the range from 0 to 1.

        Args:
            flow: In m³/s.
        """
        return self._evaluate("efficiency", flow)

    def power_at(self, flow: Any) -> Any:
        """The fitted shaft power in W.

        Args:
            flow: In m³/s.
        """
        return self._evaluate("power", flow)

    def _evaluate(self, name: str, flow: Any) -> Any:
        coefficients = getattr(self, f"{name}_coefficients")
        if coefficients is None:
            raise ModelError(f"This pump curve has no {name}. Give it points of {name}.")
        flow = np.asarray(flow) if isinstance(flow, list | tuple) else flow
        value = 0.0
        for coefficient in reversed(coefficients):
            value = value * flow + coefficient
        return value

    def _fit(self, name: str, given_flow: Any) -> None:
        flow, values = _numbers(given_flow, "m3/s", "flow"), _numbers(getattr(self, name), _UNITS[name], name)
        if flow.shape != values.shape or np.isnan(flow[~np.isnan(values)]).any():
            raise DataError(f"The pump curve's {name} does not have one flow for each value. Fill them in.")
        flow, values = flow[~np.isnan(values)], values[~np.isnan(values)]
        if name == "efficiency" and ((values < 0) | (values > 1)).any():
            raise DataError("The pump curve's efficiency is not between 0 and 1. Give it as 0.7 or '70 %'.")
        found = least_squares(np.vander(flow, self.degree + 1, increasing=True), values)
        if found is None:
            lower = f", or give degree={self.degree - 1}" if self.degree > 1 else ""
            raise DataError(
                f"The pump curve's {name} has too few points for a fit of degree {self.degree}: "
                f"{len(set(flow))} different flows, where it takes {self.degree + 1}. Add points{lower}."
            )
        object.__setattr__(self, name, tuple(values.tolist()))
        object.__setattr__(self, "flow" if name == "head" else f"{name}_flow", tuple(flow.tolist()))
        object.__setattr__(self, f"{name}_coefficients", tuple(found[0].tolist()))
        if name == "head":
            object.__setattr__(self, "fit_error", found[1])


def _numbers(values: Any, unit: str, name: str) -> Any:
    if isinstance(values, str) or not np.iterable(values):
        raise ModelError(f"The pump curve's {name} is {values!r:.80}. Give a list of values.")
    numbers = np.array([to_number(value, unit, f"the pump curve's {name}") for value in values])
    if np.isinf(numbers).any():
        raise ModelError(f"The pump curve's {name} holds a value that is not finite. Remove that point.")
    return numbers
