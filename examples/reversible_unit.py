"""An air-to-water heat pump that reverses under load, as for a defrost.

Each direction has its own thermostatic valve, with a check valve around it. No volume lies between the two.
"""

from acausal import Component, Input, Scenario, Table, connect, flatten
from components.closures.air_side import PlainFins
from components.exchangers import CounterflowExchanger, FinnedCoil
from components.fluid import (
    Accumulator,
    Channel,
    CheckValve,
    DisplacementCompressor,
    Fan,
    Filling,
    FourWayValve,
    MassFlowSource,
    Pipe,
    PressureSource,
    SuperheatSensor,
    ThermostaticValve,
    series,
)
from components.media import Air, Liquid


class ReversibleUnit(Component):
    def __init__(self, fluid="R290", cells=4):
        water, air = Liquid("water"), Air()
        self.reverse, self.T_outdoor = Input(0, min=0, max=1), Input("7 degC", unit="K")
        self.filling = Filling("330 g", "15 degC")
        start = self.filling.start
        self.compressor = DisplacementCompressor(fluid, "48 cm3", 50, eta_isentropic=0.65)
        self.four_way = FourWayValve(fluid, Kv=4, position=self.reverse, Kv_suction=8)
        inside = Pipe(fluid, 8, "7 mm", cells, tubes=3, slip="zivi", start=start)
        self.indoor = CounterflowExchanger(inside, Channel(water, 8, "10 mm", cells, tubes=3), "4 kJ/K")
        outside = Pipe(fluid, 14, "8 mm", cells, tubes=5, slip="zivi", start=start)
        self.outdoor = FinnedCoil(outside, PlainFins(rows=2), "8 kJ/K")
        self.suction, self.accumulator = SuperheatSensor(fluid), Accumulator(fluid, "2 l", start)
        self.heating_valve = ThermostaticValve(fluid, "1.4 mm2", self.suction.p, self.suction.T)
        self.cooling_valve = ThermostaticValve(fluid, "1.4 mm2", self.suction.p, self.suction.T)
        self.heating_check, self.cooling_check = CheckValve(fluid, Kv=0.6), CheckValve(fluid, Kv=0.6)
        self.fan = Fan(air, "4000 m3/h", 30, speed_nominal=12, speed=12 * (1 - self.reverse))
        self.intake, self.exhaust = (PressureSource(air, 1e5, T=self.T_outdoor) for _ in range(2))
        self.supply, self.drain = MassFlowSource(water, 0.38, T="30 degC"), PressureSource(water, 2e5, T=303)
        self.heating = -self.indoor.Q_flow

    def equations(self):
        valve = self.four_way
        yield from series(valve.suction, self.suction, self.accumulator, self.compressor, valve.discharge)
        yield from series(valve.indoor, self.indoor, self.heating_check, self.heating_valve, self.outdoor)
        yield connect(self.outdoor.port_b, valve.outdoor)
        yield from series(self.outdoor.port_a, self.cooling_check, self.cooling_valve, self.indoor.port_b)
        yield connect(self.heating_check.port_b, self.cooling_check.port_b)
        yield from series(self.intake, self.outdoor, self.fan, self.exhaust)
        yield from series(self.supply, self.indoor, self.drain)


SHOW = ["suction.p", "compressor.port_b.p", "heating [kW]", "accumulator.level"]
scenario = Scenario(
    ReversibleUnit,
    "A heat pump that reverses for a minute, with its fan stopped",
    times=900,
    show=SHOW,
    values={"reverse": Table([500, 501, 560, 561], [0, 1, 1, 0])},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
