"""Coils against effectiveness relations and psychrometrics, and through frost and thaw."""

import functools

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import ModelError, Table, flatten
from benchmarks.machines.stand import Stand
from components.balances import closure
from components.closures import ConstantCoefficient
from components.closures.air_side import FlatTubeFins, PlainFins, WavyFins
from components.closures.friction import McAdams
from components.exchangers import MicrochannelCoil, RoundTubeCoil
from components.fluid import Start
from components.media import MoistAir

P, T_COLD, T_WARM, INSIDE = 20e5, 290.0, 294.0, 3000.0
LIQUID = {
    "heat_transfer": ConstantCoefficient(INSIDE),
    "start": Start(p=P, T=T_COLD),
    "advection": "profile",
}


def liquid_stand(coil):
    """Subcooled R134a, whose heat capacity hardly changes over 4 K, in dry air."""
    return flatten(Stand(coil, P, {"m_flow": 0.1, "T": T_COLD}, {"m_flow": 0.2, "T": T_WARM}))


@functools.cache
def three_rows(arrangement):
    fins = PlainFins(rows=3)
    return liquid_stand(RoundTubeCoil("R134a", fins, 8, 0.5, 8e-3, 2, 9, arrangement=arrangement, **LIQUID))


def duty_in_theory(point, inner_surface, rows):
    """That of an air cooler with one pass in each row."""
    T, side = (T_COLD + T_WARM) / 2, "exchanger.secondary"
    C, C_air = 0.1 * PropsSI("C", "T", T, "P", P, "R134a"), 0.2 * PropsSI("C", "T", T, "P", 1e5, "Air")
    finned = point["exchanger.fins.fin_surface"] / point["exchanger.fins.surface"]
    outer_surface = point["exchanger.surface"] * (1 - finned * (1 - point[f"{side}.fin_efficiency"]))
    UA = 1 / (1 / (INSIDE * inner_surface) + 1 / (point[f"{side}.alpha"] * outer_surface))
    # The first stream of these relations is the unmixed one, the air.
    effectiveness = ht.temperature_effectiveness_air_cooler(C_air / C, UA / C_air, rows, rows)
    return effectiveness * C_air * (T_WARM - T_COLD)


def test_three_rows_against_the_air_are_an_air_cooler_of_three_passes():
    point = three_rows("counterflow").steady()
    expected = duty_in_theory(point, 24 * 0.5 * np.pi * 8e-3, rows=3)
    assert point["exchanger.Q_flow"] == pytest.approx(expected, rel=0.01)


def test_unequal_passes_of_flat_tubes_are_a_cross_flow_and_their_header_holds_charge():
    coil = MicrochannelCoil(
        "R134a", FlatTubeFins(), [20, 10], 0.5, 11, 1.9e-3, 1e-3, 3, header_volume=1e-4, **LIQUID
    )
    point = liquid_stand(coil).steady()
    expected = duty_in_theory(point, 30 * 0.5 * 11 * 5.8e-3, rows=1)
    assert point["exchanger.Q_flow"] == pytest.approx(expected, rel=0.01)
    liquid = PropsSI("D", "T", 292, "P", P, "R134a") * (30 * 0.5 * 11 * 1.9e-6 + 1e-4)
    assert point["exchanger.mass"] == pytest.approx(liquid, rel=0.01)


def test_air_that_blows_backward_turns_counterflow_into_parallel_flow():
    counter, parallel = three_rows("counterflow"), three_rows("parallel")
    backward = counter.steady({"supply.m_flow": -0.2})
    assert backward["exchanger.Q_flow"] == pytest.approx(parallel.steady()["exchanger.Q_flow"], rel=1e-6)
    assert backward["exchanger.Q_flow"] < 0.9 * counter.steady()["exchanger.Q_flow"]
    assert counter.steady({"supply.m_flow": 0})["exchanger.Q_flow"] == pytest.approx(0, abs=1e-6)
    with pytest.raises(ModelError, match="build the coil anew"):
        counter.steady({"exchanger.fins.rows": 4})


def test_circuits_that_merge_carry_the_whole_flow_and_their_share_of_the_air():
    coil = RoundTubeCoil("R134a", PlainFins(rows=2), 8, 0.5, 8e-3, [(3, 4), (1, 4)], 2, **LIQUID)
    point = liquid_stand(coil).steady()
    flux = [point[f"exchanger.pipes[{i}].cells[0].G"] for i in (0, 1)]
    assert flux == pytest.approx(0.1 / (np.pi / 4 * 8e-3**2) / np.array([3, 1]))
    assert point["exchanger.secondary.cells[*].m_flow"] == pytest.approx([0.15, 0.15, 0.05, 0.05])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"circuits": [(3, 4)]}, "take 12 tubes, but its rows hold 16"),
        ({"circuits": [6, 1]}, "list of"),
        ({"circuits": 32}, "less than one tube"),
        ({"tubes_per_row": 7.5}, "whole number"),
        ({"arrangement": "counter"}, "counterflow"),
        ({"fins": "kim-bullard"}, "MicrochannelCoil"),
        ({"fins": "wavey"}, "wavy"),
    ],
)
def test_mistakes_in_a_data_sheet_are_named(change, message):
    with pytest.raises(ModelError, match=message):
        RoundTubeCoil(
            **{"fluid": "R134a", "fins": "plain", "tubes_per_row": 8} | change, tube_length=1, bore=8e-3
        )


