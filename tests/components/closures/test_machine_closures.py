"""Fins, plates, micro-fins and frost against check values, `ht` and `fluids`."""

import math

import fluids
import ht
import numpy as np
import pytest

from acausal import ModelError, with_defaults
from components.closures import Fins, Frost, Phase, air_side, micro_fins, plates

AIR = Phase(rho=1.2, mu=1.8e-5, k=0.026, cp=1006.0)
BANK = {"rows": 2, "collar": 9.75e-3, "fin_pitch": 1.75e-3, "thickness": 0.11e-3}


# Computed from the published formulas by a separate program.
@pytest.mark.parametrize(
    ("kind", "j", "f"),
    [
        (air_side.WavyFins, [0.03279, 0.01686], [0.1843, 0.07013]),
        (air_side.LouveredFins, [0.04155, 0.02409], [0.1846, 0.08131]),
        (air_side.SlitFins, [0.03260, 0.01603], [0.1108, 0.04927]),
    ],
)
def test_fins_on_round_tubes_meet_their_check_values(kind, j, f):
    fins = kind(**BANK)
    assert fins.colburn([500, 2000]) == pytest.approx(j, rel=5e-4)
    assert fins.fanning([500, 2000]) == pytest.approx(f, rel=5e-4)


def test_fins_on_flat_tubes_meet_their_check_values():
    kim, chang = (kind(louver_length="10.5 mm") for kind in (air_side.FlatTubeFins, air_side.ChangWangFins))
    found = chang.colburn(300), kim.colburn(300), kim.fanning(300)
    assert found == pytest.approx((0.02451, 0.02516, 0.1456), rel=5e-4)


def test_convex_louvers_give_the_coefficient_and_friction_of_achp():
    """Its coil of 3 rows at 0.5663 m³/s, with its geometry corrected. It takes the tube for the collar."""
    sizes = {"collar": 9.525e-3, "fin_pitch": 0.0254 / 14.5, "thickness": 0.11e-3}
    fins = air_side.ConvexLouverFins(3, **sizes, wave_height=1e-3, wave_run=1e-3)
    # ACHP enlarges the whole sheet by its waves, but not the holes in it.
    holes = 2 * (math.sqrt(2) - 1) * math.pi / 4 * sizes["collar"] ** 2 / sizes["fin_pitch"]
    surface = float(with_defaults(fins.surface))
    assert (surface + holes) * 96 * 0.452 == pytest.approx(36.838, rel=1e-3)
    assert fins.fanning(1591.59) == pytest.approx(0.0867891, rel=1e-3)
    air = Phase(rho=1.17, mu=1.846e-5, k=0.0263, cp=1016.0)
    alpha = fins.coefficient(air, 1591.59 * air.mu / 9.525e-3)
    assert alpha * (1 + holes / surface) ** -0.601 == pytest.approx(71.76, rel=0.02)


@pytest.mark.parametrize("rows", [1, 2, 4, 8])
@pytest.mark.parametrize("name", Fins.names())
def test_the_drop_over_fins_is_odd_and_rises_with_the_flow(name, rows):
    fins, forward = type(Fins.named(name))(rows), np.geomspace(1e-3, 12, 200)
    G = np.r_[-forward[::-1], 0, forward]
    drop, alpha = fins.pressure_drop(AIR, G), fins.coefficient(AIR, G)
    assert drop == pytest.approx(-drop[::-1])
    assert (np.diff(drop) > 0).all()
    assert alpha.min() > 1 and alpha.max() < 400


def test_frost_narrows_both_gaps_and_never_shuts_them():
    fins = air_side.PlainFins(collar=10e-3, tube_pitch=25e-3, fin_pitch=2.1e-3, thickness=0.1e-3)
    assert fins.open_share([0, 0.5e-3]) == pytest.approx([1, (1 / 2) * (14 / 15)])
    assert 0 < fins.open_share(0.1) < 0.01


def test_angles_in_radians_are_refused():
    with pytest.raises(ModelError, match="1.047"):
        plates.Martin(angle=math.radians(60)).nusselt(1000, 7)
    assert plates.Martin(angle="1 rad").nusselt(1000, 7) == plates.Martin(math.degrees(1)).nusselt(1000, 7)


@pytest.mark.parametrize("angle", [30, 45, 65])
@pytest.mark.parametrize("Re", [200, 1500, 2500, 10000])
def test_martin_is_that_of_fluids_and_ht(angle, Re):
    assert plates.MartinFriction(angle).factor(Re) == pytest.approx(
        fluids.friction_plate_Martin_VDI(Re, angle)
    )
    assert plates.Martin(angle).nusselt(Re, 5) == pytest.approx(ht.Nu_plate_Martin(Re, 5, angle, "VDI"))


