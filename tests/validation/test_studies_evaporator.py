"""The studies on Bauer's evaporator."""

import csv

import numpy as np
import pytest
from scipy import signal

from acausal import Ramp, Step, Table, flatten
from acausal.studies import Experiment, calibrate, linearize, sensitivity
from components.fluid import DynamicSlip
from systems import BauerEvaporator

OUTPUTS = ["p_out", "dp", "T_out", "T_fluid_out", "charge"]
FACTORS = ["xi_liquid", "xi_vapor", "k_liquid", "k_vapor"]


@pytest.fixture(scope="module")
def model():
    return flatten(BauerEvaporator())


def slowing(model):
    V_out, m_in = model.defaults["V_out"], model.defaults["m_in"]
    return {"V_out": Step(5, V_out, 0.8 * V_out), "m_in": Ramp(5, 25, m_in, 0.8 * m_in)}


def test_steady_sensitivities_match_central_differences(model):
    s = sensitivity(model, OUTPUTS, [*FACTORS, "m_in", "h_in", "V_out", "T_fluid_in", "pipe.diameter"])
    for name, value in zip(s.parameters, s.base, strict=True):
        up, down = (model.steady({name: value * (1 + share)}, guess=s.solution) for share in (1e-6, -1e-6))
        for output in OUTPUTS:
            assert s[output, name] == pytest.approx((up[output] - down[output]) / (2e-6 * value), rel=1e-3)


@pytest.mark.parametrize("start", ["steady", None])
def test_transient_sensitivities_match_central_differences(model, start):
    times, values = np.linspace(0, 60, 13), slowing(model)
    s = sensitivity(model, OUTPUTS, ["xi_vapor", "k_liquid", "m_fluid"], times, values, start)
    for name, value in zip(s.parameters, s.base, strict=True):
        up, down = (
            model.simulate(times, values | {name: value * (1 + e)}, start, 1e-11) for e in (3e-4, -3e-4)
        )
        for output in OUTPUTS:
            expected = (up[output] - down[output]) / (6e-4 * value)
            assert np.abs(s[output, name] - expected).max() < 1e-3 * np.abs(expected).max(), (output, name)


def test_calibration_fits_the_measurements_better_than_the_thesis(model, shared):
    with open(shared / "reference" / "bauer1999_evaporator.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "measured"]
    experiments = [
        Experiment(
            {
                "p_out": float(row["p_out_bar"]) * 1e5,
                "dp": float(row["dp_bar"]) * 1e5,
                "T_out": float(row["T_out_C"]) + 273.15,
                "T_fluid_out": float(row["T_fluid_out_C"]) + 273.15,
            },
            {
                "m_in": f"{row['m_in_kg_min']} kg/min",
                "V_out": f"{row['V_out_m3_min']} m3/min",
                "m_fluid": float(row["m_fluid_kg_s"]),
                "T_fluid_in": f"{row['T_fluid_in_C']} degC",
                "h_in": f"{row['h_in_kJ_kg']} kJ/kg",
            },
        )
        for row in rows
    ]
    sigma = {"p_out": 5000, "dp": 1000, "T_out": 0.5, "T_fluid_out": 0.2}

    def cost(factors):
        points = [(model.steady(each.values | factors), each.measured) for each in experiments]
        return sum(
            ((point[name] - real[name]) / sigma[name]) ** 2 for point, real in points for name in sigma
        )

    bounds = dict(zip(FACTORS, [(0.01, 0.5)] * 2 + [(0.5, 8)] * 2, strict=True))
    fit = calibrate(model, bounds, experiments, sigma=sigma)
    thesis = cost(dict(zip(FACTORS, [0.1, 0.1, 2, 2], strict=True)))
    assert len(rows) == 4 and fit.converged
    assert fit.cost == pytest.approx(cost(fit.values), rel=1e-6)
    assert fit.cost < thesis


def test_the_dynamic_slip_factor_is_recovered_from_noisy_series():
    model = flatten(BauerEvaporator(slip=DynamicSlip(zeta=0.6)))
    times, values, true = np.linspace(0, 60, 61), slowing(model), 0.3
    run = model.simulate(times, values | {"slip.zeta": true}, "steady", 1e-8)
    sigma, random = {"p_out": 500, "dp": 100, "T_out": 0.1}, np.random.default_rng(0)
    measured = {name: run[name] + random.normal(0, size, len(times)) for name, size in sigma.items()}
    measured["T_out"][20:30] = np.nan
    experiment = Experiment(
        {name: Table(times, series) for name, series in measured.items()}, values, "steady"
    )
    fit = calibrate(model, {"slip.zeta": (0.05, 5)}, experiment, sigma=sigma)
    error = fit.errors["slip.zeta"]
    assert abs(fit["slip.zeta"] - true) < 3 * error < 0.05 * true

    # One draw of noise may miss by more than one standard error, so the error itself is checked too.
    up, down = (
        model.simulate(times, values | {"slip.zeta": true + e}, "steady", 1e-9) for e in (1e-3, -1e-3)
    )
    known = {name: ~np.isnan(series) for name, series in measured.items()}
    slopes = np.concatenate([((up[n] - down[n]) / 2e-3 / sigma[n])[known[n]] for n in sigma])
    noise = np.concatenate([((measured[n] - run[n]) / sigma[n])[known[n]] for n in sigma])
    assert error == pytest.approx(noise.std() / np.linalg.norm(slopes), rel=0.1)
    assert fit["slip.zeta"] - true == pytest.approx(slopes @ noise / (slopes @ slopes), abs=0.2 * error)


def test_the_linear_step_response_matches_a_small_step(model):
    times, level = np.linspace(0, 100, 51), model.defaults["V_out"]
    linear = linearize(model, OUTPUTS, "V_out")
    run = model.simulate(times, {"V_out": Step(0, level, 1.00001 * level)}, "steady", 1e-10)
    for output, response in zip(OUTPUTS, signal.step(linear.to_scipy(), T=times)[1].T, strict=True):
        simulated = (run[output] - linear.point[output]) / (1e-5 * level)
        assert np.abs(response - simulated).max() < 2e-3 * np.abs(simulated).max(), output
