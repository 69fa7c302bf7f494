"""The state in which a volume starts."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import casadi as ca

from acausal import ModelError, Shared, Value, in_unit
from components.fluid.properties import properties
from components.media import Fluid, Medium
from components.media.medium import ROOM_TEMPERATURE
from components.regularization import Scalar, clip, select

_UNITS = {"p": "Pa", "h": "J/kg", "T": "K", "x": None, "rho": "kg/m3"}
_PAIRS = [("p", "h"), ("p", "T"), ("p", "x"), ("T", "x"), ("T", "rho")]
_ONE_PAIR = f"Give one pair: {', '.join(f'{a} and {b}' for a, b in _PAIRS)}."


class Start:
    """The state in which a volume starts: `p` with `h`, `T` or `x`, or `T` with `x` or `rho`.

    A liquid or a gas needs only `T`. `Start(T=T_ambient, rho=charge / volume)` puts a closed loop at rest
    with exactly that charge, as a `Filling` does.

    Args:
        p: The pressure, in Pa.
        h: The enthalpy, in J/kg.
        T: The temperature, in K.
        x: The quality, from 0 to 1.
        rho: The density, in kg/m³.
        **composition: What the medium carries, as for a source: `RH=0.5`, for one.

    Example:
        >>> round(float(Start(T="0 degC", x=1).state(Fluid("R134a"))[0]), -2)
        292800.0
    """

    def __init__(
        self,
        p: Value | None = None,
        h: Value | None = None,
        T: Value | None = None,
        x: Value | None = None,
        rho: Value | None = None,
        **composition: Value,
    ) -> None:
        self.given = {
            name: ca.SX(in_unit(value, _UNITS[name], f"Start's {name}"))
            for name, value in {"p": p, "h": h, "T": T, "x": x, "rho": rho}.items()
            if value is not None
        }
        self._composition = composition
        if tuple(self.given) not in [*_PAIRS, ("T",)]:
            raise ModelError(f"Start was given {', '.join(self.given) or 'nothing'}. {_ONE_PAIR}")

    def state(self, fluid: Medium) -> tuple[Scalar, Scalar]:
        """The pressure in Pa and the enthalpy in J/kg. From a density they are only a good guess.

        Args:
            fluid: The medium that starts so.
        """
        given, carried = self.given, self.carried(fluid)
        if "T" in given and given["T"].is_constant() and (T := float(given["T"])) < fluid.T_min / 2:
            raise ModelError(
                f"Start's T is {T:g} K, outside the range of {fluid.name}, {fluid.T_min:g} to "
                f'{fluid.T_max:g} K. A bare number is in K: for {T:g} °C, write "{T:g} degC".'
            )
        if fluid.two_phase:
            if len(given) < 2:
                raise ModelError(f"A temperature alone does not fix the state of {fluid.name}. {_ONE_PAIR}")
            return _state(fluid, tuple(given))(*given.values())
        if "x" in given or "rho" in given:
            raise ModelError(
                f"{fluid.name} has one phase, and no charge. Give its Start T, or p with T or h."
            )
        p = given.get("p", fluid.p_nominal)
        return p, given["h"] if "h" in given else properties(fluid).enthalpy(p, given["T"], *carried)

    def carried(self, fluid: Medium) -> list[Scalar]:
        """What the medium carries at the start, in kg/kg, in the order of its `streams`.

        Args:
            fluid: The medium that starts so.
        """
        T = self.given.get("T")
        inputs = {
            name: _converted(self._composition[name], declared.unit, name)
            for name, declared in fluid.composition(self._composition, T).items()
        }
        return fluid.carried(self.given.get("p", fluid.p_nominal), T, inputs)


def wall_start(pipe: Any, T_start: Value | None = None) -> Value:
    """The temperature at which the wall of a pipe starts: that of its filling, or else 20 °C.

    Args:
        pipe: A `Pipe` or a `Channel`.
        T_start: A temperature in K that comes before both.

    Example:
        >>> from components.fluid import Pipe
        >>> float(wall_start(Pipe("R134a", 1, 0.01, 1, start=Start(T=280, rho=300))))
        280.0
    """
    if T_start is not None:
        return T_start
    start = getattr(pipe.cells[0], "start", None)
    return start.given["T"] if start is not None and "rho" in start.given else ROOM_TEMPERATURE


def _converted(value: Value, unit: str | None, name: str) -> Scalar:
    """A constant as a number, which the medium then checks."""
    converted = in_unit(value, unit, f"Start's {name}")
    return float(converted) if converted.is_constant() else ca.SX(converted)


@lru_cache(maxsize=64)
def _state(fluid: Fluid, pair: tuple[str, str]) -> Shared[tuple[Scalar, Scalar]]:
    def saturated(p: Scalar, x: Scalar) -> tuple[Scalar, Scalar]:
        saturation = fluid.saturation(p)
        return p, saturation.liquid.h + x * saturation.h_lg

    def filled(T: Scalar, rho: Scalar) -> tuple[Scalar, Scalar]:
        p = fluid.p_sat(T, 0.0)
        liquid, vapor = fluid.saturation(p).liquid, fluid.saturation(p).vapor
        x = (1 / rho - 1 / liquid.rho) / (1 / vapor.rho - 1 / liquid.rho + 1e-12)
        dry = ca.fmax(x - 1, T - fluid.T_crit)
        p_dry = fluid.p_sat(T) * ca.sqrt(ca.fmin(rho / vapor.rho, 0.98))
        wet = saturated(fluid.p_sat(T, clip(x, 0, 1)), clip(x, -1e-3, 1))
        return select(dry, p_dry, wet[0]), select(dry, fluid.h_pT(p_dry, T), wet[1])

    formulas = {
        ("p", "h"): lambda p, h: (p, h),
        ("p", "T"): lambda p, T: (p, fluid.h_pT(p, T)),
        ("p", "x"): saturated,
        ("T", "x"): lambda T, x: saturated(fluid.p_sat(T, x), x),
        ("T", "rho"): filled,
    }
    return Shared(formulas[pair], "start")
