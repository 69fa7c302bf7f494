"""Centrifugal pumps: at a given speed, or with a motor that can trip (CANDU course, section 7.8.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca

from acausal import Equations, Input, ModelError, Parameter, Total, Value, Variable, der, in_stream
from components.datasheets import PumpCurve
from components.fluid.face import GRAVITY
from components.fluid.impeller import WATER, fitted, parabola
from components.fluid.ports import THROUGH, Passage, as_medium
from components.fluid.properties import properties
from components.fluid.volume import ROUNDING
from components.media import Medium
from components.regularization import Scalar, clip, smooth_abs

# Shares of the nominal flow. Below the first, a loss that is linear in the flow decides it at rest. Below the
# second, too little flows to carry the shaft's work away, and the rest is lost to the surroundings.
_CREEPING, _CHURNING = 0.01, 0.02
# Seconds in which the density in the casing follows the suction. Without this lag, a head that depends
# on which way a junction's last drops flow would have several solutions.
_FILLING_TIME = 0.05


class Pump(Passage):
    """A centrifugal pump at a given speed, by the affinity laws. With n = speed/speed_nominal,

        head = n**2*H(V_flow/n),  torque = n**2*T(V_flow/n),  -dp = rho*g*head

    Args:
        fluid: A medium, or a refrigerant's name.
        V_nominal, head_nominal: Its best point, in m³/s and m. Give these or `curve`.
        curve: A `PumpCurve`, or (flow, head) pairs.
        speed_nominal: The speed of that point or curve, in rev/s. By default the curve's, or 50.
        speed: The shaft's speed, in rev/s. By default the nominal one.
        efficiency: That at the nominal point. By default the curve's, or 0.7.
        shutoff: The head at no flow over the nominal one, where there is no curve.
        resistance: The loss of the stopped pump at the nominal flow, in nominal heads.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow, V_flow, head: In kg/s, m³/s and m.
        torque, power: At the shaft, in N·m and W.

    Example:
        >>> from components.media import Liquid
        >>> pump = Pump(Liquid("water"), V_nominal="1.4 m3/h", head_nominal=5)
    """

    _rho_rated = WATER  # of the medium with which the maker measures

    def __init__(
        self,
        fluid: Medium | str,
        V_nominal: Value | None = None,
        head_nominal: Value | None = None,
        *,
        curve: PumpCurve | Sequence[tuple[Value, Value]] | None = None,
        speed_nominal: Value | None = None,
        speed: Value | None = None,
        efficiency: Value | None = None,
        shutoff: Value = 1.25,
        resistance: Value | None = None,
    ) -> None:
        self.fluid = as_medium(fluid)
        known_speed = known_efficiency = None
        if curve is not None and V_nominal is None and head_nominal is None:
            curve = _as_curve(curve)
            self._impeller, V_nominal, head_nominal, known_efficiency = fitted(curve)
            known_speed = curve.speed
        elif curve is None and V_nominal is not None and head_nominal is not None:
            self.shutoff = Parameter(shutoff, min=1.01, max=3)
            self._impeller = parabola(ca.SX(self.shutoff))
        else:
            raise ModelError(f"{type(self).__name__} needs either V_nominal and head_nominal, or a curve.")
        self.V_nominal = Parameter(V_nominal, unit="m3/s", min=1e-12)
        self.head_nominal = Parameter(head_nominal, unit="m", min=1e-9)
        self.speed_nominal = Parameter(_first(speed_nominal, known_speed, 50.0), unit="rev/s", min=1e-6)
        self.efficiency = Parameter(_first(efficiency, known_efficiency, 0.7), min=0.01, max=1)
        self.resistance = Parameter(_first(resistance, self._impeller.resistance), min=1e-6)
        self.speed: Scalar = self._shaft(_first(speed, self.speed_nominal))
        self.V_flow = Variable(unit="m3/s", description="volume flow")
        self.head = Variable(unit="m")
        self.torque = Variable(unit="N m")
        self.power = Variable(unit="W", description="power at the shaft")
        self.dh = Variable(unit="J/kg")
        self.energy_added = Total(unit="J", nominal=1e7)
        m_nominal = self._rho_rated * self.V_nominal
        m_flow = Variable("kg/s", guess=m_nominal / 2, nominal=m_nominal, description="flow from a to b")
        super().__init__(self.fluid, m_flow=m_flow, contact=THROUGH)
        self._rho_suction, self._rho_discharge = (
            properties(self.fluid).density(port.p, in_stream(port.h_outflow), ROUNDING, *port.carried_in())
            for port in (self.port_a, self.port_b)
        )
        self.rho = Variable(unit="kg/m3", guess=self._rho_rated, nominal=self._rho_rated / 10)
        useful = m_nominal * GRAVITY * self.head_nominal
        self.torque_nominal = useful / self.efficiency / (2 * math.pi * self.speed_nominal)  # as rated

    def _shaft(self, speed: Value) -> Scalar:
        return Input(speed, unit="rev/s", min=0, description="shaft speed")

    def equations(self) -> Equations:
        yield from super().equations()
        rho = self.rho
        yield _FILLING_TIME * der(rho) == self._rho_suction - rho
        n, q = ca.fmax(self.speed / self.speed_nominal, 0), self.V_flow / self.V_nominal
        # The impeller works on the suction side's fluid in both directions, so that its head never jumps.
        head = self._impeller.head(n, q, self.resistance)
        head += self.resistance * ca.fmin(q, 0) ** 2 * rho / self._rho_discharge
        head -= _CREEPING**2 * q / smooth_abs(q, _CREEPING)
        yield self.V_flow == self.m_flow * self.fluid.gross(*self.port_a.carried_in()) / rho
        yield self.head == self.head_nominal * head
        yield self.dp == -rho * GRAVITY * self.head
        yield self.torque == self.torque_nominal * rho / self._rho_rated * self._impeller.torque(
            n, q, self.efficiency
        )
        yield self.power == 2 * math.pi * self.speed * self.torque
        yield self.dh == self.power / smooth_abs(self.m_flow, _CHURNING * rho * self.V_nominal)

    def initial_equations(self) -> Equations:
        yield self.rho == self._rho_suction

    def enthalpies(self) -> Equations:
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow) + self.dh
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.dh
        yield der(self.energy_added) == ca.fabs(self.m_flow) * self.dh


class MotorPump(Pump):
    """A `Pump` on an induction motor, which runs down once it loses power.

        2*pi*inertia*der(speed) = powered*motor_torque - torque - friction

    The motor holds `speed_set` at the nominal torque, and gives at most twice that torque.

    Args:
        fluid: A medium, or a refrigerant's name.
        V_nominal, head_nominal: Its best point, in m³/s and m.
        inertia: That of the shaft, in kg·m².
        powered: 1 while the motor is on, and 0 while it is off.
        speed_start: In rev/s. By default the set speed if it is powered, and otherwise 0.
        slip: The share by which it runs faster at no load.
        friction: The bearings' share of the nominal torque, which brings the shaft to a halt.
        **pump: The other keywords of `Pump`. `speed` becomes `speed_set`.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow, V_flow, head: In kg/s, m³/s and m.
        torque, power: At the shaft, in N·m and W.
        speed: The shaft's speed, in rev/s.

    Example:
        >>> from components.media import Liquid
        >>> pump = MotorPump(Liquid("water"), "7 m3/h", 20, inertia=0.02)
    """

    def __init__(
        self,
        fluid: Medium | str,
        V_nominal: Value | None = None,
        head_nominal: Value | None = None,
        *,
        inertia: Value,
        powered: Value = 1.0,
        speed_start: Value | None = None,
        slip: Value = 0.02,
        friction: Value = 0.0,
        **pump: Any,
    ) -> None:
        self.inertia = Parameter(inertia, unit="kg m2", min=1e-12)
        self.slip = Parameter(slip, min=1e-4, max=0.5)
        self.friction = Parameter(friction, min=0, max=1)
        self.powered = Input(powered, unit="1", min=0, max=1)
        self.motor_torque = Variable(unit="N m")
        self._speed_start = speed_start
        super().__init__(fluid, V_nominal, head_nominal, **pump)

    def _shaft(self, speed: Value) -> Scalar:
        self.speed_set = Input(speed, unit="rev/s", min=0)
        start = _first(self._speed_start, self.powered * self.speed_set)
        return Variable(unit="rev/s", start=start, nominal=self.speed_nominal)

    def equations(self) -> Equations:
        yield from super().equations()
        lag = ((1 + self.slip) * self.speed_set - self.speed) / (self.slip * self.speed_nominal)
        bearings = self.friction * self.speed / smooth_abs(self.speed, 1e-3 * self.speed_nominal)
        yield self.motor_torque == self.powered * self.torque_nominal * clip(lag, -2, 2)
        yield 2 * math.pi * self.inertia * der(self.speed) == (
            self.motor_torque - self.torque - self.torque_nominal * bearings
        )


def _first(*choices: Any) -> Any:
    return next(choice for choice in choices if choice is not None)


def _as_curve(curve: Any) -> PumpCurve:
    if isinstance(curve, PumpCurve):
        return curve
    try:
        flow, head = zip(*curve, strict=True)
    except (TypeError, ValueError):
        raise ModelError(
            f"A pump's curve is {curve!r:.80}. Give a list of (flow, head) pairs, "
            "or what read_pump_curve returns."
        ) from None
    return PumpCurve(flow, head, degree=2 if len(flow) > 2 else 1)
