"""What a sensitivity through a stop and restart costs, in runs of the same plant.

    python -m benchmarks.sensitivity_cost PLANT.py ...

A plant's file has `build()`, `RESTART` (the arguments of `simulate`) and `SENS` (an output and parameters).
Both contenders have run once before, and both use native code. Times are processor times.
"""

import runpy
import sys
import time
from pathlib import Path

import numpy as np

from acausal import flatten, studies

STEP = 1e-3  # of the central differences, as a share of the parameter


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def measure(path):
    plant = runpy.run_path(path)
    model, (stop, values) = flatten(plant["build"]()).compile(), (*plant["RESTART"], {})[:2]
    output, (parameter, *_) = plant["SENS"]

    def slope():
        return studies.sensitivity(model, output, [parameter], stop, values)[output, parameter][-1]

    def end(factor):
        return model.simulate(stop, values | {parameter: factor * size}, rtol=1e-8)[output][-1]

    size = model.defaults[parameter]
    differences = (end(1 + STEP) - end(1 - STEP)) / (2 * STEP * size)
    slope()
    _, run = timed(lambda: model.simulate(stop, values)[output])
    exact, cost = timed(slope)
    departure = np.abs(exact / differences - 1)
    print(
        f"| {Path(path).stem} | `{output}` by `{parameter}` | {cost / run:.1f} | {departure:.0e} |",
        flush=True,
    )


if __name__ == "__main__":
    print("| Plant | Derivative | Runs | From central differences |\n|---|---|---|---|")
    for argument in sys.argv[1:] or sys.exit(__doc__):
        measure(argument)
