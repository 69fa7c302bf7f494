"""A bare number that seems to be in °C or bar is told how to write that."""

import pytest

from acausal import AcausalWarning, Input, ModelError, Sine, Table, Variable, der, flatten, studies
from components.fluid import PressureSource
from components.media import Fluid, Liquid
from components.thermal import TemperatureSource, ThermalMass
from tests.acausal.textbook import model_of

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


@pytest.fixture
def room():
    return model_of(
        lambda s: [der(s.T) == s.T_out - s.T],
        T_out=Input("5 degC", unit="K"),
        offset=Input(1, unit="K"),
        superheat=Input(5, unit="delta_K"),
        p=Input("10 bar", unit="Pa"),
        T=Variable(unit="K", start=293.15),
    )


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ({"T_out": 35}, 'write "35 degC"'),
        ({"T_out": Table([0, 1], [5, -5])}, 'below absolute zero.*write "-5 degC"'),
        ({"T_out": Table([0, 1, 2], [280, 12, 280])}, 'write "12 degC"'),
        ({"T_out": Table([0, 1], [280, -9999], unit="K")}, "below absolute zero"),
        ({"T_out": Sine(5, 1, offset=20)}, 'write "15 degC"'),
        ({"offset": -2}, "delta_K"),
        ({"p": Table([0, 1], [8, 12])}, 'write "12 bar"'),
    ],
)
def test_a_value_or_a_signals_extreme(room, values, advice):
    with pytest.warns(AcausalWarning, match=advice):
        room.simulate(1, values)


@pytest.mark.parametrize(
    "study",
    [
        lambda model: model.steady(targets={"T": 35}, free="T_out"),
        lambda model: studies.optimize(
            model, {"T_out": (280, 290)}, minimize="T", constraints={"T": (35, None)}
        ),
        lambda model: studies.calibrate(
            model, {"T_out": (280, 290)}, studies.Experiment({"T": Table([0, 1, 2], [36, 35, 37])})
        ),
    ],
)
def test_a_target_a_limit_or_a_measurement(room, study):
    with pytest.warns(AcausalWarning, match="'T' is as low as 35 K.*write \"35 degC\""):
        study(room)


def test_what_can_be_meant_passes_also_through_studies_and_starts(room):
    values = {"T_out": "77 K", "offset": 0, "superheat": -2, "p": 2e3}
    room.simulate(1, start=room.steady(values))
    assert studies.sensitivity(room, "T", "T_out", values=values)["T", "T_out"] == pytest.approx(1)
    flatten(TemperatureSource("4 K"))


@pytest.mark.parametrize(
    "make", [TemperatureSource, lambda T: ThermalMass(1, T), lambda T: ThermalMass(1, -T)]
)
def test_a_default_or_a_start(make):
    with pytest.warns(AcausalWarning, match='write "-?20 degC"'):
        flatten(make(20))


def test_a_default_pressure():
    with pytest.warns(AcausalWarning, match='write "3 bar"'):
        flatten(PressureSource(Liquid.constant(rho=1000, cp=4180, mu=1e-3, k=0.6), 3, T=300))


def test_an_error_gives_the_advice_too():
    with pytest.raises(ModelError, match='write "-5 degC"'):
        flatten(TemperatureSource(-5))
    with pytest.raises(ModelError, match="35 °C is 308.15 K"):
        Fluid("R134a").p_sat(35)
