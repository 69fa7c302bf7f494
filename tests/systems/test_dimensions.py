"""`acausal check` finds no equation of the library whose terms differ in their units."""

import pytest

import systems
from acausal.compiler.dimensions import unit_faults
from acausal.compiler.flattening import flat_model

PLANTS = [
    "AirSourceHeatPump",
    "BauerEvaporator",
    "BoilingLoop",
    "CO2Cycle",
    "HeatPump",
    "Refrigerator",
    "WaveTube",
]


@pytest.mark.parametrize("name", PLANTS)
def test_a_ready_system_passes_clean(name):
    assert unit_faults(flat_model(getattr(systems, name)(cells=3))) == ""
