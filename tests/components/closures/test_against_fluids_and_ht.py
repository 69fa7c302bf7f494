"""Every closure that fluids or ht also has agrees with it to 0.1 %, away from the blends."""

import math
from dataclasses import replace

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import two_phase_voidage as voidage

from components.closures import friction, heat_transfer, slip

X = np.array([0.02, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
CASES = [("R134a", 248.15, 300, 0.0065), ("R290", 318.15, 500, 0.008), ("Water", 550, 1500, 0.012)]


def close(expected):
    return pytest.approx(np.asarray(expected), rel=1e-3)


@pytest.fixture(params=CASES, ids=lambda case: case[0])
def flow(request, saturated):
    fluid, T, G, D = request.param
    return saturated(fluid, T, G=G, D=D)


def call(function, flow, **more):
    """A function of fluids or ht, given those of the flow's properties that it asks for."""
    known = {
        "rhol": flow.liquid.rho,
        "rhog": flow.vapor.rho,
        "mul": flow.liquid.mu,
        "mug": flow.vapor.mu,
        "kl": flow.liquid.k,
        "Cpl": flow.liquid.cp,
        "sigma": flow.sigma,
        "Hvap": flow.h_lg,
        "m": flow.G * math.pi / 4 * flow.D**2,
        "D": flow.D,
        "roughness": flow.roughness,
        "P": flow.p,
        "Pc": flow.p_crit,
        "MW": 1000 * flow.molar_mass,
    }
    wanted = function.__code__.co_varnames[: function.__code__.co_argcount]
    return function(**{name: known[name] for name in wanted if name in known}, **more)


@pytest.mark.parametrize(
    ("closure", "oracle"),
    [
        (slip.Homogeneous(), voidage.homogeneous),
        (slip.Zivi(), voidage.Zivi),
        (slip.Zivi(exponent=0.5), voidage.Fauske),
        (slip.Smith(), voidage.Smith),
        (slip.Baroczy(), voidage.Baroczy),
        (slip.Tandon(), voidage.Tandon_Varma_Gupta),
        (slip.RouhaniAxelsson(), voidage.Rouhani_1),
        (slip.RouhaniAxelsson(c=0.12), voidage.Steiner),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_void_fraction(closure, oracle, flow):
    x = X[1:] if isinstance(closure, slip.Tandon) else X  # its bridge reaches further at a high pressure
    expected = np.array([call(oracle, flow, x=value) for value in x])
    assert closure.void_fraction(x, flow) == close(expected)
    assert 1 - closure.void_fraction(x, flow) == close(1 - expected)


def test_tandon_at_a_low_reynolds_number(saturated):
    flow = saturated("R134a", 248.15, G=29.3, D=0.0065)
    expected = [call(voidage.Tandon_Varma_Gupta, flow, x=x) for x in X[1:]]
    assert slip.Tandon().void_fraction(X[1:], flow) == close(expected)


def test_both_branches_of_domanski_and_didion(flow):
    group = call(voidage.Lockhart_Martinelli_Xtt, flow, x=0.5)
    x = 1 / (1 + (np.array([50, 20, 13, 7.9, 1, 0.1, 0.01]) / group) ** (1 / 0.9))
    expected = [call(voidage.Domanski_Didion, flow, x=value) for value in x]
    assert slip.DomanskiDidion().void_fraction(x, flow) == close(expected)


def test_armand_is_that_of_fluids_with_the_term_in_quality(flow):
    expected = [call(voidage.Armand, flow, x=x) * (1 + 0.167 / 0.833 * x) for x in X]
    assert slip.Armand().void_fraction(X, flow) == close(expected)


def test_acceleration(flow):
    alpha_in, alpha_out = (call(voidage.Zivi, flow, x=x) for x in (0.1, 0.8))
    expected = call(
        fluids.two_phase_dP_acceleration,
        flow,
        xi=0.1,
        xo=0.8,
        alpha_i=alpha_in,
        alpha_o=alpha_out,
        rho_li=flow.liquid.rho,
        rho_gi=flow.vapor.rho,
    )
    assert slip.Zivi().acceleration_drop(0.1, 0.8, flow) == close(expected)
    assert slip.Levy().acceleration_drop(0, 1, flow) == close(
        flow.G**2 * (1 / flow.vapor.rho - 1 / flow.liquid.rho)
    )


@pytest.mark.parametrize("roughness", [0, 1e-4, 0.03])
def test_friction_factors(roughness):
    everywhere, turbulent = np.geomspace(1, 1e8, 40), np.geomspace(3000, 1e8, 20)
    for law, oracle, Re in [
        (friction.Churchill(), fluids.Churchill_1977, everywhere),
        (friction.Colebrook(), fluids.friction_factor, np.r_[1, 500, 2000, turbulent]),
        (friction.Blasius(), lambda Re, _: fluids.Blasius(Re), np.r_[200, turbulent]),
        (friction.Laminar(), lambda Re, _: fluids.friction_laminar(Re), everywhere),
        # fluids rounds the constant to 0.11, which misses Blasius's smooth tube by 0.16 %.
        (
            friction.Altshul(),
            lambda *given: fluids.Alshul_1952(*given) * 0.3164 / (0.11 * 68**0.25),
            turbulent,
        ),
    ]:
        assert law.factor(Re, roughness) == close([oracle(float(value), roughness) for value in Re]), law


@pytest.mark.parametrize(
    ("closure", "oracle"),
    [
        (friction.MuellerSteinhagenHeck("colebrook"), fluids.Muller_Steinhagen_Heck),
        (friction.Friedel("colebrook", froude_exponent=0.0454), fluids.Friedel),
    ],
    ids=["msh", "friedel"],
)
def test_two_phase_gradient(closure, oracle, flow):
    flow = replace(flow, roughness=2e-6)
    x = np.r_[0, X, 1]
    assert closure.gradient(x, flow) == close([call(oracle, flow, x=value) for value in x])


@pytest.mark.parametrize(
    ("G", "x"), [(300, 0.3), (30, 0.5), (200, 0.01), (2, 0.3)], ids=["tt", "vt", "tv", "vv"]
)
def test_lockhart_martinelli_in_its_four_regimes(G, x, saturated):
    flow = saturated("R134a", 278.15, G=G, D=0.005)
    assert friction.LockhartMartinelli().gradient(x, flow) == close(
        call(fluids.Lockhart_Martinelli, flow, x=x)
    )


@pytest.mark.parametrize(
    ("closure", "viscosity"),
    [
        (friction.McAdams, voidage.McAdams),
        (friction.Cicchitti, voidage.Cicchitti),
        (friction.Dukler, voidage.Duckler),
    ],
)
def test_homogeneous_gradient(closure, viscosity, flow):
    area = math.pi / 4 * flow.D**2
    expected = [
        fluids.one_phase_dP(
            flow.G * area,
            1 / (x / flow.vapor.rho + (1 - x) / flow.liquid.rho),
            call(viscosity, flow, x=x),
            flow.D,
        )
        for x in X
    ]
    assert closure("colebrook").gradient(X, flow) == close(expected)


def test_bauers_friedel_differs_from_the_other_as_the_errata_found(saturated):
    flow = saturated("R22", 273.15, G=200, D=0.0127)
    ratio = friction.FriedelBauer("colebrook").gradient(X, flow) / [
        call(fluids.Friedel, flow, x=x) for x in X
    ]
    assert ratio == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("Pr", [0.7, 5, 100])
def test_single_phase_heat_transfer(Pr):
    Re = np.geomspace(3000, 5e6, 12)
    gnielinski = np.array(
        [ht.turbulent_Gnielinski(value, Pr, (0.79 * math.log(value) - 1.64) ** -2) for value in Re]
    )
    assert heat_transfer.Gnielinski().nusselt(Re, Pr) == close(gnielinski)
    assert heat_transfer.Annulus(0.6).nusselt(Re, Pr) == close(0.86 * 0.6**-0.16 * gnielinski)
    assert heat_transfer.Gnielinski(friction="churchill").nusselt(Re, Pr) == close(
        [ht.turbulent_Gnielinski(value, Pr, fluids.Churchill_1977(value, 0)) for value in Re]
    )
    assert heat_transfer.DittusBoelter().nusselt(Re, Pr) == close(ht.turbulent_Dittus_Boelter(Re, Pr))
    assert heat_transfer.DittusBoelter(n=0.3).nusselt(Re, Pr) == close(
        ht.turbulent_Dittus_Boelter(Re, Pr, False)
    )
    for law in (heat_transfer.Laminar(), heat_transfer.Gnielinski(), heat_transfer.DittusBoelter()):
        assert law.nusselt([0, 10], Pr) == close([ht.laminar_T_const()] * 2)


def test_shah_condensation(flow):
    expected = [call(ht.condensation.Shah, flow, x=x) for x in X]
    assert heat_transfer.ShahCondensation().coefficient(X, flow) == close(expected)
    assert heat_transfer.HeatTransfer.named("default").coefficient(X[1:-1], flow, dT=-2) == close(
        expected[1:-1]
    )


def test_cooper(flow):
    q = np.array([2e3, 3e4, 1e6])
    assert heat_transfer.Cooper().coefficient(0.3, flow, q=q) == close(
        [call(ht.Cooper, flow, q=value) for value in q]
    )


@pytest.mark.parametrize(("fluid", "T", "G", "D"), CASES)
def test_forster_zuber(fluid, T, G, D, saturated):
    """ht is given the true rise of the saturation pressure.

    The closure estimates it, less well as dT grows.
    """
    flow = saturated(fluid, T, G=G, D=D)
    for dT, tolerance in [(1.0, 1e-3), (10.0, 7e-3)]:
        expected = call(
            ht.Forster_Zuber, flow, Te=dT, dPsat=PropsSI("P", "T", T + dT, "Q", 0, fluid) - flow.p
        )
        assert heat_transfer.ForsterZuber().coefficient(0.3, flow, dT=dT) == pytest.approx(
            expected, rel=tolerance
        )
