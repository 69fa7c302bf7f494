"""A duct's closures, averaged over the zones of a cell."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca
import numpy as np

from components.closures import Friction, HeatTransfer, TwoPhaseFlow
from components.fluid.profile import ByZone, local_void, void_and_change
from components.regularization import Scalar, clip

_SAMPLES = 3
_EDGE = 0.002  # of quality; the samples crowd towards the ends of the dome down to this scale
_LEAST_SPAN = 0.01  # of void fraction; a narrower zone has no tilt


def zone_films(
    closure: HeatTransfer,
    span: tuple[Scalar, Scalar],
    flow: TwoPhaseFlow,
    q: Scalar,
    dT: Scalar,
    outer: Scalar,
    slip: Scalar,
) -> tuple[ByZone, Scalar]:
    """Each zone's resistance to the wall in m²·K/W, and the tilt of the two-phase zone.

    That zone covers the qualities `span`. A step of quality takes a length that goes with the resistance,
    this one and the `outer` one together. So the resistance is averaged, not the coefficient; and the mean
    void fraction leans to where it is high, by the tilt times the zone's change of void fraction.
    """
    qualities, weights = _samples(*span)
    films = [1 / closure.coefficient(x, flow, q, dT) for x in qualities]
    film = sum(weight * each for weight, each in zip(weights, films, strict=True))
    k = slip * flow.vapor.rho / flow.liquid.rho
    lean = sum(
        weight * (each - film) / (film + outer) * local_void(x, k)
        for weight, each, x in zip(weights, films, qualities, strict=True)
    )
    change = void_and_change(*span, k)[1]
    liquid, vapor = (1 / closure.coefficient(x, flow, q, dT) for x in (-1.0, 2.0))
    return ByZone(liquid, film, vapor), lean * change / (change**2 + _LEAST_SPAN**2)


def _samples(begin: Scalar, end: Scalar) -> tuple[list[Scalar], list[Scalar]]:
    """Gauss's points and weights, in a measure of quality that widens the steep ends of the dome."""

    def widened(x: Scalar) -> Scalar:
        wet, dry = ca.sqrt(x + _EDGE), ca.sqrt(1 + _EDGE - x)
        return wet / (wet + dry)

    first, last = widened(begin), widened(end)
    qualities, weights = [], []
    for node, weight in zip(*np.polynomial.legendre.leggauss(_SAMPLES), strict=True):
        u = first + (last - first) * (1 + node) / 2
        norm = u**2 + (1 - u) ** 2
        qualities.append(clip(u**2 / norm * (1 + 2 * _EDGE) - _EDGE, 0, 1))
        weights.append(weight * u * (1 - u) / norm**2)
    return qualities, [weight / sum(weights) for weight in weights]


def zone_gradient(closure: Friction, flow: TwoPhaseFlow, halves: Sequence[tuple[ByZone, Scalar]]) -> Scalar:
    """The friction in Pa/m over two halves of cells, from the zones' shares and a two-phase quality each."""
    liquid, vapor = closure.gradient(0.0, flow), closure.gradient(1.0, flow)
    return sum(
        shares.liquid * liquid + shares.two_phase * closure.gradient(x, flow) + shares.vapor * vapor
        for shares, x in halves
    ) / len(halves)
