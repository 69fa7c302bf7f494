"""The unit of an expression, as far as it follows from the units of its symbols."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import casadi as ca
from casadi import SX

from acausal.language.operators import ACTUAL_STREAM, DER, IN_STREAM
from acausal.language.units import Unit, parsed
from acausal.language.validity import VALID_IN

_SUMS = {ca.OP_ADD, ca.OP_SUB, ca.OP_FMIN, ca.OP_FMAX, ca.OP_HYPOT}
_TRUTHS = {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_NOT, ca.OP_AND, ca.OP_OR, ca.OP_SIGN}
_UNCHANGED = {ca.OP_FABS, ca.OP_COPYSIGN, ca.OP_FLOOR, ca.OP_CEIL, ca.OP_FMOD, ca.OP_REMAINDER}
_OF_PURE_NUMBERS = {ca.OP_EXP, ca.OP_LOG, ca.OP_SIN, ca.OP_COS, ca.OP_TAN, ca.OP_TANH}
_POWERS = {ca.OP_SQ: 2.0, ca.OP_SQRT: 0.5, ca.OP_INV: -1.0}
_MARKERS = (DER, IN_STREAM, ACTUAL_STREAM, VALID_IN)


@dataclass(frozen=True)
class Measure:
    """What is known of an expression's unit.

    Attributes:
        unit: The unit, if every bare number in the expression is a pure one.
        factor: The product of those numbers, any of which may carry a unit in truth. None if there are none.
        is_bare: It has no unit of its own, so in a sum it takes that of the other term.
        levels: How many absolute values it adds up: 1 for a temperature, 0 for a difference of two.
    """

    unit: Unit
    factor: float | None = None
    is_bare: bool = False
    levels: float = 0.0

    @classmethod
    def declared(cls, unit: str | None, value: float = 1.0) -> Measure:
        """Of a symbol. Without a known unit it counts as the bare number `value`."""
        known = parsed(unit)
        return cls.bare(value) if known is None else cls(known, levels=float(not known.is_difference))

    @classmethod
    def bare(cls, value: float = 1.0) -> Measure:
        return cls(Unit(), value, True)

    @property
    def is_certain(self) -> bool:
        return self.factor is None and not self.is_bare

    def times(self, other: Measure, power: float = 1.0) -> Measure:
        """The product with `other**power`."""
        try:
            unit = self.unit.times(other.unit, power)
            size = abs(self.factor or 1.0) * abs(other.factor or 1.0) ** power
        except ArithmeticError:
            return Measure.bare()
        factor = None if self.factor is None and other.factor is None else size
        product = Measure(unit, factor, self.is_bare and other.is_bare)
        for quantity, number, exponent in ((self, other, power), (other, self, 1.0)):
            if not number.unit.powers and quantity.unit.powers and (quantity is self or power == 1):
                weight = math.copysign(abs(number.factor or 1.0) ** exponent, number.factor or 1.0)
                unit = replace(unit, offset=weight * quantity.unit.offset)
                return replace(product, unit=unit, levels=weight * quantity.levels)
        return product


#: A comparison's outcome or the exponential of a pure number, which is surely no conversion factor.
TRUTH = Measure(Unit(), None, True)


class Measures:
    """Works out the measures of expressions, each shared node once.

    `of_symbol` gives a symbol's. `conflicts` collects the pairs of terms that cannot be added.
    """

    def __init__(self, of_symbol: Callable[[SX], Measure]) -> None:
        self._of_symbol = of_symbol
        self._known: dict[int, Measure] = {}
        self._roots: list[SX] = []  # a key is an address, so its node must stay alive
        self.conflicts: list[tuple[Measure, Measure]] = []

    def __call__(self, root: SX) -> Measure:
        self._roots.append(root)
        for node, operands in nodes_of(root, self._known):
            self._known[node.element_hash()] = self._measure(node, operands)
        return self._known[root.element_hash()]

    def _measure(self, node: SX, operands: list[SX]) -> Measure:
        op, parts = node.op(), [self._known[operand.element_hash()] for operand in operands]
        if op == ca.OP_PARAMETER:
            return self._of_symbol(node)
        if op == ca.OP_CONST:
            return Measure.bare(float(node))
        if op in _SUMS:
            is_choice = all(operand.op() == ca.OP_IF_ELSE_ZERO for operand in operands)
            return self._sum(
                parts[0], parts[1], sign=0 if is_choice else {ca.OP_ADD: 1, ca.OP_SUB: -1}.get(op, 0)
            )
        if op in (ca.OP_MUL, ca.OP_DIV):
            return parts[0].times(parts[1], 1 if op == ca.OP_MUL else -1)
        if op in (ca.OP_NEG, ca.OP_TWICE):
            return parts[0].times(Measure.bare(2)) if op == ca.OP_TWICE else _negated(parts[0])
        if op in _POWERS:
            return TRUTH.times(parts[0], _POWERS[op])
        if op in (ca.OP_POW, ca.OP_CONSTPOW) and operands[1].is_constant():
            return TRUTH.times(parts[0], float(operands[1]))
        if op in _UNCHANGED or op == ca.OP_IF_ELSE_ZERO:
            return parts[op == ca.OP_IF_ELSE_ZERO]
        if op in _TRUTHS:
            if op in (ca.OP_LT, ca.OP_LE):
                self._sum(parts[0], parts[1], sign=-1)
            return TRUTH
        if parts and op < 0:  # the output of one of the language's operators
            is_rate = node.dep(0).which_function().name() == DER
            return parts[0].times(Measure.declared("s"), -1) if is_rate else parts[0]
        if op in _OF_PURE_NUMBERS and parts[0].is_certain and not parts[0].unit.dimension:
            return TRUTH
        return Measure.bare()

    def _sum(self, left: Measure, right: Measure, sign: int) -> Measure:
        """`sign` is that of the right term, or 0 where the result is one of the two."""
        if left.is_bare and right.is_bare:
            is_truth = {left.factor, right.factor} <= {None, 0, 1} and TRUTH in (left, right)
            return TRUTH if is_truth else Measure.bare()
        if left.is_bare or right.is_bare:
            return left if right.is_bare else _negated(right) if sign < 0 else right
        if not left.unit.is_like(right.unit):
            if left.is_certain and right.is_certain:
                self.conflicts.append((left, right))
                return Measure.bare()
            return left if left.is_certain else right if right.is_certain else Measure.bare()
        surer = right if right.is_certain else left
        unit = replace(surer.unit, offset=left.unit.offset + sign * right.unit.offset, is_difference=False)
        return replace(surer, unit=unit, levels=left.levels + sign * right.levels)


def _negated(measure: Measure) -> Measure:
    return replace(measure, unit=replace(measure.unit, offset=-measure.unit.offset), levels=-measure.levels)


def nodes_of(root: SX, known: dict[int, Measure] | None = None) -> Iterator[tuple[SX, list[SX]]]:
    """Each node that is not `known`, after its operands. Calls are leaves, except for `der` and streams."""
    seen: set[int] = set()
    stack: list[tuple[SX, list[SX] | None]] = [(root, None)]
    while stack:
        node, operands = stack.pop()
        if operands is not None:
            yield node, operands
        elif (key := node.element_hash()) not in seen and key not in (known or ()):
            seen.add(key)
            operands = _operands(node)
            stack += [(node, operands), *((operand, None) for operand in operands)]


def _operands(node: SX) -> list[SX]:
    if node.op() < 0:
        call = node.dep(0)
        return [call.dep(0)] if call.which_function().name() in _MARKERS else []
    return [] if node.is_leaf() else [node.dep(i) for i in range(node.n_dep())]
