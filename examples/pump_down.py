"""A cold room whose evaporator is 5 m above its condensing unit, and is pumped empty before each stop.

The thermostat shuts only the solenoid valve. The compressor runs on until the low-pressure switch stops it.
"""

from acausal import Component, Input, Scenario, Table, connect, flatten
from components.control import Hysteresis
from components.exchangers import StillAirExchanger
from components.fluid import (
    DisplacementCompressor,
    Filling,
    Pipe,
    Receiver,
    SuperheatSensor,
    ThermostaticValve,
    Valve,
    series,
)
from components.thermal import TemperatureSource


class PumpDown(Component):
    def __init__(self, fluid="R134a", cells=4):
        self.demand = Input(1, min=0, max=1)
        self.filling = Filling("900 g", "20 degC")
        start = self.filling.start
        self.suction, self.discharge, self.liquid, self.bulb = (SuperheatSensor(fluid) for _ in range(4))
        self.switch = Hysteresis(self.suction.p, low="1.1 bar", high="2.4 bar", y_start=1, unit="Pa")
        self.compressor = DisplacementCompressor(fluid, "15 cm3", 50 * self.switch.y, eta_isentropic=0.65)
        hot = Pipe(fluid, "15 m", "6 mm", cells, slip="zivi", start=start)
        self.condenser = StillAirExchanger(hot, conductance=150, wall_capacity="2 kJ/K")
        self.receiver = Receiver(fluid, "1.2 l", start)
        self.liquid_line = Pipe(fluid, "10 m", "4.8 mm", 2, rise=5, start=start)
        self.solenoid = Valve(fluid, Kv=0.25, opening=self.demand)
        self.valve = ThermostaticValve(fluid, "0.5 mm2", self.bulb.p, self.bulb.T)
        cold = Pipe(fluid, "12 m", "10 mm", cells, slip="zivi", start=start)
        self.evaporator = StillAirExchanger(cold, conductance=130, wall_capacity="2 kJ/K")
        self.suction_line = Pipe(fluid, "10 m", "11 mm", 2, rise=-5, start=start)
        self.outside, self.room = TemperatureSource("25 degC"), TemperatureSource("4 degC")

    def equations(self):
        yield from series(self.compressor, self.discharge, self.condenser, self.receiver, self.liquid_line)
        yield from series(self.liquid_line, self.liquid, self.solenoid, self.valve, self.evaporator)
        yield from series(self.evaporator, self.bulb, self.suction_line, self.suction, self.compressor)
        yield connect(self.condenser.air, self.outside.port)
        yield connect(self.evaporator.air, self.room.port)


SHOW = ["suction.p", "compressor.power", "evaporator.pipe.mass", "receiver.level"]
scenario = Scenario(
    PumpDown,
    "A cold room whose solenoid valve shuts for five minutes",
    times=1200,
    show=SHOW,
    values={"demand": Table([500, 500, 800, 800], [1, 0, 0, 1])},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
