"""Liquids in volumes, tanks, radiators and expansion vessels, against closed forms and CoolProp."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.special import erf

from acausal import Component, ModelError, SolverError, Step, connect, flatten
from components.balances import closure
from components.fluid import (
    Channel,
    ExpansionVessel,
    MassFlowSource,
    MixingVolume,
    PressureSource,
    Pump,
    Radiator,
    Receiver,
    Start,
    StratifiedTank,
    ThreeWayValve,
    Valve,
    series,
)
from components.media import Air, Liquid
from components.thermal import HeatFlowSource, TemperatureSource
from tests.components.fluid.part_rig import fed

WATER, PLAIN = Liquid("water"), Liquid.constant(rho=1000, cp=4186, mu=1e-3, k=0.6)


def water(key, T):
    return PropsSI(key, "P", 101325, "T", T, "Water")


def test_a_liquid_in_a_volume_is_a_stirred_tank():
    result = fed(MixingVolume(PLAIN, 0.2, Start(T=290)), m_flow=0.5, T=330).simulate(800, rtol=1e-7)
    assert result["part.T"] == pytest.approx(330 - 40 * np.exp(-result.time / 400), abs=1e-3)
    assert result["part.mass"] == pytest.approx(200)
    assert closure(result).energy.error < 1e-4


def test_a_store_with_no_port_connected_keeps_its_pressure():
    class Boiler(Component):
        def __init__(self):
            self.volume, self.flame = MixingVolume(PLAIN, 0.1, Start(p=3e5, T=300)), HeatFlowSource(4186)
            self.tank = StratifiedTank(PLAIN, 0.1, 1, {"top": 1}, 2, conductance=4186, T_start=333.15)

        def equations(self):
            yield connect(self.volume.heat, self.flame.port)

    result = flatten(Boiler()).simulate([100])
    found = [result[name][0] for name in ("volume.p", "volume.T", "tank.T_top")]
    assert found == pytest.approx([3e5, 301, 293.15 + 40 / np.e], rel=1e-4)


def test_a_gas_in_a_volume_blows_down_adiabatically():
    class Bottle(Component):
        def __init__(self):
            self.bottle, self.valve = MixingVolume(Air(), 0.1, Start(p=5e5, T=300)), Valve(Air(), Kv=1)
            self.outside = PressureSource(Air(), 1e5, T=300)

        def equations(self):
            yield from series(self.bottle, self.valve, self.outside)

    result = flatten(Bottle()).simulate(20)
    assert result["bottle.p"][-1] < 2.5e5
    assert result["bottle.T"] == pytest.approx(300 * (result["bottle.p"] / 5e5) ** (0.4 / 1.4), rel=1e-3)


class Store(Component):
    def __init__(self, medium=PLAIN, layers=10, **options):
        self.tank = StratifiedTank(
            medium, 0.3, 1.5, {"top": 1.5, "side": 0.8, "bottom": 0}, layers, **options
        )
        self.mains, self.side = MassFlowSource(medium, 0, T=283), MassFlowSource(medium, 0, T=310)
        self.tap, self.heater = PressureSource(medium, 3e5, T=333), HeatFlowSource(0)

    def equations(self):
        yield connect(self.mains.port, self.tank.ports["bottom"])
        yield connect(self.side.port, self.tank.ports["side"])
        yield connect(self.tap.port, self.tank.ports["top"])
        yield connect(self.heater.port, self.tank.heat[self.tank.layer_at(0.35)])


@pytest.fixture(scope="module")
def store():
    return flatten(Store(T_start=333))


@pytest.mark.parametrize(
    ("m_flow", "start", "end", "other"), [(0.1, 333, "top", 283), (-0.1, 283, "bottom", 333)]
)
def test_the_thermocline_arrives_when_the_volume_has_passed(store, m_flow, start, end, other):
    result = store.simulate(np.linspace(0, 6000, 201), {"mains.m_flow": m_flow, "tank.T_start": start})
    left = (result[f"tank.T_{end}"] - other) / (start - other)
    assert np.trapezoid(left, result.time) == pytest.approx(3000, rel=2e-3)
    assert left[60] > 0.98  # ten stirred tanks in series would be at 0.92
    assert np.abs(result["tank.layers[*].T"] - 308).max() < 25.01
    assert closure(result).energy.error < 1e-3


def test_a_side_port_leaves_the_layers_below_it_alone(store):
    T = store.simulate([1500], {"side.m_flow": 0.2, "tank.T_start": 300})["tank.layers[*].T"][0]
    assert T[:4] == pytest.approx(300, abs=0.02)
    assert T[5:] == pytest.approx(300 + 10 * (1 - np.exp(-2)), abs=1.5)


def test_a_heater_warms_all_above_it():
    T = flatten(Store(WATER, T_start=300)).simulate([1000], {"heater.Q_flow": 3e3})["tank.layers[*].T"][0]
    assert T[2:].mean() - 300 == pytest.approx(3e6 / (0.24 * water("D", 300) * water("C", 301)), rel=0.01)
    assert np.ptp(T[2:]) < 0.5
    assert T[0] == pytest.approx(300, abs=0.01)


def test_the_insulation_loses_heat_exponentially(store):
    result = store.simulate(1e6, {"tank.conductance": 2, "tank.T_ambient": 293})
    assert result["tank.T_mean"] == pytest.approx(293 + 40 * np.exp(-2 * result.time / 300 / 4186), abs=0.01)


def test_a_thermocline_at_rest_spreads_by_conduction():
    model = flatten(Store(layers=30, T_start=[290] * 15 + [330] * 15))
    z = (np.arange(30) - 14.5) * 0.05
    expected = 310 + 20 * erf(z / (2 * np.sqrt(0.6 / 4.186e6 * 2e5)))
    assert model.simulate([2e5])["tank.layers[*].T"][0] == pytest.approx(expected, abs=0.1)


class Room(Component):
    def __init__(self):
        self.supply, self.back = MassFlowSource(PLAIN, 0, T=348.15), PressureSource(PLAIN, 2e5, T=348.15)
        self.radiator, self.air = Radiator(PLAIN, 2e3), TemperatureSource(293.15)

    def equations(self):
        yield from series(self.supply, self.radiator, self.back)
        yield connect(self.radiator.heat, self.air.port)


@pytest.fixture(scope="module")
def room():
    return flatten(Room())


@pytest.mark.parametrize(("share", "excess"), [(1, 55), (-1, 55), (1, 25), (0.3, 35), (0.1, 55)])
def test_a_radiator_follows_its_power_law(room, share, excess):
    """EN 442's law, integrated along the path: excess**-0.3 grows in proportion to 1/m_flow."""
    m_flow = share * 2e3 / 41860
    point = room.steady({"supply.m_flow": m_flow, "supply.T": 293.15 + excess, "back.T": 293.15 + excess})
    leaving = (excess**-0.3 + (45**-0.3 - 55**-0.3) / abs(share)) ** (-1 / 0.3)
    assert point["radiator.Q_flow"] == pytest.approx(abs(m_flow) * 4186 * (excess - leaving), rel=2e-3)
    assert point["radiator.T_out"] == pytest.approx(293.15 + leaving, abs=0.1)


