"""The conditions of rating that a datasheet states beside its numbers, in English or German."""

from __future__ import annotations

import re
from typing import Any

from acausal import DataError, ModelError, to_number
from components.datasheets.labels import Cells

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
_TEMPERATURE = r"(?:°|deg)? ?[CFK]\b"
_QUANTITIES = {
    "superheat": (r"(?<!useful )(?<!nutzbare )\b(?:\w*superheat|\w*überhitzung)", _TEMPERATURE, "delta_K"),
    "suction_temperature": (r"(?:suction|return)(?: ?gas)? temp|return gas|sauggastemp", _TEMPERATURE, "K"),
    "subcooling": (r"sub-?c(?:ool|\.)|unterk", _TEMPERATURE, "delta_K"),
    "speed": (r"speed|drehzahl|frequen[cz]", r"rpm|Hz|[1U]/min|min-1|rev/s", "rev/s"),
}
_RANGES = {"T_evap_range": r"evaporat|verdampf", "T_cond_range": r"condens|verfl[üu]ssig"}
_REFRIGERANT = re.compile(r"(?:refrigerant|kältemittel)\W+(R)-?(\d+[A-Za-z]*(?:\([EZ]\))?)", re.I)


def notes(cells: Cells) -> list[tuple[str, str]]:
    """Each line that has words in it, as its place and its text."""
    lines = [(cells.where(row), texts) for row, texts in enumerate(cells.rows)]
    lines += [(f"{cells.path}, line {line}", texts) for line, texts in cells.comments]
    joined = [(where, " ".join(filter(None, texts))[:500]) for where, texts in lines]
    return [(where, text) for where, text in joined if re.search(r"[^\W\d]{2}", text)]


def stated_quantity(cells: Cells, name: str) -> float | None:
    """The value in SI of a line such as "Suction gas superheat: 10 K" or "Speed [rpm]; 2900"."""
    words, units, target = _QUANTITIES[name]
    label = rf"(?:{words})(?:[^\d,;]{{0,30}}?|[^\d;]{{0,30}}?,\s*)"
    forms = (
        rf"{label}(?P<number>{_NUMBER}) ?(?P<unit>{units})",
        rf"{label}[\[(](?P<unit>{units})[\])][ :=]*(?P<number>{_NUMBER})",
    )
    for where, text in notes(cells):
        for found in filter(None, (re.search(form, text, re.I) for form in forms)):
            if re.search(r"\d[.,]\d{3}$", found["number"]) and name == "speed":
                raise DataError(
                    f"{where}: '{found['number']}' can be read in two ways. Give speed= with its unit."
                )
            return _in_si(found["number"], found["unit"], target, where)
    return None


def stated_refrigerant(cells: Cells) -> str | None:
    found = next(filter(None, (_REFRIGERANT.search(text) for _, text in notes(cells))), None)
    return f"R{found[2]}" if found else None


def stated_ranges(cells: Cells) -> tuple[dict[str, Any], str | None]:
    """The range of validity, and the unit in which the file speaks of the polynomial's temperatures."""
    ranges: dict[str, Any] = {}
    units = set()
    for where, text in notes(cells):
        for name, words in _RANGES.items():
            span = rf"({_NUMBER}) ?(?:{_TEMPERATURE})? ?(?:\.\.\.?|…|to|bis) ?({_NUMBER}) ?({_TEMPERATURE})"
            if found := re.search(rf"(?:{words})\D*?{span}", text, re.I):
                ranges[name] = tuple(_in_si(end, found[3], "K", where) for end in found.group(1, 2))
                units.add(found[3][-1].upper())
        if found := re.search(
            rf"(?:temperatures|temperaturen|\bt[oc]|\b[SD]) in ({_TEMPERATURE})", text, re.I
        ):
            units.add(found[1][-1].upper())
    return ranges, {"C": "degC", "F": "degF", "K": "K"}[units.pop()] if len(units) == 1 else None


def _in_si(number: str, unit: str, target: str, where: str) -> float:
    try:
        return to_number(f"{number.replace(',', '.')} {unit}", target, "this value")
    except ModelError as error:
        raise DataError(f"{where}: {error}") from None
