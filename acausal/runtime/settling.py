"""A run with the clock held, in spans that grow, and what each span shows of where it is going."""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.driver import Run
from acausal.runtime.idas import Method
from acausal.runtime.initialization import with_best_states
from acausal.runtime.point import Point
from acausal.runtime.sizing import Sizing

_SAMPLES = 192  # of each span: enough to measure a swing to a few percent
_FIRST_SPAN = 100  # in time scales of the quickest state, and at most a second
_STEPS_PER_SPAN = 1500  # what a span should cost at most, since it is judged only at its end
_STEPS_PER_EVENT = 30  # what a restart costs
_TURNS = 6  # a state that goes so many times the width of its swing in one span oscillates
_REPEATS = 0.03  # an oscillation whose width changes less than this from span to span is a cycle
_KEPT_SPANS = 6  # for a period that is longer than one of them
_NEAR = 1e-3  # of the way that a state has come, or of its size if that is less
_LEAK = 1e7  # s; a state that was once quick, and would now take longer than this, is trapped
_NEVER = 1e11  # s; so is any state that would take longer than this
_FILLS = 0.05  # a share of a volume's mass that the warming of a liquid does not explain


class _OutOfSteps(Exception):
    """Ends a span early."""


class Settling:
    """`point` is where the run is, `time` seconds after its start. Arrays are over the states.

    Attributes:
        span: The length of the last span, in seconds.
        swing: How widely each state has moved in it.
        steps: The solver's steps so far, and their equivalent for the events.
        switchings: How often each comparison has changed a discrete variable.
    """

    def __init__(self, start: Point, rtol: float) -> None:
        self.rtol, self.time, self.steps = rtol, 0.0, 0
        self.switchings = Counter[int]()
        self._sizing = Sizing(start)
        self._forget(start)
        rates = start.equations(clock=0.0)[0](start.y)[: start.program.nx]
        quickest = np.nan_to_num(np.abs(rates) / self._magnitudes, posinf=0).max(initial=_FIRST_SPAN)
        self.span = self._next_span = _FIRST_SPAN / float(quickest)

    def _forget(self, point: Point) -> None:
        """Other states have been chosen, of which nothing is known yet."""
        self.point, self._samples = point, point.y[None]
        self._recent: deque[Array] = deque(maxlen=_KEPT_SPANS)  # rows of the time and the states
        self._low = self._high = self._states
        self.swing = self._earlier_swing = np.zeros(point.program.nx)

    def advance(self, most_steps: float = np.inf) -> None:
        """One more span, cut short at `most_steps` in all. If it fails, `point` is the last good one."""
        start, span = self.point, self._next_span
        times = span * np.arange(1, _SAMPLES + 1) / _SAMPLES
        run = Run(start, times, Method(self.rtol, clock=0.0), sizing=self._sizing)
        latest = start

        def cost() -> int:
            return run.recording.steps + _STEPS_PER_EVENT * len(run.recording.event_times)

        def watch(run: Run) -> None:
            nonlocal latest
            count = len(start.program.discretes)
            if run.state.last_switch is not None and (run.point.d[:count] != latest.d[:count]).any():
                self.switchings[run.state.last_switch] += 1
            latest = run.point
            if self.steps + cost() > most_steps and run.point.t < run.end:
                raise _OutOfSteps

        try:
            run.finish(watch)
        except _OutOfSteps:
            pass
        finally:
            self.time, self.steps, self._sizing = self.time + run.point.t, self.steps + cost(), run.sizing
            self._next_span = span * float(np.clip(_STEPS_PER_SPAN / (cost() + 1), 1, 10))
            self._note(run)

    def _note(self, run: Run) -> None:
        program, stretches = run.start.program, run.recording.stretches
        self.point = with_best_states(run.point.at(t=0.0))
        if any(point.program is not program for point in [self.point, *(s.start for s in stretches)]):
            self._forget(self.point)
        elif sum(len(stretch.times) for stretch in stretches) >= _SAMPLES // 4:
            self._samples = np.vstack([run.start.y, *(stretch.ys for stretch in stretches)])
            self.span = run.end * (len(self._samples) - 1) / _SAMPLES
            times = self.time - run.point.t + np.linspace(0, self.span, len(self._samples))
            self._recent.append(np.column_stack([times, self._path]))
            self._earlier_swing, self.swing = self.swing, np.ptp(self._path, axis=0)
            self._low = np.fmin(self._low, self._path.min(axis=0))
            self._high = np.fmax(self._high, self._path.max(axis=0))

    @property
    def _states(self) -> Array:
        return self.point.y[: self.point.program.nx]

    @property
    def _path(self) -> Array:
        return self._samples[:, : self.point.program.nx]

    @property
    def _magnitudes(self) -> Array:
        sizes = self._sizing.sizes if self._sizing.program is self.point.program else self.point.sizes
        return np.fmax(np.abs(self._states), sizes[: len(self._states)])

    @property
    def _noise(self) -> Array:
        return 10 * self.rtol * self._magnitudes

    @property
    def _nearness(self) -> Array:
        return np.fmax(_NEAR * np.fmin(self._high - self._low, self._magnitudes), self._noise)

    @property
    def mean(self) -> Point:
        """Of the last span."""
        return self.point.at(y=self._samples.mean(axis=0))

    @property
    def shares(self) -> Array:
        """Each state's swing against its size."""
        return self.swing / np.fmax(np.abs(self._path).max(axis=0), self._magnitudes)

    @property
    def is_slowing(self) -> bool:
        """Whether the second half of the last span went so little way that a root may be near."""
        late = self._path[len(self._path) // 2 :]
        return len(late) > 1 and bool((np.ptp(late, axis=0) <= 10 * self._nearness).all())

    @property
    def is_still(self) -> bool:
        return len(self._path) > 1 and bool((self.swing <= self._noise).all())

    def _oscillating(self, path: Array) -> np.ndarray:
        swing = np.ptp(path, axis=0)
        return (swing > 10 * self._nearness) & (np.abs(np.diff(path, axis=0)).sum(axis=0) > _TURNS * swing)

    @property
    def period(self) -> float | None:
        """That of the widest oscillation that still goes on, from as few of the last spans as show it."""
        for count in range(1, len(self._recent) + 1):
            times, path = np.split(np.vstack(list(self._recent)[-count:]), [1], axis=1)
            if (shares := self.shares * self._oscillating(path) * (self.swing > self._nearness)).any():
                widest = path[:, np.argmax(shares)]
                above = widest - (widest.min() + widest.max()) / 2
                i = np.flatnonzero((above[:-1] <= 0) & (above[1:] > 0))
                rises = times[i, 0] + np.diff(times[:, 0])[i] * above[i] / (above[i] - above[i + 1])
                return float(np.diff(rises).mean()) if len(rises) > 1 else None
        return None

    @property
    def is_cycling(self) -> bool:
        """Whether it oscillates as widely as in the span before, and has stopped drifting."""
        wide = self.swing > 10 * self._nearness
        if not wide.any() or not self._oscillating(self._path)[wide].all():
            return False
        return bool(abs(np.median(self._earlier_swing[wide] / self.swing[wide]) - 1) < _REPEATS)

    def _gaps(self, root: Point) -> Array:
        program = self.point.program
        if root.program is program:
            return np.abs(root.y[: program.nx] - self._states)
        return np.abs(root.values([state.name for state in program.unknowns[: program.nx]]) - self._states)

    def is_near(self, root: Point) -> bool:
        return bool((self._gaps(root) <= self._nearness).all())

    def is_trapped_from(self, root: Point) -> bool:
        """Whether only a leak, if anything, leads from here to `root`."""
        gaps, was_quick = self._gaps(root), self._high - self._low > 10 * self.swing
        # A volume that has been cut off from the start was never quick, nor was what drifts along with it.
        is_cut_off = self.point.program.masses & ~was_quick & (gaps > _FILLS * np.abs(self._states))
        is_late = gaps * self.span > self.swing * np.where(was_quick | is_cut_off.any(), _LEAK, _NEVER)
        return bool(is_late[gaps > self._nearness].all())
