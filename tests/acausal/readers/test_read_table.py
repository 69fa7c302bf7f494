import datetime
import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from acausal import AcausalWarning, Component, DataError, Input, Table, Variable, der, flatten
from acausal.data.readers import grid, match_inputs, read_cells, read_table

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        "t,p [bar]\n0,1.5\n60,1234.5\n",
        "TIME [S],p [KPA]\n0,150\n60,123450\n",
        "time p [bar]\n11:59:30 AM 1,5\n12:00:30 PM 1234,5\n",
        "t/min;p/bar\n0;1,5\n1;1.234,5\n",
        "time_min\tp in bar\n0\t1,5\n1\t1\u00a0234,5\n",
        't,p (bar)\n0,1.5\n60,"1,234.5"\n',
        "t,p (bar),\n0, 1.5,\n60, 1234.5,\n,,\n",
        "Rate,10\nDate,2024-03-01\n\nt,p\ns,bar\n0,1.5\n60,1234.5\n",
        "2024-03-01\n100,200\ntime,p [bar]\n0,1.5\n60,1234.5\n",
        "Clock,Sensors\nt,p [bar]\n0,1.5\n60,1234.5\n",
        "# t p[bar]\n0 1.5\n60 1234.5 # last\n",
        "```\nt|p [bar]\n--|--\n0|1.5\n60|1234.5\n```\n",
        't,"p\n[bar]"\n0,1.5\n60,1234.5\n',
        "p [bar],time\n1.5,0\n1234.5,60\n",
        ",time,p [bar]\n0,0,1.5\n1,60,1234.5\n",
        "t,state,p [bar]\n0,off,1.5\n60,on,1234.5\n",
        "Date;Time;p [bar]\n31.12.2023;23:59:30;1,5\n01.01.2024;00:00:30;1234,5\n",
        "Date Time p [bar]\n2024-03-01 10:00 1.5\n2024-03-01 10:01 1234.5\n",
        "t,p [bar]\n01/02/2024 10:00,1.5\n01/02/2024 10:01,1234.5\n",
        "t,p [bar]\n31 Jan 2024 23:59,1.5\n1 Feb 2024 00:00,1234.5\n",
        "t,p [bar]\n12/31 23:59,1.5\n01/01 00:00,1234.5\n",
        "t,p [bar]\n2024-10-27T02:59:30+02:00,1.5\n2024-10-27T02:00:30+01:00,1234.5\n",
        "t,p [bar]\n23:59:30.25,1.5\n00:00:30.25,1234.5\n",
        "t [mm:ss],p [bar]\n00:00,1.5\n01:00,1234.5\n",
        "t,p [bar]\n1709287200,1.5\n1709287260,1234.5\n",
        "date,p [bar]\n45352.5,1.5\n45352.50069444444,1234.5\n",
    ],
)
def test_forms_of_one_table(read, text):
    table = read(text)["p"]
    assert_allclose([table.times, table.values], [[0, 60], [1.5e5, 1234.5e5]])
    assert table.unit == "Pa"


