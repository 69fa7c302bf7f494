"""The runs that `acausal run` offers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from acausal import Scenario, Step, Table
from components.plots import plot_charge, plot_cycle
from systems.bauer_evaporator import BauerEvaporator
from systems.boiling_loop import BoilingLoop
from systems.co2_cycle import CO2Cycle
from systems.heat_pump import HeatPump
from systems.refrigerator import Refrigerator
from systems.stave_tube import StaveTube
from systems.wave_tube import WaveTube

_CYCLE_FIGURES = {"cycle": plot_cycle, "charge": plot_charge}


def staircase(times: Sequence[float], levels: Sequence[float], ramp: float) -> Table:
    """`levels[0]`, then each further level from its time on, reached within `ramp` seconds."""
    corners = [time + offset for time in times for offset in (0, ramp)]
    return Table(corners, [level for pair in zip(levels, levels[1:], strict=False) for level in pair])


def _speed_changes(defaults: Mapping[str, float]) -> dict[str, Table]:
    """The suction volume follows the compressor within seconds, and the expansion valve's flow later."""
    times, shares = [25, 147, 245, 305], [1, 0.8, 1.05, 0.85, 1]
    return {
        "V_out": staircase(times, [share * defaults["V_out"] for share in shares], ramp=2),
        "m_in": staircase(times, [share * defaults["m_in"] for share in shares], ramp=20),
    }


evaporator = Scenario(
    BauerEvaporator,
    "Bauer's R22 evaporator through four changes of compressor speed",
    times=400,
    show=["p_out", "dp", ["T_out", "T_fluid_out"], "charge"],
    values=_speed_changes,
    start="steady",
    note="The scenario is synthetic: the switching times are the thesis's, but its measured inputs are lost.",
)

heat_pump = Scenario(
    HeatPump,
    "An 8 kW water-to-water heat pump that starts from rest, stops and starts again",
    times=1500,
    show=[["p_evap", "p_cond"], ["superheat", "subcooling"], ["Q_cond", "Q_evap", "power"], "mass"],
    values=lambda defaults: {
        "speed": staircase([0, 600, 900], [0, defaults["speed"], 0, defaults["speed"]], ramp=5)
    },
    figures=_CYCLE_FIGURES,
)

co2_cycle = Scenario(
    CO2Cycle,
    "A transcritical CO2 heat pump that starts from rest, and then tries three high-side pressures",
    times=1500,
    show=[["p_evap", "p_cond"], "cop", ["Q_cond", "Q_evap", "power"], "accumulator.level"],
    values=lambda defaults: {
        "speed": staircase([0], [0, defaults["speed"]], ramp=5),
        "p_high": staircase([600, 1050], [share * defaults["p_high"] for share in (1, 0.8, 0.9)], ramp=30),
    },
    figures=_CYCLE_FIGURES,
)

refrigerator = Scenario(
    Refrigerator,
    "A household refrigerator that cools down from room temperature, and then cycles on its thermostat",
    times=4 * 3600,
    show=[["T_cabinet", "T_evap"], ["p_evap", "p_cond"], ["Q_evap", "power"], "mass"],
    figures=_CYCLE_FIGURES,
)

wave_tube = Scenario(
    WaveTube,
    "Dal's waves in a 6 m tube: a step in mass flux, and after 0.25 s one in enthalpy",
    times=1.25,
    show=["p_in", ["G_in", "G_out"], ["h_in", "h_out"]],
    values=lambda defaults: {
        "G_in": Step(0.01, defaults["G_in"], defaults["G_in"] + 49),
        "h_in": Step(0.25, defaults["h_in"], defaults["h_in"] + 23.26e3),
    },
)

stave_tube = Scenario(
    StaveTube,
    "C3F8 in an oval cooling tube, whose heat load falls to a half and returns",
    times=60,
    show=["dp", "dT_sat", "x_out", "charge"],
    values=lambda defaults: {
        "heat_load": staircase([10, 35], [share * defaults["heat_load"] for share in (1, 0.5, 1)], ramp=1)
    },
    start="steady",
    note="The first and the last state are the worksheet's; the change of load is synthetic.",
)

boiling_loop = Scenario(
    BoilingLoop,
    "A heavy-water channel whose pump trips at 10 s, three seconds before its power is cut",
    times=[i / 10 for i in range(1201)],
    show=["cpr", "m_flow", "p_out", ["x_out", "void_out"], "pump.speed", "relief.m_flow"],
    values=lambda defaults: {
        "powered": Table([10, 10], [1, 0]),
        "power": Table([13, 16, 40], [share * defaults["power"] for share in (1, 0.2, 0.06)]),
    },
    start="steady",
    note="The sizes are typical, not a plant's. The critical heat flux is a fit at design pressure and flow.",
)
