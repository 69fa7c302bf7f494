import ast
import copy
import importlib
import inspect
import pickle
from pathlib import Path

import pytest

import systems
from acausal import flatten
from components.exchangers import BrazedPlateExchanger
from components.media import Liquid

ROOT = Path(__file__).parents[2]
KINDS = [getattr(systems, name) for name in systems.__all__]
SCRIPTS = sorted(
    {Path(inspect.getfile(kind)) for kind in KINDS if kind.__module__.startswith("systems.")}
    | set(ROOT.glob("examples/*.py"))
)

PLANTS = {
    "BauerEvaporator": ({"cells": 2, "slip": "dynamic"}, "charge"),
    "HeatPump": ({"cells": 2, "slip": "smith"}, "p_cond"),
    "CO2Cycle": ({"cells": 2, "advection": "upwind"}, "p_cond"),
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


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_a_plant_imports_only_what_the_reference_shows(script):
    """Within `systems`, a name comes from its own file, since the package imports the plants."""
    pages = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/api/*.md")).splitlines()
    hidden = []
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("acausal", "components", "systems")):
            module = "systems" if node.module.startswith("systems") else node.module
            exported = importlib.import_module(module).__all__ if f"::: {module}" in pages else []
            hidden += [f"{node.module}.{one.name}" for one in node.names if one.name not in exported]
    assert hidden == []


def test_a_subclass_replaces_an_exchanger():
    class WithPlates(systems.HeatPump):
        def __init__(self):
            super().__init__(cells=2)
            self.evaporator = BrazedPlateExchanger(
                self.fluid, Liquid("water"), 30, 0.5, 0.1, cells=2, start=self.filling.start
            )

    result = flatten(WithPlates()).simulate([0, 5], {"charge": 0.4, "T_ambient": 288})
    assert result["evaporator.pipe.mass"] + result["condenser.pipe.mass"] == pytest.approx(0.4, rel=1e-10)
    assert result["evaporator.wall.cells[0].T"][0] == pytest.approx(288)
    assert result["Q_evap"][-1] > 1e3
