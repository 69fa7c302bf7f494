"""A study is right, or says that it is not."""

import warnings

import casadi as ca
import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from acausal import AcausalWarning, Input, Parameter, Ramp, SolverError, Step, Table, Variable, der, flatten
from acausal.studies import (
    Experiment,
    calibrate,
    cases,
    linearize,
    optimal_control,
    optimize,
    sensitivity,
    sweep,
)
from components.control import FirstOrder


@pytest.fixture(scope="module")
def sizes(build):
    return build({name: Parameter(1.0, min=0) for name in "abc"} | {"y": Variable()}, lambda s: [s.y == s.a])


def sizing_problem(seed):
    """Least sum of price*size with a sum of loss/size**power at most a limit, solved by Lagrange."""
    random = np.random.default_rng(seed)
    names = "abc"[: random.integers(1, 4)]
    best, power = 10 ** random.uniform(-3, 3, len(names)), int(random.integers(1, 6))
    shares, limit, money = random.uniform(0.05, 1, len(names)), *10 ** random.uniform(-4, 6, 2)
    shares /= shares.sum()
    fixed = money * random.choice([0, 1, 1000])

    def cost(r):
        return fixed + money * sum(w * r[n] / x for n, w, x in zip(names, shares, best, strict=True))

    def loss(r):
        return limit * sum(w * (x / r[n]) ** power for n, w, x in zip(names, shares, best, strict=True))

    goals = [
        {"minimize": cost, "constraints": {loss: (None, limit)}},
        {"minimize": cost, "constraints": {lambda r: limit - loss(r): (0, None)}},
        {"minimize": lambda r: cost(r) + money / limit / power * loss(r)},
    ][seed % 3]
    first = dict(zip(names, best * 10 ** random.uniform(-2, 2, len(names)), strict=True))
    return list(names), goals | {"values": first}, best


def test_convex_sizing_from_far_off_meets_the_closed_form_or_says_so(sizes):
    solved = 0
    for seed in range(12):
        names, request, best = sizing_problem(seed)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = optimize(sizes, names, **request)
        assert found.converged != bool(said)
        if found.converged:
            assert_allclose(list(found.values.values()), best, rtol=2e-3, err_msg=f"seed {seed}")
            solved += 1
    assert solved >= 11


def test_a_limit_out_of_reach_is_refused_however_far_off_the_first_value(sizes):
    limit = {lambda r: r["a"] ** -5: (None, 0.04**-5)}
    with pytest.raises(SolverError, match="meets the constraints"):
        optimize(sizes, {"a": (1e-3, 0.03)}, minimize="a", constraints=limit, values={"a": 1e-3}, samples=0)


def test_a_first_value_on_a_hilltop_is_no_optimum(sizes):
    best = optimize(sizes, {"a": (0.5, 1.2)}, minimize=lambda r: -((r["a"] - 1) ** 2), samples=0)
    assert best.converged and min(abs(best["a"] - 0.5), abs(best["a"] - 1.2)) < 1e-5


def test_nor_is_a_saddle_or_a_plateau(sizes):
    bounds = dict.fromkeys("ab", (0.5, 1.5))
    best = optimize(sizes, bounds, minimize=lambda r: (r["a"] - 1) * (r["b"] - 1), samples=0)
    assert best.converged and best.objective == pytest.approx(-0.25, abs=1e-5)
    with pytest.warns(AcausalWarning, match="Flat"):
        assert not optimize(sizes, "a", maximize=lambda r: ca.fmax(r["a"] - 5, 0)).converged


def test_a_cost_that_falls_for_ever_does_not_converge(sizes):
    with pytest.warns(AcausalWarning, match="may not be the optimum"):
        assert not optimize(sizes, "a", minimize=lambda r: 1 / r["a"]).converged


def test_control_meets_its_limit_from_far_off(build):
    model = build({"D": Input(1e-3, min=1e-4), "x": Variable(start=0)}, lambda s: [der(s.x) == s.D**-5])
    plan = optimal_control(model, "D", [1, 2], minimize="D", end_constraints={"x": (None, 2 * 0.04**-5)})
    assert plan.converged
    assert_allclose(plan["D"]([0.5, 1.5]), 0.04, rtol=2e-3)


@pytest.fixture(scope="module")
def two_signals(build):
    return build(
        {"a": Parameter(1.0), "b": Parameter(1.0), "u": Input(0.0), "p": Variable(), "q": Variable()},
        lambda s: [s.p == s.a * s.u, s.q == s.a * s.u**2 + s.b * s.u],
    )


def test_errors_of_signals_of_unequal_noise_are_those_of_weighted_regression(two_signals):
    random, t, noise = np.random.default_rng(0), np.linspace(0, 1, 200), {"p": 0.002, "q": 0.1}
    exact = {"p": 2 * t, "q": 2 * t**2 + 3 * t}
    logs = {name: Table(t, exact[name] + random.normal(0, noise[name], len(t))) for name in exact}
    fit = calibrate(two_signals, ["a", "b"], Experiment(logs, {"u": Ramp(0, 1, 0, 1)}))
    design = np.vstack([np.column_stack([t, 0 * t]) / noise["p"], np.column_stack([t**2, t]) / noise["q"]])
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    assert_allclose(list(fit.errors.values()), errors, rtol=0.1)
    assert (np.abs([fit["a"] - 2, fit["b"] - 3]) < 3 * errors).all()


