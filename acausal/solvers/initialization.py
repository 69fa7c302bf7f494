"""Consistent points: the algebraic unknowns for given states, and the initial system."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import splu

from acausal.compiler.differentiation import jacobian
from acausal.compiler.flat import DISCRETE_START, Equation, Source, Symbol, listing, quoted
from acausal.compiler.matching import augment, competing, incidence, inverse, match, sorted_blocks
from acausal.compiler.pipeline import PIVOT_LIMIT, PIVOT_SWITCH
from acausal.errors import ModelError, SolverError
from acausal.language.graph import column
from acausal.solvers import explanation
from acausal.solvers.buffers import Array
from acausal.solvers.newton import Problem, Unsolved, plan, solve_stages
from acausal.solvers.redundancy import dependent_rows, least_squares
from acausal.solvers.settings import Settings
from acausal.solvers.switches import flags_at, gaps, settle_flags
from acausal.solvers.system import Point, System

_AGREEMENT = 1e-7  # redundant conditions may differ by this share of their terms
_LARGEST_DENSE = 1500


class SingularError(SolverError):
    """The equations are singular, or divide by zero, at these values."""


class Conditions:
    """The algebraic equations, and as many of `conditions` as it takes to fix the states.

    Conditions count in their order. States still open after them keep the values that they come with.
    The rows are the algebraic equations, the conditions and the states; `dependent` ones are passed over.
    """

    def __init__(
        self, system: System, conditions: Sequence[Equation], dependent: Collection[int] = ()
    ) -> None:
        self.system, self.conditions = system, list(conditions)
        nx, ny = system.nx, system.ny
        kept = [Equation(symbol.sx, Source(symbol.name)) for symbol in system.dae.states]
        rows = [*system.flat.equations, *conditions, *kept]
        self.matrix = incidence(rows, {symbol.key: j for j, symbol in enumerate(system.unknowns)}, ny)
        self.row_of = np.full(ny, -1, dtype=np.intp)
        self.row_of[nx:] = inverse(match(self.matrix[: ny - nx, nx:]), ny - nx)
        first_kept = len(rows) - nx

        def counts(row: int) -> bool:
            return row not in dependent and augment(self.matrix, self.row_of, row)

        self.redundant = [row for row in range(ny - nx, first_kept) if not counts(row)]
        self._by_trust = sorted(range(nx), key=lambda j: system.unknowns[j].guess is None)
        self.open = [j for j in self._by_trust if self.row_of.min() < 0 and counts(first_kept + j)]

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
        self._pattern = np.append(kernel.rows, self._at[0] + ny), np.append(kernel.columns, self._at[1])
        self.stages = plan(blocks, *self._pattern)
        self.sources = system.dae.sources() + [condition.source for condition in conditions]

    def solve(self, point: Point, bounded: bool = True, offsets: Array | float = 0.0) -> Point:
        """With the flags as they are. `offsets` are subtracted from the conditions' residuals."""
        if not self.stages:
            return point
        try:
            return point.at(y=solve_stages(self._problem(point, bounded, offsets), self.stages, point.y))
        except Unsolved as failure:
            kind = SolverError if failure.why == "stuck" else SingularError
            raise kind(explanation.unsolved(failure, point, self.sources), point.t) from None

    def _problem(self, point: Point, bounded: bool = True, offsets: Array | float = 0.0) -> Problem:
        residual, slopes = self.system.kernel.unscaled(point)
        if self.conditions:
            t, _, p, u, d = point.arguments
            residual = _stacked(residual, lambda y: self._residual(t, y, p, u, d) - offsets)
            slopes = _stacked(slopes, lambda y: self._jacobian(t, y, p, u, d))
        _, _, low, high = self.system.hints(point)
        if not bounded:
            low, high = np.full_like(low, -np.inf), np.full_like(high, np.inf)
        return Problem(residual, slopes, self.system.sizes(point), low, high)

    def chosen_by_values(self, point: Point) -> tuple[Point, Conditions] | None:
        """A point that fits all conditions best, and the choice of those that are independent there.

        Structure cannot tell that three voltages round a loop say no more than two.
        """
        system, problem = self.system, self._problem(point)
        nx, ny, first_kept = system.nx, system.ny, len(self.sources) - system.nx
        if not self.conditions or not 0 < ny <= _LARGEST_DENSE:
            return None

        def slopes(y: Array) -> Array:
            matrix = np.zeros((len(self.sources), ny))
            matrix[self._pattern] = problem.jacobian(y)
            return matrix[nx:]

        fit = least_squares(
            replace(problem, residual=lambda y: problem.residual(y)[nx:], jacobian=slopes), point.y
        )
        if fit is None:
            return None
        y, scaled = fit
        rows = [*range(first_kept), *(first_kept + j for j in self._by_trust)]
        dependent = tuple(rows[i] for i in dependent_rows(np.vstack([scaled, np.eye(ny)[self._by_trust]])))
        if min(dependent, default=ny) < ny - nx:
            return None
        return point.at(y=y), system.cached(
            ("initial system", dependent), lambda: Conditions(system, self.conditions, dependent)
        )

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
                sources = self.sources[system.nx :]
                sources = [sources[r] for r in sorted(rows, reverse=True) if r < len(sources)]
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

    def symbols_behind(self, states: np.ndarray) -> set[int] | None:
        """The keys of all symbols on which these states depend. None if guesses or flags take part."""
        equations = [*self.system.flat.equations, *self.conditions]
        rows, _ = competing(self.matrix, self.row_of, self.row_of[states])
        if rows[-1] >= len(equations):
            return None
        keys = {key for row in rows for key in equations[row].symbols}
        return keys if keys.isdisjoint(symbol.key for symbol in self.system.held) else None

    def open_states(self) -> list[Symbol]:
        return [self.system.unknowns[j] for j in sorted(self.open)]


