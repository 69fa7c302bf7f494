"""The one place where studies look inside a model and a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from acausal.compiler.flat import FlatModel
from acausal.data.result import Result, Solution, SteadyPoint
from acausal.errors import ModelError
from acausal.language.names import unknown_name
from acausal.solvers import starts
from acausal.solvers.buffers import Array
from acausal.solvers.driver import Run
from acausal.solvers.model import Model, _output_times
from acausal.solvers.settings import Settable, Settings
from acausal.solvers.steady import Steady
from acausal.solvers.system import Point


def flat_of(model: Model) -> FlatModel:
    if not isinstance(model, Model):
        raise ModelError(f"A study takes a model, not {model!r:.60}. Make one with flatten(component).")
    return model._flat


def settable_of(model: Model) -> Settable:
    flat_of(model)
    return model._settable


def settings_of(model: Model, values: Mapping[str, Any] | None, start: Any = None) -> Settings:
    """The values of a run, with those that `start` carries over."""
    flat_of(model)
    return model._settings(values, start if isinstance(start, Solution) else None)


def first_point(model: Model, settings: Settings, start: Any) -> Point:
    """Where a run would begin."""
    return model._solving(settings, lambda system: model._first_point(system, settings, start))


def begin_of(start: Any) -> float:
    return starts.end_time(start) if isinstance(start, Solution) else 0.0


def output_times(times: Any, start: Any) -> Array:
    """As `simulate` reads them."""
    return _output_times(times, begin_of(start), 1)


def steady_near(model: Model, values: Mapping[str, Any], earlier: Solution | None) -> SteadyPoint:
    """From an earlier trial, unless that would bring along the values of discrete variables."""
    return model.steady(values, guess=None if flat_of(model).discretes else earlier)


def resolver(settings: Settings) -> ca.Function:
    """From (given numbers, which are given) to every parameter and input, and their bounds."""
    return settings.settable._resolve.function


def run_of(result: Result) -> Run:
    return result._columns.solved  # type: ignore[attr-defined]


def steady_of(point: SteadyPoint) -> Steady:
    return point._columns.solved  # type: ignore[attr-defined]


def stored_columns(solution: Solution) -> dict[str, Any]:
    """Every number that a start or a guess passes on."""
    names = sorted(solution._columns.names())
    return dict(zip(names, solution._columns.read(names)[-1].tolist(), strict=True))


def listed(paths: str | Iterable[str], what: str) -> list[str]:
    """One name or several, as a list without repeats."""
    found = [paths] if isinstance(paths, str) or not isinstance(paths, Iterable) else list(paths)
    if not found:
        raise ModelError(f"No {what} were named. Name at least one.")
    if strangers := [path for path in found if not isinstance(path, str)]:
        raise unknown_name(strangers[0], ())
    return list(dict.fromkeys(found))


def variable_names(model: Model, paths: str | Iterable[str], what: str = "outputs") -> dict[str, str]:
    """The own name of each variable, by the path that it was asked for. `[*]` stands for many."""
    flat = flat_of(model)
    names: dict[str, str] = {}
    for path in listed(paths, what):
        found = flat.names.expand(path)
        if found is None:
            raise unknown_name(path, flat.units)
        names |= {path: found} if isinstance(found, str) else {n: n for n in np.ravel(found).tolist()}
    return names


def parameter_names(model: Model, paths: str | Iterable[str], what: str = "parameters") -> dict[str, str]:
    """The same for parameters and inputs."""
    settable = settable_of(model)
    names: dict[str, str] = {}
    for path in listed(paths, what):
        found = settable.flat.names.expand(path)
        for each in np.ravel(found).tolist() if isinstance(found, list) else [path]:
            names[each] = settable.own_name(each)
    first: dict[str, str] = {}
    for path, name in names.items():
        if first.setdefault(name, path) != path:
            raise ModelError(f"'{first[name]}' and '{path}' are one and the same. Name it once.")
    return names
