import matplotlib.pyplot as plt
import numpy as np
import pytest

from acausal import (
    AcausalWarning,
    Component,
    Discrete,
    Input,
    Parameter,
    Sine,
    Table,
    Variable,
    der,
    flatten,
    when,
)


class Cell(Component):
    def __init__(self, p):
        self.p = Variable(unit="Pa", start=p)


class Rig(Component):
    """Pressures that decay as exp(-t/tau), a heater, a hidden state and an event at 3 s."""

    def __init__(self):
        self.tau = Parameter(2.0, unit="s")
        self.Q = Input(1500.0, unit="W")
        self.T_in = Input(300.0, unit="K")
        self.cells = [Cell(p) for p in (1e5, 2e5, 3e5)]
        self.last = self.cells[-1]
        self.E = Variable(unit="J")
        self.count = Discrete(0)
        self.probes = {"left": Variable()}
        self.superheat = Variable(unit="delta_K")
        self.twice = 2 * self.last.p

    def equations(self):
        for cell in self.cells:
            yield self.tau * der(cell.p) == 1e3 - cell.p
        yield der(2 * self.E) == 2 * self.Q - 2e-9 * self.E
        yield self.probes["left"] == 1.234
        yield self.superheat == 5

    def initial_equations(self):
        yield self.E == 0

    def events(self):
        yield when(self.time > 3, {self.count: self.count + 1})


@pytest.fixture(scope="session")
def model():
    return flatten(Rig())


@pytest.fixture(scope="session")
def result(model):
    values = {"tau": 4, "Q": Table([0, 10], ["1 kW", "2 kW"]), "T_in": Sine(1, 0.1, "20 degC")}
    return model.simulate(np.linspace(0, 5, 11), values, rtol=1e-9)


@pytest.fixture(scope="session")
def point(model):
    with pytest.warns(AcausalWarning, match="never fire"):
        return model.steady({"Q": 0})


@pytest.fixture(scope="session")
def pressures(result):
    return 1e3 + np.outer(np.exp(-result.time / 4), [99e3, 199e3, 299e3])


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")
