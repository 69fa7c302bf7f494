"""Any supported file as a grid of text cells."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.columns import Column, find_columns
from acausal.data.readers.decoding import decode
from acausal.data.readers.delimited import read_delimited
from acausal.data.readers.formats import refuse_known_bytes, refuse_known_text
from acausal.data.readers.grid import Grid, Source, check_size
from acausal.data.readers.header import split_label
from acausal.data.readers.labview import is_labview, read_labview
from acausal.data.readers.modelica import is_modelica, read_modelica
from acausal.data.readers.numbers import decimal_mark, parse_numbers
from acausal.data.readers.options import as_ranges, one_of
from acausal.data.readers.syntax import is_number
from acausal.data.readers.trajectories import is_matlab
from acausal.data.readers.weather import is_weather, read_weather
from acausal.data.readers.workbook import is_workbook, read_workbook
from acausal.errors import DataError, did_you_mean

Names = str | Iterable[str] | None
Markers = str | float | Iterable[str | float] | None


class Cells(Grid):
    """A file's cells, and the means to read them as `read_table` does."""

    is_number = staticmethod(is_number)
    split_label = staticmethod(split_label)

    @property
    def rows(self) -> list[list[str]]:
        """The rows that are not blank, all of one length."""
        return self.text.tolist()

    def columns(
        self,
        *,
        header: int | str | None = None,
        names: Names = None,
        units: str | Mapping[str, str] | None = None,
        missing: Markers = None,
    ) -> list[Column]:
        """The table below the title rows. A column has `.name`, `.unit`, `.numbers()` and `.where(row)`."""
        return find_columns(self, header, names, units, missing)

    def numbers(self, row: int, columns: Iterable[int], missing: Iterable[str] = ()) -> NDArray[np.float64]:
        """The numbers in some cells of a row, with NaN for gaps."""
        chosen = list(columns)
        self.decimal = self.decimal or decimal_mark(self, slice(0, None))

        def complain(index: int) -> DataError:
            text = self.text[row, chosen[index]]
            return DataError(f"{self.where(row, chosen[index])}: '{text:.40}' is not a number. Correct it.")

        return parse_numbers(self.text[row, chosen], self.decimal, list(missing), complain)

    def edited(self, rows: list[list[str]]) -> Cells:
        """The same places with other text: `rows` has the shape of `self.rows`. Blank ones are left out."""
        edited, text = copy.copy(self), np.array(rows, dtype=self.text.dtype)
        filled = (text != "").any(axis=1)
        edited.text, edited.lines, edited.widths = text[filled], self.lines[filled], self.widths[filled]
        return edited

    def __repr__(self) -> str:
        return f"<Cells of {self.path}: {self.text.shape[0]} rows, {self.text.shape[1]} columns>"


def read_cells(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: str | None = None,
    skip: str | int | Iterable[int] | None = None,
) -> Cells:
    """The cells of a file as text, for a reader of your own.

    It takes delimited text, an xlsx workbook, a LabVIEW log, a Modelica table file or an EnergyPlus weather
    file. The content tells the format, not the name.

    Args:
        path: The file.
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        delimiter: One character, "tab" or "space".
        decimal: "point" or "comma".
        sheet: The name or number of a workbook's sheet.
        table: The name of a matrix in a Modelica file.
        skip: Lines to leave out, such as "1-3,57".

    Returns:
        The cells. `.rows` lists the rows that are not blank, `.numbers(row, columns)` reads some cells of
        one as numbers, `.where(row, column)` names a cell for a message, and `.columns()` finds the header.

    Example:
        >>> _ = open("valve.csv", "w").write("Valve 7\\nKv;1,5;2,5\\n")
        >>> cells = read_cells("valve.csv")
        >>> cells.rows[1][0], cells.numbers(1, [1, 2]).tolist(), cells.where(1, 2)
        ('Kv', [1.5, 2.5], 'valve.csv, line 2, column 3')
    """
    return cells_in(*read_bytes(path), encoding, delimiter, decimal, sheet, table, skip)


def cells_in(
    path: str,
    data: bytes,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | int | None,
    table: str | None,
    skip: str | int | Iterable[int] | None,
) -> Cells:
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    mark = marks.get(one_of(decimal, "decimal", *marks) or "")
    skipped = as_ranges(skip, "skip")
    source = _read_format(path, data, encoding, delimiter, mark, None if sheet is None else str(sheet), table)
    source.decimal = mark or source.decimal
    if skipped:
        source.rows = (row for row in source.rows if not any(a <= row[0] <= b for a, b in skipped))
    return Cells(path, source)


def _read_format(
    path: str,
    data: bytes,
    encoding: str | None,
    delimiter: str | None,
    mark: str | None,
    sheet: str | None,
    table: str | None,
) -> Source:
    refuse_known_bytes(path, data)
    if is_matlab(data):
        raise DataError(f"{path} is a MATLAB file (.mat), which only read_table reads. Export it as CSV.")
    text = "" if is_workbook(data) else decode(path, data, encoding)
    refuse_known_text(path, text)
    if sheet is not None and not is_workbook(data):
        raise DataError(f"{path} is not a workbook, so leave sheet={sheet} out.")
    if table is not None and not is_modelica(text):
        raise DataError(f"{path} is not a Modelica table file, so leave table={table} out.")
    if is_workbook(data):
        return read_workbook(path, data, sheet, mark)
    if is_modelica(text):
        return read_modelica(path, text, table)
    if is_labview(text):
        return read_labview(path, text)
    if is_weather(text):
        return read_weather(path, text)
    return read_delimited(path, text, delimiter)


def read_bytes(given: str | os.PathLike[str]) -> tuple[str, bytes]:
    """The file's name for messages, and its content."""
    if not isinstance(given, str | os.PathLike):
        raise DataError(f"Expected the path of a file, but got {given!r:.80}.")
    path, file = os.fspath(given), Path(given)
    try:
        check_size(path, file.stat().st_size)
        data = bytearray()
        with file.open("rb") as stream:
            while block := stream.read(1 << 24):  # a pipe states no size
                data += block
                check_size(path, len(data))
    except FileNotFoundError:
        hint = did_you_mean(file.name, (neighbor.name for neighbor in file.parent.glob("*")))
        raise DataError(f"There is no file {path}.{hint}") from None
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    return path, bytes(data)
