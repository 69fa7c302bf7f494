"""What a solver needs of every closure: from a vacuum to the critical point, at rest and in reverse."""

from dataclasses import astuple, replace

import casadi as ca
import numpy as np
import pytest

from acausal import with_defaults
from components.closures import (
    CriticalHeatFlux,
    Friction,
    FrictionFactor,
    HeatTransfer,
    LocalLoss,
    Phase,
    Slip,
    TwoPhaseFlow,
    friction,
    heat_transfer,
)
from components.closures.catalog import CATALOG

ENDS = np.geomspace(1e-9, 0.05, 40)
QUALITIES = np.r_[0, ENDS, np.linspace(0.06, 0.94, 45), 1 - ENDS[::-1], 1]
FEW_QUALITIES = np.array([0, 1e-9, 1e-4, 0.004, 0.02, 0.1, 0.3, 0.6, 0.9, 0.97, 0.996, 1 - 1e-9, 1])
FLUXES = np.array([-300, -1e-9, 0, 3, 30, 300, 3000])
COMPARISONS = {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE}


def distinct(kind):
    """One name for each closure of a kind."""
    return sorted({factory: name for name, factory in CATALOG[kind.kind].items()}.values())


def flat(flow):
    G, D, liquid, vapor, *rest = astuple(flow)
    return [G, D, *liquid, *vapor, *rest]


def sample(formula, states, x, G, q=0.0, dT=0.0, D=0.008):
    """The values of `formula(x, flow, q, dT)`, by state and grid point, and its slopes by x, q, dT and G.

    It checks on the way that the graph makes no event, and that every derivative is finite.
    """
    inputs = ca.SX.sym("inputs", 3 + len(flat(states[0])))
    x_, q_, dT_, G_, D_, *rest = ca.vertsplit(inputs)
    value = formula(x_, TwoPhaseFlow(G_, D_, Phase(*rest[:4]), Phase(*rest[4:8]), *rest[8:]), q_, dT_)
    assert isinstance(value, ca.SX)
    value = with_defaults(value)
    plain = ca.Function("plain", [inputs], [value])
    assert not COMPARISONS & {plain.instruction_id(i) for i in range(plain.n_instructions())}

    forward = ca.jtimes(value, inputs, ca.SX.ones(inputs.shape))
    function = ca.Function(
        "sampled", [inputs], [ca.densify(ca.vertcat(value, ca.gradient(value, inputs), forward))]
    )
    columns = [np.broadcast_arrays(x, q, dT, *flat(replace(state, G=G, D=D))) for state in states]
    points = np.moveaxis(np.array(columns, dtype=float), 1, -1).copy()
    results = np.empty((*points.shape[:-1], function.numel_out(0)))
    buffer, run = function.map(points[..., 0].size).buffer()
    buffer.set_arg(0, memoryview(points))
    buffer.set_res(0, memoryview(results))
    run()
    assert np.isfinite(results).all()
    return results[..., 0], dict(
        zip(("x", "q", "dT", "G"), np.moveaxis(results[..., 1:5], -1, 0), strict=True)
    )


class FromVoid(Slip):
    """A user's closure whose slope is infinite at both ends."""

    def void_fraction(self, x, flow):
        return 1 / (1 + ((1 - x) / x) ** 0.72 * (flow.vapor.rho / flow.liquid.rho) ** 0.4)


@pytest.mark.parametrize("name", distinct(Slip))
def test_void_fraction_rises_from_zero_to_one(name, states):
    closure = Slip.named(name)
    alpha, slope = sample(
        lambda x, flow, *_: closure.void_fraction(x, flow), states, QUALITIES, FLUXES[:, None]
    )
    assert (alpha[..., 0] == 0).all() and (alpha[..., -1] == 1).all()
    assert (np.diff(alpha) > 0).all() and (slope["x"] > 0).all()
    assert alpha[:, 0] == pytest.approx(alpha[:, 5], rel=1e-14)


@pytest.mark.parametrize("name", [*distinct(Slip), FromVoid()], ids=str)
def test_slip_ratio_is_bounded_and_its_equation_well_posed(name, states):
    closure = Slip.named(name)
    S, slope = sample(lambda x, flow, *_: closure.ratio(x, flow), states, QUALITIES, FLUXES[:, None])
    assert S.min() >= 0.01 and S.max() <= 1000
    # The slope by ln S of a pipe's residual, ln S - ln ratio(x(S)).
    residual_slope = 1 - slope["x"] / S * QUALITIES * (1 - QUALITIES)
    assert residual_slope.min() > 0.01 and residual_slope.max() < 12


@pytest.mark.parametrize("name", ["homogeneous", "constant", "zivi", "ahrens", "levy"])
def test_explicit_ratio_agrees_with_the_ratio_by_quality(name, states):
    closure = Slip.named(name)
    sample(lambda alpha, flow, *_: closure.ratio_at_void(alpha, flow), states, FEW_QUALITIES, 0.0)
    for flow in states[::2]:
        alpha = closure.void_fraction(QUALITIES, flow)
        assert closure.ratio_at_void(alpha, flow) == pytest.approx(closure.ratio(QUALITIES, flow), rel=1e-11)


FRICTIONS = [
    *(name for name in distinct(Friction) if name != "none"),
    friction.FriedelBauer(0.04, 0.02),
    *(friction.WithFittings("default", name, spacing=0.1) for name in LocalLoss.names()),
]


