import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from acausal import Discrete, Input, ModelError, Parameter, Step, Total, Variable, der, when
from acausal.studies import linearize, to_casadi


@pytest.fixture(scope="module")
def tanks(build):
    """Two tanks in series, with outflows by Torricelli's law in implicit form."""
    area = Parameter(2.0)
    return build(
        {
            "feed": Input(2.0),
            "area": area,
            "lower_area": Parameter(2 * area),
            "upper": Variable(start=1),
            "lower": Variable(start=1),
            "between": Variable(guess=1),
            "total": Variable(),
        },
        lambda s: [
            s.area * der(s.upper) == s.feed - s.between,
            s.between**2 == s.upper,
            s.lower_area * der(s.lower) == s.between - ca.if_else(s.lower > 0, ca.sqrt(s.lower), 0),
            s.total == s.between + s.feed,
        ],
    )


def test_the_matrices(tanks):
    linear = linearize(tanks, ["total", "lower"], "feed")
    order = ["upper", "lower"]
    assert_allclose(linear.table("A").loc[order, order], [[-1 / 8, 0], [1 / 16, -1 / 16]])
    assert_allclose(linear.table("B").loc[order, "feed"], [0.5, 0])
    assert_allclose(linear.table("C")[order], [[0.25, 0], [0, 1]])
    assert_allclose(linear.D, [[1], [0]])
    assert linearize(tanks, "lower", "feed", point=tanks.steady({"feed": 1})).A.min() == pytest.approx(-1 / 4)


def test_the_step_response_matches_a_small_step(tanks):
    t, size = np.linspace(0, 80, 41), 1e-4
    linear = linearize(tanks, "lower", "feed")
    run = tanks.simulate(t, {"feed": Step(0, 2, 2 + size)}, "steady", rtol=1e-11)
    assert_allclose(signal.step(linear.to_scipy(), T=t)[1], (run["lower"] - 4) / size, atol=4e-4)


def test_the_rate_of_an_input_is_refused_where_it_matters(build):
    model = build(
        {"u": Input(1.0), "v": Variable(), "i": Variable(), "x": Variable(start=0)},
        lambda s: [s.v == s.u, 2 * der(s.v) == s.i, der(s.x) == s.v - s.x],
    )
    assert_allclose(linearize(model, "x", "u").B, [[1]])
    with pytest.raises(ModelError, match="responds to the rate of 'u'"):
        linearize(model, "i", "u")


def test_the_dae_runs_in_casadi_alone(tanks):
    plain = to_casadi(tanks, ["total", "lower"], ["area", "feed"])
    assert plain.p0.tolist() == [2, 2]
    end = ca.integrator("run", "idas", plain.dae, 0, 5, {"reltol": 1e-10})(
        x0=plain.x0, z0=plain.z0, p=[3, 1.5]
    )
    outputs = plain.function(t=5, x=end["xf"], z=end["zf"], p=[3, 1.5])["y"].full().ravel()
    run = tanks.simulate(5, {"area": 3, "feed": 1.5}, rtol=1e-10)
    assert_allclose(outputs, [run["total"][-1], run["lower"][-1]], rtol=1e-6)


def test_the_function_is_at_rest_at_a_steady_start(tanks):
    plain = to_casadi(tanks, start="steady", values={"feed": 3})
    assert_allclose(plain.x0, 9)
    assert_allclose(ca.vertcat(*plain.function(0, plain.x0, plain.z0, plain.p0)), 0, atol=1e-9)


def test_what_a_plain_dae_cannot_hold_is_refused(build, tanks):
    model = build(
        {"x": Variable(start=0), "on": Discrete(1)},
        lambda s: [der(s.x) == s.on],
        lambda s: [when(s.x > 1, {s.on: 0})],
    )
    with pytest.raises(ModelError, match="no place for when"):
        to_casadi(model)
    with pytest.raises(ModelError, match="'feed' is given a signal"):
        to_casadi(tanks, values={"feed": Step(1, 1, 2)})


def test_a_running_total_is_a_state_only_if_it_is_read(build):
    model = build(
        {"u": Input(2.0), "x": Variable(start=0), "used": Total()},
        lambda s: [der(s.x) == s.u - s.x, der(s.used) == s.x],
    )
    for study in (linearize, to_casadi):
        assert study(model, "x", "u").states == ["x"]
        assert sorted(study(model, "used", "u").states) == ["used", "x"]
