"""Each mistake in a model has its own message, in the modeller's names."""

import math

import numpy as np
import pytest

from acausal import (
    Component,
    Discrete,
    Flow,
    Input,
    ModelError,
    Parameter,
    Port,
    Step,
    Stream,
    Variable,
    connect,
    der,
    flatten,
    in_stream,
    when,
)
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


def message_of(*arguments, **attributes):
    with pytest.raises(ModelError) as caught:
        model_of(*arguments, **attributes).simulate(1)
    return str(caught.value)


def test_two_sources_on_one_tank():
    lines = message_of(
        lambda s: [connect(s.supply.port, s.tank.port), connect(s.drain.port, s.tank.port)],
        supply=parts.Temperature(300),
        drain=parts.Temperature(310),
        tank=parts.Mass(1, None),
    ).splitlines()
    assert lines[0] == "1 equation too many. These 2 equations all fix 'tank.T':"
    for line, name in zip(lines[1:3], ("supply", "drain"), strict=True):
        path, kind, place, text = line.split(maxsplit=3)
        assert (path, kind, text) == (name, "Temperature", "yield self.port.T == self.T")
        assert place.startswith("textbook.py:")
    assert lines[3] == "Put a resistance between them, or remove one."


def test_advice_on_a_surplus_fits_the_case():
    plain = message_of(lambda s: [s.x == 1, s.x**2 == 2], x=Variable())
    assert "all fix 'x'" in plain and "resistance" not in plain
    flows = message_of(lambda s: [connect(s.a.port, s.b.port)], a=parts.Heater(1), b=parts.Heater(2))
    assert "too many" in flows and "too few" in flows and "resistance" not in flows
    assert "Connect" in message_of(lambda s: [], link=parts.Conductor(1)).splitlines()[-1]


def test_free_variables_are_listed():
    text = message_of(lambda s: [s.x * s.y == 1, s.z == 2], x=Variable(), y=Variable(), z=Variable())
    assert "1 equation too few" in text and "'x' and 'y'" in text and "'z'" not in text


def test_circuit_without_a_ground():
    text = message_of(
        lambda s: [connect(s.u.p, s.R.p), connect(s.u.n, s.R.n)], u=parts.Voltage(1), R=parts.Resistor(1)
    )
    assert "ground" in text and "'u.p.v'" in text


def test_mismatched_ports():
    text = message_of(lambda s: [connect(s.a.port, s.b.p)], a=parts.Mass(1), b=parts.Ground())
    assert "'a.port' is a HeatPort" in text and "'b.p' is a Pin" in text


def test_mismatched_fluids():
    a, b = parts.Supply(1, 1), parts.Reservoir()
    a.port.fluid, b.port.fluid = "R22", "R290"
    text = message_of(lambda s: [connect(s.a.port, s.b.port)], a=a, b=b)
    assert "differ in fluid: 'R22' and 'R290'" in text


class Unfinished(Component):
    def equations(self):
        _ = self.time == 1


class Conditional(Component):
    def __init__(self):
        self.x = Variable()

    def equations(self):
        yield self.x == (1 if self.time > 1 else 0)


class Unbalanced(Port):
    def __init__(self):
        self.p, self.a, self.b, self.h = Variable(), Flow(), Flow(), Stream()


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (lambda s: [s.x == parts.Mass(1).T], r"Variable of textbook.py:\d+, which is not attached"),
        (lambda s: [connect(parts.HeatPort(), parts.HeatPort())], "part that is not attached"),
        (lambda s: [s.x == s.x], "collapsed to a constant"),
        (lambda s: [1 == 1.0], "collapsed to a constant"),
        (lambda s: [np.float64(1) == 2], "collapsed to a constant"),
        (lambda s: [s.x == (1 if s.time > 1 else 0)], r"(?s)Python's `if`.*test_diagnosis.py:\d+.*if_else"),
        (lambda s: [s.x == max(s.time, 1)], "casadi.fmax"),
        (lambda s: [s.x == (s.time > 1) & (s.time < 2)], "logic_and"),
        (lambda s: [s.x == math.sqrt(s.time)], "casadi.sqrt"),
        (lambda s: [der(s.x) == 1 - 2 * math.exp(s.x)], "casadi.sqrt"),
        (lambda s: [s.x == "5 bar"], "Parameter"),
        (lambda s: [s.x - 1], "not an equation"),
        (lambda s: [s.x <= 1], "not an equation"),
        (lambda s: [when(s.time > 1, {s.x: 1})], r"from events\(\)"),
        (lambda s: [connect(s.x, s.x)], "not a port"),
        (lambda s: [in_stream(s.x) == 1], "Stream"),
    ],
)
def test_mistakes_in_equations(equations, expected):
    with pytest.raises(ModelError, match=expected):
        model_of(equations, x=Variable())


def test_mistakes_name_the_part_and_the_line():
    assert "'part' (Conditional)" in message_of(lambda s: [], part=Conditional())
    assert "yield self.x == (1 if" in message_of(lambda s: [], part=Conditional())
    assert "Write `yield`" in message_of(lambda s: [], part=Unfinished())
    assert "exactly one Flow" in message_of(lambda s: [in_stream(s.port.h) == 1], port=Unbalanced())
    with pytest.raises(ModelError, match=r"Write flatten\(Conditional\(\)\)"):
        flatten(Conditional)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (lambda s: [when(s.x == 1, {s.n: 1})], "cannot be located"),
        (lambda s: [when(s.x > 0.5, {s.k: 1})], "neither a Discrete nor a state"),
        (lambda s: [when(s.x > 0.5, {s.y: 1})], "cannot reset 'y'"),
        (lambda s: [s.n == 1], "not a when"),
    ],
)
def test_mistakes_in_events(events, expected):
    names = {"x": Variable(start=0), "y": Variable(), "n": Discrete(start=0), "k": Parameter(1)}
    assert expected in message_of(lambda s: [der(s.x) == 1, s.y == s.time], events, **names)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (-1, "'hot.C' is -1 J/K, but must be at least 0 J/K"),
        (math.nan, "'hot.C' is NaN"),
        ("5 bar", "'hot.C'.*bar"),
        ([1, 2], "'hot.C'"),
    ],
)
def test_bad_parameter_whether_declared_or_set(value, expected):
    with pytest.raises(ModelError, match=expected):
        model_of(lambda s: [], hot=parts.Mass(value))
    with pytest.raises(ModelError, match=expected):
        flatten(parts.TwoMasses()).simulate(1, {"hot.C": value})


def test_bad_bindings():
    x = Variable(start=1)
    assert "declare it as an Input" in message_of(lambda s: [der(s.x) == s.k], x=x, k=Parameter(x))
    assert "is a signal" in message_of(lambda s: [], u=Input(Step(1)))
    assert "already bound" in message_of(lambda s: [connect(s.time, s.u)] * 2, u=Input(0))


def test_conflicting_starts_are_named():
    text = message_of(lambda s: [connect(s.a.port, s.b.port)], a=parts.Mass(1, 300), b=parts.Mass(1, 310))
    assert "conflict" in text and "a.T  is declared with start=300" in text and "start=310" in text


def test_conflicting_starts_round_a_loop_are_named():
    nodes = {"a": (1, 0), "b": (1, 2), "c": (2, 0)}
    circuit = parts.Circuit(**{name: (parts.Capacitor(1, 1), *ends) for name, ends in nodes.items()})
    text = message_of(lambda s: [], circuit=circuit)
    assert "conflict" in text and all(f"circuit.{name}.v " in text for name in nodes)
