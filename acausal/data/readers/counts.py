"""A time that is written as a plain number: a count of some unit, Unix time, or the digits of a date."""

from __future__ import annotations

import datetime
import re

import numpy as np

from acausal.data.readers.columns import Column
from acausal.data.readers.dates import DAY, Array, not_a_time
from acausal.data.readers.header import is_unit
from acausal.data.readers.notices import warn
from acausal.data.readers.syntax import is_number
from acausal.errors import DataError, ModelError
from acausal.language.units import to_number

_UNIT_IN_NAME = re.compile(
    r"(?:^|[ _(])(ms|secs?|min|h|hrs?|(?:millisecond|second|minute|hour|day)s?|sekunden|minuten|stunden)\)?$"
    r"|(?:time|stamp|elapsed|^t)_(s|us|ns)$|^(s)$",
    re.I,
)
_GERMAN_UNITS = {"sek": "s", "sekunden": "s", "minuten": "min", "stunden": "h", "std": "h", "tage": "d"}
_SERIAL_DATES = (32874, 55153)  # 1990 to 2050, as a spreadsheet counts days
_UNIX_TIMES = (1e9, 4e9)  # 2001 to 2096
_UNIX_TICKS = (1.0, 1e-3, 1e-6, 1e-9)  # s
_LONGEST_RUN = 1e8  # s; a count that begins later than three years is more likely some date
_NAMES_A_DATE = re.compile("date|datum", re.I)
# The ways to write a moment in digits alone, by their number.
_DIGITS = {
    "ymd": {6: ["%y%m%d"], 8: ["%Y%m%d"], 10: ["%Y%m%d%H", "%y%m%d%H%M"], 12: ["%Y%m%d%H%M", "%y%m%d%H%M%S"],
            14: ["%Y%m%d%H%M%S"]},
    "dmy": {6: ["%d%m%y"], 8: ["%d%m%Y"]},
    "mdy": {6: ["%m%d%y"], 8: ["%m%d%Y"]},
    "hms": {6: ["%H%M%S"], 4: ["%H%M"]},
}  # fmt: skip
_YEARS = range(1950, 2070)


def unit_in_name(name: str) -> str | None:
    """The unit in "time_min" or "Hours". Alone, "h" is an enthalpy."""
    found = _UNIT_IN_NAME.search(name) if name not in ("h", "H", "S") else None
    return found[found.lastindex or 0].lower() if found else None


def is_time_unit(unit: str | None) -> bool | None:
    """None where there is no unit, or none that is known."""
    if unit is None:
        return None
    return True if _tick(unit) else False if is_unit(unit) else None


def may_be_unix_time(values: Array) -> bool:
    return any(_is_unix_time(values, tick) for tick in _UNIX_TICKS)


def seconds(column: Column, dates: str | None) -> Array:
    """The column in seconds. Dates of any form count from the earliest. `dates` is the option."""
    values = _values(column)
    if dates == "serial":
        return _from_serial(values)
    if dates and (moments := _from_digits(column, dates)) is not None:
        return moments
    if (unit := column.unit or unit_in_name(column.name)) is None:
        return _without_unit(column, values)
    if not (tick := _tick(unit)):
        if unit.lower().startswith("yy") and (moments := _from_digits(column, "ymd")) is not None:
            return moments
        raise DataError(
            f"{column.where()}: '{column.unit}' is not a unit of time. Give time=NAME if another column has "
            "the time, or its unit, as in time_unit=s."
        )
    return _from_first(column, values, tick) if values.min() * tick > _UNIX_TIMES[0] else values * tick


