"""A refrigerant, as a model sees it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import casadi as ca

from acausal import AcausalWarning, ModelError, valid_in
from components.media import formulas, inverses
from components.media.cache import Record, fitted
from components.media.calling import Operand, call, is_symbolic, positive_number, require_within
from components.media.formulas import Override
from components.media.medium import Medium
from components.media.names import Composition, identify
from components.media.states import Saturation, State
from components.media.tables import Tables

_ADVICE = "Check its units, widen the range (T_min, T_max, p_max), or pass extrapolate=True."
_EXTRAPOLATED = (
    "Its properties are extrapolated there. Fluid(..., T_min=, T_max=, p_max=) may widen its range."
)


class Fluid(Medium):
    """A refrigerant: a pure fluid, a blend or a mixture, as liquid, vapor or both.

    Every method takes numbers, arrays and scalar CasADi expressions, in SI units. A number outside the range
    is an error, unless `extrapolate=True` asks for the finite continuation that expressions always get.

    Args:
        name: CoolProp's or the refrigerant's name, or `{name: mass fraction}`.
        T_min, T_max, p_max: The range, in K and Pa.
        mu_liquid, mu_vapor: Viscosities in Pa·s that replace CoolProp's: numbers, or functions of T.
        k_liquid, k_vapor: Conductivities in W/(m·K), likewise.
        sigma: The surface tension in N/m, likewise.

    Attributes:
        p_crit, T_crit, molar_mass: In Pa, K and kg/mol.
        estimated: The transport properties that CoolProp lacks.

    Example:
        >>> round(Fluid("R134a").state(p=3e5, h=3e5).T, 2)
        273.82
    """

    two_phase = True

    def __init__(
        self,
        name: str | Mapping[str, float],
        *,
        T_min: float | None = None,
        T_max: float | None = None,
        p_max: float | None = None,
        mu_liquid: Override | None = None,
        mu_vapor: Override | None = None,
        k_liquid: Override | None = None,
        k_vapor: Override | None = None,
        sigma: Override | None = None,
    ) -> None:
        self.name, composition = identify(name)
        limits = {"T_min": T_min, "T_max": T_max, "p_max": p_max}
        own = {
            "mu_liquid": mu_liquid,
            "mu_vapor": mu_vapor,
            "k_liquid": k_liquid,
            "k_vapor": k_vapor,
            "sigma": sigma,
        }
        self._spelling = name if isinstance(name, str) else dict(name)
        self._options: dict[str, Any] = {
            key: value if key in own and callable(value) else positive_number(self.name, key, value)
            for key, value in (limits | own).items()
            if value is not None
        }
        self._identity = composition, tuple(self._options.items())
        tables = _tables(self.name, composition, *map(self._options.get, limits))
        self._functions = _functions(tables, tuple(item for item in self._options.items() if item[0] in own))

        record = tables.record
        self.p_crit: float = record["p_crit"]
        self.T_crit: float = record["T_crit"]
        self.molar_mass: float = record["molar_mass"]
        self.p_min: float = record["p_min"]
        self.p_max: float = record["p_max"]
        self.T_min: float = record["T_min"]
        self.T_max: float = record["T_max"]
        self.p_nominal: float = record["p_nominal"]
        self.h_nominal: float = record["h_nominal"]
        self.estimated = tuple(key for key in record["estimated"] if key not in self._options)
        if self.estimated:
            _warn_once(
                f"CoolProp lacks {', '.join(self.estimated)} for {self.name}, in all or part of the range. "
                "They are estimated there by corresponding states, and may be off by 20 % or more. "
                f"To use your own: Fluid(..., {self.estimated[0]}=value)."
            )
        if record["misfit"] > 1:
            _warn_once(
                f"The tables of {self.name} err by up to {record['misfit']:.2g} times the usual limits "
                "(0.02 K and 0.05 % of density; 0.2 K and 1 % near the critical pressure). "
                "A narrower range (T_min, T_max, p_max) is usually more accurate."
            )

    def state(self, p: Operand, h: Operand, *, extrapolate: bool = False) -> State:
        """The state of equilibrium, with `T`, `rho`, `s`, `x` and more.

        Args:
            p, h: The pressure in Pa, and the enthalpy in J/kg.
            extrapolate: Whether a number outside the range is allowed.
        """
        if not extrapolate:
            p, h = self._marked_pressure(p), self._marked_enthalpy(p, h)
        values = self._functions("state", p, h)
        if self._is_checked(extrapolate, p, h):
            self._require_pressure(p)
            low, high = values["saturation.h_min"], values["saturation.h_max"]
            require_within(self.name, "h", "J/kg", h, low, high, _ADVICE)
        return State(values)

    def saturation(self, p: Operand, *, extrapolate: bool = False) -> Saturation:
        """The bubble and dew points, as `liquid` and `vapor`.

        Args:
            p: The pressure, in Pa.
            extrapolate: Whether a number outside the range is allowed.
        """
        if self._is_checked(extrapolate, p):
            self._require_pressure(p)
        return Saturation(self._functions("saturation", p if extrapolate else self._marked_pressure(p)))

    def h_min(self, p: Operand) -> Operand:
        """The lowest enthalpy in range, in J/kg: the liquid's at `T_min`.

        Args:
            p: The pressure, in Pa.
        """
        return self._functions("saturation", p)["h_min"]

    def h_max(self, p: Operand) -> Operand:
        """The highest enthalpy in range, in J/kg: the vapor's at `T_max`.

        Args:
            p: The pressure, in Pa.
        """
        return self._functions("saturation", p)["h_max"]

    def h_pT(self, p: Operand, T: Operand, *, extrapolate: bool = False) -> Operand:
        """The enthalpy, in J/kg. For a pure fluid it jumps at the boiling point.

        Args:
            p, T: The pressure in Pa, and the temperature in K.
            extrapolate: Whether a number outside the range is allowed.
        """
        if self._is_checked(extrapolate, p, T):
            self._require_pressure(p)
            require_within(self.name, "T", "K", T, *self._ends(p, "T"), _ADVICE)
        elif not extrapolate:
            p, T = self._marked_pressure(p), self._marked(T, self.T_min, self.T_max, "temperature", "K")
        return self._functions("h_pT", p, T)["h"]

    def h_ps(self, p: Operand, s: Operand, *, extrapolate: bool = False) -> Operand:
        """The enthalpy, in J/kg.

        Args:
            p, s: The pressure in Pa, and the entropy in J/(kg·K).
            extrapolate: Whether a number outside the range is allowed.
        """
        if self._is_checked(extrapolate, p, s):
            self._require_pressure(p)
            require_within(self.name, "s", "J/(kg K)", s, *self._ends(p, "s"), _ADVICE)
        return self._functions("h_ps", p if extrapolate else self._marked_pressure(p), s)["h"]

    def T_sat(self, p: Operand, x: Operand = 1.0, *, extrapolate: bool = False) -> Operand:
        """The saturation temperature, in K.

        Args:
            p: The pressure, in Pa.
            x: The quality: 1 for the dew point, 0 for the bubble point.
            extrapolate: Whether a number outside the range is allowed.
        """
        if self._is_checked(extrapolate, p, x):
            self._require_pressure(p)
            self._require_quality(x)
        return self._functions("T_sat", p if extrapolate else self._marked_pressure(p), x)["T"]

    def p_sat(self, T: Operand, x: Operand = 1.0, *, extrapolate: bool = False) -> Operand:
        """The saturation pressure, in Pa. Above `T_crit` it stays at `p_crit`.

        Args:
            T: The temperature, in K.
            x: The quality: 1 for the dew point, 0 for the bubble point.
            extrapolate: Whether a number outside the range is allowed.
        """
        if self._is_checked(extrapolate, T, x):
            self._require_quality(x)
            hottest = float("inf") if self.p_max >= self.p_crit else self.T_sat(self.p_max, x)
            require_within(self.name, "T", "K", T, self.T_sat(self.p_min, x), hottest, _ADVICE, slack=1e-6)
        elif not extrapolate:
            T = self._marked(T, self.T_min, math.inf, "saturation temperature", "K")
        return self._functions("p_sat", T, x)["p"]

    def enthalpy(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.h_pT(p, T)

    def density(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.state(p, self.h_pT(p, T)).rho

    def viscosity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.state(p, self.h_pT(p, T)).mu

    def conductivity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.state(p, self.h_pT(p, T)).k

    def heat_capacity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self.state(p, self.h_pT(p, T)).cp

    def temperature(self, p: Operand, h: Operand, *carried: Operand) -> Operand:
        return self.state(p, h).T

    def _marked(self, value: Operand, low: Operand, high: Operand, what: str, unit: str) -> Operand:
        """An expression has no value to check yet, so it is watched in the run."""
        return valid_in(value, low, high, f"the {what} of {self.name}", unit, _EXTRAPOLATED)

    def _marked_pressure(self, p: Operand) -> Operand:
        return self._marked(p, self.p_min, self.p_max, "pressure", "Pa")

    def _marked_enthalpy(self, p: Operand, h: Operand) -> Operand:
        if not isinstance(h, ca.SX):
            return h
        ends = self._functions("saturation", p)
        return self._marked(h, ends["h_min"], ends["h_max"], "enthalpy", "J/kg")

    def _ends(self, p: Operand, name: str) -> tuple[Operand, Operand]:
        """A property's values at the two ends of the range of enthalpy."""
        low, high = (self._functions("state", p, end(p))[name] for end in (self.h_min, self.h_max))
        return low, high

    @staticmethod
    def _is_checked(extrapolate: bool, *operands: Operand) -> bool:
        return not extrapolate and not is_symbolic(*operands)

    def _require_pressure(self, p: Operand) -> None:
        require_within(self.name, "p", "Pa", p, self.p_min, self.p_max, _ADVICE)

    def _require_quality(self, x: Operand) -> None:
        require_within(
            "a saturated state", "x", "", x, 0, 1, "Use 0 for the bubble point and 1 for the dew point."
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fluid) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Fluid, **self._options), (self._spelling,)

    def __repr__(self) -> str:
        options = "".join(f", {key}={value!r}" for key, value in self._options.items())
        return f"Fluid({self._spelling!r}{options})"


