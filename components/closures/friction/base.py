"""The interface of a friction closure."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import casadi as ca

from components.closures.base import Closure, mean_over_quality
from components.closures.flow import TwoPhaseFlow
from components.closures.friction.factors import FrictionFactor
from components.closures.groups import flux_magnitude
from components.regularization import Scalar


class Friction(Closure):
    """Wall friction of a two-phase flow. A subclass writes `gradient`.

    Example:
        >>> class Viscous(Friction):
        ...     def gradient(self, x, flow):
        ...         return 32 * flow.liquid.mu * flow.G / (flow.liquid.rho * flow.D**2)
        >>> round(Viscous().gradient(0.0, TwoPhaseFlow.example()), 1)
        18.8
    """

    kind = "friction closure"
    formulas: ClassVar[tuple[str, ...]] = ("gradient", "factor", "mean_gradient")

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> Friction:
        """The closure of that name, or the object itself.

        A single-phase law gets the default two-phase closure.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        found = cls._find(choice, (Friction, FrictionFactor), also)
        return found if isinstance(found, Friction) else cls._catalog()["default"](found)

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The frictional pressure drop in Pa/m at the flow quality `x`, with the sign of G.

        A pipe solves this for G, so it must rise with G, with a finite and non-zero slope at rest.

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        raise self._unwritten("gradient(x, flow)")

    def factor(self, x: Scalar, flow: TwoPhaseFlow, rho: Scalar) -> Scalar:
        """The Darcy factor ξ that gives the gradient as ξ·G²/(2·rho·D). It levels off below 2 kg/(m²·s).

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
            rho: The density to which the factor refers, in kg/m³.
        """
        G = flux_magnitude(flow.G)
        return 2 * rho * flow.D * self.gradient(x, replace(flow, G=G)) / G**2

    def mean_gradient(self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The mean in Pa/m along a tube in which the quality runs linearly from `x_in` to `x_out`.

        Args:
            x_in: The quality at the inlet.
            x_out: The quality at the outlet.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        return mean_over_quality(lambda x: self.gradient(x, flow), x_in, x_out)


class NoFriction(Friction):
    """A gradient of zero.

    Range: pressure waves, with dynamic momentum; a quasi-static pipe needs friction.
    Source: Dal (1999), section 5.5.

    Example:
        >>> round(NoFriction().gradient(0.3, TwoPhaseFlow.example()), 4)
        0.0
    """

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return ca.SX.zeros(x.shape)
