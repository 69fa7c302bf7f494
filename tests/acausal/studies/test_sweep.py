import multiprocessing
import os
import signal
import subprocess
import sys

import casadi as ca
import numpy as np
import psutil
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from acausal import (
    AcausalWarning,
    Component,
    DataError,
    Input,
    ModelError,
    Parameter,
    Step,
    Variable,
    der,
    flatten,
)
from acausal.studies import sweep
from acausal.studies.cases import Job

pytestmark = pytest.mark.filterwarnings("ignore:.*cases failed")


class Chain(Component):
    """Lags in series. The gain has no value for a negative `a`."""

    def __init__(self, law="root", count=2, offset=0.0):
        if law not in ("root", "square"):
            raise ModelError(f"There is no law '{law}'.")
        self.law, self.offset = law, offset
        self.a, self.u = Parameter(4.0), Input(1.0, unit="Pa")
        self.x = [Variable(start=0, unit="Pa") for _ in range(count)]

    def equations(self):
        gain = ca.sqrt(self.a) if self.law == "root" else self.a**2
        for before, x in zip([gain * self.u + self.offset, *self.x], self.x, strict=False):
            yield der(x) == before - x


GRID = {"a": [-1.0, *np.linspace(1, 9, 9)], "u": [1, 2, 3]}


def run(**options):
    choices = {"law": ["root", "square"]}
    return sweep(Chain, "x[0]", GRID, choices=choices, times=[1, 2], **{"progress": False} | options)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ACAUSAL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    with pytest.warns(AcausalWarning, match="3 of 60 cases failed"):
        return run(workers=1, folder=tmp_path_factory.mktemp("serial"))


@pytest.fixture
def solves(monkeypatch):
    """The cases that this process solves."""
    seen, solve = [], Job.solve
    monkeypatch.setattr(Job, "solve", lambda job, values: seen.append(values) or solve(job, values))
    return seen


def test_the_numbers_and_the_failures(serial):
    good = serial.sel(a=slice(0, None))
    rise = good.u * (1 - np.exp(-good.time))
    xr.testing.assert_allclose(good["x[0]"].sel(law="root", drop=True), np.sqrt(good.a) * rise, rtol=1e-4)
    xr.testing.assert_allclose(good["x[0]"].sel(law="square", drop=True), good.a**2 * rise, rtol=1e-4)
    bad = serial.sel(law="root", a=-1)
    assert bad.failed.all() and bad["x[0]"].isnull().all() and serial.failed.sum() == 3
    assert bad.failure[0].item().startswith("SolverError")
    assert serial["x[0]"].attrs == {"units": "Pa"}


def test_on_processes_also_when_one_is_killed(serial):
    def kill(done, total):
        if done == 20:
            workers = [p for p in multiprocessing.active_children() if "Loky" in p.name]
            os.kill(workers[0].pid, signal.SIGKILL)

    xr.testing.assert_identical(run(workers=2, progress=kill), serial)
    assert not [p for p in multiprocessing.active_children() if "Loky" in p.name]


def test_on_a_dask_cluster_also_when_a_worker_is_killed(serial):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        xr.testing.assert_identical(run(executor=client), serial)
        victim = psutil.Process(next(iter(client.run(os.getpid).values())))
        found = run(executor=client, progress=lambda done, total: done == 20 and victim.kill())
        assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
        xr.testing.assert_identical(found, serial)


def test_an_interrupted_sweep_resumes(serial, solves, cache):
    def interrupt(done, total):
        if done == 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(workers=2, progress=interrupt)
    xr.testing.assert_identical(run(workers=1), serial)
    assert len(solves) == 35
    assert not list(cache.rglob("*.npz"))


