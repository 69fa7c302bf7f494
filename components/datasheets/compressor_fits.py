"""From a datasheet's points or coefficients to maps, one for each speed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from acausal import DataError, ModelError
from components.datasheets.compressor_map import POWERS, ZERO_CELSIUS, CompressorMap, fit, in_celsius
from components.datasheets.fitting import Array, least_squares
from components.datasheets.labels import warn
from components.datasheets.terms import Term
from components.media.names import identify

_POOR_FIT = 0.05
_POOR_BALANCE = 0.1  # leaves room for a subcooling that the file does not state
_SPEEDS_FOR_A_CUBIC = 4


def from_points(
    path: str, rated: CompressorMap, T_evap: Array, T_cond: Array, values: dict[str, Array], degree: int
) -> CompressorMap:
    """The fit to a table at one speed. `rated` brings the conditions of rating."""
    fits = {name: fit(T_evap, T_cond, v, degree, f"The {name} in {path}") for name, v in values.items()}
    if "mass_flow" not in fits:
        mass_flow = _with_mass_flow(path, rated, T_evap, T_cond, values)["mass_flow"]
        fits["mass_flow"] = fit(T_evap, T_cond, mass_flow, degree, f"The subcritical capacity in {path}")
    return _covering(path, rated, T_evap, T_cond, values["power"], fits)


def from_points_over_speed(
    path: str, rated: CompressorMap, axes: tuple[Array, Array, Array], values: dict[str, Array], degree: int
) -> list[CompressorMap]:
    """A fit for each speed. Where one has too few points for that, one polynomial in all three axes."""
    T_evap, T_cond, speed = axes
    speeds = np.unique(speed)
    try:
        return [
            from_points(path, replace(rated, speed=n), T_evap[at], T_cond[at], _picked(values, at), degree)
            for n, at in ((n, speed == n) for n in speeds)
        ]
    except DataError:
        if len(speeds) == 1:
            raise
    values = _with_mass_flow(path, rated, T_evap, T_cond, values)
    highest = min(degree, len(speeds) - 1)
    terms = [(i, j, k) for k in range(highest + 1) for i, j in POWERS if i + j + k <= degree]
    S, D = T_evap - ZERO_CELSIUS, T_cond - ZERO_CELSIUS
    columns = np.column_stack([S**i * D**j * speed**k for i, j, k in terms])
    found = {}
    for name, points in values.items():
        known = ~np.isnan(points)
        if not (weights := least_squares(columns[known], points[known])):
            lower = f", or give degree={degree - 1}" if degree > 1 else ""
            raise DataError(
                f"The {name} in {path} has too few points for a fit of degree {degree} in the speed too: "
                f"{known.sum()} points, where it takes {len(terms)} well spread ones. Add points{lower}."
            )
        found[name] = weights
    return [
        _covering(
            path,
            replace(rated, speed=n),
            T_evap,
            T_cond,
            values["power"],
            {name: (_at_speed(weights, terms, n), miss) for name, (weights, miss) in found.items()},
        )
        for n in spanning(speeds[0], speeds[-1])
    ]


def spanning(low: float, high: float) -> list[float]:
    """As many speeds as fix a polynomial in speed."""
    return np.linspace(low, high, _SPEEDS_FOR_A_CUBIC).tolist()


def from_coefficients(
    path: str,
    rated: CompressorMap,
    values: dict[str, Array],
    terms: tuple[Term, ...],
    unit: str,
    speed: float,
) -> CompressorMap:
    """The map at one `speed`, which is in the polynomial's own unit. `unit` is that of its temperatures."""
    fields: dict[str, Any] = {
        f"{name}_coefficients": in_celsius(_at_speed(c, terms, speed), unit) for name, c in values.items()
    }
    result = replace(rated, **fields)
    if "mass_flow" in values:
        return result
    T_evap, T_cond = _working_points(result)
    mass_flow = result.capacity(T_evap, T_cond) / _needed_effect(path, result, T_evap, T_cond)
    fitted, error = fit(T_evap, T_cond, mass_flow, 3, f"The subcritical range of {path}")
    return replace(result, mass_flow_coefficients=fitted, fit_error=error)


def check_energy_balance(path: str, rated: CompressorMap) -> None:
    """Capacity over mass flow is a property of the refrigerant, so it exposes a wrong label or unit."""
    if rated.refrigerant is None or (rated.superheat is None and rated.suction_temperature is None):
        return
    points = _working_points(rated)
    try:
        effect = _refrigerating_effect(rated, *points)
    except ModelError as error:
        warn(f"The capacity in {path} is not checked against its mass flow. {error}")
        return
    ratios = rated.capacity(*points) / (rated.mass_flow(*points) * effect)
    misses = np.abs(ratios[np.isfinite(ratios)] - 1)
    if misses.size and np.median(misses) > _POOR_BALANCE:
        warn(
            f"The capacity in {path} is typically {np.median(misses):.0%} off what its mass flow of "
            f"{rated.refrigerant} would carry. Check refrigerant=, mass_flow_unit= and capacity_unit=."
        )


