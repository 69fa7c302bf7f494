"""The three heating seasons of EN 14825. Temperatures are in °C here, as the standard has them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NO_LOAD = 16.0  # °C outdoors
TEST_TEMPERATURES = {"G": -15.0, "A": -7.0, "B": 2.0, "C": 7.0, "D": 12.0}


@dataclass(frozen=True)
class Climate:
    """Hours in a year: in each bin of 1 K from `t_design` up, and in the modes of a unit.

    `supply` gives the water's outlet temperature at each test point, for 35 and 55 °C at `t_design`.
    """

    t_design: float
    bin_hours: str
    full_load_hours: float
    thermostat_off_hours: float
    off_hours: float
    supply: Mapping[float, Mapping[str, float]]

    def bins(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The bins' temperatures and hours."""
        return np.arange(self.t_design, NO_LOAD), np.array(self.bin_hours.split(), dtype=float)

    def part_load(self, t: float | NDArray[np.float64]) -> NDArray[np.float64]:
        return (NO_LOAD - np.asarray(t)) / (NO_LOAD - self.t_design)


CLIMATES = {
    "average": Climate(
        t_design=-10.0,
        bin_hours=(
            "1 25 23 24 27 68 91 89 165 173 240 280 320 357 356 303 330 326 348 335 315 215 169 151 105 74"
        ),
        full_load_hours=2066,
        thermostat_off_hours=178,
        off_hours=3672,
        supply={35: {"A": 34, "B": 30, "C": 27, "D": 24}, 55: {"A": 52, "B": 42, "C": 36, "D": 30}},
    ),
    "warmer": Climate(
        t_design=2.0,
        bin_hours=("3 22 63 63 175 162 259 360 428 430 503 444 384 294"),
        full_load_hours=1336,
        thermostat_off_hours=754,
        off_hours=4416,
        supply={35: {"B": 35, "C": 31, "D": 26}, 55: {"B": 55, "C": 46, "D": 34}},
    ),
    "colder": Climate(
        t_design=-22.0,
        bin_hours=(
            "1 6 13 17 19 26 39 41 35 52 37 41 43 54 90 125 169 195 278 306 "
            "454 385 490 533 380 228 261 279 229 269 233 230 243 191 146 150 97 61"
        ),
        full_load_hours=2465,
        thermostat_off_hours=106,
        off_hours=2208,
        supply={
            35: {"G": 32, "A": 30, "B": 27, "C": 25, "D": 24},
            55: {"G": 49, "A": 44, "B": 37, "C": 32, "D": 28},
        },
    ),
}
