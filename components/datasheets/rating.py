"""The conditions of rating that a datasheet states beside its numbers, in English or German."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from acausal import DataError, ModelError, to_number
from components.datasheets.labels import Cells, warn

_NUMBER = r"(?<![\w.,])[-+−]?\d+(?:[.,]\d+)?"
_TEMPERATURE = r"(?:°|deg\.?)? ?[CFK]\b"
_SPEED = r"(?:rp[ms]|Hz|[1U]/min|min-1|rev/s)\b"
_UP_TO = r" ?(?:\.\.\.?|…|to|bis|[-–]) ?"
SPEED_VALUE = rf"(\d+(?:[.,]\d+)?) ?({_SPEED})"


class _Quantity(NamedTuple):
    words: str
    units: str
    si_unit: str
    example: str


_QUANTITIES = {
    "superheat": _Quantity(r"superheat\w*|[üu]e?berhitzung|\bSH\b", _TEMPERATURE, "delta_K", "10K"),
    "suction_temperature": _Quantity(
        r"(?:suction|return)(?: ?gas)? temp\w*|return gas(?! super)|sauggastemp\w*|\bRGT\b",
        _TEMPERATURE,
        "K",
        "20degC",
    ),
    "subcooling": _Quantity(r"sub-? ?c(?:ool\w*|\.)|unterk\w*|\bSC\b", _TEMPERATURE, "delta_K", "0K"),
    "speed": _Quantity(r"speeds?|drehzahl|frequen[cz]y?", _SPEED, "rev/s", "50Hz"),
}
# What the words beside a label make of it. The first that fits counts.
_KINDS = {
    "other": r"discharge|druckgas|economi[sz]er|\beco\b|inject|\bfan\b|motor-?pol",
    "least": r"\bmin(?:imum|imal\w*)?\b",
    "most": r"\bmax(?:imum|imal\w*)?\b",
    "total": r"total|gesamt|rated|nominal|nenn",
    "added": r"addition|non-?useful|zus[äa]tz|suction line",
    "useful": r"useful|nutzbar|evaporator|verdampfer",
    "supply": r"supply|mains|\bline\b|netz",
}
_RANGES = {"T_evap_range": r"evaporat|verdampf", "T_cond_range": r"condens|verfl[üu]ssig"}
_REFRIGERANT = re.compile(r"(?:refrigerant|kältemittel)\W+(R)[- ]?(\d+[A-Za-z]*(?:\([EZ]\))?)", re.I)
_MID_POINT = re.compile(r"(?:reference|bezug).{0,30}(?:mid|mean|mittel)|mid.?point", re.I)


class Statement(NamedTuple):
    """A value in SI, with the words that name it. `kind` is "plain", or one of `_KINDS`."""

    value: float
    kind: str
    label: str
    line: int


def notes(cells: Cells) -> list[tuple[str, str]]:
    """Each line that has words in it, as its place and its text."""
    return [(_where(cells, line), text.replace(" | ", " ")) for line, text in _worded_lines(cells)]


def stated_quantity(cells: Cells, name: str) -> float | None:
    """The superheat, subcooling, suction temperature or speed at the compressor, in SI.

    A total goes before a plain value, and that before its parts. Values that disagree are asked about.
    """
    by_kind: dict[str, Statement] = {}
    for stated in statements(cells, name):
        first = by_kind.setdefault(stated.kind, stated)
        is_frequency = ["freq" in label.lower() for label in (first.label, stated.label)]
        is_rival = stated.kind not in ("other", "least", "most") and is_frequency[0] == is_frequency[1]
        if is_rival and abs(stated.value - first.value) > 0.1 + 0.01 * (name == "speed") * first.value:
            raise DataError(
                f"{_where(cells, stated.line)}: this {name} differs from that in line {first.line}. Give the "
                f"one that the numbers are rated at, as in {name}={_QUANTITIES[name].example}."
            )
    if "total" in by_kind:
        return by_kind["total"].value
    chosen = by_kind.get("plain") or by_kind.get("useful") or by_kind.get("supply")
    if chosen and chosen.kind == "useful" and "added" not in by_kind:
        warn(
            f"{_where(cells, chosen.line)}: only the evaporator's {name} is stated, and it is taken for "
            f"the total. Give {name}= to confirm or to replace it."
        )
    return chosen and chosen.value + (by_kind["added"].value if "added" in by_kind else 0)


def statements(cells: Cells, name: str) -> Iterator[Statement]:
    """Every value that the file gives for a quantity: "Superheat: 10 K", "10 K superheat", or in a table."""
    quantity = _QUANTITIES[name]
    for line, text in _worded_lines(cells):
        for phrase in _phrases(text):
            for label in re.finditer(quantity.words, phrase, re.I):
                left, right = phrase[: label.start()], phrase[label.end() :]
                found = _values_beside(left, right, quantity.units)
                if len(found) > 1 or (found and _names_another(found[0]["gap"])):
                    raise DataError(
                        f"{_where(cells, line)}: it is unclear which value is the {name}. Give it, as in "
                        f"{name}={quantity.example}."
                    )
                words = re.split(r"[\d|]", left)[-1] + label[0] + re.split(r"[\d|]", right)[0]
                for value in found:
                    number = _in_si(value["number"], value["unit"], quantity.si_unit, _where(cells, line))
                    yield Statement(number, _kind(words), words, line)
    yield from _under_headings(cells, name)


def _values_beside(left: str, right: str, units: str) -> list[re.Match[str]]:
    """The values that a label may mean, given the text on its two sides. The start of a range is none."""
    number, unit, gap = rf"(?P<number>{_NUMBER})", rf"(?P<unit>{units})", r"(?P<gap>[^\d|]{0,30}?)[ |]*"
    before = re.search(rf"{number}[ |]*{unit}[ |]*(?P<gap>[^\d|:=]{{0,20}})$", left, re.I)
    after = re.match(rf"{gap}{number}[ |]*{unit}(?!{_UP_TO}\d)", right, re.I)
    after = after or re.match(rf"{gap}[\[(]?{unit}[\])]?[ |:=]+{number}", right, re.I)
    if not (before and after):
        return [found for found in (before, after) if found]
    if re.search("[:=]", after[0]):
        return [after]
    # In "20 F superheat 15 F subcooling" or its mirror image, the ends tell which comes first.
    if not re.search(rf"\d ?(?:{_TEMPERATURE}|{_SPEED})\W*$", right, re.I):
        return [before]
    return [before, after] if re.match(_NUMBER, left) else [after]


def _names_another(text: str) -> bool:
    return any(re.search(_QUANTITIES[name].words, text, re.I) for name in ("superheat", "subcooling"))


def _under_headings(cells: Cells, name: str) -> Iterator[Statement]:
    """Values below a heading such as "Superheat [K]", in a row that holds no numbers."""
    words, units, si_unit, _ = _QUANTITIES[name]
    rows = cells.rows
    for row, texts in enumerate(rows):
        if any(re.match(_NUMBER, text) for text in texts):
            continue
        for column, text in enumerate(texts):
            if not re.search(words, text, re.I) or re.search(r"\d", re.sub(units, "", text)):
                continue
            for below in range(row + 1, len(rows)):
                cell = f"{rows[below][column]} {cells.split_label(text)[1] or ''}"
                found = re.match(rf"({_NUMBER}) ?({units}) ?\S*$", cell, re.I)
                if not found or sum(map(bool, rows[below])) > sum(map(bool, texts)):
                    break
                digits = found[1]
                if cells.is_number(rows[below][column]):  # the other cells tell what 1,800 means
                    digits = f"{cells.numbers(below, [column])[0]:f}"
                number = _in_si(digits, found[2], si_unit, cells.where(below, column))
                yield Statement(number, _kind(text), text, int(cells.lines[below]))


def _kind(label: str) -> str:
    label = re.sub(_SPEED, "", label, flags=re.I)
    return next((kind for kind, words in _KINDS.items() if re.search(words, label, re.I)), "plain")


def _phrases(text: str) -> list[str]:
    """The line, cut at cells and commas wherever both a word and a number have come."""
    phrases = [""]
    for piece in re.split(r" \| |[,;](?!\d)| and | und ", text):
        phrases[-1] += f" | {piece.strip()}" if phrases[-1] else piece.strip()
        words = re.sub(rf"{_TEMPERATURE}|{_SPEED}", "", phrases[-1], flags=re.I)
        has_unit = words != phrases[-1]
        if has_unit and re.search(_NUMBER, words) and re.search(r"[^\W\d]{2}", words):
            phrases.append("")
    return phrases


def speed_in(text: str, where: str) -> float | None:
    """The speed in rev/s that a label such as "Power at 30 Hz" mentions."""
    found = re.search(SPEED_VALUE, text, re.I)
    return _in_si(found[1], found[2], "rev/s", where) if found else None


def stated_speed_range(cells: Cells) -> tuple[float, float] | None:
    span = rf"(\d+(?:[.,]\d+)?) ?(?:{_SPEED})?{_UP_TO}{SPEED_VALUE}"
    for where, text in notes(cells):
        if found := re.search(rf"(?:{_QUANTITIES['speed'].words})\D*?{span}", text, re.I):
            return _in_si(found[1], found[3], "rev/s", where), _in_si(found[2], found[3], "rev/s", where)
    ends = {stated.kind: stated.value for stated in statements(cells, "speed")}
    return (ends["least"], ends["most"]) if {"least", "most"} <= ends.keys() else None


def stated_speed_unit(cells: Cells) -> str | None:
    """The unit in which a polynomial takes the speed, from "N in rpm"."""
    pattern = rf"\b(?:speed|drehzahl|frequen[cz]y?|[nfs]) (?:in |\[)({_SPEED})\]?(?! *[:=]? *\d)"
    return next((found[1] for _, text in notes(cells) if (found := re.search(pattern, text, re.I))), None)


def stated_refrigerant(cells: Cells) -> str | None:
    found = next(filter(None, (_REFRIGERANT.search(text) for _, text in notes(cells))), None)
    return f"R{found[2]}" if found else None


def check_dew_point_rating(cells: Cells, refrigerant: str | None) -> None:
    """The refrigerants numbered from 400 to 499 glide, so their mean temperatures are no dew points."""
    for where, text in notes(cells):
        if _MID_POINT.search(text) and re.fullmatch(r"R-?4\d\d\w*", refrigerant or "", re.I):
            raise DataError(
                f"{where}: the map is over mean temperatures, but a compressor is modelled over dew "
                "temperatures. Export it with the dew point as its reference."
            )


def stated_ranges(cells: Cells) -> tuple[dict[str, Any], str | None]:
    """The range of validity, and the unit in which the file speaks of the polynomial's temperatures."""
    ranges: dict[str, Any] = {}
    units = set()
    for where, text in notes(cells):
        for name, words in _RANGES.items():
            end = r"[-+−]?\d+(?:[.,]\d+)?"
            span = rf"({end}) ?(?:{_TEMPERATURE})? ?(?:\.\.\.?|…|to|bis) ?({end}) ?({_TEMPERATURE})"
            if found := re.search(rf"(?:{words})\D*?{span}", text, re.I):
                ranges[name] = tuple(_in_si(number, found[3], "K", where) for number in found.group(1, 2))
                units.add(found[3][-1].upper())
        if found := re.search(
            rf"(?:temperatures|temperaturen|\bt[oec]|\b[SD]) in ({_TEMPERATURE})", text, re.I
        ):
            units.add(found[1][-1].upper())
    return ranges, {"C": "degC", "F": "degF", "K": "K"}[units.pop()] if len(units) == 1 else None


def _worded_lines(cells: Cells) -> list[tuple[int, str]]:
    """With a bar between the cells, unless spaces delimit them."""
    lines = sorted([*zip(cells.lines.tolist(), cells.rows, strict=True), *cells.comments])
    joint = " " if cells.delimiter == " " else " | "
    joined = [(line, joint.join(filter(None, texts))[:2000]) for line, texts in lines]
    return [(line, text) for line, text in joined if re.search(r"[^\W\d]{2}|[^\W\deE]\d+ ?[*·+]", text)]


def _where(cells: Cells, line: int) -> str:
    return (
        f"{cells.path}, sheet '{cells.sheet}', line {line}" if cells.sheet else f"{cells.path}, line {line}"
    )


def _in_si(number: str, unit: str, target: str, where: str) -> float:
    if target == "rev/s" and re.search(r"\d[.,]\d{3}$", number):
        raise DataError(f"{where}: '{number}' can be read in two ways. Give speed= with its unit.")
    try:
        return to_number(f"{number.replace(',', '.')} {unit}", target, "this value")
    except ModelError as error:
        raise DataError(f"{where}: {error}") from None
