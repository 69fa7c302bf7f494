"""A day of thermostat cycling, from rest."""

import numpy as np
import pytest

from acausal import flatten
from components.balances import closure
from components.media import Fluid
from systems import Refrigerator, scenarios


@pytest.fixture(scope="module")
def model():
    return flatten(scenarios.refrigerator.build())


@pytest.fixture(scope="module")
def day(model):
    return model.simulate(np.linspace(0, 24 * 3600, 4321), rtol=scenarios.refrigerator.rtol)


def test_the_thermostat_holds_the_cabinet_all_day(day):
    switches = np.flatnonzero(np.diff(day["running"]))
    held = day["T_cabinet"][switches[0] :]
    assert len(switches) > 30
    assert (held.min(), held.max()) == pytest.approx((275.15, 279.15), abs=0.4)


def test_it_runs_at_dals_point(day):
    last = np.flatnonzero(np.diff(day["running"]) < 0)[-1]
    assert day["capillary.m_flow"][last] * 3600 == pytest.approx(3.5, rel=0.05)
    assert day["T_evap"][last] == pytest.approx(248.15, abs=1.5)


def test_pressures_equalize_through_the_capillary(day):
    rested = np.flatnonzero(np.diff(day["running"]) > 0)
    assert day["p_cond"][rested] == pytest.approx(day["p_evap"][rested], rel=1e-3)


def test_the_summed_mass_holds(model, day):
    assert closure(day).mass.stored == pytest.approx(model.defaults["charge"], rel=1e-10, abs=0)


def test_the_reported_states_hold_the_charge(model, day):
    def mass(part):
        density = (
            Fluid("R134a").state(day[f"{part}.p"], day[f"{part}.h"]).rounded_density(day[f"{part}.rounding"])
        )
        return day[f"{part}.V"] * density

    volumes = [name.removesuffix(".M") for name in day if name.endswith(".M")]
    assert sum(map(mass, volumes)) == pytest.approx(model.defaults["charge"], rel=1e-3)


def test_energy_closes(day):
    assert closure(day).energy.error < 1e-4 * day["compressor.energy_added"][-1]


def test_running_without_a_stop_it_has_a_steady_state():
    point = flatten(Refrigerator(cells=3)).steady({"T_off": 200, "T_on": 201})
    assert point["Q_evap"] == pytest.approx(2.0 * (298.15 - point["T_cabinet"]), rel=1e-6)
    assert point["Q_cond"] == pytest.approx(point["Q_evap"] + 0.8 * point["power"], rel=1e-6)
    assert point["mass"] == pytest.approx(0.09, rel=1e-9)
