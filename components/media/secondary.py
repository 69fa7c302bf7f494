"""Liquids and air for the secondary side. Their properties are fits in temperature."""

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
from components.media.medium import ATMOSPHERE, Medium, evaluated
from components.media.tables import horner
from components.regularization import clip

_T_ZERO = 273.15  # where h is zero
_PROPERTIES = ("rho", "cp", "mu", "k", "h")


class _Fitted(Medium):
    """Polynomials in temperature.

    A number outside `T_min` to `T_max` is an error, unless `extrapolate=True` asks for what expressions get:
    the properties hold their end values, and `h` goes on with that `cp`.
    """

    def _define(self, name: str, description: str, record: Record, p: float = ATMOSPHERE) -> None:
        self.name, self._description, self._record = name, description, record
        self.T_min, self.T_max, self.p_nominal = record["T_min"], record["T_max"], p

    def enthalpy(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.h(T)

    def density(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.rho(T)

    def viscosity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.mu(T)

    def conductivity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.k(T)

    def heat_capacity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.cp(T)

    def temperature(self, p: Operand, h: Operand, *carried: Operand) -> Operand:
        def inverse(h: ca.SX) -> ca.SX:
            # The heat capacity varies so little that four Newton steps reach round-off.
            T: Operand = (self.T_min + min(self.T_max, self.T_min + 100)) / 2
            for _ in range(1 if "constant" in self._record else 4):
                T += (h - self.h(T)) / self.cp(T)
            return T

        return evaluated(inverse, h)

    def rho(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The density, in kg/m³.

        Args:
            T: The temperature, in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        return self._evaluate("rho", T, extrapolate)

    def cp(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The specific heat capacity, in J/(kg·K).

        Args:
            T: The temperature, in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        return self._evaluate("cp", T, extrapolate)

    def mu(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The dynamic viscosity, in Pa·s.

        Args:
            T: The temperature, in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        return self._evaluate("mu", T, extrapolate)

    def k(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The thermal conductivity, in W/(m·K).

        Args:
            T: The temperature, in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        return self._evaluate("k", T, extrapolate)

    def h(self, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The specific enthalpy, in J/kg: the integral of `cp` from 0 °C.

        Args:
            T: The temperature, in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        return self._evaluate("h", T, extrapolate)

    def _evaluate(self, name: str, T: Operand, extrapolate: bool) -> Operand:
        if not extrapolate and not is_symbolic(T):
            advice = "Temperatures are in kelvin. Pass extrapolate=True to hold the end values."
            require_within(self.name, "T", "K", T, self.T_min, self.T_max, advice)
        if self not in _traced:
            _traced[self] = _trace(self._record)
        return call(_traced[self], T)[_PROPERTIES.index(name)]

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, _Fitted) and self._description == other._description

    def __hash__(self) -> int:
        return hash(self._description)

    def __repr__(self) -> str:
        return self._description


class Liquid(_Fitted):
    """Water, or one of CoolProp's incompressible liquids. Its properties depend on temperature alone.

    Args:
        name: "water", or a name such as "MEG", "MPG-40%" or "T66".
        fraction: Of a solution, by mass or by volume as CoolProp defines it.
        p: The pressure, in Pa, at which water is taken. Its range ends where it boils.

    Example:
        >>> round(Liquid("MEG", 0.3).rho(273.15))
        1045
    """

    def __init__(self, name: str, fraction: float | None = None, *, p: float = ATMOSPHERE) -> None:
        name, fraction = _parse(name, fraction)
        p = positive_number(name, "p", p)
        record = _fitted("liquid", name.lower(), fraction, p)
        name = record["name"]
        arguments = f"{name!r}" + (f", {fraction!r}" if fraction is not None else "")
        arguments += f", p={p!r}" if p != ATMOSPHERE else ""
        self._define(
            name if fraction is None else f"{name}-{100 * fraction:g}%", f"Liquid({arguments})", record, p
        )

    @classmethod
    def constant(cls, *, rho: float, cp: float, mu: float, k: float) -> Liquid:
        """A liquid whose properties never change, at any temperature.

        Args:
            rho, cp, mu, k: In kg/m³, J/(kg·K), Pa·s and W/(m·K).
        """
        given = {"rho": rho, "cp": cp, "mu": mu, "k": k}
        values = {key: positive_number("Liquid.constant", key, value) for key, value in given.items()}
        arguments = ", ".join(f"{key}={value!r}" for key, value in values.items())
        liquid = cls.__new__(cls)
        record = {"T_min": 0.0, "T_max": math.inf, "constant": values}
        liquid._define("constant liquid", f"Liquid.constant({arguments})", record)
        return liquid


class Air(_Fitted):
    """Dry air. In a part its density is in proportion to the pressure there.

    Args:
        p: The pressure, in Pa, at which `rho`, `cp`, `mu`, `k` and `h` are taken.

    Example:
        >>> round(Air().rho(293.15), 3)
        1.205
    """

    def __init__(self, p: float = ATMOSPHERE) -> None:
        p = positive_number("Air", "p", p)
        self._define(
            "air", "Air()" if p == ATMOSPHERE else f"Air(p={p!r})", _fitted("air", "air", None, p), p
        )

    def density(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.rho(T) * (p / self.p_nominal)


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


_traced: dict[_Fitted, ca.Function] = {}
