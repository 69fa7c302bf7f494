"""The smooth stand-ins on which the closures are built."""

import casadi as ca
import numpy as np
import pytest

from components.regularization import bridge_ends, monotone_curve, off_ends, rounded_power, smooth_larger


def curve(formula, points):
    x = ca.SX.sym("x")
    function = ca.Function("curve", [x], [formula(x), ca.jacobian(formula(x), x)])
    return [column.full().ravel() for column in function(np.atleast_2d(np.asarray(points, float)))]


@pytest.mark.parametrize("exponent", [0.01, 0.5, 1.5])
def test_rounded_power_is_exact_from_its_width_on_with_one_slope_there(exponent):
    value, slope = curve(lambda x: rounded_power(x, exponent, 0.01), [0, 0.01 - 1e-12, 0.01, 0.5])
    assert value == pytest.approx([0, 0.01**exponent, 0.01**exponent, 0.5**exponent])
    assert slope[1:3] == pytest.approx(exponent * 0.01 ** (exponent - 1))
    assert 0 < slope[0] < np.inf


def test_off_ends():
    value, slope = curve(lambda x: off_ends(x, 0.01, 0.1), [-1, 0, 0.02, 0.8, 1, 2])
    assert value == pytest.approx([0.01, 0.01, 0.02, 0.8, 0.9, 0.9])
    assert slope == pytest.approx([0, 0, 1, 1, 0, 0])


def test_smooth_larger_keeps_its_stated_error():
    points = np.linspace(0.9, 1.1, 201)
    excess = curve(lambda x: smooth_larger(x, 1), points)[0] / np.maximum(points, 1) - 1
    assert excess.max() == pytest.approx(0.01)
    assert not excess[abs(np.log(points)) > 0.0401].any()


def test_bridge_ends():
    value, _ = curve(lambda x: bridge_ends(x, 1, 5, 3, 0.1), [-1, 0, 0.05, 0.1, 0.9, 1, 2])
    assert value == pytest.approx([1, 1, 3, 5, 5, 3, 3])


def test_monotone_curve_meets_its_table_without_overshoot_or_corners():
    knots, values = np.array([0, 1, 1.1, 4]), [0, 0.1, 3, 3.2]
    value, slope = curve(lambda x: monotone_curve(x, knots, values), knots)
    assert value == pytest.approx(values)
    for side in (-1e-10, 1e-10):
        assert curve(lambda x: monotone_curve(x, knots, values), knots + side)[1] == pytest.approx(
            slope, rel=1e-5
        )
    assert (curve(lambda x: monotone_curve(x, knots, values), np.linspace(-1, 5, 601))[1] > 0).all()
