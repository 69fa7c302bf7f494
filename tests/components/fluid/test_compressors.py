"""Compressors against CoolProp and their makers' maps, and in a closed cycle with each superheat valve."""

from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import AcausalWarning, Component, ModelError, Ramp, Table, connect, flatten
from components.balances import closure
from components.datasheets import read_compressor_map
from components.fluid import (
    DisplacementCompressor,
    ElectronicValve,
    Filling,
    MapCompressor,
    Pipe,
    Receiver,
    SuperheatSensor,
    ThermostaticValve,
)
from components.thermal import Conductor, TemperatureSource
from tests.components.fluid.part_rig import between_pressures

NAME = "R134a"


def dew_pressure(T, name=NAME):
    return PropsSI("P", "T", T, "Q", 1, name)


def duty(T_evap, T_cond, superheat=None, x=None, name=NAME):
    """The stand's values, and CoolProp's suction density and isentropic rise."""
    p, p_out = dew_pressure(T_evap, name), dew_pressure(T_cond, name)
    state = ("T", T_evap + superheat) if x is None else ("Q", x)
    rho, h, s = (PropsSI(key, "P", p, *state, name) for key in "DHS")
    return {"inlet.p": p, "outlet.p": p_out, "inlet.h": h}, rho, PropsSI("H", "P", p_out, "S", s, name) - h


@pytest.fixture(scope="module")
def piston():
    compressor = DisplacementCompressor(NAME, "80 cm3", "1450 rpm", 0.9, 0.65, 0.04, 1.1, eta_motor=0.85)
    return between_pressures(compressor, h=4e5)


@pytest.mark.parametrize("suction", [{"superheat": 8}, {"superheat": 40}, {"x": 0.85}])
def test_displacement_compressor_against_coolprop(piston, suction):
    values, rho, rise = duty(263.15, 318.15, **suction)
    point = piston.steady(values)
    filling = 1 - 0.04 * ((values["outlet.p"] / values["inlet.p"]) ** (1 / 1.1) - 1)
    m_flow = 0.9 * filling * rho * 80e-6 * 1450 / 60
    assert point["part.m_flow"] == pytest.approx(m_flow, rel=5e-4)
    assert point["part.port_b.h_outflow"] - values["inlet.h"] == pytest.approx(rise / 0.65, rel=5e-4)
    assert point["part.power"] == pytest.approx(m_flow * rise / 0.65 / 0.85, rel=1e-3)


def test_clearance_ends_the_flow_and_no_lift_takes_no_work(piston):
    assert piston.steady({"inlet.p": 0.4e5, "outlet.p": 20e5})["part.m_flow"] == 0
    downhill = piston.steady({"inlet.p": 5e5, "outlet.p": 3e5, "inlet.h": 4.2e5})
    assert downhill["part.m_flow"] > 0
    assert downhill["part.dh"] == pytest.approx(0, abs=1)


@pytest.fixture(scope="module")
def bitzer(shared):
    return read_compressor_map(shared / "user-files/bitzer_4TES-12Y_R134a_50Hz.csv")


@pytest.fixture(scope="module")
def mapped(bitzer):
    return between_pressures(MapCompressor(NAME, bitzer), h=4e5)


@pytest.mark.parametrize("point", [(268.15, 318.15), (248.2, 303.15), (293.15, 353.15)])
def test_map_is_met_as_rated(bitzer, mapped, point):
    found = mapped.steady(duty(*point, superheat=10)[0])
    assert found["part.m_flow"] == pytest.approx(bitzer.mass_flow(*point), rel=2e-4)
    assert found["part.power"] == pytest.approx(bitzer.power(*point), rel=2e-4)
    assert found["part.m_flow"] * found["part.dh"] == pytest.approx(found["part.power"])
    assert found["part.outside"] == 0


@pytest.mark.parametrize("suction", [{"superheat": 2}, {"superheat": 35}, {"x": 0.8}])
def test_superheat_correction(bitzer, mapped, suction):
    point = 268.15, 318.15
    _, rho_rated, rise_rated = duty(*point, superheat=10)
    values, rho, rise = duty(*point, **suction)
    found, share = mapped.steady(values), 1 + 0.75 * (rho / rho_rated - 1)
    assert found["part.m_flow"] == pytest.approx(share * bitzer.mass_flow(*point), rel=5e-4)
    assert found["part.power"] == pytest.approx(share * rise / rise_rated * bitzer.power(*point), rel=1e-3)


def test_map_rated_at_a_suction_temperature(bitzer):
    rated = replace(bitzer, superheat=None, suction_temperature="20 degC")
    model = between_pressures(MapCompressor(NAME, rated, heat_loss=0.1), h=4e5)
    found = model.steady(duty(263.15, 313.15, superheat=30)[0])
    assert found["part.m_flow"] == pytest.approx(bitzer.mass_flow(263.15, 313.15), rel=2e-4)
    assert found["part.m_flow"] * found["part.dh"] == pytest.approx(0.9 * bitzer.power(263.15, 313.15), 2e-4)


def test_map_goes_to_zero_with_the_speed(mapped):
    run = mapped.simulate([0, 1, 2], duty(268.15, 318.15, 10)[0] | {"part.speed": Ramp(0, 2, 50, 0)})
    for name in ("part.m_flow", "part.power"):
        assert run[name] == pytest.approx(run[name][0] * np.array([1, 0.5, 0]))


