"""A solve that fails says when and why, and keeps what it has."""

import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from acausal import Discrete, ModelError, Parameter, Shared, SolverError, Variable, der, flatten, when
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


@pytest.fixture
def failure(capfd):
    def run(model, times=3, **options):
        with pytest.raises(SolverError) as caught:
            model.simulate(times, **options)
        assert capfd.readouterr() == ("", "")
        assert not any(word in str(caught.value) for word in ("IDA", ".cpp", "CasADi", "#", "@"))
        return caught.value

    return run


class Root(parts.Component):
    def __init__(self, use):
        self.x, self.y, self._use = Variable(start=1), Variable(start=0 if use == "rate" else None), use

    def equations(self):
        yield der(self.x) == -self.x - 1
        root = Shared(ca.sqrt)(self.x) if self._use == "shared" else ca.sqrt(self.x)
        yield {"rate": der(self.y), "loop": self.y**3 + self.y}.get(self._use, self.y) == root


@pytest.mark.parametrize("times", [3, [0, 3]])
@pytest.mark.parametrize("use", ["rate", "result", "loop", "shared"])
def test_nan_names_its_equation_variables_and_time(failure, use, times):
    error = failure(flatten(Root(use)), times)
    assert "NaN" in str(error) and "== root" in str(error) and "x = -" in str(error)
    assert error.time == pytest.approx(np.log(2), abs=1e-3)
    assert np.isfinite(error.result["y"]).all() and error.result.time[-1] <= error.time


def test_partial_result_survives_pickling_and_can_be_continued(failure):
    model = flatten(Root("rate"))
    error = pickle.loads(pickle.dumps(failure(model)))
    assert error.result["x"] == pytest.approx(2 * np.exp(-error.result.time) - 1, abs=1e-5)
    assert error.time - error.result.time[-1] < 3 / 500
    assert failure(model, start=error.result).time == pytest.approx(error.time, abs=1e-4)


def test_leaving_the_declared_range(failure):
    error = failure(model_of(lambda s: [der(s.x) == -1], x=Variable(start=1, min=0, hint="Fill it.")))
    assert "'x' is -" in str(error) and str(error).endswith("Fill it.")
    assert error.time == pytest.approx(1, abs=1e-4)


def test_blow_up(failure):
    error = failure(model_of(lambda s: [der(s.x) == s.x**2], x=Variable(start=1)))
    assert "without bound" in str(error) and "'x'" in str(error)
    assert error.time == pytest.approx(1, abs=1e-3)


def test_solution_that_ceases_to_exist(failure):
    error = failure(model_of(lambda s: [s.x**2 == 1 - s.time], x=Variable(guess=1)))
    assert "'x'" in str(error) and error.time == pytest.approx(1, abs=1e-3)


def test_numerically_singular_block(failure):
    model = model_of(
        lambda s: [s.x + s.y == 1, s.x + s.k * s.y == 2], x=Variable(), y=Variable(), k=Parameter(2)
    )
    text = str(failure(model, values={"k": 1}))
    assert "singular" in text and "'x' and 'y'" in text


def test_no_solution_at_the_start(failure):
    model = model_of(lambda s: [s.x**2 == -1], x=Variable())
    error = failure(model)
    assert "cannot start" in str(error) and "'x'" in str(error) and "ground" not in str(error)
    assert len(error.result.time) == 0
    assert model.describe().split("Fault:")[1].strip() in str(error)


@pytest.mark.parametrize(
    ("rate", "stop"), [(lambda x: ca.if_else(x > 0, -1, 1), 1e4), (lambda x: -ca.sign(x), 3)]
)
def test_chattering(failure, rate, stop):
    error = failure(model_of(lambda s: [der(s.x) == rate(s.x)], x=Variable(start=1)), stop)
    assert "'x'" in str(error) and "chatter" in str(error)
    assert error.time == pytest.approx(1, abs=0.01)


def test_thermostat_without_a_band(failure):
    model = model_of(
        lambda s: [der(s.T) == 2 * s.on - 1],
        lambda s: [when(s.T > 1, {s.on: 0}), when(s.T < 1, {s.on: 1})],
        T=Variable(start=0),
        on=Discrete(start=1),
    )
    error = failure(model)
    assert "'T' chatters" in str(error) and "Leave a gap" in str(error)


def test_ball_does_not_fall_through_the_floor(failure):
    error = failure(flatten(parts.Ball()), 10)
    assert error.time == pytest.approx(9 * np.sqrt(2 / 9.81), rel=1e-3)
    assert "yield when(self.h < 0" in str(error) and "state of rest" in str(error)


def test_whens_that_contradict_or_set_each_other_off(failure):
    def model(events):
        return model_of(lambda s: [], lambda s: [when(s.time > 1, {s.n: 1}), *events(s)], n=Discrete(start=0))

    assert "two different values" in str(failure(model(lambda s: [when(s.time > 1, {s.n: 2})])))
    circle = model(lambda s: [when(s.n > 0, {s.n: -1}), when(s.n < 0, {s.n: 1})])
    assert "setting each other off" in str(failure(circle))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"times": -1}, "begins at 0"),
        ({"times": [0, 2, 1]}, "do not decrease"),
        ({"times": []}, "flat list"),
        ({"times": np.nan}, "finite"),
        ({"times": None}, "stop time"),
        ({"times": "3 kg"}, "stop time"),
        ({"rtol": 0}, "rtol"),
        ({"start": "stedy"}, "start must be"),
        ({"values": {"link.g": 1}}, "Did you mean 'link.G'"),
        ({"values": {"hot.T": 1}}, "is a variable"),
        ({"values": {"link.G": lambda t: t}}, "Table"),
        ({"values": [1]}, "must map"),
    ],
)
def test_wrong_arguments(options, expected):
    with pytest.raises(ModelError, match=expected):
        flatten(parts.TwoMasses()).simulate(**{"times": 1} | options)


LONG_RUN = """
from acausal import *
from tests.acausal.textbook import *
model = model_of(lambda s: [der(s.x) == s.v, der(s.v) == -s.x], x=Variable(start=1), v=Variable(start=0))
model.simulate(1)
for _ in range(4):
    try:
        print("running", flush=True)
        model.simulate(1e9)
    except KeyboardInterrupt:
        print("stopped", round(model.simulate(3.14159)["x"][-1], 3), flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_run_and_leaves_the_model_usable():
    # A test runner in the background ignores SIGINT, and its children would inherit that.
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); signal.alarm(40)"
    command = [sys.executable, "-c", prelude + LONG_RUN]
    root, pipe = Path(__file__).parents[3], subprocess.PIPE
    with subprocess.Popen(command, cwd=root, stdout=pipe, stderr=pipe, text=True) as child:
        for delay in (0.05, 0.1, 0.2, 0.3):
            assert child.stdout.readline() == "running\n"
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            assert child.stdout.readline() == "stopped -1.0\n"
        assert child.stderr.read() == ""
