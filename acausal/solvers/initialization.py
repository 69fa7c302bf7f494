"""Consistent points: the algebraic unknowns for given states, and the initial system."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse.linalg import splu

from acausal.compiler.differentiation import jacobian
from acausal.compiler.flat import Equation, Source, Symbol, listing, quoted
from acausal.compiler.matching import augment, competing, incidence, inverse, match, sorted_blocks
from acausal.compiler.pipeline import PIVOT_LIMIT, PIVOT_SWITCH
from acausal.errors import AcausalWarning, ModelError, SolverError
from acausal.language.graph import column
from acausal.solvers import explanation
from acausal.solvers.buffers import Array
from acausal.solvers.newton import Problem, Unsolved, plan, solve_stages
from acausal.solvers.settings import Settings
from acausal.solvers.switches import flags_at, gaps, settle_flags
from acausal.solvers.system import Point, System

_AGREEMENT = 1e-7  # redundant conditions may differ by this share of their terms


class SingularError(SolverError):
    """The equations are singular, or divide by zero, at these values."""


class Conditions:
    """The algebraic equations, and as many of `conditions` as it takes to fix the states.

    Conditions count in their order. States that are still open after them keep the values that they come with.
    """

    def __init__(self, system: System, conditions: Sequence[Equation]) -> None:
        self.system, self.conditions = system, list(conditions)
        nx, ny = system.nx, system.ny
        kept = [Equation(symbol.sx, Source(symbol.name)) for symbol in system.dae.states]
        rows = [*system.flat.equations, *conditions, *kept]
        self.matrix = incidence(rows, {symbol.key: j for j, symbol in enumerate(system.unknowns)}, ny)
        self.row_of = np.full(ny, -1, dtype=np.intp)
        self.row_of[nx:] = inverse(match(self.matrix[: ny - nx, nx:]), ny - nx)
        first_kept = len(rows) - nx
        self.redundant = [r for r in range(ny - nx, first_kept) if not augment(self.matrix, self.row_of, r)]
        by_trust = sorted(range(nx), key=lambda j: system.unknowns[j].guess is None)
        self.open = [
            j for j in by_trust if self.row_of.min() < 0 and augment(self.matrix, self.row_of, first_kept + j)
        ]

        # The problem's rows are the kernel's (ode, alg) and then the conditions.
        self.free = np.flatnonzero(self.row_of < first_kept)
        self.rows = self.row_of[self.free] + nx
        square = self.matrix[self.row_of[self.free]][:, self.free].tocsr()
        blocks = sorted_blocks(square, np.arange(len(self.free)))
        for block in blocks:
            block.rows, block.columns = self.rows[block.rows].tolist(), self.free[block.columns].tolist()
        self.residuals = column([condition.residual for condition in conditions])
        slopes = jacobian(self.residuals, system.y)
        self._residual, self._jacobian = system.function(self.residuals), system.function(slopes)
        self._at = np.array(slopes.sparsity().get_triplet(), dtype=np.intp).reshape(2, -1)
        kernel = system.kernel
        self.stages = plan(
            blocks, np.append(kernel.rows, self._at[0] + ny), np.append(kernel.columns, self._at[1])
        )
        self.sources = system.dae.sources() + [condition.source for condition in conditions]

    def solve(self, point: Point, bounded: bool = True, offsets: Array | float = 0.0) -> Point:
        """With the flags as they are. `offsets` are subtracted from the conditions' residuals."""
        if not self.stages:
            return point
        residual, slopes = self.system.kernel.unscaled(point)
        if self.conditions:
            t, _, p, u, d = point.arguments
            residual = _stacked(residual, lambda y: self._residual(t, y, p, u, d) - offsets)
            slopes = _stacked(slopes, lambda y: self._jacobian(t, y, p, u, d))
        _, _, low, high = self.system.hints(point)
        if not bounded:
            low, high = np.full_like(low, -np.inf), np.full_like(high, np.inf)
        problem = Problem(residual, slopes, self.system.sizes(point), low, high)
        try:
            return point.at(y=solve_stages(problem, self.stages, point.y))
        except Unsolved as failure:
            kind = SolverError if failure.why == "stuck" else SingularError
            raise kind(explanation.unsolved(failure, point, self.sources), point.t) from None

    def check_redundant(self, point: Point) -> None:
        if not self.redundant:
            return
        system = self.system
        residuals, terms = self._residual(*point.arguments), np.zeros(len(self.conditions))
        sizes = np.fmax(np.abs(point.y), system.sizes(point))
        np.add.at(terms, self._at[0], np.abs(self._jacobian(*point.arguments)) * sizes[self._at[1]])
        first = system.ny - system.nx
        for row in self.redundant:
            if not abs(residuals[row - first]) <= _AGREEMENT * max(terms[row - first], 1e-5):
                rows, columns = competing(self.matrix, self.row_of, [row])
                sources = [self.sources[system.nx + r] for r in sorted(rows, reverse=True)]
                fixed = quoted([system.unknowns[j].name for j in columns]) or "a value that the equations fix"
                raise ModelError(
                    f"The initial conditions conflict over {fixed}, by {abs(residuals[row - first]):.6g}:\n"
                    f"{listing(sources)}\nMake them agree, or turn a start into a guess."
                )

    def slopes(self, point: Point, by_names: Array) -> Array:
        """How the solved point moves with the parameters and inputs, whose own slopes are `by_names`."""
        system = self.system

        def build() -> Callable:
            guesses = [
                system.unknowns[j].sx - (0 if (g := system.unknowns[j].guess) is None else g)
                for j in self.open
            ]
            return system.slopes(column([system.residual, self.residuals, *guesses]))

        by_y, by_known = system.cached(("slopes", self), build)(point)
        rows = np.append(self.rows, system.ny + len(self.conditions) + np.arange(len(self.open)))
        return splu(by_y.tocsr()[rows].tocsc()).solve(-(by_known @ by_names)[rows])

    def open_states(self) -> list[Symbol]:
        return [self.system.unknowns[j] for j in sorted(self.open)]