class _Functions:
    """A fluid's formulas, each traced once into a CasADi function."""

    def __init__(self, tables: Tables, overrides: tuple[tuple[str, Override], ...]) -> None:
        own = dict(overrides)
        for name, value in overrides:
            if callable(value):
                _require_traceable(name, value, tables.record["T_min"])
        self._formulas: dict[str, Callable[..., formulas.Properties]] = {
            "state": partial(formulas.state, tables, own),
            "saturation": lambda p: formulas.Saturated(tables, own, p).outputs(),
            "h_pT": lambda p, T: {"h": inverses.enthalpy_from_temperature(tables, p, T)},
            "h_ps": lambda p, s: {"h": inverses.enthalpy_from_entropy(tables, p, s)},
            "T_sat": lambda p, x: {"T": inverses.saturation_temperature(tables, p, x)},
            "p_sat": lambda T, x: {"p": inverses.saturation_pressure(tables, T, x)},
        }
        self._traced: dict[str, tuple[list[str], ca.Function]] = {}

    def __call__(self, name: str, *operands: Operand) -> dict[str, Operand]:
        if name not in self._traced:
            symbols = [ca.SX.sym(f"argument_{index}") for index in range(len(operands))]
            outputs = self._formulas[name](*symbols)
            stacked = ca.densify(ca.SX(ca.vertcat(*outputs.values())))
            self._traced[name] = list(outputs), ca.Function(name, symbols, [stacked])
        names, function = self._traced[name]
        return dict(zip(names, call(function, *operands), strict=True))


def _require_traceable(name: str, function: Callable[[Operand], Operand], T: float) -> None:
    symbol = ca.SX.sym("T")
    advice = f"{name} must be a positive function of T, written with arithmetic and CasADi's functions"
    try:
        value = float(ca.Function(name, [symbol], [ca.SX(function(symbol))])(T))
    except (TypeError, RuntimeError) as error:
        raise ModelError(f"{advice}: {error}") from error
    if not value > 0:
        raise ModelError(f"{advice} (casadi.exp, not math.exp). At {T:g} K it gives {value:g}.")


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, AcausalWarning, stacklevel=3)


@cache
def _tables(name: str, composition: Composition, *limits: float | None) -> Tables:
    def fit() -> Record:
        from components.media.build import build

        return build(name, composition, *limits)

    return Tables(fitted(name, (composition, limits), fit))


_functions = cache(_Functions)
