"""The seasonal coefficient of performance of EN 14825, from declared points."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from acausal import ModelError, Value, to_number
from components.checks import one_of
from components.ratings.climates import CLIMATES, NO_LOAD, TEST_TEMPERATURES, Climate

if TYPE_CHECKING:
    import pandas as pd

ZERO_CELSIUS = 273.15
_DEGRADATION = 0.9  # Cd of a unit that heats water, unless it was measured
_MATCHED = 0.1  # a capacity within this share of the load does not cycle
_PRIMARY_ENERGY, _CONTROLS = 2.5, 0.03  # in the seasonal efficiency of an air source


@dataclass(frozen=True, repr=False, eq=False)
class SeasonalRating:
    """What `scop` and `scop_of` return. Print it for a summary.

    Attributes:
        scop: The year's heat over all the electricity, with the backup heater and the idle modes.
        scop_on: The same without the idle modes.
        efficiency: The seasonal space heating efficiency η_s = scop/2.5 - 0.03, as a share.
        heat, electricity: The year's demand and consumption, in J.
        backup_share: The share of the heat that the resistance heater gives.
        climate: Its name.
        defrosts_counted: Whether the points' capacities and COPs include defrosts.
        points: A table of the points: `T_outdoor` in K, `load` and `capacity` in W, `cop`, and `cop_bin`,
            which includes cycling.
        bins: A table of the bins: `T_outdoor`, `hours`, `load`, `capacity`, `cop_bin` and `backup`.

    Example:
        >>> rating = scop({"B": (8e3, 3.5), "C": (5e3, 5.0), "D": (2.3e3, 7.0)}, 8e3, "warmer")
        >>> rating.defrosts_counted, len(rating.bins)
        (True, 14)
    """

    scop: float
    scop_on: float
    efficiency: float
    heat: float
    electricity: float
    backup_share: float
    climate: str
    defrosts_counted: bool
    points: pd.DataFrame
    bins: pd.DataFrame

    def __repr__(self) -> str:
        defrosts = "Defrosts are counted." if self.defrosts_counted else "Defrosts are not counted."
        return (
            f"SCOP {self.scop:.2f} in the {self.climate} climate (SCOPon {self.scop_on:.2f}, seasonal "
            f"efficiency {100 * self.efficiency:.0f} %, backup {100 * self.backup_share:.1f} %). {defrosts}"
        )


def scop(
    points: Mapping[str, Sequence[Value]],
    P_design: Value,
    climate: str = "average",
    *,
    T_bivalent: Value | None = None,
    T_limit: Value | None = None,
    P_thermostat_off: Value = 0.0,
    P_crankcase: Value = 0.0,
    P_off: Value = 0.0,
    reversible: bool = True,
    defrosts_counted: bool = True,
) -> SeasonalRating:
    """The EN 14825 SCOP of an air-to-water heat pump, from the points on its data sheet.

    The load falls linearly from `P_design` to zero at 16 °C. Where a capacity exceeds the load by more than
    10 %, the unit cycles: with CR = load/capacity, its COP is multiplied by CR/(Cd·CR + 1 - Cd). Capacity
    and COP are interpolated between the points, and a resistance heater gives what the unit does not.
    The standard itself was not at hand; the method reproduces certified data sheets.

    Args:
        points: For each letter `(capacity in W, COP)` or `(capacity, COP, Cd)`; Cd is 0.9 by default.
            A to D are at -7, 2, 7 and 12 °C, and G at -15 °C. E is at the higher of `T_limit` and the
            design temperature, and F at `T_bivalent`. Those two do not cycle, and yield to another point at
            the same temperature.
        P_design: The load at the design temperature, in W.
        climate: "average", "warmer" or "colder", designed for -10, 2 and -22 °C.
        T_bivalent: The outdoor temperature of point F, in K.
        T_limit: The operating limit TOL, in K, below which the unit is off. By default it never is.
        P_thermostat_off, P_crankcase, P_off: The power drawn with no demand, by the crankcase heater, and
            when switched off, in W.
        reversible: Whether the unit cools too. One that does not is switched off through the summer.
        defrosts_counted: Whether the points include defrosts, as declared ones do. It is only reported.

    Example:
        >>> points = {"A": (9550, 3.26), "B": (11170, 4.0), "C": (12660, 4.91), "D": (14300, 5.5)}
        >>> points |= {"E": (7800, 2.6), "F": (9700, 3.3)}
        >>> round(scop(points, "11.46 kW", T_bivalent="-6 degC").scop_on, 2)
        3.6
    """
    import pandas as pd

    season = climate_named(climate)
    design = positive(P_design, "W", "P_design")
    temperatures = point_temperatures(season, T_bivalent, T_limit)
    table = _declared(points, temperatures, season, design)

    t, hours = season.bins()
    load = design * season.part_load(t)
    capacity, cop = (
        _line(t, table["t"].to_numpy(), table[key].to_numpy()) for key in ("capacity", "cop_bin")
    )
    if (cop <= 0).any():
        raise ModelError("The COP falls so fast from point C to D that it is negative at 15 °C. Check both.")
    capacity = np.where(t < temperatures["E"], 0.0, np.fmax(capacity, 0))
    backup = np.fmax(load - capacity, 0)
    scop_on = float(hours @ load / (hours @ ((load - backup) / cop + backup)))

    off_hours = 0.0 if reversible else season.off_hours
    idle = (
        season.thermostat_off_hours * _power(P_thermostat_off, "P_thermostat_off")
        + (season.thermostat_off_hours + off_hours) * _power(P_crankcase, "P_crankcase")
        + off_hours * _power(P_off, "P_off")
    )
    heat = design * season.full_load_hours
    electricity = heat / scop_on + idle
    bins = {"hours": hours, "load": load, "capacity": capacity, "cop_bin": cop, "backup": backup}
    table.insert(0, "T_outdoor", table.pop("t") + ZERO_CELSIUS)
    return SeasonalRating(
        scop=heat / electricity,
        scop_on=scop_on,
        efficiency=heat / electricity / _PRIMARY_ENERGY - _CONTROLS,
        heat=3600 * heat,
        electricity=3600 * electricity,
        backup_share=float(hours @ backup / (hours @ load)),
        climate=climate,
        defrosts_counted=bool(defrosts_counted),
        points=table,
        bins=pd.DataFrame({"T_outdoor": t + ZERO_CELSIUS} | bins),
    )


def climate_named(name: str) -> Climate:
    return CLIMATES[one_of(name, list(CLIMATES), "The climate")]


def point_temperatures(season: Climate, T_bivalent: Value | None, T_limit: Value | None) -> dict[str, float]:
    """Each test point's outdoor temperature in °C. Of points at one temperature, the first counts."""
    lowest = season.t_design if T_limit is None else max(_outdoors(T_limit, "T_limit"), season.t_design)
    if lowest > TEST_TEMPERATURES["C"]:
        raise ModelError(f"T_limit is {lowest:g} °C, but a unit must run at point C, 7 °C.")
    temperatures = {name: t for name, t in TEST_TEMPERATURES.items() if t >= lowest} | {"E": lowest}
    if T_bivalent is not None:
        temperatures["F"] = _outdoors(T_bivalent, "T_bivalent")
        if temperatures["F"] < lowest:
            raise ModelError(
                f"T_bivalent is {temperatures['F']:g} °C, below the design temperature or T_limit, "
                f"{lowest:g} °C. Give the lowest temperature at which the unit alone meets the load."
            )
    return temperatures


