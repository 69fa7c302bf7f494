"""What solvers rely on: signs, continuity and finite values, in range and beyond it."""

import subprocess
from shutil import which

import casadi as ca
import numpy as np
import pytest

from acausal.compiler.differentiation import jacobian
from benchmarks.media import COMMON, random_states, with_slopes
from components.media import Fluid

pytestmark = pytest.mark.filterwarnings("ignore:CoolProp lacks")
ALL = [*COMMON, "R454B"]
SOME = ["R134a", "CO2", "water", "R407C", "R454B"]
PHASE = ("T", "h", "rho", "mu", "k", "cp")


def continuous_properties(state):
    own = [getattr(state, name) for name in ("T", "rho", "s", "x", "cp", "mu", "k", "sigma")]
    phases = [getattr(phase, name) for phase in (state.liquid, state.vapor) for name in PHASE]
    return [*own, *phases, state.saturation.h_lg, state.rounded_density(0.1)]


def hard_states(fluid):
    """Random states, and grids across the bubble line, the dew line and the critical point."""
    pressures = np.append(
        np.geomspace(fluid.p_min, fluid.p_max, 60),
        fluid.p_crit * (1 + 1e-3 * np.sinh(np.linspace(-5, 5, 120))),
    )[:, None]
    dome = fluid.saturation(pressures)
    offsets = 1e-6 * np.sinh(np.linspace(-12, 12, 61)) * fluid.h_nominal
    h = np.hstack(
        [dome.liquid.h + offsets, dome.vapor.h + offsets, dome.liquid.h + dome.h_lg * np.linspace(0, 1, 41)]
    )
    h = h.clip(fluid.h_min(pressures), fluid.h_max(pressures))
    p_random, h_random = random_states(fluid, 4000, seed=2)
    return np.append(np.broadcast_to(pressures, h.shape), p_random), np.append(h, h_random)


@pytest.mark.parametrize("name", ALL)
def test_sound_speed_is_real_and_temperature_never_falls(name):
    fluid = Fluid(name)
    p, h = hard_states(fluid)
    for width in (0.0, 0.1, 0.3):
        _, rho, rho_p, rho_h, T_h = with_slopes(fluid, p, h, width)
        assert (rho_p + rho_h / rho).min() > 1 / 2500**2
        assert T_h.min() > -1e-15  # round-off, where it is zero


@pytest.mark.parametrize("name", SOME)
def test_values_and_two_derivatives_are_finite_anywhere(name):
    fluid, x = Fluid(name), ca.SX.sym("x", 2)
    state = fluid.state(x[0], x[1])
    inverses = [fluid.h_pT(x[0], x[1]), fluid.h_ps(x[0], x[1]), fluid.p_sat(x[1]), fluid.T_sat(x[0], x[1])]
    values = ca.vertcat(*continuous_properties(state), state.rounded_density(0), state.a, *inverses)
    slopes = ca.jacobian(values, x)
    function = ca.Function("all", [x], [values, slopes, ca.jacobian(slopes, x)])
    wild = [
        0,
        *(sign * 10.0**power for sign in (-1, 1) for power in (-9, 2, 2.5, 3.3, 5, 5.6, 6.5, 8, 12, 30)),
    ]
    points = [(p, h) for p in [*wild, fluid.p_crit, fluid.p_min] for h in wild]
    for p in (fluid.p_nominal, fluid.p_crit, 1.3 * fluid.p_crit):
        dome = fluid.saturation(p)
        points += [(p, getattr(phase, key)) for phase in (dome.liquid, dome.vapor) for key in ("h", "T", "s")]
    for output in function.map(len(points))(np.transpose(points)):
        assert np.isfinite(output.full()).all()


@pytest.mark.parametrize("name", SOME)
def test_outside_the_range_the_slopes_point_back(name):
    fluid, random = Fluid(name), np.random.default_rng(3)
    p = fluid.p_max * random.uniform(-2, 3, 4000)
    h = fluid.h_min(p) + fluid.h_nominal * random.uniform(-5, 8, 4000)
    T, rho, rho_p, rho_h, T_h = with_slopes(fluid, p, h)
    assert min(T.min(), rho.min(), rho_p.min()) > 0
    assert T_h.min() > -1e-15
    assert rho_h[(T > 278) | (T < 260) | (name != "water")].max() < 0  # water shrinks up to 4 °C
    state = fluid.state(p, h, extrapolate=True)
    for phase in (state.liquid, state.vapor):
        assert min(getattr(phase, key).min() for key in ("T", "rho", "mu", "k", "cp")) > 0


