import pickle
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from acausal import (
    AcausalWarning,
    Component,
    Discrete,
    Input,
    ModelError,
    Parameter,
    Ramp,
    Sine,
    SolverError,
    Step,
    Total,
    Variable,
    der,
    flatten,
    no_event,
    when,
)
from acausal.studies import sensitivity


@pytest.fixture(scope="module")
def lag(build):
    """A first-order lag with an implicit output: y**3 + y = x."""
    x0 = Parameter(3.0)
    return build(
        {
            "tau": Parameter(2.0),
            "gain": Parameter(5.0),
            "x0": x0,
            "u": Input(2.0),
            "x": Variable(start=x0),
            "y": Variable(guess=1),
        },
        lambda s: [s.tau * der(s.x) == s.gain * s.u - s.x, s.y**3 + s.y == s.x],
    )


@pytest.fixture(scope="module")
def pair(build):
    """Two masses that share their heat: a closed system."""
    hot = Parameter(400.0)
    return build(
        {
            "C1": Parameter(1.0),
            "C2": Parameter(3.0),
            "G": Parameter(2.0),
            "hot": hot,
            "T1": Variable(start=hot),
            "T2": Variable(start=300),
        },
        lambda s: [s.C1 * der(s.T1) == s.G * (s.T2 - s.T1), s.C2 * der(s.T2) == s.G * (s.T1 - s.T2)],
    )


def test_steady_derivatives_of_an_implicit_output(lag):
    s = sensitivity(lag, ["x", "y"], ["gain", "u", "tau"])
    assert s["x", "gain"] == pytest.approx(2)
    assert s["y", "u"] == pytest.approx(5 / 13)
    assert s["y", "tau"] == pytest.approx(0, abs=1e-12)
    assert s.relative("y", "u") == pytest.approx(5 / 13)
    assert s.time is None


def test_a_closed_system_keeps_what_its_starts_give_it(pair):
    s = sensitivity(pair, "T2", ["C1", "hot", "G"])
    assert_allclose(s.matrix[0], [3 * 100 / 16, 1 / 4, 0], atol=1e-9)


def test_over_time_with_a_start_that_is_a_parameter(lag):
    t = np.array([0, 0.5, 0.5, 1, 4, 9])
    s = sensitivity(lag, ["x", "y"], ["tau", "gain", "x0"], t)
    decay = np.exp(-t / 2)
    assert_allclose(s["x", "tau"], -7 * decay * t / 4, atol=1e-5)
    assert_allclose(s["x", "gain"], 2 * (1 - decay), atol=1e-5)
    assert_allclose(s["y", "x0"], decay / (3 * s.solution["y"] ** 2 + 1), atol=1e-6)


def test_an_input_step_from_a_steady_start_that_moves(lag):
    t = np.linspace(0, 8, 9)
    s = sensitivity(lag, "x", ["gain", "tau", "u"], t, {"u": Step(3, 2, 4)}, "steady")
    since = np.maximum(t - 3, 0)
    assert_allclose(s["x", "gain"], 4 - 2 * np.exp(-since / 2), atol=1e-5)
    assert_allclose(s["x", "tau"], -10 * np.exp(-since / 2) * since / 4, atol=1e-5)
    assert_allclose(s["x", "u"], 5, atol=1e-5)


def test_a_given_start_is_held_fixed(lag):
    earlier = lag.simulate(1.0)
    s = sensitivity(lag, "x", "gain", [1, 3], start=earlier)
    assert_allclose(s["x", "gain"], [0, 2 * (1 - np.exp(-1))], atol=1e-5)
    with pytest.warns(AcausalWarning, match="'x0' acts only on the declared starts"):
        sensitivity(lag, "x", "x0", 1.0, start=lag.steady())


@pytest.mark.parametrize("signal", [Ramp(1, 3, 2, 4), Sine(1, 0.3, 2, phase=1, start=1)])
def test_signals(lag, differences, signal):
    t = np.linspace(0, 6, 8)
    s = sensitivity(lag, "y", "tau", t, {"u": signal})
    assert_allclose(s["y", "tau"], differences(lag, "y", "tau", t, {"u": signal}), atol=2e-6)


