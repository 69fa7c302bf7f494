from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

from acausal import DataError, Result, SolverError, SteadyPoint, load_result


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "a.nc")
    return tmp_path / "a.nc"


def test_a_result_comes_back_whole(result, saved):
    loaded = load_result(saved)
    assert type(loaded) is Result and list(loaded) == list(result) and repr(loaded) == repr(result)
    for name in [*result, "cells[*].p", "cells[-1].p"]:
        assert loaded[name].tolist() == result[name].tolist() and loaded.unit(name) == result.unit(name)
    assert (loaded.parameters, loaded.stats) == (result.parameters, result.stats)
    assert loaded.event_times == pytest.approx([3])
    assert loaded.given["Q"](5) == 1500 and loaded.given["T_in"](2.5) == pytest.approx(294.15)


@pytest.mark.parametrize("stored", [False, True], ids=["fresh", "version 1"])
def test_a_loaded_result_continues_with_its_values_and_signals(model, saved, stored):
    """result_version_1.nc was saved by release 0.1.0. Never write it again: every release must open it."""
    loaded = load_result(Path(__file__).with_name("result_version_1.nc") if stored else saved)
    later = model.simulate([10], start=loaded, rtol=1e-9)
    assert later["last.p"] == pytest.approx(1e3 + 299e3 * np.exp(-2.5))
    assert later["E"] == pytest.approx(15e3) and later["count"] == 1


def test_a_steady_point_comes_back_as_one(model, point, tmp_path):
    point.save(tmp_path / "a.nc")
    loaded = load_result(tmp_path / "a.nc")
    assert type(loaded) is SteadyPoint and loaded["last.p"] == pytest.approx(1e3)
    assert model.simulate(1, start=loaded)["last.p"] == pytest.approx(1e3)


def test_a_run_that_failed_at_once_can_be_saved(model, tmp_path):
    with pytest.raises(SolverError) as caught:
        model.simulate(1, {"T_in": float("inf"), "Q": float("inf")})
    caught.value.result.save(tmp_path / "a.nc")
    assert len(load_result(tmp_path / "a.nc").time) == len(caught.value.result.time) <= 1


def test_xarray_opens_the_file(saved, pressures):
    with xr.open_dataset(saved, engine="h5netcdf") as dataset:
        column = dataset["value"].sel(variable="last.p")
        assert column.values == pytest.approx(pressures[:, 2]) and column["unit"] == "Pa"


def test_a_newer_version_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(DataError, match="version 3.*Update"):
        load_result(saved)


def test_foreign_and_missing_files_are_refused(tmp_path):
    xr.Dataset({"value": ("time", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "text.nc").write_text("time,p\n0,1\n")
    (tmp_path / "empty.nc").touch()
    for name in ("other.nc", "text.nc", "empty.nc"):
        with pytest.raises(DataError, match="not a result that acausal saved"):
            load_result(tmp_path / name)
    with pytest.raises(DataError, match="Cannot read"):
        load_result(tmp_path / "absent.nc")


def test_damage_is_refused_or_harmless(result, saved):
    whole, expected = saved.read_bytes(), result.to_dataframe()
    damaged = [whole[: len(whole) // 2], whole[:-1]]
    for i in np.random.default_rng(0).integers(len(whole), size=150):
        damaged.append(whole[:i] + bytes([whole[i] ^ 0x55]) + whole[i + 1 :])
    refused = 0
    for data in damaged:
        saved.write_bytes(data)
        try:
            loaded = load_result(saved)
        except DataError:
            refused += 1
        else:
            assert loaded.to_dataframe().equals(expected) and loaded.parameters == result.parameters
    assert refused > 10
