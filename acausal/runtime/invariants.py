"""What a closed system conserves, found from its equations.

A combination of equations that is zero whatever the unknowns makes the same combination of states constant.
It leaves the steady state open, until one of those equations gives way to "keep the initial amount".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csc_array, csr_array, diags_array, hstack
from scipy.sparse.linalg import splu

from acausal.program.functions import Array
from acausal.runtime.point import Point

_NULL = 1e-13  # a singular value of the equilibrated Jacobian below this counts as zero
_CANCELLED = 1e-10  # of the terms of a sum
_ROUND_OFF = 1e-15  # of all terms of the equations, which is all that is left of them at a root


@dataclass
class Invariant:
    """`weights @ (ode, alg)[rows]` is always zero. The first row, a state's, has weight 1 and gives way."""

    rows: np.ndarray
    weights: Array

    def states(self, nx: int) -> tuple[np.ndarray, Array]:
        """The states whose weighted sum is conserved, and their weights."""
        return self.rows[self.rows < nx], self.weights[self.rows < nx]

    def holds(self, point: Point, residual: Array, nonzeros: Array) -> bool:
        """Whether the combination cancels in the residual at a point, and in its Jacobian."""
        kernel, weights = point.program.kernel, np.zeros(len(residual))
        weights[self.rows] = self.weights
        terms = np.append(
            weights[kernel.rows] * nonzeros * point.magnitudes[kernel.columns], weights * residual
        )
        columns = np.append(kernel.columns, np.full(len(residual), len(residual)))
        sums, sizes = np.abs(np.bincount(columns, terms)), np.bincount(columns, np.abs(terms))
        return bool((sums <= _CANCELLED * sizes + _ROUND_OFF * sizes.sum()).all())

    def weight_slopes(self, point: Point, by_names: Array) -> Array | None:
        """How the weights move with parameters, as in `C1*T1 + C2*T2`. None where they are numbers."""
        found = point.program.coefficients(tuple(self.rows.tolist())) if len(self.rows) > 1 else None
        if found is None:
            return None
        coefficients, rows, columns = found
        change = np.zeros((point.program.ny, by_names.shape[1]))
        np.add.at(change, columns, self.weights[rows, None] * point.slopes(coefficients, by_names)[1])
        others = _matrix(point, point.y)[0][self.rows[1:]].toarray().T
        return np.vstack([np.zeros(by_names.shape[1]), _least_squares(others, -change)])


def _matrix(point: Point, y: Array) -> tuple[csr_array, Array]:
    kernel, ny = point.program.kernel, point.program.ny
    residual, slopes = point.equations(clock=0.0)
    return csr_array(
        (np.nan_to_num(slopes(y), posinf=0, neginf=0), (kernel.rows, kernel.columns)), shape=(ny, ny)
    ), residual(y)


def _least_squares(matrix: Array, targets: Array) -> Array:
    rows = 1 / np.maximum(np.abs(matrix).max(axis=1, initial=0), 1e-300)
    rows[rows > 1e290] = 0
    columns = 1 / np.maximum(np.abs(rows[:, None] * matrix).max(axis=0, initial=0), 1e-300)
    solution = np.linalg.lstsq(rows[:, None] * matrix * columns, rows[:, None] * targets, rcond=None)[0]
    return columns[:, None] * solution


def _equilibrated(matrix: csr_array | csc_array) -> tuple[csc_array, Array]:
    entries = matrix.tocoo()
    values, factors = entries.data.copy(), []
    for index in (entries.row, entries.col):
        largest = np.zeros(matrix.shape[0])
        np.maximum.at(largest, index, np.abs(values))
        factors.append(1 / np.where(largest > 0, largest, 1))
        values *= factors[-1][index]
    return csc_array((values, (entries.row, entries.col)), shape=matrix.shape), factors[0]


def left_null_space(matrix: csc_array) -> Array:
    """By inverse iteration, which costs one sparse factorization."""
    size, random = matrix.shape[0], np.random.default_rng(0)
    shift = diags_array(random.uniform(1e-15, 2e-15, size))
    try:
        lu = splu((matrix + shift).tocsc())
    except RuntimeError:  # round-off swallowed the shift
        lu = splu((matrix + 30 * shift).tocsc())
    count = 2
    while True:
        basis = random.standard_normal((size, min(count, size)))
        for _ in range(2):
            basis = np.linalg.qr(lu.solve(np.linalg.qr(lu.solve(basis))[0], trans="T"))[0]
        _, values, directions = np.linalg.svd(matrix.T @ basis, full_matrices=False)
        if values[0] > _NULL or count >= size:
            return basis @ directions[values <= _NULL].T
        count *= 4


def is_singular(matrix: csc_array) -> bool:
    return left_null_space(_equilibrated(matrix)[0]).shape[1] > 0


def find_invariants(point: Point, known: list[Invariant] | None = None) -> list[Invariant]:
    """The linear invariants, from the Jacobians at two random points near `point`.

    With `known`, only the weights of those are worked out again.
    """
    program = point.program
    if not program.nx or known == []:
        return []
    sizes, random = point.magnitudes, np.random.default_rng(0)
    samples = [_matrix(point, point.y + 1e-2 * sizes * random.uniform(0.1, 1, program.ny)) for _ in range(2)]
    (first, residual), (second, _) = samples
    supports = (
        [invariant.rows for invariant in known] if known is not None else _supports(first, sizes, program.nx)
    )
    found = []
    for rows in supports:
        both = hstack([first[rows], second[rows]]).tocsc()
        terms = both[:, np.flatnonzero(np.diff(both.indptr))].toarray()
        weights = np.append(1.0, _least_squares(terms[1:].T, -terms[:1].T)[:, 0] if terms[1:].size else [])
        terms = np.column_stack([terms, residual[rows]])
        if (
            len(weights) == len(rows)
            and (np.abs(weights @ terms) <= _CANCELLED * (np.abs(weights) @ np.abs(terms))).all()
        ):
            found.append(Invariant(rows, weights))
    return found


def _supports(matrix: csr_array, sizes: Array, nx: int) -> list[np.ndarray]:
    basis = left_null_space(_equilibrated(matrix @ diags_array(sizes))[0])
    if not basis.shape[1]:
        return []
    triangle, order = qr(basis[:nx].T, mode="r", pivoting=True)
    pivots = order[: int((np.abs(np.diag(triangle)) > 1e-9).sum())]
    echelon = basis @ np.linalg.pinv(basis[pivots])
    supports = []
    for pivot, vector in zip(pivots, echelon.T, strict=True):
        rows = np.flatnonzero(np.abs(vector) > 1e-11 * np.abs(vector).max())
        supports.append(np.append(pivot, _without_loners(matrix, rows[~np.isin(rows, pivots)], pivot)))
    return supports


def _without_loners(matrix: csr_array, rows: np.ndarray, pivot: int) -> np.ndarray:
    """Drop the rows that round-off let in: a row with a term that no other row has cannot cancel."""
    pattern = (matrix != 0).astype(float)
    while True:
        counts = pattern[np.append(rows, pivot)].sum(axis=0)
        lonely = pattern[rows] @ (counts == 1) > 0
        if not lonely.any():
            return rows
        rows = rows[~lonely]
