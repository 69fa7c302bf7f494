"""Closed kinematic loops, and messages that must name the right equations."""

import casadi as ca
import numpy as np
import pytest

from acausal import (
    Component,
    Discrete,
    Flow,
    ModelError,
    Parameter,
    Port,
    SolverError,
    Stream,
    Variable,
    connect,
    der,
    in_stream,
    when,
)
from tests.acausal.textbook import model_of


@pytest.mark.parametrize(
    ("lengths", "guesses"), [((1, 3, -2), (0.3, 1.6)), ((1, 2.5, -2.5), (0.7, 1.9))], ids=["long", "equal"]
)
def test_a_four_bar_linkage_keeps_its_energy(lengths, guesses):
    def equations(s):
        yield sum(L * ca.cos(a) for L, a in zip(lengths, s.angle, strict=True)) == 3
        yield sum(L * ca.sin(a) for L, a in zip(lengths, s.angle, strict=True)) == 0
        for L, a, w, torque in zip(lengths, s.angle, s.speed, (1, 0, 0), strict=True):
            yield der(a) == w
            yield der(w) == torque + L * (s.fy * ca.cos(a) - s.fx * ca.sin(a))

    angle = [Variable(start=np.pi / 2), *(Variable(guess=guess) for guess in guesses)]
    speed = [Variable(start=0), Variable(), Variable()]
    result = model_of(equations, angle=angle, speed=speed, fx=Variable(), fy=Variable()).simulate(5)
    work = result["angle[0]"] - np.pi / 2
    assert work[-1] > 2 * np.pi
    assert (result["speed[*]"] ** 2).sum(axis=1) / 2 == pytest.approx(work, abs=2e-3)


def test_a_slider_crank_keeps_its_energy():
    def equations(s):
        yield ca.cos(s.crank) + 3 * ca.cos(s.rod) == s.x
        yield ca.sin(s.crank) + 3 * ca.sin(s.rod) == 0
        yield from (der(s.crank) == s.w, der(s.rod) == s.r, der(s.x) == s.v)
        yield der(s.w) == s.fy * ca.cos(s.crank) - s.fx * ca.sin(s.crank)
        yield der(s.r) == 3 * (s.fy * ca.cos(s.rod) - s.fx * ca.sin(s.rod))
        yield der(s.v) == -s.fx

    free = {name: Variable() for name in ("rod", "r", "v", "fx", "fy")}
    model = model_of(equations, crank=Variable(start=0), w=Variable(start=3), x=Variable(guess=4), **free)
    result = model.simulate(10)
    assert result["x"].min() == pytest.approx(2, abs=1e-3)
    assert result["w"] ** 2 + result["r"] ** 2 + result["v"] ** 2 == pytest.approx(10, rel=1e-3)


def test_equations_that_were_merged_as_aliases_are_listed():
    def equations(s):
        yield s.a == 1
        yield s.a == s.b
        yield s.b == -s.c
        yield s.c == 2
        yield s.bystander == s.b

    with pytest.raises(ModelError) as caught:
        model_of(equations, **{name: Variable() for name in ("a", "b", "c", "bystander")})
    assert all(text in str(caught.value) for text in ("s.a == 1", "s.a == s.b", "s.b == -s.c", "s.c == 2"))
    assert "bystander" not in str(caught.value)


def test_a_clutch_that_locks_is_named_with_advice_that_fits():
    def equations(s):
        yield der(s.a) == -s.torque
        yield 2 * der(s.b) == s.torque - 0.1
        yield ca.if_else(s.locked > 0.5, s.a - s.b, s.torque - 1) == 0
        yield s.bystander**3 + s.bystander == s.time

    model = model_of(
        equations,
        lambda s: [when(s.a < s.b, {s.locked: 1})],
        a=Variable(start=3),
        b=Variable(start=0),
        torque=Variable(),
        bystander=Variable(),
        locked=Discrete(0),
    )
    with pytest.raises(SolverError, match="s.locked > 0.5") as caught:
        model.simulate(5)
    assert "reference" not in str(caught.value) and "bystander" not in str(caught.value)
    assert caught.value.time == pytest.approx(3 / 1.45, rel=1e-5)


def test_a_solution_that_ends_names_its_equation_and_no_bystander():
    def equations(s):
        yield der(s.fast) == 1e3 * (ca.sin(50 * s.time) - s.fast)
        yield s.follower**3 + s.follower == s.root
        yield s.root**2 + s.time == 1

    model = model_of(equations, fast=Variable(start=0), follower=Variable(), root=Variable(guess=1))
    with pytest.raises(SolverError, match=r"s.root\*\*2") as caught:
        model.simulate(2)
    assert "fast" not in str(caught.value) and "follower" not in str(caught.value)


@pytest.mark.parametrize("kind", ["number", "text", "parameter"])
def test_small_streams_mix_by_their_flows_however_the_nominal_is_given(kind):
    size = Parameter("1 ml/min", unit="m3/s")
    nominal = {"number": 1.67e-8, "text": "1 ml/min", "parameter": size}[kind]

    class Tube(Port):
        def __init__(self):
            self.p, self.q, self.c = Variable(), Flow(unit="m3/s", nominal=nominal), Stream()

    class Feed(Component):
        def __init__(self, q, c):
            self.port, self._q, self._c = Tube(), q, c

        def equations(self):
            yield from (self.port.q == -self._q, self.port.c == self._c)

    class Drain(Component):
        def __init__(self):
            self.port, self.c = Tube(), Variable()

        def equations(self):
            yield from (self.port.p == 0, self.port.c == 0, self.c == in_stream(self.port.c))

    parts = {"size": size, "a": Feed(1.5e-8, 0), "b": Feed(0.5e-8, 1), "drain": Drain()}
    model = model_of(lambda s: [connect(s.a.port, s.b.port, s.drain.port)], **parts)
    assert model.steady()["drain.c"] == pytest.approx(0.25)
