"""Two-phase correlations without nucleate boiling."""

from __future__ import annotations

import casadi as ca

from acausal import ModelError, Parameter, Value
from components.closures.flow import TwoPhaseFlow
from components.closures.groups import (
    GRAVITY,
    density_ratio,
    latent_heat,
    liquid_froude,
    martinelli,
    reduced_pressure,
)
from components.closures.heat_transfer.base import Boiling, Condensing, HeatTransfer, if_level, liquid_alone
from components.closures.heat_transfer.single_phase import SinglePhase, single_phase_law
from components.regularization import Scalar, clip, smooth_min, smooth_step


def convection_number(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    return ((1 - x) / x) ** 0.8 / ca.sqrt(density_ratio(flow))


def stratification(flow: TwoPhaseFlow) -> Scalar:
    """min(25·Fr, 1), rounded from Fr = 0.03 to 0.05."""
    return smooth_min(25 * liquid_froude(flow.G, flow), 1, 0.25)


class VDI(HeatTransfer):
    """Convective evaporation, from the coefficients h_lo and h_vo of the whole flow as `liquid` and `vapor`.

    h^-2 = (1 - x)^0.01/(h_lo²·φ_1^2.2) + x^0.01/(h_vo·φ_2)², φ_1 = 1 - x + 1.2·x^0.4·R^0.37 and
    φ_2 = 1 + 8·(1 - x)^0.7·R^0.67. It meets both single-phase values, so it serves for every quality by
    itself. The formula is all but vertical there, and is blended into them over the last 0.01 of quality.
    Range: evaporation in level tubes at low heat flux.
    Source: Steiner, VDI Heat Atlas, in Bauer (1999), eq. B.5.

    Args:
        liquid: For the whole flow as liquid: a law, its name, or a coefficient in W/(m²·K). By default
            Gnielinski's.
        vapor: For the whole flow as vapor, likewise.

    Example:
        >>> round(VDI().coefficient(0.3, TwoPhaseFlow.example()))
        3341
    """

    _ROUNDING = 0.01

    def __init__(
        self, liquid: SinglePhase | Value | None = None, vapor: SinglePhase | Value | None = None
    ) -> None:
        self.liquid = single_phase_law(liquid, "liquid")
        self.vapor = single_phase_law(vapor, "vapor")

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = 0.0) -> Scalar:
        liquid = self.liquid.single_phase(flow.liquid, flow.G, flow.D)
        vapor = self.vapor.single_phase(flow.vapor, flow.G, flow.D)
        inside = self.between(x, flow, liquid, vapor)
        wet, dry = smooth_step(x, 0, self._ROUNDING), smooth_step(x, 1 - self._ROUNDING, 1)
        return (1 - wet) * liquid + (wet - dry) * inside + dry * vapor

    @staticmethod
    def between(x: Scalar, flow: TwoPhaseFlow, liquid: Scalar, vapor: Scalar) -> Scalar:
        """The published formula, from the two single-phase coefficients.

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
            liquid: The coefficient of the whole flow as liquid, in W/(m²·K).
            vapor: That as vapor, in W/(m²·K).
        """
        x = clip(x, 1e-6, 1 - 1e-6)  # the blends give these corners no weight
        log_x, log_wet, log_R = ca.log(x), ca.log(1 - x), ca.log(density_ratio(flow))
        phi_1 = 1 - x + 1.2 * ca.exp(0.4 * log_x + 0.37 * log_R)
        phi_2 = 1 + 8 * ca.exp(0.7 * log_wet + 0.67 * log_R)
        liquid_term = ca.exp(0.01 * log_wet - 2.2 * ca.log(phi_1)) / liquid**2
        return 1 / ca.sqrt(liquid_term + ca.exp(0.01 * log_x) / (vapor * phi_2) ** 2)


