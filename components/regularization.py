"""Smooth stand-ins for corners and infinite slopes. None of them makes an event."""

from __future__ import annotations

from typing import Any

import casadi as ca

Scalar = Any  # a number or a CasADi expression


def select(x: Scalar, if_positive: Scalar, otherwise: Scalar) -> Scalar:
    """Choose by the sign of `x`. The branch not chosen may be NaN. The result should be continuous."""
    return ca.if_else(ca.fmax(ca.sign(x), 0), if_positive, otherwise)


def clip(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """`x` held between two limits, with sharp corners."""
    return ca.fmin(ca.fmax(x, low), high)


def smooth_abs(x: Scalar, width: Scalar) -> Scalar:
    """|x|, never below `width`. It is 0.5 % high at 10 widths."""
    return ca.sqrt(x * x + width * width)


def smooth_max(a: Scalar, b: Scalar, width: Scalar) -> Scalar:
    """The larger of two: exact where they differ by more than `width`, and at most `width/4` high."""
    overlap = ca.fmax(width - ca.fabs(a - b), 0)
    return ca.fmax(a, b) + overlap * overlap / (4 * width)


def smooth_min(a: Scalar, b: Scalar, width: Scalar) -> Scalar:
    """The smaller of two: exact where they differ by more than `width`, and at most `width/4` low."""
    return -smooth_max(-a, -b, width)


def smooth_step(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """0 up to `low`, 1 from `high` on, and a cubic with level ends between them."""
    s = clip((x - low) / (high - low), 0, 1)
    return s * s * (3 - 2 * s)


def signed_power(x: Scalar, exponent: Scalar, width: Scalar) -> Scalar:
    """sign(x)·|x|^exponent, linear within `width` of zero. It is off by |exponent - 1|/2 % at 10 widths."""
    return x * (x * x + width * width) ** ((exponent - 1) / 2)
