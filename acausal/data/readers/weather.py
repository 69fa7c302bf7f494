"""EnergyPlus weather files (.epw), after the data dictionary in EnergyPlus's Auxiliary Programs."""

from __future__ import annotations

import datetime
import math
import re
from typing import NamedTuple

from acausal.data.readers.delimited import split
from acausal.data.readers.grid import Row, Source
from acausal.errors import DataError


class _Field(NamedTuple):
    place: int  # from 1
    unit: str
    missing: float  # this value, or any above it, marks a gap


# Radiation is stated in Wh/m2 over the hour before the stamp, which is that hour's mean in W/m2.
_FIELDS = {
    "T_outdoor": _Field(7, "degC", 99.9),
    "T_dew": _Field(8, "degC", 99.9),
    "RH_outdoor": _Field(9, "%", 999),
    "p_outdoor": _Field(10, "Pa", 999999),
    "sky_infrared": _Field(13, "W/m2", 9999),
    "solar_global": _Field(14, "W/m2", 9999),
    "solar_direct": _Field(15, "W/m2", 9999),
    "solar_diffuse": _Field(16, "W/m2", 9999),
    "wind_direction": _Field(21, "degree", 999),
    "wind_speed": _Field(22, "m/s", 999),
}
_LAST_PLACE = max(field.place for field in _FIELDS.values())
_LOCATION = re.compile(r'\s*"?LOCATION"? *([,;\t])', re.I)
_PERIODS = re.compile(r'^"?DATA PERIODS"?\W+\d+\W+(\d+)', re.I | re.M)
_LEAP_YEAR, _COMMON_YEAR = 2000, 2001


def is_weather(text: str) -> bool:
    return bool(_LOCATION.match(text) and _PERIODS.search(text))


def read_weather(path: str, text: str) -> Source:
    """Time counts from 1 January, 00:00. The years are ignored: a typical year is pieced from many."""
    location, periods = _LOCATION.match(text), _PERIODS.search(text)
    assert location and periods
    header_lines = text.count("\n", 0, periods.end()) + 1
    records = [
        (number, [cell.strip() for cell in split(line, location[1])])
        for number, line in enumerate(text.split("\n"), 1)
        if number > header_lines and line.strip(",;\t ")
    ]
    for number, cells in records:
        if len(cells) < _LAST_PLACE:
            raise DataError(
                f"{path}, line {number}: this EnergyPlus weather record ends after {len(cells)} of its 35 "
                "fields. Complete the line, or delete it."
            )
    times = _times(path, records, per_hour=max(int(periods[1]), 1))
    rows = [
        (number, [f"{time:.0f}", *(_value(cells, field) for field in _FIELDS.values())])
        for (number, cells), time in zip(records, times, strict=True)
    ]
    labels = ["time [s]", *(f"{name} [{field.unit}]" for name, field in _FIELDS.items())]
    return Source(rows, decimal=".", labels=labels, timed=True)


def _times(path: str, records: list[Row], per_hour: int) -> list[float]:
    """The end of each record's interval. The field of minutes is unreliable, so records are counted."""
    has_leap_day = any([cell.lstrip("0") for cell in cells[1:3]] == ["2", "29"] for _, cells in records)
    year = _LEAP_YEAR if has_leap_day else _COMMON_YEAR
    times: list[float] = []
    past_years = last_month = 0
    last_hour, within_hour = None, 0
    for number, cells in records:
        try:
            month, day, hour = map(int, cells[1:4])
            days = (datetime.date(year, month, day) - datetime.date(year, 1, 1)).days
        except (ValueError, OverflowError):
            raise DataError(
                f"{path}, line {number}: '{','.join(cells[:4]):.40}' is not the year, month, day and hour "
                "of an EnergyPlus weather record. Correct the line, or delete it."
            ) from None
        past_years += last_month == 12 and month == 1
        hours = 24 * (days + past_years * (365 + has_leap_day)) + hour - 1
        within_hour = min(within_hour + 1, per_hour) if hours == last_hour else 1
        times.append(3600 * (hours + within_hour / per_hour))
        last_month, last_hour = month, hours
    return times


def _value(cells: list[str], field: _Field) -> str:
    text = cells[field.place - 1].replace(",", ".")
    try:
        return "" if field.missing <= float(text) < math.inf else text
    except ValueError:
        return text  # reported with its place, when the column is read