def test_a_radiator_cools_down_with_its_water_and_its_steel(room):
    result = room.simulate(3600, {"radiator.T_start": 343.15, "radiator.exponent": 1})
    rate = 2e3 / (10 / np.log(55 / 45)) / (12 * 4186 + 24e3)
    assert result["radiator.cells[0].T"] == pytest.approx(293.15 + 50 * np.exp(-rate * result.time), abs=0.01)


class Loop(Component):
    def __init__(self, vessels=1):
        self.pump, self.mixer = Pump(WATER, 3e-4, 2), ThreeWayValve(WATER, Kv=3)
        self.boiler, self.line = MixingVolume(WATER, 0.02), Channel(WATER, 20, 0.03, 2)
        self.tank = StratifiedTank(WATER, 0.1, 1, {"in": 0, "out": 1}, layers=2)
        self.radiator, self.flame = Radiator(WATER, 2e3, cells=2), HeatFlowSource(0)
        self.vessels = [ExpansionVessel(WATER, 0.012 / vessels, 1.5e5, 2e5) for _ in range(vessels)]

    def equations(self):
        tank = self.tank.ports["in"], self.tank.ports["out"]
        mixer = self.mixer.through, self.mixer.common
        yield from series(
            self.pump, self.line, self.radiator, *self.vessels, self.boiler, tank, mixer, self.pump
        )
        yield connect(self.radiator.port_b, self.mixer.bypass)
        yield connect(self.flame.port, self.boiler.heat)