@pytest.mark.parametrize("T_cond", [250, 290, 330, 372])
def test_map_is_sane_far_outside_its_ranges(mapped, T_cond):
    swept = 41.33 / 3600  # the maker's displacement
    flows = []
    for T_evap in np.arange(220, 345, 15):
        values, rho, rise = duty(T_evap, T_cond, superheat=10)
        found = mapped.steady(values)
        flows.append(found["part.m_flow"])
        assert 0 <= flows[-1] < 1.05 * rho * swept
        assert max(rise, 0) - 1 <= found["part.dh"] <= max(rise, 200) / 0.2
        assert found["part.outside"] >= max(248.15 - T_evap, T_evap - 298.15, T_cond - 358.15) - 0.02
    assert (np.diff(flows) >= 0).all()


def test_map_that_states_nothing_but_its_coefficients(shared):
    path = shared / "user-files/achp_R22.csv"
    bare = read_compressor_map(path, names="mass_flow [lbm/h],power [W]", temperature_unit="degF")
    with pytest.raises(ModelError, match="superheat="):
        MapCompressor("R22", bare)
    with pytest.raises(ModelError, match="speed="):
        MapCompressor("R22", replace(bare, superheat="20 degF"))
    rated = replace(bare, superheat="20 degF", speed=60)
    with pytest.warns(AcausalWarning, match="states no T_cond_range"):
        compressor = MapCompressor("R22", rated, T_evap_range=("-10 degC", "15 degC"))
    found = between_pressures(compressor, h=4e5).steady(duty(280, 325, 20 / 1.8, name="R22")[0])
    assert found["part.power"] == pytest.approx(bare.power(280, 325), rel=2e-4)


def test_map_in_wrong_units_or_for_another_fluid(bitzer):
    in_kilowatts = replace(bitzer, power_coefficients=np.array(bitzer.power_coefficients) / 1e3)
    with pytest.raises(ModelError, match="efficiency of .*Check its units"):
        MapCompressor(NAME, in_kilowatts)
    with pytest.warns(AcausalWarning, match="is for R134a, but it runs on R22"):
        MapCompressor("R22", bitzer)


class Cycle(Component):
    """About 20 kW between two fixed temperatures, with a receiver."""

    def __init__(self, compressor, valve):
        self.filling = Filling(5.0, 293.15)
        common = {"start": self.filling.start, "heat_transfer": None, "slip": "zivi"}
        # With walls that store no heat the valves hunt, on fine grids too. Coarse upwind cells damp that.
        common["advection"] = "upwind"
        self.compressor, self.suction = compressor, SuperheatSensor(NAME)
        self.condenser = Pipe(NAME, 4.0, 0.01, 3, tubes=10, **common)
        self.receiver = Receiver(NAME, 6e-3, self.filling.start)
        self.valve = valve(NAME, 7e-6, self.suction.p, self.suction.T)
        self.evaporator = Pipe(NAME, 4.0, 0.01, 4, tubes=16, **common)
        self.filling.fill(self.condenser, self.receiver, self.evaporator)
        self.sink, self.source = TemperatureSource(303.15), TemperatureSource(283.15)
        self.walls = [Conductor(G) for G in [700] * 3 + [400] * 4]

    def equations(self):
        ring = [self.compressor, self.condenser, self.receiver, self.valve, self.evaporator]
        for before, after in zip(ring, ring[1:] + ring[:1], strict=True):
            yield connect(before.port_b, after.port_a)
        yield connect(self.suction.port, self.compressor.port_a)
        sides = [self.sink] * 3 + [self.source] * 4
        for port, wall, side in zip(
            self.condenser.heat + self.evaporator.heat, self.walls, sides, strict=True
        ):
            yield connect(port, wall.port_a)
            yield connect(wall.port_b, side.port)


def restart(model):
    speed = Table([0, 5, 300, 300, 400, 400], [0, 50, 50, 0, 0, 50])
    run = model.simulate([0, 299, 399, 1500], {"compressor.speed": speed}, rtol=1e-5)
    assert run["filling.mass"] == pytest.approx(5.0, rel=1e-10)
    assert closure(run).energy.error < 1e-6 * run["compressor.energy_added"][-1]
    assert run["compressor.m_flow"][[0, 2]] == pytest.approx(0, abs=1e-15)
    return run


def test_thermostatic_valve_holds_the_superheat_on_its_line():
    model = flatten(Cycle(DisplacementCompressor(NAME, 2e-4), ThermostaticValve))
    run = restart(model)
    points = [model.steady({"compressor.speed": speed}) for speed in (50, 30)]
    assert run["suction.superheat"][-1] == pytest.approx(points[0]["suction.superheat"], abs=0.02)
    for point in points:
        assert 0.1 < point["valve.opening"] < 0.9
        assert point["suction.superheat"] == pytest.approx(3 + 6 * point["valve.opening"], abs=1e-3)
        rho = PropsSI("D", "P", point["receiver.p"], "Q", 0, NAME)
        area = 7e-6 * (0.02 + 0.98 * point["valve.opening"])
        assert point["valve.m_flow"] == pytest.approx(area * np.sqrt(2 * rho * point["valve.dp"]), rel=1e-3)


def test_electronic_valve_reaches_its_setpoint():
    run = restart(flatten(Cycle(DisplacementCompressor(NAME, 2e-4), ElectronicValve)))
    assert run["suction.superheat"][-1] == pytest.approx(6, abs=0.02)


def test_map_compressor_starts_a_cycle_from_rest(bitzer):
    run = restart(flatten(Cycle(MapCompressor(NAME, bitzer), ThermostaticValve)))
    point = run["compressor.T_evap"][-1], run["compressor.T_cond"][-1]
    assert run["compressor.outside"][[0, -1]] == pytest.approx([10, 0], abs=0.01)
    # The superheat is a few kelvin below the rated one.
    assert run["compressor.power"][-1] == pytest.approx(bitzer.power(*point), rel=0.01)
    assert run["evaporator.Q_flow"][-1] == pytest.approx(bitzer.capacity(*point), rel=0.04)
