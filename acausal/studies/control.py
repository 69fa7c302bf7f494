"""`optimal_control`: the best course of the inputs over time, by direct single shooting."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from acausal.arguments import DEFAULT_RTOL, end_time
from acausal.data.result import Result
from acausal.data.signals import Table, as_numbers
from acausal.errors import ModelError, SolverError
from acausal.language.units import to_number
from acausal.model import Model
from acausal.program.functions import Array
from acausal.studies import access
from acausal.studies.derivatives import Trajectory
from acausal.studies.goals import Goal, goals_and_limits, objective
from acausal.studies.ipopt import Search
from acausal.studies.optimality import Sizes, Trial, violations
from acausal.studies.quiet import held_back, pass_on
from acausal.studies.ranges import Bounds, Ranges
from acausal.studies.tangents import Directions

_DEFAULT_INTERVALS = 20
_NODES = 4  # of Gauss's rule in each piece of an interval
_PIECES = (1, 4, 16)  # of each interval, tried in turn until the plan holds on a finer grid too
_FINER = 7  # times as many pieces
_COST_ERROR, _OVERSHOOT = 1e-3, 1e-4  # allowed there, as shares of the cost and of a limit


@dataclass(eq=False)
class OptimalControl:
    """`plan["name"]` is an input's best course, or a result of the run under it.

    Attributes:
        values: A `Table` of steps for each input, ready for `simulate`.
        objective: Its value.
        result: The run under these inputs.
        converged: Whether the plan is feasible, and no small change improves it.
        stats: The last status of IPOPT, the number of trial runs, and how many of them failed.

    Example:
        >>> from components.control import FirstOrder
        >>> plan = optimal_control(flatten(FirstOrder(y_start=0)), {"u": (0, 2)}, [1], maximize="y")
        >>> round(float(plan["y"][-1]), 2)
        1.26
    """

    values: dict[str, Table]
    objective: float
    result: Result
    converged: bool
    stats: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name] if name in self.values else self.result[name]


def optimal_control(
    model: Model,
    inputs: Bounds,
    times: Any,
    *,
    minimize: Goal | None = None,
    maximize: Goal | None = None,
    end_cost: Goal | None = None,
    constraints: Mapping[Goal, Any] | None = None,
    end_constraints: Mapping[Goal, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    start: Any = None,
    rtol: float = DEFAULT_RTOL,
    tolerance: float = 1e-6,
    iterations: int = 200,
) -> OptimalControl:
    """Choose the best course of some inputs, in steps, with IPOPT.

    Args:
        model: What `flatten` returned.
        inputs: Names, or each name with `(low, high)`.
        times: A stop time in s, which gives 20 equal intervals; or the times at which the inputs may step,
            and then the end.
        minimize: A result's name or a function of results, whose integral is the objective.
        maximize: The same, in place of `minimize`.
        end_cost: A cost at the end. It is added to `minimize`, or taken from `maximize`.
        constraints: Names or functions, each with `(low, high)` or one value. They hold throughout.
        end_constraints: The same, at the end only.
        values: Parameters and inputs. They give the first guess, and the level before a steady start.
        start: As in `simulate`.
        rtol: The tolerance of the runs.
        tolerance: The share of the objective that may be left to gain.
        iterations: The most iterations of one descent.

    Example:
        >>> from acausal import flatten
        >>> from components.control import FirstOrder
        >>> lag = flatten(FirstOrder(0.0, 4.0))
        >>> plan = optimal_control(lag, {"u": (0, 2)}, [4, 8], maximize="y", start="steady")
        >>> plan["u"]([2, 6]).round(3).tolist()
        [2.0, 2.0]
    """
    only_end = minimize is None and maximize is None and end_cost is not None
    goal, sign = (None, 1.0) if only_end else objective(minimize, maximize)
    running, path_limits, path_labels = goals_and_limits(model, goal, constraints)
    final, end_limits, end_labels = goals_and_limits(model, end_cost, end_constraints)
    if isinstance(start, str) and start == "steady":
        start = model.steady(values)
    settings = access.settings_of(model, values, start)
    each = Ranges.read(model, inputs, settings, "inputs")
    for path, name in zip(each.paths, each.names, strict=True):
        if settings.settable.position[name] < len(settings.p):
            raise ModelError(f"'{path}' is a Parameter, which is constant in a run. Declare it as an Input.")
    edges = _edges(times, end_time(start))
    count, width = len(edges) - 1, len(each.names)
    ranges = Ranges.joined([each] * count)

    names = [*running.names, *final.names]

    def tables(numbers: Array) -> list[Table]:
        return [
            Table(np.repeat(edges, 2)[1:-1], np.repeat(row, 2)) for row in numbers.reshape(count, width).T
        ]

    def evaluate(numbers: Array, grid: _Grid, with_slopes: bool = True) -> Trial:
        given = settings.given | dict(zip(each.names, tables(numbers), strict=True))
        trajectory = Trajectory(model, grid.times, given, start, rtol)
        whole = Directions.of(trajectory.settings, each.names)
        begins, ends = np.append(-np.inf, edges[1:-1]), np.append(edges[1:-1], np.inf)
        directions = Directions(
            np.tile(whole.parameters, count),
            np.tile(whole.inputs, count),
            begins.repeat(width),
            ends.repeat(width),
            whole.moving,
        )
        slopes = np.zeros((len(grid.times), len(names), len(numbers)))
        if with_slopes:
            slopes = trajectory.slopes(names, directions, ranges.sizes)
        results, split = np.column_stack([trajectory.result[name] for name in names]), len(running.names)
        cost, gradient, rows, jacobian = 0.0, np.zeros(len(numbers)), [], []
        stages = [(running, k, slice(split), sign * weight, goal) for k, weight in enumerate(grid.weights)]
        for goals, k, part, weight, costly in [*stages, (final, -1, slice(split, None), 1.0, end_cost)]:
            if goals.names:
                found, by_numbers = goals(results[k, part], slopes[k, part])
                if costly is not None:
                    cost, gradient = cost + weight * found[0], gradient + weight * by_numbers[0]
                rows.append(found[costly is not None :])
                jacobian.append(by_numbers[costly is not None :])
        return Trial(numbers, np.concatenate([[cost], *rows]), np.vstack([gradient, *jacobian]), given)

    def search_on(grid: _Grid, first: Array) -> Search:
        limits = np.vstack([np.tile(path_limits, (len(grid.weights), 1)), end_limits])
        labels = [f"{label} at {t:g} s" for t in grid.times[:-1] for label in path_labels]
        labels += [f"{label} at the end" for label in end_labels]
        return Search(partial(evaluate, grid=grid), replace(ranges, first=first), limits, labels)

    best, doubt = None, ""
    for pieces in _PIECES:
        attempt = search_on(_Grid.of(edges, pieces), best.numbers if best else ranges.first)
        try:
            with held_back() as latest:
                best, search, said = attempt.run(0, tolerance, iterations), attempt, latest
        except SolverError:
            if best is None:
                raise
            break
        finer = _Grid.of(edges, _FINER * pieces)
        with held_back():
            checked = evaluate(best.numbers, finer, with_slopes=False)
        if not (
            doubt := _doubt(
                best, search, checked, search_on(finer, best.numbers), len(end_limits), len(path_limits)
            )
        ):
            break
    assert best is not None
    pass_on([*said, *filter(None, [doubt])], [])
    return OptimalControl(
        dict(zip(each.paths, tables(best.numbers), strict=True)),
        float(sign * checked.values[0]),
        model.simulate(edges[-1], best.solved, start, rtol),
        search.converged and not doubt,
        search.stats,
    )


class _Grid(NamedTuple):
    """Where a run is read: at Gauss's nodes and just before the end of each piece, and last at the end."""

    times: Array
    weights: Array  # of all but the last

    @classmethod
    def of(cls, edges: Array, pieces: int) -> _Grid:
        # A response is quickest just after a step, so the first pieces are the shortest.
        ends = np.append(
            edges[:-1, None] + np.outer(np.diff(edges), (np.arange(pieces) / pieces) ** 2), edges[-1]
        )
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        shares = np.append((nodes + 1) / 2, 1 - 1e-7)
        times = np.append(ends[:-1, None] + np.outer(np.diff(ends), shares), edges[-1])
        return cls(times, np.outer(np.diff(ends) / 2, np.append(weights, 0)).ravel())


