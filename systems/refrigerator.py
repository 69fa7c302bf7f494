"""A household refrigerator, with the tubes of Dal (1999), table 5.1."""

from __future__ import annotations

from acausal import Component, Equations, Input, Parameter, Variable, connect
from components.closures import Slip
from components.control import Hysteresis
from components.exchangers import StillAirExchanger
from components.fluid import (
    Accumulator,
    Capillary,
    DisplacementCompressor,
    DynamicSlip,
    Filling,
    Pipe,
    refrigerant_properties,
    slip_closure,
)
from components.media import Fluid
from components.thermal import Conductor, TemperatureSource, ThermalMass


class Refrigerator(Component):
    """Compressor, condenser, capillary tube, evaporator and accumulator, around a cabinet that leaks heat.

    The thermostat runs the compressor at `speed` from when the cabinet has warmed to `T_on` until it has
    cooled to `T_off`. It then pumps about 3.5 kg/h of R134a, which evaporates near -25 °C. Only the two tubes
    are Dal's; the rest is sized to that point. Everything starts from rest at `T_ambient`.

    Args:
        cells: In each exchanger.
        slip: A slip closure or its name, "dynamic" included.
        advection: The scheme of its cells: "profile", "upwind" or "limited". The default is
            "profile", or "upwind" with dynamic slip.

    Attributes:
        speed, T_room, T_on, T_off: Inputs, in rev/s and K.
        charge, T_ambient: Parameters, in kg and K.
        p_evap, p_cond: At the compressor, in Pa.
        T_cabinet, T_evap, subcooling: In K. The last is at the condenser's outlet.
        Q_evap, Q_cond, power: In W.
        running: 1 while the compressor runs, and else 0.
        mass: The refrigerant in all volumes, in kg.

    Example:
        >>> len(Refrigerator(cells=4).evaporator.pipe.cells)
        4
    """

    def __init__(
        self, cells: int = 6, slip: Slip | DynamicSlip | str = "zivi", advection: str | None = None
    ) -> None:
        self.fluid = fluid = Fluid("R134a")
        self.slip = slip_closure(slip)
        self.T_ambient = Parameter(298.15, unit="K")
        self.charge = Parameter(0.09, unit="kg", min=1e-6)
        self.speed = Input(50.0, unit="rev/s", min=0)
        self.T_room = Input(self.T_ambient, unit="K")
        self.T_on = Input(279.15, unit="K")
        self.T_off = Input(275.15, unit="K")

        self.p_evap, self.p_cond = Variable(unit="Pa"), Variable(unit="Pa")
        self.T_cabinet, self.T_evap = Variable(unit="K"), Variable(unit="K")
        self.subcooling = Variable(unit="delta_K")
        self.Q_evap, self.Q_cond, self.power = Variable(unit="W"), Variable(unit="W"), Variable(unit="W")
        self.running = Variable(unit="1")
        self.mass = Variable(unit="kg")

        self.filling = Filling(self.charge, self.T_ambient)
        start = self.filling.start
        self.thermostat = Hysteresis(self.T_cabinet, self.T_off, self.T_on, unit="K")
        self.compressor = DisplacementCompressor(
            fluid, 4.8e-6, self.speed * self.thermostat.y, eta_isentropic=0.65, clearance=0.03, eta_motor=0.8
        )
        self.condenser = StillAirExchanger(
            Pipe(fluid, 18, 3.36e-3, cells, slip=self.slip, start=start, advection=advection),
            12,
            800,
            self.T_ambient,
        )
        self.capillary = Capillary(fluid, length=3.0, diameter=0.7e-3)
        self.evaporator = StillAirExchanger(
            Pipe(fluid, 15, 6.5e-3, cells, slip=self.slip, start=start, advection=advection),
            4.8,
            500,
            self.T_ambient,
        )
        self.accumulator = Accumulator(fluid, 1.5e-4, start)
        self.cabinet = ThermalMass(25e3, self.T_ambient)
        self.insulation = Conductor(2.0)
        self.room = TemperatureSource(self.T_room)

    def equations(self) -> Equations:
        yield connect(self.compressor.port_b, self.condenser.port_a)
        yield connect(self.condenser.port_b, self.capillary.port_a)
        yield connect(self.capillary.port_b, self.evaporator.port_a)
        yield connect(self.evaporator.port_b, self.accumulator.port_a)
        yield connect(self.accumulator.port_b, self.compressor.port_a)
        yield connect(self.cabinet.port, self.evaporator.air, self.insulation.port_a)
        yield connect(self.room.port, self.condenser.air, self.insulation.port_b)

        properties = refrigerant_properties(self.fluid)
        yield self.p_evap == self.compressor.port_a.p
        yield self.p_cond == self.compressor.port_b.p
        yield self.T_cabinet == self.cabinet.T
        yield self.T_evap == properties.T_sat(self.p_evap, 1.0)
        yield self.subcooling == self.condenser.pipe.subcooling
        yield self.Q_evap == self.evaporator.Q_flow
        yield self.Q_cond == -self.condenser.Q_flow
        yield self.power == self.compressor.power
        yield self.running == self.thermostat.y
        yield self.mass == self.filling.mass
