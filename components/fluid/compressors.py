"""Compressors. They store nothing, pass no flow at rest, and take wet suction."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Equations, Input, Parameter, Total, Value, Variable, der, in_stream, valid_in
from components.fluid.ports import TIGHT, Passage, as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import select, smooth_max

_TOO_HOT = "Lower the pressure ratio or the superheat, or widen the range with Fluid(..., T_max=)."


class Compressor(Passage):
    """The base of compressors. A subclass gives equations for `m_flow`, `dh` and `power`.

    Args:
        fluid: A `Fluid`, or its name.
        speed: The shaft's speed, in rev/s.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow, dh, power: The flow in kg/s, its rise in enthalpy in J/kg, and the power drawn in W.
        h_suction, rho_suction, pressure_ratio, dh_isentropic: In J/kg, kg/m³, 1 and J/kg.

    Example:
        >>> class Ideal(Compressor):
        ...     def equations(self):
        ...         yield from super().equations()
        ...         yield self.m_flow == 20e-6 * self.speed * self.rho_suction
        ...         yield self.dh == self.dh_isentropic
        ...         yield self.power == self.m_flow * self.dh
    """

    def __init__(self, fluid: Fluid | str, speed: Value) -> None:
        self.fluid = as_refrigerant(fluid, type(self).__name__)
        self.speed = Input(speed, unit="rev/s", min=0, description="shaft speed")
        self.dh = Variable(unit="J/kg", description="rise in enthalpy")
        self.power = Variable(unit="W", description="power drawn")
        self.energy_added = Total(unit="J", nominal=1e7)
        super().__init__(self.fluid, contact=TIGHT)

        properties = refrigerant_properties(self.fluid)
        self.h_suction = in_stream(self.port_a.h_outflow)
        self.rho_suction = properties.density(self.port_a.p, self.h_suction, ROUNDING)
        # Against no pressure it does no work; it never acts as a turbine.
        p_suction = ca.fmax(self.port_a.p, self.fluid.p_min / 10)
        self.pressure_ratio = smooth_max(self.port_b.p / p_suction, 1, 0.02)
        self.dh_isentropic = properties.isentropic_rise(
            p_suction, self.h_suction, self.pressure_ratio * p_suction
        )

    def enthalpies(self) -> Equations:
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow) - self.dh
        # At rest nothing is discharged, so any enthalpy will do.
        hottest = refrigerant_properties(self.fluid).enthalpy_range(self.port_b.p)[1]
        hottest = select(self.m_flow * self.speed, hottest, math.inf)
        what = f"the discharge enthalpy of {self.fluid.name}"
        discharge = valid_in(self.h_suction + self.dh, -math.inf, hottest, what, "J/kg", _TOO_HOT)
        yield self.port_b.h_outflow == discharge
        yield der(self.energy_added) == self.m_flow * self.dh


class DisplacementCompressor(Compressor):
    """A compressor that sweeps a fixed volume each revolution.

        m_flow = eta_volumetric*(1 - clearance*(pressure_ratio**(1/exponent) - 1))*rho*displacement*speed
        power = m_flow*dh_isentropic/(eta_isentropic*eta_motor)

    Args:
        fluid: A `Fluid`, or its name.
        displacement: The swept volume, in m³.
        speed: The shaft's speed, in rev/s.
        eta_volumetric: The volumetric efficiency with no lift.
        eta_isentropic: The isentropic efficiency.
        clearance: The dead volume as a share of the displacement.
        exponent: The polytropic exponent with which the gas in it expands again.
        eta_motor: The share of the power that reaches the refrigerant.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow, dh, power: The flow in kg/s, its rise in enthalpy in J/kg, and the power drawn in W.
        h_suction, rho_suction, pressure_ratio, dh_isentropic: In J/kg, kg/m³, 1 and J/kg.

    Example:
        >>> compressor = DisplacementCompressor("R134a", "15 cm3", speed="2900 rpm")
    """

    def __init__(
        self,
        fluid: Fluid | str,
        displacement: Value,
        speed: Value = 50.0,
        eta_volumetric: Value = 0.95,
        eta_isentropic: Value = 0.7,
        clearance: Value = 0.0,
        exponent: Value = 1.15,
        eta_motor: Value = 1.0,
    ) -> None:
        self.displacement = Parameter(displacement, unit="m3", min=0)
        self.eta_volumetric = Parameter(eta_volumetric, min=0, max=1.2)
        self.eta_isentropic = Parameter(eta_isentropic, min=0.01, max=1)
        self.eta_motor = Parameter(eta_motor, min=0.01, max=1)
        self.clearance = Parameter(clearance, min=0, max=1)
        self.exponent = Parameter(exponent, min=1)
        super().__init__(fluid, speed)

    def equations(self) -> Equations:
        yield from super().equations()
        filling = smooth_max(1 - self.clearance * (self.pressure_ratio ** (1 / self.exponent) - 1), 0, 0.05)
        # The power takes this product and not the solver's `m_flow`, so that it is exactly zero at rest.
        delivered = self.eta_volumetric * filling * self.rho_suction * self.displacement * self.speed
        yield self.m_flow == delivered
        yield self.dh == self.dh_isentropic / self.eta_isentropic
        yield self.power == delivered * self.dh / self.eta_motor
