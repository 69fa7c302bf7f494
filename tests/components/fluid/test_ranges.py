"""No part reads a fluid outside its range without a word."""

import pickle
import warnings

import pytest

from acausal import (
    AcausalWarning,
    Component,
    ModelError,
    Parameter,
    Shared,
    SolverError,
    Table,
    Variable,
    connect,
    flatten,
    valid_in,
    with_defaults,
)
from components.fluid import (
    DisplacementCompressor,
    FluidTemperatureSensor,
    MassFlowSource,
    MixingVolume,
    Pipe,
    PressureSource,
    Start,
    Valve,
)
from components.media import Fluid, Liquid
from components.thermal import Conductor, TemperatureSource
from tests.acausal.textbook import model_of

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


class Line(Component):
    def __init__(self, supply, part, drain):
        self.supply, self.part, self.drain = supply, part, drain

    def equations(self):
        yield connect(self.supply.port, self.part.port_a)
        yield connect(self.part.port_b, self.drain.port)


@pytest.fixture(scope="module")
def valve():
    line = Line(PressureSource("CO2", 30e5, T=293), Valve("CO2", Kv=1), PressureSource("CO2", 20e5, T=293))
    return flatten(pickle.loads(pickle.dumps(line)))


def test_sources_and_valves_say_where_they_leave_the_range(valve):
    valve.steady(), valve.simulate(1)
    with pytest.warns(
        AcausalWarning, match="In 'supply', the pressure of CarbonDioxide is 110000 Pa"
    ) as said:
        valve.steady({"supply.p": 1.1e5, "drain.p": 1e5})
    assert "In 'part'" in str(said[0].message) and said[0].filename == __file__


def test_a_run_that_grazes_the_range_warns_once_and_goes_on(valve):
    dip = {"drain.p": Table([400, 400.01, 400.02], [20e5, 4e5, 20e5])}
    with pytest.warns(AcausalWarning, match=r"'drain'.* reaches 400000 Pa (at|between) t = 400\.0") as said:
        assert valve.simulate([0, 1000], dip).time[-1] == 1000
    assert len(said) == 1


def test_a_stepped_run_warns_when_it_gets_there(valve):
    run = valve.stepper({"drain.p": Table([20, 20], [20e5, 4e5])})
    for _ in range(19):
        run.advance(1)
    with pytest.warns(AcausalWarning, match="'drain'") as said:
        for _ in range(30):
            run.advance(1)
    assert len(said) == 1


def test_a_discharge_that_is_too_hot_counts_only_while_the_compressor_runs():
    compressor = DisplacementCompressor("R134a", 1e-5, eta_isentropic=0.1)
    model = flatten(
        Line(PressureSource("R134a", 1e5, T=280), compressor, PressureSource("R134a", 20e5, T=350))
    )
    model.steady({"part.speed": 0})
    with pytest.warns(AcausalWarning, match="In 'part', the discharge enthalpy"):
        model.steady()


@pytest.mark.parametrize("make", [lambda: Fluid("R134a"), lambda: Liquid("water")])
def test_a_sensor_says_so_too(make):
    model = model_of(
        lambda s: [connect(s.supply.port, s.sensor.port, s.drain.port)],
        supply=PressureSource(make(), 3e5, h=3e6),
        drain=MassFlowSource(make(), -0.1, T=300),
        sensor=FluidTemperatureSensor(make()),
    )
    with pytest.warns(AcausalWarning, match="In 'sensor', the enthalpy"):
        model.steady()


@pytest.mark.parametrize("wrap", [lambda f: f, Shared])
@pytest.mark.parametrize("extrapolate", [False, True])
def test_so_does_a_part_of_the_users_own(wrap, extrapolate):
    read = wrap(lambda p: Fluid("CO2").T_sat(p, extrapolate=extrapolate))
    model = model_of(lambda s: [s.T == read(s.p)], p=Parameter(30.0), T=Variable())
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model.simulate(1)
    assert ['write "30 bar"' in str(each.message) for each in said] == ([] if extrapolate else [True])


def test_a_pipe_warns_where_it_would_choke():
    from CoolProp.CoolProp import PropsSI

    pipe = Pipe("R134a", 1, 0.004, 2, advection="upwind", start=Start(p=9e5, T=340))
    model = flatten(Line(PressureSource("R134a", 10e5, T=340), pipe, PressureSource("R134a", 8e5, T=340)))
    point = model.steady()
    rho, a = (PropsSI(name, "P", 8e5, "H", point["part.h_out"], "R134a") for name in "DA")
    assert point["part.Mach"] == pytest.approx(
        point["part.port_a.m_flow"] / point["part.area"] / rho / a, 5e-3
    )
    with pytest.warns(AcausalWarning, match="(?s)In 'part', the outlet's Mach number.*would choke"):
        model.steady({"drain.p": 1e5})


def test_a_marked_value_is_a_number_at_its_defaults():
    length = Parameter(2.0)
    assert float(with_defaults(valid_in(3 * length, 0, 10, "the length"))) == 6


def test_any_formula_can_mark_its_range():
    model = model_of(lambda s: [s.f == valid_in(s.time, 0, 2, "the age", "s", "Renew it.")], f=Variable())
    assert model.simulate(2)["f"][-1] == 2
    with pytest.warns(AcausalWarning, match="(?s)the age reaches 3 s between t = 2.0.* and 3 s.*Renew it"):
        model.simulate(3)


@pytest.mark.parametrize("solve", [lambda model: model.steady(), lambda model: model.simulate(1)])
def test_a_negative_pressure_is_an_error_that_names_the_port(solve):
    line = Line(PressureSource("R134a", 5e5, T=320), Valve("R134a", Kv=1), MassFlowSource("R134a", -1, T=320))
    with pytest.raises(SolverError, match=r"(?s)'(drain.port|part.port_b).p'.*cannot be negative"):
        solve(flatten(line))


def test_a_bare_temperature_is_told_how_to_write_degrees():
    water = Liquid("water")
    with pytest.raises(ModelError, match='for 35 °C, write "35 degC"'):
        flatten(PressureSource(water, 2e5, T=35))
    with pytest.raises(ModelError, match='for 35 °C, write "35 degC"'):
        MixingVolume(water, 0.1, Start(T=35))
    tank = MixingVolume(water, 0.1, Start(T=300))
    line = Line(MassFlowSource(water, 0.01, T=300), tank, PressureSource(water, 2e5, T=300))
    chilled = model_of(
        lambda s: [connect(s.line.part.heat, s.link.port_a), connect(s.link.port_b, s.room.port)],
        line=line,
        link=Conductor(100),
        room=TemperatureSource(293),
    )
    with (
        pytest.warns(AcausalWarning),
        pytest.raises(SolverError, match="'room.T' is 20 K.*write \"20 degC\""),
    ):
        chilled.steady({"room.T": 20})
