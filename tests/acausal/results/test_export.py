import csv

import numpy as np
import pytest

from acausal import Component, DataError, ModelError, Parameter, flatten, read_table
from acausal.data import display, export
from acausal.language.units import convert


def constants(**units):
    component = Component()
    vars(component).update({name: Parameter(2.0, unit=unit) for name, unit in units.items()})
    return flatten(component).simulate([0, 1])


def test_a_frame_has_every_variable_once_with_its_unit(result, pressures):
    frame = result.to_dataframe()
    assert list(frame) == list(result) and frame.index.tolist() == result.time.tolist()
    assert frame["last.p"].to_numpy() == pytest.approx(pressures[:, 2])
    assert frame.attrs["units"]["last.p"] == "Pa"


def test_names_choose_columns_and_units(result, pressures):
    frame = result.to_dataframe(["cells[*].p [kPa]", "twice [bar]"])
    assert frame.to_numpy() == pytest.approx(np.column_stack([pressures / 1e3, pressures[:, 2] / 5e4]))
    with pytest.raises(ModelError, match="does not fit"):
        result.to_dataframe("E [bar]")
    with pytest.raises(ModelError, match="Did you mean 'superheat'"):
        result.to_dataframe("superhaet")
    with pytest.raises(ModelError, match="list of names"):
        result.to_dataframe(3)


def test_a_dataset_has_a_dimension_for_a_list(result, point, pressures):
    array = result.to_xarray(["cells[*].p"])["cells[*].p"]
    assert array.dims == ("time", "cells") and array.attrs["units"] == "Pa"
    assert array.values == pytest.approx(pressures)
    assert float(point.to_xarray()["last.p"]) == pytest.approx(1e3)


def test_csv_reads_back_to_the_last_digit(result, point, tmp_path):
    for solution in (result, point):
        solution.to_csv(tmp_path / "a.csv")
        tables = read_table(tmp_path / "a.csv")
        assert list(tables) == list(solution)
        for name, table in tables.items():
            assert table.values.tolist() == np.ravel(solution[name]).tolist()
    assert (tables["E"].unit, tables["superheat"].unit) == ("J", "delta_K")


def test_units_that_a_header_would_mistake_survive(tmp_path):
    constants(a="F", b="H", c="S", d="C", e="W/(m2 K)", f="1").to_csv(tmp_path / "a.csv")
    assert [table.values[0] for table in read_table(tmp_path / "a.csv").values()] == pytest.approx([2] * 6)


def test_formulas_stay_text(tmp_path):
    constants(**{"=1+1": None, "@SUM(A1)": "m", "-x": None}).to_csv(tmp_path / "a.csv")
    with open(tmp_path / "a.csv") as file:
        assert next(csv.reader(file)) == ["time [s]", "'=1+1", "'@SUM(A1) [m]", "'-x"]
    assert list(read_table(tmp_path / "a.csv")) == ["=1+1", "@SUM(A1)", "-x"]


@pytest.mark.parametrize("method", ["to_csv", "save"])
def test_too_much_output_and_a_missing_folder_are_refused(result, tmp_path, monkeypatch, method):
    with pytest.raises(DataError, match="Cannot write .*absent"):
        getattr(result, method)(tmp_path / "absent" / "a")
    monkeypatch.setattr(export, "MOST_VALUES", 50)
    with pytest.raises(DataError, match="limit of 50 values"):
        getattr(result, method)(tmp_path / "a")
    assert not list(tmp_path.iterdir())


def test_the_table_of_engineering_units_agrees_with_pint():
    for declared, choices in display._ENGINEERING.items():
        for unit, scale, offset, _ in choices:
            assert 7 * scale + offset == pytest.approx(convert(7.0, declared, unit or "1", "a test"))


def test_summaries_are_in_engineering_units(result, point):
    rows = [line.split() for line in result.summary(["Q", "T_in", "superheat"]).splitlines()]
    assert rows[1:] == [
        ["Q", "kW", "1", "1.5", "1", "1.5"],
        ["T_in", "°C", "20", "20", "20", "21"],
        ["superheat", "K", "5", "5", "5", "5"],
    ]
    assert "<td>superheat</td><td>K</td><td>5</td>" in point._repr_html_()
    assert "&lt;b&gt;" in constants(**{"<b>": None})._repr_html_()
