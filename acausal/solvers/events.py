"""What happens at one instant: flags flip, `when`s fire, and the algebraic unknowns follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from acausal.compiler.flat import Equation, listing, quoted
from acausal.errors import ModelError, SolverError
from acausal.language.graph import column
from acausal.solvers.buffers import Array
from acausal.solvers.initialization import Conditions, consistent, with_best_states
from acausal.solvers.switches import chattering, flags, gaps, margins, room, truth, with_flags
from acausal.solvers.system import Point

_RESOLUTION = 1e-13  # of a comparison, relative to its sides
ROUND_OFF = 1e-11  # what a difference of large terms may carry, allowed for once a switch flutters
_WIDEST_EDGE = 1e-3  # further than this from its switch, a comparison has jumped and not crossed
_MOST_ROUNDS = 60


@dataclass
class Firing:
    """`when`s that fired together, the point that they read, and the consistent point after them."""

    reactions: list[int]
    before: Point
    after: Point


@dataclass
class Event:
    """From `before` to `after` at one time. `switch` is the comparison that set the time, if one did."""

    before: Point
    after: Point
    switch: int | None
    firings: list[Firing] = field(default_factory=list)

    def acts(self) -> bool:
        """False where only a `when`'s condition or the choice of states changed, which no variable shows."""
        if self.firings or self.switch is None:
            return True
        system = self.before.system

        def in_equations() -> NDArray[np.bool_]:
            flat = system.structure.constraints.reduced.flat
            used = {key for equation in flat.equations for key in equation.symbols}
            return np.array([switch.flag.key in used for switch in system.flat.switches])

        changed = [old != new for old, new in zip(flags(self.before), flags(self.after), strict=False)]
        return bool(system.cached("flags in equations", in_equations)[np.flatnonzero(changed)].any())


def slack_at(point: Point, earlier: Array | float = np.inf) -> Array:
    """How far past its switch each comparison must go to count.

    A crossing is located only to the tolerance, so a flag that has just flipped may be a little off.
    """
    _, size, _ = gaps(point)
    floor = _RESOLUTION * np.maximum(size, 1e-3)
    return np.maximum(np.minimum(np.maximum(-margins(point), 0) + floor, earlier), floor)


def conditions_at(point: Point) -> NDArray[np.bool_]:
    system = point.system
    function = system.cached(
        "when conditions", lambda: system.function(column([r.condition for r in system.flat.reactions]))
    )
    return function(*point.arguments) != 0


def handle(
    before: Point, crossed: Sequence[int], switch: int | None, glance: float, held_time: bool = False
) -> Event:
    """Go through the event at `before`, where the comparisons `crossed` have just changed.

    A comparison that the event leaves on its edge takes the side to which it moves within `glance` seconds.
    """
    event = Event(before, before, switch)
    were_true = conditions_at(before)
    wanted = flags(before).copy()
    wanted[list(crossed)] = 1 - wanted[list(crossed)]
    gap, size, _ = gaps(before)
    slack = slack_at(before, 0)
    if glance:
        edge = slack_at(before) + np.abs(gap) * np.isin(np.arange(len(wanted)), crossed)
        slack = np.where(edge < _WIDEST_EDGE * np.maximum(size, 1), edge, slack)
    on_edge = list(crossed)  # their flags stand, even if their two sides are exactly equal
    point, reading = with_flags(before.at(before=False), wanted), before
    undecided = list(crossed) if glance else []
    flipped: list[int] = []
    for count in range(_MOST_ROUNDS):
        are_true = conditions_at(point)
        fired = np.flatnonzero(are_true & ~were_true).tolist()
        were_true = are_true
        if fired:
            point = _fire(point, reading, fired)
            event.firings.append(Firing(fired, reading, point))
            on_edge = []
        else:
            point = consistent(point)
        reading = point
        scheduled = point.system.scheduled
        contradicted = room(point.system, gaps(point)[0], flags(point), slack) < 0
        contradicted[on_edge] = (margins(point) < -slack)[on_edge]
        wrong = np.where(scheduled, truth(point, not held_time) != flags(point), contradicted)
        if not wrong.any() and (conditions_at(point) == were_true).all():
            turning = _turning_back(point, undecided, slack, glance)
            wrong[turning] = True
            on_edge += turning
            undecided = []
            if not wrong.any():
                event.after = with_best_states(point)
                return event
        if count == 8:
            flipped, slack = [], np.maximum(slack, ROUND_OFF)
        flipped = np.flatnonzero(wrong).tolist() or flipped
        if count > 8:  # flipping all at once may go round in a circle
            wrong[flipped[1:]] = False
        point = with_flags(point, np.where(wrong, 1 - flags(point), flags(point)))
    if flipped:
        raise chattering(point, flipped)
    sources = [
        point.system.flat.reactions[i].source for firing in event.firings[-6:] for i in firing.reactions
    ]
    raise SolverError(
        f"These when()s chatter, setting each other off without end:\n{listing(sources)}\n"
        "Change a condition, so that they come to rest.",
        point.t,
    )