class XttBoiling(Boiling):
    """h = C·h_l·Xtt^-n, the form of the early convective correlations.

    Range: annular flow, x up to 0.95.
    Source: Dal (1999), eq. C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(XttBoiling(C=3.0, n=0.6).coefficient(0.3, TwoPhaseFlow.example()))
        2778
    """

    def __init__(self, C: Value, n: Value) -> None:
        self.C = Parameter(C, min=0)
        self.n = Parameter(n, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        return self.C * liquid_alone(x, flow) * martinelli(x, flow) ** -self.n


class DenglerAddoms(XttBoiling):
    """h = 3.5·h_l·Xtt^-0.5.

    Range: annular flow, x up to 0.95.
    Source: Dengler and Addoms, in Dal (1999), table C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(DenglerAddoms().coefficient(0.3, TwoPhaseFlow.example()))
        2909
    """

    def __init__(self, C: Value = 3.5, n: Value = 0.5) -> None:
        super().__init__(C, n)


class GuerrieriTalty(XttBoiling):
    """h = 3.4·h_l·Xtt^-0.45.

    Range: annular flow, x up to 0.95.
    Source: Guerrieri and Talty, in Dal (1999), table C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(GuerrieriTalty().coefficient(0.3, TwoPhaseFlow.example()))
        2677
    """

    def __init__(self, C: Value = 3.4, n: Value = 0.45) -> None:
        super().__init__(C, n)


class ChaddockNoerager(XttBoiling):
    """h = 3.0·h_l·Xtt^-0.67.

    Range: annular flow, x up to 0.95.
    Source: Chaddock and Noerager, in Dal (1999), table C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(ChaddockNoerager().coefficient(0.3, TwoPhaseFlow.example()))
        2996
    """

    def __init__(self, C: Value = 3.0, n: Value = 0.67) -> None:
        super().__init__(C, n)


class SchrockGrossman(XttBoiling):
    """h = 2.5·h_l·Xtt^-0.75.

    Range: annular flow, x up to 0.95.
    Source: Schrock and Grossman, in Dal (1999), table C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(SchrockGrossman().coefficient(0.3, TwoPhaseFlow.example()))
        2722
    """

    def __init__(self, C: Value = 2.5, n: Value = 0.75) -> None:
        super().__init__(C, n)


class CollierPulling(XttBoiling):
    """h = 2.167·h_l·Xtt^-0.699.

    Range: annular flow, x up to 0.95.
    Source: Collier and Pulling, in Dal (1999), table C.1.

    Args:
        C: The constant in the formula.
        n: The exponent in the formula.

    Example:
        >>> round(CollierPulling().coefficient(0.3, TwoPhaseFlow.example()))
        2233
    """

    def __init__(self, C: Value = 2.167, n: Value = 0.699) -> None:
        super().__init__(C, n)


class ShahConvective(Boiling):
    """A fit of the convective branch of Shah's chart: h = h_l·√(1 + (2/Co)^1.6·min(25·Fr, 1)^0.4608).

    The Froude term is for level tubes.
    Range: Co up to 0.3, low heat flux.
    Source: VDI Heat Atlas, in Dal (1999), eq. C.8, corrected.

    Example:
        >>> round(ShahConvective().coefficient(0.3, TwoPhaseFlow.example()))
        2793
    """

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        wetting = if_level(stratification(flow) ** 0.4608, flow)
        return liquid_alone(x, flow) * ca.sqrt(1 + (2 / convection_number(x, flow)) ** 1.6 * wetting)


class Pierre(Boiling):
    """The mean of a whole evaporator: h = C·(k_l·G/μ_l)·√K, with K = quality_change·h_lg/(g·length).

    Without `length` and `quality_change`, the energy balance gives K = 4q/(g·G·D) from the heat flux.
    Range: refrigerants at low mass flux in level tubes.
    Source: Pierre, in Dal (1999), eqs. 1.32 and 1.33.

    Args:
        length: Of the evaporator, in m.
        quality_change: From its inlet to its outlet.
        C: The constant in the formula.

    Example:
        >>> round(Pierre(length=15, quality_change=0.8).coefficient(0.3, TwoPhaseFlow.example(G=30)))
        386
    """

    def __init__(
        self, length: Value | None = None, quality_change: Value | None = None, C: Value = 0.0011
    ) -> None:
        if (length is None) != (quality_change is None):
            raise ModelError(
                "Pierre needs both length and quality_change, or neither: it then uses the heat flux."
            )
        self.length = None if length is None else Parameter(length, unit="m", min=1e-6)
        self.quality_change = None if quality_change is None else Parameter(quality_change, min=1e-6, max=1)
        self.C = Parameter(C, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        if self.length is None:
            enthalpy_gradient = 4 * q / (flow.G * flow.D)
        else:
            enthalpy_gradient = self.quality_change * latent_heat(flow) / self.length
        return self.C * flow.liquid.k * flow.G / flow.liquid.mu * ca.sqrt(enthalpy_gradient / GRAVITY)


class ShahCondensation(Condensing):
    """h = factor·h_lo·((1 - x)^0.8 + 3.8·x^0.76·(1 - x)^0.04/p_r^0.38), where h_lo is h_l of the whole flow.

    Range: p_r from 0.002 to 0.44, G from 11 to 1600 kg/(m²·s).
    Source: Shah (1979), in ACHP, eqs. FC26 and FC27.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(ShahCondensation().coefficient(0.3, TwoPhaseFlow.example()))
        2937
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        # With (1 - x)^0.8 taken into h_l, a single power is left.
        return (
            self.factor
            * liquid_alone(x, flow)
            * (1 + 3.8 * (x / ((1 - x) * ca.sqrt(reduced_pressure(flow)))) ** 0.76)
        )
