"""Finds, in the parts of the equations that read no unknown, what marks a jump, a corner or a turn.

Between two landmarks every such part rises or falls smoothly. A solver that ends a step on each of them
can therefore pass over nothing, and they can be searched for without it.
"""

from __future__ import annotations

import math

import casadi as ca
import numpy as np
from casadi import SX

from acausal.compiler.differentiation import jacobian
from acausal.compiler.formulas import Arguments
from acausal.language.graph import Rewriter, column, entries, nodes, symbols_in, written_out
from acausal.language.symbols import TIME
from acausal.messages import warn
from acausal.program.functions import Buffered
from acausal.program.tables import Landmarks

_CONSTANT, _TIMED, _UNKNOWN = range(3)
_ROUND_OFF = 1e-12  # a difference or a rate below this share of its terms has no sign
_WAVES = (ca.OP_SIN, ca.OP_COS, ca.OP_TAN)
_TESTS = (ca.OP_SIGN, ca.OP_NOT, ca.OP_AND, ca.OP_OR)
# What peaks, or is steepest, where its argument is zero.
_CENTERED = (ca.OP_SQ, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_COSH, ca.OP_EXP, ca.OP_TANH, ca.OP_ERF, ca.OP_ATAN)


def landmarks(arguments: Arguments, gaps: SX, expressions: SX) -> Landmarks:
    """`gaps` are those of the searched comparisons, and `expressions` all that the run must follow."""
    found, roots = _Marks(arguments), _with_calls_opened(ca.vertcat(gaps, expressions))
    for node, op, operands in nodes(roots):
        found.visit(node, op, operands)
    for root in entries(roots):
        found.use(root)

    rates = SX.sym("rate", arguments.u.numel())
    turning = column(list(found.turning.values()))
    speeds = column([jacobian(turning, ca.vertcat(TIME, arguments.u)) @ ca.vertcat(1, rates)])
    turns = speeds * ca.fmax(TIME, 1) - _ROUND_OFF * ca.fabs(turning)
    jumps = [*found.floors, *found.signs]
    groups = {"gap": entries(gaps), "floor": found.floors, "sign": found.signs, "corner": found.corners}
    groups |= {"wave": found.waves, "turn": [*found.centers, *entries(turns)]}
    group = np.repeat(list(groups), [len(members) for members in groups.values()])
    values = column([value for members in groups.values() for value in members])
    read = set(symbols_in(values))
    return Landmarks(
        Buffered(ca.Function("landmarks", [TIME, arguments.p, arguments.u, rates, arguments.d], [values])),
        stepwise=np.isin(group, ["floor", "wave"]),
        jumps=np.isin(group, ["floor", "sign"]),
        bends=group == "corner",
        held=np.array([symbol.key in read for symbol in arguments.dae.held], bool),
        causes=arguments.formula(lambda: column(jumps)),
    )


def _with_calls_opened(roots: SX) -> SX:
    """With each `Shared` formula of time written out. One that looks values up, as a fluid's, stays shut."""

    def opened(function: ca.Function, operands: list[SX]) -> list[SX] | None:
        if TIME.element_hash() not in symbols_in(column(operands)):
            return None
        if "Interpolant" in function.class_name():
            warn(
                f"The knots of the interpolant '{function.name()}' are hidden from the solver, which may "
                "step over a narrow peak in time. Declare an Input, and give it the data as a Table."
            )
        is_plain = function.is_a("SXFunction") and not function.find_functions()
        return written_out(function, operands) if is_plain else None

    if TIME.element_hash() not in symbols_in(roots):
        return roots
    return column(list(Rewriter(on_call=opened).each(entries(roots))))


class _Marks:
    def __init__(self, arguments: Arguments) -> None:
        self.floors: list[SX] = []
        self.signs: list[SX] = []
        self.corners: list[SX] = []
        self.waves: list[SX] = []
        self.centers: list[SX] = []
        self.turning: dict[int, SX] = {}
        self._kind = dict.fromkeys(symbols_in(ca.vertcat(TIME, arguments.u)), _TIMED)
        self._kind |= dict.fromkeys(symbols_in(arguments.y), _UNKNOWN)
        self._mixed: set[int] = set()  # may turn where none of their own parts does

    def visit(self, node: SX, op: int, operands: list[SX]) -> None:
        keys = [operand.element_hash() for operand in operands]
        kinds = [self._kind.get(key, _CONSTANT) for key in keys]
        kind = self._kind[node.element_hash()] = max(kinds, default=_CONSTANT)
        if kind == _TIMED:
            if op == ca.OP_CALL or kinds.count(_TIMED) > 1 or not self._mixed.isdisjoint(keys):
                self._mixed.add(node.element_hash())
            self._mark(op, operands)
        elif kind == _UNKNOWN and _TIMED in kinds:
            for operand in operands:
                self.use(operand)

    def use(self, value: SX) -> SX:
        """The extremes of `value` matter."""
        if value.element_hash() in self._mixed:
            self.turning[value.element_hash()] = value
        return value

    def _mark(self, op: int, operands: list[SX]) -> None:
        first, last = operands[0], operands[-1]
        if op in (ca.OP_FLOOR, ca.OP_CEIL):
            self.floors.append(self.use(first) if op == ca.OP_FLOOR else -self.use(first))
        elif op in (ca.OP_FMOD, ca.OP_REMAINDER):
            self.floors.append(self.use(first) / last + (op == ca.OP_REMAINDER) / 2)
        elif op in _TESTS or op == ca.OP_COPYSIGN:
            for tested in [last] if op == ca.OP_COPYSIGN else operands:
                self.signs += [self.use(tested), -tested]
        elif op in (ca.OP_LT, ca.OP_LE):
            difference = self.use(last) - self.use(first)
            self.signs.append(difference if op == ca.OP_LT else -difference)
        elif op == ca.OP_FABS:
            self.corners.append(self._clear_of_round_off(first))
        elif op in (ca.OP_FMIN, ca.OP_FMAX):
            difference = self._clear_of_round_off(first) - self._clear_of_round_off(last)
            self.corners.append(difference - _ROUND_OFF * ca.fabs(first))
            if all(self._kind.get(operand.element_hash()) == _TIMED for operand in operands):
                self.turning[difference.element_hash()] = difference
        elif op in _WAVES:
            self.waves.append(self.use(first) * (2 / math.pi))
        elif op in _CENTERED:
            self.centers.append(self._clear_of_round_off(first))

    def _clear_of_round_off(self, value: SX) -> SX:
        self.use(value)
        return value - _ROUND_OFF * ca.fabs(value.dep(0)) if value.op() in (ca.OP_ADD, ca.OP_SUB) else value
