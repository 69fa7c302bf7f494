"""Consistent points: the algebraic unknowns for given states, and the initial system."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import eye_array, vstack
from scipy.sparse.linalg import splu

from acausal.errors import ModelError, SolverError
from acausal.messages import listing, quoted, warn
from acausal.program.functions import Array
from acausal.program.matching import competing
from acausal.program.program import Program
from acausal.program.tables import Conditions
from acausal.runtime.newton import Problem, Unsolved, solve_stages
from acausal.runtime.point import Point
from acausal.runtime.redundancy import LARGEST_DENSE, dependent_rows, least_squares
from acausal.runtime.settings import Settings
from acausal.runtime.switches import flags_at, gaps, settle_flags
from acausal.runtime.unsolved import explained

_AGREEMENT = 1e-7  # redundant conditions may differ by this share of their terms,
_LEAST_TERMS = 1e-5  # which count as at least this
_WORSENING = 0.3  # states are chosen again once their choice has only this share of its merit left
_MOST_CHOICES = 3  # of states, each from the start that the one before gave
_MOST_ROUNDS = 50  # for discrete variables whose starts act on what they read
_SETTLED = 1e-12


class SingularError(SolverError):
    """The equations are singular, or divide by zero, at these values."""


def solve(conditions: Conditions, point: Point, bounded: bool = True, offsets: Array | float = 0.0) -> Point:
    """With the flags as they are. `offsets` are subtracted from the conditions' residuals."""
    if not conditions.stages:
        return point
    problem = _problem(conditions, point, bounded, offsets)
    try:
        return point.at(y=solve_stages(problem, conditions.stages, point.y))
    except Unsolved as failure:
        kind = SolverError if failure.why == "stuck" else SingularError
        raise kind(
            explained(failure, point, problem, conditions.pattern, conditions.sources), point.t
        ) from None


def _problem(
    conditions: Conditions, point: Point, bounded: bool = True, offsets: Array | float = 0.0
) -> Problem:
    residual, slopes = point.equations()
    if more := conditions.residuals:
        t, _, p, u, d = point.arguments
        residual = _stacked(residual, lambda y: more(t, y, p, u, d) - offsets)
        slopes = _stacked(slopes, lambda y: more.by_unknowns.nonzeros(t, y, p, u, d))
    _, _, low, high = point.hints
    if not bounded:
        low, high = np.full_like(low, -np.inf), np.full_like(high, np.inf)
    return Problem(residual, slopes, point.sizes, low, high)


