"""A map's rating, the order of its terms and its speeds come from what the file says."""

import itertools
import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

from acausal import AcausalWarning, Component, DataError, ModelError, connect, flatten
from components.datasheets import CompressorMap, read_compressor_map, read_pump_curve
from components.fluid import MapCompressor, PressureSource

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")
BODY = "Power [W],900,-10,40,0,0,0,0,0,0,0\nMass flow [kg/h],120,4,-0.3,0,0,0,0,0,0,0\n"
SPEEDS = (30, 60, 90)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "map.csv").write_text(text, encoding="utf-8")
        return read_compressor_map(tmp_path / "map.csv", **{"temperature_unit": "degC"} | options)

    return write_and_read


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "title",
    [
        "18 F Superheat,9 F Subcooling,95 F Ambient",
        "18 F Superheat 9 F Subcooling 95 F Ambient",
        "Ambient 95 F Superheat 18 F Subcooling 9 F",
        "18 °F,Superheat,9 °F,Subcooling",
        "Rated at 10 K superheat and 5 K subcooling",
        "Superheat,10,K,Subcooling,5,K",
        "Subcooling [K],5,Superheat [K],10",
        "SH = 10 K / SC = 5 K",
        "Subcooling [K],Superheat [K]\n5,10",
        "Useful superheat,6 K\nAdditional superheat,4 K\nSubcooling,3 K\nAdditional subcooling,2 K",
        "Evaporator superheat,5 K\nTotal superheat,10 K\nTotal subcooling,5 K",
        "Min. superheat: 3 K\nDischarge superheat: 30 K\nReturn gas superheat: 10 K\nSubcooling: 5 K",
    ],
)
def test_each_value_goes_to_its_own_label(read, title):
    found = read(f"{title}\n{BODY}")
    assert_allclose([found.superheat, found.subcooling], [10, 5])
    assert found.suction_temperature is None


@pytest.mark.parametrize("title", ["Superheat: 5 K\nSuperheat: 10 K", "Superheat/subcooling: 10 K/5 K"])
def test_a_doubtful_rating_is_asked_for(read, title):
    with pytest.raises(DataError, match=r"line \d.*superheat=10K"):
        read(f"{title}\n{BODY}", subcooling=0)
    assert read(f"{title}\n{BODY}", superheat="10K", subcooling=0).superheat == 10


def test_a_partial_rating_is_not_taken_in_silence(read):
    with pytest.warns(AcausalWarning, match="only the evaporator's superheat"):
        read(f"Evaporator superheat: 5 K\n{BODY}")
    assert read(f"Superheat,-,Ambient,35 °C\nSpeed range: 30-120 Hz\n{BODY}").superheat is None
    with pytest.raises(DataError, match="mean temperatures"):
        read(f"Refrigerant: R448A\nReference temperature: Mid point\n{BODY}")


@pytest.mark.parametrize(
    "text",
    [
        "y = C1 + C2*Tc + C3*Te + C4*Tc^2 + C5*Te*Tc + C6*Te^2\nP [W],1,2,3,4,5,6\nm [kg/s],1,0,0,0,0,0",
        "X = C0 + C1·D + C2·S + C3·(D²)\n+ C4·(S·D) + C5·(S²)\nP [W],1,2,3,4,5,6\nm [kg/s],1,0,0,0,0,0",
        ",1,tc,to,tc^2,to*tc,to^2\nP [W],1,2,3,4,5,6\nm [kg/s],1,0,0,0,0,0",
        "Term,P [W],m [kg/s]\nconst,1,1\nD,2,0\nS,3,0\nD^2,4,0\nS*D,5,0\nS^2,6,0",
    ],
)
def test_terms_in_another_order(read, text):
    assert read(text).power_coefficients == pytest.approx([1, 3, 2, 6, 5, 4, 0, 0, 0, 0])


@pytest.mark.parametrize(
    "labels",
    ["Constant,y,x,y**2,x*y,x**2", "p00,p01,p10,p02,p11,p20", "C1 Constant,C2 y,C3 x,C4 y²,C5 x y,C6 x²"],
)
def test_terms_in_unnamed_variables_are_asked_about(read, labels):
    text = f",{labels}\nP [W],1,2,3,4,5,6\nm [kg/s],1,0,0,0,0,0"
    with pytest.raises(DataError, match="which variable is which") as refusal:
        read(text)
    advised = re.search(r"terms=(\S+);", str(refusal.value))[1]
    assert read(text, terms=advised).power_coefficients == pytest.approx([1, 3, 2, 6, 5, 4, 0, 0, 0, 0])


