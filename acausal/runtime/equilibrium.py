"""Finds a root of the steady equations near a point, whether or not a run would get there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acausal.errors import SolverError
from acausal.program.functions import Array
from acausal.program.matching import Block
from acausal.program.stages import Jacobian, Stage
from acausal.runtime import checks, events
from acausal.runtime.balance import Balance, Origin, Steady
from acausal.runtime.invariants import find_invariants, is_singular
from acausal.runtime.newton import Unsolved, broyden, newton
from acausal.runtime.point import Point
from acausal.runtime.switches import chattering, margins, slack_at

_ITERATIONS, _LEAST_DAMPING = 40, 1e-4  # of Newton's method
_CLEARLY = 1e3  # a comparison has switched once it is this many times its round-off past its edge
_MOST_STEPS = 40  # of a continuation, those that fail included
_STEP_ITERATIONS, _STEP_DAMPING = 12, 1e-2  # a step that needs more is better made shorter
_GROWTH, _CUT = 3.0, 6.0  # of the step, after a success and after a failure
_STEPS_PER_ATTEMPT = 4  # about two decades of time


class Equilibria:
    """The roots that keep the amounts of `origin`. `problem` says why the last one was turned down."""

    def __init__(self, origin: Origin) -> None:
        self.origin, self.problem = origin, ""

    def balance(self, point: Point) -> Balance:
        return Balance(point.program, find_invariants(point), self.origin)

    def by_newton(
        self, point: Point, known: Balance | None = None, nearby: Jacobian | None = None
    ) -> Steady | None:
        """Again for each set of flags that the solution asks for, but never past a `when`.

        `nearby` is the `known` balance's Jacobian at an earlier root.
        """
        visited: set[bytes] = set()
        one_by_one = False
        while point.program.ny:
            balance = known or self.balance(point)
            problem, stage = balance.problem(point), balance.stage
            y = broyden(problem, point.y, nearby) if nearby else None
            known, earlier, nearby = None, nearby, None
            try:
                solved = point.at(
                    y=newton(problem, stage, point.y, _ITERATIONS, _LEAST_DAMPING) if y is None else y
                )
            except Unsolved:
                return None
            if not (crossed := _crossed(solved)):
                return self._if_sound(solved, balance, earlier)
            if solved.d.tobytes() in visited:
                if one_by_one:
                    self.problem = str(chattering(solved, crossed, "keeps switching"))
                    return None
                visited, one_by_one = set(), True  # it may leap to and fro over the band between two limits
            visited.add(solved.d.tobytes())
            event = _switched(_past_first_switch(point, solved, crossed) if one_by_one else solved)
            if event is None or event.firings:  # which when() fires depends on the path
                return None
            point = event.after
        return Steady(point, self.balance(point))

    def by_continuation(self, point: Point, step: float) -> Steady | None:
        """By implicit Euler steps that grow from `step` seconds until they are Newton's.

        Long steps damp any oscillation, so they lead to an equilibrium that a run only circles. This is
        pseudo-transient continuation (Kelley and Keyes 1998).
        """
        if not point.program.nx:
            return None
        advance, taken = _implicit_euler(self.balance(point)), 0
        for _ in range(_MOST_STEPS):
            try:
                event = _switched(advance(point, step))
            except Unsolved:
                event = None
            if event is None or event.after.program is not point.program:
                step /= _CUT
                continue
            point, step, taken = event.after, step * _GROWTH, taken + 1
            if taken % _STEPS_PER_ATTEMPT == 0:
                self.problem = ""
                if (found := self.by_newton(point)) or self.problem:
                    return found
        return None

    def _if_sound(self, point: Point, balance: Balance, nearby: Jacobian | None) -> Steady | None:
        """A root must be isolated, finite and within bounds."""
        slopes, sizes = point.equations(clock=0.0)[1](point.y), point.magnitudes
        jacobian = Jacobian(balance.stage, balance.nonzeros(slopes), sizes)
        if nearby and nearby.serves_for(jacobian.nonzeros):
            jacobian = nearby
        elif not jacobian.is_clearly_regular and is_singular(
            balance.stage.matrix(jacobian.nonzeros, sizes)[0]
        ):
            return None
        if not balance.holds_at(point, slopes):
            return None
        fault = checks.fault(point)
        self.problem = fault or self.problem
        return None if fault else Steady(point, balance, jacobian)


def _crossed(point: Point) -> list[int]:
    return (
        np.flatnonzero(margins(point) < -_CLEARLY * slack_at(point, 0)).tolist() if len(point.flags) else []
    )


def _past_first_switch(start: Point, end: Point, crossed: list[int]) -> Point:
    """On the line from `start` to `end`, halfway from the first comparison that switches to the next."""
    before, after = np.fmax(margins(start)[crossed], 0), margins(end)[crossed]
    share = np.unique(np.append(before / (before - after), 1))[:2].mean()
    return end.at(y=start.y + share * (end.y - start.y))


def _switched(point: Point) -> events.Event | None:
    """The event that gives the flags the values which the point asks for."""
    crossed = _crossed(point)
    try:
        return events.handle(point, crossed, held_time=True) if crossed else events.Event(point, point)
    except SolverError:
        return None


def _implicit_euler(balance: Balance) -> Callable[[Point, float], Point]:
    moving, count = balance.moving, balance.program.ny
    places = np.concatenate([balance.rows * count + balance.columns, moving * (count + 1)])
    places, merged = np.unique(places, return_inverse=True)
    everything = list(range(count))
    stage = Stage([Block(everything, everything, 0)], places // count, places % count)

    def advance(point: Point, step: float) -> Point:
        steady = balance.problem(point)

        def residual(y: Array) -> Array:
            values = steady.residual(y)
            values[moving] -= (y - point.y)[moving] / step
            return values

        def jacobian(y: Array) -> Array:
            entries = np.append(steady.jacobian(y), np.full(len(moving), -1 / step))
            return np.bincount(merged, entries).astype(float)

        problem = replace(steady, residual=residual, jacobian=jacobian)
        return point.at(y=newton(problem, stage, point.y, _STEP_ITERATIONS, _STEP_DAMPING))

    return advance
