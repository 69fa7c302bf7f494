import os
import subprocess
import sys

import numpy as np
import pytest

from components.media import cache

PROGRAM = """
import sys
from components.media import Air, Fluid, Liquid
print(Fluid("r290").state(5e5, 6e5).T, Liquid("MEG", 0.3).cp(280), Air().k(300))
print(*[name for name in ("CoolProp", "scipy.optimize", "pint") if name in sys.modules])
"""


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Reads one entry of a fresh cache, and tells how often it has been built so far."""
    monkeypatch.setenv("ACAUSAL_CACHE", str(tmp_path / "cache"))
    calls = []

    def build():
        calls.append(1)
        return {"table": np.arange(500.0), "p": 1.5}

    def read(key=1):
        record = cache.cached("entry", key, build)
        assert (record["table"].tolist(), record["p"]) == (list(range(500)), 1.5)
        return len(calls)

    return read


def test_an_entry_is_keyed_by_its_range_and_versions(builds, monkeypatch):
    assert [builds(), builds(), builds(key=2)] == [1, 1, 2]
    monkeypatch.setattr(cache, "_versions", lambda: ("99", ""))
    assert builds() == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:2000] + b"\x55" * 8 + b[2008:]]
)
def test_a_corrupt_entry_is_rebuilt(builds, tmp_path, damage):
    builds()
    (entry,) = (tmp_path / "cache" / "fluids").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [builds(), builds()] == [2, 2]


def test_a_folder_that_cannot_be_written_is_survived(builds, tmp_path):
    (tmp_path / "cache").write_text("a file in the way, which stops root too")
    assert [builds(), builds()] == [1, 2]


def test_two_processes_build_at_once_and_a_third_needs_no_coolprop(tmp_path):
    def start():
        environment = os.environ | {"ACAUSAL_CACHE": str(tmp_path)}
        return subprocess.Popen(
            [sys.executable, "-c", PROGRAM], env=environment, stdout=subprocess.PIPE, text=True
        )

    first, second = (process.communicate()[0].splitlines() for process in [start(), start()])
    warm = start().communicate()[0].splitlines()
    assert first[0] == second[0] == warm[0]
    assert "CoolProp" in first[1] + second[1]
    assert warm[1] == ""
    assert not list(tmp_path.glob("fluids/.*"))


def test_the_settings_of_coolprop_reach_neither_a_fluid_nor_the_cache(tmp_path):
    program = """
import CoolProp.CoolProp as CP
default = CP.PropsSI("H", "T", 273.15, "Q", 0, "R717")
CP.set_reference_state("R717", "IIR")
from components.media import Fluid
fluid = Fluid("R717")
print(default, fluid.saturation(fluid.p_sat(273.15)).liquid.h, CP.PropsSI("H", "T", 273.15, "Q", 0, "R717"))
"""
    environment = os.environ | {"ACAUSAL_CACHE": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment)
    default, fitted, shifted = map(float, printed.split())
    assert fitted == pytest.approx(default, abs=10) and shifted == pytest.approx(2e5)
    assert list(tmp_path.glob("fluids/Ammonia*"))