# What is wrong, where, the option that settles it, and the times and values that it then gives.
@pytest.mark.parametrize(
    ("text", "place", "option", "times", "values"),
    [
        ("t,a\n01/02/2024,1\n01/03/2024,2", "line 3, column 1", "dates=mdy", [0, 86400], [1, 2]),
        ("t,a\n01/02/2024,1\n01/03/2024,2", "line 3, column 1", "dates=dmy", [0, 29 * 86400], [1, 2]),
        ("t,a\n02/28 10:00,1\n03/01 10:00,2", "line 3, column 1", "year=2024", [0, 2 * 86400], [1, 2]),
        ("t,a\n5,1\n\n2,2", "line 4, column 1", "backwards=sort", [2, 5], [2, 1]),
        ("t,a\n18:00,1\n06:00,2", "line 3, column 1", "backwards=next-day", [0, 43200], [1, 2]),
        ("t,a\n2024-10-27 02:50,1\n2024-10-27 02:10,2", "line 3",
         "timezone=Europe/Berlin", [0, 1200], [1, 2]),
        ("t,a\n00:00,1\n45:00,2", "line 3, column 1", "time_unit=min", [0, 2700], [1, 2]),
        ("t,a\n45352.03125,1\n45352.0625,2", "line 2, column 1", "dates=serial", [0, 2700], [1, 2]),
        ("t [m],a\n0,1\n1,2", "line 1, column 1", "time_unit=s", [0, 1], [1, 2]),
        ("t,a\n0,1\n1,n/a", "line 3, column 2", "missing=n/a", [0, 1], [1, NAN]),
        ("t,a\n0,OVER\n1,2", "line 2, column 2", "missing=OVER", [0, 1], [NAN, 2]),
        ("t,a\n0,1\n1,inf", "line 3, column 2", "missing=inf", [0, 1], [1, NAN]),
        ("t,a\n0,1\n1,1_0", "line 3, column 2", "skip=3", [0], [1]),
        ("t,a\nx,1\n1,2", "line 2, column 1", "skip=2", [1], [2]),
        ("t,a\n,1\n1,2\n2,3", "line 2, column 1", "skip=2", [1, 2], [2, 3]),
        ("t,a\n0,1\n1,2\nTotal,3", "line 4, column 1", "skip=4", [0, 1], [1, 2]),
        ("t,a\n0,1\n1,2\nt,a\n2,3", "line 4, column 1", "skip=4", [0, 1, 2], [1, 2, 3]),
        ("t,b,a\n0,1,2\n1,2", "line 3, column 3", "short_rows=gaps", [0, 1], [2, NAN]),
        ("t\ta\n0\t1,234\n1\t2,000", "line 2, column 2", "decimal=comma", [0, 1], [1.234, 2]),
        ("t;a\n0;1.234\n1;950", "line 2, column 2", "decimal=comma", [0, 1], [1234, 950]),
        ("t;a\n0;1.234\n1;950", "line 2, column 2", "decimal=point", [0, 1], [1.234, 950]),
        ("t,a\n0,1,5\n1,2,5", "line 2, column 3", "names=a,b,c", None, None),
        ("t,a,a\n0,1,2", "line 1, column 3", "columns=2,3", None, None),
        ("t;a\n0;1,5\n1;2.5", "line 3, column 2", "decimal=point", None, None),
        ("t,a\n0,1%\n1,2", "line 2, column 2", "units=a:%", [0, 1], [0.01, 0.02]),
        ("t b a\n0 1 2\n1 2\n2 3 4", "line 3, column 3", "skip=3", [0, 2], [2, 4]),
    ],
)  # fmt: skip
def test_doubts_name_the_place_and_the_option(read, text, place, option, times, values):
    with pytest.raises(DataError, match=rf"log\.csv, {place}.*{re.escape(option)}"):
        read(text)
    if times is not None:
        table = read(text, **dict([option.split("=")]))["a"]
        assert_allclose([table.times, table.values], [times, values])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "holds no data"),
        ("t,a\n", {}, "no rows of numbers"),
        ("t\n0\n1\n", {}, "no column of numbers"),
        ("t,a\n0,x\n1,y\n", {}, "line 2, column 2.*no column of numbers"),
        ("t,a,b\n0,1 bar,1\n", {}, "line 2, column 2.*'1 bar' is not"),
        (",time,a\n,0,1\n,1,1\nSum,1,2", {}, "line 4, column 1.*skip=4"),
        ("t,a\n2024-02-28,1\n2024-02-30,1", {}, "line 3.*not a date"),
        (b"\x01\x00\x00\x05\x07\x07\x03\x04", {}, "neither text nor"),
        (b"t,a\n0,\x81", {}, "line 2.*encoding="),
        (b"PK\x03\x04broken", {}, "not a readable xlsx"),
        ("#1\ndouble a(2,2)\n0 1 2", {}, "line 2.*3 numbers follow"),
        ("t,a\n0,1", {"time": "tt"}, "time=tt. Did you mean 't'"),
        ("t,a\n0,1", {"names": "t"}, "has 2 columns"),
        ("t,a\n0,1", {"header": "9"}, "header=9"),
        ("t,a\n0,1", {"sheet": "1"}, "not a workbook"),
        ("t,a\n0,1", {"dates": "us"}, "dates=dmy or"),
        ("t,a\n0,1", {"skip": "first"}, "skip=1-3"),
        ("t,a\n0,1", {"units": "bar"}, "units=T:degC"),
        ("t,a\n0,1", {"encoding": "klingon"}, "encoding=klingon"),
    ],
)
def test_bad_files_and_options(read, content, options, message):
    with pytest.raises(DataError, match=message):
        read(content, **options)


