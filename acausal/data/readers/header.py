"""Where the data begin, and the names and units that stand above them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.grid import Grid, Texts
from acausal.data.readers.syntax import TIME_NAME, is_number, is_value
from acausal.errors import DataError, ModelError
from acausal.language.units import si_unit

_SEARCHED_ROWS = 2000
_IN_SQUARE_BRACKETS = re.compile(r"(.*?)(?:\s+in)?[\s_/]*\[([^\[\]]*)\]")
_IN_PARENTHESES = re.compile(r"(.*?)(?:\s+in)?[\s_/]*\(((?:[^()]|\([^()]*\))*)\)")
# Without brackets only these count as units, since nearly any short word is some unit: "dp/dt" stays a name.
_AFTER_A_WORD = re.compile(
    r"(.+?)(?:\s*/\s*|,\s*|\s+in\s+|\s*(?=°))"
    r"(°[CF]|deg[CF]|K|m?bar[ag]?|[hkM]?Pa|psi[ag]?|[kM]?W|(?:k?g|lbm?|[lL]|m[3³])/(?:s|min|h)"
    r"|k?J/kg|rpm|1/min|Hz|%|ms|s|min|h|m)"
)
# Headers are often all in one case, where PA is no petaampere and KG/S has no siemens in it.
_USUAL_UNITS = "Pa hPa kPa MPa mbar K W m mm cm ft m3 m³ m2 m² l g lb s ms h J N Nm"
_IN_ONE_CASE = {unit.lower(): unit for unit in _USUAL_UNITS.split()}
_LETTERS = {"c": "degC", "f": "degF", "oc": "degC", "of": "degF"}
_NO_UNITS = ("TS", "RN")  # what Campbell's loggers write under the time stamp and the record's number
# How a logger condensed its samples, or how it stores them.
_PROCESSING = re.compile(
    r"avg|ave(?:rage)?|mean|smp|sample|inst\w*|min(?:imum)?|max(?:imum)?|tot(?:al)?|sum|std|tm[nx]|wvc|med"
    r"|rms|mittel(?:wert)?|u?int\d*|float\d*|double|real|bool(?:ean)?|string|ieee4|fp2",
    re.I,
)
_ROWS_UNDER_NAMES = 3


@dataclass
class Header:
    """`labels` has a name and a unit for each column of the grid. Either may be missing."""

    first_row: int
    labels: list[tuple[str, str | None]]
    line: int | None = None
    unit_line: int | None = None


def is_unit(text: str) -> bool:
    try:
        si_unit(tidy_unit(text) or "1", "")
    except ModelError:
        return False
    return True


def tidy_unit(text: str) -> str | None:
    """A unit without its brackets. In a file, C and F are temperatures."""
    if text[:1] + text[-1:] in ("[]", "()") and not re.match(r"\([^()]*\).", text):
        text = text[1:-1].strip()
    if text.isupper() or text.islower():
        text = re.sub(r"\w+", lambda word: _IN_ONE_CASE.get(word[0].lower(), word[0]), text)
    return None if text in _NO_UNITS else _LETTERS.get(text.lower(), text) or None


def split_label(label: str) -> tuple[str, str | None]:
    """The bare name and the unit of "p [bar]". "T[1]" and "T (inlet)" are names as they stand.

    So is "T [C](Hourly)", which has a unit all the same.
    """
    label = " ".join(label.split()).removeprefix("'")  # a spreadsheet's mark for text
    if len(label) > 300 or label.startswith("der("):  # Modelica's derivative: der(h) is not in hours
        return label, None
    square, rounded = _IN_SQUARE_BRACKETS.fullmatch(label), _IN_PARENTHESES.fullmatch(label)
    if square and square[1] and (label.endswith(" [1]") or not re.fullmatch(r"[\d,* ]+", square[2])):
        return square[1], tidy_unit(square[2].strip())
    if rounded and rounded[1] and not rounded[2].isdigit() and is_unit(rounded[2]):
        return rounded[1], tidy_unit(rounded[2].strip())
    if worded := _AFTER_A_WORD.fullmatch(label):
        return worded[1], worded[2]
    if rounded and rounded[1] and not is_unit(rounded[2]):  # a remark after the unit tells like columns apart
        return label, split_label(rounded[1])[1]
    return label, None


def find_header(grid: Grid, header: str | None) -> Header:
    """`header` is the line that holds the names, "none", or None to look for it."""
    if grid.labels:
        return Header(0, [split_label(label) for label in grid.labels])
    rows: list[list[str]] = grid.text[:_SEARCHED_ROWS].tolist()
    if header not in (None, "none"):
        return _header_at(grid, str(header))
    first, used = _first_data_row(grid, rows)
    nameless = Header(first, [("", None)] * grid.text.shape[1])
    if header == "none":
        return nameless
    above = [row for row in range(first) if any(re.search(r"[^-=_*+~|]", cell) for cell in rows[row])]
    for count in range(min(_ROWS_UNDER_NAMES, len(above) - 1), 0, -1):
        name_row, *under = above[-count - 1 :]
        if _annotate(rows[name_row], [rows[row] for row in under]) and _are_names(grid, rows[name_row], used):
            return _labeled(grid, first, name_row, _unit_row(rows, under))
    for row in reversed(above):
        cells = rows[row]
        values = sum(is_value(cells[column]) for column in used)
        if values and values >= len(used) / 2 and not any(map(TIME_NAME.fullmatch, cells)):
            column = next((c for c in used if not is_value(cells[c])), used[0])
            raise DataError(
                f"{grid.where(row, column)}: '{cells[column]:.40}' is not a number, so this line is neither "
                f"names nor data. Correct it, or give skip={grid.lines[row]} or header={grid.lines[row]}."
            )
        if _are_names(grid, cells, used):
            return _labeled(grid, first, row, None)
    return _header_in_comment(grid, first, used) or nameless


def _first_data_row(grid: Grid, rows: list[list[str]]) -> tuple[int, list[int]]:
    """The first row of data, and the columns that hold values from there on."""
    values = np.array([[is_value(cell) for cell in cells] for cells in rows])
    counts = values.sum(axis=1)
    if not counts.any():
        raise DataError(f"{grid.path} has no rows of numbers. Check the export that wrote it.")
    top = _top_of_table(rows, values)
    values[:top], counts[:top] = False, 0
    numeric = counts >= min(2, counts.max())
    # A title may hold numbers too, but seldom in the column with which the data's rows begin.
    share = values[numeric].mean(axis=0)
    leading = int(np.argmax(share >= share.max() / 2))
    starts = values[:, leading] & numeric
    first = int(starts.argmax())
    heading = next((row for row, cells in enumerate(rows[: first + 4]) if _is_heading(cells)), 0)
    if heading > first and starts[heading:].any():  # the numbers above it belong to the title
        first = heading + int(starts[heading:].argmax())

    def is_data_with_gaps(row: int) -> bool:
        if values[row, leading]:
            return not _is_heading(rows[row]) and (row > 0 or grid.widths[row] >= grid.widths[first])
        return counts[row] > 1 and rows[row][leading].lower() in ("", "nan")

    while first and is_data_with_gaps(first - 1):
        first -= 1
    return first, np.flatnonzero(values[first:].any(axis=0)).tolist()


def _top_of_table(rows: list[list[str]], values: NDArray[np.bool_]) -> int:
    """The first heading with times below it, if the numbers above it, such as a list of channels, differ."""
    for row, cells in enumerate(rows):
        if values[row].any() or not _is_heading(cells):
            continue
        time = next(column for column, cell in enumerate(cells) if TIME_NAME.fullmatch(cell))
        below = values[row + 1 : row + 2 + _ROWS_UNDER_NAMES]
        if below[:, time].any():
            pattern = below[below[:, time].argmax()]
            return 0 if (values[:row] == pattern).all(axis=1).any() else row
    return 0


def _is_heading(cells: list[str]) -> bool:
    """Whether a row names the time and something else. "Date, 2024-03-01" does not."""
    words = [cell for cell in cells if cell and not is_value(cell)]
    return len(words) > 1 and any(map(TIME_NAME.fullmatch, words))


def _are_names(grid: Grid, cells: list[str], used: list[int]) -> bool:
    count = sum(map(bool, cells))
    if all(cells[column] for column in used[1:]) and (count > 1 or not cells[used[0]] or len(used) == 1):
        # With spaces for delimiters, the words of a title look like names; only their number tells.
        return grid.delimiter != " " or count == grid.widths[-1] or any(map(TIME_NAME.fullmatch, cells))
    return count > 1 and (any(map(TIME_NAME.fullmatch, cells)) or count > max(2, len(used) / 2))


def _annotate(names: list[str], under: list[list[str]]) -> bool:
    """Whether these rows say more about the columns: one their units, the others their processing."""
    units = [cells for cells in under if not _is_processing(cells)]
    if len(units) < len(under) and not (units or _is_heading(names)):
        return False  # "Min" and "Max" below a title are names
    return len(units) <= 1 and all(map(_are_units, units))


def _unit_row(rows: list[list[str]] | Texts, under: Iterable[int]) -> int | None:
    return next((row for row in under if not _is_processing(list(rows[row]))), None)


def _is_processing(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return all(map(_PROCESSING.fullmatch, filled)) and set(filled) != {"min"}  # that may be minutes


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in ("", "1")]
    repeated = [cell for cell, count in Counter(filled).items() if count > 1 and len(cell) > 1]
    if any(_AFTER_A_WORD.fullmatch(f"x in {cell}") for cell in repeated):
        return True  # "degC, degC" are no names, whatever stands beside them
    if not filled or any(TIME_NAME.fullmatch(cell) or is_number(cell) for cell in filled):
        return False  # t, T and p are units too
    forms = ("[", "(", "hh:", "yyyy", "dd")
    units = [cell.lower().startswith(forms) or is_unit(cell) for cell in filled]
    if filled[0] in _NO_UNITS:
        return True
    return sum(units) >= len(units) / 2


def _labeled(grid: Grid, first: int, name_row: int, unit_row: int | None) -> Header:
    names: list[str] = grid.text[name_row].tolist()
    has_outlet = any(name.lower().endswith("(out)") for name in names)  # then "(in)" is no inch
    labels = [(n, None) if has_outlet and n.lower().endswith("(in)") else split_label(n) for n in names]
    for row in (name_row, unit_row):
        if row is not None and grid.delimiter == " " and grid.widths[row] != grid.widths[first]:
            raise DataError(
                f"{grid.where(row)} has {grid.widths[row]} words, but line {grid.lines[first]} has "
                f"{grid.widths[first]} values. Fill gaps with NaN, or give header=none and names=time,a,b."
            )
    if unit_row is not None:
        units = [tidy_unit(cell) for cell in grid.text[unit_row].tolist()]
        labels = [(name, own or unit) for (name, own), unit in zip(labels, units, strict=True)]
    line = int(grid.lines[name_row])
    return Header(first, labels, line, line if unit_row is None else int(grid.lines[unit_row]))


def _header_at(grid: Grid, line: str) -> Header:
    number = int(line) if line.isdecimal() else -1
    if (comment := dict(grid.comments).get(number)) and number < grid.lines[-1]:
        return _commented(grid, int(np.argmax(grid.lines > number)), number, comment)
    found = np.flatnonzero(grid.lines[:-1] == number)
    if not len(found):
        raise DataError(
            f"Cannot use header={line} for {grid.path}. Give the number of the line that holds the names, "
            "with data below it, or header=none."
        )
    row = int(found[0])
    for first in range(min(row + _ROWS_UNDER_NAMES, len(grid.text) - 2) + 1, row + 1, -1):
        under: list[list[str]] = grid.text[row + 1 : first].tolist()
        if _annotate(grid.text[row].tolist(), under) and not any(cells[0] == "1" for cells in under):
            return _labeled(grid, first, row, _unit_row(grid.text, range(row + 1, first)))
    return _labeled(grid, row + 1, row, None)


def _header_in_comment(grid: Grid, first: int, used: list[int]) -> Header | None:
    """Names behind a comment sign, as NumPy and gnuplot write them."""
    comments = [(line, cells) for line, cells in grid.comments if line < grid.lines[first]][-20:]
    for line, cells in reversed(comments):
        if used[-1] < len(cells) <= grid.text.shape[1] and any(map(TIME_NAME.fullmatch, cells)):
            return _commented(grid, first, line, cells)
    return None


def _commented(grid: Grid, first: int, line: int, names: list[str]) -> Header:
    """The names in a comment, with the units in the next one."""
    if len(names) > grid.text.shape[1]:
        raise DataError(
            f"{grid.path}, line {line} has {len(names)} names for {grid.text.shape[1]} columns. "
            "Give names=time,a,b in place of header."
        )
    labels = [split_label(name) for name in names]
    below = next((cells for later, cells in grid.comments if line < later < grid.lines[first]), [])
    if len(below) == len(names) and _are_units(below):
        labels = [(name, own or tidy_unit(unit)) for (name, own), unit in zip(labels, below, strict=True)]
    return Header(first, labels + [("", None)] * (grid.text.shape[1] - len(names)), line, line)
