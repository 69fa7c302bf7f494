"""Coarse cells with a profile, against fine upwind grids.

The references are what `python -m benchmarks.accuracy` extrapolates from upwind cells, which have no profile.
"""

import numpy as np
import pytest

from acausal import flatten, load_result
from benchmarks import accuracy, campaign
from systems import CO2Cycle, HeatPump

#: Of the COP, the evaporator's charge, the subcooling in K, and the charge for 3 K of it.
LIMITS = {10: (0.005, 0.025, 0.4, 0.03), 5: (0.02, 0.06, 1.0, 0.08)}


@pytest.mark.parametrize(
    ("fluid", "slip", "cells", "fine"),
    [
        ("R290", "zivi", 10, (5.322, 89.45, 6.152, 358.4)),
        ("R407C", "premoli", 5, (4.940, 170.1, 4.437, 971.6)),
    ],
)
def test_the_heat_pump(fluid, slip, cells, fine):
    errors = np.abs(np.subtract(accuracy.heat_pump_results(fluid, slip, cells, "profile"), fine))
    assert (errors / [fine[0], fine[1], 1, fine[3]] < LIMITS[cells]).all(), errors


def test_the_evaporators_charge_through_its_transient():
    fine = accuracy.extrapolated(lambda *grid: accuracy.evaporator_results("zivi", *grid)[0], 15)
    assert accuracy.evaporator_results("zivi", 5, "profile")[0] == pytest.approx(fine, rel=0.04)


def test_the_co2_cycle():
    assert flatten(CO2Cycle(5)).steady()["cop"] == pytest.approx(4.206, rel=0.02)


def test_a_heat_pump_that_the_first_release_stored_goes_on_with_a_profile(shared):
    stored = load_result(shared / "released" / "heat_pump_v1.nc")
    cells = stored["condenser.pipe.cells[*].M"].shape[1]
    model = flatten(HeatPump(cells=cells))
    later = model.simulate(stored.time[-1] + np.array([0, 1500]), {"speed": 50}, start=stored, rtol=1e-5)
    for side in ("evaporator", "condenser"):
        for name in (f"{side}.pipe.cells[*].M", f"{side}.pipe.cells[*].U", f"{side}.wall.cells[*].T"):
            assert later[name][0] == pytest.approx(stored[name][-1], rel=1e-9)
    assert later["mass"] == pytest.approx(stored["mass"][-1], rel=1e-10)
    assert later["cop"][-1] == pytest.approx(5.322, rel=0.03)


def test_a_start_in_which_ammonia_barely_condenses_has_one_profile():
    model = flatten(HeatPump(**campaign.plant(19)))
    values, _ = campaign.conditions(19, 1, model.defaults["charge"])
    result = model.simulate(3, values)
    assert result["mass"] == pytest.approx(values["charge"], rel=1e-10)
