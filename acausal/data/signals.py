"""Signals: what an input does over time."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acausal.errors import ModelError
from acausal.language.units import convert, to_difference, to_number, to_numbers, unit_of

Array = NDArray[np.float64]


class Signal(ABC):
    """A function of time, made of smooth pieces.

    A piece is `level + slope*s + amplitude*sin(omega*s + phase)` with `s = t - origin`. The solver is given
    these six numbers, so any signal fits any input without compiling again.
    """

    @abstractmethod
    def in_unit(self, unit: str | None, name: str) -> Self:
        """The same signal in plain numbers, for the input `name` that is declared in `unit`."""

    @abstractmethod
    def knots(self) -> tuple[Array, Array]:
        """The times at which one piece gives way to the next, and those of them at which the value jumps."""

    @abstractmethod
    def pieces(self, times: Array, before: bool = False) -> Array:
        """(origin, level, slope, amplitude, omega, phase) of the piece that holds just after each time."""

    @abstractmethod
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value."""

    def __call__(self, time: ArrayLike) -> Any:
        """The value at `time`; at a jump, the value after it."""
        times = np.asarray(time, dtype=float)
        origin, level, slope, amplitude, omega, phase = self._in_numbers().pieces(times.ravel()).T
        since = times.ravel() - origin
        return (level + slope * since + amplitude * np.sin(omega * since + phase)).reshape(times.shape)[()]

    def _in_numbers(self) -> Self:
        return self.in_unit(None, "signal")


class Table(Signal):
    """Piecewise linear through the given points. A repeated time is a jump, and the end values are held.

    A value of NaN is a gap, which the line crosses. `unit` says what the values are in, where that is known.
    """

    def __init__(self, times: Any, values: Any, unit: str | None = None, name: str = "Table") -> None:
        self.times = as_numbers(times, "s", f"the times of {name}")
        self.values, self.unit = _with_unit(values, unit, name)
        self.name = name
        # Text may mix units, and only the input tells whether "5 degC" beside "10 K" is a difference.
        is_text = unit is None and isinstance(values, list | tuple) and all(map(_carries_unit, values))
        self._as_given = list(values) if is_text else None
        if self.times.ndim != 1 or self.times.shape != self.values.shape or not self.times.size:
            raise ModelError(
                f"{name} has {self.times.size} times and {self.values.size} values. "
                "Give two flat lists of equal length, with at least one point."
            )
        if not np.isfinite(self.times).all() or np.isinf(self.values).any():
            raise ModelError(f"{name} holds a time or a value that is not finite. Remove that point.")
        backwards = np.flatnonzero(np.diff(self.times) < 0)
        if backwards.size:
            i = backwards[0]
            raise ModelError(
                f"The times of {name} run backwards, from {self.times[i]:g} to {self.times[i + 1]:g} s. "
                "Sort the points by time."
            )
        known = ~np.isnan(self.values)
        self._times, self._values = self.times[known], self.values[known]

    def in_unit(self, unit: str | None, name: str) -> Self:
        if not self._times.size:
            raise ModelError(f"The table for '{name}' has only gaps. Give it at least one value.")
        if self.unit is None or (self.unit == unit and self._as_given is None):
            return self
        converted = copy.copy(self)
        if self._as_given is None:
            converted._set_values(convert(self.values, self.unit, unit, f"'{name}'"), unit)
        else:
            converted._set_values(as_numbers(self._as_given, unit, f"'{name}'"), unit)
        return converted

    def _set_values(self, values: Array, unit: str | None) -> None:
        self.values, self._values, self.unit = values, values[~np.isnan(values)], unit

    def _in_numbers(self) -> Self:
        return self if self._times.size else self.in_unit(None, self.name)

    def knots(self) -> tuple[Array, Array]:
        jumps = (np.diff(self._times) == 0) & (np.diff(self._values) != 0)
        return np.unique(self._times), np.unique(self._times[1:][jumps])

    def pieces(self, times: Array, before: bool = False) -> Array:
        following = np.searchsorted(self._times, times, side="left" if before else "right")
        left, right = np.maximum(following - 1, 0), np.minimum(following, self._times.size - 1)
        span = self._times[right] - self._times[left]
        pieces = np.zeros((len(times), 6))
        pieces[:, 0], pieces[:, 1] = self._times[left], self._values[left]
        np.divide(self._values[right] - self._values[left], span, out=pieces[:, 2], where=span > 0)
        return pieces

    def extremes(self) -> tuple[float, float]:
        return float(self._values.min()), float(self._values.max())

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        return f"<Table of {self.times.size} points from {self.times[0]:g} to {self.times[-1]:g} s{unit}>"