@pytest.mark.parametrize("name", FRICTIONS, ids=str)
def test_friction_is_odd_and_rises_with_the_flow(name, states):
    closure = Friction.named(name)
    forward = np.geomspace(1e-2, 5000, 70)
    G = np.r_[-forward[::-1], 0, forward]
    gradient, slope = sample(lambda x, flow, *_: closure.gradient(x, flow), states, FEW_QUALITIES[:, None], G)
    assert (gradient == -gradient[..., ::-1]).all()
    assert (np.diff(gradient) > 0).all() and (slope["G"] > 0).all()
    factor, _ = sample(
        lambda x, flow, *_: closure.factor(x, flow, 50.0), states, FEW_QUALITIES[:, None], G[::10]
    )
    assert (factor > 0).all()
    assert factor[..., -1] * 5000**2 / (2 * 50 * 0.008) == pytest.approx(gradient[..., -1])


@pytest.mark.parametrize("name", sorted(set(distinct(Friction)) - {"none", *FrictionFactor.names()}))
def test_friction_meets_both_single_phase_values(name):
    flow = TwoPhaseFlow.example()
    closure = CATALOG[Friction.kind][name](0.03)
    finned = float(with_defaults(closure.fins.enlargement(flow.D))) if hasattr(closure, "fins") else 1
    expected = 0.03 * finned * flow.G**2 / (2 * flow.D) / np.array([flow.liquid.rho, flow.vapor.rho])
    assert closure.gradient([0, 1], flow) == pytest.approx(expected, rel=1e-12)
    assert closure.gradient([1e-9, 1 - 1e-9], flow) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", LocalLoss.names())
def test_local_losses_meet_both_single_phase_values(name):
    flow = TwoPhaseFlow.example()
    expected = 0.3 * flow.G**2 / 2 / np.array([flow.liquid.rho, flow.vapor.rho])
    assert CATALOG[LocalLoss.kind][name](K=0.3).pressure_drop([0, 1], flow) == pytest.approx(
        expected, rel=1e-12
    )


ALL_QUALITIES = np.r_[-2, -1e-9, FEW_QUALITIES, 1 + 1e-9, 3]


@pytest.mark.parametrize("name", distinct(HeatTransfer))
def test_bare_heat_transfer_is_finite_and_positive(name, states):
    closure = CATALOG[HeatTransfer.kind][name]()
    load = np.array([-1, 0, 1])[:, None, None]
    h, _ = sample(closure.coefficient, states, ALL_QUALITIES, FLUXES[:, None], q=3e4 * load, dT=5 * load)
    assert (h > 0).all()
    assert h[:, :, 0] == pytest.approx(h[:, :, 5], rel=1e-14)


@pytest.mark.parametrize("name", distinct(HeatTransfer))
def test_the_heat_flux_has_one_root_and_it_rises_with_the_temperature_difference(name, states):
    closure = HeatTransfer.named(name)
    q = np.r_[0, np.geomspace(30, 1e7, 9)]
    dT = np.array([-40, -0.15, -0.05, 0, 0.05, 0.15, 40])[:, None]
    x, G = np.array([0, 0.02, 0.1, 0.6, 0.98, 1])[:, None, None], np.array([0, 30, 1000])[:, None, None, None]
    q = q * np.sign(dT)
    h, slope = sample(closure.coefficient, states[::2], x, G, q=q, dT=dT)
    assert (h > 0).all()
    assert (slope["q"] * q / h).max() < 0.95  # so q/h rises with q, without bound
    assert (slope["dT"] * dT / h).min() > -0.5


@pytest.mark.parametrize("name", distinct(HeatTransfer))
def test_heat_transfer_is_continuous_into_both_single_phases(name):
    x = np.array([[-1, 0, 1e-9], [2, 1, 1 - 1e-9]])
    h = HeatTransfer.named(name).coefficient(x, TwoPhaseFlow.example(), q=1e4, dT=3)
    assert h / h[:, :1] == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("name", ["default", "vdi", "chen", "schrock-grossman", "shah-condensation"])
def test_closures_that_need_no_heat_flux_stay_explicit(name):
    q = ca.SX.sym("q")
    assert not ca.depends_on(HeatTransfer.named(name).coefficient(0.3, TwoPhaseFlow.example(), q, 2.0), q)


def test_constant_coefficient_and_dryout_margin_are_finite(states):
    sample(heat_transfer.ConstantCoefficient(1, 2, 3).coefficient, states[:1], ALL_QUALITIES, 0.0)
    candu = CriticalHeatFlux.named("candu")
    q = np.array([-1e5, 0, 1e5, 1e7])[:, None]
    ratio, _ = sample(
        lambda x, flow, q, _: candu.local_power_ratio(q, x, -0.1), states[:1], ALL_QUALITIES, 0.0, q
    )
    assert (ratio > 0).all()


@pytest.mark.parametrize("kind", [Slip, Friction, HeatTransfer])
def test_slopes_have_no_jumps(kind, states):
    """On a fine grid of qualities, no slope changes by a large part of its size within one step."""
    x = np.linspace(0.012, 0.988, 1500)
    method = {Slip: "ratio", Friction: "gradient", HeatTransfer: "coefficient"}[kind]
    for name in set(distinct(kind)) - {"none"}:
        formula = getattr(kind.named(name), method)
        loads = (1e4, 3.0) if kind is HeatTransfer else ()
        value, slope = sample(lambda x, flow, *_: formula(x, flow, *loads), states[2:4], x, 200.0)  # noqa: B023
        by_logit = slope["x"] / value * x * (1 - x)
        assert abs(np.diff(by_logit)).max() < 0.3, name
