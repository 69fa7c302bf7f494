"""Closures that were published as a void fraction. Each is turned into a slip ratio that stays finite."""

from __future__ import annotations

import casadi as ca
import numpy as np

from acausal import Parameter, Value
from components.closures.flow import TwoPhaseFlow
from components.closures.friction.factors import FactorChoice
from components.closures.friction.two_phase import LockhartMartinelli as LockhartMartinelliFriction
from components.closures.groups import GRAVITY, density_ratio, homogeneous_volume, martinelli, property_group
from components.closures.slip.base import (
    Slip,
    bounded,
    inner_quality,
    moving_flux,
    ratio_from_void,
    void_from_ratio,
)
from components.regularization import Scalar, blend, monotone_curve, select, smooth_floor, smooth_max


def _quality_at(Xtt: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """The quality at which the Martinelli parameter is `Xtt`, as a lower margin for `inner_quality`."""
    return ca.fmin(1 / (1 + (Xtt / property_group(flow)) ** (1 / 0.9)), 0.45)


class Baroczy(Slip):
    """α = 1/(1 + ((1 - x)/x)^0.74·R^-0.65·(μ_l/μ_v)^0.13).

    Range: separated flow; fitted to air-water and mercury-nitrogen.
    Source: Baroczy, as in `fluids`.

    Example:
        >>> round(Baroczy().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8543
    """

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        x = inner_quality(x)
        viscosity_ratio = flow.liquid.mu / flow.vapor.mu
        return bounded((x / (1 - x)) ** 0.26 * density_ratio(flow) ** 0.35 * viscosity_ratio**0.13)


class LockhartMartinelli(Slip):
    """α = 1 - X/√(X² + C·X + 1), where X² is the gradient of the liquid alone over that of the vapor alone.

    Range: level adiabatic flow at low pressure.
    Source: Lockhart and Martinelli (1949), in ACHP, eq. FC21, corrected.

    Args:
        C: Chisholm's constant, which is 20 where both phases are turbulent.
        liquid, vapor: The friction factor of each phase, as in the friction closure of this name.

    Example:
        >>> round(LockhartMartinelli().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8793
    """

    def __init__(self, C: Value = 20.0, liquid: FactorChoice = None, vapor: FactorChoice = None) -> None:
        self.C = Parameter(C, min=0)
        self.friction = LockhartMartinelliFriction(liquid, vapor)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        x = inner_quality(x)
        liquid, vapor = self.friction.resistances_alone(x, moving_flux(flow), flow)
        X = ca.sqrt((1 - x) * liquid / (x * vapor))
        return ratio_from_void(x, 1 - X / ca.sqrt(X**2 + self.C * X + 1), flow)


class DomanskiDidion(Slip):
    """α = (1 + Xtt^0.8)^-0.378 up to Xtt = 10, and 0.823 - 0.157·ln Xtt above.

    This fits Lockhart and Martinelli's data. The step between the two is blended from Xtt = 8 to 12.5. The
    second turns negative at Xtt = 189, so S levels off from Xtt = 53 on.
    Range: level adiabatic flow at low pressure.
    Source: Domanski and Didion, in Dal (1999), eqs. B.6 and B.7.

    Example:
        >>> round(DomanskiDidion().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8755
    """

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        x = inner_quality(x, low=_quality_at(100, flow))
        Xtt = martinelli(x, flow)
        alpha = blend(Xtt, 8, 12.5, (1 + Xtt**0.8) ** -0.378, 0.823 - 0.157 * ca.log(Xtt))
        return ratio_from_void(x, alpha, flow)


class Tandon(Slip):
    """Annular flow with wall friction: α = (1 - a/F)², with F = 0.15·(1/Xtt + 2.85·Xtt^-0.476).

    a is 0.964·Re^-0.315 below Re = G·D/μ_l = 1125 and 0.19·Re^-0.088 above, blended from 1000 to 1250.
    Towards x = 0 the square passes through zero and rises again, so S levels off before that, where α is
    about 0.3.
    Range: Re above 50.
    Source: Tandon et al., in Dal (1999), eqs. B.9 to B.12.

    Example:
        >>> round(Tandon().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8614
    """

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        Re = smooth_max(moving_flux(flow) * flow.D / flow.liquid.mu, 50, 10)
        a = blend(Re, 1000, 1250, 0.964 * Re**-0.315, 0.19 * Re**-0.088)
        # At this Xtt the second term of F alone is 1.4·a, so the root F = a is never reached.
        x = inner_quality(x, low=_quality_at((0.15 * 2.85 / (1.4 * a)) ** (1 / 0.476), flow))
        Xtt = martinelli(x, flow)
        F = 0.15 * (1 / Xtt + 2.85 * Xtt**-0.476)
        return ratio_from_void(x, (1 - a / F) ** 2, flow)


class Hughmark(Slip):
    """α = K·β, with K tabulated against Z = Re^(1/6)·Fr^(1/8)/(1 - β)^(1/4).

    Re = G·D/(μ_l + α·(μ_v - μ_l)), so α is iterated; Fr = j²/(g·D) with the volume flux j. The table ends at
    K = 0.98. Beyond it 1 - K falls as Z^-4, which continues its slope and leads α to 1 at a finite slip
    ratio.
    Range: Z from 1.3 to 130.
    Source: Hughmark, in Dal (1999), eq. B.18; the table is from open implementations.

    Example:
        >>> round(Hughmark().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8338
    """

    _LOG_Z = np.log([1.3, 1.5, 2, 3, 4, 5, 6, 8, 10, 15, 20, 40, 70, 130])
    _K = (0.185, 0.225, 0.325, 0.49, 0.605, 0.675, 0.72, 0.767, 0.78, 0.808, 0.83, 0.88, 0.93, 0.98)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        x = 1 - smooth_floor(1 - x, 1e-3)
        G, R = moving_flux(flow), density_ratio(flow)
        beta = void_from_ratio(x, 1, R)
        Fr = (G * homogeneous_volume(x, flow)) ** 2 / (GRAVITY * flow.D)
        fixed_part = ca.log(G * flow.D) / 6 + ca.log(Fr) / 8 - ca.log(1 - beta) / 4
        K = 0.85
        for _ in range(6):  # α enters through a sixth root only, so each pass cuts the error about fivefold
            viscosity = flow.liquid.mu + K * beta * (flow.vapor.mu - flow.liquid.mu)
            K = self._flow_parameter(fixed_part - ca.log(viscosity) / 6)
        return bounded((1 + (1 - K) * x * R / (1 - x)) / K)

    def _flow_parameter(self, log_Z: Scalar) -> Scalar:
        log_Z = smooth_max(log_Z, self._LOG_Z[0] - 0.1, 0.1)
        beyond, rest = log_Z - self._LOG_Z[-1], 1 - self._K[-1]
        slope = (self._K[-1] - self._K[-2]) / (self._LOG_Z[-1] - self._LOG_Z[-2])
        return select(
            beyond, 1 - rest * ca.exp(-slope / rest * beyond), monotone_curve(log_Z, self._LOG_Z, self._K)
        )
