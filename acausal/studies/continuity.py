"""Finding jumps that no event announces. The sensitivity equations would miss them and come out wrong."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca
import numpy as np
from casadi import SX

from acausal.compiler.flat import listing
from acausal.language.graph import Rewriter, column, entries, symbols_in
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.system import Point, System
from acausal.studies.tangents import Directions, arguments, not_differentiable

_STEPS = {ca.OP_SIGN, ca.OP_FLOOR, ca.OP_CEIL, ca.OP_LT, ca.OP_LE}
_HALVINGS = 44


class JumpWatch:
    """Looks closely at the first change of each sign, floor and unlocated comparison."""

    def __init__(self, directions: Directions) -> None:
        self._moving = directions.moving
        self._cleared: dict[System, np.ndarray] = {}

    def check(self, points: Sequence[Point]) -> None:
        """`points` follow each other on one smooth piece of the solution."""
        system = points[0].system
        steps = system.cached(("steps", self._moving), lambda: _steps(system, self._moving))
        cleared = self._cleared.setdefault(system, np.zeros(steps.function.nnz_out(), bool))
        if cleared.all():
            return
        values = np.array([steps(*point.arguments) for point in points])
        for row, i in np.argwhere(np.abs(np.diff(values, axis=0)) > 0):
            if not cleared[i]:
                _check_between(points[row], points[row + 1], steps, i)
                cleared[i] = values[row, i] != 0 or row > 0  # leaving an exact rest is no crossing yet


def _steps(system: System, moving: tuple[int, ...]) -> Buffered:
    found = []
    varying = set(symbols_in(arguments(system, moving)[1:, :]))

    def note(op: int, operands: list[SX]) -> None:
        if op in _STEPS:
            found.append(SX.binary(op, *operands) if len(operands) == 2 else SX.unary(op, operands[0]))
        elif op == ca.OP_COPYSIGN:
            found.append(ca.sign(operands[1]))
        elif op == ca.OP_FMOD:
            found.append(ca.floor(operands[0] / operands[1]))

    visit = Rewriter(on_operation=note)
    for row in entries(system.residual):
        visit(row)
    return system.function(column([step for step in found if not varying.isdisjoint(symbols_in(step))]))


def _check_between(first: Point, last: Point, steps: Buffered, i: int) -> None:
    system = first.system

    def between(share: float) -> Point:
        return first.at(t=first.t + share * (last.t - first.t), y=first.y + share * (last.y - first.y))

    def residual(point: Point) -> Array:
        return system.cached("residual", lambda: system.function(system.residual))(*point.arguments)

    low, high, old = 0.0, 1.0, steps(*first.arguments)[i]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if steps(*between(middle).arguments)[i] == old else (low, middle)
    if low == 0 or high == 1:
        return
    margin = 2.0**-_HALVINGS
    left, right = residual(between(low - margin)), residual(between(high + margin))
    terms = np.abs(left)
    slopes = np.nan_to_num(system.kernel.unscaled(first)[1](first.y))
    np.add.at(terms, system.kernel.rows, np.abs(slopes * first.y[system.kernel.columns]))
    smooth = np.abs(residual(first) - left) + np.abs(residual(last) - right)
    jumps = np.flatnonzero(np.abs(right - left) > 1e-3 * smooth + 1e-6 * terms)
    if jumps.size:
        sources = system.dae.sources()
        raise not_differentiable(
            f"these equations jump, and no event announces it:\n{listing([sources[row] for row in jumps])}\n"
            "In place of sign, floor or no_event, "
            "write the jump with a comparison such as if_else(x > 0, a, b).",
            between(low).t,
        )
