"""How studies read names, and the one place where they look inside a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from acausal import engine
from acausal.arguments import settable_name
from acausal.data.result import Solution, SteadyPoint
from acausal.errors import ModelError
from acausal.language.names import unknown_name
from acausal.model import Model
from acausal.runtime.balance import Steady
from acausal.runtime.settings import Settings


def engine_of(model: Model) -> engine.Engine:
    if not isinstance(model, Model):
        raise ModelError(f"A study takes a model, not {model!r:.60}. Make one with flatten(component).")
    return model._engine


def settings_of(model: Model, values: Mapping[str, Any] | None, start: Any = None) -> Settings:
    """The values of a run, with those that `start` carries over."""
    return engine_of(model).settings(values, start)


def steady_near(model: Model, values: Mapping[str, Any], earlier: Solution | None) -> SteadyPoint:
    """From an earlier trial, unless that would bring along the values of discrete variables."""
    return model.steady(values, guess=None if engine_of(model).flat.discretes else earlier)


def steady_of(point: SteadyPoint) -> Steady:
    steady = engine.steady_of(point)
    assert steady is not None, "studies solve their steady points themselves"
    return steady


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
    flat = engine_of(model).flat
    names: dict[str, str] = {}
    for path in listed(paths, what):
        found = flat.names.expand(path)
        if found is None:
            raise unknown_name(path, flat.units)
        names |= {path: found} if isinstance(found, str) else {n: n for n in np.ravel(found).tolist()}
    return names


def parameter_names(model: Model, paths: str | Iterable[str], what: str = "parameters") -> dict[str, str]:
    """The same for parameters and inputs."""
    paths_of, settable = engine_of(model).flat.names, engine_of(model).settable
    names: dict[str, str] = {}
    for path in listed(paths, what):
        found = paths_of.expand(path)
        for each in np.ravel(found).tolist() if isinstance(found, list) else [path]:
            names[each] = settable_name(each, paths_of, settable)
    first: dict[str, str] = {}
    for path, name in names.items():
        if first.setdefault(name, path) != path:
            raise ModelError(f"'{first[name]}' and '{path}' are one and the same. Name it once.")
    return names
