"""Forced convection of one phase."""

from __future__ import annotations

from typing import Any

import casadi as ca

from acausal import ModelError, Parameter, Value
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.friction.factors import FactorChoice, FrictionFactor
from components.closures.groups import prandtl
from components.closures.heat_transfer.base import (
    COEFFICIENT_UNIT,
    LAMINAR_NUSSELT,
    ConstantCoefficient,
    HeatTransfer,
)
from components.regularization import Scalar, blend, smooth_max


class SinglePhase(HeatTransfer):
    """A law for one phase. A subclass writes `nusselt`, or `single_phase` itself.

    Example:
        >>> class Colburn(SinglePhase):
        ...     def nusselt(self, Re, Pr, D=None):
        ...         return 3.66 + 0.023 * Re**0.8 * Pr ** (1 / 3)
        >>> round(Colburn().nusselt(Re=1e5, Pr=1))
        234
    """

    formulas = (*HeatTransfer.formulas, "nusselt")
    _roles = ("liquid", "vapor")

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        """The Nusselt number for Re ≥ 0. The diameter matters only to an entrance correction.

        Args:
            Re: The Reynolds number.
            Pr: The Prandtl number.
            D: The hydraulic diameter, in m.
        """
        raise self._unwritten("nusselt(Re, Pr, D)")

    def single_phase(self, phase: Phase, G: Scalar, D: Scalar) -> Scalar:
        """The coefficient in W/(m²·K) at the mass flux `G`, of either sign, in the hydraulic diameter `D`.

        Args:
            phase: The fluid's properties.
            G: The mass flux, of either sign, in kg/(m²·s).
            D: The hydraulic diameter, in m.
        """
        return self.nusselt(ca.fabs(G) * D / phase.mu, prandtl(phase), D) * phase.k / D

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = 0.0) -> Scalar:
        """That of the liquid up to x = 0 and of the vapor from x = 1.

        Between them it knows no phase change.
        """
        liquid, vapor = (self.single_phase(phase, flow.G, flow.D) for phase in (flow.liquid, flow.vapor))
        return blend(x, 0, 1, liquid, vapor)


class Laminar(SinglePhase):
    """A constant Nusselt number: 3.66 at a uniform wall temperature, 4.36 at a uniform heat flux.

    Range: developed flow in a round tube, Re below 2300.
    Source: the Graetz solution, as in `ht`.

    Args:
        Nu: The Nusselt number.

    Example:
        >>> round(Laminar().single_phase(TwoPhaseFlow.example().liquid, G=20, D=0.01), 2)
        32.87
    """

    def __init__(self, Nu: Value = LAMINAR_NUSSELT) -> None:
        self.Nu = Parameter(Nu, min=0)

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        return self.Nu


class DittusBoelter(SinglePhase):
    """Nu = factor·0.023·Re^0.8·Pr^n, and never less than laminar. `n` is 0.4 for heating and 0.3 for cooling.

    Range: Re above 1e4, Pr from 0.7 to 160.
    Source: Dittus and Boelter, in Dal (1999), eq. 1.30.

    Args:
        n: The power of the Prandtl number.
        factor: Multiplies the coefficient.

    Example:
        >>> round(DittusBoelter().nusselt(Re=1e5, Pr=3))
        357
    """

    def __init__(self, n: Value = 0.4, factor: Value = 1.0) -> None:
        self.n = Parameter(n, min=0)
        self.factor = Parameter(factor, min=0)

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        return self.factor * smooth_max(0.023 * ca.fmax(Re, 1e-3) ** 0.8 * Pr**self.n, LAMINAR_NUSSELT, 1.0)


class Gnielinski(SinglePhase):
    """Nu = factor·(f/8)·(Re - 1000)·Pr/(1 + 12.7·√(f/8)·(Pr^(2/3) - 1))·(1 + (D/length)^(2/3)).

    f = (0.79·ln Re - 1.64)^-2, or that of the law `friction` in a smooth tube. Without `length` there is no
    entrance term. From Re = 3000 down to 2000 it is blended into factor·3.66.
    Range: Re up to 5e6, Pr from 0.5 to 2000.
    Source: Gnielinski (1976), in Bauer (1999), eqs. B.1 and B.2.

    Args:
        length: Of the tube, for the entrance term, in m.
        factor: Multiplies the coefficient.
        friction: The friction factor: a law, its name, or a number for a constant factor.

    Example:
        >>> round(Gnielinski(length=1.4).single_phase(TwoPhaseFlow.example().liquid, G=300, D=0.01))
        687
    """

    def __init__(
        self, length: Value | None = None, factor: Value = 1.0, friction: FactorChoice = None
    ) -> None:
        self.length = None if length is None else Parameter(length, unit="m", min=1e-6)
        self.factor = Parameter(factor, min=0)
        self.friction = None if friction is None else FrictionFactor.named(friction)

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        Re = ca.fmax(Re, 2000)
        if self.friction is None:
            root = 8**-0.5 / (0.79 * ca.log(Re) - 1.64)  # √(f/8)
        else:
            root = ca.sqrt(self.friction.factor(Re) / 8)
        turbulent = root**2 * (Re - 1000) * Pr / (1 + 12.7 * root * (Pr ** (2 / 3) - 1))
        if self.length is not None:
            if D is None:
                raise ModelError(f"{type(self).__name__}.nusselt needs the diameter D for its entrance term.")
            turbulent = turbulent * (1 + (D / self.length) ** (2 / 3))
        return self.factor * blend(Re, 2000, 3000, LAMINAR_NUSSELT, turbulent)


class Annulus(Gnielinski):
    """Gnielinski's number times 0.86·diameter_ratio^-0.16, for the inner wall of an annulus.

    D is the outer diameter less the inner. The outer wall is insulated.
    Range: turbulent flow; the laminar value is only a floor.
    Source: Bauer (1999), eq. B.4.

    Args:
        diameter_ratio: The inner diameter over the outer.
        length: Of the tube, for the entrance term, in m.
        factor: Multiplies the coefficient.

    Example:
        >>> round(Annulus(diameter_ratio=0.6).nusselt(Re=1e4, Pr=7), 2)
        74.19
    """

    def __init__(self, diameter_ratio: Value = 0.5, length: Value | None = None, factor: Value = 1.0) -> None:
        super().__init__(length, factor)
        self.diameter_ratio = Parameter(diameter_ratio, min=1e-3, max=1)

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        return 0.86 * self.diameter_ratio**-0.16 * super().nusselt(Re, Pr, D)


def regime(choice: Any, default: type[HeatTransfer], role: str, accepted: tuple[type, ...]) -> Any:
    """The closure for one regime, from None, a name, an object or a constant coefficient."""
    if choice is None:
        return default()
    is_name = isinstance(choice, str) and not choice.lstrip(".")[:1].isdigit()
    if not (is_name or isinstance(choice, HeatTransfer | type)):
        return ConstantCoefficient(choice)
    found = HeatTransfer._find(choice, HeatTransfer)
    if not isinstance(found, accepted):
        raise ModelError(
            f"{choice!r} cannot serve as {role}=. Give a closure for that regime, "
            f"such as {default.__name__}(), or a coefficient in {COEFFICIENT_UNIT}."
        )
    return found


def single_phase_law(choice: Any, role: str) -> SinglePhase | ConstantCoefficient:
    return regime(choice, Gnielinski, role, (SinglePhase, ConstantCoefficient))
