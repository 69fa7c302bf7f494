"""Cells with a profile, against the differential equations along the tube, with CoolProp's properties."""

import warnings

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import quad

from acausal import Component, ModelError, Table, connect, flatten
from components.closures import Boiling, ConstantCoefficient, Friction, Regimes, Slip, TwoPhaseFlow
from components.fluid import MassFlowSource, Pipe, PressureSource, Start, series
from components.thermal import Conductor, TemperatureSource, ThermalMass
from tests.components.fluid.pipe_rig import Rig, assert_totals_close, drop

P, D, M_FLOW, LENGTH = 5e5, 0.01, 0.01, 4.0
AREA = np.pi / 4 * D**2
WET = Start(p=P, x=0.3)
H_L, H_V = (PropsSI("H", "P", P, "Q", x, "R134a") for x in (0, 1))
T_SAT = PropsSI("T", "P", P, "Q", 0, "R134a")
ZONES = ["pipe.length_liquid", "pipe.length_two_phase", "pipe.length_vapor"]


class Slight(Friction):
    """So that the pressure is the same everywhere."""

    def gradient(self, x, flow):
        return 0.01 * flow.G


def tube(fluid="R134a", cells=5, start=WET, **options):
    return Pipe(fluid, LENGTH, D, cells, friction=Slight(), start=start, **options)


def length_between(h_from, h_to, flux, fluid="R134a"):
    """Over which a heat flux, a function of the temperature, takes the flow between two enthalpies."""
    return quad(lambda h: M_FLOW / (np.pi * D * flux(PropsSI("T", "P", P, "H", h, fluid))), h_from, h_to)[0]


@pytest.fixture(scope="module")
def heated():
    h_in = H_L - 30e3
    return flatten(Rig(Pipe("R134a", LENGTH, D, 5, slip="zivi", start=WET), p=P, h=h_in, m=M_FLOW, Q=2400))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_prescribed_heat_flow_gives_the_zones_outlet_charge_and_drop_of_a_linear_enthalpy(heated, sign):
    point, h_in, rise = heated.steady({"m": sign * M_FLOW}), H_L - 30e3, 2400 / M_FLOW
    lengths = LENGTH * np.diff([h_in, H_L, H_V, h_in + rise]) / rise
    assert [point[zone] for zone in ZONES] == pytest.approx(lengths, abs=0.04)

    p_out = point["pipe.port_b.p" if sign > 0 else "pipe.port_a.p"]
    T_out = PropsSI("T", "P", p_out, "H", h_in + rise, "R134a")
    assert point["pipe.h_out"] == pytest.approx(h_in + rise)
    assert point["pipe.T_out"] == pytest.approx(T_out, abs=0.03)
    assert point["pipe.superheat"] == pytest.approx(
        T_out - PropsSI("T", "P", p_out, "Q", 1, "R134a"), abs=0.03
    )
    assert point["pipe.x_out"] == pytest.approx((h_in + rise - H_L) / (H_V - H_L), abs=2e-3)
    assert point["pipe.subcooling"] == 0

    flow, zivi = TwoPhaseFlow.saturated("R134a", M_FLOW / AREA, D, p=P), Slip.named("zivi")
    liquid, vapor = (PropsSI("D", "P", P, "H", h, "R134a") for h in (H_L - 15e3, (H_V + h_in + rise) / 2))
    assert point["pipe.mass"] == pytest.approx(
        AREA * lengths @ [liquid, zivi.mean_density(0, 1, flow), vapor], 0.02
    )
    friction = Friction.named("default")
    gradients = friction.gradient(0, flow), friction.mean_gradient(0, 1, flow), friction.gradient(1, flow)
    speeding = flow.G**2 * (1 / PropsSI("D", "P", P, "H", h_in + rise, "R134a") - 1 / liquid)
    assert sign * drop(point) == pytest.approx(lengths @ gradients + speeding, rel=0.02)


def test_it_stops_and_reverses_and_conserves(heated):
    values = {
        "m": Table([5, 6, 20, 21], [M_FLOW, 0, 0, -M_FLOW]),
        "Q": Table([4, 5, 25, 45], [1800, 0, 0, 1800]),
        "h": H_L + 20e3,
    }
    result = heated.simulate(np.arange(0, 121.0), values, start="steady")
    assert_totals_close(result)
    assert sum(result[zone] for zone in ZONES) == pytest.approx(LENGTH)
    assert result["pipe.cells[*].M"][-1] == pytest.approx(result["pipe.cells[*].M"][0][::-1], rel=0.02)


def test_a_condenser_on_a_wall_has_three_zones_in_two_cells():
    films, T_wall, h_in = ConstantCoefficient(600, 3000, 400, width=1e-3), T_SAT - 10, H_V + 20e3
    point = flatten(Rig(tube(cells=2, heat_transfer=films), p=P, h=h_in, m=M_FLOW, T_wall=T_wall)).steady()
    vapor = length_between(h_in, H_V, lambda T: 400 * (T_wall - T))
    two_phase = length_between(H_V, H_L, lambda T: 3000 * (T_wall - T))
    liquid = length_between(H_L, point["pipe.h_out"], lambda T: 600 * (T_wall - T))
    assert [point[zone] for zone in ZONES] == pytest.approx([liquid, two_phase, vapor], rel=0.03)
    assert point["pipe.subcooling"] > 3
    assert point.stable  # although its last cell holds two phases and delivers subcooled liquid


