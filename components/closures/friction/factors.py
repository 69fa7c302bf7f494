"""Single-phase Darcy friction factors. Each is written as f·Re, which is finite at rest."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import casadi as ca
import numpy as np

from acausal import ModelError, Parameter, Value
from components.closures.base import Closure
from components.closures.flow import Phase
from components.regularization import Scalar, blend, smooth_floor, smooth_max

_LAMINAR = 64.0


class FrictionFactor(Closure):
    """The Darcy factor f of one phase. A subclass writes `poiseuille`.

    Example:
        >>> class Slit(FrictionFactor):
        ...     def poiseuille(self, Re, relative_roughness=0.0):
        ...         return 96 + 0.02 * Re
        >>> round(Slit().factor(1000), 3)
        0.116
    """

    kind = "friction factor"
    formulas = ("poiseuille", "factor", "resistance")

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> FrictionFactor:
        """The law of that name, or the object itself. A number or an expression is a constant factor.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        is_value = isinstance(choice, int | float | np.number | ca.SX | ca.DM) or hasattr(choice, "magnitude")
        if is_value or (isinstance(choice, str) and choice.lstrip(".")[:1].isdigit()):
            return ConstantFactor(choice)
        return cls._find(choice, FrictionFactor, also)

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        """f·Re for Re ≥ 0. It is 64 in laminar flow.

        Args:
            Re: The Reynolds number.
            relative_roughness: The wall's roughness over the diameter.
        """
        raise self._unwritten("poiseuille(Re, relative_roughness), which is f·Re")

    def factor(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        """The Darcy factor. Below Re = 1e-6 it stays level.

        Args:
            Re: The Reynolds number.
            relative_roughness: The wall's roughness over the diameter.
        """
        Re = ca.fmax(Re, 1e-6)
        return self.poiseuille(Re, relative_roughness) / Re

    def resistance(self, phase: Phase, G: Scalar, D: Scalar, roughness: Scalar = 0.0) -> Scalar:
        """The pressure gradient over the mass flux, f·|G|/(2ρ·D), in 1/s.

        Args:
            phase: The fluid's properties.
            G: The mass flux, of either sign, in kg/(m²·s).
            D: The hydraulic diameter, in m.
            roughness: The wall's roughness, in m.
        """
        return self.poiseuille(ca.fabs(G) * D / phase.mu, roughness / D) * phase.mu / (2 * phase.rho * D**2)


FactorChoice: TypeAlias = FrictionFactor | Value | None


def _creeping(Re: Scalar) -> Scalar:
    """Re, exact from 200 on. Below that a purely turbulent law turns linear in the flow."""
    return smooth_floor(Re, 100.0)


class ConstantFactor(FrictionFactor):
    """A fixed Darcy factor `f`. Below Re = 200 the gradient turns linear in the flow.

    Range: a narrow span of turbulent flow, or a constant to calibrate.
    Source: Bauer (1999), section 8.

    Args:
        f: The Darcy factor.

    Example:
        >>> round(ConstantFactor(0.02).factor(1e4), 4)
        0.02
    """

    def __init__(self, f: Value) -> None:
        self.f = Parameter(f, min=0)

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        return self.f * _creeping(Re)


class Laminar(FrictionFactor):
    """f = C/Re, with C = 64 for a round tube.

    Range: Re below 2300.
    Source: Hagen and Poiseuille, in Dal (1999), eq. 1.3.

    Args:
        C: The product f·Re.

    Example:
        >>> round(Laminar().factor(1000), 4)
        0.064
    """

    def __init__(self, C: Value = _LAMINAR) -> None:
        self.C = Parameter(C, min=0)

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        return self.C * ca.SX.ones(Re.shape)


class Blasius(FrictionFactor):
    """f = C/Re^n, with no laminar branch. Below Re = 200 the gradient turns linear in the flow.

    Range: smooth tubes, Re from 3e3 to 1e5; C = 0.184 and n = 0.2 serve above.
    Source: Bauer (1999), eq. B.10.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(Blasius().factor(1e4), 4)
        0.0316
    """

    def __init__(self, C: Value = 0.3164, n: Value = 0.25) -> None:
        self.C = Parameter(C, min=0)
        self.n = Parameter(n, min=0, max=1)

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        return self.C * _creeping(Re) ** (1 - self.n)


class Altshul(FrictionFactor):
    """The larger of 64/Re and 0.3164·(1/Re + ε/(68·D))^0.25, rounded from Re = 990 to 1390.

    It takes only roots.
    In a smooth tube this is Blasius's law. It is the default of the two-phase closures.
    Range: all Re; in smooth tubes 14 % low at 1e6.
    Source: Altshul (1952), as in `fluids`, with Blasius's constant.

    Example:
        >>> round(Altshul().factor(1e5, relative_roughness=1e-3), 4)
        0.0223
    """

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        Re = ca.fmax(Re, 1)
        turbulent = 0.3164 * ca.sqrt(Re * ca.sqrt(Re * (1 + Re * relative_roughness / 68)))
        return smooth_max(_LAMINAR, turbulent, 8)


class Churchill(FrictionFactor):
    """f = 8·((8/Re)^12 + (a + b)^-1.5)^(1/12), a = (2.457·ln((7/Re)^0.9 + 0.27·ε/D))^16, b = (37530/Re)^16.

    Range: all Re and roughnesses.
    Source: Churchill (1977), in ACHP, eqs. FC1 to FC3.

    Example:
        >>> round(Churchill().factor(1e5, relative_roughness=1e-3), 4)
        0.0223
    """

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        Re = ca.fmax(Re, 100)  # laminar to round-off, and the powers stay in range
        a = (2.457 * ca.log((7 / Re) ** 0.9 + 0.27 * relative_roughness)) ** 16
        b = (37530 / Re) ** 16
        return _LAMINAR * (1 + (Re / 8) ** 12 * (a + b) ** -1.5) ** (1 / 12)


class Colebrook(FrictionFactor):
    """1/√f = -2·log10(ε/(3.7·D) + 2.51/(Re·√f)), blended into 64/Re from Re = 3000 down to 2000.

    Range: all Re and roughnesses.
    Source: Colebrook, in the CANDU course, chapter 7, eq. 7, corrected.

    Example:
        >>> round(Colebrook().factor(1e5, relative_roughness=1e-3), 4)
        0.0222
    """

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        Re = ca.fmax(Re, 2000)
        scale, y = 2 / np.log(10), 6.0
        for _ in range(3):  # Newton's method on y = 1/√f, which is nearly linear
            argument = relative_roughness / 3.7 + 2.51 * y / Re
            y = y - (y + scale * ca.log(argument)) / (1 + scale * 2.51 / (Re * argument))
        return blend(Re, 2000, 3000, _LAMINAR, Re / y**2)


class SmoothPipe(FrictionFactor):
    """f = 0.0056 + 0.5·Re^-0.32, blended into 64/Re from Re = 3000 down to 2000.

    Range: smooth tubes, Re up to 3e6.
    Source: CANDU course, chapter 7, eq. 8.

    Example:
        >>> round(SmoothPipe().factor(1e5), 4)
        0.0182
    """

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        Re = ca.fmax(Re, 2000)
        return blend(Re, 2000, 3000, _LAMINAR, 0.0056 * Re + 0.5 * Re**0.68)


class Transition(FrictionFactor):
    """64/Re up to Re = `start`, the law `turbulent` from `end` on, and a blend between.

    Range: that of the turbulent law, and all laminar flow.
    Source: after ACHP, eq. FC12, whose blend is linear.

    Args:
        turbulent: The turbulent friction factor: a law, its name, or a number for a constant factor.
        start: The Reynolds number at which the laminar law ends.
        end: That at which the turbulent one begins.

    Example:
        >>> round(Transition(Blasius(), start=2000, end=3000).factor(2500), 4)
        0.0352
    """

    def __init__(self, turbulent: FrictionFactor | Value, start: float = 2000.0, end: float = 3000.0) -> None:
        if not 0 <= start < end:
            raise ModelError(f"Transition: start ({start}) must be a Reynolds number below end ({end}).")
        self.turbulent = FrictionFactor.named(turbulent)
        self.start, self.end = start, end

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        turbulent = self.turbulent.poiseuille(ca.fmax(Re, self.start), relative_roughness)
        return blend(Re, self.start, self.end, _LAMINAR, turbulent)
