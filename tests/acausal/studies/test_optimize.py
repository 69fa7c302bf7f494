import math

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from acausal import AcausalWarning, Input, ModelError, Parameter, SolverError, Variable, der
from acausal.studies import optimal_control, optimize


@pytest.fixture(scope="module")
def circuit(build):
    """A source with inner resistance, and a load that takes most power when it matches."""
    return build(
        {
            "U": Input(12.0, unit="V"),
            "inner": Parameter(3.0),
            "load": Parameter(10.0, min=0),
            "i": Variable(unit="A", start=0),
            "power": Variable(unit="W"),
        },
        lambda s: [der(s.i) == s.U - (s.inner + s.load) * s.i, s.power == s.load * s.i**2],
    )


@pytest.fixture(scope="module")
def integrator(build):
    return build(
        {"u": Input(0.0), "k": Parameter(1.0), "x": Variable(start=1)}, lambda s: [der(s.x) == s.k * s.u]
    )


def test_the_matched_load(circuit):
    best = optimize(circuit, {"load": (0.1, 50)}, maximize="power")
    assert best.converged
    assert (best["load"], best.objective, best["i"]) == pytest.approx((3, 12, 2), rel=1e-5)


def test_bounds_and_constraints(circuit):
    assert optimize(circuit, {"load": (5, None)}, maximize="power")["load"] == pytest.approx(5, rel=1e-5)
    limited = optimize(circuit, "load", maximize="power", constraints={"i": (None, "1500 mA")})
    assert limited["load"] == pytest.approx(5, rel=1e-5)
    least = optimize(
        circuit, {"load": (1, 9), "U": (1, 50)}, minimize=lambda r: r["U"] ** 2, constraints={"power": 3}
    )
    assert least.values == pytest.approx({"load": 3, "U": 6}, rel=1e-4)


def test_a_weighted_set_of_points(circuit):
    points = [(1, {"inner": 1}), (3, {"inner": 6})]
    loads = np.linspace(1, 6, 500_001)
    mean = 144 * loads * (0.25 / (1 + loads) ** 2 + 0.75 / (6 + loads) ** 2)
    best = optimize(circuit, {"load": (0.1, 50)}, maximize="power", points=points)
    assert (best["load"], best.objective) == pytest.approx((loads[mean.argmax()], mean.max()), rel=1e-4)
    each = optimize(circuit, {"U": (1, 20)}, maximize="power", points=points, vary_each={"load": (0.1, 50)})
    assert_allclose([each["U"], *each["load"]], [20, 1, 6], rtol=1e-3)


def test_trial_points_without_a_solution_do_not_end_the_search(build):
    model = build(
        {"a": Parameter(0.0), "x": Variable(guess=1, min=0), "gain": Variable()},
        lambda s: [s.x == ca.sqrt(1 - s.a), s.gain == 5 * s.a + s.x],
    )
    for first in (0, 7):
        best = optimize(model, {"a": (-2, 8)}, maximize="gain", values={"a": first}, samples=0)
        assert best.stats["failures"] > 0
        assert best["a"] == pytest.approx(0.99, rel=1e-5)


def test_an_optimum_at_a_kink(build):
    model = build(
        {"a": Parameter(0.0), "y": Variable()}, lambda s: [s.y == 4 + ca.fmin(3 * (s.a - 0.7), 0.7 - s.a)]
    )
    best = optimize(model, {"a": (0, 2)}, maximize="y", samples=0)
    assert best.converged
    assert best["a"] == pytest.approx(0.7, abs=1e-4)


def test_samples_find_the_better_of_two_optima(build):
    model = build({"a": Parameter(1.2), "y": Variable()}, lambda s: [s.y == (s.a**2 - 1) ** 2 + 0.1 * s.a])
    assert optimize(model, {"a": (-2, 2)}, minimize="y")["a"] == pytest.approx(
        np.roots([4, 0, -4, 0.1]).min(), rel=1e-5
    )


def test_what_cannot_be_done_is_said(circuit):
    with pytest.raises(SolverError, match="'power' is 12 and should lie from 20"):
        optimize(circuit, {"load": (1, 9)}, minimize="i", constraints={"power": (20, None)})
    with pytest.warns(AcausalWarning, match="may not be the optimum"):
        assert not optimize(circuit, {"load": (0.1, 50)}, maximize="power", iterations=1).converged
    with pytest.raises(ModelError, match="one objective"):
        optimize(circuit, "load")
    with pytest.raises(ModelError, match="low one first"):
        optimize(circuit, {"load": (9, 1)}, maximize="power")
    with pytest.raises(ModelError, match="not those of math"):
        optimize(circuit, "load", maximize=lambda r: r["i"] * math.sin(r["power"]))


def test_a_linear_quadratic_regulator(integrator):
    """The least integral of x**2 + u**2 is tanh(T), with x = cosh(T - t) / cosh(T)."""
    best = optimal_control(integrator, "u", 1.0, minimize=lambda r: r["x"] ** 2 + r["u"] ** 2)
    middles = np.linspace(0.025, 0.975, 20)
    assert best.converged
    assert best.objective == pytest.approx(np.tanh(1), rel=3e-4)
    assert_allclose(best["u"](middles), -np.sinh(1 - middles) / np.cosh(1), atol=5e-4)
    assert_allclose(best["x"], np.cosh(1 - best.result.time) / np.cosh(1), atol=5e-4)


def test_bang_bang_with_an_end_constraint(build):
    model = build(
        {"force": Input(0.0), "x": Variable(start=0), "v": Variable(start=0)},
        lambda s: [der(s.x) == s.v, der(s.v) == s.force],
    )
    request = {"end_cost": lambda r: -r["x"], "end_constraints": {"v": 0}}
    free = optimal_control(model, {"force": (-1, 1)}, [0.5, 1, 1.5, 2], **request)
    assert_allclose(free["force"]([0.2, 0.7, 1.2, 1.7]), [1, 1, -1, -1], atol=1e-4)
    limited = optimal_control(
        model, {"force": (-1, 1)}, [0.5, 1, 1.5, 2], constraints={"v": (None, 0.5)}, **request
    )
    assert_allclose([free.objective, limited.objective], [-1, -0.75], atol=1e-4)


def test_control_continues_an_earlier_run(integrator):
    earlier = integrator.simulate(2, {"u": 1})
    best = optimal_control(
        integrator, "u", [3, 5], maximize=lambda r: -(r["u"] ** 2), end_constraints={"x": 0}, start=earlier
    )
    assert_allclose([*best["u"]([2.5, 4]), best.objective], [-1, -1, -3], rtol=1e-4)
    with pytest.raises(ModelError, match="Declare it as an Input"):
        optimal_control(integrator, "k", 1, minimize="x")
