import copy
import pickle

import casadi as ca
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import ModelError
from components.media import Air, Liquid

MEDIA = [
    (lambda: Liquid("water"), "Water", 101325),
    (lambda: Liquid("water", p=10e5), "Water", 10e5),
    (lambda: Liquid("MEG", 0.3), "INCOMP::MEG[0.3]", 20e5),
    (lambda: Liquid("MPG-40%"), "INCOMP::MPG[0.4]", 20e5),
    (lambda: Liquid("AEG", 0.3), "INCOMP::AEG[0.3]", 20e5),
    (lambda: Liquid("T66"), "INCOMP::T66", 20e5),
    (lambda: Air(), "Air", 101325),
    (lambda: Air(p=8e5), "Air", 8e5),
]


@pytest.mark.parametrize(("make", "name", "p"), MEDIA)
def test_against_coolprop(make, name, p):
    medium = make()
    T = np.linspace(medium.T_min + 0.1, medium.T_max - 0.1, 37)
    for method, key, tolerance in (
        ("rho", "D", 2e-4),
        ("cp", "C", 2e-4),
        ("mu", "V", 2e-3),
        ("k", "L", 2e-3),
    ):
        assert getattr(medium, method)(T) == pytest.approx(PropsSI(key, "T", T, "P", p, name), rel=tolerance)


@pytest.mark.parametrize(
    "make", [*(row[0] for row in MEDIA), lambda: Liquid.constant(rho=1e3, cp=4e3, mu=1e-3, k=0.6)]
)
def test_enthalpy_is_the_integral_of_cp_even_outside_the_range(make):
    medium, T = make(), ca.SX.sym("T")
    slope = ca.Function("slope", [T], [ca.jacobian(medium.h(T), T)])
    for value in (-50.0, 100.0, 280.0, 350.0, 2000.0):
        assert float(slope(value)) == pytest.approx(medium.cp(value, extrapolate=True), rel=1e-10)
    assert medium.h(273.15, extrapolate=True) == pytest.approx(0, abs=1e-6)
    assert pickle.loads(pickle.dumps(medium)) == copy.deepcopy(medium) == make()


def test_identity_and_shapes():
    assert Liquid("MEG-30%") == Liquid("meg", 0.3) == Liquid("INCOMP::MEG[0.3]") != Liquid("MEG", 0.31)
    assert len({Liquid("water"), Liquid("Water"), Air(), Air(2e5)}) == 3
    assert (Liquid("MEG", 0.3).name, repr(Liquid("MEG-30%"))) == ("MEG-30%", "Liquid('MEG', 0.3)")
    constant = Liquid.constant(rho=1000, cp=4000, mu=1e-3, k=0.6)
    assert constant.rho(np.full((2, 3), 300)).tolist() == [[1000] * 3] * 2
    assert constant.h(283.15) == pytest.approx(40000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Liquid("water").cp(20), "T = 20 K is outside the range of water, 273.15 to 373.12"),
        (lambda: Liquid("MEG", 0.3).mu(250), "range of MEG-30%, 258.5"),
        (lambda: Liquid("MEG"), "needs a fraction between 0 and 0.6"),
        (lambda: Liquid("MEG", 30), "needs a fraction between 0 and 0.6"),
        (lambda: Liquid("MEG-30%", 0.3), "twice"),
        (lambda: Liquid("water", 0.3), "takes no fraction"),
        (lambda: Liquid("watr"), "Did you mean 'water'"),
        (lambda: Liquid.constant(rho=1000, cp=0, mu=1e-3, k=0.6), "cp must be a positive number"),
        (lambda: Air(p=-1), "p must be a positive number"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ModelError, match=message):
        call()
