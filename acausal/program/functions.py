"""The functions of a program, called on NumPy arrays without the cost of converting them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# CasADi's integrators crash when two threads call them, and their messages go to the one `sys.stderr`.
SOLVER_LOCK = threading.RLock()
# Inputs and outputs. CasADi's `map` lays all out for every row, which for more costs more than a loop.
_WIDEST_MAP = 500


@dataclass(frozen=True)
class Identical:
    """Compares functions by what they wrap, since CasADi hands out a new Python object each time."""

    address: int
    function: ca.Function = field(compare=False)

    @classmethod
    def of(cls, function: ca.Function) -> Identical:
        return cls(hash(function), function)


class Buffered:
    """A function that returns the nonzeros of all its outputs as one array."""

    def __init__(self, function: ca.Function) -> None:
        self.function = function
        self._buffer: Any  # the stubs describe the C++ signatures
        self._buffer, self._run = function.buffer()
        self._mapped: dict[tuple[int, ...], Buffered] = {}
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._all_outputs = np.zeros(function.nnz_out())
        ends = np.cumsum([function.nnz_out(i) for i in range(function.n_out())])
        self.outputs = np.split(self._all_outputs, ends[:-1])
        for bind, arrays in ((self._buffer.set_arg, self.inputs), (self._buffer.set_res, self.outputs)):
            for i, array in enumerate(arrays):
                if array.size:
                    bind(i, array.data)

    def run(self) -> None:
        """Evaluate on `inputs` as they stand, into `outputs`."""
        self._run()

    def stats(self) -> dict[str, Any]:
        return self._buffer.stats()

    def __call__(self, *arguments: Any) -> Array:
        for array, argument in zip(self.inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._all_outputs.copy()

    def over(self, count: int, *arguments: Any) -> Array:
        """A row of outputs for each of `count` rows of arguments. Any argument may be one row for all."""
        if count == 1 or not self._all_outputs.size:
            return self(*(a[0] if np.ndim(a) > 1 else a for a in arguments))[None].repeat(count, axis=0)
        if count and sum(array.size for array in self.inputs) + self._all_outputs.size > _WIDEST_MAP:
            return self._row_by_row(count, arguments)
        repeated = [i for i, argument in enumerate(arguments) if np.ndim(argument) < 2]
        key = count, *repeated
        mapped = self._mapped.get(key) or Buffered(self.function.map("rows", "serial", count, repeated, []))
        if count * self._all_outputs.size < 1e6:
            self._mapped = dict([*self._mapped.items(), (key, mapped)][-6:])
        return mapped(*map(np.ravel, arguments)).reshape(count, -1)

    def _row_by_row(self, count: int, arguments: tuple[Any, ...]) -> Array:
        rows, changing = np.empty((count, self._all_outputs.size)), []
        for array, argument in zip(self.inputs, arguments, strict=True):
            if np.ndim(argument) < 2:
                array[:] = argument
            else:
                changing.append((array, argument))
        for i in range(count):
            for array, argument in changing:
                array[:] = argument[i]
            self._run()
            rows[i] = self._all_outputs
        return rows


class SparseMatrix:
    """A function whose one output is a sparse matrix."""

    def __init__(self, function: ca.Function) -> None:
        self.nonzeros, pattern = Buffered(function), function.sparsity_out(0)
        self.shape = pattern.shape
        self.rows, self.columns = np.array(pattern.get_triplet(), np.intp).reshape(2, -1)
        self._places = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)

    def __call__(self, *arguments: Any) -> csc_array:
        return csc_array((self.nonzeros(*arguments), *self._places), shape=self.shape)


class Formula:
    """A column of values at a point `(t, y, p, u, d)`. It is built when it is first needed.

    `slopes(moving)` is its Jacobian by time, `y`, the parameters at the places `moving`, `u` and the discrete
    variables, side by side as `Program.changes` lays them out.
    """

    def __init__(
        self, build: Callable[[], ca.Function], differentiate: Callable[[tuple[int, ...] | None], ca.Function]
    ) -> None:
        self._build = build
        self.slopes = cache(lambda moving: SparseMatrix(differentiate(moving)))

    @cached_property
    def values(self) -> Buffered:
        return Buffered(self._build())

    @property
    def by_unknowns(self) -> SparseMatrix:
        """The Jacobian by `y` alone."""
        return self.slopes(None)

    def __call__(self, *arguments: Any) -> Array:
        return self.values(*arguments)

    @cached_property
    def has_calls(self) -> bool:
        """Whether it calls shared functions, such as fluid properties, which makes it costly."""
        return bool(self.values.function.find_functions())

    def pattern(self, argument: str) -> csr_array:
        """Which entries of one argument, such as "p", each value depends on."""
        function = self.values.function
        return csr_array(ca.DM(function.jac_sparsity(0, function.index_in(argument)), 1).sparse())

    def reads(self, argument: str) -> Mask:
        """Which entries of one argument any value depends on."""
        return self._reads[argument]

    @cached_property
    def _reads(self) -> dict[str, Mask]:
        function = self.values.function
        return {name: np.array(function.which_depends(name, ["values"], 1), bool) for name in "tpud"}


class Remembered:
    """A formula of parameters and inputs, worked out again only when those that it reads change."""

    def __init__(self, formula: Formula) -> None:
        self._formula, self._read = formula, (formula.reads("p"), formula.reads("u"))
        self._key, self._values = None, np.zeros(0)

    def __call__(self, t: float, y: Array, p: Array, u: Array, d: Array) -> Array:
        key: Any = p[self._read[0]].tobytes(), u[self._read[1]].tobytes()
        if key != self._key:
            self._key, self._values = key, self._formula(t, y, p, u, d)
        return self._values
