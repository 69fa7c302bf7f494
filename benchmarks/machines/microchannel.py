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
    W = MoistAir().humidity_ratio(P_AIR, T_room + ZERO, RH=RH)
    return {"supply.T": T_coil + ZERO, "supply.W": W, "exchanger.wall.keeps_frost": 0.0}


def _dry_density(values):
    W = values["supply.W"]
    return float(MoistAir().density(P_AIR, values["supply.T"], W)) / (1 + W)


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
    """The fitted volume flow of air in m³/s, and each test's error in heat flow as a share."""
    if coil == "condenser":
        p, first = 2.124e6, 0.6
        part = condenser(3, start=Start(p=p, x=0.5), T_start=322.0, advection="profile")
    else:
        part, p, first = evaporator(10), 5e5, 0.15
    model = flatten(Stand(part, p, {"m_flow": 0.04, "h": 3e5}, {"m_flow": first, "T": 300.0, "W": 0.01}))
    model.compile()
    cases = {test: (values, heat) for test, values, heat in tests(coil)}
    values, heat = cases[FITTED_TEST]
    bounds = {"supply.m_flow": (first / 3, 3 * first)}
    measured = Experiment({"exchanger.Q_flow": heat}, values)
    fit = calibrate(model, bounds, measured, sigma={"exchanger.Q_flow": 50}, absolute_sigma=True)
    V_flow = fit["supply.m_flow"] / _dry_density(values)  # which a fan keeps
    errors, points = {}, {FITTED_TEST: fit.solutions[0]}
    for test in sorted(cases, key=lambda test: abs(test - FITTED_TEST)):
        values, heat = cases[test]
        nearest = min(points, key=lambda solved: abs(solved - test))  # the tests run from hot to cool
        points[test] = model.steady(
            values | {"supply.m_flow": V_flow * _dry_density(values)}, guess=points[nearest]
        )
        errors[test] = points[test]["exchanger.Q_flow"] / heat - 1
    return V_flow, pd.Series(errors).sort_index()


def report():
    for coil in ("condenser", "evaporator"):
        V_flow, errors = compare(coil)
        print(
            f"{coil}: {V_flow:.3f} m³/s. Error in heat, %: {(100 * errors).round(1).to_dict()}",
            flush=True,
        )
