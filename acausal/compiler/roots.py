"""Roots whose argument starts or rests at zero, as the level of an empty tank does."""

from __future__ import annotations

import casadi as ca
from casadi import SX

from acausal.language.graph import column, nodes

ROOTS = (ca.OP_SQRT, ca.OP_POW, ca.OP_CONSTPOW)


def guarded_root(op: int, arguments: list[SX]) -> SX | None:
    """The same value, but with a slope of 0 at zero, where the chain rule gives infinity or NaN."""
    base, exponent = arguments[0], SX(0.5) if op == ca.OP_SQRT else arguments[1]
    clipped = base.op() == ca.OP_FMAX and (base.dep(0).is_zero() or base.dep(1).is_zero())
    if not (exponent.is_constant() and 0 < float(exponent) < 1):
        return None
    if clipped or base.op() == ca.OP_FABS:
        return ca.sign(base) * ca.fmax(base, 1e-200) ** exponent
    if base.op() in (ca.OP_ADD, ca.OP_FMAX):  # as a rule these are there to keep it positive
        return None
    at_zero = base == 0
    return (1 - at_zero) * (base + at_zero) ** exponent


def guarded_bases(expressions: SX) -> SX:
    """The bases that `guarded_root` compares with zero."""
    equal = (operands for *_, operands in nodes(expressions, [ca.OP_EQ]))
    return column([left + right for left, right in equal if left.is_zero() or right.is_zero()])
