import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Component, ModelError, Step, connect, flatten
from components.fluid import MassFlowSource, PressureSource, VolumeFlowSink


class Joined(Component):
    def __init__(self, flow, pressure):
        self.flow, self.pressure = flow, pressure

    def equations(self):
        yield connect(self.flow.port, self.pressure.port)


def test_the_totals_count_the_enthalpy_of_whichever_side_is_upstream():
    model = flatten(Joined(MassFlowSource("R134a", 0.1, T=300), PressureSource("R134a", "3 bar", h=200e3)))
    result = model.simulate([2, 3], {"flow.m_flow": Step(2, 0.1, -0.1)})
    delivered = 0.2 * PropsSI("H", "P", 3e5, "T", 300, "R134a")
    assert result["flow.port.p"] == pytest.approx(3e5)
    assert result["flow.mass_added"] == pytest.approx([0.2, 0.1])
    assert result["flow.energy_added"] == pytest.approx([delivered, delivered - 0.1 * 200e3], rel=1e-4)
    assert result["pressure.energy_added"] == pytest.approx(-result["flow.energy_added"])


@pytest.mark.parametrize("h", [180e3, 300e3, 430e3], ids=["liquid", "two-phase", "vapor"])
def test_a_volume_flow_takes_the_density_of_what_comes(h):
    point = flatten(Joined(VolumeFlowSink("R134a", 1e-3), PressureSource("R134a", 3e5, h=h))).steady()
    assert point["flow.port.m_flow"] == pytest.approx(
        1e-3 * PropsSI("D", "P", 3e5, "H", h, "R134a"), rel=1e-3
    )


@pytest.mark.parametrize("given", [{}, {"h": 3e5, "T": 300}])
def test_a_source_needs_either_enthalpy_or_temperature(given):
    with pytest.raises(ModelError, match="either h or T"):
        PressureSource("R134a", 3e5, **given)


def test_a_temperature_in_celsius_by_mistake_is_refused():
    with pytest.raises(ModelError, match="range of R134a"):
        flatten(Joined(MassFlowSource("R134a", 0.1, T=20), PressureSource("R134a", 3e5, h=2e5))).steady()
