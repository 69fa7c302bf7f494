"""The comparisons of a model, and the flags that stand for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from acausal.compiler.flat import listing, quoted
from acausal.errors import SolverError
from acausal.language.graph import column, symbols_in
from acausal.language.variables import TIME
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.system import Point, System

SAME_TIME = 1e-13  # times this close, relative to their size, are one instant

_CHATTERS = "chatters, switching back and forth"


def gap_function(system: System) -> Buffered:
    """`right - left` of each comparison, the size of its sides, and the rate of each scheduled one."""

    def build() -> Buffered:
        switches = system.flat.switches
        gap = [switch.right - switch.left for switch in switches]
        sizes = [ca.fmax(ca.fabs(switch.left), ca.fabs(switch.right)) for switch in switches]
        rates = [ca.jacobian(g, TIME) if known else 0 for g, known in zip(gap, system.scheduled, strict=True)]
        return system.function(column(gap + sizes + rates))

    return system.cached("gaps", build)


def gaps(point: Point) -> Array:
    return gap_function(point.system)(*point.arguments).reshape(3, -1)


def flags(point: Point) -> Array:
    return point.d[len(point.system.flat.discretes) :]


def with_flags(point: Point, values: Array) -> Point:
    return point.at(d=np.concatenate([point.d[: len(point.system.flat.discretes)], values]))


def margins(point: Point) -> Array:
    """How far each comparison is from contradicting its flag."""
    return gaps(point)[0] * (2 * flags(point) - 1)


def room(system: System, gap: Array, held: Array, slack: Array) -> Array:
    """The margins with their slack. A negative one calls for an event, as `u > 0` does once `u` is just 0."""
    exact = system.cached("exact switches", lambda: _exact(system))
    return np.where((gap == 0) & exact & (_strict(system) == held), -slack, gap * (2 * held - 1) + slack)


def _exact(system: System) -> NDArray[np.bool_]:
    """Not those whose sides come from iteration or follow their own flag, where a zero may be round-off."""
    iterated = {symbol.key for symbol in system.dae.algebraics}
    held = [(switch.flag.key, symbols_in(switch.right - switch.left)) for switch in system.flat.switches]
    return np.array([flag not in keys and iterated.isdisjoint(keys) for flag, keys in held], bool)


def _strict(system: System) -> Array:
    return system.cached("strict", lambda: np.array([s.strict for s in system.flat.switches], float))


def truth(point: Point, just_after: bool = False) -> Array:
    """The value of each comparison. A scheduled one that is due may be taken `just_after` its time."""
    gap, _, rate = gaps(point)
    due = (rate != 0) & (np.abs(gap) <= SAME_TIME * np.abs(rate * point.t))
    gap = np.where(due, rate if just_after else 0, gap)
    return np.where(_strict(point.system), gap > 0, gap >= 0).astype(float)


def flags_at(point: Point) -> Point:
    return with_flags(point, truth(point)) if point.system.flat.switches else point


def next_scheduled(point: Point) -> tuple[float, int | None]:
    """When the next scheduled switch flips, and which one it is."""
    if not point.system.scheduled.any():
        return np.inf, None
    gap, _, rate = gaps(point)
    approaching = rate * (2 * flags(point) - 1) < 0
    times = np.where(approaching, point.t - gap / np.where(approaching, rate, 1), np.inf)
    return max(float(times.min()), point.t), int(times.argmin())


def settle_flags(point: Point, solve: Callable[[Point], Point]) -> Point:
    """Solve, and flip the flags that the solution contradicts, until there are none. No `when` fires."""
    tried: set[bytes] = set()
    for _ in range(50 + 4 * len(flags(point))):
        point = solve(point)
        wanted = truth(point)
        wrong = np.flatnonzero(wanted != flags(point))
        gap, size, _ = gaps(point)
        repeated = wanted.tobytes() in tried
        if not wrong.size or (repeated and (np.abs(gap) <= 1e-10 * np.maximum(size, 1))[wrong].all()):
            return point
        tried.add(flags(point).tobytes())
        if repeated:  # flipping all at once goes round in a circle
            wanted[wrong[1:]] = flags(point)[wrong[1:]]
        point = with_flags(point, wanted)
    raise chattering(point, wrong.tolist(), "has no consistent value")


def chattering(point: Point, switches: Sequence[int], what: str = _CHATTERS) -> SolverError:
    """The error for conditions that never settle."""
    system = point.system
    culprits = [system.flat.switches[i] for i in switches]
    names = [
        n for n in dict.fromkeys(name for s in culprits for name in s.variables) if n in system.flat.results
    ]
    values = ", ".join(
        f"{name} = {value:.6g}" for name, value in zip(names, point.values(names), strict=True)
    )
    own = {switch.flag.key for switch in culprits}
    if not any(own.intersection(symbols_in(reaction.condition)) for reaction in system.flat.reactions):
        advice = "Give it hysteresis with a Discrete and two when()s, or make the switch smooth."
    elif what == _CHATTERS:
        advice = "Its events pile up. Leave a gap between the when()s' levels, or add a state of rest."
    else:
        advice = "The model cycles instead of coming to rest. Run it in time from its declared starts."
    return SolverError(
        f"The condition on {quoted(names) or 'time'} {what}{f' at {values}' if values else ''}:\n"
        f"{listing([switch.source for switch in culprits])}\n{advice}",
        point.t,
    )
