"""One compressor for two display cases, at 2 and 12 °C.

A regulator keeps the warmer case's evaporator above freezing. The speed holds the suction pressure.
"""

from acausal import Component, Input, Scenario, Table, connect, flatten
from components.control import PID
from components.exchangers import StillAirExchanger
from components.fluid import (
    DisplacementCompressor,
    ElectronicValve,
    EvaporatingPressureRegulator,
    Filling,
    FluidPort,
    InlineSuperheatSensor,
    Pipe,
    Receiver,
    SuperheatSensor,
    series,
)
from components.thermal import TemperatureSource


class Case(Component):
    """Its sensor is in line, since the outlet ends at a tee."""

    def __init__(self, fluid, T, start, cells):
        self.on = Input(1, min=0, max=1)
        self.port_a, self.port_b = FluidPort(fluid), FluidPort(fluid)
        self.outlet = InlineSuperheatSensor(fluid)
        self.valve = ElectronicValve(fluid, "0.6 mm2", self.outlet.p, self.outlet.T, enabled=self.on)
        self.coil = StillAirExchanger(
            Pipe(fluid, 16, "11 mm", cells, slip="zivi", start=start), 170, "3 kJ/K"
        )
        self.air = TemperatureSource(T)

    def equations(self):
        yield from series(self.port_a, self.valve, self.coil, self.outlet, self.port_b)
        yield connect(self.coil.air, self.air.port)


class TwoEvaporators(Component):
    def __init__(self, fluid="R134a", cells=4):
        self.filling = Filling("2.5 kg", "20 degC")
        start = self.filling.start
        self.cold, self.warm = Case(fluid, "2 degC", start, cells), Case(fluid, "12 degC", start, cells)
        self.regulator = EvaporatingPressureRegulator(fluid, Kv=2, T_set="0 degC")
        self.header, self.suction = Pipe(fluid, 8, "20 mm", 2, start=start), SuperheatSensor(fluid)
        self.pi = PID("1.9 bar", self.suction.p, -2e-4, 40, y_min=0, y_max=70, y_start=30, unit="Pa")
        self.compressor = DisplacementCompressor(fluid, "60 cm3", self.pi.y, eta_isentropic=0.65)
        hot = Pipe(fluid, 15, "8 mm", cells, tubes=2, slip="zivi", start=start)
        self.condenser, self.outside = StillAirExchanger(hot, 450, "6 kJ/K"), TemperatureSource("25 degC")
        self.receiver = Receiver(fluid, "4 l", start)

    def equations(self):
        yield from series(self.header, self.suction, self.compressor, self.condenser, self.receiver)
        yield from series(self.receiver, self.cold, self.header)
        yield from series(self.receiver, self.warm, self.regulator, self.header)
        yield connect(self.condenser.air, self.outside.port)


SHOW = ["suction.p", "warm.outlet.p", "compressor.speed", "warm.coil.Q_flow"]
scenario = Scenario(
    TwoEvaporators,
    "Two display cases, of which the colder is shut off for five minutes",
    times=1800,
    show=SHOW,
    values={"cold.on": Table([900, 900, 1200, 1200], [1, 0, 0, 1])},
)

if __name__ == "__main__":
    result = flatten(scenario.build()).simulate(scenario.times, scenario.values)
    print(result.summary(SHOW))
