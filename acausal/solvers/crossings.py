"""Finding the first moment in a window at which a comparison changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acausal.solvers.buffers import Array
from acausal.solvers.idas import MONITOR, Window
from acausal.solvers.switches import flags, gap_function, gaps, room
from acausal.solvers.system import Point

Indices = NDArray[np.intp]


@dataclass
class Crossing:
    """The window holds up to `point`, where `switches` change."""

    point: Point
    switches: list[int]


@dataclass
class Suspicion:
    """The window holds up to `row`. What follows, until `stop`, needs a closer look."""

    row: int
    stop: float


def _lagrange(nodes: Array, at: float) -> Array:
    others = ~np.eye(len(nodes), dtype=bool)
    return np.prod(np.where(others, (at - nodes) / np.where(others, nodes[:, None] - nodes, 1), 1), axis=1)


def _around(i: int, count: int, width: int) -> Indices:
    first = max(min(i - width // 2, count - width), 0)
    return np.arange(first, min(first + width, count))


def _roughness_weights() -> Array:
    """Each point less what its four neighbours predict: what the monitor points fail to resolve."""
    weights = np.eye(len(MONITOR))
    for i in range(len(MONITOR)):
        others = np.setdiff1d(_around(i, len(MONITOR), 5), [i])
        weights[i, others] = -_lagrange(MONITOR[others], MONITOR[i])
    return weights


_ROUGHNESS = _roughness_weights()


def _margins(window: Window, slack: Array, rows: Indices) -> tuple[Array, Array, Indices]:
    """Row by located switch: the margin with its slack. Also the switches' sizes and numbers."""
    start = window.start
    system, times = start.system, window.times[rows]
    u = start.settings.levels(times, system.input_orders, before=True)
    u[rows == 0] = start.arguments[3]
    table = gap_function(system).over(
        len(rows), times[:, None], window.ys[rows], start.settings.p, u, start.d
    )
    gap, size, _ = table.reshape(len(rows), 3, -1).transpose(1, 0, 2)
    located = np.flatnonzero(~system.scheduled)
    return room(system, gap, flags(start), slack)[:, located], size.max(axis=0)[located], located


def first_crossing(
    window: Window, slack: Array, sizes: Array, rtol: float, finest: bool, corners: Array
) -> Crossing | Suspicion | None:
    """In the `finest` window a crossing is taken as it is found. `corners` are the signals' in it."""
    rows, count = window.monitor, len(window.monitor)
    if count < 2 or not window.start.system.kernel.located:
        return None
    margin, size, located = _margins(window, slack, rows)
    times = window.times[rows]
    violated = np.flatnonzero((margin[1:] < 0).any(axis=1)) + 1
    end = int(violated[0]) if violated.size else count

    if not finest:
        suspicions = [_crossed_at_a_corner(window, slack, corners[corners < times[min(end, count - 1)]])]
        if count > 4:
            hidden = _hidden(window, margin, rtol * size, slack[located], corners.size > 0)
            for i in np.flatnonzero(hidden[:end])[:1]:
                suspicions.append(Suspicion(int(rows[max(i - 1, 0)]), float(times[min(i + 1, count - 1)])))
        if any(suspicions):
            return min(filter(None, suspicions), key=lambda suspicion: suspicion.row)
    if end == count:
        return None

    nodes, fewer = _around(end, count, 6), _around(end, count, 4)

    def state(fraction: float, points: Indices = nodes) -> Array:
        return _lagrange(MONITOR[points], fraction) @ window.ys[rows[points]]

    middle = (MONITOR[end - 1] + MONITOR[end]) / 2
    error = np.abs(state(middle) - state(middle, fewer)) / (sizes + np.abs(window.ys[rows[end]]))
    recrossing = end == 1 and (margin[0] <= 3 * slack[located])[margin[1] < 0].any()
    if not finest and (count < 6 or error.max(initial=0) > rtol or recrossing):
        return Suspicion(int(rows[end - 1]), float(times[end]))

    def point(t: float) -> Point:
        share = (t - times[end - 1]) / (times[end] - times[end - 1]) if times[end] > times[end - 1] else 1.0
        return window.start.at(
            t=t, y=state(MONITOR[end - 1] + share * (MONITOR[end] - MONITOR[end - 1])), before=True
        )

    def room_at(point: Point) -> Array:
        return room(point.system, gaps(point)[0], flags(point), slack)

    culprits = located[margin[end] < 0]
    found = _first_negative(
        lambda t: float(room_at(point(t))[culprits].min()),
        (float(times[end - 1]), float(margin[end - 1, margin[end] < 0].min())),
        (float(times[end]), float(margin[end].min())),
    )
    crossing = point(found)
    left = room_at(crossing)
    return Crossing(crossing, located[left[located] <= max(left[culprits].min(), 0)].tolist())


