"""What a run keeps: its outputs, and a few counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.idas import Window
from acausal.runtime.point import Point, instant


@dataclass(frozen=True)
class Stretch:
    """Output points that share a program, settings and discrete values with `start`."""

    start: Point
    times: Array
    ys: Array
    tangents: Array | None = None

    def points(self) -> Iterator[Point]:
        for i, (t, y) in enumerate(zip(self.times.tolist(), self.ys, strict=True)):
            tangents = None if self.tangents is None else self.tangents[i]
            yield self.start.at(t=t, y=y, before=False, tangents=tangents)

    @classmethod
    def of(cls, point: Point, times: Array) -> Stretch:
        """One point, at times that are one instant."""
        tangents = None if point.tangents is None else np.tile(point.tangents, (len(times), 1, 1))
        return cls(point, times, np.tile(point.y, (len(times), 1)), tangents)


class Recording:
    """An output at the time of an event gets the values after it."""

    def __init__(self, outputs: Array) -> None:
        self.outputs = outputs
        self.stretches: list[Stretch] = []
        self.event_times: list[float] = []
        self.steps = 0
        self._done = 0

    def wanted(self, stop: float) -> Array:
        """The output times that are still to come before `stop`."""
        return self.outputs[self._done : np.searchsorted(self.outputs, stop)]

    def keep(self, window: Window, until: float) -> None:
        """The outputs of a window before the instant `until`."""
        times = self.wanted(until - instant(until))
        if len(times):
            rows = np.searchsorted(window.times, times)
            tangents = None if window.tangents is None else window.tangents[rows]
            self._add(Stretch(window.start, times, window.ys[rows], tangents))

    def keep_point(self, point: Point) -> None:
        """The outputs up to the instant of a point at which all events are over."""
        times = self.wanted(point.t + instant(point.t))
        if len(times):
            self._add(Stretch.of(point, times))

    def _add(self, stretch: Stretch) -> None:
        self.stretches.append(stretch)
        self._done += len(stretch.times)
