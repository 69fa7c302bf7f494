"""Heat transfer and friction in tubes with helical micro-fins.

The diameter D is the bore at the fins' tips, and coefficients refer to a smooth tube of that bore. Below,
R = ρ_l/ρ_v, Fr = (G/ρ_v)²/(g·D) and Bn = g·ρ_l·height·π·D/(8·σ·count).
"""

from __future__ import annotations

import math
from dataclasses import replace

import casadi as ca

from acausal import Component, Parameter, Value
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.friction.base import Friction
from components.closures.friction.factors import Altshul, FactorChoice, FrictionFactor
from components.closures.groups import (
    GRAVITY,
    density_ratio,
    equivalent_reynolds,
    flux_magnitude,
    homogeneous_volume,
    latent_heat,
    martinelli,
    prandtl,
    surface_tension,
)
from components.closures.heat_transfer.base import Boiling, Condensing
from components.closures.heat_transfer.nucleate import pool_boiling
from components.closures.heat_transfer.regimes import Regimes
from components.closures.heat_transfer.single_phase import Gnielinski
from components.regularization import Scalar, blend, bridge_ends, smooth_max, smooth_min

__all__ = ["CavalliniBoiling", "CavalliniCondensation", "Choi", "MicroFinTube", "MicroFins"]


class MicroFins(Component):
    """The fins inside a tube. Its closures share this object.

    They enlarge the surface by Rx = (1 + 2·height·count·(1 - sin(apex/2))/(π·D·cos(apex/2)))/cos(helix).

    Args:
        count: The number of fins around the tube.
        height: Of a fin, in m.
        apex: The angle between a fin's flanks, in degrees.
        helix: The angle between the fins and the tube's axis, in degrees.

    Example:
        >>> from acausal import with_defaults
        >>> fins = MicroFins(count=50, height="0.2 mm", apex=35, helix=18)
        >>> round(float(with_defaults(fins.enlargement(7e-3))), 2)
        1.75
    """

    def __init__(
        self, count: Value = 60, height: Value = 0.2e-3, apex: Value = 40.0, helix: Value = 18.0
    ) -> None:
        self.count = Parameter(count, min=1)
        self.height = Parameter(height, unit="m", min=1e-5, max=1e-3)
        self.apex = Parameter(apex, unit="deg", min=5, max=120, hint="It is in degrees.")
        self.helix = Parameter(helix, unit="deg", min=0, max=60)

    def enlargement(self, D: Scalar) -> Scalar:
        """Rx, the inner surface over that of a smooth tube.

        Args:
            D: The bore at the tips, in m.
        """
        half = self.apex * (math.pi / 360)
        flanks = 2 * self.height * self.count * (1 - ca.sin(half)) / (math.pi * D * ca.cos(half))
        return (1 + flanks) / ca.cos(self.helix * (math.pi / 180))

    def area(self, D: Scalar) -> Scalar:
        """The open section in m², with the grooves between fins that come to a point.

        Args:
            D: The bore at the tips, in m.
        """
        fin = self.height**2 * ca.tan(self.apex * (math.pi / 360))
        return math.pi / 4 * (D + 2 * self.height) ** 2 - self.count * fin


def _bond_froude(fins: MicroFins, flow: TwoPhaseFlow) -> Scalar:
    """Bn·Fr, in which gravity and the diameter cancel."""
    capillary = math.pi * flow.liquid.rho * fins.height / (8 * surface_tension(flow) * fins.count)
    return capillary * (flow.G / flow.vapor.rho) ** 2


class CavalliniCondensation(Condensing):
    """Nu = factor·0.05·Re_eq^0.8·Pr^(1/3)·Rx²·(Bn·Fr)^-0.26, with Re_eq = G·(1 - x + x·√R)·D/μ_l.

    Range: fins lower than 0.04·D, G from 100 to 900 kg/(m²·s).
    Source: Cavallini et al. (2000), as one program restates it; not checked against another.

    Args:
        fins: The tube's fins, by default `MicroFins()`.
        factor: Multiplies the coefficient.

    Example:
        >>> round(CavalliniCondensation().coefficient(0.5, TwoPhaseFlow.example()))
        4297
    """

    def __init__(self, fins: MicroFins | None = None, factor: Value = 1.0) -> None:
        self.fins = fins or MicroFins()
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        smooth = 0.05 * equivalent_reynolds(x, flow) ** 0.8 * prandtl(flow.liquid) ** (1 / 3)
        Nu = smooth * self.fins.enlargement(flow.D) ** 2 * _bond_froude(self.fins, flow) ** -0.26
        return self.factor * Nu * flow.liquid.k / flow.D


