"""Beginning where an earlier result or a steady point left off."""

from __future__ import annotations

import casadi as ca
import numpy as np

from acausal.compiler.flat import listing, quoted
from acausal.data.result import Result, Solution
from acausal.errors import ModelError
from acausal.language.graph import column, symbols_in
from acausal.solvers import events, explanation
from acausal.solvers.buffers import Array
from acausal.solvers.initialization import (
    consistent,
    guessed,
    transferred,
    warn_of_open_states,
    with_best_states,
)
from acausal.solvers.settings import Settings
from acausal.solvers.switches import flags, flags_at, settle_flags, truth, with_flags
from acausal.solvers.system import Point, System


def end_time(start: Solution) -> float:
    if isinstance(start, Result) and not len(start.time):
        raise ModelError("start= is a result with no points, from a run that failed at once. Start afresh.")
    return float(start.time[-1]) if isinstance(start, Result) else 0.0


def last_values(start: Solution, names: list[str]) -> Array:
    """By own name, and NaN for those that `start` does not have."""
    available = start._columns.names()
    own = [name if name in available else start._paths.find(name) for name in names]
    known = [i for i, name in enumerate(own) if name in available]
    values = np.full(len(names), np.nan)
    if known:
        values[known] = start._columns.read([str(own[i]) for i in known])[-1]
    return values


def point_from(start: Solution, system: System, settings: Settings) -> Point:
    """The end of `start` as a point of `system`, not yet consistent with `settings`."""
    point = transferred(
        guessed(system, settings, end_time(start)), system, lambda names: last_values(start, names)
    )
    best = with_best_states(point).system
    return point if best is system else transferred(point, best, lambda names: last_values(start, names))


def continue_from(start: Solution, system: System, settings: Settings) -> Point:
    """The states carry over by name, also from another model; algebraic unknowns follow the new values."""
    point = point_from(start, system, settings)
    states = point.system.dae.states
    missing = np.isnan(last_values(start, [state.name for state in states]))
    if states and missing.all():
        raise ModelError(
            f"start= comes from {start.model_name} and has none of this model's states, "
            f"such as {quoted([state.name for state in states[:3]])}. Start from a result of this model."
        )
    warn_of_open_states([state for state, absent in zip(states, missing, strict=True) if absent])
    _warn_of_idle_values(start, point)
    switches = point.system.structure.constraints.reduced.flat.switches
    if start.model_name != point.system.flat.name or (
        switches and switches[-1].flag.name not in start._columns.names()
    ):
        point = settle_flags(flags_at(point), consistent)  # another model's flags mean nothing here
    return restarted(point)


def restarted(point: Point) -> Point:
    """The same states under the point's own settings. A `when` fires if these make its condition true."""
    return restart(point).after


def restart(point: Point) -> events.Event:
    """The same with what fired on the way, for studies to differentiate."""
    settled = settle_flags(flags_at(point), consistent)
    if not point.system.flat.reactions:
        return events.Event(settled, with_best_states(settled), None)
    wanted = np.where(point.system.scheduled, truth(settled, just_after=True), flags(settled))
    changed = np.flatnonzero(wanted != flags(point)).tolist()
    return events.handle(with_flags(settled, flags(point)), changed, None, 0.0)


def warn_of_stalled_clocks(point: Point) -> None:
    """`when(time >= due, {due: ...})` with `due` starting at 0 is true from the start, and stays so."""
    system = point.system
    passed = {
        switch.flag.key: set(symbols_in(switch.left))
        for switch, on, known in zip(system.flat.switches, flags(point), system.scheduled, strict=True)
        if on and known
    }
    stalled = [
        reaction.source
        for reaction in system.flat.reactions
        if passed.get(reaction.condition.element_hash(), set()) & set(symbols_in(column(reaction.targets)))
    ]
    if stalled:
        explanation.warn(
            f"This condition is already true at the start, so its when() never fires:\n{listing(stalled)}\n"
            "Write `time > ...` to fire at time 0, or let the first time be later."
        )


def _warn_of_idle_values(start: Solution, point: Point) -> None:
    """A parameter such as the charge acts only through the declared starts, which `start` overrides."""
    settings, system = point.settings, point.system
    symbols = settings.settable.flat.parameters
    changed = [
        symbol.name
        for symbol, value in zip(symbols, settings.p, strict=True)
        if symbol.name in settings.given and start.parameters.get(symbol.name, value) != value
    ]
    if not changed or system.structure.specialized:
        return

    def parameters_in(expressions: list[ca.SX]) -> np.ndarray:
        used = set(symbols_in(column(expressions)))
        return np.array([symbol.key in used for symbol in symbols])

    flat = system.flat
    later = [
        system.residual,
        *(s.right - s.left for s in flat.switches),
        *(v for r in flat.reactions for v in r.values),
    ]
    running = system.cached("running parameters", lambda: parameters_in(later))
    starting = system.cached(
        "starting parameters", lambda: parameters_in([c.residual for c in flat.conditions])
    )
    moved = settings.slopes(changed) != 0
    idle = [
        name
        for name, rows in zip(changed, moved.T, strict=True)
        if rows[: len(symbols)][starting].any()
        and not rows[: len(symbols)][running].any()
        and not rows[len(symbols) :].any()
    ]
    if idle:
        explanation.warn(
            f"Changing {quoted(idle)} has no effect: it acts only on the declared starts, "
            "which start= overrides."
        )
