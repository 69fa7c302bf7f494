"""`steady()` gives the rest that a model reaches, or says what the model does instead."""

import pickle
import warnings

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from acausal import (
    AcausalWarning,
    Discrete,
    Input,
    Parameter,
    SolverError,
    Variable,
    der,
    load_result,
    studies,
    when,
)
from acausal.runtime import stability
from tests.acausal.textbook import model_of

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


def wells(s, functions):
    """Two damped masses in rippled bowls, joined by a spring."""
    force = [-0.2 * x + s.depth * functions.sin(s.ripple * x + s.tilt) for x in (s.x, s.y)]
    pull = s.spring * (s.y - s.x)
    return [s.u, s.v, force[0] + pull - s.damping * s.u, force[1] - pull - s.damping * s.v]


def test_among_several_rests_it_is_the_one_that_a_long_run_reaches():
    ranges = {"depth": (0.5, 2), "ripple": (1, 4), "tilt": (0, 6), "spring": (0, 0.5), "damping": (0.05, 3)}
    ranges |= {f"{name}0": (-4, 4) for name in "xyuv"}
    parameters = {name: Parameter(1.0) for name in ranges}
    model = model_of(
        lambda s: [
            der(state) == rate for state, rate in zip((s.x, s.y, s.u, s.v), wells(s, ca), strict=True)
        ],
        **parameters,
        **{name: Variable(start=parameters[f"{name}0"]) for name in "xyuv"},
    )
    random = np.random.default_rng(0)
    for _ in range(12):
        values = {name: random.uniform(*span) for name, span in ranges.items()}

        def rates(t, state, values=values):
            return wells(type("State", (), values | dict(zip("xyuv", state, strict=True))), np)

        start = [values[f"{name}0"] for name in "xyuv"]
        end = solve_ivp(rates, (0, 40 / min(values["damping"], 0.2)), start, "LSODA", rtol=1e-8, atol=1e-9).y[
            :, -1
        ]
        point = model.steady(values)
        assert [point["x"], point["y"]] == pytest.approx(end[:2], abs=2e-3)
        assert point.stable


@pytest.fixture(scope="module")
def bistable():
    first = Parameter(0.1)
    return model_of(lambda s: [der(s.x) == s.x - s.x**3], first=first, x=Variable(start=first))


def test_a_guess_gives_the_root_nearby_and_its_stability_on_demand(bistable, tmp_path):
    assert bistable.steady()["x"] == pytest.approx(1)
    assert bistable.steady(guess=bistable.steady({"first": -0.1}))["x"] == pytest.approx(-1)
    between = bistable.steady(guess=bistable.simulate(0.01))
    assert between["x"] == pytest.approx(0, abs=1e-9) and "stable" not in between.stats
    between.save(tmp_path / "point.nc")
    copies = between, pickle.loads(pickle.dumps(between)), load_result(tmp_path / "point.nc")
    assert [point.stable for point in copies] == [False] * 3


def test_a_start_on_a_knife_edge_is_said_to_be_unstable(bistable):
    with pytest.warns(AcausalWarning, match=r"unstable.*doubles every 0.693 s, most in 'x'"):
        assert not bistable.steady({"first": 0}).stable


@pytest.mark.parametrize(("mu", "period"), [(1, 6.663), (5, 11.612), (100, 162.84)])  # van der Pol's periods
def test_a_model_that_hunts_gives_its_equilibrium_with_the_period(mu, period):
    model = model_of(
        lambda s: [
            der(s.x) == s.v,
            der(s.v) == mu * (1 - s.x**2) * s.v - s.x + 0.0,
            der(s.idle) == 1 - s.idle,
        ],
        x=Variable(start=0.5),
        v=Variable(start=0),
        idle=Variable(start=0),
    )
    with pytest.warns(AcausalWarning, match="unstable") as said:
        point = model.steady()
    message = str(said[0].message)
    assert (point["x"], point["idle"], point.stable) == (pytest.approx(0, abs=1e-9), pytest.approx(1), False)
    assert float(message.split("period of ")[1].split()[0]) == pytest.approx(period, rel=0.03)
    assert "'x'" in message and "'idle'" not in message


