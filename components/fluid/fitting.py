"""The local loss of a bend, an orifice or another fitting."""

from __future__ import annotations

import math

from acausal import Equations, ModelError, Parameter, Value
from components.closures import LocalLoss, TwoPhaseFlow
from components.closures.friction.local import HomogeneousLoss
from components.fluid.expansion import Restriction
from components.fluid.ports import Medium
from components.fluid.properties import refrigerant_properties, secondary_properties
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import clip


class Fitting(Restriction):
    """`dp = K*G**2/(2*rho)` in either direction, with the mass flux in `diameter` and the upstream density.

    In place of `K` it takes a `loss` closure or its name, which is given the upstream quality and phases.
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
        fluid, p, h = self.fluid, self.p_upstream, self.h_upstream
        G = self.m_flow / (math.pi / 4 * self.diameter**2)
        if isinstance(fluid, Fluid):
            entering = refrigerant_properties(fluid).mixture(p, h, ROUNDING)
            x, liquid, vapor, sigma = clip(entering.x, 0, 1), entering.liquid, entering.vapor, entering.sigma
        else:
            properties = secondary_properties(fluid)
            liquid = vapor = properties.phase(properties.temperature(p, h))
            x, sigma = 0.0, 0.07
        flow = TwoPhaseFlow(G=G, D=self.diameter, liquid=liquid, vapor=vapor, sigma=sigma, p=p)
        yield self.dp == self.loss.pressure_drop(x, flow)
