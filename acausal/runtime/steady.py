"""Steady states: damped Newton, and where that fails, integration in time until it succeeds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from acausal.errors import SolverError
from acausal.messages import listing, warn
from acausal.program.functions import Array, Indices, Mask
from acausal.program.matching import Block
from acausal.program.program import Program
from acausal.program.stages import Stage
from acausal.program.tables import Conditions
from acausal.runtime import checks, events, explanation
from acausal.runtime.driver import Run
from acausal.runtime.idas import Method
from acausal.runtime.initialization import (
    guessed,
    initial_slopes,
    initialize,
    open_states,
    warn_of_open_states,
    with_best_states,
)
from acausal.runtime.invariants import Invariant, find_invariants, is_singular
from acausal.runtime.newton import Problem, Unsolved, newton
from acausal.runtime.point import Point
from acausal.runtime.settings import Settings
from acausal.runtime.switches import chattering, margins, slack_at

_MOST_STEPS, _MOST_EVENTS = 200_000, 100  # before a model counts as one that never settles


class Origin:
    """The initial point, from which a closed system takes its conserved amounts. It is solved when needed."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings

    @cached_property
    def _solved(self) -> tuple[Point, Conditions]:
        return initialize(self.program, self.settings)

    @property
    def point(self) -> Point:
        return self._solved[0]

    @property
    def conditions(self) -> Conditions:
        return self._solved[1]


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

    def problem(self, point: Point) -> Problem:
        rates, slopes = point.equations(clock=0.0)

        def residual(y: Array) -> Array:
            values = rates(y)
            for amount in self.amounts:
                values[amount.states[0]] = amount.weights @ (y[amount.states] - amount.initial)
            return values

        def jacobian(y: Array) -> Array:
            return np.concatenate([slopes(y)[self._kept], *(amount.weights for amount in self.amounts)])

        _, _, low, high = point.hints
        return Problem(residual, jacobian, point.sizes, low, high)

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
    """A steady point. `balance` is None where the equations leave it open, and only time could find it."""

    point: Point
    balance: Balance | None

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


class SteadySolver:
    """Finds the steady state for one set of constant values."""

    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.origin = Origin(program, settings)
        self._problem = ""

    def balance(self, point: Point, known: list[Invariant] | None = None) -> Balance:
        return Balance(point.program, find_invariants(point, known), self.origin)

    def first_point(self) -> Point:
        try:
            return self.origin.point
        except SolverError:
            return guessed(self.program, self.settings, 0.0)

    def solve(self, guess: Point | None = None, earlier: Balance | None = None) -> Steady:
        """`guess` is a nearby point, and `earlier` the balance that it met."""
        found = (self._warm(guess, earlier) or self.attempt(guess)) if guess is not None else None
        found = found or self.attempt(self.first_point()) or self._march()
        program, balance = found.point.program, found.balance
        if balance is None or any(amount.decide is None for amount in balance.amounts):
            matter = {
                program.unknowns[j].name for a in (balance.amounts if balance else []) for j in a.states
            }
            names = open_states(self.origin.point.program, self.origin.conditions)
            warn_of_open_states([name for name in names if balance is None or name in matter])
        _warn_of_sampling(program)
        return found

    def _warm(self, guess: Point, earlier: Balance | None) -> Steady | None:
        """With the invariants of an earlier solve, if they still hold. A new one shows as a singularity."""
        if earlier is None or earlier.program is not guess.program:
            return None
        sample = [function(guess.y) for function in guess.equations(clock=0.0)] if earlier.invariants else []
        if not all(invariant.holds(guess.program.kernel, *sample) for invariant in earlier.invariants):
            return None
        return self.attempt(guess, Balance(guess.program, earlier.invariants, self.origin, earlier))

    def attempt(self, point: Point, known: Balance | None = None) -> Steady | None:
        """Newton's method, again for each set of flags that its solution asks for."""
        visited: set[bytes] = set()
        while point.program.ny:
            balance, known = known or self.balance(point), None
            problem = balance.problem(point)
            try:
                solved = point.at(y=newton(problem, balance.stage, point.y, 40, 1e-4))
            except Unsolved:
                return None
            crossed = np.flatnonzero(margins(solved) < -1e3 * slack_at(solved, 0)).tolist()
            if not crossed:
                return Steady(solved, balance) if self._is_sound(solved, balance.stage, problem) else None
            if solved.d.tobytes() in visited:
                self._problem = str(chattering(solved, crossed, "keeps switching"))
                return None
            visited.add(solved.d.tobytes())
            if solved.program.whens:
                return None  # which when() fires depends on the path
            try:
                point = events.handle(solved, crossed, held_time=True).after
            except SolverError:
                return None
        return Steady(point, self.balance(point))

    def _is_sound(self, point: Point, stage: Stage, problem: Problem) -> bool:
        """Whether a root is isolated, finite and within bounds."""
        nonzeros, sizes = problem.jacobian(point.y), np.fmax(np.abs(point.y), problem.sizes)
        if not stage.is_clearly_regular(nonzeros, sizes) and is_singular(stage.matrix(nonzeros, sizes)[0]):
            return False
        fault = checks.fault(point)
        self._problem = fault or self._problem
        return fault is None

    def _march(self) -> Steady:
        """Integrate over ever longer spans with the clock stopped, and try Newton's method after each."""
        point, steps, switchings = self.origin.point, 0, 0

        def watch(run: Run) -> None:
            if switchings + len(run.recording.event_times) > _MOST_EVENTS:
                raise chattering(run.point, [run.state.last_switch or 0], "keeps switching")
            if steps + run.recording.steps > _MOST_STEPS:
                raise SolverError(
                    f"The model does not settle. Still moving: {explanation.fastest(run.point)}."
                )

        try:
            # A point that only time can find is as exact as the integration, so that is repeated tighter.
            for rtol in (1e-5, 1e-8):
                point = self.origin.point
                for span in 10.0 ** np.arange(0, 13):
                    run = Run(point, np.array([span]), Method(rtol, clock=0.0))
                    run.finish(watch)
                    steps, switchings = (
                        steps + run.recording.steps,
                        switchings + len(run.recording.event_times),
                    )
                    moved = np.inf
                    if run.point.program is point.program:
                        moved = (
                            np.abs(run.point.y - point.y) / np.fmax(run.sizing.peaks, run.sizing.sizes)
                        ).max(initial=0)
                    point = with_best_states(run.point.at(t=0.0))
                    if rtol > 1e-6 and (found := self.attempt(point)):
                        return found
                    if moved < 10 * rtol and span >= 1e6:
                        break
                else:
                    raise SolverError(
                        f"The model does not settle. Still moving: {explanation.fastest(point)}."
                    )
        except SolverError as error:
            advice = "" if self._problem in str(error) else f"\nWhere the rates are zero: {self._problem}"
            raise SolverError(f"No steady state was found. {error}{advice}", details=error.details) from None
        return Steady(point, None)


def _warn_of_sampling(program: Program) -> None:
    if sampled := [w.source for w in program.whens if program.comparisons.scheduled[w.comparisons].any()]:
        warn(
            "Time stands still in a steady state, so these never fire and their targets keep their starts:\n"
            + listing(sampled)
        )
