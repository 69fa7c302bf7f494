"""One suite for every part that fluid flows through: rest, forward flow, rest, reversal, and rest again."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

from acausal import Component, Step, Table, connect, flatten
from components import fluid as parts
from components.balances import closure
from components.datasheets import CompressorMap
from components.fluid import PressureSource, Start, Valve
from components.media import Air, Fluid, Liquid
from tests.components.fluid.part_rig import Line, between_pressures

P, SWING = 6e5, 1e5
# The enthalpies at the inlet and at the outlet. R134a at 6 bar boils from 230 to 411 kJ/kg.
STATES = {
    "liquid": (1.9e5, 2.1e5),
    "two-phase": (2.7e5, 3.5e5),
    "vapor": (4.3e5, 4.5e5),
    "liquid against vapor": (2.0e5, 4.4e5),
    "water": (6e4, 1.6e5),
    "air": (2e4, 6e4),
}
MAP = CompressorMap(
    [0.01, 3.5e-4, -2e-5, 5e-6, 0, 0, 0, 0, 0, 0],
    [100, -2, 7, 0, 0.2, 0, 0, 0, 0, 0],
    superheat=10,
    speed=50,
    T_evap_range=(253, 288),
    T_cond_range=(298, 333),
)


@dataclass(frozen=True)
class Case:
    build: Callable
    states: tuple[str, ...] = tuple(STATES)[:5]
    drive: tuple[str, float] | None = None  # the input that runs a machine, and its value
    one_way: bool = False
    delivers: bool = False  # its `power` leaves the fluid


def routed(valve, inlet, outlet):
    """A valve with more ports, of which the others stay shut."""
    valve.port_a, valve.port_b = getattr(valve, inlet), getattr(valve, outlet)
    return valve


def tank(liquid):
    part = parts.StratifiedTank(liquid, 2e-5, 0.1, {"a": 0.1, "b": 0}, layers=3)
    part.port_a, part.port_b = part.ports.values()
    return part


REFRIGERANT = tuple(STATES)[:4]
START = Start(p=P, h=3e5)
CASES = {
    "Accumulator": Case(lambda f: parts.Accumulator(f, 1e-6, START), REFRIGERANT),
    "Capillary": Case(lambda f: parts.Capillary(f, 1.0, 2e-3), REFRIGERANT),
    "Channel": Case(lambda f: parts.Channel(f, 1.0, 5e-3, 2), ("water",)),
    "CheckValve": Case(lambda f: parts.CheckValve(f, Kv=0.5), one_way=True),
    "DisplacementCompressor": Case(
        lambda f: parts.DisplacementCompressor(f, 1e-6), REFRIGERANT, ("speed", 50), one_way=True
    ),
    "ElectronicValve": Case(lambda f: parts.ElectronicValve(f, 5e-6, P, 310.0), REFRIGERANT),
    "ExpansionValve": Case(lambda f: parts.ExpansionValve(f, 5e-6)),
    "BackPressureRegulator": Case(
        lambda f: parts.BackPressureRegulator(f, Kv=0.5, p_set=P - 2 * SWING, band=3 * SWING)
    ),
    "DisplacementPump": Case(
        lambda f: parts.DisplacementPump(f, 4e-7, dp_nominal=SWING), drive=("speed", 25), one_way=True
    ),
    "EvaporatingPressureRegulator": Case(
        lambda f: parts.EvaporatingPressureRegulator(f, Kv=0.5, T_set=282, band=3 * SWING), REFRIGERANT
    ),
    "Expander": Case(
        lambda f: parts.Expander(f, 1e-6), REFRIGERANT, ("speed", 50), one_way=True, delivers=True
    ),
    "Radiator": Case(lambda f: parts.Radiator(f, 1e3, volume=1e-5, capacity=0, cells=2), ("water",)),
    "StratifiedTank": Case(tank, ("water",)),
    "Fan": Case(lambda f: parts.Fan(f, 1e-3, 2e3), ("air",), ("speed", 15)),
    "FlashTank": Case(lambda f: parts.FlashTank(f, 1e-6, START), REFRIGERANT),
    "FourWayValve": Case(lambda f: routed(parts.FourWayValve(f, 0.5), "discharge", "indoor")),
    "InlineSuperheatSensor": Case(parts.InlineSuperheatSensor, REFRIGERANT),
    "InlineTemperatureSensor": Case(parts.InlineTemperatureSensor),
    "ThreeWayValve": Case(lambda f: routed(parts.ThreeWayValve(f, 0.5), "through", "common")),
    "Fitting": Case(lambda f: parts.Fitting(f, 5e-3, K=2)),
    "MapCompressor": Case(lambda f: parts.MapCompressor(f, MAP), REFRIGERANT, ("speed", 5), one_way=True),
    "MassFlowSensor": Case(parts.MassFlowSensor),
    "MixingVolume": Case(lambda f: parts.MixingVolume(f, 1e-6, START), REFRIGERANT),
    "MotorPump": Case(
        lambda f: parts.MotorPump(f, 1e-4, 5.0, inertia=1e-5, friction=0.1), drive=("powered", 1)
    ),
    "Pipe": Case(lambda f: parts.Pipe(f, 1.0, 5e-3, 2, slip="zivi", start=START), REFRIGERANT),
    "Pump": Case(lambda f: parts.Pump(f, 1e-4, 5.0), drive=("speed", 50)),
    "Receiver": Case(lambda f: parts.Receiver(f, 1e-6, START), REFRIGERANT),
    "ReliefValve": Case(lambda f: parts.ReliefValve(f, Kv=0.5, p_set=P + SWING / 4), one_way=True),
    "ShortTubeOrifice": Case(lambda f: parts.ShortTubeOrifice(f, 20e-3, 2.5e-3), REFRIGERANT),
    "ThermostaticValve": Case(lambda f: parts.ThermostaticValve(f, 5e-6, P, 310.0), REFRIGERANT),
    "Valve": Case(lambda f: Valve(f, Kv=0.5), tuple(STATES)),
}
BASES = {"Cell", "Compressor", "Face", "Passage", "Restriction", "Volume"}
WITHOUT_PASSAGE = {"DynamicSlip", "Filling", "FluidTemperatureSensor", "PressureSensor", "SuperheatSensor"}
BOUNDARIES = {"ExpansionVessel", "MassFlowSource", "PressureSource", "VolumeFlowSink"}

TIMES = np.linspace(0, 50, 101)
CORNERS = [2, 4, 12, 14, 22, 24, 32, 34]
RESTS, FORWARD, BACKWARD = np.searchsorted(TIMES, [1, 21, 50]), *np.searchsorted(TIMES, [11, 31])
every_case = pytest.mark.parametrize(
    ("name", "state"), [(name, state) for name, case in CASES.items() for state in case.states]
)


def medium_of(state):
    return Liquid("water") if state == "water" else Air(P) if state == "air" else Fluid("R134a")


@cache
def stand(name, medium):
    """The part, `parts[1]`, between two valves, with no volume that would decide its pressures for it."""
    inlet, outlet = PressureSource(medium, P, h=1e5), PressureSource(medium, P, h=1e5)
    line = Valve(medium, Kv=0.3), CASES[name].build(medium), Valve(medium, Kv=0.3)
    return flatten(Line(inlet, *line, outlet=outlet))


@cache
def run(name, state):
    values = {"inlet.p": Table(CORNERS, P + SWING * np.array([0, 1, 1, 0, 0, -1, -1, 0]))}
    values["inlet.h"], values["outlet.h"] = STATES[state]
    if drive := CASES[name].drive:
        values[f"parts[1].{drive[0]}"] = Table(CORNERS, drive[1] * np.array([0, 1, 1, 0, 0, 1, 1, 0]))
    return stand(name, medium_of(state)).simulate(TIMES, values)


def carried(result, port, neighbor):
    """The flows of mass and enthalpy into the part, read from the ports alone."""
    m_flow = result[f"parts[1].{port}.m_flow"]
    h = np.where(m_flow > 0, result[f"{neighbor}.h_outflow"], result[f"parts[1].{port}.h_outflow"])
    return np.array([m_flow, m_flow * h])


def contents(result, name):
    """Mass and energy from the reported properties, not from the states. None without storage."""
    if name == "Channel":
        mass = 998.2 * np.pi / 4 * 5e-3**2
        return np.array([mass + 0 * TIMES, mass * result["parts[1].cells[*].h"].mean(axis=1)])
    if name in ("Radiator", "StratifiedTank"):
        mass, cells = (
            998.2 * result.parameters["parts[1].volume"],
            "cells" if name == "Radiator" else "layers",
        )
        return np.array([mass + 0 * TIMES, mass * result[f"parts[1].{cells}[*].h"].mean(axis=1)])
    path = "parts[1].cells[*]" if name == "Pipe" else "parts[1]"
    if name != "Pipe" and f"{path}.V" not in result:
        return None
    V, rho, p, h = (result[f"{path}.{key}"].reshape(len(TIMES), -1) for key in ("V", "rho", "p", "h"))
    return np.array([(V * rho).sum(axis=1), (V * (rho * h - p)).sum(axis=1)])


def test_no_part_is_left_out():
    kinds = {name: getattr(parts, name) for name in parts.__all__}
    exported = {
        name for name, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, Component)
    }
    assert exported - BASES - WITHOUT_PASSAGE - BOUNDARIES == set(CASES)


@every_case
def test_conservation(name, state):
    result = run(name, state)
    through_a = carried(result, "port_a", "parts[0].port_b")
    passed = np.abs(through_a).mean(axis=1) * TIMES[-1]
    totals = closure(result)
    assert totals.mass.error < 1e-8 * passed[0]
    assert totals.energy.error < 1e-7 * passed[1]

    if (stored := contents(result, name)) is not None:
        for held, balance in zip(stored, (totals.mass, totals.energy), strict=True):
            assert held - held[0] == pytest.approx(balance.added, abs=1e-3 * np.abs(held).max())
        return
    mass, enthalpy = through_a + carried(result, "port_b", "parts[2].port_a")
    assert mass == pytest.approx(0, abs=1e-12)
    if CASES[name].drive:
        # A pump keeps back up to 0.1 % of its work at these flows.
        sign = -1 if CASES[name].delivers else 1
        assert -enthalpy[FORWARD] == pytest.approx(sign * result["parts[1].power"][FORWARD], rel=1e-3)
        assert sign * result["parts[1].energy_added"][-1] > 0
    else:
        assert enthalpy == pytest.approx(0, abs=1e-6)


@every_case
def test_zero_flow(name, state):
    result = run(name, state)
    flows = result["parts[1].port_a.m_flow"]
    assert flows[RESTS] == pytest.approx(0, abs=1e-4 * flows[FORWARD])
    assert result["parts[1].port_b.p"][RESTS] == pytest.approx(P, rel=1e-5)
    assert all(np.isfinite(result[path]).all() for path in result if path.startswith("parts[1].port"))


@every_case
def test_reversal(name, state):
    result, case = run(name, state), CASES[name]
    flows = result["parts[1].port_a.m_flow"]
    assert flows[FORWARD] > 1e-4
    if case.one_way:
        assert flows.min() > -1e-3 * flows[FORWARD]
        return
    assert flows[BACKWARD] < -1e-4
    # Once it is flushed, the part hands on what comes from upstream, and the work that it adds.
    work = result["parts[1].dh"] if case.drive else 0 * TIMES
    h_in, h_out = STATES[state]
    assert result["parts[1].port_b.h_outflow"][FORWARD] == pytest.approx(h_in + work[FORWARD], rel=1e-3)
    assert result["parts[1].port_a.h_outflow"][BACKWARD] == pytest.approx(h_out + work[BACKWARD], rel=1e-3)


def test_the_expansion_vessel_rests_fills_and_gives_back():
    """It has one port, so the same swing of pressure acts on it through one valve."""

    class Stub(Component):
        def __init__(self, water):
            self.inlet, self.valve = PressureSource(water, P, T=293.15), Valve(water, Kv=3)
            self.vessel = parts.ExpansionVessel(water, 1e-3, p_precharge=P / 2, p_start=P)

        def equations(self):
            yield from parts.series(self.inlet, self.valve, self.vessel)

    swing = Table(CORNERS, P + SWING * np.array([0, 1, 1, 0, 0, -1, -1, 0]))
    result = flatten(Stub(Liquid("water"))).simulate(TIMES, {"inlet.p": swing})
    settled = [*RESTS, FORWARD, BACKWARD]
    boyle = 1e-3 * (1 - P / 2 / result["inlet.p"][settled])
    assert result["vessel.V_liquid"][settled] == pytest.approx(boyle, rel=1e-4)
    assert result["valve.m_flow"][settled] == pytest.approx(0, abs=1e-6)
    assert closure(result).energy.error < 1e-7 * np.abs(result["vessel.U"]).max()


@pytest.mark.parametrize(
    ("state", "between"),
    [("water", None), ("water", "Channel"), ("water", "CheckValve")]
    + [("liquid", None), ("liquid", "CheckValve"), ("liquid", "quasi-static"), ("liquid", "dynamic")],
)
def test_valve_shuts_at_once_against_a_running_pump(state, between):
    medium, h = medium_of(state), STATES[state][0]
    if between in ("quasi-static", "dynamic"):
        line = [parts.Pipe(medium, 2.0, 0.02, 3, momentum=between, start=Start(p=P, h=h))]
    else:
        line = [CASES[between].build(medium)] if between else []
    model = between_pressures(
        parts.Pump(medium, 1e-4, 10.0), *line, Valve(medium, Kv=0.3), p_in=P, p_out=P, h=h
    )
    opening = Table([2, 2, 8, 8], [1, 0, 0, 1])
    result = model.simulate([0, 1.9, 2, 7.9, 12], {f"parts[{len(line) + 1}].opening": opening})
    flows = result["outlet.port.m_flow"]
    assert flows[1] > 0.03
    assert flows[2:4] == pytest.approx(0, abs=1e-12)
    assert flows[4] == pytest.approx(flows[1], rel=1e-3)
    assert result["part.head"][3] == pytest.approx(12.5, rel=1e-3)


class Junction(Component):
    def __init__(self, medium, build, enthalpies):
        self.ends = [PressureSource(medium, P, h=h) for h in enthalpies]
        self.branches = [build(medium) for _ in enthalpies]

    def equations(self):
        for end, branch in zip(self.ends, self.branches, strict=True):
            yield connect(end.port, branch.port_a)
        yield connect(*(branch.port_b for branch in self.branches))


@pytest.mark.parametrize(
    ("name", "state"),
    [("Valve", state) for state in STATES]
    + [("Fitting", "water"), ("Channel", "water"), ("Pipe", "liquid"), ("Pipe", "two-phase")],
)
def test_three_branches_meet_at_zero_flow(name, state):
    low, high = STATES[state]
    model = flatten(Junction(medium_of(state), CASES[name].build, [low, high, (low + high) / 2]))
    swing = np.array([0, 1, 1, 0, 0, -1, -1, 0]) * SWING / 5
    values = {"ends[0].p": Table(CORNERS, P + swing), "ends[1].p": Table(CORNERS, P + swing)}
    result = model.simulate(TIMES[[0, *RESTS[:1], FORWARD, RESTS[1], BACKWARD, RESTS[2]]], values)
    flows = result["branches[*].port_a.m_flow"]
    assert flows[[0, 1, 3, 5]] == pytest.approx(0, abs=1e-4 * flows[2, 0])
    assert np.sign(flows[[2, 4]]).tolist() == [[1, 1, -1], [-1, -1, 1]]
    mixed = np.average([low, high], weights=flows[2, :2])
    assert result["branches[2].port_a.h_outflow"][2] == pytest.approx(mixed, rel=1e-3)
    assert closure(result).energy.error < 1e-6 * flows[2, 0] * high


@pytest.mark.parametrize("state", ["water", "liquid"])
@pytest.mark.parametrize("stroke_time", [0, 1])
def test_running_pump_is_shut_in_on_both_sides(state, stroke_time):
    opening = Table([1, 1 + stroke_time, 4, 4 + stroke_time], [1, 0, 0, 1])
    values = {"parts[0].opening": opening, "parts[2].opening": opening, "inlet.h": STATES[state][0]}
    flows = stand("Pump", medium_of(state)).simulate([0, 3, 6], values)["part.m_flow"]
    assert flows[0] > 0.03
    assert flows[1:] == pytest.approx([0, flows[0]], rel=1e-4, abs=1e-12)


class PumpStation(Component):
    def __init__(self, medium):
        self.inlet, self.outlet = PressureSource(medium, P, T=280), PressureSource(medium, P + 5e4, T=280)
        self.pumps = [parts.MotorPump(medium, 2e-3, 20.0, inertia=0.02) for _ in range(2)]
        self.checks = [parts.CheckValve(medium, Kv=30) for _ in self.pumps]
        self.valve = Valve(medium, Kv=10)

    def equations(self):
        for pump, check in zip(self.pumps, self.checks, strict=True):
            yield connect(self.inlet.port, pump.port_a)
            yield connect(pump.port_b, check.port_a)
            yield connect(check.port_b, self.valve.port_a)
        yield connect(self.valve.port_b, self.outlet.port)


@pytest.mark.parametrize("state", ["water", "liquid"])
def test_parallel_pumps_trip_in_turn_while_the_valve_shuts_and_opens(state):
    values = {
        "pumps[0].powered": Table([5, 5, 50, 50], [1, 0, 0, 1]),
        "pumps[1].powered": Step(40, 1, 0),
        "valve.opening": Table([20, 20, 30, 30], [1, 0, 0, 1]),
    }
    result = flatten(PumpStation(medium_of(state))).simulate([0, 4, 19, 29, 39, 70], values)
    _, both, second, shut, reopened, first = result["valve.m_flow"]
    assert both > second > both / 2
    assert shut == pytest.approx(0, abs=1e-10)
    assert [reopened, first] == pytest.approx([second, second], rel=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_it_pickles_whole(name):
    case = CASES[name]
    part = case.build("R134a" if len(case.states) > 1 else medium_of(case.states[0]))
    twin = pickle.loads(pickle.dumps(part))
    assert vars(twin).keys() == vars(part).keys()
    assert len(list(twin.equations())) == len(list(part.equations()))
