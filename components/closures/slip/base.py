"""The interface of a slip closure, and what follows from its one formula."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import casadi as ca

from components.closures.base import Closure, mean_over_quality
from components.closures.flow import TwoPhaseFlow
from components.closures.groups import density_ratio, flux_magnitude
from components.regularization import Scalar, clip, off_ends, select, smooth_floor, smooth_min


class Slip(Closure):
    """How much faster the vapor moves than the liquid. A subclass writes `ratio` or `void_fraction`.

    The two are tied by α = x·R/(x·R + S·(1 - x)), with the flow quality x and R = ρ_l/ρ_v.
    In every method, `x` is that quality, and `flow` a `TwoPhaseFlow`: mass flux, diameter and both phases.

    Example:
        >>> class Fauske(Slip):
        ...     def ratio(self, x, flow):
        ...         return (flow.liquid.rho / flow.vapor.rho) ** 0.5
        >>> round(Fauske().void_fraction(0.3, TwoPhaseFlow.example()), 4)
        0.7873
    """

    kind = "slip closure"
    formulas = (
        "ratio",
        "void_fraction",
        "mean_void_fraction",
        "mean_density",
        "momentum_flux",
        "acceleration_drop",
        "ratio_at_void",
    )

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> Slip:
        """The closure that `choice` names, or `choice` itself. An error offers the names in `also` too."""
        return cls._find(choice, Slip, also)

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The slip ratio S, vapor over liquid velocity, at the flow quality `x`.

        If derived from `void_fraction`, it is level within 1e-4 of both ends, where it would be 0/0.
        """
        if type(self).void_fraction is Slip.void_fraction:
            raise self._unwritten("ratio(x, flow) or void_fraction(x, flow)")
        x = off_ends(x, 1e-4, 1e-4)
        return ratio_from_void(x, self.void_fraction(x, flow), flow)

    def void_fraction(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The vapor's share α of the cross-section at the flow quality `x`."""
        return void_from_ratio(x, self.ratio(x, flow), density_ratio(flow))

    def ratio_at_void(self, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar | None:
        """S from the void fraction `alpha`, or None where that takes an iteration.

        It saves a pipe one unknown a cell.
        """
        return None

    def mean_void_fraction(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The mean of α along a tube in which the quality runs linearly from `x_in` to `x_out`."""
        return mean_over_quality(lambda x: self.void_fraction(x, flow), x_in, x_out)

    def mean_density(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The charge over the volume, in kg/m³, of a tube whose quality runs from `x_in` to `x_out`."""
        alpha = self.mean_void_fraction(x_in, x_out, flow)
        return alpha * flow.vapor.rho + (1 - alpha) * flow.liquid.rho

    def momentum_flux(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """G²·(x²/(α·ρ_v) + (1 - x)²/((1 - α)·ρ_l)) in Pa, written with S so that it holds at both ends."""
        S = self.ratio(x, flow)
        return flow.G**2 * (x / flow.vapor.rho + S * (1 - x) / flow.liquid.rho) * (x + (1 - x) / S)

    def acceleration_drop(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The fall in pressure, in Pa, that speeds the flow up from `x_in` to `x_out`.

        It is negative in a condenser.
        """
        return self.momentum_flux(x_out, flow) - self.momentum_flux(x_in, flow)


class UniformSlip(Slip):
    """Slip that does not depend on quality.

    A subclass writes `ratio_at_void`, and its mean has a closed form.
    """

    def ratio(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return self.ratio_at_void(x, flow)

    def mean_void_fraction(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return mean_void(x_in, x_out, self.ratio(x_in, flow) / density_ratio(flow))


def mean_void(x_in: Scalar, x_out: Scalar, C: Scalar) -> Scalar:
    """The mean of x/(C + (1 - C)·x), where C = S/R. It is arranged to survive x_in = x_out and C = 1."""
    start = C + (1 - C) * x_in
    z = (1 - C) * (x_out - x_in) / start
    shape = select(ca.fabs(z) - 1e-3, (z - ca.log1p(z)) / z**2, 1 / 2 - z / 3 + z**2 / 4 - z**3 / 5)
    return x_in / start + C * (x_out - x_in) / start**2 * shape


def void_from_ratio(x: Scalar, S: Scalar, R: Scalar) -> Scalar:
    return x * R / (x * R + S * (1 - x))


def ratio_from_void(x: Scalar, alpha: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """The bounded slip ratio that gives `alpha`, for `x` strictly between 0 and 1."""
    alpha = clip(alpha, 1e-14, 1 - 1e-14)
    return bounded(x * (1 - alpha) / ((1 - x) * alpha) * density_ratio(flow))


def bounded(S: Scalar) -> Scalar:
    """A slip ratio held between 0.01 and 1000. It is exact from 0.02 to 500."""
    return smooth_min(smooth_floor(S, 0.01), 1000, 500)


def inner_quality(x: Scalar, low: Scalar = 1e-4) -> Scalar:
    """The quality at which a slip ratio is taken that would run away at the ends.

    Any finite S gives α = 0 and 1 there, and holding S level keeps α rising.
    """
    return off_ends(x, low, 1e-3)


def moving_flux(flow: TwoPhaseFlow) -> Scalar:
    """|G|, exact from 20 and level at 10 kg/(m²·s), so that the charge does not lurch as a plant starts."""
    return flux_magnitude(flow.G, 10.0)