def test_a_parameter_whose_effect_is_far_below_the_tolerance(build):
    model = build(
        {"Q": Input(0.0), "T": Variable(start=300, nominal=300)},
        lambda s: [1e6 * der(s.T) == s.Q + 1e6 * (300 - s.T)],
    )
    t = np.array([0.3, 1, 3])
    assert_allclose(sensitivity(model, "T", "Q", t)["T", "Q"], 1e-6 * (1 - np.exp(-t)), rtol=1e-5)


def test_a_thermostat(build):
    model = build(
        {
            "P": Parameter(10.0),
            "top": Parameter(26.0),
            "T": Variable(start=20),
            "on": Discrete(1),
            "Q": Variable(),
        },
        lambda s: [der(s.T) == s.Q - 0.1 * (s.T - 20), s.Q == s.P * s.on],
        lambda s: [when(s.T > s.top, {s.on: 0}), when(s.T < 24, {s.on: 1})],
    )

    def exact(t, P, top):
        first, cooling = -10 * np.log(1 - (top - 20) / (10 * P)), 10 * np.log((top - 20) / 4)
        heating = 10 * np.log((10 * P - 4) / (10 * P - top + 20))
        phase = t - first - np.floor((t - first).real / (cooling + heating).real) * (cooling + heating)
        heated = 20 + 10 * P - (10 * P - 4) * np.exp(-(phase - cooling) / 10)
        return np.where(phase.real < np.real(cooling), 20 + (top - 20) * np.exp(-phase / 10), heated)

    t = np.linspace(1, 40, 120)
    s = sensitivity(model, "T", ["P", "top"], t, rtol=1e-9)
    assert len(s.solution.event_times) > 15
    assert_allclose(s["T", "P"], exact(t, 10 + 1e-20j, 26).imag / 1e-20, rtol=1e-5, atol=1e-6)
    assert_allclose(s["T", "top"], exact(t, 10, 26 + 1e-20j).imag / 1e-20, rtol=1e-5, atol=1e-6)


def test_a_bouncing_ball(build):
    model = build(
        {"e": Parameter(0.8), "g": Parameter(9.81), "h": Variable(start=1), "v": Variable(start=0)},
        lambda s: [der(s.h) == s.v, der(s.v) == -s.g],
        lambda s: [when(s.h < 0, {s.v: -s.e * s.v})],
    )

    def exact(e, g):
        since = 0.9 - np.sqrt(2 / g)
        return e * np.sqrt(2 * g) * since - g * since**2 / 2

    s = sensitivity(model, "h", ["e", "g"], [0.9], rtol=1e-9)
    assert_allclose(
        s.matrix[0, 0], np.imag([exact(0.8 + 1e-20j, 9.81), exact(0.8, 9.81 + 1e-20j)]) / 1e-20, rtol=1e-6
    )


def test_a_sampled_controller_whose_period_varies(build, differences):
    period = Parameter(0.1)
    model = build(
        {
            "period": period,
            "k": Parameter(2.0),
            "r": Input(0),
            "x": Variable(start=1),
            "u": Discrete(0),
            "next": Discrete(period),
        },
        lambda s: [der(s.x) == s.u],
        lambda s: [when(s.time >= s.next, {s.next: s.next + s.period, s.u: s.k * (s.r - s.x)})],
    )
    t, values = [0.05, 0.35, 0.95], {"r": Ramp(0, 2, 0, 3)}
    s = sensitivity(model, ["x", "u"], ["period", "k"], t, values)
    for output in s.outputs:
        for name in s.parameters:
            assert_allclose(s[output, name], differences(model, output, name, t, values), atol=1e-5)
    with pytest.warns(AcausalWarning, match="falls on the output time"):
        sensitivity(model, "u", "period", [0.2, 0.25])


def test_a_pendulum_whose_states_are_chosen_again(build, differences):
    model = build(
        {
            "L": Parameter(1.0),
            "x": Variable(start=0),
            "y": Variable(guess=-1),
            "u": Variable(start=6),
            "v": Variable(),
            "F": Variable(),
        },
        lambda s: [
            der(s.x) == s.u,
            der(s.y) == s.v,
            der(s.u) == -s.F * s.x,
            der(s.v) == -s.F * s.y - 9.81,
            s.x**2 + s.y**2 == s.L**2,
        ],
    )
    t = np.linspace(0, 2, 6)
    s = sensitivity(model, ["x", "F"], "L", t, rtol=1e-9)
    for output in s.outputs:
        assert_allclose(s[output, "L"], differences(model, output, "L", t), rtol=1e-4, atol=1e-4)


