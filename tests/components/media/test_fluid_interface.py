import copy
import math
import pickle
import warnings

import casadi as ca
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import AcausalWarning, ModelError
from components.media import Fluid
from components.media import fluid as fluid_module


@pytest.fixture
def unwarned():
    fluid_module._warn_once.cache_clear()


@pytest.mark.parametrize(
    "spellings",
    [
        ("R290", "r290", "propane", "R-290", {"R290": 1}),
        ("R134a", "R-134a", "HFC-134a"),
        ("CO2", "R744", "carbon dioxide"),
    ],
)
def test_spellings_name_one_fluid(spellings):
    assert len({Fluid(spelling) for spelling in spellings}) == 1
    assert Fluid(spellings[0]) != Fluid("R22")


def test_constants():
    fluid = Fluid("R22")
    assert (fluid.p_crit, fluid.T_crit, fluid.molar_mass) == pytest.approx(
        (4.99e6, 369.295, 0.086468), rel=1e-4
    )
    assert fluid.p_min == pytest.approx(PropsSI("P", "T", 213.15, "Q", 1, "R22"))
    assert fluid.h_min(10e5) == pytest.approx(PropsSI("H", "T", 213.15, "P", 10e5, "R22"), abs=50)
    assert fluid.h_max(10e5) == pytest.approx(PropsSI("H", "T", 519.295, "P", 10e5, "R22"), abs=50)


def test_numbers_arrays_and_expressions_agree():
    class Subclass(ca.SX):
        pass

    fluid, h = Fluid("R134a"), np.array([1.8e5, 3e5, 4.4e5])
    grid = fluid.state(np.array([[3e5], [8e5]]), h).rho
    assert grid.shape == (2, 3)
    assert type(fluid.state(800000, 3e5).rho) is float
    assert fluid.state(ca.DM(8e5), 3e5).rho == grid[1, 1]
    assert fluid.state([], 3e5).T.shape == (0,)
    symbol = ca.SX.sym("h")
    assert ca.Function("rho", [symbol], [fluid.state(8e5, Subclass(symbol)).rho])(h[2]) == grid[1, 2]
    assert fluid.state(8e5, 2.45e5).rounded_density([0, 0.1]).shape == (2,)
    assert isinstance(fluid.state(8e5, 2.45e5).rounded_density(symbol), ca.SX)


def test_copies_and_repr():
    fluid = Fluid("R134a", mu_liquid=2e-4)
    for twin in (pickle.loads(pickle.dumps(fluid)), copy.deepcopy(fluid)):
        assert twin == fluid != Fluid("R134a")
        assert twin.saturation(3e5).liquid.mu == 2e-4
    assert repr(fluid) == "Fluid('R134a', mu_liquid=0.0002)"
    assert "T=273.82" in repr(fluid.state(3e5, 3e5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.state(3.0, 3e5), r"p = 3 Pa is outside the range of R134a, 15906\.\d+ to 6088\d+ Pa"),
        (lambda f: f.state(3e5, [3e5, 400.0]), r"h = 400 J/kg is outside the range of R134a, 12\d+"),
        (lambda f: f.state(3e5, math.nan), "h = nan"),
        (lambda f: f.saturation(1e9), "p = 1e"),
        (lambda f: f.h_pT(3e5, 20), "T = 20 K"),
        (lambda f: f.h_ps(3e5, 1.7), "s = 1.7 J"),
        (lambda f: f.p_sat(5), "T = 5 K"),
        (lambda f: f.T_sat(3e5, 50), "x = 50 is outside"),
        (lambda f: f.state(3e5, 3e5).rounded_density(-0.1), "void fraction"),
        (lambda f: f.state("3 bar", 3e5), "SI numbers"),
        (lambda f: f.state(ca.SX.sym("p", 2), 3e5), "scalar expressions"),
        (lambda f: Fluid("R134"), "Did you mean 'R134a'|Did you mean 'R134A'"),
        (lambda f: Fluid("propan"), "Did you mean 'propane'"),
        (lambda f: Fluid(134), "is a name"),
        (lambda f: Fluid({"R32": 70, "R125": 30}), "add up to 100"),
        (lambda f: Fluid({"R32": 1.5, "R125": -0.5}), "fraction of R125"),
        (lambda f: Fluid({"R454B": 0.5, "R32": 0.5}), "itself a mixture"),
        (lambda f: Fluid("R402A"), "no mixing parameters for R125 with R22"),
        (lambda f: Fluid("R134a", T_min=100), "triple point"),
        (lambda f: Fluid("R134a", T_min=-40), "T_min must be a positive number"),
        (lambda f: Fluid("R134a", T_max=300), "leaves no vapor"),
        (lambda f: Fluid("R134a", p_max=30), "p_max = 30 Pa"),
        (lambda f: Fluid("R134a", sigma=lambda T: math.exp(-T / 50)), "casadi.exp"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ModelError, match=message):
        call(Fluid("R134a"))


def test_extrapolation_is_there_for_the_asking():
    fluid = Fluid("R134a")
    for h in (-1e5, 2e6):
        state = fluid.state(3e5, h, extrapolate=True)
        assert not fluid.T_min < state.T < fluid.T_max
        assert fluid.h_pT(3e5, state.T, extrapolate=True) == pytest.approx(h)
        assert fluid.h_ps(3e5, state.s, extrapolate=True) == pytest.approx(h)


@pytest.mark.parametrize(
    ("name", "lacking"), [("R218", "mu_vapor"), ("R1233zd(E)", "sigma"), ("R454B", "mu_liquid")]
)
def test_an_estimate_warns_once(name, lacking, unwarned):
    with pytest.warns(AcausalWarning, match=lacking) as caught:
        fluid, _ = Fluid(name), Fluid(name)
    assert len(caught) == 1
    assert lacking in fluid.estimated
    dome = fluid.saturation(fluid.p_sat(248.15))
    assert 7e-6 < dome.vapor.mu < 13e-6 < 1e-4 < dome.liquid.mu < 1e-3
    assert 0.005 < dome.vapor.k < 0.012 < 0.04 < dome.liquid.k < 0.2
    assert 0.005 < dome.sigma < 0.03


def test_common_fluids_and_own_values_do_not_warn(unwarned):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in ("R22", "R32", "R410A", "water"):
            Fluid(name)
        fluid = Fluid("R218", mu_vapor=1e-5, k_vapor=lambda T: 4e-5 * T)
    for h in (2.2e5, 3.2e5):
        vapor = fluid.state(2e5, h).vapor
        assert (vapor.mu, vapor.k) == pytest.approx((1e-5, 4e-5 * vapor.T), rel=2e-3)
    cold = fluid.state(10e5, 1.8e5)
    assert cold.mu == pytest.approx(PropsSI("V", "P", 10e5, "H", 1.8e5, "R218"), rel=0.01)


def test_a_poor_fit_says_so(unwarned):
    with pytest.warns(AcausalWarning, match="err by up to"):
        Fluid("methanol")
