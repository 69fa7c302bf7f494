"""A transcritical CO2 heat pump of about 12 kW, water to water."""

from __future__ import annotations

from typing import Any

import casadi as ca

from acausal import Component, Equations, Input, Parameter, Variable, connect
from components.closures import Slip
from components.control import PID
from components.exchangers import CounterflowExchanger
from components.fluid import (
    Accumulator,
    Channel,
    DisplacementCompressor,
    DynamicSlip,
    ExpansionValve,
    Filling,
    MassFlowSource,
    Pipe,
    PressureSource,
    refrigerant_properties,
    slip_closure,
)
from components.media import Fluid, Liquid


class CO2Cycle(Component):
    """Compressor, gas cooler, internal exchanger, valve, evaporator and suction accumulator.

    The valve holds the discharge pressure at `p_high`, and the accumulator keeps the charge that the high
    side does not need. It starts from rest at `T_ambient`.

    Args:
        cells: In the gas cooler and in the evaporator. The internal exchanger has a third as many.
        slip: A slip closure or its name, "dynamic" included.
        advection: The scheme of its cells: "profile", "upwind" or, in the pipes, "limited". The default is
            "profile", or "upwind" with dynamic slip.

    Attributes:
        speed, p_high: Inputs, in rev/s and Pa.
        T_source, T_sink, m_source, m_sink: Inputs: the water that enters, in K and kg/s.
        charge, T_ambient: Parameters, in kg and K.
        p_evap, p_cond, superheat, T_discharge: At the compressor, in Pa and K.
        T_cooler_out: At the gas cooler's outlet, in K.
        Q_evap, Q_cond, power, cop: The heat flows and the power in W, and `Q_cond` over `power`.
        mass: The refrigerant in all volumes, in kg.

    Example:
        >>> len(CO2Cycle(cells=6).internal.pipe.cells)
        2
    """

    def __init__(
        self, cells: int = 10, slip: Slip | DynamicSlip | str = "zivi", advection: str | None = None
    ) -> None:
        self.fluid = fluid = Fluid("CO2")
        self.slip = slip_closure(slip)
        self.speed = Input(50.0, unit="rev/s", min=0)
        self.p_high = Input(100e5, unit="Pa", min=fluid.p_min, max=fluid.p_max)
        self.T_source = Input(285.15, unit="K")
        self.T_sink = Input(303.15, unit="K")
        self.m_source = Input(0.5, unit="kg/s")
        self.m_sink = Input(0.1, unit="kg/s")
        self.charge = Parameter(2.2, unit="kg", min=1e-6)
        self.T_ambient = Parameter(293.15, unit="K")

        self.p_evap, self.p_cond = Variable(unit="Pa"), Variable(unit="Pa")
        self.superheat = Variable(unit="delta_K")
        self.T_discharge, self.T_cooler_out = Variable(unit="K"), Variable(unit="K")
        self.Q_evap, self.Q_cond, self.power = Variable(unit="W"), Variable(unit="W"), Variable(unit="W")
        self.cop = Variable(unit="1")
        self.mass = Variable(unit="kg")

        water = Liquid("water")
        self.filling = Filling(self.charge, self.T_ambient)
        start = self.filling.start
        self.compressor = DisplacementCompressor(fluid, 11e-6, self.speed, clearance=0.06, exponent=1.3)
        self.gas_cooler = self._exchanger(
            water, length=18, bore=4e-3, tubes=5, cells=cells, advection=advection
        )
        self.evaporator = self._exchanger(
            water, length=12, bore=5e-3, tubes=7, cells=cells, advection=advection
        )
        few = max(2, cells // 3)
        inside: dict[str, Any] = {"tubes": 4, "slip": self.slip, "start": start, "advection": advection}
        self.internal = CounterflowExchanger(
            Pipe(fluid, 1.5, 4e-3, few, **inside),
            Pipe(fluid, 1.5, None, few, area=3e-5, perimeter=0.016, **inside),
            wall_capacity=300,
            T_start=self.T_ambient,
        )
        self.accumulator = Accumulator(fluid, 3e-3, start)
        self.controller = PID(self.p_high, self.p_cond, -2e-7, 20, y_min=0, y_max=1, y_start=0, unit="Pa")
        self.valve = ExpansionValve(fluid, 1.5e-6, self.controller.y, bleed=0.05)
        self.source = MassFlowSource(water, self.m_source, T=self.T_source)
        self.sink = MassFlowSource(water, self.m_sink, T=self.T_sink)
        self.source_return = PressureSource(water, 1e5, T=self.T_source)
        self.sink_return = PressureSource(water, 1e5, T=self.T_sink)

    def _exchanger(
        self, water: Liquid, length: float, bore: float, tubes: int, cells: int, advection: str | None
    ) -> CounterflowExchanger:
        """Tubes inside tubes, with the water in the gap."""
        pipe = Pipe(
            self.fluid,
            length,
            bore,
            cells,
            tubes=tubes,
            slip=self.slip,
            start=self.filling.start,
            advection=advection,
        )
        gap = 1e-3 * bore * 6
        jacket = Channel(
            water,
            length,
            bore,
            cells,
            area=gap,
            perimeter=4 * bore,
            tubes=tubes,
            T_start=self.T_ambient,
            advection="profile" if pipe.advection == "profile" else "upwind",
        )
        return CounterflowExchanger(pipe, jacket, 2500, self.T_ambient)

    def equations(self) -> Equations:
        yield connect(self.compressor.port_b, self.gas_cooler.port_a)
        yield connect(self.gas_cooler.port_b, self.internal.port_a)
        yield connect(self.internal.port_b, self.valve.port_a)
        yield connect(self.valve.port_b, self.evaporator.port_a)
        yield connect(self.evaporator.port_b, self.accumulator.port_a)
        yield connect(self.accumulator.port_b, self.internal.secondary_a)
        yield connect(self.internal.secondary_b, self.compressor.port_a)
        yield connect(self.source.port, self.evaporator.secondary_a)
        yield connect(self.evaporator.secondary_b, self.source_return.port)
        yield connect(self.sink.port, self.gas_cooler.secondary_a)
        yield connect(self.gas_cooler.secondary_b, self.sink_return.port)

        properties, compressor = refrigerant_properties(self.fluid), self.compressor
        T_suction = properties.temperature(self.p_evap, compressor.h_suction)
        yield self.p_evap == compressor.port_a.p
        yield self.p_cond == compressor.port_b.p
        yield self.superheat == ca.fmax(T_suction - properties.T_sat(self.p_evap, 1.0), 0)
        yield self.T_discharge == properties.temperature(self.p_cond, compressor.port_b.h_outflow)
        yield self.T_cooler_out == self.gas_cooler.pipe.T_out
        yield self.Q_evap == self.evaporator.Q_flow
        yield self.Q_cond == -self.gas_cooler.Q_flow
        yield self.power == compressor.power
        yield self.cop == self.Q_cond * self.power / (self.power**2 + 1e-6)  # zero at rest
        yield self.mass == self.filling.mass
