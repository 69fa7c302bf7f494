"""A brine-to-water heat pump that charges a stratified tank, from which a radiator heats a room.

The heat pump switches on the tank's temperature. A three-way valve mixes the supply to hold the room's.
"""

from acausal import Component, Scenario, Table, connect, flatten
from components.control import PID, Hysteresis
from components.exchangers import CounterflowExchanger
from components.fluid import (
    Channel,
    DisplacementCompressor,
    ExpansionVessel,
    Filling,
    MassFlowSource,
    Pipe,
    PressureSource,
    Pump,
    Radiator,
    StratifiedTank,
    SuperheatSensor,
    ThermostaticValve,
    ThreeWayValve,
    series,
)
from components.media import Liquid
from components.thermal import Conductor, TemperatureSource, ThermalMass


class HeatedHouse(Component):
    def __init__(self, fluid="R290", cells=4):
        water, brine = Liquid("water"), Liquid("MEG-30%")
        ports = {"charge": 1.5, "supply": 1.5, "return": 0, "draw": 0}
        self.tank = StratifiedTank(water, "300 l", 1.5, ports, layers=6, conductance=2, T_start="35 degC")
        self.full = Hysteresis(self.tank.layers[2].T, low="38 degC", high="44 degC", unit="K")
        on = 1 - self.full.y

        self.filling = Filling("300 g", "20 degC")
        start = self.filling.start
        self.compressor = DisplacementCompressor(fluid, "40 cm3", 50 * on, eta_isentropic=0.65)
        hot = Pipe(fluid, 8, "7 mm", cells, tubes=3, slip="zivi", start=start)
        self.condenser = CounterflowExchanger(hot, Channel(water, 8, "10 mm", cells, tubes=3), "4 kJ/K")
        self.suction = SuperheatSensor(fluid)
        self.valve = ThermostaticValve(fluid, "1.4 mm2", self.suction.p, self.suction.T)
        cold = Pipe(fluid, 10, "8 mm", cells, tubes=4, slip="zivi", start=start)
        self.evaporator = CounterflowExchanger(cold, Channel(brine, 10, "10 mm", cells, tubes=4), "4 kJ/K")
        self.source, self.ground = MassFlowSource(brine, 0.7, T="5 degC"), PressureSource(brine, 2e5, T=278)

        self.charger = Pump(water, "1 m3/h", 2, speed=50 * on)
        self.vessel = ExpansionVessel(water, "25 l", p_precharge="1.5 bar", p_start="2 bar")
        self.room, self.walls = ThermalMass("3 MJ/K", "19 degC"), Conductor(200)
        self.outside = TemperatureSource("5 degC")
        self.pi = PID("21 degC", self.room.T, 0.5, 3600, y_min=0, y_max=1, unit="K")
        self.mixer = ThreeWayValve(water, Kv=1.6, position=self.pi.y)
        self.circulator = Pump(water, "0.5 m3/h", 1.5)
        self.radiator = Radiator(water, "6 kW", "45 degC", "35 degC", cells=3)

    def equations(self):
        yield from series(self.compressor, self.condenser, self.valve, self.evaporator)
        yield from series(self.evaporator, self.suction, self.compressor)
        yield from series(self.source, self.evaporator, self.ground)

        tank = self.tank.ports
        yield from series(tank["draw"], self.vessel, self.charger, self.condenser, tank["charge"])
        mixer = self.mixer.through, self.mixer.common
        yield from series(tank["supply"], mixer, self.circulator, self.radiator, tank["return"])
        yield connect(self.radiator.port_b, self.mixer.bypass)
        yield from series(self.radiator.heat, self.room, self.walls, self.outside)


SHOW = ["room.T", "tank.T_top", "tank.T_bottom", "compressor.power"]
scenario = Scenario(
    HeatedHouse,
    "Six hours of a house, in which it gets colder outside",
    times=6 * 3600,
    show=SHOW,
    values={"outside.T": Table([0, 6 * 3600], [8, 0], unit="degC")},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
