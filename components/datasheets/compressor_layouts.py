"""The layouts in which makers print a compressor's performance."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from acausal import DataError
from components.datasheets.labels import (
    PERFORMANCE,
    SPEED,
    TEMPERATURES,
    Cells,
    Series,
    add,
    meaning,
    series_of,
    split_suffix,
)
from components.datasheets.terms import Terms

_USUAL_COUNTS = (10, 20, 30)
_FEWEST_COEFFICIENTS = 6
_COEFFICIENT = re.compile(r"[A-Za-z]{0,5}[ _]?(\d\d?)")


def read_layout(cells: Cells, missing: list[str], terms: Terms | None, **options: Any) -> dict[str, Series]:
    """The file's quantities. With T_evap and T_cond among them they are points, and else coefficients.

    `terms` are those that the file prints, and `options` are for its columns.
    """
    rows, by_place = cells.rows, bool(terms and terms.by_place)
    labeled = [(row, label) for row, texts in enumerate(rows) if (label := _label(cells, row, texts))]
    in_rows = [(row, label) for row, label in labeled if len(_numeric(cells, rows[row])) > 2]
    if not any(options.values()):
        if _has_temperature_row(cells, rows) and not by_place:
            return _matrix(cells, rows, dict(labeled), missing)
        if in_rows:
            return _coefficient_rows(cells, rows, in_rows, by_place)
    columns = cells.columns(missing=missing, **options)
    found = series_of(columns, TEMPERATURES | PERFORMANCE | SPEED)
    if not found.keys() & PERFORMANCE.keys():
        raise DataError(
            f"{columns[0].where()}: no column is named as a mass flow, power or capacity. Name every column "
            "in order, as in names=mass_flow,power or names=T_evap,T_cond,capacity,power."
        )
    if len(found.keys() & TEMPERATURES.keys()) == 2:
        return found
    count = len(columns[0].texts)
    order = None if by_place else next(filter(None, (_order(c.texts.tolist()) for c in columns)), None)
    is_labeled = order or terms or count == _USUAL_COUNTS[0]
    is_bare = count in _USUAL_COUNTS and all(c.is_text() or c.name in _names(found) for c in columns)
    if found.keys() & TEMPERATURES.keys() or not (is_labeled or is_bare) or _has_axes(columns):
        raise DataError(
            f"{columns[0].where()}: these {count} rows are neither ten coefficients "
            "nor a table with both temperatures. Name the columns, as in names=T_evap,T_cond,mass_flow,power."
        )
    return {name: replace(series, values=series.values[order or ...]) for name, series in found.items()}


def _names(found: dict[str, Series]) -> list[str]:
    return [series.name for series in found.values()]


def _has_axes(columns: list[Any]) -> bool:
    return any(column.unit in ("degC", "°C", "degF", "°F", "K") for column in columns)


def _numeric(cells: Cells, texts: list[str]) -> list[int]:
    return [column for column, text in enumerate(texts) if cells.is_number(text)]


def _label(cells: Cells, row: int, texts: list[str]) -> tuple[str, Series] | None:
    """The quantity that a row names, if it names exactly one."""
    found: list[tuple[str, str, str | None, int]] = []
    for column, text in enumerate(texts):
        name, unit = split_suffix(*cells.split_label(text))
        if quantity := meaning(name, PERFORMANCE):
            beside = texts[column + 1] if column + 1 < len(texts) else ""
            if not unit and re.fullmatch(r"\[.+\]|\(.+\)|k?W|\w+/\w+", beside):
                found.append((quantity, name, beside.strip("[]()"), column))
                break
            found.append((quantity, name, unit, column))
    if len(found) != 1:
        return None
    quantity, name, unit, column = found[0]
    return quantity, Series(name, unit, np.empty(0), f"{cells.where(row, column)} ('{name}')")


def _order(labels: list[str]) -> list[int] | None:
    """Where the first to the last coefficient stand, if these are labels such as C1 to C10 or C0 to C9."""
    numbers = [int(found[1]) for found in map(_COEFFICIENT.fullmatch, labels) if found]
    count = max(len(labels), _FEWEST_COEFFICIENTS)
    if sorted(numbers) not in (list(range(count)), list(range(1, count + 1))):
        return None
    return np.argsort(numbers).tolist()


def _coefficient_rows(
    cells: Cells, rows: list[list[str]], labeled: list[tuple[int, tuple[str, Series]]], by_place: bool
) -> dict[str, Series]:
    places = None
    for texts in rows[: labeled[0][0]]:
        heads = [column for column, text in enumerate(texts) if _COEFFICIENT.fullmatch(text)]
        if order := _order([texts[column] for column in heads]):
            places = heads if by_place else [heads[i] for i in order]
    found: dict[str, Series] = {}
    for row, (quantity, series) in labeled:
        numeric = _numeric(cells, rows[row])
        chosen = list(range(numeric[0], numeric[-1] + 1))
        if places:  # between spaces, an empty corner leaves no trace
            shift = numeric[0] - min(places) if cells.delimiter == " " else 0
            is_beyond = max(places) + shift >= len(rows[row])
            chosen = chosen if is_beyond else [column + shift for column in places]
        add(found, quantity, replace(series, values=cells.numbers(row, chosen)))
    return found


def _corner(cells: Cells, texts: list[str]) -> list[str]:
    """The temperatures that a row names, if three or more numbers follow them."""
    numeric = _numeric(cells, texts)
    words = re.split(r"[\s\\/|]+", " ".join(texts[: numeric[0]])) if len(numeric) > 2 else []
    return list(dict.fromkeys(filter(None, (meaning(cells.split_label(w)[0], TEMPERATURES) for w in words))))


def _has_temperature_row(cells: Cells, rows: list[list[str]]) -> bool:
    return any(_corner(cells, texts) for texts in rows)


def _matrix(
    cells: Cells, rows: list[list[str]], labels: dict[int, tuple[str, Series]], missing: list[str]
) -> dict[str, Series]:
    """A table with one temperature across and the other down, and the quantity named in or above each row."""
    points: dict[tuple[float, float], dict[str, float]] = {}
    heads: dict[str, Series] = {}
    places: list[int] = []
    quantity, down, is_data = None, None, False
    for row, texts in enumerate(rows):
        numeric = _numeric(cells, texts)
        is_corner, follows_data = bool(_corner(cells, texts)), is_data
        is_data = bool(places and numeric and numeric[-1] >= places[0]) and not is_corner
        has_words = any(re.search(r"[^\W\deE]", text) for text in (texts[: places[0]] if is_data else texts))
        if row in labels:
            quantity, head = labels[row]
            if heads.setdefault(quantity, head).unit != head.unit:
                raise DataError(f"{head.where}: the unit differs from that above. Use one unit throughout.")
        elif has_words and (is_data or follows_data):
            quantity = None  # a current, a COP
        if is_corner:
            places, down, corner_row = numeric, None, row
            across = cells.numbers(row, places)
        elif is_data:
            if numeric[0] < places[0]:
                down = cells.numbers(row, numeric[:1])[0]
            if quantity is None:
                continue
            if down is None:
                raise DataError(
                    f"{cells.where(row, 0)}: this row has no temperature. Put it before the values."
                )
            for temperature, value in zip(across, cells.numbers(row, places, missing), strict=True):
                if quantity in points.setdefault((temperature, down), {}):
                    raise DataError(
                        f"{cells.where(row)}: the {quantity} at {down:g} is given twice. Name the quantity "
                        f"of this row, or leave it out with skip={cells.lines[row]}."
                    )
                points[temperature, down][quantity] = value
    if not points:
        raise DataError(
            f"{cells.where(corner_row)}: no row below is named as a mass flow, power or capacity."
        )

    # Corners are labeled in every order, but a compressor condenses above where it evaporates.
    axes = sorted(np.array(list(points)).T, key=np.mean)
    stated = set(re.findall(r"(?:°|deg ?|[\[(])([CFK])\b", " ".join(rows[corner_row])))
    unit = {"C": "degC", "F": "degF", "K": "K"}[stated.pop()] if len(stated) == 1 else None
    found = {
        n: Series(n, unit, axis, cells.where(corner_row, 0))
        for n, axis in zip(TEMPERATURES, axes, strict=True)
    }
    for name, head in heads.items():
        values = np.array([point.get(name, np.nan) for point in points.values()])
        if not np.isnan(values).all():
            found[name] = replace(head, values=values)
    return found
