"""Signals: what an input does over time."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from acausal.data.polyline import ROUND_OFF, Polyline
from acausal.errors import ModelError
from acausal.language.units import convert, to_difference, to_number, to_numbers, unit_of
from acausal.program.signals import Signal

Array = NDArray[np.float64]


class Table(Signal):
    """A signal that is piecewise linear through the given points.

    A repeated time is a jump, and a value of NaN is a gap, which the line crosses. The end values are held.

    Args:
        times: In seconds, or with a unit. They must not decrease.
        values: One for each time, in the input's unit, in `unit`, or each with a unit of its own.
        unit: What the values are in, where that is known.
        name: For messages.
        period: Makes the table repeat, before its first point too. From its last point the line goes to the
            first of the next period, so times that span exactly one period end in a jump to the first value.

    Example:
        >>> day = Table(["0 h", "8 h", "8 h", "18 h", "18 h"], [0, 0, 2000, 2000, 0], period="24 h")
        >>> float(day(36 * 3600))
        2000.0
    """

    def __init__(
        self, times: Any, values: Any, unit: str | None = None, name: str = "Table", period: Any = None
    ) -> None:
        self.times = as_numbers(times, "s", f"the times of {name}")
        self.values, self.unit = _with_unit(values, unit, name)
        self.name = name
        self.period = None if period is None else to_number(period, "s", f"the period of {name}")
        # Text may mix units, and only the input tells whether "5 degC" beside "10 K" is a difference.
        is_text = unit is None and isinstance(values, list | tuple) and all(map(_carries_unit, values))
        self._as_given = (list(values), self.values.tobytes()) if is_text else None
        self._check()

    def _check(self) -> None:
        name, times = self.name, self.times
        if times.ndim != 1 or times.shape != self.values.shape or not times.size:
            raise ModelError(
                f"{name} has {times.size} times and {self.values.size} values. "
                "Give two flat lists of equal length, with at least one point."
            )
        if not np.isfinite(times).all() or np.isinf(self.values).any():
            raise ModelError(f"{name} holds a time or a value that is not finite. Remove that point.")
        for i in np.flatnonzero(np.diff(times) < 0):
            raise ModelError(
                f"The times of {name} run backwards, from {times[i]:g} to {times[i + 1]:g} s. "
                "Sort the points by time."
            )
        span = times[-1] - times[0]
        if self.period is not None and not (
            0 < self.period < np.inf and span <= self.period * (1 + ROUND_OFF)
        ):
            raise ModelError(
                f"The period of {name} is {self.period:g} s, but its times span {span:g} s. "
                "Give a positive period that is at least as long."
            )

    def in_unit(self, unit: str | None, name: str) -> Self:
        converted = self._in_numbers(name)
        if self._as_given and self._as_given[1] == converted.values.tobytes():
            converted.values = as_numbers(self._as_given[0], unit, f"'{name}'")
        elif self.unit is not None and self.unit != unit:
            converted.values = convert(converted.values, self.unit, unit, f"'{name}'")
        converted.unit, converted._as_given = None if self.unit is None else unit, None
        return converted

    def _in_numbers(self, name: str = "") -> Self:
        """A copy of the points as they are now, which later changes to `times` or `values` cannot reach."""
        twin = copy.copy(self)
        twin.times, twin.values = np.array(self.times, float), np.array(self.values, float)
        twin._check()
        if np.isnan(twin.values).all():
            raise ModelError(
                f"The table for '{name or self.name}' has only gaps. Give it at least one value."
            )
        return twin

    @cached_property
    def _line(self) -> Polyline:
        known = ~np.isnan(self.values)
        return Polyline(self.times[known], self.values[known], self.period)

    @property
    def has_slopes(self) -> bool:
        return self._line.has_slopes

    def knots(self, after: float, most: int) -> tuple[Array, Array]:
        return self._line.knots(after, most)

    def pieces(self, times: Array, before: bool = False) -> Array:
        return self._line.pieces(times, before)

    def extremes(self) -> tuple[float, float]:
        return float(np.nanmin(self.values)), float(np.nanmax(self.values))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_line"}

    def __repr__(self) -> str:
        unit = f", in {self.unit}" if self.unit else ""
        unit += f", repeated every {self.period:g} s" if self.period else ""
        return f"<Table of {self.times.size} points from {self.times[0]:g} to {self.times[-1]:g} s{unit}>"


class Ramp(Table):
    """A signal that is `before` until `start`, and then goes in a straight line to `after` at `stop`.

    Args:
        start, stop: In seconds, or with a unit.
        before, after: In the input's unit, or with a unit.

    Example:
        >>> float(Ramp(10, 20, before=0, after=50)(12))
        10.0
    """

    def __init__(self, start: Any, stop: Any, before: Any = 0.0, after: Any = 1.0) -> None:
        super().__init__([start, stop], [before, after], name=type(self).__name__)


class Step(Ramp):
    """A signal that is `before` until `time`, and `after` from then on.

    Args:
        time: In seconds, or with a unit.
        before, after: In the input's unit, or with a unit.

    Example:
        >>> Step("1 min", before=50, after=0)([59, 60]).tolist()
        [50.0, 0.0]
    """

    def __init__(self, time: Any, before: Any = 0.0, after: Any = 1.0) -> None:
        super().__init__(time, time, before, after)


class Sine(Signal):
    """The signal `offset + amplitude*sin(2*pi*frequency*(t - start) + phase)`, and `offset` before `start`.

    Args:
        amplitude, offset: In the input's unit, or with a unit. The amplitude is a difference.
        frequency: In Hz, or with a unit.
        phase: In radians, or with a unit.
        start: In seconds, or with a unit.

    Example:
        >>> float(Sine(amplitude=5, frequency=1 / 86400, offset=280)(6 * 3600))
        285.0
    """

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

    def knots(self, after: float, most: int) -> tuple[Array, Array]:
        """Its start, and every quarter of a period: between them it and its derivatives are monotonic."""
        onset = [self.start] if self.start > after else []
        bend = [math.inf if self.amplitude * math.sin(self.phase) else 1.0] * len(onset)
        if not (self.amplitude and self.frequency):
            return np.array(onset), np.array(bend)
        quarter, lead = 0.25 / abs(self.frequency), self.phase / (2 * math.pi * self.frequency)
        begin = max(after, self.start)
        times = self.start - lead + quarter * ((begin - self.start + lead) // quarter + np.arange(most + 2))
        times = times[times > begin]
        return np.append(onset, times), np.append(bend, np.zeros(len(times)))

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
