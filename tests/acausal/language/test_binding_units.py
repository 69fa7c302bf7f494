"""Expected values follow from the definitions of the units."""

import math
import warnings

import casadi as ca
import pint
import pytest

from acausal import (
    AcausalWarning,
    Component,
    Discrete,
    Flow,
    Input,
    ModelError,
    Parameter,
    Port,
    Sine,
    Stream,
    Variable,
    connect,
    der,
    flatten,
    in_stream,
    to_number,
    when,
    with_defaults,
)  # fmt: skip
from acausal.compiler.dimensions import unit_faults
from acausal.compiler.flattening import flat_model
from acausal.language.units import to_difference
from components.control import PID, Hysteresis
from components.fluid import Start, Valve
from tests.acausal.textbook import model_of


class Plant(Component):
    def __init__(self, equations=lambda s: (), **more):
        self.n, self.p = Parameter(3000, "rpm"), Parameter(2, "bar")
        self.T, self.T_in = Parameter(20, "degC"), Parameter(10, "degC")
        self.T_K, self.dT = Parameter(300, "K"), Parameter(5, "delta_K")
        self.gauge, self.D, self.L = Parameter(1, "barg"), Parameter(10, "mm"), Parameter(2, "m")
        self.share, self.rate = Parameter(0.8), Parameter(10, "1/s")
        self._equations = equations
        vars(self).update({name: make(self) for name, make in more.items()})

    def equations(self):
        return self._equations(self)


BINDINGS = [
    (lambda s: s.n, "rev/s", 50), (lambda s: s.n, "rad/s", 100 * math.pi), (lambda s: s.n + 600, "rev/s", 60),
    (lambda s: 2 * s.n, "rev/s", 100), (lambda s: s.share * s.n, "rev/s", 40),
    (lambda s: s.rate, "rad/s", 10),
    (lambda s: s.T, "K", 293.15), (lambda s: s.T_K, "degC", 26.85), (lambda s: s.T, "delta_K", 20),
    (lambda s: s.T + 5, "K", 298.15), (lambda s: s.T - s.dT, "K", 288.15), (lambda s: s.T - s.T_in, "K", 10),
    (lambda s: (s.T + s.T_in) / 2, "K", 288.15), (lambda s: ca.fmax(s.T, s.T_in), "K", 293.15),
    (lambda s: ca.if_else(s.p > 3, s.T, s.T_in), "K", 283.15), (lambda s: 45 - 0.5 * s.T, "degC", 35),
    (lambda s: s.T_K - s.T, "delta_K", 6.85), (lambda s: s.gauge, "Pa", 201325), (lambda s: -s.p, "Pa", -2e5),
    (lambda s: math.pi / 4 * s.D**2 * s.L, "m3", math.pi / 2e4), (lambda s: s.p, None, 2),
    # Converted by hand:
    (lambda s: s.n / 60, "rev/s", 50), (lambda s: 0.9 * s.n / 60, "rev/s", 45),
    (lambda s: math.pi * s.n / 30, "rad/s", 100 * math.pi), (lambda s: s.T + 273.15, "K", 293.15),
    (lambda s: s.T_K - 273.15, "degC", 26.85), (lambda s: (s.gauge + 1) * 1e5, "Pa", 2e5),
    (lambda s: (s.D / 1000) ** 2, "m2", 1e-4), (lambda s: 1.8 * s.T + 32, "degF", 68),
    (lambda s: 4186 * s.L, "J/K", 8372),
]  # fmt: skip


