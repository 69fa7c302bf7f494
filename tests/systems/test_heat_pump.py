import numpy as np
import pytest

from acausal import ModelError, SolverError, flatten
from benchmarks import campaign
from benchmarks.heat_pump import rounding_bias
from benchmarks.tespy_cycle import TespyCycle
from components.closures import Slip
from systems import HeatPump

RESULTS = ["p_evap", "p_cond", "superheat", "subcooling", "Q_evap", "Q_cond", "power", "cop", "mass"]


@pytest.fixture(scope="module")
def model():
    return flatten(HeatPump())


@pytest.fixture(scope="module")
def point(model):
    return model.steady()


def test_it_starts_from_equalized_rest_with_exactly_its_charge(model):
    from CoolProp.CoolProp import PropsSI

    result = model.simulate([0.0], {"speed": 0, "charge": "400 g", "T_ambient": "15 degC"})
    for side in ("evaporator", "condenser"):
        assert result[f"{side}.pipe.cells[*].p"] == pytest.approx(
            PropsSI("P", "T", 288.15, "Q", 0, "R290"), 1e-4
        )
    assert result["mass"] == pytest.approx(0.4, rel=1e-13)


def test_the_steady_state_is_where_a_long_run_ends(model, point):
    result = model.simulate(3000)
    assert [result[name][-1] for name in RESULTS] == pytest.approx(
        [point[name] for name in RESULTS], rel=1e-4
    )
    assert point["mass"] == pytest.approx(model.defaults["charge"], rel=1e-12)
    assert point["Q_cond"] == pytest.approx(point["Q_evap"] + point["power"], rel=1e-9)


@pytest.mark.parametrize("fluid", ["R290", "R134a", "R32", "R410A", "R717", "R407C", "R600a"])
def test_its_defaults_suit_the_fluid_and_tespy_finds_the_same_cop(fluid):
    point = flatten(HeatPump(fluid, advection="upwind")).steady()
    assert 3 < point["superheat"] < 10
    assert 1 < point["subcooling"] < 12
    assert 6.5e3 < point["Q_cond"] < 9.5e3
    assert point["cop"] == pytest.approx(TespyCycle.like(point, fluid).cop(), rel=2e-3)


def test_the_charge_follows_from_a_given_subcooling(model, point):
    designed = model.steady(targets={"subcooling": "3 delta_degC"}, free=["charge"], guess=point)
    assert designed["subcooling"] == pytest.approx(3)
    assert designed["mass"] == pytest.approx(designed["charge"], rel=1e-10)
    assert designed["charge"] < point["charge"]
    assert model.steady({"charge": designed["charge"]})["subcooling"] == pytest.approx(3)


def test_a_subcooling_is_found_across_folds_and_from_where_there_is_none():
    model = flatten(HeatPump("R717", advection="upwind"))
    for share, subcooling in ((1, 0.5), (1, 3), (0.4, 5)):
        values = {"charge": share * model.defaults["charge"]}
        point = model.steady(values, targets={"subcooling": subcooling}, free=["charge"])
        assert point["subcooling"] == pytest.approx(subcooling)


def test_a_warm_start_takes_the_new_charge_and_not_that_of_its_guess(model, point):
    for share in (1.05, 0.95, 0.95):
        charge = share * point["charge"]
        assert model.steady({"charge": charge}, guess=point)["mass"] == pytest.approx(charge, rel=1e-12)


def test_rounding_the_density_moves_charge_and_pressures_by_under_one_percent(model, point):
    charge, pressure = rounding_bias(model, point, "R290")
    assert 1e-4 < charge < 0.01
    assert 0 < pressure < 0.01


@pytest.mark.parametrize("slip", [*Slip.names(), "dynamic"])
def test_it_starts_with_every_slip_closure(slip):
    result = flatten(HeatPump(cells=3, slip=slip, advection="upwind")).simulate(60, rtol=1e-5)
    assert result["p_cond"][-1] > 2 * result["p_evap"][-1]
    assert np.ptp(result["mass"]) < 1e-10 * result["mass"][0]


def test_a_loop_packed_with_liquid_ends_in_the_error_that_says_so():
    model = flatten(HeatPump(cells=3))
    charge = 490 * model.defaults["filling.volume"]  # 98 % of the liquid's density at 20 °C
    with pytest.raises(SolverError, match=r"t = .*\.p' is .*outside its range.*n-Propane") as caught:
        model.simulate(600, {"charge": charge, "speed": 0, "T_source": 330, "T_sink": 330})
    assert 0 < caught.value.result.time[-1] <= caught.value.time


def test_a_fluid_that_cannot_condense_is_refused():
    with pytest.raises(ModelError, match="CO2Cycle"):
        HeatPump("CO2")


@pytest.mark.parametrize("plant", [1, 3, 22, 24])
def test_a_slice_of_the_campaign(plant):
    outcomes = campaign.run_plant(plant, runs=1)
    assert outcomes[-1].passed, outcomes
