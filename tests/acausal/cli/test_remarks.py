"""What a command says about the values, the inputs and the start that it was given."""

import sys
import threading
from pathlib import Path

import pytest

FLAT = """
from acausal import Component, Parameter
from plant import Tank

class Flat(Component):
    def __init__(self, rooms=2, tau=10):
        self.speed = Parameter(50, unit="rev/s")
        self.rooms = [Tank(tau) for _ in range(rooms)]
"""


@pytest.fixture
def flat(acausal):
    Path("flat.py").write_text(FLAT)
    yield
    sys.modules.pop("plant", None)


@pytest.mark.parametrize(
    ("setting", "echo"),
    [
        ("speed=3000", "3000 rev/s (180000 rpm)"),
        ("speed=3000rpm", "3000rpm (50 rev/s)"),
        ("rooms[*].T_out=290", "290 K (16.85 °C)"),
        ("tau=20", "20 s"),
        ("rooms=3", "3"),
        ("rooms[0].gain=2", "2"),
    ],
)
def test_what_is_set_is_echoed_with_its_unit(acausal, flat, setting, echo):
    out = acausal(f"run flat.py --steady --set {setting}").out
    assert f"Set: {setting.partition('=')[0]}={echo}.\n" in out


def test_what_is_varied_is_echoed_with_its_unit(acausal):
    assert "Varied: tau=5 s, tau=20 s." in acausal("compare plant.py:Tank --steady --vary tau=5,20").out


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("3000,7|3060,3|3120,5", "", "begins at 0 s, but log.csv has 'T_out' only from 3000 s on"),
        ("0,|60,|120,3|180,5", "", "only from 120 s on"),
        ("0,7|60,3", "--stop 600", "ends at 600 s, but log.csv has 'T_out' only up to 60 s"),
        ("60,7|120,3|180,5", "", None),  # means over a minute, each stamped at its end
        ("0,7", "--stop 600", None),
    ],
)
def test_inputs_that_do_not_cover_the_run_are_named(acausal, rows, options, words):
    Path("log.csv").write_text(f"time,T_out [degC]|{rows}".replace("|", "\n"))
    done = acausal(f"run plant.py:Tank --inputs log.csv {options}")
    assert done.code == 0 and (words in done.err if words else done.err == "")


def test_a_start_from_another_model_is_named(acausal, flat):
    acausal("run flat.py --stop 1 --netcdf -o two")
    assert acausal("run flat.py --stop 2 --start two.nc").err == ""
    assert (
        "only one of them has 'rooms[1]'" in acausal("run flat.py --stop 2 --start two.nc --set rooms=1").err
    )
    Path("house.py").write_text(FLAT.replace("Flat", "House"))
    assert "two.nc is a result of Flat, not of House" in acausal("run house.py --stop 2 --start two.nc").err


def test_a_terminal_is_told_what_is_going_on_and_is_left_clean(acausal, monkeypatch):
    assert acausal("run plant.py:fixed").err == ""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("ACAUSAL_PROGRESS", raising=False)
    monkeypatch.setattr(threading, "main_thread", threading.current_thread)  # for pytest-xdist
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    lines = [line for line in acausal("run plant.py:fixed").err.split("\r") if line]
    assert [line.split()[0] for line in lines if line.strip()] == [
        "Loading",
        "Building",
        "Solving",
        "Writing",
    ]
    assert not lines[-1].strip()
