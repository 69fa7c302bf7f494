"""The driver's state, its choice of windows, its recovery and its recording, each on its own."""

import casadi as ca
import numpy as np
import pytest

from acausal import Discrete, Input, Step, Table, Variable, der, when
from acausal.runtime.chatter import Chatter
from acausal.runtime.driver import Run
from acausal.runtime.idas import MOST_STEPS, Method, Window
from acausal.runtime.pacing import Pacing
from acausal.runtime.point import instant
from acausal.runtime.recording import Recording
from acausal.runtime.recovery import Recovery
from acausal.runtime.sizing import Sizing
from acausal.runtime.timetable import Timetable
from tests.acausal.textbook import model_of


def first_point(rate=lambda s: s.u, values=None, events=None):
    model = model_of(lambda s: [der(s.x) == rate(s)], events, x=Variable(start=0), u=Input(0), n=Discrete(0))
    return model._engine.beginning(model._engine.settings(values), None).point


def window_of(start, times, values):
    times, ys = np.array(times, float), np.array(values, float)[:, None]
    return Window(start, times[-1], times, ys, np.arange(len(times)), np.zeros((len(times), 3)))


def test_the_state_moves_forward_and_remembers_its_last_event():
    start = first_point(lambda s: 1, events=lambda s: [when(s.x > 3, {s.n: 1})])
    run, seen = Run(start, np.array([10.0]), Method(1e-6)), []
    run.finish(lambda run: seen.append(run.state.point.t))
    assert seen == sorted(seen) and seen[-1] == 10
    assert run.state.last_event == pytest.approx(3) and run.state.last_switch == 0
    assert run.start is start and start.t == 0


def test_a_leg_stops_at_corners_and_ends_at_a_jump():
    start = first_point(values={"u": Table([1, 2, 5, 5, 7], [0, 1, 0, 4, 0])})
    leg = Timetable(10, 1e-6, np.zeros(0)).leg(start, 10)
    assert leg.stop == 5 and leg.ends_in.input_jumps
    assert {1, 2} <= set(leg.stops) and leg.stops.max() < 5


def test_a_leg_ends_at_its_limit_or_at_a_restart():
    start = first_point(values={"u": Step(5, 0, 1)})
    assert Timetable(10, 1e-6, np.zeros(0)).leg(start, 3).ends_in is None
    assert Timetable(10, 1e-6, np.array([4.0])).leg(start, 10).stop == 4


def test_a_condition_on_time_is_found_without_the_integrator():
    start = first_point(lambda s: ca.if_else(ca.sin(s.time / 1e6) > 0.999999, 1, 0))
    leg = Timetable(1e9, 1e-6, np.zeros(0)).leg(start, 1e9)
    assert leg.stop == pytest.approx(1e6 * np.arcsin(0.999999), rel=1e-10) and leg.ends_in.crossed == [0]


def test_windows_grow_while_nothing_happens_and_shrink_after_a_failure():
    pacing = Pacing(1000)
    assert pacing.limit(0) == 1000
    pacing.failed(0.1)
    short = pacing.limit(0)
    pacing.went_well(short)
    assert short < pacing.limit(0) < 1000


def test_a_closer_look_ends_its_windows_until_it_is_passed():
    pacing = Pacing(1000)
    pacing.look_closer(0, 1000, 300)
    pacing.look_closer(280, 300, 285)
    assert [pacing.limit(t) for t in (284, 285)] == [285, 300] and pacing.limit(300) > 300


def test_a_window_is_longer_than_an_instant():
    pacing = Pacing(1000)
    for _ in range(40):
        pacing.failed(0.0)
    assert pacing.limit(500) > 500 + instant(500)


def test_closer_looks_come_to_an_end():
    pacing, looks = Pacing(1), 0
    while not pacing.is_finest(0, 2.0**-looks):
        pacing.look_closer(0, 2.0**-looks, 2.0 ** -(looks + 1))
        looks += 1
        assert looks < 50


def test_a_window_ends_soon_after_the_event_that_is_expected():
    pacing = Pacing(1e6)
    for t, lasted, mode in [(10, 10, "on"), (30, 20, "off"), (330, 300, "on")]:
        pacing.event(t, lasted, mode, was_located=True)
    assert 350 < pacing.limit(330) < 370


def test_each_failure_brings_another_method_until_the_stretch_is_crossed():
    recovery, usual, tried = Recovery(100), Method(1e-6), set()
    for _ in range(3):
        recovery.failed(10, 11, exhausted=False)
        tried.add(recovery.method(10, usual))
    assert len(tried) == 3 and usual not in tried
    assert recovery.method(11, usual) is usual and (recovery.attempt, recovery.count) == (0, 3)


@pytest.mark.parametrize(("gained", "hopeless"), [(1e-9, True), (5, False)])
def test_a_run_is_given_up_if_it_crawls(gained, hopeless):
    recovery = Recovery(100)
    recovery.failed(10, 10, exhausted=True)
    recovery.spent(10 * MOST_STEPS, tolerances=1)
    assert recovery.is_hopeless(10 + gained, finest=False) is hopeless


def test_an_output_at_an_event_gets_the_values_after_it():
    start, recording = first_point(), Recording(np.array([0.0, 1, 2, 3]))
    recording.keep(window_of(start, [0, 1, 2, 3], [0, 10, 20, 30]), until=2)
    recording.keep_point(start.at(t=2.0, y=np.array([-5.0])))
    assert [(p.t, p.y[0]) for s in recording.stretches for p in s.points()] == [(0, 0), (1, 10), (2, -5)]
    assert recording.wanted(10).tolist() == [3]


def test_an_unknown_that_stays_tiny_is_integrated_again_with_a_smaller_size():
    start = first_point()
    sizing, window = Sizing(start), window_of(start, [0, 1], [0, 1e-9])
    assert not sizing.resolves(window, window.ys)
    assert sizing.sizes[0] < 1e-9 and sizing.resolves(window, window.ys)


def test_an_unknown_that_has_just_left_zero_keeps_its_size():
    start = first_point()
    sizing, window = Sizing(start), window_of(start, [0, 1, 2], [0, 1e-9, 5])
    assert sizing.resolves(window, window.ys[:2]) and sizing.sizes == start.sizes


@pytest.mark.parametrize(("width", "chatters"), [(1.0, False), (1e-12, True)])
def test_quick_flips_chatter_only_if_the_gap_stays_shut(width, chatters):
    chatter, found = Chatter(1, 0, 1000), []
    for i in range(20):
        chatter.observe(np.array([width]))
        found += chatter.flipped([0], 500 + 1e-6 * i, slack=np.array([1e-13]))
    assert bool(found) is chatters