def test_an_equilibrium_in_the_narrow_band_of_a_controller_that_hunts():
    def equations(s):
        heating = ca.if_else(s.c > 0.4, 0, ca.if_else(s.c < 0.39, 1, 100 * (0.4 - s.c)))
        return [der(s.a) == heating - s.a, der(s.b) == s.a - s.b, der(s.c) == s.b - s.c]

    with pytest.warns(AcausalWarning, match="unstable.*hunts"):
        point = model_of(equations, **{name: Variable(start=0) for name in "abc"}).steady()
    assert point["c"] == pytest.approx(40 / 101)


def test_a_lightly_damped_swing_is_followed_into_its_well():
    def rates(t, y):
        return [y[1], y[0] - y[0] ** 3 - 0.002 * y[1]]

    model = model_of(
        lambda s: [der(y) == rate for y, rate in zip(s.y, rates(0, s.y), strict=True)],
        y=[Variable(start=1.47), Variable(start=0)],
    )
    end = solve_ivp(rates, (0, 400), [1.47, 0], "LSODA", rtol=1e-9, atol=1e-10).y[0, -1]
    assert model.steady()["y[0]"] == pytest.approx(np.sign(end))


def test_a_stable_point_inside_a_cycle_is_not_passed_off_as_the_rest():
    def equations(s):
        square = s.x**2 + s.y**2
        growth = -(square - 1) * (square - 4) / 4
        return [der(s.x) == growth * s.x - s.y, der(s.y) == growth * s.y + s.x]

    with pytest.warns(AcausalWarning, match="stable against small.*period of 6.2"):
        assert model_of(equations, x=Variable(start=1.5), y=Variable(start=0)).steady().stable


def test_a_run_that_runs_away_is_reported_with_the_root():
    with pytest.warns(AcausalWarning, match="The run fails after"):
        model_of(lambda s: [der(s.x) == s.x**2 - 1], x=Variable(start=2, max=100)).steady()


@pytest.mark.parametrize("largest_dense", [1000, 10])
def test_conserved_amounts_do_not_count_against_stability(monkeypatch, largest_dense):
    monkeypatch.setattr(stability, "_LARGEST_DENSE", largest_dense)

    def ring(s):
        return [der(x) == s.k * (s.x[i - 1] - x) for i, x in enumerate(s.x)]

    model = model_of(ring, k=Parameter(1.0), x=[Variable(start=i) for i in range(70)])
    point = model.steady()
    assert point.stable and not model.steady({"k": -1}, guess=point).stable


@pytest.mark.parametrize(
    "valve",
    [
        lambda dp: ca.if_else(dp > 0, dp, 0),
        lambda dp: ca.fmax(dp, 0),
        lambda dp: ca.fmax(dp, 0) + 1e-10 * dp,
    ],
)
def test_what_a_check_valve_traps_stays(valve):
    model = model_of(
        lambda s: [der(s.a) == -0.1 * (s.a - 2) - valve(s.a - s.b), der(s.b) == valve(s.a - s.b)],
        a=Variable(start=10),
        b=Variable(start=1),
    )
    peak = solve_ivp(
        lambda t, y: [-0.1 * (y[0] - 2) - y[0] + y[1], y[0] - y[1]],
        (0, 9),
        [10, 1],
        events=lambda t, y: y[0] - y[1],
        rtol=1e-10,
    ).y_events[0][0, 1]
    point = model.steady()
    assert (point["a"], point["b"]) == pytest.approx((2, peak), rel=1e-3)


