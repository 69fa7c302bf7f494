"""Putting a plant together: junctions, sensors, fillings, names, and the mistakes of wiring."""

import copy
import warnings

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import AcausalWarning, Component, ModelError, Sine, SolverError, Table, connect, flatten
from components.balances import closure
from components.exchangers import CounterflowExchanger, StillAirExchanger
from components.fluid import (
    BackPressureRegulator,
    Channel,
    CheckValve,
    DisplacementCompressor,
    ExpansionValve,
    ExpansionVessel,
    Fan,
    Filling,
    Fitting,
    FlashTank,
    FluidPort,
    FluidTemperatureSensor,
    FourWayValve,
    InlineSuperheatSensor,
    InlineTemperatureSensor,
    MassFlowSensor,
    MassFlowSource,
    MixingVolume,
    Pipe,
    PressureSource,
    Pump,
    Receiver,
    Start,
    SuperheatSensor,
    Valve,
    series,
)
from components.media import Air, Liquid, MoistAir
from components.thermal import TemperatureSource

NAME = "R134a"
RESTRICTIONS = {
    "orifice": lambda: ExpansionValve(NAME, "1.4 mm2", 0.02),
    "open orifice": lambda: ExpansionValve(NAME, "1.4 mm2"),
    "valve": lambda: Valve(NAME, Kv=0.01),
    "check": lambda: CheckValve(NAME, Kv=0.6),
    "fitting": lambda: Fitting(NAME, "2 mm", K=2),
}


class LiquidLine(Component):
    """Two groups of valves in parallel, which meet with no volume between them."""

    def __init__(self, left, right):
        self.a, self.b = PressureSource(NAME, 6e5, h=2e5), PressureSource(NAME, 6e5, h=2e5)
        self.left, self.right = ([RESTRICTIONS[kind]() for kind in kinds] for kinds in (left, right))

    def equations(self):
        yield connect(self.a.port, *(valve.port_a for valve in self.left))
        yield connect(*(valve.port_b for valve in self.left + self.right))
        yield connect(self.b.port, *(valve.port_a for valve in self.right))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["orifice"], ["valve"]),
        (["orifice", "valve"], ["open orifice", "fitting"]),
        (["orifice", "check"], ["orifice", "check"]),
        (["open orifice", "check"], ["valve", "check"]),
    ],
    ids=str,
)
def test_flow_passes_through_zero_at_unequal_enthalpies(left, right):
    model = flatten(LiquidLine(left, right))
    lingering = Table([0, 3, 6, 9, 12], [5e5, 6e5, 6e5, 7e5, 6e5])
    for h_a, h_b in (2e5, 4.4e5), (2.5e5, 3.9e5), (4.4e5, 2.3e5):
        for p in lingering, Sine(1e5, 0.2, offset=6e5):
            result = model.simulate(14, {"a.p": p, "a.h": h_a, "b.h": h_b})
            drop, flow = result["a.p"] - 6e5, result["b.port.m_flow"]
            assert (np.sign(flow) == np.sign(drop))[np.abs(drop) > 100].all()
            assert closure(result).mass.error < 1e-12


class Standstill(Component):
    """A line of vapor at 10 °C, and beyond what is shut a wet condenser."""

    def __init__(self, sensor, *between):
        self.line = Pipe(NAME, 5, "11 mm", 1, start=Start(p="1.2 bar", T="10 degC"))
        self.sensor, self.between = sensor(NAME), between
        self.condenser = PressureSource(NAME, "6.7 bar", h=280e3)

    def equations(self):
        yield from series(self.line, self.sensor, *self.between, self.condenser)


class Solenoid(Component):
    def __init__(self):
        self.port_a, self.port_b, self.valve = FluidPort(NAME), FluidPort(NAME), Valve(NAME, 1, opening=0)

    def equations(self):
        yield from series(self.port_a, self.valve, self.port_b)


SHUT = {
    "compressor": lambda: [DisplacementCompressor(NAME, 1e-5, 0)],
    "valve": lambda: [Valve(NAME, Kv=1, opening=0)],
    "check valve": lambda: [CheckValve(NAME, Kv=1)],
    "composite": lambda: [Solenoid()],
    "meter and compressor": lambda: [MassFlowSensor(NAME), DisplacementCompressor(NAME, 1e-5, 0)],
    "fitting and compressor": lambda: [Fitting(NAME, 0.01, K=1), DisplacementCompressor(NAME, 1e-5, 0)],
}


@pytest.mark.parametrize("sensor", [SuperheatSensor, InlineSuperheatSensor])
@pytest.mark.parametrize("shut", SHUT)
def test_a_sensor_at_rest_reads_its_own_line(sensor, shut):
    result = flatten(Standstill(sensor, *SHUT[shut]())).simulate([1])
    assert result["sensor.superheat"] == pytest.approx(
        283.15 - PropsSI("T", "P", 1.2e5, "Q", 1, NAME), abs=0.05
    )


