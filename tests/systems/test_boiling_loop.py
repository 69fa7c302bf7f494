"""The heavy-water loop against hand balances with CoolProp, and through its pump trip."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from acausal import flatten
from components.balances import closure
from systems import BoilingLoop
from systems.scenarios import boiling_loop

NAME, CELLS = "HeavyWater", 8


@pytest.fixture(scope="module")
def model():
    return flatten(BoilingLoop(CELLS, advection="upwind"))


@pytest.fixture(scope="module")
def point(model):
    return model.steady()


@pytest.fixture(scope="module")
def trip(model, point):
    times = np.r_[np.arange(0, 20, 0.25), 30, 60, 400]
    return model.simulate(times, boiling_loop.values(model.defaults), start=point, rtol=boiling_loop.rtol)


def quality(p, h):
    liquid, vapor = (PropsSI("H", "P", p, "Q", x, NAME) for x in (0, 1))
    return (h - liquid) / (vapor - liquid)


def inlet_enthalpy(point):
    return PropsSI("H", "P", point["channel.port_a.p"], "T", point["T_in"], NAME)


def test_heat_balance_gives_the_outlet_quality(point):
    h_out = inlet_enthalpy(point) + 7e6 / point["m_flow"]
    assert point["x_out"] == pytest.approx(quality(point["channel.cells[*].p"][-1], h_out), abs=1e-4)
    assert point["x_out"] > 0.01
    assert -point["cooler.Q_flow"] == pytest.approx(7e6 + point["pump.power"], rel=1e-5)


def test_critical_power_ratio_against_a_continuous_cosine(point):
    z = np.linspace(-3, 3, 101)
    k, h_in = np.pi / 6.6, inlet_enthalpy(point)
    flux = 7e6 / 1.52 * k * np.cos(k * z) / (2 * np.sin(3 * k))
    rise = 7e6 / point["m_flow"] * (1 + np.sin(k * z) / np.sin(3 * k)) / 2
    p = np.interp(z, 6 * (np.arange(CELLS) + 0.5) / CELLS - 3, point["channel.cells[*].p"])

    def margin(ratio):
        return (0.57 * 2798.76e3 * np.exp(-3.2819 * quality(p, h_in + ratio * rise)) - ratio * flux).min()

    assert point["cpr"] == pytest.approx(brentq(margin, 1, 3), rel=0.01)


def test_trip_erodes_the_margin_until_the_power_is_cut(trip, point):
    before, coasting = trip.time <= 10, (trip.time >= 10) & (trip.time <= 13)
    assert trip["cpr"][before] == pytest.approx(point["cpr"], rel=1e-4)
    assert (np.diff(trip["cpr"][coasting]) < 0).all()
    assert trip.time[np.argmin(trip["cpr"])] == pytest.approx(13, abs=0.3)
    assert trip["cpr"].min() > 1


def test_relief_valve_lifts_and_holds_the_pressure(trip):
    lifted = trip["relief.m_flow"] > 1e-3
    assert lifted.any() and not lifted[-1]
    assert trip["p_out"][lifted].min() > 1.03e7
    assert trip["p_out"].max() < 1.03 * 1.03e7


def test_buoyancy_keeps_the_loop_flowing(trip):
    assert trip["pump.head"][-1] < 0
    h_rise = trip["channel.port_b.h_outflow"][-1] - trip["inlet.port_b.h_outflow"][-1]
    assert trip["m_flow"][-1] * h_rise == pytest.approx(0.06 * 7e6, rel=0.01)


def test_trip_conserves_mass_and_energy(trip):
    totals = closure(trip)
    assert totals.mass.error < 1e-10 * trip["mass"][0]
    assert totals.energy.error < 1e-8 * 7e6 * 10
