"""A measured chiller through a drop in load. The model is that of benchmarks/chiller.py."""

import numpy as np
import pytest

from benchmarks.chiller import load, replay, rms_error
from components.balances import closure


@pytest.fixture(scope="module")
def run(shared):
    model, log = load(shared / "reference" / "chiller")
    return replay(model, log), log


@pytest.mark.parametrize(
    ("source", "name", "limit"),
    [
        ("dymola", "p_evap", 2.5e3),
        ("dymola", "p_cond", 2.5e3),
        ("meas", "p_evap", 8e3),
        ("meas", "p_cond", 12e3),
        ("meas", "superheat", 0.7),
    ],
)
def test_rms_error(run, source, name, limit):
    assert rms_error(*run, name, source) < limit


def test_the_charge_is_the_authors_and_stays(run):
    result, log = run
    balances = closure(result)
    assert balances.mass.stored == pytest.approx(log["dymola_charge_kg"], rel=2e-3)
    assert np.ptp(balances.mass.stored) < 1e-10 * balances.mass.stored[0]
    assert balances.energy.error < 1e-4 * result["compressor.energy_added"][-1]