def test_a_discharge_sensor_at_rest_reads_through_the_open_way():
    class Unit(Component):
        def __init__(self):
            self.compressor, self.valve = DisplacementCompressor(NAME, 1e-5, 0), FourWayValve(NAME, 2)
            self.indoor, self.outdoor = PressureSource(NAME, 7e5, T=320), PressureSource(NAME, 2e5, T=270)
            self.sensor = FluidTemperatureSensor(NAME)

        def equations(self):
            yield from series(self.valve.suction, self.compressor, self.sensor, self.valve.discharge)
            yield connect(self.valve.indoor, self.indoor.port)
            yield connect(self.valve.outdoor, self.outdoor.port)

    assert flatten(Unit()).simulate([1])["sensor.T"] == pytest.approx(320, abs=0.02)


def test_a_tee_does_not_mislead_an_inline_sensor():
    class Tee(Component):
        def __init__(self):
            water = Liquid.constant(rho=1e3, cp=4e3, mu=1e-3, k=0.6)
            self.hot, self.cold = MassFlowSource(water, 1, T=350), MassFlowSource(water, 3, T=290)
            self.sensor, self.out = InlineTemperatureSensor(water), PressureSource(water, 1e5, T=300)
            self.mixed = FluidTemperatureSensor(water)

        def equations(self):
            yield from series(self.hot, self.sensor, self.cold, self.mixed, self.out)

    result = flatten(Tee()).simulate([0, 1], {"hot.m_flow": Table([0, 1], [1, -1])})
    assert result["sensor.T"] == pytest.approx([350, 290])
    assert result["mixed.T"] == pytest.approx([305, 290])


class Coil(Component):
    def __init__(self, length, start):
        self.coil = StillAirExchanger(Pipe(NAME, length, "10 mm", 1, start=start), 100, "1 kJ/K")
        self.port_a, self.port_b, self.air = self.coil.port_a, self.coil.port_b, TemperatureSource(283.15)

    def equations(self):
        yield connect(self.coil.air, self.air.port)


class Plant(Component):
    def __init__(self, named=False, gap=None):
        self.filling, self.gap = Filling("300 g", "10 degC"), gap
        self.evaporator, self.condenser = Coil(5, self.filling.start), Coil(7, self.filling.start)
        self.receiver = Receiver(NAME, "0.5 l", self.filling.start)
        self.compressor, self.valve = DisplacementCompressor(NAME, 1e-5), ExpansionValve(NAME, 2e-7)
        if named:
            self.filling.fill(self.evaporator.coil.pipe, self.condenser.coil.pipe, self.receiver)

    def equations(self):
        loop = series(
            self.compressor, self.condenser, self.receiver, self.valve, self.evaporator, self.compressor
        )
        yield from (connection for i, connection in enumerate(loop) if i != self.gap)


@pytest.mark.parametrize("copied", [False, True])
def test_a_filling_finds_its_volumes_after_an_exchanger_is_replaced(copied):
    plant = Plant()
    plant.evaporator = copy.deepcopy(plant.condenser) if copied else Coil(7, plant.filling.start)
    result = flatten(plant).simulate([0, 5], {"receiver.V": "1 l"})
    assert result["filling.mass"] == pytest.approx(0.3, rel=1e-12)
    assert result["receiver.mass"][0] == pytest.approx(0.3e-3 / (1e-3 + 14 * np.pi * 0.005**2))
    assert result["evaporator.coil.wall.cells[0].T"][0] == pytest.approx(283.15)


def test_fill_is_called_again_after_a_replacement_or_says_so():
    plant = Plant(named=True)
    plant.evaporator = Coil(9, plant.filling.start)
    with pytest.raises(ModelError, match="no longer in the model"):
        flatten(plant)
    plant.filling.fill(plant.evaporator.coil.pipe, plant.condenser.coil.pipe, plant.receiver)
    assert flatten(plant).simulate([0])["filling.mass"] == pytest.approx(0.3, rel=1e-12)


def test_a_volume_without_the_fillings_start_is_named():
    plant = Plant()
    plant.receiver = MixingVolume(NAME, "1 l")
    with pytest.raises(ModelError, match="'receiver' is in a filled loop, but has no start"):
        flatten(plant)


def test_variables_go_by_the_users_paths_and_the_private_ones_resolve():
    result = flatten(Plant(named=True)).simulate([0])
    assert "evaporator.coil.pipe.cells[0].M" in list(result)
    assert not [name for name in result if "_parts" in name]
    assert result["filling._parts[0].cells[0].M"] == result["evaporator.coil.pipe.cells[0].M"]


@pytest.mark.parametrize(
    ("gap", "port"), [(0, "compressor.port_b"), (1, "receiver.port_a"), (3, "valve.port_b")]
)
def test_an_open_port_is_named_in_the_first_line(gap, port):
    with pytest.warns(AcausalWarning, match=port):
        model = flatten(Plant(gap=gap))
    with pytest.raises(SolverError, match=rf"\A[^\n]*{port}[^\n]* not connected"):
        model.simulate(1000)


