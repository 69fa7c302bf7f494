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
from components.fluid.ports import Medium, Passage, as_medium
from components.fluid.properties import properties
from components.fluid.volume import ROUNDING
from components.regularization import Scalar, clip, smooth_abs

# Shares of the nominal flow. Below the first, a loss that is linear in the flow decides it at rest. Below the
# second, too little flows to carry the shaft's work away, and the rest is lost to the surroundings.
_CREEPING, _CHURNING = 0.01, 0.02
# Seconds in which the density in the casing follows the suction. Without this lag, a head that depends
# on which way a junction's last drops flow would have several solutions.
_FILLING_TIME = 0.05


class Pump(Passage):
    """Draws at port a and delivers at port b, at the shaft's `speed`, by default the nominal one.

    Give its best point, `V_nominal` and `head_nominal`, with `shutoff` times that head at no flow. Or give a
    `curve`: a `PumpCurve`, or a table of (flow, head) pairs. `efficiency` is that at the nominal point, by
    default the curve's or 0.7. Stopped, it loses `resistance` times the nominal head at the nominal flow.
    """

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
        self.V_flow = Variable(unit="m3/s")
        self.head = Variable(unit="m")
        self.torque = Variable(unit="N m")
        self.power = Variable(unit="W")
        self.dh = Variable(unit="J/kg")
        self.energy_added = Total(unit="J", nominal=1e7)
        super().__init__(self.fluid)
        self._rho_suction, self._rho_discharge = (
            properties(self.fluid).density(port.p, in_stream(port.h_outflow), ROUNDING)
            for port in (self.port_a, self.port_b)
        )
        self.rho = Variable(unit="kg/m3", guess=WATER, nominal=100)
        m_nominal = WATER * self.V_nominal
        self.m_flow = Variable(unit="kg/s", guess=m_nominal / 2, nominal=m_nominal)
        useful = m_nominal * GRAVITY * self.head_nominal
        self.torque_nominal = useful / self.efficiency / (2 * math.pi * self.speed_nominal)  # with cold water

    def _shaft(self, speed: Value) -> Scalar:
        return Input(speed, unit="rev/s", min=0)

    def equations(self) -> Equations:
        yield from super().equations()
        rho = self.rho
        yield _FILLING_TIME * der(rho) == self._rho_suction - rho
        n, q = ca.fmax(self.speed / self.speed_nominal, 0), self.V_flow / self.V_nominal
        # The impeller works on the suction side's fluid in both directions, so that its head never jumps.
        head = self._impeller.head(n, q, self.resistance)
        head += self.resistance * ca.fmin(q, 0) ** 2 * rho / self._rho_discharge
        head -= _CREEPING**2 * q / smooth_abs(q, _CREEPING)
        yield self.V_flow == self.m_flow / rho
        yield self.head == self.head_nominal * head
        yield self.dp == -rho * GRAVITY * self.head
        yield self.torque == self.torque_nominal * rho / WATER * self._impeller.torque(n, q, self.efficiency)
        yield self.power == 2 * math.pi * self.speed * self.torque
        yield self.dh == self.power / smooth_abs(self.m_flow, _CHURNING * rho * self.V_nominal)

    def initial_equations(self) -> Equations:
        yield self.rho == self._rho_suction

    def enthalpies(self) -> Equations:
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow) + self.dh
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.dh
        yield der(self.energy_added) == ca.fabs(self.m_flow) * self.dh


class MotorPump(Pump):
    """A pump whose shaft has `inertia`, in kg·m², and runs down once `powered` falls from 1 to 0.

    It takes `Pump`'s keywords; `speed` becomes `speed_set`. The induction motor holds that speed at the
    nominal torque, runs faster by the share `slip` at no load, and gives at most twice the nominal torque.
    `friction` is the bearings' share of that torque, which brings the shaft to a halt. It starts at
    `speed_start`, by default the set speed if it is powered and otherwise at rest.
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
