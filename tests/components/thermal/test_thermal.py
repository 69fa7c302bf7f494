import numpy as np
import pytest

from acausal import Component, ModelError, connect, flatten
from components.thermal import (
    Conductor,
    HeatFlowSource,
    TemperatureSensor,
    TemperatureSource,
    ThermalMass,
    Wall,
)


class Cooling(Component):
    def __init__(self):
        self.body, self.loss, self.room = ThermalMass(500, T_start=350), Conductor(10), TemperatureSource(300)
        self.heater, self.sensor = HeatFlowSource(100), TemperatureSensor()

    def equations(self):
        yield connect(self.body.port, self.loss.port_a, self.heater.port, self.sensor.port)
        yield connect(self.loss.port_b, self.room.port)


def test_a_heated_body_follows_newtons_law_of_cooling():
    model = flatten(Cooling())
    result = model.simulate(200, rtol=1e-8)
    assert result["sensor.T"] == pytest.approx(310 + 40 * np.exp(-result.time / 50), abs=1e-3)
    assert result["heater.energy_added"] == pytest.approx(100 * result.time)
    assert model.steady({"loss.G": 4})["body.T"] == pytest.approx(325)


class HeatedWall(Component):
    def __init__(self):
        self.wall, self.heater = Wall(C=600, cells=3, T_start=280), HeatFlowSource(100)

    def equations(self):
        yield connect(self.heater.port, self.wall.heat[1])


@pytest.mark.parametrize(("values", "rise"), [({}, 5), ({"wall.C": 300}, 10)])
def test_a_wall_shares_its_capacity_and_conducts_nothing_along_itself(values, rise):
    result = flatten(HeatedWall()).simulate([10], values)
    assert result["wall.cells[*].T"][0] == pytest.approx([280, 280 + rise, 280])


def test_a_wall_needs_a_cell():
    with pytest.raises(ModelError, match="at least 1"):
        Wall(600, 0)
