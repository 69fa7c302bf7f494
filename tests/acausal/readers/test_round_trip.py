"""Random tables, written in every form that the reader promises, come back as they were."""

import csv
import datetime
import io

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from acausal.data.readers import read_table

# Each unit's SI name, factor and offset, from NIST SP 811.
UNITS = {
    None: (None, 1, 0),
    "bar": ("Pa", 1e5, 0),
    "°C": ("K", 1, 273.15),
    "°F": ("K", 5 / 9, 459.67 * 5 / 9),
    "m³/h": ("m3/s", 1 / 3600, 0),
    "kJ/(kg K)": ("J/(kg K)", 1e3, 0),
    "1/min": ("Hz", 1 / 60, 0),
    "%": ("1", 0.01, 0),
}
NAMES = ["T", "t", "p", "m", "m_flow", "T_in", "Kühlung", "pipe.cells[3].p", "N2"]
STAMPS = {
    "clock": "%H:%M:%S",
    "12 hours": "%I:%M:%S %p",
    "iso": "%Y-%m-%dT%H:%M:%S",
    "spaced": "%Y-%m-%d %H:%M:%S",
    "german": "%d.%m.%Y %H:%M:%S",
    "british": "%d/%m/%Y %H:%M:%S",
    "american": "%m/%d/%Y %I:%M:%S %p",
}
TITLES = ["Test rig 2", "Exported 2024-03-01 10:00 by M. Müller", "# a comment, with; signs", "// 1 2 3", ""]

numbers = st.integers(-(10**8), 10**8).map(lambda n: n / 10**4)


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    steps = draw(st.lists(st.integers(0, 3000), min_size=1, max_size=8))
    times = np.cumsum([0, *steps]).tolist()
    # The first row is complete, or no reader could tell it from a title.
    rows = [[draw(numbers if not i else numbers | st.none()) for _ in names] for i in range(len(times))]
    return names, [draw(st.sampled_from(list(UNITS))) for _ in names], times, rows


def heading(draw, names, units):
    style = draw(st.sampled_from(["{} [{}]", "{} ({})", "{}[{}]", "units row", "none"]))
    if style == "none":
        return []
    pad = draw(st.sampled_from(["", " "]))
    time = draw(st.sampled_from(["time", "TIME", "Zeit"]))
    if style == "units row":
        return [[time, *names], ["[s]", *(f"[{unit or ''}]" for unit in units)]]
    return [
        [time, *(pad + (style.format(n, u) if u else n) + pad for n, u in zip(names, units, strict=True))]
    ]


def moments(draw, times):
    start = datetime.datetime(2023, draw(st.sampled_from([2, 12])), 28, draw(st.integers(0, 23)), 30)
    return [start + datetime.timedelta(seconds=time) for time in times]


def assert_same(found, table, has_header):
    names, units, times, rows = table
    assert list(found) == (names if has_header else [f"column{i + 2}" for i in range(len(names))])
    for read, unit, written in zip(found.values(), units, np.array(rows, dtype=float).T, strict=True):
        si_name, factor, offset = UNITS[unit if has_header else None]
        assert read.unit == si_name
        np.testing.assert_array_equal(read.times, times)
        np.testing.assert_allclose(read.values, written * factor + offset, rtol=1e-12, atol=1e-10)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(tables(), st.data())
def test_text_files(tmp_path_factory, table, data):
    def any_of(*choices):
        return data.draw(st.sampled_from(choices))

    names, units, times, rows = table
    delimiter, mark = any_of(",", ";", "\t", " "), any_of(".", ",")
    gap = any_of("NaN", "-99999", *([""] * (delimiter != " ")))
    style, clock = any_of("{:.4f}", "{:.9e}", "{:+.5f}"), any_of("seconds", "seconds", *STAMPS)
    stamps = times if clock == "seconds" else [m.strftime(STAMPS[clock]) for m in moments(data.draw, times)]
    head = heading(data.draw, names, units)
    body = [
        [str(stamp), *(gap if value is None else style.format(value).replace(".", mark) for value in row)]
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    if delimiter == " ":
        lines = [any_of(" ", "   ").join(cells) for cells in head + body]
    else:
        text = io.StringIO()
        quoting = any_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(head + body)
        lines = text.getvalue().splitlines()
    for extra in data.draw(st.lists(st.sampled_from(["", "  ", "# note"]), max_size=2)):
        lines.insert(data.draw(st.integers(0, len(lines))), extra)
    if head:
        lines = data.draw(st.lists(st.sampled_from(TITLES), max_size=3)) + lines
    if any_of(False, False, True):
        lines.insert(0, f"sep={delimiter}")
    end = any_of("\n", "\r\n", "\r")
    encoding = any_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_bytes((end.join(lines) + any_of("", end)).encode(encoding))
    assert_same(read_table(path, missing="-99999"), table, bool(head))


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(tables(), st.data())
def test_workbooks(tmp_path_factory, table, data):
    names, units, times, rows = table
    head = heading(data.draw, names, units)
    stamps = data.draw(st.sampled_from([times, moments(data.draw, times)]))
    book, indent = openpyxl.Workbook(), [None] * data.draw(st.integers(0, 2))
    for cells in data.draw(st.sampled_from([[], [["Test rig 2"], []]])) + head:
        book.active.append(indent + cells)
    for stamp, row in zip(stamps, rows, strict=True):
        book.active.append([*indent, stamp, *row])
    path = tmp_path_factory.getbasetemp() / "round_trip.xlsx"
    book.save(path)
    assert_same(read_table(path, missing="NaN"), table, bool(head))


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(tables(), st.data())
def test_modelica_and_labview_files(tmp_path_factory, table, data):
    names, units, times, rows = table
    body = [
        [str(t), *("NaN" if v is None else f"{v:.4f}" for v in row)]
        for t, row in zip(times, rows, strict=True)
    ]
    path = tmp_path_factory.getbasetemp() / "round_trip.txt"
    cells = "".join(
        cell + data.draw(st.sampled_from([" ", ", ", "\n", " # 7\n"])) for row in body for cell in row
    )
    path.write_text(f"#1\ndouble other(1,2)\n0 1\ndouble log({len(body)},{len(body[0])})\n{cells}")
    assert_same(read_table(path, table="log", missing="NaN"), table, False)

    mark = data.draw(st.sampled_from(".,"))
    head = [["LabVIEW Measurement"], ["Decimal_Separator", mark], ["***End_of_Header***"], []]
    head += [
        ["Y_Unit_Label", *(u or "" for u in units)],
        ["***End_of_Header***"],
        ["X_Value", *names, "Comment"],
    ]
    body = [[cell.replace(".", mark) for cell in row] for row in body]
    path.write_bytes("\r\n".join("\t".join(row) for row in head + body).encode("cp1252"))
    assert_same(read_table(path, missing="NaN"), table, True)
