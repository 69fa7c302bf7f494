"""Slip from a differential equation for the velocity difference (Bauer 1999, eq. 6.70)."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Equations, Parameter, Value, Variable, actual_stream, der
from components.fluid.cell import Cell
from components.fluid.face import Face
from components.regularization import Scalar, clip, smooth_abs, smooth_max, smooth_step

_CREEP = 0.05  # m/s; slower velocities are regularised
_FIRST_BUBBLES = 0.05  # the drive fades below this void fraction, so that a liquid's surges build up no slip

# Two quantities pass through this lag, in s: the vapor's rate of storage, which then needs no derivative of
# pressure; and the slip ratio, which near rest is so steep in the flow that the two would have no solution.
_LAG = 0.05


class DynamicSlip(Component):
    """Vapor gains on the liquid under the pressure gradient, and interfacial friction holds it back:

        Δz·dΔw/dt = (w̄Δw)_in - (w̄Δw)_out + (1/ρ_v - 1/ρ_l)·(p_1 - p_2 - Δw·ν) - ζ·Δz/(2D)·|Δw|·Δw

    ν is the rate of evaporation over the cross-section. A pipe with this slip has upwind cells.

    Args:
        zeta: The interfacial friction factor ζ*. By default it equals the wall's. Bauer (1999) found 0.3 to
            0.5 for a horizontal R22 evaporator.

    Example:
        >>> Pipe("R22", "7 m", "12.7 mm", cells=2, slip=DynamicSlip(zeta=0.4)).advection
        'upwind'
    """

    def __init__(self, zeta: Value | None = None) -> None:
        self.zeta = None if zeta is None else Parameter(zeta, min=0)


class Drift(Component):
    """The velocity difference `dw` in one cell, towards port b. It sets that cell's slip ratio."""

    def __init__(self, closure: DynamicSlip, cell: Cell, faces: tuple[Face, Face], length: Scalar) -> None:
        self._closure, self._cell, self._faces, self._length = closure, cell, faces, length
        self.dw = Variable(unit="m/s", start=0.0, nominal=10)
        self.log_slip = Variable(start=0.0, nominal=10)
        self.lagged_vapor = Variable(unit="kg", nominal=100 * cell.M.nominal)
        w, x = cell.G / cell.rho, clip(cell.x, 0, 1)
        speed = smooth_abs(w, _CREEP)
        self._x, self._forward = x, w / speed
        # Neither phase runs against the flow, which a stream at the ports could not carry.
        lead = self._forward * self.dw
        liquid_speed = smooth_max(speed - x * lead, 0.02 * speed, 0.02 * speed)
        self._ratio = smooth_max(1 + lead / liquid_speed, 0.3, 0.3)
        possible_lead = speed * (self._ratio - 1) / (1 + x * (self._ratio - 1))
        # Only the part of dw that those limits allow is carried along: the rest would feed on itself.
        self._allowed = self.dw - self._forward * (lead - possible_lead)
        #: w̄Δw here, and in the cells on either side, which the pipe gives.
        self.convected = (w + (0.5 - x) * self._allowed) * self._allowed
        self.neighbors = Variable(unit="m2/s2"), Variable(unit="m2/s2")

    def equations(self) -> Equations:
        cell, dw, dz, forward = self._cell, self.dw, self._length, self._forward
        duct, mixture = cell.duct, cell.mixture
        yield _LAG * der(self.log_slip) == ca.log(self._ratio) - self.log_slip
        yield cell.slip_ratio == ca.exp(self.log_slip)

        storage = (self._x * cell.M - self.lagged_vapor) / _LAG
        yield der(self.lagged_vapor) == storage
        ports = cell.port_a, cell.port_b
        entering = sum(
            port.m_flow * clip(cell.quality_of(actual_stream(port.h_outflow)), 0, 1) for port in ports
        )
        evaporation = (storage - entering) / duct.area

        def upwind(if_forward: Scalar, if_backward: Scalar) -> Scalar:
            return ((1 + forward) * if_forward + (1 - forward) * if_backward) / 2

        behind, ahead = (face.dp * dz / face.length for face in self._faces)
        convection = forward * (upwind(*self.neighbors) - self.convected)
        drive = (1 / mixture.vapor.rho - 1 / mixture.liquid.rho) * (
            upwind(ahead, behind) - self._allowed * evaporation
        )
        drive *= smooth_step(cell.void, 0, _FIRST_BUBBLES)
        zeta = self._closure.zeta
        if zeta is None:
            zeta = duct.friction_factor(cell.x_flow, cell.flow, cell.rho)
        drag = zeta * dz / (2 * duct.diameter) * smooth_abs(dw, _CREEP) * dw
        yield der(dw) == (convection + drive - drag) / dz + (self._allowed - dw) / _LAG

    def initial_equations(self) -> Equations:
        yield self.lagged_vapor == self._x * self._cell.M
