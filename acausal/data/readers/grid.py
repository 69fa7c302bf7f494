"""The cells of a file as text, each with the place that it came from."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acausal.errors import DataError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
TEXT = np.dtypes.StringDType()
_ROWS_AT_ONCE = 256  # few enough not to wake Python's garbage collector

Texts = NDArray[Any]
Row = tuple[int, list[str]]  # a line's number and its cells


@dataclass
class Source:
    """The rows that the reader of one format finds, and what the format says about them.

    `labels` are the headings of a format whose columns are fixed. In a `timed` format the first column is
    the time, and each row belongs to all signals.
    """

    rows: Iterable[Row]
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    comments: list[Row] = field(default_factory=list)
    labels: list[str] | None = None
    timed: bool = False


class Grid:
    """`text[row, column]` holds the trimmed cells, and `lines[row]` the line. Blank rows are left out."""

    def __init__(self, path: str, source: Source) -> None:
        self.path = path
        self.delimiter, self.decimal, self.sheet = source.delimiter, source.decimal, source.sheet
        self.text, self.lines, self.widths = _pack(path, source.rows)
        self.comments, self.labels, self.timed = source.comments, source.labels, source.timed

    def where(self, row: int, column: int | None = None) -> str:
        """A row or a cell, named for a message."""
        place = f"{self.path}, sheet '{self.sheet}'" if self.sheet else self.path
        return f"{place}, line {self.lines[row]}" + ("" if column is None else f", column {column + 1}")


def check_cell_count(path: str, count: int) -> None:
    if count > MAX_CELLS:
        raise DataError(f"{path} has more than the limit of {MAX_CELLS:,} cells. Split it, or thin it out.")


def check_size(path: str, size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(f"{path} holds more than the limit of {MAX_BYTES:,} bytes. Split it, or thin it out.")


def _pack(path: str, rows: Iterable[Row]) -> tuple[Texts, NDArray[np.int64], NDArray[np.int64]]:
    """Pack a few rows at a time, as NumPy's strings take a quarter of the memory of Python's."""
    blocks, lines, widths = [], [], []
    count = widest = 0
    remaining = iter(rows)
    while chunk := list(itertools.islice(remaining, _ROWS_AT_ONCE)):
        lengths = [len(cells) for _, cells in chunk]
        count, widest = count + len(chunk), max(widest, *lengths)
        check_cell_count(path, count * widest)
        flat = [cell.strip() for _, cells in chunk for cell in cells + [""] * (widest - len(cells))]
        block = np.array(flat, dtype=TEXT).reshape(len(chunk), widest)
        filled = (block != "").any(axis=1)
        blocks.append(block if filled.all() else block[filled])
        lines.append(np.array([line for line, _ in chunk])[filled])
        widths.append(np.array(lengths)[filled])
    if not any(block.size for block in blocks):
        raise DataError(f"{path} holds no data. Check the export that wrote it.")
    padded = [
        block
        if block.shape[1] == widest
        else np.hstack([block, np.zeros((len(block), widest - block.shape[1]), TEXT)])
        for block in blocks
    ]
    return np.concatenate(padded), np.concatenate(lines), np.concatenate(widths)
