"""Says what a run is stuck on."""

from __future__ import annotations

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing, quoted
from acausal.program.functions import Array, Indices
from acausal.runtime import checks
from acausal.runtime.initialization import consistent
from acausal.runtime.point import Point

_LOOKS_AHEAD = (0, 1, 30, 1000)  # in intervals of the window that failed
_NUDGE = 30  # tolerances by which the unknowns are moved, in search of a jump
_WIDER = 256  # a smooth equation changes so many times more over so many times the distance,
_STEEP = 0.05  # and one that jumps or has an infinite slope changes by this share of that or more
_ROUND_OFF = 1e-9
_RUNAWAY = 1e3  # a state that changes by itself within so many intervals runs away


def why_stuck(point: Point, interval: float, rtol: float) -> str:
    """Look ahead of the last good point, by `interval` seconds or more, for what the solver ran into."""
    program, rates = point.program, np.nan_to_num(point.rates())
    for look in _LOOKS_AHEAD:
        trial = point.ahead(look * interval, rates)
        try:
            message = checks.not_finite(trial) or checks.not_finite(consistent(trial))
        except SolverError as error:
            message = str(error)
        if message:
            return message
    if (row := _first_jump(point, rtol)) is not None:
        return (
            f"The solver's steps shrank to nothing. This equation in {quoted(program.explain(row)[1])} "
            "jumps, or has an infinite slope, and the solution chatters on that:\n"
            f"{checks.quoted_equation(point, row)}"
            "Round it, or give it a Discrete for each side and for resting between them."
        )
    states = _fastest_states(point, rates)
    runs_away = states.size and rates[states[0]] * (y := point.y[states[0]]) * interval * _RUNAWAY > y**2
    advice = (
        "It grows without bound." if runs_away else "Check their signs, and the sizes of their parameters."
    )
    table = listing([program.sources[j] for j in states[: 1 if runs_away else None]])
    return f"The solver's steps shrank to nothing. Changing fastest: {fastest(point)}:\n{table}\n{advice}"


def _first_jump(point: Point, rtol: float) -> int | None:
    """The first equation that changes nearly as much close to the point as further from it."""
    nudge = _NUDGE * rtol * point.magnitudes * np.random.default_rng(0).uniform(0.5, 1, len(point.y))

    def values(times: float) -> Array:
        return point.program.equations(*point.at(y=point.y + times * nudge).arguments)

    with np.errstate(all="ignore"):
        near, far = np.abs(values(1) - values(-1)), np.abs(values(_WIDER) - values(-_WIDER))
        rows = np.flatnonzero((near > _STEEP * far) & (near > _ROUND_OFF * np.abs(values(0))))
    return int(rows[0]) if rows.size else None


def _fastest_states(point: Point, rates: Array) -> Indices:
    """Up to three, without those that are far slower for their size than the first."""
    speeds = np.abs(rates) / point.magnitudes[: len(rates)]
    order = np.argsort(-speeds)[:3]
    return order[speeds[order] >= _STEEP * speeds.max(initial=0)]


def fastest(point: Point) -> str:
    """The states that change fastest for their size, which is where a stalled run is in trouble."""
    rates, unknowns = np.nan_to_num(point.rates()), point.program.unknowns
    return ", ".join(
        f"'{unknowns[j].name}' = {point.y[j]:.6g} at {rates[j]:.3g} per s"
        for j in _fastest_states(point, rates)
    )
