"""The evaporator's transient, with every slip closure."""

import functools

import numpy as np
import pytest

from acausal import flatten
from components.closures import Slip, TwoPhaseFlow
from components.closures.catalog import CATALOG
from systems import BauerEvaporator
from systems.scenarios import evaporator
from tests.components.fluid.pipe_rig import assert_totals_close, contents, integral

SLIPS = sorted({build: name for name, build in CATALOG[Slip.kind].items()}.values())


@functools.cache
def transient(slip, cells=5, momentum="quasi-static"):
    model = flatten(BauerEvaporator(cells, slip, momentum))
    return model.simulate(np.linspace(0, 400, 801), evaporator.values(model.defaults), "steady", rtol=1e-5)


@pytest.mark.parametrize("slip", [*SLIPS, "dynamic"])
def test_every_slip_closure_runs_the_transient_and_returns(slip):
    result = transient(slip)
    assert_totals_close(result)
    assert np.ptp(result["p_out"]) > 0.4e5
    assert result["p_out"][-1] == pytest.approx(result["p_out"][0], rel=0.01)


@pytest.mark.parametrize("slip", SLIPS)
def test_the_void_fraction_is_the_closures_own(slip):
    x, void, p, G = (transient(slip)[f"pipe.cells[*].{name}"][0] for name in ("x_flow", "void", "p", "G"))
    wet = x < 0.99
    flow = TwoPhaseFlow.saturated("R22", G=G[wet], D=12.7e-3, p=p[wet])
    assert wet.sum() >= 2
    assert void[wet] == pytest.approx(Slip.named(slip).void_fraction(x[wet], flow), abs=1e-5)


def test_homogeneous_flow_overshoots_more_in_pressure():
    def overshoot(result):
        """After the compressor slows at 25 s, beyond where the pressure settles by 147 s."""
        p = result["p_out"][result.time < 147]
        return p.max() - p[-1]

    assert overshoot(transient("homogeneous")) > 1.2 * overshoot(transient("levy")) > 0


@pytest.mark.parametrize("slip", ["homogeneous", "levy"])
def test_charge_and_energy_follow_the_integrated_port_flows(slip):
    result = transient(slip)
    m_in, m_out = result["pipe.port_a.m_flow"], -result["pipe.port_b.m_flow"]
    heating = m_in * result["h_in"] - m_out * result["pipe.port_b.h_outflow"] + result["pipe.Q_flow"]
    for stored, rate in zip(contents(result), (m_in - m_out, heating), strict=True):
        assert stored - stored[0] == pytest.approx(integral(rate, result.time), abs=0.02 * np.ptp(stored))


def test_inertia_changes_little_and_a_finer_grid_takes_few_more_steps():
    coarse, fine = (transient("levy", cells, "dynamic") for cells in (5, 20))
    assert coarse["p_out"] == pytest.approx(transient("levy")["p_out"], rel=1e-3)
    assert fine.stats["steps"] < 4 * coarse.stats["steps"]
