"""Whether a point is feasible and optimal, judged in the sizes that the problem has at that point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from acausal.program.functions import Array
from acausal.studies.ranges import Ranges

FEASIBLE = 1e-6  # of a constraint's size
_NEIGHBOR = 0.1  # of each value's size: far enough to show curvature, near enough to be local
_LEAST_SHARE = 1e-2  # of its reach: the size of a cost or a limit that is nearly zero
_MOST_PROBES = 20  # each is a solve of the model


@dataclass
class Trial:
    """`values` holds the cost and then the constraints. `solved` is whatever the caller wants back."""

    numbers: Array
    values: Array
    slopes: Array
    solved: Any
    warnings: Sequence[str] = ()


#: Solves the model, or gives None where it has no solution.
Probe = Callable[[Array], Trial | None]


@dataclass
class Sizes:
    """The size of each varied value, and the reach of each goal: how much it changes over those sizes."""

    numbers: Array
    reach: Array

    @classmethod
    def at(cls, trial: Trial, ranges: Ranges, probe: Probe) -> Sizes:
        """At an optimum the slope vanishes, so its change towards a neighbor counts too."""
        sizes = ranges.sizes_at(trial.numbers)
        step = _NEIGHBOR * sizes * np.where(trial.slopes[0] > 0, -1, 1)
        step[(trial.numbers + step < ranges.low) | (trial.numbers + step > ranges.high)] *= -1
        slopes = np.abs(trial.slopes)
        if neighbor := probe(trial.numbers + step) or probe(trial.numbers - step):
            slopes = np.fmax(slopes, np.abs(neighbor.slopes - trial.slopes) / _NEIGHBOR)
        if len(step) > 1:  # between two alike values, a saddle falls off only where they part
            probe(trial.numbers + step * (-1) ** np.arange(len(step)))
        reach = (slopes * sizes).max(axis=1)
        return cls(sizes, np.where(reach > 0, reach, np.where(trial.values != 0, np.abs(trial.values), 1)))

    def of_cost(self, trial: Trial) -> float:
        """Its value, unless that is nearly zero or is mostly a constant."""
        return float(np.clip(abs(trial.values[0]), _LEAST_SHARE * self.reach[0], self.reach[0]))

    def of_limits(self, limits: Array) -> Array:
        """Of each constraint's (low, high): the limit itself, or the constraint's reach where it is zero."""
        reach = self.reach[1:, None]
        return np.where(np.isfinite(limits) & (limits != 0), np.fmax(np.abs(limits), FEASIBLE * reach), reach)


def violations(trial: Trial, limits: Array, sizes: Sizes) -> Array:
    """By what share of its limit each constraint is broken."""
    beyond = (limits - trial.values[1:, None]) * [1, -1]
    return (beyond / sizes.of_limits(limits)).max(axis=1, initial=0)


def is_optimal(
    trial: Trial, ranges: Ranges, limits: Array, sizes: Sizes, probe: Probe, tolerance: float
) -> bool:
    """Whether no direction that the constraints allow leads downhill.

    A linear program finds the steepest one. At a kink there always seems to be one, so the slope a little
    way along it is added, and the direction must lead downhill by all slopes seen. This is gradient
    sampling (Burke, Lewis and Overton 2005).
    """
    from scipy.optimize import linprog

    # A smooth cost exceeds its least by the square of its slope.
    near = np.sqrt(tolerance)
    scales = np.append(sizes.of_cost(trial), sizes.reach[1:])[:, None]
    slopes = trial.slopes * sizes.numbers / scales
    room = np.column_stack([trial.numbers - ranges.low, ranges.high - trial.numbers]) / sizes.numbers[:, None]
    slack = (limits - trial.values[1:, None]) * [-1, 1] / scales[1:]
    # An interior-point method stops just short of a limit, which then counts as reached.
    room, slack = (np.where(each < _LEAST_SHARE * near, 0, each) for each in (room, slack))
    rows, sides = np.nonzero(np.isfinite(slack))
    signs = np.where(sides, 1.0, -1.0)[:, None]
    walls = signs * slopes[1:][rows]
    cuts = [slopes[0]]
    for _ in range(min(2 * len(room) + 2, _MOST_PROBES)):
        # The unknowns are the step and then the least that it gains.
        gains = np.append(np.zeros(len(walls)), np.ones(len(cuts)))
        steepest = linprog(
            np.append(np.zeros(len(room)), -1),
            np.column_stack([np.vstack([walls, *cuts]), gains]),
            np.append(slack[rows, sides], np.zeros(len(cuts))),
            bounds=[*(np.fmin(room, 1) * [-1, 1]), (None, None)],
        )
        if not steepest.success:
            return False
        if steepest.x[-1] <= near:
            return True
        further = probe(trial.numbers + near * steepest.x[:-1] * sizes.numbers)
        if further is None:
            return False
        there, prices = further.slopes * sizes.numbers / scales, -steepest.ineqlin.marginals[: len(walls)]
        cuts.append(there[0] + prices @ (signs * there[1:][rows] - walls))
    return False