def _turning_back(point: Point, switches: list[int], slack: Array, glance: float) -> list[int]:
    """Those of `switches` that are on their edge and are about to contradict their flags."""
    if not switches:
        return []
    now, system = margins(point), point.system
    near = [i for i in switches if now[i] <= slack[i] and not system.scheduled[i]]
    if not near:
        return []
    y = point.y.copy()
    y[: system.nx] += glance * system.kernel.unscaled(point)[0](y)[: system.nx]
    try:
        soon = margins(consistent(point.at(t=point.t + glance, y=y)))
    except SolverError:
        return []
    noise = 100 * slack_at(point, 0)
    return [i for i in near if soon[i] < now[i] - noise[i]]


def _fire(point: Point, reading: Point, fired: list[int]) -> Point:
    system = point.system
    reactions = [system.flat.reactions[i] for i in fired]
    function = system.cached(
        ("when values", *fired), lambda: system.function(column([v for r in reactions for v in r.values]))
    )
    values = function(*reading.at(d=point.d).arguments)
    names = [name for reaction in reactions for name in reaction.names]
    assigned: dict[str, float] = {}
    for name, value in zip(names, values.tolist(), strict=True):
        if not np.isfinite(value) or assigned.setdefault(name, value) != value:
            problem = "two different values at once" if np.isfinite(value) else f"the value {value}"
            sources = [reaction.source for reaction in reactions if name in reaction.names]
            raise SolverError(
                f"when() gives '{name}' {problem}:\n{listing(sources)}\nGive it one number.", point.t
            )
    point = point.at(
        d=np.array([assigned.get(s.name, old) for s, old in zip(system.held, point.d, strict=True)])
    )
    conditions, which = resets(point, fired)
    return conditions.solve(point, bounded=False, offsets=values[which]) if which else consistent(point)


def resets(point: Point, fired: list[int]) -> tuple[Conditions, list[int]]:
    """The system that sets the states which these `when`s reset, and which of their values it takes."""
    system = point.system

    def build() -> tuple[Conditions, list[int]]:
        discretes = {symbol.name for symbol in system.flat.discretes}
        reactions = [system.flat.reactions[i] for i in fired]
        every = [
            (n, Equation(t, r.source)) for r in reactions for n, t in zip(r.names, r.targets, strict=True)
        ]
        which = list({name: i for i, (name, _) in enumerate(every) if name not in discretes}.values())
        conditions = Conditions(system, [every[i][1] for i in which])
        if conditions.redundant:
            stuck = [every[which[row - system.ny + system.nx]] for row in conditions.redundant]
            raise ModelError(
                f"when() cannot reset {quoted([name for name, _ in stuck])}, which the equations fix:\n"
                f"{listing([equation.source for _, equation in stuck])}\nAssign to a state or to a Discrete."
            )
        return conditions, which

    return system.cached(("resets", *fired), build)
