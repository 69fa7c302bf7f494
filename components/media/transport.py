"""Viscosity, conductivity and surface tension: CoolProp's where it has them, and estimates where not.

The estimate is the principle of corresponding states (Ely and Hanley, 1981 and 1983), simplified: a reference
fluid is taken at the same reduced temperature and at the density that makes the saturated liquids correspond.
"""

from __future__ import annotations

import atexit
import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from CoolProp import CoolProp as CP
from scipy.spatial import KDTree

from components.media.eos import GAS_CONSTANT, EquationOfState

_DILUTE = 1e-6  # mol/m3
_SMALL_GAP = 0.1  # in reduced T and density: this near a known value, a filled one is as good as known


class Transport:
    """`estimated` collects the names of the properties for which CoolProp was not enough."""

    def __init__(
        self, eos: EquationOfState, p_crit: float, T_crit: float, T_liquid: np.ndarray, rho_liquid: np.ndarray
    ) -> None:
        self._state, self._p_crit, self._T_crit = eos.state, p_crit, T_crit
        self._molar_mass = eos.state.molar_mass()
        self._T_liquid, self._rho_liquid = T_liquid, rho_liquid
        self._names = eos.state.fluid_names()
        self.estimated: set[str] = set()

    def viscosity_and_conductivity(self, rho: np.ndarray, T: np.ndarray, side: str) -> np.ndarray:
        """Two columns. `side` names the phase, for the list of what was estimated."""
        values = np.full((len(T), 2), np.nan)
        if len(self._names) == 1:  # CoolProp's rule for mixtures is far off for liquids
            values[:] = [
                _from_coolprop(self._state, *point) for point in zip(rho / self._molar_mass, T, strict=True)
            ]
        places = np.column_stack([rho / self._rho_liquid[0], T / self._T_crit])

        def estimate(column: int, rows: np.ndarray) -> np.ndarray:
            return self._estimate(rho[rows], T[rows])[:, column]

        for column, name in enumerate(("mu", "k")):
            if _fill(values[:, column], places, partial(estimate, column)).size:
                self.estimated.add(f"{name}_{side}")
        return values

    def surface_tension(self, T: np.ndarray) -> np.ndarray:
        values = np.full(len(T), np.nan)
        if len(self._names) == 1:
            state = CP.AbstractState("HEOS", self._names[0])
            values[:] = [_surface_tension(state, one) for one in T]
        values[np.isnan(values) & (T > 0.97 * self._T_crit) & np.isfinite(values[0])] = 0
        if _fill(
            values, T[:, None] / self._T_crit, lambda rows: self._estimate_surface_tension(T[rows])
        ).size:
            self.estimated.add("sigma")
        return values

    def _references(self) -> list[tuple[_Reference, float]]:
        """Each component stands for itself if CoolProp knows it well; else R134a or propane does."""
        if len(self._names) == 1:
            return [(_reference(self._stand_in(self._names[0])), 1.0)]
        return [
            (_reference(name if _reference(name).is_complete else self._stand_in(name)), share)
            for name, share in zip(self._names, self._state.get_mole_fractions(), strict=True)
        ]

    def _stand_in(self, name: str) -> str:
        halogenated = "F" in CP.get_fluid_param_string(name, "formula") or name.startswith("R")
        return "R134a" if halogenated else "n-Propane"

    def _estimate(self, rho: np.ndarray, T: np.ndarray) -> np.ndarray:
        reduced_T = T / self._T_crit
        anchor = np.minimum(reduced_T, 0.9)
        liquid = np.interp(anchor * self._T_crit, self._T_liquid, self._rho_liquid)
        cp_ideal = _over_temperature(T, lambda one: _ideal_heat_capacity(self._state, one))
        logarithm = np.zeros((len(T), 2))
        for reference, share in self._references():
            mu, k, mu_dilute, k_dilute, liquid_0 = reference.corresponding(reduced_T, anchor, rho / liquid)
            mass = self._molar_mass / reference.molar_mass
            scale = np.sqrt(mass * self._T_crit / reference.T_crit)
            scale = scale * (liquid / self._molar_mass / liquid_0) ** (2 / 3)
            # Internal degrees of freedom do not correspond: the dilute gas follows the modified Eucken rule.
            eucken = scale * mu_dilute / self._molar_mass * (1.32 * cp_ideal + 0.45 * GAS_CONSTANT)
            logarithm += share * np.log(np.column_stack([scale * mu, eucken + scale / mass * (k - k_dilute)]))
        return np.exp(logarithm)

    def _estimate_surface_tension(self, T: np.ndarray) -> np.ndarray:
        total = np.zeros(len(T))
        for reference, share in self._references():
            scale = (self._p_crit / reference.p_crit) ** (2 / 3) * (self._T_crit / reference.T_crit) ** (
                1 / 3
            )
            total += share * scale * reference.surface_tension(T / self._T_crit)
        return total


