"""Regulators, machines, the flash tank and gases in valves, against formulas, `fluids` and CoolProp."""

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import AcausalWarning, Component, ModelError, Table, connect, flatten
from components.fluid import (
    BackPressureRegulator,
    Channel,
    DisplacementCompressor,
    DisplacementPump,
    ElectronicValve,
    EvaporatingPressureRegulator,
    Expander,
    ExpansionValve,
    Fan,
    Fitting,
    FlashTank,
    FourWayValve,
    MassFlowSource,
    PressureSource,
    Start,
    Valve,
    series,
)
from components.media import Air, Liquid
from tests.components.fluid.part_rig import between_pressures, fed

NAME = "R134a"


def at(key, *state, fluid=NAME):
    return PropsSI(key, *state, fluid)


@pytest.mark.parametrize("p_out", [7.9e5, 5e5, 1e5])
def test_air_expands_and_chokes_at_the_pressure_that_it_has(p_out):
    m_flow = between_pressures(Valve(Air(), Kv=1), p_in=8e5, p_out=p_out, T=293.15).steady()["part.m_flow"]
    normal = m_flow / (101325 * 0.028965 / (8.31446 * 273.15))
    Kv = fluids.size_control_valve_g(293.15, 28.965, 1.8e-5, 1.4, 1, 8e5, p_out, normal, xT=0.7)
    assert Kv == pytest.approx(1, rel=5e-3)


def test_air_in_an_orifice_flows_as_in_an_ideal_nozzle():
    model = between_pressures(ExpansionValve(Air(), 1e-5), p_in=2e5, T=293.15)
    for p_out in 1.9995e5, 1.8e5, 1.3e5, 0.3e5:
        ratio = max(p_out / 2e5, 0.528)
        flux = np.sqrt(7 * 2e5**2 / (287.05 * 293.15) * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4)))
        assert model.steady({"outlet.p": p_out})["part.m_flow"] == pytest.approx(1e-5 * flux, rel=0.02)


@pytest.mark.parametrize(
    ("part", "message"),
    [(Fitting(Air(), 0.01, K=2), "as incompressible"), (Channel(Air(), 100, 0.005, 1), "p_nominal")],
)
def test_a_part_that_cannot_follow_a_gas_says_so(part, message):
    with pytest.warns(AcausalWarning, match=message):
        between_pressures(part, p_in=8e5, p_out=5e5, T=293.15).steady()


@pytest.mark.parametrize(("kind", "size"), [(Valve, 1), (ExpansionValve, 1e-5)])
def test_a_liquid_that_is_forced_through_a_shut_valve_is_not_silent(kind, size):
    model = fed(kind(Liquid("water"), size), m_flow=0.1, T=300)
    with pytest.warns(AcausalWarning, match="forced through a valve"):
        model.simulate(2, {"part.opening": Table([1, 1], [1, 0])})


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_a_regulator_holds_the_pressure_before_it_within_its_band(share):
    water, p = Liquid.constant(rho=999.1, cp=4186, mu=1e-3, k=0.6), 5e5 + share * 4e4
    m_flow = share * 2 * 999.1 / 3600 * np.sqrt((p - 1e5) / 1e5)
    model = between_pressures(BackPressureRegulator(water, Kv=2, p_set=5e5, band=4e4), p_in=p, T=290)
    assert model.steady()["part.m_flow"] == pytest.approx(m_flow, rel=1e-4)
    assert model.steady({"inlet.p": 5e5})["part.m_flow"] == pytest.approx(0, abs=1e-10)


def test_an_evaporating_pressure_regulator_is_set_by_a_dew_point():
    regulator = EvaporatingPressureRegulator(NAME, Kv=5, T_set="2 degC", band=2e3)
    p = fed(regulator, m_flow=0.01, p_out=1.5e5, T=290).steady()["inlet.port.p"]
    assert at("T", "P", p, "Q", 1) == pytest.approx(275.15, abs=0.1)
    with pytest.raises(ModelError, match="either T_set or p_set"):
        EvaporatingPressureRegulator(NAME, Kv=5)


def test_the_expander():
    expander = Expander(NAME, 20e-6, 50, 0.7, filling_factor=1.1, leak_area=1e-6, eta_generator=0.9)
    point = between_pressures(expander, p_in=20e5, p_out=6e5, T=360).steady()
    rho, h, s = (at(key, "P", 20e5, "T", 360) for key in "DHS")
    swept, leak, work = (
        1.1 * rho * 1e-3,
        1e-6 * np.sqrt(2 * rho * 14e5),
        0.7 * (h - at("H", "P", 6e5, "S", s)),
    )
    assert point["part.m_flow"] == pytest.approx(swept + leak, rel=1e-3)
    assert point["part.power"] == pytest.approx(0.9 * swept * work, rel=1e-3)
    assert h - point["part.port_b.h_outflow"] == pytest.approx(work * swept / (swept + leak), rel=2e-3)


