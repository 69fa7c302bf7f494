"""The SCOP of a plant model, from the test points that it is solved at."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acausal import Model, ModelError, SolverError, SteadyPoint, Value, did_you_mean, to_number
from components.media import MoistAir
from components.media.medium import ATMOSPHERE
from components.ratings.climates import TEST_TEMPERATURES, Climate
from components.ratings.en14825 import (
    ZERO_CELSIUS,
    SeasonalRating,
    climate_named,
    point_temperatures,
    positive,
    scop,
)

_NAMES = {
    "T_outdoor": "T_outdoor",
    "RH_outdoor": "RH_outdoor",
    "T_sink": "T_sink",
    "T_supply": "T_supply",
    "speed": "speed",
    "heat": "Q_heating",
    "power": "power",
    "defrosting": "defrosting",
}
_MOST_ROUNDS = 60
_LEAST_STRIDE = 0.25  # of a step in speed
_T_TOLERANCE, _SPEED_TOLERANCE = 0.01, 1e-3  # K, and a share
_TEST_DURATION, _SAMPLING = 6 * 3600.0, 2.0  # s, of a test with frost


def scop_of(
    model: Model,
    P_design: Value,
    climate: str = "average",
    T_supply: Value = "35 degC",
    *,
    speeds: tuple[Value, Value] | None = None,
    defrosts: bool = False,
    values: Mapping[str, Any] | None = None,
    names: Mapping[str, str | None] | None = None,
    T_bivalent: Value | None = None,
    T_limit: Value | None = None,
    **modes: Any,
) -> SeasonalRating:
    """The EN 14825 SCOP of a model of an air-to-water heat pump, which is solved at each test point.

    The outdoor wet bulb is 1 K below the dry bulb, and is given as a relative humidity over water. The
    water's inlet temperature is adjusted until it leaves at the standard's temperature for that point. Each
    point is steady, with coils that shed their frost.

    Args:
        model: The flattened plant.
        P_design: The load at the design temperature, in W.
        climate: "average", "warmer" or "colder".
        T_supply: The water's outlet temperature at the design temperature, in K: 35 or 55 °C.
        speeds: The compressor's least and greatest speed, in rev/s, between which it follows the load.
            By default the speed stays as it is.
        defrosts: Whether to count defrosts. Each point then runs on for six hours with frost, and is averaged
            over its whole cycles of frosting and defrosting.
        values: For the model, at every point.
        names: The model's own names, where they differ from the inputs `T_outdoor`, `RH_outdoor`, `T_sink`
            and `speed`, and the results `T_supply`, `heat` ("Q_heating"), `power` and `defrosting`.
            `RH_outdoor` may be None. With `T_supply` None, `T_sink` is set to the outlet temperature.
        T_bivalent: The outdoor temperature of a further point F, in K.
        T_limit: The outdoor temperature below which the unit is off, in K.
        modes: The idle powers and `reversible`, as for `scop`.

    Example:
        >>> class HalfCarnot(Component):
        ...     def __init__(self):
        ...         self.T_outdoor, self.T_sink = Input(280, unit="K"), Input(308, unit="K")
        ...         self.Q_heating = Variable(unit="W")
        ...         self.power = self.Q_heating * (self.T_sink - self.T_outdoor + 10) / (0.5 * self.T_sink)
        ...     def equations(self):
        ...         yield self.Q_heating == 8e3
        >>> scop_of(flatten(HalfCarnot()), "8 kW", names={"RH_outdoor": None, "T_supply": None})
        SCOP 3.72 in the average climate (...). Defrosts are not counted.
    """
    season, design = climate_named(climate), positive(P_design, "W", "P_design")
    t_supply = round(to_number(T_supply, "K", "T_supply") - ZERO_CELSIUS, 6)
    if t_supply not in season.supply:
        raise ModelError(f"T_supply is {t_supply:g} °C. Give '35 degC' or '55 degC'.")
    stand = _TestStand(model, _own_names(model, names or {}, speeds), dict(values or {}), _range(speeds))

    points, solved = {}, set()
    temperatures = point_temperatures(season, T_bivalent, T_limit)
    # From warm to cold, so that each point starts from one close by.
    for name, t in sorted(temperatures.items(), key=lambda item: -item[1]):
        if t in solved:
            continue
        solved.add(t)
        load = design * float(season.part_load(t))
        try:
            point = stand.settle(t + ZERO_CELSIUS, _supply(season, t_supply, t) + ZERO_CELSIUS, load)
            heat, power = stand.with_frost(point) if defrosts else stand.read(point)
        except SolverError as error:
            error.add_note(f"This was point {name} of EN 14825, at {t:g} °C outdoors.")
            raise
        points[name] = heat, heat / positive(power, "W", f"The model's power at point {name}")
    return scop(
        points, design, climate, T_bivalent=T_bivalent, T_limit=T_limit, defrosts_counted=defrosts, **modes
    )


@dataclass
class _TestStand:
    model: Model
    names: Mapping[str, Any]
    values: Mapping[str, Any]
    speeds: tuple[float, float] | None
    latest: SteadyPoint | None = None

    def _coils(self) -> list[str]:
        return [name for name in self.model.defaults if name.endswith(".keeps_frost")]

    def read(self, solution: Any) -> tuple[Any, Any]:
        return solution[self.names["heat"]], solution[self.names["power"]]

    def settle(self, T_outdoor: float, T_supply: float, load: float) -> SteadyPoint:
        """The steady point that delivers water at `T_supply`, and as nearly as it can the `load`."""
        names = self.names
        values = {**self.values, **dict.fromkeys(self._coils(), 0.0), names["T_outdoor"]: T_outdoor}
        if names["RH_outdoor"]:
            air = MoistAir(over="water")
            W = air.humidity_ratio(ATMOSPHERE, T_outdoor, T_wet_bulb=T_outdoor - 1)
            values[names["RH_outdoor"]] = air.relative_humidity(ATMOSPHERE, T_outdoor, W)
        T_sink = T_supply - 5 if names["T_supply"] else T_supply  # water is usually warmed by 5 K
        if self.speeds:
            values[names["speed"]] = self.latest[names["speed"]] if self.latest else sum(self.speeds) / 2
        stride, change = 1.0, 1.0
        for _ in range(_MOST_ROUNDS):
            point = self.latest = self.model.steady(values | {names["T_sink"]: T_sink}, guess=self.latest)
            miss = T_supply - point[names["T_supply"]] if names["T_supply"] else 0.0
            if self.speeds:
                speed, heat = values[names["speed"]], positive(point[names["heat"]], "W", "The model's heat")
                earlier, change = change, float(np.clip(speed * load / heat, *self.speeds)) / speed
                if (earlier - 1) * (change - 1) < 0:  # it overshot: the heat rises faster than the speed
                    stride = max(stride / 2, _LEAST_STRIDE)
                values[names["speed"]] = speed * change**stride
            if abs(miss) < _T_TOLERANCE and abs(change - 1) < _SPEED_TOLERANCE:
                return point
            T_sink += miss
        raise SolverError(
            f"The water's outlet temperature or the speed did not settle in {_MOST_ROUNDS} rounds."
        )

    def with_frost(self, point: SteadyPoint) -> tuple[float, float]:
        """The mean heat and power over whole cycles, or over the whole test if there is no whole cycle."""
        times = np.arange(0, _TEST_DURATION, _SAMPLING)
        run = self.model.simulate(times, dict.fromkeys(self._coils(), 1.0), start=point)
        ends = np.flatnonzero(np.diff(run[self.names["defrosting"]]) < 0)
        span = slice(ends[0], ends[-1]) if len(ends) > 1 else slice(None)
        heat, power = self.read(run)
        return float(heat[span].mean()), float(power[span].mean())


def _own_names(model: Model, given: Mapping[str, str | None], speeds: object) -> dict[str, str | None]:
    if not isinstance(model, Model):
        raise ModelError(f"scop_of needs a model, but was given {model!r:.60}. Give it flatten(plant).")
    for role in given:
        if role not in _NAMES:
            raise ModelError(
                f"names has {role!r}, but takes {', '.join(_NAMES)}.{did_you_mean(role, _NAMES)}"
            )
    names = {**_NAMES, **given}
    for role in ["T_outdoor", "RH_outdoor", "T_sink", *(["speed"] if speeds else [])]:
        if names[role] not in model.defaults and (names[role] or role != "RH_outdoor"):
            raise ModelError(
                f"The model has no input {names[role]!r}. Say which stands for it: names={{{role!r}: ...}}."
            )
    return names


def _range(speeds: tuple[Value, Value] | None) -> tuple[float, float] | None:
    if speeds is None:
        return None
    if not isinstance(speeds, tuple | list) or len(speeds) != 2:
        raise ModelError(f"speeds is {speeds!r}. Give the least and the greatest, as (20, 90).")
    low, high = sorted(positive(speed, "rev/s", "A speed") for speed in speeds)
    return low, high


def _supply(season: Climate, t_supply: float, t: float) -> float:
    """The water's outlet temperature in °C: the standard's at its points, and straight between them."""
    curve = {season.t_design: t_supply}
    curve |= {TEST_TEMPERATURES[name]: water for name, water in season.supply[t_supply].items()}
    return float(np.interp(t, list(curve), list(curve.values())))
