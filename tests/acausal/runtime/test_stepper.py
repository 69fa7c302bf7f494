import numpy as np
import pytest

from acausal import Discrete, Input, ModelError, Parameter, SolverError, Variable, der, load_result, when
from tests.acausal.textbook import model_of


@pytest.fixture(scope="module")
def lag():
    return model_of(
        lambda s: [s.tau * der(s.x) == s.u - s.x, s.error == s.u - s.x],
        lambda s: [when(s.x > 0.5, {s.count: s.count + 1})],
        tau=Parameter(4, unit="s", description="Time constant"),
        u=Input(0),
        x=Variable(start=0, max=2, description="What lags behind"),
        error=Variable(),
        count=Discrete(0),
    )


def test_a_controller_in_python_gives_the_sampled_solution(lag):
    run, exact, decay = lag.stepper(rtol=1e-8), 0.0, np.exp(-0.5 / 4)
    for _ in range(30):
        run.advance(0.5, {"u": 3 * (1 - run["x"])})
        exact = decay * exact + (1 - decay) * 3 * (1 - exact)
        assert run["x"] == pytest.approx(exact, rel=1e-6)
    assert (run.time, run["count"]) == (15, 1)


def test_a_change_after_many_quiet_steps_takes_effect_at_once(lag):
    run = lag.stepper({"u": 1})
    for _ in range(11):
        run.advance("1 s")
    assert run.result().event_times == pytest.approx([4 * np.log(2)], rel=1e-5)
    run.advance(1, {"u": 0, "tau": "0.5 min"})
    assert run["x"] == pytest.approx((1 - np.exp(-11 / 4)) * np.exp(-1 / 30), rel=1e-5)


def test_a_step_of_no_length_changes_only_the_values(lag):
    run = lag.stepper()
    run.advance(0, {"u": 1.5})
    assert (run.time, run["x"], run["error"]) == (0, 0, 1.5)


def test_a_failed_step_leaves_the_run_where_it_was(lag):
    run = lag.stepper({"u": 1})
    run.advance(4)
    with pytest.raises(SolverError, match="'x' is") as caught:
        run.advance(20, {"u": 5})
    assert caught.value.result.time.tolist() == [0, 4] and (run.time, run["u"]) == (4, 1)
    run.advance(4)
    assert run["x"] == pytest.approx(1 - np.exp(-2), rel=1e-5)


def test_a_failure_further_ahead_is_not_met_early(lag):
    run = lag.stepper({"u": 2.5})  # which takes x to its limit at 6.4 s
    for _ in range(6):
        run.advance(1)
    assert run["x"] == pytest.approx(2.5 * (1 - np.exp(-1.5)), rel=1e-5)


def test_the_result_is_saved_and_continued(lag, tmp_path):
    run = lag.stepper()
    for u in (1, 1, 0):
        run.advance(2, {"u": u})
    run.result().save(tmp_path / "run.nc")
    loaded = load_result(tmp_path / "run.nc")
    assert loaded["u"].tolist() == [1, 1, 0, 0]
    assert lag.simulate(8, start=loaded)["x"][-1] == pytest.approx((1 - np.exp(-1)) * np.exp(-1), rel=1e-5)


@pytest.mark.parametrize(
    ("step", "values", "expected"),
    [(-1, None, "not negative"), ("3 kg", None, "kg"), (1, {"uu": 1}, "'u'"), (1, {"x": 1}, "'x'")],
)
def test_bad_steps(lag, step, values, expected):
    with pytest.raises(ModelError, match=expected):
        lag.stepper().advance(step, values)


def test_a_model_lists_its_variables(lag):
    roles = {name: variable.role for name, variable in lag.variables.items()}
    assert roles == {
        "tau": "parameter",
        "u": "input",
        "x": "state",
        "error": "algebraic",
        "count": "discrete",
    }
    assert (lag.variables["tau"].unit, lag.variables["x"].description) == ("s", "What lags behind")
