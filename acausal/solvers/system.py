"""A DAE as something to compute with, and a point of its solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import casadi as ca
import numpy as np
from casadi import SX
from scipy.sparse import csc_array

from acausal.compiler.differentiation import jacobian
from acausal.compiler.linearity import linear_coefficients
from acausal.compiler.pipeline import dae_for
from acausal.compiler.scaling import ScaledDae, scale
from acausal.compiler.state_selection import Constraints, Selection
from acausal.language.graph import column, entries, symbols_in
from acausal.language.variables import TIME
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Point:
    """`y` holds the states and then the algebraic unknowns; `d` the discrete variables and then the flags."""

    system: System
    settings: Settings
    t: float
    y: Array
    d: Array
    before: bool = False  # inputs have their values from just before t

    @cached_property
    def arguments(self) -> tuple[Any, ...]:
        """For the functions that `System.function` makes."""
        u = self.settings.levels(np.array([self.t]), self.system.input_orders, self.before)[0]
        return self.t, self.y, self.settings.p, u, self.d

    def at(self, **changes: Any) -> Point:
        return replace(self, **changes)

    def values(self, names: Sequence[str]) -> Array:
        """Variables by their own names."""
        return self.system.reader(tuple(names))(*self.arguments)


class Structure:
    """A model's equations after index reduction, and a `System` for each choice of states made so far."""

    def __init__(self, constraints: Constraints, specialized: bool) -> None:
        self.constraints = constraints
        self.specialized = specialized  # the parameters were replaced by numbers
        self.systems: dict[Selection, System] = {}

    def system(self, selection: Selection) -> System:
        if selection not in self.systems:
            self.systems[selection] = System(self, selection)
        return self.systems[selection]

    @cached_property
    def first(self) -> System:
        """The choice of states from structure alone. It is looked at again once there are values."""
        constraints = self.constraints
        return self.system(
            constraints.choose(np.ones(constraints.slopes.nnz()), np.ones(len(constraints.chains)))
        )


class System:
    """One semi-explicit DAE, with the numerical functions made from it as they are needed."""

    def __init__(self, structure: Structure, selection: Selection) -> None:
        self.structure, self.selection = structure, selection
        self.dae = dae_for(structure.constraints, selection)
        self.flat = flat = self.dae.flat
        self.unknowns = self.dae.states + self.dae.algebraics
        self.nx, self.ny = len(self.dae.states), len(self.unknowns)
        self.held = flat.discretes + [switch.flag for switch in flat.switches]
        self.input_orders = [
            (i, k) for i, symbol in enumerate(flat.inputs) for k in range(len(flat.chain(symbol)))
        ]
        inputs = [member for symbol in flat.inputs for member in flat.chain(symbol)]
        self.y, self.p, self.u, self.d = (
            column([symbol.sx for symbol in group])
            for group in (self.unknowns, flat.parameters, inputs, self.held)
        )
        self.residual = ca.vertcat(self.dae.ode, self.dae.alg)

        moving = {symbol.key for symbol in self.unknowns + inputs}
        gaps = [switch.right - switch.left for switch in flat.switches]
        #: Which switches flip at a time that is known beforehand. The others are located.
        self.scheduled = np.array(
            [moving.isdisjoint(symbols_in(g)) and _is_linear_in_time(g) for g in gaps], bool
        )
        self.seconds = 0.0  # spent in the virtual machine
        self.native = False
        self._cache: dict[Hashable, Any] = {}

    def cached(self, key: Hashable, build: Callable[[], T]) -> T:
        """What other solvers make from this system is kept with it."""
        if key not in self._cache:
            self._cache[key] = build()
        return self._cache[key]

    def function(self, expression: SX) -> Buffered:
        """A function of `Point.arguments`."""
        return Buffered(ca.Function("values", [TIME, self.y, self.p, self.u, self.d], [expression]))

    def expressions(self, names: Sequence[str]) -> SX:
        return column([self.flat.results[name] for name in names])

    def reader(self, names: tuple[str, ...]) -> Buffered:
        return self.cached(("read", names), lambda: self.function(self.expressions(names)))

    def slopes(self, expression: SX) -> Callable[[Point], tuple[csc_array, csc_array]]:
        """A column's derivatives by the unknowns, and by the parameters and then the inputs."""
        levels = column([symbol.sx for symbol in self.flat.inputs])
        matrix = jacobian(expression, ca.vertcat(self.y, self.p, levels))
        function, pattern = self.function(matrix), matrix.sparsity()
        indices, starts = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)

        def evaluate(point: Point) -> tuple[csc_array, csc_array]:
            whole = csc_array((function(*point.arguments), indices, starts), shape=pattern.shape)
            return whole[:, : self.ny], whole[:, self.ny :]

        return evaluate

    @cached_property
    def kernel(self) -> Kernel:
        located = [
            s for s, scheduled in zip(self.flat.switches, self.scheduled, strict=True) if not scheduled
        ]
        return Kernel(scale(self.dae, self.d, located))

    def hints(self, point: Point) -> Array:
        """Rows of guesses, nominals, and lower and upper bounds of the unknowns. A missing one is NaN."""

        def build() -> tuple[Buffered, Remembered[Array]]:
            absent = {"guess": math.nan, "nominal": math.nan, "min": -math.inf, "max": math.inf}
            given = (
                (getattr(symbol, name), none) for name, none in absent.items() for symbol in self.unknowns
            )
            hints = column([none if value is None else value for value, none in given])
            return self.function(hints), Remembered(self, symbols_in(hints))

        function, remembered = self.cached("hints", build)
        return remembered(point, lambda: function(*point.arguments).reshape(4, -1))

    def sizes(self, point: Point) -> Array:
        """What each unknown's absolute tolerance refers to. Powers of two, so that scaling is exact."""
        guess, nominal, _, _ = np.abs(self.hints(point))
        known = np.fmax(guess, np.where(np.abs(point.y) > 1e-9, np.abs(point.y), 0))
        # A state of undeclared size may have far to fall, so it gets three more digits.
        fallback = np.where(
            np.arange(self.ny) < self.nx, 1e-3 * np.where(known > 0, known, 1), np.fmax(known, 1)
        )
        return np.exp2(np.round(np.log2(np.where(nominal > 0, nominal, fallback))), dtype=float)


