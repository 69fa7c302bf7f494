"""Derivatives across an event (Galán, Feehery and Barton 1999).

The event's time moves with the parameters. So the tangent slides along the old solution to the moved event,
goes through whatever fires, and slides back along the new solution.
"""

from __future__ import annotations

import numpy as np

from acausal.compiler.flat import listing
from acausal.compiler.pipeline import PIVOT_SWITCH
from acausal.language.graph import column
from acausal.solvers.buffers import Array
from acausal.solvers.events import Event, Firing, resets
from acausal.solvers.switches import flags, gaps
from acausal.studies.tangents import Tangent, not_differentiable, velocity

_AGREEMENT = 1e-5  # of two accounts of the same jump


def across(event: Event, tangent: Tangent) -> tuple[Tangent, Array]:
    """The tangent after `event`, and how the event's time moves."""
    before = tangent.at(point=event.before).consistent()
    first, *others = _time_shifts(event, before)
    after = _through(event, before, first)
    for shift in others:
        if not np.allclose(shift, first, rtol=_AGREEMENT, atol=1e-12 * abs(event.before.t)):
            _check_same(event, after, _through(event, before, shift))
    return after, first


def _time_shifts(event: Event, before: Tangent) -> list[Array]:
    """How the time of each cause of the event moves. Mostly there is one cause."""
    point, system = event.before, event.before.system
    shifts = []
    if causes := _switches_on_edge(event):
        key, build = "gaps", lambda: column([s.right - s.left for s in system.flat.switches])
        rates = velocity(point, before.directions).change(key, build)[:, 0]
        moves = before.change(key, build)
        for i in causes:
            with np.errstate(all="ignore"):
                shift = np.where(moves[i] == 0, 0.0, -moves[i] / rates[i])
            if np.isfinite(shift).all():
                shifts.append(shift)
            elif i == event.switch:
                raise not_differentiable(
                    "this condition only touches its "
                    f"threshold:\n{listing([system.flat.switches[i].source])}\n"
                    "Move the threshold, or end the run earlier.",
                    point.t,
                )
    input_jumps = not np.allclose(point.arguments[3], point.at(before=False).arguments[3], rtol=1e-9, atol=0)
    return shifts + [np.zeros(before.directions.count)] * (input_jumps or not shifts)


def _switches_on_edge(event: Event) -> list[int]:
    point, switches = event.before, event.before.system.flat.switches
    if not switches:
        return []
    gap, size, _ = gaps(point)
    now, later = flags(point), flags(event.after)
    shared = min(len(now), len(later))
    flipped = np.flatnonzero(now[:shared] != later[:shared])
    found = [i for i in flipped.tolist() if abs(gap[i]) <= 1e-11 * max(size[i], 1e-3) and i != event.switch]
    found = found if event.switch is None else [event.switch, *found]
    return [i for i in found if switches[i].flag.name != PIVOT_SWITCH]


def _through(event: Event, before: Tangent, shift: Array) -> Tangent:
    tangent = _slid(before, shift)
    for firing in event.firings:
        tangent = _fired(firing, tangent.moved_to(firing.before))
    if event.after.system is not tangent.point.system:
        tangent = tangent.moved_to(tangent.point.at(before=False))
    return _slid(tangent.moved_to(event.after), -shift)


def _slid(tangent: Tangent, shift: Array) -> Tangent:
    if not shift.any():
        return tangent
    return tangent.at(
        t=tangent.t + shift, y=tangent.y + velocity(tangent.point, tangent.directions).y * shift
    )


def _fired(firing: Firing, tangent: Tangent) -> Tangent:
    system = firing.before.system
    reactions = [system.flat.reactions[i] for i in firing.reactions]
    # A when() reads the variables from before the event, and the flags from after it.
    count = len(system.flat.discretes)
    reading = firing.before.at(d=np.append(firing.before.d[:count], firing.after.d[count:]))
    values = tangent.at(point=reading).change(
        ("when", *firing.reactions), lambda: column([value for r in reactions for value in r.values])
    )
    assigned = dict(zip((name for r in reactions for name in r.names), values, strict=True))
    d = tangent.d.copy()
    for i, symbol in enumerate(system.flat.discretes):
        d[i] = assigned.get(symbol.name, d[i])
    tangent = tangent.at(point=firing.after, d=d)
    conditions, which = resets(firing.after, firing.reactions)
    return tangent.meeting(conditions, values[which]) if which else tangent.consistent()


def _check_same(event: Event, one: Tangent, other: Tangent) -> None:
    """Causes that coincide may part when a parameter changes. That matters only if something jumps."""
    point = event.after
    sizes = np.append(np.fmax(np.abs(point.y), point.system.sizes(point))[: len(one.x)], np.ones(len(one.d)))
    a, b = (np.vstack([tangent.x, tangent.d]) / sizes[:, None] for tangent in (one, other))
    if (np.abs(a - b) > _AGREEMENT * (np.abs(a).max(axis=0, initial=0) + 1e-3)).any():
        switches = event.before.system.flat.switches
        raise not_differentiable(
            "several events coincide there, and the parameters would move them apart:\n"
            f"{listing([switches[i].source for i in _switches_on_edge(event)])}\n"
            "Change a value or an input's step a little, so that they come one after the other.",
            point.t,
        )
