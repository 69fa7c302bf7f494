"""A model with what `--set` and `--inputs` ask for. What the user gave is never overridden in silence."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from acausal.cli.messages import described
from acausal.cli.status import busy
from acausal.compiler.tree import walk
from acausal.data.readers import match_inputs, read_table
from acausal.data.signals import Table
from acausal.errors import AcausalError, DataError, ModelError, UnknownNameError, did_you_mean
from acausal.language.component import Component
from acausal.language.names import ByPath
from acausal.language.units import to_number
from acausal.model import Model, flatten
from acausal.program.signals import Signal
from acausal.scenario import Scenario

_WORDS = {"true": True, "false": False, "none": None}


def parsed(text: str) -> Any:
    """A whole number, a number, true, false or none; or else the text, such as a name or "5 bar"."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return _WORDS.get(text.lower(), text)


def unique(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise ModelError(f"'{name}' is given twice. Give it once.")
        found[name] = value
    return found


def read_inputs(path: str | None, options: Mapping[str, str]) -> Mapping[str, Table]:
    if path is None:
        if options:
            raise DataError("--read says how to read a file, but there is none. Add --inputs FILE.")
        return {}
    known = list(inspect.signature(read_table).parameters)[1:]
    given: dict[str, Any] = {name.replace("-", "_"): value for name, value in options.items()}
    for name in given:
        if name not in known:
            advice = did_you_mean(name, known) or f" There are {', '.join(known)}."
            raise DataError(f"--read has no option '{name}'.{advice}")
    try:
        with busy("Reading the inputs"):
            return read_table(path, **given)
    except DataError as error:
        raise _with_read_hint(error, known) from None


def _with_read_hint(error: DataError, options: Iterable[str]) -> DataError:
    names_an_option = any(f"{option}=" in str(error) for option in options)
    return DataError(f"{error} Write such an option as --read OPTION=VALUE.") if names_an_option else error


@dataclass
class Case:
    """A model, its values for one run, and what the user should know of them."""

    component: Component
    model: Model
    values: dict[str, Any]
    notes: list[str]
    fed: dict[str, Table]  # the inputs that come from a file


class Builder:
    """Makes the cases of one scenario, and flattens once for each set of constructor arguments."""

    def __init__(self, scenario: Scenario, tables: Mapping[str, Table], is_steady: bool = False) -> None:
        self.scenario, self.tables, self.is_steady = scenario, tables, is_steady
        self.keywords, self.takes_any = _keywords(scenario.build)
        self._models: dict[str, tuple[Component, Model]] = {}

    def case(self, settings: Mapping[str, Any]) -> Case:
        arguments = self._arguments(settings)
        component, model = self._model(arguments)
        try:
            chosen = model.resolve({n: v for n, v in settings.items() if n not in arguments})
        except UnknownNameError as error:
            near = "".join(did_you_mean(name, self.keywords) for name in settings if name not in arguments)
            takes = f" Its constructor takes {', '.join(self.keywords)}." * bool(self.keywords)
            raise ModelError(f"{error}{takes}{near * (near not in str(error))}") from None
        defaults = model.defaults
        for name in arguments:
            if name in defaults:  # among the values too, so that those of a saved start do not replace it
                chosen.setdefault(model.variables[name].name, defaults[name])
        now = model.defaults_with(chosen)
        values = self._scenario_values(model, now)
        fed = self._fed_inputs(model)
        for name in [name for name in values | fed if name not in chosen and name in defaults]:
            if self._comes_from_argument(name, model, arguments):
                chosen[name] = now[name]

        notes = []
        if both := [name for name in fed if name in chosen]:
            raise ModelError(f"'{both[0]}' is set, and is also a column of the inputs. Give it one way only.")
        for name, value in chosen.items():
            if isinstance(values.get(name), Signal):
                if self._follows(name, model, now, values[name]):
                    notes.append(
                        f"'{name}' follows the scenario's signal, which is built on the value that was set."
                    )
                    continue
                notes.append(f"'{name}' stays at the value that was set, in place of the scenario's signal.")
            values[name] = value
        if fed:
            first_row = ", at the first row" if self.is_steady else ""
            notes.append(f"From the file: {', '.join(fed)}{first_row}.")
        return Case(component, model, values | fed, notes, fed)

    def _arguments(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Of a constructor with **keywords, all that the model does not have as a parameter or input."""
        arguments = {name: value for name, value in settings.items() if name in self.keywords}
        others = {n: v for n, v in settings.items() if n not in arguments and n.isidentifier()}
        if self.takes_any and others:
            known = walk(self._build(arguments)).names
            arguments |= {name: value for name, value in others.items() if known.find(name) is None}
        return arguments

    def _model(self, arguments: dict[str, Any]) -> tuple[Component, Model]:
        if repr(arguments) not in self._models:
            with busy("Building the model"):
                component = self._build(arguments)
                self._models[repr(arguments)] = component, flatten(component)
        return self._models[repr(arguments)]

    def _build(self, arguments: dict[str, Any]) -> Component:
        if missing := [
            name for name, is_needed in self.keywords.items() if is_needed and name not in arguments
        ]:
            raise ModelError(
                f"The constructor needs {', '.join(missing)}. Give each, as in --set {missing[0]}=VALUE."
            )
        try:
            component = self.scenario.build(**arguments)
        except AcausalError:
            raise
        except Exception as error:
            if not arguments:
                raise
            given = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
            raise ModelError(f"The model cannot be built with {given}. {described(error)}") from error
        if not isinstance(component, Component):
            raise ModelError(f"The model's function returns {component!r:.60}. It must return a Component.")
        return component

    def _scenario_values(self, model: Model, defaults: Mapping[str, float]) -> dict[str, Any]:
        """A steady state is wanted at the defaults, not at the rest from which a signal may start."""
        values = self.scenario.values
        given = model.resolve(values(defaults) if callable(values) else values)
        return {n: value for n, value in given.items() if not (self.is_steady and isinstance(value, Signal))}

    def _follows(self, name: str, model: Model, now: Mapping[str, float], signal: Signal) -> bool:
        """Whether the signal moves with the default of its own input."""
        nudged = ByPath(
            {**now, name: now[name] + 1e-6 * (abs(now[name]) or 1)}, model.variables.paths, "input"
        )
        other = self._scenario_values(model, nudged).get(name)
        return isinstance(other, Signal) and other.extremes() != signal.extremes()

    def _comes_from_argument(self, name: str, model: Model, arguments: dict[str, Any]) -> bool:
        """Whether the constructor has passed an argument on, under another name, as the default of `name`."""
        for keyword, value in arguments.items():
            if isinstance(value, str) and not value.lstrip("+-.")[:1].isdigit():
                continue
            with suppress(ModelError):
                if math.isclose(to_number(value, model.variables[name].unit, name), model.defaults[name]):
                    if self.keywords.get(keyword):
                        return True
                    without = self._model({k: v for k, v in arguments.items() if k != keyword})[1]
                    if name.endswith(f".{keyword}") or without.defaults.get(name) != model.defaults[name]:
                        return True
        return False

    def _fed_inputs(self, model: Model) -> dict[str, Table]:
        if not self.tables:
            return {}
        units = {name: each.unit for name, each in model.variables.items() if each.role == "input"}
        if not units:
            raise ModelError(
                f"{model.name} has no Input for the file to feed. Declare one in place of a Parameter."
            )
        by_other_paths = {
            path: units[own] for path in self.tables if (own := model.variables.paths.find(path)) in units
        }
        try:
            matched = match_inputs(self.tables, units | by_other_paths)
        except DataError as error:
            raise _with_read_hint(error, ["names", "units"]) from None
        return unique((model.variables[path].name, table) for path, table in matched.items())


def _keywords(build: Callable[..., Any]) -> tuple[dict[str, bool], bool]:
    """The keywords that `build` names, each with whether it is required, and whether it takes others too."""
    parameters = inspect.signature(build).parameters.values()
    named = {
        p.name: p.default is p.empty
        for p in parameters
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    return named, any(p.kind is p.VAR_KEYWORD for p in parameters)