def test_kept_cases_serve_only_the_same_model_and_request(tmp_path, solves):
    def count(offset=0.0, grid=(1, 4), outputs="x[0]", **options):
        solves.clear()
        sweep(
            flatten(Chain(offset=offset)),
            outputs,
            {"a": grid},
            workers=1,
            folder=tmp_path,
            progress=False,
            **options,
        )
        return len(solves)

    assert [count(), count(), count(grid=(1, 4, 9))] == [2, 0, 1]
    assert [count(offset=1e-12), count(outputs="x[1]"), count(values={"u": 2}), count(times=1)] == [2] * 4
    assert [count(times=1, values={"u": Step(t)}) for t in (0.1, 0.2, 0.1)] == [2, 2, 0]
    for file in tmp_path.glob("*.npz"):
        file.write_bytes(file.read_bytes()[:100])
    assert count() == 2


def test_from_a_script_without_a_main_guard_which_resumes_in_a_new_process(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import acausal\n"
        "class Root(acausal.Component):\n"
        "    def __init__(self): self.a, self.x = acausal.Parameter(1.0), acausal.Variable(guess=1)\n"
        "    def equations(self): yield self.x**2 == self.a\n"
        "seen = []\n"
        "found = acausal.studies.sweep(Root, 'x', {'a': [4, 9]}, workers=2, folder='cases',\n"
        "                              progress=lambda done, total: seen.append(done))\n"
        "print(found.x.values.round(6).tolist(), seen)\n"
    )
    for expected in ("[2.0, 3.0] [0, 1, 2]", "[2.0, 3.0] [2]"):
        assert subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True).strip() == expected


def test_samples_from_salib():
    sobol = pytest.importorskip("SALib.sample.sobol")
    problem = {"num_vars": 2, "names": ["a", "u"], "bounds": [[1, 4], [0, 1]]}
    samples = sobol.sample(problem, 4, seed=0)
    found = sweep(flatten(Chain()), "x[1]", samples=(problem, samples), workers=1)
    assert_allclose(found["x[1]"], np.sqrt(samples[:, 0]) * samples[:, 1])
    assert_allclose(found["u"], samples[:, 1])


def test_choices_that_change_lengths_or_cannot_be_built(tmp_path):
    choices = {"count": [1, 3], "law": {"good": "root", "bad": "cube"}}
    found = sweep(Chain, ["x[*]", "x[2]"], {"u": ["1 bar"]}, choices=choices, workers=1, progress=False)
    good = found.sel(law="good", u=1e5)
    assert_allclose(good["x[*]"], [[2e5, np.nan, np.nan], [2e5] * 3])
    assert_allclose(good["x[2]"], [np.nan, 2e5])
    assert found.failure.sel(law="bad")[0].item() == "ModelError: There is no law 'cube'."
    found.to_netcdf(tmp_path / "sweep.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "sweep.nc"), found)


def test_signals_and_design_mode():
    model = flatten(Chain())
    steps = sweep(
        model, "x[0]", {"u": {"early": Step(0), "late": Step(1)}}, times=[1], workers=1, progress=False
    )
    assert_allclose(steps["x[0]"].sel(u=["early", "late"], time=1), [2 * (1 - np.exp(-1)), 0], atol=1e-4)
    design = sweep(model, "u", {"a": [1, 4]}, targets={"x[0]": 6}, free=["u"], workers=1, progress=False)
    assert_allclose(design["u"], [6, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to sweep"),
        ({"grid": {"b": [1]}}, "no variable 'b'"),
        ({"grid": {"x[1]": [1]}}, "cannot be set"),
        ({"grid": {"a": 3}}, "a list of at least one"),
        ({"grid": {"u": ["1 kg"]}}, "'u'"),
        ({"grid": {"a": [1]}, "samples": {"a": [1]}}, "two things"),
        ({"samples": {"a": [1], "u": [1, 2]}}, "equally long"),
        ({"choices": {"law": ["root"]}}, "pass the class"),
        ({"grid": {"a": [1]}, "workers": 0}, "whole number"),
    ],
)
def test_wrong_requests(options, message):
    with pytest.raises(ModelError, match=message):
        sweep(flatten(Chain()), "x[0]", **options)


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DataError, match="cannot keep its cases"):
        sweep(Chain, "x[0]", {"a": [1]}, folder=tmp_path / "file", progress=False)
