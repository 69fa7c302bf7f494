import copy
import pickle

import pytest

import systems
from acausal import flatten

PLANTS = {
    "BauerEvaporator": ({"cells": 2, "slip": "dynamic"}, "charge"),
    "HeatPump": ({"cells": 2, "slip": "smith"}, "p_cond"),
    "CO2Cycle": ({"cells": 2}, "p_cond"),
    "Refrigerator": ({"cells": 2}, "p_cond"),
}


@pytest.mark.parametrize("name", PLANTS)
def test_a_copied_and_pickled_plant_runs_as_the_original(name):
    options, result = PLANTS[name]
    plant = getattr(systems, name)(**options)
    twin = pickle.loads(pickle.dumps(copy.deepcopy(plant)))
    expected = flatten(plant).simulate([0, 1])[result]
    assert flatten(twin).simulate([0, 1])[result] == pytest.approx(expected, rel=1e-5)
    assert flatten(copy.deepcopy(plant)).defaults == flatten(twin).defaults  # also once it has been flattened


@pytest.mark.parametrize("name", ["BoilingLoop", "StaveTube", "WaveTube"])
def test_the_other_systems_pickle_whole(name):
    system = getattr(systems, name)(cells=4)
    assert flatten(pickle.loads(pickle.dumps(system))).defaults == flatten(system).defaults
