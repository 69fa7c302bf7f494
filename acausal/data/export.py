"""A result as a pandas frame, an xarray dataset or a CSV file."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from acausal.data.display import Quantity, Selection, flat_names, read, split_unit
from acausal.data.recorded import Recorded
from acausal.errors import DataError
from acausal.files import atomic_path

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FilePath: TypeAlias = str | os.PathLike[str]

MOST_VALUES = 100_000_000
# In a file's header these letters are taken for degrees, hours and seconds.
_SPELLED_OUT = {"C": "coulomb", "F": "farad", "H": "henry", "S": "siemens"}


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_VALUES:
        raise DataError(
            f"{columns:,} variables at {rows:,} times are more than the limit of {MOST_VALUES:,} values. "
            "Name the variables that you need, or run with fewer output times."
        )


@contextmanager
def writing(path: FilePath) -> Iterator[Path]:
    """`atomic_path`, with errors that name the user's file and not the scratch file."""
    if not Path(path).name or Path(path).is_dir():
        raise DataError(f"Cannot write '{os.fspath(path)}': it is a folder. Give the name of a file.")
    try:
        with atomic_path(path) as scratch:
            yield scratch
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise DataError(
            f"Cannot write {os.fspath(path)}: {reason}. Check that its folder exists and can be written to, "
            "and that no other program holds the file open."
        ) from None


def _selected(solution: Recorded, names: Selection) -> list[Quantity]:
    chosen = list(solution) if names is None else flat_names(names)
    count = sum(np.size(solution._own_names(split_unit(name)[0])) for name in chosen)
    check_size(len(solution._times), count + 1)
    return read(solution, chosen)


def _columns(solution: Recorded, names: Selection) -> list[Quantity]:
    """A variable that is named twice comes once, as it was first asked for."""
    columns: dict[str, Quantity] = {}
    for quantity in _selected(solution, names):
        for member in quantity.members(solution):
            columns.setdefault(member.name, member)
    return list(columns.values())


def to_dataframe(solution: Recorded, names: Selection) -> pd.DataFrame:
    import pandas as pd

    columns = _columns(solution, names)
    frame = pd.DataFrame({q.name: q.values for q in columns}, index=pd.Index(solution._times, name="time"))
    frame.attrs["units"] = {q.name: q.unit for q in columns}
    return frame


def to_xarray(solution: Recorded, names: Selection) -> xr.Dataset:
    import xarray as xr

    variables = {}
    for quantity in _selected(solution, names):
        lists = quantity.name.split("[*]")
        axes = ["[*]".join(lists[: i + 1]) for i in range(len(lists) - 1)]
        variables[quantity.name] = (
            ["time", *axes],
            quantity.values,
            {"units": quantity.unit} if quantity.unit else {},
        )
    dataset = xr.Dataset(
        variables, {"time": ("time", solution._times, {"units": "s"})}, {"model": solution.model_name}
    )
    return dataset if hasattr(solution, "time") else dataset.isel(time=0, drop=True)


def to_csv(solution: Recorded, path: FilePath, names: Selection) -> None:
    columns = _columns(solution, names)
    table = np.column_stack([solution._times, *(quantity.values for quantity in columns)])
    write_rows(path, ["time [s]", *map(_heading, columns)], (row.tolist() for row in table))


def _heading(quantity: Quantity) -> str:
    if quantity.unit:
        return f"{quantity.name} [{_SPELLED_OUT.get(quantity.unit, quantity.unit)}]"
    return f"{quantity.name} []" if quantity.name.endswith("']") else quantity.name  # a key is no unit


def write_rows(path: FilePath, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Numbers keep every digit, and text stays text in a spreadsheet."""
    # Excel reads UTF-8 only behind a byte-order mark.
    encoding = "utf-8" if "".join(headings).isascii() else "utf-8-sig"
    with writing(path) as scratch, scratch.open("w", newline="", encoding=encoding) as file:
        # Where the list separator is a semicolon, a spreadsheet would split an unquoted heading there.
        quoting: Any = (
            csv.QUOTE_ALL if any(";" in text or "\t" in text for text in headings) else csv.QUOTE_MINIMAL
        )
        csv.writer(file, quoting=quoting).writerow(map(_inert, headings))
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _inert(text: str) -> str:
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
