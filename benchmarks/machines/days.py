"""The air-source heat pump through seeded days of weather, at its default settings."""

import functools
import time

import numpy as np

from acausal import AcausalError, Table, flatten
from benchmarks.machines.stand import ZERO
from components.balances import closure
from systems import AirSourceHeatPump

FLUIDS = ["R290", "R32", "R410A"]
DAYS, HOUR = 50, 3600.0


def weather(seed):
    """A daily swing about a random mean, with hourly noise: from -15 to 15 °C, and 30 to 100 % humidity."""
    random, hours = np.random.default_rng(seed), np.arange(25)
    warmth = -np.cos(2 * np.pi * (hours - 3) / 24)
    t = random.uniform(-15, 15) + random.uniform(1, 6) * warmth + random.normal(0, 0.4, hours.size)
    RH = random.uniform(0.3, 1.05) - random.uniform(0, 0.2) * warmth + random.normal(0, 0.03, hours.size)
    return {
        "T_outdoor": Table(HOUR * hours, ZERO + t.clip(-15, 15)),
        "RH_outdoor": Table(HOUR * hours, RH.clip(0.3, 1)),
    }


@functools.cache
def model(fluid):
    return flatten(AirSourceHeatPump(fluid))


def day(seed, hours=24):
    """The number of defrosts, the charge's drift as a share of it, and the water's error in kg."""
    run = model(FLUIDS[seed % len(FLUIDS)]).simulate(hours * HOUR, weather(seed))
    drift = np.ptp(run["mass"]) / run["mass"][0]
    return round(run["defrost.count"][-1]), drift, closure(run).water.error


def report(seeds=range(DAYS)):
    finished = []
    for seed in seeds:
        t, RH = (table.values for table in weather(seed).values())
        label = f"{seed:2} {FLUIDS[seed % len(FLUIDS)]:5} {t.min() - ZERO:5.1f} to {t.max() - ZERO:5.1f} °C"
        began = time.process_time()
        try:
            finished.append(day(seed))
            outcome = "{:2} defrosts, charge {:.0e}, water {:.0e} kg".format(*finished[-1])
        except AcausalError as error:
            outcome = f"FAILED: {error}"
        print(f"{label}, RH {RH.mean():.2f}, {time.process_time() - began:3.0f} s: {outcome}", flush=True)
    defrosts, charge, water = np.reshape(finished, (-1, 3)).T
    print(
        f"{len(finished)} of {len(seeds)} days, with {defrosts.sum():.0f} defrosts. "
        f"Charge holds to {charge.max(initial=0):.0e}, and water to {water.max(initial=0):.0e} kg."
    )
