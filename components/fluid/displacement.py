"""An expander and a pump that sweep a fixed volume each revolution."""

from __future__ import annotations

import casadi as ca

from acausal import Equations, Input, Parameter, Total, Value, Variable, der, in_stream
from components.fluid.ports import as_refrigerant
from components.fluid.properties import properties, refrigerant_properties
from components.fluid.restriction import LEAKAGE, Restriction
from components.fluid.volume import ROUNDING
from components.media import Fluid, Medium
from components.regularization import signed_power, smooth_abs, smooth_step

# An expander freewheels: its generator does not drive it. It takes its full flow from this pressure ratio on.
_DRIVING_RATIO = 1.1
_DP_SMALL = 2e3  # Pa; below it a leak is linear in the drop
_NO_FLOW = 1e-12  # kg/s
# Below this share of its nominal flow, too little flows through a pump to carry its work away.
_CHURNING = 0.01


class Expander(Restriction):
    """A scroll, screw or piston expander at a given speed, from `port_a` to `port_b`.

        swept = filling_factor*rho*displacement*speed
        m_flow = swept + leak_area*sqrt(2*rho*dp)
        power = eta_generator*swept*eta_isentropic*dh_isentropic

    The leak does no work, and may run backwards. Below a pressure ratio of 1.1 the swept flow fades out.

    Args:
        fluid: A `Fluid`, or its name.
        displacement: The volume that it takes in each revolution, in m³.
        speed: The shaft's speed, in rev/s.
        eta_isentropic: The share of the isentropic drop in enthalpy that reaches the shaft.
        filling_factor: The swept flow over that of the displacement at the inlet's density.
        leak_area: The effective area of its gaps, in m².
        eta_generator: The share of the shaft's power that is delivered.

    Attributes:
        port_a, port_b: Inlet and outlet.
        m_flow, power: The flow in kg/s, and the power that it delivers in W.
        dh: The change in enthalpy from inlet to outlet, in J/kg. It is negative.

    Example:
        >>> expander = Expander("R245fa", "28 cm3", speed="3000 rpm")
    """

    def __init__(
        self,
        fluid: Fluid | str,
        displacement: Value,
        speed: Value = 50.0,
        eta_isentropic: Value = 0.7,
        *,
        filling_factor: Value = 1.0,
        leak_area: Value = 0.0,
        eta_generator: Value = 1.0,
    ) -> None:
        self.displacement = Parameter(displacement, unit="m3", min=0, description="intake of a revolution")
        self.eta_isentropic = Parameter(eta_isentropic, min=0, max=1, description="isentropic efficiency")
        self.filling_factor = Parameter(filling_factor, min=0, description="swept flow over the ideal one")
        self.leak_area = Parameter(leak_area, unit="m2", min=0, description="effective area of the gaps")
        self.eta_generator = Parameter(eta_generator, min=0, max=1, description="the generator's efficiency")
        self.speed = Input(speed, unit="rev/s", min=0, description="shaft speed")
        self.dh = Variable(unit="J/kg", description="change in enthalpy")
        self.power = Variable(unit="W", description="power delivered")
        self.energy_added = Total(unit="J", nominal=1e7)
        super().__init__(as_refrigerant(fluid, "Expander"), opening=0.0)

    def equations(self) -> Equations:
        yield from super().equations()
        a, b, functions = self.port_a, self.port_b, refrigerant_properties(self.fluid)
        p_out = ca.fmax(ca.fmin(b.p, a.p), self.fluid.p_nominal * 1e-6)
        driven = smooth_step(a.p / p_out, 1, _DRIVING_RATIO)
        swept = driven * self.filling_factor * self.rho * self.displacement * self.speed
        gaps = self.leak_area + LEAKAGE * self.displacement ** (2 / 3)
        leak = gaps * ca.sqrt(2 * self.rho) * signed_power(self.dp, 0.5, _DP_SMALL)
        work = -self.eta_isentropic * functions.isentropic_rise(
            ca.fmax(a.p, p_out), in_stream(a.h_outflow), p_out
        )
        yield self.m_flow == swept + leak
        yield self.dh == -work * swept / (swept + ca.fabs(leak) + _NO_FLOW)
        yield self.power == self.eta_generator * swept * work

    def enthalpies(self) -> Equations:
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.dh
        yield der(self.energy_added) == ca.fmax(self.m_flow, 0) * self.dh


class DisplacementPump(Restriction):
    """A gear, piston or diaphragm pump from `port_a` to `port_b`, with a leak in proportion to its lift.

        V_flow = displacement*(speed - (1 - eta_volumetric)*speed_nominal*lift/dp_nominal)
        power = displacement*speed*lift/eta_mechanical

    `lift` is `-dp`. The power goes into the fluid. The leak goes on at rest, so a real one has a check valve.

    Args:
        fluid: A medium, or a refrigerant's name.
        displacement: The swept volume, in m³.
        speed: The shaft's speed, in rev/s. By default the nominal one.
        speed_nominal, dp_nominal: The speed in rev/s and the lift in Pa of its rating.
        eta_volumetric: The share of the swept flow that it delivers there.
        eta_mechanical: The share of the power that displaces fluid.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow, V_flow, dh, power: In kg/s, m³/s, J/kg and W.

    Example:
        >>> pump = DisplacementPump("R245fa", "3 cm3", speed_nominal="1500 rpm", dp_nominal="12 bar")
    """

    def __init__(
        self,
        fluid: Medium | str,
        displacement: Value,
        speed: Value | None = None,
        *,
        speed_nominal: Value = 25.0,
        dp_nominal: Value = 1e6,
        eta_volumetric: Value = 0.95,
        eta_mechanical: Value = 0.7,
    ) -> None:
        self.displacement = Parameter(displacement, unit="m3", min=1e-15, description="swept volume")
        self.speed_nominal = Parameter(speed_nominal, unit="rev/s", min=1e-6, description="rated speed")
        self.dp_nominal = Parameter(dp_nominal, unit="Pa", min=1, description="rated lift")
        self.eta_volumetric = Parameter(eta_volumetric, min=0, max=1, description="as rated")
        self.eta_mechanical = Parameter(eta_mechanical, min=0.01, max=1, description="mechanical efficiency")
        speed = self.speed_nominal if speed is None else speed
        self.speed = Input(speed, unit="rev/s", min=0, description="shaft speed")
        self.V_flow = Variable(unit="m3/s", description="volume flow")
        self.dh = Variable(unit="J/kg", description="rise in enthalpy")
        self.power = Variable(unit="W", description="power at the shaft")
        self.energy_added = Total(unit="J", nominal=1e7)
        super().__init__(fluid, opening=0.0)

    def equations(self) -> Equations:
        yield from super().equations()
        a, lift, rated = self.port_a, -self.dp, self.displacement * self.speed_nominal
        rho = properties(self.fluid).density(a.p, in_stream(a.h_outflow), ROUNDING, *a.carried_in())
        leak = (1 - self.eta_volumetric + LEAKAGE) * rated * lift / self.dp_nominal
        yield self.V_flow == self.displacement * self.speed - leak
        yield self.m_flow == rho * self.V_flow / self.fluid.gross(*a.carried_in())
        yield self.power == self.displacement * self.speed * ca.fmax(lift, 0) / self.eta_mechanical
        yield self.dh == self.power / smooth_abs(self.m_flow, _CHURNING * rho * rated)

    def enthalpies(self) -> Equations:
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow) + self.dh
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.dh
        yield der(self.energy_added) == ca.fabs(self.m_flow) * self.dh