def _stacked(first: Callable[[Array], Array], second: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda y: np.concatenate([first(y), second(y)])


def initial_system(system: System) -> Conditions:
    return system.cached("initial system", lambda: Conditions(system, system.flat.conditions))


def consistent(point: Point) -> Point:
    """The same states, with the algebraic unknowns solved again."""
    system = point.system
    return system.cached("algebraic system", lambda: Conditions(system, [])).solve(point, bounded=False)


def guessed(system: System, settings: Settings, t: float) -> Point:
    """Every unknown at its guess. One without a guess is zero, or as near as its bounds allow."""
    point = Point(system, settings, t, np.zeros(system.ny), np.zeros(len(system.held)))
    starts = system.cached(
        "discrete starts",
        lambda: system.function(column([0 if s.value is None else s.value for s in system.held])),
    )
    guess, nominal, low, high = system.hints(point)
    inside = np.where(low >= 0, low + np.fmin(np.nan_to_num(nominal, nan=1.0), (high - low) / 2), 0.0)
    point = point.at(
        y=np.clip(np.where(np.isnan(guess), inside, guess), low, high), d=starts(*point.arguments)
    )
    return flags_at(point)


def transferred(point: Point, system: System, read: Callable[[list[str]], Array]) -> Point:
    """A point of `system` whose unknowns and discrete variables are read by name. NaN keeps the guess."""
    fresh = guessed(system, point.settings, point.t)
    values = read([symbol.name for symbol in system.unknowns + system.held])
    values = np.where(np.isfinite(values), values, np.concatenate([fresh.y, fresh.d]))
    return fresh.at(y=values[: system.ny], d=values[system.ny :], before=point.before)


def read_known(point: Point, names: list[str]) -> Array:
    """Values by own name, and NaN for names that the point does not have."""
    values = np.full(len(names), np.nan)
    known = [i for i, name in enumerate(names) if name in point.system.flat.results]
    values[known] = point.values([names[i] for i in known])
    return values


def with_best_states(point: Point) -> Point:
    """The same point, in the choice of states that is best conditioned there."""
    system = point.system
    constraints = system.structure.constraints
    if not constraints.chains:
        return point
    slopes = point.values([f"slope#{i}" for i in range(constraints.slopes.nnz())])
    scales = system.cached(
        "pivot scales",
        lambda: system.function(column([*map(constraints.scale, range(len(constraints.chains)))])),
    )
    selection = constraints.choose(slopes, np.abs(scales(*point.arguments)))
    if selection != system.selection:
        before = point
        point = transferred(
            point, system.structure.system(selection), lambda names: read_known(before, names)
        )
    names = [symbol.name for symbol in point.system.held]
    if PIVOT_SWITCH in names:
        d, limit = point.d.copy(), names.index(PIVOT_LIMIT)
        d[limit], d[-1] = 0.3 * (gaps(point)[0][-1] + d[limit]), 1
        point = point.at(d=d)
    return point


def initialize(system: System, settings: Settings) -> tuple[Point, Conditions]:
    """The solution of the declared starts and initial equations at time 0."""
    point = with_best_states(guessed(system, settings, 0.0))
    for _ in range(3):
        conditions = initial_system(point.system)
        solved = settle_flags(point, conditions.solve)
        point = with_best_states(solved)
        if point.system is solved.system:
            break
    conditions.check_redundant(solved)
    return point, conditions


def warn_of_open_states(states: Sequence[Symbol]) -> None:
    if states:
        subject = (
            "has no initial condition and starts at its guess"
            if len(states) == 1
            else "have no initial condition and start at their guesses"
        )
        warnings.warn(
            f"{quoted([state.name for state in states])} {subject}. Give start=, or an initial equation.",
            AcausalWarning,
            stacklevel=4,
        )