@pytest.mark.parametrize(("leak", "mass"), [(1e-10, 0.3), (1e-6, 1.2)])
def test_a_vessel_that_is_shut_from_the_start_fills_only_through_a_real_leak(leak, mass):
    vessel = Variable("kg", start=0.3, conserved=True)
    model = model_of(lambda s: [der(s.M) == leak * ca.fmin(10 * (1.2 - s.M), 1)], M=vessel)
    assert model.steady()["M"] == pytest.approx(mass, rel=1e-3)


def test_design_mode_sets_a_trapped_amount_and_keeps_it():
    def equations(s):
        flow = ca.fmax(s.a - s.b, 0)
        return [der(s.a) == s.supply - s.a, der(s.b) == flow]

    first = Parameter(10.0)
    parts = {"a": Variable(start=first), "b": Variable(start=3)}
    model = model_of(equations, first=first, supply=Parameter(2.0), **parts)

    def peak(point):
        def rates(t, y):
            return [point["supply"] - y[0], max(y[0] - y[1], 0)]

        return solve_ivp(rates, (0, 30), [point["first"], 3], rtol=1e-9, atol=1e-9).y[1, -1]

    filled = model.steady(targets={"b": 4}, free="first")
    supplied = model.steady(targets={"a": 1}, free="supply", guess=model.steady())
    assert (peak(filled), supplied["b"]) == pytest.approx((4, peak(supplied)), rel=1e-4)


def test_a_design_on_another_branch_is_said_not_to_be_reached():
    model = model_of(lambda s: [der(s.x) == s.x - s.x**3 + s.u], u=Parameter(0.0), x=Variable(start=0.1))
    with pytest.warns(AcausalWarning, match="has not come to it.*comes to rest with x = -1.1"):
        assert model.steady(targets={"x": 0.8}, free="u")["u"] == pytest.approx(0.8**3 - 0.8)


@pytest.mark.parametrize("high", [None, 10])
def test_design_mode_leaves_a_first_value_of_zero(high):
    model = model_of(lambda s: [s.y == ca.fmax(s.k - 5, 0)], k=Parameter(0.0, min=0, max=high), y=Variable())
    assert model.steady(targets={"y": 4}, free="k")["k"] == pytest.approx(9)


def test_a_guess_does_not_reset_what_is_trapped():
    model = model_of(
        lambda s: [der(s.a) == 2 - s.a, der(s.b) == ca.fmax(s.a - s.b, 0)],
        a=Variable(start=10),
        b=Variable(start=3),
    )
    point = model.steady()
    assert point["b"] > 4 and model.steady(guess=point)["b"] == pytest.approx(point["b"])


def test_a_slow_state_is_followed_to_its_end():
    model = model_of(
        lambda s: [der(s.x) == 5 + s.y - s.x, 1e9 * der(s.y) == 1 - s.y],
        x=Variable(start=0),
        y=Variable(start=0),
    )
    assert model.steady()["x"] == pytest.approx(6)


@pytest.fixture(scope="module")
def latch():
    level = Input(2.0)
    return model_of(
        lambda s: [der(s.y) == s.held + s.tripped - s.y + s.u],
        events=lambda s: [when(s.y > 4, {s.tripped: 10})],
        level=level,
        u=Input(0.0),
        held=Discrete(start=level),
        tripped=Discrete(start=0),
        y=Variable(start=0),
    )


def test_a_guess_carries_no_discrete_values_over(latch):
    low, high = latch.steady(), latch.steady({"level": 5})
    assert (low["y"], high["y"]) == pytest.approx((2, 15))
    assert latch.steady({"level": 3}, guess=low)["y"] == pytest.approx(3)
    assert latch.steady({"level": 5}, guess=low)["y"] == pytest.approx(15)
    assert latch.steady(guess=high)["y"] == pytest.approx(2)


def test_linearizing_about_a_run_keeps_what_its_events_have_set(latch):
    assert studies.linearize(latch, values={"u": 0}, point=latch.simulate(30, {"u": 3})).point[
        "y"
    ] == pytest.approx(12)


def test_a_value_that_only_starts_a_discrete_variable_is_said_to_be_idle(latch):
    with pytest.warns(AcausalWarning, match="Changing 'level' has no effect"):
        latch.simulate(1, {"level": 3}, start=latch.steady())


