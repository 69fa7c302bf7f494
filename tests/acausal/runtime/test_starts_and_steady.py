"""Initialization, continued runs, steady states and design mode."""

from concurrent.futures import ThreadPoolExecutor

import casadi as ca
import numpy as np
import pytest

from acausal import (
    AcausalWarning,
    Input,
    ModelError,
    Parameter,
    Ramp,
    SolverError,
    Step,
    Variable,
    connect,
    der,
    flatten,
)
from components.control import PID
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


@pytest.fixture(scope="module")
def heated():
    return model_of(
        lambda s: [connect(s.heater.port, s.body.port, s.loss.port_a), connect(s.loss.port_b, s.room.port)],
        heater=parts.Heater(100),
        body=parts.Mass(10),
        loss=parts.Conductor(5),
        room=parts.Temperature(290),
    )


@pytest.fixture(scope="module")
def two_masses():
    return flatten(parts.TwoMasses())


def test_state_with_no_condition_starts_at_its_guess_with_a_warning():
    model = model_of(lambda s: [der(s.x) == 1], x=Variable(guess=3))
    with pytest.warns(AcausalWarning, match="'x' has no initial condition") as caught:
        assert model.simulate(1)["x"][-1] == pytest.approx(4)
    assert caught[0].filename == __file__
    assert "only a guess for 'x'" in model.describe()


def test_initial_equations_and_starts_of_algebraic_variables():
    model = model_of(
        lambda s: [der(s.x) == 2 - s.x, der(s.y) == -s.y, s.z == ca.exp(s.y)],
        initial=lambda s: [der(s.x) == 0],
        x=Variable(),
        y=Variable(),
        z=Variable(start=np.e**3),
    )
    result = model.simulate(1)
    assert (result["x"][-1], result["y"][0]) == pytest.approx((2, 3))


@pytest.mark.parametrize(("hints", "root"), [({"guess": -1}, -2), ({"max": 0}, -2), ({"min": 0}, 2)])
def test_guess_and_bounds_pass_along_a_connection_to_choose_the_root(hints, root):
    a, b = parts.Pin(), parts.Pin()
    b.v = Variable(**hints)

    def part(port, law):
        return parts.Sketch(law, p=port)

    model = model_of(
        lambda s: [connect(s.a.p, s.b.p)],
        a=part(a, lambda s: [s.p.v**2 == 4]),
        b=part(b, lambda s: [s.p.i == 0]),
    )
    assert model.simulate(1)["a.p.v"] == pytest.approx(root)


@pytest.mark.parametrize(
    ("law", "root"),
    [
        (lambda x: ca.log(x) == 12, np.exp(12)),
        (lambda x: 1 / x == 1e4, 1e-4),
        (lambda x: x * ca.fabs(x) == -9, -3),
        (lambda x: 5.67e-8 * x**4 == 5.67e4, 1000),
        (lambda x: ca.sqrt(x - 300) == 2, 304),
        (lambda x: ca.exp(-5000 / x) == np.exp(-10), 500),
    ],
)
def test_equations_with_no_guess(law, root):
    assert model_of(lambda s: [law(s.x)], x=Variable()).simulate(1)["x"] == pytest.approx(root, rel=1e-6)


@pytest.mark.parametrize("through_variable", [False, True])
def test_tank_fills_from_empty(through_variable):
    def equations(s):
        yield s.q * ca.fabs(s.q) == s.h if through_variable else s.q == ca.sqrt(s.h)
        yield der(s.h) == 1 - s.q

    model = model_of(equations, h=Variable(start=0), q=Variable())
    assert model.simulate([2 * np.log(2) - 1])["h"] == pytest.approx(0.25, rel=1e-4)
    assert model.steady()["h"] == pytest.approx(1)


@pytest.mark.parametrize(
    "law", [lambda q, dp: q == ca.sign(dp) * ca.sqrt(ca.fabs(dp)), lambda q, dp: q * ca.fabs(q) == dp]
)
def test_levels_equalize_through_an_orifice(law):
    model = model_of(
        lambda s: [der(s.a) == -s.q, der(s.b) == s.q, law(s.q, s.a - s.b)],
        a=Variable(start=2),
        b=Variable(start=1),
        q=Variable(),
    )
    result = model.simulate(3)
    assert result["a"] == pytest.approx(1.5 + np.fmax(1 - result.time, 0) ** 2 / 2, abs=1e-4)
    assert model.steady()["a"] == pytest.approx(1.5)


def test_run_continues_with_its_time_and_values(heated):
    values = {"loss.G": 10, "heater.Q": Ramp(1, 5, 0, 100)}
    first = heated.simulate(2, values)
    second = heated.simulate(6, start=first)
    assert (second.time[0], second.time[-1]) == (2, 6)
    assert second["body.T"][-1] == pytest.approx(heated.simulate(6, values)["body.T"][-1], rel=1e-5)
    assert heated.simulate(60, {"heater.Q": 10}, start=first)["body.T"][-1] == pytest.approx(291)


def test_pendulum_continues_in_any_choice_of_states():
    model = flatten(parts.Pendulum(x=1, y=0, v=0))
    result = None
    for stop in (0.3, 0.6, 1.2, 2):
        result = model.simulate([stop], start=result)
    assert result["x"] == pytest.approx(model.simulate([2])["x"], abs=1e-4)


