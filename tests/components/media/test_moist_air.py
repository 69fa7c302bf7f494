"""Moist air against PsychroLib, and its water on the way through a plant."""

import numpy as np
import psychrolib as psy
import pytest

from acausal import AcausalWarning, Component, ModelError, Ramp, connect, flatten
from components.balances import closure
from components.fluid import (
    Channel,
    Fan,
    FluidTemperatureSensor,
    MassFlowSource,
    MixingVolume,
    PressureSource,
    Start,
    Valve,
    VolumeFlowSink,
    series,
)
from components.media import Air, MoistAir
from components.thermal import TemperatureSource

psy.SetUnitSystem(psy.SI)
AIR, ZERO = MoistAir(), 273.15


@pytest.mark.parametrize("p", [101325, 8e4])
@pytest.mark.parametrize(("t", "RH"), [(-30, 0.6), (-7, 0.75), (-1, 1.0), (2, 0.84), (20, 0.1), (50, 0.95)])
def test_against_psychrolib_over_water_and_ice(t, RH, p):
    T, W = ZERO + t, psy.GetHumRatioFromRelHum(t, RH, p)
    wet, dew = psy.GetTWetBulbFromHumRatio(t, W, p), psy.GetTDewPointFromHumRatio(t, W, p)
    assert AIR.saturation_pressure(T) == pytest.approx(psy.GetSatVapPres(t), rel=1e-9)
    assert AIR.saturation_ratio(p, T) == pytest.approx(psy.GetSatHumRatio(t, p), rel=1e-9)
    assert AIR.humidity_ratio(p, T, RH=RH) == pytest.approx(W, rel=1e-9)
    assert AIR.humidity_ratio(p, T, T_dew=ZERO + dew) == pytest.approx(W, rel=1e-6)
    assert AIR.humidity_ratio(p, T, T_wet_bulb=ZERO + wet) == pytest.approx(
        psy.GetHumRatioFromTWetBulb(t, wet, p), rel=1e-9
    )
    assert AIR.relative_humidity(p, T, W) == pytest.approx(RH, rel=1e-9)
    assert [AIR.wet_bulb(p, T, W), AIR.dew_point(p, W)] == pytest.approx([ZERO + wet, ZERO + dew], abs=1e-3)
    assert AIR.enthalpy(p, T, W) == pytest.approx(psy.GetMoistAirEnthalpy(t, W), rel=1e-12)
    assert AIR.temperature(p, psy.GetMoistAirEnthalpy(t, W), W) == pytest.approx(T, rel=1e-12)
    assert AIR.density(p, T, W) == pytest.approx(psy.GetMoistAirDensity(t, W, p), rel=1e-6)


def test_weather_data_refer_to_water_below_freezing():
    W = MoistAir(over="water").humidity_ratio(1e5, ZERO - 10, RH=np.array([0.5, 1]))
    assert W == pytest.approx(
        [psy.GetHumRatioFromVapPres(share * 286.56, 1e5) for share in (0.5, 1)], rel=1e-4
    )


class Duct(Component):
    """Outdoor and indoor air mix, and pass a fan, a duct, a room and a damper."""

    def __init__(self, **humidity):
        self.outdoors = MassFlowSource(AIR, 0.1, T="7 degC", **humidity)
        self.indoors = MassFlowSource(AIR, 0.3, T="20 degC", RH=0.5)
        self.fan, self.duct = Fan(AIR, 0.35, 40), Channel(AIR, 5, 0.3, 2)
        self.room = MixingVolume(AIR, 2, Start(T="25 degC", RH=0.3))
        self.damper, self.sensor = Valve(AIR, Kv=1000, dp_small=1), FluidTemperatureSensor(AIR)
        self.exhaust = PressureSource(AIR, 101325, T="0 degC", W=0)

    def equations(self):
        mixed = self.outdoors, self.indoors, self.sensor
        yield from series(*mixed, self.fan, self.duct, self.room, self.damper, self.exhaust)


