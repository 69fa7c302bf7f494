"""What `read_table` returns: tables that know where in the file they came from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Self

import numpy as np

from acausal.data.readers.header import is_unit
from acausal.data.readers.trajectories import Trajectories
from acausal.data.signals import Array, Table
from acausal.errors import DataError, ModelError, UnknownNameError, did_you_mean
from acausal.language.units import convert, si_unit


class FileTable(Table):
    """A column of a file, in SI.

    It keeps the numbers as they were written, since only the input tells whether 5 °C is 278.15 K or 5 K.
    """

    def __init__(self, times: Array, written: Array, unit: str | None, name: str, origin: str) -> None:
        self.origin, self._written, self._written_unit = origin, written, unit
        if unit is not None and is_unit(unit):
            target = si_unit(unit, origin)
            written, unit = convert(written, unit, target, origin), target
        super().__init__(times, written, unit, name)

    def in_unit(self, unit: str | None, name: str) -> Self:
        if np.isnan(self.values).all():
            raise DataError(f"{self.origin}: there are only gaps, so '{name}' has no value. Fill one in.")
        try:
            values = convert(self._written, self._written_unit, unit, f"'{name}'")
        except ModelError as error:
            raise DataError(
                f"{self.origin}: {error} If the file has it wrong, give units={self.name}:{unit or 'UNIT'}."
            ) from None
        converted = self._in_numbers(name)
        converted.values, converted.unit = values, unit
        return converted


class FileTables(dict[str, Table]):
    """The columns of a file by name. `text_columns` tells where those are that hold no numbers.

    `has_spares` is true for a format that brings its own columns, whether they are wanted or not.
    """

    path = ""
    text_columns: Mapping[str, str] = {}
    has_spares = False

    def __missing__(self, name: str) -> Table:
        if name in self.text_columns:
            raise UnknownNameError(f"{self.text_columns[name]} holds text, not numbers.")
        raise no_column(self.path, name, self)


class ResultTables(Mapping[str, Table]):
    """The variables of a Modelica result. There may be a hundred thousand, so each is made when asked for."""

    has_spares = True

    def __init__(self, path: str, result: Trajectories, units: Mapping[str, str | None]) -> None:
        self.path, self._result, self._units = path, result, units

    def __getitem__(self, name: str) -> Table:
        if name not in self._units:
            raise no_column(self.path, name, self)
        origin = f"{self.path}, variable '{name}'"
        try:
            return FileTable(*self._result.points(name), self._units[name], name, origin)
        except ModelError as error:
            raise DataError(f"{origin} is damaged: {error}") from None

    def __contains__(self, name: object) -> bool:
        return name in self._units

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __repr__(self) -> str:
        return f"<{len(self)} variables of {self.path}>"


def no_column(path: str, name: str, known: Iterable[str]) -> UnknownNameError:
    hint = did_you_mean(str(name), known) or f" It has {', '.join(known):.200}."
    return UnknownNameError(f"{path} has no column '{name}'.{hint}")
