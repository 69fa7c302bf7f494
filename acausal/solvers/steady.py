"""Steady states: damped Newton, and where that fails, integration in time until it succeeds."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import splu

from acausal.compiler.flat import Source, listing
from acausal.compiler.matching import Block
from acausal.errors import AcausalWarning, SolverError
from acausal.language.graph import symbols_in
from acausal.solvers import events, explanation
from acausal.solvers.buffers import Array
from acausal.solvers.driver import Run
from acausal.solvers.idas import Method
from acausal.solvers.initialization import (
    Conditions,
    guessed,
    initial_system,
    initialize,
    warn_of_open_states,
    with_best_states,
)
from acausal.solvers.invariants import Invariant, find_invariants, is_singular
from acausal.solvers.newton import Indices, Problem, Stage, Unsolved, newton
from acausal.solvers.settings import Settings
from acausal.solvers.switches import chattering, margins
from acausal.solvers.system import Point, Remembered, System

_MOST_STEPS, _MOST_EVENTS = 200_000, 100  # before a model counts as one that never settles


class Origin:
    """The initial point, from which a closed system takes its conserved amounts. It is solved when needed."""

    def __init__(self, system: System, settings: Settings) -> None:
        self._system, self._settings = system, settings

    @cached_property
    def _solved(self) -> tuple[Point, Conditions]:
        return initialize(self._system, self._settings)

    @property
    def point(self) -> Point:
        return self._solved[0]

    @property
    def conditions(self) -> Conditions:
        return self._solved[1]

    def states(self, system: System, which: Indices) -> Array:
        """The initial values of some states of `system`. They are kept for as long as what fixes them is."""

        def read() -> Array:
            return self.point.values([system.unknowns[j].name for j in which])

        def memory() -> Remembered[Array] | None:
            keys = self.conditions.symbols_behind(which) if self.conditions.system is system else None
            return None if keys is None else Remembered(system, keys)

        remembered = system.cached(("initial states", which.tobytes()), memory)
        return (
            remembered(Point(system, self._settings, 0.0, np.zeros(0), np.zeros(0)), read)
            if remembered
            else read()
        )


class Balance:
    """The steady equations: every rate is zero, and every conserved amount is as at the origin."""

    def __init__(self, system: System, invariants: list[Invariant], origin: Origin) -> None:
        self.system, self.invariants, self.origin = system, invariants, origin
        self.pivots = np.array([invariant.rows[0] for invariant in invariants], dtype=np.intp)
        self._sums = [invariant.states(system.nx) for invariant in invariants]
        self._initial = [origin.states(system, states) for states, _ in self._sums]
        key = "steady pattern", *(invariant.rows.tobytes() for invariant in invariants)
        self._kept, self.rows, self.columns, self.stage = system.cached(key, self._pattern)

    def _pattern(self) -> tuple[np.ndarray, Indices, Indices, Stage]:
        kernel, everything = self.system.kernel, list(range(self.system.ny))
        kept = ~np.isin(kernel.rows, self.pivots)
        extra = [np.full(len(states), states[0]) for states, _ in self._sums]
        rows = np.concatenate([kernel.rows[kept], *extra])
        columns = np.concatenate([kernel.columns[kept], *(states for states, _ in self._sums)])
        return kept, rows, columns, Stage([Block(everything, everything, 0)], rows, columns)

    def problem(self, point: Point) -> Problem:
        rates, slopes = self.system.kernel.unscaled(point, clock=0.0)

        def residual(y: Array) -> Array:
            values = rates(y)
            for (states, weights), initial in zip(self._sums, self._initial, strict=True):
                values[states[0]] = weights @ (y[states] - initial)
            return values

        def jacobian(y: Array) -> Array:
            return np.concatenate([slopes(y)[self._kept], *(weights for _, weights in self._sums)])

        _, _, low, high = self.system.hints(point)
        return Problem(residual, jacobian, self.system.sizes(point), low, high)

    def matrix(self, point: Point) -> csc_array:
        shape = (self.system.ny, self.system.ny)
        return coo_array(
            (self.problem(point).jacobian(point.y), (self.rows, self.columns)), shape=shape
        ).tocsc()

    def slopes(self, point: Point, by_names: Array) -> Array:
        """d residual / d names, where `by_names` is `Settings.slopes(names)`."""
        system = self.system
        result = system.cached("residual slopes", lambda: system.slopes(system.residual))(point)[1] @ by_names
        result[[j for j, state in enumerate(system.dae.states) if state.total]] = 0
        if self.invariants:
            start, source = self.origin.point, self.origin.point.system
            names = tuple(state.name for state in system.dae.states)
            read = source.cached(("slopes", names), lambda: source.slopes(source.expressions(names)))
            by_y, by_known = read(start)
            initial = by_y @ self.origin.conditions.slopes(start, by_names) + by_known @ by_names
            for invariant, (states, weights), first in zip(
                self.invariants, self._sums, self._initial, strict=True
            ):
                result[invariant.rows[0]] = -weights @ initial[states]
                if (moving := invariant.weight_slopes(point, by_names)) is not None:
                    change = point.y[states] - first
                    result[invariant.rows[0]] += change @ moving[invariant.rows < system.nx]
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
        sizes = np.fmax(np.abs(self.point.y), self.point.system.sizes(self.point))
        matrix, factors = self.balance.stage.matrix(
            self.balance.problem(self.point).jacobian(self.point.y), sizes
        )
        return sizes[:, None] * splu(matrix).solve(
            -factors[:, None] * self.balance.slopes(self.point, by_names)
        )


class SteadySolver:
    """Finds the steady state for one set of constant values."""

    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.settings = system, settings
        self.origin = Origin(system, settings)
        self._problem = ""

    def balance(self, point: Point, known: list[Invariant] | None = None) -> Balance:
        return Balance(point.system, find_invariants(point, known), self.origin)

    def first_point(self) -> Point:
        try:
            return self.origin.point
        except SolverError:
            return guessed(self.system, self.settings, 0.0)

    def solve(self, guess: Point | None = None) -> Steady:
        """`guess` is a nearby point."""
        found = (self._warm(guess) or self.attempt(guess)) if guess is not None else None
        found = found or self.attempt(self.first_point()) or self._march()
        system = found.point.system
        if found.balance is not None:
            _latest_invariants(system)[:] = [found.balance.invariants]
        if found.balance is None or found.balance.invariants:
            invariants = found.balance.invariants if found.balance else []
            matters = {system.unknowns[j] for invariant in invariants for j in invariant.states(system.nx)[0]}
            states = initial_system(self.system).open_states()
            warn_of_open_states([state for state in states if found.balance is None or state in matters])
        _warn_of_sampling(system)
        return found

    def _warm(self, guess: Point) -> Steady | None:
        """With the invariants of the last solve, if they still hold. A new one shows as a singularity."""
        kernel = guess.system.kernel
        for invariants in _latest_invariants(guess.system):
            sample = (
                [function(guess.y) for function in kernel.unscaled(guess, clock=0.0)] if invariants else []
            )
            if all(invariant.holds(kernel, *sample) for invariant in invariants):
                return self.attempt(guess, invariants)
        return None

    def attempt(self, point: Point, invariants: list[Invariant] | None = None) -> Steady | None:
        """Newton's method, again for each set of flags that its solution asks for."""
        visited: set[bytes] = set()
        while point.system.ny:
            balance = (
                self.balance(point) if invariants is None else Balance(point.system, invariants, self.origin)
            )
            problem, invariants = balance.problem(point), None
            try:
                solved = point.at(y=newton(problem, balance.stage, point.y, 40, 1e-4))
            except Unsolved:
                return None
            crossed = np.flatnonzero(margins(solved) < -1e3 * events.slack_at(solved, 0)).tolist()
            if not crossed:
                return Steady(solved, balance) if self._is_sound(solved, balance.stage, problem) else None
            if solved.d.tobytes() in visited:
                self._problem = str(chattering(solved, crossed, "keeps switching"))
                return None
            visited.add(solved.d.tobytes())
            if solved.system.flat.reactions:
                return None  # which when() fires depends on the path
            try:
                point = events.handle(solved, crossed, None, 0.0, held_time=True).after
            except SolverError:
                return None
        return Steady(point, self.balance(point))

    def _is_sound(self, point: Point, stage: Stage, problem: Problem) -> bool:
        """Whether a root is isolated, finite and within bounds."""
        nonzeros, sizes = problem.jacobian(point.y), np.fmax(np.abs(point.y), problem.sizes)
        if not stage.is_clearly_regular(nonzeros, sizes) and is_singular(stage.matrix(nonzeros, sizes)[0]):
            return False
        fault = explanation.fault(point)
        self._problem = fault or self._problem
        return fault is None

    def _march(self) -> Steady:
        """Integrate over ever longer spans with the clock stopped, and try Newton's method after each."""
        point, steps, switchings = self.origin.point, 0, 0

        def watch(run: Run) -> None:
            if switchings + len(run.event_times) > _MOST_EVENTS:
                switch = next(leg.event.switch for leg in reversed(run.legs) if leg.event)
                raise chattering(run.point, [switch or 0], "keeps switching")
            if steps + run.steps > _MOST_STEPS:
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
                    steps, switchings = steps + run.steps, switchings + len(run.event_times)
                    moved = np.inf
                    if run.point.system is point.system:
                        moved = (np.abs(run.point.y - point.y) / np.fmax(run.peaks, run.sizes)).max(initial=0)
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


def _latest_invariants(system: System) -> list[list[Invariant]]:
    """Those of the last solve, in a list that is empty until there has been one."""
    return system.cached("latest invariants", list)


def _warn_of_sampling(system: System) -> None:
    clocks = {
        switch.flag.key for switch, known in zip(system.flat.switches, system.scheduled, strict=True) if known
    }
    sampled: Sequence[Source] = [
        r.source for r in system.flat.reactions if clocks & set(symbols_in(r.condition))
    ]
    if sampled:
        warnings.warn(
            f"Time stands still in a steady state, so these never fire and their targets keep their starts:\n"
            f"{listing(sampled)}",
            AcausalWarning,
            stacklevel=5,
        )
