"""The short-tube orifice, or piston, of a unit with a fixed expansion device."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Equations, Parameter, Value
from components.fluid.expansion import Restriction
from components.fluid.ports import as_refrigerant
from components.media import Fluid
from components.regularization import Scalar, clip, signed_power, smooth_min

# The fits are quotients with poles outside their data, so their arguments are held within it.
_MOST_SUBCOOLING = 0.045  # of the critical temperature
_LEAST_MARGIN = 2.4  # (p - p_sat)/p_crit over subcooling/T_crit; it is 3 to 5 in a condenser
_MOST_QUALITY = 0.1
_REDUCED_PRESSURES = 0.25, 0.7
_MOST_DENSITY_RATIO = 25.0

_DISCHARGE = 0.8  # the coefficient of a short tube that runs full and does not flash
_DP_SMALL = 2e3  # Pa, below which the flow is linear in the drop
_UNCHOKED = 1e-3  # the share that never chokes, so that the flow still decides the pressure behind the tube


class ShortTubeOrifice(Restriction):
    """Short tubes in parallel that store nothing. What enters, from either end, may be in any state.

    The refrigerant flashes and chokes, so the flow depends on the inlet alone (Payne and O'Neal 2004):

        G/√(ρ_l·p_crit) = (0.38811 + 11.427·P - 14.194·S + 1.0703·ρ_v/ρ_l - 0.091928·ln(L/D))
                          /(1 + 21.425·P - 581.95·S²)

    with P = (p - p_sat(T))/p_crit and S = subcooling/T_crit. Their second fit lowers it for an inlet quality
    up to 0.1; beyond that it falls as the root of the density. It never exceeds 0.8·√(2·ρ·dp), which takes
    over at small drops. The data are of R12, R134a, R22, R502, R407C and R410A, with L/D from 5 to 20 and up
    to 14 K of subcooling; for other fluids, fit `factor` to a measured flow. The coefficients are from one
    program that restates the paper. The chamfer's gain, 0.02655·(L/D)^0.70775·(chamfer/D)^0.22684 (Kim and
    O'Neal 1994), was not checked against a source.

    Args:
        fluid: The refrigerant, or its name.
        length: Of a tube, in m.
        diameter: Its bore, in m.
        tubes: Their number.
        chamfer: The depth of a 45° chamfer at the inlet, in m.
        factor: Multiplies the flow.

    Attributes:
        port_a, port_b: The ports.
        m_flow: The flow from `port_a` to `port_b`, in kg/s.

    Example:
        >>> piston = ShortTubeOrifice("R22", length="12.7 mm", diameter="1.35 mm")
        >>> h = piston.fluid.h_pT(17.3e5, 308.15)
        >>> round(float(with_defaults(piston.choked_flow(17.3e5, h))), 3)
        0.035
    """

    def __init__(
        self,
        fluid: Fluid | str,
        length: Value,
        diameter: Value,
        tubes: Value = 1,
        chamfer: Value = 0.0,
        factor: Value = 1.0,
    ) -> None:
        self.fluid: Fluid = as_refrigerant(fluid, "ShortTubeOrifice")
        self.diameter = Parameter(diameter, unit="m", min=1e-5)
        self.length = Parameter(
            length,
            unit="m",
            min=3 * self.diameter,
            max=25 * self.diameter,
            hint="A short tube is 3 to 25 bores long. Use an ExpansionValve or a Capillary beyond that.",
        )
        self.tubes = Parameter(tubes, min=0)
        self.chamfer = Parameter(chamfer, unit="m", min=0, max=self.diameter)
        self.factor = Parameter(factor, min=0, description="factor on the flow")
        super().__init__(self.fluid)

    def _area(self) -> Scalar:
        slenderness, chamfer = self.length / self.diameter, self.chamfer / self.diameter
        gain = 0.02655 * slenderness**0.70775 * chamfer * (chamfer + 1e-9) ** (0.22684 - 1)
        return self.factor * (1 + gain) * self.tubes * math.pi / 4 * self.diameter**2

    def choked_flow(self, p: Scalar, h: Scalar) -> Scalar:
        """The flow at a large drop, in kg/s, as an expression of the parameters.

        Args:
            p, h: The inlet's pressure in Pa and enthalpy in J/kg.
        """
        fluid, slenderness = self.fluid, self.length / self.diameter
        p = ca.fmax(p, fluid.p_min / 10)
        state = fluid.state(p, h)
        bubble = state.saturation.liquid.T
        T = ca.fmin(state.T, bubble)
        p_flash = ca.fmin(fluid.p_sat(T, 0.0), p)
        flashing = fluid.saturation(p_flash)
        rho_l, rho_v = flashing.liquid.rho, flashing.vapor.rho
        P = (p - p_flash) / fluid.p_crit
        S = smooth_min((bubble - T) / fluid.T_crit, _MOST_SUBCOOLING, _MOST_SUBCOOLING / 10)
        S = ca.fmin(S, P / _LEAST_MARGIN)
        above = 0.38811 + 11.427 * P - 14.194 * S + 1.0703 * rho_v / rho_l - 0.091928 * ca.log(slenderness)
        liquid = above / (1 + 21.425 * P - 581.95 * S**2) * ca.sqrt(rho_l * fluid.p_crit)

        x = ca.fmax(state.x, 0)
        fitted = smooth_min(x, _MOST_QUALITY, _MOST_QUALITY / 5)
        ratio = clip(rho_l / rho_v, 1, _MOST_DENSITY_RATIO)
        groups = clip(p / fluid.p_crit, *_REDUCED_PRESSURES), ratio, slenderness
        wet = _two_phase(fitted, *groups) / _two_phase(0.0, *groups)
        thinning = ca.fmin(state.rho / rho_l * (1 + fitted * (ratio - 1)), 1)  # beyond the density of the fit
        return self._area() * liquid * wet * ca.sqrt(thinning)

    def equations(self) -> Equations:
        yield from super().equations()
        choked = self.choked_flow(self.p_upstream, self.h_upstream)
        free = _DISCHARGE * self._area() * ca.sqrt(2 * self.rho) * signed_power(self.dp, 0.5, _DP_SMALL)
        width = choked / 20 + 1e-30
        limited = smooth_min(-smooth_min(-free, choked, width), choked, width)
        yield self.m_flow == limited + _UNCHOKED * (free - limited)


def _two_phase(x: Scalar, p_reduced: Scalar, density_ratio: Scalar, slenderness: Scalar) -> Scalar:
    """Payne and O'Neal's factor for a wet inlet. It is within a few per cent of 1 at x = 0."""
    dense = 1 / (1 + x * (density_ratio - 1))
    above = (
        1.1831 * dense
        - 1.468 * dense**2
        - 0.15285 * ca.log(dense) ** 2
        + (9.8401 - 14.639) * ca.log(1 - p_reduced) ** 2
        - 0.019798 * ca.log(slenderness) ** 2
    )
    return above / (
        1 - 1.5348 * dense - 2.0533 * x / (1 - x) * ca.sqrt(density_ratio) - 17.195 * p_reduced**3
    )
