import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from acausal import load_result, read_table

PNG = b"\x89PNG"


def final(file, name="T"):
    return read_table(file)[name].values[-1]


def test_a_users_class_runs_with_no_options_until_it_has_settled(acausal):
    done = acausal("run plant.py:Tank", plot=True)
    T = read_table("Tank.csv")["T"]
    assert (done.code, done.err) == (0, "")
    assert T.times[-1] == 100 and "100 s was chosen" in done.out
    assert T.values == pytest.approx(280 + 20 * np.exp(-T.times / 10), abs=0.02)
    assert "°C" in done.out and "26.85" in done.out and "relaxes to its surroundings" in done.out
    assert Path("Tank.png").read_bytes().startswith(PNG)


def test_an_oscillation_runs_for_a_few_periods(acausal):
    acausal("run plant.py:Spring")
    assert read_table("Spring.csv")["x"].times[-1] == 10


def test_times_tolerance_names_and_files_follow_the_options(acausal):
    Path("out").mkdir()
    done = acausal(
        "run plant.py:Tank --points 7 --rtol 1e-9 --netcdf -o out/a.csv --stop 0.5min", "--show", "T [degF]"
    )
    result = load_result("out/a.nc")
    assert result.time.tolist() == [0, 5, 10, 15, 20, 25, 30] and result.stats["rtol"] == 1e-9
    assert final("out/a.csv") == pytest.approx(280 + 20 * np.exp(-3), abs=1e-5)
    assert "80.33" in done.out
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.csv", "a.nc"]


def test_all_adds_the_parameters(acausal):
    acausal("run plant.py:Tank --stop 1 --all")
    assert list(read_table("Tank.csv")) == ["tau", "gain", "T_out", "T"]


@pytest.mark.parametrize("model", ["Tank", "passing_on"])
def test_set_reaches_the_constructor_or_the_values(acausal, model):
    settings = "--set bodies=3 --set T_start=50degC --set tau=2min --set gain=2"
    acausal(f"run plant.py:{model} --stop 60 --rtol 1e-8 {settings}")
    assert final(f"{model}.csv", "others[1]") == pytest.approx(280 + 43.15 / np.e)


@pytest.mark.parametrize("setting", ["T_out=250", "outside=250", "ambient=250", "ambient=-23.15degC"])
def test_what_is_set_replaces_a_scenarios_signal_and_says_so(acausal, setting):
    done = acausal(f"run plant.py:fixed --set {setting}")
    assert read_table("fixed.csv")["T"].values == pytest.approx(250)
    assert "in place of the scenario's signal" in done.out


@pytest.mark.parametrize("setting", ["T_out=250", "ambient=250"])
def test_a_signal_that_is_built_on_the_default_follows_what_is_set(acausal, setting):
    done = acausal(f"run plant.py:following --set {setting}")
    assert final("following.csv") == pytest.approx(260, abs=0.01)
    assert "follows the scenario's signal" in done.out


def test_what_is_set_replaces_a_scenarios_numbers(acausal):
    acausal("run plant.py:numbered --rtol 1e-8 --set tau=20 --set bodies=2")
    assert final("numbered.csv") == pytest.approx(270 + 30 / np.e)


def test_a_saved_run_is_continued_with_what_is_set_now(acausal):
    acausal("run plant.py:Tank --rtol 1e-8 --stop 10 --netcdf -o first --set tau=10 --set T_out=290")
    acausal("run plant.py:Tank --rtol 1e-8 --stop 30 --start first.nc --set tau=20")
    T = read_table("Tank.csv")["T"]
    assert T.times[0] == 10 and T.values[-1] == pytest.approx(290 + 10 * np.exp(-2))


def test_steady_and_the_choice_of_start(acausal):
    assert "6.85" in acausal("run plant.py:Tank --steady", plot=True).out
    assert final("Tank.csv") == pytest.approx(280)
    for start, expected in [("steady", 280), ("declared", 300)]:
        acausal(f"run plant.py:fixed --start {start}")
        assert read_table("fixed.csv")["T"].values[0] == pytest.approx(expected)


def test_a_steady_state_is_at_the_defaults_and_not_where_a_signal_starts(acausal):
    acausal("run plant.py:started --steady")
    assert final("started.csv") == pytest.approx(280)


def test_inputs_feed_the_model_and_set_the_stop_time(acausal):
    Path("log.csv").write_text("Zeit;outside;remark\n01/02/24 10:00;20,5;1\n01/02/24 10:05;20,5;2\n")
    done = acausal("run plant.py:fixed --inputs log.csv --read units=outside:degC --read dates=dmy")
    T = read_table("fixed.csv")["T"]
    assert T.times[-1] == 300 and T.values == pytest.approx(293.65)
    assert done.err.startswith("warning: These columns of log.csv match no input: remark")


