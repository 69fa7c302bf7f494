"""Which columns hold the time. One does only on evidence: dates in it, its name or its unit."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from acausal.data.readers.columns import Column, pick
from acausal.data.readers.counts import is_time_unit, may_be_unix_time, unit_in_name
from acausal.data.readers.notices import warn
from acausal.data.readers.syntax import TIME_NAME, read_stamp
from acausal.errors import DataError

_TIME_IN_NAME = re.compile(r"time|stamp|date|zeit|datum|epoch|unix|utc|elapsed|(?:^|_)ts$", re.I)
_MOST_ROWS = 0.9  # a run's own time stands still only at a jump, and a counter of hours far more often
_PARTS = {
    "year": r"year|yr|yyyy|jahr",
    "month": r"month|mon?|monat",
    "day": r"day|dy|dd|tag",
    "hour": r"hour|hr|hh|stunde",
    "minute": r"minute|min|mn",
    "second": r"second|sec|ss|sekunde",
    "millisecond": r"milli(?:second|sec)?s?|msec|ms",
}


@dataclass(frozen=True)
class Clock:
    """The columns that together tell the time.

    `columns` is one column, or a date and a clock time. `parts` holds the columns of a time that is spread
    over several, by "year", "month", "day", "hour", "minute", "second" and "millisecond".
    """

    columns: list[Column]
    parts: dict[str, Column] = field(default_factory=dict)

    @property
    def indices(self) -> set[int]:
        return {column.index for column in [*self.columns, *self.parts.values()]}


def find_clock(columns: list[Column], wanted: str | None, unit: str | None) -> Clock:
    """`wanted` and `unit` are the options `time` and `time_unit`."""
    parts = {
        part: column
        for part, names in _PARTS.items()
        for column in columns
        if re.fullmatch(names, column.name, re.I) and _is_numeric(column)
    }
    has_calendar = {"month", "day"} <= parts.keys()
    if wanted is not None:
        chosen = pick(columns, wanted, "time")
    elif columns[0].grid.timed:
        chosen = columns[0]
    elif has_calendar and not any("date" in stamp_kind(c) or _is_rising_time(c) for c in columns):
        return Clock([c for c in columns if stamp_kind(c) == "clock"][:1], parts)
    else:
        chosen = _most_evident(columns) or _by_convention(columns, is_confirmed=unit is not None)
    return _completed(replace(chosen, unit=unit or chosen.unit), columns, parts)


def refuse_other_clocks(clock: Clock, columns: list[Column], signals: list[Column]) -> None:
    """Some exports give each signal a time of its own, under like headings: "Time 1", "T", "Time 2", "p"."""

    def heading(column: Column) -> set[str]:
        """Its words, without numbers and without those of the signal beside it."""
        beside = next((c.name for c in columns if c.index == column.index + 1), "")
        return _words(column.name) - _words(beside)

    for own in filter(heading, clock.columns):
        twins = [c for c in columns if c.index > own.index and heading(c) == heading(own)]
        for twin in (c for c in twins if stamp_kind(c) or _is_rising_where_filled(c)):
            later = next((c for c in signals if c.index > twin.index), None)
            if later and twin.unit == own.unit and (twin.texts != own.texts).any():
                raise DataError(
                    f"{twin.where()}: this is a second column of time, unlike the first. Read each signal "
                    f"with its own, as in time={twin.index + 1} and columns={later.index + 1}, or give "
                    f"time={own.index + 1} if the first holds for all."
                )


def stamp_kind(column: Column) -> str:
    """What the column's first cell holds: "date", "clock", "dateclock", or "" for anything else."""
    stamp = read_stamp(column.texts[0])
    return "date" * bool(stamp[1]) + "clock" * bool(stamp[2]) if stamp else ""


def _most_evident(columns: list[Column]) -> Column | None:
    """The first column with the strongest kind of evidence. A constant comes last of all."""
    if evident := [c for c in columns if _is_evident(c, columns) and _tells_rows_apart(c, columns)]:
        first, finest = evident[0], max(evident, key=_fineness)  # running hours are called a time too
        leads = first is columns[0] and _rises(first) and (np.diff(first.numbers()) > 0).mean() > _MOST_ROWS
        return first if stamp_kind(first) or leads else finest
    kinds: list[Callable[[Column], object]] = [
        lambda c: _TIME_IN_NAME.search(c.name) and _has_no_other_unit(c) and _rises(c),
        lambda c: (is_time_unit(c.unit) or unit_in_name(c.name)) and (_rises(c) or _leads(c, columns)),
        lambda c: _is_evident(c, columns),
        lambda c: TIME_NAME.fullmatch(c.name) and c is columns[0],  # its unit will be asked about
    ]
    return next((column for has_evidence in kinds for column in columns if has_evidence(column)), None)