class CavalliniBoiling(Boiling):
    """h = factor·(1.36·min(Xtt, 1)^0.36·d^0.38·h_Cooper + Nu·k_l/D), with d = 10 mm/D and

        Nu = 0.023·Re_lo^0.8·Pr^(1/3)·(1 - x + 2.63·x·√R)^0.8·Rx^2.14·(Bn·Fr)^t·d^0.59·(100/G)^0.36

    t is -0.15, blended from G = 400 to 600 kg/(m²·s) into -0.21. Below G = 100, Nu falls as G^0.8.
    Range: G from 100 kg/(m²·s), before dryout.
    Source: Cavallini et al. (1999), as one program restates it; not checked against another.

    Args:
        fins: The tube's fins, by default `MicroFins()`.
        factor: Multiplies the coefficient.

    Example:
        >>> round(CavalliniBoiling().coefficient(0.5, TwoPhaseFlow.example(), q=1e4))
        5790
    """

    def __init__(self, fins: MicroFins | None = None, factor: Value = 1.0) -> None:
        self.fins = fins or MicroFins()
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        d, liquid = 0.01 / flow.D, flow.liquid
        nucleate = 1.36 * smooth_min(martinelli(x, flow), 1, 0.2) ** 0.36 * d**0.38 * pool_boiling(q, flow)
        two_phase = 1 - x + 2.63 * x * ca.sqrt(density_ratio(flow))
        smooth = 0.023 * (flow.G * flow.D / liquid.mu * two_phase) ** 0.8 * prandtl(liquid) ** (1 / 3)
        G = smooth_max(flow.G, 100.0, 20.0)
        tension = _bond_froude(self.fins, replace(flow, G=G)) ** blend(G, 400, 600, -0.15, -0.21)
        Nu = smooth * self.fins.enlargement(flow.D) ** 2.14 * tension * d**0.59 * (100 / G) ** 0.36
        return self.factor * (nucleate + Nu * liquid.k / flow.D)


class _OnEnlargedSurface(Gnielinski):
    def __init__(self, fins: MicroFins, factor: Value) -> None:
        super().__init__(factor=factor)
        self.fins = fins

    def single_phase(self, phase: Phase, G: Scalar, D: Scalar) -> Scalar:
        return self.fins.enlargement(D) * super().single_phase(phase, G, D)


class MicroFinTube(Regimes):
    """Cavallini's boiling and condensation, and for one phase Gnielinski's coefficient times Rx.

    Range: those of its parts. One phase gains as much as the surface only in turbulent flow.
    Source: Cavallini et al. (1999, 2000). The single phase is an estimate, and was not checked.

    Args:
        fins: The tube's fins, by default `MicroFins()`.
        factor: Multiplies all four coefficients.
        single_phase_factor: Multiplies those of liquid and vapor further. At 1/Rx they are a smooth tube's.

    Example:
        >>> MicroFinTube().coefficient([-0.1, 0.5], TwoPhaseFlow.example(), q=1e4).round()
        array([1068., 5790.])
    """

    def __init__(
        self, fins: MicroFins | None = None, factor: Value = 1.0, single_phase_factor: Value = 1.0
    ) -> None:
        self.fins = fins or MicroFins()
        self.factor = Parameter(factor, min=0)
        self.single_phase_factor = Parameter(single_phase_factor, min=0)
        one_phase = _OnEnlargedSurface(self.fins, self.factor * self.single_phase_factor)
        boiling, condensing = (
            kind(self.fins, self.factor) for kind in (CavalliniBoiling, CavalliniCondensation)
        )
        super().__init__(one_phase, one_phase, boiling, condensing)


class Choi(Friction):
    """dp/dz = multiplier·2·f·v·G²/D_h, with f = 0.00506·(G·D_h/μ_l)^-0.0951·(h_lg·|dx/dz|/g)^0.1554.

    v is the homogeneous volume, and D_h = D/Rx that of the finned section. The formula vanishes without heat
    flow, so the quality's gradient is a parameter; twice the gradient gives 11 % more. Within 0.05 of
    quality of either end it is led to the law `single_phase`, also on D_h, and below G = 20 kg/(m²·s) it
    turns linear in the flow.
    Range: evaporation and condensation, G from 70 to 500 kg/(m²·s).
    Source: Choi, Kedzierski and Domanski (1999).

    Args:
        single_phase: The friction factor of one phase: a law, its name or a constant.
        fins: The tube's fins, by default `MicroFins()`.
        quality_gradient: The usual change of quality along the tube, in 1/m.
        multiplier: Multiplies the gradient, that of one phase too.

    Example:
        >>> round(Choi().gradient(0.5, TwoPhaseFlow.example()))
        6062
    """

    def __init__(
        self,
        single_phase: FactorChoice = None,
        fins: MicroFins | None = None,
        quality_gradient: Value = 0.1,
        multiplier: Value = 1.0,
    ) -> None:
        self.single_phase = Altshul() if single_phase is None else FrictionFactor.named(single_phase)
        self.fins = fins or MicroFins()
        self.quality_gradient = Parameter(quality_gradient, unit="1/m", min=1e-4)
        self.multiplier = Parameter(multiplier, min=1e-3)

    def gradient(self, x: Scalar, flow: TwoPhaseFlow) -> Scalar:
        G, D_h = flux_magnitude(flow.G, 10.0), flow.D / self.fins.enlargement(flow.D)
        heating = latent_heat(flow) * self.quality_gradient / GRAVITY
        f = 0.00506 * (G * D_h / flow.liquid.mu) ** -0.0951 * heating**0.1554
        two_phase = 2 * f * homogeneous_volume(x, flow) * G * flow.G / D_h
        liquid, vapor = (
            flow.G * self.single_phase.resistance(phase, flow.G, D_h, flow.roughness)
            for phase in (flow.liquid, flow.vapor)
        )
        return self.multiplier * bridge_ends(x, liquid, two_phase, vapor, 0.05)
