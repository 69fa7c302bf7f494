"""Which quantity a datasheet's heading means, and in which unit."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acausal import AcausalWarning, DataError, ModelError, convert
from components.datasheets.fitting import Array

# The results of `read_cells` and of its `columns()`. The framework does not export their classes.
Cells = Any
Column = Any

PERFORMANCE = {
    "mass_flow": r"m|mdot|mflow|mref|(refrigerant)?mass(flow)?(rate)?|flow(rate)?|massenstrom",
    "power": r"pe?|pel|w|wdot|watts|(compressor|input|electrical|electric)?power(input|consumption)?"
    r"|leistungsaufnahme",
    "capacity": r"q[o0e]?|q(dot)?(evp|evap)?|(cooling|refrigerating)(capacity)?|capacity|kälteleistung",
}
TEMPERATURES = {
    "T_evap": r"t[o0e]|tevap|tevp|sst|evap(orating|oration|orator)?(temp|temperature|sst)?|verdampfung\w*",
    "T_cond": r"tc|tcond|s[dc]t|cond(ensing|ensation|enser)?(temp|temperature|sdt)?|verflüssigung\w*",
}
SPEED = {
    "speed": r"n|f|rp[ms]|hz|(compressor|shaft|motor|rotational)?(speed|frequency)"
    r"|(verdichter)?(drehzahl|frequenz)"
}

BLANKS = ("-", "--", "---", "–", "—")  # a datasheet's marks for a point outside its range
_UNIT_IN_NAME = re.compile(
    r"(.+?)[_ ]((?i:deg[CF]|kW|kPa|bar|psi|hp|gpm|ft|pct|rp[ms]|hz"
    r"|(?:kg|g|lbm?|m3|l|btu)[_/]?(?:s|hr?|min))|[CFKWm])"
)


@dataclass(frozen=True)
class Series:
    """The numbers under one heading. `where` names the heading for messages."""

    name: str
    unit: str | None
    values: Array
    where: str

    def with_unit(self, given: str | None, option: str, example: str) -> Series:
        """With the unit that the caller gives, or else the file's. One of them must say."""
        if not (given or self.unit):
            raise DataError(
                f"{self.where}: the file does not state the unit. Give it, as in {option}={example}."
            )
        return replace(self, unit=given or self.unit)

    def in_unit(self, unit: str, given: str | None, option: str, example: str) -> Array:
        source = self.with_unit(given, option, example).unit
        try:
            return convert(self.values, source, unit, f"'{self.name}'")
        except ModelError as error:
            raise DataError(f"{self.where}: {error} It is set with {option}={example} or the like.") from None


def split_suffix(name: str, unit: str | None) -> tuple[str, str | None]:
    """The name and the unit of "power_kW" or "flow_m3_h", unless the unit is known already."""
    if not unit and name.lower() in ("rpm", "rps", "hz"):
        return name, name
    found = _UNIT_IN_NAME.fullmatch(name)
    if unit or not found or found[1].lower() == "t":  # T_C is the condensing temperature
        return name, unit
    suffix = re.sub(
        r"(?i)^(kg|g|lbm?|m3|l|btu)[_/]?(s|hr?|min)$", lambda m: f"{m[1]}/{m[2]}".lower(), found[2]
    )
    return found[1], {"c": "degC", "f": "degF", "pct": "%"}.get(suffix.lower(), suffix)


def meaning(name: str, patterns: Mapping[str, str]) -> str | None:
    """The first quantity whose pattern matches the name, read in lower case without spaces or signs."""
    letters = re.sub(r"[\W_]", "", name.lower())
    return next((quantity for quantity, pattern in patterns.items() if re.fullmatch(pattern, letters)), None)


def series_of(columns: list[Column], patterns: Mapping[str, str]) -> dict[str, Series]:
    """The columns that `patterns` knows, by quantity."""
    found: dict[str, Series] = {}
    for column in columns:
        name, unit = split_suffix(column.name, column.unit)
        if quantity := meaning(name, patterns):
            add(found, quantity, Series(name, unit, column.numbers(), column.where()))
    return {quantity: series for quantity, series in found.items() if not np.isnan(series.values).all()}


def add(found: dict[str, Series], quantity: str, series: Series) -> None:
    if quantity in found:
        raise DataError(
            f"{series.where}: both this and '{found[quantity].name}' could be the {quantity}. Keep one: "
            "rename columns with names=a,b,c, or leave lines out, as in skip=20-40."
        )
    found[quantity] = series


def markers(missing: Any) -> list[str]:
    """The caller's marks for a gap, and the usual ones."""
    if isinstance(missing, str):
        missing = re.split(r";|(?<!\d),|,(?!\d)", missing)
    return [*BLANKS, *map(str, np.ravel([] if missing is None else missing))]


def warn(message: str) -> None:
    """Warn at the line that called the reader."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AcausalWarning, stacklevel=level)


def whole_number(value: Any, option: str, most: int) -> int:
    if str(value) not in map(str, range(1, most + 1)):
        raise DataError(f"Cannot use {option}={value}. Give a whole number from 1 to {most}.")
    return int(value)
