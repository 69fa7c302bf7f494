"""Modelica table files: "#1", then matrices declared as `double name(rows, columns)`."""

from __future__ import annotations

import re

from acausal.data.readers.delimited import split
from acausal.data.readers.grid import Row, Source, check_cell_count
from acausal.errors import DataError, did_you_mean

_DECLARATION = re.compile(r"^[ \t]*(?:double|float)\s+([^\s(]+)\s*\(\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)", re.M)


def is_modelica(text: str) -> bool:
    return text[:100].lstrip().startswith("#1") and _DECLARATION.search(text) is not None


def read_modelica(path: str, text: str, table: str | None) -> Source:
    declarations = list(_DECLARATION.finditer(text))
    names = [declaration[1] for declaration in declarations]
    if table is None and len(names) > 1:
        raise DataError(f"{path} holds the tables {', '.join(names)}. Choose one, as in table={names[0]}.")
    if table is not None and table not in names:
        raise DataError(f"{path} has no table={table}, only {', '.join(names)}.{did_you_mean(table, names)}")
    index = names.index(table) if table else 0
    declaration = declarations[index]
    end = declarations[index + 1].start() if index + 1 < len(names) else len(text)
    height, width = int(declaration[2]), int(declaration[3])
    check_cell_count(path, height * width)

    # Only the count matters: a line may hold several rows, or part of one.
    first_line = text.count("\n", 0, declaration.end()) + 1
    cells: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(text[declaration.end() : end].split("\n"), first_line):
        found = line.partition("#")[0].replace(",", " ").replace(";", " ").split()
        cells += found
        lines += [number] * len(found)
    if len(cells) != height * width or not cells:
        raise DataError(
            f"{path}, line {first_line}: '{names[index]}' is declared with {height} rows of {width} numbers, "
            f"but {len(cells)} numbers follow. Correct the declaration."
        )
    rows: list[Row] = [(lines[i], cells[i : i + width]) for i in range(0, len(cells), width)]
    begin = declarations[index - 1].end() if index else 0
    comments = _comments(text, begin, end)
    if index:  # those among the numbers of the table before are not about this one
        between = text[begin : declaration.start()].split("\n")
        last = max((i for i, line in enumerate(between) if line.partition("#")[0].strip()), default=0)
        comments = [row for row in comments if row[0] > first_line - len(between) + 1 + last]
    return Source(rows, decimal=".", comments=comments, timed=True)


def _comments(text: str, begin: int, end: int) -> list[Row]:
    """The comments in a part of the text, cut into cells, since one may name the columns."""
    found: list[Row] = []
    for number, line in enumerate(text[begin:end].split("\n"), text.count("\n", 0, begin) + 1):
        if comment := line.partition("#")[2].strip():
            delimiter = next((sign for sign in "\t;," if sign in comment), " ")
            found.append((number, [cell.strip() for cell in split(comment, delimiter) if cell.strip()]))
    return found
