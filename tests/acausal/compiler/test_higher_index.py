"""Constraints between states, open and hidden."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ellipk

from acausal import Input, Parameter, Ramp, Sine, Variable, connect, der, flatten, when
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("second_start", [None, 300])
def test_rigidly_joined_masses(second_start):
    model = model_of(
        lambda s: [connect(s.a.port, s.b.port, s.heater.port)],
        a=parts.Mass(1, 300),
        b=parts.Mass(3, second_start),
        heater=parts.Heater(8),
    )
    result = model.simulate(5)
    assert result["b.T"] == pytest.approx(300 + 2 * result.time)
    assert result["b.port.Q_flow"] == pytest.approx(6)


def test_mass_on_a_prescribed_temperature():
    model = model_of(lambda s: [connect(s.a.port, s.b.port)], a=parts.Mass(2, None), b=parts.Temperature(300))
    assert model.simulate([0, 0.5, 1, 2], {"b.T": Ramp(0, 1, 300, 303)})["a.port.Q_flow"] == pytest.approx(
        [6, 6, 0, 0]
    )


def test_inductors_in_series():
    circuit = parts.Circuit(
        u=(parts.Voltage(1), 1, 0),
        a=(parts.Inductor(1, 0), 1, 2),
        R=(parts.Resistor(2), 2, 3),
        b=(parts.Inductor(3), 3, 0),
    )
    result = flatten(circuit).simulate(4)
    assert result["b.v"] == pytest.approx(0.75 * np.exp(-result.time / 2), abs=1e-5)


def test_capacitive_divider_on_a_source():
    circuit = parts.Circuit(
        u=(parts.Voltage(), 1, 0), a=(parts.Capacitor(1e-6, 0), 1, 2), b=(parts.Capacitor(3e-6), 2, 0)
    )
    result = flatten(circuit).simulate(0.04, {"u.u": Sine(4, 50)})
    assert result["b.v"] == pytest.approx(np.sin(100 * np.pi * result.time), abs=1e-4)


@pytest.mark.parametrize("scale", [1, 1e-4])
@pytest.mark.parametrize("second_p", [None, 1e5])
def test_gas_volumes_joined_with_no_resistance(second_p, scale):
    model = model_of(
        lambda s: [connect(s.a.port, s.b.port)],
        a=parts.GasVolume(scale, 1e5, 300),
        b=parts.GasVolume(2 * scale, second_p, 400),
    )
    result = model.simulate(10, {"a.Q": Sine(2e4 * scale, 0.1)})
    heat = 2e4 * scale * (1 - np.cos(0.2 * np.pi * result.time)) / (0.2 * np.pi)
    assert result["a.M"] + result["b.M"] == pytest.approx(1e5 * scale / 287 * (1 / 300 + 2 / 400), rel=1e-9)
    assert result["a.U"] + result["b.U"] == pytest.approx(3e5 * scale * 718 / 287 + heat, rel=1e-5)
    assert result["b.p"] == pytest.approx(1e5 + heat * 287 / 718 / (3 * scale), rel=1e-5)


def test_gas_volumes_equalize_through_a_duct():
    model = model_of(
        lambda s: [connect(s.a.port, s.duct.a), connect(s.duct.b, s.b.port)],
        a=parts.GasVolume(1, 4e5, 300),
        b=parts.GasVolume(2, 1e5, 300),
        duct=parts.Duct(1e-5),
    )
    for end in (model.steady(), model.simulate([100])):
        assert end["b.p"] == pytest.approx(2e5, rel=1e-6)
        assert end["a.M"] + end["b.M"] == pytest.approx(6e5 / 287 / 300, rel=1e-9)
    assert end["a.T"] == pytest.approx(300 * 0.5 ** (287 / 1005), rel=1e-5)


def test_singular_mass_matrix():
    model = model_of(
        lambda s: [der(s.x) + der(s.y) == -s.x, 2 * der(s.x) + 2 * der(s.y) == -s.y],
        x=Variable(start=1),
        y=Variable(),
    )
    assert model.simulate(3)["y"][-1] == pytest.approx(2 / np.e, rel=1e-5)


def test_transformer_whose_coupling_is_set_to_one():
    model = model_of(
        lambda s: [der(s.a) + s.k * der(s.b) == 1 - s.a, s.k * der(s.a) + der(s.b) == -s.b],
        initial=lambda s: [s.a + s.k * s.b == 0],
        k=Parameter(0.5),
        a=Variable(),
        b=Variable(),
    )
    result = model.simulate(3, {"k": 1})
    assert result["b"] == pytest.approx(-np.exp(-result.time / 2) / 2, abs=1e-5)


def test_values_of_zero_change_the_structure():
    assert flatten(parts.TwoMasses()).simulate(1, {"hot.C": 0})["hot.T"] == pytest.approx(273.15)
    circuit = parts.Circuit(
        a=(parts.Capacitor(1, 1), 1, 0),
        short=(parts.Resistor(1), 1, 2),
        b=(parts.Capacitor(1, 1), 2, 0),
        load=(parts.Resistor(1), 2, 0),
    )
    assert flatten(circuit).simulate(2, {"short.R": 0})["a.v"][-1] == pytest.approx(1 / np.e, rel=1e-5)


def test_capacitor_between_two_resistors_written_by_nodes():
    model = model_of(
        lambda s: [s.C * (der(s.a) - der(s.b)) == 1 - s.a, s.C * der(s.a - s.b) == s.b],
        C=Parameter(0.5),
        a=Variable(start=0.5),
        b=Variable(),
    )
    assert model.simulate(1)["b"][-1] == pytest.approx(0.5 / np.e, rel=1e-5)


def test_derivatives_of_expressions_and_of_derivatives():
    model = model_of(
        lambda s: [der(der(s.x)) == -s.x, der(s.m * s.u) == 0, s.m == 1 + s.time, s.rate == der(s.x**2)],
        initial=lambda s: [der(s.x) == 1],
        x=Variable(start=0),
        m=Variable(),
        u=Variable(start=3),
        rate=Variable(),
    )
    result = model.simulate(5)
    assert result["u"] == pytest.approx(3 / (1 + result.time), rel=1e-5)
    assert result["rate"] == pytest.approx(np.sin(2 * result.time), abs=1e-4)


def test_inverse_dynamics_finds_the_force():
    model = model_of(
        lambda s: [der(s.x) == s.v, 2 * der(s.v) == s.F, s.x == s.path],
        path=Input(0),
        **{name: Variable() for name in "xvF"},
    )
    result = model.simulate(1, {"path": Sine(1, 1)})
    assert result["F"] == pytest.approx(-8 * np.pi**2 * np.sin(2 * np.pi * result.time), abs=1e-9)


@pytest.mark.parametrize(
    ("angle", "starts"),
    [
        (90, {"x": 1, "y": 0, "u": 0, "v": 0}),
        (90, {"x": 1, "u": 0, "v": 0}),
        (90, {"x": 1, "y": 0, "v": 0}),
        (120, {"x": 0.75**0.5, "y_guess": 0.4, "u": 0}),
        (120, {"x": 0.75**0.5, "y": 0.5, "u": 0, "v": 0}),
        (30, {"x": 0.5, "y_guess": -1, "u": 0}),
    ],
)
def test_pendulum_holds_its_length_and_period(angle, starts):
    period = 4 * ellipk(np.sin(np.radians(angle) / 2) ** 2) / np.sqrt(9.81)
    result = flatten(parts.Pendulum(**starts)).simulate(np.linspace(0, 1.25 * period, 200))
    assert np.hypot(result["x"], result["y"]) == pytest.approx(1, abs=1e-8)
    assert abs(result["x"][-1] / result["u"][-1]) < 2e-5 * period
    assert result.stats["events"] == 0


def test_pendulum_that_loops_keeps_its_energy():
    result = flatten(parts.Pendulum(x=0, y_guess=-1, u=7)).simulate(3)
    assert result["y"].max() > 0.999
    assert np.hypot(result["x"], result["y"]) == pytest.approx(1, abs=1e-8)
    energy = (result["u"] ** 2 + result["v"] ** 2) / 2 + 9.81 * result["y"]
    assert energy == pytest.approx(24.5 - 9.81, rel=1e-4)


def test_pendulum_that_bounces_off_a_wall():
    class Bouncing(parts.Pendulum):
        def events(self):
            yield when(self.x < 0, {self.u: -self.u})

    quarter = ellipk(0.5) / np.sqrt(9.81)
    result = flatten(Bouncing(x=1, y=0, v=0)).simulate(4 * quarter)
    assert result.event_times == pytest.approx([quarter, 3 * quarter], abs=1e-4)


def test_double_pendulum_agrees_with_its_angles():
    def equations(s):
        first, second = ca.vertcat(*s.r[:2]), ca.vertcat(*s.r[2:])
        rod, gravity = second - first, ca.DM([0, -9.81])
        yield der(ca.vertcat(*s.r)) == ca.vertcat(*s.v)
        yield der(ca.vertcat(*s.v[:2])) == gravity - s.F * first + s.G * rod
        yield der(ca.vertcat(*s.v[2:])) == gravity - s.G * rod
        yield ca.sumsqr(first) == 1
        yield ca.sumsqr(rod) == 1

    def by_angles(_, y):
        a, b, p, q = y
        c, s = np.cos(a - b), np.sin(a - b)
        forces = [-s * q * q - 2 * 9.81 * np.sin(a), s * p * p - 9.81 * np.sin(b)]
        return [p, q, *np.linalg.solve([[2, c], [c, 1]], forces)]

    r, v = [Variable(start=x) for x in (1, 0, 2, 0)], [Variable(start=0) for _ in range(4)]
    result = model_of(equations, r=r, v=v, F=Variable(), G=Variable()).simulate(2)
    angles = solve_ivp(by_angles, (0, 2), [np.pi / 2, np.pi / 2, 0, 0], rtol=1e-10, atol=1e-10).y[:2, -1]
    assert result["r[2]"][-1] == pytest.approx(np.sin(angles).sum(), abs=1e-3)
