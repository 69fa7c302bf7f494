"""Measurements, and how far a model is from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from acausal.arguments import warn_if_bare
from acausal.data.result import Result, Solution, SteadyPoint
from acausal.data.signals import Table
from acausal.errors import ModelError
from acausal.language.units import to_number
from acausal.model import Model
from acausal.program.functions import Array
from acausal.studies import access
from acausal.studies.derivatives import Trajectory, steady_slopes
from acausal.studies.levels import levels_after


@dataclass(frozen=True)
class Experiment:
    """What was measured, and under which values.

    Args:
        measured: By result, numbers for a steady point or `Table`s for a run. Each table may have its own
            times. NaN and None are gaps.
        values: The parameters and inputs during the measurement.
        start: Where a run begins, as in `simulate`.

    Example:
        >>> point = Experiment({"T": "18.6 degC"}, {"power": "100 W"})
    """

    measured: Mapping[str, Any]
    values: Mapping[str, Any] = field(default_factory=dict)
    start: Any = None


class Comparison:
    """An experiment's measurements as one vector, and the model's answer to each."""

    def __init__(self, model: Model, experiment: Experiment, common: Mapping[str, Any], label: str) -> None:
        if not (isinstance(experiment, Experiment) and isinstance(experiment.measured, Mapping)):
            raise ModelError(
                f"Give {label} as Experiment({{'name': number or Table}}, values), not as {experiment!r:.60}."
            )
        self.model, self.start, self.label = model, experiment.start, label
        self.own = access.engine_of(model).given(experiment.values)
        self.given = dict(common) | self.own
        measured = {path: value for path, value in experiment.measured.items() if value is not None}
        self._as_given = measured
        kinds = {isinstance(value, Table) for value in measured.values()}
        if len(kinds) > 1:
            raise ModelError(
                f"There are both numbers and tables in {label}. Split it into a steady point and a run."
            )
        self.is_run = kinds == {True}
        rows = [row for path, value in measured.items() for row in self._rows(path, value)]
        if not rows:
            raise ModelError(f"There is no measured value in {label}, only gaps. Leave it out.")
        #: Of each measurement: the result's own name, its time and its value.
        self.names, self.times, self.measured = (np.array(part) for part in zip(*rows, strict=True))
        outputs, self._which = np.unique(self.names, return_inverse=True)
        self._outputs = outputs.tolist()
        self._grid, self._when = np.unique(self.times, return_inverse=True)
        self._latest: SteadyPoint | None = None

    def _rows(self, path: str, value: Any) -> list[tuple[str, float, float]]:
        names = list(access.variable_names(self.model, path).values())
        if len(names) != 1:
            raise ModelError(
                f"'{path}' stands for {len(names)} results. In {self.label}, name each by itself."
            )
        unit = self.model.variables[names[0]].unit
        if not isinstance(value, Table):
            times, numbers = (
                np.full(1, np.nan),
                np.array([to_number(value, unit, f"'{path}' in {self.label}")]),
            )
        elif np.isnan(value.values).all():
            return []
        else:
            times, numbers = value.times, value.in_unit(unit, path).values
        if np.isinf(numbers).any():
            raise ModelError(f"'{path}' is infinite in {self.label}. Mark a gap with NaN.")
        return [
            (names[0], t, number) for t, number in zip(times, numbers, strict=True) if not np.isnan(number)
        ]

    def solve(
        self, parameters: Mapping[str, float], rtol: float
    ) -> tuple[Array, Array, Result | SteadyPoint]:
        """The model's value for each measurement, its slopes by `parameters`, and the solution."""
        given, names = self.given | dict(parameters), list(parameters)
        if self.is_run:
            trajectory = Trajectory(self.model, self._grid, given, self.start, rtol)
            slopes = trajectory.parameter_slopes(self._outputs, names)
            table = np.column_stack([trajectory.result[name] for name in self._outputs])
            places = self._when, self._which
            self._warn_of_bare_numbers(trajectory.result)
            return table[places], slopes[places], trajectory.result
        given = levels_after(self.model, given, self.start)
        if isinstance(self.start, Solution):
            point = self.model.steady(given, guess=self.start)
        else:
            self._latest = point = access.steady_near(self.model, given, self._latest)
        self._warn_of_bare_numbers(point)
        values = np.array([point[name] for name in self._outputs])
        return values[self._which], steady_slopes(point, self._outputs, names)[self._which], point

    def _warn_of_bare_numbers(self, solution: Solution) -> None:
        for path, value in self._as_given.items():
            (name,) = access.variable_names(self.model, path).values()
            warn_if_bare(path, value, self.model.variables[name].unit, float(np.mean(solution[name])))
