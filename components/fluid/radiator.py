"""A radiator, from its rating."""

from __future__ import annotations

import numpy as np

from acausal import Component, Equations, Parameter, Value, Variable, connect
from components.checks import cell_count
from components.fluid.channel import ChannelCell, outlet_temperature, profile_equations
from components.fluid.ports import FluidPort, Passage
from components.fluid.series import series
from components.fluid.volume import as_liquid, start_temperature
from components.media import Medium
from components.regularization import signed_power, smooth_abs
from components.thermal import HeatPort

_CP_WATER = 4186.0  # J/(kg·K), as in the rating
# A steel panel holds about 6 l of water and 25 kg of steel for each kW of its rating.
_VOLUME_PER_WATT, _CAPACITY_PER_WATT = 6e-6, 12.0
_DT_SMALL = 0.1  # K; below it the heat flow is linear in the difference
_CREEPING = 0.005  # the share of the rated flow below which it counts as at rest


class Radiator(Component):
    """Gives heat to a room by a power law, along the water's path in either direction.

        heat flow per length = K*(T - T_room)**exponent

    `K` is such that it gives `Q_nominal` at the rated temperatures, by default EN 442's 75, 65 and 20 °C.
    The drop in pressure goes as the square of the flow.

    Args:
        medium: A liquid.
        Q_nominal: The rated heat flow, in W.
        T_supply_nominal, T_return_nominal, T_room_nominal: The rated temperatures, in K.
        exponent: That of its data sheet: about 1.3 for a panel, and 1.1 for a floor.
        volume: The water in it, in m³. By default 6 l for each kW.
        capacity: The heat capacity of its metal, in J/K. By default 12 kJ/K for each kW.
        dp_nominal: The drop at the rated flow, in Pa.
        cells: The number of cells along the path.
        T_start: The temperature at the start, in K.

    Attributes:
        port_a, port_b: Supply and return.
        heat: The heat port to the room.
        Q_flow: The heat flow to the room, in W.
        m_flow, T_out: The flow in kg/s, and the temperature of what leaves in K.

    Example:
        >>> from components.media import Liquid
        >>> radiator = Radiator(Liquid("water"), "1.5 kW", "55 degC", "45 degC")
    """

    def __init__(
        self,
        medium: Medium,
        Q_nominal: Value,
        T_supply_nominal: Value = 348.15,
        T_return_nominal: Value = 338.15,
        T_room_nominal: Value = 293.15,
        *,
        exponent: Value = 1.3,
        volume: Value | None = None,
        capacity: Value | None = None,
        dp_nominal: Value = 2e3,
        cells: int = 5,
        T_start: Value | None = None,
    ) -> None:
        self.fluid = medium = as_liquid(medium, "Radiator")
        self.Q_nominal = Parameter(Q_nominal, unit="W", min=1e-6, description="rated heat flow")
        order = "The rated supply is warmer than the return, and that warmer than the room."
        self.T_room_nominal = Parameter(T_room_nominal, unit="K", min=0, description="rated room temperature")
        self.T_return_nominal = Parameter(
            T_return_nominal, "K", min=self.T_room_nominal + _DT_SMALL, hint=order, description="rated return"
        )
        self.T_supply_nominal = Parameter(
            T_supply_nominal,
            "K",
            min=self.T_return_nominal + _DT_SMALL,
            hint=order,
            description="rated supply",
        )
        self.exponent = Parameter(exponent, min=1, max=2, description="exponent of the difference")
        volume = _VOLUME_PER_WATT * self.Q_nominal if volume is None else volume
        capacity = _CAPACITY_PER_WATT * self.Q_nominal if capacity is None else capacity
        self.volume = Parameter(volume, unit="m3", min=1e-12, description="water in it")
        self.capacity = Parameter(capacity, unit="J/K", min=0, description="heat capacity of the metal")
        self.dp_nominal = Parameter(dp_nominal, unit="Pa", min=1e-6, description="drop at the rated flow")
        self.T_start = start_temperature(medium, T_start)
        self.Q_flow = Variable(unit="W", description="heat flow to the room")
        self.m_flow = Variable(unit="kg/s", description="flow from a to b")
        self.T_out = Variable(unit="K", description="temperature of what leaves")
        self.port_a = FluidPort(medium)
        self.port_b = FluidPort(medium)
        self.heat = HeatPort()

        count = cell_count(cells, "Radiator")
        self.cells = [
            ChannelCell(medium, self.volume / count, self.T_start, self.capacity / count)
            for _ in range(count)
        ]
        self._outlet = Passage(medium)

    def equations(self) -> Equations:
        cooling = self.T_supply_nominal - self.T_return_nominal
        m_nominal = self.Q_nominal / (_CP_WATER * cooling)
        # Each kelvin of the rated cooling takes a length in proportion to (T - T_room)**-exponent.
        nodes, weights = np.polynomial.legendre.leggauss(5)
        excesses = [
            self.T_return_nominal - self.T_room_nominal + cooling * (1 + u) / 2 for u in nodes.tolist()
        ]
        K = self.Q_nominal * sum(
            w / 2 * dT**-self.exponent for w, dT in zip(weights.tolist(), excesses, strict=True)
        )
        for cell in self.cells:
            excess = smooth_abs(cell.T - cell.heat.T, _DT_SMALL)
            yield cell.conductance == K / len(self.cells) * excess ** (self.exponent - 1)
        yield from profile_equations(self.cells, self.m_flow, _CREEPING * m_nominal)
        yield self._outlet.dp == self.dp_nominal * signed_power(self.m_flow / m_nominal, 2, 10 * _CREEPING)
        yield self.m_flow == self.port_a.m_flow
        yield self.Q_flow == -self.heat.Q_flow
        yield self.T_out == outlet_temperature(self, self.fluid)
        yield connect(self.heat, *(cell.heat for cell in self.cells))
        yield from series(self.port_a, *self.cells, self._outlet, self.port_b)
