"""What the code that shows or writes a result needs to know of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Protocol

from acausal.data.signals import Array
from acausal.language.names import Names


class Columns(Protocol):
    """Gives variables by their own names, as time by name. They may be computed only when asked for."""

    def names(self) -> Collection[str]:
        """All of them, also those that only the solver needs to continue a run."""

    def read(self, names: Sequence[str]) -> Array: ...


class Recorded(Protocol):
    """A result or a steady point. Only a result has the attribute `time`."""

    model_name: str
    parameters: dict[str, float]
    given: dict[str, Any]
    stats: dict[str, Any]
    _columns: Columns
    _paths: Names
    _units: dict[str, str | None]
    _descriptions: dict[str, str]

    @property
    def _times(self) -> Array: ...

    def _own_names(self, path: str) -> Any: ...

    def unit(self, name: str) -> str | None: ...

    def __contains__(self, name: object) -> bool: ...

    def __iter__(self) -> Iterator[str]: ...

    def __len__(self) -> int: ...
