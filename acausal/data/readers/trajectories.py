"""Results of Dymola and OpenModelica (.mat), which are MATLAB files that hold a "trajectory".

`name` and `description` list the variables. `dataInfo` gives for each a matrix (`data_1` for constants,
`data_2` for the rest) and a column in it, which is negative for an alias of opposite sign.
"""

from __future__ import annotations

import io
import re
import struct
import warnings
from typing import Any

import numpy as np

from acausal.data.readers.header import is_unit
from acausal.data.signals import Array
from acausal.errors import DataError

_UNIT = re.compile(r"\[([^\[\]|:]+)(?:[|:][^\[\]]*)?\]$")  # "[K|degC]" is in K, and only shown in degC
_VERSION_4_HEADER = struct.Struct("<5i")  # type, rows, columns, whether complex, length of the name


def is_matlab(data: bytes) -> bool:
    if data.startswith(b"MATLAB 5.0"):
        return True
    if len(data) < _VERSION_4_HEADER.size:
        return False
    kind, _, _, is_complex, length = _VERSION_4_HEADER.unpack_from(data)
    name = data[_VERSION_4_HEADER.size :][: max(min(length, 64), 0)]
    return 0 <= kind <= 52 and is_complex in (0, 1) and bool(re.fullmatch(rb"\w+\0", name))


class Trajectories:
    """The variables of a result. `units` has each one's name, and its unit where the file states one."""

    def __init__(self, path: str, data: bytes) -> None:
        import scipy.io

        try:
            with warnings.catch_warnings(action="ignore"):
                matrices = scipy.io.loadmat(io.BytesIO(data), chars_as_strings=False)
            kind = _texts(matrices["Aclass"]) if "Aclass" in matrices else [""]
            if kind[0] == "Atrajectory":
                self._unpack(matrices, transposed="binTrans" in kind)
                return
            problem = "that holds no Dymola or OpenModelica result. Write it as CSV, with writetable"
        except Exception as error:  # SciPy passes on whatever its parsers raise
            problem = (
                f"that is damaged, or no Dymola or OpenModelica result ({error!s:.80}). "
                "Write it again, or export it as CSV"
            )
        raise DataError(f"{path} is a MATLAB file (.mat) {problem}.")

    def _unpack(self, matrices: dict[str, Any], transposed: bool) -> None:
        def matrix(name: str) -> Any:
            return matrices[name].T if transposed else matrices[name]

        if "dataInfo" in matrices:
            names, descriptions = _texts(matrix("name")), _texts(matrix("description"))
            places = [(f"data_{block}", column) for block, column in matrix("dataInfo")[:, :2].astype(int)]
        else:  # version 1.0 has one matrix, and no descriptions
            names = _texts(matrix("names"))
            descriptions, places = [""] * len(names), [("data", i + 1) for i in range(len(names))]
        self._places = dict(zip(names[1:], places[1:], strict=True))  # the first is the time
        self._places = {name: place for name, place in self._places.items() if place[0] != "data_0"}
        self._blocks = {block: matrix(block) for block, _ in self._places.values()}
        for block, column in self._places.values():
            if not 0 < abs(column) <= self._blocks[block].shape[1] or not len(self._blocks[block]):
                raise ValueError(f"{block} has no column {abs(column)}")
        stated = dict(zip(names, map(_UNIT.search, descriptions), strict=True))
        known = {unit for unit in {found[1] for found in stated.values() if found} if is_unit(unit)}
        self.units = {
            name: found[1] if (found := stated[name]) and found[1] in known else None for name in self._places
        }

    def points(self, name: str) -> tuple[Array, Array]:
        """The times and the values. What is not finite is a gap."""
        block, column = self._places[name]
        times, values = self._blocks[block][:, [0, abs(column) - 1]].astype(float).T
        return times, np.where(np.isfinite(values), np.sign(column) * values, np.nan)


def _texts(characters: Any) -> list[str]:
    """The rows of a matrix of characters. SciPy takes each byte for one, but the tools write UTF-8."""
    rows = np.ascontiguousarray(characters, dtype="U1").view(f"U{max(characters.shape[1], 1)}").ravel()
    texts = [row.partition("\0")[0].rstrip(" ") for row in rows.tolist()] or [""] * len(characters)
    return [text if text.isascii() else _from_utf8(text) for text in texts]


def _from_utf8(text: str) -> str:
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text
