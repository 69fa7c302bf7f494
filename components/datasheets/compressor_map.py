"""A compressor's performance as the cubic polynomials of AHRI 540 and EN 12900."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from acausal import DataError, ModelError, convert, to_number
from components.datasheets.fitting import least_squares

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

    The stored coefficients take S and D in °C and give kg/s and W; `from_coefficients` accepts other units.
    The other fields say how the map was rated, in SI, and are None where that is not known. They may be
    given with units, as in `superheat="20 degF"`.
    """

    mass_flow_coefficients: Coefficients
    power_coefficients: Coefficients
    capacity_coefficients: Coefficients | None = None
    refrigerant: str | None = None
    superheat: float | None = None
    suction_temperature: float | None = None
    subcooling: float | None = None
    speed: float | None = None  # rev/s; the supply frequency where the maker rates by that
    T_evap_range: tuple[float, float] | None = None
    T_cond_range: tuple[float, float] | None = None
    fit_error: float | None = None  # of a fit to a table: the worst miss, as a share of the largest value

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
        """A map from ten coefficients each, as printed: "degF", "lbm/h" and "W" for AHRI 540."""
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

    def mass_flow(self, T_evap: Any, T_cond: Any) -> Any:
        """In kg/s at the rated suction state and speed, from dew temperatures in K."""
        return evaluate(self.mass_flow_coefficients, T_evap, T_cond)

    def power(self, T_evap: Any, T_cond: Any) -> Any:
        """The power drawn in W, from dew temperatures in K."""
        return evaluate(self.power_coefficients, T_evap, T_cond)

    def capacity(self, T_evap: Any, T_cond: Any) -> Any:
        """The maker's cooling capacity in W, from dew temperatures in K."""
        if self.capacity_coefficients is None:
            raise ModelError("This map states no capacity. Multiply its mass flow by the rise in enthalpy.")
        return evaluate(self.capacity_coefficients, T_evap, T_cond)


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
