"""Other people's logs, against what NumPy and pandas read when told the format."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from acausal import DataError
from acausal.data.readers import read_table


def as_matrix(tables):
    return np.column_stack([next(iter(tables.values())).times, *(table.values for table in tables.values())])


def test_labview_log_without_a_header(shared):
    path = shared / "user-files/Kreislauf.lvm"
    expected = pd.read_csv(path, sep="\t", decimal=",", header=None)
    assert_allclose(as_matrix(read_table(path)), expected, rtol=1e-14)


def test_log_with_stamps_that_lack_a_year(shared):
    path = shared / "user-files/nist_hil_ashp.csv"
    expected = pd.read_csv(path, na_values=[-9999])
    expected["date_time"] = 60.0 * np.arange(400)
    tables = read_table(path, missing=-9999)
    assert list(tables) == list(expected)[1:]
    assert_allclose(as_matrix(tables), expected, rtol=1e-14)


def test_modelica_file_with_one_table(shared):
    path = shared / "user-files/PipeDataULg151202.mos"
    assert_array_equal(as_matrix(read_table(path)), np.loadtxt(path, delimiter=",", skiprows=2))


def test_modelica_file_with_many_tables(shared):
    path = shared / "user-files/msl_test_utf8.txt"
    with pytest.raises(DataError, match="tab0, tab1, a, a_tab, tab2, longLine, akima2D.*table="):
        read_table(path)
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    for name, rows in {"a": 100, "a_tab": 100, "tab2": 6, "longLine": 2, "akima2D": 12}.items():
        first = 1 + next(i for i, line in enumerate(lines) if line.startswith(f"double {name}("))
        assert_array_equal(as_matrix(read_table(path, table=name)), np.loadtxt(lines[first : first + rows]))
    assert as_matrix(read_table(path, table="tab0")).tolist() == [[0, 0], [1, 1]]
    assert as_matrix(read_table(path, table="tab1")).T.tolist() == [[0, 1, 1, 2, 3, 4], [0, 0, 1, 4, 9, 16]]