@pytest.mark.parametrize("vessels", [1, 2])
def test_a_vessel_takes_up_the_expansion_of_the_whole_loop(vessels):
    values = {"flame.Q_flow": Step(3000, 1e4, 0), "mixer.position": 0.8}
    result = flatten(Loop(vessels)).simulate([0, 2e4], values)
    held = 0.02 + 0.1 + 0.012 + 20 * np.pi * 0.015**2
    grown = held * (water("D", 293.15) / water("D", result["boiler.T"][-1]) - 1)
    assert grown > 2e-3
    assert result["vessels[0].p"] == pytest.approx([2e5, 2e5 * 9e-3 / (9e-3 - grown)], rel=3e-3)
    assert closure(result).energy.error < 1e-2


def test_a_vessel_that_runs_empty_says_so():
    with pytest.raises(SolverError, match="run empty"):
        values = {"vessels[0].p_start": 1.5e5, "tank.T_start": 350, "tank.conductance": 100}
        flatten(Loop()).simulate(1e4, values)


def test_a_loop_without_a_vessel_is_told_so_first():
    with pytest.raises(ModelError, match=r"^The circuit of .*'pump'.* has no pressure reference"):
        flatten(Loop(vessels=0))


def test_a_three_way_valve_mixes_by_its_position():
    class Mixer(Component):
        def __init__(self):
            self.hot, self.cold = PressureSource(PLAIN, 3e5, T=340), PressureSource(PLAIN, 3e5, T=290)
            self.valve, self.out = ThreeWayValve(PLAIN, 4, 0.3), PressureSource(PLAIN, 2e5, T=300)

        def equations(self):
            yield from series(self.hot, (self.valve.through, self.valve.common), self.out)
            yield connect(self.cold.port, self.valve.bypass)

    point = flatten(Mixer()).steady()
    assert point["out.port.m_flow"] == pytest.approx(4 / 3.6, rel=1e-3)
    assert point["valve.common.h_outflow"] == pytest.approx(PLAIN.h(305))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: StratifiedTank(WATER, 0.3, 1.5, {"top": 2}), "2 m is not in the tank"),
        (lambda: StratifiedTank(WATER, 0.3, 1.5, [0, 1.5]), "by name and height"),
        (lambda: StratifiedTank(WATER, 0.3, 1.5, {"top": 1}, T_start=[300, 310]), "2 values in T_start"),
        (lambda: Radiator(Air(), 1e3), "incompressible liquid"),
        (lambda: ExpansionVessel("R134a", 0.01), "needs a Liquid"),
        (lambda: Receiver(WATER, 0.01), "Receiver needs a Fluid"),
        (lambda: MixingVolume(WATER, 0.01, Start(T=300, x=0)), "has one phase"),
        (lambda: MixingVolume("R134a", 0.01, Start(T=300)), "temperature alone"),
    ],
)
def test_mistakes(build, message):
    with pytest.raises(ModelError, match=message):
        build()
