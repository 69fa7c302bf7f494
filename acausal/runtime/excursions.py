"""Where a solution leaves the ranges that `valid_in` has marked. That only draws a warning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from acausal.messages import Source, listing, unit_advice, warn
from acausal.program.functions import Array
from acausal.program.kernel import RANGE_SLACK
from acausal.program.tables import ValidRange
from acausal.runtime.idas import Window
from acausal.runtime.point import Point

_MOST_TOLD = 4  # places in one warning


@dataclass
class _Excursion:
    first: float
    last: float
    excess: float = 0.0
    value: float = 0.0  # where the excess is greatest, as are the ends
    low: float = 0.0
    high: float = 0.0


class Excursions:
    """`told` holds the ranges that have been warned of, for a caller that goes on with another run."""

    def __init__(self) -> None:
        self._found: dict[ValidRange, _Excursion] = {}
        self.told: set[ValidRange] = set()

    def see_point(self, point: Point) -> Self:
        if point.program.valid_ranges:
            self._note(point, np.array([point.t]), point.program.validities(*point.arguments)[None])
        return self

    def see(self, window: Window, count: int) -> None:
        """The first `count` rows of a window."""
        if window.alarm("outside").any() and count:
            start, times = window.start, window.times[:count]
            self._note(start, times, start.along(start.program.validities, times, window.ys[:count]))

    def _note(self, point: Point, times: Array, table: Array) -> None:
        value, low, high, excess = table.reshape(len(times), 4, -1).transpose(1, 0, 2)
        outside = excess > RANGE_SLACK
        for k in np.flatnonzero(outside.any(axis=0)):
            when, worst = times[outside[:, k]], np.nanargmax(excess[:, k])
            found = self._found.setdefault(point.program.valid_ranges[k], _Excursion(when[0], when[-1]))
            found.last = when[-1]
            if excess[worst, k] > found.excess:
                found.excess, found.value, found.low, found.high = (
                    a[worst, k] for a in (excess, value, low, high)
                )

    def tell(self, until: float = np.inf, timed: bool = True) -> None:
        """One warning for all that began by `until`, with the first of each part."""
        new = [
            place for place, found in self._found.items() if found.first <= until and place not in self.told
        ]
        self.told.update(new)
        parts: dict[tuple[str, str], ValidRange] = {}
        for place in new:
            parts.setdefault((place.source.path, place.hint), place)
        if not parts:
            return
        shown = list(parts.values())[:_MOST_TOLD]
        lines = [_described(place, self._found[place], timed) for place in shown]
        if len(parts) > len(shown):
            lines.append(f"So it is in {len(parts) - len(shown)} more places.")
        warn("\n".join([*lines, *dict.fromkeys(place.hint for place in shown if place.hint)]))


def unseen_row(window: Window) -> int | None:
    """The first row by which a step has ended outside a range, if the rows near it show nothing of that."""
    if not (alarm := window.alarm("outside")).any():
        return None
    start, first = window.start, int(np.flatnonzero(alarm)[0])
    rows = np.union1d(window.monitor, [first - 1, first])
    rows = rows[rows >= first - 1]
    table = start.along(start.program.validities, window.times[rows], window.ys[rows])
    return None if (table.reshape(len(rows), 4, -1)[:, 3] > RANGE_SLACK).any() else first


def _described(place: ValidRange, found: _Excursion, timed: bool) -> str:
    unit = f" {place.unit}" if place.unit else ""
    ends = f"{found.low:.6g} to {found.high:.6g}"
    if np.isinf([found.low, found.high]).any():
        ends = f"at least {found.low:.6g}" if np.isinf(found.high) else f"at most {found.high:.6g}"
    times = f"at t = {found.first:.6g} s"
    if found.last > found.first:
        times = f"between t = {found.first:.6g} and {found.last:.6g} s"
    source: Source = place.source
    return (
        f"In {f'{source.path!r}' if source.path else 'the model'}, {place.what} "
        f"{f'reaches {found.value:.6g}{unit} {times}' if timed else f'is {found.value:.6g}{unit}'}, "
        f"outside its range of {ends}{unit}.{unit_advice(found.value, place.unit, found.low, found.high)}"
        + (f"\n{listing([source])}" if source.file else "")
    )