@pytest.mark.parametrize(
    "humidity",
    [{"RH": 0.8683}, {"T_wet_bulb": "6 degC"}, {"T_dew": "4.956 degC"}, {"W": "5.386 g/kg"}],
    ids=str,
)
def test_water_mixes_passes_every_part_and_is_conserved(humidity):
    result = flatten(Duct(**humidity)).simulate([0, 150])
    indoors = psy.GetHumRatioFromRelHum(20, 0.5, result["fan.port_a.p"][-1])
    assert result["room.W"][0] == pytest.approx(psy.GetHumRatioFromRelHum(25, 0.3, 101325))
    for name in ("sensor.W", "damper.port_b.W_outflow"):
        assert result[name][-1] == pytest.approx((5.386e-3 + 3 * indoors) / 4, rel=1e-3)
    volume = psy.GetMoistAirVolume(
        result["sensor.T"][-1] - ZERO, result["sensor.W"][-1], result["fan.port_a.p"][-1]
    )
    assert result["fan.V_flow"][-1] == pytest.approx(0.4 * volume, rel=1e-4)
    found = closure(result)
    assert abs(found.water.added[-1]) > 1e-3
    assert found.water.error < 1e-10
    assert found.energy.error < 1e-3


def test_the_water_reverses_with_the_flow():
    result = flatten(Duct(RH=0.5)).simulate(200, {"indoors.m_flow": Ramp(0, 10, 0.3, -0.3)})
    assert result["room.W"][-1] == pytest.approx(0, abs=1e-6)
    assert closure(result).water.error < 1e-10


@pytest.mark.filterwarnings("error::acausal.AcausalWarning")
def test_a_channel_starts_humid_and_warns_of_dew_on_its_wall():
    class Cooled(Component):
        def __init__(self):
            self.room, self.wall = MassFlowSource(AIR, 0.01, T=300, RH=0.6), TemperatureSource(295)
            self.duct = Channel(AIR, 1, 0.05, 1, start=Start(T=298, RH=0.4))
            self.sensor, self.out = FluidTemperatureSensor(AIR), PressureSource(AIR, 101325, T=300, W=0)

        def equations(self):
            yield from series(self.room, self.duct, self.sensor, self.out)
            yield connect(self.wall.port, *self.duct.heat)

    model = flatten(Cooled())
    result = model.simulate([0, 10])
    assert result["duct.cells[0].RH"][0] == pytest.approx(0.4, rel=1e-3)
    RH = psy.GetRelHumFromHumRatio(result["sensor.T"][-1] - ZERO, result["sensor.W"][-1], 101325)
    assert result["sensor.RH"][-1] == pytest.approx(RH)
    with pytest.warns(AcausalWarning, match="Water would condense"):
        model.steady({"wall.T": psy.GetTDewPointFromRelHum(300 - ZERO, 0.6) + ZERO - 1})


def test_a_volume_flow_is_that_of_the_moist_air():
    class Draw(Component):
        def __init__(self):
            self.room, self.sink = PressureSource(AIR, 1e5, T=ZERO + 35, RH=0.9), VolumeFlowSink(AIR, 1.0)

        def equations(self):
            yield connect(self.room.port, self.sink.port)

    expected = 1 / psy.GetMoistAirVolume(35, psy.GetHumRatioFromRelHum(35, 0.9, 1e5), 1e5)
    assert flatten(Draw()).steady()["sink.port.m_flow"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (Duct, "no humidity"),
        (lambda: Duct(RH=0.5, W=0.003), "one of RH"),
        (lambda: flatten(Duct(RH=80)).simulate(1), "80 % as 0.8"),
        (lambda: flatten(Duct(T_dew="9 degC")).simulate(1), "above the dry bulb"),
        (lambda: PressureSource(AIR, 1e5, h=2e4, RH=0.5), "needs the dry bulb"),
        (lambda: PressureSource(Air(), 1e5, T=280, RH=0.5), "air carries nothing else"),
        (lambda: AIR.humidity_ratio(1e5, 310, T_wet_bulb=275), "Even dry air"),
    ],
)
def test_mistakes(build, message):
    with pytest.raises(ModelError, match=message):
        build()