@pytest.mark.parametrize("name", SOME)
def test_nothing_jumps_at_the_edges_or_the_middle_of_the_dome(name):
    fluid = Fluid(name)
    p = np.append(np.geomspace(1.5 * fluid.p_min, fluid.p_max, 30), fluid.p_crit * np.array([0.999, 1, 1.01]))
    dome = fluid.saturation(p)
    for x in (0, 0.5, 1):
        below, above = (fluid.state(p, dome.liquid.h + x * dome.h_lg + step) for step in (-1e-7, 1e-7))
        for before, after in zip(continuous_properties(below), continuous_properties(above), strict=True):
            assert after == pytest.approx(before, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("p", "h"), [((2e5, 20e5), (4.5e5, 5.5e5)), ((20e5, 35e5), (1.5e5, 2.8e5))])
def test_second_derivatives_do_not_jump_between_patches(axis, p, h):
    fluid, x = Fluid("R134a"), ca.SX.sym("x", 2)
    state = fluid.state(x[0], x[1])
    curvature = ca.Function(
        "f", [x], [ca.vertcat(*(ca.hessian(v, x)[0][axis, axis] for v in (state.T, state.rho)))]
    )

    def largest_step(count):
        path = np.array(
            [np.linspace(*ends, count) if i == axis else [ends[0]] * count for i, ends in enumerate((p, h))]
        )
        return np.abs(np.diff(curvature.map(count)(path).full())).max(axis=1)

    assert (largest_step(8000) < 0.2 * largest_step(1000)).all()  # a jump would not shrink


def test_phases_are_the_state_or_saturated():
    fluid = Fluid("R407C")
    dome = fluid.saturation(8e5)
    cold, wet, hot = (fluid.state(8e5, h) for h in (1.8e5, 3e5, 4.6e5))
    pairs = [
        (cold.vapor, dome.vapor),
        (wet.liquid, dome.liquid),
        (wet.vapor, dome.vapor),
        (hot.liquid, dome.liquid),
    ]
    for name in ("T", "rho", "mu", "k", "cp"):
        for phase, expected in [*pairs, (cold.liquid, cold), (hot.vapor, hot)]:
            assert getattr(phase, name) == pytest.approx(getattr(expected, name), rel=1e-6)
    assert (cold.liquid.h, hot.vapor.h) == pytest.approx((1.8e5, 4.6e5))
    assert cold.x < 0 < wet.x < 1 < hot.x


@pytest.mark.parametrize("name", SOME)
def test_through_the_critical_pressure(name):
    fluid = Fluid(name)
    dome = fluid.saturation(fluid.p_crit * np.linspace(0.9, 1.5, 6001))
    assert dome.sigma.min() > 0
    assert dome.h_lg.min() > 1e-3 * fluid.h_nominal
    assert (dome.liquid.rho > dome.vapor.rho).all()
    assert np.abs(np.diff(dome.h_lg)).max() < 0.005 * fluid.h_nominal
    assert (np.diff(dome.liquid.T) > 0).all()
    assert max(dome.liquid.cp.max(), dome.vapor.cp.max()) < 101 * fluid.saturation(fluid.p_nominal).liquid.cp

    p = 1.06 * fluid.p_crit
    state = fluid.state(p, np.linspace(fluid.h_min(p), fluid.h_max(p), 500))
    assert (np.diff(state.x) > 0).all()
    for key in ("T", "rho", "mu", "k", "cp"):
        assert getattr(state.liquid, key) == pytest.approx(getattr(state, key), rel=1e-12)
        assert getattr(state.vapor, key) == pytest.approx(getattr(state, key), rel=1e-12)


def test_rounded_density():
    fluid, p, width = Fluid("R22"), 5e5, 0.1
    dome = fluid.saturation(p)
    x_band = width * dome.vapor.rho / (width * dome.vapor.rho + (1 - width) * dome.liquid.rho)
    outside = fluid.state(p, dome.liquid.h + dome.h_lg * np.array([-0.2, -1e-9, 1.001 * x_band, 0.7, 1.2]))
    assert (outside.rounded_density(width) == outside.rho).all()
    inside = fluid.state(p, dome.liquid.h + dome.h_lg * x_band * np.linspace(0, 1, 101))
    assert (inside.rounded_density(0) == inside.rho).all()
    # The volume is short by s(1 - s)² of its rise across the band, which is at most 4/27.
    shortfall = (1 / inside.rho - 1 / inside.rounded_density(width)) / np.ptp(1 / inside.rho)
    assert shortfall.max() == pytest.approx(4 / 27, rel=0.03)
    for h in (dome.liquid.h, dome.liquid.h + x_band * dome.h_lg):
        before, after = with_slopes(fluid, [p, p], [h - 1e-5, h + 1e-5], width)[2:4].T
        assert after == pytest.approx(before, rel=1e-3)


