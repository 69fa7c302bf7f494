import sys
import warnings
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from acausal.cli import main, targets

PLANT = '''
import casadi as ca

from acausal import Component, Input, Parameter, Scenario, Step, Variable, der


class Tank(Component):
    """A body that relaxes to its surroundings."""

    def __init__(self, tau=10.0, T_start=300.0, bodies: int = 1, ambient=280.0):
        self.tau = Parameter(tau, unit="s", min=0)
        self.gain = Parameter(1.0)
        self.T_out = self.outside = Input(ambient, unit="K")
        self.T = Variable(unit="K", start=T_start)
        self.others = [Variable(unit="K") for _ in range(bodies - 1)]

    def equations(self):
        yield self.tau * der(self.T) == self.gain * (self.T_out - self.T)
        for other in self.others:
            yield other == self.T


class Draining(Component):
    def __init__(self, rate=1.0):
        self.rate = Parameter(rate)
        self.level = Variable(unit="m", start=2, min=0)

    def equations(self):
        yield der(self.level) == -self.rate


class Spring(Component):
    def __init__(self):
        self.x, self.v = Variable(start=1), Variable(start=0)

    def equations(self):
        yield der(self.x) == self.v
        yield der(self.v) == -self.x


def passing_on(**options):
    return Tank(**options)


fixed = Scenario(Tank, "A step", 100, ["T"], {"outside": Step(5, 280, 290)}, "steady", note="Made up.")
following = Scenario(Tank, "A step", 200, ["T"], lambda d: {"T_out": Step(5, d["T_out"], d["T_out"] + 10)})
numbered = Scenario(Tank, "No step", 10, ["T"], {"gain": 2, "tau": 5, "T_out": 270})
started = Scenario(Tank, values={"T_out": Step(0, 100, 280)})
pictured = Scenario(Tank, times=1, figures={"own": lambda part, result, ax: ax.plot(result["T"])})
'''


@pytest.fixture
def acausal(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds plant.py. No picture is drawn unless `plot` is set."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("plant.py").write_text(PLANT)

    def command(line, *more, plot=False):
        words = [*line.split(), *more]
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            code = main(words + ["--no-plot"] * (words[0] in ("run", "compare") and not plot))
        out, err = capsys.readouterr()
        assert "Traceback" not in err or "--traceback" in words
        return SimpleNamespace(code=code, out=out, err=err)

    return command


@pytest.fixture
def installed(acausal, monkeypatch, tmp_path):
    """A package that offers one system, and one that is broken."""
    monkeypatch.syspath_prepend(tmp_path)
    offered = {"hot-tank": "plant:fixed", "broken": "no_such_package:scenario"}
    entries = {name: metadata.EntryPoint(name, value, "acausal.systems") for name, value in offered.items()}
    monkeypatch.setattr(targets.metadata, "entry_points", lambda group: entries.values())
    yield
    sys.modules.pop("plant", None)
