"""What is short, rare or small must come out right, whatever the stop time and the output grid."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import quad

from acausal import (
    AcausalWarning,
    Component,
    Discrete,
    Input,
    ModelError,
    Parameter,
    Shared,
    Sine,
    SolverError,
    Table,
    Total,
    Variable,
    der,
    flatten,
    studies,
    valid_in,
    when,
)
from tests.acausal.textbook import model_of

DAY, YEAR = 86400.0, 365 * 86400.0


def integral(rate, stop, values=None, **attributes):
    model = model_of(lambda s: [der(s.total) == rate(s)], total=Total(), u=Input(0), **attributes)
    return model.simulate([0, stop], values)["total"][-1]


@pytest.mark.parametrize(("lag", "stop"), [(1e-3, 1e6), (1e-9, YEAR)])
def test_outputs_many_decades_before_the_end(lag, stop):
    times = np.append(0, np.geomspace(lag / 100, stop, 40))
    result = model_of(lambda s: [lag * der(s.x) == 1 - s.x], x=Variable(start=0)).simulate(times)
    assert result["x"] == pytest.approx(1 - np.exp(-times / lag), abs=1e-5)


@pytest.mark.parametrize("begin", [100, YEAR / 2])
def test_a_pulse_of_milliseconds_in_a_year(begin):
    times = begin + np.array([0, 0.005, 0.01])
    assert integral(lambda s: s.u, YEAR, {"u": Table(times, [0, 200, 0])}) == pytest.approx(1, rel=1e-4)


def test_a_table_with_hundreds_of_spikes():
    times, values = np.arange(1441) * 60.0, np.resize([1000.0, 0, 0, 0], 1441)
    total = integral(lambda s: s.u, DAY, {"u": Table(times, values)})
    assert total == pytest.approx(np.trapezoid(values, times), rel=1e-4)


def bell(t):
    return ca.exp(-(((t - 5371) / 10) ** 2))


def hour(t):
    return ca.fmod(ca.floor(t / 3600), 24)


FUNCTIONS_OF_TIME = {
    "end of each hour": (lambda t: ca.if_else(ca.fmod(t, 3600) > 3590, 1, 0), DAY, 240),
    "top of a bell": (lambda t: ca.if_else(bell(t) > 0.5, 1, 0), YEAR, 20 * np.sqrt(np.log(2))),
    "bell": (bell, YEAR, 10 * np.sqrt(np.pi)),
    "Lorentzian": (lambda t: 1 / (1 + ((t - 1e6) / 2) ** 2), 2e6, 4 * np.arctan(5e5)),
    "smooth box": (lambda t: (ca.tanh(t - 1e6) - ca.tanh(t - 1e6 - 30)) / 2, YEAR, 30),
    "logistic bump": (lambda t: 1 / (2 + ca.exp(t - 4e5) + ca.exp(4e5 - t)), YEAR, 1),
    "tent": (lambda t: ca.fmax(0, 1 - ca.fabs(t - 1e7)), YEAR, 1),
    "parabola's cap": (lambda t: ca.fmax(0, (t - 1e5) * (1e5 + 6 - t)), YEAR, 36),
    "sunshine": (lambda t: ca.fmax(0, -ca.cos(2 * np.pi * t / DAY)), 30 * DAY, 30 * DAY / np.pi),
    "sharp peaks": (lambda t: ca.sin(np.pi * t / DAY) ** 200, 5 * DAY, 5 * DAY * 0.05634847900925642),
    "staircase": (lambda t: ca.floor(t / DAY), 20 * DAY, 190 * DAY),
    "square wave": (lambda t: 1 + ca.sign(ca.sin(2 * np.pi * t / DAY) - 0.5), 9 * DAY, 6 * DAY),
    "equal": (lambda t: ca.if_else(hour(t) == 13, 1, 0), 3 * DAY, 3 * 3600),
    "unequal": (lambda t: ca.if_else(hour(t) != 13, 0, 1), 3 * DAY, 3 * 3600),
}


@pytest.mark.parametrize("name", FUNCTIONS_OF_TIME)
def test_a_function_of_time(name):
    function, stop, right = FUNCTIONS_OF_TIME[name]
    assert integral(lambda s: function(s.time), stop) == pytest.approx(right, rel=1e-4)


def test_a_room_at_rest_is_heated_on_each_day_of_a_year():
    def equations(s):
        now = ca.fmod(s.time / 3600, 24)
        heat = ca.if_else(ca.logic_and(now > 8, now < 18), 2000, 0)
        return [5e6 * der(s.T) == heat + 100 * (280 - s.T), der(s.energy) == heat]

    result = model_of(equations, T=Variable(start=280), energy=Total()).simulate(np.arange(366) * DAY)
    assert np.diff(result["energy"]) == pytest.approx(2000 * 10 * 3600, rel=1e-6)


def test_a_sine_that_reaches_a_dead_zone_through_a_lag():
    model = model_of(
        lambda s: [der(s.x) == s.u - s.x, der(s.total) == ca.fmax(s.x - 0.7, 0)],
        u=Input(0),
        x=Variable(start=-0.5),  # on its cycle, which peaks at 0.707
        total=Total(),
    )
    total = model.simulate([0, 80 * np.pi], {"u": Sine(1, 0.5 / np.pi)})["total"][-1]
    angle = np.arccos(0.7 * np.sqrt(2))
    assert total == pytest.approx(40 * 2 * (np.sin(angle) / np.sqrt(2) - 0.7 * angle), rel=1e-3)


FUNCTIONS_OF_A_STATE = {
    "equal": (lambda x: ca.if_else(ca.floor(x) == 700, 1, 0), 1),
    "unequal": (lambda x: ca.if_else(ca.floor(x / 100) != 7, 0, 1), 100),
    "narrow band": (lambda x: ca.if_else(ca.fabs(x - 700) < 0.01, 1, 0), 0.02),
    "remainder": (lambda x: ca.if_else(ca.fmod(x, 100) > 99.5, 1, 0), 5),
    "cam": (lambda x: ca.fmax(ca.sin(x * np.pi / 50) - 0.99, 0), 10 * 0.0018865624 * 50 / np.pi),
    "tent": (lambda x: ca.fmax(0, 1 - ca.fabs(x - 700)), 1),
    "parabola's cap": (lambda x: -ca.fmin(0, (x - 700) * (x - 706)), 36),
    "bell": (lambda x: ca.exp(-((x - 700) ** 2)), np.sqrt(np.pi)),
    "smooth box": (lambda x: (ca.tanh(x - 700) - ca.tanh(x - 730)) / 2, 30),
    "saw's teeth": (lambda x: ca.fmax(0, ca.fmod(x, 100) - 90), 500),
    "sign": (lambda x: 1 + ca.sign(1 - ca.fabs(x - 700)), 4),
}


@pytest.mark.parametrize("name", FUNCTIONS_OF_A_STATE)
def test_a_brief_function_of_a_state(name):
    rate, right = FUNCTIONS_OF_A_STATE[name]
    model = model_of(lambda s: [der(s.x) == 1, der(s.total) == rate(s.x)], x=Variable(start=0), total=Total())
    assert model.simulate(1010)["total"][-1] == pytest.approx(right, rel=1e-4)


def test_a_when_on_equality_is_refused():
    with pytest.raises(ModelError, match="cannot be located"):
        model_of(
            lambda s: [der(s.x) == 1],
            lambda s: [when(s.x == 2.5, {s.seen: s.time})],
            x=Variable(start=0),
            seen=Discrete(0),
        )


@pytest.mark.parametrize("kept", [0.05, 0.3, 0.7, 0.95])
@pytest.mark.parametrize("stop", [100, YEAR])
def test_bounces_that_pile_up_end_in_the_error_that_says_so(kept, stop):
    model = model_of(
        lambda s: [der(s.height) == s.speed, der(s.speed) == -9.81],
        lambda s: [when(s.height < 0, {s.speed: -kept * s.speed})],
        height=Variable(start=1),
        speed=Variable(start=0),
    )
    with pytest.raises(SolverError, match="pile up") as caught:
        model.simulate(stop)
    assert caught.value.time == pytest.approx(np.sqrt(2 / 9.81) * (1 + kept) / (1 - kept), rel=1e-2)


@pytest.mark.parametrize(
    "times", [[0, 1000], 1000, np.linspace(0, 1000, 20001)], ids=["ends", "usual", "fine"]
)
def test_a_peak_beyond_a_bound_fails_on_any_grid(times):
    def spring(limit):
        equations = lambda s: [der(s.x) == s.v, der(s.v) == -s.x - 0.01 * s.v]  # noqa: E731
        return model_of(equations, x=Variable(start=0, max=limit), v=Variable(start=1))

    with pytest.raises(SolverError, match="'x' is 0.99") as caught:
        spring(0.99).simulate(times)
    assert 1.4 < caught.value.time < np.pi / 2
    assert spring(0.993).simulate(times).time[-1] == 1000


@pytest.mark.parametrize("drive", [lambda s: s.u, lambda s: 2 * bell(s.time)], ids=["table", "bell"])
def test_a_brief_input_takes_an_algebraic_variable_beyond_its_bound(drive):
    model = model_of(lambda s: [s.y == drive(s)], u=Input(0), y=Variable(max=1.5))
    with pytest.raises(SolverError, match="'y' is") as caught:
        model.simulate([0, YEAR], {"u": Table([5361, 5371, 5381], [0, 2, 0])})
    assert 5360 < caught.value.time <= 5371


@pytest.mark.parametrize("stop", [10, YEAR])
def test_a_brief_overshoot_of_a_valid_range_draws_its_warning(stop):
    def equations(s):
        return [der(s.x) == s.v, der(s.v) == 1 - s.v - s.x, s.y == valid_in(s.x, 0, 1.1, "the stroke")]

    model = model_of(equations, x=Variable(start=0), v=Variable(start=0), y=Variable())
    with pytest.warns(AcausalWarning, match=r"the stroke reaches 1\.1[0-6]"):  # its peak is 1.163
        model.simulate([0, stop])


@pytest.mark.parametrize("hint", [{}, {"guess": 1e-6}, {"nominal": 1e-6}], ids=["none", "guess", "nominal"])
def test_a_small_algebraic_unknown(hint):
    def equations(s):
        return [1e9 * s.V + 1e21 * s.V**3 == 1e3 * (ca.sin(s.time) + ca.sin(s.time) ** 3)]

    result = model_of(equations, V=Variable(**hint)).simulate(30)
    assert result["V"] / 1e-6 == pytest.approx(np.sin(result.time), abs=1e-4)


def test_a_small_state_beside_a_large_one():
    model = model_of(
        lambda s: [der(s.large) == 1e5, der(s.small) == 1e-12 * bell(5371 + 10 * ca.sin(s.time)) - s.small],
        large=Variable(start=1e6),
        small=Variable(start=0),
    )
    right = quad(lambda t: np.exp(t - 20 - np.sin(t) ** 2), 0, 20, limit=200)[0]
    assert model.simulate(20)["small"][-1] / 1e-12 == pytest.approx(right, rel=1e-4)


def test_an_edited_table_counts_in_later_runs_and_leaves_earlier_ones_alone():
    model, table = model_of(lambda s: [der(s.x) == s.u], x=Total(), u=Input(0)), Table([0, 1], [1.0, 1.0])
    earlier = model.simulate(1, {"u": table})
    table.values *= 2
    assert model.simulate(1, {"u": table})["x"][-1] == pytest.approx(2)
    assert model.simulate(2, start=earlier)["x"][-1] == pytest.approx(2)


def test_bounces_that_round_off_keeps_alive_end_in_the_error_too():
    model = model_of(
        lambda s: [der(s.height) == s.speed, der(s.speed) == 9.81],
        lambda s: [when(s.height > 1000, {s.speed: -0.5 * s.speed})],
        height=Variable(start=999),
        speed=Variable(start=0),
    )
    with pytest.raises(SolverError, match="pile up") as caught:
        model.simulate(100)
    assert caught.value.time == pytest.approx(3 * np.sqrt(2 / 9.81), rel=1e-2)


def test_a_schedule_on_a_clock_that_is_a_state_keeps_its_first_turn():
    equations = lambda s: [der(s.clock) == 1, der(s.on) == (ca.fmod(s.clock, 3600) > 3590)]  # noqa: E731
    model = model_of(equations, clock=Variable(start=0), on=Total())
    assert model.simulate(DAY)["on"][-1] == pytest.approx(240)


@pytest.mark.parametrize(
    ("formula", "daily"),
    [
        (lambda t: ca.fmax(ca.sin(2 * np.pi * t / DAY) - 0.5, 0), DAY * (3**0.5 / 2 / np.pi - 1 / 6)),
        (lambda t: ca.if_else(ca.fabs(ca.fmod(t, DAY) - 500) <= 30, 2, 0), 120),
    ],
)
def test_time_is_searched_inside_a_shared_formula(formula, daily):
    shared = Shared(formula)
    model = model_of(lambda s: [der(s.sum) == shared(s.time)], sum=Total())
    assert model.simulate(40 * DAY)["sum"][-1] == pytest.approx(40 * daily, rel=1e-5)


@pytest.mark.parametrize(
    ("bump", "area"),
    [
        (lambda x: ca.exp(-(x**2)), np.sqrt(np.pi)),
        (lambda x: ca.tanh(x + 1) - ca.tanh(x - 1), 4),
        (lambda x: ca.fmax(0, 1 - ca.fabs(x)), 1),
        (lambda x: ca.fabs(x) < 1, 2),
    ],
)
def test_the_heat_of_melting_is_not_stepped_over(bump, area):
    equations = lambda s: [(1e3 + 1e5 * bump((s.T - 300) / 0.05)) * der(s.T) == 10]  # noqa: E731
    end = model_of(equations, T=Variable(start=280)).simulate([0, 1e4], rtol=1e-8)["T"][-1]
    assert end == pytest.approx(380 - 5 * area, abs=0.01)


@pytest.mark.parametrize("middle", [7.7e6, 1.234e7, 3e7])
def test_a_narrow_band_of_a_state_is_found(middle):
    equations = lambda s: [der(s.x) == 1, der(s.on) == (ca.fabs(s.x - middle) < 0.5)]  # noqa: E731
    assert model_of(equations, x=Variable(start=0), on=Total()).simulate(YEAR)["on"][-1] == pytest.approx(1)


def test_data_that_the_solver_cannot_see_into_are_not_taken_in_silence():
    times, values = [0, 1e6, 1e6 + 1, 1e6 + 2, 4e7], [0, 0, 1, 0, 0]
    lookup = ca.interpolant("draw", "linear", [times], values)
    with pytest.warns(AcausalWarning, match="'draw' are hidden.*Table"):
        model_of(lambda s: [der(s.sum) == lookup(s.time)], sum=Total()).simulate(YEAR)
    with pytest.raises(ModelError, match="Declare an Input"):
        model_of(lambda s: [der(s.sum) == Table(times, values)(s.time)], sum=Total())


def test_a_jump_that_would_need_an_impulse_draws_a_warning(recwarn):
    equations = lambda s: [s.T == s.u, der(s.T) == s.heat, der(s.energy) == s.heat]  # noqa: E731
    model = model_of(equations, u=Input(0), T=Variable(), heat=Variable(), energy=Total())
    ramps = Table([1, 1.001, 2, 3, 4], [0, 5, 0, 0, 2])
    assert model.simulate(5, {"u": ramps})["energy"][-1] == pytest.approx(2, rel=1e-4) and not recwarn
    with pytest.warns(AcausalWarning, match="'u' jumps"):
        model.simulate(5, {"u": Table([1, 1], [0, 2])})


def test_a_table_repeats():
    table = Table([0, 6, 18], [0, 3, 1], period=24)
    assert table(np.array([3, 21, 27, 24e3 + 6, -3])) == pytest.approx([1.5, 0.5, 1.5, 3, 0.5])
    assert integral(lambda s: s.u, 2400, {"u": table}) == pytest.approx(100 * (9 + 24 + 3), rel=1e-5)


def test_a_ratio_has_no_slope_while_it_has_no_value():
    class Machine(Component):
        def __init__(self):
            self.gain, self.power, self.heat = Parameter(3), Input(1), Variable(start=0)
            self.cop = self.heat / self.power

        def equations(self):
            yield der(self.heat) == self.gain * self.power - self.heat

    values = {"power": Table([1, 1, 2, 2], [1, 0, 0, 1])}
    slopes = studies.sensitivity(flatten(Machine()), "cop", ["gain"], [0.5, 1.5, 3], values)["cop", "gain"]
    right = [1 - np.exp(-0.5), np.nan, 1 - np.exp(-1) + np.exp(-2) - np.exp(-3)]
    assert slopes == pytest.approx(right, rel=1e-4, nan_ok=True)


def test_a_rate_that_reads_many_states_does_not_shorten_the_steps():
    def steps(count):
        def equations(s):
            yield from (der(x) == -x for x in s.x)
            yield 1e6 * der(s.store) == 1e6 * (sum(s.x) / count + ca.fabs(ca.sin(20 * s.x[0]))) - s.store

        states = [Variable(start=1) for _ in range(count)]
        return model_of(equations, x=states, store=Variable(start=1e6)).simulate(10).stats["steps"]

    assert steps(60) < 1.3 * steps(2)
