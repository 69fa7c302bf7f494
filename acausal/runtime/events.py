"""What happens at one instant: flags flip, `when`s fire, and the algebraic unknowns follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing
from acausal.program.functions import Array, Mask
from acausal.runtime.initialization import consistent, solve, with_best_states
from acausal.runtime.point import Point
from acausal.runtime.switches import chattering, gaps, margins, room, slack_at, truth
from acausal.runtime.timetable import Break

ROUND_OFF = 1e-11  # what a difference of large terms may carry, allowed for once a switch flutters
_WIDEST_EDGE = 1e-3  # further than this from its switch, a comparison has jumped and not crossed
_PATIENT_ROUNDS, _MOST_ROUNDS = 8, 60  # after the first of these, flags flip one at a time
_GLANCES = (1e-6, 1e-3, 1.0)  # shares of the states' time scale, over which a comparison's course is judged
_CLEAR = 100  # slacks by which it must move for that


@dataclass
class Firing:
    """`when`s that fired together, the point that they read, and the consistent point after them."""

    whens: tuple[int, ...]
    before: Point
    after: Point


@dataclass
class Event:
    """From `before` to `after` at one time. `switch` is the comparison that set the time, if one did."""

    before: Point
    after: Point
    switch: int | None = None
    known: Break | None = None
    firings: list[Firing] = field(default_factory=list)

    def acts(self) -> bool:
        """False where only a `when`'s condition or the choice of states changed, which no variable shows."""
        changed = [old != new for old, new in zip(self.before.flags, self.after.flags, strict=False)]
        switched = self.before.program.comparisons.in_equations[np.flatnonzero(changed)].any()
        return bool(self.firings or switched or (self.known and self.known.input_jumps))


def handle(
    before: Point,
    crossed: Sequence[int],
    known: Break | None = None,
    held_time: bool = False,
    look_ahead: bool = False,
) -> Event:
    """Go through the event at `before`, where the comparisons `crossed` have just changed.

    With `look_ahead`, a comparison that the event leaves on its edge takes the side to which it then moves.
    """
    event = Event(before, before, crossed[0] if crossed else None, known)
    timed, is_crossed = before.program.comparisons.timed, np.isin(np.arange(len(before.flags)), crossed)
    were_true, slack = _triggered(before), slack_at(before, 0)
    if look_ahead:
        gap, size, _ = gaps(before)
        edge = slack_at(before) + np.abs(gap) * is_crossed
        slack = np.where(edge < _WIDEST_EDGE * np.maximum(size, 1), edge, slack)
    on_edge = list(crossed)  # their flags stand, even if their two sides are exactly equal
    point = before.at(t=max(before.t, known.after) if known else before.t, before=False)
    point, reading = point.with_flags(np.abs(before.flags - is_crossed)), before
    undecided = [i for i in crossed if look_ahead and not timed[i]]
    flipped: list[int] = []
    for count in range(_MOST_ROUNDS):
        are_true = _triggered(point)
        fired, were_true = tuple(np.flatnonzero(are_true & ~were_true).tolist()), are_true
        if fired:
            point, on_edge = _fire(point, reading, fired), []
            event.firings.append(Firing(fired, reading, point))
        else:
            point = consistent(point)
        reading = point
        wrong = room(point.program, gaps(point)[0], point.flags, slack) < 0
        wrong[on_edge] = (margins(point) < -slack)[on_edge]
        if timed.any():
            wrong[timed] = (truth(point, just_after=not held_time) != point.flags)[timed]
        if not wrong.any() and (_triggered(point) == were_true).all():
            turning, undecided = _turning_back(point, undecided, slack, bool(event.firings)), []
            if not turning:
                event.after = with_best_states(point)
                return event
            wrong[turning] = True
            on_edge += turning
        if count == _PATIENT_ROUNDS:
            flipped, slack = [], np.maximum(slack, ROUND_OFF)
        flipped = np.flatnonzero(wrong).tolist() or flipped
        if count > _PATIENT_ROUNDS:  # flipping all at once may go round in a circle
            wrong[flipped[1:]] = False
        point = point.with_flags(np.abs(point.flags - wrong))
    if flipped:
        raise chattering(point, flipped)
    sources = [
        point.program.whens[i].source for firing in event.firings[_PATIENT_ROUNDS:] for i in firing.whens
    ]
    raise SolverError(
        f"These when()s chatter, setting each other off without end:\n{listing(sources)}\n"
        "Change a condition, so that they come to rest.",
        point.t,
    )


def _triggered(point: Point) -> Mask:
    return point.program.triggers(*point.arguments) != 0


def _turning_back(point: Point, switches: list[int], slack: Array, has_fired: bool) -> list[int]:
    """Those of `switches` that are on their edge and are about to contradict their flags.

    After a `when` the faintest course counts: a ball that is not seen to rise would fall through the floor.
    """
    now = margins(point) if switches else slack
    near, turning = [i for i in switches if now[i] <= slack[i]], []
    if not near:
        return []
    rates, noise = point.rates(), _CLEAR * slack_at(point, 0)
    speed = np.abs(rates / point.magnitudes[: len(rates)]).max(initial=1 / max(point.t, 1))
    for glance in _GLANCES if has_fired else _GLANCES[:1]:
        if has_fired and glance == _GLANCES[-1]:
            noise = noise * ~point.program.comparisons.exact
        try:
            change = margins(consistent(point.ahead(glance / speed, rates))) - now
        except SolverError:
            break
        turning += [i for i in near if change[i] < -noise[i]]
        if not (near := [i for i in near if abs(change[i]) <= noise[i]]):
            break
    return turning


def _fire(point: Point, reading: Point, fired: tuple[int, ...]) -> Point:
    program = point.program
    values, whens = program.assignments(*reading.at(d=point.d).arguments), [program.whens[i] for i in fired]
    assigned: dict[str, float] = {}
    for name, row in (pair for when in whens for pair in zip(when.targets, when.values, strict=True)):
        if not np.isfinite(value := values[row]) or assigned.setdefault(name, value) != value:
            problem = "two different values at once" if np.isfinite(value) else f"the value {value}"
            sources = listing([when.source for when in whens if name in when.targets])
            raise SolverError(f"when() gives '{name}' {problem}:\n{sources}\nGive it one number.", point.t)
    discretes = [assigned.get(name, old) for name, old in zip(program.discretes, point.d, strict=False)]
    point = point.at(d=program.held.pack(discretes=discretes, flags=point.flags))
    conditions, rows = program.reset_system(fired)
    return solve(conditions, point, bounded=False, offsets=values[rows])