def test_paths_and_limits(read, tmp_path, monkeypatch):
    read("t,a\n0,1\n1,2\n")
    with pytest.raises(DataError, match="no file .*Did you mean 'log.csv'"):
        read_table(tmp_path / "log.cvs")
    with pytest.raises(DataError, match="Cannot read"):
        read_table(tmp_path)
    monkeypatch.setattr(grid, "MAX_CELLS", 5)
    with pytest.raises(DataError, match="limit of 5 cells"):
        read_table(tmp_path / "log.csv")
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(grid.MAX_BYTES + 1)
    with pytest.raises(DataError, match="limit of 1,000,000,000 bytes"):
        read_table(tmp_path / "huge.csv")


def test_names_and_units(read):
    tables = read("t,T (C),T[1],T (inlet),dp/dt,x [1],y\n0,20,1,2,3,4,50 %", units={"dp/dt": "bar/s"})
    assert {name: (table.values[0], table.unit) for name, table in tables.items()} == {
        "T": (293.15, "K"),
        "T[1]": (1, None),
        "T (inlet)": (2, None),
        "dp/dt": (3e5, "kg m^-1 s^-3"),
        "x": (4, "1"),
        "y": (0.5, "1"),
    }
    with pytest.raises(KeyError, match="Did you mean 'T'"):
        tables["t"]
    capitals = read("T,A [KG/S],B [PA],C [M3/H],D [k],E [MW]\n0,1,1,3600,1,1e-6").values()
    assert [(table.unit, round(table(0), 9)) for table in capitals] == [
        (u, 1) for u in ("kg/s", "Pa", "m3/s", "K", "W")
    ]
    assert list(read("t,T (in),T (out)\n0,1,2")) == ["T (in)", "T (out)"]
    assert list(read("rig,run,day\nt,T,p\n0,1,2")) == ["T", "p"]
    assert list(read("1,2,3\n0,1,2\n1,2,3", header="1", columns="3")) == ["3"]
    assert read("0,1\n1,2", names="t,p [kPa]")["p"].values.tolist() == [1000, 2000]


def test_markers(read):
    text = "t,a\n0,1\n1,-9999.0\n2,3"
    assert read(text, missing=-9999)["a"](1) == 2
    assert read("# missing value: -9999\n" + text)["a"](1) == 2
    with pytest.warns(AcausalWarning, match="line 3, column 2.*missing=-9999"):
        assert read(text)["a"](1) == -9999


def test_the_input_decides_what_a_unit_means(read):
    tables = read("t,dT [°C],n [rpm],q [blorp],empty\n0,5,3000,1,")
    assert tables["dT"].in_unit("K", "T").values == pytest.approx(278.15)
    assert tables["dT"].in_unit("delta_K", "superheat")(0) == pytest.approx(5)
    assert tables["n"].in_unit("rev/s", "speed")(0) == pytest.approx(50)
    with pytest.raises(DataError, match=r"log\.csv, line 1, column 2.*'p_in'.*units=dT:Pa"):
        tables["dT"].in_unit("Pa", "p_in")
    with pytest.raises(DataError, match="column 4.*'blorp' is unknown"):
        tables["q"].in_unit(None, "q")
    with pytest.raises(DataError, match="column 5.*only gaps"):
        tables["empty"].in_unit("K", "T")


