"""The SCOP against certified data sheets, and against models whose points are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from acausal import Component, Discrete, Input, ModelError, Variable, flatten, when
from components.ratings import scop, scop_of

REFERENCE = Path(__file__).parents[4] / "shared" / "reference" / "en14825"
needs_reference = pytest.mark.skipif(not REFERENCE.exists(), reason="the sheets are not in the repository")
# The example in annex H of EN 14825.
ANNEX = {"A": (9550, 3.26), "B": (11170, 4.0), "C": (12660, 4.91), "D": (14300, 5.5), "E": (7800, 2.6)}


def test_the_example_of_the_standard():
    rating = scop(ANNEX | {"F": ("9.7 kW", 3.3)}, "11.46 kW", T_bivalent="-6 degC", T_limit="-10 degC")
    assert rating.scop_on == pytest.approx(3.61, rel=4e-3)
    assert "Defrosts are counted" in str(rating)


@needs_reference
def test_certified_sheets_are_met():
    sheets = pd.read_csv(REFERENCE / "keymark_sheets.csv")
    assert len(sheets) == 36
    for _, sheet in sheets.iterrows():
        points = {
            name: [1e3 * sheet[f"P_{name}_kW"], sheet[f"COP_{name}"], sheet.get(f"Cd_{name}", 0.9)]
            for name in "ABCDEFG"
            if sheet[f"P_{name}_kW"] > 0
        }
        rating = scop(
            points,
            1e3 * sheet.P_design_kW,
            sheet.climate,
            T_bivalent=sheet.T_biv_C + 273.15,
            T_limit=sheet.TOL_C + 273.15,
            P_thermostat_off=sheet.P_to_W,
            P_crankcase=sheet.P_ck_W,
            P_off=sheet.P_off_W,
        )
        assert rating.scop == pytest.approx(sheet.declared_SCOP, rel=3e-3), sheet.model


@pytest.mark.parametrize(("climate", "hours"), [("average", 4910), ("warmer", 3590), ("colder", 6446)])
def test_a_constant_cop_is_the_scop_and_summer_costs_a_unit_that_only_heats(climate, hours):
    points = dict.fromkeys("ABCDE", (1e4, 4.0, 1.0))
    rating = scop(points, 1e4, climate, P_off=10)
    assert (rating.scop, rating.bins.hours.sum()) == pytest.approx((4.0, hours))
    summer = {"average": 3672, "warmer": 4416, "colder": 2208}[climate] * 3600 * 10
    heating_only = scop(points, 1e4, climate, P_off=10, reversible=False)
    assert heating_only.electricity - rating.electricity == pytest.approx(summer)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": {name: ANNEX[name] for name in "ABDE"}}, "Point C, at 7 °C, is missing"),
        ({"points": ANNEX | {"F": (9700, 3.3)}}, "Give T_bivalent"),
        ({"points": ANNEX | {"H": (1, 1)}}, "'H' is no point"),
        ({"points": ANNEX | {"A": 9550}}, r"Give \(capacity, COP\)"),
        ({"points": ANNEX | {"A": (9550, 3, 90)}}, "at most 1"),
        ({"points": ANNEX | {"A": (9550, 0)}}, "COP at point A"),
        ({"P_design": 11.46}, "write kilowatts"),
        ({"T_limit": 2}, "kelvin"),
        ({"climate": "cold"}, "colder"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(ModelError, match=message):
        scop(**{"points": ANNEX, "P_design": 11460} | change)


class Unit(Component):
    """Half of Carnot's COP to its outlet. Below 5 °C it stops heating for the last tenth of each hour."""

    def __init__(self):
        self.T_outdoor, self.T_sink = Input(280, unit="K"), Input(300, unit="K")
        self.RH_outdoor, self.speed = Input(0.5), Input(50, unit="rev/s")
        self.Q_heating, self.T_supply, self.power = Variable(), Variable(), Variable()
        self.defrosting, self.hour = Discrete(0), Discrete(0)

    def equations(self):
        yield self.Q_heating == 100 * self.speed * (1 - self.defrosting)
        yield self.T_supply == self.T_sink + 100 * self.speed / 1500
        yield self.power == 100 * self.speed * (self.T_supply - self.T_outdoor) / (0.5 * self.T_supply)

    def events(self):
        yield when(self.time > self.hour + 3240, {self.defrosting: self.T_outdoor < 278})
        yield when(self.time > self.hour + 3600, {self.defrosting: 0, self.hour: self.hour + 3600})


@pytest.mark.filterwarnings("ignore::acausal.AcausalWarning")
@pytest.mark.parametrize("defrosts", [False, True])
def test_a_model_is_solved_at_the_points_of_the_standard(defrosts):
    rating = scop_of(flatten(Unit()), 8e3, T_supply="55 degC", speeds=(20, 75), defrosts=defrosts)
    outdoor, water = np.array([-10, -7, 2, 7, 12]), np.array([55, 52, 42, 36, 30])
    running = np.where(defrosts & (outdoor < 5), 0.9, 1)
    assert list(rating.points.index) == list("EABCD")
    capacity = np.clip(8e3 * (16 - outdoor) / 26, 2000, 7500)
    assert rating.points.capacity.to_numpy() == pytest.approx(running * capacity, rel=2e-3)
    cop = 0.5 * (water + 273.15) / (water - outdoor)
    assert rating.points.cop.to_numpy() == pytest.approx(running * cop, rel=2e-3)
    assert ("not counted" in str(rating)) != defrosts


class Steep(Component):
    """Its heat rises as the cube of the speed."""

    def __init__(self):
        self.T_outdoor, self.T_sink = Input(280, unit="K"), Input(300, unit="K")
        self.speed, self.Q_heating = Input(50, unit="rev/s"), Variable()
        self.power = self.Q_heating / 4

    def equations(self):
        yield self.Q_heating == 5e3 * (self.speed / 50) ** 3


def test_a_speed_that_overshoots_still_settles_on_the_load():
    rating = scop_of(flatten(Steep()), 8e3, speeds=(20, 90), names={"RH_outdoor": None, "T_supply": None})
    assert list(rating.points.capacity) == pytest.approx(list(rating.points.load), rel=2e-3)


def test_a_model_with_other_names_is_told_so():
    with pytest.raises(ModelError, match="no input 'T_air'"):
        scop_of(flatten(Unit()), 8e3, names={"T_outdoor": "T_air"})