def _picked(values: dict[str, Array], rows: Any) -> dict[str, Array]:
    return {name: points[rows] for name, points in values.items()}


def _at_speed(coefficients: Array, terms: Any, speed: float) -> tuple[float, ...]:
    """The ten standard coefficients that these come to at one speed."""
    pairs = list(zip(coefficients.tolist(), terms, strict=True))
    return tuple(sum(c * speed ** term[2] for c, term in pairs if term[:2] == powers) for powers in POWERS)


def _with_mass_flow(
    path: str, rated: CompressorMap, T_evap: Array, T_cond: Array, values: dict[str, Array]
) -> dict[str, Array]:
    if "mass_flow" in values:
        return values
    return values | {"mass_flow": values["capacity"] / _needed_effect(path, rated, T_evap, T_cond)}


def _covering(
    path: str, rated: CompressorMap, T_evap: Array, T_cond: Array, power: Array, fits: dict[str, Any]
) -> CompressorMap:
    """The map with these fits, each its coefficients and its worst miss, valid where the points lie."""
    worst = max(fits, key=lambda name: fits[name][1])
    if fits[worst][1] > _POOR_FIT:
        warn(f"The fit misses the {worst} in {path} by up to {fits[worst][1]:.0%}. Look for a typing error.")
    known = ~np.isnan(power)
    return replace(
        rated,
        **{f"{name}_coefficients": coefficients for name, (coefficients, _) in fits.items()},
        T_evap_range=rated.T_evap_range or (T_evap[known].min(), T_evap[known].max()),
        T_cond_range=rated.T_cond_range or (T_cond[known].min(), T_cond[known].max()),
        fit_error=fits[worst][1],
    )


def _working_points(rated: CompressorMap) -> tuple[Array, Array]:
    """Points across the range of validity, or across that of air conditioning where none is stated."""
    T_evap, T_cond = np.meshgrid(
        np.linspace(*rated.T_evap_range or (ZERO_CELSIUS - 15, ZERO_CELSIUS + 10), 7),
        np.linspace(*rated.T_cond_range or (ZERO_CELSIUS + 25, ZERO_CELSIUS + 55), 7),
    )
    has_lift = T_cond >= T_evap + 10
    return T_evap[has_lift], T_cond[has_lift]


def _needed_effect(path: str, rated: CompressorMap, T_evap: Array, T_cond: Array) -> Array:
    known = {
        "refrigerant=R134a": rated.refrigerant,
        "superheat=10": rated.suction_temperature or rated.superheat,
        "subcooling=0": rated.subcooling,
    }
    if lacking := [example for example, value in known.items() if value is None]:
        raise DataError(
            f"{path} has no mass flow. To derive it from the capacity, give the conditions of rating, "
            f"as in {', '.join(lacking)}."
        )
    try:
        effect = _refrigerating_effect(rated, T_evap, T_cond)
    except ModelError as error:
        raise DataError(f"{path} has no mass flow, and it cannot be derived. {error}") from None
    if np.isnan(effect).all():
        raise DataError(
            f"There are no saturated states of refrigerant={rated.refrigerant} at the temperatures of "
            f"{path}. Check its name, and temperature_unit=."
        )
    return effect


def _refrigerating_effect(rated: CompressorMap, T_evap: Array, T_cond: Array) -> Array:
    """The enthalpy of the suction gas less that of the liquid, in J/kg; NaN where there is no such state."""
    from CoolProp.CoolProp import PropsSI

    ((fluid, _),) = identify(rated.refrigerant or "")[1]  # CoolProp's name, which for a blend ends in .mix

    def effect(evaporating: float, condensing: float) -> float:
        try:
            p_low, p_high = (PropsSI("P", "T", T, "Q", 1, fluid) for T in (evaporating, condensing))
            T_gas = rated.suction_temperature or evaporating + (rated.superheat or 0)
            T_liquid = PropsSI("T", "P", p_high, "Q", 0, fluid) - (rated.subcooling or 0)
            h_gas = PropsSI("H", "P|gas", p_low, "T", max(T_gas, evaporating), fluid)
            return h_gas - PropsSI("H", "P|liquid", p_high, "T", T_liquid, fluid)
        except ValueError:
            return np.nan

    return np.array([effect(*point) for point in zip(T_evap, T_cond, strict=True)])
