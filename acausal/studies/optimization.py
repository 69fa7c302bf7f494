"""`optimize`: the best steady design, at one operating point or over a weighted set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from acausal.data.result import SteadyPoint
from acausal.errors import ModelError
from acausal.model import Model
from acausal.program.functions import Array
from acausal.studies import access
from acausal.studies.derivatives import steady_slopes
from acausal.studies.goals import Goal, goals_and_limits, objective
from acausal.studies.ipopt import Search
from acausal.studies.optimality import Trial
from acausal.studies.quiet import pass_on
from acausal.studies.ranges import Bounds, Ranges


@dataclass(eq=False)
class Optimum:
    """`optimum["name"]` is the best value of what was varied, or a result at the optimum.

    Attributes:
        values: What was varied, by name. With `vary_each`, an array over the points.
        objective: Its value; over several operating points, the weighted mean.
        points: The steady state at each operating point. `point` is the only one.
        converged: Whether the final point is feasible, and no direction leads downhill from it.
        stats: The last status of IPOPT, the number of trial points, and how many of them failed.

    Example:
        >>> from components.control import FirstOrder
        >>> best = optimize(flatten(FirstOrder(1.0)), {"u": (0, 2)}, maximize="y", samples=0)
        >>> round(best["u"], 4), round(best.objective, 4)
        (2.0, 2.0)
    """

    values: dict[str, Any]
    objective: float
    points: list[SteadyPoint]
    converged: bool
    stats: dict[str, Any]

    @property
    def point(self) -> SteadyPoint:
        if len(self.points) > 1:
            raise ModelError(f"There are {len(self.points)} operating points. Read them from .points.")
        return self.points[0]

    def __getitem__(self, name: str) -> Any:
        return self.values[name] if name in self.values else self.point[name]


def optimize(
    model: Model,
    vary: Bounds,
    *,
    minimize: Goal | None = None,
    maximize: Goal | None = None,
    constraints: Mapping[Goal, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    points: Sequence[tuple[float, Mapping[str, Any]]] | None = None,
    vary_each: Bounds = (),
    samples: int | None = None,
    tolerance: float = 1e-7,
    iterations: int = 100,
) -> Optimum:
    """Search for the best steady state with IPOPT. Where the model cannot be solved, the search steps back.

    Args:
        model: What `flatten` returned.
        vary: Names of parameters or inputs, or each with `(low, high)`.
        minimize: A result's name, or a function such as `lambda r: r["Q"] / r["power"]`.
        maximize: The same, in place of `minimize`.
        constraints: Such names or functions, each with `(low, high)` or one value.
        values: Parameters and inputs. They and the defaults give the first trial.
        points: `(weight, values)` of several operating points. The weighted mean is optimized, and the
            constraints hold at each.
        vary_each: Like `vary`, with a value of its own at each operating point.
        samples: How many points all over the bounds are tried first, since a model of few cells has many
            small hills. The search runs from the best three. By default 12 for each varied value and at
            most 36, if all have bounds.
        tolerance: The share of the objective that may be left to gain.
        iterations: The most iterations of one descent.

    Example:
        >>> from acausal import flatten
        >>> from components.control import FirstOrder
        >>> best = optimize(flatten(FirstOrder(1.0, 4.0)), "u", maximize=lambda r: r["y"] * (6 - r["y"]))
        >>> round(best["u"], 4), best.converged
        (3.0, True)
    """
    goal, sign = objective(minimize, maximize)
    goals, limits, labels = goals_and_limits(model, goal, constraints)
    settings = access.settings_of(model, values)
    weights, conditions = _operating_points(model, points)
    shared = [Ranges.read(model, vary, settings, "values to vary")] if vary or not vary_each else []
    own = (
        [Ranges.read(model, vary_each, settings.changed(c), "values") for c in conditions]
        if vary_each
        else []
    )
    ranges, count = Ranges.joined(shared + own), sum(len(part.names) for part in shared)
    for i, name in enumerate(ranges.names[:count]):
        if name in ranges.names[count:] or any(name in condition for condition in conditions):
            raise ModelError(
                f"'{ranges.paths[i]}' is varied for all points, so no point can have its own value."
            )
    width = len(own[0].names) if own else 0
    places = [
        np.append(np.arange(count), count + k * width + np.arange(width)) for k in range(len(conditions))
    ]
    names = [ranges.names[i] for i in places[0]]
    guesses: list[SteadyPoint | None] = [None] * len(conditions)

    def evaluate(numbers: Array) -> Trial:
        found = np.zeros((len(conditions), 1 + len(limits)))
        slopes = np.zeros((*found.shape, len(numbers)))
        for k, (condition, where) in enumerate(zip(conditions, places, strict=True)):
            given = settings.given | condition | dict(zip(names, numbers[where].tolist(), strict=True))
            guesses[k] = point = access.steady_near(model, given, guesses[k])
            results = np.array([point[name] for name in goals.names])
            found[k], slopes[k][:, where] = goals(results, steady_slopes(point, goals.names, names))
        return Trial(
            numbers,
            np.append(sign * weights @ found[:, 0], found[:, 1:]),
            np.vstack([sign * weights @ slopes[:, 0], *slopes[:, 1:]]),
            list(guesses),
        )

    search = Search(evaluate, ranges, np.tile(limits, (len(conditions), 1)), labels * len(conditions))
    if samples is None:
        samples = min(12 * len(ranges.names), 36) if np.isfinite(ranges.high - ranges.low).all() else 0
    best = search.run(samples, tolerance, iterations)
    pass_on(best.warnings, best.solved)
    chosen: dict[str, Any] = shared[0].named(best.numbers[:count]) if shared else {}
    if own:
        chosen |= dict(zip(own[0].paths, best.numbers[count:].reshape(-1, width).T, strict=True))
    return Optimum(chosen, float(sign * best.values[0]), best.solved, search.converged, search.stats)


def _operating_points(model: Model, points: Any) -> tuple[Array, list[dict[str, Any]]]:
    pairs = [(1.0, {})] if points is None else list(points)
    for pair in pairs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], Real)):
            raise ModelError(f"Give each operating point as (weight, values), not as {pair!r:.60}.")
    weights = np.array([weight for weight, _ in pairs], float)
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.sum() > 0):
        raise ModelError(
            "The weights of the operating points must not be negative, and one must be above zero."
        )
    return weights / weights.sum(), [model.resolve(values) for _, values in pairs]
