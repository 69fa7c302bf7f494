"""IPOPT on a problem whose every trial point is a solve of the model, which may fail."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from acausal.errors import AcausalWarning, ModelError, SolverError
from acausal.program.functions import Array
from acausal.studies.optimality import FEASIBLE, Sizes, Trial, is_optimal, violations
from acausal.studies.quiet import held_back
from acausal.studies.ranges import Ranges

_FALLBACK_STARTS = 16  # tried if the model cannot be solved at the first values
_SEARCHES = 3
_MOST_RESTARTS = 8  # each gains several decades on a first value that is far off
_MISMATCH = 30  # a descent whose tolerance was this much looser than its end's sizes ask for is repeated
_EXHAUSTED = "Maximum_Iterations_Exceeded"
_CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")


class Search:
    """Where `evaluate` raises `SolverError` or `ModelError`, IPOPT steps back.

    IPOPT works in the sizes of the point where it begins, so its own verdict does not count.
    """

    def __init__(
        self, evaluate: Callable[[Array], Trial], ranges: Ranges, limits: Array, labels: Sequence[str]
    ) -> None:
        self.evaluate, self.ranges, self.limits, self.labels = evaluate, ranges, limits, labels
        self.solves, self.failures, self.status, self.converged = 0, 0, "", False
        self._latest: tuple[bytes, Trial | None] = b"", None
        self._seen: list[Trial] = []
        self._first_error: Exception | None = None
        self._fatal: BaseException | None = None
        self.sizes = Sizes(ranges.sizes, np.ones(1 + len(limits)))
        #: What IPOPT's cost and constraints are divided by.
        self._scales = self.sizes.reach

    @property
    def stats(self) -> dict[str, Any]:
        return {"status": self.status, "solves": self.solves, "failures": self.failures}

    def run(self, samples: int, tolerance: float, iterations: int) -> Trial:
        """The best point. One that is infeasible is an error, and one that is not optimal a warning."""
        best = self._explore(samples, tolerance, iterations)
        for restart in range(_MOST_RESTARTS + 1):
            precision = self._scales[0] / self.sizes.numbers
            self.sizes = sizes = Sizes.at(best, self.ranges, self.trial)
            was_coarse = (precision > _MISMATCH * sizes.of_cost(best) / sizes.numbers).any()
            self.converged = self._is_as_good(best, tolerance) and is_optimal(
                best, self.ranges, self.limits, sizes, self.trial, tolerance
            )
            is_over = not was_coarse and (self.converged or self.status == _EXHAUSTED)
            if is_over or restart == _MOST_RESTARTS:
                break
            limit_sizes = sizes.of_limits(self.limits).min(axis=1)
            self._scales = np.append(sizes.of_cost(best), self._constraint_scales(best, limit_sizes))
            end, self.status = self._descend(best, tolerance, iterations)
            earlier, best = best, self._or_better(end, tolerance)
            if best is earlier:
                break
        self._report(best)
        return best

    def _constraint_scales(self, trial: Trial, limit_sizes: Array) -> Array:
        """The reach, but near its limit no more than lets IPOPT meet that limit closely enough."""
        return np.fmin(self.sizes.reach[1:], np.fmax(limit_sizes, np.abs(trial.values[1:])))

    def _explore(self, samples: int, tolerance: float, iterations: int) -> Trial:
        """The best end of the descents from the best first trials."""
        trials, sizes = self._first_trials(samples), self.ranges.sizes
        # At a start that is already good the slope says nothing of the size, so the value has a say.
        reach = [np.fmax(np.abs(t.slopes * sizes).max(axis=1), 1e-2 * np.abs(t.values)) for t in trials]
        self._scales = np.median(reach, axis=0)
        self._scales[self._scales == 0] = 1
        self.sizes = Sizes(sizes, self._scales)
        ends: list[tuple[Trial | None, str]] = []
        for first in sorted(trials, key=self._rank)[:_SEARCHES]:
            if not any(status in _CONVERGED and self._slopes_down(first, end) for end, status in ends):
                ends.append(self._descend(first, tolerance, iterations))
        last, self.status = min(ends, key=lambda end: self._rank(end[0]) if end[0] else (np.inf, np.inf))
        return self._or_better(last, tolerance)

    def _slopes_down(self, first: Trial, end: Trial | None) -> bool:
        """Whether no ridge lies between a start and an optimum, which a search would only find again."""
        previous = first
        for share in (1 / 3, 2 / 3, 1):
            if (
                end is None
                or (trial := self.trial(first.numbers + share * (end.numbers - first.numbers))) is None
            ):
                return False
            if (
                self._rank(trial) > self._rank(previous)
                or previous.slopes[0] @ (end.numbers - first.numbers) > 0
            ):
                return False
            previous = trial
        return True

    def _descend(self, first: Trial, tolerance: float, iterations: int) -> tuple[Trial | None, str]:
        """Where IPOPT ends, and its status."""
        ranges, sizes = self.ranges, self.sizes.numbers
        x, function = ca.MX.sym("x", len(sizes)), _Values(self, first.numbers)
        values = function(x)
        options = {
            "hessian_approximation": "limited-memory",
            "limited_memory_max_history": 50,
            "tol": tolerance,
            "constr_viol_tol": FEASIBLE / 10,
            # At a kink the slope never vanishes, so a cost that has stopped changing counts as well.
            "acceptable_tol": 1e10,
            "acceptable_iter": 4,
            "acceptable_obj_change_tol": tolerance / 100,
            "acceptable_constr_viol_tol": FEASIBLE,
            "acceptable_compl_inf_tol": 10 * tolerance,
            "mu_strategy": "adaptive",
            "bound_relax_factor": 0,
            "bound_push": 1e-4,
            "bound_frac": 1e-4,
            "nlp_scaling_method": "none",
            "max_iter": iterations,
            "print_level": 0,
            "sb": "yes",
        }
        problem: Any = {"x": x, "f": values[0], "g": values[1:, :]}
        quiet: Any = {
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        solver = ca.nlpsol("search", "ipopt", problem, quiet | {"ipopt": options})
        low, high = self.limits.T / self._scales[1:]
        try:
            found = solver(
                x0=0,
                lbx=(ranges.low - first.numbers) / sizes,
                ubx=(ranges.high - first.numbers) / sizes,
                lbg=low,
                ubg=high,
            )
        except (RuntimeError, SystemError) as error:
            if "KeyboardInterrupt" in f"{error}{error.__cause__!r}":
                raise KeyboardInterrupt from None
            raise
        if self._fatal:
            raise self._fatal
        status = solver.stats()["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # which is how CasADi passes on Ctrl-C
            raise KeyboardInterrupt
        return self.trial(first.numbers + found["x"].full().ravel() * sizes), status

    def trial(self, numbers: Array) -> Trial | None:
        numbers = np.clip(numbers, self.ranges.low, self.ranges.high)
        if numbers.tobytes() != self._latest[0]:
            self.solves += 1
            self._latest = numbers.tobytes(), self._attempt(numbers)
        return self._latest[1]

    def _attempt(self, numbers: Array) -> Trial | None:
        try:
            with held_back() as said:
                trial = self.evaluate(numbers)
            trial.warnings = said
            if not (np.isfinite(trial.values).all() and np.isfinite(trial.slopes).all()):
                raise SolverError("The objective or a constraint is not finite.")
        except (SolverError, ModelError) as error:
            self.failures += 1
            self._first_error = self._first_error or error
            return None
        self._seen.append(trial)
        return trial

    def scaled(self, origin: Array, x: Array) -> tuple[Array, Array]:
        """For IPOPT, which steps back from NaN. Other errors wait until it has returned."""
        sizes, trial = self.sizes.numbers, None
        if self._fatal is None:
            try:
                trial = self.trial(origin + x * sizes)
            except BaseException as error:
                self._fatal = error
        if trial is None:
            return np.full(len(self._scales), np.nan), np.full((len(self._scales), len(sizes)), np.nan)
        return trial.values / self._scales, trial.slopes * sizes / self._scales[:, None]

    def _first_trials(self, samples: int) -> list[Trial]:
        trials = [self.trial(self.ranges.first)]
        for count, numbers in enumerate(self._spread(max(samples, _FALLBACK_STARTS))):
            if count >= samples and self._seen:
                break
            trials.append(self.trial(numbers))
        if not self._seen:
            assert self._first_error is not None
            raise type(self._first_error)(
                f"The model could not be solved at any of {self.solves} points within the bounds. "
                f"At the first values: {self._first_error}"
            )
        return [trial for trial in trials if trial is not None]

    def _spread(self, count: int) -> Any:
        """Points all over the bounds. They are made only if the first is asked for."""
        ranges = self.ranges
        low = np.where(np.isfinite(ranges.low), ranges.low, ranges.first - ranges.sizes)
        high = np.where(np.isfinite(ranges.high), ranges.high, ranges.first + ranges.sizes)
        yield (low + high) / 2
        from scipy.stats import qmc

        yield from qmc.scale(qmc.Halton(len(low), seed=0).random(count - 1), low, high)

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return violations(trial, self.limits, self.sizes).max(initial=FEASIBLE), trial.values[0]

    def _is_as_good(self, trial: Trial, tolerance: float) -> bool:
        """Whether it is feasible, and costs hardly more than the best that was seen."""
        best = min(self._seen, key=self._rank)
        # A trial may gain a little by using the margin of feasibility.
        margin = 100 * max(tolerance, FEASIBLE if len(self.limits) else 0) * self.sizes.reach[0]
        return self._rank(trial) <= (FEASIBLE, best.values[0] + margin)

    def _or_better(self, end: Trial | None, tolerance: float) -> Trial:
        return end if end and self._is_as_good(end, tolerance) else min(self._seen, key=self._rank)

    def _report(self, best: Trial) -> None:
        broken = violations(best, self.limits, self.sizes)
        if broken.max(initial=0) > 10 * FEASIBLE:
            row = int(broken.argmax())
            raise SolverError(
                f"No point was found that meets the constraints. At the nearest, {self.labels[row]} is "
                f"{best.values[1 + row]:.6g} and should lie from {self.limits[row, 0]:g} to "
                f"{self.limits[row, 1]:g}. "
                "Widen the bounds or the constraints, or begin elsewhere."
                + "".join(f"\n{said}" for said in dict.fromkeys(best.warnings)),
                details=self.status,
            )
        if not any(trial.slopes.any() or trial.values[0] != best.values[0] for trial in self._seen):
            self.converged, self.status = False, "Objective_Is_Flat_At_Every_Trial"
        if not self.converged:
            if self.status in _CONVERGED:
                self.status = "Stopped_Short_Of_An_Optimum"
            failed = f" The model had no solution at {self.failures} trial points." if self.failures else ""
            warnings.warn(
                f"The search ended with '{self.status}', "
                "so this is the best point seen and may not be the optimum."
                f"{failed} Narrow the bounds, or begin again from here or elsewhere.",
                AcausalWarning,
                stacklevel=4,
            )


class _Values(ca.Callback):
    def __init__(self, search: Search, origin: Array, jacobian_names: tuple[Any, ...] = ()) -> None:
        super().__init__()
        self.search, self.origin, self.is_jacobian = search, origin, bool(jacobian_names)
        name, self.inputs, self.outputs = jacobian_names or ("trial", ["x"], ["values"])
        self.rows = 1 + len(search.limits)
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self.inputs)

    def get_name_in(self, i: int) -> str:
        return self.inputs[i]

    def get_name_out(self, i: int) -> str:
        return self.outputs[i]

    def get_sparsity_in(self, i: int) -> ca.Sparsity:
        return ca.Sparsity(self.rows, 1) if i else ca.Sparsity.dense(len(self.origin))

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self.rows, len(self.origin) if self.is_jacobian else 1)

    def eval(self, arguments: Any) -> Any:
        return [self.search.scaled(self.origin, arguments[0].full().ravel())[self.is_jacobian]]

    def has_jacobian(self) -> bool:
        return not self.is_jacobian

    def get_jacobian(self, name: str, inputs: Any, outputs: Any, options: Any) -> ca.Function:
        # CasADi keeps no reference of its own.
        self.derivative = _Values(self.search, self.origin, (name, inputs, outputs))
        return self.derivative