@pytest.mark.parametrize("D", [1e-3, 4e-3], ids=["narrow", "wide"])
def test_amalfi_is_that_of_ht_where_the_angle_drops_out(saturated, D):
    """`ht` refers the angle to 45°, not to 70°."""
    flow = saturated("R134a", 278.15, G=30.0, D=D)
    liquid, vapor = flow.liquid, flow.vapor
    properties = liquid.rho, vapor.rho, liquid.mu, vapor.mu, liquid.k, flow.h_lg, flow.sigma
    expected = ht.h_boiling_Amalfi(30.0, 0.4, D, *properties, 8e3, 1.0, chevron_angle=45)
    hard, soft = (plates.Amalfi(angle).coefficient(0.4, flow, q=8e3) for angle in (70, 35))
    assert hard == pytest.approx(expected)
    assert plates.Amalfi(70, from_dT=True).coefficient(0.4, flow, dT=8e3 / hard) == pytest.approx(expected)
    assert soft / hard == pytest.approx(0.5 ** (1.101 if D < 2e-3 else 0.248))


def test_longo_in_each_of_its_four_regimes(saturated):
    slow, fast = (saturated("R134a", 300.0, G=G, D=3.5e-3) for G in (8.0, 80.0))
    liquid, vapor = slow.liquid, slow.vapor
    Pr = liquid.mu * liquid.cp / liquid.k
    Re = 80 * (0.5 + 0.5 * math.sqrt(liquid.rho / vapor.rho)) * 3.5e-3 / liquid.mu
    condensing, boiling = plates.LongoCondensation(length=0.4), plates.LongoBoiling()
    # Nusselt's film, with the vapor's density neglected as Longo does.
    film = ht.Nusselt_laminar(300.0, 297.0, 0.0, liquid.rho, liquid.k, liquid.mu, slow.h_lg, 0.4)
    assert condensing.coefficient(0.5, slow, dT=-3) == pytest.approx(film, rel=1e-3)
    scale = liquid.k / 3.5e-3 * Pr ** (1 / 3)
    assert condensing.coefficient(0.5, fast, dT=-3) == pytest.approx(1.875 * Re**0.445 * scale)
    assert boiling.coefficient(0.5, fast, q=1e3) == pytest.approx(0.122 * Re**0.8 * scale)
    pool = ht.Gorenflo(slow.p, slow.p_crit, q=2e4, CASRN="811-97-2")
    assert boiling.coefficient(0.5, slow, q=2e4) == pytest.approx(0.58 * pool)


def test_micro_fins_follow_their_formulas(saturated):
    x, G, d, n, e, g = 0.6, 300.0, 7e-3, 50, 0.2e-3, 9.80665
    flow, fins = saturated("R22", 280.0, G=G, D=d), micro_fins.MicroFins(n, e, apex=35, helix=18)
    liquid, vapor, half = flow.liquid, flow.vapor, math.radians(17.5)
    Rx = (1 + 2 * e * n * (1 - math.sin(half)) / (math.pi * d * math.cos(half))) / math.cos(math.radians(18))
    Fr, Bn = (G / vapor.rho) ** 2 / (g * d), g * liquid.rho * e * math.pi * d / (8 * flow.sigma * n)
    root, Re = math.sqrt(liquid.rho / vapor.rho), G * d / liquid.mu
    scale = (liquid.mu * liquid.cp / liquid.k) ** (1 / 3) * liquid.k / d

    condensing = 0.05 * (Re * (1 - x + x * root)) ** 0.8 * Rx**2 * (Bn * Fr) ** -0.26 * scale
    assert micro_fins.CavalliniCondensation(fins).coefficient(x, flow) == pytest.approx(condensing)

    Xtt = fluids.Lockhart_Martinelli_Xtt(x, liquid.rho, vapor.rho, liquid.mu, vapor.mu)
    pool = ht.Cooper(flow.p, flow.p_crit, 1e3 * flow.molar_mass, q=1e4)
    convective = 0.023 * (Re * (1 - x + 2.63 * x * root)) ** 0.8 * Rx**2.14 * (Bn * Fr) ** -0.15 * scale
    boiling = (
        1.36 * Xtt**0.36 * (0.01 / d) ** 0.38 * pool + convective * (0.01 / d) ** 0.59 * (100 / G) ** 0.36
    )
    assert micro_fins.CavalliniBoiling(fins).coefficient(x, flow, q=1e4) == pytest.approx(boiling)

    f = 0.00506 * (Re / Rx) ** -0.0951 * (flow.h_lg * 0.2 / g) ** 0.1554
    gradient = 2 * f * (x / vapor.rho + (1 - x) / liquid.rho) * G**2 * Rx / d
    assert micro_fins.Choi(fins=fins, quality_gradient=0.2).gradient(x, flow) == pytest.approx(gradient)
    one_phase = fluids.Blasius(Re / Rx) * G**2 / (2 * liquid.rho) * Rx / d
    assert micro_fins.Choi("blasius", fins).gradient(0, flow) == pytest.approx(one_phase, rel=0.01)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hayashi", 650 * math.exp(-0.277 * 4)),
        ("hermes", 207 * math.exp(-0.266 * 4 + 0.0615 * 9)),
        ("da-silva", 494 * math.exp(-0.11 * 4 - 0.06 * 2)),
    ],
)
def test_frost_has_its_published_density_and_stays_between_fluff_and_ice(name, expected):
    frost = Frost.named(name)
    assert frost.density(269.15, 264.15, 275.15) == pytest.approx(expected)
    T = np.linspace(200, 330, 14)
    density = frost.density(T, T[:, None], T[:, None, None])
    assert density.min() >= 20 and density.max() <= 917
    assert frost.conductivity(50) == pytest.approx(0.148, abs=5e-4)
