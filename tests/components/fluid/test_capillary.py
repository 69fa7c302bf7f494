"""The lumped capillary against a march along the tube with CoolProp's properties."""

import math
from functools import cache

import numpy as np
import pytest
from CoolProp import CoolProp as cp
from fluids.friction import Alshul_1952
from scipy.optimize import brentq

from acausal import Component, ModelError, Table, connect, flatten
from components.fluid import Capillary, PressureSource
from components.media import Liquid


class Rig(Component):
    def __init__(self, fluid):
        self.a = PressureSource(fluid, 10e5, h=2.5e5)
        self.tube = Capillary(fluid, length=3.0, diameter=0.7e-3)
        self.b = PressureSource(fluid, 1e5, h=2.5e5)

    def equations(self):
        yield connect(self.a.port, self.tube.port_a)
        yield connect(self.tube.port_b, self.b.port)


@cache
def rig(fluid):
    return flatten(Rig(fluid))


def marched(fluid, p_in, h_total, p_out, length, D, steps=150):
    """Fanno flow: unlike the part, it turns enthalpy into speed, and takes the friction factor locally."""
    eos = cp.AbstractState("HEOS", fluid)

    def state(p, h):
        eos.update(cp.HmassP_INPUTS, h, p)
        if eos.phase() != cp.iphase_twophase:
            return 1 / eos.rhomass(), eos.viscosity()
        liquid, vapor = eos.saturated_liquid_keyed_output, eos.saturated_vapor_keyed_output
        return 1 / eos.rhomass(), 1 / (eos.Q() / vapor(cp.iviscosity) + (1 - eos.Q()) / liquid(cp.iviscosity))

    # Volume is linear in enthalpy over the little that turns into speed.
    p = np.geomspace(p_in, p_out, steps)
    (v_rest, mu), (v_less, _) = (np.array([state(one, h) for one in p]).T for h in (h_total, h_total - 1e3))
    slope = (v_rest - v_less) / 1e3

    def reach(G):
        v = 2 * v_rest / (1 + np.sqrt(1 + 2 * slope * G**2 * v_rest))
        f = np.array([max(64 / Re, Alshul_1952(Re, 0)) for Re in G * D / mu])
        gradient = f * G**2 * v / (2 * D)
        dz = (-np.diff(p) - G**2 * np.diff(v)) * (1 / gradient[1:] + 1 / gradient[:-1]) / 2
        return np.cumsum(dz).max() - 1.5 * D / f[0]  # the longest tube that passes G, less the entrance

    return math.pi / 4 * D**2 * brentq(lambda G: reach(G) - length, 1e-2, 1e5)


@pytest.mark.parametrize(
    ("fluid", "p_in", "inlet", "p_out", "length", "diameter"),
    [
        ("R134a", 12e5, ("T", 309), 1.06e5, 3, 0.7e-3),  # subcooled and choked
        ("R134a", 12e5, ("Q", 0), 1.06e5, 3, 0.7e-3),
        ("R134a", 12e5, ("Q", 0.1), 1.06e5, 3, 0.7e-3),
        ("R134a", 12e5, ("Q", 0.7), 6e5, 3, 0.7e-3),
        ("R134a", 12e5, ("T", 350), 1.06e5, 3, 0.7e-3),  # vapor
        ("R134a", 12e5, ("T", 290), 8e5, 3, 0.7e-3),  # never flashes
        ("R134a", 12e5, ("T", 280), 1e5, 0.5, 1e-3),  # chokes as it flashes
        ("R134a", 6e5, ("T", 290), 5.95e5, 3, 0.7e-3),  # laminar
        ("R290", 16e5, ("T", 314), 5e5, 0.8, 1.5e-3),
        ("R290", 16e5, ("Q", 0.02), 1e5, 0.3, 1.5e-3),
        ("CO2", 100e5, ("T", 310), 35e5, 2, 1e-3),  # supercritical
        ("CO2", 120e5, ("T", 298), 15e5, 2, 1e-3),
        ("CO2", 100e5, ("T", 380), 35e5, 2, 1e-3),
    ],
)
def test_flow_matches_a_fine_march(fluid, p_in, inlet, p_out, length, diameter):
    h = cp.PropsSI("H", "P", p_in, *inlet, fluid)
    values = {"a.p": p_in, "a.h": h, "b.p": p_out, "tube.length": length, "tube.diameter": diameter}
    flow = rig(fluid).steady(values)["tube.m_flow"]
    assert flow == pytest.approx(marched(fluid, p_in, h, p_out, length, diameter), rel=0.02)


@pytest.mark.parametrize("h", [2.2e5, 2.55e5, 3e5, 4.4e5])
def test_flow_rises_with_the_drop_until_it_chokes(h):
    times = np.linspace(0, 1, 400)
    result = rig("R134a").simulate(times, {"a.h": h, "b.p": Table([0, 1], [10e5, 0.2e5])})
    flow, choked = result["tube.m_flow"], result["b.p"] < result["tube.p_choke"]
    assert flow[0] == 0
    assert np.diff(flow).min() > -1e-6 * flow.max()
    assert choked.sum() > 10
    assert np.ptp(flow[choked]) < 1e-9 * flow.max()


def test_reversal_mirrors_the_flow_and_takes_the_other_inlet():
    forward = rig("R134a").steady({"a.p": 10e5, "a.h": 2.4e5, "b.p": 2e5, "b.h": 4e5})
    backward = rig("R134a").steady({"b.p": 10e5, "b.h": 2.4e5, "a.p": 2e5, "a.h": 4e5})
    assert backward["tube.m_flow"] == pytest.approx(-forward["tube.m_flow"], rel=1e-9)


@pytest.mark.parametrize("dp", [-10, -1e-2, 1e-2, 10])
def test_near_rest_the_flow_is_poiseuilles(dp):
    rho, mu = (cp.PropsSI(name, "P", 10e5, "H", 2.2e5, "R134a") for name in "DV")
    point = rig("R134a").steady({"a.p": 10e5 + dp, "b.p": 10e5, "a.h": 2.2e5, "b.h": 2.2e5})
    assert point["tube.m_flow"] == pytest.approx(math.pi * 0.7e-3**4 * rho * dp / (128 * mu * 3), rel=5e-3)


def test_a_liquid_is_refused():
    with pytest.raises(ModelError, match="Capillary needs a Fluid"):
        Capillary(Liquid("water"), 1, 1e-3)
