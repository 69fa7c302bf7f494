"""Liquids and air for the secondary side. Their properties depend on temperature alone."""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from acausal import ModelError
from components.media.cache import Record, fitted
from components.media.calling import Operand, call, is_symbolic, positive_number, require_within
from components.media.tables import horner
from components.regularization import clip

ATMOSPHERE = 101325.0
_T_ZERO = 273.15  # where h is zero
_PROPERTIES = ("rho", "cp", "mu", "k", "h")


class _Medium:
    """Polynomials in temperature.

    A number outside `T_min` to `T_max` is an error, unless `extrapolate=True` asks for what expressions get:
    the properties hold their end values, and `h` goes on with that `cp`.
    """

    def _define(self, name: str, description: str, record: Record) -> None:
        self.name, self._description, self._record = name, description, record
        self.T_min: float = record["T_min"]
        self.T_max: float = record["T_max"]

    def rho(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """Density in kg/m3."""
        return self._evaluate("rho", T, extrapolate)

    def cp(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """Specific heat capacity in J/(kg K)."""
        return self._evaluate("cp", T, extrapolate)

    def mu(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """Dynamic viscosity in Pa s."""
        return self._evaluate("mu", T, extrapolate)

    def k(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """Thermal conductivity in W/(m K)."""
        return self._evaluate("k", T, extrapolate)

    def h(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """Specific enthalpy in J/kg: the integral of `cp` from 0 °C."""
        return self._evaluate("h", T, extrapolate)

    def _evaluate(self, name: str, T: Operand, extrapolate: bool) -> Operand:
        if not extrapolate and not is_symbolic(T):
            advice = "Temperatures are in kelvin. Pass extrapolate=True to hold the end values."
            require_within(self.name, "T", "K", T, self.T_min, self.T_max, advice)
        if self not in _traced:
            _traced[self] = _trace(self._record)
        return call(_traced[self], T)[_PROPERTIES.index(name)]

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, _Medium) and self._description == other._description

    def __hash__(self) -> int:
        return hash(self._description)

    def __repr__(self) -> str:
        return self._description


class Liquid(_Medium):
    """Water, or one of CoolProp's incompressible liquids: `Liquid("MEG", 0.3)` or `Liquid("MEG-30%")`.

    `fraction` is by mass or by volume, as CoolProp defines that solution. Water is taken at the pressure `p`,
    and its range ends where it boils.
    """

    def __init__(self, name: str, fraction: float | None = None, *, p: float = ATMOSPHERE) -> None:
        name, fraction = _parse(name, fraction)
        p = positive_number(name, "p", p)
        record = _fitted("liquid", name.lower(), fraction, p)
        name = record["name"]
        arguments = f"{name!r}" + (f", {fraction!r}" if fraction is not None else "")
        arguments += f", p={p!r}" if p != ATMOSPHERE else ""
        self._define(
            name if fraction is None else f"{name}-{100 * fraction:g}%", f"Liquid({arguments})", record
        )

    @classmethod
    def constant(cls, *, rho: float, cp: float, mu: float, k: float) -> Liquid:
        """A liquid whose properties never change, at any temperature."""
        given = {"rho": rho, "cp": cp, "mu": mu, "k": k}
        values = {key: positive_number("Liquid.constant", key, value) for key, value in given.items()}
        arguments = ", ".join(f"{key}={value!r}" for key, value in values.items())
        liquid = cls.__new__(cls)
        record = {"T_min": 0.0, "T_max": math.inf, "constant": values}
        liquid._define("constant liquid", f"Liquid.constant({arguments})", record)
        return liquid


class Air(_Medium):
    """Dry air at the pressure `p`."""

    def __init__(self, p: float = ATMOSPHERE) -> None:
        p = positive_number("Air", "p", p)
        self._define("air", "Air()" if p == ATMOSPHERE else f"Air(p={p!r})", _fitted("air", "air", None, p))


def _parse(name: str, fraction: float | None) -> tuple[str, float | None]:
    if not isinstance(name, str):
        raise ModelError(f"A liquid has a name such as 'water' or 'MEG-30%', not {name!r}.")
    name = name.strip().removeprefix("INCOMP::")
    written = re.fullmatch(r"(\w+?)(?:[- ](\d+\.?\d*) ?%|\[(\d*\.?\d+)\])", name)
    if written and fraction is not None:
        raise ModelError(f"Liquid({name!r}, {fraction!r}) gives the fraction twice. Leave one out.")
    if written:
        name, fraction = written[1], float(written[2]) / 100 if written[2] else float(written[3])
    if fraction is None:
        return name, None
    return name, 0.0 if fraction == 0 else round(positive_number(name, "the fraction", fraction), 12)


@cache
def _fitted(kind: str, name: str, fraction: float | None, p: float) -> Record:
    def fit() -> Record:
        from components.media import secondary_fit

        return secondary_fit.air(p) if kind == "air" else secondary_fit.liquid(name, fraction, p)

    return fitted(f"{kind} {name}", (fraction, p), fit)


def _trace(record: Record) -> ca.Function:
    T = ca.SX.sym("T")
    if "constant" in record:
        values = record["constant"] | {"h": record["constant"]["cp"] * (T - _T_ZERO)}
    else:
        values = _polynomials(record, T)
        values["h"] = values["h"] - float(_polynomials(record, _T_ZERO)["h"])
    return ca.Function("medium", [T], [ca.densify(ca.vertcat(*(values[name] for name in _PROPERTIES)))])


def _polynomials(record: Record, T: Operand) -> dict[str, Operand]:
    middle, half = (record["T_max"] + record["T_min"]) / 2, (record["T_max"] - record["T_min"]) / 2
    held = clip(T, record["T_min"], record["T_max"])
    t = (held - middle) * (1 / half)
    rho, cp, log_mu, k = (horner(record[name], t) for name in ("rho", "cp", "log_mu", "k"))
    h = horner(np.polynomial.polynomial.polyint(record["cp"], scl=half).tolist(), t) + cp * (T - held)
    return {"rho": rho, "cp": cp, "mu": ca.exp(log_mu), "k": k, "h": h}


_traced: dict[_Medium, ca.Function] = {}
