import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose

from acausal import DataError, ModelError
from components.datasheets import PumpCurve, read_pump_curve

# H = 20 - 0.5 Q^2 and P = 0.2 + 0.05 Q, in l/s, m and kW.
TABLE = """Pump 32-160; speed: 2900 rpm
Q [l/s];H [m];eta [%];P2 [kW]
0;20;-;0,2
2;18;60;0,3
4;12;70;0,4
6;2;40;0,5
"""


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "pump.csv").write_text(text, encoding="utf-8")
        return read_pump_curve(tmp_path / "pump.csv", **options)

    return write_and_read


def test_a_table_gives_points_and_polynomials_in_si(read):
    curve = read(TABLE)
    assert_allclose(curve.head_coefficients, [20, 0, -5e5], atol=1e-6)
    assert_allclose([curve.efficiency_flow, curve.efficiency], [[0.002, 0.004, 0.006], [0.6, 0.7, 0.4]])
    assert_allclose([curve.power_at(0.003), curve.efficiency_at(0.004), curve.speed], [350, 0.7, 2900 / 60])
    flow = casadi.SX.sym("flow")
    assert float(casadi.Function("f", [flow], [curve.head_at(flow)])(0.003)) == pytest.approx(15.5)


def test_the_first_row_may_begin_with_a_gap(read):
    curve = read("eta,H [M],Q [L/S]\n,20,0\n60,18,2\n70,12,4\n40,2,6")
    assert_allclose([curve.head, curve.flow], [[20, 18, 12, 2], [0, 0.002, 0.004, 0.006]])


def test_head_as_a_pressure(read):
    assert read(TABLE.replace("[m]", "[kPa]"), density="1000").head[0] == pytest.approx(20 / 9.80665)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" [l/s]", "", "line 2, column 1.*flow_unit="),
        (" [m]", "", "line 2, column 2.*head_unit="),
        ("[m]", "[bar]", "density="),
        ("[kW]", "[A]", "column 4.*does not fit"),
        ("H [m]", "x", "no column holds the head.*names="),
        ("12", "twelve", "line 5, column 2"),
        ("60", "", "pump.csv.*efficiency has too few points.*degree=1"),
        ("70", "170", "between 0 and 1"),
        ("4;12", ";12", "one flow for each value"),
        ("P2 [kW]", "n [rpm]", "several speeds"),
    ],
)
def test_what_a_file_lacks_is_asked_for(read, old, new, message):
    with pytest.raises(DataError, match=message):
        read(TABLE.replace(old, new))


def test_a_curve_from_points_with_units():
    curve = PumpCurve(flow=[0, "3.6 m3/h", "2 l/s"], head=[10, 9, 6], speed="3000 rpm")
    assert_allclose([*curve.head_at([0.0015]), curve.speed], [7.75, 50])
    with pytest.raises(ModelError, match="no efficiency"):
        curve.efficiency_at(0.001)


def test_workbook_whose_curves_have_their_own_flows(shared):
    path = shared / "user-files/example_curves.xlsx"
    with pytest.raises(DataError, match="sheet 'Sheet1', line 4, column 3.*head_unit="):
        read_pump_curve(path)
    curve = read_pump_curve(path, flow_unit="l/s", head_unit="m")
    flow, head = np.array([0, 10, 15, 20, 25]) / 1000, [20, 18, 15, 10, 2]
    assert_allclose([curve.flow, curve.head], [flow, head])
    assert_allclose(curve.head_coefficients, np.polyfit(flow, head, 2)[::-1])
    assert_allclose([curve.efficiency_flow, curve.efficiency], [[0.011, 0.012, 0.015], [0.7, 0.82, 0.7]])
    assert_allclose([curve.npsh_flow, curve.npsh], [[0.001, 0.007, 0.012, 0.019, 0.024], [1, 1, 2, 5, 9]])
