"""First-order changes of a point of the solution, in several directions at once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX
from scipy.sparse import csc_array, eye_array, vstack
from scipy.sparse.linalg import splu

from acausal.compiler.differentiation import jacobian
from acausal.errors import ModelError, SolverError
from acausal.language.graph import column
from acausal.language.variables import TIME
from acausal.solvers.buffers import Array
from acausal.solvers.initialization import Conditions
from acausal.solvers.settings import Settings
from acausal.solvers.system import Point, System


def not_differentiable(reason: str, time: float | None = None) -> SolverError:
    where = "" if time is None else f" at t = {time:.9g} s"
    return SolverError(f"The derivatives do not exist{where}: {reason}", time)


@dataclass(frozen=True, eq=False)
class Directions:
    """What is varied. A column is one direction: how it moves parameters and inputs, and when."""

    parameters: Array
    inputs: Array
    begins: Array
    ends: Array

    @classmethod
    def of(cls, settings: Settings, names: Sequence[str]) -> Directions:
        """One for each parameter or input, which acts at all times."""
        parameters, inputs = np.split(settings.slopes(names), [len(settings.p)])
        return cls(parameters, inputs, np.full(len(names), -np.inf), np.full(len(names), np.inf))

    @property
    def count(self) -> int:
        return len(self.begins)

    @cached_property
    def moving(self) -> tuple[int, ...]:
        """The parameters that any direction moves. Nothing is differentiated by the others."""
        return tuple(np.flatnonzero(self.parameters.any(axis=1)).tolist())

    def scaled(self, factors: Array) -> Directions:
        return replace(self, parameters=self.parameters * factors, inputs=self.inputs * factors)

    def inputs_at(self, point: Point) -> Array:
        t = point.t
        if point.before:
            return self.inputs * ((self.begins < t) & (t <= self.ends))
        return self.inputs * ((self.begins <= t) & (t < self.ends))


def arguments(system: System, moving: tuple[int, ...]) -> SX:
    """What a `Tangent` is the change of, in its order."""
    discretes = [symbol.sx for symbol in system.flat.discretes]
    return column([TIME, system.y, *(system.flat.parameters[i].sx for i in moving), system.u, *discretes])


def require_parameters(system: System, directions: Directions) -> None:
    if system.structure.specialized and directions.moving:
        raise ModelError(
            "At these values the model changes its structure, "
            "as it does when a capacity or a resistance is zero, "
            "so it has no derivatives by its parameters. Give that parameter a small value instead."
        )


@dataclass(frozen=True, eq=False)
class Tangent:
    """How `point` moves in each direction: its time, its unknowns and its discrete variables."""

    point: Point
    directions: Directions
    t: Array
    y: Array
    d: Array

    @classmethod
    def zero(cls, point: Point, directions: Directions) -> Tangent:
        system, count = point.system, directions.count
        y, d = np.zeros((system.ny, count)), np.zeros((len(system.flat.discretes), count))
        return cls(point, directions, np.zeros(count), y, d)

    def at(self, **changes: Any) -> Tangent:
        return replace(self, **changes)

    @property
    def x(self) -> Array:
        return self.y[: self.point.system.nx]

    def with_states(self, x: Array) -> Tangent:
        """With these changes of the states, and none of the algebraic unknowns."""
        return self.at(y=np.vstack([x, np.zeros((len(self.y) - len(x), x.shape[1]))]))

    def stacked(self) -> Array:
        point, directions = self.point, self.directions
        orders = point.system.input_orders
        u = np.zeros((len(orders), directions.count))
        u[[k for k, (_, order) in enumerate(orders) if order == 0]] = directions.inputs_at(point)
        if self.t.any():
            rates = point.settings.levels(np.array([point.t]), [(i, k + 1) for i, k in orders], point.before)
            u += rates.T * self.t
        return np.vstack([self.t, self.y, directions.parameters[list(directions.moving)], u, self.d])

    def slopes(self, key: Hashable, build: Callable[[], SX]) -> csc_array:
        """The Jacobian of a column by `arguments`. `key` names the column, which is built only once."""
        system, moving = self.point.system, self.directions.moving

        def prepare() -> tuple[Any, ...]:
            matrix = jacobian(build(), arguments(system, moving))
            pattern = matrix.sparsity()
            places = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)
            return system.function(matrix), places, pattern.shape

        function, places, shape = system.cached(("tangent", key, moving), prepare)
        return csc_array((function(*self.point.arguments), *places), shape=shape)

    def change(self, key: Hashable, build: Callable[[], SX]) -> Array:
        """How a column of expressions moves."""
        return _product(self.slopes(key, build), self.stacked())

    def read(self, names: Sequence[str]) -> Array:
        """How variables move."""
        return self.change(("read", *names), lambda: self.point.system.expressions(names))

    def consistent(self) -> Tangent:
        """With the algebraic unknowns moving as the equations demand."""
        system = self.point.system
        if system.nx == system.ny:
            return self
        slopes = self.slopes("alg", lambda: system.dae.alg)
        pushes = _product(slopes, self.with_states(self.x).stacked())
        z = solve(slopes[:, 1 + system.nx : 1 + system.ny], -pushes, self.point)
        return self.at(y=np.vstack([self.x, z]))

    def meeting(self, conditions: Conditions, offsets: Array | float = 0.0) -> Tangent:
        """As `Conditions.solve`: the states that the conditions leave open move as they do now."""
        system, ny = self.point.system, len(self.y)
        if not ny:
            return self
        slopes = self.slopes(conditions, lambda: ca.vertcat(system.residual, conditions.residuals))
        pushes = _product(slopes, self.at(y=0 * self.y).stacked())
        pushes[ny:] -= offsets
        rows = slopes[:, 1 : 1 + ny].tocsr()[conditions.rows]
        matrix = vstack([rows, eye_array(ny, format="csr")[np.array(conditions.open, int)]], format="csc")
        return self.at(
            y=solve(matrix, np.vstack([-pushes[conditions.rows], self.y[conditions.open]]), self.point)
        )

    def moved_to(self, point: Point) -> Tangent:
        """The same change at a point with the same states, which may be another choice of them."""
        if point.system is self.point.system:
            return self.at(point=point).consistent()
        fresh = Tangent.zero(point, self.directions).at(t=self.t)
        shared = min(len(fresh.d), len(self.d))  # only the watch on the choice of states comes and goes
        fresh.d[:shared] = self.d[:shared]
        return fresh.with_states(self.read([state.name for state in point.system.dae.states])).consistent()


def velocity(point: Point, directions: Directions) -> Tangent:
    """How `point` moves with time alone, as one direction."""
    none = Directions(
        directions.parameters[:, :1] * 0, directions.inputs[:, :1] * 0, np.zeros(1), np.zeros(1)
    )
    vars(none)["moving"] = directions.moving  # so that the functions already built serve
    system = point.system
    rates = system.cached("rates", lambda: system.function(system.dae.ode))(*point.arguments)
    return Tangent.zero(point, none).at(t=np.ones(1)).with_states(rates[:, None]).consistent()


def _product(slopes: csc_array, changes: Array) -> Array:
    """An infinite slope counts for nothing where nothing moves, as with sqrt(time) at the start."""
    if not np.isfinite(slopes.data).all():
        slopes = slopes.copy()
        slopes.data[np.repeat(~changes.any(axis=1), np.diff(slopes.indptr))] = 0
    return slopes @ changes


def solve(matrix: csc_array, right: Array, point: Point) -> Array:
    """A linear solve with rows and columns scaled, since the unknowns are in SI units."""
    if not right.any():
        return np.zeros_like(right)
    if not (np.isfinite(matrix.data).all() and np.isfinite(right).all()):
        raise not_differentiable("an equation has an infinite slope there. Round its corner.", point.t)
    size = matrix.shape[0]
    columns = np.fmax(np.abs(point.y), point.system.sizes(point))[-size:]
    values = matrix.data * np.repeat(columns, np.diff(matrix.indptr))
    largest = np.full(size, 1e-300)
    np.maximum.at(largest, matrix.indices, np.abs(values))
    scaled = csc_array((values / largest[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape)
    try:
        return columns[:, None] * splu(scaled).solve(right / largest[:, None])
    except RuntimeError:
        raise not_differentiable("the equations are singular there.", point.t) from None
