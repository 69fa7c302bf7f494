"""Design mode: a steady state with some results fixed, and as many parameters or inputs left free."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from acausal.errors import ModelError, SolverError
from acausal.messages import quoted
from acausal.program.functions import Array
from acausal.runtime import checks
from acausal.runtime.balance import Steady
from acausal.runtime.newton import Unsolved
from acausal.runtime.point import Point
from acausal.runtime.settings import Settings, resolve
from acausal.runtime.shooting import by_runs
from acausal.runtime.stalls import Request, Stall, unmet
from acausal.runtime.steady import SteadySolver
from acausal.runtime.targets import Targeted

_SMALLEST_STRIDE = 5e-3  # of the way from where the targets stand to their values
_STUCK = 0.02  # a walk that gets less of its way than this shows no direction
_MOST_LEAPS = 8
_MOST_REPEATS, _SAME_PLACE = 4, 0.05  # so many walks that end within this share of each other are enough
_LONGEST_LEAP = 3  # times the way that the free values have come
_OTHER_FACTORS = (1 / 1.5, 1.5, 1 / 2.5, 2.5, 1 / 6, 6, 1 / 30, 30)  # on first values that lead nowhere


def design(
    solver: SteadySolver, guess: Point | None, targets: Mapping[str, float], free: Sequence[str]
) -> Steady:
    """Walk the targets from where the model stands to their values, in strides that Newton can take."""
    request = Request(tuple(targets), np.array(list(targets.values())), list(free))
    others = _other_values(solver.settings, request)
    try:
        first = solver.solve(guess)
    except SolverError as error:
        walked = _recovered(solver, request, others, error)
    else:
        walked = _walk(first.point, request)
        if first.balance is None and first.point.program.nx:  # it depends on the way, of which no guess knows
            guess = None
            if isinstance(walked, Stall):
                return by_runs(solver, request, first)
    point = _arrived(solver, walked, others)
    # Solved again as a plain steady state, the point goes through every check.
    checked = SteadySolver(solver.program, point.settings).roots.by_newton(point)
    if not (checked and request.is_met(checked.point)):
        return Steady(point, None)
    return checked if guess else _as_reached(solver, request, checked)


def _as_reached(solver: SteadySolver, request: Request, designed: Steady) -> Steady:
    """With the free values that were found, the start may lead to another rest, or trap another amount."""
    solver.activity = "the targets are met, so following it from its start"
    try:
        reached = SteadySolver(solver.program, designed.point.settings).solve()
    except SolverError as error:
        return replace(designed, instead=str(error))
    if request.is_met(reached.point):
        return reached
    if reached.balance is None:
        return by_runs(solver, request, reached)
    instead = reached.instead or f"It comes to rest with {request.reached(reached.point)}."
    return replace(designed, instead=instead)


def _arrived(solver: SteadySolver, walked: Point | Stall, others: Iterator[Settings]) -> Point:
    """Where a walk stalls, others begin from further on or from other values."""
    stalls: list[Stall] = []
    while isinstance(walked, Stall):
        stalls.append(walked)
        solver.activity = f"the targets are not yet met, attempt {len(stalls) + 1}"
        leapt = None if _is_hopeless(stalls) else _leap(solver, walked, others)
        if leapt is None:
            raise unmet(stalls)
        walked = _walk(leapt, walked.request)
    return walked


def _is_hopeless(stalls: list[Stall]) -> bool:
    ends = np.array([stall.request.values(stall.point.settings) for stall in stalls])
    repeats = np.isclose(ends, ends[-1], rtol=_SAME_PLACE, atol=0).all(axis=1).sum()
    # Where the results level off, walks end at any free values, but all miss by the same.
    misses = np.array([stall.miss for stall in stalls if stall.done > _STUCK])
    repeats = max(repeats, (misses <= (1 + _STUCK) * misses.min(initial=np.inf)).sum())
    is_dependent = len(stalls) > 1 and all(stall.dependent for stall in stalls)
    return len(stalls) > _MOST_LEAPS or repeats >= _MOST_REPEATS or is_dependent


def _recovered(
    solver: SteadySolver, request: Request, others: Iterator[Settings], error: SolverError
) -> Point | Stall:
    """The first walk, where the first values have no steady state."""
    # There may be none until the free values are right, as with a tank's inflow.
    if isinstance(direct := _walk(solver.first_point(), request, 1.0), Point):
        return direct
    for settings in others:
        solver.activity = f"no steady state at the first values, so trying {request.shown(settings)}"
        with suppress(SolverError, ModelError):
            return _walk(SteadySolver(solver.program, settings).solve().point, request)
    if isinstance(slowly := _walk(solver.first_point(), request), Point):
        return slowly
    raise SolverError(
        f"The targets for {quoted(request.names)} could not be met, because there is no steady state to "
        f"begin from, also at other values of {quoted(request.free)}. "
        f"At {request.shown(solver.settings)}: {error}",
        details=error.details,
    )


def _other_values(settings: Settings, request: Request) -> Iterator[Settings]:
    """The defaults of the free values, and then ever further to either side of the first ones."""
    first = request.values(settings)
    low, high = (bounds[request.places(settings)] for bounds in (settings.lows, settings.highs))
    # A first value of zero has no multiples. Half of its bound stands in for it, or else 1.
    size = np.where(first != 0, first, np.where(high - low < np.inf, np.where(high > 0, high, low) / 2, 1))
    candidates = [size * factor for factor in _OTHER_FACTORS]
    with suppress(ModelError):
        given = {name: value for name, value in settings.given.items() if name not in request.free}
        candidates.insert(0, request.values(resolve(settings.settable, given)))
    tried = {first.tobytes()}
    for values in candidates:
        with suppress(ModelError):
            changed = request.changed(settings, values)
            if request.values(changed).tobytes() not in tried:
                tried.add(request.values(changed).tobytes())
                yield changed


def _walk(origin: Point, request: Request, smallest: float = _SMALLEST_STRIDE) -> Point | Stall:
    point, begin, done, stride = origin, origin.values(request.names), 0.0, 1.0
    while done < 1:
        share = min(done + stride, 1.0)
        try:
            further = Targeted(point, request.names, request.free).solve(
                begin + share * (request.wanted - begin)
            )
            fault = checks.fault(further)
        except (Unsolved, SolverError, ModelError):
            further, fault = None, None
        if further and not fault:
            point, done, stride = further, share, 2 * stride
        elif (stride := (share - done) / 3) < smallest:
            return Stall(request, origin, point, done, fault)
    return point


def _leap(solver: SteadySolver, stall: Stall, others: Iterator[Settings]) -> Point | None:
    """A plain steady state further on, past a fold or a flat stretch such as a coarse grid leaves."""
    request, point = stall.request, stall.point
    if stall.done > _STUCK and not stall.barrier:
        now: Array = request.values(point.settings)
        onward = (now - request.values(stall.origin.settings)) * min(1 / stall.done - 1, _LONGEST_LEAP)
        with suppress(SolverError, ModelError):
            return _steady_at(solver, request.changed(point.settings, now + onward), point)
    for settings in others:
        with suppress(SolverError, ModelError):
            return _steady_at(solver, settings, point)
    return None


def _steady_at(solver: SteadySolver, settings: Settings, near: Point) -> Point:
    return SteadySolver(solver.program, settings).solve(near.at(settings=settings)).point
