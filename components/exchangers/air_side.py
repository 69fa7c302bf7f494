"""The air's way through a coil: columns side by side, each of which passes its cells in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca

from acausal import Component, Equations, Shared, Variable, in_stream
from components.closures import Fins, Phase
from components.exchangers.crossing import Coat, Crossing, Exchange, dew_point
from components.fluid import FluidPort, Passage
from components.media import Medium, MoistAir
from components.regularization import Scalar, select
from components.thermal import HeatPort


@dataclass(frozen=True)
class Column:
    """A `share` of a coil's face, and the indices of the `cells` behind it, in the air's order."""

    share: float
    cells: tuple[int, ...]


def cell_shares(columns: Sequence[Column]) -> list[float]:
    """Each cell's share of the coil's surface."""
    shares = {cell: column.share / len(column.cells) for column in columns for cell in column.cells}
    return [shares[cell] for cell in range(len(shares))]


@dataclass(frozen=True)
class _Frosted:
    """Each cell's open share; and the flow of each column, and of all, over that when clean at equal drop."""

    openings: Sequence[Scalar]
    ease: Sequence[Scalar]
    mean_ease: Scalar


@dataclass(frozen=True)
class _Way:
    """For one direction of flow: the enthalpy and humidity that leave, and each result with its value."""

    leaving: Sequence[Scalar]
    results: Sequence[tuple[Variable, Scalar]]


class AirCell(Component):
    """What the air does at one cell of the wall."""

    def __init__(self, moist: bool) -> None:
        self.heat = HeatPort()
        self.m_flow = Variable(unit="kg/s", description="air across the cell, either way")
        self.T_out = Variable(unit="K", description="temperature of the air behind the cell")
        self.T_surface = Variable(unit="K", description="mean temperature of the fins or their frost")
        self.conductance = Variable(unit="W/K", description="change of the heat flow with the wall")
        if moist:
            self.uptake = Variable(unit="kg/s", nominal=1e-3, description="water that a wet surface takes up")


