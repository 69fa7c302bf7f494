"""A two-stage heat pump whose flash gas is injected between the stages.

The upper valve holds the subcooling, and the lower one the superheat.
"""

from acausal import Component, Input, Scenario, Table, connect, flatten
from components.control import PID
from components.exchangers import CounterflowExchanger
from components.fluid import (
    Channel,
    CheckValve,
    DisplacementCompressor,
    ExpansionValve,
    Filling,
    FlashTank,
    MassFlowSource,
    MixingVolume,
    Pipe,
    PressureSource,
    SuperheatSensor,
    ThermostaticValve,
    series,
)
from components.media import Liquid


class FlashTankInjection(Component):
    def __init__(self, fluid="R410A", cells=4):
        water, brine = Liquid("water"), Liquid("MEG-40%")
        self.speed = Input(50, unit="rev/s", min=0)
        self.filling = Filling("2.2 kg", "15 degC")
        start = self.filling.start
        self.suction, self.liquid = SuperheatSensor(fluid), SuperheatSensor(fluid)
        self.low = DisplacementCompressor(fluid, "38 cm3", self.speed)
        self.mixer = MixingVolume(fluid, "0.3 l", start)
        self.high = DisplacementCompressor(fluid, "24 cm3", self.speed)
        hot = Pipe(fluid, 10, "7 mm", cells, tubes=3, slip="zivi", start=start)
        self.condenser = CounterflowExchanger(hot, Channel(water, 10, "10 mm", cells, tubes=3), "4 kJ/K")
        self.pi = PID(4, self.liquid.subcooling, -0.02, integral_time=60, y_min=0.1, y_max=1, y_start=0.5)
        self.upper = ExpansionValve(fluid, "1.5 mm2", self.pi.y)
        self.tank = FlashTank(fluid, "3 l", start)
        self.injection = CheckValve(fluid, Kv=0.8)
        self.lower = ThermostaticValve(fluid, "1.7 mm2", self.suction.p, self.suction.T)
        cold = Pipe(fluid, 10, "8 mm", cells, tubes=4, slip="zivi", start=start)
        self.evaporator = CounterflowExchanger(cold, Channel(brine, 10, "10 mm", cells, tubes=4), "4 kJ/K")
        self.source, self.ground = MassFlowSource(brine, 0.8, T="-5 degC"), PressureSource(brine, 2e5, T=268)
        self.supply, self.drain = MassFlowSource(water, 0.4, T="35 degC"), PressureSource(water, 2e5, T=308)
        self.heating = -self.condenser.Q_flow

    def equations(self):
        yield from series(self.low, self.mixer, self.high, self.condenser, self.liquid, self.upper, self.tank)
        yield from series(self.tank, self.lower, self.evaporator, self.suction, self.low)
        yield connect(self.tank.vapor, self.injection.port_a)
        yield connect(self.injection.port_b, self.mixer.port_a)
        yield from series(self.source, self.evaporator, self.ground)
        yield from series(self.supply, self.condenser, self.drain)


SHOW = ["tank.p", "injection.m_flow", "tank.level", "heating [kW]"]
scenario = Scenario(
    FlashTankInjection,
    "A two-stage heat pump that starts, and then slows down",
    times=1200,
    show=SHOW,
    values={"speed": Table([600, 630], [50, 35])},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