@pytest.mark.parametrize(("speed", "lift", "share"), [(25, 10e5, 0.9), (25, 5e5, 0.95), (0, 10e5, -0.1)])
def test_the_displacement_pump(speed, lift, share):
    pump = DisplacementPump(NAME, 4e-6, speed, eta_volumetric=0.9, eta_mechanical=0.8)
    point = between_pressures(pump, p_in=6e5, p_out=6e5 + lift, T=280).steady()
    assert point["part.m_flow"] == pytest.approx(share * 1e-4 * at("D", "P", 6e5, "T", 280), rel=1e-3)
    assert point["part.power"] == pytest.approx(4e-6 * speed * lift / 0.8)


@pytest.mark.parametrize(
    "size",
    [{"V_nominal": 1, "dp_nominal": 50}, {"curve": [(0, 80), (0.5, "72.5 Pa"), (1, 50), (1.5, 12.5)]}],
    ids=str,
)
def test_the_fan_laws(size):
    """The duct takes 50 Pa at 1 m³/s of standard air."""
    model = between_pressures(
        Fan(Air(), **size), Fitting(Air(), 2 / np.sqrt(np.pi), K=50 / 0.6), p_in=1e5, T=290
    )
    powers = []
    for n, T in (1, 290), (0.5, 290), (1, 250):
        point, thickness = (
            model.steady({"part.speed": 15 * n, "inlet.T": T}),
            at("D", "P", 1e5, "T", T, fluid="Air") / 1.2,
        )
        assert point["part.V_flow"] == pytest.approx(n, rel=2e-3)
        assert point["part.pressure_rise"] == pytest.approx(50 * n**2 * thickness, rel=2e-3)
        powers.append(point["part.power"] / n**3 / thickness)
    assert powers == pytest.approx([50 / 0.4] * 3, rel=0.02)
    assert powers == pytest.approx([powers[0]] * 3, rel=2e-3)


def test_the_flash_tank_parts_its_feed_by_the_lever_rule():
    class Stand(Component):
        def __init__(self):
            self.feed, self.draw = MassFlowSource(NAME, 0.1, h=260e3), MassFlowSource(NAME, 0, h=2e5)
            self.tank, self.vent = FlashTank(NAME, 0.05, Start(p=4e5, x=0.02)), Valve(NAME, Kv=30)
            self.suction = PressureSource(NAME, 4e5, h=4e5)

        def equations(self):
            yield from series(self.feed, self.tank, self.draw)
            yield from series(self.tank.vapor, self.vent, self.suction)

    liquid, vapor = (at("H", "P", 4e5, "Q", x) for x in (0, 1))
    x = (260e3 - liquid) / (vapor - liquid)
    result = flatten(Stand()).simulate([0, 300], {"draw.m_flow": -0.1 * (1 - x)})
    assert result["vent.m_flow"][-1] == pytest.approx(0.1 * x, rel=2e-3)
    assert [result[f"tank.{port}.h_outflow"][-1] for port in ("liquid", "vapor")] == pytest.approx(
        [liquid, vapor], rel=2e-4
    )


@pytest.mark.parametrize(("position", "hot", "cold"), [(0, "indoor", "outdoor"), (1, "outdoor", "indoor")])
def test_the_four_way_valve_routes_by_its_position(position, hot, cold):
    class Stand(Component):
        def __init__(self):
            water = Liquid.constant(rho=999.1, cp=4186, mu=1e-3, k=0.6)
            self.valve = FourWayValve(water, Kv=1, position=position, Kv_suction=2)
            pressures = {"discharge": 9e5, hot: 8e5, cold: 3e5, "suction": 2e5}
            self.ends = {name: PressureSource(water, p, T=290) for name, p in pressures.items()}

        def equations(self):
            for name, end in self.ends.items():
                yield connect(end.port, getattr(self.valve, name))

    point = flatten(Stand()).steady()
    flows = [point[f"valve.{name}.m_flow"] * 3600 / 999.1 for name in ("discharge", hot, cold, "suction")]
    assert flows == pytest.approx([1, -1, 2, -2], rel=1e-4)


def test_a_disabled_electronic_valve_is_shut_and_its_controller_rests():
    valve = ElectronicValve(NAME, 1e-6, 3e5, at("T", "P", 3e5, "Q", 1) + 7)
    enabled = Table([20, 20, 600, 600], [1, 0, 0, 1])
    result = between_pressures(valve, p_in=9e5, p_out=3e5, T=300).simulate(
        [19.999, 21, 599, 600], {"part.enabled": enabled}
    )
    assert result["part.m_flow"][1:3] == pytest.approx(0, abs=1e-12)
    assert result["part.opening"] == pytest.approx([0.31, 0, 0, 0.31], abs=1e-3)


def test_a_stopped_compressor_draws_exactly_nothing():
    line = Valve(NAME, Kv=2), DisplacementCompressor(NAME, 2e-5), Valve(NAME, Kv=2)
    result = between_pressures(*line, p_in=3e5, p_out=9e5, T=290).simulate(
        10, {"parts[1].speed": Table([1, 2], [50, 0]), "inlet.p": Table([0, 10], [3e5, 4e5])}
    )
    assert result["parts[1].power"][0] > 100
    assert not result["parts[1].power"][result.time >= 2].any()
