"""Closures that no library has, against their formulas as printed: with branches, and with no rounding."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from components.closures import CriticalHeatFlux, HeatTransfer, Phase, Slip, TwoPhaseFlow, friction, slip
from components.closures import heat_transfer as heat

g = 9.80665
FLOW = TwoPhaseFlow.example()
LIQUID, VAPOR, D = FLOW.liquid, FLOW.vapor, FLOW.D
R, MU = LIQUID.rho / VAPOR.rho, LIQUID.mu / VAPOR.mu
X = np.array([0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99])
INNER = X[1:-1]


def Xtt(x):
    return ((1 - x) / x) ** 0.9 * MU**0.1 / R**0.5


def beta(x):
    return 1 / (1 + (1 - x) / x / R)


def h_liquid(x, G):
    return (
        0.023
        * (G * (1 - x) * D / LIQUID.mu) ** 0.8
        * (LIQUID.mu * LIQUID.cp / LIQUID.k) ** 0.4
        * LIQUID.k
        / D
    )


def froude(G):
    return G**2 / (LIQUID.rho**2 * g * D)


def cooper(q):
    p_r = FLOW.p / FLOW.p_crit
    return 55 * p_r**0.12 * (-math.log10(p_r)) ** -0.55 * 102.0**-0.5 * q**0.67


@pytest.mark.parametrize("ratio", [1.5, 60, 1600, 40000])
def test_levy_is_bauers_equation_6_13(ratio):
    alpha = np.array([0.01, 0.3, 0.6, 0.9, 0.999])
    root = np.sqrt(1 - 2 * alpha + 2 * alpha * ratio)
    x = (alpha * (1 - 2 * alpha) + alpha * (1 - alpha) * root) / (
        2 * ratio * (1 - alpha) ** 2 + alpha * (1 - 2 * alpha)
    )
    flow = TwoPhaseFlow(liquid=Phase(rho=ratio), vapor=Phase(rho=1))
    assert slip.Levy().void_fraction(x, flow) == pytest.approx(alpha, rel=1e-10)


def test_ahrens_passes_through_its_table():
    index = np.array([0.00116, 0.0154, 0.0375, 0.0878, 0.187, 0.446, 1.0])
    flow = TwoPhaseFlow(liquid=Phase(rho=1 / index, mu=1), vapor=Phase(rho=1, mu=1))
    assert slip.Ahrens().ratio(0.5, flow) == pytest.approx([6.45, 2.48, 1.92, 1.57, 1.35, 1.15, 1.0])


@pytest.mark.parametrize("G", [30, 300])
def test_premoli(G):
    x, Re = X[:-2], G * D / LIQUID.mu
    y = beta(x) / (1 - beta(x))
    F_2 = 0.0273 * G**2 * D / (FLOW.sigma * LIQUID.rho) * Re**-0.51 * R**-0.08
    expected = 1 + 1.578 * Re**-0.19 * R**0.22 * np.sqrt(y / (1 + y * F_2) - y * F_2)
    assert slip.Premoli().ratio(x, replace(FLOW, G=G)) == pytest.approx(expected)


@pytest.mark.parametrize("G", [30, 300])
def test_hughmark_solves_its_implicit_equation(G):
    Z = [1.3, 1.5, 2, 3, 4, 5, 6, 8, 10, 15, 20, 40, 70, 130]
    K = [0.185, 0.225, 0.325, 0.49, 0.605, 0.675, 0.72, 0.767, 0.78, 0.808, 0.83, 0.88, 0.93, 0.98]

    def residual(alpha, x):
        Re = G * D / (LIQUID.mu + alpha * (VAPOR.mu - LIQUID.mu))
        Fr = (G * x / (beta(x) * VAPOR.rho)) ** 2 / (g * D)
        return alpha - beta(x) * np.interp(
            math.log(Re ** (1 / 6) * Fr ** (1 / 8) / (1 - beta(x)) ** 0.25), np.log(Z), K
        )

    expected = [brentq(residual, 0, 1, args=(x,)) for x in X[:-1]]
    # The oracle interpolates linearly, and the closure with a cubic.
    assert slip.Hughmark().void_fraction(X[:-1], replace(FLOW, G=G)) == pytest.approx(expected, abs=0.004)


def test_lockhart_martinelli_void_fraction_of_two_turbulent_phases():
    x = X[1:-2]
    expected = 1 - Xtt(x) / np.sqrt(Xtt(x) ** 2 + 20 * Xtt(x) + 1)
    assert slip.LockhartMartinelli().void_fraction(x, FLOW) == pytest.approx(expected)


@pytest.mark.parametrize(("x_1", "x_2"), [(0, 1), (0.2, 1), (0.9, 0.1), (0.5, 0.5004)])
def test_zivis_mean_is_the_closed_form_of_achp(x_1, x_2):
    C = R ** (-2 / 3)
    top = C * (math.log(((x_2 - 1) * C - x_2) / ((x_1 - 1) * C - x_1)) + x_2 - x_1) - x_2 + x_1
    expected = -top / ((x_2 - x_1) * (C - 1) ** 2)
    assert slip.Zivi().mean_void_fraction(x_1, x_2, FLOW) == pytest.approx(expected, rel=1e-10)


def test_the_closed_form_mean_survives_its_limits():
    assert slip.Zivi().mean_void_fraction(0.3, 0.3, FLOW) == pytest.approx(
        1 / (1 + R ** (-2 / 3) * 0.7 / 0.3)
    )
    assert slip.ConstantSlip(S=R).mean_void_fraction(0.2, 0.6, FLOW) == pytest.approx(0.4)


def test_means_agree_with_adaptive_quadrature():
    def smith(x):
        return 1 / (
            1 + (1 - x) / x / R * (0.4 + 0.6 * math.sqrt((R * x + 0.4 * (1 - x)) / (x + 0.4 * (1 - x))))
        )

    means = slip.Smith().mean_void_fraction([0, 0.2], 1, FLOW)
    assert means == pytest.approx([quad(smith, 0, 1)[0], quad(smith, 0.2, 1)[0] / 0.8], rel=1e-8)
    expected = quad(lambda x: 2.5 * h_liquid(x, 300) * Xtt(x) ** -0.75, 0.1, 0.9)[0] / 0.8
    assert heat.SchrockGrossman().mean_coefficient(0.9, 0.1, FLOW) == pytest.approx(expected)
    assert heat.Cooper().mean_coefficient(0, 1, FLOW, q=1e4) == pytest.approx(cooper(1e4))
    assert Slip.named("homogeneous").mean_density(0, 1, FLOW) == pytest.approx(
        math.log(R) / (1 / VAPOR.rho - 1 / LIQUID.rho)
    )


def test_bauers_equation_b_15():
    G, x = 60, X
    flow = replace(FLOW, G=G)
    We = G**2 * D / (FLOW.sigma * LIQUID.rho)
    third = 3.43 * x**0.685 * (1 - x) ** 0.24 * R**0.8 * MU**-0.22 * (1 - 1 / MU) ** 0.89
    multiplier = (1 - x) ** 2 + x**2 * 0.5 * R + third * froude(G) ** -0.047 * We**-0.0334
    xi = friction.FriedelBauer(liquid=0.04, vapor=0.02).factor(x, flow, rho=100)
    assert xi == pytest.approx(multiplier * 100 * 0.04 / LIQUID.rho)


def test_bauers_equation_b_5_with_b_1():
    G, x = 75.1, X  # a liquid Reynolds number just above 3000

    def b_1(phase):
        Re, Pr = G * D / phase.mu, phase.mu * phase.cp / phase.k
        xi = (0.79 * math.log(Re) - 1.64) ** -2
        Nu = xi / 8 * (Re - 1000) * Pr / (1 + 12.7 * math.sqrt(xi / 8) * (Pr ** (2 / 3) - 1))
        return Nu * (1 + (D / 1.4) ** (2 / 3)) * phase.k / D

    wet, dry = 1.3 * b_1(LIQUID), 0.8 * b_1(VAPOR)
    first = (1 - x) ** 0.01 * (1 - x + 1.2 * x**0.4 * R**0.37) ** -2.2
    second = x**0.01 * (dry / wet * (1 + 8 * (1 - x) ** 0.7 * R**0.67)) ** -2
    vdi = heat.VDI(liquid=heat.Gnielinski(1.4, factor=1.3), vapor=heat.Gnielinski(1.4, factor=0.8))
    assert HeatTransfer.named(vdi) is vdi
    h = vdi.coefficient(np.r_[-1, 0, x, 1, 2], replace(FLOW, G=G))
    assert h == pytest.approx(np.r_[wet, wet, wet * (first + second) ** -0.5, dry, dry], rel=1e-12)


def test_owens_is_homogeneous_flow_with_the_liquids_factor():
    expected = 0.02 * 300**2 / (2 * LIQUID.rho * D) * (1 + X[:-1] * (R - 1))
    assert friction.Owens(0.02).gradient(X[:-1], FLOW) == pytest.approx(expected)


@pytest.mark.parametrize("G", [200, 600])
def test_souza(G):
    x, Fr = INNER, froude(G)
    C_1, C_2 = (4.172 + 5.48 * Fr - 1.564 * Fr**2, 1.773 - 0.169 * Fr) if Fr <= 0.7 else (7.242, 1.655)
    alone = 0.3164 * (G * (1 - x) * D / LIQUID.mu) ** -0.25 * (G * (1 - x)) ** 2 / (2 * LIQUID.rho * D)
    expected = alone * (1.376 + C_1 * Xtt(x) ** -C_2)
    assert friction.Souza().gradient(x, replace(FLOW, G=G)) == pytest.approx(
        expected, rel=2e-3
    )  # 1.655 is rounded


def test_smooth_pipe_fit():
    assert friction.SmoothPipe().factor(5e4) == pytest.approx(0.0056 + 0.5 / 5e4**0.32)


def test_bends():
    x, G, K, ratio = INNER, FLOW.G, 0.25, 3
    v_l, v_v = 1 / LIQUID.rho, 1 / VAPOR.rho
    T = (1 - x) / x * (v_l / v_v) ** 0.5
    C = (0.682 + (1 + 2.2 / (K * (2 + ratio)) - 0.682) * ((v_v - v_l) / v_v) ** 0.5) * (R**0.5 + R**-0.5)
    chisholm = K / 2 * v_l * (1 - x) ** 2 * G**2 * (1 + C / T + 1 / T**2)
    assert friction.ChisholmBend(ratio, K).pressure_drop(x, FLOW) == pytest.approx(chisholm)
    Re = G * D * (1 - x) / LIQUID.mu
    wattelet = 6.93e-5 / 4 * Xtt(x) ** -0.712 * (0.5 / ratio) ** 0.5 * Re * G**2 * ((1 - x) * v_l + x * v_v)
    assert friction.WatteletBend(ratio).pressure_drop(x, FLOW) == pytest.approx(wattelet)
    serpentine = friction.WithFittings("none", friction.WatteletBend(ratio), spacing="50 cm")
    assert serpentine.gradient(x, FLOW) == pytest.approx(2 * wattelet)


@pytest.mark.parametrize(
    ("name", "C", "n"),
    [
        ("dengler-addoms", 3.5, 0.5),
        ("guerrieri-talty", 3.4, 0.45),
        ("chaddock-noerager", 3.0, 0.67),
        ("schrock-grossman", 2.5, 0.75),
        ("collier-pulling", 2.167, 0.699),
    ],
)
def test_xtt_family(name, C, n):
    expected = C * h_liquid(INNER, 300) / Xtt(INNER) ** n
    assert HeatTransfer.named(name).coefficient(INNER, FLOW, dT=1) == pytest.approx(expected)


def shah(x, G, q):
    Co, Fr, Bo = (1 / x - 1) ** 0.8 / R**0.5, froude(G), q / (G * FLOW.h_lg)
    N, F = Co if Fr >= 0.04 else 0.38 * Fr**-0.3 * Co, 14.7 if Bo > 0.0011 else 15.43
    if N > 1:
        psi = 230 * Bo**0.5 if Bo > 3e-5 else 1 + 46 * Bo**0.5
    else:
        psi = F * Bo**0.5 * math.exp(2.74 * N**-0.1 if N >= 0.1 else 2.47 * N**-0.15)
    return max(psi, 1.8 / N**0.8) * h_liquid(x, G)


def shah_fit(x, G, q):
    Co = (1 / x - 1) ** 0.8 / R**0.5
    return h_liquid(x, G) * (1 + (2 / Co) ** 1.6 * (0.04 / min(froude(G), 0.04)) ** -0.4608) ** 0.5


def kandlikar(x, G, q):
    Co, Bo, f = (1 / x - 1) ** 0.8 / R**0.5, q / (G * FLOW.h_lg), min(25 * froude(G), 1) ** 0.3
    columns = [(1.136, -0.9, 667.2), (0.6683, -0.2, 1058.0)]
    return h_liquid(x, G) * max(C_1 * Co**C_2 * f + C_3 * Bo**0.7 * 1.63 for C_1, C_2, C_3 in columns)


def gungor_winterton(x, G, q):
    E, Fr = 1 + 24000 * (q / (G * FLOW.h_lg)) ** 1.16 + 1.37 * Xtt(x) ** -0.86, froude(G)
    S = 1 / (1 + 1.15e-6 * E**2 * (G * (1 - x) * D / LIQUID.mu) ** 1.17)
    if Fr < 0.05:
        E, S = E * Fr ** (0.1 - 2 * Fr), S * Fr**0.5
    return E * h_liquid(x, G) + S * cooper(q)


def wattelet(x, G, q):
    convective = (
        (1 + 1.925 * Xtt(x) ** -0.83) * h_liquid(x, G) * (1.32 * froude(G) ** 0.2 if froude(G) < 0.25 else 1)
    )
    return (cooper(q) ** 2.5 + convective**2.5) ** 0.4


@pytest.mark.parametrize(
    ("closure", "printed"),
    [
        (heat.ShahEvaporation(), shah),
        (heat.ShahConvective(), shah_fit),
        (heat.Kandlikar(fluid="R134a"), kandlikar),
        (heat.GungorWinterton(), gungor_winterton),
        (heat.Wattelet(), wattelet),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_boiling_correlations(closure, printed):
    x, G, Bo = (grid.ravel() for grid in np.meshgrid(X, [40, 150, 500], [2e-5, 2e-4, 5e-4]))
    q = Bo * G * FLOW.h_lg
    error = abs(closure.coefficient(x, replace(FLOW, G=G), q) / np.vectorize(printed)(x, G, q) - 1)
    assert np.quantile(error, 0.8) < 1e-12  # exact, but for the points that fall into a blend
    assert error.max() < 0.03


def test_high_boiling_numbers():
    q = 2e-3 * FLOW.G * FLOW.h_lg
    assert heat.ShahEvaporation().coefficient(0.2, FLOW, q) == pytest.approx(shah(0.2, FLOW.G, q))
    bridged = heat.GungorWinterton().coefficient([0.02, 0.5], FLOW, q)
    assert 0.85 < bridged[0] / gungor_winterton(0.02, FLOW.G, q) < 1
    assert bridged[1] == pytest.approx(gungor_winterton(0.5, FLOW.G, q))


def test_a_vertical_tube_does_not_stratify():
    flow, Co = replace(FLOW, G=40, inclination=-1), R**-0.5
    assert heat.ShahConvective().coefficient(0.5, flow) == pytest.approx(
        h_liquid(0.5, 40) * (1 + (2 / Co) ** 1.6) ** 0.5
    )


@pytest.mark.parametrize("x", [0.02, 0.05, 0.5])
def test_chen(x):
    F = 1 + 1.8 * Xtt(x) ** -0.79 if Xtt(x) < 1 else 2.35 * (0.213 + 1 / Xtt(x)) ** 0.736
    S = 1 / (1 + 2.53e-6 * (300 * (1 - x) * D / LIQUID.mu * F**1.25) ** 1.17)
    pool = heat.ForsterZuber().coefficient(x, FLOW, dT=4)
    assert heat.Chen().coefficient(x, FLOW, dT=4) == pytest.approx(F * h_liquid(x, 300) + S * pool)


def test_pierres_two_forms_agree_by_the_energy_balance():
    q = FLOW.G * D / 4 * 0.8 * FLOW.h_lg / 15
    assert heat.Pierre().coefficient(0.5, FLOW, q) == pytest.approx(
        heat.Pierre(15, 0.8).coefficient(0.5, FLOW)
    )


@pytest.mark.parametrize(("peak", "gain"), [(8e5, 0.15), (1e3, 1e-4), (1e3, 2.0), (5e6, 3.0)])
def test_critical_power_ratio_is_where_the_two_curves_first_touch(peak, gain):
    z = (np.arange(12) + 0.5) / 12
    q, x = peak * np.sin(np.pi * z), -0.1 + gain * (1 - np.cos(np.pi * z)) / 2

    def margin(ratio):
        return min(0.57 * 2798.76e3 * np.exp(-3.2819 * (-0.1 + ratio * (x + 0.1))) - ratio * q)

    candu, expected = CriticalHeatFlux.named("candu"), brentq(margin, 1e-3, 1e4)
    assert candu.power_ratio(q, x, x_in=-0.1) == pytest.approx(expected, rel=1e-9)
    over_time = candu.power_ratio([q, q], [x, x], x_in=np.array([-0.1, -0.1]))
    assert over_time == pytest.approx([expected, expected], rel=1e-9)
