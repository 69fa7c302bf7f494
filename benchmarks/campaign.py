"""The campaign: 400 seeded runs from rest.

Plants 0 to 39 are heat pumps that make two on/off cycles, five runs each. Plants 40 to 49 are those of the
gallery, with stops, reversals and shut branches, twenty runs each.

Run `python benchmarks/campaign.py`. Every run uses the default solver settings, and native code.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from acausal import SolverError, Table, flatten
from components.balances import closure
from components.closures import Slip
from components.media import Fluid
from systems import HeatPump

sys.path.insert(0, str(Path(__file__).parents[1]))  # so that a script finds the gallery
from benchmarks import gallery_runs  # noqa: E402

FLUIDS = ["R290", "R134a", "R32", "R410A", "R717"]
HEAT_PUMPS, RUNS_PER_PLANT, RUNS_PER_GALLERY_PLANT = 40, 5, 20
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
    charge, balances = result.parameters["filling.charge"], closure(result)
    recomputed = 0.0
    for volume in (path.removesuffix(".M") for path in result if path.endswith(".M")):
        p, h, V, width = (result[f"{volume}.{name}"] for name in ("p", "h", "V", "rounding"))
        recomputed += V * fluid.state(p, h, extrapolate=True).rounded_density(width)
    machines = [path.removesuffix("speed") for path in result if path.endswith(".speed")]
    work = sum(abs(result[f"{one}energy_added"][-1]) for one in machines)
    return (
        np.abs(balances.mass.stored / charge - 1).max(),
        np.abs(recomputed / charge - 1).max(),
        balances.energy.error / work,
    )


@lru_cache(maxsize=6)
def gallery_model(number):
    kind, structure = gallery_runs.PLANTS[number - HEAT_PUMPS][:2]
    return flatten(kind(**structure))


def run_plant(number, runs=None):
    """Runs until `runs` have stayed within the media's range. Those that leave it are kept and replaced."""
    if number < HEAT_PUMPS:
        structure, runs, stop = plant(number), runs or RUNS_PER_PLANT, 1800
        model = flatten(HeatPump(**structure))

        def draw(run):
            return conditions(number, run, model.defaults["charge"])

    else:
        kind, structure = gallery_runs.PLANTS[number - HEAT_PUMPS][:2]
        model, runs, stop = gallery_model(number), runs or RUNS_PER_GALLERY_PLANT, gallery_runs.STOP

        def draw(run):
            random = np.random.default_rng([3, number, run])
            return gallery_runs.conditions(number - HEAT_PUMPS, random), kind.__name__

    if runs > 1:
        model.compile()
    outcomes = []
    while sum(not outcome.left_range for outcome in outcomes) < runs and len(outcomes) < 4 * runs:
        values, text = draw(len(outcomes))
        built = "{fluid}, {cells} cells".format(**structure) + f", {structure.get('slip', 'zivi')}"
        outcome = Outcome(f"{number}.{len(outcomes)} {built}, {text}")
        began = time.process_time()
        try:
            result = model.simulate(stop, values)
            outcome.mass, outcome.recomputed, outcome.energy = conservation(result, Fluid(structure["fluid"]))
        except SolverError as error:
            result, outcome.error = error.result, " ".join(str(error).split())
        stats = {} if result is None else result.stats
        outcome.steps, outcome.recoveries = (stats.get(name, 0) for name in ("steps", "recoveries"))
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
    parser.add_argument("--plants", type=int, nargs="+", default=range(50), help="which plants, from 0")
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
