"""Plants driven step by step, through a stop with derivatives, and under a pulsing pressure."""

import numpy as np
import pytest

from acausal import Component, Sine, Step, Total, der, flatten, studies
from benchmarks import stepping
from components.fluid import CheckValve, PressureSource, series
from components.media import Liquid
from systems import HeatPump


@pytest.fixture(scope="module")
def model():
    return flatten(HeatPump(cells=3, advection="upwind"))


def test_stepping_a_heat_pump_agrees_with_a_table(model):
    start = model.steady()
    result, table = stepping.stepped(model, start, stepping.on_and_off, 50, 22)
    assert table([0, 700, 1000]).tolist() == [50, 0, 50]
    assert stepping.difference(result, model.simulate(result.time, {"speed": table}, start=start)) < 1e-4


def test_a_sensitivity_gets_through_a_compressors_stop(model):
    values, charge, times = {"speed": Step(30, 50, 0)}, model.defaults["charge"], np.linspace(0, 45, 10)
    more, less = (model.simulate(times, values | {"charge": charge + e})["p_cond"] for e in (1e-3, -1e-3))
    slopes = studies.sensitivity(model, "p_cond", ["charge"], times, values)["p_cond", "charge"]
    differences = (more - less) / 2e-3
    assert slopes == pytest.approx(differences, abs=0.02 * np.abs(differences).max())


def test_a_check_valve_passes_every_stroke():
    class Rig(Component):
        def __init__(self):
            water = Liquid("water")
            self.supply, self.drain = (PressureSource(water, p, T="10 degC") for p in ("2 bar", "2.5 bar"))
            self.valve, self.passed = CheckValve(water, Kv=1), Total("kg")

        def equations(self):
            yield series(self.supply, self.valve, self.drain)
            yield der(self.passed) == self.valve.m_flow

    model, values = flatten(Rig()), {"supply.p": Sine("1 bar", 1, "2 bar")}
    stroke = model.simulate(np.linspace(0, 1, 4001), values)
    right = 20 * np.trapezoid(stroke["valve.m_flow"], stroke.time)
    assert model.simulate([0, 20], values)["passed"][-1] == pytest.approx(right, rel=1e-4)
