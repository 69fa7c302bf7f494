"""How the declared starts, a steady state and a given start move with the parameters."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from acausal.compiler.flat import DISCRETE_START, listing, quoted
from acausal.data.result import Solution
from acausal.errors import AcausalWarning
from acausal.language.graph import column, symbols_in
from acausal.solvers import starts
from acausal.solvers.buffers import Array
from acausal.solvers.initialization import guessed, initial_system, initialize
from acausal.solvers.steady import Steady
from acausal.solvers.system import Point, System
from acausal.studies import jumps
from acausal.studies.tangents import (
    Directions,
    Tangent,
    arguments,
    not_differentiable,
    require_parameters,
    solve,
)


def declared(first: Point, directions: Directions) -> Tangent:
    """The solution of the starts and initial equations. A state that they leave open moves with its guess."""
    system, tangent = first.system, Tangent.zero(first, directions)
    guesses = tangent.change("guesses", lambda: column([_or_zero(s.guess) for s in system.dae.states]))
    for _ in range(50):  # a discrete variable may start from variables that depend on it
        tangent = tangent.with_states(guesses).meeting(initial_system(system))
        d = _discrete_starts(tangent)
        if np.allclose(d, tangent.d, rtol=1e-10, atol=0):
            return tangent
        tangent = tangent.at(d=d)
    raise not_differentiable(
        "the starts of the discrete variables depend on themselves. Give them numbers.", 0.0
    )


def _discrete_starts(tangent: Tangent) -> Array:
    flat = tangent.point.system.flat
    return tangent.change(
        "discrete starts",
        lambda: column(
            [flat.results.get(DISCRETE_START + s.name, _or_zero(s.value)) for s in flat.discretes]
        ),
    )


def _or_zero(expression: Any) -> Any:
    return 0 if expression is None else expression


def restarted(start: Solution, first: Point, directions: Directions, moving: Tangent | None) -> Tangent:
    """At `first`, where a run goes on from `start`. That is held fixed, unless `moving` says how it moves."""
    event = (
        starts.restart(starts.point_from(start, first.system, first.settings))
        if first.system.flat.reactions
        else None
    )
    before = event.before if event and event.firings else first
    tangent = Tangent.zero(before, directions).consistent() if moving is None else moving.moved_to(before)
    if event is None or not event.firings:
        return tangent
    if event.after.system is not first.system or not np.allclose(event.after.d, first.d, rtol=1e-9):
        raise not_differentiable(
            "a when() fires as the run takes over from another model. Start from this one.", first.t
        )
    return jumps.across(event, tangent)[0]


def steady(solved: Steady, directions: Directions, outputs: Sequence[str] | None = None) -> Tangent:
    """`outputs` are all that will be read from it, if that is known."""
    point, balance = solved.point, solved.balance
    system = point.system
    require_parameters(system, directions)
    tangent = Tangent.zero(point.at(before=True), directions)
    if system.ny:
        tangent = tangent.at(
            y=solved.slopes(np.vstack([directions.parameters, directions.inputs_at(tangent.point)]))
        )
    if not system.flat.discretes:
        return tangent
    d = _held_discretes(tangent, outputs)
    if d.any() and system.ny:
        if balance is None or balance.invariants:
            raise not_differentiable(
                "this steady state depends on the path to it. Study a run in time instead."
            )
        by_discretes = tangent.slopes("residual", lambda: system.residual)[:, -len(d) :]
        pushes = by_discretes @ d
        pushes[[i for i, state in enumerate(system.dae.states) if state.total]] = 0
        tangent = tangent.at(y=tangent.y - solve(balance.matrix(point), pushes, point))
    return tangent.at(d=d)


def _held_discretes(tangent: Tangent, outputs: Sequence[str] | None) -> Array:
    """A discrete variable that still has its start moves with it. One that a when() has set must not move."""
    point, system = tangent.point, tangent.point.system
    flat = system.flat
    if any(DISCRETE_START + symbol.name in flat.results for symbol in flat.discretes):
        first = declared(initialize(system, point.settings)[0], tangent.directions)
    else:
        first = tangent.at(point=guessed(system, point.settings, 0.0).at(before=True))
        first = first.at(d=_discrete_starts(first))
    d = first.d.copy()
    changed = first.point.d[: len(d)] != point.d[: len(d)]
    d[changed] = 0
    constant = {s.key for s, row in zip(flat.discretes, d, strict=True) if not row.any()}
    varying = set(symbols_in(arguments(system, tangent.directions.moving))) - constant
    used = (
        None if outputs is None else set(symbols_in(column([system.residual, system.expressions(outputs)])))
    )
    doubtful = {
        s.name
        for s, new in zip(flat.discretes, changed, strict=True)
        if new and (used is None or s.key in used)
    }
    for reaction in flat.reactions:
        for name, value in zip(reaction.names, reaction.values, strict=True):
            if name in doubtful and not varying.isdisjoint(symbols_in(value)):
                raise not_differentiable(
                    f"'{name}' was set on the way to the steady state, and depends on that path:\n"
                    f"{listing([reaction.source])}\nStudy a run from the declared starts instead."
                )
    return d


def warn_of_idle(system: System, directions: Directions, names: Sequence[str]) -> None:
    """A parameter such as the charge acts only through the declared starts, which a given start overrides."""
    flat = system.flat

    def moves(expressions: list[Any]) -> Any:
        used = set(symbols_in(column(expressions)))
        return directions.parameters[[symbol.key in used for symbol in flat.parameters]].any(axis=0)

    later = [
        system.residual,
        *(s.right - s.left for s in flat.switches),
        *(v for r in flat.reactions for v in r.values),
    ]
    idle = moves([c.residual for c in flat.conditions]) & ~moves(later) & ~directions.inputs.any(axis=0)
    if idle.any():
        warnings.warn(
            f"{quoted([n for n, is_idle in zip(names, idle, strict=True) if is_idle])} acts only on the "
            "declared "
            'starts, and a given start is held fixed. Use start="steady", or no start, to see its effect.',
            AcausalWarning,
            stacklevel=4,
        )
