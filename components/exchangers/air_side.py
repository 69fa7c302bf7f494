"""The air's way through a coil: columns side by side, each of which passes its cells in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca

from acausal import Component, Equations, Shared, Variable, in_stream
from components.closures import Fins, Phase
from components.exchangers.crossing import Coat, Crossing, Exchange, dew_point
from components.fluid import Passage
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
        air, fins, a, b = self._air, self._fins, self.port_a, self.port_b
        h = select(self.m_flow, in_stream(a.h_outflow), in_stream(b.h_outflow))
        carried = [select(self.m_flow, *pair) for pair in zip(a.carried_in(), b.carried_in(), strict=True)]
        p = air.p_nominal
        yield self.T_in == air.temperature(p, h, *carried)
        state, gross = (p, self.T_in, *carried), air.gross(*carried)
        cp = air.heat_capacity(*state)
        phase = Phase(air.density(*state), air.viscosity(*state), air.conductivity(*state), cp / gross)
        flux = self.m_flow * gross / (fins.free_area * self._length)

        # At a fixed friction factor, a cell's drop grows as the inverse cube of its open share.
        openings = [fins.open_share(ca.SX(coat.thickness)) for coat in self._coats]
        ease = [sum(openings[i] ** -3 / len(one.cells) for i in one.cells) ** -0.5 for one in self._columns]
        mean_ease = sum(column.share * each for column, each in zip(self._columns, ease, strict=True))
        heat_factor, drop_factor = self._factors
        yield self.open_share == mean_ease ** (2 / 3)
        yield self.dp == drop_factor * fins.pressure_drop(phase, flux / mean_ease)
        yield self.alpha == heat_factor * fins.coefficient(phase, flux)
        yield self.fin_efficiency == fins.efficiency(self.alpha)

        cross = Shared(self._cross, "crossing")
        leaving = ca.SX.zeros(1 + len(carried))
        for column, each in zip(self._columns, ease, strict=True):
            speed = each / mean_ease
            m_flow = ca.fabs(self.m_flow) * column.share * speed
            area = fins.surface * self._length * column.share / len(column.cells)
            walls = [(self.heat[i].T, self._coats[i], openings[i]) for i in column.cells]
            stream, outcomes = (h, *carried), []
            for T_wall, coat, opening in self._in_flow_order(walls):
                after, *outcome = cross(stream, m_flow, area, phase, flux * speed / opening, T_wall, coat)
                outcomes.append((after[0] - stream[0], *outcome))
                stream = after
            leaving += column.share * speed * ca.vertcat(*stream)
            for i, (gain, T_out, exchange) in zip(column.cells, self._in_flow_order(outcomes), strict=True):
                cell = self.cells[i]
                yield cell.m_flow == m_flow
                yield cell.heat.Q_flow == m_flow * gain
                yield cell.T_out == T_out
                yield cell.T_surface == exchange.T_surface
                yield cell.conductance == m_flow * exchange.conductance
                if carried:
                    yield cell.uptake == m_flow * exchange.uptake

        h_out, *carried_out = ca.vertsplit(leaving)
        yield self.T_out == air.temperature(p, h_out, *carried_out)
        yield self.Q_sensible == ca.fabs(self.m_flow) * cp * (self.T_in - self.T_out)
        for port, other in ((a, b), (b, a)):
            yield port.h_outflow == in_stream(other.h_outflow) + h_out - h
            for own, entering, new, old in zip(
                port.carried(), other.carried_in(), carried_out, carried, strict=True
            ):
                yield own == entering + new - old
        if isinstance(air, MoistAir):
            yield self.T_dew == dew_point(p, carried[0])
            yield self.condensation == ca.fabs(self.m_flow) * (carried[0] - carried_out[0])

    def compositions(self) -> Equations:
        yield from ()  # they change together with the enthalpy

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

    def _in_flow_order(self, items: Sequence[Any]) -> list[Any]:
        """The items as they stand while the air flows from a to b, and otherwise reversed."""

        def pick(forward: Any, backward: Any) -> Any:
            if forward is backward:
                return forward
            if isinstance(forward, Coat | Exchange):
                return type(forward)(*map(pick, vars(forward).values(), vars(backward).values()))
            if isinstance(forward, tuple):
                return tuple(map(pick, forward, backward))
            return select(self.m_flow, forward, backward)

        return list(map(pick, items, reversed(items)))
