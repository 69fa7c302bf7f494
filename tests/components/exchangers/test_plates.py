"""The brazed plate exchanger against a hand calculation with `fluids` and `ht`."""

import fluids
import ht
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import flatten
from benchmarks.machines.stand import Stand
from components.exchangers import BrazedPlateExchanger
from components.fluid import Start
from components.media import Liquid

P, T_COLD, T_WARM = 20e5, 290.0, 294.0
SHEET = fluids.PlateExchanger(1e-3, 7e-3, 60, width=0.1, length=0.4, plates=20)


def side(fluid, T, m_flow, channels):
    """The heat capacity flow, Martin's coefficient and his drop."""
    rho, mu, k, cp = (PropsSI(name, "T", T, "P", P, fluid) for name in "DVLC")
    G, D = m_flow / (channels * 2e-3 * 0.1), SHEET.D_hydraulic
    alpha = ht.Nu_plate_Martin(G * D / mu, mu * cp / k, 60, variant="VDI") * k / D
    return m_flow * cp, alpha, fluids.friction_plate_Martin_VDI(G * D / mu, 60) * 0.4 / D * G**2 / (2 * rho)


def test_two_liquids_follow_martin_and_the_effectiveness_of_counterflow():
    pack = BrazedPlateExchanger(
        "R134a", Liquid("water"), 20, 0.4, 0.1, 6, start=Start(p=P, T=T_COLD), advection="profile"
    )
    point = flatten(Stand(pack, P, {"m_flow": 0.6, "T": T_COLD}, {"m_flow": 0.4, "T": T_WARM})).steady()
    (C, inside, drop), (C_water, outside, water_drop) = (
        side("R134a", 292, 0.6, 9),
        side("Water", 293, 0.4, 10),
    )
    UA = SHEET.A_heat_transfer / (1 / inside + 0.3e-3 / 15 + 1 / outside)
    expected = ht.effectiveness_from_NTU(UA / C, C / C_water, "counterflow") * C * (T_WARM - T_COLD)
    assert point["exchanger.Q_flow"] == pytest.approx(expected, rel=0.01)
    assert point["inlet.port.p"] - P == pytest.approx(drop, rel=0.02)
    assert point["supply.port.p"] - point["drain.port.p"] == pytest.approx(water_drop, rel=0.02)
