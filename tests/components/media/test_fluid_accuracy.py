"""Fluids against CoolProp's full equations of state."""

import numpy as np
import pytest
from CoolProp import CoolProp as CP
from CoolProp.CoolProp import PropsSI

from benchmarks.media import COMMON, LIMITS, errors, random_states
from components.media import Fluid

pytestmark = pytest.mark.filterwarnings("ignore:CoolProp lacks")


@pytest.mark.parametrize("name", COMMON)
def test_random_states_are_within_the_limits(name):
    worst = errors(Fluid(name), 2000)
    assert worst["judged"] > 0.97
    assert {key: worst[key] for key, limit in LIMITS.items() if not worst[key] < limit} == {}


@pytest.mark.parametrize("name", ["R134a", "CO2", "water"])
def test_other_single_phase_properties(name):
    fluid = Fluid(name)
    p, h = random_states(fluid, 500)
    x = fluid.state(p, h).x
    keep = ((x < 0) | (x > 1)) & (np.abs(p / fluid.p_crit - 1) > 0.2)
    state = fluid.state(p[keep], h[keep])
    true = PropsSI(["S", "C", "A", "V", "L"], "P", p[keep], "H", h[keep], fluid.name)
    judged = np.isfinite(true).all(axis=1)
    assert judged.sum() > 100
    s, cp, a, mu, k = true[judged].T
    assert state.s[judged] == pytest.approx(s, abs=0.05)
    assert state.cp[judged] == pytest.approx(cp, rel=0.02)
    assert state.a[judged] == pytest.approx(a, rel=0.005)
    assert state.mu[judged] == pytest.approx(mu, rel=0.03)
    assert state.k[judged] == pytest.approx(k, rel=0.03)


@pytest.mark.parametrize("name", ["R134a", "CO2", "R717", "R407C"])
def test_saturation_holds_to_one_percent_below_the_critical_pressure(name):
    fluid = Fluid(name)
    p = np.append(np.geomspace(fluid.p_min, 0.9 * fluid.p_crit, 20), fluid.p_crit * np.array([0.95, 0.99]))
    dome = fluid.saturation(p)
    for x, phase in enumerate((dome.liquid, dome.vapor)):
        T, h, rho, s, cp = PropsSI(["T", "H", "D", "S", "C"], "P", p, "Q", x, fluid.name).T
        assert phase.T == pytest.approx(T, abs=1e-3)
        assert phase.h == pytest.approx(h, abs=2)
        assert phase.rho == pytest.approx(rho, rel=2e-3)
        assert phase.s == pytest.approx(s, abs=0.05)
        assert phase.cp[:20] == pytest.approx(cp[:20], rel=1e-3)
        assert fluid.p_sat(T, x) == pytest.approx(p, rel=2e-5)


def test_water_against_the_iapws_95_check_values():
    # Wagner and Pruss (2002), tables 6.6 and 6.7.
    water = Fluid("water")
    dome = water.saturation(0.932203564e6)
    assert (dome.liquid.T, dome.liquid.rho, dome.vapor.rho) == pytest.approx(
        (450, 890.341250, 4.81200360), rel=1e-4
    )
    assert (dome.liquid.h, dome.vapor.h) == pytest.approx((749161.585, 2774410.78), rel=1e-6)
    state = water.state(0.992418352e5, water.h_pT(0.992418352e5, 300))
    assert state.rho == pytest.approx(996.556, rel=1e-4)
    assert state.a == pytest.approx(1501.51914, rel=2e-3)


