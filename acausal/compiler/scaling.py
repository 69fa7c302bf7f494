"""Stage 9: the DAE as scaled functions, in the form that IDAS calls."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca
from casadi import SX

from acausal.compiler.differentiation import jacobian
from acausal.compiler.flat import Switch
from acausal.compiler.pipeline import PIVOT_SWITCH
from acausal.compiler.sorting import Dae
from acausal.language.graph import Rewriter, call, column, entries, merged, operation
from acausal.language.variables import TIME

ARGUMENTS = ["t", "x", "z", "p", "u"]
PIECE = 6  # numbers that describe an input between two knots; see `Signal`


@dataclass
class ScaledDae:
    """Functions of (t, x, z, p, u), where t runs from 0 to 1 over one window of time.

    Scales are arguments, so that one set of functions serves all parameter values. `p` stacks:

    - the window's start, its length, and the rate of the clock (0 holds time still);
    - `constants(parameters)`: what depends on parameters only, worked out once for a run;
    - the discrete variables and flags;
    - the size of each unknown, and a factor for each algebraic equation;
    - a weight and a slack for each switch that is located.
    """

    constants: ca.Function
    residual: ca.Function
    jacobian: ca.Function
    watch: ca.Function  # the integrands that let no switch be stepped over


def scale(dae: Dae, held: SX, located: list[Switch]) -> ScaledDae:
    """`held` are the discrete variables and flags."""
    flat = dae.flat
    states, algebraics = len(dae.states), len(dae.algebraics)
    t, x, z = SX.sym("t"), SX.sym("x", states), SX.sym("z", algebraics)
    window = SX.sym("window", 3)
    begin, length, clock = entries(window)
    sizes, factors = SX.sym("size", states + algebraics), SX.sym("factor", algebraics)
    weights, slacks = SX.sym("weight", len(located)), SX.sym("slack", len(located))
    pieces = SX.sym("piece", PIECE, len(flat.inputs))

    elapsed = clock * length * t
    old, new = [TIME, dae.x, dae.z], [begin + elapsed, sizes * ca.vertcat(x, z)]
    for i, symbol in enumerate(flat.inputs):
        for order, member in enumerate(flat.chain(symbol)):
            old.append(member.sx)
            new.append(piece_value(pieces[:, i], begin, elapsed, order))

    gaps = column([switch.right - switch.left for switch in located])
    parameters = column([symbol.sx for symbol in flat.parameters])
    # While the clock stands still, a total returns to zero.
    rates = [
        ca.if_else(clock, rate, -state.sx) if state.total else rate
        for state, rate in zip(dae.states, entries(dae.ode), strict=True)
    ]
    body = merged(ca.vertcat(column(rates) * _brake(dae), dae.alg, gaps))
    body, names, constants = _hoist(body, parameters)
    body = ca.substitute(body, column(old), column(new))
    ode, alg, gaps = ca.vertsplit(body, [0, states, states + algebraics, body.numel()])
    ode, alg = column([ode * (length / column(entries(sizes)[:states]))]), column([alg * factors])

    signs = column([2 * switch.flag.sx - 1 for switch in located])
    # Scaled out of the error test, the last integral is zero until a step ends beyond a switch.
    violation = 1e-30 * ca.sum1(ca.fmax(-signs * gaps - slacks, 0) * weights)
    watched = ca.vertcat(gaps * weights, violation) if located else SX(0, 1)

    slopes = jacobian(ca.vertcat(ode, alg), ca.vertcat(x, z))
    cuts = [0, states, states + algebraics]
    blocks = [block for side in ca.horzsplit(slopes, cuts) for block in ca.vertsplit(side, cuts)]
    arguments = [t, x, z, column([window, *names, held, sizes, factors, weights, slacks]), ca.vec(pieces)]
    return ScaledDae(
        ca.Function("constants", [parameters], [column(constants)]),
        ca.Function("daeF", arguments, [ode, alg], ARGUMENTS, ["ode", "alg"]),
        ca.Function(
            "jacF", arguments, blocks, ARGUMENTS, ["jac_ode_x", "jac_alg_x", "jac_ode_z", "jac_alg_z"]
        ),
        ca.Function("quadF", arguments, [watched], ARGUMENTS, ["quad"]),
    )


def piece_value(piece: SX, begin: SX, elapsed: SX | float, order: int) -> SX:
    """The derivative of this order of a signal's piece, `elapsed` seconds after the time `begin`."""
    origin, level, slope, amplitude, omega, phase = entries(piece)
    since = begin - origin + elapsed
    line: Any = [level + slope * since, slope, 0][min(order, 2)]
    return line + amplitude * omega**order * ca.sin(omega * since + phase + order * math.pi / 2)


def _brake(dae: Dae) -> SX:
    """Halts the states once their choice is well past its switch, before IDAS meets the singularity."""
    for switch in dae.flat.switches:
        if switch.flag.name == PIVOT_SWITCH:
            share = ca.fmin(ca.fmax(4 * switch.right / ca.fmax(switch.left, 1e-300) - 1, 0), 1)
            return share * share * (3 - 2 * share)
    return SX(1)


def _hoist(body: SX, parameters: SX) -> tuple[SX, list[SX], list[SX]]:
    """`body` with a symbol for each largest part that holds only parameters; those symbols; and those parts.

    `casadi.extract_parametric` does this too, but loses track of the arguments of calls.
    """
    parts = {symbol.element_hash(): (symbol, symbol) for symbol in entries(parameters)}

    def meanings(arguments: list[SX]) -> list[SX] | None:
        if all(argument.element_hash() in parts or argument.is_constant() for argument in arguments):
            return [a if a.is_constant() else parts[a.element_hash()][1] for a in arguments]
        return None

    def named(part: SX) -> SX:
        symbol = SX.sym("constant")
        parts[symbol.element_hash()] = symbol, part
        return symbol

    def on_operation(op: int, arguments: list[SX]) -> SX | None:
        known = meanings(arguments)
        return None if known is None else named(operation(op, known))

    def on_call(function: ca.Function, arguments: list[SX]) -> list[SX] | None:
        known = meanings(arguments)
        return None if known is None else [named(result) for result in call(function, known)]

    body = column(list(map(Rewriter(on_operation, on_call), entries(body))))
    used = [parts[symbol.element_hash()] for symbol in ca.symvar(body) if symbol.element_hash() in parts]
    return body, [symbol for symbol, _ in used], [part for _, part in used]
