"""The transcritical cycle: from rest, at rest again, and at its best pressure."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Table, flatten
from components.balances import closure
from systems import scenarios


@pytest.fixture(scope="module")
def model():
    return flatten(scenarios.co2_cycle.build(cells=5))


def test_it_starts_stops_and_settles_at_its_steady_state(model):
    result = model.simulate(2000, {"speed": Table([400, 400, 700, 700], [50, 0, 0, 50])}, rtol=1e-5)
    point, balances = model.steady(), closure(result)
    assert result["accumulator.p"][0] == pytest.approx(PropsSI("P", "T", 293.15, "Q", 0, "CO2"), rel=1e-4)
    assert result["p_cond"][np.searchsorted(result.time, 690)] < PropsSI("pcrit", "CO2")
    assert balances.mass.stored == pytest.approx(model.defaults["charge"], rel=1e-10, abs=0)
    assert balances.energy.error < 1e-4 * result["compressor.energy_added"][-1]
    for name in ("p_evap", "p_cond", "cop", "accumulator.level"):
        assert result[name][-1] == pytest.approx(point[name], rel=1e-3)


def test_the_cop_follows_from_the_cycles_corners(model):
    point = model.steady()
    low, high = point["p_evap"], point["p_cond"]
    T_suction = PropsSI("T", "P", low, "Q", 1, "CO2") + point["superheat"]
    h_suction, s_suction = (PropsSI(name, "P", low, "T", T_suction, "CO2") for name in "HS")
    work = (PropsSI("H", "P", high, "S", s_suction, "CO2") - h_suction) / 0.7
    h_cooled = PropsSI("H", "P", point["gas_cooler.pipe.port_b.p"], "T", point["T_cooler_out"], "CO2")
    assert point["cop"] == pytest.approx((h_suction + work - h_cooled) / work, rel=2e-3)
    # The accumulator delivers saturated vapor, so all superheat comes from the internal exchanger.
    gain = h_suction - PropsSI("H", "P", point["accumulator.p"], "Q", 1, "CO2")
    assert -point["internal.Q_flow"] == pytest.approx(point["compressor.m_flow"] * gain, rel=5e-3)


def test_the_valve_holds_the_pressure_and_there_is_a_best_one(model):
    pressures = [75e5, 85e5, 95e5, 110e5, 130e5]
    points = [model.steady({"p_high": p}) for p in pressures]
    assert [point["p_cond"] for point in points] == pytest.approx(pressures, rel=1e-6)
    assert list(np.sign(np.diff([point["cop"] for point in points]))) == [1, 1, -1, -1]
    assert (np.diff([point["accumulator.level"] for point in points]) < 0).all()


def test_the_scenario_follows_its_pressures(model):
    scenario = scenarios.co2_cycle
    result = model.simulate(
        [0, 590, 1040, scenario.times], scenario.values(model.defaults), rtol=scenario.rtol
    )
    assert result["p_cond"][1:] == pytest.approx([100e5, 80e5, 90e5], rel=2e-3)
