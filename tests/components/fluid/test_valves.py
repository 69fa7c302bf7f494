"""Valves against fluids' IEC 60534 sizing with CoolProp's properties; fittings and sensors."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import dP_from_K
from fluids.control_valve import size_control_valve_g, size_control_valve_l
from fluids.fittings import Cv_to_Kv

from acausal import ModelError, Ramp, Table, flatten
from components.closures import LocalLoss, TwoPhaseFlow
from components.fluid import (
    CheckValve,
    Fitting,
    FluidTemperatureSensor,
    MassFlowSource,
    PressureSensor,
    PressureSource,
    ReliefValve,
    SuperheatSensor,
    Valve,
)
from components.media import Liquid
from tests.components.fluid.part_rig import Line, between_pressures, fed

NAME = "R134a"
KV_WATER = Liquid.constant(rho=999.1, cp=4186, mu=1e-3, k=0.6)  # Kv m³/h of it flow under 1 bar


def m3_per_hour(solution):
    return solution["part.m_flow"] / 999.1 * 3600


@pytest.fixture(scope="module")
def valve():
    return between_pressures(Valve(NAME, Kv=2.0, FL=0.8, xT=0.6), h=4e5)


def flow(model, p_in, p_out, h):
    return model.steady({"inlet.p": p_in, "outlet.p": p_out, "inlet.h": h})["part.m_flow"]


@pytest.mark.parametrize(
    ("p_in", "p_out", "T", "choked"),
    [(10e5, 9.5e5, 280, False), (10e5, 6e5, 280, False), (10e5, 2e5, 280, True), (10e5, 5e5, 311, True)],
)
def test_liquid_sizing(valve, p_in, p_out, T, choked):
    rho, mu, h = (PropsSI(key, "P", p_in, "T", T, NAME) for key in "DVH")
    p_vapor, Q = PropsSI("P", "T", T, "Q", 0, NAME), flow(valve, p_in, p_out, h) / rho
    sized = size_control_valve_l(
        rho, p_vapor, PropsSI("Pcrit", NAME), mu, p_in, p_out, Q, FL=0.8, full_output=True
    )
    assert sized["choked"] == choked
    assert sized["Kv"] == pytest.approx(2.0, rel=1e-3)


@pytest.mark.parametrize(
    ("p_in", "p_out", "T", "choked"),
    [(3e5, 2.8e5, 300, False), (10e5, 7e5, 320, False), (10e5, 2e5, 320, True), (50e5, 5e5, 420, True)],
)
def test_vapor_sizing(valve, p_in, p_out, T, choked):
    keys = "Z", "V", "H", "isentropic_expansion_coefficient"
    Z, mu, h, gamma = (PropsSI(key, "P", p_in, "T", T, NAME) for key in keys)
    M = PropsSI("M", NAME)
    Q = flow(valve, p_in, p_out, h) / M * 8.314462 * 273.15 / 101325
    sized = size_control_valve_g(T, 1e3 * M, mu, gamma, Z, p_in, p_out, Q, xT=0.6, full_output=True)
    assert sized["choked"] == choked
    # The standard rounds its constant N9 to 24.6, where the definition of Kv gives 24.56.
    assert sized["Kv"] * 24.6 / 24.56 == pytest.approx(2.0, rel=1e-3)


def test_choked_flow_falls_steadily_from_liquid_to_vapor(valve):
    h_liquid, h_vapor = (PropsSI("H", "P", 10e5, "Q", x, NAME) for x in (0, 1))
    sweep = {"inlet.p": 10e5, "inlet.h": Ramp(0, 1, h_liquid - 2e4, h_vapor + 2e4)}
    times = np.linspace(0, 1, 400)
    low, lower = (valve.simulate(times, sweep | {"outlet.p": p})["part.m_flow"] for p in (3e5, 1e5))
    assert low == pytest.approx(lower, rel=1e-4)
    assert (np.diff(low) < 0).all()
    assert np.abs(np.diff(np.log(low))).max() < 0.03


def test_reversal_mirrors_the_flow(valve):
    forward = valve.steady({"inlet.p": 10e5, "outlet.p": 2e5, "inlet.h": 2.3e5, "outlet.h": 4.2e5})
    backward = valve.steady({"inlet.p": 2e5, "outlet.p": 10e5, "inlet.h": 4.2e5, "outlet.h": 2.3e5})
    assert backward["part.m_flow"] == pytest.approx(-forward["part.m_flow"])


def test_kv_and_cv_mean_what_they_say():
    for size, Kv in [({"Kv": 4}, 4), ({"Kv": "1 l/s"}, 3.6), ({"Cv": 4}, Cv_to_Kv(4))]:
        point = between_pressures(Valve(KV_WATER, **size), p_in=2e5, T=288.15).steady()
        assert m3_per_hour(point) == pytest.approx(Kv, rel=1e-4)


@pytest.mark.parametrize(
    ("characteristic", "share"),
    [
        ("linear", lambda s: s),
        ("equal-percentage", lambda s: 50 ** (s - 1)),
        ("quick-opening", np.sqrt),
        (lambda s: s**2, np.square),
    ],
)
def test_stroke(characteristic, share):
    model = between_pressures(Valve(KV_WATER, Kv=1, characteristic=characteristic), p_in=2e5, T=288.15)
    strokes = np.linspace(0, 1, 21)
    flows = m3_per_hour(model.simulate(strokes, {"part.opening": Ramp(0, 1)}))
    assert abs(flows[0]) < 2e-12
    assert flows[1:] == pytest.approx(share(strokes[1:]), rel=1e-4)


def test_check_valve_cracks_opens_and_blocks():
    model = between_pressures(CheckValve(KV_WATER, Kv=1, dp_crack=2e4), p_out=2e5, T=288.15)
    flows = m3_per_hour(model.simulate([0, 1, 2], {"inlet.p": Table([0, 1, 2], [1e5, 2.19e5, 3e5])}))
    assert flows == pytest.approx([0, 0, 1], rel=1e-4, abs=2e-9)


def test_check_valve_finds_the_drop_for_a_given_flow():
    point = fed(CheckValve(KV_WATER, Kv=1, dp_crack=2e4), m_flow=999.1 / 3600, T=288.15).steady()
    assert point["part.dp"] == pytest.approx(1e5, rel=1e-4)


def test_relief_valve_opens_on_its_own_pressure_and_never_backwards():
    model = between_pressures(ReliefValve(KV_WATER, Kv=1, p_set="10 bar"), T=288.15)
    for p_in, p_out, expected in [(9.9, 1, 0), (10.5, 1.5, 0.5 * 3), (11, 7, 2), (12, 13, 0)]:
        point = model.steady({"inlet.p": p_in * 1e5, "outlet.p": p_out * 1e5})
        assert m3_per_hour(point) == pytest.approx(expected, rel=1e-4, abs=1e-11)


def test_relief_valve_finds_the_pressure_for_a_given_flow():
    point = fed(
        ReliefValve(KV_WATER, Kv=1, p_set=1e6), m_flow=1.5 * 999.1 / 3600, p_out=1.5e5, T=288
    ).steady()
    assert point["inlet.port.p"] == pytest.approx(10.5e5, rel=1e-4)


def test_fitting_in_liquid():
    point = fed(Fitting(KV_WATER, 0.02, K=1.5), m_flow=0.6, T=288.15).steady()
    velocity = 0.6 / 999.1 / (math.pi * 0.01**2)
    assert point["part.dp"] == pytest.approx(dP_from_K(1.5, 999.1, velocity), rel=1e-4)


def test_fitting_in_two_phases_takes_the_upstream_state():
    h, G = PropsSI("H", "P", 4e5, "Q", 0.3, NAME), 400
    m_flow, p_out = G * math.pi * 0.005**2, 4e5
    point = fed(Fitting(NAME, 0.01, K=1.5), m_flow=m_flow, p_out=p_out, h=h).steady()
    rho = PropsSI("D", "P", point["inlet.port.p"], "H", h, NAME)
    assert point["part.dp"] == pytest.approx(1.5 * G**2 / (2 * rho), rel=1e-3)

    point = fed(Fitting(NAME, 0.01, loss="paliwoda"), m_flow=m_flow, p_out=p_out, h=h).steady()
    p = point["inlet.port.p"]
    x, upstream = PropsSI("Q", "P", p, "H", h, NAME), TwoPhaseFlow.saturated(NAME, G, 0.01, p=p)
    assert point["part.dp"] == pytest.approx(LocalLoss.named("paliwoda").pressure_drop(x, upstream), 1e-3)


def test_sensors_read_what_flows_past_and_stay_out_of_the_mixture():
    T_sat = PropsSI("T", "P", 5e5, "Q", 1, NAME)
    taps = PressureSensor(NAME), FluidTemperatureSensor(NAME), SuperheatSensor(NAME)
    inlet, outlet = MassFlowSource(NAME, 0.0, T=T_sat + 8), PressureSource(NAME, 5e5, T=T_sat - 5)
    model = flatten(Line(inlet, Fitting(NAME, 1.0, K=1), outlet=outlet, taps=taps))
    run = model.simulate([0, 1, 2], {"inlet.m_flow": Ramp(0, 2, 0.01, -0.01)})
    assert run["taps[0].p"] == pytest.approx(5e5)
    assert run["taps[1].T"] == pytest.approx([T_sat + 8, T_sat, T_sat - 5], abs=0.02)
    assert run["taps[2].superheat"] == pytest.approx([8, 0, 0], abs=0.02)
    assert run["taps[2].subcooling"] == pytest.approx([0, 0, 5], abs=0.02)
    assert run["part.port_b.h_outflow"] == pytest.approx(run["inlet.port.h_outflow"], rel=1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Valve(KV_WATER), "Valve needs either Kv"),
        (lambda: CheckValve(KV_WATER, Kv=1, Cv=1), "CheckValve needs either Kv"),
        (lambda: Valve(KV_WATER, Kv=1, characteristic="equal_percentage"), "mean 'equal-percentage'"),
        (lambda: between_pressures(Valve(KV_WATER, Kv=1, opening=50), T=288).steady(), "part.opening"),
        (lambda: Fitting(KV_WATER, 0.01), "either the loss coefficient K"),
        (lambda: SuperheatSensor(KV_WATER), "SuperheatSensor needs a Fluid"),
    ],
)
def test_mistakes(build, message):
    with pytest.raises(ModelError, match=message):
        build()
