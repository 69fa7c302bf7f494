"""The parts of a datasheet that hold for one speed each."""

from __future__ import annotations

import re

from acausal import DataError
from components.datasheets.labels import SPEED, TEMPERATURES, Cells, Series, meaning, split_suffix
from components.datasheets.rating import SPEED_VALUE, speed_in, statements

_MOST_NUMBERS_IN_A_TITLE = 2


def speed_blocks(cells: Cells, speed_unit: str | None) -> dict[float, Cells]:
    """The file once for each of its speeds in rev/s, without the other speeds' numbers.

    Empty for a file with one speed, and for a list of points, whose column of speeds is read with the rest.
    """
    rows = cells.rows
    is_data = [sum(map(cells.is_number, texts)) > 1 for texts in rows]
    if any(_heads_points(cells, texts) for texts in rows):
        has_column = any(_speed_column(cells, texts) is not None for texts in rows)
        return {} if has_column else _by_titles(cells, rows, is_data)
    return (
        _by_column(cells, rows, is_data, speed_unit)
        or _by_labels(cells, rows, is_data)
        or _by_titles(cells, rows, is_data)
    )


def _heads_points(cells: Cells, texts: list[str]) -> bool:
    named = {meaning(split_suffix(*cells.split_label(text))[0], TEMPERATURES) for text in texts}
    return named >= TEMPERATURES.keys() and not any(map(cells.is_number, texts))


def _speed_column(cells: Cells, texts: list[str]) -> int | None:
    names = (split_suffix(*cells.split_label(text))[0] for text in texts)
    return next((column for column, name in enumerate(names) if meaning(name, SPEED)), None)


def _by_column(
    cells: Cells, rows: list[list[str]], is_data: list[bool], unit: str | None
) -> dict[float, Cells]:
    """A column of speeds beside the data, in which an empty cell repeats the one above."""
    for head, texts in enumerate(rows[:-1]):
        column = _speed_column(cells, texts)
        below = next((row for row in (head + 1, head + 2) if any(is_data[row : row + 1])), None)
        if column is None or below is None or not cells.is_number(rows[below][column]):
            continue
        name, stated = split_suffix(*cells.split_label(texts[column]))
        if not stated and below > head + 1:  # a row of units lies between
            stated = rows[head + 1][column].strip("[]()")
        speeds: list[float | None] = [None] * len(rows)
        for row in range(below, len(rows)):
            speeds[row] = speeds[row - 1]
            if cells.is_number(rows[row][column]):
                series = Series(name, stated, cells.numbers(row, [column]), cells.where(head, column))
                speeds[row] = float(series.in_unit("rev/s", unit, "speed_unit", "rpm")[0])
        return _dealt(cells, [_blanked(texts, [column]) for texts in rows], speeds)
    return {}


def _by_labels(cells: Cells, rows: list[list[str]], is_data: list[bool]) -> dict[float, Cells]:
    """Labels such as "Power at 30 Hz [W]", before rows or above columns."""
    found = [[speed_in(text, cells.where(row)) for text in texts] for row, texts in enumerate(rows)]
    bare = [
        [re.sub(rf"(?:at|bei|@)? ?{SPEED_VALUE}|\( ?\)", "", t, flags=re.I).strip() for t in r] for r in rows
    ]
    in_rows = [
        next(filter(None, speeds), None)
        if sum(map(cells.is_number, texts)) > _MOST_NUMBERS_IN_A_TITLE
        else None
        for speeds, texts in zip(found, rows, strict=True)
    ]
    if any(in_rows):
        return _dealt(cells, bare, in_rows)
    for head, speeds in enumerate(found[:-1]):
        if len(set(speeds) - {None}) > 1 and is_data[head + 1]:
            others = {s: [c for c, speed in enumerate(speeds) if speed not in (None, s)] for s in speeds if s}
            return {s: cells.edited([_blanked(texts, others[s]) for texts in bare]) for s in others}
    return {}


def _by_titles(cells: Cells, rows: list[list[str]], is_data: list[bool]) -> dict[float, Cells]:
    """Blocks below lines such as "Speed: 30 Hz", or "30 Hz" alone."""
    titles = {stated.line: stated.value for stated in statements(cells, "speed") if stated.kind == "plain"}
    alone = [(line, " ".join(texts).strip()) for line, texts in [*zip(cells.lines, rows), *cells.comments]]  # noqa: B905
    for line, text in alone:
        if re.fullmatch(rf"(?:\w+ ?[=:] ?)?{SPEED_VALUE}:?", text, re.I):
            titles[line] = speed_in(text, f"{cells.path}, line {line}") or 0.0
    speeds = [titles.get(max((title for title in titles if title < line), default=0)) for line in cells.lines]
    if len({speed for speed, has_data in zip(speeds, is_data, strict=True) if has_data} - {None}) < 2:
        return {}
    # A heading that stands once, in the first block, holds for all.
    headings = [row for row, texts in enumerate(rows) if not is_data[row] and sum(map(bool, texts)) > 2]
    if len({speeds[row] for row in headings} - {None}) == 1:
        speeds = [None if row in headings else speed for row, speed in enumerate(speeds)]
    kept = [
        [""] * len(texts) if line in titles else texts for line, texts in zip(cells.lines, rows, strict=True)
    ]
    return _dealt(cells, kept, speeds)


def _dealt(cells: Cells, rows: list[list[str]], speeds: list[float | None]) -> dict[float, Cells]:
    """Rows without a speed go to every block."""
    if 0 in speeds:
        raise DataError(f"{cells.where(speeds.index(0))}: a map at no speed. Leave it out with skip=.")
    return {
        speed: cells.edited(
            [
                texts if own in (None, speed) else [""] * len(texts)
                for texts, own in zip(rows, speeds, strict=True)
            ]
        )
        for speed in dict.fromkeys(speeds)
        if speed is not None
    }


def _blanked(texts: list[str], columns: list[int]) -> list[str]:
    return ["" if column in columns else text for column, text in enumerate(texts)]