class Finned(Component):
    """Hot vapor condenses in a heavy wall, with a poor conductance to the air."""

    def __init__(self, cells=4):
        self.pipe = Pipe("R407C", 4, 7e-3, cells, slip="zivi", start=Start(p=18e5, x=0.9))
        self.inlet, self.outlet = (
            MassFlowSource("R407C", 0.012, h=460e3),
            PressureSource("R407C", 18e5, h=4e5),
        )
        self.walls = [ThermalMass(150, 320) for _ in range(cells)]
        self.fins = [Conductor(10) for _ in range(cells)]
        self.air = TemperatureSource(308.0)

    def equations(self):
        yield from series(self.inlet, self.pipe, self.outlet)
        for heat, wall, fin in zip(self.pipe.heat, self.walls, self.fins, strict=True):
            yield connect(heat, wall.port, fin.port_a)
            yield connect(fin.port_b, self.air.port)


def test_the_edge_of_condensation_rests_wherever_it_lies_in_a_cell():
    model, point, edges = flatten(Finned()), None, []
    for T in np.linspace(300, 311, 23):
        point = model.steady({"air.T": T}, guess=point)
        edges.append(point["pipe.length_vapor"])
        assert point.stable
    assert np.ptp(edges) > 1


def test_a_coefficient_that_depends_on_the_heat_flux_is_told_that_of_its_zone():
    class Pool(Boiling):
        def formula(self, x, flow, q, dT):
            return 20 * q**0.5

    pipe = tube(cells=3, heat_transfer=Regimes(vapor=200.0, boiling=Pool(), width=1e-3))
    point = flatten(Rig(pipe, p=P, h=H_L + 50e3, m=M_FLOW, T_wall=T_SAT + 8)).steady()
    expected = length_between(H_L + 50e3, H_V, lambda T: (20 * 8) ** 2)
    assert point["pipe.length_two_phase"] == pytest.approx(expected, rel=0.015)


def test_a_blend_glides_within_its_cells():
    h_in, T_wall = PropsSI("H", "P", P, "Q", 0.2, "R407C"), PropsSI("T", "P", P, "Q", 1, "R407C") + 1
    pipe = tube("R407C", 2, slip="zivi", heat_transfer=ConstantCoefficient(3000))
    point = flatten(Rig(pipe, p=P, h=h_in, m=M_FLOW, T_wall=T_wall)).steady()
    needed = length_between(h_in, point["pipe.h_out"], lambda T: 3000 * (T_wall - T), "R407C")
    assert needed == pytest.approx(LENGTH, rel=0.03)


@pytest.mark.parametrize(
    ("fluid", "p", "h", "T_wall"),
    [("R410A", 15e5, 380e3, 340), ("CO2", 90e5, 340e3, 360), ("CO2", 90e5, 360e3, 285)],
)
def test_no_outlet_passes_its_walls_temperature(fluid, p, h, T_wall):
    pipe = tube(fluid, 1, Start(p=p, h=h), heat_transfer=ConstantCoefficient(100))
    model = flatten(Rig(pipe, p=p, h=h, m=M_FLOW, T_wall=T_wall))
    T_in = PropsSI("T", "P", p, "H", h, fluid)
    for alpha in np.logspace(2, 5, 7):
        share = (model.steady({"pipe.heat_transfer.liquid": alpha})["pipe.T_out"] - T_in) / (T_wall - T_in)
        assert 0 <= share + 1e-3 and share < 1 + 1e-4
    assert share > 0.98


def test_water_that_falls_keeps_its_enthalpy_plus_its_potential_energy():
    h = PropsSI("H", "P", P, "T", 293.15, "water")
    shaft = Pipe("water", 300, 0.1, 3, rise=-300, start=Start(p=35e5, h=h))
    model = flatten(Rig(shaft, p=35e5, h=h, m=5.0))
    assert model.steady()["pipe.h_out"] - h == pytest.approx(9.80665 * 300)
    assert model.steady({"m": -5})["pipe.h_out"] - h == pytest.approx(-9.80665 * 300)
    assert_totals_close(model.simulate(600))


def test_a_run_continues_from_upwind_cells_without_a_warning(heated):
    pipe = Pipe("R134a", LENGTH, D, 5, slip="zivi", start=WET, advection="upwind")
    before = flatten(Rig(pipe, p=P, h=H_L - 30e3, m=M_FLOW, Q=2400)).simulate(1, start="steady")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        after = heated.simulate([1, 120], start=before)
    assert after["pipe.mass"] == pytest.approx(
        [before["pipe.mass"][-1], heated.steady()["pipe.mass"]], rel=1e-4
    )


@pytest.mark.parametrize("options", [{"slip": "dynamic"}, {"momentum": "dynamic"}])
def test_where_a_profile_does_not_apply_the_default_is_upwind(options):
    assert Pipe("R134a", 1, D, 2, **options).advection == "upwind"
    with pytest.raises(ModelError, match="static slip closure and quasi-static momentum"):
        Pipe("R134a", 1, D, 2, advection="profile", **options)
