"""The named columns of a grid."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.grid import Grid, Texts
from acausal.data.readers.header import Header, find_header, is_unit, split_label, tidy_unit
from acausal.data.readers.numbers import decimal_mark, parse_numbers, parse_one
from acausal.data.readers.options import as_list, as_pairs
from acausal.data.readers.syntax import NO_READING, NUMBER, SWITCH, is_number
from acausal.errors import DataError, ModelError, did_you_mean
from acausal.language.units import convert

_SUMMARY = re.compile(r"(?:totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.I)
_NUMBER_AND_UNIT = re.compile(r"(\S+?)(?: |(?=°))([^\d\s]\S{0,20})")
_STATED_MARKER = re.compile(
    r"\b(?:missing|no[ _]?data|fill)(?:[ _]?(?:values?|data|marker))?"
    r"\s*(?:[:=]|is|are)?\s*(-\d+(?:\.\d+)?|9{3,}\S*|n/?a)\s*$",
    re.I,
)


@dataclass(frozen=True)
class Column:
    """A column below its header. `unit` is as the file states it, and `missing` lists what marks a gap.

    `rows` picks those rows that belong to one sensor, where several share the column.
    """

    name: str
    unit: str | None
    index: int
    grid: Grid
    header: Header
    decimal: str
    missing: tuple[str, ...]
    rows: NDArray[np.intp] | None = field(default=None, compare=False)

    @property
    def texts(self) -> Texts:
        return self.grid.text[self._rows, self.index]

    @property
    def places(self) -> NDArray[np.intp]:
        """The column's rows, counted from the first below the header."""
        return np.arange(len(self.texts)) if self.rows is None else self.rows

    @property
    def _rows(self) -> slice | NDArray[np.intp]:
        return slice(self.header.first_row, None) if self.rows is None else self.header.first_row + self.rows

    def line(self, row: int) -> int:
        return int(self.grid.lines[self._rows][row])

    def where(self, row: int | None = None) -> str:
        """One of the column's cells, or else its heading, named for a message."""
        line = self.line(row) if row is not None else self.header.unit_line or self.line(0)
        sheet = f", sheet '{self.grid.sheet}'" if self.grid.sheet else ""
        return f"{self.grid.path}{sheet}, line {line}, column {self.index + 1} ('{self.name}')"

    def is_text(self) -> bool:
        """Whether the column holds words or dates, and not one number. On and off are numbers."""
        if is_number(self.texts[0]):
            return False
        cells = set(self.texts.tolist()) - {"", "NaN", "nan", "NAN", *self.missing}
        if all(cell.lower() in SWITCH or NO_READING.fullmatch(cell) for cell in cells):
            return False
        return not any(map(_holds_a_number, cells))

    def numbers(self) -> NDArray[np.float64]:
        """The values in the column's own unit, with NaN for gaps."""
        values = parse_numbers(self.texts, self.decimal, self.missing, self._not_a_number, self._from_words)
        in_percent = np.strings.endswith(self.texts, "%")
        if in_percent.any() and self.unit != "%":
            raise DataError(
                f"{self.where(int(in_percent.argmax()))}: this value is in %, unlike the rest of its column "
                f"or its heading. Correct it, or give units={self.name}:%."
            )
        return values

    def _from_words(self, text: str) -> float:
        """The value of a switch, or of a number with a unit that fits the column's; else infinity."""
        if (quantity := _quantity(text)) and self.unit:
            with contextlib.suppress(ModelError):
                return float(convert(parse_one(quantity[0], self.decimal), quantity[1], self.unit, ""))
        return SWITCH.get(text.lower(), np.inf)

    def _not_a_number(self, row: int) -> DataError:
        text = self.texts[row]
        number, unit = _quantity(text) or (text, None)
        if is_number(number) and not NUMBER[self.decimal].fullmatch(number):
            return DataError(
                f"{self.where(row)}: '{text:.40}' lacks the decimal mark '{self.decimal}' of the other "
                "numbers. Use one mark throughout; decimal=point or decimal=comma says which."
            )
        if unit and not self.unit:
            return DataError(
                f"{self.where(row)}: '{text:.40}' is not a plain number. If {unit} is the column's unit, "
                f"give units={self.name}:{unit}."
            )
        return DataError(
            f"{self.where(row)}: '{text:.40}' is not a finite number. Correct it, or give missing={text:.40} "
            f"to read it as a gap, or skip={self.line(row)} to leave the line out."
        )


