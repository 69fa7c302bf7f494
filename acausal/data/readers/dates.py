"""Dates and clock times, as seconds from the first row."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from acausal.data.readers.columns import Column
from acausal.data.readers.notices import warn
from acausal.data.readers.syntax import is_value, read_stamp
from acausal.errors import DataError

Array = NDArray[np.float64]
DAY = 86400.0
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("|")}
_LEAP_YEAR, _COMMON_YEAR = 2000, 2001
_EPOCH = datetime.date(1970, 1, 1)
_SAMPLED_ROWS = 100


def elapsed(
    column: Column,
    texts: Sequence[str],
    order: str | None,
    year: int | None,
    timezone: str | None,
    further: Array | float,
) -> tuple[Array, bool]:
    """The seconds since the first stamp, and whether the stamps have dates.

    `further` holds the seconds that other columns add to each stamp.
    """
    first_rows: dict[str, int] = {}  # a log has many rows but few dates, so each is worked out once
    date_rows, seconds, fractions = np.empty(len(texts), int), np.empty(len(texts)), np.zeros(len(texts))
    zoned = np.zeros(len(texts), bool)
    in_minutes = (column.unit or "").lower().startswith(("min", "mm:ss"))
    in_hours = (column.unit or "").lower().startswith("h")
    for row, text in enumerate(texts):
        if not (stamp := read_stamp(text)):
            raise not_a_time(column, row)
        date, hour, minute, second, fraction, half, zone = stamp.groups("")
        if not second and not date and (fraction or in_minutes):
            hour, minute, second = "0", hour, minute
        hours = int(hour or 0)
        if hours > (12 if half else 24) and (date or half):
            raise not_a_time(column, row)
        if hours > 24 and not second and not in_hours:
            raise DataError(
                f"{column.where(row)}: '{text}' may be hours or minutes. Give time_unit=h or time_unit=min."
            )
        if half:
            hours = hours % 12 + 12 * (half in "Pp")
        seconds[row] = 3600 * hours + 60 * int(minute or 0) + int(second or 0)
        if fraction:
            fractions[row] = float("." + fraction[1:]) * (1 if second else 60)
        if zone:
            seconds[row] -= _offset(zone)
            zoned[row] = True
        date_rows[row] = first_rows.setdefault(date, row)

    seconds, fractions = seconds + further // 1, fractions + further % 1
    if "" in first_rows and len(first_rows) > 1:
        row = max(list(first_rows.values())[1], first_rows[""])
        raise DataError(f"{column.where(row)}: some rows have a date and some do not. Give each its date.")
    if zoned.any() and not zoned.all():
        row = int((zoned != zoned[0]).argmax())
        raise DataError(
            f"{column.where(row)}: some rows have a time zone and some do not. Give each its zone."
        )
    if "" not in first_rows:
        days = np.zeros(len(texts))
        days[list(first_rows.values())] = _as_one_year(column, _days(column, first_rows, order, year))
        seconds += DAY * days[date_rows]
        if timezone and not zoned.any():
            seconds = _universal(column, seconds, timezone)
    return (seconds - seconds[0]) + (fractions - fractions[0]), "" not in first_rows


def not_a_time(column: Column, row: int) -> DataError:
    text = column.texts[row]
    if text and not any(map(is_value, column.texts[:_SAMPLED_ROWS].tolist())):
        return DataError(
            f"{column.where(row)}: '{text:.40}' is no known form of time. Write it as 2024-01-31 23:59:30 or "
            "as a number, or give time=NAME if another column holds the time."
        )
    rest = column.texts[row:].tolist()
    if 1 < len(rest) <= _SAMPLED_ROWS and not any(map(is_value, rest)):
        return DataError(
            f"{column.where(row)}: from here on, no line has a time. If these are notes, give "
            f"skip={column.line(row)}-{column.line(-1)} to leave them out."
        )
    problem = f"'{text:.40}' is not a time like the others" if text else "the time is missing"
    return DataError(
        f"{column.where(row)}: {problem}. Correct it, or give skip={column.line(row)} to leave the line out, "
        "or time=NAME if another column holds the time."
    )


def _offset(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if zone[0] == "-" else 1)


def _days(column: Column, first_rows: dict[str, int], order: str | None, year: int | None) -> list[int]:
    """The day number of each date. Every way to read them that is possible must give the same intervals."""
    dates, rows = list(first_rows), list(first_rows.values())
    orders = [order] if order else _possible_orders(dates[0])
    years = [year] if year else [_COMMON_YEAR, _LEAP_YEAR, _LEAP_YEAR - 1]
    readings = {(o, y): _read_dates(dates, o, y) for o in orders for y in years}
    complete = {key: days for key, days in readings.items() if len(days) == len(dates)}
    if not complete:
        bad = max(map(len, readings.values()))
        raise DataError(
            f"{column.where(rows[bad])}: '{dates[bad]}' is not a date like the others. Correct it, "
            "or give the order as dates=dmy, dates=mdy or dates=ymd."
        )
    (chosen_order, _), chosen = next(iter(complete.items()))
    for (other_order, _), other in sorted(complete.items(), key=lambda item: item[0][0] == chosen_order):
        differs = np.subtract(chosen, chosen[0]) != np.subtract(other, other[0])
        if differs.any():
            at = int(differs.argmax())
            question = (
                "has no year, and may follow a leap day. Give the first row's, as in year=2024"
                if other_order == chosen_order
                else f"may have the day or the month first. Give dates={chosen_order} or dates={other_order}"
            )
            raise DataError(f"{column.where(rows[at])}: '{dates[at]}' {question}.")
    return chosen


def _as_one_year(column: Column, days: list[int]) -> list[int]:
    """A typical year of weather takes each month from another year, and yet its days follow each other."""
    dates = [_EPOCH + datetime.timedelta(day) for day in days]
    seams = [(a, b) for a, b in itertools.pairwise(dates) if a.year != b.year]
    if not seams or not all(b.month == a.month + 1 and a.day >= 28 and b.day == 1 for a, b in seams):
        return days
    warn(f"{column.where()}: the months come from different years, so they are read as one typical year.")
    year = _LEAP_YEAR if any((date.month, date.day) == (2, 29) for date in dates) else _COMMON_YEAR
    return [(date.replace(year=year) - _EPOCH).days for date in dates]


def _possible_orders(date: str) -> list[str]:
    if "." in date:
        return ["dmy"]  # nobody writes the month first with points
    return ["dmy", "mdy", "ymd"] if re.fullmatch(r"\d\d-\d\d-\d\d", date) else ["dmy", "mdy"]


def _read_dates(dates: list[str], order: str, year: int) -> list[int]:
    """Days since 1970, up to the first date that this order cannot read. `year` is for those without."""
    days: list[int] = []
    last_month = 0
    for date in dates:
        parts = re.findall(r"\d+|[^\W\d]+", date)
        own = "mdy" if parts[0].isalpha() else "ymd" if len(parts[0]) == 4 else order
        own = "dmy" if parts[1].isalpha() else own
        part = dict(zip(own if len(parts) == 3 else own.replace("y", ""), parts, strict=True))
        try:
            month = _MONTHS.get(part["m"][:3].lower()) or int(part["m"])
            year += last_month == 12 and month == 1
            stated = int(part.get("y", year))
            stated += 0 if stated > 99 else 2000 if stated < 69 else 1900
            days.append((datetime.date(stated, month, int(part["d"])) - _EPOCH).days)
        except ValueError:
            break
        last_month = month
    return days


def _universal(column: Column, seconds: Array, timezone: str) -> Array:
    """Local times without the jumps of daylight saving."""
    import zoneinfo

    import pandas as pd

    try:
        zone = zoneinfo.ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise DataError(f"Cannot use timezone={timezone}. Give one such as timezone=Europe/Berlin.") from None
    try:
        local = pd.DatetimeIndex(seconds.astype(np.int64).astype("datetime64[s]"))
        return local.tz_localize(zone, ambiguous="infer").as_unit("s").asi8.astype(float)
    except Exception as error:  # the class differs between versions of pandas
        raise DataError(f"{column.where()}: the times do not fit timezone={timezone}: {error}") from None
