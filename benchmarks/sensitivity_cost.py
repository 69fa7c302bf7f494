"""What a sensitivity through a stop and restart costs, in runs of the same plant.

    python -m benchmarks.sensitivity_cost [--check] PLANT.py ...

A plant's file has `build()`, `RESTART` (the arguments of `simulate`) and `SENS` (an output and parameters).
Both contenders have been built and use native code. Times are processor times. `--check` compares the last
derivative with central differences, which takes several times as long.
"""

import argparse
import runpy
import time
from pathlib import Path

from acausal import flatten, studies

WARM_UP = 2.0  # s of a first run, which builds the functions
STEP = 1e-3  # of the central differences, as a share of the parameter


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def measure(path, check):
    plant = runpy.run_path(path)
    model, (stop, values) = flatten(plant["build"]()).compile(), (*plant["RESTART"], {})[:2]
    output, (parameter, *_) = plant["SENS"]

    def slope(until):
        return studies.sensitivity(model, output, [parameter], until, values)[output, parameter][-1]

    def end(until, rtol=1e-6, **changes):
        return model.simulate(until, values | changes, rtol=rtol)[output][-1]

    slope([WARM_UP]), end([WARM_UP])
    (_, run), (exact, cost) = timed(lambda: end(stop)), timed(lambda: slope(stop))
    cells = [Path(path).stem, f"`{output}` by `{parameter}`", f"{run:.1f} s", f"{cost / run:.1f}"]
    if check:
        size = model.defaults[parameter]
        more, less = (end(stop, 1e-8, **{parameter: size * (1 + step)}) for step in (STEP, -STEP))
        cells.append(f"{abs(exact * 2 * STEP * size / (more - less) - 1):.0e}")
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("plants", nargs="+")
    options = parser.parse_args()
    heads = ["Plant", "Derivative", "One run", "Runs", *(["From differences"] if options.check else [])]
    print("|", " | ".join(heads), "|\n|" + "---|" * len(heads))
    for path in options.plants:
        measure(path, options.check)