class AirSide(Passage):
    """Air that stores nothing, across `length` meters of finned tube. `coats` is what lies on each cell.

    The columns share the flow so that their drops are equal, which turns it away from those with most frost.
    The transport properties are those of the air that enters.
    """

    def __init__(
        self,
        air: Medium,
        fins: Fins,
        length: Scalar,
        columns: Sequence[Column],
        coats: Sequence[Coat],
        factors: tuple[Scalar, Scalar],
    ) -> None:
        self._air, self._fins, self._length = air, fins, length
        self._columns, self._coats, self._factors = list(columns), list(coats), factors
        moist = isinstance(air, MoistAir)
        self.alpha = Variable(unit="W/(m2 K)", description="heat transfer coefficient of the clean coil")
        self.fin_efficiency = Variable(unit="1", description="efficiency of the dry, clean fins")
        self.open_share = Variable(unit="1", description="share of the passage that frost leaves open")
        self.T_in = Variable(unit="K", description="temperature of the air that enters")
        self.T_out = Variable(unit="K", description="temperature of the air that leaves, mixed")
        self.Q_sensible = Variable(unit="W", description="sensible heat that the air gives up")
        if moist:
            self.T_dew = Variable(unit="K", description="dew point of the air that enters, over water")
            self.condensation = Variable(unit="kg/s", nominal=1e-3, description="water that the air gives up")
        self.cells = [AirCell(moist) for _ in coats]
        self.heat = [cell.heat for cell in self.cells]
        super().__init__(air)

    def enthalpies(self) -> Equations:
        # At a fixed friction factor, a cell's drop grows as the inverse cube of its open share.
        openings = [self._fins.open_share(ca.SX(coat.thickness)) for coat in self._coats]
        ease = [sum(openings[i] ** -3 / len(one.cells) for i in one.cells) ** -0.5 for one in self._columns]
        mean_ease = sum(column.share * each for column, each in zip(self._columns, ease, strict=True))
        yield self.open_share == mean_ease ** (2 / 3)

        # Both directions are always worked out, so that what leaves a port never jumps as the flow reverses.
        cross, frosted = Shared(self._cross, "crossing"), _Frosted(openings, ease, mean_ease)
        forward, backward = (self._entering(port, cross, frosted) for port in (self.port_a, self.port_b))
        for port, way in ((self.port_b, forward), (self.port_a, backward)):
            for stream, leaving in zip([port.h_outflow, *port.carried()], way.leaving, strict=True):
                yield stream == leaving
        for (result, one_way), (_, other_way) in zip(forward.results, backward.results, strict=True):
            yield result == select(self.m_flow, one_way, other_way)
        yield self.fin_efficiency == self._fins.efficiency(self.alpha)

    def compositions(self) -> Equations:
        yield from ()  # they change together with the enthalpy

    def _entering(self, port: FluidPort, cross: Shared[Any], frosted: _Frosted) -> _Way:
        """What becomes of air that enters through this port."""
        air, fins, p = self._air, self._fins, self._air.p_nominal
        h, carried = in_stream(port.h_outflow), port.carried_in()
        T_in, gross = air.temperature(p, h, *carried), air.gross(*carried)
        state = p, T_in, *carried
        cp = air.heat_capacity(*state)
        phase = Phase(air.density(*state), air.viscosity(*state), air.conductivity(*state), cp / gross)
        flux, size = self.m_flow * gross / (fins.free_area * self._length), ca.fabs(self.m_flow)

        by_cell, mixed = {}, ca.SX.zeros(1 + len(carried))
        for column, ease in zip(self._columns, frosted.ease, strict=True):
            speed = ease / frosted.mean_ease
            m_flow = size * column.share * speed
            area = fins.surface * self._length * column.share / len(column.cells)
            stream = h, *carried
            for i in column.cells if port is self.port_a else reversed(column.cells):
                cell, narrowed = self.cells[i], flux * speed / frosted.openings[i]
                after, T_out, exchange = cross(
                    stream, m_flow, area, phase, narrowed, cell.heat.T, self._coats[i]
                )
                by_cell[i] = [
                    (cell.heat.Q_flow, m_flow * (after[0] - stream[0])),
                    (cell.m_flow, m_flow),
                    (cell.T_out, T_out),
                    (cell.T_surface, exchange.T_surface),
                    (cell.conductance, m_flow * exchange.conductance),
                    *([(cell.uptake, m_flow * exchange.uptake)] if carried else []),
                ]
                stream = after
            mixed += column.share * speed * ca.vertcat(*stream)

        # In the cells' own order, so that the two directions pair up.
        results = [result for i in sorted(by_cell) for result in by_cell[i]]
        leaving = ca.vertsplit(mixed)
        T_out, (heat_factor, drop_factor) = air.temperature(p, *leaving), self._factors
        results += [
            (self.dp, drop_factor * fins.pressure_drop(phase, flux / frosted.mean_ease)),
            (self.alpha, heat_factor * fins.coefficient(phase, flux)),
            (self.T_in, T_in),
            (self.T_out, T_out),
            (self.Q_sensible, size * cp * (T_in - T_out)),
        ]
        if carried:
            water = size * (carried[0] - leaving[1])
            results += [(self.T_dew, dew_point(p, carried[0])), (self.condensation, water)]
        return _Way(leaving, results)

    def _cross(
        self,
        stream: tuple[Scalar, ...],
        m_flow: Scalar,
        area: Scalar,
        phase: Phase,
        flux: Scalar,
        T_wall: Scalar,
        coat: Coat,
    ) -> tuple[tuple[Scalar, ...], Scalar, Exchange]:
        """The enthalpy and humidity behind one cell, the temperature there, and what was exchanged."""
        air, p, (h, *carried) = self._air, self._air.p_nominal, stream
        T = air.temperature(p, h, *carried)
        alpha = self._factors[0] * self._fins.coefficient(phase, flux)
        cp = air.heat_capacity(p, T, *carried)
        crossing = Crossing(m_flow, cp, alpha, area, self._fins.surface_efficiency)
        if not isinstance(air, MoistAir):
            exchange = crossing.dry(T, T_wall)
            return (h - exchange.sensible,), T - exchange.sensible / cp, exchange
        (W,) = carried
        exchange = crossing.moist(T, W, T_wall, coat, lambda T: air.saturation_ratio(p, T))
        T_out, W_out = T - exchange.sensible / cp, W - coat.deposit(exchange.uptake)
        return (air.enthalpy(p, T_out, W_out), W_out), T_out, exchange