def find_columns(grid: Grid, header: Any, names: Any, units: Any, missing: Any) -> list[Column]:
    """Every column that has a name or a value. One without a name is called by its place: "column2"."""
    head = find_header(grid, None if header is None else "none" if not header else str(header).lower())
    _check_last_row(grid)
    body = grid.text[head.first_row :]
    filled = (body != "").any(axis=0)
    indices = [i for i, (name, _) in enumerate(head.labels) if name or filled[i]]
    labels = [head.labels[i] for i in indices]
    if names is not None:
        labels = _renamed(grid, labels, as_list(names))
    elif head.line is not None and not labels[-1][0]:
        extra = next(i for i in indices if not any(name for name, _ in head.labels[i:]))
        row = head.first_row + int((body[:, extra] != "").argmax())
        raise DataError(
            f"{grid.where(row, extra)}: '{grid.text[row, extra]:.40}' lies beyond the last name in line "
            f"{head.line}. Look for a stray delimiter or a decimal comma, or give names=a,b,c for all."
        )
    mark = decimal_mark(grid, slice(head.first_row, None))
    markers = (*as_list(missing, r";|(?<!\d),|,(?!\d)"), *_stated_markers(grid, head))
    columns = [
        Column(
            name or f"column{i - indices[0] + 1}", unit or _percent(body[:, i]), i, grid, head, mark, markers
        )
        for i, (name, unit) in zip(indices, labels, strict=True)
    ]
    return with_units(columns, as_pairs(units, "units"))


def with_units(columns: list[Column], units: Mapping[str, str]) -> list[Column]:
    """The columns, with these units in place of the file's."""
    given = {id(pick(columns, name, "units")): unit for name, unit in units.items()}
    return [replace(c, unit=tidy_unit(given[id(c)])) if id(c) in given else c for c in columns]


def is_among(columns: Sequence[Column], wanted: str) -> bool:
    return any(wanted.casefold() in (c.name.casefold(), str(c.index + 1)) for c in columns)


def pick(columns: Sequence[Column], wanted: str, option: str) -> Column:
    """The column that an option means: by name, by its name in another case, or by its number."""
    for matches in (
        [c for c in columns if c.name == wanted],
        [c for c in columns if c.name.casefold() == wanted.casefold()],
        [c for c in columns if str(c.index + 1) == wanted],
    ):
        if len(matches) == 1:
            return matches[0]
    if not columns:
        raise DataError(f"The file has no column of numbers for {option}={wanted}.")
    hint = (
        did_you_mean(wanted, [c.name for c in columns])
        or f" It has {', '.join(c.name for c in columns):.200}."
    )
    raise DataError(f"{columns[0].grid.path} has no single column for {option}={wanted}.{hint}")


def _holds_a_number(cell: str) -> bool:
    """Also with a unit behind it, so that such a column is reported and not passed over as text."""
    return is_number(cell.replace(" ", "'")) or _quantity(cell) is not None


def _quantity(cell: str) -> tuple[str, str | None] | None:
    """The number and the unit in "35.1 °C"."""
    found = _NUMBER_AND_UNIT.fullmatch(cell)
    return (found[1], tidy_unit(found[2])) if found and is_number(found[1]) and is_unit(found[2]) else None


def _check_last_row(grid: Grid) -> None:
    for column, cell in enumerate(grid.text[-1].tolist()):
        if _SUMMARY.fullmatch(cell) and (grid.text[:, column] == cell).sum() == 1:
            raise DataError(
                f"{grid.where(-1, column)}: '{cell}' looks like a summary, not like data. "
                f"Give skip={grid.lines[-1]} to leave the line out."
            )


def _renamed(
    grid: Grid, labels: list[tuple[str, str | None]], names: list[str]
) -> list[tuple[str, str | None]]:
    if len(names) != len(labels):
        raise DataError(
            f"{grid.path} has {len(labels)} columns, but names={','.join(names)} gives {len(names)}. "
            "Name every column, from the first; an empty name keeps the file's own."
        )
    given = map(split_label, names)
    return [(new or old, unit or stated) for (new, unit), (old, stated) in zip(given, labels, strict=True)]


def _percent(texts: Texts) -> str | None:
    in_percent = np.strings.endswith(texts, "%")
    if not in_percent.any():
        return None
    return None if any(map(is_number, texts[~in_percent].tolist())) else "%"


def _stated_markers(grid: Grid, head: Header) -> list[str]:
    """The markers that a title or comment declares, as in "missing value: -9999"."""
    notes = grid.text[: head.first_row].tolist() + [cells for _, cells in grid.comments[:200]]
    return [found[1] for cells in notes if (found := _STATED_MARKER.search(" ".join(cells)[:500]))]
