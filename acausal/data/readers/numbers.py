"""From cells to numbers."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.grid import Grid, Texts
from acausal.data.readers.syntax import NUMBER
from acausal.errors import DataError

_SPACE_IN_NUMBER = re.compile(r"(?<=\d) (?=\d{3})")
_UNIT_BEHIND = re.compile(r"(?<=\d)(?: ?°[CF]| [^\W\d][\w/]{0,4})$")


def decimal_mark(grid: Grid, rows: slice) -> str:
    """The decimal mark in these rows: the first number that can be read in only one way settles it."""
    if grid.decimal:
        return grid.decimal
    block = grid.text[rows]
    doubtful: dict[str, tuple[int, int]] = {}
    for row, cells in enumerate(block, rows.start):
        for column, cell in enumerate(cells.tolist()):
            if "," in cell or "." in cell:
                cell = _UNIT_BEHIND.sub("", cell)
                marks = [mark for mark in ".," if NUMBER[mark].fullmatch(_SPACE_IN_NUMBER.sub("'", cell))]
                if len(marks) == 1:
                    return marks[0]
                if marks and cell[-1] != ".":
                    doubtful.setdefault("," if "," in cell else ".", (row, column))
    usual, unusual = ",." if grid.delimiter == ";" else ".,"
    if unusual in doubtful:
        raise DataError(
            f"{grid.where(*doubtful[unusual])}: in '{grid.text[doubtful[unusual]]}' the '{unusual}' may mark "
            "decimals or thousands. Give decimal=point or decimal=comma."
        )
    return usual


def parse_numbers(
    texts: Texts,
    mark: str,
    missing: Sequence[str],
    complain: Callable[[int], DataError],
    from_words: Callable[[str], float] = lambda text: np.inf,
) -> NDArray[np.float64]:
    """The numbers in `texts`, with NaN for gaps. `complain` makes the error for the index of a bad cell.

    `from_words` is asked about each cell that holds no plain number, and answers infinity for a bad one.
    """
    filled = texts != ""
    for marker in missing:
        filled &= texts != marker
    values = np.full(len(texts), np.nan)
    values[filled] = _parse(texts if filled.all() else texts[filled], mark)
    from_words = functools.cache(from_words)
    for row in np.flatnonzero(np.isinf(values)).tolist():
        values[row] = from_words(texts[row])
        if math.isinf(values[row]):
            raise complain(row)
    markers = [parse_one(marker, "," if "," in marker else ".") for marker in missing]
    values[np.isin(values, markers)] = np.nan
    return values


def _parse(texts: Texts, mark: str) -> NDArray[np.float64]:
    foreign = "_." if mark == "," else "_"  # float() would take 1_0 for ten, and 1.234 for a fraction
    cells = texts.tolist()
    joined = "\n".join(cells)
    if not any(sign in joined for sign in foreign):
        with contextlib.suppress(ValueError):
            plain = joined.replace(",", ".").split("\n") if mark == "," else cells
            return np.fromiter(map(float, plain), float)
    return np.array([parse_one(text, mark) for text in cells])


def parse_one(text: str, mark: str) -> float:
    """The number in a cell; infinity if there is none."""
    if not NUMBER[mark].fullmatch(_SPACE_IN_NUMBER.sub("'", text)):
        return np.nan if text.lower() == "nan" else np.inf
    return float(re.sub(rf"[^-+\deE{mark}]", "", text.replace("−", "-")).replace(",", "."))
