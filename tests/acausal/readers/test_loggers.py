"""The rules by which a log's time, sensors, marks and names are found."""

import io
import re
import zipfile

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from acausal import AcausalWarning, DataError, read_cells, read_table
from acausal.data.readers import match_inputs

NAN = np.nan
pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        """In text, a bar stands for the end of a line."""
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.replace("|", "\n").encode())
        return read_table(path, **options)

    return write_and_read


def points(tables):
    return {name: (table.times.tolist(), table.values.tolist()) for name, table in tables.items()}


@pytest.mark.parametrize(
    "text",
    [
        '"Plot Title: rig"|"#","Date Time, GMT+01:00",a|1,01/15/24 10:00:00 AM,5|2,01/15/24 11:00:00 AM,6',
        "id,created_at,a|1,2024-01-15T10:00:00Z,5|2,2024-01-15T11:00:00Z,6",
        "Index,t [s],a|1,0,5|2,3600,6",
        "Scan,Dauer [min],a|1,0,5|2,60,6",
        "No,minutes,a|1,0,5|2,60,6",
        "t [°C],a,Zeit|20,5,0|21,6,3600",
        "Interval [s],Running [h],a|60,0,5|60,1,6",
        "Operating hours [h],when,a|1200,15.01.2024 10:00,5|1203,15.01.2024 11:00,6",
        "id,runtime [h],timestamp,a|7,1200,1705312800000,5|8,1201,1705316400000,6",
        "Number,Date&Time,ms,a,b|NO.,Time,ms,Pa,Pa|1,2024/01/15 10:00:00,0,5,1|2,2024/01/15 11:00:00,0,6,1",
        "Date (MM/DD/YYYY),Time,a|01/01/1986,23:30,5|01/02/1986,00:30,6",
        "Datum [TT/MM/JJ],a|01/02/24 23:30,5|02/02/24 00:30,6",
        "Date,Elapsed,a|2024-01-15,0,5|2024-01-15,3600,6",
        "Date,Record,a,Clock|2024-01-15,1,5,23:30|2024-01-16,2,6,00:30",
        "Date,Hour,a|2024-01-15,23,5|2024-01-15,24,6",
        "Year,Month,Day,Hour,Minute,a|2023,12,31,23,30,5|2024,1,1,0,30,6",
        "No.,Date&Time,ms,a|1,2024/01/15 10:00:00,500,5|2,2024/01/15 11:00:00,500,6",
        "id,epoch,a|1,1705312800,5|2,1705316400,6",
        "time,a|1705312800000,5|1705316400000,6",
        "time,a|1705312800000000,5|1705316400000000,6",
        "time,a|1705312800000000001,5|1705316400000000001,6",
        "time [ns],a|1705312800000000001,5|1705316400000000001,6",
        "STATIONS_ID;MESS_DATUM;a|44;2024011523;5|44;2024011600;6",
        "time,a|202401152330,5|202401160030,6",
        "time,a|20240115233000,5|20240116003000,6",
        "time(UTC),a|20200101:2310,5|20200102:0010,6",
        "time,a|20200101T231000Z,5|20200102T001000Z,6",
        "time,a|1/15/2024 10:00:00:250,5|1/15/2024 11:00:00:250,6",
        "time;a|15.01.2024 10.00.00;5|15.01.2024 11.00.00;6",
        "time,a|Mon Jan 15 10:00:00 2024,5|Mon Jan 15 11:00:00 2024,6",
        "time,a|2024-10-27 02:30 CEST,5|2024-10-27 02:30 CET,6",
        "Channel,Name,Gain,Offset|" + "101,T,1,0|" * 9 + "Scan,Time,a|1,10:00:00,5|2,11:00:00,6",
        "#1|double data(2,2)|#time\ta|0\t5|3600\t6",
        "#1|double data(2,2) # time [h], a|0 5|1 6",
    ],
)
def test_the_time_is_found_by_its_evidence(read, text):
    assert_allclose(points(read(text))["a"], [[0, 3600], [5, 6]], atol=1e-9)


