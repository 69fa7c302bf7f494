"""A user's own media in the library's parts, against their formulas."""

import math
import pickle
from dataclasses import dataclass

import casadi as ca
import numpy as np
import pytest

from acausal import ModelError, SolverError, flatten
from components.balances import closure
from components.fluid import (
    Channel,
    Fitting,
    MassFlowSource,
    MixingVolume,
    PressureSource,
    Pump,
    Start,
    Valve,
)
from components.media import Air, Carried, Fluid, Liquid, Medium, MoistAir
from tests.components.fluid.part_rig import Line, between_pressures, fed


@dataclass
class Oil(Medium):
    rho: float = 880.0
    T_min, T_max = 250.0, 500.0

    def enthalpy(self, p, T):
        return 1800 * (T - 273) + 2 * (T - 273) ** 2

    def density(self, p, T):
        return self.rho

    def viscosity(self, p, T):
        return 2e-5 * ca.exp(2800 / T)

    def conductivity(self, p, T):
        return 0.13


class PressedOil(Oil):
    def enthalpy(self, p, T):
        return 1800 * (T - 273) + p / self.rho


class Helium(Medium):
    def enthalpy(self, p, T):
        return 2.5 * 2077 * T

    def density(self, p, T):
        return p / (2077 * T)

    def viscosity(self, p, T):
        return 2e-5

    def conductivity(self, p, T):
        return 0.15


class Brine(Medium):
    streams = (Carried("X", "salt", nominal=0.03),)

    def enthalpy(self, p, T, X):
        return 4186 * (1 - X) * (T - 273)

    def density(self, p, T, X):
        return 1000 + 750 * X

    def viscosity(self, p, T, X):
        return 1e-3

    def conductivity(self, p, T, X):
        return 0.6


def test_the_library_media_meet_the_interface():
    for medium in Fluid("R134a"), Liquid("water"), Air(), MoistAir():
        carried = [0.005] * len(medium.streams)
        assert isinstance(medium, Medium)
        assert medium.temperature(1e5, medium.enthalpy(1e5, 300, *carried), *carried) == pytest.approx(300)


def test_a_liquid_passes_every_kind_of_part():
    line = Pump(Oil(), 1e-4, 20), Channel(Oil(), 10, 0.02, 2), MixingVolume(Oil(), 1e-3), Valve(Oil(), Kv=1)
    model = fed(*pickle.loads(pickle.dumps(line)), m_flow=0.088, p_out=5e5, T=330)
    result = model.simulate([0, 900])
    T = result["parts[2].T"][-1]
    assert result["part.dp"][-1] == pytest.approx(-880 * 9.80665 * 20, rel=1e-3)
    assert Oil().enthalpy(0, T) - Oil().enthalpy(0, 330) == pytest.approx(9.80665 * 20 / 0.7, rel=5e-3)
    poiseuille = 128 * Oil().viscosity(0, T) * 10 * 1e-4 / (np.pi * 0.02**4)
    assert result["parts[1].dp"][-1] == pytest.approx(poiseuille, rel=2e-3)
    assert result["parts[3].dp"][-1] == pytest.approx(1e5 * 0.36**2 * 880 / 999.1, rel=1e-3)
    assert closure(result).energy.error < 1e-3


def test_an_enthalpy_with_a_pressure_term_warms_by_throttling():
    oil = PressedOil()
    line = MixingVolume(oil, 1e-4), Valve(oil, Kv=0.1), Channel(oil, 0.1, 0.05, 2), MixingVolume(oil, 1e-4)
    point = between_pressures(*line, p_in=101e5, p_out=1e5, T=300).steady()
    warmed = 300 + 1e7 / 880 / 1800
    assert [point[name] for name in ("part.T", "parts[2].T_out", "parts[3].T")] == pytest.approx(
        [300, warmed, warmed], abs=1e-3
    )


def test_a_gas_chokes_by_its_own_isentropic_exponent():
    model = between_pressures(Valve(Helium(), Kv=1), p_in=8e5, p_out=1e5, T=300)
    choked = 0.7 * 8e5 * (5 / 3) / 1.4
    expected = 2 / 3 * math.sqrt(8e5 / 2077 / 300 * choked * 999.1 / 1e5) / 3600
    assert [model.steady({"outlet.p": p})["part.m_flow"] for p in (1e5, 2e4)] == pytest.approx(
        [expected] * 2, rel=1e-3
    )


def test_a_medium_carries_a_stream_of_its_own():
    sea, fresh = MassFlowSource(Brine(), 1, T=290, X=0.035), PressureSource(Brine(), 1e5, T=290, X=0)
    line = MixingVolume(Brine(), 0.1, Start(T=290, X=0)), Fitting(Brine(), 0.03, K=1)
    result = flatten(Line(sea, *line, outlet=fresh)).simulate(300, rtol=1e-7)
    assert result["part.X"] == pytest.approx(0.035 * (1 - np.exp(-result.time / 100)), abs=1e-6)
    assert closure(result).carried["salt"].error < 1e-10


def test_a_medium_that_is_changed_is_traced_anew():
    oil, flows = Oil(), []
    for oil.rho in 800.0, 1800.0:
        flows.append(between_pressures(Valve(oil, Kv=1), T=300).steady()["part.m_flow"])
    assert flows[1] / flows[0] == pytest.approx(1.5)


def test_its_range_is_kept():
    with pytest.raises(SolverError, match="range of Oil"):
        fed(MixingVolume(Oil(), 1e-3), m_flow=1, h=6e5).simulate(10)


@pytest.mark.parametrize(
    ("method", "formula", "message"),
    [
        ("viscosity", lambda self, p, T: 2e-5 * math.exp(2800 / T), "viscosity is nan .* casadi.exp"),
        ("density", lambda self, p, T: 900 if T < 300 else 800, r"density\(\) fails"),
        ("density", lambda self, p, T: 2000 - 5 * T, "density is -500 at 500 K"),
        ("temperature", lambda self, p, h: 273 + h / 1800, "does not invert"),
    ],
)
def test_a_slip_in_a_formula_is_named(method, formula, message):
    with pytest.raises(ModelError, match=message):
        Valve(type("Slip", (Oil,), {method: formula})(), Kv=1)


def test_a_class_is_no_medium():
    with pytest.raises(ModelError, match=r"Write Oil\(\)"):
        Valve(Oil, Kv=1)