class Integrator(Component):
    def __init__(self):
        self.superheat = Input(0, unit="delta_K")
        self.x = Variable(start=0)

    def equations(self):
        yield der(self.x) == self.superheat


def test_a_run_takes_columns_in_the_unit_of_its_input(read):
    tables, model = read("t,dT [°C],p [bar]\n0,5,1\n2,7,1"), flatten(Integrator())
    assert model.simulate(2, values={"superheat": tables["dT"]})["x"][-1] == pytest.approx(12, rel=1e-4)
    with pytest.raises(DataError, match=r"log\.csv, line 1, column 3"):
        model.simulate(2, values={"superheat": tables["p"]})


def test_tables_of_text_convert_each_value_for_the_input():
    assert Table([0, 1], ["5 degC", "10 K"]).in_unit("delta_K", "x").values.tolist() == [5, 10]
    assert Table([0, 1], [1, 2], unit="bar").in_unit(None, "x").values.tolist() == [1e5, 2e5]


def test_matching_inputs(read):
    tables = read("time,t,T [K],SPEED,m_flwo,mode\n0,1,2,3,4,auto")
    with pytest.warns(AcausalWarning, match="no input: t, m_flwo, mode. Did you mean 'm_flow'"):
        matched = match_inputs(tables, {"T": "K", "speed": None, "m_flow": "kg/s"})
    assert {name: table(0) for name, table in matched.items()} == {"T": 2, "speed": 3}
    for inputs, message in [
        ({"Speed": None, "speed": None}, "column 4.*unclear"),
        ({"T": "Pa"}, "line 1, column 3.*does not fit"),
        ({"mode": None}, "line 2, column 6.*text"),
        ({"x": None}, "No column"),
    ]:
        with pytest.raises(DataError, match=message):
            match_inputs(tables, inputs)


def test_workbooks(tmp_path):
    path, book = tmp_path / "log.xlsx", openpyxl.Workbook()
    book.active.append(["Notes", 1])
    sheet = book.create_sheet("Run")
    for row in (["t", "open [%]", "a"], [datetime.time(10), 0.5, 1.234], [datetime.time(10, 1), 0.75, "2"]):
        sheet.append(row)
    sheet["B2"].number_format = sheet["B3"].number_format = "0%"
    book.save(path)
    tables = read_table(path)
    assert_allclose(
        [tables["a"].times, tables["a"].values, tables["open"].values], [[0, 60], [1.234, 2], [0.5, 0.75]]
    )
    assert read_table(path, decimal="comma")["a"].values[0] == 1.234
    book.copy_worksheet(sheet)["C3"] = "=1+1"
    book.save(path)
    with pytest.raises(DataError, match="sheet=Run"):
        read_table(path)
    with pytest.raises(DataError, match="sheet 'Run Copy', line 3, column 3.*no stored result"):
        read_table(path, sheet=3)


def test_labview_without_a_time_column(read):
    def segment(start):
        return (
            f"X0\t{start}\nDelta_X\t0,5\n***End_of_Header***\nX_Value\tU\tComment\n\t1,000\tgo\n\t2,000\n\n"
        )

    table = read(
        "LabVIEW Measurement\nDecimal_Separator\t,\n***End_of_Header***\n" + segment(0) + segment(5)
    )["U"]
    assert_allclose([table.times, table.values], [[0, 0.5, 5, 5.5], [1, 2, 1, 2]])


def test_cells_keep_their_lines(tmp_path):
    (tmp_path / "a.csv").write_text("Title\n\n# note\nQ; 1,5 ;2\n")
    cells = read_cells(tmp_path / "a.csv")
    assert cells.rows == [["Title", "", ""], ["Q", "1,5", "2"]]
    assert cells.numbers(1, [1, 2]).tolist() == [1.5, 2]
    assert cells.where(1, 2).endswith("a.csv, line 4, column 3")
