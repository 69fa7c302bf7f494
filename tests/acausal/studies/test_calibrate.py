import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

from acausal import AcausalWarning, Input, ModelError, Parameter, Step, Table, Variable, der
from acausal.studies import Experiment, calibrate


@pytest.fixture(scope="module")
def body(build):
    return build(
        {
            "C": Parameter(5.0, min=0),
            "k": Parameter(1.0, min=0),
            "area": Parameter(1.0),
            "idle": Parameter(1.0),
            "T_air": Parameter(280.0, unit="K"),
            "Q": Input(0.0, unit="W"),
            "T": Variable(unit="K", start=300),
        },
        lambda s: [s.C * der(s.T) == s.Q - s.k * s.area * (s.T - s.T_air)],
    )


HEAT = np.array([0.0, 10, 20, 40, 80])
MEASURED = 290 + HEAT / 2 + np.array([0.3, -0.2, 0.1, -0.4, 0.25])
POINTS = [Experiment({"T": T}, {"Q": Q}) for Q, T in zip(HEAT, MEASURED, strict=True)]


@pytest.mark.parametrize("absolute", [False, True])
def test_steady_points_agree_with_curve_fit(body, absolute):
    fit = calibrate(body, ["k", "T_air"], POINTS, sigma={"T": "0.5 degC"}, absolute_sigma=absolute)
    values, covariance = curve_fit(
        lambda Q, k, T: T + Q / k, HEAT, MEASURED, [1, 280], np.full(5, 0.5), absolute
    )
    errors = np.sqrt(np.diag(covariance))
    assert_allclose([fit["k"], fit["T_air"]], values, rtol=1e-6)
    assert_allclose(fit.table()["standard_error"], errors, rtol=1e-4)
    assert fit.correlation.loc["k", "T_air"] == pytest.approx(covariance[0, 1] / errors.prod(), rel=1e-4)
    assert fit.converged and fit.cost < fit.first_cost and not fit.unidentifiable


def test_a_series_with_gaps_in_other_units(body):
    def exact(t, C, k):
        return 280 + 10 / k + 20 / k * (1 - np.exp(-np.maximum(t - 2, 0) * k / C))

    t = np.linspace(0, 30, 61)
    noisy = exact(t, 12, 2) + np.random.default_rng(1).normal(0, 0.1, len(t))
    noisy[10:17] = np.nan
    run = Experiment({"T": Table(t, noisy - 273.15, "degC")}, {"Q": Step(2, 10, 30)}, "steady")
    fit = calibrate(body, ["C", "k"], run)
    values, covariance = curve_fit(exact, t, noisy, [5, 1], nan_policy="omit")
    assert len(fit.residuals) == 54
    assert_allclose(list(fit.values.values()), values, rtol=1e-4)
    assert_allclose(list(fit.errors.values()), np.sqrt(np.diag(covariance)), rtol=1e-3)


def test_a_bound_holds(body):
    fit = calibrate(body, {"k": (0.1, 1.5), "T_air": None}, POINTS)
    assert fit.at_bounds == ["k"]
    assert fit.values == pytest.approx({"k": 1.5, "T_air": np.mean(MEASURED - HEAT / 1.5)})


def test_parameters_that_cannot_be_told_apart(body):
    with pytest.warns(AcausalWarning) as caught:
        fit = calibrate(body, ["k", "T_air", "area", "idle"], POINTS)
    assert "cannot tell 'k' and 'area' apart" in str(caught[0].message)
    assert "do not depend on 'idle'" in str(caught[1].message)
    assert np.isinf([fit.errors[name] for name in ("k", "area", "idle")]).all()
    assert fit.errors["T_air"] == pytest.approx(
        calibrate(body, ["k", "T_air"], POINTS).errors["T_air"], rel=1e-4
    )


def test_as_many_measurements_as_parameters(body):
    with pytest.warns(AcausalWarning, match="scatter is unknown"):
        fit = calibrate(body, "k", Experiment({"T": 285}, {"Q": 20}))
    assert fit["k"] == pytest.approx(4) and np.isnan(fit.errors["k"])


def test_a_trial_without_a_solution_is_stepped_back_from(build):
    model = build({"a": Parameter(3.0), "x": Variable(guess=1)}, lambda s: [s.x == ca.sqrt(s.a - 2)])
    fit = calibrate(model, "a", [Experiment({"x": 0.09}), Experiment({"x": 0.11})])
    assert fit.stats["failures"] > 0 and fit.converged
    assert fit["a"] == pytest.approx(2.01)


@pytest.mark.parametrize(
    ("experiments", "options", "message"),
    [
        ([], {}, "nothing to fit"),
        ({"T": 300}, {}, "Give experiment 0 as Experiment"),
        (Experiment({"T": np.nan}), {}, "only gaps"),
        (Experiment({"T": 300, "Q": Table([0], [1])}), {}, "both numbers and tables"),
        (Experiment({"T": 300}, {"k": 2}), {}, "experiment 0 sets it"),
        (Experiment({"T": Table([-1, 1], [1, 1])}), {}, "In experiment 0: The run begins at 0"),
        (POINTS, {"sigma": {"T": 0}}, "above zero"),
        (POINTS, {"absolute_sigma": True}, "has no sigma"),
    ],
)
def test_wrong_requests(body, experiments, options, message):
    with pytest.raises(ModelError, match=message):
        calibrate(body, "k", experiments, **options)
