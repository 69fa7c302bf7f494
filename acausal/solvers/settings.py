"""The values of parameters and inputs for one run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from acausal.compiler.declarations import in_binding_order
from acausal.compiler.flat import FlatModel, Symbol
from acausal.compiler.scaling import PIECE
from acausal.data.signals import Signal
from acausal.errors import ModelError
from acausal.language.graph import column, entries, resolved, symbols_in
from acausal.language.names import unknown_name
from acausal.language.units import to_number
from acausal.solvers.buffers import Array, Buffered


class Settable:
    """The parameters and inputs of a model, and how those that are not given follow from those that are."""

    def __init__(self, flat: FlatModel) -> None:
        self.flat = flat
        self.symbols = [*flat.parameters, *flat.inputs, *flat.bindings]
        self.position = {symbol.name: i for i, symbol in enumerate(self.symbols)}
        self._given, mask = SX.sym("given", len(self.symbols)), SX.sym("mask", len(self.symbols))
        keys = {symbol.key for symbol in self.symbols}
        driven = {
            symbol for symbol in flat.bindings if not keys.issuperset(symbols_in(column([symbol.value])))
        }
        defaults = column([math.nan if symbol in driven else symbol.value for symbol in self.symbols])
        lows = column([-math.inf if symbol.min is None else symbol.min for symbol in self.symbols])
        highs = column([math.inf if symbol.max is None else symbol.max for symbol in self.symbols])
        values = entries(column([ca.if_else(mask, self._given, defaults)])) if self.symbols else []
        order = [self.position[symbol.name] for symbol in in_binding_order(self.symbols)]
        every = column([symbol.sx for symbol in self.symbols])
        ordered = [self.symbols[i].sx for i in order]
        known = column(resolved(ordered, [values[i] for i in order]))
        self._values, *bounds = ca.substitute([every, lows, highs], [column(ordered)], [known])
        self._arguments = [self._given, mask]
        self._resolve = Buffered(ca.Function("resolve", self._arguments, [self._values, *bounds]))

    @cached_property
    def slopes(self) -> ca.Function:
        return ca.Function("slopes", self._arguments, [ca.jacobian(self._values, self._given)])

    def own_name(self, path: str) -> str:
        """The name under which a parameter or input is listed."""
        name = self.flat.names.find(path) if isinstance(path, str) else None
        if name in self.position:
            return name
        if name is not None:
            raise ModelError(
                f"'{path}' is a variable, so it cannot be set. Set a parameter or an input, "
                "or fix it with steady(targets=..., free=...)."
            )
        raise unknown_name(path, self.position, "parameter or input")

    def read(self, values: Mapping[str, Any] | None) -> dict[str, float | Signal]:
        """A user's values as SI numbers and signals, by own name. `[*]` in a name sets many at once."""
        if not isinstance(values, Mapping | None):
            raise ModelError(
                f"values must map names to values, as in {{'link.G': 20}}, but is {values!r:.60}."
            )
        given: dict[str, float | Signal] = {}
        for path, value in (values or {}).items():
            many = self.flat.names.expand(path) if isinstance(path, str) else None
            if isinstance(many, list):
                each = value if isinstance(value, list | tuple | np.ndarray) else [value] * len(many)
                names = np.ravel(many).tolist()
                if len(each) != len(names):
                    raise ModelError(
                        f"'{path}' stands for {len(names)} names, but was given {len(each)} values."
                    )
                given |= self.read(dict(zip(names, each, strict=True)))
                continue
            name = self.own_name(path)
            unit = self.symbols[self.position[name]].unit
            if callable(value) and not isinstance(value, Signal):
                raise ModelError(
                    f"'{path}' was given a Python function. Sample it into a Table(times, values)."
                )
            if not isinstance(value, Signal):
                given[name] = to_number(value, unit, f"'{path}'")
            elif self.position[name] >= len(self.flat.parameters):
                given[name] = value.in_unit(unit, path)
            else:
                raise ModelError(
                    f"'{path}' is a Parameter, which is constant in a run. Declare it as an Input."
                )
        return given

    def resolve(self, given: Mapping[str, float | Signal]) -> Settings:
        numbers, mask = np.zeros(len(self.symbols)), np.zeros(len(self.symbols))
        for name, value in given.items():
            numbers[self.position[name]] = value(0.0) if isinstance(value, Signal) else value
            mask[self.position[name]] = 1
        values, lows, highs = self._resolve(numbers, mask).reshape(3, -1)
        least, most = values.copy(), values.copy()
        for name, value in given.items():
            if isinstance(value, Signal):
                least[self.position[name]], most[self.position[name]] = value.extremes()
        active = mask > 0
        active[: len(self.symbols) - len(self.flat.bindings)] = True
        for i in np.flatnonzero(active & (np.isnan(values) | (least < lows) | (most > highs))):
            raise _out_of_bounds(
                self.symbols[i], least[i] if least[i] < lows[i] else most[i], lows[i], highs[i]
            )
        inputs = np.flatnonzero(active)[len(self.flat.parameters) :]
        return Settings(self, dict(given), values, mask, inputs, lows, highs)


