"""The design point of a subcritical cycle, from which a plant takes sizes that suit its fluid."""

from __future__ import annotations

import math
from dataclasses import dataclass

from acausal import ModelError
from components.closures import Slip, TwoPhaseFlow
from components.media import Fluid


@dataclass
class DesignPoint:
    """A plain cycle worked out by hand, from which a plant takes sizes that suit its fluid.

    Args:
        fluid: The refrigerant.
        Q_cond: The heat that it delivers, in W.
        T_evap, T_cond: The dew temperatures, in K.
        superheat, subcooling: At the suction and before the valve, in K.
        eta_isentropic: The compressor's isentropic efficiency.

    Attributes:
        p_evap, p_cond: The pressures, in Pa.
        m_flow, V_suction: The flow in kg/s, and at the suction in m³/s.
        rho_liquid, x_inlet: The density before the valve in kg/m³, and the quality behind it.
        valve_area: That of an `ExpansionValve` which passes the flow, in m².

    Example:
        >>> design = DesignPoint(Fluid("R290"), 8e3, 275.15, 315.15, 6, 3, 0.7)
        >>> round(1e3 * design.m_flow)
        22
    """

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
        """The flux at which tubes of this surface lose `dp` as vapor, with a friction factor of 0.03.

        Args:
            p, surface, dp: The pressure in Pa, the tubes' inner surface in m², and the drop in Pa.
        """
        return (8 * self.m_flow * self.fluid.saturation(p).vapor.rho * dp / (0.03 * surface)) ** (1 / 3)

    def mean_density(self, slip: Slip, p: float, x_from: float, G: float, D: float) -> float:
        """Of a tube in which the quality runs between `x_from` and 1, in kg/m³.

        Args:
            slip: The slip closure.
            p, x_from, G, D: The pressure in Pa, the first quality, the flux in kg/(m²·s) and the bore in m.
        """
        return float(slip.mean_density(x_from, 1.0, TwoPhaseFlow.saturated(self.fluid, G, D, p=p)))
