"""Every friction and heat transfer closure, and a user's own, inside a pipe."""

import casadi as ca
import numpy as np
import pytest

from acausal import Parameter, Table, flatten
from components.closures import Boiling, Friction, HeatTransfer, Slip, TwoPhaseFlow
from components.closures.catalog import CATALOG
from components.fluid import Pipe, Start
from components.media import Fluid
from components.thermal import HeatFlowSource
from tests.components.fluid.pipe_rig import Rig, assert_totals_close, drop

P, D, M_FLOW = 3e5, 0.01, 0.01
G = M_FLOW / (np.pi / 4 * D**2)
WET = Start(p=P, x=0.3)


def distinct(kind):
    """One name for each closure."""
    return sorted({build: name for name, build in CATALOG[kind.kind].items()}.values())


def flow_at(p, G=G):
    return TwoPhaseFlow.saturated("R134a", G=G, D=D, p=p)


@pytest.mark.parametrize("name", [name for name in distinct(Friction) if name != "none"])
def test_friction(name):
    length = 0.05 if name == "martin" else 1  # a metre between plates would lose a sixth of the pressure
    pipe = Pipe("R134a", length, D, 1, friction=name, heat_transfer=None, start=WET, advection="upwind")
    model = flatten(Rig(pipe, p=P, h=280e3, m=M_FLOW))
    result = model.simulate([0, 20], {"m": Table([1, 5], [M_FLOW, -M_FLOW])}, start="steady", rtol=1e-5)
    gradient = Friction.named(name).gradient(result["pipe.cells[0].x_flow"], flow_at(P))
    assert drop(result) == pytest.approx(gradient * [length, -length], rel=0.02)


class BothWays(Rig):
    """The first pipe touches a wall of given temperature, and the second is given its heat flow."""

    def __init__(self, closure):
        pipes = [
            Pipe("R134a", 1, D, 1, heat_transfer=closure, start=WET, advection="upwind") for _ in range(2)
        ]
        super().__init__(*pipes, p=P, h=260e3, m=M_FLOW, T_wall=277)
        self.heaters[1] = HeatFlowSource(300.0)


@pytest.mark.parametrize("name", distinct(HeatTransfer))
def test_heat_transfer(name):
    closure = HeatTransfer.named(name)
    values = {"T_wall": Table([1, 5], [277, 271]), "heaters[1].Q_flow": Table([1, 5], [300, -200])}
    result = flatten(BothWays(closure)).simulate([0, 20], values, start="steady", rtol=1e-5)
    for i in range(2):
        p, q, T, T_wall = (result[f"pipes[{i}].cells[0].{name}"] for name in ("p", "q", "T", "heat.T"))
        flow = flow_at(p)
        h_in = result["pipes[0].port_b.h_outflow"] if i else 260e3
        x_in = (h_in - Fluid("R134a").saturation(p).liquid.h) / flow.h_lg
        assert np.sign(q).tolist() == [1, -1]
        assert q == pytest.approx(closure.coefficient(x_in, flow, q, T_wall - T) * (T_wall - T), rel=2e-3)
    assert_totals_close(result)


class Chisholm(Slip):
    def __init__(self, factor=1.0):
        self.factor = Parameter(factor, min=0)

    def ratio(self, x, flow):
        return self.factor * ca.sqrt(1 + x * (flow.liquid.rho / flow.vapor.rho - 1))


class Butterworth(Slip):
    def void_fraction(self, x, flow):
        return 1 / (1 + 0.28 * ((1 - x) / x) ** 0.64 * (flow.vapor.rho / flow.liquid.rho) ** 0.36)


class Linear(Friction):
    def __init__(self):
        self.c = Parameter(2.0)

    def gradient(self, x, flow):
        return self.c * flow.G


class Pool(Boiling):
    def __init__(self):
        self.C = Parameter(5.0)

    def formula(self, x, flow, q, dT):
        return self.C * q**0.7


def test_a_users_closures_and_their_constants():
    pipe = Pipe("R134a", 2, D, 3, slip=Chisholm(), friction=Linear(), heat_transfer=Pool(), start=WET)
    model = flatten(Rig(pipe, p=P, h=240e3, m=M_FLOW, Q=600))
    changed = {"pipe.slip.factor": 1.5, "pipe.friction.c": 5.0, "pipe.heat_transfer.boiling.C": 8.0}
    for values in ({}, changed):
        factor, c, C = ((model.defaults | values)[name] for name in changed)
        point = model.steady(values)
        x, p, q = (point[f"pipe.cells[*].{name}"] for name in ("x_flow", "p", "q"))
        R = flow_at(p).liquid.rho / flow_at(p).vapor.rho
        assert point["pipe.cells[*].slip_ratio"] == pytest.approx(factor * np.sqrt(1 + x * (R - 1)))
        assert point["pipe.faces[*].dp_friction"].sum() == pytest.approx(2 * c * G)
        assert point["pipe.cells[*].alpha"] == pytest.approx(C * q**0.7, rel=1e-4)


def test_a_users_void_fraction_serves_from_liquid_to_vapor():
    pipe = Pipe("R134a", 4, D, 5, slip=Butterworth(), start=WET, advection="upwind")
    model = flatten(Rig(pipe, p=P, h=150e3, m=M_FLOW))
    result = model.simulate([120], {"Q": Table([5, 25], [0, 2800])}, rtol=1e-5)
    x, p, void, stored = (result[f"pipe.cells[*].{name}"][0] for name in ("x_flow", "p", "void", "x"))
    flow = flow_at(p[1:4])
    expected = 1 / (1 + 0.28 * (1 / x[1:4] - 1) ** 0.64 * (flow.vapor.rho / flow.liquid.rho) ** 0.36)
    assert void[1:4] == pytest.approx(expected, rel=1e-4)
    assert stored[-1] > 1