@pytest.mark.parametrize(
    ("first", "second", "third", "option", "step"),
    [
        ("2024011523", "2024011600", "2024011601", "dates=ymd", 3600),
        ("2024011523", "2024011524", "2024011525", None, 1),  # no day has these hours
        ("2401152359", "2401160000", "2401160001", "dates=ymd", 60),
        ("20240131", "20240201", "20240202", "dates=ymd", 86400),
        ("31012024", "1022024", "2022024", "dates=dmy", 86400),
        ("240131", "240201", "240202", "dates=ymd", 86400),
        ("95950", "100000", "100010", "dates=hms", 10),
        ("45352", "45353", "45354", "dates=serial", 86400),
        ("638409000000000000", "638409000010000000", "638409000020000000", "time_unit=100ns", 1),
    ],
)
def test_whole_numbers_that_may_be_dates_are_asked_about(read, first, second, third, option, step):
    text = f"time,a|{first},1|{second},2|{third},3"
    if option:
        with pytest.raises(DataError, match=f"line 2, column 1.*{option}"):
            read(text)
    times = read(text, **dict([option.split("=")] if option else []))["a"].times
    assert_allclose(times, [0, step, 2 * step])


def test_a_typical_year_runs_on_across_its_years(read):
    text = "Date,Time,a|01/31/1986,23:00,1|01/31/1986,24:00,2|02/01/{},01:00,3"
    for year in (1977, 1999):
        with pytest.warns(AcausalWarning, match="one typical year"):
            assert read(text.format(year))["a"].times.tolist() == [0, 3600, 7200]
    assert read("Date,a|2023-12-31,1|2024-01-01,2")["a"].times.tolist() == [0, 86400]


@pytest.mark.parametrize(
    "names", ["Time,a,Time,b", "Time1,a,Time2,b", "Time a [s],a,Time b [s],b", "a_time,a,b_time,b"]
)
def test_a_signal_is_not_put_on_the_time_of_another(read, names):
    text = names + "|0,20,0,5|1,21,2,6|2,22,4,7"
    with pytest.raises(DataError, match="second column of time.*time=3 and columns=4"):
        read(text)
    assert points(read(text, time=3, columns=4)) == {"b": ([0, 2, 4], [5, 6, 7])}
    assert read(names + "|0,20,0,5|1,21,1,6")["b"].times.tolist() == [0, 1]


@pytest.mark.parametrize("key", ["node", "id", "Location"])
def test_sensors_that_report_at_their_own_times_are_kept_apart(read, key):
    log = read(f"time,{key},T|0,1,20|1,2,50|10,1,21|11,2,51|20,1,22|21,2,52")
    assert points(log) == {"1": ([0, 10, 20], [20, 21, 22]), "2": ([1, 11, 21], [50, 51, 52])}


def test_running_hours_give_way_to_a_finer_time(read):
    log = read(
        "Runtime [h],Timestamp,a|1200,2024-03-14 10:00,5|1200,2024-03-14 10:10,6|1201,2024-03-14 10:20,7"
    )
    assert log["a"].times.tolist() == [0, 600, 1200]


def test_a_constant_without_a_name_is_no_time(read):
    with pytest.raises(DataError, match="this is not a time"):
        read("260,0,5|260,60,6|260,120,7")


def test_numbers_that_take_turns_beside_a_value_are_asked_about(read):
    text = "time,idx,value|0,101,20|1,102,50|2,101,21|3,102,51"
    with pytest.raises(DataError, match="by=idx"):
        read(text)
    assert points(read(text, by="idx"))["102"] == ([1, 3], [50, 51])


@pytest.mark.parametrize("heading", ["Temp, °F (LGR S/N: 123)", "Zone:Air Temperature [F](Hourly)"])
def test_a_unit_before_a_remark_counts(read, heading):
    assert read(f'time,"{heading}"|0,32|1,32')[heading](0) == pytest.approx(273.15)


