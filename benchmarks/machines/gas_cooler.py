"""A CO2 gas cooler of three rows and one circuit (the tests that Ge and Cropper 2009 used)."""

import pandas as pd

from acausal import flatten
from acausal.studies import Experiment, calibrate
from benchmarks.machines.stand import ZERO, Stand, reference, solved
from components.closures.air_side import LouveredFins
from components.exchangers import RoundTubeCoil
from components.fluid import Start
from components.media import Air, Fluid

CONDITIONS = ["T_air_in_C", "face_velocity_m_s", "T_in_C", "p_in_MPa", "m_kg_s"]
FACE = 0.281  # m²
#: What `fit` finds.
FITTED = {"exchanger.row_conduction": 0.744}
BOUNDS = {"exchanger.row_conduction": (0, 1)}


def build(cells=18):
    bank = LouveredFins(3, 7.9e-3 + 2 * 0.13e-3, 25e-3, 19e-3, 1.5e-3, 0.13e-3, 237)
    start = Start(p=1e7, T=330.0)
    coil = RoundTubeCoil(
        Fluid("CO2"), bank, 18, 0.61, 7.5e-3, 1, cells, row_conduction=0.5, start=start, advection="profile"
    )
    return flatten(
        Stand(coil, 1e7, {"m_flow": 0.038, "T": 390.0}, {"m_flow": 0.6, "T": 303.0}, at_inlet=True)
    )


def conditions(row):
    T_air = row.T_air_in_C + ZERO
    return {
        "supply.T": T_air,
        "supply.m_flow": Air().rho(T_air) * FACE * row.face_velocity_m_s,
        "inlet.T": row.T_in_C + ZERO,
        "inlet.p": 1e6 * row.p_in_MPa,
        "outlet.m_flow": -row.m_kg_s,
    }


def predict(table, model=None, fitted=FITTED):
    cases = [conditions(row) | fitted for row in table.itertuples()]
    return pd.DataFrame({"T_out_C": solved(model or build(), cases, ["T_out"]).T_out - ZERO})


def measured():
    return reference("co2_gas_cooler/measured.csv")


def fit(model):
    tests = [Experiment({"T_out": row.T_out_C + ZERO}, conditions(row)) for row in measured().itertuples()]
    return calibrate(model, BOUNDS, tests, sigma={"T_out": 1.0})


def report():
    model, table = build(), measured()
    found = fit(model)
    print(found.table())
    unfitted = {"exchanger.row_conduction": 0.0}
    for label, values in (("unfitted", unfitted), ("fitted", found.values)):
        error = predict(table, model, values).T_out_C - table.T_out_C
        rms = (error**2).mean() ** 0.5
        print(f"{label}: mean {error.mean():+.2f} K, RMS {rms:.2f} K, largest {error.abs().max():.2f} K")
