"""Dal (1999), tables A.1 and B.1, and the C3F8 worksheet, with their misprints corrected."""

import csv
import json
import math

import pytest
from CoolProp.CoolProp import PropsSI

from components.closures import Phase, Slip, TwoPhaseFlow, friction, heat_transfer, slip

DALS_NAMES = {"Lockhart-Martinelli": "domanski-didion"}


def r134a(celsius, D, m_flow=3.5 / 3600):
    def at(key, quality):
        return PropsSI(key, "T", celsius + 273.15, "Q", quality, "R134a")

    liquid, vapor = (Phase(*(at(key, quality) for key in "DVLC")) for quality in (0, 1))
    G = m_flow / (math.pi / 4 * D**2)
    return TwoPhaseFlow(G, D, liquid, vapor, sigma=at("I", 0), h_lg=at("H", 1) - at("H", 0))


@pytest.fixture(scope="module")
def evaporator():
    return r134a(-25, D=0.0065)


@pytest.mark.parametrize("model", ["homogeneous", "Smith", "Lockhart-Martinelli", "Tandon", "Premoli"])
def test_dals_charges(model, shared):
    with (shared / "reference" / "dal1999_charge.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["model"] == model]
    assert len(rows) == 8
    closure = Slip.named(DALS_NAMES.get(model, model))
    for row in rows:
        flow = r134a(float(row["T_sat_C"]), float(row["D_m"]), float(row["mdot_kg_s"]))
        density = closure.mean_density(float(row["x_min"]), float(row["x_max"]), flow)
        printed = float(row["printed_density_kg_m3"]) * float(row["correction_factor"])
        assert density == pytest.approx(printed, rel=float(row["tolerance_after_correction_pct"]) / 100), row


@pytest.mark.parametrize(
    ("closure", "printed", "share", "recomputed"),
    [
        (friction.McAdams("blasius"), 172, 0.8, 215.5),
        (friction.Dukler("blasius"), 158, 0.8, 197.9),
        (friction.Cicchitti(), 308, 0.8, 382.6),
        (friction.LockhartMartinelli(vapor="blasius"), 259, 0.8, 322.9),
        (friction.Friedel("blasius"), 318, 0.8, 398.2),
        (friction.MuellerSteinhagenHeck(), 342, 1, 343.0),
    ],
    ids=["mcadams", "dukler", "cicchitti", "chisholm", "friedel", "paliwoda"],
)
def test_dals_friction_gradients(closure, printed, share, recomputed, evaporator):
    """Five entries were not divided by the span of quality.

    Means of the published formulas, worked out apart, are within 0.7 % of the table.
    """
    mean = closure.mean_gradient(0.2, 1, evaporator)
    assert share * mean == pytest.approx(printed, rel=0.007)
    assert mean == pytest.approx(recomputed, rel=0.003)


def test_dals_bend_lies_between_those_of_two_and_three_diameters(evaporator):
    """The table gives 17 Pa and no geometry. Worked out apart, the formulas give 18 and 16 Pa."""
    drops = [friction.PaliwodaBend(ratio).mean_pressure_drop(0.2, 1, evaporator) for ratio in (2, 3)]
    assert drops == pytest.approx([18, 16], abs=0.5)


def test_the_erratas_figures_for_dals_evaporator(evaporator):
    # The bridge to pure vapor above x = 0.95 takes 1.2 % off Souza's mean.
    assert friction.Souza().mean_gradient(0.2, 1, evaporator) == pytest.approx(347, rel=0.015)
    assert friction.Friedel().mean_gradient(0.2, 1, evaporator) == pytest.approx(632, rel=0.003)
    pierre = [heat_transfer.Pierre(15, change).coefficient(0.5, evaporator) for change in (0.8, 1)]
    assert pierre == pytest.approx([306, 343], abs=0.5)
    q = evaporator.G * evaporator.D / 4 * 0.8 * evaporator.h_lg / 15
    kandlikar = heat_transfer.Kandlikar(fluid="R134a").mean_coefficient(0.2, 0.95, evaporator, q=q)
    assert kandlikar == pytest.approx(559, abs=0.5)


def test_the_c3f8_worksheet(shared):
    sheet = json.loads((shared / "reference" / "c3f8_worksheet.json").read_text())
    given = sheet["inputs"]
    x_in, x_out, length = given["x_in"], given["x_out"], given["length_m"]
    radius, flat = given["outer_height_m"] / 2 - given["wall_thickness_m"], given["flat_width_m"]
    area = 2 * radius * flat + math.pi * radius**2
    D = 4 * area / (2 * flat + 2 * math.pi * radius)
    m_flow = given["heat_load_W"] / ((x_out - x_in) * (given["h_vapour_J_kg"] - given["h_liquid_J_kg"]))
    liquid = Phase(given["rho_liquid_kg_m3"], given["mu_liquid_Pa_s"])
    vapor = Phase(given["rho_vapour_kg_m3"], given["mu_vapour_Pa_s"])
    flow = TwoPhaseFlow(m_flow / area, D, liquid, vapor, sigma=given["surface_tension_N_m"])

    law = friction.Blasius(C=4 * 0.079)
    friedel, homogeneous = friction.Friedel(law), slip.Homogeneous()
    liquid_only, vapor_only = friedel.gradient([0, 1], flow)
    mean = friedel.mean_gradient(x_in, x_out, flow)
    void_in, void_out = homogeneous.void_fraction([x_in, x_out], flow)
    rho_in, rho_out = homogeneous.mean_density([x_in, x_out], [x_in, x_out], flow)
    acceleration = homogeneous.acceleration_drop(x_in, x_out, flow)
    # H is what is left of the multiplier at one quality, once the rest of it is taken away.
    multiplier = (
        friedel.gradient(x_in, flow) / liquid_only - (1 - x_in) ** 2 - x_in**2 * vapor_only / liquid_only
    )
    Fr, We = flow.G**2 / (9.80665 * D * rho_in**2), flow.G**2 * D / (flow.sigma * rho_in)
    computed = {
        "hydraulic_diameter": D,
        "latent_heat": given["h_vapour_J_kg"] - given["h_liquid_J_kg"],
        "mass_flow": m_flow,
        "liquid_mass_flow_inlet": m_flow * (1 - x_in),
        "vapour_mass_flow_inlet": m_flow * x_in,
        "Re_liquid_only": flow.G * D / liquid.mu,
        "Re_vapour_only": flow.G * D / vapor.mu,
        "fanning_liquid_only": friedel.factor(0, flow, liquid.rho) / 4,
        "fanning_vapour_only": friedel.factor(1, flow, vapor.rho) / 4,
        "a1": vapor_only / liquid_only,
        "friedel_H": multiplier * Fr**0.045 * We**0.035 / (3.24 * x_in**0.78 * (1 - x_in) ** 0.224),
        "friedel_integral": mean / liquid_only * (x_out - x_in),
        "dp_friction_friedel": mean * length,
        "density_homogeneous_inlet": rho_in,
        "density_homogeneous_outlet": rho_out,
        "rho_l_over_inlet_density": liquid.rho / rho_in,
        "rho_v_over_inlet_density": vapor.rho / rho_in,
        "volume_flux_inlet": flow.G / rho_in,
        "volume_flux_outlet": flow.G / rho_out,
        "void_inlet": void_in,
        "void_outlet": void_out,
        "liquid_fraction_inlet": 1 - void_in,
        "liquid_fraction_outlet": 1 - void_out,
        "momentum_multiplier": acceleration * liquid.rho / flow.G**2,
        "dp_acceleration": acceleration,
    }
    sound = {name: entry for name, entry in sheet["printed"].items() if entry["physically_sound"]}
    assert computed.keys() == sound.keys()
    for name, entry in sound.items():
        assert computed[name] == pytest.approx(entry["printed"], rel=entry["tolerance_pct"] / 100), name

    corrected = sheet["corrected"]
    assert mean * length + acceleration == pytest.approx(corrected["dp_total_friedel_Pa"], rel=5e-4)
    assert length * friction.MartinelliNelson(law).mean_gradient(x_in, x_out, flow) == pytest.approx(
        corrected["dp_friction_martinelli_nelson_Xtt_Pa"], rel=5e-4
    )
