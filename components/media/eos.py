"""States from CoolProp's equation of state, for fitting."""

from __future__ import annotations

import math
from typing import NamedTuple

from CoolProp import CoolProp as CP

from components.media.names import Composition

GAS_CONSTANT = 8.314462618  # J/(mol K)


class Point(NamedTuple):
    """A single-phase state, with the slopes of density in p and h."""

    p: float
    h: float
    T: float
    rho: float
    s: float
    cp: float
    rho_p: float
    rho_h: float


def abstract_state(composition: Composition) -> CP.AbstractState:
    state = CP.AbstractState("HEOS", "&".join(name for name, _ in composition))
    if len(composition) > 1:
        state.set_mass_fractions([share for _, share in composition])
    return state


class EquationOfState:
    """Solves for single-phase states from a near one.

    CoolProp's own flashes are slower, refuse states beyond the limits of the measurements, and fail here and
    there near the critical point. Density and temperature as inputs do none of that.
    """

    def __init__(self, composition: Composition) -> None:
        self.state = abstract_state(composition)
        self.state.specify_phase(CP.iphase_gas)  # only switches off the search for a second phase

    def at(self, rho: float, T: float) -> Point:
        return self._point(rho, T, *self._slopes(rho, T))

    def at_ph(self, p: float, h: float, near: Point) -> Point:
        rho = near.rho * (p / near.p) ** min(near.rho_p * near.p / near.rho, 1)
        rho /= 1 - _limit(near.rho_h / near.rho * (h - near.h), 0.3)
        T = near.T + _limit((h - near.h) / near.cp, 0.2 * near.T)
        for _ in range(60):
            slopes = p_now, h_now, p_rho, p_T, h_rho, h_T = self._slopes(rho, T)
            determinant = p_rho * h_T - p_T * h_rho
            d_rho = (h_T * (p - p_now) - p_T * (h - h_now)) / determinant
            d_T = (p_rho * (h - h_now) - h_rho * (p - p_now)) / determinant
            size = max(abs(d_rho) / rho, abs(d_T) / T)
            if size < 1e-5:  # the last step leaves its square, and is taken without another evaluation
                point = self._point(rho + d_rho, T + d_T, p, h, *slopes[2:])
                return point._replace(s=point.s + (h - h_now - (p - p_now) / rho) / T)
            damping = min(1, 0.1 / size)
            rho, T = rho + damping * d_rho, T + damping * d_T
        raise ValueError(f"its equation of state has no solution at {p:.6g} Pa and {h:.6g} J/kg")

    def at_pT(self, p: float, T: float, rho: float) -> Point:
        for _ in range(100):
            slopes = self._slopes(rho, T)
            step = (p - slopes[0]) / abs(slopes[2])
            if abs(step) < 1e-11 * rho:
                return self._point(rho, T, p, *slopes[1:])
            rho += _limit(step, 0.3 * rho)
        raise ValueError(f"its equation of state has no solution at {p:.6g} Pa and {T:.6g} K")

    def _slopes(self, rho: float, T: float) -> tuple[float, ...]:
        state, slope = self.state, self.state.first_partial_deriv
        state.update(CP.DmassT_INPUTS, rho, T)
        return (
            state.p(),
            state.hmass(),
            slope(CP.iP, CP.iDmass, CP.iT),
            slope(CP.iP, CP.iT, CP.iDmass),
            slope(CP.iHmass, CP.iDmass, CP.iT),
            slope(CP.iHmass, CP.iT, CP.iDmass),
        )

    def _point(self, rho: float, T: float, *slopes: float) -> Point:
        p, h, p_rho, p_T, h_rho, h_T = slopes
        determinant = p_rho * h_T - p_T * h_rho
        cp = determinant / p_rho
        return Point(p, h, T, rho, self.state.smass(), cp, h_T / determinant, -p_T / determinant)


def _limit(value: float, bound: float) -> float:
    return math.copysign(min(abs(value), bound), value)
