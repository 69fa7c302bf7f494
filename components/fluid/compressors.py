"""Compressors. They store nothing, pass no flow at rest, and take wet suction."""

from __future__ import annotations

import casadi as ca

from acausal import Equations, Input, Parameter, Total, Value, Variable, der, in_stream
from components.fluid.ports import Passage, as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import smooth_max


class Compressor(Passage):
    """From port a to port b. A subclass gives `m_flow`, the rise in enthalpy `dh`, and `power`."""

    def __init__(self, fluid: Fluid | str, speed: Value) -> None:
        self.fluid = as_refrigerant(fluid, type(self).__name__)
        self.speed = Input(speed, unit="rev/s", min=0)
        self.dh = Variable(unit="J/kg")
        self.power = Variable(unit="W")
        self.energy_added = Total(unit="J", nominal=1e7)
        super().__init__(self.fluid)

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
        yield self.port_b.h_outflow == self.h_suction + self.dh
        yield der(self.energy_added) == self.m_flow * self.dh


class DisplacementCompressor(Compressor):
    """Sweeps `displacement` each revolution.

    Gas left in the `clearance`, a share of the displacement, expands again with the polytropic `exponent`:
    the volumetric efficiency is `eta_volumetric*(1 - clearance*(pressure_ratio**(1/exponent) - 1))`.
    The share `eta_motor` of the `power` reaches the refrigerant, which it compresses with `eta_isentropic`.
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
        yield self.m_flow == self.eta_volumetric * filling * self.rho_suction * self.displacement * self.speed
        yield self.dh == self.dh_isentropic / self.eta_isentropic
        yield self.power == self.m_flow * self.dh / self.eta_motor
