"""Dal's (1999) waves, against linear acoustics and the speed of the flow."""

import functools

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Step, flatten
from systems import WaveTube
from systems.scenarios import wave_tube

CELLS = 30
VAPOR = {"p_start": 1100e3, "h_start": PropsSI("H", "P", 1100e3, "T", 400, "R22")}
TWO_PHASE = {"p_start": 1093.515e3, "h_start": 322.36e3}


@functools.cache
def tube(advection="limited"):
    return flatten(WaveTube(CELLS, advection=advection, kinetic_energy=advection == "limited"))


def first_reaches(level, values, time):
    i = np.argmax(values > level)
    return np.interp(level, values[i - 1 : i + 1], time[i - 1 : i + 1])


@pytest.mark.parametrize(("state", "rise", "transit"), [(VAPOR, 9467, 28.7e-3), (TWO_PHASE, 4907, 56.9e-3)])
def test_a_pressure_wave(state, rise, transit):
    result = tube().simulate(np.linspace(0, 2 * transit, 201), state | {"G_in": Step(0, 244, 293)}, rtol=1e-5)
    height = result["p_in"] - state["p_start"]
    assert [height.max(), height[100]] == pytest.approx([rise, rise], rel=0.05)
    # The open end doubles the step in mass flux, so the front is half through at one step.
    assert first_reaches(293, result["G_out"], result.time) == pytest.approx(transit, rel=0.05)
    assert result["G_out"][170] - 244 == pytest.approx(2 * 49, rel=0.07)  # less the Mach number


def front(state, advection):
    """The rise in the middle cell's enthalpy over time, as a share of the step, and the expected arrival."""
    p, h = state.values()
    rho = PropsSI("D", "P", p, "H", h + 23.26e3, "R22")
    arrival = (CELLS // 2 + 0.5) / CELLS * 6 * rho / 244
    values = state | {"h_in": Step(0, h, h + 23.26e3)}
    result = tube(advection).simulate(np.linspace(0, 2 * arrival, 201), values, rtol=1e-6)
    return result.time, (result["pipe.cells[*].h"] - h) / 23.26e3, arrival


@pytest.mark.parametrize(("state", "sound"), [(VAPOR, 200.9), (TWO_PHASE, 102.8)], ids=["vapor", "two-phase"])
def test_an_enthalpy_front_moves_with_the_fluid_and_overshoots_only_by_its_sound(state, sound):
    time, share, arrival = front(state, "limited")
    assert first_reaches(0.5, share[:, CELLS // 2], time) == pytest.approx(arrival, rel=0.03)
    # The lighter inflow is faster by Δu, and so sends out a wave whose compression swings h by ±a·Δu.
    p, h = state.values()
    before, after = (244 / PropsSI("D", "P", p, "H", h + step, "R22") for step in (0, 23.26e3))
    swing = 2 * sound * (after - before) / 23.26e3
    assert -swing < share.min() < share.max() < 1 + swing < 1.015


def test_the_limiter_keeps_a_front_sharper_than_upwinding():
    def width(advection):
        time, share, _ = front(VAPOR, advection)
        return np.diff([first_reaches(level, share[:, CELLS // 2], time) for level in (0.1, 0.9)])[0]

    assert width("limited") < 0.55 * width("upwind")


def test_the_scenario_carries_the_enthalpy_step_through():
    result = tube().simulate(wave_tube.times, wave_tube.values(tube().defaults), rtol=wave_tube.rtol)
    assert result["h_out"][-1] - result["h_out"][0] == pytest.approx(23.26e3, rel=0.02)
