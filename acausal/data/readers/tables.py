"""Files as signals over time, and their match with a model's inputs."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np

from acausal.data.readers.cells import Markers, Names, read_cells
from acausal.data.readers.columns import Column, pick
from acausal.data.readers.header import is_unit
from acausal.data.readers.options import as_list, one_of
from acausal.data.readers.times import TimeOptions, read_times, time_columns
from acausal.data.signals import Array, Table
from acausal.errors import AcausalWarning, DataError, ModelError, UnknownNameError, did_you_mean
from acausal.language.units import convert, si_unit

_USUAL_MARKERS = (-999, -999.9, -999.25, -9999, -9999.9, -99999)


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
        converted = copy.copy(self)
        converted._set_values(values, unit)
        return converted


class FileTables(dict[str, Table]):
    """The columns of a file by name. `text_columns` tells where those are that hold no numbers."""

    path = ""
    text_columns: Mapping[str, str] = {}

    def __missing__(self, name: str) -> Table:
        if name in self.text_columns:
            raise UnknownNameError(f"{self.text_columns[name]} holds text, not numbers.")
        hint = did_you_mean(str(name), self) or f" It has {', '.join(self):.200}."
        raise UnknownNameError(f"{self.path} has no column '{name}'.{hint}")


def read_table(
    path: str | os.PathLike[str],
    *,
    time: str | int | None = None,
    time_unit: str | None = None,
    columns: Names = None,
    names: Names = None,
    units: str | Mapping[str, str] | None = None,
    missing: Markers = None,
    header: int | str | None = None,
    skip: str | int | Iterable[int] | None = None,
    dates: str | None = None,
    year: int | str | None = None,
    timezone: str | None = None,
    backwards: str | None = None,
    short_rows: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    table: str | None = None,
) -> Mapping[str, Table]:
    """The columns of a CSV, TSV, xlsx, LabVIEW or Modelica table file, by bare name, as tables in SI.

    Options are needed only where the file is silent, and a `DataError` then names the one to give. Each may
    be text, with commas between the items of a list. Lines and columns count from 1.

    Args:
        time: The name or number of the column of time. By default the first, unless another is called "time".
        time_unit: Its unit. By default the header's, or seconds.
        columns: The columns to read. By default all that hold numbers.
        names: A name for every column, time included, with a unit if wanted: "t,T [degC],p [bar]".
        units: Units by column, in place of the file's: {"T": "degC"} or "T:degC,p:bar".
        missing: What marks a gap besides an empty cell and NaN, such as -9999 or "n/a".
        header: The line that holds the names, or "none".
        skip: Lines to leave out, such as "1-3,57".
        dates: "dmy", "mdy" or "ymd"; or "serial" for a spreadsheet's count of days.
        year: The year of the first row, for dates without one.
        timezone: Such as "Europe/Berlin", for local times that cross a change of daylight saving.
        backwards: Where time falls: "sort" the rows, or take a clock time to be on the "next-day".
        short_rows: "gaps" reads the cells that a row lacks at its end as gaps.
        decimal: "point" or "comma".
        delimiter: One character, "tab" or "space".
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        sheet: The name or number of a workbook's sheet.
        table: The name of a matrix in a Modelica file.
    """
    if year is not None and not (str(year).isdecimal() and len(str(year)) == 4):
        raise DataError(f"Cannot use year={year}. Give four digits, as in year=2024.")
    time_options = TimeOptions(
        one_of(dates, "dates", "dmy", "mdy", "ymd", "serial"),
        None if year is None else int(year),
        timezone,
        one_of(backwards, "backwards", "sort", "next-day"),
    )
    one_of(short_rows, "short_rows", "gaps")
    cells = read_cells(
        path, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet, table=table, skip=skip
    )
    found = cells.columns(header=header, names=names, units=units, missing=missing)
    clocks = time_columns(found, None if time is None else str(time), time_unit)
    times = read_times(clocks, time_options)

    tables = FileTables()
    tables.path = cells.path
    if columns is None:
        others = [column for column in found if column.index not in [clock.index for clock in clocks]]
        text = {column.index: column for column in others if column.is_text()}
        tables.text_columns = {column.name: column.where(0) for column in text.values()}
        chosen = [column for column in others if column.index not in text]
    else:
        chosen = [pick(found, name, "columns") for name in as_list(columns)]
    if not chosen:
        raise DataError(
            f"{found[-1].where(0)}: there is no column of numbers beside the time. Check the file, "
            "or give its delimiter, as in delimiter=tab."
        )
    if short_rows is None:
        _check_row_lengths(chosen)
    order = np.argsort(times, kind="stable")
    for column in chosen:
        if column.name in tables:
            raise DataError(
                f"{column.where()}: an earlier column has the same name. Rename them with names=a,b,c, "
                "or choose by number, as in columns=2,3."
            )
        tables[column.name] = FileTable(
            times[order], column.numbers()[order], column.unit, column.name, column.where()
        )
    if missing is None:
        _warn_of_markers(chosen, tables, order)
    return tables


def match_inputs(tables: Mapping[str, Table], inputs: Mapping[str, str | None]) -> dict[str, Table]:
    """The tables that feed a model, by input. `inputs` gives each input's declared unit.

    A name matches in another letter case only where that is unambiguous. Columns that match no input are
    reported in one `AcausalWarning`; if none matches, or a unit does not fit, that is a `DataError`.
    """
    path, text_columns = getattr(tables, "path", "the file"), getattr(tables, "text_columns", {})
    names = [*tables, *text_columns]
    input_of = {name: name for name in names if name in inputs}
    spare = [name for name in names if name not in inputs]
    for name in spare:
        rivals = [other for other in spare if other.casefold() == name.casefold()]
        fitting = [i for i in inputs if i.casefold() == name.casefold() and i not in names]
        if fitting and len(fitting) + len(rivals) > 2:
            raise DataError(
                f"{getattr(tables.get(name), 'origin', path)}: it is unclear how the columns {rivals} match "
                f"the inputs {fitting}. Spell them alike, in the file or with names=a,b,c."
            )
        if fitting:
            input_of[name] = fitting[0]
    for name, target in input_of.items():
        if name not in tables:
            raise DataError(f"{text_columns[name]}: input '{target}' needs numbers, but this is text.")
        tables[name].in_unit(inputs[target], target)

    unmatched = [name for name in names if name not in input_of]
    hints = "".join(
        dict.fromkeys(did_you_mean(name, set(inputs) - set(input_of.values())) for name in unmatched[:3])
    )
    listed = ", ".join(unmatched[:10]) + (f" and {len(unmatched) - 10} more" if len(unmatched) > 10 else "")
    if not input_of:
        raise DataError(
            f"No column of {path} ({listed}) is named like an input ({', '.join(inputs):.300}).{hints} "
            "Rename the columns, in the file or with names=a,b,c."
        )
    if unmatched:
        warnings.warn(
            f"These columns of {path} match no input: {listed}.{hints}", AcausalWarning, stacklevel=2
        )
    return {target: tables[name] for name, target in input_of.items()}


def _check_row_lengths(columns: list[Column]) -> None:
    """A row that ends early has lost a cell, and nothing says which."""
    last = max(columns, key=lambda column: column.index * bool((column.texts != "").any()))
    short = last.grid.widths[last.header.first_row :] <= last.index
    if last.grid.delimiter and short.any():
        row = int(short.argmax())
        raise DataError(
            f"{last.where(row)}: the line ends before this column. Fill it, or give skip={last.line(row)} "
            "to leave it out, or short_rows=gaps if only its last cells are missing."
        )


def _warn_of_markers(columns: list[Column], tables: Mapping[str, Table], order: np.ndarray) -> None:
    for column in columns:
        table = tables[column.name]
        assert isinstance(table, FileTable)
        if (suspect := np.isin(table._written, _USUAL_MARKERS)).any():
            row = int(order[suspect.argmax()])
            warnings.warn(
                f"{column.where(row)}: {column.texts[row]} is read as a number. If it marks a gap, "
                f"give missing={column.texts[row]}; if not, missing=NaN.",
                AcausalWarning,
                stacklevel=3,
            )
            return
