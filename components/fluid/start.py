"""The state in which a volume starts."""

from __future__ import annotations

from functools import lru_cache

import casadi as ca

from acausal import ModelError, Shared, Value, in_unit
from components.media import Fluid
from components.regularization import Scalar, clip, select

_UNITS = {"p": "Pa", "h": "J/kg", "T": "K", "x": None, "rho": "kg/m3"}
_PAIRS = [("p", "h"), ("p", "T"), ("p", "x"), ("T", "x"), ("T", "rho")]


class Start:
    """Two of pressure, enthalpy, temperature, quality and density.

    `Start(T=T_ambient, rho=charge / volume)` puts a closed loop at rest with exactly that charge.
    """

    def __init__(
        self,
        p: Value | None = None,
        h: Value | None = None,
        T: Value | None = None,
        x: Value | None = None,
        rho: Value | None = None,
    ) -> None:
        self.given = {
            name: in_unit(value, _UNITS[name], f"Start's {name}")
            for name, value in {"p": p, "h": h, "T": T, "x": x, "rho": rho}.items()
            if value is not None
        }
        self.volumes: list[Scalar] = []  # the sizes of those that start here
        if tuple(self.given) not in _PAIRS:
            pairs = ", ".join(f"{a} and {b}" for a, b in _PAIRS)
            raise ModelError(f"Start was given {', '.join(self.given) or 'nothing'}. Give one pair: {pairs}.")

    def state(self, fluid: Fluid) -> tuple[Scalar, Scalar]:
        """Pressure and enthalpy. From a density they are only a good guess."""
        return _state(fluid, tuple(self.given))(*self.given.values())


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
