"""Stage 7: choose the states. The other derivatives become plain unknowns (Mattsson and Söderlind 1993)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np
from casadi import SX
from numpy.typing import NDArray
from scipy.sparse import block_array, csgraph, csr_array

from acausal.compiler.differentiation import jacobian
from acausal.compiler.flat import Symbol
from acausal.compiler.index_reduction import Reduced
from acausal.language.graph import column, symbols_in

# For each level of differentiation, the columns of the constraints' Jacobian whose derivative is a dummy.
Selection = tuple[tuple[int, ...], ...]

_ALGEBRAIC, _ORDINARY, _CONSERVED = range(3)
_LARGEST_WATCHED = 40  # constraints in one group, beyond which their symbolic inverse costs too much
_LEAST_PIVOT, _ROUND_OFF = 1e-20, 1e-11  # against the largest entry of a row, and of a difference's terms


@dataclass
class Constraints:
    """The differentiated equations of a model, linearised in the highest derivatives."""

    reduced: Reduced
    depths: NDArray[np.intp]  # how often each row was differentiated
    chains: list[list[Symbol]]  # for each column, the variable and its derivatives
    slopes: SX
    varying: bool  # the best choice of states may change in a run

    def choose(self, nonzeros: NDArray[np.float64], scales: NDArray[np.float64]) -> Selection:
        """Pivot on the Jacobian's values, its columns multiplied by `scales`."""
        reset = {
            key for r in self.reduced.flat.reactions for target in r.targets for key in symbols_in(target)
        }
        # Among equals, a variable that has a start or is reset stays a state.
        bias = np.array([0.2 if c[0].key in reset else 0.7 if c[0].has_start else 1 for c in self.chains])
        rows, columns = self.slopes.sparsity().get_triplet()
        values = csr_array(
            (np.nan_to_num(nonzeros) * (scales * bias)[columns], (rows, columns)), self.slopes.shape
        )
        selection: list[tuple[int, ...]] = []
        for level in range(self.depths.max(initial=0)):
            chosen: list[int] = []
            for group_rows, group_columns in self._groups(level, selection):
                ranks = np.array([self._rank(j, level) for j in group_columns])
                pattern = self._pattern()[group_rows][:, group_columns].toarray()
                chosen += group_columns[
                    _pivots(values[group_rows][:, group_columns].toarray(), pattern, ranks)
                ].tolist()
            selection.append(tuple(sorted(chosen)))
        return tuple(selection)

    def states(self, selection: Selection) -> list[Symbol]:
        flat = self.reduced.flat
        dummies = {self.chains[j][-1 - level] for level, chosen in enumerate(selection) for j in chosen}
        members = (member for symbol in flat.unknowns for member in flat.chain(symbol)[:-1])
        return [member for member in members if flat.derivative[member] not in dummies]

    def sensitivity(self, selection: Selection) -> SX:
        """How strongly the dummies follow the states that could replace them. It grows near a singularity."""
        total = SX(0)
        for level, chosen in enumerate(selection if self.varying else ()):
            for rows, columns in self._groups(level, selection):
                inside = [j for j in columns.tolist() if j in chosen]
                rivals = [
                    j for j in columns.tolist() if j not in chosen and self._rank(j, level) == _ORDINARY
                ]
                ordinary = [i for i, j in enumerate(inside) if self._rank(j, level) == _ORDINARY]
                if rivals and ordinary and len(rows) <= _LARGEST_WATCHED:
                    ratios = ca.solve(self.slopes[rows.tolist(), inside], self.slopes[rows.tolist(), rivals])
                    sizes = [column([self.scale(j) for j in group]) for group in (inside, rivals)]
                    total += ca.sumsqr((ca.diag(1 / sizes[0]) @ ratios @ ca.diag(sizes[1]))[ordinary, :])
        return total

    def scale(self, j: int) -> SX:
        nominal = self.chains[j][0].nominal
        return SX(1) if nominal is None else nominal

    def _pattern(self) -> csr_array:
        return csr_array(ca.DM(self.slopes.sparsity(), 1).sparse())

    def _groups(
        self, level: int, selection: Selection | list[tuple[int, ...]]
    ) -> Iterator[tuple[NDArray, NDArray]]:
        """The independent groups of rows and candidate columns at one level."""
        rows = np.flatnonzero(self.depths > level)
        columns = np.array(selection[level - 1]) if level else np.arange(len(self.chains))
        pattern = self._pattern()[rows][:, columns]
        _, label = csgraph.connected_components(
            block_array([[None, pattern], [pattern.T, None]]), directed=False
        )
        for group in np.unique(label[: len(rows)]):
            yield rows[label[: len(rows)] == group], columns[label[len(rows) :] == group]

    def _rank(self, j: int, level: int) -> int:
        """What would be lost as a state if this column's derivative became a dummy."""
        lost = self.chains[j][-2 - level]
        return _ALGEBRAIC if not lost.differentiated else _CONSERVED if lost.conserved else _ORDINARY


def constraints_of(reduced: Reduced) -> Constraints:
    flat = reduced.flat
    rows = [versions for versions in reduced.versions if len(versions) > 1]
    present = {key for versions in rows for key in versions[-1].symbols}
    chains = [
        flat.chain(s) for s, top in zip(flat.unknowns, reduced.highest, strict=True) if top.key in present
    ]
    slopes = jacobian(
        column([versions[-1].residual for versions in rows]), column([c[-1].sx for c in chains])
    )
    parameters = {symbol.key for symbol in flat.parameters}
    depths = np.array([len(versions) - 1 for versions in rows], dtype=np.intp)
    return Constraints(reduced, depths, chains, slopes, not parameters.issuperset(symbols_in(slopes)))


def _pivots(matrix: NDArray[np.float64], pattern: NDArray[np.float64], ranks: NDArray[np.intp]) -> list[int]:
    """Gaussian elimination that takes the largest pivot of the lowest rank in which one is left."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
    matrix = matrix / np.where(largest > 0, largest, 1)
    # Once the values turn out singular, generic ones in their places still give a structurally sound choice.
    generic = pattern * np.random.default_rng(0).uniform(1, 2, matrix.shape)
    chosen = []
    for _ in range(len(matrix)):
        magnitudes = np.abs(matrix) * (generic != 0)
        magnitudes = magnitudes if magnitudes.max() > _LEAST_PIVOT else np.abs(generic)
        sizes = magnitudes.max(axis=0)
        usable = sizes >= min(_LEAST_PIVOT, sizes.max())
        j = int(np.argmax(np.where(usable & (ranks == ranks[usable].min()), sizes, -1)))
        i = int(np.argmax(magnitudes[:, j]))
        chosen.append(j)
        for values in (matrix, generic):
            _eliminate(values, i, j)
    return chosen


def _eliminate(matrix: NDArray[np.float64], i: int, j: int) -> None:
    """Clear row `i` and column `j`, and take what cancels to round-off for zero."""
    if matrix[i, j]:
        touched = np.flatnonzero(matrix[:, j])
        change = np.outer(matrix[touched, j] / matrix[i, j], matrix[i])
        remainder = matrix[touched] - change
        matrix[touched] = np.where(np.abs(remainder) > _ROUND_OFF * np.abs(change), remainder, 0)
    matrix[i] = matrix[:, j] = 0
