"""A piecewise linear function of time, which may repeat."""

from __future__ import annotations

import numpy as np

from acausal.program.functions import Array, Indices
from acausal.program.layout import PIECE

ROUND_OFF = 1e-12  # by which a table's last time may miss the end of its period


class Polyline:
    """Its points are numbered on through all periods, and from -1 down before the first."""

    def __init__(self, times: Array, values: Array, period: float | None) -> None:
        self._period = period
        if period:
            # A point at the period's end is the first of the next, so that both have exactly one time.
            wrapped = times - times[0] >= period * (1 - ROUND_OFF)
            times, values = (
                np.roll(each, wrapped.sum()) for each in (np.where(wrapped, times[0], times), values)
            )
        needed = np.ones(len(times), bool)
        needed[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
        self._times, self._values, self._swing = times[needed], values[needed], float(np.ptp(values)) or 1.0
        self.has_slopes = bool(self._slopes(np.arange(len(self._times))).any())

    def knots(self, after: float, most: int) -> tuple[Array, Array]:
        """As `Signal.knots`."""
        first = int(self._following(np.array([after]), before=False)[0])
        count = most
        while True:
            end = first + count if self._period else min(first + count, len(self._times))
            times = np.unique(self._points(np.arange(first, end))[0])
            if len(times) >= most or end < first + count:
                break
            count *= 2
        arriving, leaving = self._following(times, before=True), self._following(times, before=False)
        lengths = self._points(leaving)[0] - times
        lengths = np.where(lengths > 0, lengths, times - self._points(arriving - 1)[0])
        bends = np.abs(self._slopes(leaving - 1) - self._slopes(arriving - 1)) * lengths / self._swing
        return times, np.where(self._points(arriving)[1] != self._points(leaving - 1)[1], np.inf, bends)

    def pieces(self, times: Array, before: bool) -> Array:
        """As `Signal.pieces`."""
        left, pieces = self._following(times, before) - 1, np.zeros((PIECE.size, len(times)))
        pieces[PIECE["origin"]], pieces[PIECE["level"]] = self._points(left)
        pieces[PIECE["slope"]] = self._slopes(left)
        return pieces.T

    def _points(self, numbers: Indices) -> tuple[Array, Array]:
        if not self._period:
            return self._times.take(numbers, mode="clip"), self._values.take(numbers, mode="clip")
        cycles, places = np.divmod(numbers, len(self._times))
        return self._times[places] + cycles * self._period, self._values[places]

    def _slopes(self, numbers: Indices) -> Array:
        """From each of these points to the next."""
        (begin, low), (end, high) = self._points(numbers), self._points(numbers + 1)
        return np.divide(high - low, end - begin, out=np.zeros(len(numbers)), where=end > begin)

    def _following(self, times: Array, before: bool) -> Indices:
        """The number of the first point after each time, or with `before` of the first not before it."""
        if not self._period:
            return np.searchsorted(self._times, times, side="left" if before else "right")
        cycles, within = np.divmod(times - self._times[0], self._period)
        numbers = cycles.astype(np.intp) * len(self._times) + np.searchsorted(
            self._times - self._times[0], within
        )
        passed = np.less if before else np.less_equal
        while True:  # round-off may have put a time on the wrong side of a point
            change = passed(self._points(numbers)[0], times) * 1 - ~passed(
                self._points(numbers - 1)[0], times
            )
            if not change.any():
                return numbers
            numbers = numbers + change
