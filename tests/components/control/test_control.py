import numpy as np
import pytest

from acausal import Component, Input, ModelError, Ramp, Sine, Step, Table, Variable, connect, der, flatten
from components.control import PID, FirstOrder, Hysteresis, SampledPI


class Loop(Component):
    """A plant of gain 2 and time constant 5 s."""

    def __init__(self, controller):
        self.control = controller
        self.plant = FirstOrder(u=self.control.y, time_constant=5, gain=2, y_start=0)

    def equations(self):
        yield connect(self.plant.y, self.control.measurement)


class Room(Component):
    def __init__(self, T_start):
        self.outside = Input(10)
        self.T = Variable(start=T_start)
        self.warm = Hysteresis(u=self.T, low=19, high=21)

    def equations(self):
        yield 10 * der(self.T) == 20 * (1 - self.warm.y) + self.outside - self.T


def test_lag_starts_at_rest_and_follows_a_step():
    model = flatten(FirstOrder(u=1, time_constant="2 s", gain=3))
    result = model.simulate([0, 1, 3], {"u": Step(1, 1, 2)})
    assert result["y"] == pytest.approx([3, 3, 6 - 3 / np.e], rel=1e-5)
    assert model.simulate([0, 1], {"u": Step(1, 1, 2), "time_constant": 0})["y"] == pytest.approx([3, 6])


def test_pi_that_cancels_the_plant_gives_a_first_order_loop():
    result = flatten(Loop(PID(setpoint=1, gain=2.5, integral_time=5))).simulate(5)
    assert result["plant.y"] == pytest.approx(1 - np.exp(-result.time), abs=1e-5)


def test_the_three_terms_on_a_ramp():
    model = flatten(PID(gain=2, integral_time=4, derivative_time=0.5))
    result = model.simulate([3], {"measurement": Ramp(0, 10, 0, -10)})
    assert result["y"] == pytest.approx(2 * (3 + 3**2 / 2 / 4 + 0.5), rel=1e-5)


def test_without_integral_action_an_offset_remains():
    model = flatten(Loop(PID(setpoint=1, gain=2, integral_time=np.inf)))
    assert model.steady()["plant.y"] == pytest.approx(4 / 5)


def test_output_starts_at_y_start():
    result = flatten(Loop(PID(setpoint=1, gain=3, y_min=0, y_max=1, y_start=0.3))).simulate(1)
    assert result["control.y"][0] == pytest.approx(0.3)


@pytest.mark.parametrize(("setpoint", "y"), [(1, 0.5), (5, 1), (-3, 0), (2, 1)])
def test_steady_state_within_and_at_the_limits(setpoint, y):
    model = flatten(Loop(PID(setpoint=setpoint, gain=3, derivative_time=0.1, y_min=0, y_max=1)))
    result = model.simulate(50, start="steady")
    assert result["control.y"] == pytest.approx(y, abs=1e-6)
    assert result["control.integral"] == pytest.approx(y, abs=1e-6)
    assert result.stats["events"] == 0


@pytest.mark.parametrize("kind", [PID, SampledPI])
def test_no_windup(kind):
    model = flatten(Loop(kind(gain=1, integral_time=1, y_min=0, y_max=1)))
    result = model.simulate([19.9, 20.15], {"control.setpoint": Step(20, 10, 1.5)})
    assert result["control.y"][0] == 1
    assert result["control.y"][1] < 0.6


def test_sampled_loop_follows_its_difference_equation():
    model = flatten(Loop(SampledPI(setpoint=1, gain=2, integral_time=3, period=0.5)))
    result = model.simulate(0.5 * np.arange(11))
    x, integral, decay = 0.0, 0.0, np.exp(-0.5 / 5)
    for plant, output in zip(result["plant.y"], result["control.y"], strict=True):
        y = 2 * (1 - x) + integral
        assert (plant, output) == pytest.approx((x, y), abs=2e-5)
        x, integral = decay * x + (1 - decay) * 2 * y, integral + 2 * (1 - x) * 0.5 / 3


def test_hysteresis_switches_at_its_two_levels():
    result = flatten(Hysteresis(low=-0.5, high=0.5)).simulate(np.arange(1, 24, 2) / 24, {"u": Sine(1, 1)})
    assert result["y"].tolist() == [0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]


def test_hysteresis_follows_jumps_across_the_whole_band():
    u = Table(np.repeat(np.arange(7), 2)[1:-1], np.repeat([2, -1, 0.5, 2, 0.5, -1], 2))
    result = flatten(Hysteresis()).simulate(np.arange(6) + 0.5, {"u": u})
    assert result["y"].tolist() == [1, 0, 0, 1, 1, 0]


@pytest.mark.parametrize("T_start", [5, 20, 28])
def test_thermostat_finds_its_band_from_any_start(T_start):
    result = flatten(Room(T_start)).simulate(np.linspace(15, 30, 300))
    assert (result["T"].min(), result["T"].max()) == pytest.approx((19, 21), abs=0.05)


@pytest.mark.parametrize(("outside", "T"), [(-10, 10), (25, 25), (0, 20)])
def test_thermostat_that_comes_to_rest_has_a_steady_state(outside, T):
    assert flatten(Room(15)).simulate(5, {"outside": outside}, start="steady")["T"] == pytest.approx(T)


def test_crossed_limits_are_refused():
    with pytest.raises(ModelError, match="'y_max' is 0, but must be at least 1"):
        flatten(PID(y_min=1, y_max=0))
    with pytest.raises(ModelError, match="Keep 'high' above 'low'"):
        flatten(Hysteresis(low=2, high=1))


@pytest.mark.parametrize(
    ("plant", "tolerance"),
    [
        (lambda level, y: level + y * (2 + level**2) ** 0.5 / 2, 0),
        (lambda level, y: level + level**3 + y, 1e-5),  # the compiler solves this for y, and not the limits
    ],
)
def test_the_output_keeps_its_limits_in_a_nonlinear_loop(plant, tolerance):
    class Fed(Component):
        def __init__(self):
            self.load, self.level = Input(0), Variable()
            self.control = PID(0, self.level, -3, y_min=0, y_max=1, y_start=0.5)

        def equations(self):
            yield plant(self.level, self.control.y) == self.load

    y = flatten(Fed()).simulate(np.linspace(0, 30, 3001), {"load": Sine(2, 0.2)})["control.y"]
    assert (y.min(), y.max()) == pytest.approx((0, 1), abs=tolerance)