def test_a_closed_loop_of_air_is_told_of_its_missing_pressure_first():
    class Circuit(Component):
        def __init__(self):
            self.fan, self.duct = Fan(Air(), 1, 50), Channel(Air(), 5, 0.3, 2)

        def equations(self):
            yield from series(self.fan, self.duct, self.fan)

    with pytest.raises(ModelError, match=r"\AThe circuit of 'fan' and 'duct' has no pressure reference"):
        flatten(Circuit())


class WaterCircuit(Component):
    """A pump with a regulator in its bypass, which reads the pressure but does not set its level."""

    def __init__(self, load, vessel=False, closed=True):
        water, self.closed = Liquid("water"), closed
        self.pump, self.bypass = Pump(water, 1e-3, 10), BackPressureRegulator(water, Kv=3, p_set=3e5)
        self.load, self.sensor = load(water), FluidTemperatureSensor(water)
        self.vessels = [ExpansionVessel(water, 0.01)] * vessel

    def equations(self):
        yield from series(*self.vessels, self.pump, self.bypass, self.pump, self.sensor, self.load)
        if self.closed:
            yield from series(self.load, self.pump)


def duct(medium):
    return Channel(medium, 10, 0.03, 2)


@pytest.mark.parametrize("load", [duct, lambda water: Valve(water, Kv=1)])
def test_a_regulator_is_no_pressure_reference(load):
    with pytest.raises(
        ModelError, match=r"\AThe circuit of 'pump', 'bypass', 'load'.* no pressure reference"
    ):
        flatten(WaterCircuit(load))


def test_a_gap_that_leaves_one_port_open_is_not_silent():
    with pytest.warns(AcausalWarning, match="port 'load.port_b' is not connected"):
        flatten(WaterCircuit(duct, vessel=True, closed=False))

    class Branched(Plant):
        def equations(self):
            yield from super().equations()
            yield from series(self.valve, self.second)

    plant = Branched()
    plant.second = Coil(5, plant.filling.start)
    with pytest.warns(AcausalWarning, match=r"port 'second\.port_b' is not connected"):
        flatten(plant)


def test_a_series_passes_an_exchanger_on_the_side_of_its_medium():
    class Cooler(Component):
        def __init__(self):
            water, oil = (Liquid.constant(rho=1e3, cp=cp, mu=1e-3, k=0.6) for cp in (4e3, 2e3))
            self.exchanger = CounterflowExchanger(duct(water), duct(oil), 100)
            self.water, self.oil = MassFlowSource(water, 0.1, T=290), MassFlowSource(oil, 0.3, T=350)
            self.drain, self.sump = PressureSource(water, 1e5, T=300), PressureSource(oil, 1e5, T=300)

        def equations(self):
            yield from series(self.water, self.exchanger, self.drain)
            yield from series(self.oil, self.exchanger, self.sump)

    point = flatten(Cooler()).steady()
    assert [point[f"exchanger.{port}.m_flow"] for port in ("port_a", "secondary_a")] == pytest.approx(
        [0.1, 0.3]
    )
    assert point["exchanger.Q_flow"] == pytest.approx(600 * (350 - point["exchanger.secondary.T_out"]))


def test_dry_and_moist_air_are_told_apart():
    class Duct(Component):
        def __init__(self):
            self.a, self.b = MassFlowSource(Air(), 1, T=300), PressureSource(MoistAir(), 1e5, T=300, RH=0.5)

        def equations(self):
            yield from series(self.a, self.b)

    with pytest.raises(ModelError, match=r"differ in fluid: Air.* and MoistAir"):
        flatten(Duct())


class Economizer(Component):
    def __init__(self, vessel, feed, vapor):
        self.vessel, self.ports = vessel(NAME, "3 l", Start(p=4e5, x=0.05)), (feed, vapor)
        self.ends = [PressureSource(NAME, p, h=2.5e5) for p in (9e5, 3e5, 2e5)]
        self.feed, self.vapor, self.liquid = (ExpansionValve(NAME, 1e-6) for _ in range(3))

    def equations(self):
        feed, vapor = (getattr(self.vessel, name) for name in self.ports)
        yield from series(self.ends[0], self.feed, feed)
        yield from series(vapor, self.vapor, self.ends[1])
        yield from series(self.vessel.port_b, self.liquid, self.ends[2])


@pytest.mark.parametrize("feed", ["port_a", "port_b"])
def test_a_receiver_used_as_a_flash_tank_is_not_silent(feed):
    with pytest.warns(AcausalWarning, match="feeds 'vessel' .* FlashTank"):
        flatten(Economizer(Receiver, feed, "port_a"))


def test_a_sound_plant_gets_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        flatten(Plant())
        flatten(Economizer(FlashTank, "inlet", "vapor"))
        flatten(WaterCircuit(duct, vessel=True))
        flatten(Standstill(SuperheatSensor, *SHUT["valve"]()))


@pytest.mark.parametrize(("parts", "message"), [([], "nothing to join"), ([[1, 2]], "Number 2 .* list")])
def test_series_names_what_it_cannot_join(parts, message):
    with pytest.raises(ModelError, match=message):
        series(Valve(NAME, Kv=1), *parts)
