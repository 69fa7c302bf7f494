"""Systems with more equations than unknowns: the best fit, and which equations add nothing there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.newton import Problem

LARGEST_DENSE = 1500  # unknowns, beyond which these dense methods are not tried
_MOST_STEPS, _DAMPINGS = 40, 0.5 ** np.arange(20)
_ROUND_OFF = 1e-12
_INDEPENDENT = 1e-9  # the least share of a row that must lie outside the rows before it


class Fit(NamedTuple):
    """A best fit, with the Jacobian and the residual there. Each row is scaled by its largest slope."""

    y: Array
    jacobian: Array
    residual: Array


def least_squares(problem: Problem, y: Array) -> Fit | None:
    """The Gauss-Newton method on a dense Jacobian. None where that is not finite."""
    for _ in range(_MOST_STEPS):
        sizes = np.maximum(problem.sizes, np.abs(y))
        matrix, residual = problem.jacobian(y) * sizes, problem.residual(y)
        if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
            return None
        largest = np.abs(matrix).max(axis=1)
        factors = (largest > 0) / np.maximum(largest, 1e-100)
        matrix, residual = matrix * factors[:, None], residual * factors
        step = np.linalg.lstsq(matrix, -residual, rcond=_ROUND_OFF)[0]
        if np.abs(step).max() < _ROUND_OFF:
            break
        for damping in _DAMPINGS:
            trial = np.clip(y + damping * step * sizes, problem.low, problem.high)
            if np.linalg.norm(problem.residual(trial) * factors) < np.linalg.norm(residual):
                y = trial
                break
        else:
            break
    return Fit(y, matrix, residual)


def dependent_rows(matrix: Array) -> list[int]:
    """The rows that are combinations of those above them."""
    basis, rank, dependent = np.zeros((matrix.shape[1], matrix.shape[1])), 0, []
    for i, row in enumerate(matrix):
        for _ in range(2):  # a second pass removes the round-off of the first
            row = row - (basis[:rank] @ row) @ basis[:rank]
        if (length := np.linalg.norm(row)) > _INDEPENDENT:
            basis[rank], rank = row / length, rank + 1
        else:
            dependent.append(i)
    return dependent
