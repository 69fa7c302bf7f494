"""Heat transfer and friction between chevron plates.

Coefficients refer to the corrugated surface, and the diameter is four times the volume over that surface.
The chevron angle φ is measured from the direction of flow, so a hard plate has 60 to 65°. Below,
Re_eq = G·(1 - x + x·√R)·D/μ_l with R = ρ_l/ρ_v.
"""

from __future__ import annotations

import math

import casadi as ca

from acausal import Parameter, Value
from components.closures.flow import TwoPhaseFlow
from components.closures.friction.factors import FrictionFactor
from components.closures.groups import (
    GRAVITY,
    boiling_number,
    density_ratio,
    equivalent_reynolds,
    homogeneous_volume,
    latent_heat,
    prandtl,
    reduced_pressure,
    surface_tension,
)
from components.closures.heat_transfer.base import COEFFICIENT_UNIT, LAMINAR_NUSSELT, Boiling, Condensing
from components.closures.heat_transfer.single_phase import SinglePhase
from components.regularization import Scalar, blend, smooth_floor, smooth_larger, smooth_max

__all__ = ["Amalfi", "LongoBoiling", "LongoCondensation", "Martin", "MartinFriction"]


def chevron_angle(angle: Value) -> Parameter:
    return Parameter(angle, unit="deg", min=10, max=80, hint="It is in degrees from the direction of flow.")


def _martin(Re: Scalar, angle: Scalar) -> Scalar:
    """f·Re, from the flow along the furrows and that across them."""
    phi, fast = angle * (math.pi / 180), ca.fmax(Re, 1000)
    along = blend(Re, 1800, 2200, 64, fast / (1.8 * ca.log10(fast) - 1.5) ** 2)
    across = blend(Re, 1800, 2200, 597 + 3.85 * Re, 39 * fast**0.711)
    turning = (0.18 * ca.tan(phi) + 0.36 * ca.sin(phi)) * Re
    cosine = ca.cos(phi)
    return (cosine / ca.sqrt(turning + along / cosine) + (1 - cosine) / ca.sqrt(3.8 * across)) ** -2


class MartinFriction(FrictionFactor):
    """1/√f = cos φ/√(0.18·tan φ + 0.36·sin φ + f_0/cos φ) + (1 - cos φ)/√(3.8·f_1), between the ports.

    f_0 = 64/Re and f_1 = 597/Re + 3.85, blended from Re = 1800 to 2200 into (1.8·log10 Re - 1.5)^-2 and
    39·Re^-0.289.
    Range: Re from 200 to 10,000.
    Source: Martin (1996), in the form of the VDI Heat Atlas.

    Args:
        angle: The chevron angle φ, in degrees.

    Example:
        >>> round(MartinFriction(angle=60).factor(1000), 2)
        2.05
    """

    def __init__(self, angle: Value = 60.0) -> None:
        self.angle = chevron_angle(angle)

    def poiseuille(self, Re: Scalar, relative_roughness: Scalar = 0.0) -> Scalar:
        return _martin(Re, self.angle)


class Martin(SinglePhase):
    """Nu = factor·0.122·Pr^(1/3)·(f·Re²·sin 2φ)^0.374 with Martin's f, and never less than laminar.

    The correction for the viscosity at the wall is left out.
    Range: Re from 200 to 10,000.
    Source: Martin (1996), in the form of the VDI Heat Atlas.

    Args:
        angle: The chevron angle φ, in degrees.
        factor: Multiplies the coefficient.

    Example:
        >>> round(Martin(angle=60).nusselt(Re=1000, Pr=7), 1)
        50.7
    """

    def __init__(self, angle: Value = 60.0, factor: Value = 1.0) -> None:
        self.angle = chevron_angle(angle)
        self.factor = Parameter(factor, min=0)

    def nusselt(self, Re: Scalar, Pr: Scalar, D: Scalar = None) -> Scalar:
        Re = smooth_floor(Re, 0.5)
        shear = _martin(Re, self.angle) * Re * ca.sin(self.angle * (math.pi / 90))
        return self.factor * smooth_max(0.122 * Pr ** (1 / 3) * shear**0.374, LAMINAR_NUSSELT, 1.0)


