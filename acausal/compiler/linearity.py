"""Which symbols an equation holds linearly, with a coefficient that stays constant in a run."""

from __future__ import annotations

from collections.abc import Container

import casadi as ca
from casadi import SX

from acausal.language.graph import symbols_in

Coefficient = float | SX

_MOST_TERMS = 100_000


def linear_coefficients(residual: SX, parameters: Container[int]) -> dict[int, Coefficient]:
    """By symbol key: a number, or an expression of parameters. Symbols also held otherwise are left out."""
    coefficients: dict[int, Coefficient] = {}
    tangled: set[int] = set()

    def constant(node: SX) -> Coefficient | None:
        if node.is_constant():
            return float(node)
        return node if all(key in parameters for key in symbols_in(node)) else None

    stack: list[tuple[SX, Coefficient]] = [(residual, 1.0)]
    for _ in range(_MOST_TERMS):
        if not stack:
            return {
                key: value
                for key, value in coefficients.items()
                if key not in tangled and not _is_zero(value)
            }
        node, factor = stack.pop()
        op = node.op()
        if op == ca.OP_PARAMETER:
            key = node.element_hash()
            coefficients[key] = coefficients[key] + factor if key in coefficients else factor
        elif op in (ca.OP_ADD, ca.OP_SUB):
            stack += [(node.dep(0), factor), (node.dep(1), factor if op == ca.OP_ADD else -factor)]
        elif op in (ca.OP_NEG, ca.OP_TWICE):
            stack.append((node.dep(0), -factor if op == ca.OP_NEG else 2 * factor))
        elif op == ca.OP_MUL and (scale := constant(node.dep(0))) is not None:
            stack.append((node.dep(1), _combined(ca.OP_MUL, factor, scale)))
        elif (
            op in (ca.OP_MUL, ca.OP_DIV)
            and (scale := constant(node.dep(1))) is not None
            and not _is_zero(scale)
        ):
            stack.append((node.dep(0), _combined(op, factor, scale)))
        elif op != ca.OP_CONST:
            tangled.update(symbols_in(node))
    return {}


def _combined(op: int, factor: Coefficient, scale: Coefficient) -> Coefficient:
    if isinstance(factor, SX) or isinstance(scale, SX):
        return SX.binary(op, factor, scale)
    return factor * scale if op == ca.OP_MUL else factor / scale


def _is_zero(value: Coefficient) -> bool:
    return value.is_zero() if isinstance(value, SX) else value == 0