def test_glide():
    blend, pure = Fluid("R407C"), Fluid("R134a")
    glide = PropsSI("T", "P", 5e5, "Q", 1, "R407C") - PropsSI("T", "P", 5e5, "Q", 0, "R407C")
    assert blend.T_sat(5e5) - blend.T_sat(5e5, 0) == pytest.approx(glide, abs=1e-3)
    assert glide > 6
    assert np.ptp(pure.state(5e5, np.linspace(2.3e5, 4e5, 50)).T) == 0


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("R454B", "R454B.mix"), ("R407C.mix", "R407C.mix"), ({"R290": 0.5, "R600a": 0.5}, "Propane&IsoButane")],
)
def test_true_mixtures(name, theirs):
    fluid, true = Fluid(name), CP.AbstractState("HEOS", theirs)
    if isinstance(name, dict):
        true.set_mass_fractions([0.5, 0.5])
    for p in (1e5, 5e5, 20e5):
        for quality in (0, 0.1, 0.3, 0.6, 0.9, 1):
            true.update(CP.PQ_INPUTS, p, quality)
            state = fluid.state(p, true.hmass())
            on_edge = quality in (0, 1)
            assert state.T == pytest.approx(true.T(), abs=0.002 if on_edge else 0.02)
            assert state.s == pytest.approx(true.smass(), abs=0.1)
            if quality:
                assert state.rho == pytest.approx(true.rhomass(), rel=5e-4)
            if not on_edge:
                assert fluid.h_pT(p, state.T) == pytest.approx(true.hmass(), abs=1e-3)
        for T in (fluid.T_sat(p, 0) - 8, fluid.T_sat(p) + 40):
            true.update(CP.PT_INPUTS, p, T)
            state = fluid.state(p, true.hmass())
            assert state.T == pytest.approx(T, abs=0.02)
            assert state.rho == pytest.approx(true.rhomass(), rel=5e-4)


def test_a_true_mixture_has_the_critical_point_of_its_pseudo_pure_fit():
    mixture = Fluid("R410A.mix")
    assert mixture.T_crit == pytest.approx(PropsSI("Tcrit", "R410A"), abs=0.1)
    assert mixture.p_crit == pytest.approx(PropsSI("pcrit", "R410A"), rel=2e-3)


@pytest.mark.parametrize("name", ["R410A", "R407C", "R404A"])
def test_estimated_transport_is_near_the_correlations_for_the_same_blend(name):
    p = np.array([2e5, 8e5, 20e5])
    dome = Fluid(name + ".mix").saturation(p)
    for x, phase in enumerate((dome.liquid, dome.vapor)):
        assert phase.mu == pytest.approx(PropsSI("V", "P", p, "Q", x, name), rel=0.15)
        assert phase.k == pytest.approx(PropsSI("L", "P", p, "Q", x, name), rel=0.2)
    assert dome.sigma == pytest.approx(PropsSI("I", "P", p, "Q", 0, name), rel=0.15)


@pytest.mark.parametrize(
    ("name", "p", "T"),
    [
        ("R218", 2e5, 238.0),
        ("HeavyWater", 100e5, 540.0),
        ("R22", 11e5, 400.0),
        ("water", 1e5, 275.0),
        ("CO2", 140e5, 420.0),
    ],
)
def test_plant_states_are_in_the_default_range(name, p, T):
    fluid = Fluid(name)
    assert fluid.state(p, fluid.h_pT(p, T)).rho == pytest.approx(PropsSI("D", "P", p, "T", T, name), rel=5e-4)


@pytest.mark.parametrize(
    ("limits", "p", "T"),
    [
        ({"T_min": 180.0}, 2e3, 182.0),
        ({"T_max": 600.0, "p_max": 200e5}, 190e5, 590.0),
        ({"p_max": 10e5, "T_max": 350.0}, 9e5, 340.0),
    ],
)
@pytest.mark.filterwarnings("ignore:The tables")  # five times the critical pressure stretches them
def test_a_range_of_the_users_own(limits, p, T):
    fluid = Fluid("R134a", **limits)
    state = fluid.state(p, PropsSI("H", "P", p, "T", T, "R134a"))
    assert state.T == pytest.approx(T, abs=0.02)
    assert state.rho == pytest.approx(PropsSI("D", "P", p, "T", T, "R134a"), rel=5e-4)
    assert fluid.p_min < fluid.p_nominal < fluid.p_max
