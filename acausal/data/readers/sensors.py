"""Logs with one row for each sensor and time, where a column says whose row it is."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.columns import Column, pick
from acausal.data.readers.dates import Array
from acausal.data.readers.header import split_label, tidy_unit
from acausal.data.readers.options import as_list
from acausal.errors import DataError

Rows = NDArray[np.intp]

_SENSOR = re.compile(
    r"_?(?:sensor|entity|ch(?:an(?:nel)?)?|kanal|tag|var(?:iable)?|field|parameter|metric|signal|device|probe"
    r"|measurement|quantity|series|messstelle|(?:data)?point|node|station|site|location|room|zone|meter"
    r"|topic|address)[ _]?(?:id|name|no|nr)?\.?",
    re.I,
)
_LABEL = re.compile(r"id|name|key", re.I)  # of a sensor if it comes again, and else of a row
_VALUE = re.compile(r"(?:_|var)?(?:value|val|state|reading|(?:mess)?wert|valeur)", re.I)
_UNIT = re.compile(r"units?|unit_of_measurement|uom|einheit", re.I)
_REMARK = re.compile(r"mod[eu]|stat(?:e|us)|phase|step|event|comment|note|remark|quality|flag|alarm", re.I)


def find_keys(columns: list[Column], times: Array, by: Any) -> list[Column]:
    """The columns that tell the sensors apart; none in a log with one column for each sensor."""
    if by is not None:
        return [] if str(by).lower() == "none" else [pick(columns, name, "by") for name in as_list(by)]
    if len(columns) < 2 or columns[0].grid.timed:
        return []
    is_out_of_step = bool((np.diff(times) <= 0).any())
    has_value = any(_VALUE.fullmatch(column.name) and not column.is_text() for column in columns)
    keys: list[Column] = []
    for column in sorted(columns, key=lambda c: (not _SENSOR.fullmatch(c.name), not c.is_text())):
        if _UNIT.fullmatch(column.name) or (_VALUE.fullmatch(column.name) and not column.is_text()):
            continue
        if not (column.is_text() or is_out_of_step or has_value or _names_sensors(column)):
            continue
        groups = [rows for _, rows in _groups(keys, len(times))]
        if any(_is_key(column, rows, times[rows], has_value and not keys) for rows in groups):
            keys.append(column)
    return keys


def by_sensor(keys: list[Column], columns: list[Column]) -> list[Column]:
    """Each sensor's part of the columns: named after it, or "sensor.column" where it has several."""
    unit = next((c for c in columns if _UNIT.fullmatch(c.name) and c.is_text()), None)
    values = [column for column in columns if column not in keys and not column.is_text()]
    values = [column for column in values if _VALUE.fullmatch(column.name)] or values
    parts = []
    for label, rows in _groups(keys, len(keys[0].texts)):
        if not label:
            raise DataError(
                f"{keys[0].where(rows[0])}: this row names no sensor. Fill it in, or give "
                f"skip={keys[0].line(rows[0])} to leave it out, or by=none if all rows belong together."
            )
        sensor, own_unit = split_label(label)
        stated = _one_unit(unit, rows) if unit else own_unit
        for column in values:
            name = sensor if len(values) == 1 else f"{sensor}.{column.name}"
            parts.append(replace(column, name=name, unit=stated or column.unit, rows=rows))
    return parts


def _names_sensors(column: Column) -> bool:
    if _LABEL.fullmatch(column.name):
        return len(np.unique(column.texts)) <= len(column.texts) / 2
    return bool(_SENSOR.fullmatch(column.name))


def _is_key(column: Column, rows: Rows, times: Array, beside_value: bool) -> bool:
    """Whether the column's labels split these rows into series that run side by side."""
    labels, codes = np.unique(column.texts[rows], return_inverse=True)
    is_text, is_named = column.is_text(), _names_sensors(column)
    if len(labels) < 2 or not (is_text or (np.strings.isdecimal(labels).all() and column.unit is None)):
        return False
    is_remark = bool(_REMARK.search(column.name)) or "" in labels
    if is_text and (is_named or (beside_value and not is_remark and len(labels) < len(rows))):
        return True
    if len(labels) > len(rows) * 2 / 3 or "" in labels:
        return False  # it numbers the rows, or comments on some
    changes, steps = np.diff(codes) != 0, np.diff(times)
    is_one_at_a_time = len(np.unique(np.column_stack([codes, times]), axis=0)) == len(rows)
    start_together = len(set(codes[times == times.min()])) > 1
    restarts = bool((steps < 0).any()) and np.array_equal(steps < 0, changes)
    if is_one_at_a_time and (restarts or (start_together and (is_text or len(labels) <= len(rows) / 2))):
        return True
    if is_remark or not (is_text or is_named or beside_value):
        return False
    take_turns = changes.mean() > 2 / 3
    if take_turns and is_named:
        return True
    if take_turns:
        raise DataError(
            f"{column.where()}: '{labels[0]:.40}' and '{labels[1]:.40}' take turns, as if they were sensors. "
            f"Give by={column.name} if they are, or by=none if all rows belong together."
        )
    return False


def _groups(keys: list[Column], count: int) -> list[tuple[str, Rows]]:
    """The rows under each label, in the order in which the labels first occur."""
    if not keys:
        return [("", np.arange(count))]
    groups: dict[str, list[int]] = {}
    for row, labels in enumerate(zip(*(key.texts.tolist() for key in keys), strict=True)):
        groups.setdefault(".".join(filter(None, labels)), []).append(row)
    return [(label, np.array(rows)) for label, rows in groups.items()]


def _one_unit(column: Column, rows: Rows) -> str | None:
    stated = rows[column.texts[rows] != ""]
    if len(other := stated[column.texts[stated] != column.texts[stated[:1]]]):
        raise DataError(
            f"{column.where(other[0])}: the sensor's unit changes from {column.texts[stated[0]]} to "
            f"{column.texts[other[0]]}. Use one unit for each sensor."
        )
    return tidy_unit(column.texts[stated[0]]) if len(stated) else None
