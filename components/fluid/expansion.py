"""Expansion valves: an orifice, and two ways of moving it to hold the superheat."""

from __future__ import annotations

import casadi as ca

from acausal import Equations, Input, Parameter, Value, Variable, der
from components.control import PID
from components.fluid.ports import as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.fluid.restriction import DP_SMALL_OF_GAS, LEAKAGE, Restriction, choked_root, is_gas
from components.media import Fluid, Medium
from components.regularization import Scalar, signed_power, smooth_max, smooth_min

_DP_SMALL = 2e3  # Pa
_XT_OF_NOZZLE = 0.527  # gives the choked flow of an ideal nozzle


class ExpansionValve(Restriction):
    """An orifice that passes flow in either direction, with the upstream density.

        m_flow = (bleed + (1 - bleed)*opening)*area*sqrt(2*rho*dp)

    That is the makers' law for a refrigerant, and does not choke; for hot gas, use a `Valve`. A gas such as
    air expands and chokes as in an ideal nozzle.

    Args:
        fluid: A medium, or a refrigerant's name.
        area: The open area times the discharge coefficient, in m².
        opening: The stroke, from 0 to 1.
        bleed: The share of the area that never closes.
        dp_small: The drop, in Pa, below which the flow is linear in it. By default 2000, or 1 for a gas.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.

    Example:
        >>> valve = ExpansionValve("R134a", "1.5 mm2", opening=0.4)
    """

    def __init__(
        self,
        fluid: Medium | str,
        area: Value,
        opening: Value = 1.0,
        bleed: Value = 0.0,
        dp_small: Value | None = None,
    ) -> None:
        self.area = Parameter(area, unit="m2", min=0, description="effective area when open")
        self.bleed = Parameter(bleed, min=0, max=1)
        if dp_small is None:
            dp_small = DP_SMALL_OF_GAS if is_gas(fluid) else _DP_SMALL
        self.dp_small = Parameter(dp_small, unit="Pa", min=1e-6)
        self.opening = Input(opening, unit="1", min=0, max=1, description="stroke")
        super().__init__(fluid, opening=self.open_share())

    def open_share(self) -> Scalar:
        """The share of `area` that is open."""
        return self.bleed + (1 - self.bleed) * self.opening

    def equations(self) -> Equations:
        yield from super().equations()
        area = self.area * (LEAKAGE + self.open_share())
        if self.fluid.two_phase:
            root = signed_power(self.dp, 0.5, self.dp_small)
        else:
            root = choked_root(self, self.dp_small, FL=1.0, xT=_XT_OF_NOZZLE)
        yield self.m_gross == area * ca.sqrt(2 * self.rho) * root


class ThermostaticValve(ExpansionValve):
    """An `ExpansionValve` that opens as its bulb, charged with the same refrigerant, gets warmer.

        opening = (T_bulb - T_dew(p_suction) - static_superheat)/opening_superheat
        bulb_time*der(T_bulb) = T_suction - T_bulb

    Args:
        fluid: A `Fluid`, or its name.
        area: The open area times the discharge coefficient, in m².
        p_suction, T_suction: The pressure in Pa and the temperature in K at the evaporator's outlet.
            Bind them to a `SuperheatSensor`.
        static_superheat: The superheat at which it starts to open, in K.
        opening_superheat: The further superheat that opens it fully, in K.
        bulb_time: The bulb's time constant, in s.
        bleed: The share of the area that never closes.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        opening, T_bulb: The stroke from 0 to 1, and the bulb's temperature in K.

    Example:
        >>> from components.fluid import SuperheatSensor
        >>> bulb = SuperheatSensor("R134a")
        >>> valve = ThermostaticValve("R134a", "1.5 mm2", bulb.p, bulb.T)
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
    """An `ExpansionValve` whose PI controller holds the superheat, `T_sensor - T_dew(p_suction)`.

    Args:
        fluid: A `Fluid`, or its name.
        area: The open area times the discharge coefficient, in m².
        p_suction, T_suction: The pressure in Pa and the temperature in K at the evaporator's outlet.
            Bind them to a `SuperheatSensor`.
        setpoint: The superheat to hold, in K.
        gain: The change of opening for each kelvin of error, in 1/K.
        integral_time: The controller's integral time, in s.
        sensor_time: The temperature sensor's time constant, in s.
        bleed: The share of the area that the controller cannot close.
        enabled: At 0 the valve is shut, bleed and all, and its controller keeps its integral.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        opening: The stroke, from 0 to 1.
        controller: The `PID`.

    Example:
        >>> from components.fluid import SuperheatSensor
        >>> outlet = SuperheatSensor("R134a")
        >>> valve = ElectronicValve("R134a", "1.5 mm2", outlet.p, outlet.T, setpoint=5)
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
        enabled: Value = 1.0,
    ) -> None:
        fluid = as_refrigerant(fluid, "ElectronicValve")
        self.gain = Parameter(gain, unit="1/K", min=0)
        self.sensor_time = Parameter(sensor_time, unit="s", min=1e-9)
        self.setpoint = Input(setpoint, unit="delta_K", min=0, description="superheat to hold")
        self.p_suction = Input(p_suction, unit="Pa")
        self.T_suction = Input(T_suction, unit="K")
        self.enabled = Input(enabled, unit="1", min=0, max=1, description="0 shuts the valve")
        self.T_sensor = Variable(unit="K", start=self.T_suction, nominal=100)
        superheat = self.T_sensor - refrigerant_properties(fluid).T_sat(self.p_suction, 1.0)
        self.controller = PID(
            self.setpoint,
            superheat,
            -self.gain,
            integral_time,
            y_min=0,
            y_max=1,
            y_start=0.3,
            unit="delta_K",
            enabled=self.enabled,
        )
        super().__init__(fluid, area, self.enabled * self.controller.y, bleed)

    def open_share(self) -> Scalar:
        return self.enabled * self.bleed + (1 - self.bleed) * self.opening

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.sensor_time * der(self.T_sensor) == self.T_suction - self.T_sensor