class _Reference:
    def __init__(self, name: str) -> None:
        self._saturated = CP.AbstractState("HEOS", name)
        self._state = state = CP.AbstractState("HEOS", name)
        state.specify_phase(CP.iphase_gas)
        self.T_crit, self.p_crit, self.molar_mass = state.T_critical(), state.p_critical(), state.molar_mass()
        self._coldest = state.Ttriple() / self.T_crit
        probes = [(_DILUTE, 0.6), (_DILUTE, 1.5), (self._liquid_density(0.8), 0.8)]
        values = [value for rho, T in probes for value in _from_coolprop(state, rho, T * self.T_crit)]
        self.is_complete = bool(np.isfinite([*values, *self.surface_tension(np.array([0.8]))]).all())

    def corresponding(
        self, reduced_T: np.ndarray, anchor: np.ndarray, relative_rho: np.ndarray
    ) -> np.ndarray:
        """Rows: mu, k, both for the dilute gas, and the molar density of the saturated liquid at `anchor`."""
        T = np.maximum(reduced_T, self._coldest) * self.T_crit
        liquid = _over_temperature(anchor, self._liquid_density)
        dense = np.array(
            [_from_coolprop(self._state, *at) for at in zip(relative_rho * liquid, T, strict=True)]
        )
        for column in dense.T:
            _fill(column, np.column_stack([relative_rho, reduced_T]), lambda rows: np.ones(len(rows)))
        mu = _over_temperature(T, lambda one: _from_coolprop(self._state, _DILUTE, one)[0])
        k = _over_temperature(T, lambda one: _from_coolprop(self._state, _DILUTE, one)[1])
        return np.array([*dense.T, mu, k, liquid])

    def surface_tension(self, reduced_T: np.ndarray) -> np.ndarray:
        """Held to the measured range, and continued by Guggenheim's (1945) power law."""
        within = np.clip(reduced_T, self._coldest + 1e-6, 0.97)
        values = np.array([_surface_tension(self._saturated, one * self.T_crit) for one in within])
        return values * (np.maximum(1 - reduced_T, 0) / (1 - within)) ** (11 / 9)

    def _liquid_density(self, reduced_T: float) -> float:
        self._saturated.update(CP.QT_INPUTS, 0, max(reduced_T, self._coldest + 1e-6) * self.T_crit)
        return self._saturated.rhomolar()


_reference = cache(_Reference)
atexit.register(_reference.cache_clear)  # CoolProp prints a report on states that outlive it


def _fill(values: np.ndarray, places: np.ndarray, estimate: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Replace NaN by the estimate, scaled to meet the nearest known value so that no step is left.

    Returns the rows that lie far from any known value.
    """
    missing, known = np.flatnonzero(np.isnan(values)), np.flatnonzero(values > 0)
    if missing.size:
        values[missing] = estimate(missing)
    if not missing.size or not known.size:
        return missing
    distance, neighbor = KDTree(places[known]).query(places[missing])
    nearest, back = np.unique(known[neighbor], return_inverse=True)
    values[missing] *= (values[nearest] / estimate(nearest))[back]
    return missing[distance > _SMALL_GAP]


def _over_temperature(T: np.ndarray, function: Callable[[float], float]) -> np.ndarray:
    grid = np.linspace(T.min(), T.max(), 120)
    return np.interp(T, grid, [function(one) for one in grid])


def _ideal_heat_capacity(state: CP.AbstractState, T: float) -> float:
    state.update(CP.DmolarT_INPUTS, _DILUTE, T)
    return state.cp0molar()


def _from_coolprop(state: CP.AbstractState, molar_density: float, T: float) -> tuple[float, float]:
    state.update(CP.DmolarT_INPUTS, molar_density, T)
    return _or_nan(state.viscosity), _or_nan(state.conductivity)


def _surface_tension(state: CP.AbstractState, T: float) -> float:
    def saturated() -> float:
        state.update(CP.QT_INPUTS, 0, T)
        return state.surface_tension()

    return _or_nan(saturated)


def _or_nan(read: Callable[[], float]) -> float:
    try:
        value = read()
    except (ValueError, RuntimeError):
        return math.nan
    return value if 0 < value < math.inf else math.nan
