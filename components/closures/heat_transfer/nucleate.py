"""Boiling correlations with a nucleate term, which depends on the heat flux or on the wall's superheat."""

from __future__ import annotations

from types import MappingProxyType

import casadi as ca

from acausal import ModelError, Parameter, Value, did_you_mean
from components.closures.flow import TwoPhaseFlow
from components.closures.groups import (
    boiling_number,
    latent_heat,
    liquid_froude,
    martinelli,
    reduced_pressure,
    surface_tension,
)
from components.closures.heat_transfer.base import Boiling, if_level, liquid_alone, liquid_reynolds
from components.closures.heat_transfer.convective import convection_number, stratification
from components.regularization import Scalar, blend, clip, smooth_abs, smooth_larger, smooth_max, smooth_min


def pool_boiling(q: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """Cooper's coefficient."""
    p_r = reduced_pressure(flow)
    return 55 * p_r**0.12 * (-ca.log10(p_r)) ** -0.55 / ca.sqrt(1000 * flow.molar_mass) * q**0.67


def _forster_zuber(dT: Scalar, flow: TwoPhaseFlow) -> Scalar:
    liquid, h_lg = flow.liquid, latent_heat(flow)
    # Clausius and Clapeyron give d(ln p)/d(ln T). It is 0/0 at the critical point, and 5 to 30 elsewhere.
    expansion = smooth_abs(1 / flow.vapor.rho - 1 / liquid.rho, 1e-3 / liquid.rho)
    steepness = clip(h_lg / (flow.p * expansion), 1, 50)
    dp = flow.p * ca.expm1(steepness * dT / (flow.T_sat + dT))
    properties = liquid.k**0.79 * liquid.cp**0.45 * liquid.rho**0.49 / liquid.mu**0.29
    return (
        0.00122
        * properties
        / ca.sqrt(surface_tension(flow))
        * (dT / (h_lg * flow.vapor.rho)) ** 0.24
        * dp**0.75
    )


class Cooper(Boiling):
    """Pool boiling: h = factor·55·p_r^0.12·(-log10 p_r)^-0.55·M^-0.5·q^0.67, with M in kg/kmol.

    Range: p_r from 0.001 to 0.9, a roughness of 1 µm.
    Source: Cooper, in Dal (1999), eq. C.12.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(Cooper().coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        1876
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        return self.factor * pool_boiling(q, flow)


class ForsterZuber(Boiling):
    """h = factor·0.00122·k^0.79·c_p^0.45·ρ_l^0.49·dT^0.24·Δp^0.75/(σ^0.5·μ^0.29·(h_lg·ρ_v)^0.24).

    Δp is the rise of the saturation pressure over dT, by Clausius and Clapeyron.
    Range: nucleate pool boiling.
    Source: Forster and Zuber, in Dal (1999), eq. C.5.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(ForsterZuber().coefficient(0.3, TwoPhaseFlow.example(), dT=5))
        2708
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        return self.factor * _forster_zuber(dT, flow)


class Chen(Boiling):
    """h = F·h_l + S·h_nb, with Forster and Zuber's h_nb and S = 1/(1 + 2.53e-6·(Re_l·F^1.25)^1.17).

    F is 1 + 1.8·Xtt^-0.79 below Xtt = 1 and max(2.35·(0.213 + 1/Xtt)^0.736, 1) above, blended from 0.8 to
    1.25. It uses dT, not q.
    Range: vertical tubes, x up to 0.7.
    Source: Chen; Kenning and Cooper; in Dal (1999), eqs. C.2 to C.5, corrected.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(Chen().coefficient(0.3, TwoPhaseFlow.example(), dT=3))
        3289
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        Xtt = martinelli(x, flow)
        F = blend(Xtt, 0.8, 1.25, 1 + 1.8 * Xtt**-0.79, smooth_larger(2.35 * (0.213 + 1 / Xtt) ** 0.736, 1))
        S = 1 / (1 + 2.53e-6 * (liquid_reynolds(x, flow) * F**1.25) ** 1.17)
        return self.factor * (F * liquid_alone(x, flow) + S * _forster_zuber(dT, flow))


class ShahEvaporation(Boiling):
    """h = factor·h_l·max(1.8·N^-0.8, ψ), with N = Co, or 0.38·Fr^-0.3·Co in a level tube below Fr = 0.04.

    ψ is max(230·√Bo, 1 + 46·√Bo) above N = 1, F·√Bo·exp(2.74·N^-0.1) down to 0.1 and F·√Bo·exp(2.47·N^-0.15)
    below; F is 15.43 below Bo = 0.0011 and 14.7 above. Each step is blended from 0.8 to 1.25 times its
    threshold.
    Range: saturated boiling before dryout.
    Source: Shah (1976, 1982), in ACHP, eqs. FC29 to FC39.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(ShahEvaporation().coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        2844
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        Bo = boiling_number(q, flow)
        stratified = smooth_max(0.38 * liquid_froude(flow.G, flow) ** -0.3, 1, 0.05)
        N = convection_number(x, flow) * if_level(stratified, flow)
        F = blend(Bo / 0.0011, 0.8, 1.25, 15.43, 14.7)
        suppressed = F * ca.sqrt(Bo) * ca.exp(blend(N / 0.1, 0.8, 1.25, 2.47 * N**-0.15, 2.74 * N**-0.1))
        nucleate = smooth_larger(230 * ca.sqrt(Bo), 1 + 46 * ca.sqrt(Bo))
        psi = smooth_larger(1.8 * N**-0.8, blend(N, 0.8, 1.25, suppressed, nucleate))
        return self.factor * liquid_alone(x, flow) * psi


class Kandlikar(Boiling):
    """h = h_l·max(1.136·Co^-0.9·f + 667.2·Bo^0.7·F_fl, 0.6683·Co^-0.2·f + 1058·Bo^0.7·F_fl).

    f = min(25·Fr, 1)^0.3 in a level tube. Give the fluid's factor `F_fl` as a value or by the name `fluid`;
    with neither it is 1, as for water.
    Range: saturated boiling before dryout.
    Source: Kandlikar (1990), in Dal (1999), eq. C.9, corrected.

    Args:
        F_fl: The fluid's factor on nucleate boiling.
        fluid: The name of a fluid whose factor is tabulated, in place of `F_fl`.

    Example:
        >>> round(Kandlikar(fluid="R134a").coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        3297
    """

    _FLUID_FACTORS = MappingProxyType(
        {
            "Water": 1.0,
            "R11": 1.3,
            "R12": 1.5,
            "R22": 2.2,
            "R113": 1.3,
            "R134a": 1.63,
            "Nitrogen": 4.7,
            "Neon": 3.5,
        }
    )

    def __init__(self, F_fl: Value | None = None, fluid: str | None = None) -> None:
        if fluid is not None:
            if F_fl is not None:
                raise ModelError("Kandlikar takes either F_fl or fluid, not both.")
            if fluid not in self._FLUID_FACTORS:
                raise ModelError(
                    f"Kandlikar has no factor for {fluid!r}.{did_you_mean(str(fluid), self._FLUID_FACTORS)} "
                    f"Give F_fl, or one of: {', '.join(self._FLUID_FACTORS)}."
                )
            F_fl = self._FLUID_FACTORS[fluid]
        self.F_fl = Parameter(1.0 if F_fl is None else F_fl, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        Co, wetting = convection_number(x, flow), if_level(stratification(flow) ** 0.3, flow)
        boiling = self.F_fl * boiling_number(q, flow) ** 0.7
        convective = 1.136 * Co**-0.9 * wetting + 667.2 * boiling
        nucleate = 0.6683 * Co**-0.2 * wetting + 1058 * boiling
        return liquid_alone(x, flow) * smooth_larger(convective, nucleate)


class GungorWinterton(Boiling):
    """h = factor·(E·h_l + S·h_Cooper), with E = 1 + 24000·Bo^1.16 + 1.37·Xtt^-0.86.

    S = 1/(1 + 1.15e-6·E²·Re_l^1.17). In a level tube below Fr = 0.05 (blended from 0.04 to 0.06), E is
    multiplied by Fr^(0.1 - 2·Fr) and S by √Fr. A coefficient that grows faster than q leaves q = h·dT without
    a root. So once the term in Bo is four times the rest of E, which takes at least Bo = 5.5e-4, E goes on
    with the exponent that it has reached, 0.928.
    Range: saturated boiling before dryout.
    Source: Gungor and Winterton (1986), in Dal (1999), eqs. C.11 to C.16.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(GungorWinterton().coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        3458
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        rest = 1 + 1.37 * martinelli(x, flow) ** -0.86
        share = 24000 * boiling_number(q, flow) ** 1.16 / (4 * rest)
        E = rest * (1 + 4 * ca.fmin(share, 1)) * ca.fmax(share, 1) ** 0.8
        S = 1 / (1 + 1.15e-6 * E**2 * liquid_reynolds(x, flow) ** 1.17)
        Fr = ca.fmin(liquid_froude(flow.G, flow), 0.06)
        E = E * if_level(blend(Fr, 0.04, 0.06, Fr ** (0.1 - 2 * Fr), 1), flow)
        S = S * if_level(blend(Fr, 0.04, 0.06, ca.sqrt(Fr), 1), flow)
        return self.factor * (E * liquid_alone(x, flow) + S * pool_boiling(q, flow))


class Wattelet(Boiling):
    """h = factor·(h_Cooper^2.5 + (F·f·h_l)^2.5)^0.4, with F = 1 + 1.925·Xtt^-0.83.

    f = min(1.32·Fr^0.2, 1) in a level tube.
    Range: refrigerants at low mass flux, x up to 0.95.
    Source: Wattelet et al., in Dal (1999), eqs. C.17 to C.21.

    Args:
        factor: Multiplies the coefficient.

    Example:
        >>> round(Wattelet().coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        3148
    """

    def __init__(self, factor: Value = 1.0) -> None:
        self.factor = Parameter(factor, min=0)

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        wetting = if_level(smooth_min(1.32 * liquid_froude(flow.G, flow) ** 0.2, 1, 0.04), flow)
        convective = (1 + 1.925 * martinelli(x, flow) ** -0.83) * wetting * liquid_alone(x, flow)
        return self.factor * (pool_boiling(q, flow) ** 2.5 + convective**2.5) ** 0.4
