"""What a run or a steady solve gives back: every variable, by name."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from acausal.language.names import Names, unknown_name

Array = NDArray[np.float64]


class Columns(Protocol):
    """Gives variables by their own names, as time by name. They may be computed only when asked for."""

    def names(self) -> Collection[str]:
        """All of them, also those that only the solver needs to continue a run."""

    def read(self, names: Sequence[str]) -> Array: ...


@dataclass
class StoredColumns:
    """Columns that are plain arrays."""

    arrays: dict[str, Array]

    def names(self) -> Collection[str]:
        return self.arrays.keys()

    def read(self, names: Sequence[str]) -> Array:
        return np.column_stack([self.arrays[name] for name in names])


@dataclass(eq=False, repr=False)
class Solution(Mapping[str, Any]):
    """What a result and a steady point share. A variable is found by any of its paths, and listed by its shortest."""

    model_name: str
    _columns: Columns
    _paths: Names
    _units: dict[str, str | None]
    #: The value of each parameter and input; of a signal, its last.
    parameters: dict[str, float]
    #: What was set for this solve. It carries over when this is the start of another.
    given: dict[str, Any]
    #: What the solver did: steps, events, recoveries.
    stats: dict[str, Any] = field(default_factory=dict)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def _own_names(self, path: str) -> Any:
        found = self._paths.expand(path) if isinstance(path, str) else None
        if found is None and not (isinstance(path, str) and path in self._columns.names()):
            raise unknown_name(path, self._units)
        return found or path

    def _read(self, path: str) -> Array:
        names = np.array(self._own_names(path))
        values = self._columns.read(names.ravel().tolist())
        return values.reshape(len(values), *names.shape)

    def unit(self, name: str) -> str | None:
        """The declared unit of a variable."""
        return self._units.get(np.ravel(self._own_names(name))[0])

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __getstate__(self) -> dict[str, Any]:
        names = list(self._columns.names())
        return vars(self) | {
            "_columns": StoredColumns(dict(zip(names, self._columns.read(names).T, strict=True)))
        }


class SteadyPoint(Solution):
    """A steady state. `point["name"]` is a number, and `point["cells[*].p"]` an array."""

    def __getitem__(self, name: str) -> Any:
        value = self._read(name)[0]
        return value if value.ndim else float(value)

    def __repr__(self) -> str:
        return f"<SteadyPoint of {self.model_name}: {len(self)} variables>"


@dataclass(eq=False, repr=False)
class Result(Solution):
    """A run. `result["name"]` is an array over `result.time`, and `result["cells[*].p"]` is time by cell."""

    time: Array = field(default_factory=lambda: np.zeros(0))
    #: When comparisons changed, `when`s fired or inputs jumped.
    event_times: Array = field(default_factory=lambda: np.zeros(0))

    def __getitem__(self, name: str) -> Array:
        return self._read(name)

    def __repr__(self) -> str:
        span = f" from {self.time[0]:g} to {self.time[-1]:g} s" if len(self.time) else ""
        return f"<Result of {self.model_name}: {len(self)} variables at {len(self.time)} times{span}>"
