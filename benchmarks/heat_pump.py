"""The heat pump's steady points, TESPy's COP, and what the rounding of the density moves.

From the project's root: `python -m benchmarks.heat_pump`.
"""

import numpy as np

from acausal import flatten
from benchmarks.campaign import FLUIDS
from benchmarks.tespy_cycle import TespyCycle
from components.media import Fluid
from systems import HeatPump

EXACT = {"evaporator.pipe.rounding": 0, "condenser.pipe.rounding": 0}


def rounding_bias(model, point, fluid):
    """The largest relative changes from 70 to 110 % of the charge, which takes cells through the band.

    They are of the charge at the same p and h, and of either pressure at the same charge.
    """
    charge, pressure, rounded = 0.0, 0.0, point
    for share in np.linspace(1.1, 0.7, 41):
        values = {"charge": share * point["charge"]}
        rounded = model.steady(values, guess=rounded)
        cells = [f"{side}.pipe.cells[*]." for side in ("evaporator", "condenser")]
        mass = sum(
            rounded[c + "V"] @ Fluid(fluid).state(rounded[c + "p"], rounded[c + "h"]).rho for c in cells
        )
        exact = model.steady(EXACT | values, guess=rounded)
        charge = max(charge, abs(mass / rounded["mass"] - 1))
        pressure = max(pressure, *(abs(exact[name] / rounded[name] - 1) for name in ("p_evap", "p_cond")))
    return charge, pressure


if __name__ == "__main__":
    biases = []
    for fluid in FLUIDS:
        model = flatten(HeatPump(fluid))
        p = model.steady()
        biases.append(rounding_bias(model, p, fluid))
        print(
            f"| {fluid} | {1e3 * p['charge']:.0f} | {p['p_evap'] / 1e5:.2f} | {p['p_cond'] / 1e5:.2f} "
            f"| {p['superheat']:.1f} | {p['subcooling']:.1f} | {p['Q_cond'] / 1e3:.1f} "
            f"| {p['cop']:.3f} | {TespyCycle.like(p, fluid).cop():.3f} |"
        )
    charge, pressure = 100 * np.max(biases, axis=0)
    print(f"Rounding moves the charge by at most {charge:.2f} %, and a pressure by {pressure:.3f} %.")