def _declared(
    points: Mapping[str, Sequence[Value]], temperatures: Mapping[str, float], season: Climate, design: float
) -> pd.DataFrame:
    """The points that count, from cold to warm."""
    import pandas as pd

    if unknown := [name for name in points if name not in (*TEST_TEMPERATURES, "E", "F")]:
        raise ModelError(f"{unknown[0]!r} is no point of EN 14825. They are named 'A' to 'G'.")
    if "F" in points and "F" not in temperatures:
        raise ModelError("Point F is at the bivalent temperature. Give T_bivalent.")
    rows: dict[str, dict[str, float]] = {}
    for name, t in temperatures.items():
        if any(row["t"] == t for row in rows.values()) or (name == "G" and name not in points):
            continue
        if name not in points:
            raise ModelError(f"Point {name}, at {t:g} °C, is missing. Give its capacity and COP.")
        capacity, cop, Cd = _read(name, points[name], design)
        load = design * float(season.part_load(t))
        cycles = name not in "EF" and capacity > (1 + _MATCHED) * load
        ratio = load / capacity if cycles else 1.0
        cop_bin = cop * ratio / (Cd * ratio + 1 - Cd)
        rows[name] = {"t": t, "load": load, "capacity": capacity, "cop": cop, "cop_bin": cop_bin}
    return pd.DataFrame.from_dict(rows, orient="index").sort_values("t")


def _read(name: str, point: Sequence[Value], design: float) -> tuple[float, float, float]:
    if isinstance(point, str) or not hasattr(point, "__len__") or len(point) not in (2, 3):
        raise ModelError(f"Point {name} is {point!r}. Give (capacity, COP) or (capacity, COP, Cd).")
    capacity = positive(point[0], "W", f"The capacity at point {name}")
    cop = positive(point[1], None, f"The COP at point {name}")
    Cd = positive(point[2], None, f"Cd at point {name}") if len(point) == 3 else _DEGRADATION
    if Cd > 1:
        raise ModelError(f"Cd at point {name} is {Cd:g}, but is at most 1.")
    if not 0.01 < capacity / design < 100:
        raise ModelError(
            f"The capacity at point {name} is {capacity:g} W, and P_design {design:g} W. "
            "Bare numbers are in W; write kilowatts as '8 kW'."
        )
    return capacity, cop, Cd


def _line(t: np.ndarray, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Straight between the points, and beyond the warmest."""
    slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(t, knots, values) + slope * np.fmax(t - knots[-1], 0)


def positive(value: Value, unit: str | None, what: str) -> float:
    number = to_number(value, unit, what)
    if not 0 < number < math.inf:
        raise ModelError(f"{what} is {value}, but must be a positive number.")
    return number


def _power(value: Value, what: str) -> float:
    number = to_number(value, "W", what)
    if not 0 <= number < math.inf:
        raise ModelError(f"{what} is {value}, but must be zero or more.")
    return number


def _outdoors(value: Value, what: str) -> float:
    t = round(to_number(value, "K", what) - ZERO_CELSIUS, 6)
    if not -60 <= t < NO_LOAD:
        raise ModelError(f"{what} is {t:g} °C. Bare numbers are in kelvin; write Celsius as '-7 degC'.")
    return t
