import pickle

import casadi
import numpy as np
import pytest
from numpy.testing import assert_allclose

from acausal import AcausalWarning, DataError, ModelError
from components.datasheets import CompressorMap, read_compressor_map

MASS_FLOW = [300, 11, -0.9, 0.15, -0.01, 0.004, 0.001, 2e-4, -1e-4, -8e-5]  # invented: kg/h over °C
POWER = [0.9, -0.03, 0.05, -0.001, 0.002, -1e-4, -1e-5, 1e-5, -4e-6, 1e-6]  # kW
EVAPORATING, CONDENSING = [-20, -10, 0, 5, 10], [25, 35, 45, 55]


def cubic(coefficients, S, D):
    """As AHRI 540 prints it."""
    return np.dot(coefficients, [1, S, D, S**2, S * D, D**2, S**3, D * S**2, S * D**2, D**3])


def lines(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def across(coefficients, D):
    return [cubic(coefficients, S, D) for S in EVAPORATING]


HEADS = [f"C{i}" for i in range(1, 11)]
IN_ROWS = lines(["Temperatures in °C"], ["", *HEADS], ["Mass flow [kg/h]", *MASS_FLOW], ["P (kW)", *POWER])
POINTS = [[S, D, cubic(MASS_FLOW, S, D), cubic(POWER, S, D)] for D in CONDENSING for S in EVAPORATING]
NAMES = ["T_evap [°C]", "T_cond [°C]", "m [kg/h]", "Power [kW]"]
LAYOUTS = {
    "rows": IN_ROWS,
    "rows, German": IN_ROWS.replace(",", ";").replace(".", ","),
    "rows, reversed": lines(
        ["to in °C"], ["", "", *HEADS[::-1]], ["m", "kg/h", *MASS_FLOW[::-1]], ["P", "kW", *POWER[::-1]]
    ),
    "columns": lines(
        ["Temperatures in °C"], ["", "m [kg/h]", "P [kW]"], *zip(HEADS, MASS_FLOW, POWER, strict=True)
    ),
    "points": lines(NAMES, *POINTS, [10, 15, "-", "-"]),
    "points, suffixes": lines(["Te_C", "Tc_C", "m_dot_kg_h", "power_kW"], *POINTS),
    "matrix": lines(
        ["tc [°C]", "to [°C]", *EVAPORATING],
        *(
            row
            for D in CONDENSING
            for row in (
                [D, "P [kW]", *across(POWER, D)],
                ["", "I [A]", *range(5)],
                ["", "m [kg/h]", *across(MASS_FLOW, D)],
            )
        ),
    ),
    "blocks": lines(
        ["Mass flow [kg/h]"],
        ["Tc\\Te (°C)", *EVAPORATING],
        *([D, *across(MASS_FLOW, D)] for D in CONDENSING),
        ["Current [A]"],
        ["Tc\\Te (°C)", *EVAPORATING],
        *([D, *range(5)] for D in CONDENSING),
        ["Power [kW]"],
        ["Tc\\Te (°C)", *EVAPORATING],
        *([D, *across(POWER, D)] for D in CONDENSING),
    ),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "map.csv").write_text(text, encoding="utf-8")
        return read_compressor_map(tmp_path / "map.csv", **options)

    return write_and_read


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_polynomials(read, layout):
    found = read(LAYOUTS[layout])
    assert_allclose(found.mass_flow_coefficients, np.array(MASS_FLOW) / 3600, rtol=1e-7)
    assert_allclose(found.power_coefficients, np.array(POWER) * 1000, rtol=1e-7)


def test_fahrenheit_coefficients_for_numbers_arrays_and_expressions():
    found = CompressorMap.from_coefficients(
        MASS_FLOW,
        POWER,
        temperature_unit="degF",
        mass_flow_unit="lbm/h",
        power_unit="kW",
        superheat="18 degF",
    )
    T = casadi.SX.sym("T")
    assert found.mass_flow(278.15, 323.15) == pytest.approx(cubic(MASS_FLOW, 41, 122) * 0.45359237 / 3600)
    assert_allclose(found.power([263.15, 283.15], 313.15), [1000 * cubic(POWER, S, 104) for S in (14, 50)])
    assert float(casadi.Function("f", [T], [found.power(T, 313.15)])(263.15)) == found.power(263.15, 313.15)
    assert found.superheat == pytest.approx(10)
    assert pickle.loads(pickle.dumps(found)) == found


def test_conditions_of_rating(read):
    title = "Refrigerant:,R-290\nReturn gas temperature,65 °F\n# Subcooling: 9 °F\nSpeed [rpm],3600\n"
    found = read(title + "Evaporating: -20 to 10 °C\n" + IN_ROWS)
    assert (found.refrigerant, found.superheat, found.T_cond_range) == ("R290", None, None)
    assert_allclose([found.suction_temperature, found.subcooling, found.speed], [291.48333, 5, 60])
    assert_allclose(found.T_evap_range, [253.15, 283.15])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (IN_ROWS.replace("Temperatures in °C", ""), "temperature_unit=degC"),
        (IN_ROWS.replace(" [kg/h]", ""), "line 3, column 1.*mass_flow_unit="),
        (IN_ROWS.replace("kg/h", "bar"), "line 3, column 1.*does not fit"),
        (IN_ROWS.replace("0.15", "x"), "line 3, column 5.*not a number"),
        (IN_ROWS.replace("0.15", ""), "line 3.*coefficient 4"),
        (IN_ROWS.replace("P (kW)", "I"), "needs the power"),
        (IN_ROWS + lines(["P [W]", *POWER]), "line 5.*could be the power"),
        (lines(["m", *MASS_FLOW[:9]], ["P", *POWER[:9]]), "ten coefficients, but here are 9"),
        ("y = c1 + c2*to + c3*p_HP + c4*to^2\n" + IN_ROWS, "line 1.*not the polynomial"),
        (lines(NAMES, *POINTS[:9]), "too few points.*9 points"),
        (lines(NAMES, *POINTS[:15]), "3 condensing temperatures.*degree=2"),
        (lines(["a", "b", *NAMES[2:]], *POINTS), "names=T_evap,T_cond"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_a_file_lacks_is_asked_for(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_a_typing_error_in_a_table_is_noticed(read):
    with pytest.warns(AcausalWarning, match="misses the power"):
        read(lines(NAMES, *POINTS[:7], [0, 35, POINTS[7][2], 10 * POINTS[7][3]], *POINTS[8:]))


def test_wrong_arguments():
    with pytest.raises(ModelError, match="ten finite numbers"):
        CompressorMap(MASS_FLOW[:9], POWER)
    with pytest.raises(ModelError, match="only one"):
        CompressorMap(MASS_FLOW, POWER, superheat=10, suction_temperature="20 degC")
    with pytest.raises(ModelError, match="no capacity"):
        CompressorMap(MASS_FLOW, POWER).capacity(273, 313)


def printed_row(path, label, delimiter):
    line = next(line for line in path.read_text(encoding="cp1252").splitlines() if line.startswith(label))
    return [float(cell) for cell in line.split(delimiter)[1:]]


@pytest.mark.filterwarnings("error::acausal.AcausalWarning")
def test_bitzer_export(shared):
    path = shared / "user-files/bitzer_4TES-12Y_R134a_50Hz.csv"
    found = read_compressor_map(path)
    assert found.mass_flow(268.15, 318.15) == pytest.approx(
        cubic(printed_row(path, "m [", ";"), -5, 45) / 3600
    )
    assert found.power(268.15, 318.15) == pytest.approx(cubic(printed_row(path, "P [", ";"), -5, 45))
    assert (found.refrigerant, found.superheat, found.subcooling, found.speed) == ("R134a", 10, 2, 50)
    assert_allclose([found.T_evap_range, found.T_cond_range], [[248.15, 298.15], [283.15, 358.15]])


@pytest.mark.filterwarnings("error::acausal.AcausalWarning")
def test_export_that_names_the_wrong_refrigerant(shared):
    path = shared / "user-files/bitzer_resaved_mislabelled.csv"
    with pytest.warns(AcausalWarning, match="R134a would carry"):
        found = read_compressor_map(path)
    assert_allclose(found.power_coefficients, printed_row(path, "P [", ";"))
    assert (
        read_compressor_map(path, refrigerant="R744").mass_flow_coefficients == found.mass_flow_coefficients
    )


def test_bare_coefficients_of_achp(shared):
    path = shared / "user-files/achp_R22.csv"
    with pytest.raises(DataError, match="names=mass_flow,power"):
        read_compressor_map(path)
    found = read_compressor_map(path, names="mass_flow [lbm/h],power [W]", temperature_unit="degF")
    mass_flow, power = np.loadtxt(path, delimiter=",").T
    assert found.mass_flow(278.15, 323.15) == pytest.approx(cubic(mass_flow, 41, 122) * 0.45359237 / 3600)
    assert found.power(278.15, 323.15) == pytest.approx(cubic(power, 41, 122))


@pytest.mark.filterwarnings("error::acausal.AcausalWarning")
def test_coefficients_without_units(shared):
    path = shared / "user-files/ZR144KCE-TFD.csv"
    known = {"temperature_unit": "degC", "power_unit": "kW", "capacity_unit": "kW"}
    known |= {"refrigerant": "R22", "superheat": "10 K"}
    with pytest.raises(DataError, match="line 5.*mass_flow_unit="):
        read_compressor_map(path, **known)
    with pytest.warns(AcausalWarning, match="mass_flow_unit="):
        read_compressor_map(path, mass_flow_unit="kg/h", **known)
    found = read_compressor_map(path, mass_flow_unit="g/s", **known)
    assert found.mass_flow(278.15, 323.15) == pytest.approx(
        cubic(printed_row(path, "m_dot", ","), 5, 50) / 1e3
    )
    assert found.power(278.15, 323.15) == pytest.approx(cubic(printed_row(path, "W_dot", ","), 5, 50) * 1e3)


def test_mass_flow_derived_from_capacity_agrees_with_the_makers(shared):
    path = shared / "user-files/bitzer_4TES-12Y_R134a_50Hz.csv"
    derived = read_compressor_map(path, skip=30)  # the line of the mass flow
    assert derived.fit_error is not None
    assert derived.mass_flow(273.15, 313.15) == pytest.approx(
        read_compressor_map(path).mass_flow(273.15, 313.15), rel=0.01
    )


def test_table_with_three_condensing_temperatures(shared):
    path = shared / "user-files/tespy_bitzer_screw_table.csv"
    with pytest.raises(DataError, match="too few points.*degree=2"):
        read_compressor_map(path)
    with pytest.raises(DataError, match="no mass flow.*subcooling="):
        read_compressor_map(path, degree="2")
    found = read_compressor_map(path, degree="2", refrigerant="R134a", superheat=10, subcooling=0)
    T_cond, T_evap, capacity, power = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert_allclose(found.capacity(T_evap + 273.15, T_cond + 273.15), capacity, rtol=0.01)
    assert_allclose(found.power(T_evap + 273.15, T_cond + 273.15), power * 1e3, rtol=0.01)
