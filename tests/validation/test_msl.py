"""Three examples of the Modelica Standard Library, against Dymola's results.

Each tolerance is twice the distance between those results and a tight solution, as their README gives it.
"""

import casadi as ca
import numpy as np
import pytest

from acausal import Component, Input, Ramp, Step, connect, flatten
from components.control import Hysteresis
from tests.acausal import textbook as parts


def reference(shared, name, points=None):
    table = np.loadtxt(shared / "reference" / "msl" / f"{name}.csv", delimiter=",", skiprows=1)
    return table if points is None else table[np.linspace(0, len(table) - 1, points).round().astype(int)]


@pytest.mark.parametrize("points", [10, 1000])
def test_cauer_low_pass(shared, points):
    circuit = parts.Circuit(
        source=(parts.Voltage(), "s", 0),
        R1=(parts.Resistor(1), "s", "a"),
        C1=(parts.Capacitor(1.072, 0), "a", 0),
        L1=(parts.Inductor(1.304, 0), "a", "b"),
        C2=(parts.Capacitor(1 / (1.704992**2 * 1.304)), "a", "b"),
        C3=(parts.Capacitor(1.682, 0), "b", 0),
        L2=(parts.Inductor(0.8586, 0), "b", "c"),
        C4=(parts.Capacitor(1 / (1.179945**2 * 0.8586)), "b", "c"),
        C5=(parts.Capacitor(0.7262, 0), "c", 0),
        R2=(parts.Resistor(1), "c", 0),
    )
    time, *expected = reference(shared, "CauerLowPassAnalog", points).T
    result = flatten(circuit).simulate(time, {"source.u": Step(1)})
    for name, values in zip(["C1.v", "C3.v", "C5.v", "L1.i", "L2.i"], expected, strict=True):
        assert result[name] == pytest.approx(values, abs=4e-5)


@pytest.mark.parametrize("points", [10, 1000])
def test_two_masses(shared, points):
    time, hot, cold = reference(shared, "TwoMasses", points).T
    result = flatten(parts.TwoMasses()).simulate(time)
    assert result["hot.T"] == pytest.approx(hot, abs=1.4e-3)
    assert result["cold.T"] == pytest.approx(cold, abs=1.4e-3)


class Switch(parts.TwoPin):
    def __init__(self, opened):
        super().__init__()
        self.opened = Input(opened)

    def law(self):
        return 0 == ca.if_else(self.opened > 0.5, self.i - 1e-5 * self.v, self.v - 1e-5 * self.i)


class HeatingResistor(parts.TwoPin):
    def __init__(self):
        super().__init__()
        self.heat = parts.HeatPort()

    def law(self):
        yield self.v == 10 * (1 + (self.heat.T - 293.15) / 255) * self.i
        yield self.heat.Q_flow == -self.v * self.i


class ControlledTemperature(Component):
    def __init__(self):
        self.setpoint = Input("25 degC", unit="K")
        self.body, self.loss, self.room = parts.Mass(1), parts.Conductor(0.1), parts.Temperature(293.15)
        self.too_warm = Hysteresis(self.body.T, self.setpoint - 1, self.setpoint + 1)
        self.circuit = parts.Circuit(
            source=(parts.Voltage(10), 1, 0),
            switch=(Switch(self.too_warm.y), 1, 2),
            resistor=(HeatingResistor(), 2, 0),
        )

    def equations(self):
        yield connect(self.circuit.resistor.heat, self.body.port)
        yield connect(self.body.port, self.loss.port_a)
        yield connect(self.loss.port_b, self.room.port)


@pytest.mark.parametrize("points", [10, 1000])
def test_controlled_temperature(shared, points):
    time, T, closed = reference(shared, "ControlledTemperature").T
    values = {"setpoint": Ramp(2, 8, "25 degC", "50 degC")}
    result = flatten(ControlledTemperature()).simulate(np.linspace(0, 10, points), values)
    expected = time[1:][np.diff(closed) != 0]
    assert len(expected) == 18
    assert result.event_times == pytest.approx(expected, abs=2.6e-3)
    assert result["body.T"][-1] == pytest.approx(T[-1], abs=6.8e-3)
