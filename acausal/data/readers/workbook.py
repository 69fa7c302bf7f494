"""Excel workbooks (.xlsx)."""

from __future__ import annotations

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from acausal.data.readers.formats import refuse_other_archives
from acausal.data.readers.grid import Row, Source, check_cell_count, check_size
from acausal.data.readers.syntax import is_value
from acausal.errors import DataError, did_you_mean


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(path: str, data: bytes, sheet: str | None, decimal: str | None) -> Source:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            refuse_other_archives(path, archive.namelist())
            check_size(path, sum(member.file_size for member in archive.infolist()))
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            sheets = _open(data, computed=False)
            title = _choose(path, sheets, sheet)
            rows = list(_rows(path, sheets[title], decimal))
            if any(cell.startswith("=") for _, cells in rows for cell in cells):
                rows = list(_with_results(path, rows, _open(data, computed=True)[title], decimal))
    except DataError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise DataError(
            f"{path} is not a readable xlsx workbook ({error}). Save it as xlsx or CSV."
        ) from error
    return Source(rows, sheet=title)


def _open(data: bytes, computed: bool) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many programs state them wrongly
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(path: str, sheets: dict[str, Any], wanted: str | None) -> str:
    """The wanted sheet, or else the only one that holds a table of numbers."""
    titles = list(sheets)
    if wanted is not None:
        if wanted in sheets:
            return wanted
        if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            return titles[int(wanted) - 1]
        raise DataError(
            f"{path} has no sheet={wanted}, only {', '.join(titles)}.{did_you_mean(wanted, titles)}"
        )
    filled = [title for title in titles if _holds_numbers(path, sheets[title])] or titles[:1]
    if len(filled) > 1:
        raise DataError(
            f"{path} has data on the sheets {', '.join(filled)}. Choose one, as in sheet={filled[0]}."
        )
    return filled[0]


def _holds_numbers(path: str, sheet: Any) -> bool:
    head = itertools.islice(_rows(path, sheet, None), 200)
    return any(sum(is_value(cell) or cell.startswith("=") for cell in cells) > 1 for _, cells in head)


def _rows(path: str, sheet: Any, decimal: str | None) -> Iterator[Row]:
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells) or 1
        check_cell_count(path, count)
        if cells:
            yield number, [_text(cell, decimal or ".") for cell in cells]


def _with_results(path: str, rows: list[Row], sheet: Any, decimal: str | None) -> Iterator[Row]:
    """The rows with each formula's stored result in its place."""
    for (number, written), cells in zip(rows, filter(None, sheet.iter_rows()), strict=True):
        for column, (formula, cell) in enumerate(zip(written, cells, strict=True), 1):
            if formula and cell.value is None and cell.data_type == "n":
                raise DataError(
                    f"{path}, sheet '{sheet.title}', line {number}, column {column}: the formula has no "
                    "stored result. Open the workbook in a spreadsheet program and save it."
                )
        yield number, [_text(cell, decimal or ".") for cell in cells]


def _text(cell: Any, decimal: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return "="
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).splitlines())
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    text = f"{value * 100:.15g}" if is_percent else repr(value)
    if text[-4:-3] == "." and "e" not in text:
        text += "0"  # 1.234 could pass for a thousand; 1.2340 cannot
    return text.replace(".", decimal) + "%" * is_percent