def _doubt(best: Trial, search: Search, checked: Trial, finer: Search, at_end: int, on_path: int) -> str:
    """What the plan's run on a finer grid shows that the search has missed."""
    cost, path, end = np.split(search.sizes.reach, [1, len(best.values) - at_end])
    widest = np.array([path[i::on_path].max() for i in range(on_path)])
    reach = np.concatenate([cost, np.resize(widest, len(finer.limits) - at_end), end])
    broken = violations(checked, finer.limits, Sizes(search.sizes.numbers, reach))
    if broken.max(initial=0) > _OVERSHOOT:
        row = int(broken.argmax())
        return (
            f"The plan breaks a constraint: {finer.labels[row]} is {checked.values[1 + row]:.6g}, and should "
            f"lie from {finer.limits[row, 0]:g} to {finer.limits[row, 1]:g}. Check that the start meets it, "
            "or give shorter intervals."
        )
    if abs(checked.values[0] - best.values[0]) > _COST_ERROR * max(abs(best.values[0]), cost[0]):
        return "The objective varies too quickly for its integral to be resolved. Give shorter intervals."
    return ""


def _edges(times: Any, begin: float) -> Array:
    if isinstance(times, str) or np.ndim(getattr(times, "magnitude", times)) == 0:
        edges = np.linspace(begin, to_number(times, "s", "the stop time"), _DEFAULT_INTERVALS + 1)
    else:
        edges = as_numbers(times, "s", "the times").ravel()
        edges = edges if edges[:1].tolist() == [begin] else np.append(begin, edges)
    if len(edges) < 2 or not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
        raise ModelError(
            f"The run begins at {begin:g} s. Give a later stop time, or times that rise from there."
        )
    return edges
