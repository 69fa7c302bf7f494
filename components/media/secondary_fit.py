"""Fit the secondary media to CoolProp."""

from __future__ import annotations

import numpy as np
from CoolProp import CoolProp as CP
from numpy.polynomial import polynomial

from acausal import ModelError, did_you_mean
from components.media.cache import Record

_TOLERANCE = 1e-4  # relative
_UNBOILED = 1e8  # Pa; an incompressible's properties ignore the pressure, but CoolProp refuses one that boils


def air(p: float) -> Record:
    if p > 100e5:
        raise ModelError(f"Air: p = {p:g} Pa is above 100 bar. Use Fluid('Air') for dense air.")
    return _fit("air", CP.AbstractState("HEOS", "Air"), p, 173.15, 673.15)


def liquid(spelling: str, fraction: float | None, p: float) -> Record:
    pure, solutions = (
        CP.get_global_param_string(f"incompressible_list_{kind}").split(",") for kind in ("pure", "solution")
    )
    known = {name.lower(): name for name in pure + solutions} | {"water": "water", "h2o": "water"}
    if spelling not in known:
        hint = did_you_mean(spelling.upper(), known.values()) or did_you_mean(spelling, known.values())
        raise ModelError(
            f"CoolProp has no liquid {spelling!r}.{hint} "
            "The glycols are 'MEG' and 'MPG'; Liquid.constant takes values of your own."
        )
    name = known[spelling]
    if name not in solutions and fraction is not None:
        raise ModelError(f"{name} is not a solution, so it takes no fraction.")
    if name == "water":
        return _water(p)
    state = CP.AbstractState("INCOMP", name)
    T_min = state.Tmin()
    if name in solutions:
        _set_fraction(name, state, fraction)
        T_min = max(T_min, _freezing_point(state))
    return _fit(name, state, _UNBOILED, T_min, state.Tmax())


def _water(p: float) -> Record:
    if not 1e3 <= p <= 160e5:
        raise ModelError(
            f"water: p = {p:g} Pa must lie between 1 kPa and 160 bar. Fluid('water') goes further."
        )
    state = CP.AbstractState("HEOS", "Water")
    state.update(CP.PQ_INPUTS, p, 0)
    boiling = state.T()
    state.specify_phase(CP.iphase_liquid)
    return _fit("water", state, p, 273.15, boiling)


def _set_fraction(name: str, state: CP.AbstractState, fraction: float | None) -> None:
    low, high = state.keyed_output(CP.ifraction_min), state.keyed_output(CP.ifraction_max)
    if fraction is None or not low <= fraction <= high:
        raise ModelError(
            f"{name} needs a fraction between {low:g} and {high:g}, not {fraction}: "
            f"for example Liquid({name!r}, {(low + high) / 2:.2g})."
        )
    (state.set_volu_fractions if state.using_volu_fractions() else state.set_mass_fractions)([fraction])


def _freezing_point(state: CP.AbstractState) -> float:
    try:
        T = state.keyed_output(CP.iT_freeze)
    except ValueError:
        return 0.0
    return T if T < state.Tmax() else 0.0


def _fit(name: str, state: CP.AbstractState, p: float, T_min: float, T_max: float) -> Record:
    t = np.polynomial.chebyshev.chebpts1(60)
    rows = []
    try:
        for T in (T_max + T_min) / 2 + t * (T_max - T_min) / 2:
            state.update(CP.PT_INPUTS, p, T)
            rows.append([state.rhomass(), state.cpmass(), state.viscosity(), state.conductivity()])
        if not (np.isfinite(rows).all() and np.min(rows) > 0):
            raise ValueError("some values are missing")
    except ValueError as error:
        raise ModelError(
            f"CoolProp lacks a property of {name}: {error}. Give your own values with Liquid.constant."
        ) from error
    rho, cp, mu, k = np.array(rows).T
    return {
        "name": name,
        "T_min": T_min,
        "T_max": T_max,
        "rho": _shortest(t, rho, rho),
        "cp": _shortest(t, cp, cp),
        "log_mu": _shortest(t, np.log(mu), np.full_like(mu, 10)),
        "k": _shortest(t, k, 10 * k),
    }


def _shortest(t: np.ndarray, values: np.ndarray, scale: np.ndarray) -> list[float]:
    """The polynomial of lowest degree whose error is within the tolerance times `scale`."""
    for degree in range(21):
        coefficients = polynomial.polyfit(t, values, degree, w=1 / scale)
        if np.all(np.abs(polynomial.polyval(t, coefficients) - values) < _TOLERANCE * scale):
            break
    return coefficients.tolist()
