"""Smooth stand-ins for corners and infinite slopes. None of them makes an event."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

__all__ = [
    "blend",
    "clip",
    "select",
    "signed_power",
    "smooth_abs",
    "smooth_floor",
    "smooth_max",
    "smooth_min",
    "smooth_step",
]

Scalar = Any  # a number or a CasADi expression


def select(x: Scalar, if_positive: Scalar, otherwise: Scalar) -> Scalar:
    """Choose by the sign of `x`. The branch not chosen may be NaN. The result should be continuous.

    Args:
        x: Whose sign chooses.
        if_positive: The result where `x` is above zero.
        otherwise: The result elsewhere.

    Example:
        >>> round(float(select(-2, 10, 20)), 3)
        20.0
    """
    return ca.if_else(ca.fmax(ca.sign(x), 0), if_positive, otherwise)


def clip(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """`x` held between two limits, with sharp corners.

    Args:
        x: The value.
        low, high: The limits.

    Example:
        >>> round(float(clip(1.3, 0, 1)), 3)
        1.0
    """
    return ca.fmin(ca.fmax(x, low), high)


def smooth_abs(x: Scalar, width: Scalar) -> Scalar:
    """|x|, never below `width`. It is 0.5 % high at 10 widths.

    Args:
        x: The value.
        width: Of the rounded corner, in the unit of `x`.

    Example:
        >>> round(float(smooth_abs(-1, 0.1)), 3)
        1.005
    """
    return ca.sqrt(x * x + width * width)


def smooth_max(a: Scalar, b: Scalar, width: Scalar) -> Scalar:
    """The larger of two: exact where they differ by more than `width`, and at most `width/4` high.

    Args:
        a, b: The two values.
        width: Of the rounded corner, in their unit.

    Example:
        >>> round(float(smooth_max(1, 1, 0.2)), 3)
        1.05
    """
    overlap = ca.fmax(width - ca.fabs(a - b), 0)
    return ca.fmax(a, b) + overlap * overlap / (4 * width)


def smooth_min(a: Scalar, b: Scalar, width: Scalar) -> Scalar:
    """The smaller of two: exact where they differ by more than `width`, and at most `width/4` low.

    Args:
        a, b: The two values.
        width: Of the rounded corner, in their unit.

    Example:
        >>> round(float(smooth_min(1, 3, 0.2)), 3)
        1.0
    """
    return -smooth_max(-a, -b, width)


def smooth_step(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """0 up to `low`, 1 from `high` on, and a cubic with level ends between them.

    Args:
        x: The value.
        low, high: Where the step begins and ends.

    Example:
        >>> round(float(smooth_step(15, 10, 20)), 3)
        0.5
    """
    s = clip((x - low) / (high - low), 0, 1)
    return s * s * (3 - 2 * s)


def signed_power(x: Scalar, exponent: Scalar, width: Scalar) -> Scalar:
    """sign(x)·|x|^exponent, linear within `width` of zero. It is off by |exponent - 1|/2 % at 10 widths.

    Args:
        x: The value, such as a pressure drop.
        exponent: Such as 0.5 for a flow through an orifice.
        width: Of the linear part, in the unit of `x`.

    Example:
        >>> round(float(signed_power(-400, 0.5, 1)), 3)
        -20.0
    """
    return x * (x * x + width * width) ** ((exponent - 1) / 2)


def smooth_floor(x: Scalar, floor: Scalar) -> Scalar:
    """`x`, exact from twice `floor` on, and level at `floor` from zero down.

    Args:
        x: The value, such as a divisor.
        floor: The least result, above zero.

    Example:
        >>> round(float(smooth_floor(-1, 0.01)), 3)
        0.01
    """
    return smooth_max(x, floor, floor)


def smooth_larger(a: Scalar, b: Scalar) -> Scalar:
    """The larger of two positive values: exact where they differ by 4 % or more, and at most 1 % high."""
    return smooth_max(a, b, 0.02 * (a + b))


def off_ends(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """A fraction held at least `low` above 0 and `high` below 1. It is exact from twice as far in."""
    return 1 - smooth_floor(1 - smooth_floor(x, low), high)


def rounded_power(x: Scalar, exponent: Scalar, width: Scalar) -> Scalar:
    """x^exponent from `width` on, and a parabola through the origin below. The exponent is 0 to 2."""
    s = ca.fmin(x / width, 1)
    return ca.fmax(x, width) ** exponent * s * (2 - exponent + (exponent - 1) * s)


def blend(x: Scalar, low: Scalar, high: Scalar, below: Scalar, above: Scalar) -> Scalar:
    """`below` up to `low`, `above` from `high` on, and a `smooth_step` between. Neither may be NaN.

    Args:
        x: What decides between the two.
        low, high: Where the change begins and ends.
        below, above: The two results.

    Example:
        >>> round(float(blend(2650, 2300, 3000, 4, 20)), 3)
        12.0
    """
    weight = smooth_step(x, low, high)
    return (1 - weight) * below + weight * above


def bridge_ends(x: Scalar, at_zero: Scalar, inside: Scalar, at_one: Scalar, width: Scalar) -> Scalar:
    """`inside`, led to its two end values over the first and the last `width` of the fraction `x`."""
    return blend(x, 1 - width, 1, blend(x, 0, width, at_zero, inside), at_one)


def monotone_curve(x: Scalar, knots: ArrayLike, values: ArrayLike) -> Scalar:
    """A smooth curve through a monotonic table, with no overshoot. It goes on straight beyond the table."""
    knots, values = np.asarray(knots, float), np.asarray(values, float)
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    slopes = np.r_[secants[0], 2 / (1 / secants[:-1] + 1 / secants[1:]), secants[-1]]  # Fritsch and Butland
    square = (3 * secants - 2 * slopes[:-1] - slopes[1:]) / widths
    cube = (slopes[:-1] + slopes[1:] - 2 * secants) / widths**2

    # Each interval adds its own rise, so none has to be searched for. Intervals are columns.
    def rows(row: np.ndarray) -> Scalar:
        return ca.repmat(ca.DM(row).T, ca.SX(x).numel(), 1)

    s = clip(ca.repmat(x, 1, len(widths)) - rows(knots[:-1]), 0, rows(widths))
    rise = ca.sum2(s * (rows(slopes[:-1]) + s * (rows(square) + s * rows(cube))))
    return values[0] + rise + slopes[0] * ca.fmin(x - knots[0], 0) + slopes[-1] * ca.fmax(x - knots[-1], 0)
