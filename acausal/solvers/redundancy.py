"""Systems with more equations than unknowns: the best fit, and which equations add nothing there."""

from __future__ import annotations

import numpy as np

from acausal.solvers.buffers import Array
from acausal.solvers.newton import Problem

_INDEPENDENT = 1e-9  # the least share of a row that must lie outside the rows before it


def least_squares(problem: Problem, y: Array) -> tuple[Array, Array] | None:
    """The Gauss-Newton method on a dense Jacobian. Gives the point and the scaled Jacobian, if finite."""
    for _ in range(40):
        sizes = np.maximum(problem.sizes, np.abs(y))
        matrix, residual = problem.jacobian(y) * sizes, problem.residual(y)
        if not (np.isfinite(matrix).all() and np.isfinite(residual).all()):
            return None
        largest = np.abs(matrix).max(axis=1)
        factors = (largest > 0) / np.maximum(largest, 1e-100)
        matrix, residual = matrix * factors[:, None], residual * factors
        step = np.linalg.lstsq(matrix, -residual, rcond=1e-12)[0]
        if np.abs(step).max() < 1e-12:
            break
        for damping in 0.5 ** np.arange(20):
            trial = np.clip(y + damping * step * sizes, problem.low, problem.high)
            if np.linalg.norm(problem.residual(trial) * factors) < np.linalg.norm(residual):
                y = trial
                break
        else:
            break
    return y, matrix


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
