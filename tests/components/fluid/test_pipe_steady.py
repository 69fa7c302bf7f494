"""Steady pipes against CoolProp, fluids and hand calculations."""

import math

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Component, ModelError, Ramp, connect, flatten
from components.fluid import FluidPort, Pipe, Start
from components.media import Liquid
from tests.components.fluid.pipe_rig import Rig, drop

P, D = 3e5, 0.01
AREA = math.pi / 4 * D**2
WET = Start(p=P, x=0.3)


def saturated(key, x, p=P):
    return PropsSI(key, "P", p, "Q", x, "R134a")


@pytest.fixture(scope="module", params=["quasi-static", "dynamic"])
def liquid_pipe(request):
    pipe = Pipe("R134a", 4, D, 3, friction="colebrook", momentum=request.param, start=Start(p=10e5, T=280))
    return flatten(Rig(pipe, p=10e5, h=PropsSI("H", "P", 10e5, "T", 280, "R134a"), m=0.05))


@pytest.mark.parametrize(("m_flow", "roughness"), [(1e-3, 0), (0.05, 0), (0.05, 5e-5), (-0.05, 0)])
def test_friction_is_darcys(liquid_pipe, m_flow, roughness):
    rho, mu = (PropsSI(key, "P", 10e5, "T", 280, "R134a") for key in "DV")
    G = m_flow / AREA
    factor = fluids.friction_factor(abs(G) * D / mu, roughness / D)
    point = liquid_pipe.steady({"m": m_flow, "pipe.roughness": roughness})
    assert drop(point) == pytest.approx(factor * 4 / D * G * abs(G) / (2 * rho), rel=5e-3)


@pytest.mark.parametrize(("m_flow", "rise"), [(0.05, 3), (0.05, -4), (-0.05, 3)])
def test_gravity_adds_the_weight_of_the_column(liquid_pipe, m_flow, rise):
    level, tilted = (drop(liquid_pipe.steady({"m": m_flow, "pipe.rise": z})) for z in (0, rise))
    assert tilted - level == pytest.approx(
        PropsSI("D", "P", 10e5, "T", 280, "R134a") * 9.80665 * rise, rel=1e-3
    )


def test_tubes_in_parallel_share_the_flow(liquid_pipe):
    one, three = liquid_pipe.steady(), liquid_pipe.steady({"m": 0.15, "pipe.tubes": 3})
    assert drop(three) == pytest.approx(drop(one), rel=1e-6)
    assert three["pipe.mass"] == pytest.approx(3 * one["pipe.mass"], rel=1e-6)


@pytest.fixture(scope="module")
def boiling_pipe():
    """Short and wide, so that the properties are those at one pressure."""
    pipe = Pipe("R134a", 0.5, D, 10, slip="zivi", friction="friedel", start=WET)
    return flatten(Rig(pipe, p=P, h=saturated("H", 0.2), m=0.008))


def zivi_acceleration(x_in, x_out):
    rho_l, rho_v = saturated("D", 0), saturated("D", 1)
    voids = [fluids.Zivi(x, rho_l, rho_v) for x in (x_in, x_out)]
    return fluids.two_phase_dP_acceleration(0.008, D, x_in, x_out, *voids, rho_l, rho_v)


def heated(model, x_in, x_out, m_flow=0.008):
    Q = abs(m_flow) * (saturated("H", x_out) - saturated("H", x_in))
    point = model.steady({"m": m_flow, "h": saturated("H", x_in), "Q": Q})
    return drop(point) - point["pipe.faces[*].dp_friction"].sum()


@pytest.mark.parametrize("direction", [1, -1])
def test_evaporation_costs_the_acceleration_drop(boiling_pipe, direction):
    expected = direction * zivi_acceleration(0.2, 0.8)
    assert heated(boiling_pipe, 0.2, 0.8, direction * 0.008) == pytest.approx(expected, rel=0.01)


def test_without_inertia_condensation_recovers_only_part_of_the_pressure(boiling_pipe):
    assert 0.3 < heated(boiling_pipe, 0.8, 0.2) / zivi_acceleration(0.8, 0.2) < 1


def test_faces_with_inertia_recover_it_all():
    pipe = Pipe("R134a", 0.5, D, 3, slip="zivi", friction="friedel", momentum="dynamic", start=WET)
    Q = 0.008 * (saturated("H", 0.2) - saturated("H", 0.8))
    point = flatten(Rig(pipe, p=P, h=saturated("H", 0.8), m=0.008, Q=Q)).steady()
    inner = (point["pipe.faces[*].dp"] - point["pipe.faces[*].dp_friction"])[1:-1]
    assert inner.sum() == pytest.approx(zivi_acceleration(0.6, 0.2), rel=0.01)


