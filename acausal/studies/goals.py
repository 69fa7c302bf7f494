"""Objectives and constraints, as functions of a model's results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from acausal.arguments import warn_if_bare
from acausal.errors import ModelError
from acausal.language.graph import column
from acausal.language.units import to_number
from acausal.model import Model
from acausal.program.functions import Array, Buffered
from acausal.studies import access
from acausal.studies.ranges import interval

#: A result's name, or a function such as `lambda r: r["Q"] / r["power"]`.
Goal = str | Callable[[Any], Any]


class Symbols:
    """Stands for a result while a goal is traced, and notes the names that are read."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.read: dict[str, SX] = {}

    def __getitem__(self, path: str) -> SX:
        names = access.variable_names(self.model, path).values()
        return column([self.read.setdefault(name, SX.sym(name)) for name in names])


class Goals:
    """Several goals, and the `names` of the results that they need."""

    def __init__(self, model: Model, goals: Sequence[Goal]) -> None:
        symbols = Symbols(model)
        parts = [_traced(goal, symbols) for goal in goals]
        self.counts = [part.numel() for part in parts]
        self.names = list(symbols.read)
        #: The limits of results as the user gave them: the row of the goal, its name, the limit and the unit.
        self.given: list[tuple[int, str, Any, str | None]] = []
        results, values = column(list(symbols.read.values())), column(parts)
        self._function = Buffered(
            ca.Function("goals", [results], [values, ca.densify(ca.jacobian(values, results).T)])
        )

    def __call__(self, results: Array, slopes: Array) -> tuple[Array, Array]:
        """The goals and their slopes, from those of the results."""
        values, by_results = np.split(self._function(results), [sum(self.counts)])
        for row, name, limit, unit in self.given:
            warn_if_bare(name, limit, unit, values[row])
        return values, by_results.reshape(len(values), -1) @ slopes


def _traced(goal: Goal, symbols: Symbols) -> SX:
    found = goal(symbols) if callable(goal) else symbols[goal]
    if not isinstance(found, SX) or found.is_constant() or not np.isfinite(_constants(found)).all():
        raise ModelError(
            "An objective or a constraint must be a result's name, "
            "or a function that computes with results, as in "
            "lambda r: r['Q'] / r['power']. Use casadi's functions in it, not those of math."
        )
    return ca.densify(ca.vec(found))


def _constants(expression: SX) -> list[float]:
    """`math.sin` of a symbol leaves NaN behind without a word."""
    function = ca.Function("goal", ca.symvar(expression), [expression])
    steps = range(function.n_instructions())
    found = [function.instruction_constant(k) for k in steps if function.instruction_id(k) == ca.OP_CONST]
    return [value for value in found if not np.isinf(value)]


def objective(minimize: Goal | None, maximize: Goal | None) -> tuple[Goal, float]:
    """The goal, and the sign with which it is minimized."""
    if minimize is not None and maximize is None:
        return minimize, 1.0
    if maximize is not None and minimize is None:
        return maximize, -1.0
    raise ModelError("Give one objective: minimize= or maximize=.")


def goals_and_limits(
    model: Model, cost: Goal | None, constraints: Mapping[Goal, Any] | None
) -> tuple[Goals, Array, list[str]]:
    """The cost (if any) and the constraints; for each row of the constraints, its (low, high) and a label."""
    if not isinstance(constraints, Mapping | None):
        raise ModelError(f"Give constraints as {{'name': (low, high)}}, not as {constraints!r:.60}.")
    constraints, costs = constraints or {}, [] if cost is None else [cost]
    goals = Goals(model, [*costs, *constraints])
    if costs and goals.counts[0] != 1:
        raise ModelError(
            f"The objective has {goals.counts[0]} values. Make it one, for instance with casadi.sum1."
        )
    limits: list[tuple[float, float]] = []
    labels: list[str] = []
    for number, ((goal, given), count) in enumerate(
        zip(constraints.items(), goals.counts[len(costs) :], strict=True)
    ):
        unit, label = None, f"constraint {number + 1}"
        if isinstance(goal, str):
            name = next(iter(access.variable_names(model, goal).values()))
            unit, label = model.variables[name].unit, f"'{goal}'"
        what = f"the limits of {label}"
        is_pair = isinstance(given, tuple | list)
        if unit:
            row = len(costs) + len(limits)
            goals.given += [(row, str(goal), end, unit) for end in (given if is_pair else [given])]
        limits += [interval(given, unit, what) if is_pair else (to_number(given, unit, what),) * 2] * count
        labels += [label] * count
    return goals, np.reshape(limits, (-1, 2)), labels
