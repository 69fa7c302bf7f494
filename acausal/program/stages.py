"""The order in which blocks of equations are solved, and the linear algebra of each stage."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from acausal.program.functions import Array, Indices
from acausal.program.matching import Block

_SMALLEST_PIVOT = 1e-14
_LARGEST_DENSE = 200  # up to this size LAPACK is quicker than SuperLU
_REGULAR = 1e9  # the most by which the inverse of a sound matrix amplifies
_MOST_ROUNDS, _REMOVED = 8, 1e-5  # of iterative refinement, and what may be left of an error of 1


class Stage:
    """Blocks that do not depend on each other. They share a factorization, but not the damping."""

    def __init__(self, blocks: Sequence[Block], rows: Indices, columns: Indices) -> None:
        self.rows = np.array([row for block in blocks for row in block.rows], dtype=np.intp)
        self.columns = np.array([j for block in blocks for j in block.columns], dtype=np.intp)
        lengths = [len(block.rows) for block in blocks]
        self.block, self.starts = np.repeat(np.arange(len(blocks)), lengths), np.cumsum([0, *lengths[:-1]])
        self.size = len(self.rows)
        local_rows, local_columns = _positions(self.rows, rows), _positions(self.columns, columns)
        inside = np.flatnonzero((local_rows >= 0) & (local_columns >= 0))
        self.nonzeros = inside[np.lexsort((local_rows[inside], local_columns[inside]))]
        self.i, self.j = local_rows[self.nonzeros].astype(np.int32), local_columns[self.nonzeros]
        self.column_starts = np.searchsorted(self.j, np.arange(self.size + 1)).astype(np.int32)

    def worst(self, values: Array) -> Array:
        return np.maximum.reduceat(np.abs(values), self.starts)

    def length(self, values: Array) -> Array:
        return np.sqrt(np.add.reduceat(values * values, self.starts))

    def matrix(self, nonzeros: Array, sizes: Array) -> tuple[csc_array, Array]:
        """The Jacobian with columns times `sizes` and rows of largest entry 1, and the rows' factors."""
        values, factors = self._scaled(nonzeros, sizes)
        return csc_array((values, self.i, self.column_starts), shape=(self.size, self.size)), factors

    def _scaled(self, nonzeros: Array, sizes: Array) -> tuple[Array, Array]:
        values = nonzeros[self.nonzeros] * sizes[self.j]
        largest = np.full(self.size, 1e-300)
        np.maximum.at(largest, self.i, np.abs(values))
        return values / largest[self.i], 1 / largest

    def factor(self, nonzeros: Array, sizes: Array) -> Callable[[Array], Array] | None:
        """A function from a residual to the step that removes it, relative to `sizes`. None if singular."""
        values, factors = self._scaled(nonzeros, sizes)
        largest = np.full(self.size, 1e-300)
        np.maximum.at(largest, self.j, np.abs(values))
        if self.size <= _LARGEST_DENSE:
            dense = np.zeros((self.size, self.size), order="F")
            dense[self.i, self.j] = values
            lu, pivots, _ = lapack.dgetrf(dense, overwrite_a=True)
            singular = not (np.abs(lu.diagonal()) > _SMALLEST_PIVOT * largest).all()
            return None if singular else lambda residual: lapack.dgetrs(lu, pivots, -factors * residual)[0]
        values = values / largest[self.j]
        try:
            sparse = splu(csc_array((values, self.i, self.column_starts), shape=(self.size, self.size)))
        except RuntimeError:
            return None
        singular = not (np.abs(sparse.U.diagonal()) > _SMALLEST_PIVOT).all()
        return None if singular else lambda residual: sparse.solve(-factors * residual) / largest


@dataclass(frozen=True, eq=False)
class Jacobian:
    """That of a stage at a root, where the unknowns have these `sizes`."""

    stage: Stage
    nonzeros: Array
    sizes: Array

    @property
    def correct(self) -> Callable[[Array], Array] | None:
        """As from `Stage.factor`."""
        return _factored(self)

    @property
    def is_clearly_regular(self) -> bool:
        """A quick test, from how much the inverse amplifies one arbitrary vector."""
        stage, correct = self.stage, self.correct
        rows = np.bincount(stage.i, np.abs(self.nonzeros[stage.nonzeros]) * self.sizes[stage.j], stage.size)
        probe: Array = _arbitrary(stage.size) * rows.astype(float)
        return correct is not None and bool(np.abs(correct(probe)).max() < _REGULAR)

    def serves_for(self, nonzeros: Array) -> bool:
        """Whether its factors solve a matrix with other `nonzeros` in a few rounds, so that one is regular.

        A singular matrix would leave a part of an arbitrary error, however many rounds follow.
        """
        stage, correct = self.stage, self.correct
        values, error = nonzeros[stage.nonzeros] * self.sizes[stage.j], _arbitrary(stage.size)
        if correct is None:
            return False
        for _ in range(_MOST_ROUNDS):
            error = error + correct(np.bincount(stage.i, values * error[stage.j], stage.size).astype(float))
            if np.abs(error).max() < _REMOVED:
                return True
        return False


@lru_cache(maxsize=2)
def _arbitrary(size: int) -> Array:
    """Entries from 1 to 2 in size, of either sign."""
    waves = np.sin(np.arange(1, size + 1) ** 2)
    return waves + np.sign(waves)


@lru_cache(maxsize=2)  # the guess's and the answer's. Factors are too large to keep with every point.
def _factored(jacobian: Jacobian) -> Callable[[Array], Array] | None:
    return jacobian.stage.factor(jacobian.nonzeros, jacobian.sizes)


def _positions(members: Indices, wanted: Indices) -> Indices:
    position = np.full(max(members.max(initial=0), wanted.max(initial=0)) + 1, -1, dtype=np.intp)
    position[members] = np.arange(len(members))
    return position[wanted]


def plan(blocks: Sequence[Block], rows: Indices, columns: Indices) -> list[Stage]:
    """A stage for each level of sorted blocks. `rows` and `columns` place the Jacobian's nonzeros."""
    levels: dict[int, list[Block]] = {}
    for block in blocks:
        levels.setdefault(block.level, []).append(block)
    return [Stage(level, rows, columns) for level in levels.values()]
