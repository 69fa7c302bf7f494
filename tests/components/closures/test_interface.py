"""Closures as a user meets them: numbers and symbols, names, their own subclasses, and mistakes."""

import copy
import doctest
import importlib
import math
import pickle
import pkgutil
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from acausal import Component, ModelError, Parameter, with_defaults
from components import closures
from components.closures import (
    Boiling,
    ConstantCoefficient,
    CriticalHeatFlux,
    Friction,
    FrictionFactor,
    HeatTransfer,
    LocalLoss,
    Phase,
    Regimes,
    Slip,
    TwoPhaseFlow,
    friction,
    heat_transfer,
    slip,
)
from components.closures.catalog import CATALOG

FLOW = TwoPhaseFlow.example()
R = FLOW.liquid.rho / FLOW.vapor.rho
MODULES = [module.name for module in pkgutil.walk_packages(closures.__path__, "components.closures.")]


class Chisholm(Slip):
    def __init__(self, n=0.5):
        self.n = Parameter(n, min=0)

    def ratio(self, x, flow):
        return (1 + x * (flow.liquid.rho / flow.vapor.rho - 1)) ** self.n


class ByVoid(Slip):
    def void_fraction(self, x, flow):
        return x / (x + 3 * (1 - x) * flow.vapor.rho / flow.liquid.rho)


def test_the_examples_in_the_docstrings():
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 60


def test_every_named_closure_states_its_range_source_and_an_example():
    for catalog in CATALOG.values():
        for name, factory in catalog.items():
            assert all(word in type(factory()).__doc__ for word in ("Range:", "Source:", ">>>")), name


def test_numbers_give_floats_arrays_broadcast_and_symbols_give_symbols():
    closure = Chisholm()
    assert type(closure.ratio(0.5, FLOW)) is float
    assert closure.ratio(x=0.5, flow=FLOW) == pytest.approx(math.sqrt(1 + 0.5 * (R - 1)))
    flows = replace(FLOW, vapor=Phase(rho=np.array([10.0, 20.0, 30.0])))
    expected = np.sqrt(1 + np.array([[0.1], [0.2]]) * (1278 / flows.vapor.rho - 1))
    assert closure.ratio([[0.1], [0.2]], flows) == pytest.approx(expected)
    assert slip.Homogeneous().ratio(np.zeros((2, 3)), FLOW).shape == (2, 3)
    assert closure.ratio([], FLOW).shape == (0,)
    assert ca.depends_on(closure.void_fraction(ca.SX.sym("x"), FLOW), closure.n)


def test_a_gap_in_the_data_stays_a_gap():
    h = HeatTransfer.named("default").coefficient([0.5, np.nan], FLOW, dT=1)
    assert np.isnan(h).tolist() == [False, True]


def test_a_quantity_is_taken_in_si():
    import pint

    flow = replace(FLOW, D=pint.get_application_registry().Quantity(10, "mm"))
    assert friction.Friedel().gradient(0.5, flow) == pytest.approx(friction.Friedel().gradient(0.5, FLOW))


def test_a_void_fraction_alone_gives_the_slip_ratio_at_both_ends_too():
    assert ByVoid().ratio([0, 1e-7, 0.5, 1], FLOW) == pytest.approx(3)
    assert ByVoid().ratio_at_void(0.5, FLOW) is None
    assert ByVoid().ratio_at_void(ca.SX.sym("alpha"), FLOW) is None


def test_a_users_boiling_formula_gets_the_guards_and_the_other_regimes():
    class Simple(Boiling):
        def formula(self, x, flow, q, dT):
            return 10 * (flow.G * q * x / (1 - x)) ** 0.4

    closure = HeatTransfer.named(Simple())
    assert closure.coefficient(0.5, FLOW, q=1e4, dT=2) == pytest.approx(10 * 3e6**0.4)
    assert closure.coefficient(0.5, FLOW, q=-1e4, dT=-2) == heat_transfer.ShahCondensation().coefficient(
        0.5, FLOW
    )
    at_rest = closure.coefficient([0, 1], replace(FLOW, G=0))
    assert at_rest == pytest.approx(3.66 * np.array([FLOW.liquid.k, FLOW.vapor.k]) / FLOW.D)


def test_constants_bind_to_a_parents_parameters():
    class Plant(Component):
        def __init__(self):
            self.xi = Parameter(0.04)
            self.friction = friction.FriedelBauer(liquid=self.xi, vapor=self.xi / 2)

    plant = Plant()
    assert plant.friction.factor([0, 1], FLOW, [FLOW.liquid.rho, FLOW.vapor.rho]) == pytest.approx(
        [0.04, 0.02]
    )
    assert ca.depends_on(plant.friction.gradient(ca.SX.sym("x"), FLOW), plant.friction.vapor.f)


def test_means_and_the_power_ratio_take_symbols():
    x = ca.SX.sym("x")
    smith, candu = slip.Smith(), CriticalHeatFlux.named("candu")
    both = ca.vertcat(smith.mean_density(x, 1, FLOW), candu.power_ratio([4e5, 8e5], [x / 2, x], x_in=-0.1))
    expected = [smith.mean_density(0.2, 1, FLOW), candu.power_ratio([4e5, 8e5], [0.1, 0.2], x_in=-0.1)]
    assert ca.Function("both", [x], [with_defaults(both)])(0.2).full().ravel() == pytest.approx(expected)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda closure: pickle.loads(pickle.dumps(closure))])
def test_closures_copy_and_pickle_whole(duplicate):
    for closure, method in [
        (slip.Smith(K=0.3), "ratio"),
        (friction.WithFittings(friction.Friedel(0.03), friction.PaliwodaBend(3), 0.5), "gradient"),
        (
            Regimes(liquid=heat_transfer.Gnielinski(length="1.4 m"), boiling="cooper", condensing=900),
            "coefficient",
        ),
    ]:
        assert getattr(duplicate(closure), method)(0.02, FLOW) == getattr(closure, method)(0.02, FLOW)


