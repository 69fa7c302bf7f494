"""How the declared starts, a steady state and a given start move with the parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acausal.messages import listing
from acausal.program.functions import Array
from acausal.program.tables import Conditions
from acausal.runtime.balance import Steady
from acausal.runtime.events import Event
from acausal.runtime.initialization import guessed, initialize
from acausal.runtime.point import Point
from acausal.studies import jumps
from acausal.studies.tangents import Directions, Tangent, not_differentiable, require_parameters, solve

_MOST_ROUNDS = 50  # a discrete variable may start from variables that depend on it


def declared(first: Point, conditions: Conditions, directions: Directions) -> Tangent:
    """The solution of the starts and initial equations. A state that they leave open moves with its guess."""
    program, tangent = first.program, Tangent.zero(first, directions)
    guesses = tangent.change(program.hints)[: program.nx] if conditions.open else tangent.x
    for _ in range(_MOST_ROUNDS):
        tangent = tangent.with_states(guesses).meeting(conditions)
        d = tangent.change(program.discrete_starts)
        if np.allclose(d, tangent.d, rtol=1e-10, atol=0):
            return tangent
        tangent = tangent.at(d=d)
    raise not_differentiable(
        "the starts of the discrete variables depend on themselves. Give them numbers.", 0.0
    )


def restarted(event: Event, directions: Directions, moving: Tangent | None) -> Tangent:
    """After a run has taken over from its start. That is held fixed, unless `moving` says how it moves."""
    first = event.before if event.firings else event.after
    tangent = Tangent.zero(first, directions).consistent() if moving is None else moving.moved_to(first)
    return jumps.across(event, tangent)[0] if event.firings else tangent


def steady(solved: Steady, directions: Directions, outputs: Sequence[str] | None = None) -> Tangent:
    """`outputs` are all that will be read from it, if that is known."""
    point, balance = solved.point, solved.balance
    program = point.program
    require_parameters(program, directions)
    tangent = Tangent.zero(point.at(before=True), directions)
    if program.ny:
        tangent = tangent.at(
            y=solved.slopes(np.vstack([directions.parameters, directions.inputs_at(tangent.point)]))
        )
    if not program.discretes:
        return tangent
    d = _held_discretes(tangent, outputs)
    if d.any() and program.ny:
        if balance is None or balance.invariants:
            raise not_differentiable(
                "this steady state depends on the path to it. Study a run in time instead."
            )
        by_discretes = tangent.slopes(program.residual)[:, program.changes(directions.moving)["d"]]
        pushes = by_discretes @ d
        pushes[program.totals] = 0
        tangent = tangent.at(y=tangent.y - solve(balance.matrix(point), pushes, point))
    return tangent.at(d=d)


def _held_discretes(tangent: Tangent, outputs: Sequence[str] | None) -> Array:
    """A discrete variable that still has its start moves with it. One that a when() has set must not move."""
    point, program, moving = tangent.point, tangent.point.program, list(tangent.directions.moving)
    if program.following:
        first = declared(*initialize(program, point.settings), tangent.directions)
    else:
        first = tangent.at(point=guessed(program, point.settings, 0.0).at(before=True))
        first = first.at(d=first.change(program.discrete_starts))
    d, count = first.d.copy(), len(first.d)
    changed = first.point.d[:count] != point.d[:count]
    d[changed] = 0
    if outputs is not None:
        changed &= (program.residual.reads("d") | program.read(tuple(outputs)).reads("d"))[:count]
    reads = {name: program.assignments.pattern(name).toarray() for name in "typud"}
    varying = [
        reads["t"],
        reads["y"],
        reads["u"],
        reads["p"][:, moving],
        reads["d"][:, :count][:, d.any(axis=1)],
    ]
    varies, doubtful = np.asarray(np.hstack(varying).any(axis=1)), np.array(program.discretes)[changed]
    for when in program.whens:
        for name, row in zip(when.targets, when.values, strict=True):
            if name in doubtful and varies[row]:
                raise not_differentiable(
                    f"'{name}' was set on the way to the steady state, and depends on that path:\n"
                    f"{listing([when.source])}\nStudy a run from the declared starts instead."
                )
    return d
