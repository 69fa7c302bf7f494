"""Expansion valves: an orifice, and two ways of moving it to hold the superheat."""

from __future__ import annotations

import casadi as ca

from acausal import Equations, Input, Parameter, Value, Variable, der, in_stream
from components.control import PID
from components.fluid.ports import Medium, Passage, as_medium, as_refrigerant
from components.fluid.properties import properties, refrigerant_properties
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import select, signed_power, smooth_max, smooth_min


class Restriction(Passage):
    """Its flow follows the drop in pressure. `p_upstream`, `h_upstream` and `rho` are of what enters."""

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        super().__init__(self.fluid)
        a, b = self.port_a, self.port_b
        self.p_upstream = ca.fmax(a.p, b.p)
        self.h_upstream = select(self.dp, in_stream(a.h_outflow), in_stream(b.h_outflow))
        self.rho = properties(self.fluid).density(self.p_upstream, self.h_upstream, ROUNDING)


class ExpansionValve(Restriction):
    """`m_flow = opening*area*sqrt(2*rho*dp)` in either direction, with the upstream density.

    `area` includes the discharge coefficient, and the share `bleed` of it never closes. Below `dp_small`
    the flow is linear in the drop.
    """

    def __init__(
        self, fluid: Fluid | str, area: Value, opening: Value = 1.0, bleed: Value = 0.0, dp_small: Value = 2e3
    ) -> None:
        self.area = Parameter(area, unit="m2", min=0)
        self.bleed = Parameter(bleed, min=0, max=1)
        self.dp_small = Parameter(dp_small, unit="Pa", min=1e-6)
        self.opening = Input(opening, unit="1", min=0, max=1)
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        area = self.area * (self.bleed + (1 - self.bleed) * self.opening)
        yield self.m_flow == area * ca.sqrt(2 * self.rho) * signed_power(self.dp, 0.5, self.dp_small)


class ThermostaticValve(ExpansionValve):
    """Opens as its bulb, charged with the same refrigerant, gets warmer than the dew point at `p_suction`.

    It starts to open at `static_superheat` and is fully open `opening_superheat` above that. The bulb follows
    `T_suction` with the time constant `bulb_time`.
    """

    def __init__(
        self,
        fluid: Fluid | str,
        area: Value,
        p_suction: Value,
        T_suction: Value,
        static_superheat: Value = 3.0,
        opening_superheat: Value = 6.0,
        bulb_time: Value = 20.0,
        bleed: Value = 0.02,
    ) -> None:
        fluid = as_refrigerant(fluid, "ThermostaticValve")
        self.static_superheat = Parameter(static_superheat, unit="delta_K")
        self.opening_superheat = Parameter(opening_superheat, unit="delta_K", min=1e-3)
        self.bulb_time = Parameter(bulb_time, unit="s", min=1e-9)
        self.p_suction = Input(p_suction, unit="Pa")
        self.T_suction = Input(T_suction, unit="K")
        self.T_bulb = Variable(unit="K", start=self.T_suction, nominal=100)
        felt = self.T_bulb - refrigerant_properties(fluid).T_sat(self.p_suction, 1.0)
        lift = (felt - self.static_superheat) / self.opening_superheat
        super().__init__(fluid, area, smooth_min(smooth_max(lift, 0, 0.1), 1, 0.1), bleed)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.bulb_time * der(self.T_bulb) == self.T_suction - self.T_bulb


class ElectronicValve(ExpansionValve):
    """Holds the superheat at `setpoint` with a PI controller. `gain` is in opening per kelvin.

    The temperature sensor lags by `sensor_time`.
    """

    def __init__(
        self,
        fluid: Fluid | str,
        area: Value,
        p_suction: Value,
        T_suction: Value,
        setpoint: Value = 6.0,
        gain: Value = 0.03,
        integral_time: Value = 60.0,
        sensor_time: Value = 5.0,
        bleed: Value = 0.02,
    ) -> None:
        fluid = as_refrigerant(fluid, "ElectronicValve")
        self.gain = Parameter(gain, unit="1/K", min=0)
        self.sensor_time = Parameter(sensor_time, unit="s", min=1e-9)
        self.setpoint = Input(setpoint, unit="delta_K", min=0)
        self.p_suction = Input(p_suction, unit="Pa")
        self.T_suction = Input(T_suction, unit="K")
        self.T_sensor = Variable(unit="K", start=self.T_suction, nominal=100)
        superheat = self.T_sensor - refrigerant_properties(fluid).T_sat(self.p_suction, 1.0)
        self.controller = PID(
            self.setpoint, superheat, -self.gain, integral_time, y_min=0, y_max=1, y_start=0.3, unit="delta_K"
        )
        super().__init__(fluid, area, self.controller.y, bleed)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.sensor_time * der(self.T_sensor) == self.T_suction - self.T_sensor
