"""What the pictures and the default summary choose to show."""

import casadi as ca
import pytest

from acausal import Component, Input, Parameter, Total, Variable, connect, der, flatten, plot_connections
from acausal.studies import sensitivity
from components.thermal import Conductor, TemperatureSource, ThermalMass

HOSTILE = r"$\frac{_$"


class Room(Component):
    def __init__(self):
        self.outside = TemperatureSource("0 degC")
        self.walls = {HOSTILE: Conductor("200 W/K")}
        self.air = ThermalMass("1 kJ/K", "20 degC")

    def equations(self):
        yield connect(self.outside.port, self.walls[HOSTILE].port_a)
        yield connect(self.walls[HOSTILE].port_b, self.air.port)


def test_a_model_of_parts_shows_their_temperatures_and_flows_once_each():
    result = flatten(Room()).simulate(10)
    rows = [line.split() for line in result.summary().splitlines()[1:]]
    assert sorted((unit, start) for _, unit, start, *_ in rows) == [("kW", "4"), ("°C", "0"), ("°C", "20")]
    result.plot().canvas.draw()
    plot_connections(Room()).canvas.draw()


class Ratio(Component):
    def __init__(self):
        self.cop, self.valve, self.p = Variable(unit="1"), Variable(unit="1"), Variable(unit="Pa")
        self.energy = Total(unit="J")

    def equations(self):
        spike = ca.exp(-self.time)
        yield self.cop == 4 + self.time / 1000 + 50 * spike
        yield self.valve == 0.1 + 0.9 * spike
        yield self.p == 1e5 * (1 + 50 * spike)
        yield der(self.energy) == 1


def test_a_spike_leaves_the_panel_of_a_ratio_only():
    cop, valve, p = flatten(Ratio()).simulate(1000).plot(["cop", "valve", "p"]).axes
    assert 3.5 < cop.get_ylim()[0] < 4.03 and 5 < cop.get_ylim()[1] < 5.5
    assert "54" in cop.texts[0].get_text()
    assert valve.get_ylim()[1] > 1 and p.get_ylim()[1] > 51


class Loss(Component):
    def __init__(self):
        self.named = {HOSTILE: Parameter(200, unit="W/K")}
        self.T_in, self.T_out = Input(293.15, unit="K"), Input(32, unit="degF")
        self.Q = Variable(unit="W")

    def equations(self):
        yield self.Q == self.named[HOSTILE] * (self.T_in - (self.T_out + 459.67) / 1.8)


def test_the_tornado_moves_temperatures_by_kelvins():
    model = flatten(Loss())
    ax = sensitivity(model, "Q", list(model.defaults)).tornado(change=0.5, temperature_change="2 K")
    ax.figure.canvas.draw()
    bars = {
        tick.get_text(): bar.get_width()
        for tick, bar in zip(ax.get_yticklabels(), ax.containers[0], strict=True)
    }
    assert [bars.pop("T_in ± 2 K"), bars.pop("T_out ± 2 K")] == pytest.approx([0.4, -0.4])
    ((label, width),) = bars.items()
    assert label.endswith("± 50 % of 200 W/K") and width == pytest.approx(2)
    assert ax.get_xlabel() == "change of Q [kW]" and "Q = 4 kW" in ax.get_title()
