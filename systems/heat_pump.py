"""A water-to-water heat pump of about 8 kW."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Component, Equations, Input, Parameter, Variable, connect
from components.closures import Slip
from components.exchangers import CounterflowExchanger
from components.fluid import (
    Channel,
    DisplacementCompressor,
    DynamicSlip,
    Filling,
    MassFlowSource,
    Pipe,
    PressureSource,
    ThermostaticValve,
    as_refrigerant,
    refrigerant_properties,
    slip_closure,
)
from components.media import Fluid, Liquid
from systems.sizing import DesignPoint

SPEED, ETA_ISENTROPIC = 50.0, 0.7
BORE, SURFACE = 5e-3, 1.6  # m and m², in each exchanger
WALL = 2500.0  # J/K


class HeatPump(Component):
    """Compressor, condenser, thermostatic valve and evaporator. The charge sets the subcooling.

    Sizes and charge suit the fluid, for water entering at 12 and 35 °C. It starts from rest at `T_ambient`.
    A subclass may replace `condenser` or `evaporator`, with pipes that are given `filling.start`.

    Args:
        fluid: The refrigerant, or its name.
        cells: In each exchanger.
        slip: A slip closure or its name, "dynamic" included.
        advection: The scheme of its cells: "profile", "upwind" or, in the pipes, "limited". The default is
            "profile", or "upwind" with dynamic slip.

    Attributes:
        speed: An input, in rev/s.
        T_source, T_sink, m_source, m_sink: Inputs: the water that enters, in K and kg/s.
        charge, T_ambient: Parameters, in kg and K.
        p_evap, p_cond, superheat: At the compressor, in Pa and K.
        subcooling: At the condenser's outlet, in K.
        Q_evap, Q_cond, power, cop: The heat flows and the power in W, and `Q_cond` over `power`.
        mass: The refrigerant in all volumes, in kg.

    Example:
        >>> len(HeatPump("R410A", cells=5, slip="smith").condenser.pipe.cells)
        5
    """

    def __init__(
        self,
        fluid: Fluid | str = "R290",
        cells: int = 10,
        slip: Slip | DynamicSlip | str = "zivi",
        advection: str | None = None,
    ) -> None:
        self.fluid = fluid = as_refrigerant(fluid, "HeatPump")
        self.slip = slip_closure(slip)
        design = DesignPoint(
            fluid, 8e3, 275.15, 315.15, superheat=6, subcooling=3, eta_isentropic=ETA_ISENTROPIC
        )
        G_evap = design.mass_flux(design.p_evap, SURFACE, 0.02 * design.p_evap)
        G_cond = design.mass_flux(design.p_cond, SURFACE, 0.002 * design.p_cond)
        static = self.slip if isinstance(self.slip, Slip) else Slip.named("zivi")
        density = (
            0.7 * design.mean_density(static, design.p_evap, design.x_inlet, G_evap, BORE)
            + 0.7 * design.mean_density(static, design.p_cond, 0.0, G_cond, BORE)
            + 0.21 * design.rho_liquid
        )

        self.speed = Input(SPEED, unit="rev/s", min=0)
        self.T_source = Input(285.15, unit="K")
        self.T_sink = Input(308.15, unit="K")
        self.m_source = Input(0.5, unit="kg/s")
        self.m_sink = Input(0.4, unit="kg/s")
        self.charge = Parameter(density * SURFACE * BORE / 4, unit="kg", min=1e-6)
        self.T_ambient = Parameter(293.15, unit="K")

        self.p_evap, self.p_cond = Variable(unit="Pa"), Variable(unit="Pa")
        self.superheat, self.subcooling = Variable(unit="delta_K"), Variable(unit="delta_K")
        self.Q_evap, self.Q_cond, self.power = Variable(unit="W"), Variable(unit="W"), Variable(unit="W")
        self.cop = Variable(unit="1")
        self.mass = Variable(unit="kg")
        self.T_suction = Variable(unit="K")

        water = Liquid("water")
        self.filling = Filling(self.charge, self.T_ambient)
        self.compressor = DisplacementCompressor(
            fluid, design.V_suction / SPEED / 0.85, self.speed, eta_isentropic=ETA_ISENTROPIC, clearance=0.06
        )
        self.condenser = self._exchanger(design.m_flow / G_cond, water, cells, advection)
        self.valve = ThermostaticValve(fluid, 2 * design.valve_area, self.p_evap, self.T_suction)
        self.evaporator = self._exchanger(design.m_flow / G_evap, water, cells, advection)
        self.source = MassFlowSource(water, self.m_source, T=self.T_source)
        self.sink = MassFlowSource(water, self.m_sink, T=self.T_sink)
        self.source_return = PressureSource(water, 1e5, T=self.T_source)
        self.sink_return = PressureSource(water, 1e5, T=self.T_sink)

    def _exchanger(
        self, cross_section: float, water: Liquid, cells: int, advection: str | None
    ) -> CounterflowExchanger:
        """A bundle of tubes, with water between them."""
        tubes = cross_section / (math.pi / 4 * BORE**2)
        length = SURFACE / (tubes * math.pi * BORE)
        pipe = Pipe(
            self.fluid,
            length,
            BORE,
            cells,
            tubes=tubes,
            slip=self.slip,
            start=self.filling.start,
            advection=advection,
        )
        shell = Channel(
            water,
            length,
            BORE,
            cells,
            area=5e-4,
            perimeter=SURFACE / length,
            T_start=self.T_ambient,
            advection="profile" if pipe.advection == "profile" else "upwind",
        )
        return CounterflowExchanger(pipe, shell, WALL, self.T_ambient)

    def equations(self) -> Equations:
        yield connect(self.compressor.port_b, self.condenser.port_a)
        yield connect(self.condenser.port_b, self.valve.port_a)
        yield connect(self.valve.port_b, self.evaporator.port_a)
        yield connect(self.evaporator.port_b, self.compressor.port_a)
        yield connect(self.source.port, self.evaporator.secondary_a)
        yield connect(self.evaporator.secondary_b, self.source_return.port)
        yield connect(self.sink.port, self.condenser.secondary_a)
        yield connect(self.condenser.secondary_b, self.sink_return.port)

        properties = refrigerant_properties(self.fluid)
        yield self.p_evap == self.compressor.port_a.p
        yield self.p_cond == self.compressor.port_b.p
        yield self.T_suction == properties.temperature(self.p_evap, self.compressor.h_suction)
        yield self.superheat == ca.fmax(self.T_suction - properties.T_sat(self.p_evap, 1.0), 0)
        yield self.subcooling == self.condenser.pipe.subcooling
        yield self.Q_evap == self.evaporator.Q_flow
        yield self.Q_cond == -self.condenser.Q_flow
        yield self.power == self.compressor.power
        yield self.cop == self.Q_cond * self.power / (self.power**2 + 1e-6)  # zero at rest
        yield self.mass == self.filling.mass
