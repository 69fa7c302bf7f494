import itertools

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.special import gammainc

from acausal import Component, ModelError, Step, connect, flatten
from components.closures import ConstantCoefficient, NoFriction
from components.fluid import Channel, MassFlowSource, PressureSource, series
from components.media import Air, Fluid, Liquid
from components.thermal import HeatFlowSource, Wall
from tests.components.fluid.part_rig import fed
from tests.components.fluid.pipe_rig import drop

D = 0.02
AREA = np.pi / 4 * D**2


class Stand(Component):
    def __init__(self, medium, **options):
        self.channel = Channel(medium, 3, D, 4, T_start=300, **options)
        self.inlet, self.outlet = MassFlowSource(medium, 0.3, T=300), PressureSource(medium, 1e5, T=300)
        self.heater = HeatFlowSource(0.0)

    def equations(self):
        yield connect(self.inlet.port, self.channel.port_a)
        yield connect(self.channel.port_b, self.outlet.port)
        yield connect(self.heater.port, self.channel.heat[1])


@pytest.fixture(scope="module")
def water():
    closures = {"friction": "colebrook", "heat_transfer": "dittus-boelter"}
    return flatten(Stand(Liquid("water"), advection="upwind", **closures))


def property_of(key, T, fluid="Water"):
    return PropsSI(key, "P", 101325, "T", T, fluid)


@pytest.mark.parametrize("m_flow", [0.3, -0.3, 0.005])
def test_friction_is_darcys(water, m_flow):
    expected = fluids.one_phase_dP(abs(m_flow), property_of("D", 300), property_of("V", 300), D, L=3)
    assert drop(water.steady({"inlet.m_flow": m_flow})) == pytest.approx(np.sign(m_flow) * expected, rel=5e-3)


@pytest.mark.parametrize(("m_flow", "warm"), [(0.3, [0, 1, 1, 1]), (-0.3, [1, 1, 0, 0])])
def test_heat_is_carried_downstream(water, m_flow, warm):
    point = water.steady({"inlet.m_flow": m_flow, "heater.Q_flow": 6000})
    T = PropsSI("T", "P", 101325, "H", property_of("H", 300) + 6000 / 0.3, "Water")
    assert point["channel.cells[*].T"] == pytest.approx(300 + (T - 300) * np.array(warm), abs=0.01)
    nusselt = ht.turbulent_Dittus_Boelter(0.3 / AREA * D / property_of("V", T), property_of("Prandtl", T))
    conductance = nusselt * property_of("L", T) * np.pi * 3 / 4
    assert point["heater.port.T"] - T == pytest.approx(6000 / conductance, rel=0.01)


def test_a_step_passes_as_through_stirred_tanks_in_series(water):
    result = water.simulate(10, {"inlet.T": Step(0, 300, 301)}, rtol=1e-8)
    residence = property_of("D", 300) * AREA * 3 / 4 / 0.3
    assert result["channel.cells[3].T"] - 300 == pytest.approx(gammainc(4, result.time / residence), abs=1e-3)


def test_at_rest_the_heated_cell_stores_all_heat(water):
    result = water.simulate([10], {"inlet.m_flow": 0, "heater.Q_flow": 100})
    rise = 1000 / (property_of("D", 300) * AREA * 3 / 4 * property_of("C", 300.5))
    assert result["channel.cells[*].T"][0] - 300 == pytest.approx([0, rise, 0, 0], abs=2e-3)


def test_air():
    point = flatten(Stand(Air())).steady({"inlet.m_flow": 0.005, "heater.Q_flow": 100})
    expected = PropsSI("T", "P", 101325, "H", property_of("H", 300, "Air") + 100 / 0.005, "Air")
    assert point["channel.cells[3].T"] == pytest.approx(expected, abs=0.02)


def test_a_refrigerant_is_sent_to_the_pipe():
    with pytest.raises(ModelError, match="flows in a Pipe"):
        Channel(Fluid("R134a"), 1, D)


def test_friction_follows_the_temperature():
    brine = Liquid("MPG-40%")
    model = fed(Channel(brine, 10, D, 3), m_flow=0.05, T=263.15)
    for T in 263.15, 303.15:
        nu = property_of("V", T, "INCOMP::MPG-40%") / property_of("D", T, "INCOMP::MPG-40%")
        assert model.steady({"inlet.T": T})["part.dp"] == pytest.approx(
            128 * nu * 0.5 / (np.pi * D**4), rel=0.01
        )


class Pair(Component):
    """Two channels of constant properties on one wall. Between them UA is 1 kW/K."""

    def __init__(self, counterflow, cells=5):
        liquid, film = (
            Liquid.constant(rho=1e3, cp=1e3, mu=1e-3, k=0.6),
            ConstantCoefficient(2e3 / (np.pi * D)),
        )
        self.hot, self.cold = (
            Channel(liquid, 1, D, cells, heat_transfer=film, friction=NoFriction()) for _ in range(2)
        )
        self.inlets = [MassFlowSource(liquid, 1, T=T) for T in (350, 290)]
        self.outlets = [PressureSource(liquid, 1e5, T=T) for T in (350, 290)]
        self.wall, self.order = Wall(100, cells), -1 if counterflow else 1

    def equations(self):
        for line in zip(self.inlets, (self.hot, self.cold), self.outlets, strict=True):
            yield from series(*line)
        for ports in zip(self.hot.heat, self.wall.heat, self.cold.heat[:: self.order], strict=True):
            yield connect(*ports)


@pytest.mark.parametrize("subtype", ["counterflow", "parallel"])
def test_five_cells_meet_the_effectiveness_relations(subtype):
    model = flatten(Pair(subtype == "counterflow"))
    for ntu, ratio, sign in itertools.product([0.3, 1, 3, 5], [0.01, 0.5, 1], [1, -1]):
        point = model.steady({"inlets[0].m_flow": sign / ntu, "inlets[1].m_flow": sign / ntu / ratio})
        expected = ht.effectiveness_from_NTU(ntu, ratio, subtype)
        assert (350 - point["hot.T_out"]) / 60 == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("cells", [1, 2, 5])
@pytest.mark.parametrize("counterflow", [True, False])
def test_no_outlet_passes_its_walls_temperature(cells, counterflow):
    model = flatten(Pair(counterflow, cells))
    for ntu, ratio in itertools.product([1, 10, 100, 1e4], [0.01, 1]):
        point = model.steady({"inlets[0].m_flow": 1 / ntu, "inlets[1].m_flow": 1 / ntu / ratio})
        walls = point["wall.cells[*].T"]
        assert walls.min() - 1e-3 < point["hot.T_out"] < 350
        assert 290 < point["cold.T_out"] < walls.max() + 1e-3


def test_a_heated_cell_holds_its_mean_and_delivers_its_outlet():
    point = flatten(Stand(Liquid("water"))).steady({"heater.Q_flow": 6000})
    rise = 6000 / 0.3 / property_of("C", 302)
    assert point["channel.cells[*].T"] - 300 == pytest.approx(rise * np.array([0, 0.5, 1, 1]), abs=0.1)


@pytest.mark.parametrize("counterflow", [True, False])
def test_a_front_at_high_ntu_stays_near_the_inlets_temperatures(counterflow):
    flows = {"inlets[0].m_flow": 0.01, "inlets[1].m_flow": 0.01}
    result = flatten(Pair(counterflow)).simulate(300, flows)
    for side in ("hot", "cold"):
        assert 285 < result[f"{side}.cells[*].T"].min() < result[f"{side}.cells[*].T"].max() < 355
