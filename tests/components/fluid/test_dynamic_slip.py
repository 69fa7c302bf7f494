import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import flatten
from components.fluid import DynamicSlip, Pipe, Start
from tests.components.fluid.pipe_rig import Rig

P, D = 5e5, 0.01


@pytest.fixture(scope="module")
def model():
    pipe = Pipe("R134a", 3, D, 6, slip=DynamicSlip(zeta=0.4), start=Start(p=P, x=0.3))
    return flatten(Rig(pipe, p=P, h=300e3, m=0.01))


@pytest.mark.parametrize(
    ("m_flow", "zeta", "rise"), [(0.01, 0.4, 0), (-0.01, 0.4, 0), (0.01, 2, 0), (0.01, 0.4, 3)]
)
def test_in_developed_flow_the_drag_balances_the_pressure_gradient(model, m_flow, zeta, rise):
    point = model.steady({"m": m_flow, "pipe.slip.zeta": zeta, "pipe.rise": rise})
    cell = 4 if m_flow > 0 else 1
    p = point["pipe.cells[*].p"]
    gradient = (p[cell - 1] - p[cell + 1]) / 1.0
    v_l, v_v = (1 / PropsSI("D", "P", p[cell], "Q", x, "R134a") for x in (0, 1))
    dw = point[f"pipe.drifts[{cell}].dw"]
    assert zeta / (2 * D) * abs(dw) * dw == pytest.approx((v_v - v_l) * gradient, rel=0.02)

    x, void = point[f"pipe.cells[{cell}].x_flow"], point[f"pipe.cells[{cell}].void"]
    G = m_flow / (np.pi / 4 * D**2)
    # Speeds are rounded at 0.05 m/s, which costs 1.1 % in the riser's slow liquid.
    assert G * x * v_v / void - G * (1 - x) * v_l / (1 - void) == pytest.approx(dw, rel=0.015)


@pytest.mark.parametrize("h", [190e3, 430e3], ids=["liquid", "vapor"])
def test_a_single_phase_carries_its_own_enthalpy(model, h):
    point = model.steady({"h": h})
    assert point["pipe.cells[*].h"] == pytest.approx(h)
    rho = PropsSI("D", "P", point["pipe.cells[*].p"], "H", h, "R134a")
    assert point["pipe.cells[*].rho"] == pytest.approx(rho, rel=1e-3)