def test_notes_under_the_data_are_left_out_in_one_step(read):
    text = "time,a|0,5|60,6||a: the air temperature|Made by someone, 2024"
    with pytest.raises(DataError, match="skip=5-6"):
        read(text)
    assert points(read(text, skip="5-6")) == {"a": ([0, 60], [5, 6])}


def test_a_modelica_derivative_is_a_name(read):
    assert points(read("time,der(h),der(m)|0,1,2")) == {"der(h)": ([0], [1]), "der(m)": ([0], [2])}


def test_a_time_without_evidence_is_not_taken_in_silence(read):
    with pytest.warns(AcausalWarning, match="nothing says which column is the time.*time_unit=10s"):
        read("Sample,a|1,5|2,6")
    assert read("Sample,a|1,5|2,6", time_unit="10s")["a"].times.tolist() == [10, 20]
    assert read("x,a|1,5|2,6", time="x")["a"].times.tolist() == [1, 2]
    for text in ("Station,a|44,5|44,6", "Site,a|roof,5|roof,6"):
        with pytest.raises(DataError, match="not a time.*time=NAME"):
            read(text)
    with pytest.raises(DataError, match="no known form of time"):
        read("time,a,b|week 1,5,1|week 2,6,1")
    with pytest.warns(AcausalWarning, match="4 rows have only 2 different times"):
        read("Date,a|2024-01-15,1|2024-01-15,2|2024-01-16,3|2024-01-16,4")


@pytest.mark.parametrize(
    "text",
    [
        "time,sensor,value|0,T,35|0,P,900|60,T,36|60,P,950",
        "time,what,x|0,T,35|0,P,900|60,P,950|60,T,36",
        "was;x;time|T;35;0|T;36;60|P;900;0|P;950;60",
        "entity_id,state,last_changed|T,35,10:00|T,36,10:01|P,900,10:00|P,950,10:01",
        ",table,_time,_value,_field,host|,0,10:00,35,T,a|,0,10:01,36,T,a|,1,10:00,900,P,a|,1,10:01,950,P,a",
    ],
)
def test_each_sensor_gets_its_own_table(read, text):
    assert points(read(text)) == {"T": ([0, 60], [35, 36]), "P": ([0, 60], [900, 950])}


def test_sensors_with_numbers_units_and_several_columns(read):
    found = read("time,node,T,RH|0,1,20,50|0,2,5,90|9,1,21,51|9,2,6,91")
    assert list(found) == ["1.T", "1.RH", "2.T", "2.RH"]
    assert found["2.T"].values.tolist() == [5, 6]
    found = read("time,room,tag,value|0,a,T,1|0,a,p,2|0,b,T,3|0,b,p,4|1,a,T,5|1,a,p,6|1,b,T,7|1,b,p,8")
    assert found["b.T"].values.tolist() == [3, 7]
    text = "time,name,value,unit|0,T,20,°C|1,p,2,bar|2,pump,on,|3,mode,auto,|4,T,21,°C"
    assert points(read(text)) == {"T": ([0, 4], [293.15, 294.15]), "p": ([1], [2e5]), "pump": ([2], [1])}
    assert points(read(text, columns="p", units="p:kPa")) == {"p": ([1], [2e3])}
    with pytest.raises(DataError, match="line 6.*unit changes"):
        read(text.replace("21,°C", "70,°F"))


def test_a_remark_does_not_split_a_log(read):
    assert list(read("t,mode,a|0,heat,1|10,heat,1|10,defrost,2|20,defrost,2|20,heat,3|30,heat,3")) == ["a"]
    text = "t,who,a|0,x,1|1,y,900|2,x,2|3,y,950"
    with pytest.raises(DataError, match="take turns.*by=who.*by=none"):
        read(text)
    assert (list(read(text, by="who")), list(read(text, by="none"))) == (["x", "y"], ["a"])


