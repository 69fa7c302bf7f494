"""Both arrangements against effectiveness-NTU, with the secondary flow in both directions."""

import functools

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Component, ModelError, Step, connect, flatten
from components.closures import ConstantCoefficient
from components.fluid import Channel, MassFlowSource, Pipe, PressureSource, Start, series
from components.media import Air, Liquid
from systems import CounterflowExchanger, FinnedCoil, ParallelFlowExchanger, PlainFins
from tests.components.fluid.pipe_rig import assert_totals_close

BRINE = Liquid.constant(rho=1000, cp=4000, mu=1e-3, k=0.6)
P, T_COLD, T_HOT = 20e5, 280.0, 284.0
UA = np.pi * 0.01 * 2 / (1 / 2000 + 1 / 3000)


class Stand(Component):
    """Subcooled R134a, whose heat capacity hardly changes over 4 K, beside a liquid."""

    def __init__(self, arrangement, cells):
        pipe = Pipe(
            "R134a",
            2,
            0.01,
            cells,
            heat_transfer=ConstantCoefficient(2000),
            start=Start(p=P, T=T_COLD),
            advection="upwind",
        )
        channel = Channel(
            BRINE, 2, 0.01, cells, heat_transfer=ConstantCoefficient(3000), T_start=T_COLD, advection="upwind"
        )
        self.exchanger = arrangement(pipe, channel, 100, T_COLD)
        self.inlet, self.outlet = (
            MassFlowSource("R134a", 0.04, T=T_COLD),
            PressureSource("R134a", P, T=T_COLD),
        )
        self.supply, self.drain = MassFlowSource(BRINE, 0.02, T=T_HOT), PressureSource(BRINE, 1e5, T=T_HOT)

    def equations(self):
        yield connect(self.inlet.port, self.exchanger.port_a)
        yield connect(self.exchanger.port_b, self.outlet.port)
        yield connect(self.supply.port, self.exchanger.secondary_a)
        yield connect(self.exchanger.secondary_b, self.drain.port)


@functools.cache
def stand(arrangement, cells):
    return flatten(Stand(arrangement, cells))


@pytest.mark.parametrize(
    ("arrangement", "direction", "subtype"),
    [
        (CounterflowExchanger, 1, "counterflow"),
        (CounterflowExchanger, -1, "parallel"),
        (ParallelFlowExchanger, 1, "parallel"),
        (ParallelFlowExchanger, -1, "counterflow"),
    ],
)
def test_the_duty_converges_to_that_of_effectiveness_ntu(arrangement, direction, subtype):
    low, high = 0.04 * PropsSI("C", "P", P, "T", 281.2, "R134a"), 0.02 * 4000
    exact = ht.effectiveness_from_NTU(UA / low, low / high, subtype) * low * (T_HOT - T_COLD)
    coarse, fine = (
        stand(arrangement, cells).steady({"supply.m_flow": direction * 0.02})["exchanger.Q_flow"]
        for cells in (6, 12)
    )
    assert (exact - coarse) / (exact - fine) == pytest.approx(2, rel=0.1)
    assert 2 * fine - coarse == pytest.approx(exact, rel=7e-3)  # Richardson's extrapolation


def test_energy_is_conserved_while_the_secondary_flow_reverses():
    result = stand(CounterflowExchanger, 6).simulate(60, {"supply.m_flow": Step(20, 0.02, -0.02)})
    assert_totals_close(result)
    assert result["exchanger.Q_flow"][-1] > 100


def test_the_two_sides_need_as_many_cells():
    with pytest.raises(ModelError, match="3 cells on one side and 4"):
        CounterflowExchanger(Pipe("R134a", 1, 0.01, 3), Channel(BRINE, 1, 0.01, 4), 100)


def test_a_liquid_flows_through_a_finned_coil():
    """Every cell meets fresh air and the liquid is mixed across it: a cross flow with one side mixed."""

    class DryCooler(Component):
        def __init__(self):
            tubes = Channel(BRINE, 8, 0.009, 4, tubes=3, heat_transfer=ConstantCoefficient(1e6))
            self.coil = FinnedCoil(tubes, PlainFins(rows=2), "3 kJ/K")
            self.supply, self.drain = MassFlowSource(BRINE, 0.1, T=303), PressureSource(BRINE, 2e5, T=300)
            self.fan, self.sky = MassFlowSource(Air(), 0.5, T=300), PressureSource(Air(), 1e5, T=300)

        def equations(self):
            yield from series(self.supply, self.coil, self.drain)
            yield from series(self.fan, self.coil, self.sky)

    point = flatten(DryCooler()).steady()
    conductance = point["coil.secondary.alpha"] * point["coil.surface"]
    liquid, air = 0.1 * 4000, 0.5 * PropsSI("C", "P", 1e5, "T", 301, "Air")
    bare, finned = (
        3 * liquid * ht.effectiveness_from_NTU(UA / liquid, liquid / air, "crossflow, mixed Cmin")
        for UA in (conductance, conductance * point["coil.secondary.fin_efficiency"])
    )
    assert 0.99 * finned < -point["coil.Q_flow"] < bare
    assert point["coil.mass"] == 0