def test_a_two_phase_column_weighs_what_its_void_fraction_says(boiling_pipe):
    rho_l, rho_v = saturated("D", 0), saturated("D", 1)
    void = fluids.Zivi(0.2, rho_l, rho_v)
    weight = drop(boiling_pipe.steady({"pipe.rise": 0.5})) - drop(boiling_pipe.steady())
    assert weight == pytest.approx((void * rho_v + (1 - void) * rho_l) * 9.80665 * 0.5, rel=0.01)


def test_two_phase_friction_is_friedels(boiling_pipe):
    phases = [saturated(key, x) for key in "DV" for x in (0, 1)]
    expected = fluids.Friedel(0.008, 0.2, *phases, saturated("I", 0), D, L=0.5)
    assert drop(boiling_pipe.steady()) == pytest.approx(expected, rel=0.03)  # fluids has Colebrook's factor


def test_two_pipes_in_series_approach_one_of_twice_the_length():
    def solved(*pipes):
        point = flatten(Rig(*pipes, p=P, h=saturated("H", 0.1), m=0.01, T_wall=279)).steady()
        return np.array([drop(point), point["pipes[*].mass"].sum(), point["pipes[*].Q_flow"].sum()])

    def pipe(length, cells):
        return Pipe("R134a", length, D, cells, slip="zivi", start=WET, advection="upwind")

    coarse, fine = (abs(solved(pipe(2, n), pipe(2, n)) / solved(pipe(4, 2 * n)) - 1).max() for n in (2, 6))
    assert fine < 0.005
    assert fine < 0.5 * coarse


class Wrapped(Component):
    """Passes a pipe's ports up through one more level."""

    def __init__(self, inner):
        self.port_a, self.port_b = FluidPort(inner.fluid), FluidPort(inner.fluid)
        self.inner, self.fluid, self.cells, self.heat = inner, inner.fluid, inner.cells, inner.heat

    def equations(self):
        yield connect(self.port_a, self.inner.port_a)
        yield connect(self.inner.port_b, self.port_b)


def test_a_nested_pipe_agrees_with_its_flat_twin_through_a_reversal():
    def run(wrap):
        pipe = wrap(Pipe("R134a", 4, D, 3, slip="levy", start=WET))
        model = flatten(Rig(pipe, p=P, h=240e3, h_back=300e3, m=0.01, T_wall=278))
        return model.simulate(np.linspace(0, 20, 21), {"m": Ramp(5, 10, 0.01, -0.01)}, rtol=1e-7)

    flat, nested = run(lambda pipe: pipe), run(lambda pipe: Wrapped(Wrapped(pipe)))
    for name in ("pipe.cells[*].p", "pipe.cells[*].h", "pipe.port_a.h_outflow", "outlet.energy_added"):
        assert nested[name] == pytest.approx(flat[name], rel=1e-5)


def test_a_blend_boils_along_its_glide():
    def blend(key, x, p):
        return PropsSI(key, "P", p, "Q", x, "R407C")

    h_in, h_out = blend("H", 0.1, 5e5), blend("H", 0.9, 5e5)
    pipe = Pipe("R407C", 2, D, 4, slip="zivi", start=Start(p=5e5, x=0.3), advection="upwind")
    point = flatten(Rig(pipe, p=5e5, h=h_in, m=0.005, Q=0.005 * (h_out - h_in))).steady()
    T, p, h, x_flow = (point[f"pipe.cells[*].{name}"] for name in ("T", "p", "h", "x_flow"))
    assert x_flow == pytest.approx([0.3, 0.5, 0.7, 0.9], abs=2e-3)
    assert T == pytest.approx(PropsSI("T", "P", p, "H", h, "R407C"), abs=0.03)
    felt = point["pipe.cells[*].heat.T"] - point["pipe.cells[*].q"] / point["pipe.cells[*].alpha"]
    assert felt == pytest.approx(blend("T", x_flow, p), abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cells": 0}, "at least 1"),
        ({"diameter": None}, "needs a diameter"),
        ({"momentum": "dynamik"}, "dynamic"),
        ({"advection": "second"}, "'upwind' or 'limited'"),
        ({"friction": "none"}, "neither friction nor inertia"),
        ({"slip": "dinamic"}, "dynamic"),
        ({"fluid": Liquid.constant(rho=1000, cp=4000, mu=1e-3, k=0.6)}, "Channel"),
    ],
)
def test_a_wrong_argument_says_what_to_give(arguments, message):
    with pytest.raises(ModelError, match=message):
        Pipe(**{"fluid": "R134a", "length": 1, "diameter": D} | arguments)


def test_a_pipe_cannot_rise_by_more_than_its_length(liquid_pipe):
    with pytest.raises(ModelError, match="not that long"):
        liquid_pipe.steady({"pipe.rise": 5})