def test_a_kink_in_an_algebraic_loop(build):
    model = build(
        {"a": Parameter(1.0), "x": Variable(start=0), "z": Variable(guess=0), "w": Variable(start=0)},
        lambda s: [der(s.x) == s.a, s.z + 99 * ca.fmax(s.z - 1, 0) == s.x, der(s.w) == s.z],
    )
    s = sensitivity(model, ["z", "w"], "a", [0.5, 3])
    assert_allclose(s["z", "a"], [0.5, 0.03])
    assert_allclose(s["w", "a"], [0.125, 0.5 + 0.04], rtol=1e-4)


def test_a_model_without_states(build):
    model = build({"a": Parameter(2.0), "x": Variable(guess=1)}, lambda s: [s.x**3 == s.a * (s.time + 4)])
    assert sensitivity(model, "x", "a")["x", "a"] == pytest.approx(1 / 3)
    assert_allclose(sensitivity(model, "x", "a", [0, 28])["x", "a"], [1 / 3, 2 / 3], rtol=1e-6)


def test_a_discrete_variable_at_the_steady_state(build):
    level = Parameter(2.0)
    model = build(
        {
            "level": level,
            "late": Parameter(7.0),
            "trip": Parameter(10.0),
            "held": Discrete(level),
            "x": Variable(start=0),
        },
        lambda s: [der(s.x) == 3 * s.held - s.x],
        lambda s: [when(s.x > s.trip, {s.held: s.late})],
    )
    assert sensitivity(model, "x", "level")["x", "level"] == pytest.approx(3)
    with pytest.raises(SolverError, match="'held' was set on the way"):
        sensitivity(model, "x", "late", values={"trip": 1})


@pytest.mark.parametrize("step", [lambda x: ca.sign(x - 1), lambda x: no_event(x > 1), lambda x: ca.floor(x)])
def test_a_jump_without_an_event_is_refused(build, step):
    model = build({"a": Parameter(2.0), "x": Variable(start=0.1)}, lambda s: [der(s.x) == s.a + step(s.x)])
    with pytest.raises(SolverError, match="no event announces it"):
        sensitivity(model, "x", "a", 1.3)


def test_a_continuous_switch_without_an_event_is_served(build):
    model = build(
        {"a": Parameter(2.0), "x": Variable(start=-1), "w": Variable(start=0)},
        lambda s: [der(s.x) == s.a, der(s.w) == ca.sign(s.x) * s.x**2],
    )
    assert sensitivity(model, "w", "a", [1.0])["w", "a"][0] == pytest.approx(0.5, rel=1e-4)


def test_events_that_coincide_and_would_part_are_refused(build):
    model = build(
        {"a": Parameter(1.0), "u": Input(0), "x": Variable(start=0)},
        lambda s: [der(s.x) == s.u * (s.time > s.a)],
    )
    assert sensitivity(model, "x", "a", [2.0], {"u": Step(0.5)})["x", "a"][0] == pytest.approx(-1)
    with pytest.raises(SolverError, match="several events coincide"):
        sensitivity(model, "x", "a", [2.0], {"u": Step(1.0)})


def test_a_value_that_changes_the_structure_is_refused(lag):
    with pytest.raises(ModelError, match="changes its structure"):
        sensitivity(lag, "x", "gain", 1.0, {"tau": 0})


def test_a_root_of_zero_draws_a_warning(build):
    model = build({"a": Parameter(0.0), "x": Variable(start=0)}, lambda s: [der(s.x) == ca.sqrt(s.a) - s.x])
    for times in (None, 1.0):
        with pytest.warns(AcausalWarning, match="root of exactly zero"):
            sensitivity(model, "x", "a", times)


class Cell(Component):
    def __init__(self, k):
        self.k, self.x = Parameter(k), Variable(start=0)

    def equations(self):
        yield der(self.x) == self.k**2 - self.x


