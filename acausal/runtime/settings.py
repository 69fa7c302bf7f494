"""The values of parameters and inputs for one run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acausal.errors import ModelError
from acausal.messages import COLDEST_LIKELY, unit_advice
from acausal.program.functions import Array, Indices
from acausal.program.layout import PIECE, piece_value
from acausal.program.signals import Signal
from acausal.program.tables import Settable, VariableInfo


def resolve(settable: Settable, given: Mapping[str, float | Signal]) -> Settings:
    """All values, from those that are given by their own names."""
    count = len(settable.variables)
    numbers, mask = np.zeros(count), np.zeros(count)
    for name, value in given.items():
        numbers[settable.position[name]] = value(0.0) if isinstance(value, Signal) else value
        mask[settable.position[name]] = 1
    values, lows, highs = settable.resolve(numbers, mask).reshape(3, -1)
    least, most = values.copy(), values.copy()
    for name, value in given.items():
        if isinstance(value, Signal):
            least[settable.position[name]], most[settable.position[name]] = value.extremes()
    active = mask > 0
    active[: count - settable.bound_count] = True
    for i in np.flatnonzero(active & (np.isnan(values) | (least < lows) | (most > highs))):
        raise _out_of_bounds(
            settable.variables[i], least[i] if least[i] < lows[i] else most[i], lows[i], highs[i]
        )
    inputs = np.flatnonzero(active)[settable.parameter_count :]
    return Settings(settable, dict(given), values, mask, inputs, lows, highs)


def _out_of_bounds(variable: VariableInfo, value: float, low: float, high: float) -> ModelError:
    if math.isnan(value):
        return ModelError(f"'{variable.name}' is NaN. Give it a number, and check what it is computed from.")
    unit = "" if variable.unit in (None, "", "1") else f" {variable.unit}"
    rule = f"at least {low:g}{unit}" if value < low else f"at most {high:g}{unit}"
    advice = f"{unit_advice(value, variable.unit, low, high)} {variable.advice('Change its value.')}"
    return ModelError(f"'{variable.name}' is {value:g}{unit}, but must be {rule}.{advice}")


@dataclass(frozen=True, eq=False)
class Settings:
    """`given` is what the user set, and `values` is every parameter and input that follows."""

    settable: Settable
    given: dict[str, float | Signal]
    values: Array
    mask: Array
    inputs: Indices  # where in `values` the inputs of this run are
    lows: Array
    highs: Array

    @cached_property
    def p(self) -> Array:
        return self.values[: self.settable.parameter_count]

    @cached_property
    def input_names(self) -> list[str]:
        return [self.settable.variables[i].name for i in self.inputs]

    @cached_property
    def signals(self) -> dict[int, Signal]:
        """By position among the inputs."""
        given = map(self.given.get, self.input_names)
        return {i: value for i, value in enumerate(given) if isinstance(value, Signal)}

    def released(self) -> frozenset[str]:
        """The bound inputs that this run sets itself."""
        settable = self.settable
        return frozenset(
            self.input_names[len(self.values) - settable.parameter_count - settable.bound_count :]
        )

    def numbers(self, time: float, before: bool = False) -> dict[str, float]:
        """Every parameter and input by name."""
        levels = self.levels(np.array([time]), [(i, 0) for i in range(len(self.inputs))], before)[0]
        names = [variable.name for variable in self.settable.variables[: len(self.p)]] + self.input_names
        return dict(zip(names, [*self.p.tolist(), *levels.tolist()], strict=True))

    def held(self, time: float) -> Settings:
        """With each signal held at its value just before `time`."""
        if not self.signals:
            return self
        numbers = self.numbers(time, before=True)
        return self.changed({self.input_names[i]: numbers[self.input_names[i]] for i in self.signals})

    def celsius_advice(self) -> str:
        """For a solve that left a range: the first temperature that is too cold to be likely."""
        for variable, value in zip(self.settable.variables, self.values.tolist(), strict=True):
            if variable.unit == "K" and (advice := unit_advice(value, "K", COLDEST_LIKELY, math.inf)):
                return f"\n'{variable.name}' is {value:g} K.{advice}"
        return ""

    def changed(self, given: Mapping[str, float | Signal]) -> Settings:
        return resolve(self.settable, self.given | dict(given))

    def pieces(self, times: Array, before: bool = False) -> Array:
        """A row for each time: the `PIECE` of each input that holds just after it, or just `before`."""
        pieces = np.zeros((len(times), len(self.inputs), PIECE.size))
        pieces[:, :, PIECE["level"]] = self.values[self.inputs, None]
        for i, signal in self.signals.items():
            pieces[:, i] = signal.pieces(times, before)
        return pieces.reshape(len(times), -1)

    def levels(self, times: Array, wanted: Sequence[tuple[int, int]], before: bool = False) -> Array:
        """Time by each wanted (input, order of derivative)."""
        levels, constant = np.empty((len(times), len(wanted))), self.values[self.inputs].tolist()
        levels[:] = [0.0 if order else constant[i] for i, order in wanted]
        for k, (i, order) in enumerate(wanted if self.signals else ()):
            if i in self.signals:
                levels[:, k] = piece_value(self.signals[i].pieces(times, before).T, times, 0.0, order)
        return levels

    def slopes(self, names: Sequence[str]) -> Array:
        """d (parameters, then inputs) / d each named one. A signal is shifted as a whole."""
        result = np.zeros((len(self.p) + len(self.inputs), len(names)))
        rows = np.concatenate([np.arange(len(self.p)), self.inputs])
        for k, name in enumerate(names):
            i = self.settable.position[name]
            if i not in rows:
                raise ModelError(f"The input '{name}' is driven by the model. Give it a value to study it.")
            mask = self.mask.copy()
            mask[i] = 1
            result[:, k] = self.settable.slopes()(np.nan_to_num(self.values), mask)[:, i].full()[rows, 0]
        return result
