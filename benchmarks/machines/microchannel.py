"""The two coils of a packaged R407C air conditioner, each between its measured states (Bahman, Purdue)."""

import pandas as pd

from acausal import flatten
from acausal.studies import Experiment, calibrate
from benchmarks.machines.stand import ZERO, Stand, reference
from components.closures.air_side import ConvexLouverFins, FlatTubeFins
from components.exchangers import MicrochannelCoil, RoundTubeCoil
from components.fluid import Start
from components.media import Fluid, MoistAir

P_AIR = 101325.0
FITTED_TEST = 4


def condenser(cells, slices=1, **options):
    """Each of the two slabs may be cut into `slices` along the air's way."""
    fins = FlatTubeFins(2 * slices, 25.4e-3 / slices, 1.829e-3, 12.4e-3, 1.954e-3, 0.114e-3, 117, 1.12e-3, 25)
    width = (25.4e-3 - 2 * 0.381e-3 - 10 * 0.406e-3) / 11
    sizes = [15, 15], 0.4633, 11 / slices, width, width / 1.7675, cells
    return MicrochannelCoil("R407C", fins, *sizes, **{"arrangement": "cross", "air": MoistAir()} | options)


def evaporator(cells):
    fins = ConvexLouverFins(
        5, 7.874e-3 + 2 * 0.152e-3, 25.4e-3, 16.4e-3, 1.752e-3, 0.152e-3, 237, 1.59e-3, 3.175e-3
    )
    start = Start(p=5e5, x=0.7)
    return RoundTubeCoil(
        "R407C", fins, 9, 0.4826, 7.062e-3, 5, cells, air=MoistAir(), start=start, advection="profile"
    )


def _air(T_room, RH, T_coil):
    """The room's water, at the temperature that was measured before the coil."""
    return {"supply.T": T_coil + ZERO, "supply.W": MoistAir().humidity_ratio(P_AIR, T_room + ZERO, RH=RH)}


def tests(coil):
    """For each test, the values that the coil is given, and the heat flow that was measured."""
    fluid = Fluid("R407C")
    for row in reference("microchannel_unit/measured.csv").itertuples():
        h_liquid = fluid.h_pT(1e3 * row.p_cond_out_kPa, row.T_cond_out_C + ZERO)
        if coil == "condenser":
            h_in = fluid.h_pT(1e3 * row.p_discharge_kPa, row.T_discharge_C + ZERO)
            p_out, heat = row.p_cond_out_kPa, row.m_ref_kg_s * (h_liquid - h_in)
            air = _air(row.T_outdoor_C, row.RH_outdoor, row.T_cond_air_in_grid_C)
        else:
            h_in, p_out, heat = h_liquid, row.p_suction_kPa, row.Q_evap_W
            air = _air(row.T_indoor_C, row.RH_indoor, row.T_evap_air_in_grid_C)
        yield row.test, {"inlet.m_flow": row.m_ref_kg_s, "inlet.h": h_in, "outlet.p": 1e3 * p_out} | air, heat


def compare(coil):
    """The fitted flow of dry air, and each test's error in heat flow as a share."""
    if coil == "condenser":
        part, p, first = (
            condenser(3, start=Start(p=2e6, x=0.5), advection="profile"),
            2e6,
            0.6,
        )
    else:
        part, p, first = evaporator(10), 5e5, 0.15
    model = flatten(Stand(part, p, {"m_flow": 0.04, "h": 3e5}, {"m_flow": first, "T": 300.0, "W": 0.01}))
    cases = {test: (values, heat) for test, values, heat in tests(coil)}
    values, heat = cases[FITTED_TEST]
    bounds = {"supply.m_flow": (first / 3, 3 * first)}
    fit = calibrate(
        model, bounds, Experiment({"exchanger.Q_flow": heat}, values), sigma={"exchanger.Q_flow": 50}
    )
    errors, point = {}, fit.solutions[0]
    for test, (values, heat) in cases.items():
        point = model.steady(values | fit.values, guess=point)
        errors[test] = point["exchanger.Q_flow"] / heat - 1
    return fit["supply.m_flow"], pd.Series(errors)


def report():
    for coil in ("condenser", "evaporator"):
        m_flow, errors = compare(coil)
        print(
            f"{coil}: {m_flow:.3f} kg/s of dry air. Error in heat, %: {(100 * errors).round(1).to_dict()}",
            flush=True,
        )
