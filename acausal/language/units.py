"""Units: numbers from "5 bar" and from pint quantities.

pint knows each single unit. The products and powers are read here, because engineers write "W/m2K" and
"m3/h", which pint misreads or refuses, and because pint would evaluate the text as arithmetic.
"""

from __future__ import annotations

import functools
import math
import numbers
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acausal.errors import ModelError

ATMOSPHERE = 101325.0  # Pa, the zero of gauge pressures

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(?:inf|infinity|nan)\b))\s*(.*)", re.I | re.S
)
_TOKEN = re.compile(
    r"\s*(?:(?P<name>(?:[^\W\d]*H2O|[^\W\d]|[°%‰])+)(?P<suffix>-?\d(?!\d))?"
    r"|(?:\^|\*\*)\s*(?P<bracket>\()?(?P<power>[-+]?\d(?:\.\d+)?)(?(bracket)\))"
    r"|(?P<sign>[()/*.-]|1(?![\d.])))"
)
_TYPOGRAPHY = str.maketrans(
    dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−₂·⋅×º˚μ", "0123456789--2***°°µ", strict=True))
    | {"℃": "°C", "℉": "°F", "Δ": "delta_"}
)
# Spellings that pint lacks or takes for something else (its cfm is a centifermi).
_SPELLINGS = {
    "Nm": "N m", "kNm": "kN m", "Ns": "N s", "Ws": "W s", "Pas": "Pa s", "mPas": "mPa s", "kgK": "kg K",
    "Ohm": "ohm", "kOhm": "kiloohm", "MOhm": "megaohm", "mOhm": "milliohm", "TR": "refrigeration_ton",
    "mWS": "meter_H2O", "mH2O": "meter_H2O", "mmWS": "millimeter_H2O", "mmH2O": "millimeter_H2O",
    "°K": "K", "°": "degree", "U": "rev", "r": "rev", "Std": "h",
}  # fmt: skip
# Those that mean one thing in any letter case, unlike mW and MW.
_CASELESS = {
    "gpm": "gallon/min", "cfm": "ft3/min", "lpm": "l/min", "lbm": "lb", "btuh": "Btu/h", "rev": "revolution",
    "rpm": "rev/min", "rps": "rev/s", "revolutions_per_minute": "rev/min", "revolutions_per_second": "rev/s",
    "bara": "bar", "psia": "psi", "kpaa": "kPa", "°c": "degC", "°f": "degF",
}  # fmt: skip
_CASELESS |= {name.lower(): name for name in ("bar", "psi", "kPa", "kW", "kWh", "kJ", "kg", "Hz", "Btu")}
_CASELESS |= {name.lower(): name for name in ("degC", "degF", "sec", "min", "hr", "volts", "amps", "watts")}
_GAUGE = re.compile(r"(bar|mbar|psi|kPa|MPa|Pa)[ _]?\(?(?:(g|gauge|ü)|a|abs)\)?", re.I)
_TEMPERATURE_LETTERS = {"C": "degC", "F": "degF"}
_SYMBOLS = {"kilogram": "kg", "meter": "m", "second": "s", "kelvin": "K", "ampere": "A", "mole": "mol"}
_SYMBOLS |= {"radian": "rad", "candela": "cd"}
_PER_MINUTE = ("1/min", "/min", "min-1", "min^-1")  # on a nameplate, these count revolutions
_ANGLES = ("rad", "rev")
_USUAL_SI = (
    "1|Pa|W|J|N|V|Ohm|Hz|kg/s|m3/s|m/s|kg/m3|J/kg|J/K|J/(kg K)|W/K|W/m2|W/(m K)|W/(m2 K)|Pa s|rev/s|rad/s"
)


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `scale*value + offset` in the product of SI units that `powers` gives."""

    scale: float = 1.0
    powers: dict[str, float] = field(default_factory=dict)
    offset: float = 0.0
    is_difference: bool = False
    counts_cycles: bool = False  # as Hz does, unlike a plain 1/s

    def times(self, other: Unit, power: float = 1) -> Unit:
        """The product with `other**power`. It has no offset, so degC inside it is a difference."""
        powers = {
            n: self.powers.get(n, 0) + power * other.powers.get(n, 0) for n in self.powers | other.powers
        }
        return Unit(self.scale * other.scale**power, {n: p for n, p in powers.items() if p})

    @property
    def dimension(self) -> dict[str, float]:
        return {name: power for name, power in self.powers.items() if name not in _ANGLES}

    def has_dimension_of(self, other: Unit) -> bool:
        """Allows for round-off, which powers such as 1/3 leave."""
        return all(abs(power) < 1e-6 for power in self.times(other, -1).dimension.values())

    def is_like(self, other: Unit) -> bool:
        """Whether differences in the two units can be added."""
        return self.has_dimension_of(other) and math.isclose(self.scale, other.scale)

    def __str__(self) -> str:
        usual = (name for name in _USUAL_SI.split("|") if _parse(name).powers == self.powers)
        name = next(usual, " ".join(n if p == 1 else f"{n}^{p:g}" for n, p in self.powers.items()))
        return name if math.isclose(self.scale, 1) else f"{self.scale:g} {name}"


# What the library declares is known without pint, which takes half a second to load.
_COMMON = {name: Unit(1.0, {name: 1}) for name in ("kg", "m", "s", "K", "A", "mol", "rad")} | {
    "N": Unit(1.0, {"kg": 1, "m": 1, "s": -2}),
    "Pa": Unit(1.0, {"kg": 1, "m": -1, "s": -2}),
    "J": Unit(1.0, {"kg": 1, "m": 2, "s": -2}),
    "W": Unit(1.0, {"kg": 1, "m": 2, "s": -3}),
    "h": Unit(3600.0, {"s": 1}),
    "revolution": Unit(1.0, {"rev": 1}),
    "dimensionless": Unit(),
}


def to_number(value: Any, unit: str | None, what: str) -> float:
    """One value as a plain number.

    Args:
        value: Text such as "5 bar", a pint quantity, or a number, which is taken to be in `unit` already.
        unit: The unit wanted, or None for SI.
        what: Names the value in messages.

    Example:
        >>> to_number("20 degC", "K", "the room's temperature")
        293.15
    """
    magnitude, carried = _split(value, what)
    if not isinstance(magnitude, numbers.Real):
        array = np.asarray(magnitude) if hasattr(magnitude, "shape") and _is_numeric(magnitude) else None
        if array is None or array.size != 1 or array.dtype.kind not in "biuf":
            raise _not_a_value(value, what)
        magnitude = array.item()
    if carried is None:
        return float(magnitude)
    return float(convert(float(magnitude), carried, unit, what))


def to_numbers(quantity: Any, unit: str | None, what: str) -> NDArray[np.float64]:
    """The array that a pint quantity holds, in `unit`."""
    return convert(*_split(quantity, what), unit, what)


def convert(values: ArrayLike, from_unit: str | None, to_unit: str | None, what: str) -> NDArray[np.float64]:
    """Numbers in another unit.

    Args:
        values: A number or an array.
        from_unit: Their unit. With None they stay as they are.
        to_unit: The unit wanted, or None for SI.
        what: Names the values in messages.

    Example:
        >>> convert([1e5, 2e5], "Pa", "bar", "the pressures").tolist()
        [1.0, 2.0]
    """
    array = np.asarray(values, dtype=float)
    if from_unit is None or from_unit == to_unit:
        return array
    scale, offset = conversion(from_unit, to_unit, what)
    return array * scale + offset


def conversion(from_unit: str, to_unit: str | None, what: str) -> tuple[float, float]:
    """The factor and then the offset that take a value from one unit to another."""
    try:
        return _conversion(from_unit, to_unit)
    except ValueError as problem:
        raise ModelError(f"Cannot convert {what}: {problem}") from None


def to_difference(value: Any, unit: str | None, what: str) -> float:
    """Like `to_number`, for an amplitude or an uncertainty: "2 degC" is 2 K, and "0.5 barg" 0.5 bar."""
    magnitude, carried = _split(value, what)
    number = to_number(magnitude, None, what)
    if carried is None or carried == unit:
        return number
    return number * conversion(carried, difference_unit(unit), what)[0]


def parsed(unit: str | None) -> Unit | None:
    """None for a unit that is missing, or that is only a label, such as "EUR"."""
    try:
        return None if unit is None else _parse(unit)
    except ValueError:
        return None


def unit_of(value: Any, what: str) -> str | None:
    """The unit that a string or a pint quantity carries."""
    return _split(value, what)[1]


def difference_unit(unit: str | None) -> str | None:
    """The unit of a difference between two values in `unit`."""
    return f"delta_{unit}" if unit in ("K", "kelvin", "degC", "°C", "degF", "°F", "barg", "psig") else unit


def si_unit(unit: str, what: str) -> str:
    """The name of the SI unit in which `convert(values, unit, None, what)` answers."""
    try:
        known = _parse(unit)
    except ValueError as problem:
        raise ModelError(f"Cannot convert {what}: {problem}") from None
    name = str(replace(known, scale=1.0))
    return "delta_K" if known.is_difference and name == "K" else name


def _is_numeric(value: Any) -> bool:
    return type(value).__name__ not in ("SX", "MX")  # CasADi turns a symbol into NaN without a word


def _not_a_value(value: Any, what: str) -> ModelError:
    return ModelError(
        f"Cannot use {value!r:.80} for {what}. Give one number, or one number with a decimal point "
        'and then its unit, such as "2.5 bar".'
    )


def _split(value: Any, what: str) -> tuple[Any, str | None]:
    """The magnitude of a value and the unit that it carries."""
    if isinstance(value, str):
        match = _NUMBER_AND_UNIT.fullmatch(value.replace("−", "-").strip())
        if not match or re.match(r"[-+*,.^]|/\s*\d|\d(?!\s*/)", match[2]):
            raise _not_a_value(value, what)
        return float(match[1]), match[2] or None
    if not (hasattr(value, "magnitude") and hasattr(value, "units")):
        return value, None
    if not all(name in _registry() and not re.search(r"\d", name) for name, _ in value.unit_items()):
        value = value.to_base_units()  # a unit that only the user's registry defines
    factors = [name if power == 1 else f"{name}^{power:g}" for name, power in value.unit_items()]
    return value.magnitude, " ".join(factors) or "1"


@functools.lru_cache(maxsize=1024)
def _conversion(from_unit: str, to_unit: str | None) -> tuple[float, float]:
    source = _parse(from_unit)
    if to_unit is None:
        if from_unit.strip() in _TEMPERATURE_LETTERS:
            raise ValueError(f"'{from_unit}' has two meanings. For a temperature, write 'deg{from_unit}'.")
        return source.scale, source.offset
    target = _parse(to_unit)
    if source.dimension != target.dimension:
        source = _parse(from_unit, letters_are_degrees=True)
    if source.dimension != target.dimension:
        target = _parse(to_unit, letters_are_degrees=True)
    if source.dimension != target.dimension or (source.is_difference and target.offset):
        raise ValueError(f"'{from_unit}' does not fit '{to_unit}'. Give it in a unit of the same kind.")
    offset = 0.0 if target.is_difference else (source.offset - target.offset) / target.scale
    return source.scale / target.scale * angle_factor(source, target), offset


def angle_factor(source: Unit, target: Unit) -> float:
    """2 pi where one side counts revolutions and the other radians. Hz counts revolutions; 1/s does not."""
    radians = source.powers.get("rad", 0) - target.powers.get("rad", 0)
    turns = source.powers.get("rev", 0) - target.powers.get("rev", 0)
    turns += source.counts_cycles - target.counts_cycles
    return math.tau**-radians if radians == -turns else 1.0


@functools.lru_cache(maxsize=1024)
def _parse(text: str, letters_are_degrees: bool = False) -> Unit:
    """The unit that `text` spells. All that follows a slash divides, as in "J/kg K"."""
    unknown = ValueError(
        f"the unit {text!r:.60} is unknown. Write it like 'bar', 'degC', 'kg/h' or 'W/(m2 K)'."
    )
    plain = re.sub(r"(deg|°)\.?[ _]([CFK])\b", r"\1\2", text.translate(_TYPOGRAPHY).strip(), flags=re.I)
    if len(plain) > 200:
        raise unknown
    if plain.startswith("delta_") and re.fullmatch(r"[\w°]+", plain):
        return replace(_parse(plain.removeprefix("delta_"), True), offset=0.0, is_difference=True)
    if plain in _PER_MINUTE:
        return Unit(1 / 60, {"s": -1}, counts_cycles=True)
    if pressure := _GAUGE.fullmatch(plain):
        return replace(_parse(pressure[1]), offset=ATMOSPHERE if pressure[2] else 0.0)

    # One entry for each open bracket: its factors with their powers, and whether a slash has passed.
    levels: list[list[tuple[Unit, float]]] = [[]]
    signs, position = [1], 0
    while position < len(plain):
        token = _TOKEN.match(plain, position)
        if token is None:
            raise unknown
        position = token.end()
        if name := token["name"]:
            name = _TEMPERATURE_LETTERS.get(name, name) if letters_are_degrees else name
            single = _parse("m K") if name == "mK" and signs[-1] < 0 else _single(name)
            if single is None:
                raise unknown
            levels[-1].append((single, signs[-1] * int(token["suffix"] or 1)))
        elif token["power"] and levels[-1]:
            base, power = levels[-1].pop()
            if abs(power) != 1:
                raise unknown
            levels[-1].append((base, power * float(token["power"])))
        elif token["sign"] == "(":
            levels.append([])
            signs.append(1)
        elif token["sign"] == ")" and len(levels) > 1:
            signs.pop()
            inner = _product(levels.pop())
            levels[-1].append((inner, signs[-1]))
        elif token["sign"] == "/":
            signs[-1] = -1
        elif token["sign"] in (None, ")"):
            raise unknown
    if len(levels) > 1 or plain.endswith(("/", "*")):
        raise unknown
    return _product(levels[0])


def _product(factors: list[tuple[Unit, float]]) -> Unit:
    if len(factors) == 1 and factors[0][1] == 1:
        return factors[0][0]
    try:
        return functools.reduce(lambda product, factor: product.times(*factor), factors, Unit())
    except ArithmeticError:
        raise ValueError("the powers of its unit are out of range. Give it in a usual unit.") from None


def _single(name: str) -> Unit | None:
    """The unit that one word names, if any."""
    spelling = _SPELLINGS.get(name) or _CASELESS.get(name.lower(), name)
    if spelling != name or name.startswith("delta_"):
        return _parse(spelling)
    if name in _COMMON:
        return _COMMON[name]
    registry = _registry()
    if not (found := registry.parse_unit_name(name)):
        return None
    try:
        zero, one = (
            registry.Quantity(x, registry.UnitsContainer({registry.get_name(name): 1})) for x in (0.0, 1.0)
        )
        step = (one - zero).to_base_units()
    except TypeError:  # pint's errors for a prefix on degC, and for decibels
        return None
    if found[0][:2] == ("", "turn"):
        return Unit(1.0, {"rev": 1})
    offset = float(zero.to_base_units().magnitude)
    powers = {_SYMBOLS.get(base, base): power for base, power in step.unit_items()}
    if offset and powers != {"K": 1}:
        return None
    return Unit(float(step.magnitude), powers, offset, counts_cycles=found[0][1] == "hertz")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