def boiling_at(t):
    return PropsSI("P", "T", 273.15 + t, "Q", 0, "R134a")


@functools.cache
def moist():
    """A flood of boiling R134a that loses no pressure holds the wall at its own temperature."""
    inside = {
        "heat_transfer": ConstantCoefficient(1e6),
        "friction": McAdams(1e-5),
        "start": Start(T=283.15, x=0.5),
        "advection": "upwind",
    }
    coil = RoundTubeCoil("R134a", WavyFins(), 20, 0.8, 9e-3, 20, 2, air=MoistAir(), T_start=283.15, **inside)
    air = {"m_flow": 0.8, "T": 300.0, "RH": 0.6}
    return flatten(Stand(coil, boiling_at(5), {"m_flow": 0.3, "h": 3e5}, air))


def test_a_wet_coil_follows_the_enthalpy_potential():
    from CoolProp.HumidAirProp import HAPropsSI

    point = moist().steady()
    T_wall = point["exchanger.wall.cells[*].T"].mean()

    def saturated(T):
        return HAPropsSI("H", "T", T, "P", 101325, "R", 1)

    cp = HAPropsSI("C", "T", 300, "P", 101325, "R", 0.6)
    alpha, gain = point["exchanger.secondary.alpha"], (saturated(T_wall + 6) - saturated(T_wall)) / 6 / cp
    NTU = WavyFins().surface_efficiency(gain * alpha) * alpha * point["exchanger.surface"] / (0.8 * cp)
    potential = HAPropsSI("H", "T", 300, "P", 101325, "R", 0.6) - saturated(T_wall)
    assert point["exchanger.Q_flow"] == pytest.approx(0.8 * -np.expm1(-NTU) * potential, rel=0.02)
    drained = point["exchanger.wall.cells[*].drained"].sum()
    assert drained == pytest.approx(point["exchanger.secondary.condensation"])
    latent = point["exchanger.Q_flow"] - point["exchanger.secondary.Q_sensible"]
    assert latent == pytest.approx(2.5e6 * drained, rel=0.01)


def test_a_coil_above_the_dew_point_stays_dry():
    point = moist().steady({"supply.RH": 0.2})
    assert point["exchanger.water"] == pytest.approx(0, abs=1e-9)
    assert point["exchanger.secondary.Q_sensible"] == pytest.approx(point["exchanger.Q_flow"], rel=1e-9)


def test_frost_grows_insulates_blocks_melts_and_drains_with_no_event_and_nothing_lost():
    cold, warm = boiling_at(-8), boiling_at(15)
    values = {
        "supply.T": 275.15,
        "supply.RH": 0.9,
        "outlet.p": Table([0, 30, 3000, 3060], [boiling_at(10), cold, cold, warm]),
        "supply.m_flow": Table([2990, 3000, 3300, 3310], [0.8, 0, 0, 0.8]),
    }
    run = moist().simulate(np.arange(0, 4501, 10), values)
    clean, frosted, thawed = 6, 299, 329
    frost, drop, heat = (run[f"exchanger.{name}"] for name in ("frost", "secondary.dp", "Q_flow"))
    deposited = np.trapezoid(run["exchanger.secondary.condensation"][: frosted + 1], dx=10)
    assert frost[frosted] == pytest.approx(deposited, rel=0.01) and deposited > 0.5
    assert drop[frosted] > 3 * drop[clean]
    # The flow is held, so it is faster between the fins; yet the frost's surface is warmer than they were.
    surface = run["exchanger.secondary.cells[*].T_surface"].mean(axis=1)
    assert surface[frosted] > surface[clean] + 0.5 and heat[clean] > 0
    assert frost[thawed] == 0 and 0 < run["exchanger.water"][thawed] < 0.02 * run["exchanger.surface"][0]
    assert drop[-1] == pytest.approx(drop[clean], rel=0.05)
    assert run["exchanger.water"][-1] == pytest.approx(0, abs=1e-5)  # the film has dried
    assert len(run.event_times) == 0
    balance = closure(run)
    assert balance.water.error < 1e-9 and balance.energy.error < 1e-6 * np.trapezoid(abs(heat), dx=10)


def test_a_coil_that_sheds_its_frost_has_a_steady_state_below_freezing():
    values = {
        "supply.T": 275.15,
        "supply.RH": 0.9,
        "outlet.p": boiling_at(-8),
        "exchanger.wall.keeps_frost": 0,
    }
    point = moist().steady(values)
    assert point["exchanger.secondary.open_share"] > 0.99
    latent = point["exchanger.Q_flow"] - point["exchanger.secondary.Q_sensible"]
    assert latent == pytest.approx(2.84e6 * point["exchanger.secondary.condensation"], rel=0.01)
