"""The cycle campaign: seeded heat pumps that start from rest and make two on/off cycles.

Run `python benchmarks/campaign.py`. Every run uses the default solver settings.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

from acausal import SolverError, Table, flatten
from components.balances import closure
from components.closures import Slip
from systems import HeatPump

FLUIDS = ["R290", "R134a", "R32", "R410A", "R717"]
RUNS_PER_PLANT = 5
MASS_LIMIT, RECOMPUTED_LIMIT, ENERGY_LIMIT = 1e-10, 1e-3, 1e-4


@dataclass
class Outcome:
    case: str
    error: str = ""
    mass: float = 0.0
    recomputed: float = 0.0
    energy: float = 0.0
    steps: int = 0
    recoveries: int = 0
    seconds: float = 0.0

    @property
    def left_range(self):
        return "That is the range of" in self.error

    @property
    def passed(self):
        within = self.mass < MASS_LIMIT and self.recomputed < RECOMPUTED_LIMIT and self.energy < ENERGY_LIMIT
        return not self.error and within


def plant(number):
    """Fluids and slip closures take turns; the number of cells is log-uniform from 3 to 40."""
    slips = Slip.names()
    cells = round(np.exp(np.random.default_rng([1, number]).uniform(np.log(3), np.log(40))))
    cells = {1: 3, 2: 40}.get(number, cells)
    return {"fluid": FLUIDS[number % 5], "cells": cells, "slip": slips[(number + number // 15) % len(slips)]}


def conditions(number, run, nominal_charge):
    """The compressor is switched in one step, on for ten minutes and off for five."""
    draw = np.random.default_rng([2, number, run]).uniform
    share, speed = draw(0.4, 1.6), draw(25, 70)
    values = {
        "charge": share * nominal_charge,
        "speed": Table([600, 600, 900, 900, 1500, 1500], [speed, 0, 0, speed, speed, 0]),
        "T_source": 273.15 + draw(8, 25),
        "T_sink": 273.15 + draw(20, 50),
        "T_ambient": 273.15 + draw(5, 35),
    }
    temperatures = "/".join(f"{values[name] - 273.15:.0f}" for name in ("T_source", "T_sink", "T_ambient"))
    return values, f"{share:.0%} charge, {speed:.0f} rev/s, source/sink/ambient {temperatures} °C"


def conservation(result, fluid):
    """The worst errors of the summed mass, of the mass recomputed from p and h, and of the energy."""
    charge = result.parameters["charge"]
    recomputed = 0.0
    for pipe in ("evaporator.pipe", "condenser.pipe"):
        p, h, V, width = (result[f"{pipe}.cells[*].{name}"] for name in ("p", "h", "V", "rounding"))
        recomputed += (V * fluid.state(p, h, extrapolate=True).rounded_density(width)).sum(axis=1)
    return (
        np.abs(result["mass"] / charge - 1).max(),
        np.abs(recomputed / charge - 1).max(),
        closure(result).energy.error / result["compressor.energy_added"][-1],
    )


def run_plant(number, runs=RUNS_PER_PLANT):
    """Runs until `runs` have stayed within the media's range. Those that leave it are kept and replaced."""
    structure = plant(number)
    pump = HeatPump(**structure)
    model, outcomes = flatten(pump), []
    while sum(not outcome.left_range for outcome in outcomes) < runs and len(outcomes) < 4 * runs:
        values, text = conditions(number, len(outcomes), model.defaults["charge"])
        outcome = Outcome(
            "{}.{} {fluid}, {cells} cells, {slip}, {}".format(number, len(outcomes), text, **structure)
        )
        began = time.process_time()
        try:
            result = model.simulate(1800, values)
            outcome.mass, outcome.recomputed, outcome.energy = conservation(result, pump.fluid)
        except SolverError as error:
            result, outcome.error = error.result, " ".join(str(error).split())
        outcome.steps, outcome.recoveries = (result.stats.get(name, 0) for name in ("steps", "recoveries"))
        outcome.seconds = time.process_time() - began
        outcomes.append(outcome)
    return outcomes


def summary(outcomes):
    counted = [outcome for outcome in outcomes if not outcome.left_range]
    worst = {name: max(getattr(o, name) for o in counted) for name in ("mass", "recomputed", "energy")}
    lines = [
        f"{sum(outcome.passed for outcome in counted)} of {len(counted)} runs finished within the limits.",
        "Worst errors: summed mass {mass:.1e}, recomputed mass {recomputed:.1e}, energy {energy:.1e}.".format(
            **worst
        ),
        f"Steps: median {np.median([o.steps for o in counted]):.0f}, most {max(o.steps for o in counted)}. "
        f"Runs with recoveries: {sum(o.recoveries > 0 for o in counted)}.",
    ]
    lines += [f"Failed: {o.case}: {o.error or o}" for o in counted if not o.passed]
    lines += [f"Left the range: {o.case}: {o.error.split(' That is')[0]}" for o in outcomes if o.left_range]
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, nargs="+", default=range(40), help="which plants, from 0")
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    outcomes = []
    with ProcessPoolExecutor(arguments.processes) as pool:
        for finished in pool.map(run_plant, arguments.plants):
            outcomes += finished
            for o in finished:
                print(
                    f"{o.case}: {o.steps} steps, {o.recoveries} recoveries, {o.seconds:.1f} s",
                    flush=True,
                )
    print(summary(outcomes))
    return 0 if all(outcome.passed or outcome.left_range for outcome in outcomes) else 1


if __name__ == "__main__":
    raise SystemExit(main())