def _hidden(
    window: Window, margin: Array, noise: Array, slack: Array, has_corners: bool
) -> NDArray[np.bool_]:
    """The monitor points near which a comparison may have changed and changed back."""
    count, violation = len(margin), window.violation[window.monitor]
    rough = np.abs(_ROUGHNESS[:count, :count] @ margin)
    if count < len(MONITOR):
        rough[-2:] = rough[-3]
    # A table is rough by nature, and so is the start after an event. There a step must have passed a switch.
    expected = (has_corners | (np.arange(count) < 3)) & (violation == 0)
    unresolved = (margin < 4 * rough) & (rough > noise) & ~expected[:, None]
    unresolved[0] = False
    slope = np.diff(margin, axis=0) / np.diff(MONITOR[:count])[:, None]
    bend = np.pad(np.diff(slope, axis=0) / len(MONITOR), ((1, 1), (0, 0)), mode="edge")
    padded = np.pad(margin, ((1, 1), (0, 0)), constant_values=np.inf)
    grazing = (margin <= padded[:-2]) & (margin <= padded[2:]) & (margin < bend / 2) & (bend > noise)
    grazing[0] &= margin[0] > 3 * slack  # a comparison that has just flipped starts on its edge
    hidden = (unresolved | grazing).any(axis=1)
    if count == len(MONITOR) and (margin[1:] >= 0).all():
        hidden[2:] |= np.abs(violation[2:]) > 2 * np.abs(violation[1])
    return hidden


def _crossed_at_a_corner(window: Window, slack: Array, corners: Array) -> Suspicion | None:
    """A table's peaks are at its corners. Look at the piece before the first that is past a switch."""
    if not corners.size:
        return None
    rows = np.searchsorted(window.times, corners)
    past = np.flatnonzero((_margins(window, slack, rows)[0] < 0).any(axis=1))
    if not past.size:
        return None
    before = np.append(rows[: past[0]], window.monitor[window.monitor < rows[past[0]]])
    return Suspicion(int(before.max()), float(corners[past[0]]))


def _first_negative(
    margin: Callable[[float], float], low: tuple[float, float], high: tuple[float, float]
) -> float:
    """A time just past the root, by the Illinois method. SciPy's finders may end on either side."""
    (a, fa), (b, fb) = low, high
    resolution, side = max(1e-11 * (b - a), 4 * np.spacing(b)), 0
    for count in range(120):
        if b - a <= 2 * resolution:
            break
        t = (a * fb - b * fa) / (fb - fa) if count < 20 and fa > fb else (a + b) / 2
        t = min(max(t, a + resolution), b - resolution)
        value = margin(t)
        if value < 0:
            b, fb, fa, side = t, value, fa / 2 if side < 0 else fa, -1
        else:
            a, fa, fb, side = t, value, fb / 2 if side > 0 else fb, 1
    return b


def arriving(window: Window, slack: Array, rtol: float) -> list[int]:
    """The switches that a failed window has all but reached. Beyond them the equations may be undefined."""
    if not window.start.system.kernel.located:
        return []
    margin, size, located = _margins(window, slack, window.monitor)
    return located[(margin[-1] < rtol * np.maximum(size, 1e-2)) & (margin[-1] <= margin[0])].tolist()
