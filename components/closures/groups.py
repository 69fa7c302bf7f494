"""The dimensionless groups of two-phase flow, guarded for the critical point and a solver's stray trials."""

from __future__ import annotations

import casadi as ca

from components.closures.flow import Phase, TwoPhaseFlow
from components.regularization import Scalar, smooth_abs, smooth_floor, smooth_min

GRAVITY = 9.80665


def flux_magnitude(G: Scalar, floor: float = 1.0) -> Scalar:
    """|G|, exact from twice `floor` kg/(m²·s) on, for formulas that are singular at rest."""
    return smooth_floor(ca.fabs(G), floor)


def density_ratio(flow: TwoPhaseFlow) -> Scalar:
    """ρ_l/ρ_v. The limit lies below any real state, and keeps the roots of the slip models real."""
    return ca.fmax(flow.liquid.rho / flow.vapor.rho, 0.75)


def homogeneous_volume(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """The specific volume of the two phases moving together."""
    return x / flow.vapor.rho + (1 - x) / flow.liquid.rho


def surface_tension(flow: TwoPhaseFlow) -> Scalar:
    """σ, which stays above 1e-6 N/m at the critical point."""
    return smooth_abs(flow.sigma, 1e-6)


def latent_heat(flow: TwoPhaseFlow) -> Scalar:
    """h_lg, which stays above 100 J/kg at the critical point."""
    return smooth_floor(flow.h_lg, 100.0)


def reduced_pressure(flow: TwoPhaseFlow) -> Scalar:
    """p/p_crit, exact up to 0.9 and level at 0.95 from the critical pressure on."""
    return smooth_min(ca.fmax(flow.p / flow.p_crit, 1e-9), 0.95, 0.05)


def prandtl(phase: Phase) -> Scalar:
    """μ·c_p/k, not below 0.1: no correlation here holds for liquid metals."""
    return ca.fmax(phase.mu * phase.cp / phase.k, 0.1)


def liquid_froude(G: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """G²/(ρ_l²·g·D)."""
    return (G / flow.liquid.rho) ** 2 / (GRAVITY * flow.D)


def property_group(flow: TwoPhaseFlow) -> Scalar:
    """(ρ_v/ρ_l)^0.5·(μ_l/μ_v)^0.1: Xtt at a quality of one half."""
    return (flow.liquid.mu / flow.vapor.mu) ** 0.1 / ca.sqrt(density_ratio(flow))


def martinelli(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """Xtt = ((1 - x)/x)^0.9·(ρ_v/ρ_l)^0.5·(μ_l/μ_v)^0.1, for x strictly between 0 and 1."""
    return ((1 - x) / x) ** 0.9 * property_group(flow)


def boiling_number(q: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """Bo, exact up to 0.01, at which a tube boils dry in 25 diameters.

    It levels off at 0.02, as the flow stops.
    """
    return smooth_min(q / (flow.G * latent_heat(flow)), 0.02, 0.01)


def equivalent_reynolds(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """G·(1 - x + x·√(ρ_l/ρ_v))·D/μ_l: that of the liquid flow with the same shear (Akers et al. 1959)."""
    return flow.G * (1 - x + x * ca.sqrt(density_ratio(flow))) * flow.D / flow.liquid.mu
