"""Cubic splines on integer knots: fitted as B-splines, stored as one polynomial for each patch."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, sparse

Condition = tuple[sparse.csr_array, np.ndarray, np.ndarray | float]  # basis, target, tolerance

# Row k holds the coefficients of t^k in the four B-splines that are nonzero on an interval.
_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def interpolate(values: np.ndarray, positive: bool = False) -> np.ndarray:
    """The not-a-knot spline through values at 0, 1, 2, ..., as coefficients by interval and power.

    With `positive`, the B-spline coefficients stay near the values, so that it cannot ring below zero.
    """
    count = len(values)
    matrix = np.zeros((count + 2, count + 2))
    matrix[0, :5] = matrix[-1, -5:] = 1, -4, 6, -4, 1
    for knot in range(count):
        matrix[knot + 1, knot : knot + 3] = _POWERS[0, :3]
    coefficients = linalg.solve(matrix, np.pad(values, 1))
    if positive:
        coefficients[1:-1] = np.clip(coefficients[1:-1], 0.5 * values, 1.5 * values)
        coefficients = np.maximum(coefficients, 0)
    return sliding_window_view(coefficients, 4) @ _POWERS.T


class Patches:
    """Bicubic splines on the rectangle from (0, 0) to `shape`."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        rows, columns = shape[0] + 3, shape[1] + 3
        across = sparse.kron(np.diff(np.eye(rows), 3, axis=0), sparse.eye(columns))
        along = sparse.kron(sparse.eye(rows), np.diff(np.eye(columns), 3, axis=0))
        self._roughness = across.T @ across + along.T @ along

    def basis(self, y: np.ndarray, z: np.ndarray, dy: int = 0, dz: int = 0) -> sparse.csr_array:
        """The matrix that takes B-spline coefficients to values, or to first derivatives, at these points."""
        (rows, row_weights), (columns, column_weights) = (
            _basis(y, self.shape[0], dy),
            _basis(z, self.shape[1], dz),
        )
        indices = rows[:, :, None] * (self.shape[1] + 3) + columns[:, None, :]
        weights = row_weights[:, :, None] * column_weights[:, None, :]
        return sparse.csr_array(
            (weights.ravel(), indices.ravel(), 16 * np.arange(len(y) + 1)),
            shape=(len(y), self._roughness.shape[0]),
        )

    def fit(self, conditions: Sequence[Condition], stiffness: float) -> np.ndarray:
        """Weighted least squares. `stiffness` settles what the data leave open."""
        normal = stiffness**2 * self._roughness
        right = np.zeros(normal.shape[0])
        for basis, target, tolerance in conditions:
            weighted = sparse.diags_array(np.broadcast_to(1 / tolerance, target.shape)) @ basis
            normal = normal + weighted.T @ weighted
            right += weighted.T @ (target / tolerance)
        return sparse.linalg.spsolve(sparse.csc_array(normal), right, permc_spec="NATURAL")

    def polynomials(self, coefficients: np.ndarray) -> np.ndarray:
        """One row for each patch, with the coefficient of y^j z^k in column 4k + j."""
        windows = sliding_window_view(coefficients.reshape(self.shape[0] + 3, -1), (4, 4))
        return (_POWERS @ windows @ _POWERS.T).swapaxes(2, 3).reshape(-1, 16)


def _basis(x: np.ndarray, intervals: int, derivative: int) -> tuple[np.ndarray, np.ndarray]:
    first = np.clip(np.floor(x), 0, intervals - 1).astype(int)
    powers = np.vander(x - first, 4, increasing=True)
    weights = (powers[:, :3] * [1, 2, 3]) @ _POWERS[1:] if derivative else powers @ _POWERS
    return first[:, None] + np.arange(4), weights
