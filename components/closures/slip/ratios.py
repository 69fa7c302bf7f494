"""Closures that have an explicit slip ratio."""

from __future__ import annotations

import casadi as ca
import numpy as np

from acausal import Parameter, Value
from components.closures.flow import TwoPhaseFlow
from components.closures.groups import GRAVITY, density_ratio, surface_tension
from components.closures.slip.base import Slip, UniformSlip, bounded, moving_flux, void_from_ratio
from components.regularization import Scalar, clip, monotone_curve, smooth_abs, smooth_floor


class Homogeneous(UniformSlip):
    """No slip: S = 1. It gives the least charge of all.

    Range: bubbly and mist flow, high mass flux, high reduced pressure.
    Source: Dal (1999), eq. 1.28.

    Example:
        >>> round(Homogeneous().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.9697
    """

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return ca.SX.ones(alpha.shape)


class ConstantSlip(UniformSlip):
    """A fixed slip ratio `S`; by default Rigot's 2.

    Range: a first estimate, or a constant to calibrate.
    Source: Rigot, in Dal (1999), appendix B.

    Args:
        S: The vapor's velocity over the liquid's.

    Example:
        >>> round(ConstantSlip(S=3).void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.9142
    """

    def __init__(self, S: Value = 2.0) -> None:
        self.S = Parameter(S, min=0.01)

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return self.S * ca.SX.ones(alpha.shape)


class Zivi(UniformSlip):
    """Least entropy production: S = R^exponent, with the exponent 1/3.

    Range: annular flow without entrainment or wall friction.
    Source: Zivi (1964), in Dal (1999), eq. B.3.

    Args:
        exponent: Of R, the liquid's density over the vapor's. At 0 there is no slip.

    Example:
        >>> round(Zivi().mean_void_fraction(0.2, 1.0, TwoPhaseFlow.example()), 4)
        0.9484
    """

    def __init__(self, exponent: Value = 1 / 3) -> None:
        self.exponent = Parameter(exponent, min=0, max=1)

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return density_ratio(flow) ** self.exponent


class Ahrens(UniformSlip):
    """Thom's steam-water slip ratios, tabulated against the property index (μ_l/μ_v)^0.2/R.

    The table is interpolated smoothly in logarithms, and goes on straight beyond its ends.
    Range: index 0.00116 to 1.
    Source: Ahrens, in Dal (1999), eq. B.2.

    Example:
        >>> round(Ahrens().ratio(0.3, TwoPhaseFlow.example()), 2)
        2.14
    """

    _INDEX = (0.00116, 0.0154, 0.0375, 0.0878, 0.187, 0.446, 1.0)
    _RATIO = (6.45, 2.48, 1.92, 1.57, 1.35, 1.15, 1.0)

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
        log_index = 0.2 * ca.log(flow.liquid.mu / flow.vapor.mu) - ca.log(density_ratio(flow))
        return ca.exp(monotone_curve(log_index, np.log(self._INDEX), np.log(self._RATIO)))


class Levy(Slip):
    """Momentum exchange: S = R·(1 + s)/(2R - 1 + s), with s = √(1 + 2α·(R - 1)).

    This is Levy's relation without the 0/0 of its usual form. It has no empirical constant.
    Range: separated flow; it gives much slip.
    Source: Levy, in Bauer (1999), eqs. 6.12 to 6.19.

    Example:
        >>> round(Levy().ratio_at_void(0.5, TwoPhaseFlow.example()), 2)
        4.58
    """

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return self._ratio_and_slope(clip(alpha, 0, 1), density_ratio(flow))[0]

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        R = density_ratio(flow)
        S = self._ratio_and_slope(void_from_ratio(x, 1, R), R)[0]
        for _ in range(
            5
        ):  # Newton's method in ln S; its slope stays between 1 and 1.5, so this reaches round-off
            alpha = void_from_ratio(x, S, R)
            wanted, slope = self._ratio_and_slope(alpha, R)
            S = S * (wanted / S) ** (1 / (1 + slope * alpha * (1 - alpha)))
        return S

    @staticmethod
    def _ratio_and_slope(alpha: Scalar, R: Scalar) -> tuple[Scalar, Scalar]:
        """S and d(ln S)/dα."""
        s = ca.sqrt(1 + 2 * alpha * (R - 1))
        return R * (1 + s) / (2 * R - 1 + s), (R - 1) / s * (1 / (1 + s) - 1 / (2 * R - 1 + s))