def _out_of_bounds(symbol: Symbol, value: float, low: float, high: float) -> ModelError:
    if math.isnan(value):
        return ModelError(f"'{symbol.name}' is NaN. Give it a number, and check what it is computed from.")
    unit = f" {symbol.unit}" if symbol.unit else ""
    rule = f"at least {low:g}{unit}" if value < low else f"at most {high:g}{unit}"
    return ModelError(
        f"'{symbol.name}' is {value:g}{unit}, but must be {rule}. {symbol.hint or 'Change its value.'}"
    )


@dataclass(frozen=True, eq=False)
class Settings:
    """`given` is what the user set, and `values` is every parameter and input that follows."""

    settable: Settable
    given: dict[str, float | Signal]
    values: Array
    mask: Array
    inputs: np.ndarray  # where in `values` the inputs of this run are
    lows: Array
    highs: Array

    @cached_property
    def p(self) -> Array:
        return self.values[: len(self.settable.flat.parameters)]

    @cached_property
    def signals(self) -> dict[int, Signal]:
        """By position among the inputs."""
        given = (self.given.get(self.settable.symbols[i].name) for i in self.inputs)
        return {i: value for i, value in enumerate(given) if isinstance(value, Signal)}

    def released(self) -> frozenset[Symbol]:
        """The bound inputs that this run sets itself."""
        return frozenset(self.settable.symbols[i] for i in self.inputs[len(self.settable.flat.inputs) :])

    def numbers(self, time: float) -> dict[str, float]:
        """Every parameter and input by name."""
        symbols = self.settable.symbols
        levels = self.levels(np.array([time]), [(i, 0) for i in range(len(self.inputs))])[0]
        names = [symbol.name for symbol in symbols[: len(self.p)]] + [symbols[i].name for i in self.inputs]
        return dict(zip(names, [*self.p.tolist(), *levels.tolist()], strict=True))

    def held(self, time: float) -> Settings:
        """With each signal held at its value just before `time`."""
        if not self.signals:
            return self
        levels = self.levels(np.array([time]), [(i, 0) for i in self.signals], before=True)[0]
        names = [self.settable.symbols[self.inputs[i]].name for i in self.signals]
        return self.changed(dict(zip(names, levels.tolist(), strict=True)))

    def changed(self, given: Mapping[str, float | Signal]) -> Settings:
        return self.settable.resolve(self.given | dict(given))

    def pieces(self, times: Array, before: bool = False) -> Array:
        """Time by input by the numbers of the piece that holds just after each time."""
        pieces = np.zeros((len(times), len(self.inputs), PIECE))
        pieces[:, :, 1] = self.values[self.inputs]
        for i, signal in self.signals.items():
            pieces[:, i] = signal.pieces(times, before)
        return pieces

    def levels(self, times: Array, wanted: Sequence[tuple[int, int]], before: bool = False) -> Array:
        """Time by each wanted (input, order of derivative)."""
        which, order = np.array(wanted, dtype=int).reshape(-1, 2).T
        if not self.signals:
            return np.tile(self.values[self.inputs][which] * (order == 0), (len(times), 1))
        origin, level, slope, amplitude, omega, phase = np.moveaxis(
            self.pieces(times, before)[:, which], 2, 0
        )
        since = times[:, None] - origin
        line = (level + slope * since) * (order == 0) + slope * (order == 1)
        return line + amplitude * omega**order * np.sin(omega * since + phase + order * np.pi / 2)

    def knots(self) -> tuple[Array, Array]:
        """The times at which any signal has a corner, and those at which any jumps."""
        pairs = [signal.knots() for signal in self.signals.values()]
        corners, jumps = (np.unique(np.concatenate([[], *(pair[k] for pair in pairs)])) for k in (0, 1))
        return corners, jumps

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
            result[:, k] = self.settable.slopes(np.nan_to_num(self.values), mask)[:, i].full()[rows, 0]
        return result
