"""The pieces of which errors and warnings are made."""

from __future__ import annotations

import linecache
import math
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from acausal.errors import AcausalWarning

SINGULAR_ADVICE = (
    "One of them follows from the others or contradicts them, so something else is left open. "
    "Look for a missing reference, such as a ground or a pressure boundary."
)
COLDEST_LIKELY = 200.0  # K; half of it is warm in degrees Celsius, and colder than any refrigerant
_ENGINEERS_UNITS = {"K": ("degC", 1.0, 273.15), "Pa": ("bar", 1e5, 0.0)}  # with scale and offset
_LEAST_ABSOLUTE = 1e5  # Pa; a usual size below this may be that of a pressure drop
_FAR = 30  # times the usual pressure, or so many times less


@dataclass(frozen=True)
class Source:
    """Where an equation comes from. `note` stands for the line, where the compiler wrote the equation."""

    path: str
    kind: str = ""
    file: str = ""
    line: int = 0
    note: str = ""

    def columns(self) -> tuple[str, str, str, str]:
        place = f"{os.path.basename(self.file)}:{self.line}" if self.file else ""
        text = linecache.getline(self.file, self.line).strip()
        return self.path or "(model)", self.kind, place, "  ".join(filter(None, [text, self.note]))


def listing(sources: Sequence[Source], most: int = 12) -> str:
    """An indented table of where equations come from."""
    rows = list(dict.fromkeys(source.columns() for source in sources))
    widths = [max((len(row[i]) for row in rows[:most]), default=0) for i in range(4)]
    lines = [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip()
        for row in rows[:most]
    ]
    if len(rows) > most:
        lines.append(f"  and {len(rows) - most} more")
    return "\n".join(lines)


def quoted(names: Sequence[str], most: int = 10) -> str:
    """Names for a message: 'a', 'b' and 'c'."""
    shown = [f"'{name}'" for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def unit_advice(value: float, unit: str | None, low: float, high: float) -> str:
    """For a number below its range that would fit in an engineer's unit: how to write that. Else nothing."""
    name, scale, offset = _ENGINEERS_UNITS.get(unit or "", ("", 1.0, 0.0))
    if not (name and 2 * value < low <= scale * value + offset <= high):
        return ""
    written = f"{value:.6g} {name}"
    return f' A bare number is in {unit}: for {written.replace("deg", "°")}, write "{written}".'


def unmeant(name: str, least: float, most: float, unit: str | None, usual: float) -> str:
    """The warning for bare numbers that seem to be in °C or bar, or nothing. `usual` is 0 if unknown."""
    if unit == "K" and least < (COLDEST_LIKELY / 2 if usual >= COLDEST_LIKELY / 2 else 0):
        value, advice = least, unit_advice(least, unit, COLDEST_LIKELY, math.inf)
    elif unit == "Pa" and usual >= _LEAST_ABSOLUTE and most > 0:
        value, advice = most, unit_advice(most, unit, usual / _FAR, usual * _FAR)
    else:
        return ""
    if value < 0:
        return f"'{name}' goes below absolute zero, to {value:g} K.{advice} Declare a difference as delta_K."
    return advice and f"'{name}' is as low as {value:g} {unit}.{advice} If it is meant, give its unit."


def warn(message: str) -> None:
    """Warn at the line that called the framework, so that each such line is told once."""
    frame, level = sys._getframe(), 1
    while frame.f_back and (frame.f_globals.get("__package__") or "").split(".")[0] == "acausal":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AcausalWarning, stacklevel=level)
