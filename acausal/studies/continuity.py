"""Where the slopes of the equations mislead: jumps that no event announces, and roots of zero."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import casadi as ca
import numpy as np
from casadi import SX

from acausal.compiler.flat import listing
from acausal.errors import AcausalWarning, SolverError
from acausal.language.graph import Rewriter, column, entries, symbols_in
from acausal.solvers.buffers import Buffered
from acausal.solvers.initialization import consistent
from acausal.solvers.system import Point, System
from acausal.studies.tangents import Directions, Tangent, arguments, not_differentiable

_STEPS = {ca.OP_SIGN, ca.OP_FLOOR, ca.OP_CEIL, ca.OP_LT, ca.OP_LE}
_HALVINGS = 40
_AT_REST = 1e-9  # a change within this share of the way was on its threshold from the start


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
                cleared[i] = row > 0  # leaving a rest is no crossing yet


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

    def on_line(share: float) -> Point:
        return first.at(t=first.t + share * (last.t - first.t), y=first.y + share * (last.y - first.y))

    rows, time = _jumps(on_line, steps, i)
    if not rows.size:
        return
    # The line leaves the algebraic equations, and there even an upwinded flow jumps. The rates decide.
    with suppress(SolverError):
        if not (_jumps(lambda share: consistent(on_line(share)), steps, i)[0] < system.nx).any():
            return
    sources = system.dae.sources()
    raise not_differentiable(
        f"these equations jump, and no event announces it:\n{listing([sources[row] for row in rows])}\n"
        "In place of sign, floor or no_event, write the jump with a comparison such as if_else(x > 0, a, b).",
        time,
    )


def _jumps(path: Callable[[float], Point], steps: Buffered, i: int) -> tuple[np.ndarray, float]:
    """The rows of the residual that jump where step `i` changes along `path`, and when."""
    first = path(0.0)
    system = first.system
    residual = system.cached("residual", lambda: system.function(system.residual))
    low, high, old = 0.0, 1.0, steps(*first.arguments)[i]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if steps(*path(middle).arguments)[i] == old else (low, middle)
    if low < _AT_REST or high == 1:
        return np.zeros(0, int), first.t
    margin = 2.0**-_HALVINGS
    begin, left, right, end = (
        residual(*path(share).arguments) for share in (0, low - margin, high + margin, 1)
    )
    terms = np.abs(left)
    slopes = np.nan_to_num(system.kernel.unscaled(first)[1](first.y))
    np.add.at(terms, system.kernel.rows, np.abs(slopes * first.y[system.kernel.columns]))
    smooth = np.abs(begin - left) + np.abs(end - right)
    return np.flatnonzero(np.abs(right - left) > 1e-3 * smooth + 1e-6 * terms), path(low).t


def warn_of_roots(tangent: Tangent, outputs: Sequence[str]) -> bool:
    """The compiler gives a root the slope 0 at zero, where it is infinite. That matters if its base moves."""
    point, system = tangent.point, tangent.point.system
    for key in (None, tuple(outputs)):
        bases, values = system.cached(("roots", key), partial(_root_bases, system, key))
        at_zero = values(*point.arguments) == 0
        if at_zero.any() and tangent.change(("roots", key), partial(SX, bases))[at_zero].any():
            warnings.warn(
                f"At t = {point.t:g} s the model takes a root of exactly zero, "
                "whose infinite slope counts as zero, "
                "so these derivatives may be wrong. Move the point off zero, or round the root.",
                AcausalWarning,
                stacklevel=4,
            )
            return True
    return False


def _root_bases(system: System, outputs: Sequence[str] | None) -> tuple[SX, Buffered]:
    """In the outputs, or else in the equations. The compiler's guard compares each base with zero."""
    found = []

    def note(op: int, operands: list[SX]) -> None:
        if op == ca.OP_EQ and any(operand.is_zero() for operand in operands):
            found.append(operands[0] + operands[1])

    visit = Rewriter(on_operation=note)
    for row in entries(system.residual if outputs is None else system.expressions(outputs)):
        visit(row)
    return column(found), system.function(column(found))
