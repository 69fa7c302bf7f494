"""Files as signals over time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from acausal.data.readers.cells import Markers, Names, cells_in, read_bytes
from acausal.data.readers.clocks import find_clock, refuse_other_clocks
from acausal.data.readers.columns import Column, is_among, pick, with_units
from acausal.data.readers.file_tables import FileTable, FileTables, ResultTables, no_column
from acausal.data.readers.header import tidy_unit
from acausal.data.readers.marks import readings, warn_of_likely_gaps
from acausal.data.readers.options import as_list, as_pairs, one_of
from acausal.data.readers.sensors import by_sensor, find_keys
from acausal.data.readers.times import TimeOptions, check_order, read_times
from acausal.data.readers.trajectories import Trajectories, is_matlab
from acausal.data.signals import Array, Table
from acausal.errors import DataError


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
    by: Names = None,
) -> Mapping[str, Table]:
    """The columns of a log, by bare name, as tables in SI.

    It reads delimited text, xlsx, LabVIEW logs, Modelica table files, EnergyPlus weather files, and the
    `.mat` results of Dymola and OpenModelica.

    Options are needed only where the file is silent, and a `DataError` then names the one to give. Each may
    be text, with commas between the items of a list. Lines and columns count from 1.

    Args:
        path: The file. Its content tells the format.
        time: The name or number of the column of time. By default the one with dates in it, or with the
            name or the unit of a time.
        time_unit: Its unit, or for a counter of rows their interval, as in "10 s". By default the header's
            unit, or seconds.
        columns: The columns to read. By default all that hold numbers.
        names: A name for every column, time included, with a unit if wanted: "t,T [degC],p [bar]".
        units: Units by column, in place of the file's: {"T": "degC"} or "T:degC,p:bar".
        missing: What marks a gap besides an empty cell and NaN, such as -9999 or "n/a".
        header: The line that holds the names, or "none".
        skip: Lines to leave out, such as "1-3,57".
        dates: "dmy", "mdy" or "ymd"; "serial" for a spreadsheet's count of days; "hms" for 235930.
        year: The year of the first row, for dates without one.
        timezone: Such as "Europe/Berlin", for local times that cross a change of daylight saving.
        backwards: Where time falls: "sort" the rows, or take a clock time to be on the "next-day".
        short_rows: "gaps" reads the cells that a row lacks at its end as gaps.
        decimal: "point" or "comma".
        delimiter: One character, "tab" or "space".
        encoding: For text that is not UTF-8, UTF-16 or Windows-1252.
        sheet: The name or number of a workbook's sheet.
        table: The name of a matrix in a Modelica file.
        by: In a log with one row for each sensor and time, the column that names the sensor; or "none".

    Returns:
        A `Table` for each column, with `.times` in s, and `.values` in the SI unit `.unit`.

    Example:
        >>> _ = open("rig.csv", "w").write("Time,p [bar]\\n10:00,4.2\\n10:01,4.4\\n")
        >>> p = read_table("rig.csv")["p"]
        >>> p.times.tolist(), round(p(30)), p.unit
        ([0.0, 60.0], 430000, 'Pa')
    """
    arguments = dict(locals())
    path, data = read_bytes(path)
    if is_matlab(data):
        return _read_result(path, data, arguments)
    time_options = TimeOptions.checked(dates, year, timezone, backwards)
    one_of(short_rows, "short_rows", "gaps")
    cells = cells_in(path, data, encoding, delimiter, decimal, sheet, table, skip)
    found = cells.columns(header=header, names=names, missing=missing)
    given_units = as_pairs(units, "units")
    sensor_units = {name: given_units.pop(name) for name in list(given_units) if not is_among(found, name)}
    found = with_units(found, given_units)

    clock = find_clock(found, None if time is None else str(time), time_unit)
    times = read_times(clock, time_options)
    others = [column for column in found if column.index not in clock.indices]
    keys = find_keys(others, times, by)
    signals = with_units(by_sensor(keys, others) if keys else others, sensor_units)
    if columns is None:
        chosen = [column for column in signals if not column.is_text()]
    else:
        chosen = [pick(signals if keys else found, name, "columns") for name in as_list(columns)]
    if time is None:
        refuse_other_clocks(clock, found, chosen)
    for column in chosen if keys else found[:1]:
        check_order(clock, times, column.places, may_fall=backwards == "sort")
    if not chosen:
        raise DataError(
            f"{found[-1].where(0)}: there is no column of numbers beside the time. Check the file, "
            "or give its delimiter, as in delimiter=tab."
        )
    if short_rows is None:
        _check_row_lengths([column for column in found if column.index in {c.index for c in chosen}])

    tables = _tables(chosen, times, has_marks=missing is not None)
    tables.path, tables.has_spares = path, cells.labels is not None
    if columns is None:
        tables.text_columns = {c.name: c.where(0) for c in signals if c.name not in tables}
    return tables


def _tables(columns: list[Column], times: Array, has_marks: bool) -> FileTables:
    tables = FileTables()
    read = [(column, readings(column)) for column in columns]
    for column, values in read:
        if column.name in tables:
            raise DataError(
                f"{column.where()}: an earlier column has the same name. Rename them with names=a,b,c, "
                "or choose by number, as in columns=2,3."
            )
        order = np.argsort(times[column.places], kind="stable")
        points = times[column.places][order], values[order]
        tables[column.name] = FileTable(*points, column.unit, column.name, column.where())
    if not has_marks:
        warn_of_likely_gaps(read)
    return tables


def _read_result(path: str, data: bytes, arguments: dict[str, Any]) -> ResultTables:
    result = Trajectories(path, data)
    for name, value in arguments.items():
        if value is not None and name not in ("path", "columns", "units"):
            raise DataError(f"{path} is a Modelica result: only columns and units apply. Leave {name} out.")
    given = {name: tidy_unit(unit) for name, unit in as_pairs(arguments["units"], "units").items()}
    wanted = as_list(arguments["columns"], r",(?![^\[]*\])") or list(result.units)  # x[1,2] is one name
    for name in [*wanted, *given]:
        if name not in result.units:
            raise DataError(str(no_column(path, name, result.units)))
    return ResultTables(path, result, {name: given.get(name, result.units[name]) for name in wanted})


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