@pytest.mark.parametrize(
    "mark",
    ["9.9E+37", "-9.9E+37", "3.4028235e38", "999999999", "-99999999", "32767", "-7999", "INF", "+OVER", "OL"],
)
def test_an_overload_is_a_gap(read, mark):
    text = f"time,T|0,20|10,{mark}|20,22"
    with pytest.warns(AcausalWarning, match=f"line 3, column 2.*missing={re.escape(mark)}"):
        assert read(text)["T"](10) == 21
    assert read(text, missing=mark)["T"](10) == 21


def test_a_reading_that_looks_like_a_mark_is_kept(read):
    assert read("time,p|0,99500|10,99999|20,98000")["p"](10) == 99999
    assert read("time,p|0,0|10,99999|20,0", missing="NaN")["p"](10) == 99999
    with pytest.warns(AcausalWarning, match="3276.7 is read as a number"):
        assert read("time,T|0,20|10,3276.7")["T"](10) == 3276.7


@pytest.mark.parametrize("options", [{}, {"header": 2}])
@pytest.mark.parametrize("under", ["TS,RN,Deg C,kPa|,,Avg,Smp", "TS,RN,C,kPa|,,Min,Min", ",,Avg,Avg|,,C,kPa"])
def test_rows_of_units_and_processing_are_not_names(read, under, options):
    found = read(f"TOA5,rig,CR1000,1|TIMESTAMP,RECORD,T,p|{under}|2024-01-15 10:00:00,7,5,420", **options)
    assert {name: (table.values[0], table.unit) for name, table in found.items()} == {
        "RECORD": (7, None),
        "T": (278.15, "K"),
        "p": (420e3, "Pa"),
    }


def test_switches_are_one_and_zero(read):
    found = read("time,pump,fan,mode|0,On,FALSE,on|1,OFF,true,auto|2,,True,off")
    assert list(found) == ["pump", "fan"]
    assert_allclose([found["pump"].values, found["fan"].values], [[1, 0, NAN], [0, 1, 1]])


def test_units_in_the_cells(read):
    text = "Time,P|10:00,950 W|10:01,1.25 kW"
    with pytest.raises(DataError, match="units=P:W"):
        read(text)
    assert read(text, units="P:W")["P"].values.tolist() == [950, 1250]
    assert read("Time;T [°C]|10:00;35,5°C")["T"].values.tolist() == [308.65]


def test_names_in_a_comment_can_be_pointed_at(read):
    assert list(read("#1|double data(2,3)|# x T_in T_out|0 280 290|1 281 291", header=3)) == ["T_in", "T_out"]
    two = "#1|double a(1,2)|#time first|0 1|double b(1,2)|0 2"
    assert (list(read(two, table="a")), list(read(two, table="b"))) == (["first"], ["column2"])


def weather(*records, per_hour=1):
    head = f"LOCATION,Town,,XX|COMMENTS 1,|DATA PERIODS,1,{per_hour},Data,Sunday,1/1,12/31|"
    return head + "|".join(f"{when},0,?9,{T},-8,85,99000" + ",0" * 25 for when, T in records)


def test_weather_counts_from_new_year(read):
    found = read(weather(("1999,2,28,24", -5), ("1987,3,1,1", 99.9), ("1987,3,1,2", -3)))
    assert_allclose(points(found)["T_outdoor"], [3600 * (59 * 24 + np.arange(3)), [268.15, NAN, 270.15]])
    assert list(match_inputs(found, {"RH_outdoor": "1"})) == ["RH_outdoor"]
    halves = read(weather(("1,12,31,24", 0), ("1,12,31,24", 0), ("2,1,1,1", 0), per_hour=2))
    assert (halves["T_dew"].times - 365 * 86400).tolist() == [-1800, 0, 1800]
    with pytest.raises(DataError, match="line 4.*EnergyPlus"):
        read(weather(("1999,2,30,1", 0)))


