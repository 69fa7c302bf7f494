"""The short tube against a measured flow, and over the states that a transient brings to it."""

import math

import casadi as ca
import numpy as np
import pytest

from acausal import Component, ModelError, connect, flatten, with_defaults
from components.fluid import PressureSource, ShortTubeOrifice
from components.media import Fluid


class Stand(Component):
    """The twelve orifices of a rooftop unit whose flow was measured (ACMODEL's test data, Purdue)."""

    def __init__(self):
        self.orifice = ShortTubeOrifice("R407C", "5.232 mm", "0.6604 mm", tubes=12, chamfer="0.152 mm")
        self.inlet, self.outlet = (
            PressureSource("R407C", 2178e3, T=313.55),
            PressureSource("R407C", 7e5, h=3e5),
        )

    def equations(self):
        yield connect(self.inlet.port, self.orifice.port_a)
        yield connect(self.orifice.port_b, self.outlet.port)


def test_it_passes_the_measured_flow_chokes_and_follows_bernoulli_at_a_small_drop():
    model = flatten(Stand())
    choked, lower, small = (model.steady({"outlet.p": p}) for p in (7e5, 3e5, 2078e3))
    assert choked["orifice.m_flow"] == pytest.approx(0.11684, rel=0.05)
    assert lower["orifice.m_flow"] == pytest.approx(choked["orifice.m_flow"], rel=1e-3)
    area = 12 * math.pi / 4 * 0.6604e-3**2
    assert 0.8 < small["orifice.m_flow"] / (area * math.sqrt(2 * 1068 * 1e5)) < 0.9
    with pytest.raises(ModelError, match="Capillary"):
        model.steady({"orifice.length": 1.0})


@pytest.mark.parametrize("name", ["R134a", "R290", "R410A"])
def test_the_fits_have_no_pole_from_cold_liquid_to_hot_vapor(name):
    fluid, (p, h) = Fluid(name), ca.vertsplit(ca.SX.sym("state", 2))
    orifice = ShortTubeOrifice(fluid, 12e-3, 1.2e-3)
    flow = ca.Function("flow", [p, h], [with_defaults(orifice.choked_flow(p, h))]).map(400)
    for pressure in np.geomspace(0.04, 0.9, 8) * fluid.p_crit:
        h = np.linspace(fluid.h_min(pressure), fluid.saturation(pressure).vapor.h + 5e4, 400)
        m_flow = flow(pressure, h).full().ravel()
        into_vacuum = math.pi / 4 * 1.2e-3**2 * np.sqrt(2 * fluid.state(pressure, h).rho * pressure)
        assert (m_flow > 0.2 * into_vacuum).all() and (m_flow < 1.5 * into_vacuum).all()
        assert (np.diff(m_flow) < 0.03 * m_flow[1:]).all()
