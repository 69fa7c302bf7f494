"""The air-source heat pump in a house with a thermostat, through a year of weather.

From the project's root: `python -m benchmarks.year`. It prints a row after each month.
"""

import argparse
import calendar
from pathlib import Path

import numpy as np

from acausal import Component, Discrete, Total, Variable, connect, der, flatten, read_table, when
from benchmarks.measuring import peak_megabytes, processor_time
from components.control import Hysteresis
from systems import AirSourceHeatPump

CHICAGO = Path(__file__).parents[2] / "shared/reference/weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
HOUR, DAY, KWH = 3600.0, 86400.0, 3.6e6
C_WATER, C_FLOOR, C_ROOM = 0.8e6, 20e6, 15e6  # J/K: 190 l of water, 150 m² of screed, and all else
G_PIPES, G_FLOOR, G_WALLS = 2500.0, 1500.0, 150.0  # W/K
GAINS = 400.0  # W, from people and appliances


class House(Component):
    """Floor heating whose water circulates all the time. A thermostat holds the room from 20 to 21 °C."""

    def __init__(self, cells):
        self.unit = AirSourceHeatPump(cells=cells)
        self.T_water, self.T_floor, self.T_room = (Variable(unit="K", start="21 degC") for _ in range(3))
        self.warm = Hysteresis(self.T_room, low="20 degC", high="21 degC", unit="K")
        self.heat, self.work = Total(unit="J", nominal=1e8), Total(unit="J", nominal=1e8)
        self.starts = Discrete(start=1)

    def equations(self):
        unit = self.unit
        yield connect(self.T_water, unit.T_sink)
        yield connect(50 * (1 - self.warm.y), unit.speed)

        to_floor, to_room = G_PIPES * (self.T_water - self.T_floor), G_FLOOR * (self.T_floor - self.T_room)
        yield C_WATER * der(self.T_water) == unit.Q_heating - to_floor
        yield C_FLOOR * der(self.T_floor) == to_floor - to_room
        yield C_ROOM * der(self.T_room) == to_room + GAINS - G_WALLS * (self.T_room - unit.T_outdoor)
        yield der(self.heat) == unit.Q_heating
        yield der(self.work) == unit.power

    def events(self):
        yield when(self.warm.y < 0.5, {self.starts: self.starts + 1})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weather", nargs="?", default=CHICAGO, help="an EnergyPlus weather file")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--cells", type=int, default=6, help="in each exchanger")
    parser.add_argument("--rtol", type=float, default=1e-5)
    options = parser.parse_args()

    weather, began = read_table(options.weather), processor_time()
    values = {f"unit.{name}": weather[name] for name in ("T_outdoor", "RH_outdoor")}
    model = flatten(House(options.cells)).compile()
    ends = np.minimum(np.cumsum(calendar.mdays), options.days)
    counted = ["heat", "work", "starts", "unit.defrost.count"]
    run, before, steps, drift = None, np.zeros(len(counted)), 0, 0.0

    print("| Until day | Heat, kWh | COP | Starts | Defrosts | Coldest, °C | Steps | Seconds | Peak MB |")
    print("|---" * 9 + "|")
    for first, last in zip(ends, np.unique(ends)[1:], strict=False):
        month_began = processor_time()
        run = model.simulate(np.arange(first * DAY, last * DAY + 1, HOUR), values, run, options.rtol)
        so_far = np.array([run[name][-1] for name in counted])
        (heat, work, starts, defrosts), before = so_far - before, so_far
        steps += run.stats["steps"]
        drift = max(drift, np.abs(run["unit.mass"] / model.defaults["unit.charge"] - 1).max())
        cop = f"{heat / work:.2f}" if work > KWH else ""
        print(
            f"| {last} | {heat / KWH:.0f} | {cop} | {starts:.0f} | {defrosts:.0f} "
            f"| {run['T_room'].min() - 273.15:.1f} | {run.stats['steps']:,} "
            f"| {processor_time() - month_began:.0f} | {peak_megabytes():.0f} |",
            flush=True,
        )
    (heat, work, starts, defrosts), seconds = before, processor_time() - began
    print(
        f"\n{heat / KWH:,.0f} kWh at a seasonal COP of {heat / work:.3f}, with {starts:.0f} starts and "
        f"{defrosts:.0f} defrosts. The charge drifts by {drift:.0e} of itself at most.\n"
        f"{steps:,} steps in {seconds:.0f} s: {ends[-1] * DAY / seconds:,.0f} times real time."
    )


if __name__ == "__main__":
    main()
