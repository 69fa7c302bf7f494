"""The studies on closed cycles."""

import numpy as np
import pytest

from acausal import Step, flatten
from acausal.studies import optimize, sensitivity, sweep
from systems import CO2Cycle, HeatPump

OUTPUTS = ["cop", "p_evap", "p_cond", "superheat", "Q_cond"]
# Slopes change quickly where a cell's state nears a phase boundary, so the differences take small steps.
STEP = 1e-6


@pytest.fixture(scope="module")
def heat_pump():
    return flatten(HeatPump(advection="upwind"))


def test_steady_sensitivities_match_central_differences(heat_pump):
    s = sensitivity(heat_pump, [*OUTPUTS, "mass"], ["charge", "speed", "T_source", "T_sink"])
    assert s.matrix[-1] == pytest.approx([1, 0, 0, 0], abs=1e-9)
    for name, value in zip(s.parameters, s.base, strict=True):
        up, down = (heat_pump.steady({name: value * (1 + e)}, guess=s.solution) for e in (STEP, -STEP))
        for output in OUTPUTS:
            assert s[output, name] == pytest.approx(
                (up[output] - down[output]) / (2 * STEP * value), rel=1e-3
            )


def test_transient_sensitivities_match_central_differences(heat_pump):
    times, values, step = np.linspace(0, 60, 7), {"speed": Step(5, 50, 40)}, 3e-4
    s = sensitivity(heat_pump, OUTPUTS, ["charge", "m_source"], times, values, "steady")
    for name, value in zip(s.parameters, s.base, strict=True):
        up, down = (
            heat_pump.simulate(times, values | {name: value * (1 + e)}, "steady", 1e-9) for e in (step, -step)
        )
        for output in OUTPUTS:
            expected = (up[output] - down[output]) / (2 * step * value)
            assert np.abs(s[output, name] - expected).max() < 1e-3 * np.abs(expected).max(), (output, name)


def agrees_with_a_sweep(model, name, low, high, folder):
    best = optimize(model, {name: (low, high)}, maximize="cop")
    grid = np.linspace(low, high, 61)
    cop = sweep(model, "cop", {name: grid}, start=best.point, workers=1, folder=folder, progress=False)["cop"]
    assert best.converged and 0 < cop.argmax(name) < len(grid) - 1
    assert abs(best[name] - cop.idxmax()) < grid[1] - grid[0]
    assert cop.max() - 1e-7 < best.objective < 1.001 * cop.max()


def test_the_best_charge(heat_pump, tmp_path):
    charge = heat_pump.defaults["charge"]
    agrees_with_a_sweep(heat_pump, "charge", 0.6 * charge, 1.3 * charge, tmp_path)


def test_the_best_high_side_pressure(tmp_path):
    agrees_with_a_sweep(flatten(CO2Cycle(advection="upwind")), "p_high", 80e5, 120e5, tmp_path)