def _stacked(first: Callable[[Array], Array], second: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda y: np.concatenate([first(y), second(y)])


def initial_system(system: System) -> Conditions:
    """The choice of conditions that served last."""
    return _choices(system)[-1]


def _choices(system: System) -> list[Conditions]:
    return system.cached("initial system", lambda: [Conditions(system, system.flat.conditions)])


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
        solved, conditions = _solve_start(point)
        point = with_best_states(solved)
        if point.system is solved.system:
            break
    return point, conditions


def _solve_start(point: Point) -> tuple[Point, Conditions]:
    choices = _choices(point.system)
    try:
        return _solve_with(choices[-1], point), choices[-1]
    except (ModelError, SolverError) as error:
        has_choice = choices[0].redundant or isinstance(error, SingularError)
        found = choices[0].chosen_by_values(point) if has_choice else None
        if found is None:
            raise
        try:
            solved = _solve_with(found[1], found[0])
        except SolverError:
            raise error from None
    choices[1:] = [found[1]]
    return solved, found[1]


def _solve_with(conditions: Conditions, point: Point) -> Point:
    """Also gives the discrete variables those starts that depend on other variables."""
    system = point.system
    following = [
        i for i, s in enumerate(system.flat.discretes) if DISCRETE_START + s.name in system.flat.results
    ]
    names = [system.held[i].name for i in following]
    for _ in range(50):
        point = settle_flags(point, conditions.solve)
        d = point.d.copy()
        if following:
            d[following] = point.values([DISCRETE_START + name for name in names])
        if not following or np.allclose(d, point.d, rtol=1e-12, atol=0):
            conditions.check_redundant(point)
            return point
        point = point.at(d=d)
    raise SolverError(f"The starts of {quoted(names)} contradict their own effects. Give them numbers.", 0.0)


def warn_of_open_states(states: Sequence[Symbol]) -> None:
    if states:
        subject = (
            "has no initial condition and starts at its guess"
            if len(states) == 1
            else "have no initial condition and start at their guesses"
        )
        explanation.warn(
            f"{quoted([state.name for state in states])} {subject}. Give start=, or an initial equation."
        )
