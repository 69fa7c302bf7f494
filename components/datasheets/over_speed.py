"""Interpolation between the speeds at which a compressor was rated, for numbers, arrays and expressions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np


def spline_weights(speeds: Sequence[float], speed: Any) -> list[Any]:
    """What the value at each of `speeds` contributes to that at `speed`.

    Two speeds give a line, three a parabola, and more a not-a-knot cubic spline, so a map that is a cubic in
    speed is met exactly. Beyond the ends, the nearest value goes in proportion to the speed.
    """
    low, high = speeds[0], speeds[-1]
    knots = (np.array(speeds) - low) / (high - low)

    def basis(x: Any) -> list[Any]:
        powers = [1 + 0 * x, x, x**2, x**3][: len(speeds)]
        return powers + [_positive_part(x - knot) ** 3 for knot in knots[2:-2].tolist()]

    nearest = between([low, high], [low, high], speed)
    terms = basis((nearest - low) / (high - low))
    inverse = np.linalg.inv(np.array(basis(knots))).tolist()
    return [speed / nearest * sum(a * term for a, term in zip(row, terms, strict=True)) for row in inverse]


def between(speeds: Sequence[float], values: Sequence[float], speed: Any) -> Any:
    """Straight lines between the values, which hold beyond the ends."""
    total = values[0]
    for low, high, before, after in zip(speeds, speeds[1:], values, values[1:], strict=False):
        if after != before:
            passed = _positive_part(speed - low) - _positive_part(speed - high)
            total = total + (after - before) / (high - low) * passed
    return total


def _positive_part(x: Any) -> Any:
    return x.fmax(0) if hasattr(x, "fmax") else np.maximum(x, 0)
