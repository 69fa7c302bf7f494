"""The secondary side of an exchanger: a liquid or air, taken as incompressible (Bauer 1999, eq. 8.7)."""

from __future__ import annotations

from dataclasses import replace

import casadi as ca

from acausal import (
    Component,
    Equations,
    ModelError,
    Parameter,
    Shared,
    Value,
    Variable,
    actual_stream,
    connect,
    der,
)
from components.checks import cell_count
from components.closures import ConstantCoefficient, Friction, SinglePhase, TwoPhaseFlow
from components.closures.heat_transfer.single_phase import single_phase_law
from components.fluid.pipe import Tube
from components.fluid.ports import FluidPort, Passage
from components.fluid.properties import secondary_properties
from components.media import Air, Liquid
from components.regularization import Scalar
from components.thermal import HeatPort


class ChannelCell(Component):
    """A fixed `mass` at one temperature. `conductance(T, m_flow)` is that to the wall, in W/K."""

    def __init__(
        self, medium: Liquid | Air, mass: Scalar, conductance: Shared[Scalar], T_start: Scalar
    ) -> None:
        self._medium, self._mass = medium, mass
        hint = f"That is the range of {medium.name}. Check the flows and temperatures that drive it there."
        self.T = Variable(unit="K", nominal=100, min=medium.T_min, max=medium.T_max, hint=hint)
        h_start = secondary_properties(medium).enthalpy(0.0, T_start)
        self.h = Variable(unit="J/kg", start=h_start, nominal=100 * medium.cp(medium.T_min, extrapolate=True))
        self.U = Variable(unit="J")
        self.port_a = FluidPort(medium)
        self.port_b = FluidPort(medium)
        self.heat = HeatPort()
        self._conductance = conductance(self.T, self.port_a.m_flow)

    def equations(self) -> Equations:
        a, b = self.port_a, self.port_b
        yield self.T == secondary_properties(self._medium).temperature(0.0, self.h)
        yield self.U == self._mass * self.h
        yield a.m_flow + b.m_flow == 0
        yield a.p == b.p
        yield a.h_outflow == self.h
        yield b.h_outflow == self.h
        yield self.heat.Q_flow == self._conductance * (self.heat.T - self.T)
        carried = a.m_flow * (actual_stream(a.h_outflow) - actual_stream(b.h_outflow))
        yield self._mass * der(self.h) == carried + self.heat.Q_flow


class _Drop(Passage):
    """The friction of a whole channel, in one place."""

    def __init__(
        self, medium: Liquid | Air, friction: Friction, flow: TwoPhaseFlow, length: Scalar, area: Scalar
    ) -> None:
        super().__init__(medium)
        self._loss = length * friction.gradient(0.0, replace(flow, G=self.m_flow / area))

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.dp == self._loss


class Channel(Tube):
    """Flow of a `Liquid` or of `Air`, in either direction, with a heat port for each cell.

    `heat_transfer` is a single-phase closure or its name, and `perimeter` the heated one. The mass in the
    channel, and the properties in its pressure drop, are those at `T_start`.
    """

    def __init__(
        self,
        medium: Liquid | Air,
        length: Value,
        diameter: Value | None = None,
        cells: int = 10,
        *,
        area: Value | None = None,
        perimeter: Value | None = None,
        tubes: Value = 1,
        heat_transfer: SinglePhase | ConstantCoefficient | str = "gnielinski",
        friction: Friction | str = "default",
        T_start: Value = 293.15,
    ) -> None:
        if not isinstance(medium, Liquid | Air):
            raise ModelError(
                f"Channel needs a Liquid or Air, but was given {medium!r}. A Fluid flows in a Pipe."
            )
        self.fluid = medium
        super().__init__(length, diameter, area, perimeter, tubes)
        self.T_start = Parameter(T_start, unit="K", min=medium.T_min, max=medium.T_max)
        self.heat_transfer = single_phase_law(heat_transfer, "A Channel's heat_transfer")
        self.friction = Friction.named(friction)
        self.Q_flow = Variable(unit="W")
        self.port_a = FluidPort(medium)
        self.port_b = FluidPort(medium)

        phase, count = secondary_properties(medium).phase, cell_count(cells, "Channel")
        start = phase(self.T_start)

        def conductance(T: Scalar, m_flow: Scalar) -> Scalar:
            alpha = self.heat_transfer.single_phase(
                phase(T), m_flow / (self.tubes * self.area), self.diameter
            )
            return alpha * self.tubes * self.perimeter * self.length / count

        shared, mass = Shared(conductance, "conductance"), start.rho * self.volume / count
        self.cells = [ChannelCell(medium, mass, shared, self.T_start) for _ in range(count)]
        self.heat = [cell.heat for cell in self.cells]
        flow = TwoPhaseFlow(D=self.diameter, liquid=start, vapor=start, sigma=0.07)
        self._outlet = _Drop(medium, self.friction, flow, self.length, self.tubes * self.area)

    def equations(self) -> Equations:
        yield self.Q_flow == ca.sum1(ca.vertcat(*(port.Q_flow for port in self.heat)))
        yield connect(self.port_a, self.cells[0].port_a)
        for before, after in zip(self.cells, self.cells[1:], strict=False):
            yield connect(before.port_b, after.port_a)
        yield connect(self.cells[-1].port_b, self._outlet.port_a)
        yield connect(self._outlet.port_b, self.port_b)
