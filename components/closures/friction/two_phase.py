"""Two-phase friction gradients. Each is G times a resistance that stays finite at rest."""

from __future__ import annotations

import casadi as ca

from acausal import Parameter, Value
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.friction.base import Friction
from components.closures.friction.factors import Altshul, Blasius, FactorChoice, FrictionFactor, Transition
from components.closures.groups import (
    GRAVITY,
    density_ratio,
    flux_magnitude,
    homogeneous_volume,
    liquid_froude,
    martinelli,
    surface_tension,
)
from components.regularization import Scalar, blend, bridge_ends, off_ends, rounded_power, smooth_min

_ROUNDING = 0.01  # of powers of x and 1 - x that would have an infinite slope
_BRIDGE = 0.05  # in quality, for a formula that misses a single-phase value


def end_power(fraction: Scalar, exponent: Scalar) -> Scalar:
    """A power of x or of 1 - x, with a finite slope at zero."""
    return rounded_power(ca.fmax(fraction, -_ROUNDING), exponent, _ROUNDING)


class _Homogeneous(Friction):
    """One fluid of the mixture's density and of a mean viscosity, with the friction factor `law`."""

    formulas = (*Friction.formulas, "viscosity")

    def __init__(self, law: FactorChoice = None) -> None:
        self.law = Altshul() if law is None else FrictionFactor.named(law)

    def viscosity(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """The viscosity of the mixture, in Pa·s, at the quality `x` and with the phases of `flow`."""
        raise self._unwritten("viscosity(x, flow)")

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        mixture = Phase(rho=1 / homogeneous_volume(x, flow), mu=self.viscosity(x, flow))
        return flow.G * self.law.resistance(mixture, flow.G, flow.D, flow.roughness)


class McAdams(_Homogeneous):
    """Homogeneous flow with 1/μ = x/μ_v + (1 - x)/μ_l.

    Range: high mass flux or reduced pressure.
    Source: McAdams et al., in Dal (1999), eq. A.1.

    Args:
        law: The mixture's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.

    Example:
        >>> round(McAdams().gradient(0.3, TwoPhaseFlow.example()))
        1481
    """

    def viscosity(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return 1 / (x / flow.vapor.mu + (1 - x) / flow.liquid.mu)


class Cicchitti(_Homogeneous):
    """Homogeneous flow with μ = x·μ_v + (1 - x)·μ_l.

    Range: high mass flux or reduced pressure.
    Source: Cicchitti et al., in Dal (1999), eq. A.2.

    Args:
        law: The mixture's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.

    Example:
        >>> round(Cicchitti().gradient(0.3, TwoPhaseFlow.example()))
        2258
    """

    def viscosity(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        return x * flow.vapor.mu + (1 - x) * flow.liquid.mu


class Dukler(_Homogeneous):
    """Homogeneous flow with μ = β·μ_v + (1 - β)·μ_l, where β is the homogeneous void fraction.

    Range: high mass flux or reduced pressure.
    Source: Dukler et al., in Dal (1999), eq. A.3.

    Args:
        law: The mixture's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.

    Example:
        >>> round(Dukler().gradient(0.3, TwoPhaseFlow.example()))
        1276
    """

    def viscosity(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        beta = x / (flow.vapor.rho * homogeneous_volume(x, flow))
        return beta * flow.vapor.mu + (1 - beta) * flow.liquid.mu


class _Separated(Friction):
    """Built on the friction factors `liquid` and `vapor`: laws, names or constants.

    `vapor` defaults to `liquid`.
    """

    def __init__(self, liquid: FactorChoice = None, vapor: FactorChoice = None) -> None:
        self.liquid = Altshul() if liquid is None else FrictionFactor.named(liquid)
        self.vapor = self.liquid if vapor is None else FrictionFactor.named(vapor)

    def _whole_flow(self, flow: TwoPhaseFlow) -> tuple[Scalar, Scalar]:
        """A/G and B/G."""
        return (
            self.liquid.resistance(flow.liquid, flow.G, flow.D, flow.roughness),
            self.vapor.resistance(flow.vapor, flow.G, flow.D, flow.roughness),
        )


class MuellerSteinhagenHeck(_Separated):
    """dp/dz = (A + 2·(B - A)·x)·(1 - x)^(1/3) + B·x³. Paliwoda's tables are this formula.

    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: all flow patterns, B above A.
    Source: Müller-Steinhagen and Heck; Paliwoda, in Dal (1999), eq. A.6, corrected.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.
        vapor: The vapor's likewise. By default the liquid's.

    Example:
        >>> round(MuellerSteinhagenHeck().gradient(0.3, TwoPhaseFlow.example()))
        2069
    """

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        return flow.G * ((A + 2 * (B - A) * x) * end_power(1 - x, 1 / 3) + B * x * x * x)


def _viscosity_group(flow: TwoPhaseFlow, first: float, second: float) -> Scalar:
    """m^first·(1 - m)^second with m = μ_v/μ_l. It is zero where the vapor is the more viscous."""
    m = flow.vapor.mu / flow.liquid.mu
    return m**first * end_power(ca.fmax(1 - m, 0), second)


class Friedel(_Separated):
    """dp/dz = (1 - x)²·A + x²·B + C·A·x^0.78·(1 - x)^0.224·R^0.91·m^0.19·(1 - m)^0.7/(Fr^0.045·We^0.035).

    m = μ_v/μ_l; Fr = G²/(g·D·ρ²) and We = G²·D/(ρ·σ) take the homogeneous density. `fluids` has 0.0454 for
    0.045.
    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: μ_l/μ_v below 1000.
    Source: Friedel (1979), in Dal (1999), eq. A.5, corrected.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.
        vapor: The vapor's likewise. By default the liquid's.
        C: The constant in the formula.
        froude_exponent: The power of the Froude number.

    Example:
        >>> round(Friedel(liquid="colebrook").gradient(0.3, TwoPhaseFlow.example()))
        2363
    """

    def __init__(
        self,
        liquid: FactorChoice = None,
        vapor: FactorChoice = None,
        C: Value = 3.24,
        froude_exponent: float = 0.045,
    ) -> None:
        super().__init__(liquid, vapor)
        self.C = Parameter(C, min=0)
        self.froude_exponent = froude_exponent

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        G, volume = flux_magnitude(flow.G), homogeneous_volume(x, flow)
        Fr = (G * volume) ** 2 / (GRAVITY * flow.D)
        We = G**2 * flow.D * volume / surface_tension(flow)
        properties = density_ratio(flow) ** 0.91 * _viscosity_group(flow, 0.19, 0.7)
        mixing = (
            end_power(x, 0.78) * end_power(1 - x, 0.224) * properties / (Fr**self.froude_exponent * We**0.035)
        )
        return flow.G * (A * ((1 - x) ** 2 + self.C * mixing) + B * x**2)


class FriedelBauer(_Separated):
    """dp/dz = (1 - x)²·A + x²·B + C·A·x^0.685·(1 - x)^0.24·R^0.8·m^0.22·(1 - m)^0.89/(Fr^0.047·We^0.0334).

    m = μ_v/μ_l; Fr = G²/(g·D·ρ_l²) and We = G²·D/(ρ_l·σ) take the liquid's density.
    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: level and upward flow, μ_l/μ_v below 1000.
    Source: Friedel, in Bauer (1999), eqs. B.15 and B.16.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.
        vapor: The vapor's likewise. By default the liquid's.
        C: The constant in the formula.

    Example:
        >>> round(FriedelBauer(liquid=0.04, vapor=0.02).gradient(0.3, TwoPhaseFlow.example()))
        3181
    """

    def __init__(self, liquid: FactorChoice = None, vapor: FactorChoice = None, C: Value = 3.43) -> None:
        super().__init__(liquid, vapor)
        self.C = Parameter(C, min=0)

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        G = flux_magnitude(flow.G)
        We = G**2 * flow.D / (surface_tension(flow) * flow.liquid.rho)
        properties = density_ratio(flow) ** 0.8 * _viscosity_group(flow, 0.22, 0.89)
        mixing = end_power(x, 0.685) * end_power(1 - x, 0.24) * properties
        mixing = mixing / (liquid_froude(G, flow) ** 0.047 * We**0.0334)
        return flow.G * (A * ((1 - x) ** 2 + self.C * mixing) + B * x**2)


class LockhartMartinelli(_Separated):
    """dp/dz = a + C·√(a·b) + b, where a and b are the gradients of the liquid and of the vapor flowing alone.

    Chisholm's C is 20 if both are turbulent, 12 if only the vapor is, 10 if only the liquid is, and 5
    otherwise; give `C` to fix it. By default f is 64/Re or 0.184·Re^-0.2. Both f and C are blended from
    Re = 1000 to 2000.
    Range: level flow at low pressure and mass flux.
    Source: Lockhart and Martinelli (1949), in ACHP, eqs. FC10 to FC20.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            the law above.
        vapor: The vapor's likewise. By default the liquid's.
        C: Chisholm's constant. By default it follows the two flow regimes.

    Example:
        >>> round(LockhartMartinelli().gradient(0.3, TwoPhaseFlow.example()))
        3574
    """

    def __init__(
        self, liquid: FactorChoice = None, vapor: FactorChoice = None, C: Value | None = None
    ) -> None:
        super().__init__(Transition(Blasius(0.184, 0.2), 1000, 2000) if liquid is None else liquid, vapor)
        self.C = None if C is None else Parameter(C, min=0)

    def resistances_alone(self, x: Scalar, G: Scalar, flow: TwoPhaseFlow) -> tuple[Scalar, Scalar]:
        """a and b, each over the mass flux of its own phase.

        Args:
            x: The flow quality.
            G: The mass flux, of either sign, in kg/(m²·s).
            flow: The mass flux, the diameter and the properties of both phases.
        """
        return (
            self.liquid.resistance(flow.liquid, G * (1 - x), flow.D, flow.roughness),
            self.vapor.resistance(flow.vapor, G * x, flow.D, flow.roughness),
        )

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        a, b = self.resistances_alone(x, flow.G, flow)
        C = self._chisholm(x, flow) if self.C is None else self.C
        return flow.G * (a * (1 - x) + C * ca.sqrt(a * b) * end_power(x, 0.5) * end_power(1 - x, 0.5) + b * x)

    @staticmethod
    def _chisholm(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        Re_liquid = ca.fabs(flow.G) * (1 - x) * flow.D / flow.liquid.mu
        Re_vapor = ca.fabs(flow.G) * x * flow.D / flow.vapor.mu
        return blend(
            Re_liquid, 1000, 2000, blend(Re_vapor, 1000, 2000, 5, 12), blend(Re_vapor, 1000, 2000, 10, 20)
        )


class Owens(_Separated):
    """dp/dz = A·(1 + x·(R - 1)): homogeneous flow with the liquid's friction factor.

    It is led to B above x = 0.95.
    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: turbulent flow of low quality.
    Source: Owens, in the CANDU course, chapter 7, eqs. 9 and 10.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.
        vapor: The vapor's likewise. By default the liquid's.

    Example:
        >>> round(Owens().gradient(0.3, TwoPhaseFlow.example()))
        2457
    """

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        return flow.G * blend(x, 1 - _BRIDGE, 1, A * flow.liquid.rho * homogeneous_volume(x, flow), B)


class MartinelliNelson(_Separated):
    """dp/dz = A·(1 + Xtt^-0.5)⁴·(1 - x)^1.75. It is led to A below x = 0.05 and to B above 0.95.

    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: both phases turbulent.
    Source: Martinelli and Nelson, in the C3F8 worksheet, which prints x for Xtt.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            Altshul's.
        vapor: The vapor's likewise. By default the liquid's.

    Example:
        >>> round(MartinelliNelson().gradient(0.3, TwoPhaseFlow.example()))
        3104
    """

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        inner = off_ends(x, _ROUNDING, _ROUNDING)
        multiplier = (1 + 1 / ca.sqrt(martinelli(inner, flow))) ** 4 * (1 - inner) ** 1.75
        return flow.G * bridge_ends(x, A, A * multiplier, B, _BRIDGE)


class Souza(_Separated):
    """dp/dz = a·(1.376 + C_1·Xtt^-C_2), where a is Blasius's gradient of the liquid alone, even at low Re.

    C_1 = 4.172 + 5.48·Fr - 1.564·Fr² and C_2 = 1.773 - 0.169·Fr, with Fr = G²/(ρ_l²·g·D) up to 0.7.
    It is led to A below x = 0.05 and to B above 0.95; `liquid` and `vapor` set only those two.
    A and B are the gradients of the whole flow as liquid and as vapor.
    Range: refrigerants evaporating in level smooth tubes.
    Source: Souza et al., in Dal (1999), eqs. A.8 to A.10, corrected.

    Args:
        liquid: The liquid's friction factor: a law, its name, or a number for a constant factor. By default
            the law above.
        vapor: The vapor's likewise. By default the liquid's.

    Example:
        >>> round(Souza().gradient(0.3, TwoPhaseFlow.example()))
        2440
    """

    def __init__(self, liquid: FactorChoice = None, vapor: FactorChoice = None) -> None:
        super().__init__(liquid, vapor)
        self.blasius = Blasius()

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        A, B = self._whole_flow(flow)
        inner = off_ends(x, _ROUNDING, _ROUNDING)
        alone = self.blasius.resistance(flow.liquid, flow.G, flow.D) * (1 - inner) ** (2 - self.blasius.n)
        Fr = smooth_min(liquid_froude(flow.G, flow), 0.7, 0.1)
        multiplier = 1.376 + (4.172 + 5.48 * Fr - 1.564 * Fr**2) * martinelli(inner, flow) ** (
            0.169 * Fr - 1.773
        )
        return flow.G * bridge_ends(x, A, alone * multiplier, B, _BRIDGE)