@pytest.mark.parametrize(("expression", "unit", "expected"), BINDINGS)
def test_what_is_bound_or_connected_arrives_in_its_unit(expression, unit, expected):
    plant = Plant(
        lambda s: [connect(expression(s), s.connected), der(s.started) == 0],
        bound=lambda s: Parameter(expression(s), unit),
        connected=lambda s: Input(0, unit),
        started=lambda s: Variable(unit, start=expression(s)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run = flatten(plant).simulate(1)
        values = [run[name][0] for name in ("bound", "connected", "started")]
        assert [*values, float(with_defaults(plant.bound))] == pytest.approx([expected] * 4)


@pytest.mark.parametrize("expression", [lambda s: s.p, lambda s: s.L * s.L, lambda s: s.L + s.D])
def test_another_dimension_is_refused(expression):
    with pytest.raises(ModelError, match="Cannot convert 'bound'"):
        flatten(Plant(bound=lambda s: Parameter(expression(s), "m")))


def test_a_factor_that_may_or_may_not_convert_is_pointed_out():
    with pytest.warns(AcausalWarning, match="'radius' is taken to be in 'm'"):
        assert flatten(Plant(radius=lambda s: Parameter(s.D / 2000, "m"))).defaults["radius"] == 0.005


class Tap(Component):
    def __init__(self, units, law):
        self.port, self._law = Port(), law
        self.port.p, self.port.m, self.port.T = Variable(units[0]), Flow(units[1]), Stream(units[2])
        self.T_in = in_stream(self.port.T)

    def equations(self):
        return self._law(self.port)


def test_ports_of_other_units_are_converted_and_of_other_dimensions_refused():
    def junction(pressure):
        return Plant(
            lambda s: [connect(s.a.port, s.b.port, s.c.port)],
            a=lambda s: Tap((pressure, "kg/h", "degC"), lambda port: [port.m == -3600, port.T == 20]),
            b=lambda s: Tap(("Pa", "kg/s", "K"), lambda port: [port.m == -3, port.T == 333.15]),
            c=lambda s: Tap(("kPa", "g/s", "degC"), lambda port: [port.p == 200, port.T == 0]),
        )

    point = flatten(junction("bar")).steady()
    names = "a.port.p", "b.port.p", "c.port.m", "c.T_in"
    assert [point[name] for name in names] == pytest.approx([2, 2e5, 4e3, 50])
    with pytest.raises(ModelError, match="'a.port.p' is in m, but"):
        flatten(junction("m"))


def test_starts_and_events_convert_too():
    plant = Plant(held=lambda s: Discrete(0, "K"))
    plant.events = lambda: [when(plant.time > 0.5, {plant.held: plant.T})]
    assert flatten(plant).simulate(1)["held"][-1] == pytest.approx(293.15)
    assert float(with_defaults(Start(p=plant.p, T=plant.T).given["T"])) == pytest.approx(293.15)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        valve = Valve("R134a", Cv=2)
        assert float(with_defaults(valve.Kv)) == pytest.approx(2 * 0.865, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("2 degC", None, 2), ("9 degF", "K", 5), ("2 K", "degC", 2), ("2 delta_degC", "degC", 2),
        ("0.5 barg", "Pa", 5e4), ("0.5 bar", "barg", 0.5), ("0.5 bar(g)", None, 5e4), (3, "degC", 3),
    ],
)  # fmt: skip
def test_differences_take_no_offset(text, unit, expected):
    assert to_difference(text, unit, "x") == pytest.approx(expected)
    assert Sine(text, 1).in_unit(unit, "x").amplitude == pytest.approx(expected)


def test_only_a_unit_that_counts_cycles_brings_two_pi():
    units = pint.UnitRegistry()
    for value in (units("10 m/s") / units("1 m"), units("600 m/min") / units("1 m"), "10 1/s"):
        assert to_number(value, "rad/s", "x") == pytest.approx(10)
    assert to_number("10 rad/s", "1/s", "x") == pytest.approx(10)
    for value in (units("50 Hz"), "0.05 kHz", "3000 1/min"):
        assert to_number(value, "rad/s", "x") == pytest.approx(100 * math.pi)


def faults_of(equation):
    plant = Plant(lambda s: [equation(s)], x=lambda s: Variable("m"), v=lambda s: Variable("m/s"))
    return unit_faults(flat_model(plant))


@pytest.mark.parametrize(
    "equation",
    [
        lambda s: s.x == s.v, lambda s: der(s.x) == s.x, lambda s: der(s.x * s.v) == s.v,
        lambda s: s.x == s.L + 2 * s.v + s.T_K, lambda s: s.x == ca.sqrt(s.L), lambda s: s.x == s.D,
        lambda s: s.x == ca.if_else(s.v > s.L, 1, 2), lambda s: s.x == ca.if_else(s.v > 0, s.L, s.v),
        lambda s: s.x == ca.fmax(s.v, 0), lambda s: s.x == s.v * s.time**2, lambda s: s.x + s.v == 0,
        lambda s: s.x == s.v * ca.exp(-s.x / s.L),
    ],
)  # fmt: skip
def test_terms_that_cannot_be_added_are_reported_with_their_line(equation):
    assert "test_binding_units.py:" in faults_of(equation)


@pytest.mark.parametrize(
    "equation",
    [
        lambda s: der(s.x) == s.v, lambda s: s.x == 3 * s.v, lambda s: s.x == s.share * s.v,
        lambda s: s.x == s.D / 1000, lambda s: s.x == ca.sin(s.time), lambda s: s.x == (s.L**3) ** (1 / 3),
        lambda s: s.x == s.v * s.time + 1, lambda s: der(s.x * s.v) == s.v**2,
        lambda s: s.x == 0.3 * s.v**0.8, lambda s: s.x == s.v * ca.exp(9 - 300 / s.T_K),
        lambda s: s.x == ca.sqrt(s.v * s.L / s.rate), lambda s: s.x * (s.T + s.dT) == s.L * s.T_K,
    ],
)  # fmt: skip
def test_what_fits_or_is_left_open_passes(equation):
    assert faults_of(equation) == ""


@pytest.mark.parametrize(("unit", "level"), [("K", 292.15), ("degC", 19)])
def test_a_controller_compares_its_signals_in_one_unit(unit, level):
    T, low, high = Variable(unit=unit), Parameter(68, unit="degF"), Parameter(21, unit="degC")
    parts = {"bound": PID(low, T), "text": PID("20 degC", T), "switch": Hysteresis(T, low, high, y_start=1)}
    run = model_of(lambda s: [s.T == level], T=T, low=low, high=high, **parts).simulate(1)
    assert [run[f"{name}.y"][0] for name in parts] == pytest.approx([1, 1, 0])