def test_a_typical_year_of_chicago(shared):
    """The figures are those of the file's README."""
    found = read_table(shared / "reference/weather/USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw")
    assert_allclose(found["T_outdoor"].times, 3600 * np.arange(1, 8761))
    means = [found[name].values.mean() for name in ("T_outdoor", "T_dew", "RH_outdoor", "p_outdoor")]
    assert_allclose(means, [273.15 + 9.988, 273.15 + 4.311, 0.7034, 99189], rtol=1e-4)


def matlab(**matrices):
    stream = io.BytesIO()
    scipy.io.savemat(stream, matrices, format="4")
    return stream.getvalue()


def modelica_result(transposed):
    def letters(*rows):
        return np.array([list(row.encode().decode("latin-1").ljust(40)) for row in rows])

    matrices = {
        "name": letters("Time", "C", "wall.T", "a.Q[1,2]", "b.Q", "on"),
        "description": letters("[s]", "[J/K]", "Wärme [K|degC]", "[kW]", "[kW]", "[:#(type=Boolean)]"),
        "dataInfo": np.array([[0, 1], [1, 2], [2, 2], [2, 3], [2, -3], [2, 4]], np.int32),
        "data_1": np.array([[0.0, 15], [2, 15]]),
        "data_2": np.array([[0, 300, 1, 0], [1, 301, 2, 0], [1, 301, 3, 1], [2, 302, 4, 1]], np.float32),
    }
    kind = letters("Atrajectory", "1.1", "", "binTrans" if transposed else "binNormal")
    return matlab(Aclass=kind, **{name: m.T.copy() if transposed else m for name, m in matrices.items()})


@pytest.mark.parametrize("transposed", [True, False])
def test_modelica_results(read, tmp_path, transposed):
    found = read(modelica_result(transposed))
    assert {name: (table(1.5), table.unit) for name, table in found.items()} == {
        "C": (15, "J/K"),
        "wall.T": (301.5, "K"),
        "a.Q[1,2]": (3500, "W"),
        "b.Q": (-3500, "W"),
        "on": (1, None),
    }
    assert list(read(modelica_result(transposed), columns="a.Q[1,2],C")) == ["a.Q[1,2]", "C"]
    with pytest.raises(KeyError, match="Did you mean 'wall.T'"):
        found["wall.t"]
    with pytest.raises(DataError, match="only read_table"):
        read_cells(tmp_path / "log.csv")
    with pytest.raises(DataError, match="Leave skip out"):
        read(modelica_result(transposed), skip=1)
    with pytest.raises(DataError, match="MATLAB file.*damaged"):
        read(modelica_result(transposed)[:-9])


def archive(member):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        file.writestr(member, "t,a\n0,1")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (bytes.fromhex("d0cf11e0a1b11ae1") + b"\x81" * 9, r"Excel workbook \(.xls\)"),
        (matlab(x=np.eye(2)), "MATLAB file.*writetable"),
        (archive("content.xml"), "OpenDocument"),
        (archive("log.csv"), "zip archive"),
        (b"\x1f\x8b\x08\x00", "gzip"),
        (b"TDSm\x0e\x00", "TDMS"),
        (b"\x89HDF\r\n", "netCDF.*load_result"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        ('[{"t": 0, "a": 1},|{"t": 1, "a": 2}]', "JSON"),
        ("<html><table>", "HTML"),
        (b"\x07\x00\x81\x01\x05\x05\x05\x05", "neither text nor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(read, content, name):
    with pytest.raises(DataError, match=name) as refusal:
        read(content)
    assert "encoding=" not in str(refusal.value)


def test_another_script_is_not_garbled_in_silence(read):
    content = "time,Давление\n0,1".encode("cp1251")
    with pytest.warns(AcausalWarning, match="line 1.*encoding=cp1251"):
        read(content)
    assert list(read(content, encoding="cp1251")) == ["Давление"]


def test_an_accent_is_the_same_in_both_of_its_encodings(read):
    assert points(read("time,sensor,value|0,K\u00e4lte,1|0,p,5|9,Ka\u0308lte,2|9,p,6"))["K\u00e4lte"][1] == [
        1,
        2,
    ]
