"""Comparisons, when()s and signals."""

import casadi as ca
import numpy as np
import pytest

from acausal import (
    AcausalWarning,
    Discrete,
    Input,
    Parameter,
    Sine,
    Step,
    Table,
    Variable,
    der,
    flatten,
    no_event,
    when,
)
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


@pytest.mark.parametrize("height", [1, 1e-4, 1e4])
def test_bouncing_ball_on_any_grid(height):
    model, fall = flatten(parts.Ball(height)), np.sqrt(2 * height / 9.81)
    expected = fall * (1 + 2 * np.cumsum([0, *0.8 ** np.arange(1, 8)]))
    found = [model.simulate(np.linspace(7.5 * fall, 0, n)[::-1]).event_times for n in (1, 10, 1000)]
    assert found[0] == pytest.approx(expected, rel=1e-7)
    assert found[1] == pytest.approx(found[0], rel=1e-12)
    assert found[2] == pytest.approx(found[0], rel=1e-12)


def test_ball_that_starts_on_the_floor_or_is_watched_for_long():
    thrown = model_of(
        lambda s: [der(s.h) == s.v, der(s.v) == -10],
        lambda s: [when(s.h <= 0, {s.v: -s.v})],
        h=Variable(start=0),
        v=Variable(start=5),
    )
    assert thrown.simulate(20.5).event_times == pytest.approx(np.arange(1, 21), abs=1e-6)


def test_thermostat():
    result = flatten(parts.Thermostat()).simulate(100)
    cycle = [10 * np.log(6 / 4), 10 * np.log(96 / 94)]
    expected = np.cumsum([-10 * np.log(0.94), *cycle * 23])
    assert result.event_times == pytest.approx(expected, rel=5e-5)
    assert set(result["Q"]) == {0, 10}
    assert result.stats["steps"] < 40 * len(expected)


def test_short_pulses_are_not_stepped_over():
    model = model_of(
        lambda s: [
            der(s.x) == ca.logic_and(s.time > 50, s.time < 50.001),
            der(s.y) == s.u,
            der(s.w) == (ca.sin(s.time) > 0.999),
        ],
        u=Input(0),
        **{name: Variable(start=0) for name in "xyw"},
    )
    end = model.simulate(
        [100], {"u": Table([30, 30, 30.001, 30.001, 40, 40.001, 40.002], [0, 1, 1, 0, 0, 1, 0])}
    )
    assert [end[name][0] for name in "xyw"] == pytest.approx([1e-3, 2e-3, 32 * np.arccos(0.999)], rel=1e-4)
    assert end.stats["steps"] < 8000


@pytest.mark.parametrize(
    ("condition", "share"),
    [
        (lambda t: ca.fmod(t, 1) < 0.3, 0.3),
        (lambda t: t - ca.floor(t) > 0.9, 0.1),
        (lambda t: ca.sin(2 * np.pi * t) > 0, 0.5),
        (lambda t: (t - 7) ** 2 < 1e-4, 0.001),
    ],
)
def test_conditions_that_are_not_linear_in_time(condition, share):
    model = model_of(lambda s: [der(s.x) == ca.if_else(condition(s.time), 1, 0)], x=Variable(start=0))
    assert model.simulate([20])["x"] == pytest.approx(20 * share, rel=1e-6)


def test_algebraic_variable_jumps_and_is_read_after_the_jump():
    model = model_of(
        lambda s: [s.z**3 + s.z == s.u, der(s.x) == s.z], u=Input(0), z=Variable(), x=Variable(start=0)
    )
    result = model.simulate([0, 1, 2, 3], {"u": Table([0, 0, 1, 1, 3, 3], [0, 2, 2, 1010, 1010, -2])})
    assert result["z"] == pytest.approx([1, 10, 10, -1])
    assert result["x"] == pytest.approx([0, 1, 11, 21])


@pytest.mark.parametrize("fall", [1, 0.25, 1.37])
def test_integral_of_a_triangle(fall):
    model = model_of(lambda s: [der(s.x) == s.u], u=Input(0), x=Variable(start=0))
    end = model.simulate([10], {"u": Table([1, 2, 2 + fall], [0, 1, 0])})
    assert end["x"] == pytest.approx((1 + fall) / 2, rel=1e-5)


def test_integral_of_many_triangles_at_a_tight_tolerance():
    model = model_of(lambda s: [der(s.x) == s.u], u=Input(0), x=Variable(start=0))
    times = np.arange(301.0)
    assert model.simulate([300], {"u": Table(times, times % 2)}, rtol=1e-8)["x"] == pytest.approx(
        150, rel=1e-5
    )


def test_table_of_thousands_of_points():
    times = np.arange(5000.0)
    values = np.random.default_rng(0).random(5000)
    model = model_of(lambda s: [der(s.x) == s.u], u=Input(0), x=Variable(start=0))
    end = model.simulate([4999], {"u": Table(times, values)})["x"]
    assert end == pytest.approx(np.trapezoid(values), rel=1e-4)


