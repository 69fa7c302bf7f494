"""The design point of a subcritical cycle, from which a plant takes sizes that suit its fluid."""

from __future__ import annotations

import math
from dataclasses import dataclass

from acausal import ModelError
from components.closures import Slip, TwoPhaseFlow
from components.media import Fluid


@dataclass
class DesignPoint:
    """A plain cycle that delivers `Q_cond` between the dew temperatures `T_evap` and `T_cond`."""

    fluid: Fluid
    Q_cond: float
    T_evap: float
    T_cond: float
    superheat: float
    subcooling: float
    eta_isentropic: float

    def __post_init__(self) -> None:
        fluid = self.fluid
        if not fluid.T_min < self.T_evap < self.T_cond < fluid.T_crit - 5:
            raise ModelError(
                f"{fluid.name} cannot evaporate at {self.T_evap:g} K and condense at {self.T_cond:g} K: "
                f"it is served from {fluid.T_min:g} K, and is critical at {fluid.T_crit:.1f} K. "
                "Choose another fluid; for CO2 there is systems.CO2Cycle."
            )
        self.p_evap, self.p_cond = fluid.p_sat(self.T_evap), fluid.p_sat(self.T_cond)
        h_suction = fluid.h_pT(self.p_evap, self.T_evap + self.superheat)
        suction = fluid.state(self.p_evap, h_suction)
        h_discharge = h_suction + (fluid.h_ps(self.p_cond, suction.s) - h_suction) / self.eta_isentropic
        h_liquid = fluid.h_pT(self.p_cond, fluid.T_sat(self.p_cond, 0.0) - self.subcooling)
        self.m_flow = self.Q_cond / (h_discharge - h_liquid)
        self.V_suction = self.m_flow / suction.rho
        self.rho_liquid = fluid.state(self.p_cond, h_liquid).rho
        self.x_inlet = fluid.state(self.p_evap, h_liquid).x
        self.valve_area = self.m_flow / math.sqrt(2 * self.rho_liquid * (self.p_cond - self.p_evap))

    def mass_flux(self, p: float, surface: float, dp: float) -> float:
        """The flux at which tubes of this surface lose `dp` as vapor, with a friction factor of 0.03."""
        return (8 * self.m_flow * self.fluid.saturation(p).vapor.rho * dp / (0.03 * surface)) ** (1 / 3)

    def mean_density(self, slip: Slip, p: float, x_from: float, G: float, D: float) -> float:
        """Of a tube in which the quality runs between `x_from` and 1."""
        return float(slip.mean_density(x_from, 1.0, TwoPhaseFlow.saturated(self.fluid, G, D, p=p)))
