"""Compressor maps from makers' coefficient exports and performance tables."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acausal import DataError, ModelError, read_cells, to_number
from components.datasheets import compressor_fits as fits
from components.datasheets.compressor_layouts import read_layout
from components.datasheets.compressor_map import POWERS, CompressorMap
from components.datasheets.fitting import Array
from components.datasheets.labels import Cells, Series, markers, whole_number
from components.datasheets.rating import (
    check_dew_point_rating,
    stated_quantity,
    stated_ranges,
    stated_refrigerant,
    stated_speed_range,
    stated_speed_unit,
    statements,
)
from components.datasheets.speed_blocks import speed_blocks
from components.datasheets.terms import STANDARD, Terms, advice, given_terms, stated_terms

_UNITS = {"mass_flow": ("kg/s", "kg/h"), "power": ("W", "kW"), "capacity": ("W", "kW")}  # SI, and an example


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
    speed_unit: str | None = None,
    speed_range: Any = None,
    terms: Any = None,
    degree: int | str = 3,
    names: Any = None,
    header: int | str | None = None,
    missing: Any = None,
    **file_options: Any,
) -> CompressorMap:
    """The map in a file of AHRI 540 or EN 12900 coefficients, or the fit to a table of performance.

    The file may hold one speed, several, or a polynomial in speed. A unit or a condition of rating that is
    given here replaces the file's. What neither states is asked for. Without a mass flow in the file, it
    follows from the capacity and the conditions of rating.

    Args:
        path: A CSV or xlsx file.
        temperature_unit: Of the two dew temperatures: "degC" or "degF".
        mass_flow_unit: Such as "kg/h" or "lbm/h".
        power_unit: Such as "W" or "kW".
        capacity_unit: Such as "kW" or "Btu/h".
        refrigerant: Its name, such as "R290" or "R448A".
        superheat: At the compressor's inlet, as rated, in K. Give this or `suction_temperature`.
        suction_temperature: Of the return gas, as rated, in K.
        subcooling: At which the capacity is rated, in K.
        speed: At which the map is rated, in rev/s. Among several speeds, the one to run at by default.
        speed_unit: Of the speeds in a column or in a polynomial: "rpm", "rps" or "Hz".
        speed_range: The least and the greatest speed of a polynomial in speed, as in "30 Hz,120 Hz".
        terms: What each coefficient multiplies, where the file does not say. With S and D for the
            temperatures and N for the speed: "1,S,D,N,S*D,...". "danfoss" is the order of Coolselector's
            20 or 30 coefficients. Ten coefficients are in the standards' order by default.
        degree: Of the fit to a table, from 1 to 3.
        names: A name for every column, as in "mass_flow [lbm/h],power [W]".
        header: The line that holds the names, or "none".
        missing: What marks a gap besides an empty cell and a dash.
        **file_options: `skip`, `sheet`, `decimal`, `delimiter` and `encoding`, as for `read_table`.

    Example:
        >>> _ = open("scroll.csv", "w").write(
        ...     "Superheat: 10 K\\nSpeed: 50 Hz\\n"
        ...     "Mass flow [kg/h],120,4,-0.3,0,0,0,0,0,0,0\\nPower [W],900,-10,40,0,0,0,0,0,0,0\\n"
        ... )
        >>> scroll = read_compressor_map("scroll.csv", temperature_unit="degC")
        >>> round(scroll.power(273.15, 313.15)), scroll.superheat, scroll.speed
        (2500, 10.0, 50.0)
    """
    cells = read_cells(path, **file_options)
    given = {"refrigerant": refrigerant, "subcooling": subcooling}
    given |= {"superheat": superheat, "suction_temperature": suction_temperature}
    ranges, stated_unit = stated_ranges(cells)
    blank = (0.0,) * len(POWERS)
    reading = _Reading(
        cells,
        CompressorMap(blank, blank, **_rating(cells, given), **ranges),
        {"mass_flow": mass_flow_unit, "power": power_unit, "capacity": capacity_unit, "speed": speed_unit},
        temperature_unit,
        stated_unit,
        terms if terms is None or isinstance(terms, str) else ",".join(map(str, terms)),
        speed_range,
        whole_number(degree, "degree", 3),
    )
    maps = []
    blocks: dict[Any, Cells] = speed_blocks(cells, speed_unit) or {None: cells}
    for block_speed, block in blocks.items():
        printed = None if terms else stated_terms(block) or stated_terms(cells)
        found = read_layout(block, markers(missing), printed, names=names, header=header)
        maps += reading.maps(found, printed, block_speed)

    if len(maps) > 1:
        nominal = (stated.value for stated in statements(cells, "speed") if stated.kind == "total")
        result = CompressorMap.from_speeds(maps, next(nominal, None) if speed is None else speed)
    elif speed is None:
        result = replace(maps[0], speed=maps[0].speed or stated_quantity(cells, "speed"))
    else:
        result = replace(maps[0], speed=speed)
    if "mass_flow" in found and result.capacity_coefficients:
        fits.check_energy_balance(cells.path, result)
    return result


def _rating(cells: Cells, given: dict[str, Any]) -> dict[str, Any]:
    wanted = ["subcooling"]
    if given["superheat"] is None and given["suction_temperature"] is None:
        wanted += ["superheat", "suction_temperature"]
    rating = given | {name: stated_quantity(cells, name) for name in wanted if given[name] is None}
    if len(wanted) > 1 and None not in (rating["superheat"], rating["suction_temperature"]):
        raise DataError(
            f"{cells.path} states both a superheat and a suction temperature. Give the one that the map is "
            "rated at, as in superheat=10 or suction_temperature=20degC."
        )
    refrigerant = given["refrigerant"] or stated_refrigerant(cells)
    check_dew_point_rating(cells, refrigerant)
    return rating | {"refrigerant": refrigerant}


@dataclass(frozen=True)
class _Reading:
    """What holds for the whole file: its conditions of rating, and the caller's options."""

    cells: Cells
    rated: CompressorMap
    units: dict[str, str | None]
    temperature_unit: str | None
    stated_temperature_unit: str | None
    terms: str | None
    speed_range: Any
    degree: int

    def maps(
        self, found: dict[str, Series], printed: Terms | None, speed: float | None
    ) -> list[CompressorMap]:
        """The maps in one block of the file: one, unless the speed is among its columns or its terms."""
        path, rated = self.cells.path, replace(self.rated, speed=speed)
        if "power" not in found or not found.keys() & {"mass_flow", "capacity"}:
            raise DataError(
                f"{path} gives only {', '.join(found)}. A map needs the power, and the mass flow or the "
                "capacity. Name them so in the file, or name every column, as in names=mass_flow,power."
            )
        if "T_evap" not in found:
            return self._from_coefficients(rated, found, printed)
        values = self._in_si(found)
        T_evap, T_cond = (
            _axis(found[name], "K", self.temperature_unit, "temperature_unit", "degC")
            for name in ("T_evap", "T_cond")
        )
        if "speed" not in found:
            return [fits.from_points(path, rated, T_evap, T_cond, values, self.degree)]
        speeds = _axis(found["speed"], "rev/s", self.units["speed"], "speed_unit", "rpm")
        return fits.from_points_over_speed(path, rated, (T_evap, T_cond, speeds), values, self.degree)

    def _in_si(self, found: dict[str, Series]) -> dict[str, Array]:
        wanted = found.keys() & _UNITS.keys()
        if wanted == _UNITS.keys() and not (self.units["capacity"] or found["capacity"].unit):
            wanted.remove("capacity")  # the map does without it, so its unit is not worth a question
        return {
            name: found[name].in_unit(unit, self.units[name], f"{name}_unit", example)
            for name, (unit, example) in _UNITS.items()
            if name in wanted
        }

    def _from_coefficients(
        self, rated: CompressorMap, found: dict[str, Series], printed: Terms | None
    ) -> list[CompressorMap]:
        path, unit = self.cells.path, self.temperature_unit or self.stated_temperature_unit
        count = len(found["power"].values)
        chosen = given_terms(self.terms, count) if self.terms else printed
        terms = chosen.powers if chosen else STANDARD
        for series in found.values():
            if len(series.values) != len(terms):
                raise DataError(_wrong_count(series.where, len(series.values), chosen))
        values = self._in_si(found)
        for name, coefficients in values.items():
            if np.isnan(coefficients).any():
                place = np.isnan(coefficients).argmax() + 1
                raise DataError(
                    f"{found[name].where}: coefficient {place} of {count} is missing. Fill it in."
                )
        if unit is None:
            raise DataError(
                f"{path} does not state the unit of its temperatures. Give temperature_unit=degC (usual with "
                "EN 12900) or temperature_unit=degF (usual with AHRI 540)."
            )
        Series("temperature", unit, np.zeros(1), path).in_unit("K", None, "temperature_unit", "degC")
        if not any(term[2] for term in terms):
            return [fits.from_coefficients(path, rated, values, terms, unit, 0.0)]

        speed_unit = self.units["speed"] or stated_speed_unit(self.cells)
        one = Series("speed", speed_unit, np.ones(1), path).in_unit("rev/s", None, "speed_unit", "rps")[0]
        return [
            fits.from_coefficients(path, replace(rated, speed=speed), values, terms, unit, speed / one)
            for speed in fits.spanning(*self._speed_range())
        ]

    def _speed_range(self) -> tuple[float, float]:
        given = self.speed_range or stated_speed_range(self.cells)
        example = "as in speed_range=30Hz,120Hz"
        if given is None:
            raise DataError(
                f"{self.cells.path} does not state the speeds for which its polynomial holds. Give the least "
                f"and the greatest, {example}."
            )
        try:
            ends = re.split("[,;]", given) if isinstance(given, str) else given
            low, high = (to_number(end, "rev/s", "speed_range") for end in ends)
        except (ModelError, TypeError, ValueError):
            low = high = 0.0
        if not 0 < low < high < np.inf:
            raise DataError(f"Cannot use speed_range={given}. Give two rising speeds, {example}.")
        return low, high


def _wrong_count(where: str, count: int, terms: Terms | None) -> str:
    if terms:
        return f"{where}: the formula has {len(terms.powers)} terms, but here are {count}. {advice(count)}"
    if count > len(STANDARD):
        return (
            f"{where}: {count} coefficients are a variable-speed map, and makers order its terms in "
            f"different ways. {advice(count)}"
        )
    return f"{where}: a polynomial has ten coefficients, but here are {count}. {advice(count)}"


def _axis(series: Series, unit: str, given: str | None, option: str, example: str) -> Array:
    values = series.in_unit(unit, given, option, example)
    if not (values > 0).all():
        kind = option.removesuffix("_unit")
        raise DataError(f"{series.where}: point {np.argmin(values > 0) + 1} has no {kind}. Fill it in.")
    return values