def test_comparison_on_a_rough_table_finds_every_crossing():
    values = np.zeros(2000)
    values[[3, 700, 702, 1500]] = 1
    model = model_of(lambda s: [der(s.x) == (s.u > 0.9)], u=Input(0), x=Variable(start=0))
    assert model.simulate([1999], {"u": Table(np.arange(2000), values)})["x"] == pytest.approx(0.8)


def sampler(condition, first):
    return model_of(
        lambda s: [der(s.x) == s.u],
        lambda s: [when(condition(s), {s.due: s.due + 0.1, s.u: -s.x})],
        x=Variable(start=1),
        u=Discrete(start=-1),
        due=Discrete(start=first),
    )


@pytest.mark.parametrize(
    ("condition", "first"),
    [(lambda s: s.time >= s.due, 0.1), (lambda s: s.time > s.due, 0.1), (lambda s: s.time > s.due, 0)],
)
def test_sampled_controller_whole_and_in_two_runs(condition, first):
    model = sampler(condition, first)
    assert model.simulate(np.linspace(0, 3, 31))["u"] == pytest.approx(-(0.9 ** np.arange(31)))
    assert model.simulate(3, start=model.simulate(1.5))["x"][-1] == pytest.approx(0.9**30)


def test_sampler_that_is_due_at_the_start_never_fires_and_says_so():
    with pytest.warns(AcausalWarning, match="already true at the start"):
        assert sampler(lambda s: s.time >= s.due, 0).simulate(1)["u"][-1] == -1


def test_when_reads_the_values_from_before_and_does_not_fire_at_the_start():
    model = model_of(
        lambda s: [s.y == 10 * s.a],
        lambda s: [
            when(s.time > 1, {s.a: s.b, s.b: s.a}),
            when(s.time >= 1, {s.seen: s.y}),
            when(s.y > 0, {s.early: 1}),
        ],
        y=Variable(),
        a=Discrete(start=1),
        b=Discrete(start=2),
        seen=Discrete(start=0),
        early=Discrete(start=0),
    )
    end = model.simulate([2])
    assert [end[name][0] for name in ("a", "b", "seen", "early")] == [2, 1, 10, 0]


def test_chained_whens_settle_in_one_instant():
    model = model_of(
        lambda s: [der(s.x) == 1, s.y == 2 * s.b],
        lambda s: [
            when(s.x > 1, {s.a: 1}),
            when(s.a == 1, {s.b: s.a + 1}),
            when(ca.logic_and(s.y > 3, s.x > 0), {s.x: -5}),
        ],
        x=Variable(start=0),
        y=Variable(),
        a=Discrete(start=0),
        b=Discrete(start=0),
    )
    result = model.simulate(2)
    assert result.event_times == pytest.approx([1])
    assert (result["x"][-1], result["y"][-1]) == pytest.approx((-4, 4))


def test_sawtooth_and_simultaneous_events():
    model = model_of(
        lambda s: [der(s.x) == 1, der(s.y) == 2],
        lambda s: [when(s.x >= 1, {s.x: 0, s.n: s.n + 1}), when(s.y >= 2, {s.y: 0})],
        x=Variable(start=0),
        y=Variable(start=0),
        n=Discrete(start=0),
    )
    end = model.simulate([20.5])
    assert [end[name][0] for name in "xyn"] == pytest.approx([0.5, 1, 20])


def test_continuing_does_not_fire_again_but_sees_a_changed_value():
    counter = model_of(lambda s: [], lambda s: [when(s.time > 1, {s.n: s.n + 1})], n=Discrete(start=0))
    assert counter.simulate(2, start=counter.simulate(1))["n"][-1] == 1
    model = flatten(parts.Thermostat())
    later = model.simulate(30, {"setpoint": 40}, start=model.simulate(2))
    assert later["T"][-1] == pytest.approx(40, abs=1.001)


class IdealDiode(parts.TwoPin):
    def __init__(self):
        super().__init__()
        self.s = Variable()

    def law(self):
        yield self.v == self.s * ca.if_else(self.s < 0, 1, 1e-5)
        yield self.i == self.s * ca.if_else(self.s < 0, 1e-5, 1)


class KinkedDiode(parts.TwoPin):
    def law(self):
        return self.i == ca.if_else(self.v > 0, self.v / 1e-5, self.v * 1e-5)


class ShockleyDiode(parts.TwoPin):
    def law(self):
        return self.i == 1e-12 * (ca.exp(self.v / 0.025) - 1)


