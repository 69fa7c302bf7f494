"""Pumps against the affinity laws, their datasheets and the analytic rundown."""

import math

import numpy as np
import pytest

from acausal import AcausalWarning, ModelError, Ramp, Step
from components.datasheets import PumpCurve, read_pump_curve
from components.fluid import CheckValve, MotorPump, Pump, Valve
from components.media import Liquid
from tests.components.fluid.part_rig import between_pressures, fed

RHO, G = 998.2, 9.80665
WATER = Liquid.constant(rho=RHO, cp=4182, mu=1e-3, k=0.6)
V, HEAD = 2e-3, 20.0
POWER = RHO * G * V * HEAD / 0.7
KV = 3600 * V * math.sqrt(RHO / 999.1 * 1e5 / (RHO * G * HEAD))  # takes the nominal head at the nominal flow
TABLE = [(0, 25), (1e-3, 23.5), (2e-3, 20), (3e-3, 14.5), (4e-3, 7)]  # on a parabola


def at_flows(pump, flows, **values):
    run = fed(pump, m_flow=0.0, p_out=1e6, T=293.15)
    points = [run.steady({"inlet.m_flow": RHO * flow, **values}) for flow in flows]
    return {name: np.array([p[f"part.{name}"] for p in points]) for name in ("head", "power", "dp", "dh")}


def test_nominal_point_is_met_and_is_the_most_efficient():
    flows = V * np.array([0, 0.9, 1, 1.1])
    found = at_flows(Pump(WATER, "7.2 m3/h", HEAD), flows)
    assert found["head"][[0, 2]] == pytest.approx([1.25 * HEAD, HEAD], rel=2e-4)
    assert found["dp"] == pytest.approx(-RHO * G * found["head"])
    assert found["power"][2] == pytest.approx(POWER)
    assert found["dh"][2] == pytest.approx(G * HEAD / 0.7, rel=3e-4)
    assert np.argmax(flows * found["head"] / found["power"]) == 2


@pytest.mark.parametrize("size", [{"V_nominal": V, "head_nominal": HEAD}, {"curve": TABLE}])
def test_affinity_laws(size):
    model = between_pressures(Pump(WATER, **size), Valve(WATER, Kv=KV), p_in=1e5, T=293.15)
    run = model.simulate(np.linspace(0, 1, 5), {"part.speed": Ramp(0, 1, 50, 20)})
    n = run["part.speed"] / 50
    assert run["part.V_flow"] == pytest.approx(V * n, rel=5e-4)
    assert run["part.head"] == pytest.approx(HEAD * n**2, rel=1e-3)
    assert run["part.power"] == pytest.approx(run["part.power"][0] * n**3, rel=5e-4)


def test_table_is_followed():
    flows, heads = np.array(TABLE).T
    assert at_flows(Pump(WATER, curve=TABLE), flows)["head"] == pytest.approx(heads, abs=2e-4 * HEAD)


def test_power_curve_is_followed_at_the_datasheets_speed():
    flows, heads = np.array(TABLE).T
    powers = 300 + 1.2e5 * flows
    pump = Pump(WATER, curve=PumpCurve(flows, heads, power=powers, speed="1450 rpm"))
    assert at_flows(pump, flows)["power"] == pytest.approx(powers)
    assert at_flows(pump, 2 * flows, **{"part.speed": "2900 rpm"})["power"] == pytest.approx(8 * powers)


def test_curves_of_a_workbook(shared):
    curve = read_pump_curve(shared / "user-files/example_curves.xlsx", flow_unit="l/s", head_unit="m")
    flows = np.array(curve.efficiency_flow)
    found = at_flows(Pump(WATER, curve=curve), flows)
    assert RHO * G * flows * found["head"] / found["power"] == pytest.approx(curve.efficiency, rel=2e-4)
    found = at_flows(Pump(WATER, curve=curve), curve.flow)
    assert found["head"] == pytest.approx(curve.head, abs=0.5)  # the parabola's own miss is 0.48 m


def test_stopped_pump_is_a_resistance_both_ways():
    found = at_flows(Pump(WATER, V, HEAD, speed=0, resistance=0.6), [-2 * V, -V, 0, V, 2 * V])
    assert found["head"] == pytest.approx(0.6 * HEAD * np.array([4, 1, 0, -1, -4]), rel=2e-4)
    assert not found["power"].any()