class Remembered(Generic[T]):
    """A value that is worked out again only when the parameters or inputs among the symbols `keys` change."""

    def __init__(self, system: System, keys: Iterable[int]) -> None:
        wanted = set(keys)
        self._used = [
            np.flatnonzero([s.element_hash() in wanted for s in entries(v)]) for v in (system.p, system.u)
        ]
        self._latest: tuple[bytes, T] | None = None

    def __call__(self, point: Point, compute: Callable[[], T]) -> T:
        key = point.settings.p[self._used[0]].tobytes()
        if len(self._used[1]):
            key += point.arguments[3][self._used[1]].tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, compute()
        return self._latest[1]


def _is_linear_in_time(gap: SX) -> bool:
    time = TIME.element_hash()
    return time in linear_coefficients(gap, set(symbols_in(gap)) - {time})


class Kernel:
    """The residual and its Jacobian, for Newton's method and for IDAS alike."""

    def __init__(self, scaled: ScaledDae) -> None:
        self.scaled = scaled
        self.constants = Buffered(scaled.constants)
        self.use(scaled.residual, scaled.jacobian, scaled.watch)
        self.nx, self.nz = scaled.residual.nnz_in(1), scaled.residual.nnz_in(2)
        self.located = max(scaled.watch.nnz_out(0) - 1, 0)
        corners = [(0, 0), (self.nx, 0), (0, self.nx), (self.nx, self.nx)]
        blocks = [
            np.array(scaled.jacobian.sparsity_out(i).get_triplet(), int).T + corners[i] for i in range(4)
        ]
        self.rows, self.columns = np.concatenate(blocks).T

    def functions(self) -> list[ca.Function]:
        return [self.scaled.residual, self.scaled.jacobian, self.scaled.watch]

    def use(self, residual: ca.Function, jacobian: ca.Function, watch: ca.Function) -> None:
        """Evaluate with these twins of `functions()` from now on."""
        self.residual, self.jacobian, self.watch = Buffered(residual), Buffered(jacobian), watch
        self.integrators: dict[Hashable, Any] = {}
        self.idas: tuple[ca.Function, dict[str, ca.Function]] | None = None

    def unscaled(
        self, point: Point, clock: float = 1.0
    ) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
        """`(ode, alg)` and the Jacobian's nonzeros as functions of y, with everything else as at `point`."""
        p = np.ones(self.scaled.residual.nnz_in(3))
        known = np.concatenate([[point.t, 1, clock], self.constants(point.settings.p), point.d])
        p[: known.size] = known
        u = point.settings.pieces(np.array([point.t]), point.before).ravel()
        nx = self.nx
        return (lambda y: self.residual(0, y[:nx], y[nx:], p, u)), (
            lambda y: self.jacobian(0, y[:nx], y[nx:], p, u)
        )