def test_names():
    assert isinstance(Slip.named("levy"), slip.Levy)
    assert isinstance(Slip.named("Rouhani_Axelsson"), slip.RouhaniAxelsson)
    assert Slip.named("zivi") is not Slip.named("zivi")
    own = Chisholm()
    assert Slip.named(own) is own
    assert isinstance(Friction.named("churchill").liquid, friction.Churchill)
    assert Friction.named("none").gradient(0.5, FLOW) == 0
    assert FrictionFactor.named("0.02").factor(1e4) == pytest.approx(0.02)
    assert {"homogeneous", "levy", "zivi", "smith", "premoli"} < set(Slip.names())


def test_regimes_choose_by_quality_and_by_the_direction_of_heat_flow():
    regimes = Regimes(liquid=100, vapor=10, boiling=1000, condensing=2000)
    x = [-1, 0, 0.025, 0.05, 0.95, 1, 2]
    assert regimes.coefficient(x, FLOW, dT=0.2) == pytest.approx([100, 100, 550, 1000, 1000, 10, 10])
    assert regimes.coefficient(0.5, FLOW, dT=[-0.2, -0.1, 0]) == pytest.approx([2000, 1500, 1000])
    assert regimes.coefficient(0.5, FLOW, q=[-1, 0, 1]) == pytest.approx([2000, 1000, 1000])
    bare = heat_transfer.ShahCondensation()
    assert HeatTransfer.named(bare).mean_coefficient(0.1, 0.9, FLOW) == pytest.approx(
        bare.mean_coefficient(0.1, 0.9, FLOW)
    )
    assert ConstantCoefficient("2 kW/(m^2*K)").coefficient([-1, 0.5, 2], FLOW) == pytest.approx(2000)


class Empty(Slip):
    pass


class Branching(Slip):
    def ratio(self, x, flow):
        return 2 if x > 0.5 else 1


class WithMath(Slip):
    def ratio(self, x, flow):
        return math.sqrt(1 + x)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Slip.named("zivvi"), "Did you mean 'zivi'"),
        (lambda: Slip.named("dynamc", also=["dynamic"]), "Did you mean 'dynamic'"),
        (lambda: Slip.named(slip.Zivi), r"write Zivi\(\)"),
        (lambda: Slip.named(friction.Friedel()), "is no slip closure"),
        (lambda: Friction.named(None), "one of: .*friedel"),
        (lambda: LocalLoss.named("elbow"), "is no local loss"),
        (lambda: HeatTransfer.named("kandlicar"), "Did you mean 'kandlikar'"),
        (lambda: friction.Friedel(liquid="churchil"), "Did you mean 'churchill'"),
        (lambda: slip.Zivi().void_fraction(1.2, FLOW), "x is 1.2, but must lie between 0 and 1"),
        (lambda: slip.Zivi().mean_density(20, 1, FLOW), "x_in is 20"),
        (lambda: slip.Zivi().void_fraction(0.5, "R134a"), "flow must be a TwoPhaseFlow"),
        (lambda: slip.Zivi().ratio("half", FLOW), "x must be a number"),
        (lambda: slip.Zivi().ratio([0.1, 0.2], replace(FLOW, G=np.ones(3))), "do not broadcast"),
        (lambda: slip.Premoli().ratio(0.5, replace(FLOW, sigma=None)), "Premoli.ratio needs flow.sigma"),
        (lambda: slip.Premoli().ratio(ca.SX.sym("x"), replace(FLOW, G=None)), "needs flow.G"),
        (lambda: slip.Smith(K=2).ratio(0.5, FLOW), "max=1"),
        (lambda: friction.Friedel().gradient(0.5, replace(FLOW, D=-1)), "flow.D is -1, but must be positive"),
        (lambda: friction.Friedel().gradient(0.5, replace(FLOW, inclination=90)), "sine of the slope"),
        (lambda: friction.PaliwodaBend(radius_ratio=8).pressure_drop(0.5, FLOW), "max=4"),
        (lambda: Empty().void_fraction(0.5, FLOW), "must define ratio.* or void_fraction"),
        (lambda: Branching().ratio(0.5, FLOW), "branches on a symbol"),
        (lambda: WithMath().ratio(0.5, FLOW), "not with math"),
        (lambda: WithMath().ratio(ca.SX.sym("x"), FLOW), "not with math"),
        (lambda: Regimes(liquid="cooper"), "cannot serve as liquid"),
        (lambda: Regimes(boiling="shah-condensation"), "boiling= got a condensation"),
        (lambda: Regimes(width=0), "width is 0"),
        (lambda: heat_transfer.Kandlikar(fluid="R134"), "Did you mean 'R134a'"),
        (lambda: heat_transfer.Pierre(length=15), "both length and quality_change"),
        (lambda: TwoPhaseFlow.saturated("R134a", G=1, D=1), "either the pressure p or the temperature T"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake()


def test_a_saturated_flow_of_a_fluid_has_coolprops_properties(saturated):
    flow = TwoPhaseFlow.saturated("R134a", G=300, D=0.01, T=278.15)
    expected = saturated("R134a", 278.15, G=300, D=0.01)
    for candidate, tolerance in ((flow, 5e-3), (FLOW, 5e-4)):
        for name, value in vars(expected).items():
            found = getattr(candidate, name)
            found, value = (vars(found), vars(value)) if isinstance(value, Phase) else (found, value)
            assert found == pytest.approx(value, rel=tolerance), name
