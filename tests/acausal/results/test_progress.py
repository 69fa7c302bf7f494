import io
import re
import sys
import threading

import casadi as ca
import pytest

from acausal import Component, Variable, der, flatten
from acausal.runtime import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Forced(Component):
    """Many steps and no event, so that one window is the whole run."""

    def __init__(self):
        self.x = Variable(start=1, nominal=1)

    def equations(self):
        yield der(self.x) == ca.cos(self.time) - self.x


@pytest.fixture
def watch(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.delenv("ACAUSAL_PROGRESS", raising=False)
    # The workers of pytest-xdist may run tests off the main thread.
    monkeypatch.setattr(threading, "main_thread", threading.current_thread)
    monkeypatch.setattr(progress, "_INTERVAL", 0.001)

    def run(stream, delay, stop=1000):
        monkeypatch.setattr(progress, "_DELAY", delay)
        monkeypatch.setattr(sys, "stderr", stream)
        threads = threading.active_count()
        flatten(Forced()).simulate(stop, rtol=1e-9)
        assert threading.active_count() == threads
        return stream.getvalue()

    return run


def test_the_bar_moves_within_one_window_and_is_wiped(watch):
    written = watch(Terminal(), 0)
    shares = [int(share) for share in re.findall(r"(\d+)%", written)]
    assert any(0 < share < 100 for share in shares)
    assert "Forced [#" in written and not written.split("\r")[-2].strip()


def test_a_pipe_a_short_run_and_the_switch_are_silent(watch, monkeypatch):
    assert watch(io.StringIO(), 0, 100) == ""
    assert watch(Terminal(), 600, 1) == ""
    monkeypatch.setenv("ACAUSAL_PROGRESS", "0")
    assert watch(Terminal(), 0, 100) == ""


def test_a_long_flattening_says_so(watch, monkeypatch):
    terminal, equations = Terminal(), Forced.equations

    def once_it_is_shown(self):
        for _ in range(10_000):
            if not terminal.getvalue():
                threading.Event().wait(0.001)
        return equations(self)

    monkeypatch.setattr(Forced, "equations", once_it_is_shown)
    assert watch(terminal, 0, 1).startswith("\rForced, sorting its equations")