class Smith(Slip):
    """Equal velocity heads: S = K + (1 - K)·√((R·x + K·(1 - x))/(x + K·(1 - x))).

    Range: all flow patterns, x above 0.01.
    Source: Smith, in Dal (1999), eq. B.4, corrected.

    Args:
        K: The share of the liquid that the core entrains, from 0 to 1. At 1 there is no slip.

    Example:
        >>> round(Smith().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8851
    """

    def __init__(self, K: Value = 0.4) -> None:
        self.K = Parameter(K, min=1e-3, max=1)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        entrained = self.K * (1 - x)
        return self.K + (1 - self.K) * ca.sqrt((density_ratio(flow) * x + entrained) / (x + entrained))


class Armand(Slip):
    """α = (K + (1 - K)·x)·β with K = 0.833, which is S = (1 + (1 - K)·x·R)/(K + (1 - K)·x).

    Range: bubbly and slug flow of water.
    Source: Armand, in the CANDU course, chapter 7, eq. 4.

    Args:
        K: The void fraction over its homogeneous value β, as the quality goes to 0.

    Example:
        >>> round(Armand().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8563
    """

    def __init__(self, K: Value = 0.833) -> None:
        self.K = Parameter(K, min=0.01, max=1)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        rise = (1 - self.K) * x
        return bounded((1 + rise * density_ratio(flow)) / (self.K + rise))


class RouhaniAxelsson(Slip):
    """Drift flux: α = j_v/(C_0·j + u), C_0 = 1 + c·(1 - x), u = drift·(1 - x)·(g·σ·(ρ_l - ρ_v)/ρ_l²)^0.25.

    j is the volume flux. `c` is 0.2 for vertical tubes; Steiner takes 0.12 for level ones.
    Range: boiling flow with α above 0.1.
    Source: Rouhani and Axelsson (1970), as in `fluids`.

    Args:
        c: The constant of the distribution parameter C_0, without unit.
        drift: The constant of the drift velocity u, without unit.

    Example:
        >>> round(RouhaniAxelsson(c=0.12).void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8827
    """

    def __init__(self, c: Value = 0.2, drift: Value = 1.18) -> None:
        self.c = Parameter(c, min=0)
        self.drift = Parameter(drift, min=0)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        buoyancy = smooth_abs(GRAVITY * flow.sigma * (flow.liquid.rho - flow.vapor.rho), 1e-3)
        drift_flux = self.drift * ca.sqrt(flow.liquid.rho * ca.sqrt(buoyancy))
        return bounded(1 + self.c * (1 - x + x * density_ratio(flow)) + drift_flux / moving_flux(flow))


class Premoli(Slip):
    """S = 1 + F_1·√(y/(1 + y·F_2) - y·F_2), with y = β/(1 - β).

    F_1 = C_1·Re^-0.19·R^0.22 and F_2 = C_2·We·Re^-0.51·R^-0.08, with Re = G·D/μ_l and We = G²·D/(σ·ρ_l).
    Where the root would turn imaginary, S fades smoothly to 1.
    Range: fitted to upward flow; much used for charge.
    Source: Premoli, in Dal (1999), eqs. B.14 to B.17.

    Args:
        C_1, C_2: The factors of F_1 and F_2, without unit.

    Example:
        >>> round(Premoli().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.8809
    """

    def __init__(self, C_1: Value = 1.578, C_2: Value = 0.0273) -> None:
        self.C_1 = Parameter(C_1, min=0)
        self.C_2 = Parameter(C_2, min=0)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        G, R = moving_flux(flow), density_ratio(flow)
        Re = G * flow.D / flow.liquid.mu
        We = G**2 * flow.D / (surface_tension(flow) * flow.liquid.rho)
        F_1 = self.C_1 * Re**-0.19 * R**0.22
        F_2 = self.C_2 * We * Re**-0.51 * R**-0.08
        y = smooth_floor(R * x / smooth_floor(1 - x, 1e-3), 0.02)
        # The radicand is y/(1 + y·F_2) times `margin`, which alone changes sign.
        margin, tail = 1 - F_2 * (1 + y * F_2), 0.2
        fading = (1 + ca.fmax(tail - margin, 0) / (4 * tail)) ** 2
        return bounded(1 + F_1 * ca.sqrt(y / (1 + y * F_2) * ca.fmax(margin, tail)) / fading)