def _stacked(first: Callable[[Array], Array], second: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda y: np.concatenate([first(y), second(y)])


def consistent(point: Point) -> Point:
    """The same states, with the algebraic unknowns solved again."""
    return solve(point.program.algebraic_system(), point, bounded=False)


def initial_slopes(conditions: Conditions, point: Point, by_names: Array) -> Array:
    """How a solved start moves with some names. A state that is left open moves with its guess."""
    program = point.program
    parts = [point.slopes(each, by_names) for each in (program.residual, conditions.residuals) if each]
    by_y, pushes = vstack([part[0] for part in parts], format="csr"), np.vstack([part[1] for part in parts])
    left_open = np.array(conditions.open, int)
    guesses = point.slopes(program.hints, by_names)[1][left_open] if conditions.open else pushes[:0]
    matrix = vstack([by_y[conditions.rows], eye_array(program.ny, format="csr")[left_open]], format="csc")
    return splu(matrix).solve(np.vstack([-pushes[conditions.rows], guesses]))


def guessed(program: Program, settings: Settings, t: float) -> Point:
    """Every unknown at its guess. One without a guess is zero, or as near as its bounds allow."""
    point = Point(program, settings, t, np.zeros(program.ny), np.zeros(program.held.size))
    guess, nominal, low, high = point.hints
    inside = np.where(low >= 0, low + np.fmin(np.nan_to_num(nominal, nan=1.0), (high - low) / 2), 0.0)
    y = np.clip(np.where(np.isnan(guess), inside, guess), low, high)
    return flags_at(point.at(y=y, d=program.held.pack(discretes=program.held_starts(*point.arguments))))


def transferred(point: Point, program: Program, read: Callable[[list[str]], Array]) -> Point:
    """A point of `program` whose unknowns and discrete variables are read by name. NaN keeps the guess."""
    fresh = guessed(program, point.settings, point.t)
    values = read([*(each.name for each in program.unknowns), *program.discretes, *program.comparisons.names])
    values = np.where(np.isfinite(values), values, np.concatenate([fresh.y, fresh.d]))
    return fresh.at(y=values[: program.ny], d=values[program.ny :], before=point.before)


def read_known(point: Point, names: list[str]) -> Array:
    """Values by own name, and NaN for names that the point does not have."""
    values = np.full(len(names), np.nan)
    known = [i for i, name in enumerate(names) if name in point.program.names]
    values[known] = point.values([names[i] for i in known])
    return values


def with_best_states(point: Point) -> Point:
    """The same point, in the choice of states that is best conditioned there."""
    if point.program.choice is None:
        return point
    program, before = point.program.choice.best(*point.arguments), point
    if program is not point.program:
        point = transferred(point, program, lambda names: read_known(before, names))
    if program.choice and program.choice.watched:
        discretes, flags = point.d[program.held["discretes"]].copy(), np.append(point.flags[:-1], 1)
        discretes[-1] = _WORSENING * (gaps(point)[0][-1] + discretes[-1])
        point = point.at(d=program.held.pack(discretes=discretes, flags=flags))
    return point


def initialize(program: Program, settings: Settings) -> tuple[Point, Conditions]:
    """The solution of the declared starts and initial equations at time 0, and the conditions that served."""
    point = with_best_states(guessed(program, settings, 0.0))
    for _ in range(_MOST_CHOICES):
        solved, conditions = _solve_start(point)
        point = with_best_states(solved)
        if point.program is solved.program:
            break
    return point, conditions


def _solve_start(point: Point) -> tuple[Point, Conditions]:
    conditions = point.program.initial_system(())
    try:
        return _solve_with(conditions, point), conditions
    except (ModelError, SolverError) as error:
        has_choice = conditions.redundant or isinstance(error, SingularError)
        found = _chosen_by_values(conditions, point) if has_choice else None
        if found is None:
            raise
        try:
            return _solve_with(found[1], found[0]), found[1]
        except SolverError:
            raise error from None


def _chosen_by_values(conditions: Conditions, point: Point) -> tuple[Point, Conditions] | None:
    """A point that fits all conditions best, and the choice of those that are independent there.

    Structure cannot tell that three voltages round a loop say no more than two.
    """
    program, problem = point.program, _problem(conditions, point)
    nx, ny, first_kept = program.nx, program.ny, len(conditions.sources) - program.nx
    if not conditions.residuals or not 0 < ny <= LARGEST_DENSE:
        return None

    def slopes(y: Array) -> Array:
        matrix = np.zeros((len(conditions.sources), ny))
        matrix[conditions.pattern] = problem.jacobian(y)
        return matrix[nx:]

    fit = least_squares(
        replace(problem, residual=lambda y: problem.residual(y)[nx:], jacobian=slopes), point.y
    )
    if fit is None:
        return None
    rows = [*range(first_kept), *(first_kept + j for j in conditions.by_trust)]
    dependent = tuple(
        rows[i] for i in dependent_rows(np.vstack([fit.jacobian, np.eye(ny)[conditions.by_trust]]))
    )
    return (
        None
        if min(dependent, default=ny) < ny - nx
        else (point.at(y=fit.y), program.initial_system(dependent))
    )


def _solve_with(conditions: Conditions, point: Point) -> Point:
    """Also gives the discrete variables those starts that depend on other variables."""
    following = point.program.following
    for _ in range(_MOST_ROUNDS):
        point = settle_flags(point, lambda each: solve(conditions, each))
        d = point.d.copy()
        if following:
            d[following] = point.program.discrete_starts(*point.arguments)[following]
        if not following or np.allclose(d, point.d, rtol=_SETTLED, atol=0):
            _check_redundant(conditions, point)
            return point
        point = point.at(d=d)
    names = quoted([point.program.discretes[i] for i in following])
    raise SolverError(f"The starts of {names} contradict their own effects. Give them numbers.", 0.0)


def _check_redundant(conditions: Conditions, point: Point) -> None:
    if not conditions.redundant or not conditions.residuals:
        return
    program, residuals = point.program, conditions.residuals(*point.arguments)
    terms = abs(conditions.residuals.by_unknowns(*point.arguments)) @ point.magnitudes
    for row in conditions.redundant:
        i = row - (program.ny - program.nx)
        if not abs(residuals[i]) <= _AGREEMENT * max(terms[i], _LEAST_TERMS):
            rows, columns = competing(conditions.incidence, conditions.row_of, [row])
            sources = conditions.sources[program.nx :]
            fixed = quoted([program.unknowns[j].name for j in columns]) or "a value that the equations fix"
            raise ModelError(
                f"The initial conditions conflict over {fixed}, by {abs(residuals[i]):.6g}:\n"
                f"{listing([sources[r] for r in reversed(rows) if r < len(sources)])}\n"
                "Make them agree, or turn a start into a guess."
            )


def open_states(program: Program, conditions: Conditions) -> list[str]:
    return [program.unknowns[j].name for j in sorted(conditions.open)]


def warn_of_open_states(names: Sequence[str]) -> None:
    if names:
        subject = (
            "has no initial condition and starts at its guess"
            if len(names) == 1
            else "have no initial condition and start at their guesses"
        )
        warn(f"{quoted(names)} {subject}. Give start=, or an initial equation.")
