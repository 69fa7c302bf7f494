"""The rules of the public interface: objects, values, units and time."""

import copy
import pickle
from collections import deque
from dataclasses import dataclass

import casadi as ca
import numpy as np
import pint
import pytest

from acausal import (
    Component,
    Input,
    ModelError,
    Parameter,
    Sine,
    Step,
    Table,
    Variable,
    connect,
    der,
    flatten,
    with_defaults,
)
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


class Law(Component):
    def __init__(self, k=2.0):
        self.k = Parameter(k, unit="1/s")

    def __call__(self, x):
        return self.k * x


class Cell(Component):
    def __init__(self, law, x0):
        self.law, self.x = law, Variable(start=x0)
        self.loss = law(self.x)
        self.rate = der(self.x)

    def equations(self):
        yield der(self.x) == -self.loss


class Row(Component):
    def __init__(self):
        self.k = Parameter(1.0, unit="1/s")
        law = Law(2 * self.k)
        self.cells = [Cell(law, x0) for x0 in (1, 2, 3)]
        self.total = sum(cell.x for cell in self.cells)


def test_an_object_with_several_paths_is_one_object():
    model = flatten(Row())
    assert len(model.defaults) == 2 and model.defaults["cells[2].law.k"] == 2
    result = model.simulate([0, 1], {"cells[2].law.k": 1})
    assert result["cells[*].x"] == pytest.approx(np.outer([1, 1 / np.e], [1, 2, 3]), rel=1e-5)
    assert result["cells[0].law.k"].tolist() == [1, 1]


def test_attributes_that_hold_expressions_are_results():
    result = flatten(Row()).simulate([0])
    assert [result[name][0] for name in ("total", "cells[1].loss", "cells[1].rate")] == [6, 4, -4]


def test_setting_a_bound_parameter_overrides_its_binding():
    model = flatten(Row())
    assert model.simulate([0], {"k": 5})["cells[0].loss"] == 10
    assert model.simulate([0], {"k": 5, "cells[0].law.k": 3})["cells[0].loss"] == 3
    assert model.simulate([0])["cells[0].loss"] == 2


def test_input_follows_a_parents_signal_or_variable_unless_it_is_set():
    u, x = Input(1), Variable(start=0)
    model = model_of(lambda s: [der(s.x) == 1], u=u, x=x, a=Input(2 * u), b=Input(x + u))
    result = model.simulate([0, 2], {"u": Step(1, 1, 5)})
    assert [*result["a"], *result["b"]] == pytest.approx([2, 10, 1, 7])
    assert model.simulate([2], {"b": 9})["b"] == 9
    assert dict(model.defaults) == {"u": 1, "a": 2}


def test_flatten_leaves_its_argument_alone():
    row = Row()
    before = {name: id(value) for name, value in vars(row.cells[0].x).items()}, list(vars(row))
    first, second = flatten(row), flatten(row)
    assert before == ({name: id(value) for name, value in vars(row.cells[0].x).items()}, list(vars(row)))
    assert first.simulate(1)["total"][-1] == second.simulate(1)["total"][-1]


def pickled(item):
    return pickle.loads(pickle.dumps(item))


@pytest.mark.parametrize("clone", [copy.deepcopy, pickled])
def test_components_copy_whole(clone):
    row = Row()
    twin = clone(row)
    assert twin.cells[0].law is twin.cells[1].law
    end = model_of(lambda s: [], a=row, b=twin).simulate([1], {"b.k": 0.5})
    assert [*end["a.total"], *end["b.total"]] == pytest.approx([6 / np.e**2, 6 / np.e], rel=1e-5)


@pytest.mark.parametrize("clone", [copy.deepcopy, pickled])
@pytest.mark.parametrize("kind", [Row, parts.Thermostat, lambda: parts.Pendulum(x=1, y=0, v=0)])
def test_models_and_results_copy(clone, kind):
    model = flatten(kind())
    first = model.simulate(0.7)
    expected, found = model.simulate(1, start=first), clone(model).simulate(1, start=clone(first))
    for name in expected:
        assert found[name] == pytest.approx(expected[name], abs=1e-9)


def test_errors_pickle():
    with pytest.raises(ModelError) as caught:
        flatten(Row()).simulate(1)["cells[0].los"]
    assert "Did you mean 'cells[0].loss'" in str(pickled(caught.value))


def test_an_expression_of_parameters_takes_their_defaults():
    row = Row()
    assert float(with_defaults(row.cells[0].law(3))) == 6


@dataclass
class Decay(Component):
    k: float = 1.0

    def __post_init__(self):
        self.x = Variable(start=1)

    def equations(self):
        return [der(self.x) == -self.k * self.x]


def test_parts_in_any_ordered_container():
    model = model_of(
        lambda s: [], grid=[[Decay(0), Decay(0)]] * 3, named={"left": Decay(0)}, queue=deque([Decay(0)])
    )
    result = model.simulate([0, 1])
    assert result["grid[*][*].x"].shape == (2, 3, 2)
    assert result["named['left'].x"].tolist() == result["queue[0].x"].tolist() == [1, 1]


def test_values_with_units():
    model = model_of(
        lambda s: [],
        p=Parameter("5 bar", unit="Pa"),
        T=Input("-10 degC", unit="K"),
        speed=Input(1, unit="rev/s"),
        superheat=Parameter("5 degC", unit="delta_degC"),
        bare=Parameter("2 kW"),
    )
    assert model.defaults == pytest.approx({"p": 5e5, "T": 263.15, "speed": 1, "superheat": 5, "bare": 2e3})
    for speed in (50, "50 Hz", "3000 rpm", pint.Quantity(3000, "rpm")):
        assert model.steady({"speed": speed})["speed"] == pytest.approx(50)
    result = model.simulate("2 min", {"T": Step("1 min", "0 degC", "10 degC")})
    assert (result.time[-1], *result["T"][[0, -1]], result.unit("T")) == (120, 273.15, 283.15, "K")


def test_result_has_exactly_the_times_given_and_a_table_holds_its_ends():
    times = [0.1, 1 / 3, 1, 1, np.nextafter(1, 2), 2.5, 7]
    model = model_of(lambda s: [der(s.x) == s.u], u=Input(0), x=Variable(start=0))
    result = model.simulate(times, {"u": Table([0.5, 1, 1, 3], [4, 4, 0, 2])})
    assert result.time.tolist() == times
    assert result["u"] == pytest.approx([4, 4, 0, 0, 0, 1.5, 2])
    assert result["x"][-1] == pytest.approx(14, rel=1e-5)


def test_fast_signal_over_a_long_run():
    model = model_of(lambda s: [der(s.x) == s.u**2], u=Input(0), x=Variable(start=0))
    assert model.simulate([1100], {"u": Sine(1, 5, start=1000)})["x"] == pytest.approx(50, rel=1e-3)


def test_every_declared_variable_is_a_result():
    result = flatten(parts.TwoMasses()).simulate([0])
    assert len(result) == 13
    assert result["link.port_a.Q_flow"] == -result["hot.port.Q_flow"] == 1000


def test_casadi_functions_work_on_variables():
    table = ca.interpolant("table", "linear", [[0, 1, 2]], [0, 10, 40])
    model = model_of(
        lambda s: [table(s.x) == 25, s.y == ca.atan2(s.x, s.x), connect(2 * s.y, s.u)],
        x=Variable(),
        y=Variable(),
        u=Input(0),
    )
    point = model.steady()
    assert (point["x"], point["u"]) == pytest.approx((1.5, np.pi / 2))
