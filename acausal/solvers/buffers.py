"""Calling CasADi functions on NumPy arrays, without the cost of converting them."""

from __future__ import annotations

import threading
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# CasADi's integrators crash when two threads call them, and their messages go to the one `sys.stderr`.
SOLVER_LOCK = threading.RLock()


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
            first = [
                np.broadcast_to(a, (count, i.size))[0] for a, i in zip(arguments, self.inputs, strict=True)
            ]
            return np.tile(self(*first), (count, 1))
        repeated = [i for i, argument in enumerate(arguments) if np.ndim(argument) < 2]
        key = count, *repeated
        mapped = self._mapped.get(key) or Buffered(self.function.map("rows", "serial", count, repeated, []))
        if count * self._all_outputs.size < 1e6:
            self._mapped = dict([*self._mapped.items(), (key, mapped)][-6:])
        return mapped(*map(np.ravel, arguments)).reshape(count, -1)
