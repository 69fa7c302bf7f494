"""The column that holds the time, in seconds."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from acausal.data.readers.columns import Column, pick
from acausal.data.readers.dates import DAY, Array, elapsed, not_a_time
from acausal.data.readers.syntax import STAMP, TIME_NAME, is_number
from acausal.errors import DataError, ModelError
from acausal.language.units import convert

_UNIT_IN_NAME = re.compile(
    r"(?:^|[ _(])(ms|sec|min|h|hrs?|(?:millisecond|second|minute|hour|day)s?)\)?$", re.I
)
_GERMAN_UNITS = {"sek": "s", "sekunden": "s", "minuten": "min", "stunden": "h", "std": "h", "tage": "d"}
_SERIAL_DATES = (32874, 55153)  # 1990 to 2050, as a spreadsheet counts days
_UNIX_TIMES = (1e9, 4e9)  # 2001 to 2096


@dataclass(frozen=True)
class TimeOptions:
    dates: str | None
    year: int | None
    timezone: str | None
    backwards: str | None


def time_columns(columns: list[Column], wanted: str | None, unit: str | None) -> list[Column]:
    """The column of time; or two, where the date and the clock time stand side by side."""
    chosen = columns[0]
    if wanted is not None:
        chosen = pick(columns, wanted, "time")
    elif (
        not TIME_NAME.fullmatch(chosen.name)
        and not _stamp_parts(chosen)
        and chosen.unit not in ("s", "min", "h")
    ):
        chosen = next((c for c in columns if c.name != "t" and TIME_NAME.fullmatch(c.name)), chosen)
    place = [column.index for column in columns].index(chosen.index)
    chosen = replace(chosen, unit=unit or chosen.unit)
    for neighbor in columns[place + 1 : place + 2] + columns[max(place - 1, 0) : place]:
        if {_stamp_parts(chosen), _stamp_parts(neighbor)} == {"date", "clock"}:
            return sorted([chosen, neighbor], key=_stamp_parts, reverse=True)
    return [chosen]


def read_times(columns: list[Column], options: TimeOptions) -> Array:
    """The time of each row. They rise, unless `options.backwards` is "sort"."""
    column = columns[-1]
    if _stamp_parts(column):
        texts = columns[0].texts + " " + column.texts if len(columns) > 1 else column.texts
        times, dated = elapsed(columns[0], texts.tolist(), options.dates, options.year, options.timezone)
        if not dated and options.backwards != "sort":
            times = _across_midnight(times, always=options.backwards == "next-day")
    else:
        times = _from_numbers(column, options.dates)
    if options.backwards != "sort" and (falls := np.diff(times) < 0).any():
        row = int(falls.argmax()) + 1
        remedy = {
            "clock": "backwards=next-day if a new day begins here, ",
            "dateclock": "timezone=Europe/Berlin or the like if the clocks were set back, ",
        }.get("".join(map(_stamp_parts, columns)), "")
        raise DataError(
            f"{column.where(row)}: time runs backwards, from {column.texts[row - 1]} to {column.texts[row]}. "
            f"Give backwards=sort to sort the rows, {remedy}or time=NAME if another column holds the time."
        )
    return times - times.min() if _stamp_parts(column) else times


def _stamp_parts(column: Column) -> str:
    """What the column's first cell holds: "date", "clock", "dateclock", or "" for anything else."""
    stamp = STAMP.fullmatch(column.texts[0])
    return "date" * bool(stamp[1]) + "clock" * bool(stamp[2]) if stamp else ""


def _across_midnight(times: Array, always: bool) -> Array:
    """A clock that falls back has passed midnight, if the step across is then no longer than is usual."""
    steps = np.diff(times)
    usual = min(max(3600, 2 * steps.max(initial=0)), DAY / 2)
    new_day = (steps < 0) & (always | (steps + DAY <= usual))
    return times + DAY * np.concatenate([[0], np.cumsum(new_day)])


def _from_numbers(column: Column, dates: str | None) -> Array:
    try:
        values = column.numbers()
    except DataError:
        bad = [row for row, text in enumerate(column.texts.tolist()) if not is_number(text)]
        if bad:
            raise not_a_time(column, bad[0]) from None
        raise
    if np.isnan(values).any():
        raise not_a_time(column, int(np.isnan(values).argmax()))
    in_name = _UNIT_IN_NAME.search(column.name) if column.name != "h" else None
    unit = column.unit or (in_name[1].lower() if in_name else None)
    low, high = values.min(), values.max()
    may_be_serial = unit is None and _SERIAL_DATES[0] < low <= high < _SERIAL_DATES[1]
    if dates == "serial" or (may_be_serial and re.match("date|datum", column.name, re.I)):
        return np.round((values - low) * DAY, 3)  # a spreadsheet keeps milliseconds
    if may_be_serial and (np.abs(values - values.round(3)) > 1e-7).any():
        raise DataError(
            f"{column.where(0)}: {column.texts[0]} may be seconds or a spreadsheet's date. "
            "Give time_unit=s or dates=serial."
        )
    if unit in (None, "ms") and _UNIX_TIMES[0] < low / 1000 <= high / 1000 < _UNIX_TIMES[1]:
        return (values - low) / 1000
    if unit in (None, "s") and _UNIX_TIMES[0] < low <= high < _UNIX_TIMES[1]:
        return values - low
    if (
        unit is None
        and low > 1e7
        and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d+", t) for t in column.texts[:9])
    ):
        raise DataError(
            f"{column.where(0)}: {column.texts[0]} may be seconds or a date. Give time_unit=s, "
            "or write dates as 2024-01-31."
        )
    if unit and (len(unit) > 2 or unit in "SH"):
        unit = _GERMAN_UNITS.get(unit.lower(), unit.lower())
    try:
        return convert(values, unit, "s", "time")
    except ModelError:
        raise DataError(
            f"{column.where()}: '{column.unit}' is not a unit of time. Give time=NAME if another column has "
            "the time, or its unit, as in time_unit=s."
        ) from None
