"""The local loss of a bend, an orifice or another fitting."""

from __future__ import annotations

import math

from acausal import Equations, ModelError, Parameter, Value, valid_in
from components.closures import LocalLoss, TwoPhaseFlow
from components.closures.friction.local import HomogeneousLoss
from components.fluid.properties import properties
from components.fluid.restriction import Restriction, is_gas
from components.fluid.volume import ROUNDING
from components.media import Medium
from components.regularization import clip

# Closures turn linear below a mass flux that is a draft of 2 m/s in air. A loss in the square of the flux may
# be taken at this many times the flux, and scaled back.
_GAS_SCALE = 30.0
# A gas that loses this share of its pressure has expanded enough to flow about 5 % less.
_MOST_DROP = 0.1
_EXPANDS = "A Fitting takes a gas as incompressible. A Valve or an ExpansionValve lets it expand and choke."


class Fitting(Restriction):
    """A local loss in either direction: `dp = K*G**2/(2*rho)`, with the upstream density.

    Args:
        fluid: A medium, or a refrigerant's name.
        diameter: The bore to which the mass flux `G` refers, in m.
        K: The loss coefficient. Give this or `loss`.
        loss: A local loss closure or its name, which is given the upstream quality and phases.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.

    Example:
        >>> bend = Fitting("R134a", "10 mm", K=0.4)
    """

    def __init__(
        self,
        fluid: Medium | str,
        diameter: Value,
        K: Value | None = None,
        loss: LocalLoss | str | None = None,
    ) -> None:
        self.diameter = Parameter(diameter, unit="m", min=1e-9)
        if K is not None and loss is None:
            self.K = Parameter(K, min=0)
            loss = HomogeneousLoss(self.K)
        elif K is not None or loss is None:
            raise ModelError("Fitting needs either the loss coefficient K or a loss closure.")
        self.loss = LocalLoss.named(loss)
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        p, G = self.p_upstream, self.m_gross / (math.pi / 4 * self.diameter**2)
        entering = properties(self.fluid).mixture(p, self.h_upstream, ROUNDING, *self.carried_upstream())
        x = clip(entering.x, 0, 1) if self.fluid.two_phase else 0.0
        liquid, vapor, sigma = entering.liquid, entering.vapor, entering.sigma
        scale = _GAS_SCALE if is_gas(self.fluid) and isinstance(self.loss, HomogeneousLoss) else 1.0
        flow = TwoPhaseFlow(G=scale * G, D=self.diameter, liquid=liquid, vapor=vapor, sigma=sigma, p=p)
        dp = self.loss.pressure_drop(x, flow) / scale**2
        if is_gas(self.fluid):
            dp = valid_in(dp, -_MOST_DROP * p, _MOST_DROP * p, "the drop", "Pa", _EXPANDS)
        yield self.dp == dp
