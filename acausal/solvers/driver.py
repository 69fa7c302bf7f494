"""A run in time: windows of IDAS, joined by events and by recoveries from failed steps."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from acausal.errors import SolverError
from acausal.solvers import crossings, events, explanation, idas, native
from acausal.solvers.buffers import Array
from acausal.solvers.initialization import consistent
from acausal.solvers.switches import SAME_TIME, chattering, flags, flags_at, next_scheduled
from acausal.solvers.system import Point

_MOST_FAILURES = 24  # without real progress between them
_MOST_IDLE_STEPS = 60_000  # likewise
_SUDDEN = 100  # a signal's piece this much shorter than the one before would escape the error test
# A signal with more peaks is a noisy record, in which restarts pay only at a tight tolerance.
_MOST_PEAKS, _MOST_PEAKS_IF_TIGHT, _TIGHT = 200, 20_000, 1e-7
_CHATTER_COUNT = 10  # so many flips of one switch, within this share of the run so far:
_CHATTER_SHARE = 2e-5


@dataclass
class Stretch:
    """Output points that share a system and discrete values with `start`."""

    start: Point
    times: Array
    ys: Array


@dataclass
class Leg:
    """A smooth piece of the solution, and the event that ends it, if any."""

    start: Point
    end: Point
    event: events.Event | None


class Run:
    """Integrates from a consistent point. What it has reached stays readable after a failure."""

    def __init__(self, start: Point, outputs: Array, method: idas.Method, sizes: Array | None = None) -> None:
        self.start = self.point = start
        self.outputs, self.end, self.method = outputs, float(outputs[-1]), method
        self.stretches: list[Stretch] = []
        self.legs: list[Leg] = []
        self.steps = self.recoveries = 0
        self.event_times: list[float] = []
        self.sizes = start.system.sizes(start) if sizes is None else sizes
        self.peaks = np.abs(start.y)
        self._recorded = 0
        self._slack = events.slack_at(start)
        self._corners, jumps = start.settings.knots()
        # Where index reduction differentiated an input, a corner in it makes other variables jump.
        self._jumps = self._corners if len(start.system.input_orders) > len(start.settings.inputs) else jumps
        self._restarts = _sudden_corners(start, self._corners, method.rtol)
        self._noise = np.zeros(len(self._slack))  # the least slack of switches that flutter with round-off
        self._reach = self.end - start.t  # of the next window
        self._last_event, self._mode = start.t, ""
        self._lasted: dict[str, float] = {}  # how long it took to the next event, after each kind of event
        self._closer_looks: list[float] = []  # the ends of the windows that are being looked into
        self._troubled_until, self._attempt = -np.inf, 0
        self._failures, self._failing_since, self._steps_before = 0, start.t, np.inf
        self._flips: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_CHATTER_COUNT))

    def finish(self, watch: Callable[[Run], None] | None = None) -> None:
        """`watch` is called between windows."""
        self._check_point()
        while self.point.t < self.end:
            native.compile_if_it_pays(self.point.system)
            self._advance()
            if watch:
                watch(self)
        self._record_point()

    def _advance(self) -> None:
        start = self.point
        stop, is_event, switch = self._next_stop()
        if stop <= start.t:
            self._event(start, start, [], switch)
            return
        self._record_point()
        corners = _between(self._corners, start.t, stop)
        inner = np.concatenate([_between(self.outputs, start.t, stop), corners])
        self._slack = np.maximum(events.slack_at(start, self._slack), self._noise)
        window = idas.integrate(start, stop, inner, self._method(), self.sizes, self._slack)
        self.steps += window.steps
        finest = stop - start.t < 1e-10 * max(stop, 1e-6 * self.end) or len(self._closer_looks) > 5
        found = crossings.first_crossing(window, self._slack, self.sizes, self.method.rtol, finest, corners)
        if isinstance(found, crossings.Crossing):
            self._accept(window, found.point.t)
            self._event(start, found.point, found.switches, found.switches[0])
        elif isinstance(found, crossings.Suspicion):
            self._continue_from(window, found.row)
            if not self._closer_looks:
                self._reach = max(2 * (found.stop - start.t), (stop - start.t) / 8)
            self._closer_looks.append(found.stop)
        elif window.failure is not None:
            self._recover(window, stop, finest)
        elif is_event:
            self._accept(window, stop)
            self._event(start, window.point(len(window.times) - 1), [], switch)
        else:
            if not self._closer_looks and stop > self._troubled_until:
                self._reach *= 4
            self._continue_from(window, len(window.times) - 1)

    def _next_stop(self) -> tuple[float, bool, int | None]:
        """Where the next window ends, whether that is a known event, and the switch that schedules it."""
        t = self.point.t
        self._closer_looks = [stop for stop in self._closer_looks if stop > t]
        limit = self._troubled_until if t < self._troubled_until else t + self._reach
        restart = self._restarts[np.searchsorted(self._restarts, t, side="right") :][:1].tolist()
        limit = min(self._closer_looks[-1:] + restart + [limit])
        scheduled, switch = next_scheduled(self.point) if self.method.clock else (np.inf, None)
        following = np.searchsorted(self._jumps, t, side="right")
        jump = self._jumps[following] if following < len(self._jumps) else np.inf
        fixed = float(min(jump, self.end))
        if scheduled < fixed * (1 - SAME_TIME):
            known = scheduled, True, switch
        else:
            due = scheduled <= fixed * (1 + SAME_TIME)
            known = fixed, due or jump == fixed, switch if due else None
        return (
            known
            if known[0] <= limit + 1e-3 * (limit - t)
            else (max(limit, np.nextafter(t, np.inf)), False, None)
        )

    def _method(self) -> idas.Method:
        if self.point.t >= self._troubled_until:
            self._attempt = 0
            return self.method
        tighter = replace(self.method, rtol=max(self.method.rtol / 10, min(self.method.rtol, 1e-11)))
        ladder = [
            tighter,
            replace(tighter, max_order=2, test_algebraic=False),
            replace(self.method, max_order=1, test_algebraic=False, find_start=False),
        ]
        return ladder[(self._attempt - 1) % len(ladder)]

    def _continue_from(self, window: idas.Window, row: int) -> None:
        end = window.point(row)
        self._accept(window, end.t)
        if row:
            self.legs.append(Leg(window.start, end, None))
            self.point = end.at(before=False)
            if end.t < self.end:
                self.point = self._consistent(self.point)

    def _consistent(self, point: Point) -> Point:
        try:
            return consistent(point)
        except SolverError:
            return point  # as IDAS left it, which is within the tolerance

    def _event(self, start: Point, end: Point, crossed: list[int], switch: int | None) -> None:
        self.point = end
        previous, self._last_event = self._last_event, end.t
        brief = max(_CHATTER_SHARE * (end.t - self.start.t), 1e-10 * (self.end - self.start.t))
        for i in crossed:
            flips = self._flips[i]
            flips.append(end.t)
            if len(flips) == _CHATTER_COUNT and end.t - flips[0] < brief:
                raise chattering(end, [i])
        glance = 1e-6 * max(end.t - previous, 1e-6 * (self.end - self.start.t))
        end = self._consistent(end) if crossed else end
        event = events.handle(end, crossed, switch, glance, held_time=not self.method.clock)
        self.legs.append(Leg(start, end, event))
        self.point = event.after
        if event.after.system is not end.system:
            self.sizes = self.point.system.sizes(self.point)
            self.peaks = np.abs(self.point.y)
        self._slack = events.slack_at(self.point)
        if len(self._noise) != len(self._slack):
            self._noise = np.zeros(len(self._slack))
        elif not event.firings and end.t - previous < brief:
            self._noise[crossed] = events.ROUND_OFF
        self._closer_looks.clear()
        self._lasted[self._mode], self._mode = (
            end.t - previous,
            f"{switch} {flags(self.point).tobytes().hex()}",
        )
        if crossed:
            # What is integrated beyond the next event is lost, so aim a little past where it came last time.
            reach = 1.3 * self._lasted.get(self._mode, 0) or max(3 * (end.t - previous), self._reach / 8)
            self._reach = max(reach, 1e-7 * (self.end - self.start.t))
        if event.acts() or (self.method.clock and end.t in self._jumps):
            self.event_times.append(end.t)
        self._check_point()

    def _recover(self, window: idas.Window, stop: float, finest: bool) -> None:
        """Go back to the last good point, and cross the stretch that failed with more care."""
        start, reached = window.start, len(window.monitor)
        interval = (stop - start.t) / (len(idas.MONITOR) - 1)
        self._continue_from(window, int(window.monitor[-1]))
        t = self.point.t
        if interval < 1e-7 * t and (switches := crossings.arriving(window, self._slack, self.method.rtol)):
            self._troubled_until = -np.inf
            self._event(self.point, self.point, switches, switches[0])
            return
        if t - self._failing_since > min(
            1e-3 * (self.end - self.start.t), self._failing_since - self.start.t + 1e-3
        ):
            self._failures, self._failing_since, self._steps_before = 0, t, np.inf
        self._steps_before = min(self._steps_before, self.steps)
        self._failures += 1
        if "TOO_MUCH_WORK" in (window.failure or ""):
            self.steps += idas.MOST_STEPS  # IDAS reports no count when it fails
        idle = self.steps - self._steps_before > _MOST_IDLE_STEPS
        if idle or self._failures > _MOST_FAILURES or (finest and self._attempt > 5):
            raise SolverError(self._why_stuck(max(interval, 1e-7 * t)), t, details=window.failure or "")
        self.recoveries += 1
        self._attempt += 1
        self._troubled_until = (
            start.t + (stop - start.t) * idas.MONITOR[min(reached + 1, len(idas.MONITOR) - 1)]
        )
        self._troubled_until = max(self._troubled_until, t + 1e-11 * max(t, 1e-6 * self.end))
        self._reach = max(32 * interval, self._reach / 8)

    def _why_stuck(self, interval: float) -> str:
        """Look a little ahead of the last good point for what the solver ran into."""
        point, nx = self.point, self.point.system.nx
        rates = np.nan_to_num(point.system.kernel.unscaled(point)[0](point.y)[:nx])
        for ahead in interval * np.array([0, 1, 30, 1000]):
            trial = point.at(t=point.t + ahead, y=np.append(point.y[:nx] + ahead * rates, point.y[nx:]))
            try:
                message = explanation.not_finite(trial) or explanation.not_finite(consistent(trial))
            except SolverError as error:
                message = str(error)
            if message:
                return message
        return (
            f"The solver's steps shrank to nothing. Changing fastest: {explanation.fastest(point)}. "
            "Look for a solution that grows without bound, or for a jump such as casadi.sign that chatters."
        )

    def _accept(self, window: idas.Window, until: float) -> None:
        """Keep the outputs before `until`, if the solution is finite and within its bounds up to there."""
        rows = np.flatnonzero(window.times <= until)
        faulty = explanation.first_faulty(window.start, window.times[rows[1:]], window.ys[rows[1:]])
        error = None
        if faulty is not None:
            bad = window.point(faulty + 1)
            # Within the tolerance of its switch, a flag may not yet guard what it should.
            if until == window.times[-1] or explanation.fault(flags_at(bad)):
                error = explanation.onset(window.point(faulty), bad)
            until = bad.t
        self.peaks = np.maximum(self.peaks, np.abs(window.ys[rows]).max(axis=0))
        count = int(np.searchsorted(self.outputs, until * (1 - SAME_TIME)))
        if count > self._recorded:
            times = self.outputs[self._recorded : count]
            self.stretches.append(
                Stretch(window.start, times, window.ys[np.searchsorted(window.times, times)])
            )
            self._recorded = count
        if error:
            raise error

    def _record_point(self) -> None:
        point = self.point
        count = int(np.searchsorted(self.outputs, point.t * (1 + SAME_TIME), side="right"))
        if count > self._recorded:
            times = self.outputs[self._recorded : count]
            self.stretches.append(Stretch(point, times, np.tile(point.y, (len(times), 1))))
            self._recorded = count

    def _check_point(self) -> None:
        if message := explanation.fault(self.point):
            raise SolverError(message, self.point.t)


def _sudden_corners(start: Point, corners: Array, rtol: float) -> Array:
    """Where a sine sets in, short pieces follow a long one, or a table peaks. IDAS restarts there."""
    corners = corners[corners > start.t]
    if not corners.size:
        return corners
    lengths = np.diff(corners, prepend=start.t, append=np.inf)
    old, new = (start.settings.pieces(corners, before) for before in (True, False))
    sudden = (lengths[:-1] > _SUDDEN * lengths[1:]) | (old[:, :, 3] != new[:, :, 3]).any(axis=1)
    # Past the tip of a symmetric triangle, IDAS's predictor and corrector can agree on a wrong integral.
    peaks = (old[:, :, 2] * new[:, :, 2] < 0).any(axis=1)
    most = _MOST_PEAKS_IF_TIGHT if rtol <= _TIGHT else _MOST_PEAKS
    return corners[sudden | (peaks & (peaks.sum() <= most))]


def _between(times: Array, low: float, high: float) -> Array:
    return times[np.searchsorted(times, low, side="right") : np.searchsorted(times, high)]
