"""Frost on a small plate at -20 °C (github.com/Mengero/DynDefrost), grown by a coil's own cell."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from acausal import Parameter, flatten
from benchmarks.machines.stand import ZERO, Stand, reference
from components.closures import ConstantCoefficient, Fins, Frost
from components.closures.friction import McAdams
from components.exchangers import FinnedCoil
from components.fluid import Pipe, Start
from components.media import Fluid, MoistAir

T_PLATE = ZERO - 20


class Plate(Fins):
    """One square meter with no fins, in a wide stream of air."""

    rows, surface, fin_surface, free_area, tube_pitch = 1, 1.0, 0.0, 1.0, 1.0

    def __init__(self):
        self.alpha = Parameter(7.0, unit="W/(m2 K)")

    def coefficient(self, air, G):
        return self.alpha

    def pressure_drop(self, air, G):
        return G

    def efficiency(self, alpha):
        return 1.0

    def open_share(self, layer):
        return 1.0


def build(frost):
    """Boiling R134a holds the plate at its temperature."""
    p = Fluid("R134a").p_sat(T_PLATE)
    inside = {
        "heat_transfer": ConstantCoefficient(1e5),
        "friction": McAdams(1e-3),
        "start": Start(p=p, x=0.5),
        "advection": "upwind",
    }
    plate = FinnedCoil(Pipe("R134a", 1, 0.05, 1, **inside), Plate(), 100, T_PLATE, MoistAir(), frost=frost)
    return flatten(Stand(plate, p, {"m_flow": 0.5, "h": 2.8e5}, {"m_flow": 10, "T": 295.0, "RH": 0.5}))


def ratios(model, table, alpha):
    """Each run's mass and thickness, over those measured."""
    found = pd.DataFrame(index=table.index, columns=["mass", "thickness"], dtype=float)
    for (T_air, RH), runs in table.groupby(["T_air_C", "RH"]):
        times = np.r_[0, np.unique(60 * runs.minutes)]
        values = {"supply.T": T_air + ZERO, "supply.RH": RH, "exchanger.fins.alpha": alpha}
        run, at = model.simulate(times, values), np.searchsorted(times, 60 * runs.minutes)
        found.loc[runs.index, "mass"] = 1e3 * run["exchanger.frost"][at] * runs.area_m2 / runs.mass_g
        found.loc[runs.index, "thickness"] = (
            1e3 * run["exchanger.wall.cells[0].thickness"][at] / runs.thickness_mm
        )
    return found


def compare(frost):
    """The coefficient that meets the hydrophilic plate's masses in the geometric mean, and all the ratios."""
    model, table = build(frost), reference("frost_plate/measured.csv")
    wetting = table[table.surface == "hydrophilic"]
    alpha = brentq(lambda alpha: ratios(model, wetting, alpha).mass.map(math.log).mean(), 3, 20, xtol=0.01)
    return alpha, ratios(model, table, alpha).assign(surface=table.surface)


def report():
    for frost in Frost.names():
        alpha, found = compare(frost)
        print(f"\n{frost}, {alpha:.1f} W/(m² K). Predicted over measured:")
        print(found.groupby("surface").agg(["min", "max"]).round(2))