def test_start_overrides_the_declared_starts_and_carries_values(heated):
    assert heated.simulate(1, start="steady")["body.T"] == pytest.approx(310)
    assert heated.simulate(1, start=heated.steady({"loss.G": 10}))["body.T"] == pytest.approx(300)
    result = heated.simulate([0, 2], {"heater.Q": Step(0, 100, 0)}, start="steady")
    assert result["body.T"] == pytest.approx([310, 290 + 20 / np.e], rel=1e-5)


def test_closed_systems_keep_what_they_conserve(two_masses):
    assert two_masses.steady({"hot.C": 45})["cold.T"] == pytest.approx(348.15)
    assert two_masses.steady({"link.G": 0})["hot.T"] == pytest.approx(373.15)
    circuit = parts.Circuit(
        u=(parts.Voltage(9), 1, 0),
        R=(parts.Resistor(1e3), 1, 2),
        a=(parts.Capacitor(1e-6, 3), 2, 3),
        b=(parts.Capacitor(2e-6, 0), 3, 0),
    )
    assert flatten(circuit).steady()["b.v"] == pytest.approx(2)
    curved = model_of(
        lambda s: [s.a * der(s.a) == s.b - s.a, s.b * der(s.b) == s.a - s.b],
        a=Variable(start=1),
        b=Variable(start=3),
    )
    assert curved.steady()["a"] == pytest.approx(np.sqrt(5), rel=1e-6)


def test_pendulum_rests_at_the_bottom():
    assert flatten(parts.Pendulum(x=0.3, y_guess=-1, u=0)).steady()["y"] == pytest.approx(-1)


def test_design_mode(heated, two_masses):
    point = heated.steady(targets={"body.T": "40 degC", "room.port.Q_flow": 50}, free=["loss.G", "heater.Q"])
    assert (point["loss.G"], point["heater.Q"]) == pytest.approx((50 / 23.15, 50))
    assert heated.simulate(9, start=point)["body.T"] == pytest.approx(313.15)
    assert two_masses.steady(targets={"hot.T": 348.15}, free=["hot.C"])["hot.C"] == pytest.approx(45)


def test_design_mode_where_only_the_free_value_makes_a_steady_state():
    model = model_of(lambda s: [der(s.h) == s.q - 2], q=Input(1), h=Variable(start=1))
    assert model.steady(targets={"h": 5}, free=["q"])["q"] == pytest.approx(2)


def test_design_requests_that_cannot_be_met(heated, two_masses):
    with pytest.raises(ModelError, match="1 targets? and 0 free"):
        heated.steady(targets={"body.T": 300})
    with pytest.raises(SolverError, match="do not depend"):
        heated.steady(targets={"body.T": 300}, free=["body.C"])
    with pytest.raises(SolverError, match="could not be met by changing 'hot.C'"):
        two_masses.steady(targets={"hot.T": 200}, free=["hot.C"])


def test_models_with_no_steady_state():
    with pytest.raises(SolverError, match="does not settle. Still moving: 'x'"):
        model_of(lambda s: [der(s.x) == 1], x=Variable(start=0)).steady()
    with pytest.raises(SolverError, match="(?s)'T' keeps switching.*cycles"):
        flatten(parts.Thermostat()).simulate(1, start="steady")


def test_steady_start_of_a_thermostat_that_cannot_reach_its_setpoint():
    model = flatten(parts.Thermostat())
    assert model.simulate(1, {"power": 0.2}, start="steady")["T"] == pytest.approx(22)


@pytest.mark.parametrize(("setpoint", "T"), [(1, 1), (5, 2)])
def test_steady_start_with_conditional_integration(setpoint, T):
    def equations(s):
        demand = s.setpoint - s.T + s.integral
        yield der(s.integral) == ca.if_else(demand > 2, 0, s.setpoint - s.T)
        yield der(s.T) == ca.fmin(demand, 2) - s.T

    model = model_of(equations, setpoint=Parameter(setpoint), T=Variable(start=0), integral=Variable(start=0))
    assert model.simulate(5, start="steady")["T"] == pytest.approx(T, rel=1e-5)


def test_design_mode_across_a_controllers_limit():
    model = model_of(
        lambda s: [der(s.T) == s.pid.y - s.T, connect(s.T, s.pid.measurement)],
        T=Variable(start=0),
        pid=PID(setpoint=5, y_min=0, y_max=2),
    )
    assert model.steady(targets={"T": 3}, free=["pid.y_max"])["pid.y_max"] == pytest.approx(3)


def test_one_model_from_several_threads(two_masses):
    def end(G):
        return two_masses.simulate(1, {"link.G": G})["hot.T"][-1], two_masses.steady({"hot.C": G})["hot.T"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(end, range(1, 13))) == [end(G) for G in range(1, 13)]


def test_description():
    lines = flatten(parts.Pendulum(x=1, y=0, v=0)).describe().splitlines()
    rows = {label: text.strip() for label, text in (line.split(":", 1) for line in lines[1:])}
    assert rows["States"] == "2 ('v' and 'y')"
    assert rows["Index"].startswith("3") and rows["Equations"].startswith("5")
    assert rows["Start"] == "consistent"
