"""Vessels that mix, fill up and run dry, against CoolProp and hand balances."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Component, connect, flatten
from components.balances import closure
from components.fluid import Accumulator, MassFlowSource, MixingVolume, Receiver, Start, Valve
from components.thermal import HeatFlowSource
from tests.components.fluid.part_rig import fed

NAME, P, VOLUME, M_FLOW = "R134a", 6e5, 2e-3, 0.01
RHO_L, RHO_V, H_L, H_V = (PropsSI(key, "P", P, "Q", x, NAME) for key in "DH" for x in (0, 1))


def half_full(kind):
    return kind(NAME, VOLUME, Start(T=PropsSI("T", "P", P, "Q", 0, NAME), rho=(RHO_L + RHO_V) / 2))


def run(kind, h_in, seconds):
    """The vessel is fed at port a, and drains to the pressure P through a wide valve."""
    model = fed(half_full(kind), Valve(NAME, Kv=100), m_flow=M_FLOW, p_out=P, h=H_L)
    result = model.simulate(np.linspace(0, seconds, 201), {"inlet.h": h_in})
    assert closure(result).mass.error < 1e-9
    assert closure(result).energy.error < 1e-3
    return result, result["part.level"], result["part.port_b.h_outflow"]


def test_receiver_delivers_liquid_until_it_runs_dry():
    result, level, h_out = run(Receiver, H_V, 40)
    wet = level > 0.05
    assert wet.sum() > 10
    assert h_out[wet] == pytest.approx(H_L, rel=1e-3)
    # Vapor displaces its own volume.
    assert level[wet] == pytest.approx(0.5 - M_FLOW / RHO_V / VOLUME * result.time[wet], abs=5e-3)
    assert level[-1] < 1e-3
    assert h_out[-1] == pytest.approx(H_V, rel=0.01)


def test_receiver_fills_up_and_passes_subcooled_liquid():
    result, level, h_out = run(Receiver, H_L - 2e4, 2500)
    assert level[-1] == 1
    assert h_out[-1] == pytest.approx(H_L - 2e4, rel=1e-4)
    assert result["part.mass"][-1] == pytest.approx(VOLUME * PropsSI("D", "P", P, "H", H_L - 2e4, NAME), 1e-4)


def test_accumulator_delivers_vapor_until_it_fills_up():
    h_in = (H_L + H_V) / 2
    result, level, h_out = run(Accumulator, h_in, 400)
    separating = level < 0.89  # beyond this, the rounded density counts
    assert separating.sum() > 20
    assert h_out[separating] == pytest.approx(H_V, rel=1e-4)
    rise = M_FLOW / 2 / RHO_L / VOLUME
    assert level[separating] == pytest.approx(0.5 + rise * result.time[separating], abs=1e-3)
    assert 0.95 < level[-1] < 1
    assert h_out[-1] == pytest.approx(h_in, rel=1e-4)


def test_accumulator_runs_dry_on_superheated_vapor():
    result, level, h_out = run(Accumulator, H_V + 3e4, 1000)
    # The superheat evaporates the liquid, and its place fills with vapor.
    dry_at = VOLUME / 2 * RHO_L * (H_V - H_L) / (M_FLOW * 3e4)
    assert level == pytest.approx(np.maximum(0.5 * (1 - result.time / dry_at), 0), abs=1e-3)
    assert h_out[level > 0] == pytest.approx(H_V, rel=1e-4)
    assert h_out[-1] == pytest.approx(H_V + 3e4, rel=1e-5)


class Bottle(Component):
    def __init__(self):
        self.vessel = MixingVolume(NAME, VOLUME, Start(T=280.0, rho=100.0))
        self.feeds = [MassFlowSource(NAME, 1e-3, h=2.2e5), MassFlowSource(NAME, 2e-3, h=4.2e5)]
        self.heater = HeatFlowSource(100.0)

    def equations(self):
        yield connect(self.vessel.port_a, *(feed.port for feed in self.feeds))
        yield connect(self.heater.port, self.vessel.heat)


def test_mixing_volume_is_charged_and_heated():
    result = flatten(Bottle()).simulate([0, 20])
    mass = 100 * VOLUME + 20 * 3e-3
    energy = 100 * VOLUME * PropsSI("U", "T", 280, "D", 100, NAME) + 20 * (220 + 840 + 100)
    for name, key in [("p", "P"), ("T", "T"), ("x", "Q")]:
        expected = PropsSI(key, "D", mass / VOLUME, "U", energy / mass, NAME)
        assert result[f"vessel.{name}"][-1] == pytest.approx(expected, rel=1e-4)