class Amalfi(Boiling):
    """Nu = factor·18.495·β^0.248·Re_v^0.135·Re_lo^0.351·Bd^0.235·Bo^0.198·R^-0.223, with β = φ/70°.

    In narrow channels, below Bd = 4, Nu = factor·982·β^1.101·We^0.315·Bo^0.32·R^-0.224. The two are blended
    from Bd = 3.2 to 5. `ht` has 45° for 70°, and 0.135 for 0.248; two other programs have the above.
    Range: a fit to 13 studies of plates from 27 to 70°; it knows no dryout.
    Source: Amalfi, Vakili-Farahani and Thome (2016).

    Args:
        angle: The chevron angle φ, in degrees.
        factor: Multiplies the coefficient.
        from_dT: Whether to take dT in place of q. The formula is a power of q, so q = h·dT is solved in
            closed form, and a pipe runs faster.

    Example:
        >>> round(Amalfi(angle=60).coefficient(0.5, TwoPhaseFlow.example(G=30, D=3.5e-3), q=1e4))
        2412
    """

    def __init__(self, angle: Value = 60.0, factor: Value = 1.0, from_dT: bool = False) -> None:
        self.angle = chevron_angle(angle)
        self.factor = Parameter(factor, min=0)
        self.from_dT = from_dT

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        G, D, R, beta = flow.G, flow.D, density_ratio(flow), self.angle / 70
        buoyancy = smooth_floor(flow.liquid.rho - flow.vapor.rho, 1.0) * GRAVITY
        Bd = buoyancy * D**2 / surface_tension(flow)
        We = G**2 * D * homogeneous_volume(x, flow) / surface_tension(flow)
        flowing = (G * x * D / flow.vapor.mu) ** 0.135 * (G * D / flow.liquid.mu) ** 0.351

        def with_boiling(Nu: Scalar, power: float) -> Scalar:
            h = self.factor * Nu * flow.liquid.k / D
            if self.from_dT:
                return (h * (dT / (G * latent_heat(flow))) ** power) ** (1 / (1 - power))
            return h * boiling_number(q, flow) ** power

        narrow = with_boiling(982 * beta**1.101 * We**0.315 * R**-0.224, 0.32)
        wide = with_boiling(18.495 * beta**0.248 * flowing * Bd**0.235 * R**-0.223, 0.198)
        return blend(Bd, 3.2, 5, narrow, wide)


class LongoBoiling(Boiling):
    """The larger of 0.122·(k_l/D)·Re_eq^0.8·Pr^(1/3) and 0.58·h_0·F·(q/20 kW/m²)^0.467, times `factor`.

    F = 1.2·p_r^0.27 + (2.5 + 1/(1 - p_r))·p_r. F and the power of q are from one program, and were not
    checked against another.
    Range: brazed plates of 65°, halocarbons and hydrocarbons.
    Source: Longo, Mancin, Righetti and Zilio (2015).

    Args:
        h_0: Gorenflo's reference coefficient of the fluid, in W/(m²·K). The default is that of R134a;
            R290 has 4000, R22 3900 and R717 7000.
        factor: Multiplies the coefficient.

    Example:
        >>> round(LongoBoiling().coefficient(0.3, TwoPhaseFlow.example(G=15, D=3.5e-3), q=1e4))
        1754
    """

    def __init__(self, h_0: Value = 4500.0, factor: Value = 1.0) -> None:
        self.h_0 = Parameter(h_0, unit=COEFFICIENT_UNIT, min=1)
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        liquid, p_r = flow.liquid, reduced_pressure(flow)
        convective = (
            0.122 * liquid.k / flow.D * equivalent_reynolds(x, flow) ** 0.8 * prandtl(liquid) ** (1 / 3)
        )
        F = 1.2 * p_r**0.27 + (2.5 + 1 / (1 - p_r)) * p_r
        return self.factor * smooth_larger(convective, 0.58 * self.h_0 * F * (q / 2e4) ** 0.467)


class LongoCondensation(Condensing):
    """h = factor·1.875·(k_l/D)·Re_eq^0.445·Pr^(1/3) where the vapor drives the film.

    Below Re_eq = 1600 gravity drives it: h = factor·0.943·(k_l³·ρ_l²·g·h_lg/(μ_l·dT·length))^(1/4). The two
    are blended from 1200 to 2000.
    Range: brazed plates of 65°, downward flow.
    Source: Longo, Righetti and Zilio (2015).

    Args:
        length: Of the plates, between the ports, in m.
        factor: Multiplies the coefficient.

    Example:
        >>> round(LongoCondensation().coefficient(0.5, TwoPhaseFlow.example(G=40, D=3.5e-3), dT=-3))
        2519
    """

    def __init__(self, length: Value = 0.3, factor: Value = 1.0) -> None:
        self.length = Parameter(length, unit="m", min=1e-3)
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        liquid, Re = flow.liquid, equivalent_reynolds(x, flow)
        sheared = 1.875 * liquid.k / flow.D * Re**0.445 * prandtl(liquid) ** (1 / 3)
        drainage = liquid.k**3 * liquid.rho**2 * GRAVITY * latent_heat(flow) / (liquid.mu * self.length)
        return self.factor * blend(Re, 1200, 2000, 0.943 * (drainage / dT) ** 0.25, sheared)
