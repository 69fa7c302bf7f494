"""One solve as the options ask for it: its times, its start, and the names of its files."""

from __future__ import annotations

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from acausal.arguments import end_time
from acausal.cli.building import Builder, Case, parsed, read_inputs, unique
from acausal.cli.remarks import warn_of_foreign_start, warn_of_uncovered_times
from acausal.cli.status import busy
from acausal.cli.targets import find
from acausal.data.defaults import default_names
from acausal.data.display import flat_names, groups_of, in_unit, read, split_unit
from acausal.data.export import MOST_VALUES
from acausal.data.result import Result, Solution
from acausal.data.signals import as_numbers
from acausal.data.storage import load_result
from acausal.errors import DataError, ModelError
from acausal.language.names import unknown_name
from acausal.language.units import to_number

_POINTS = 501
_TRIAL_SPANS = (1.0, 10.0, 100.0, 1e3, 1e4)  # s
_BUSY_STEPS = 2000  # a run with so many has shown enough
_SETTLED = 0.02  # of a variable's range, over the last quarter of the run


class Job:
    """What `run` and `compare` share. Mistakes in the options are found here, before any solve."""

    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.name, self.scenario = find(options.model)
        self.settings = {name: parsed(text) for name, text in unique(options.set).items()}
        self.builder = Builder(
            self.scenario, read_inputs(options.inputs, unique(options.read)), options.steady
        )
        self.start = self._start()
        self.stop = None if options.stop is None else to_number(options.stop, "s", "--stop")
        self.is_stop_found = False
        self.show = _shown(options.show) if options.show else self.scenario.show or None
        if options.points is not None and not 2 <= options.points <= MOST_VALUES:
            raise ModelError(f"--points is {options.points}. Give a number from 2 to {MOST_VALUES:,}.")
        for option in ("stop", "points", "rtol"):
            if options.steady and getattr(options, option) is not None:
                raise ModelError(f"--{option} belongs to a run in time, and not to --steady. Leave one out.")

    def _start(self) -> Any:
        start = self.options.start
        if start in (None, "steady", "declared"):
            return {None: self.scenario.start, "steady": "steady", "declared": None}[start]
        if not Path(start).exists():
            raise ModelError(
                f"--start takes steady, declared or a saved result, and there is no file '{start}'."
            )
        return load_result(start)

    def file(self, ending: str, default_suffix: str = "") -> Path:
        """The path of one output."""
        stem = re.sub(r"\.(csv|png|nc)$", "", self.options.output or self.name + default_suffix, flags=re.I)
        if stem.endswith(("/", "\\")) or Path(stem).name in ("", ".."):
            stem = str(Path(stem, self.name + default_suffix))
        path = Path(stem + ending)
        if not path.parent.is_dir():
            raise DataError(f"There is no folder {path.parent} for the output. Make it, or change --output.")
        if self.options.inputs and path.exists() and path.samefile(self.options.inputs):
            raise DataError(
                f"The output would overwrite the inputs in {path}. Give another name with --output."
            )
        return path

    def case(self, varied: dict[str, Any]) -> Case:
        case = self.builder.case(self.settings | varied)
        variables = case.model.variables
        for path, unit in map(split_unit, flat_names(self.show) if self.show else []):
            if (found := variables.paths.expand(path)) is None:
                raise unknown_name(path, variables)
            if unit is not None:
                in_unit(np.ones(1), variables[np.ravel(found)[0]].unit, unit, path)
        return case

    def names(self, solution: Solution) -> list[list[str]]:
        return groups_of(self.show) if self.show else default_names(solution)

    def solve(self, case: Case, label: str = "") -> Solution:
        with busy(f"Solving {label or self.name}"):
            return self._solve(case)

    def _solve(self, case: Case) -> Solution:
        earlier = self.start if isinstance(self.start, Solution) else None
        if earlier is not None and self.options.start:
            warn_of_foreign_start(self.options.start, earlier, case.model)
        if self.options.steady:
            return case.model.steady(case.values, guess=earlier)
        begin = 0.0 if earlier is None else end_time(earlier)
        rtol = self.scenario.rtol if self.options.rtol is None else self.options.rtol
        times = self._times(case, begin)
        if times is not None:
            warn_of_uncovered_times(self.options.inputs, case.fed, begin, times[-1])
            return case.model.simulate(times, case.values, self.start, rtol)
        self.is_stop_found = True
        for span in _TRIAL_SPANS:
            self.stop = begin + span
            result = case.model.simulate(self._times(case, begin), case.values, self.start, rtol)
            if result.stats["steps"] > _BUSY_STEPS or _has_shown_enough(result, self.names(result)):
                break
        warn_of_uncovered_times(self.options.inputs, case.fed, begin, result.time[-1])
        return result

    def _times(self, case: Case, begin: float) -> Any:
        """None where nothing says how long to run. A scenario that continues a saved run keeps its length."""
        last_input = max((float(table.times[-1]) for table in case.fed.values()), default=None)
        stop, points = last_input if self.stop is None else self.stop, self.options.points
        if self.stop is None and stop is not None and stop <= begin:
            stop = None  # the file holds values, and no history
        own = self.scenario.times
        if own is not None:
            own = np.linspace(0, to_number(own, "s", "the stop time"), _POINTS) if np.ndim(own) == 0 else own
            own = begin + as_numbers(own, "s", "the scenario's times")
        if stop is None and (own is None or points is None):
            return own
        stop = own[-1] if stop is None else stop
        if not begin < stop < np.inf:
            raise ModelError(
                f"The run begins at {begin:g} s, and cannot stop at {stop:g} s. Give a later --stop."
            )
        return np.linspace(begin, stop, points or (_POINTS if own is None else max(len(own), _POINTS)))


def _shown(options: list[str]) -> list[list[str]]:
    panels = [panel for option in options for panel in option.split(",") if panel.strip()]
    return groups_of([[name.strip() for name in panel.split("+")] for panel in panels])


def _has_shown_enough(result: Result, names: list[list[str]]) -> bool:
    """Whether the shown variables have moved and come to rest, or one has swung to and fro."""
    quantities = read(result, flat_names(names))
    values = np.nan_to_num(np.hstack([q.values.reshape(len(result.time), -1) for q in quantities]))
    moving = values[:, np.ptp(values, axis=0) > 1e-6 * np.abs(values).max(axis=0)]
    ranges = np.ptp(moving, axis=0)
    is_settled = (np.ptp(moving[-max(len(moving) // 4, 2) :], axis=0) < _SETTLED * ranges).all()
    has_swung = (np.abs(np.diff(moving, axis=0)).sum(axis=0) > 3 * ranges).any()
    return bool(moving.size and (is_settled or has_swung))
