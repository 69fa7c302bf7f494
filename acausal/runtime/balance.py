"""The equations of a steady state, and a point that meets them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from acausal.errors import SolverError
from acausal.program.functions import SOLVER_LOCK, Array, Indices, Mask
from acausal.program.matching import Block
from acausal.program.program import Program
from acausal.program.stages import Jacobian, Stage
from acausal.program.tables import Conditions
from acausal.runtime.initialization import initial_slopes, initialize, solve
from acausal.runtime.invariants import Invariant
from acausal.runtime.newton import Problem
from acausal.runtime.point import Point
from acausal.runtime.settings import Settings
from acausal.runtime.stability import Mode, least_stable_mode


class Origin:
    """The initial point, from which a closed system takes its conserved amounts. It is solved when needed."""

    def __init__(self, program: Program, settings: Settings, nearby: Origin | None = None) -> None:
        self.program, self.settings = program, settings
        self._solution: tuple[Point, Conditions] | None = None
        self._nearby: tuple[Point, Conditions] | None = nearby._solution if nearby else None

    def _solved(self) -> tuple[Point, Conditions]:
        if not self._solution and self._nearby and not (self._nearby[1].open or self._nearby[0].d.size):
            point, conditions = self._nearby  # no guess or switch has a say, so Newton's method is enough
            self._solution = solve(conditions, point.at(settings=self.settings)), conditions
        self._solution = self._solution or initialize(self.program, self.settings)
        return self._solution

    @property
    def point(self) -> Point:
        return self._solved()[0]

    @property
    def conditions(self) -> Conditions:
        return self._solved()[1]


@dataclass(frozen=True)
class Amount:
    """A conserved sum of states. Their `initial` values hold while the values that `decide` them do."""

    states: Indices
    weights: Array
    initial: Array
    decide: Mask | None  # of `p` and then `u`
    values: Array

    @classmethod
    def of(cls, invariant: Invariant, program: Program, origin: Origin, earlier: Amount | None) -> Amount:
        states, weights = invariant.states(program.nx)
        settings = origin.settings
        values = np.append(settings.p, settings.levels(np.zeros(1), program.input_orders))
        if earlier and earlier.decide is not None and (values == earlier.values)[earlier.decide].all():
            return cls(states, weights, earlier.initial, earlier.decide, values)
        initial = origin.point.values([program.unknowns[j].name for j in states])
        decide = origin.conditions.behind(states) if origin.point.program is program else None
        return cls(states, weights, initial, decide, values)


class Balance:
    """The steady equations: every rate is zero, and every conserved amount is as at the origin.

    An `earlier` balance of the same program, with invariants of the same rows, lends what has not changed.
    """

    def __init__(
        self, program: Program, invariants: list[Invariant], origin: Origin, earlier: Balance | None = None
    ) -> None:
        self.program, self.invariants, self.origin = program, invariants, origin
        self.amounts: list[Amount] = [
            Amount.of(invariant, program, origin, earlier.amounts[i] if earlier else None)
            for i, invariant in enumerate(invariants)
        ]
        self._pattern: tuple[Mask, Indices, Indices, Stage] = (
            earlier._pattern if earlier else self._new_pattern()
        )
        self._kept, self.rows, self.columns, self.stage = self._pattern

    def _new_pattern(self) -> tuple[Mask, Indices, Indices, Stage]:
        kernel, everything = self.program.kernel, list(range(self.program.ny))
        kept = ~np.isin(kernel.rows, [amount.states[0] for amount in self.amounts])
        extra = [np.full(len(amount.states), amount.states[0]) for amount in self.amounts]
        rows = np.concatenate([kernel.rows[kept], *extra])
        columns = np.concatenate([kernel.columns[kept], *(amount.states for amount in self.amounts)])
        return kept, rows, columns, Stage([Block(everything, everything, 0)], rows, columns)

    @property
    def moving(self) -> Indices:
        """The states whose rates are among the equations."""
        return np.setdiff1d(np.arange(self.program.nx), [amount.states[0] for amount in self.amounts])

    def holds_at(self, point: Point, slopes: Array | None = None) -> bool:
        """Whether the amounts are conserved there too. `slopes` are the kernel's, if they are at hand."""
        if not self.invariants:
            return True
        rates, jacobian = point.equations(clock=0.0)
        sample = rates(point.y), jacobian(point.y) if slopes is None else slopes
        finite = [np.where(np.isfinite(each), each, 0) for each in sample]
        return all(invariant.holds(point, *finite) for invariant in self.invariants)

    def nonzeros(self, slopes: Array) -> Array:
        """Of its Jacobian, from those of the kernel's."""
        return np.concatenate([slopes[self._kept], *(amount.weights for amount in self.amounts)])

    def problem(self, point: Point) -> Problem:
        rates, slopes = point.equations(clock=0.0)

        def residual(y: Array) -> Array:
            values = rates(y)
            for amount in self.amounts:
                values[amount.states[0]] = amount.weights @ (y[amount.states] - amount.initial)
            return values

        _, _, low, high = point.hints
        return Problem(residual, lambda y: self.nonzeros(slopes(y)), point.sizes, low, high)

    def matrix(self, point: Point) -> csc_array:
        shape = (self.program.ny, self.program.ny)
        return coo_array(
            (self.problem(point).jacobian(point.y), (self.rows, self.columns)), shape=shape
        ).tocsc()

    def slopes(self, point: Point, by_names: Array) -> Array:
        """d residual / d names, where `by_names` is `Settings.slopes(names)`."""
        program = self.program
        result = point.slopes(program.residual, by_names)[1]
        result[program.totals] = 0
        if self.invariants:
            start, names = self.origin.point, tuple(state.name for state in program.unknowns[: program.nx])
            by_y, pushes = start.slopes(start.program.read(names), by_names)
            initial = by_y @ initial_slopes(self.origin.conditions, start, by_names) + pushes
            for invariant, amount in zip(self.invariants, self.amounts, strict=True):
                result[invariant.rows[0]] = -amount.weights @ initial[amount.states]
                if (moving := invariant.weight_slopes(point, by_names)) is not None:
                    change = point.y[amount.states] - amount.initial
                    result[invariant.rows[0]] += change @ moving[invariant.rows < program.nx]
        return result


@dataclass
class Steady:
    """A steady point.

    Attributes:
        balance: None where the equations leave the point open, and only time could find it.
        jacobian: That of the balance, with which a solve nearby begins.
        instead: What the model does from its start, if it does not come to rest here.
    """

    point: Point
    balance: Balance | None
    jacobian: Jacobian | None = None
    instead: str = ""

    @cached_property
    def mode(self) -> Mode | None:
        """The disturbance that dies away most slowly, or grows fastest."""
        point = self.point
        if not point.program.nx:
            return None
        with SOLVER_LOCK:
            balance = self.balance or Balance(point.program, [], Origin(point.program, point.settings))
            return least_stable_mode(balance.matrix(point), balance.moving, point.magnitudes)

    @property
    def stable(self) -> bool:
        return self.mode is None or self.mode.decays

    def slopes(self, by_names: Array) -> Array:
        """d y / d names, by the implicit function theorem."""
        if self.balance is None:
            raise SolverError(
                "This steady state is not isolated: it depends on the path that led to it, so it has no "
                "steady derivatives. Study a run in time instead."
            )
        sizes = self.point.magnitudes
        matrix, factors = self.balance.stage.matrix(
            self.balance.problem(self.point).jacobian(self.point.y), sizes
        )
        return sizes[:, None] * splu(matrix).solve(
            -factors[:, None] * self.balance.slopes(self.point, by_names)
        )