class Cells(Component):
    def __init__(self):
        self.k = Parameter(2.0)
        self.cells = [Cell(self.k * (i + 1)) for i in range(3)]


def test_lists_and_bound_parameters():
    s = sensitivity(flatten(Cells()), "cells[*].x", ["k", "cells[*].k"])
    assert_allclose(s["cells[*].x", "k"], [4, 16, 36])
    assert_allclose(s["cells[*].x", "cells[*].k"], np.diag([4, 8, 12]))
    assert_allclose(s.relative("cells[*].x", "cells[*].k"), 2 * np.eye(3))
    assert pickle.loads(pickle.dumps(s))["cells[-1].x", "k"] == pytest.approx(36)


def test_the_table_and_the_tornado_rank_the_parameters(pair):
    s = sensitivity(pair, "T2", ["G", "C1", "hot"])
    assert list(s.table().loc["T2"].index) == ["hot", "C1", "G"]
    assert_allclose([bar.get_width() for bar in s.tornado().containers[0]], [0, 1.875, 10], atol=1e-9)
    run = sensitivity(pair, "T2", ["G", "hot"], np.linspace(0, 3, 25)).table()
    assert run.loc[("T2", "G"), "time"] == 0.375  # the time constant


def test_wrong_names(lag):
    with pytest.raises(ModelError, match="Did you mean 'gain'"):
        sensitivity(lag, "x", "gian")
    with pytest.raises(ModelError, match="'y' is a variable"):
        sensitivity(lag, "x", "y")
    with pytest.raises(ModelError, match="flatten"):
        sensitivity(Cells(), "x", "k")
    with pytest.raises(KeyError, match="This study has no parameter 'tau'"):
        sensitivity(lag, "x", "gain")["x", "tau"]


def test_studies_load_only_when_they_are_used():
    code = (
        "import sys, acausal; assert 'acausal.studies' not in sys.modules; acausal.studies.sweep; "
        "assert not {'pandas', 'xarray', 'matplotlib', 'scipy.optimize', 'loky'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_when_that_fires_as_the_run_takes_over(build):
    model = build(
        {
            "k": Parameter(3.0),
            "b": Parameter(2.0),
            "u": Input(0),
            "held": Discrete(0),
            "x": Variable(start=0),
        },
        lambda s: [der(s.x) == s.b + s.held - s.x],
        lambda s: [when(s.u > 0.5, {s.held: s.k * s.x})],
    )
    s = sensitivity(model, "held", ["k", "b"], [1.0], {"u": Step(0)}, "steady")
    assert_allclose(s.matrix[0, 0], [2, 3])


def test_a_discrete_variable_that_starts_from_a_state(build):
    x0 = Parameter(2.0)
    x = Variable(start=x0)
    model = build({"x0": x0, "x": x, "first": Discrete(x**2)}, lambda s: [der(s.x) == s.first - s.x])
    assert sensitivity(model, "x", "x0", [1.0])["x", "x0"][0] == pytest.approx(4 - 3 / np.e, rel=1e-5)
    assert sensitivity(model, "x", "x0")["x", "x0"] == pytest.approx(4)


def test_a_running_total_across_an_event_that_moves(build):
    model = build({"stop": Parameter(1.0), "used": Total()}, lambda s: [der(s.used) == 3 * (s.time < s.stop)])
    assert_allclose(sensitivity(model, "used", "stop", [0.5, 2])["used", "stop"], [0, 3], atol=1e-9)


def test_a_flow_that_reverses_is_no_jump(build):
    model = build(
        {"a": Parameter(2.0), "dp": Variable(start=-1), "m": Variable(guess=0), "E": Variable(start=0)},
        lambda s: [
            der(s.dp) == s.a,
            s.m + s.m**3 == s.dp,
            der(s.E) == s.m * no_event(ca.if_else(s.dp > 0, 5, 1)),
        ],
    )
    # E = (5 G(dp) - G(-1)) / a, where G = m**2/2 + 3 m**4/4 is the integral of m over dp.
    first = np.roots([1, 0, 1, 1]).real.min()
    energy = (5 * 1.25 - first**2 / 2 - 0.75 * first**4) / 2
    assert sensitivity(model, "E", "a", [1.5])["E", "a"][0] == pytest.approx((7.5 - energy) / 2, rel=1e-5)
