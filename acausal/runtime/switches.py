"""The comparisons of a model, and the flags that stand for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing, quoted
from acausal.program.functions import Array
from acausal.program.program import Program
from acausal.runtime.point import Point, instant

_RESOLUTION = 1e-13  # of a comparison, relative to its sides
_LEAST_SIDE = 1e-3  # as which smaller sides count
_UNDECIDED = 1e-10  # this near its switch, relative to its sides, a comparison may rest on either side
_MOST_ROUNDS = 50  # of settling the flags, and four more for each
_CHATTERS = "chatters, switching back and forth"


def gaps(point: Point) -> Array:
    """Rows of each comparison's `right - left`, the size of its sides, and its rate if it is scheduled."""
    return point.program.gaps(*point.arguments).reshape(3, -1)


def margins(point: Point) -> Array:
    """How far each comparison is from contradicting its flag."""
    return gaps(point)[0] * (2 * point.flags - 1)


def slack_at(point: Point, earlier: Array | float = np.inf) -> Array:
    """How far past its switch each comparison must go to count.

    A crossing is located only to the tolerance, so a flag that has just flipped may be a little off.
    """
    gap, size, _ = gaps(point)
    floor = _RESOLUTION * np.maximum(size, _LEAST_SIDE)
    return np.maximum(np.minimum(np.maximum(gap * (1 - 2 * point.flags), 0) + floor, earlier), floor)


def room(program: Program, gap: Array, flags: Array, slack: Array) -> Array:
    """The margins with their slack. A negative one calls for an event, as `x > 0` does once `x` is just 0."""
    table = program.comparisons
    return np.where((gap == 0) & table.exact & (table.strict == flags), -slack, gap * (2 * flags - 1) + slack)


def truth(point: Point, just_after: bool = False) -> Array:
    """The value of each comparison, now or an instant later."""
    gap = gaps(point.at(t=point.t + instant(point.t), before=False) if just_after else point)[0]
    return np.where(point.program.comparisons.strict, gap > 0, gap >= 0).astype(float)


def flags_at(point: Point) -> Point:
    return point.with_flags(truth(point)) if len(point.flags) else point


def settle_flags(point: Point, solve: Callable[[Point], Point]) -> Point:
    """Solve, and flip the flags that the solution contradicts, until there are none. No `when` fires."""
    tried: set[bytes] = set()
    for _ in range(_MOST_ROUNDS + 4 * len(point.flags)):
        point = solve(point)
        wanted = truth(point)
        wrong = np.flatnonzero(wanted != point.flags)
        gap, size, _ = gaps(point)
        repeated = wanted.tobytes() in tried
        if not wrong.size or (repeated and (np.abs(gap) <= _UNDECIDED * np.maximum(size, 1))[wrong].all()):
            return point
        tried.add(point.flags.tobytes())
        if repeated:  # flipping all at once goes round in a circle
            wanted[wrong[1:]] = point.flags[wrong[1:]]
        point = point.with_flags(wanted)
    raise chattering(point, wrong.tolist(), "has no consistent value")


def chattering(point: Point, switches: Sequence[int], what: str = _CHATTERS) -> SolverError:
    """The error for conditions that never settle."""
    program, table = point.program, point.program.comparisons
    names = [n for n in dict.fromkeys(n for i in switches for n in table.variables[i]) if n in program.names]
    values = ", ".join(
        f"{name} = {value:.6g}" for name, value in zip(names, point.values(names), strict=True)
    )
    if not any(set(switches).intersection(when.comparisons) for when in program.whens):
        advice = "Give it hysteresis with a Discrete and two when()s, or make the switch smooth."
    elif what == _CHATTERS:
        advice = "Its events pile up. Leave a gap between the when()s' levels, or add a state of rest."
    else:
        advice = "The model cycles instead of coming to rest. Run it in time from its declared starts."
    return SolverError(
        f"The condition on {quoted(names) or 'time'} {what}{f' at {values}' if values else ''}:\n"
        f"{listing([table.sources[i] for i in switches])}\n{advice}",
        point.t,
    )