@pytest.mark.parametrize("name", ALL)
def test_inverses_undo_the_state(name):
    fluid = Fluid(name)
    p, h = (values[::7] for values in hard_states(fluid))
    state = fluid.state(p, h)
    assert np.abs(fluid.h_ps(p, state.s) - h).max() < 1e-6 * fluid.h_nominal
    single = (state.x < -1e-6) | (state.x > 1 + 1e-6)
    assert np.abs(fluid.h_pT(p, state.T) - h)[single].max() < 1e-6 * fluid.h_nominal
    below = p[p < fluid.p_crit]
    assert np.abs(fluid.p_sat(fluid.T_sat(below, 0.3), 0.3) / below - 1).max() < 1e-7
    assert fluid.p_sat(fluid.T_crit + 30) == pytest.approx(fluid.p_crit)


@pytest.mark.parametrize("name", SOME)
def test_an_isentrope_obeys_the_first_law(name):
    fluid, x = Fluid(name), ca.SX.sym("x", 2)
    p, h = random_states(fluid, 1000)
    state = fluid.state(p, h)
    slopes = ca.Function("slopes", [x], [ca.gradient(fluid.h_ps(x[0], x[1]), x)])
    h_p, h_s = slopes.map(len(p))(np.array([p, state.s])).full()
    # A blend's wet states are interpolated, in CoolProp too if it is pseudo-pure, and not quite consistent.
    is_blend = name in ("R407C", "R454B")
    judged = (np.abs(p / fluid.p_crit - 1) > 0.1) & ~(is_blend & (np.abs(state.x - 0.5) < 0.5))
    assert (h_p * state.rho)[judged] == pytest.approx(1, rel=0.01)
    assert h_s[judged] == pytest.approx(state.T[judged], rel=0.002)


def cell_function():
    x = ca.SX.sym("x", 2)
    state = Fluid("R134a").state(x[0], x[1])
    phases = [getattr(phase, name) for phase in (state.liquid, state.vapor) for name in PHASE]
    values = ca.vertcat(
        state.T, state.rounded_density(0.1), state.x, state.sigma, state.saturation.h_lg, *phases
    )
    return ca.Function("cell", [x], [ca.cse(values)])


def operations(function):
    return [function.instruction_id(i) for i in range(function.n_instructions())]


def test_a_cell_makes_three_look_ups_and_its_jacobian_no_more():
    assert operations(cell_function()).count(ca.OP_CALL) == 3
    x = ca.SX.sym("x", 2)
    assert operations(ca.Function("slopes", [x], [jacobian(cell_function()(x), x)])).count(ca.OP_CALL) == 3
    assert cell_function().n_instructions() < 600


@pytest.mark.parametrize("name", ["R134a", "R454B"])
def test_no_expression_holds_a_comparison(name):
    fluid, a, b = Fluid(name), ca.SX.sym("a"), ca.SX.sym("b")
    state = fluid.state(a, b)
    inverses = [inverse(a, b) for inverse in (fluid.h_pT, fluid.h_ps, fluid.p_sat, fluid.T_sat)]
    values = ca.vertcat(*continuous_properties(state), state.a, state.rounded_density(a), *inverses)
    assert not {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE} & set(operations(ca.Function("f", [a, b], [values])))


@pytest.mark.skipif(not which("cc"), reason="needs a C compiler")
def test_serialized_and_compiled_forms_agree(tmp_path):
    function = cell_function()
    generator = ca.CodeGenerator("cell.c")
    generator.add(function)
    generator.generate(f"{tmp_path}/")
    subprocess.run(
        ["cc", "-O1", "-fPIC", "-shared", "cell.c", "-o", "cell.so", "-lm"], cwd=tmp_path, check=True
    )
    points = np.array(random_states(Fluid("R134a"), 50))
    for copy in (
        ca.Function.deserialize(function.serialize()),
        ca.external("cell", str(tmp_path / "cell.so")),
    ):
        assert copy(points).full() == pytest.approx(function(points).full(), rel=1e-9)
