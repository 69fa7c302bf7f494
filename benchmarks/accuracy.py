"""Five and ten cells with a profile, against upwind cells extrapolated from two fine grids.

Run `python -m benchmarks.accuracy [SECTION ...]`. The sections are heat-pump, evaporator, co2 and cost.
"""

import argparse
import functools
import time
import timeit

import numpy as np

from acausal import flatten
from benchmarks.validation import table
from systems import BauerEvaporator, CO2Cycle, HeatPump
from systems.scenarios import evaporator as speed_changes

FLUIDS, SLIPS = ["R290", "R410A", "R717", "R407C"], ["homogeneous", "zivi", "premoli"]
COARSE = 10, 5


def extrapolated(results, cells):
    """To cells of no length, from `cells` and twice as many. The upwind error is of first order."""
    return 2 * np.array(results(2 * cells, "upwind")) - np.array(results(cells, "upwind"))


def heat_pump_results(fluid, slip, cells, advection):
    """The COP, the evaporator's charge in g, the subcooling in K, and the charge in g for 3 K of it."""
    model = flatten(HeatPump(fluid, cells, slip, advection))
    point = model.steady()
    design = model.steady(targets={"subcooling": 3}, free=["charge"], guess=point)
    return point["cop"], 1e3 * point["evaporator.pipe.mass"], point["subcooling"], 1e3 * design["charge"]


def heat_pump(fluids=FLUIDS, slips=SLIPS):
    def row(fluid, slip):
        results = functools.partial(heat_pump_results, fluid, slip)
        exact = extrapolated(results, 20)
        scale = np.array([100 / exact[0], 100 / exact[1], 1, 100 / exact[3]])
        ten, five = ((results(cells, "profile") - exact) * scale for cells in COARSE)
        columns = (f"{x:.4g}: {a:+.2f}, {b:+.2f}" for x, a, b in zip(exact, ten, five, strict=True))
        return fluid, slip, *columns

    heads = [
        "Fluid",
        "Slip",
        "COP: %",
        "Evaporator's charge, g: %",
        "Subcooling, K: K",
        "Charge for 3 K, g: %",
    ]
    table(heads, (row(fluid, slip) for fluid in fluids for slip in slips))


@functools.cache
def evaporator_run(slip, cells, advection):
    """A call that runs it from the steady state through four changes of speed, and its model."""
    model = flatten(BauerEvaporator(cells, slip, advection=advection))
    times, values = np.linspace(0, 400, 201), speed_changes.values(model.defaults)
    return functools.partial(model.simulate, times, values, model.steady(), speed_changes.rtol), model


@functools.cache
def evaporator_results(slip, cells, advection):
    """The charge in g and the pressure drop in kPa, over time."""
    run = evaporator_run(slip, cells, advection)[0]()
    return 1e3 * run["charge"], (run["pipe.port_a.p"] - run["pipe.port_b.p"]) / 1e3


def evaporator_seconds(slip, cells, advection):
    run, model = evaporator_run(slip, cells, advection)
    model.compile()
    return min(timeit.repeat(run, timer=time.process_time, repeat=3, number=1))


def evaporator_errors(slip, cells, advection):
    """The fine grids' charge and drop over time, and this grid's errors in %."""
    exact = extrapolated(functools.partial(evaporator_results, slip), 40)
    return exact, 100 * (np.array(evaporator_results(slip, cells, advection)) / exact - 1)


def evaporator(slips=("homogeneous", "zivi", "levy")):
    def row(slip):
        (exact, ten), (_, five) = (evaporator_errors(slip, cells, "profile") for cells in COARSE)
        steady = (f"{exact[i, 0]:.4g}: {ten[i, 0]:+.2f}, {five[i, 0]:+.2f}" for i in (0, 1))
        return slip, *steady, f"{np.abs(ten[0]).max():.2f}, {np.abs(five[0]).max():.2f}"

    heads = ["Slip", "Charge, g: %", "Pressure drop, kPa: %", "Worst error of the charge in the transient, %"]
    table(heads, map(row, slips))


def co2():
    def cop(cells, advection):
        return flatten(CO2Cycle(cells, advection=advection)).steady()["cop"]

    exact = extrapolated(cop, 36)
    ten, five = (100 * (cop(cells, "profile") / exact - 1) for cells in COARSE)
    table(["COP: %"], [[f"{exact:.4g}: {ten:+.2f}, {five:+.2f}"]])


def costs():
    """For each scheme and grid: the seconds of the evaporator's transient, and its worst error in charge."""
    for advection, grids in (("upwind", (5, 10, 20, 40, 80)), ("profile", (3, 5, 10, 20))):
        for cells in grids:
            error = np.abs(evaporator_errors("levy", cells, advection)[1][0]).max()
            yield advection, cells, evaporator_seconds("levy", cells, advection), error


def cost():
    rows = (
        (advection, cells, f"{seconds:.3f}", f"{error:.2f}") for advection, cells, seconds, error in costs()
    )
    table(["Scheme", "Cells", "Seconds", "Worst error of the charge, %"], rows)


SECTIONS = {"heat-pump": heat_pump, "evaporator": evaporator, "co2": co2, "cost": cost}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", default=list(SECTIONS))
    for section in parser.parse_args().sections:
        if section not in SECTIONS:
            parser.error(f"There is no section {section}. There are {', '.join(SECTIONS)}.")
        SECTIONS[section]()
