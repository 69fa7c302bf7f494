"""Compressor maps from makers' coefficient exports and performance tables."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from acausal import AcausalWarning, DataError, read_cells
from components.datasheets.compressor_layouts import read_layout
from components.datasheets.compressor_map import POWERS, ZERO_CELSIUS, CompressorMap, fit, in_celsius
from components.datasheets.fitting import Array
from components.datasheets.labels import Cells, Series, markers, whole_number
from components.datasheets.rating import stated_quantity, stated_ranges, stated_refrigerant

_UNITS = {"mass_flow": ("kg/s", "kg/h"), "power": ("W", "kW"), "capacity": ("W", "kW")}  # SI, and an example
_POOR_FIT = 0.05
_POOR_BALANCE = 0.1  # leaves room for a subcooling that the file does not state


def read_compressor_map(
    path: str | os.PathLike[str],
    *,
    temperature_unit: str | None = None,
    mass_flow_unit: str | None = None,
    power_unit: str | None = None,
    capacity_unit: str | None = None,
    refrigerant: str | None = None,
    superheat: Any = None,
    suction_temperature: Any = None,
    subcooling: Any = None,
    speed: Any = None,
    degree: int | str = 3,
    names: Any = None,
    header: int | str | None = None,
    missing: Any = None,
    **file_options: Any,
) -> CompressorMap:
    """The map in a file of AHRI 540 or EN 12900 coefficients, or the fit to a table of performance.

    A unit or a condition of rating that is given here replaces the file's. A unit that neither states is
    asked for. Without a mass flow in the file, it follows from the capacity and the conditions of rating.
    `degree` is that of the fit. The other options are those of `read_table`.
    """
    cells = read_cells(path, **file_options)
    found = read_layout(cells, markers(missing), names=names, header=header)
    if "power" not in found or not found.keys() & {"mass_flow", "capacity"}:
        raise DataError(
            f"{cells.path} gives only {', '.join(found)}. A map needs the power, and the mass flow or the "
            "capacity. Name them so in the file, or name every column, as in names=mass_flow,power."
        )
    ranges, stated_unit = stated_ranges(cells)
    given = {"refrigerant": refrigerant, "subcooling": subcooling, "speed": speed}
    given |= {"superheat": superheat, "suction_temperature": suction_temperature}
    blank = (0.0,) * len(POWERS)
    rated = CompressorMap(blank, blank, **_rating(cells, given), **ranges)

    units = {"mass_flow": mass_flow_unit, "power": power_unit, "capacity": capacity_unit}
    if "mass_flow" in found and "capacity" in found and not (capacity_unit or found["capacity"].unit):
        del found["capacity"]  # the map does without it, so its unit is not worth a question
    values = {
        name: found[name].in_unit(unit, units[name], f"{name}_unit", example)
        for name, (unit, example) in _UNITS.items()
        if name in found
    }
    if "T_evap" in found:
        T_evap, T_cond = (_temperatures(found[name], temperature_unit) for name in ("T_evap", "T_cond"))
        result = _fitted(cells.path, rated, T_evap, T_cond, values, whole_number(degree, "degree", 3))
    else:
        result = _from_coefficients(cells.path, rated, found, values, temperature_unit or stated_unit)
    if "mass_flow" in values and "capacity" in values:
        _check_energy_balance(cells.path, result)
    return result


def _rating(cells: Cells, given: dict[str, Any]) -> dict[str, Any]:
    wanted = ["subcooling", "speed"]
    if given["superheat"] is None and given["suction_temperature"] is None:
        wanted += ["superheat", "suction_temperature"]
    rating = given | {name: stated_quantity(cells, name) for name in wanted if given[name] is None}
    if len(wanted) > 2 and None not in (rating["superheat"], rating["suction_temperature"]):
        raise DataError(
            f"{cells.path} states both a superheat and a suction temperature. Give the one that the map is "
            "rated at, as in superheat=10 or suction_temperature=20degC."
        )
    return rating | {"refrigerant": given["refrigerant"] or stated_refrigerant(cells)}


def _temperatures(series: Series, unit: str | None) -> Array:
    values = series.in_unit("K", unit, "temperature_unit", "degC")
    if np.isnan(values).any():
        raise DataError(
            f"{series.where}: point {np.isnan(values).argmax() + 1} has no temperature. Fill it in."
        )
    return values


def _fitted(
    path: str, rated: CompressorMap, T_evap: Array, T_cond: Array, values: dict[str, Array], degree: int
) -> CompressorMap:
    fits = {
        name: fit(T_evap, T_cond, points, degree, f"The {name} in {path}") for name, points in values.items()
    }
    if "mass_flow" not in fits:
        mass_flow = values["capacity"] / _needed_effect(path, rated, T_evap, T_cond)
        fits["mass_flow"] = fit(T_evap, T_cond, mass_flow, degree, f"The subcritical capacity in {path}")
    worst = max(fits, key=lambda name: fits[name][1])
    if fits[worst][1] > _POOR_FIT:
        message = (
            f"The fit misses the {worst} in {path} by up to {fits[worst][1]:.0%}. Look for a typing error."
        )
        warnings.warn(message, AcausalWarning, stacklevel=3)
    known = ~np.isnan(values["power"])
    fields: dict[str, Any] = {
        f"{name}_coefficients": coefficients for name, (coefficients, _) in fits.items()
    }
    return replace(
        rated,
        **fields,
        T_evap_range=rated.T_evap_range or (T_evap[known].min(), T_evap[known].max()),
        T_cond_range=rated.T_cond_range or (T_cond[known].min(), T_cond[known].max()),
        fit_error=fits[worst][1],
    )


def _from_coefficients(
    path: str, rated: CompressorMap, found: dict[str, Series], values: dict[str, Array], unit: str | None
) -> CompressorMap:
    if unit is None:
        raise DataError(
            f"{path} does not state the unit of its temperatures. Give temperature_unit=degC (usual with "
            "EN 12900) or temperature_unit=degF (usual with AHRI 540)."
        )
    Series("temperature", unit, np.zeros(1), path).in_unit("K", None, "temperature_unit", "degC")
    for name, coefficients in values.items():
        if np.isnan(coefficients).any():
            place = np.isnan(coefficients).argmax() + 1
            raise DataError(f"{found[name].where}: coefficient {place} of ten is missing. Fill it in.")
    fields: dict[str, Any] = {f"{name}_coefficients": in_celsius(c, unit) for name, c in values.items()}
    result = replace(rated, **fields)
    if "mass_flow" in values:
        return result
    T_evap, T_cond = _working_points(result)
    mass_flow = result.capacity(T_evap, T_cond) / _needed_effect(path, result, T_evap, T_cond)
    fitted, error = fit(T_evap, T_cond, mass_flow, 3, f"The subcritical range of {path}")
    return replace(result, mass_flow_coefficients=fitted, fit_error=error)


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
    effect = _refrigerating_effect(rated, T_evap, T_cond)
    if np.isnan(effect).all():
        raise DataError(
            f"CoolProp has no saturated states of refrigerant={rated.refrigerant} at the temperatures of "
            f"{path}. Check its name, and temperature_unit=."
        )
    return effect


def _refrigerating_effect(rated: CompressorMap, T_evap: Array, T_cond: Array) -> Array:
    """The enthalpy of the suction gas less that of the liquid, in J/kg; NaN where there is no such state."""
    from CoolProp.CoolProp import PropsSI

    def effect(evaporating: float, condensing: float) -> float:
        fluid = rated.refrigerant or ""
        try:
            p_low, p_high = (PropsSI("P", "T", T, "Q", 1, fluid) for T in (evaporating, condensing))
            T_gas = rated.suction_temperature or evaporating + (rated.superheat or 0)
            T_liquid = PropsSI("T", "P", p_high, "Q", 0, fluid) - (rated.subcooling or 0)
            h_gas = PropsSI("H", "P|gas", p_low, "T", max(T_gas, evaporating), fluid)
            return h_gas - PropsSI("H", "P|liquid", p_high, "T", T_liquid, fluid)
        except ValueError:
            return np.nan

    return np.array([effect(*point) for point in zip(T_evap, T_cond, strict=True)])


def _check_energy_balance(path: str, rated: CompressorMap) -> None:
    """Capacity over mass flow is a property of the refrigerant, so it exposes a wrong label or unit."""
    if rated.refrigerant is None or (rated.superheat is None and rated.suction_temperature is None):
        return
    points = _working_points(rated)
    ratios = rated.capacity(*points) / (rated.mass_flow(*points) * _refrigerating_effect(rated, *points))
    misses = np.abs(ratios[np.isfinite(ratios)] - 1)
    if misses.size and np.median(misses) > _POOR_BALANCE:
        warnings.warn(
            f"The capacity in {path} is typically {np.median(misses):.0%} off what its mass flow of "
            f"{rated.refrigerant} would carry. Check refrigerant=, mass_flow_unit= and capacity_unit=.",
            AcausalWarning,
            stacklevel=3,
        )
