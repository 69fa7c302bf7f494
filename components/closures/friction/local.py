"""Losses of bends and fittings, over and above the friction of their length."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import casadi as ca

from acausal import Parameter, Value
from components.closures.base import Closure, mean_over_quality
from components.closures.flow import TwoPhaseFlow
from components.closures.friction.base import Friction
from components.closures.friction.two_phase import end_power
from components.closures.groups import density_ratio, flux_magnitude, homogeneous_volume, martinelli
from components.regularization import Scalar, blend, bridge_ends, off_ends


class LocalLoss(Closure):
    """The pressure loss of one fitting.

    A subclass writes `pressure_drop`; `WithFittings` puts it into a pipe.

    Example:
        >>> class Screen(LocalLoss):
        ...     def pressure_drop(self, x, flow):
        ...         return 0.5 * flow.G * (1 + 10 * x)
        >>> Screen().pressure_drop(0.5, TwoPhaseFlow(G=100))
        300.0
    """

    kind = "local loss"
    formulas = ("pressure_drop", "mean_pressure_drop")

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> LocalLoss:
        """The loss of that name, or the object itself.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        return cls._find(choice, LocalLoss, also)

    def pressure_drop(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The loss in Pa at the flow quality `x`, with the sign of G.

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        raise self._unwritten("pressure_drop(x, flow)")

    def mean_pressure_drop(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The mean loss in Pa of fittings that are spread evenly from `x_in` to `x_out`.

        Args:
            x_in: The quality at the inlet.
            x_out: The quality at the outlet.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        return mean_over_quality(lambda x: self.pressure_drop(x, flow), x_in, x_out)


def _half_square(G: Scalar) -> Scalar:
    """G·|G|/2, linear within 2 kg/(m²·s) of rest."""
    return G * flux_magnitude(G) / 2


class HomogeneousLoss(LocalLoss):
    """Δp = K·G²/(2ρ), with the homogeneous density and the single-phase loss coefficient `K`.

    Range: any fitting whose K is known.
    Source: CANDU course, chapter 7, eqs. 10 and 11.

    Args:
        K: The loss coefficient of one phase.

    Example:
        >>> round(HomogeneousLoss(K=0.5).pressure_drop(0.3, TwoPhaseFlow.example()))
        406
    """

    def __init__(self, K: Value = 1.0) -> None:
        self.K = Parameter(K, min=0)

    def pressure_drop(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return self.K * _half_square(flow.G) * homogeneous_volume(x, flow)


class _Bend(LocalLoss):
    """A return bend whose radius is `radius_ratio` diameters. `K` is its single-phase loss coefficient.

    By default K = 0.276 - 0.687·r + 1.229·r² - 0.868·r³ with r = log10(radius_ratio), which holds for ratios
    of 1 to 4 (Karatas, in Dal (1999), eq. A.13).
    """

    def __init__(self, radius_ratio: Value = 2.0, K: Value | None = None) -> None:
        if K is None:
            hint = "The fit of K holds from 1 to 4 diameters: give K itself for other bends."
            self.radius_ratio = Parameter(radius_ratio, min=1, max=4, hint=hint)
            r = ca.log10(self.radius_ratio)
            K = 0.276 - 0.687 * r + 1.229 * r**2 - 0.868 * r**3
        else:
            self.radius_ratio = Parameter(radius_ratio, min=0.5)
        self.K = Parameter(K, min=0)


class PaliwodaBend(_Bend):
    """Δp = K·G²/(2ρ_v)·((θ + 3·(1 - θ)·x)·(1 - x)^0.333 + x^2.276), with θ = (μ_l/μ_v)^0.25/R.

    In pure liquid that is (μ_l/μ_v)^0.25 times K·G²/(2ρ_l), so it is led to the latter below x = 0.05.
    Range: return bends, 1 to 4 diameters in radius.
    Source: Paliwoda, in Dal (1999), eqs. A.12 to A.15, corrected.

    Args:
        radius_ratio: The bend's radius over the tube's diameter.
        K: The loss coefficient of one phase. By default a fit to `radius_ratio`, from 1 to 4.

    Example:
        >>> round(PaliwodaBend(radius_ratio=2).pressure_drop(0.3, TwoPhaseFlow.example()))
        357
    """

    def pressure_drop(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        theta = (flow.liquid.mu / flow.vapor.mu) ** 0.25 / density_ratio(flow)
        multiplier = (theta + 3 * (1 - theta) * x) * end_power(1 - x, 0.333) + ca.fmax(x, 0) ** 2.276
        return (
            self.K
            * _half_square(flow.G)
            * blend(x, 0, 0.05, 1 / flow.liquid.rho, multiplier / flow.vapor.rho)
        )


class ChisholmBend(_Bend):
    """Δp = K·G²/(2ρ_l)·((1 - x)² + C·x·(1 - x)·√R + x²·R).

    C = (0.682 + (C_2 - 0.682)·√(1 - 1/R))·(√R + 1/√R) and C_2 = 1 + 2.2/(K·(2 + radius_ratio)).
    Range: bends; the coefficients are unconfirmed.
    Source: Chisholm, in Dal (1999), eqs. A.16 to A.23, corrected.

    Args:
        radius_ratio: The bend's radius over the tube's diameter.
        K: The loss coefficient of one phase. By default a fit to `radius_ratio`, from 1 to 4.

    Example:
        >>> round(ChisholmBend(radius_ratio=2).pressure_drop(0.3, TwoPhaseFlow.example()))
        433
    """

    def pressure_drop(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        R = density_ratio(flow)
        excess = (1 - 0.682) * self.K + 2.2 / (2 + self.radius_ratio)  # K·(C_2 - 0.682), finite for K = 0
        mixing = (0.682 * self.K + excess * end_power(ca.fmax(1 - 1 / R, 0), 0.5)) * (R + 1)
        return (
            _half_square(flow.G)
            / flow.liquid.rho
            * (self.K * ((1 - x) ** 2 + x**2 * R) + mixing * x * (1 - x))
        )


class WatteletBend(_Bend):
    """Δp = 6.93e-5/4·Xtt^-0.712·√(1/(2·radius_ratio))·Re_l·G²/ρ, with the homogeneous density ρ.

    Re_l = G·(1 - x)·D/μ_l. It vanishes in both pure phases, so it is led to K·G²/(2ρ) below x = 0.05 and
    above 0.95.
    Range: return bends of domestic evaporators.
    Source: Wattelet et al., in Dal (1999), eq. A.24.

    Args:
        radius_ratio: The bend's radius over the tube's diameter.
        K: The loss coefficient of one phase. By default a fit to `radius_ratio`, from 1 to 4.

    Example:
        >>> round(WatteletBend(radius_ratio=2).pressure_drop(0.3, TwoPhaseFlow.example()))
        255
    """

    def pressure_drop(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        inner = off_ends(x, 0.01, 0.01)
        Re = flux_magnitude(flow.G) * (1 - inner) * flow.D / flow.liquid.mu
        K = 6.93e-5 / 2 * martinelli(inner, flow) ** -0.712 * Re / ca.sqrt(2 * self.radius_ratio)
        return bridge_ends(x, self.K, K, self.K, 0.05) * _half_square(flow.G) * homogeneous_volume(x, flow)


class WithFittings(Friction):
    """The gradient of `friction`, plus one `fitting` in every `spacing` meters, spread evenly.

    Range: those of its two parts.
    Source: CANDU course, chapter 7, eq. 11.

    Args:
        friction: The straight tube's closure, or its name.
        fitting: The loss of one fitting, or its name.
        spacing: The length of tube for each fitting, in m.

    Example:
        >>> serpentine = WithFittings("friedel", PaliwodaBend(radius_ratio=2), spacing=0.6)
        >>> round(serpentine.gradient(0.3, TwoPhaseFlow.example()))
        2991
    """

    def __init__(self, friction: Friction | str, fitting: LocalLoss | str, spacing: Value) -> None:
        self.friction = Friction.named(friction)
        self.fitting = LocalLoss.named(fitting)
        self.spacing = Parameter(spacing, unit="m", min=1e-6)

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return self.friction.gradient(x, flow) + self.fitting.pressure_drop(x, flow) / self.spacing