def _without_unit(column: Column, values: Array) -> Array:
    """Seconds, unless the numbers may be dates: those are read where that is sure, and else asked about."""
    is_date = bool(_NAMES_A_DATE.search(column.name))
    place, first = column.where(0), column.texts[0]
    if _SERIAL_DATES[0] < values.min() <= values.max() < _SERIAL_DATES[1]:
        if is_date:
            return _from_serial(values)
        doubt = f"{place}: {first} may be seconds or a spreadsheet's date. Give time_unit=s or dates=serial."
        if (np.abs(values - values.round(3)) > 1e-7).any() or set(np.diff(values)) <= {0, 1, 2, 3}:
            raise DataError(doubt)
        warn(f"{doubt} It is read as seconds.")
        return values

    tick = next((tick for tick in _UNIX_TICKS if _is_unix_time(values, tick)), None)
    for order in _DIGITS:
        if (moments := _from_digits(column, order)) is None:
            continue
        has_century = order == "ymd" and len(first) >= 8 and first.startswith(("19", "20"))
        if has_century and (is_date or len(first) > 10):
            return moments
        is_past = tick is not None and first < "19"  # Unix time up to 2030 is never asked about
        is_more_even = len(set(np.diff(moments))) < len(set(np.diff(values))) and (np.diff(moments) > 0).all()
        if not is_past and (is_more_even or has_century or tick or (is_date and order != "hms")):
            kind = "a clock time" if order == "hms" else "a date"
            raise DataError(f"{place}: {first} may be seconds or {kind}. Give time_unit=s or dates={order}.")
    if tick:
        return _from_first(column, values, tick)
    if values.min() > _LONGEST_RUN:
        raise DataError(
            f"{place}: {first} is no known form of date, and very late for seconds. Give the unit that it "
            "counts, as in time_unit=s or time_unit=100ns."
        )
    return values


def _values(column: Column) -> Array:
    try:
        values = column.numbers()
    except DataError:
        bad = [row for row, text in enumerate(column.texts.tolist()) if not is_number(text)]
        if bad:
            raise not_a_time(column, bad[0]) from None
        raise
    if np.isnan(values).any():
        raise not_a_time(column, int(np.isnan(values).argmax()))
    return values


def _tick(unit: str) -> float | None:
    """The seconds in a unit of time such as "min", "Std" or "10 s"."""
    if len(unit) > 2 or unit in "SH":
        unit = _GERMAN_UNITS.get(unit.lower(), unit.lower())
    try:
        tick = to_number(unit if re.match(r"[\d.]+ ?[^\W\d]", unit) else f"1 {unit}", "s", "time")
    except ModelError:
        return None
    return tick if 0 < tick < np.inf else None


def _is_unix_time(values: Array, tick: float) -> bool:
    return bool(_UNIX_TIMES[0] < values.min() * tick <= values.max() * tick < _UNIX_TIMES[1])


def _from_first(column: Column, values: Array, tick: float) -> Array:
    if values.max() > 2**53 and np.strings.isdecimal(column.texts).all():  # too many digits for a float
        counts = [int(text) for text in column.texts.tolist()]
        earliest = min(counts)
        return np.array([count - earliest for count in counts], float) * tick
    return (values - values.min()) * tick


def _from_serial(days: Array) -> Array:
    return np.round((days - days.min()) * DAY, 3)  # a spreadsheet keeps milliseconds


def _from_digits(column: Column, order: str) -> Array | None:
    """The seconds from the earliest, if every cell is a moment written in this order."""
    if not np.strings.isdecimal(column.texts).all():
        return None
    lengths = np.strings.str_len(column.texts)
    width = int(lengths.max() + lengths.max() % 2)  # a spreadsheet drops a leading zero
    if lengths.min() < width - 1:
        return None
    for form in _DIGITS[order].get(width, []):
        try:
            moments = [_moment(text.zfill(width), form) for text in column.texts.tolist()]
        except ValueError:
            continue
        earliest = min(moments)
        return np.array([(moment - earliest).total_seconds() for moment in moments])
    return None


def _moment(digits: str, form: str) -> datetime.datetime:
    """As `strptime`, which would let a field have one digit."""
    fields = {"Y": 2000, "m": 1, "d": 1}
    for letter in form[1::2]:
        length = 4 if letter == "Y" else 2
        fields[letter], digits = int(digits[:length]), digits[length:]
    year = 2000 + fields["y"] if "y" in fields else fields["Y"]
    if year not in _YEARS:
        raise ValueError(year)
    hour, minute, second = (fields.get(letter, 0) for letter in "HMS")
    return datetime.datetime(year, fields["m"], fields["d"], hour, minute, second)
