"""Damped Newton's method for sparse systems, block by block and within bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acausal.program.functions import Array, Indices
from acausal.program.stages import Jacobian, Stage

_TOLERANCE = 1e-11  # of the last step, relative to each unknown
_ROUND_OFF = 1e-7  # a step this small that cannot be improved on is noise
_FAST = 0.05  # while each step shrinks by this factor, the factorization is kept
_CONTRACTION = 0.5  # of each step of Broyden's method, short of which Newton's is the better


class Unsolved(Exception):
    """Newton's method gave up on these rows and columns at `y`. `why` is "nan", "singular" or "stuck"."""

    def __init__(self, why: str, y: Array, rows: Indices, columns: Indices) -> None:
        super().__init__(why)
        self.why, self.y, self.rows, self.columns = why, y, rows, columns


@dataclass
class Problem:
    """`residual(y) == 0`. `jacobian(y)` gives the nonzeros, in the order that a `Stage` was planned for."""

    residual: Callable[[Array], Array]
    jacobian: Callable[[Array], Array]
    sizes: Array
    low: Array
    high: Array


def solve_stages(problem: Problem, stages: Sequence[Stage], y: Array) -> Array:
    """Solve one stage after the other. Blocks that fail are tried again from other guesses."""
    for stage in stages:
        try:
            y = newton(problem, stage, y)
        except Unsolved as first:
            latest = first
            for shift in _shifts(stage.size):
                retry = latest.y.copy()
                columns = latest.columns
                retry[columns] = (
                    y[columns] + (shift * np.fmax(problem.sizes, np.abs(y))[stage.columns])[: len(columns)]
                )
                try:
                    y = newton(problem, stage, retry)
                    break
                except Unsolved as failure:
                    latest = failure
            else:
                raise (first if first.why == latest.why else latest) from None
    return y


def _shifts(count: int) -> Iterator[Array]:
    random = np.random.default_rng(0)
    for size in (1e-3, 0.1, 1, -0.1, -1, 30, -30, 1e3, 1e6):
        yield size * random.uniform(0.4, 0.9, count)


def newton(
    problem: Problem, stage: Stage, y: Array, iterations: int = 80, least_damping: float = 1e-14
) -> Array:
    """A step is accepted when it shortens the next, whatever the equations' scale (Deuflhard 2004)."""
    rows, columns, block = stage.rows, stage.columns, stage.block
    low, high = problem.low[columns], problem.high[columns]

    def moved(step: Array) -> Array:
        trial = y.copy()
        trial[columns] = np.minimum(np.maximum(y[columns] + step, low), high)
        return trial

    def unsolved(why: str, failed: NDArray[np.bool_]) -> Unsolved:
        return Unsolved(why, y, rows[failed[block]], columns[failed[block]])

    with np.errstate(all="ignore"):
        y = moved(np.zeros(stage.size))
        residual = problem.residual(y)[rows]
        stalls, active = 0, np.ones(len(stage.starts), bool)
        for _ in range(iterations):
            nonzeros = problem.jacobian(y)
            broken = ~np.isfinite(residual)
            broken[stage.i[~np.isfinite(nonzeros[stage.nonzeros])]] = True
            if broken.any():
                raise unsolved("nan", stage.worst(broken) > 0)
            sizes = np.maximum(problem.sizes[columns], np.abs(y[columns]))
            correct = stage.factor(nonzeros, sizes)
            if correct is None:
                raise unsolved("singular", _singular_blocks(stage, nonzeros, sizes))
            step = correct(residual)
            active = ~(stage.worst(step) <= _TOLERANCE)
            if not active.any():
                return moved(step * sizes)
            length, damping = stage.length(step), np.ones(len(active))
            while True:
                trial = moved(damping[block] * step * sizes)
                residual = problem.residual(trial)[rows]
                finite = np.isfinite(residual)
                following = correct(np.where(finite, residual, 0))
                better = (stage.worst(~finite) == 0) & (stage.length(following) <= (1 - damping / 4) * length)
                worse = active & ~better
                if not worse.any():
                    break
                if damping.min() == 1 and (stage.worst(step)[active] < _ROUND_OFF).all() and finite.all():
                    return trial
                if damping.min() < least_damping:
                    stalls += 1
                    break
                damping[worse] *= np.where(damping[worse] > 0.1, 0.5, 0.1)
            if stalls > 1:
                raise unsolved("stuck", worse)
            y = trial
            while damping.min() == 1 and finite.all():
                if np.abs(following).max() <= _TOLERANCE:
                    return moved(following * sizes)
                if not np.abs(following).max() < _FAST * np.abs(step).max():
                    break
                step, trial = following, moved(following * sizes)
                nearer = problem.residual(trial)[rows]
                following = correct(nearer)
                if not np.abs(following).max() < np.abs(step).max():
                    break
                y, residual = trial, nearer
        raise unsolved("stuck", active)


def broyden(problem: Problem, y: Array, nearby: Jacobian) -> Array | None:
    """One block of all unknowns, from the Jacobian of a problem nearby (Deuflhard 2004). None if slow."""
    correct, sizes = nearby.correct, nearby.sizes
    steps: list[Array] = []
    duals: list[Array] = []  # each step over the square of its length
    with np.errstate(all="ignore"):
        while correct:
            step, shrinkage = correct(problem.residual(y)), 1.0
            for dual, later in zip(duals, steps[1:], strict=False):
                step += later * dual.dot(step)
            if steps:
                step /= 1 - duals[-1].dot(step)
                if not (shrinkage := (step.dot(step) / steps[-1].dot(steps[-1])) ** 0.5) < _CONTRACTION:
                    break
            y = np.minimum(np.maximum(y + step * sizes, problem.low), problem.high)
            if (largest := np.abs(step).max()) < _ROUND_OFF and shrinkage * largest <= _TOLERANCE:
                return y
            steps.append(step)
            duals.append(step / step.dot(step))
    return None


def _singular_blocks(stage: Stage, nonzeros: Array, sizes: Array) -> NDArray[np.bool_]:
    matrix, _ = stage.matrix(nonzeros, sizes)
    ends = [*stage.starts[1:], stage.size]
    singular = np.array(
        [
            b - a > 1000 or np.linalg.matrix_rank(matrix[a:b, a:b].toarray(), tol=1e-12) < b - a
            for a, b in zip(stage.starts, ends, strict=True)
        ]
    )
    return singular if singular.any() else ~singular