class Ramp(Table):
    """`before` until `start`, then a straight line to `after` at `stop`."""

    def __init__(self, start: Any, stop: Any, before: Any = 0.0, after: Any = 1.0) -> None:
        super().__init__([start, stop], [before, after], name=type(self).__name__)


class Step(Ramp):
    """`before` until `time`, and `after` from then on."""

    def __init__(self, time: Any, before: Any = 0.0, after: Any = 1.0) -> None:
        super().__init__(time, time, before, after)


class Sine(Signal):
    """`offset + amplitude*sin(2*pi*frequency*(t - start) + phase)` from `start` on, and `offset` before."""

    def __init__(
        self, amplitude: Any, frequency: Any, offset: Any = 0.0, phase: Any = 0.0, start: Any = 0.0
    ) -> None:
        self.amplitude, self.offset = amplitude, offset
        self.frequency = to_number(frequency, "Hz", "the frequency of Sine")
        self.phase = to_number(phase, "rad", "the phase of Sine")
        self.start = to_number(start, "s", "the start of Sine")

    def in_unit(self, unit: str | None, name: str) -> Self:
        converted = copy.copy(self)
        converted.amplitude = to_difference(self.amplitude, unit, f"the amplitude of '{name}'")
        converted.offset = to_number(self.offset, unit, f"the offset of '{name}'")
        if not np.isfinite(
            [converted.amplitude, converted.offset, self.frequency, self.phase, self.start]
        ).all():
            raise ModelError(f"The Sine for '{name}' holds a number that is not finite. Give finite ones.")
        return converted

    def knots(self) -> tuple[Array, Array]:
        return np.array([self.start]), np.array([self.start] if self.phase else [])

    def pieces(self, times: Array, before: bool = False) -> Array:
        pieces = np.tile(
            [self.start, self.offset, 0, 0, 2 * math.pi * self.frequency, self.phase], (len(times), 1)
        )
        pieces[times > self.start if before else times >= self.start, 3] = self.amplitude
        return pieces

    def extremes(self) -> tuple[float, float]:
        return self.offset - abs(self.amplitude), self.offset + abs(self.amplitude)

    def __repr__(self) -> str:
        return f"Sine(amplitude={self.amplitude!r}, frequency={self.frequency:g}, offset={self.offset!r})"


def _carries_unit(value: Any) -> bool:
    return isinstance(value, str) or hasattr(value, "magnitude")


def as_numbers(values: Any, unit: str | None, what: str) -> Array:
    if hasattr(values, "magnitude") and unit is not None:
        return np.array(to_numbers(values, unit, what))
    if isinstance(values, list | tuple) and any(map(_carries_unit, values)):
        return np.array([to_number(value, unit, what) for value in values])
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"Expected a list of numbers for {what}, but got {values!r:.80}.") from None


def _with_unit(values: Any, unit: str | None, name: str) -> tuple[Array, str | None]:
    """The values as numbers, in `unit` or else in the unit that they carry themselves."""
    carriers = [v for v in (values if isinstance(values, list | tuple) else [values]) if _carries_unit(v)]
    if unit is None and carriers:
        unit = unit_of(carriers[0], f"the values of {name}")
        if isinstance(values, list | tuple) and any(v != 0 for v in values if not _carries_unit(v)):
            raise ModelError(f"Some values of {name} carry a unit and some do not. Give each its unit.")
    return as_numbers(values, unit, f"the values of {name}"), unit
