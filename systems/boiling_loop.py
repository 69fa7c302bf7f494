"""One channel of a heavy-water reactor in its pumped loop (CANDU course, chapter 7)."""

from __future__ import annotations

from typing import Any

import casadi as ca

from acausal import Component, Equations, Input, Parameter, Variable, connect, in_stream
from components.closures import CriticalHeatFlux, Slip
from components.fluid import (
    DynamicSlip,
    Fitting,
    MotorPump,
    Pipe,
    PressureSource,
    ReliefValve,
    Start,
    Valve,
    refrigerant_properties,
    slip_closure,
)
from components.media import Fluid
from components.thermal import Conductor, HeatFlowSource, TemperatureSource

# Round figures for twelve bundles of 37 elements: m, m², and the heated perimeter in m.
LENGTH, AREA, PERIMETER, HYDRAULIC_DIAMETER = 6.0, 3.4e-3, 1.52, 7.5e-3
FEEDER, HEIGHT = 0.07, 12.0  # m; the cooler stands above the channel, so the loop circulates without its pump
COOLER_CELLS = 4


class BoilingLoop(Component):
    """Pump, level channel with a cosine heat flux, riser, cooler and downcomer, of typical sizes.

    A pressurizer at `p_set` joins the channel's outlet through the valve `surge`, beside a relief valve.
    The loop starts full of liquid at `T_boiler`.

    Args:
        cells: Along the channel.
        slip: A slip closure or its name, "dynamic" included.
        critical_heat_flux: Its closure, or the name of one.
        advection: The scheme of its cells: "profile", "upwind" or "limited". The default is
            "profile", or "upwind" with dynamic slip.

    Attributes:
        power: An input: the heat that reaches the coolant, in W.
        powered: An input: 1, or 0 once the pump has tripped.
        p_set, T_boiler, UA: Parameters, in Pa, K and W/K.
        cpr: The critical power ratio at the present qualities.
        m_flow, T_in: What enters the channel, in kg/s and K.
        p_out, x_out: What leaves it, in Pa and as a flow quality.
        void_out: The void fraction of its last cell.
        mass: The coolant in the loop, in kg.

    Example:
        >>> len(BoilingLoop(cells=6).channel.cells)
        6
    """

    def __init__(
        self,
        cells: int = 12,
        slip: Slip | DynamicSlip | str = "homogeneous",
        critical_heat_flux: CriticalHeatFlux | str = "candu",
        advection: str | None = None,
    ) -> None:
        self.fluid = fluid = Fluid("HeavyWater")
        self.slip = slip_closure(slip)
        self.critical_heat_flux = CriticalHeatFlux.named(critical_heat_flux)
        self.power = Input(7e6, unit="W", min=0)
        self.powered = Input(1.0, unit="1", min=0, max=1)
        self.p_set = Parameter(1e7, unit="Pa", min=2e6)
        self.T_boiler = Parameter(533.15, unit="K")
        self.UA = Parameter(4e5, unit="W/K", min=0)
        self.extrapolated_length = Parameter(1.1 * LENGTH, unit="m", min=LENGTH)  # where the cosine is zero

        self.cpr = Variable(unit="1")
        self.m_flow = Variable(unit="kg/s")
        self.p_out = Variable(unit="Pa")
        self.T_in = Variable(unit="K")
        self.x_out, self.void_out = Variable(unit="1"), Variable(unit="1")
        self.mass = Variable(unit="kg")

        start = Start(p=self.p_set, T=self.T_boiler)
        common: dict[str, Any] = {
            "slip": self.slip,
            "heat_transfer": None,
            "start": start,
            "advection": advection,
        }
        self.pump = MotorPump(fluid, 0.028, 130.0, inertia=12.0, powered=self.powered, speed_nominal=25.0)
        self.inlet = Fitting(fluid, FEEDER, K=15)
        self.channel = Pipe(
            fluid, LENGTH, HYDRAULIC_DIAMETER, cells, area=AREA, perimeter=PERIMETER, **common
        )
        self.riser = Pipe(fluid, HEIGHT, FEEDER, 2, rise=HEIGHT, **common)
        self.cooler = Pipe(fluid, 18.0, 0.014, COOLER_CELLS, tubes=50, **common)
        self.downcomer = Pipe(fluid, HEIGHT, FEEDER, 2, rise=-HEIGHT, **common)
        self.fuel = [HeatFlowSource(self.power * self._share(i, cells)) for i in range(cells)]
        self.tube_walls = [Conductor(self.UA / COOLER_CELLS) for _ in range(COOLER_CELLS)]
        self.boiler = TemperatureSource(self.T_boiler)
        self.surge = Valve(fluid, Kv=4.0)
        self.pressurizer = PressureSource(fluid, self.p_set, h=fluid.saturation(self.p_set).liquid.h)
        self.relief = ReliefValve(fluid, Kv=8.0, p_set=1.03 * self.p_set, overpressure=0.03)
        self.drain = PressureSource(fluid, 1e6, T=323.15)

    def _share(self, cell: int, cells: int) -> ca.SX:
        """The cosine's integral over one cell, as a share of that over the channel."""
        half = ca.pi / 2 * LENGTH / self.extrapolated_length
        begin, end = (half * (2 * edge / cells - 1) for edge in (cell, cell + 1))
        return (ca.sin(end) - ca.sin(begin)) / (2 * ca.sin(half))

    def equations(self) -> Equations:
        ring: list[Any] = [self.pump, self.inlet, self.channel, self.riser, self.cooler, self.downcomer]
        for before, after in zip(ring, [*ring[1:], ring[0]], strict=True):
            yield connect(before.port_b, after.port_a)
        yield connect(self.channel.port_b, self.surge.port_a, self.relief.port_a)
        yield connect(self.surge.port_b, self.pressurizer.port)
        yield connect(self.relief.port_b, self.drain.port)
        for fuel, port in zip(self.fuel, self.channel.heat, strict=True):
            yield connect(fuel.port, port)
        for wall, port in zip(self.tube_walls, self.cooler.heat, strict=True):
            yield connect(port, wall.port_a)
            yield connect(wall.port_b, self.boiler.port)

        h_in, last = in_stream(self.channel.port_a.h_outflow), self.channel.cells[-1]
        yield self.cpr == self._power_ratio(h_in)
        yield self.m_flow == self.pump.m_flow
        yield self.p_out == self.channel.port_b.p
        yield self.T_in == refrigerant_properties(self.fluid).temperature(self.channel.port_a.p, h_in)
        yield self.x_out == self.channel.x_out
        yield self.void_out == last.void
        yield self.mass == sum(pipe.mass for pipe in (self.channel, self.riser, self.cooler, self.downcomer))

    def _power_ratio(self, h_in: ca.SX) -> ca.SX:
        """Each cell is judged at its middle, with both qualities at its own pressure."""
        cells = self.channel.cells
        leaving = [cell.port_b.h_outflow for cell in cells]
        ratios = [
            self.critical_heat_flux.local_power_ratio(
                cell.q, cell.quality_of((h + h_out) / 2), cell.quality_of(h_in), cell.flow
            )
            for cell, h, h_out in zip(cells, [h_in, *leaving], leaving, strict=False)
        ]
        return ca.mmin(ca.vertcat(*ratios))
