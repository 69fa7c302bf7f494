"""Comparisons that no equation holds, which keep the solver from striding over a cam or a bump.

A state whose rate does not read it, such as an angle or a position, can run on so smoothly that the steps
grow without end. A function of it that is flat for most of the way then shows at no step's end.
"""

from __future__ import annotations

import casadi as ca
from casadi import SX

from acausal.compiler.flat import FlatModel, Switch, Symbol
from acausal.compiler.sorting import Dae
from acausal.language.graph import nodes, symbols_in

# The argument at which each function leaves its flat part, or is steepest.
_EDGES = {ca.OP_SIGN: 0, ca.OP_TANH: 0, ca.OP_ERF: 0, ca.OP_EXP: -10}


def edges(flat: FlatModel, dae: Dae) -> list[Switch]:
    """One for each such function in `flat`, of which `dae` is the sorted form."""
    names = {symbol.key: symbol.name for symbol in [*flat.unknowns, *flat.derivative.values()]}
    reads = {state.key: {state.key} for state in dae.states}  # of what follows from states alone
    for assignment in dae.assignments:
        others = (names.keys() & assignment.equation.symbols) - {assignment.symbol.key}
        if all(key in reads for key in others):
            reads[assignment.symbol.key] = {state for key in others for state in reads[key]}
    running = {s.key for s in dae.states if s.key not in reads.get(flat.derivative[s].key, {s.key})}
    moved = {key for key, states in reads.items() if not running.isdisjoint(states)}

    found: list[Switch] = []
    for equation in flat.equations:
        for _, op, operands in () if moved.isdisjoint(equation.symbols) else nodes(equation.residual):
            if op in _EDGES or op in (ca.OP_FMIN, ca.OP_FMAX):
                left, right = (operands[0], SX(_EDGES[op])) if op in _EDGES else operands
                keys = [key for key in symbols_in(left - right) if key in names]
                if not moved.isdisjoint(keys) and all(key in reads for key in keys):
                    flag, read = Symbol(f"edge {len(found)}", SX.sym("flag")), [names[key] for key in keys]
                    found.append(Switch(flag, left, right, True, equation.source, read, passive=True))
    return found