def test_a_failed_run_writes_what_it_reached(acausal):
    done = acausal("run plant.py:Draining --stop 5 --netcdf", plot=True)
    level = read_table("Draining.csv")["level"]
    assert done.code == 1 and "error: The run failed at t = 2" in done.err and "up to its failure" in done.out
    assert 1.9 < level.times[-1] <= 2.01 and level.values == pytest.approx(2 - level.times, abs=1e-4)
    assert Path("Draining.png").exists() and Path("Draining.nc").exists()


def test_a_scenario_adds_its_own_pictures(acausal):
    assert "pictured-own.png" in acausal("run plant.py:pictured", plot=True).out
    assert Path("pictured-own.png").read_bytes().startswith(PNG)


def test_a_file_finds_its_neighbor_and_needs_no_name_for_its_only_model(acausal):
    Path("neighbor_of_own.py").write_text(Path("plant.py").read_text())
    text = "from neighbor_of_own import Tank\nclass Own(Tank): ...\nif __name__ == '__main__': 1 / 0\n"
    Path("own.py").write_text(text, encoding="utf-16")
    assert acausal("run own.py --stop 1").code == 0 and Path("Own.csv").exists()


def test_list_survives_a_broken_entry_point(acausal, installed):
    done = acausal("list")
    assert done.code == 0 and "hot-tank  A step" in done.out and "broken    (not available)" in done.out


@pytest.mark.parametrize("spelling", ["hot-tank", "hot_tank", "hottank", "HotTank"])
def test_a_ready_system_is_found_however_it_is_spelled(acausal, installed, spelling):
    assert "Made up." in acausal(f"run {spelling}").out
    assert final("hot-tank.csv") == pytest.approx(290, abs=0.02)


def test_check_describes_the_model_with_what_is_set(acausal):
    done = acausal("check plant.py:Tank --set bodies=4")
    assert done.code == 0 and "Equations:  4" in done.out and "Index" in done.out
    Path("root.py").write_text(
        "from acausal import *\nclass Root(Component):\n"
        "    def __init__(self): self.a, self.x = Parameter(4), Variable()\n"
        "    def equations(self): yield self.x == self.a**0.5\n"
    )
    assert acausal("check root.py").code == 0
    done = acausal("check root.py --set a=-4")
    assert done.code == 2 and "Fault" in done.out


def table_of(file):
    with open(file, encoding="utf-8-sig") as stream:
        return {row["variant"]: row for row in csv.DictReader(stream)}


def test_compare_runs_every_combination(acausal):
    done = acausal(
        "compare plant.py:Tank --stop 10 --rtol 1e-8 --vary tau=5,10 --vary gain=1,3 --netcdf", plot=True
    )
    ends = [float(row["end T [°C]"]) for row in table_of("Tank-compare.csv").values()]
    assert ends == pytest.approx(6.85 + 20 * np.exp([-2, -6, -1, -3]), abs=1e-3)
    assert done.code == 0 and "10, 3" in done.out and Path("Tank-compare.png").exists()
    assert load_result("Tank-compare-2-5__3.nc").parameters["gain"] == 3


def test_compare_goes_on_after_a_failure(acausal):
    done = acausal("compare plant.py:Draining --stop 3 --vary rate=1,0.5")
    table = table_of("Draining-compare.csv")
    assert done.code == 1 and "error: rate=1: The run failed" in done.err
    assert table["rate=1"]["end level [m]"] == "failed"
    assert float(table["rate=0.5"]["end level [m]"]) == pytest.approx(0.5)


def test_compare_steady_states(acausal):
    acausal("compare plant.py:Tank --steady --vary T_out=10degC,300", plot=True)
    assert [float(row["T [°C]"]) for row in table_of("Tank-compare.csv").values()] == pytest.approx(
        [10, 26.85]
    )


def test_the_evaporator_runs_in_a_process_of_its_own_without_the_heavy_libraries(acausal):
    assert (
        acausal("run evaporator --set slip=homogeneous --set cells=3 --stop 30").code == 0
    )  # fills the cache
    command = [sys.executable, "-X", "importtime", "-m", "acausal", "run", "evaporator"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "matplotlib.figure" in loaded
    assert not loaded & {"pandas", "xarray", "pint", "matplotlib.pyplot", "rich", "CoolProp", "h5py"}
    assert "synthetic" in done.stdout and read_table("evaporator.csv")["p_out"].times[-1] == 400