@pytest.mark.parametrize("speed", [0, 5, 50])
def test_each_head_has_one_flow_even_with_a_hump(speed):
    with pytest.warns(AcausalWarning, match="rises from 18 m"):
        pump = Pump(WATER, curve=[(0, 18), (1e-3, 21), (2e-3, 20), (3e-3, 15)], speed=speed)
    model = between_pressures(pump, p_in=5e5, T=293.15)
    run = model.simulate(np.linspace(0, 1, 200), {"outlet.p": Ramp(0, 1, 1e5, 10e5)})
    flows = run["part.V_flow"]
    assert flows[0] > 3e-3 and flows[-1] < -3e-3
    assert (np.diff(flows) < 0).all()
    assert (run["part.power"] >= -run["part.dp"] * flows - 1e-9).all()


@pytest.fixture(scope="module")
def motor_pump():
    return between_pressures(MotorPump(WATER, V, HEAD, inertia=0.02), Valve(WATER, Kv=KV), p_in=1e5, T=293.15)


def test_rundown_is_a_hyperbola(motor_pump):
    """With torque ∝ speed², speed = speed_0/(1 + t/τ) and τ = J·ω²/P."""
    tau = 0.02 * (2 * math.pi * 50) ** 2 / POWER
    times = np.linspace(0, 1 + 4 * tau, 30)
    run = motor_pump.simulate(times, {"part.powered": Step(1, 1, 0)}, start="steady", rtol=1e-7)
    share = 1 / (1 + np.maximum(times - 1, 0) / tau)
    assert run["part.speed"] == pytest.approx(50 * share, rel=1e-3)
    assert run["part.V_flow"] == pytest.approx(V * share, rel=1e-3)
    spent = 0.02 / 2 * (2 * math.pi) ** 2 * (50**2 - run["part.speed"][-1] ** 2)
    assert run["part.energy_added"][-1] == pytest.approx(POWER * 1 + spent, rel=1e-3)


def test_friction_halts_the_shaft_and_the_motor_restarts_it(motor_pump):
    """Speed falls as tan(…), and reaches zero at τ·atan(1/√f)/√f."""
    tau = 0.02 * (2 * math.pi * 50) ** 2 / POWER
    halt = tau * math.atan(1 / 0.2) / 0.2
    values = {"part.friction": 0.04, "part.powered": Step(40, 0, 1)}
    run = motor_pump.simulate([0, 0.9 * halt, 1.1 * halt, 40, 60], values, start=motor_pump.steady())
    assert run["part.speed"][1] == pytest.approx(50 * 0.2 * math.tan(0.1 * math.atan(5)), rel=0.01)
    assert run["part.speed"][2:4] == pytest.approx(0, abs=1e-3)
    assert run["part.speed"][4] == pytest.approx(50, rel=1e-3)


@pytest.mark.parametrize("checked", [False, True])
def test_trip_against_a_static_head(checked):
    valve = CheckValve(WATER, Kv=100) if checked else Valve(WATER, Kv=100)
    model = between_pressures(MotorPump(WATER, V, HEAD, inertia=0.02), valve, p_in=1e5, p_out=2e5, T=293.15)
    flows = model.simulate(np.linspace(0, 200, 50), {"part.powered": Step(1, 1, 0)})["part.V_flow"]
    drained = -V * math.sqrt(1e5 / (RHO * G * HEAD * (0.25 + (KV / 100) ** 2)))
    assert flows[0] > V
    assert flows[-1] == (pytest.approx(0, abs=1e-7) if checked else pytest.approx(drained, rel=0.01))


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"V_nominal": V}, "either V_nominal and head_nominal, or a curve"),
        ({"V_nominal": V, "curve": TABLE}, "either V_nominal"),
        ({"curve": "pump.csv"}, "read_pump_curve"),
        ({"curve": [(0, 5), (1e-3, 6), (2e-3, 8)]}, "does not fall"),
        ({"curve": PumpCurve(*np.array(TABLE).T, power=[0.3, 0.4, 0.5, 0.6, 0.7])}, "Check the units"),
    ],
)
def test_mistakes(size, message):
    with pytest.raises(ModelError, match=message):
        Pump(WATER, **size)