def test_a_signal_too_short_to_show_its_noise_is_named(two_signals):
    points = [Experiment({"p": 2 + miss}, {"u": 1}) for miss in (0.01, -0.02, 0.0, 0.01)]
    with pytest.warns(AcausalWarning, match="too few measurements of 'q'"):
        calibrate(two_signals, ["a", "b"], [*points, Experiment({"q": 5}, {"u": 1})])


def test_steady_studies_after_a_run_take_the_inputs_at_its_end(build):
    model = build(
        {"u": Input(1.0), "k": Parameter(1.0), "x": Variable(start=0)},
        lambda s: [der(s.x) == s.u**2 - s.k * s.x],
    )
    run = model.simulate(50, {"u": Step(5, 1, 3)})
    assert_allclose(linearize(model, "x", "u", point=run).B, [[6]])
    assert sensitivity(model, "x", "u", start=run)["x", "u"] == pytest.approx(6)
    assert_allclose(sweep(model, "x", {"k": [1, 3]}, start=run, workers=1, progress=False)["x"], [9, 3])


def test_poles_need_no_input_and_python_control_takes_any_name(build):
    model = build(
        {"lags": [FirstOrder(0.0, 4.0)], "lags_0_y": Variable(start=0)},
        lambda s: [der(s.lags_0_y) == 3 * s.lags[0].y - s.lags_0_y],
    )
    assert_allclose(linearize(model).poles, [-0.25, -1])
    assert_allclose(np.sort(linearize(model).to_control().poles()), [-1, -0.25])
    system = linearize(model, ["lags[0].y", "lags_0_y"], "lags[0].u").to_control()
    assert system.input_labels == ["lags_0_u"] and len(set(system.output_labels)) == 2
    assert_allclose(control.dcgain(system).ravel(), [1, 3])


class Outside(ca.Callback):
    def __init__(self, gain):
        super().__init__()
        self.gain = gain
        self.construct("outside", {"enable_fd": True})

    def eval(self, arguments):
        return [self.gain * arguments[0]]


@pytest.mark.parametrize("nested", [False, True])
def test_a_folder_never_serves_another_callback(build, tmp_path, nested):
    for gain in (2, 3):
        call = outside = Outside(gain)
        if nested:
            x = ca.MX.sym("x")
            call = ca.Function("wrapper", [x], [outside(x)], {"never_inline": True})
        model = build({"a": Parameter(1.0), "y": Variable()}, lambda s, call=call: [s.y == call(s.a)])
        assert sweep(model, "y", {"a": [2.0]}, folder=tmp_path, workers=1, progress=False)["y"] == 2 * gain


def test_a_folder_never_serves_another_solver(tmp_path, monkeypatch):
    model = flatten(FirstOrder(0.0, 4.0))
    for code, files in (("one", 1), ("one", 1), ("two", 2)):
        monkeypatch.setattr(cases, "_SOLVER", (code, ca.__version__))
        sweep(model, "y", {"u": [1]}, folder=tmp_path, workers=1, progress=False)
        assert len(list(tmp_path.iterdir())) == files


def test_control_holds_its_limit_between_the_nodes(build):
    """After a step to u, a resonance of damping ratio 0.1 peaks at u*(1 + exp(-0.1*pi/sqrt(0.99)))."""
    model = build(
        {"u": Input(0.1), "x": Variable(start=0), "v": Variable(start=0)},
        lambda s: [der(s.x) == s.v, der(s.v) == s.u - s.x - 0.2 * s.v],
    )
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        plan = optimal_control(model, {"u": (0, 2)}, [20], maximize="x", constraints={"x": (None, 1)})
    assert plan["u"](1) == pytest.approx(1 / (1 + np.exp(-0.1 * np.pi / 0.99**0.5)), rel=2e-3)
    assert plan.converged != bool(said)


def test_control_says_so_when_its_start_breaks_a_limit(build):
    model = build({"u": Input(0.0), "x": Variable(start=2)}, lambda s: [der(s.x) == 100 * (s.u - s.x)])
    with pytest.warns(AcausalWarning, match="The plan breaks a constraint: 'x' at"):
        assert not optimal_control(
            model, {"u": (0, 2)}, [1], maximize="u", constraints={"x": (0, 1)}
        ).converged


def test_control_integrates_a_quick_response(build):
    model = build({"u": Input(1.0), "x": Variable(start=0)}, lambda s: [der(s.x) == 50 * (s.u - s.x)])
    plan = optimal_control(model, {"u": (0.5, 2)}, [1], minimize=lambda r: (r["x"] - 1) ** 2)
    a, b = 1 - 2 / 50 + 1 / 100, 1 - 1 / 50  # the cost is a*u**2 - 2*b*u + 1
    assert plan.converged and (plan["u"](0.5), plan.objective) == pytest.approx(
        (b / a, 1 - b**2 / a), rel=2e-3
    )
