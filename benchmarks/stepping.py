"""A heat pump driven step by step by a controller in Python, against the same run from a table.

From the project's root: `python -m benchmarks.stepping`. Times are the least processor time of three turns.
"""

import time

import numpy as np

from acausal import Table, flatten
from systems import HeatPump

OUTPUTS = ("p_evap", "p_cond", "Q_cond")


def proportional(run):
    """A new speed at every step, by the pressure in the condenser."""
    return float(np.clip(45 + 2e-5 * (1.6e6 - run["p_cond"]), 30, 70))


def on_and_off(run):
    return 0.0 if 600 <= run.time < 900 else 50.0


def stepped(model, start, controller, step, count):
    """The result, and the speeds as a staircase."""
    run, speeds = model.stepper(start=start), []
    for _ in range(count):
        speeds.append(controller(run))
        run.advance(step, {"speed": speeds[-1]})
    changes = np.flatnonzero(np.diff(speeds)) + 1
    levels = np.array(speeds)[np.append(0, changes)]
    edges = np.concatenate([[0], np.repeat(step * changes, 2), [step * count]])
    return run.result(), Table(edges, np.repeat(levels, 2))


def difference(one, other):
    """The largest over all outputs, each against its peak."""
    return max(np.abs(one[name] - other[name]).max() / np.abs(other[name]).max() for name in OUTPUTS)


def main():
    model = flatten(HeatPump()).compile()
    start = model.steady()
    print("| Controller | Step in s | Steps | Times the run from a table | Difference |\n" + "|---" * 5 + "|")
    for controller, step, count in ((proportional, 10, 60), (on_and_off, 10, 180), (on_and_off, 1, 1800)):
        turns = []
        for _ in range(3):
            began = time.process_time()
            result, table = stepped(model, start, controller, step, count)
            between = time.process_time()
            whole = model.simulate(result.time, {"speed": table}, start=start)
            turns.append((between - began, time.process_time() - between))
        ratio = np.divide(*np.min(turns, axis=0))
        print(f"| {controller.__name__} | {step} | {count} | {ratio:.2f} | {difference(result, whole):.0e} |")


if __name__ == "__main__":
    main()
