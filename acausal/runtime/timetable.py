"""What is known of a run without the solver: the signals' knots, and all that depends on time alone."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from acausal.program.functions import Array, Indices
from acausal.runtime.point import Point, instant
from acausal.runtime.switches import gaps, truth

_MOST_STOPS = 64  # in one window, over which the errors of an integral add up
_SAMPLES = np.sort(np.sin(np.arange(1, 65) ** 2) ** 2)  # uneven, so that no oscillation can hide between them
_SPLIT = np.linspace(0, 1, 17)  # of an interval that holds a landmark
_SLIVER = 4  # units in the last place by which a landmark's time may be off
_TWIN = 1e-11  # a landmark this near another stop, relative to its time, is that stop
_CROWDED = 1e-6  # a piece this much shorter than the window before it begins a window of its own
_SHARP = 1e-2  # a bend above which IDAS is given a foothold
_NEAR_ENOUGH = 1e-3  # a window grows by this share to reach a break
_KNOT = -1  # in place of a landmark's number


@dataclass(frozen=True)
class Break:
    """A known time at which something jumps. One window ends at `before`, and the next begins at `after`."""

    before: float
    after: float
    crossed: list[int] = field(default_factory=list)  # the comparisons that change
    cause: int | None = None  # the row of `Landmarks.causes` that jumps
    input_jumps: bool = False


@dataclass(frozen=True)
class Leg:
    """The way to `stop`. IDAS must end a step at each of `stops`."""

    stop: float
    stops: Array
    ends_in: Break | None


class Timetable:
    """Looks ahead of a run, some dozens of stops at a time. `restarts` are further breaks."""

    def __init__(self, end: float, rtol: float, restarts: Array) -> None:
        self._end, self._rtol, self._restarts = end, rtol, restarts
        self._horizon, self._key = -np.inf, (None, b"")
        self._times = self._bends = np.zeros(0)
        self._marks: Indices = np.zeros(0, np.intp)

    def leg(self, point: Point, limit: float) -> Leg:
        """From `point` to the next break, but not far beyond `limit`."""
        t = point.t
        if t >= self._horizon or self._key != _what_is_read(point):
            self._look_ahead(point)
        ahead = self._times > t
        times, bends = self._times[ahead], self._bends[ahead]
        due = _scheduled_times(point)
        first = float(np.append(times[bends == np.inf], due).min(initial=self._end))
        inside = times < first - instant(first)
        stops, lengths = times[inside], np.diff(times[inside], append=first)
        crowded = stops[(lengths < _CROWDED * (stops - t))][:1].tolist()
        limit = min([limit, self._horizon, *crowded])
        if first <= min(limit + _NEAR_ENOUGH * (limit - t) * (not crowded), self._horizon) + instant(first):
            known = self._break(point, first, due)
            stop = self._end if known is None else known.before
        else:
            known, stop = None, max(limit, np.nextafter(t, np.inf))
        # Past a corner, predictor and corrector can agree on a wrong integral. A short step prevents that.
        sharp = bends[inside] > _SHARP
        footholds = stops[sharp] + lengths[sharp] * np.sqrt(
            np.fmin(self._rtol / bends[inside][sharp], _SHARP)
        )
        stops = np.union1d(stops, footholds)
        return Leg(stop, stops[stops < stop], known)

    def _break(self, point: Point, first: float, due: Array) -> Break | None:
        """All that falls within an instant of `first`."""
        last, program = first + instant(first), point.program
        among = (self._times > point.t) & (self._times <= last) & (self._bends == np.inf)
        times, marks = self._times[among], self._marks[among]
        crossed = np.flatnonzero(due <= last).tolist()
        if not crossed and not times.size:
            return None
        knots, found = times[marks == _KNOT], times[marks != _KNOT]
        exact = [*knots, self._end] if self._end <= last else [*knots] or [first]
        before = min([*exact, *(found - _SLIVER * np.spacing(found))])
        after = max([*exact, *(found + _SLIVER * np.spacing(found))])
        searched = program.comparisons.searched
        for time, mark in zip(times, marks, strict=True):
            if 0 <= mark < len(searched) and truth(point.at(t=time))[i := searched[mark]] != point.flags[i]:
                crossed.append(int(i))
        causes = [] if knots.size else marks[marks >= len(searched)] - len(searched)
        cause = int(min(causes)) if len(causes) else None
        return Break(float(before), float(after), list(dict.fromkeys(crossed)), cause, bool(knots.size))

    def _look_ahead(self, point: Point) -> None:
        t, program, horizon = point.t, point.program, self._end + instant(self._end)
        restarts = self._restarts[self._restarts > t]
        knots = [(restarts, np.full(len(restarts), np.inf))]
        for signal in point.settings.signals.values():
            knots.append(signal.knots(t, _MOST_STOPS))
            if len(knots[-1][0]) >= _MOST_STOPS:
                horizon = min(horizon, float(knots[-1][0][-1]))
        times, bends = map(np.concatenate, zip(*knots, strict=True))
        if len(program.input_orders) > len(point.settings.inputs):
            bends[bends > 0] = np.inf  # index reduction has differentiated an input, so its corners are jumps
        marks = np.full(len(times), _KNOT)
        self._key = _what_is_read(point)
        if self._key[0] is not None:
            found, which, horizon = _search(point, times[times < horizon], horizon)
            table = program.landmarks()
            is_break = table.jumps[which] | (which < len(program.comparisons.searched))
            others = np.sort(np.append(times, t))
            near = np.searchsorted(others, found * (1 + _TWIN)) > np.searchsorted(others, found * (1 - _TWIN))
            kept = is_break | ~(near | (np.diff(found, prepend=t) < _TWIN * found + instant(0)))
            bends = np.append(bends, np.where(is_break, np.inf, table.bends[which])[kept])
            times, marks = np.append(times, found[kept]), np.append(marks, which[kept])
        order = np.lexsort((-bends, times))
        order = order[times[order] <= horizon]
        # Of the stops at one time only the sharpest is kept, and of the breaks all.
        order = order[(np.diff(times[order], prepend=-np.inf) > 0) | (bends[order] == np.inf)]
        self._times, self._bends, self._marks, self._horizon = (
            times[order],
            bends[order],
            marks[order],
            horizon,
        )


def _what_is_read(point: Point) -> tuple:
    """The program and the discrete values that decide the landmarks; no program where there can be none."""
    program = point.program
    if program.reads_time or any(signal.has_slopes for signal in point.settings.signals.values()):
        table = program.landmarks()
        if len(table.jumps):
            return program, point.d[table.held].tobytes()
    return None, b""


def _scheduled_times(point: Point) -> Array:
    """When each comparison that is linear in time will flip. For the others, never."""
    if not point.program.comparisons.scheduled.any():
        return np.zeros(0)
    gap, _, rate = gaps(point)
    approaching = rate * (2 * point.flags - 1) < 0
    return np.where(approaching, point.t - np.fmin(gap / np.where(approaching, rate, 1), 0), np.inf)


def _search(point: Point, knots: Array, horizon: float) -> tuple[Array, Indices, float]:
    """The times and numbers of the first landmarks, and the time up to which none is missing."""
    t = point.t
    samples = np.concatenate([[t, horizon], t + (horizon - t) * _SAMPLES, knots, np.nextafter(knots, t)])
    grid = np.unique(samples)[None]
    while True:
        levels = _levels(point, grid.ravel()).reshape(*grid.shape, -1)
        changes = levels[:, 1:] != levels[:, :-1]
        holds = changes.any(axis=2)
        left, right, changes = grid[:, :-1][holds], grid[:, 1:][holds], changes[holds]
        if len(left) > _MOST_STOPS:
            left, right, changes = left[:_MOST_STOPS], right[:_MOST_STOPS], changes[:_MOST_STOPS]
            horizon = float(right[-1])
        if (right - left <= np.maximum(np.spacing(left), instant(0))).all():
            intervals, marks = np.nonzero(changes)
            return right[intervals], marks, horizon
        grid = left[:, None] + (right - left)[:, None] * _SPLIT
        grid[:, -1] = right


def _levels(point: Point, times: Array) -> Array:
    """Time by a whole number for each landmark, which changes there."""
    program, settings = point.program, point.settings
    table, searched = program.landmarks(), program.comparisons.searched
    u, rates = (settings.levels(times, [(i, k + more) for i, k in program.input_orders]) for more in (0, 1))
    values = np.nan_to_num(table.values.over(len(times), times[:, None], settings.p, u, rates, point.d))
    levels = np.where(table.stepwise, np.floor(values), values > 0)
    levels[:, : len(searched)] += (values[:, : len(searched)] == 0) & ~program.comparisons.strict[searched]
    return levels
