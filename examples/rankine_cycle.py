"""An organic Rankine cycle that makes 2.5 kW from water at 120 °C."""

from acausal import Component, Input, Scenario, Table, flatten
from components.exchangers import CounterflowExchanger
from components.fluid import (
    Channel,
    CheckValve,
    DisplacementPump,
    Expander,
    Filling,
    MassFlowSource,
    Pipe,
    PressureSource,
    Receiver,
    SuperheatSensor,
    series,
)
from components.media import Liquid


class RankineCycle(Component):
    def __init__(self, fluid="R245fa", cells=5):
        hot, cold = Liquid("water", p=10e5), Liquid("water")
        self.load = Input(1, min=0)
        self.filling = Filling("9 kg", "20 degC")
        start = self.filling.start
        self.pump = DisplacementPump(fluid, "3 cm3", 25 * self.load, speed_nominal=25, dp_nominal="10 bar")
        self.check = CheckValve(fluid, Kv=1)
        boiling = Pipe(fluid, 14, "10 mm", cells, tubes=3, slip="zivi", start=start)
        self.evaporator = CounterflowExchanger(boiling, Channel(hot, 14, "12 mm", cells, tubes=3), "8 kJ/K")
        self.inlet = SuperheatSensor(fluid)
        self.expander = Expander(fluid, "28 cm3", 50 * self.load, eta_isentropic=0.7, leak_area="0.5 mm2")
        condensing = Pipe(fluid, 8, "12 mm", cells, tubes=8, slip="zivi", start=start)
        self.condenser = CounterflowExchanger(
            condensing, Channel(cold, 8, "12 mm", cells, tubes=8), "10 kJ/K"
        )
        self.receiver = Receiver(fluid, "10 l", start)
        self.source, self.back = MassFlowSource(hot, 0.5, T="120 degC"), PressureSource(hot, 10e5, T=380)
        self.supply, self.drain = MassFlowSource(cold, 1.0, T="20 degC"), PressureSource(cold, 2e5, T=300)
        self.net_power = self.expander.power - self.pump.power

    def equations(self):
        yield from series(self.pump, self.check, self.evaporator, self.inlet, self.expander)
        yield from series(self.expander, self.condenser, self.receiver, self.pump)
        yield from series(self.source, self.evaporator, self.back)
        yield from series(self.supply, self.condenser, self.drain)


SHOW = ["inlet.p", "inlet.superheat", "net_power [kW]", "receiver.level"]
scenario = Scenario(
    RankineCycle,
    "An organic Rankine cycle that starts cold, and then goes to 60 % load",
    times=600,
    show=SHOW,
    values={"load": Table([300, 320], [1, 0.6])},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
