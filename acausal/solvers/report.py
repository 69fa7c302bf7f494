"""What the compiler made of a model, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from acausal.compiler.flat import Symbol, quoted
from acausal.errors import ModelError, SolverError
from acausal.solvers import explanation
from acausal.solvers.buffers import SOLVER_LOCK
from acausal.solvers.initialization import initialize
from acausal.solvers.system import System

if TYPE_CHECKING:
    from acausal.solvers.model import Model


def describe(model: Model) -> str:
    """Size, states, index and blocks, and how the start went. A fault comes last, after "Fault:"."""
    with SOLVER_LOCK:
        system, start = _try_start(model)
    flat, reduced = model._flat, system.structure.constraints.reduced
    differentiated = sum(len(versions) > 1 for versions in reduced.versions)
    loops = sorted(system.dae.loops, key=len, reverse=True)
    rows = {
        "Equations": f"{len(flat.equations) + len(flat.bindings)}, {len(reduced.versions)} without aliases",
        "Parameters": len(flat.parameters),
        "Inputs": _counted(flat.inputs),
        "States": _counted(system.dae.states),
        "Algebraic": f"{system.ny - system.nx} by iteration, {len(system.dae.assignments)} explicit",
        "Index": f"{reduced.index}" + f" (equations differentiated: {differentiated})" * bool(differentiated),
        "Blocks": f"{len(loops)} by iteration" + (f"; the largest has {_counted(loops[0])}" if loops else ""),
        "Events": f"{len(flat.switches)} comparisons, {len(flat.reactions)} when()s",
    }
    return "\n".join([model.name, *(f"{label + ':':<12}{text}" for label, text in rows.items()), start])


def _counted(symbols: Sequence[Symbol]) -> str:
    return f"{len(symbols)} ({quoted([symbol.name for symbol in symbols])})" if symbols else "0"


def _try_start(model: Model) -> tuple[System, str]:
    """The system that a run would start with, and the report's last entry."""
    settings = model._settings(None)
    try:
        point, conditions = model._solving(settings, lambda system: initialize(system, settings))
    except (ModelError, SolverError) as error:
        return model._default_system, f"Fault:      {error}"
    if fault := explanation.fault(point):
        return point.system, f"Fault:      {fault}"
    guessed = quoted([state.name for state in conditions.open_states()])
    return point.system, "Start:      consistent" + f"; only a guess for {guessed}" * bool(guessed)
