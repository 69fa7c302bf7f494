"""The time of each row, in seconds."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.clocks import Clock, stamp_kind
from acausal.data.readers.columns import Column
from acausal.data.readers.counts import seconds
from acausal.data.readers.dates import DAY, Array, elapsed, not_a_time
from acausal.data.readers.notices import warn
from acausal.data.readers.options import one_of
from acausal.errors import DataError

_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}


@dataclass(frozen=True)
class TimeOptions:
    dates: str | None
    year: int | None
    timezone: str | None
    backwards: str | None

    @classmethod
    def checked(cls, dates: Any, year: Any, timezone: str | None, backwards: Any) -> TimeOptions:
        if year is not None and not (str(year).isdecimal() and len(str(year)) == 4):
            raise DataError(f"Cannot use year={year}. Give four digits, as in year=2024.")
        return cls(
            one_of(dates, "dates", "dmy", "mdy", "ymd", "serial", "hms"),
            None if year is None else int(year),
            timezone,
            one_of(backwards, "backwards", "sort", "next-day"),
        )


def read_times(clock: Clock, options: TimeOptions) -> Array:
    """The time of each row, in the order of the file. Dates and clock times count from the earliest."""
    if not clock.parts and not stamp_kind(clock.columns[0]):
        return seconds(clock.columns[0], options.dates)
    texts = [column.texts.tolist() for column in clock.columns]
    order = None if options.dates in ("serial", "hms") else options.dates or _order_in_heading(clock)
    if "day" in clock.parts:
        texts, order = [_dates(clock.parts), *texts], "mdy"
    stamps = texts[0] if len(texts) == 1 else list(map(" ".join, zip(*texts, strict=True)))
    finer = sum(_filled(c) * _SECONDS_IN[name] for name, c in clock.parts.items() if name in _SECONDS_IN)
    place = clock.parts.get("day") or clock.columns[0]
    times, dated = elapsed(place, stamps, order, options.year, options.timezone, finer)
    if not dated and options.backwards != "sort":
        times = _across_midnight(times, always=options.backwards == "next-day")
    return times - times.min()


def check_order(clock: Clock, times: Array, rows: NDArray[np.intp], may_fall: bool) -> None:
    """The times in these rows, which belong to one signal, must not fall, and should seldom repeat."""
    column = clock.columns[-1] if clock.columns else clock.parts["day"]
    if not may_fall and (falls := np.diff(times[rows]) < 0).any():
        before, row = rows[falls.argmax() :][:2]
        remedy = {
            "clock": "backwards=next-day if a new day begins here, ",
            "dateclock": "timezone=Europe/Berlin or the like if the clocks were set back, ",
        }.get("".join(map(stamp_kind, clock.columns)), "")
        raise DataError(
            f"{column.where(row)}: time runs backwards, from {column.texts[before]} to {column.texts[row]}. "
            f"Give backwards=sort to sort the rows, {remedy}by=NAME if a column tells sensors apart, "
            "or time=NAME if another column holds the time."
        )
    distinct = len(np.unique(times[rows]))
    if len(rows) >= max(2 * distinct, 3) and not column.grid.timed:  # a staircase has fewer repeats
        warn(
            f"{column.where()}: {len(rows)} rows have only {distinct} different times, and each repeat is "
            "read as a jump. Give by=NAME if a column tells sensors apart, or time=NAME for a finer time."
        )


def _order_in_heading(clock: Clock) -> str | None:
    """The order of day and month that a heading such as "Date (MM/DD/YYYY)" states."""
    heading = " ".join(f"{column.name} {column.unit}" for column in clock.columns).lower()
    stated = re.search(r"\b(?:(dd|tt)\Wmm|mm\Wdd)\W(?:yy|jj)", heading)
    return stated and ("dmy" if stated[1] else "mdy")


def _dates(parts: dict[str, Column]) -> list[str]:
    numbers = [_filled(parts[name]).tolist() for name in ("month", "day", "year") if name in parts]
    return ["/".join(f"{number:.0f}" for number in date) for date in zip(*numbers, strict=True)]


def _filled(column: Column) -> Array:
    """The column's numbers, of which none may be missing."""
    values = column.numbers()
    if np.isnan(values).any():
        raise not_a_time(column, int(np.isnan(values).argmax()))
    return values


def _across_midnight(times: Array, always: bool) -> Array:
    """A clock that falls back has passed midnight, if the step across is then no longer than is usual."""
    steps = np.diff(times)
    usual = min(max(3600, 2 * steps.max(initial=0)), DAY / 2)
    new_day = (steps < 0) & (always | (steps + DAY <= usual))
    return times + DAY * np.concatenate([[0], np.cumsum(new_day)])