def flow(S, D, N):
    """Invented, in kg/h: a parabola in the speed."""
    return (120 + 4 * S - 0.3 * D) * N / 50 - 0.002 * N**2


def power(S, D, N):
    return 200 + (700 - 10 * S + 40 * D) * N / 50 + 0.05 * N**2


def ten(f, N):
    return [f(0, 0, N), f(1, 0, N) - f(0, 0, N), f(0, 1, N) - f(0, 0, N), *[0] * 7]


def coefficient_rows(N, *before, label=""):
    return lines([*before, f"m{label} [kg/h]", *ten(flow, N)], [*before, f"P{label} [W]", *ten(power, N)])


HEADS = [f"C{i}" for i in range(1, 11)]
EVAPORATING, CONDENSING = [-20, -10, 0, 10], [25, 35, 45, 55]
NAMES = ["Te", "Tc", "m [kg/h]", "P [W]"]
GRID = list(itertools.product(EVAPORATING, CONDENSING))
SCATTERED = np.random.default_rng(1).uniform([-20, 25, 30], [10, 55, 90], (40, 3))
SCATTERED[:2, 2] = 30, 90
TITLE = "Speed range: 1800 to 5400 rpm\nN in rps\n"
POLYNOMIAL = lines(["m [kg/h]", 0, 2.4, 0.08, -0.006, -0.002], ["P [W]", 200, 14, -0.2, 0.8, 0.05])
LAYOUTS = {
    "blocks": "".join(f"Speed: {N} Hz\n{lines(['', *HEADS])}{coefficient_rows(N)}" for N in SPEEDS),
    "bare titles": "".join(f"{60 * N} rpm\n{coefficient_rows(N)}" for N in SPEEDS),
    "column": lines(["Speed [rpm]", "", *HEADS]) + "".join(coefficient_rows(N, 60 * N) for N in SPEEDS),
    "row labels": "".join(coefficient_rows(N, label=f" at {N} Hz") for N in SPEEDS),
    "column labels": lines(
        [label for N in SPEEDS for label in (f"m {N} Hz [kg/h]", f"P {N} Hz [W]")],
        *zip(*(ten(f, N) for N in SPEEDS for f in (flow, power)), strict=True),
    ),
    "points": lines(
        ["rpm", *NAMES], *([60 * N, S, D, flow(S, D, N), power(S, D, N)] for N in SPEEDS for S, D in GRID)
    ),
    "blocks of points": "".join(
        f"# Frequency {N} Hz\n" + lines(NAMES, *([S, D, flow(S, D, N), power(S, D, N)] for S, D in GRID))
        for N in SPEEDS
    ),
    "scattered points": lines(
        [*NAMES, "Speed [Hz]"], *([S, D, flow(S, D, N), power(S, D, N), N] for S, D, N in SCATTERED)
    ),
    "matrices": "".join(
        f"Speed,{N} Hz\n"
        + lines(["tc", "to", *EVAPORATING])
        + lines(
            *(
                [D, label, *(f(S, D, N) for S in EVAPORATING)]
                for D in CONDENSING
                for label, f in (("m [kg/h]", flow), ("P [W]", power))
            )
        )
        for N in SPEEDS
    ),
    "formula": f"{TITLE}y = C1 + C2*N + C3*Te*N + C4*Tc*N + C5*N^2\n{POLYNOMIAL}",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_several_speeds_gives_the_same_map(read, layout):
    found = read(LAYOUTS[layout])
    assert_allclose(found.mass_flow(268.15, 313.15, [40, 75]) * 3600, flow(-5, 40, np.array([40, 75])))
    assert found.power(268.15, 313.15) == pytest.approx(power(-5, 40, found.speed))
    assert_allclose(found.speed_range, [30, 90])


def test_thirty_coefficients_need_their_order_unit_and_range(read):
    def thirty(constant, N, SN, DN, N2):
        return [constant, *[0] * 15, N, SN, DN, 0, 0, 0, 0, N2, *[0] * 6]

    text = lines(
        ["", *(f"C{i}" for i in range(30))],
        ["m [kg/h]", *thirty(0, 2.4, 0.08, -0.006, -0.002)],
        ["P [W]", *thirty(200, 14, -0.2, 0.8, 0.05)],
    )
    options = {}
    for advice in ("terms=danfoss", "speed_unit=rps", "speed_range=30Hz,120Hz"):
        with pytest.raises(DataError, match=advice):
            read(text, **options)
        options |= dict([advice.split("=")])
    assert read(text, **options).power(278.15, 323.15, 100) == pytest.approx(power(5, 50, 100))


def test_maps_are_joined_by_a_spline():
    speeds = np.array([20, 30, 50, 70, 100, 120])
    maps = [CompressorMap([1] + [0] * 9, [N**3 - 9 * N] + [0] * 9, speed=N) for N in speeds[::-1]]
    joined = CompressorMap.from_speeds(maps, "60 Hz")
    assert_allclose(joined.power(0, 0, [10, 25, 85, 240]), [3910, 15400, 613360, 2 * 1726920])
    assert joined.power(0, 0) == pytest.approx(60**3 - 540)
    with pytest.raises(ModelError, match="different speed"):
        CompressorMap.from_speeds([maps[0], maps[0]])
    with pytest.raises(ModelError, match="differ in their superheat"):
        CompressorMap.from_speeds([maps[0], CompressorMap([1] * 10, [1] * 10, speed=5, superheat=5)])


class Rig(Component):
    def __init__(self, map):
        p_low, p_high = (PropsSI("P", "T", T, "Q", 1, "R290") for T in (268.15, 313.15))
        self.low, self.high = (
            PressureSource("R290", p=p_low, T=278.15),
            PressureSource("R290", p=p_high, T=340),
        )
        self.compressor = MapCompressor("R290", map)

    def equations(self):
        yield connect(self.low.port, self.compressor.port_a)
        yield connect(self.compressor.port_b, self.high.port)


def test_the_compressor_follows_its_map_over_speed(read):
    model = flatten(Rig(read(LAYOUTS["points"], superheat=10)))

    def performance(**values):
        point = model.steady({f"compressor.{name}": value for name, value in values.items()})
        return np.array([3600 * point["compressor.m_flow"], point["compressor.power"]])

    for N, mapped in [(45, 45), (90, 90), (15, 30), (0, 30), (100, 90)]:
        expected = N / mapped * np.array([flow(-5, 40, mapped), power(-5, 40, mapped)])
        assert_allclose(performance(speed=N), expected, rtol=2e-3, atol=1e-9)
    assert_allclose(performance(flow_factor=0.9, power_factor=1.2) / performance(), [0.9, 0.9 * 1.2])


def test_a_blend_gives_its_mass_flow(read):
    found = read(
        "Refrigerant: R454B\n10 K superheat, 0 K subcooling\n" + BODY.replace("Mass flow [kg/h]", "Q [kW]")
    )
    blend = "R454B.mix"
    p_low, p_high = (PropsSI("P", "T", T, "Q", 1, blend) for T in (273.15, 313.15))
    effect = PropsSI("H", "P|gas", p_low, "T", 283.15, blend) - PropsSI("H", "P", p_high, "Q", 0, blend)
    assert found.mass_flow(273.15, 313.15) == pytest.approx(108e3 / effect, rel=2e-3)


def test_no_column_of_a_pump_curve_is_dropped_in_silence(tmp_path):
    (tmp_path / "pump.csv").write_text(
        "Q [m3/h],H [m],P1 [W],Eta1 [%],Eta2 [%]\n0,10,200,0,0\n4,9,250,39,45\n8,7,290,53,60\n"
    )
    with pytest.warns(AcausalWarning, match="not read: P1, Eta1"):
        assert read_pump_curve(tmp_path / "pump.csv").efficiency == pytest.approx([0, 0.45, 0.6])


def test_a_column_of_speeds_may_have_thousands_marks_or_a_row_of_units(read):
    points = ([f'"{60 * N:,}"', S, D, flow(S, D, N), power(S, D, N)] for N in SPEEDS for S, D in GRID)
    heading = lines(["Speed", "", *HEADS], ["[rpm]"])
    blocks = "".join(coefficient_rows(N, 60 * N) for N in SPEEDS)
    for text in (lines(["Speed [rpm]", *NAMES], *points), heading + blocks):
        assert read(text).power(268.15, 313.15, 40) == pytest.approx(power(-5, 40, 40))


def test_a_pump_point_without_a_flow_is_named_by_its_line(tmp_path):
    (tmp_path / "pump.csv").write_text("Q [m3/h],H [m]\n0,10\n,9\n8,7\n9,5\n")
    with pytest.raises(DataError, match="line 3, column 1.*head does not have one flow"):
        read_pump_curve(tmp_path / "pump.csv")
