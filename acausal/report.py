"""What the compiler made of a model, as a table and as text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from acausal.compiler.dimensions import unit_faults
from acausal.compiler.formulas import info
from acausal.engine import Engine
from acausal.errors import ModelError, SolverError
from acausal.language.names import ByPath
from acausal.messages import quoted
from acausal.program.program import Program
from acausal.program.tables import VariableInfo
from acausal.runtime import checks
from acausal.runtime.initialization import initialize, open_states
from acausal.runtime.settings import Settings

_MARGIN = 12


def variables(engine: Engine) -> ByPath[VariableInfo]:
    flat, program = engine.flat, engine.default.first
    states = {state.name for state in program.unknowns[: program.nx]}
    known = {s.name: info(s, "state" if s.name in states else "algebraic") for s in flat.unknowns}
    known |= {symbol.name: info(symbol, "discrete") for symbol in flat.discretes}
    known |= {variable.name: variable for variable in engine.settable.variables}
    rows = {name: known.get(name) or VariableInfo(name, "result", unit) for name, unit in flat.units.items()}
    return ByPath(rows, flat.names, "variable")


def describe(engine: Engine, values: Mapping[str, Any] | None) -> str:
    """Size, states, index and blocks, and how the start went. A fault comes last, after "Fault:"."""
    flat, settings = engine.flat, engine.settings(values)
    program, start = _try_start(engine, settings)
    structure = engine.structure(settings, program.specialized)
    reduced, dae = structure.constraints.reduced, structure.daes[program]
    differentiated = sum(len(versions) > 1 for versions in reduced.versions)
    loops = sorted(dae.loops, key=len, reverse=True)
    rows = {
        "Equations": f"{len(flat.equations) + len(flat.bindings)}, {len(reduced.versions)} without aliases",
        "Parameters": len(flat.parameters),
        "Inputs": _counted(flat.inputs),
        "States": _counted(dae.states),
        "Algebraic": f"{len(dae.algebraics)} by iteration, {len(dae.assignments)} explicit",
        "Index": f"{reduced.index}"
        + (f" (equations differentiated: {differentiated})" if differentiated else ""),
        "Blocks": f"{len(loops)} by iteration" + (f"; the largest has {_counted(loops[0])}" if loops else ""),
        "Events": f"{len(flat.switches)} comparisons, {len(flat.reactions)} when()s",
    }
    top = [v for v in variables(engine).values() if v.description and not {".", "["} & set(v.name)]
    if top:
        lines = [f"{v.name}{f' [{v.unit}]' if v.unit else ''}, {v.role}: {v.description}" for v in top]
        rows["Described"] = ("\n" + " " * _MARGIN).join(lines)
    faults = [f"Fault:      {fault}" for fault in [unit_faults(flat)] if fault]
    return "\n".join(
        [flat.name, *(f"{label + ':':<{_MARGIN}}{text}" for label, text in rows.items()), start, *faults]
    )


def _counted(symbols: Sequence[Any]) -> str:
    return f"{len(symbols)} ({quoted([symbol.name for symbol in symbols])})" if symbols else "0"


def _try_start(engine: Engine, settings: Settings) -> tuple[Program, str]:
    """The program that a run would start with, and the report's last entry."""
    try:
        point, conditions = engine.solving(settings, lambda program: initialize(program, settings))
    except (ModelError, SolverError) as error:
        return engine.structure(settings).first, f"Fault:      {error}"
    if fault := checks.fault(point):
        return point.program, f"Fault:      {fault}"
    guessed = quoted(open_states(point.program, conditions))
    return point.program, "Start:      consistent" + (f"; only a guess for {guessed}" if guessed else "")
