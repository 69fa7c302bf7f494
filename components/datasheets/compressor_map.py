"""A compressor's performance as the cubic polynomials of AHRI 540 and EN 12900."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acausal import DataError, ModelError, convert, to_number
from components.datasheets.fitting import least_squares
from components.datasheets.over_speed import between, spline_weights

ZERO_CELSIUS = 273.15
# The powers of the evaporating and the condensing temperature in each term, in the standards' order.
POWERS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))
_RATING_UNITS = {
    "superheat": "delta_K",
    "suction_temperature": "K",
    "subcooling": "delta_K",
    "speed": "rev/s",
}

Coefficients = tuple[float, ...]


@dataclass(frozen=True)
class CompressorMap:
    """Mass flow and power over the dew temperatures at suction (S) and discharge (D):

        C1 + C2 S + C3 D + C4 S^2 + C5 S D + C6 D^2 + C7 S^3 + C8 S^2 D + C9 S D^2 + C10 D^3

    `read_compressor_map` reads one from a file. `from_coefficients` builds one from numbers as they are
    printed, and `from_speeds` joins the maps of several speeds. A condition of rating is None where it is
    not known, and may be given with a unit, as in `superheat="20 degF"`.

    Args:
        mass_flow_coefficients: C1 to C10, for S and D in °C, giving kg/s.
        power_coefficients: The same for the power drawn, giving W.
        capacity_coefficients: The same for the cooling capacity, giving W.
        refrigerant: Its name.
        superheat: At the compressor's inlet, in K. Give this or `suction_temperature`.
        suction_temperature: Of the return gas, in K.
        subcooling: At which the capacity is rated, in K.
        speed: At which the coefficients hold, in rev/s; the supply frequency where the maker rates by that.
        T_evap_range, T_cond_range: The least and the greatest dew temperature for which it holds, in K.
        fit_error: Of a fit to a table: the worst miss, as a share of the largest value.
        speeds: The maps at several speeds, in rising order; empty for a map at one speed.

    Example:
        >>> scroll = CompressorMap([0.03, 1e-3] + [0] * 8, [900, -10, 40] + [0] * 7, speed="3000 rpm")
        >>> round(scroll.mass_flow(278.15, 313.15), 3), round(scroll.power(278.15, 313.15, speed=25))
        (0.035, 1225)
    """

    mass_flow_coefficients: Coefficients
    power_coefficients: Coefficients
    capacity_coefficients: Coefficients | None = None
    refrigerant: str | None = None
    superheat: float | None = None
    suction_temperature: float | None = None
    subcooling: float | None = None
    speed: float | None = None
    T_evap_range: tuple[float, float] | None = None
    T_cond_range: tuple[float, float] | None = None
    fit_error: float | None = None
    speeds: tuple[CompressorMap, ...] = ()

    def __post_init__(self) -> None:
        for name in ("mass_flow_coefficients", "power_coefficients", "capacity_coefficients"):
            if getattr(self, name) is not None or name != "capacity_coefficients":
                object.__setattr__(self, name, _ten_numbers(getattr(self, name), name))
        for name, unit in _RATING_UNITS.items():
            if (given := getattr(self, name)) is not None:
                value = to_number(given, unit, f"the map's {name}")
                if not 0 <= value < math.inf or (value == 0 and unit != "delta_K"):
                    raise ModelError(f"The map's {name} is {given}. Give a positive, finite value.")
                object.__setattr__(self, name, value)
        for name in ("T_evap_range", "T_cond_range"):
            if (given := getattr(self, name)) is not None:
                ends = tuple(sorted(to_number(end, "K", f"the map's {name}") for end in given))
                if len(ends) != 2:
                    raise ModelError(f"The map's {name} is {given}. Give its two ends.")
                object.__setattr__(self, name, ends)
        if self.superheat is not None and self.suction_temperature is not None:
            raise ModelError("A map is rated at a superheat or at a suction_temperature. Give only one.")

    @classmethod
    def from_coefficients(
        cls,
        mass_flow: ArrayLike,
        power: ArrayLike,
        capacity: ArrayLike | None = None,
        *,
        temperature_unit: str,
        mass_flow_unit: str,
        power_unit: str,
        capacity_unit: str | None = None,
        **rating: Any,
    ) -> CompressorMap:
        """A map from ten coefficients each, as printed: "degF", "lbm/h" and "W" for AHRI 540.

        Args:
            mass_flow, power, capacity: C1 to C10 of each.
            temperature_unit: In which the polynomials take the two temperatures.
            mass_flow_unit, power_unit, capacity_unit: In which they answer.
            **rating: `superheat`, `speed` and the other conditions of rating, as for the class.
        """
        if capacity is not None and capacity_unit is None:
            raise ModelError("The capacity has no unit. Give it, as in capacity_unit='Btu/h'.")

        def in_si(coefficients: ArrayLike, unit: str | None, target: str, name: str) -> Coefficients:
            scaled = convert(_ten_numbers(coefficients, name), unit, target, f"the map's {name}")
            return in_celsius(scaled, temperature_unit)

        return cls(
            in_si(mass_flow, mass_flow_unit, "kg/s", "mass_flow"),
            in_si(power, power_unit, "W", "power"),
            None if capacity is None else in_si(capacity, capacity_unit, "W", "capacity"),
            **rating,
        )

    @classmethod
    def from_speeds(cls, maps: Iterable[CompressorMap], speed: Any = None) -> CompressorMap:
        """One map from those of a compressor at several speeds.

        Between the speeds it follows a cubic spline. Beyond them, the nearest map is scaled with speed.

        Args:
            maps: Two or more, rated alike, each with its own `speed`.
            speed: The map's own speed, in rev/s. By default the one nearest the middle of the range.
        """
        given = list(maps)
        rated_at = sorted(one.speed for one in given if isinstance(one, cls) and one.speed)
        if len(set(rated_at)) < max(len(given), 2):
            raise ModelError(
                "from_speeds takes two or more maps, each with a different speed. Give each its speed."
            )
        ordered = tuple(sorted(given, key=lambda one: one.speed or 0.0))
        for name in ("refrigerant", "superheat", "suction_temperature", "subcooling"):
            if len(values := {getattr(one, name) for one in ordered}) > 1:
                raise ModelError(
                    f"The maps differ in their {name}: {values}. Give maps that are rated alike."
                )
        middle = min(rated_at, key=lambda rated: abs(rated - (rated_at[0] + rated_at[-1]) / 2))
        speed = middle if speed is None else to_number(speed, "rev/s", "the map's speed")
        weights = spline_weights(rated_at, speed)
        fields: dict[str, Any] = {}
        for name in ("mass_flow_coefficients", "power_coefficients", "capacity_coefficients"):
            each = [getattr(one, name) for one in ordered]
            fields[name] = None if None in each else np.dot(weights, each)
        for name in ("T_evap_range", "T_cond_range"):
            ends = [end for one in ordered for end in getattr(one, name) or ()]
            fields[name] = (min(ends), max(ends)) if ends else None
        error = max((one.fit_error for one in ordered if one.fit_error is not None), default=None)
        return replace(ordered[0], **fields, speed=speed, fit_error=error, speeds=ordered)

    @property
    def speed_range(self) -> tuple[float, float] | None:
        """The least and the greatest rated speed in rev/s; None for a map at one speed."""
        return (self._rated_speeds[0], self._rated_speeds[-1]) if self.speeds else None

    def mass_flow(self, T_evap: Any, T_cond: Any, speed: Any = None) -> Any:
        """The flow in kg/s at the rated suction state, for numbers, arrays or CasADi expressions.

        Args:
            T_evap, T_cond: The dew temperatures at suction and discharge, in K.
            speed: In rev/s; by default the map's own. A map at one speed goes in proportion to it.
        """
        return self._evaluate("mass_flow_coefficients", T_evap, T_cond, speed)

    def power(self, T_evap: Any, T_cond: Any, speed: Any = None) -> Any:
        """The power drawn, in W.

        Args:
            T_evap, T_cond, speed: As for `mass_flow`.
        """
        return self._evaluate("power_coefficients", T_evap, T_cond, speed)

    def capacity(self, T_evap: Any, T_cond: Any, speed: Any = None) -> Any:
        """The maker's cooling capacity, in W.

        Args:
            T_evap, T_cond, speed: As for `mass_flow`.
        """
        if self.capacity_coefficients is None:
            raise ModelError("This map states no capacity. Multiply its mass flow by the rise in enthalpy.")
        return self._evaluate("capacity_coefficients", T_evap, T_cond, speed)

    def range_at(self, name: str, speed: Any) -> tuple[Any, Any] | None:
        """The ends of a range of validity in K, which may narrow at some speeds.

        Args:
            name: "T_evap_range" or "T_cond_range".
            speed: In rev/s.
        """
        each = [getattr(one, name) for one in self.speeds]
        if not each or None in each:
            return getattr(self, name)
        low, high = (between(self._rated_speeds, ends, speed) for ends in zip(*each, strict=True))
        return low, high

    @property
    def _rated_speeds(self) -> list[float]:
        return [one.speed or 0.0 for one in self.speeds]

    def _evaluate(self, name: str, T_evap: Any, T_cond: Any, speed: Any) -> Any:
        if speed is None:
            return evaluate(getattr(self, name), T_evap, T_cond)
        if self.speed is None:
            raise ModelError(
                "This map does not say at which speed it was rated. Give speed= where it is read."
            )
        speed = np.asarray(speed) if isinstance(speed, list | tuple) else speed
        speed = to_number(speed, "rev/s", "the speed") if isinstance(speed, str) else speed
        weights = spline_weights(self._rated_speeds, speed) if self.speeds else [speed / self.speed]
        values = [evaluate(getattr(one, name), T_evap, T_cond) for one in self.speeds or [self]]
        return sum(weight * value for weight, value in zip(weights, values, strict=True))


def evaluate(coefficients: Sequence[float], T_evap: Any, T_cond: Any) -> Any:
    """The polynomial at temperatures in K: numbers, arrays or CasADi expressions."""
    S, D = ((np.asarray(T) if isinstance(T, list | tuple) else T) - ZERO_CELSIUS for T in (T_evap, T_cond))
    c1, c2, c3, c4, c5, c6, c7, c8, c9, c10 = coefficients
    return c1 + S * (c2 + S * (c4 + c7 * S + c8 * D) + D * (c5 + c9 * D)) + D * (c3 + D * (c6 + c10 * D))


def in_celsius(coefficients: Any, temperature_unit: str) -> Coefficients:
    """The same polynomial for temperatures in °C, by the binomial theorem."""
    zero, hundred = convert([0, 100], "degC", temperature_unit, "the map's temperatures")
    slope = (hundred - zero) / 100

    def share(power: int, part: int) -> float:
        return math.comb(power, part) * slope**part * zero ** (power - part) if part <= power else 0.0

    terms = list(zip(coefficients, POWERS, strict=True))
    return tuple(float(sum(c * share(i, s) * share(j, d) for c, (i, j) in terms)) for s, d in POWERS)


def fit(T_evap: Any, T_cond: Any, values: Any, degree: int, what: str) -> tuple[Coefficients, float]:
    """The polynomial nearest to the points, and its worst miss. Terms above `degree` are zero."""
    known = ~np.isnan(values)
    S, D = T_evap[known] - ZERO_CELSIUS, T_cond[known] - ZERO_CELSIUS
    terms = np.column_stack([S**i * D**j for i, j in POWERS if i + j <= degree])
    found = least_squares(terms, values[known])
    if found is None:
        lower = f", or give degree={degree - 1}" if degree > 1 else ""
        raise DataError(
            f"{what} has too few points for a fit of degree {degree}: {len(S)} points at {len(set(S))} "
            f"evaporating and {len(set(D))} condensing temperatures. It takes {terms.shape[1]} points, "
            f"spread over {degree + 1} of each. Add points{lower}."
        )
    return (*found[0].tolist(), *[0.0] * (len(POWERS) - terms.shape[1])), found[1]


def _ten_numbers(values: Any, name: str) -> Coefficients:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != (len(POWERS),) or not np.isfinite(array).all():
        raise ModelError(f"The map's {name} is {values!r:.80}. Give ten finite numbers, C1 to C10.")
    return tuple(array.tolist())