@pytest.fixture(scope="module")
def sized():
    return model_of(
        lambda s: [
            der(s.p) == s.a - s.p,
            s.q == s.b + s.c,
            s.ratio == s.p / s.q,
            s.flat == ca.fmin(s.p, 3),
            s.hill == s.p * (4 - s.p),
            s.both == s.q * s.p,
        ],
        a=Parameter(2.0),
        b=Parameter(1.0, max=5),
        c=Parameter(1.0),
        idle=Parameter(1.0),
        p=Variable(start=1, max=10),
        **{name: Variable() for name in ("q", "ratio", "flat", "hill", "both")},
    )


@pytest.mark.parametrize("first", [8, 14, 200])
def test_design_mode_recovers_from_a_flat_or_impossible_first_value(sized, first):
    assert sized.steady({"a": first}, targets={"flat": 2.5}, free=["a"])["a"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("targets", "free", "reason"),
    [
        ({"p": 3, "q": 3, "ratio": 1}, ["a", "b", "c"], "not independent"),
        ({"p": 3, "flat": 2.5}, ["a", "idle"], "do not depend on 'idle'"),
        ({"q": 3, "both": 7}, ["b", "c"], "not independent"),
        ({"q": 3}, ["a"], "'q' do not depend"),
        ({"q": 9}, ["b"], "'b' reaches its bound of 5"),
        ({"both": 30}, ["a"], "'p' is 9.9.*outside its range"),
        ({"hill": 5}, ["a"], "out of reach: there the results turn back"),
        ({"flat": 4}, ["a"], "out of reach"),
    ],
)
def test_design_mode_gives_the_true_reason(sized, targets, free, reason):
    with warnings.catch_warnings(), pytest.raises(SolverError, match=reason):
        sized.steady(targets=targets, free=free)


def test_a_warm_point_keeps_its_amount_when_the_weights_change():
    """Three bodies exchange heat through one junction, whose flows cancel only to round-off."""

    def equations(s):
        flows = [k * (s.junction - T) for k, T in zip((0.3, 0.7, 1.1), s.T, strict=True)]
        return [sum(flows) == 0, *(C * der(T) == Q for C, T, Q in zip(s.C, s.T, flows, strict=True))]

    starts, capacities = [301.3, 277.7, 350.1], [1.1, 2.3, 3.7]
    C, T = [Parameter(each) for each in capacities], [Variable(start=each) for each in starts]
    model = model_of(equations, C=C, T=T, junction=Variable())
    point = model.steady()
    assert studies.sensitivity(model, "junction", "C[0]")["junction", "C[0]"] < 0
    for capacities[0] in (1.1, 1.2, 9.0):
        point = model.steady({"C[0]": capacities[0]}, guess=point)
        assert point["junction"] == pytest.approx(np.average(starts, weights=capacities), rel=1e-10)
    sized = model.steady(targets={"junction": 310}, free=["C[0]"])["C[0]"]
    assert np.average(starts, weights=[sized, *capacities[1:]]) == pytest.approx(310)


def test_a_guess_is_no_answer_where_a_new_value_leaves_the_root_open():
    model = model_of(
        lambda s: [der(s.a) == s.k * s.b - s.a, der(s.b) == s.a - s.b],
        k=Parameter(0.999),
        a=Variable(start=1),
        b=Variable(start=3),
    )
    assert model.steady({"k": 1}, guess=model.steady())["b"] == pytest.approx(2)


def test_a_guess_does_not_fill_what_a_new_value_cuts_off():
    model = model_of(
        lambda s: [der(s.a) == 5 - s.a, der(s.b) == s.link * (s.a - s.b)],
        link=Parameter(1.0),
        a=Variable(start=0),
        b=Variable(start=2),
    )
    assert model.steady({"link": 0}, guess=model.steady())["b"] == pytest.approx(2)
