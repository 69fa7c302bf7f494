"""Which term of a compressor's polynomial each coefficient belongs to."""

from __future__ import annotations

import re
from dataclasses import dataclass

from acausal import DataError
from components.datasheets.compressor_map import POWERS
from components.datasheets.labels import Cells
from components.datasheets.rating import notes

Term = tuple[int, ...]  # the powers of the evaporating temperature, the condensing temperature and the speed
STANDARD = tuple((*powers, 0) for powers in POWERS)

# The exports of Danfoss's Coolselector, as python-hvac reads them. S and D are temperatures, N is the speed.
_DANFOSS = {
    20: "1,S,D,N,S D,S N,D N,S2,D2,N2,S D N,S2 D,S2 N,S3,S D2,D2 N,D3,S N2,D N2,N3",
    30: "1,S,D,S2,D2,S D N2,S2 D N2,S D2 N2,S D N,S2 D N,S D2 N,S D,S2 D,S D2,S3,D3,"
    "N,S N,D N,S2 N,D2 N,S3 N,D3 N,N2,S N2,D N2,S2 N2,D2 N2,S3 N2,D3 N2",
}
_FACTOR = re.compile(
    r"(?:(?P<S>t_?(?:evap|evp|[oes]|0)|sst)|(?P<D>t_?(?:cond|cnd|[cd])|s[dc]t|d)"
    r"|(?P<N>speed|rp[ms]|freq|hz|[nf])|(?P<s>s))(?:\^?(?P<power>\d))?",
    re.I,
)
_SUMMAND = re.compile(r"\(?[A-Za-z]{1,2}[_(\[]?(\d\d?)[)\]]?(?!\d)(.*)")
_IN_X_AND_Y = re.compile(r"(?:[A-Za-z]+ ?\d+ )?((?:[xy](?:(?:\^|\*\*)?[23]|[²³])?[*· ]?)+)")  # "x**2*y"
_POWERS_AS_DIGITS = re.compile(r"[A-Za-z]_?([0-3])([0-3])")  # p21 multiplies x²·y
_CONSTANT = ("1", "const", "constant")
_LEAST_TERMS = 4  # fewer could be anything


@dataclass(frozen=True)
class Terms:
    """The terms in the order of their coefficients: as these are numbered, or `by_place` as they stand."""

    powers: tuple[Term, ...]
    by_place: bool = False


def stated_terms(cells: Cells) -> Terms | None:
    """The terms that the file prints, as a formula or as the headings of the coefficients."""
    for texts in [*cells.rows, *zip(*cells.rows, strict=True)]:
        labels = [_SUMMAND.sub(r"\2", text) or "1" if _SUMMAND.match(text) else text for text in texts]
        found = _parse([label for label in labels if label and _parse([label], is_alone=True)])
        if found and len(set(found)) == len(found) > _LEAST_TERMS:
            return Terms(_supported(found, cells.path), by_place=True)
        if listed := _in_unnamed_variables([text for text in texts if text]):
            raise DataError(
                f"{cells.path} labels its terms without saying which variable is which. If the first, or x, "
                f"is the evaporating temperature, give terms={listed}; if it is the condensing one, swap S "
                "and D."
            )
    return _formula(cells)


def given_terms(text: str, count: int) -> Terms:
    """The option `terms`: "danfoss", or a list such as "1,S,D,N,S*D"."""
    listed = _DANFOSS.get(count, "") if text.lower() == "danfoss" else text
    found = _parse(listed.split(","))
    if not found or len(found) != count:
        raise DataError(f"Cannot use terms={text:.60} for {count} coefficients. {advice(count)}")
    return Terms(_supported(found, f"terms={text:.60}"))


def advice(count: int) -> str:
    own = "List them, with S and D for the temperatures and N for the speed, as in terms=1,S,D,N,S*D,S^2"
    if count not in _DANFOSS:
        return f"{own}."
    beginning = ", ".join(_DANFOSS[count].split(",")[:7]).replace("2", "²")
    return f"{own}; or give terms=danfoss for Coolselector's order, which begins {beginning}."


def _in_unnamed_variables(labels: list[str]) -> str | None:
    """Labels such as "x*y" or "p11" as a value for the option `terms`, with S for the first variable."""
    digits = [found for label in labels if (found := _POWERS_AS_DIGITS.fullmatch(label))]
    if {"00", "01", "10", "11", "20"} <= {found[1] + found[2] for found in digits}:
        return ",".join(re.sub(r"[SD]0|(?<=[SD])1", "", f"S{found[1]}D{found[2]}") or "1" for found in digits)
    terms = []
    for label in labels:
        if found := _IN_X_AND_Y.fullmatch(label):
            terms.append(re.sub(r"[*·^ ]", "", found[1]).replace("x", "S").replace("y", "D"))
        elif label.lower().split()[-1] in _CONSTANT:
            terms.append("1")
    return ",".join(terms) if len(set(terms)) > _LEAST_TERMS else None


def _formula(cells: Cells) -> Terms | None:
    numbered: dict[int, str] = {}
    place = cells.path
    for where, text in notes(cells):
        pieces = re.split(r"[+=]", text.replace("|", " "))
        summands = [found for piece in pieces if (found := _SUMMAND.fullmatch(piece.strip()))]
        if "+" in text and len(summands) >= (1 if numbered else _LEAST_TERMS):  # it may go on over lines
            place = place if numbered else where
            numbered |= {
                int(found[1]): re.split("[,;]| where | with | mit ", found[2])[0] for found in summands
            }
    if not numbered:
        return None
    numbers = sorted(numbered)
    terms = _parse([numbered[number].strip(" .") or "1" for number in numbers])
    places = [number - numbers[0] for number in numbers]
    if terms and places[-1] < len(STANDARD) and terms == tuple(STANDARD[i] for i in places):
        return Terms(STANDARD)  # even if it is shortened with dots
    if not terms or places != list(range(len(places))):
        raise DataError(
            f"{place}: this is not the polynomial of EN 12900 and AHRI 540, nor a whole one in the two "
            "temperatures and the speed. Export such a one, or a table of performance. If it only has other "
            "names for them, list its terms, as in terms=1,S,D,N,S*D,S^2."
        )
    return Terms(_supported(terms, place))


def _parse(labels: list[str], is_alone: bool = False) -> tuple[Term, ...] | None:
    """The powers in products such as "Te^2*Tc"; None if one is something else."""
    factors = []
    for label in labels:
        plain = label.translate(str.maketrans("²³", "23")).replace("**", "^")
        plain = re.sub(r"[*·×⋅()\s]|\bx\b", "", plain)
        if plain.lower() not in _CONSTANT and (not plain or _FACTOR.sub("", plain)):
            return None
        factors.append([] if plain.lower() in _CONSTANT else list(_FACTOR.finditer(plain)))
    s_is_speed = not is_alone and any(factor["S"] for term in factors for factor in term)  # beside Te or to
    axes = [["S"], ["D"], ["N", "s"]] if s_is_speed else [["S", "s"], ["D"], ["N"]]
    return tuple(
        tuple(sum(int(f["power"] or 1) for f in term if any(f[name] for name in axis)) for axis in axes)
        for term in factors
    )


def _supported(terms: tuple[Term, ...], where: str) -> tuple[Term, ...]:
    if len(set(terms)) < len(terms) or any(term[:2] not in POWERS or term[2] > 3 for term in terms):
        raise DataError(
            f"{where}: a term occurs twice, or is beyond the third degree in the temperatures or in the "
            "speed. Correct it, or export a table of performance."
        )
    return terms