def _fineness(column: Column) -> tuple[int, bool]:
    """How many moments it tells apart, and whether these are dates."""
    is_dated = bool(stamp_kind(column)) or (_rises(column) and may_be_unix_time(column.numbers()))
    return len(np.unique(column.texts)), is_dated


def _is_evident(column: Column, columns: list[Column]) -> bool:
    if stamp_kind(column):
        return True
    if not (TIME_NAME.fullmatch(column.name) and _has_no_other_unit(column)):
        return False
    if column.name != "t" or column is columns[0]:
        return True
    # Further right, t may be a temperature.
    return _rises(column) and (column.unit is not None or not TIME_NAME.fullmatch(columns[0].name))


def _by_convention(columns: list[Column], is_confirmed: bool) -> Column:
    """Without evidence the time comes first. That is said, unless a file without names plainly follows it."""
    first = columns[0]
    chosen = next((c for c in columns if _rises(c) and may_be_unix_time(c.numbers())), first)
    is_named = chosen.header.labels[chosen.index][0] != ""
    if not _is_numeric(chosen) or (len(chosen.texts) > (1 if is_named else 2) and not _varies(chosen)):
        raise DataError(
            f"{first.where()}: this is not a time, and no other column has the name, the unit or the dates "
            f"of one. Say which it is with time=NAME. There are {', '.join(c.name for c in columns):.200}."
        )
    is_counter = _rises(chosen) and bool((np.diff(chosen.numbers()) == 1).all())
    if not is_confirmed and _has_no_other_unit(chosen) and (is_named or is_counter or chosen is not first):
        warn(
            f"{chosen.where()}: nothing says which column is the time, so this one is taken, in seconds. "
            "Give time=NAME to choose, and time_unit=min, or for a counter of rows time_unit=10s or the like."
        )
    return chosen


def _completed(chosen: Column, columns: list[Column], parts: dict[str, Column]) -> Clock:
    """A date with the clock time or the hour that belongs to it, and a clock time with its milliseconds."""
    kind = stamp_kind(chosen)
    nearest_first = sorted(columns, key=lambda c: (abs(c.index - chosen.index), c.index < chosen.index))
    partner = next((c for c in nearest_first if {kind, stamp_kind(c)} == {"date", "clock"}), None)
    stamps = sorted([chosen, partner], key=stamp_kind, reverse=True) if partner else [chosen]
    if kind == "date" and not partner and "hour" in parts:
        finer = ["hour", "minute", "second", "millisecond"]
    else:
        finer = ["millisecond"] if "clock" in stamp_kind(stamps[-1]) else []
    used = {name: parts[name] for name in finer if name in parts}
    if "millisecond" in used and used["millisecond"].index != max(c.index for c in stamps) + len(used):
        del used["millisecond"]  # elsewhere it is some duration
    return Clock(stamps, used)


def _tells_rows_apart(column: Column, columns: list[Column]) -> bool:
    """A constant does not, nor a date that rows share, unless a clock time or an hour completes it."""
    if stamp_kind(column) != "date":
        return _varies(column)
    if any(stamp_kind(c) == "clock" or re.fullmatch(_PARTS["hour"], c.name, re.I) for c in columns):
        return True
    return bool((column.texts[1:] != column.texts[:-1]).all())


def _is_rising_time(column: Column) -> bool:
    return bool(TIME_NAME.fullmatch(column.name)) and _has_no_other_unit(column) and _rises(column)


def _is_rising_where_filled(column: Column) -> bool:
    filled = np.flatnonzero(column.texts != "")
    return len(filled) > 1 and column.texts[0] != "" and _rises(replace(column, rows=filled))


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", name))


def _leads(column: Column, columns: list[Column]) -> bool:
    return column is columns[0] and _varies(column)


def _has_no_other_unit(column: Column) -> bool:
    return column.unit is None or is_time_unit(column.unit) is not False


def _varies(column: Column) -> bool:
    return bool((column.texts != column.texts[0]).any())


def _is_numeric(column: Column) -> bool:
    return not column.is_text()


def _rises(column: Column) -> bool:
    """Whether the numbers never fall, and go up in most rows."""
    try:
        steps = np.diff(column.numbers())
    except DataError:
        return False
    return bool(len(steps) and (steps >= 0).all() and (steps > 0).mean() > 1 / 3)