@pytest.mark.parametrize(("diode", "drop"), [(IdealDiode, 0), (KinkedDiode, 0), (ShockleyDiode, 0.66)])
def test_rectifiers(diode, drop):
    load = {"R": (parts.Resistor(100), "+", "-"), "C": (parts.Capacitor(1e-3, 0), "+", "-")}
    supply = {"u": (parts.Voltage(), 1, 0), "r": (parts.Resistor(0.1), 1, 2)}
    half = {"d": (diode(), 2, "+"), "back": (parts.Resistor(1e-3), "-", 0)}
    full = {f"d{k}": (diode(), *ends) for k, ends in enumerate([(2, "+"), (0, "+"), ("-", 2), ("-", 0)])}
    full["leak"] = (parts.Resistor(1e6), "-", 0)
    for diodes, drops, ripple in ((half, 1, 0.155), (full, 2, 0.078)):
        model = flatten(parts.Circuit(**supply, **load, **diodes))
        v = model.simulate(np.linspace(0.04, 0.06, 400), {"u.u": Sine(10, 50)})["C.v"]
        assert v.max() == pytest.approx(10 - drops * drop, abs=0.1)
        assert 1 - v.min() / v.max() == pytest.approx(ripple, abs=0.01)


def test_oscillator_with_dry_friction_sticks():
    def reversal(s):
        return {s.v: 0, s.mode: ca.if_else(ca.fabs(s.x) > 1, -ca.sign(s.x), 0)}

    model = model_of(
        lambda s: [der(s.x) == s.v, der(s.v) == ca.if_else(s.mode == 0, 0, -s.x - s.mode)],
        lambda s: [when(s.mode * s.v < 0, reversal(s))],
        x=Variable(start=6.5),
        v=Variable(start=0),
        mode=Discrete(start=-1),
    )
    result = model.simulate(20)
    assert result.event_times == pytest.approx(np.pi * np.arange(1, 4), rel=1e-5)
    assert result["x"][-1] == pytest.approx(-0.5, abs=1e-4)


def test_stick_slip_of_a_dragged_block():
    model = model_of(
        lambda s: [der(s.x) == s.v, s.F == 0.1 * s.time - s.x, der(s.v) == (1 - s.stuck) * (s.F - 0.5)],
        lambda s: [
            when(ca.logic_and(s.stuck > 0.5, s.F > 1), {s.stuck: 0}),
            when(ca.logic_and(s.stuck < 0.5, s.v < 0), {s.stuck: 1, s.v: 0}),
        ],
        x=Variable(start=0),
        v=Variable(start=0),
        F=Variable(),
        stuck=Discrete(start=1),
    )
    slipping = 2 * np.pi - 2 * np.arctan(5)
    result = model.simulate([10 + 3 * (slipping + 10) - 1])
    assert result["x"] == pytest.approx(3 * (1 + 0.1 * slipping), rel=1e-4)


@pytest.mark.parametrize(
    "outflow", [lambda h: ca.if_else(h > 0, ca.sqrt(h), 0), lambda h: ca.sqrt(ca.fmax(h, 0))]
)
def test_tank_that_runs_dry(outflow):
    result = model_of(lambda s: [der(s.h) == -outflow(s.h)], h=Variable(start=1)).simulate(3)
    assert result["h"] == pytest.approx(np.fmax(1 - result.time / 2, 0) ** 2, abs=1e-5)


def test_guard_in_a_result_is_exact_at_every_output():
    model = model_of(
        lambda s: [der(s.x) == -s.x - 1, s.y == ca.if_else(s.x > 0, ca.sqrt(s.x), 0)],
        x=Variable(start=1),
        y=Variable(),
    )
    result = model.simulate(2)
    assert result["y"] == pytest.approx(np.sqrt(np.fmax(2 * np.exp(-result.time) - 1, 0)), abs=1e-4)


def test_corners_make_no_event():
    def equations(s):
        yield der(s.x) == ca.fabs(s.time - 1) + ca.fmax(s.time, 1) + no_event(
            ca.if_else(s.time > 1, s.time, 1)
        )

    result = model_of(equations, x=Variable(start=0)).simulate(2)
    assert (result["x"][-1], result.stats["events"]) == pytest.approx((6, 0), rel=1e-5)


@pytest.mark.parametrize("signal", [Step(1, 1, 0), Table([0, 1], [1, 0])])
def test_input_that_comes_to_rest_exactly_on_a_threshold(signal):
    model = model_of(lambda s: [der(s.x) == (s.u > 0)], u=Input(0), x=Variable(start=0))
    assert model.simulate([3], {"u": signal})["x"] == pytest.approx(1)


def test_step_fires_a_when_and_a_parameter_moves_a_switch():
    model = model_of(
        lambda s: [der(s.x) == (s.time > s.delay)],
        lambda s: [when(s.u > 0.5, {s.at: s.time})],
        u=Input(0),
        delay=Parameter(1),
        x=Variable(start=0),
        at=Discrete(start=-1),
    )
    end = model.simulate([5], {"u": Step(2.5), "delay": 4})
    assert (end["at"][0], end["x"][0]) == pytest.approx((2.5, 1))


def test_discrete_variable_takes_its_start_from_an_initial_equation():
    class Settled(parts.Thermostat):
        def initial_equations(self):
            yield self.on == (self.T < self.setpoint)

    model = flatten(Settled())
    assert [model.simulate([0], {"setpoint": T})["Q"][0] for T in (15, 25)] == [0, 10]
