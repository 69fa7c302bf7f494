"""A pump's head and torque at any speed and flow, by the affinity laws (CANDU course, eq. 13)."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from acausal import AcausalWarning, ModelError
from components.datasheets import PumpCurve
from components.fluid.face import GRAVITY
from components.regularization import Scalar, clip

WATER = 998.2  # kg/m³ at 20 °C, with which makers measure power
_LEAST_SLOPE = 0.02  # of the head, so that each head has one flow


@dataclass(frozen=True)
class Impeller:
    """Polynomials in the flow at nominal speed. All quantities are shares of their nominal values.

    Each polynomial holds within its range of flows. The power is held beyond its range. The head goes on
    along its tangent and, at high flow, bends down into the resistance of the stopped pump.
    """

    heads: Sequence[Scalar]
    head_range: tuple[Scalar, Scalar]
    powers: Sequence[Scalar]
    power_range: tuple[Scalar, Scalar]

    @classmethod
    def with_power_at_best(cls, heads: Sequence[Scalar], head_range: tuple[Scalar, Scalar]) -> Impeller:
        """The power is the straight line that puts the best efficiency at the nominal point."""
        slope = _slope(heads, 1.0)
        return cls(heads, head_range, (-slope, 1 + slope), (0.0, head_range[1]))

    @property
    def resistance(self) -> Scalar:
        """The curvature of the parabola through the two ends of the head curve."""
        low, high = self.head_range
        return (_value(self.heads, low) - _value(self.heads, high)) / high**2

    def head(self, n: Scalar, q: Scalar, resistance: Scalar) -> Scalar:
        """At the speed `n`, from 0 up, and the flow `q`. The loss of a reversed flow is left out."""
        low, high = self.head_range
        below, above = ca.fmin(q - low * n, 0), ca.fmax(q - high * n, 0)
        first, last = (ca.fmin(_slope(self.heads, end), -_LEAST_SLOPE) for end in (low, high))
        inside = _value(self.heads, _similar(n, q, self.head_range))
        return n * (n * inside + first * below + last * above) - resistance * above**2

    def torque(self, n: Scalar, q: Scalar, efficiency: Scalar) -> Scalar:
        """It is never less than the head takes, and the flow never drives the shaft."""
        similar = _similar(n, q, (0.0, self.head_range[1]))
        useful = efficiency * similar * _value(self.heads, similar)
        return n * n * ca.fmax(_value(self.powers, _similar(n, q, self.power_range)), ca.fmax(useful, 0))


def parabola(shutoff: Scalar) -> Impeller:
    """The head falls from `shutoff` at no flow, through the nominal point, to zero."""
    return Impeller.with_power_at_best((shutoff, 0.0, 1 - shutoff), (0.0, ca.sqrt(shutoff / (shutoff - 1))))


def fitted(curve: PumpCurve) -> tuple[Impeller, float, float, float | None]:
    """The impeller of a datasheet, with its nominal flow and head, and its efficiency there if that is known.

    The nominal point is the most efficient one, or else that of the greatest hydraulic power.
    """
    low, high = _falling_range(curve)
    flows, powers = _power_points(curve)
    candidates = flows if len(flows) else np.linspace(low, high, 201)
    useful = WATER * GRAVITY * candidates * curve.head_at(candidates)
    best = int(np.argmax(useful / powers if len(flows) else useful))
    flow, head = float(candidates[best]), float(curve.head_at(candidates[best]))
    if flow <= 0 or head <= 0:
        raise ModelError("The pump curve has no point with both flow and head. Check its columns and units.")
    heads = [c * flow**i / head for i, c in enumerate(curve.head_coefficients)]
    if not len(flows):
        return Impeller.with_power_at_best(heads, (low / flow, high / flow)), flow, head, None

    efficiency = float(useful[best] / powers[best])
    if efficiency > 1:
        raise ModelError(
            f"The pump curve's power gives an efficiency of {efficiency:.3g} with water at {flow:.3g} m3/s. "
            "Check the units of its flow, head and power."
        )
    degree = min(curve.degree, len(set(flows)) - 1)
    line = np.polynomial.polynomial.polyfit(flows / flow, powers / powers[best], degree).tolist()
    span = float(flows.min() / flow), float(flows.max() / flow)
    return Impeller(heads, (low / flow, high / flow), line, span), flow, head, efficiency


def _falling_range(curve: PumpCurve) -> tuple[float, float]:
    flows = np.linspace(0, max(curve.flow), 401)
    heads = curve.head_at(flows)
    top = int(np.argmax(heads))
    bottom = top + int(np.argmin(heads[top:]))
    if bottom == top or (np.diff(heads[top : bottom + 1]) > 0).any():
        raise ModelError(
            f"The pump curve's fit of degree {curve.degree} does not fall steadily with the flow, so a head "
            "would not decide the flow. Check its points, or give a lower degree."
        )
    if heads[0] < 0.95 * heads[top]:
        warnings.warn(
            f"The pump curve rises from {heads[0]:.3g} m to {heads[top]:.3g} m at {flows[top]:.3g} m3/s. "
            "Below that flow the pump keeps the higher head, so that each head has one flow.",
            AcausalWarning,
            stacklevel=4,
        )
    return float(flows[top]), float(flows[bottom])


def _power_points(curve: PumpCurve) -> tuple[np.ndarray, np.ndarray]:
    if curve.power is not None:
        flows, powers = np.array(curve.power_flow), np.array(curve.power)
        return flows[powers > 0], powers[powers > 0]
    flows, efficiencies = np.array(curve.efficiency_flow or ()), np.array(curve.efficiency or ())
    useful = WATER * GRAVITY * flows * curve.head_at(flows)
    known = (efficiencies > 0) & (useful > 0)
    return flows[known], useful[known] / efficiencies[known]


def _similar(n: Scalar, q: Scalar, limits: tuple[Scalar, Scalar]) -> Scalar:
    """The flow at nominal speed that has the same velocity triangles."""
    return clip(q / ca.fmax(n, 1e-9), *limits)


def _value(coefficients: Sequence[Scalar], q: Scalar) -> Scalar:
    value = 0.0
    for coefficient in reversed(coefficients):
        value = value * q + coefficient
    return value


def _slope(coefficients: Sequence[Scalar], q: Scalar) -> Scalar:
    return _value([i * c for i, c in enumerate(coefficients)][1:], q)
