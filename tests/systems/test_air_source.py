"""The air-source heat pump through frost and defrost, and at its design point."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import flatten
from components.balances import closure
from systems import AirSourceHeatPump

DAMP = {"T_outdoor": 275.15, "RH_outdoor": 0.95}


@pytest.fixture(scope="module")
def unit():
    return flatten(AirSourceHeatPump())


@pytest.fixture(scope="module")
def damp_run(unit):
    return unit.simulate(np.arange(0, 7201, 5.0), DAMP)


def test_it_gives_8_kw_at_a7w35(unit):
    point = unit.steady({"coil.wall.keeps_frost": 0})
    assert point["Q_heating"] == pytest.approx(8e3, rel=0.05)
    assert point["T_supply"] == pytest.approx(308.15, abs=0.3)
    cold, hot = (PropsSI("T", "P", point[name], "Q", 1, "R290") for name in ("p_evap", "p_cond"))
    assert 0.5 < point["cop"] / (hot / (hot - cold)) < 0.7  # of Carnot's, with a compressor of 70 %


def test_frost_throttles_the_fan_and_a_defrost_clears_it(damp_run):
    run = damp_run
    during = np.flatnonzero(run["defrosting"])
    before, after, clean = during[0] - 1, during[-1] + 1, 60
    assert run["defrost.count"][-1] == 1 and 60 < 5 * len(during) < 600
    assert run["frost"][before] > 2 and run["frost"][during].min() < 1e-6
    assert run["fan.V_flow"][before] < 0.85 * run["fan.V_flow"][clean]
    # The water gives at least the heat of fusion, less what the compressor adds.
    taken = np.trapezoid((run["power"] - run["Q_heating"])[during], dx=5)
    assert taken > 333.6e3 * run["frost"][before]
    assert run["Q_heating"][after + 120] == pytest.approx(run["Q_heating"][clean], rel=0.03)


def test_charge_water_and_energy_are_kept_through_a_defrost(damp_run):
    assert damp_run["mass"] == pytest.approx(damp_run["charge"][0], rel=1e-10)
    balance = closure(damp_run)
    assert balance.water.error < 1e-6
    assert balance.energy.error < 1e-5 * np.trapezoid(damp_run["Q_heating"], dx=5)
