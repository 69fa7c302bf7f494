"""Random inputs with known answers, over runs from a second to a year and on any output grid."""

import casadi as ca
import numpy as np
import pytest

from acausal import Discrete, Input, Parameter, Sine, Table, Variable, der, studies, when
from tests.acausal.textbook import model_of

RTOL = 1e-6
YEAR = 365 * 86400.0
SEEDS = range(12)


def draw_run(seed):
    """A generator, a stop time, and output times that end there."""
    rng = np.random.default_rng(seed)
    stop = [1.0, YEAR][seed] if seed < 2 else YEAR ** rng.uniform()
    grids = [np.linspace(0, stop, rng.integers(3, 200)), stop * np.logspace(-12, 0, 25), np.array([0, stop])]
    return rng, stop, grids[seed % 3]


def draw_table(rng, stop):
    """Quiet stretches, and spikes that are up to eight decades shorter than the run."""
    count = int(100 ** rng.uniform())
    begins = stop * (np.arange(count) + rng.uniform(0.05, 0.5, count)) / count
    widths = 0.2 * stop / count * 10 ** rng.uniform(-6, 0, count)
    rises = np.where(rng.random(count) < 0.3, 0, widths)  # some rise in a jump
    times = np.column_stack([begins, begins + rises, begins + rises + widths]).ravel()
    return times, np.column_stack([np.zeros(count), rng.uniform(0.2, 2, count), np.zeros(count)]).ravel()


def above(times, values, level):
    """For a polyline: the area above `level`, the time spent there, and how often it rises through it."""
    low, high = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    seconds = np.diff(times) * np.clip((high - level) / np.where(high > low, high - low, 1), 0, 1)
    area = seconds * (high - level + np.maximum(low - level, 0)) / 2
    return area.sum(), seconds.sum(), np.sum((values[:-1] <= level) & (values[1:] > level))


def dead_zone(drive, cut, **attributes):
    """Integrates what `drive` has above a level, and counts how often it rises through it."""
    return model_of(
        lambda s: [der(s.passed) == cut(drive(s), s.level)],
        lambda s: [when(drive(s) > s.level, {s.count: s.count + 1})],
        level=Parameter(0.5),
        passed=Variable(start=0),
        count=Discrete(start=0),
        **attributes,
    )


CUTS = [lambda u, level: ca.fmax(u - level, 0), lambda u, level: ca.if_else(u > level, u - level, 0)]


def assert_exact(model, grid, values, area, seconds, count):
    result = model.simulate(grid, values, rtol=RTOL)
    slope = studies.sensitivity(model, "passed", ["level"], grid, values, rtol=RTOL)["passed", "level"]
    assert np.array_equal(result.time, grid)
    assert result["count"][-1] == count
    assert result["passed"][-1] == pytest.approx(area, rel=100 * RTOL)
    assert slope[-1] == pytest.approx(-seconds, rel=100 * RTOL)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_table_through_a_dead_zone(seed):
    rng, stop, grid = draw_run(seed)
    times, values = draw_table(rng, stop)
    level = rng.uniform(0.05, 0.9) * values.max()
    model = dead_zone(lambda s: s.u, CUTS[seed % 2], u=Input(0))
    assert_exact(model, grid, {"u": Table(times, values), "level": level}, *above(times, values, level))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sine_through_a_dead_zone(seed):
    rng, stop, grid = draw_run(seed)
    periods, level = int(40 ** rng.uniform()), rng.choice([0.1, 0.5, 0.9, 0.99])
    omega, angle = 2 * np.pi * periods / stop, np.arccos(level)
    if seed % 4 < 2:
        model, values = dead_zone(lambda s: s.u, CUTS[seed % 2], u=Input(0)), {"u": Sine(1, periods / stop)}
    else:
        model, values = dead_zone(lambda s: ca.sin(omega * s.time), CUTS[seed % 2]), {}
    area, seconds = 2 * (np.sin(angle) - level * angle) / omega, 2 * angle / omega
    assert_exact(model, grid, values | {"level": level}, periods * area, periods * seconds, periods)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_schedule(seed):
    rng, stop, grid = draw_run(seed)
    days, begin, share = int(60 ** rng.uniform()), rng.uniform(0.05, 0.5), 0.4 * 10 ** rng.uniform(-4, 0)
    day = stop / days
    on, off = begin * day, (begin + share) * day

    def by_clock(s):
        return ca.logic_and(ca.fmod(s.time, day) > on, ca.fmod(s.time, day) < off)

    if seed % 2:
        model, values = dead_zone(by_clock, CUTS[0]), {}
    else:
        model = dead_zone(lambda s: s.u, CUTS[0], u=Input(0))
        values = {"u": Table([on, on, off, off], [0, 1, 1, 0], period=day)}
    assert_exact(model, grid, values, 0.5 * share * stop, share * stop, days)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_state_through_a_dead_zone(seed):
    """The state is a polyline, as the integral of a staircase, and only the solver can find its crossings."""
    rng, stop, grid = draw_run(seed)
    count = int(rng.integers(2, 15))
    times, values = np.linspace(0, stop, count + 1), np.append(0, rng.uniform(0, 1, count))
    rate = Table(np.repeat(times, 2)[1:-1], np.repeat(np.diff(values) / np.diff(times), 2))
    level = rng.uniform(0.2, 0.9) * values.max()
    model = model_of(
        lambda s: [der(s.x) == s.u, der(s.passed) == CUTS[seed % 2](s.x, s.level)],
        lambda s: [when(s.x > s.level, {s.count: s.count + 1})],
        u=Input(0),
        x=Variable(start=0),
        level=Parameter(0.5),
        passed=Variable(start=0),
        count=Discrete(start=0),
    )
    assert_exact(model, grid, {"u": rate, "level": level}, *above(times, values, level))
