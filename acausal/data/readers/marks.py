"""What loggers write in place of a reading."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.columns import Column
from acausal.data.readers.dates import Array
from acausal.data.readers.notices import warn
from acausal.data.readers.numbers import parse_one
from acausal.data.readers.syntax import NO_READING
from acausal.errors import DataError

_BEYOND_ANY_SENSOR = 1e30  # SCPI instruments write 9.9e37, and others the largest float of 32 bits
# The limits of displays and registers. They are gaps where they stand apart from the readings.
_FULL_SCALE = [
    6999,
    7999,
    2**15 - 1,
    2**15,
    2**16 - 1,
    2**31 - 1,
    2**31,
    2**32 - 1,
    *(10**n - 1 for n in range(5, 13)),
]
_APART = 10  # times the largest reading
# Possible readings too, so they stay numbers, with a warning; the second kind only where they stand apart.
_USUAL_GAPS = [-999, -999.9, -999.25, -9999, -9999.9, -99999]
_SMALL_FULL_SCALE = [888.8, 888.88, 999, 999.9, 3276.7, 3276.8, 6553.5, 9999, 9999.9]


def readings(column: Column) -> Array:
    """The column's numbers, with gaps where the sensor was overloaded or gave no reading."""
    try:
        values, is_sure = column.numbers(), np.zeros(len(column.texts), bool)
    except DataError:
        words = {text for text in set(column.texts.tolist()) if NO_READING.fullmatch(text)}
        values = replace(column, missing=(*column.missing, *words)).numbers()
        is_sure = np.isin(column.texts, list(words - set(column.missing)))
    is_sure |= np.abs(values) >= _BEYOND_ANY_SENSOR
    values[is_sure] = np.nan
    marked = is_sure if "NaN" in column.missing else is_sure | _stand_apart(values, _FULL_SCALE)
    if marked.any():
        row = int(marked.argmax())
        text, otherwise = column.texts[row], "" if is_sure[row] else ", or missing=NaN if it is a reading"
        warn(
            f"{column.where(row)}: {text} marks an overloaded or absent sensor, so it is read as a gap "
            f"({marked.sum()} of {len(values)} rows). Give missing={text} to confirm that{otherwise}."
        )
    return np.where(marked, np.nan, values)


def warn_of_likely_gaps(columns: Iterable[tuple[Column, Array]]) -> None:
    """Once for each mark, since a logger uses it in every column."""
    told: set[float] = set()
    for column, values in columns:
        is_likely = np.isin(values, _USUAL_GAPS) | _stand_apart(values, _SMALL_FULL_SCALE)
        for mark in set(values[is_likely].tolist()) - told:
            cells = enumerate(column.texts.tolist())
            row = next((row for row, text in cells if parse_one(text, column.decimal) == mark), 0)
            warn(
                f"{column.where(row)}: {column.texts[row]} is read as a number. If it marks a gap, "
                f"give missing={column.texts[row]}; if not, missing=NaN."
            )
            told.add(mark)


def _stand_apart(values: Array, limits: Iterable[float]) -> NDArray[np.bool_]:
    sizes, is_gap = np.abs(values), np.isin(values, _USUAL_GAPS)
    at_limit = np.isin(sizes, list(limits)) & ~is_gap
    return at_limit & (sizes > _APART * np.nanmax(sizes[~at_limit & ~is_gap], initial=0))
