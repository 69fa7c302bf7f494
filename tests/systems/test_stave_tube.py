"""The oval tube against the C3F8 worksheet, which counts the liquid's friction twice: that is corrected."""

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import flatten
from systems import StaveTube
from systems.scenarios import stave_tube
from tests.components.fluid.pipe_rig import assert_totals_close


@pytest.fixture(scope="module")
def model():
    return flatten(StaveTube())


def test_the_worksheets_figures(model):
    point = model.steady()
    assert point["pipe.diameter"] == pytest.approx(5.272e-3, rel=1e-3)
    assert point["pipe.cells[*].G"] == pytest.approx(127.79, rel=1e-3)
    assert point["dp"] == pytest.approx(4428, rel=0.05)
    assert point["pipe.faces[*].dp_friction"].sum() == pytest.approx(3639, rel=0.05)
    assert point["dT_sat"] == pytest.approx(0.651, rel=0.05)
    assert point["x_out"] == pytest.approx(0.05 + 240 / 2.944e-3 / 100669, rel=1e-3)  # CoolProp's latent heat


def test_the_scenario_stores_more_at_half_load_and_returns(model):
    result = model.simulate([0, 34, 60], stave_tube.values(model.defaults), stave_tube.start, stave_tube.rtol)
    assert_totals_close(result)
    assert result["charge"][1] > 1.3 * result["charge"][0]
    assert result["dp"][2] == pytest.approx(result["dp"][0], rel=1e-3)


def test_in_a_fine_pipe_the_void_fraction_follows_smiths_formula():
    cells = 40
    point = flatten(StaveTube(cells, slip="smith", advection="upwind")).steady()
    h = point["inlet.h"] + 240 / 2.944e-3 * np.arange(1, cells + 1) / cells
    p = point["pipe.cells[*].p"]
    states = PropsSI("Q", "P", p, "H", h, "R218"), *(PropsSI("D", "P", p, "Q", x, "R218") for x in (0, 1))
    expected = [fluids.Smith(*state) for state in zip(*states, strict=True)]
    assert point["pipe.cells[*].void"] == pytest.approx(expected, abs=2e-4)
