"""The capillary tube of a small machine, lumped into one explicit formula."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import casadi as ca
import numpy as np

from acausal import Equations, Parameter, Shared, Value, Variable
from components.closures.friction import Altshul
from components.fluid.ports import as_refrigerant
from components.fluid.restriction import Restriction
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import Scalar, clip, smooth_min

_Path = Callable[[Scalar], tuple[Scalar, Scalar]]  # density and viscosity at a pressure

# Gauss's rule in u from 0 to 1, placed at u² because the density falls fastest just after the flash point.
_NODES = [
    (((u + 1) / 2) ** 2, w * (u + 1) / 2) for u, w in np.c_[np.polynomial.legendre.leggauss(4)].tolist()
]


class Capillary(Restriction):
    """An adiabatic tube that stores nothing. What enters, from either end, may be in any state.

    For homogeneous flow in equilibrium at constant enthalpy, the momentum balance integrates to

        ∫ρ dp = G²·(f·L/(2D) + ln(ρ_in/ρ_exit) + (1 + K)/2)

    with Altshul's factor f, McAdams's viscosity and the `entrance_loss` K. The flow is greatest when
    the exit is at `p_choke`, and stays so at any lower pressure behind it. Near rest it is laminar, so linear
    in the drop. A real liquid flashes late and passes more: fit the `diameter` to a measured flow.

    Args:
        fluid: A `Fluid`, or its name.
        length, diameter, roughness: The tube's length, bore and roughness, in m.
        entrance_loss: The loss coefficient K of its inlet.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        p_choke: The pressure behind it below which the flow grows no more, in Pa.

    Example:
        >>> tube = Capillary("R134a", "3 m", "0.7 mm")
    """

    def __init__(
        self,
        fluid: Fluid | str,
        length: Value,
        diameter: Value,
        roughness: Value = 0.0,
        entrance_loss: Value = 0.5,
    ) -> None:
        self.fluid: Fluid = as_refrigerant(fluid, "Capillary")
        self.length = Parameter(length, unit="m", min=1e-6)
        self.diameter = Parameter(diameter, unit="m", min=1e-6)
        self.roughness = Parameter(roughness, unit="m", min=0)
        self.entrance_loss = Parameter(entrance_loss, min=0)
        self.friction = Altshul()
        self.p_choke = Variable(unit="Pa")
        super().__init__(self.fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        p_in, h = ca.fmax(self.p_upstream, self.fluid.p_min / 10), self.h_upstream
        state, flash_pressure = _properties(self.fluid)
        p_flash = ca.fmin(flash_pressure(p_in, h), p_in)
        inlet, flash = state(p_in, h), state(p_flash, h)

        def conductance(drop: Scalar, path: _Path) -> Scalar:
            """G/drop. Down to the flash point the density is nearly constant, and taken as linear."""
            p_exit = p_in - drop
            dense = ca.fmin((p_in - p_flash + 1e-6) / (drop + 1e-6), 1)  # that part's share of the drop
            middle = dense * drop / (p_in - p_flash + 1e-6) / 2
            samples = [(dense, *(a + middle * (b - a) for a, b in zip(inlet, flash, strict=True)))]
            ratio = ca.fmin(p_exit / p_flash, 1)
            spans = [weight * ratio**node for node, weight in _NODES]
            for span, (node, _) in zip(spans, _NODES, strict=True):
                samples.append(((1 - dense) * span / sum(spans), *path(p_flash * ratio**node)))
            rho = sum(share * rho for share, rho, _ in samples)
            mu = (rho / sum(share * rho * mu**-0.25 for share, rho, mu in samples)) ** 4  # as f weights it
            return rho * self._mobility(rho * drop, mu, ca.log(ca.fmax(inlet[0] / path(p_exit)[0], 1)))

        # The flow chokes where G² = -dp/dv. It is level there, so a volume linear in 1/p is good enough.
        probe = state(p_flash / 2, h)
        growth = ca.fmax(1 / probe[0] - 1 / flash[0], 1e-9)

        def estimate(p: Scalar) -> tuple[Scalar, Scalar]:
            return 1 / (1 / flash[0] + growth * ca.fmax(p_flash / p - 1, 0)), probe[1]

        p_choke = p_flash / 3
        for _ in range(2):
            G = (p_in - p_choke) * conductance(p_in - p_choke, estimate)
            p_choke = smooth_min(1.1 * G * ca.sqrt(growth * p_flash), p_flash, 0.02 * p_flash)
        drop = clip(self.dp, p_choke - p_in, p_in - p_choke)
        yield self.p_choke == p_choke
        area = math.pi / 4 * self.diameter**2
        yield self.m_flow == area * drop * conductance(ca.fabs(drop), lambda p: state(p, h))

    def _mobility(self, integral: Scalar, mu: Scalar, expansion: Scalar) -> Scalar:
        """G/∫ρ dp. The laminar root is exact, and three corrections bring a turbulent one within 0.1 %."""
        inertia = (expansion + (1 + self.entrance_loss) / 2) * integral
        viscous = mu * self.length / (2 * self.diameter**2)
        mobility = 1 / (32 * viscous + ca.sqrt((32 * viscous) ** 2 + inertia))
        for _ in range(3):
            Re = mobility * integral * self.diameter / mu
            friction = viscous * self.friction.poiseuille(Re, self.roughness / self.diameter)
            mobility /= (mobility * (friction + mobility * inertia)) ** (1 / 1.8)
        return mobility


@lru_cache(maxsize=32)
def _properties(fluid: Fluid) -> tuple[Shared[tuple[Scalar, Scalar]], Shared[Scalar]]:
    def density_and_viscosity(p: Scalar, h: Scalar) -> tuple[Scalar, Scalar]:
        state = fluid.state(p, h)
        x = clip(state.x, 0, 1)
        return state.rounded_density(ROUNDING), 1 / (x / state.vapor.mu + (1 - x) / state.liquid.mu)

    def flash_pressure(p: Scalar, h: Scalar) -> Scalar:
        """The bubble point of this enthalpy: that of the temperature, and one Newton step."""
        liquid = fluid.saturation(fluid.p_sat(fluid.state(p, h).T, 0.0)).liquid
        return fluid.p_sat(liquid.T + (h - liquid.h) / liquid.cp, 0.0)

    return Shared(density_and_viscosity, "flashing"), Shared(flash_pressure, "flash")
