"""IPOPT on a problem whose every trial point is a solve of the model, which may fail."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from acausal.errors import AcausalWarning, ModelError, SolverError
from acausal.solvers.buffers import Array
from acausal.studies.ranges import Ranges

_FEASIBLE = 1e-6  # of a constraint's size
_FALLBACK_STARTS = 16  # tried if the model cannot be solved at the first values
_SEARCHES = 3
_CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")


@dataclass
class Trial:
    """`values` holds the cost and then the constraints. `solved` is whatever the caller wants back."""

    numbers: Array
    values: Array
    slopes: Array
    solved: Any


class Search:
    """Where `evaluate` raises `SolverError` or `ModelError`, IPOPT steps back."""

    def __init__(
        self, evaluate: Callable[[Array], Trial], ranges: Ranges, limits: Array, labels: Sequence[str]
    ) -> None:
        self.evaluate, self.ranges, self.limits, self.labels = evaluate, ranges, limits, labels
        self.solves, self.failures, self.status = 0, 0, ""
        self._latest: tuple[bytes, Trial | None] = b"", None
        self._best: Trial | None = None
        self._first_error: Exception | None = None
        self._fatal: BaseException | None = None
        self._scales = np.ones(1 + len(limits))

    @property
    def stats(self) -> dict[str, Any]:
        return {"status": self.status, "solves": self.solves, "failures": self.failures}

    @property
    def converged(self) -> bool:
        return self.status in _CONVERGED

    def run(self, samples: int, tolerance: float, iterations: int) -> Trial:
        trials = self._first_trials(samples)
        # At a start that is already good the slope says nothing of the size, so the value has a say.
        reach = [
            np.fmax(np.abs(t.slopes * self.ranges.sizes).max(axis=1), 1e-2 * np.abs(t.values)) for t in trials
        ]
        self._scales = np.median(reach, axis=0)
        self._scales[self._scales == 0] = 1
        trials.sort(key=self._rank)
        self._best = trials[0]
        ends: list[tuple[Trial | None, str]] = []
        for first in trials[:_SEARCHES]:
            if not any(status in _CONVERGED and self._slopes_down(first, end) for end, status in ends):
                ends.append(self._descend(first, tolerance, iterations))
        ends.sort(key=lambda end: (np.inf, np.inf) if end[0] is None else self._rank(end[0]))
        good = [end for end in ends if end[1] in _CONVERGED and self._is_as_good(end[0], tolerance)]
        last, self.status = (good or ends)[0]
        return self._verdict(last, tolerance)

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
        ranges, sizes = self.ranges, self.ranges.sizes
        x, function = ca.MX.sym("x", len(sizes)), _Values(self, first.numbers)
        values = function(x)
        options = {
            "hessian_approximation": "limited-memory",
            "limited_memory_max_history": 50,
            "tol": tolerance,
            "constr_viol_tol": _FEASIBLE / 10,
            # At a kink the slope never vanishes, so a cost that has stopped changing counts as well.
            "acceptable_tol": 1e10,
            "acceptable_iter": 4,
            "acceptable_obj_change_tol": tolerance / 100,
            "acceptable_constr_viol_tol": _FEASIBLE,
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
            trial = self.evaluate(numbers)
            if not (np.isfinite(trial.values).all() and np.isfinite(trial.slopes).all()):
                raise SolverError("The objective or a constraint is not finite.")
        except (SolverError, ModelError) as error:
            self.failures += 1
            self._first_error = self._first_error or error
            return None
        if self._best is None or self._rank(trial) < self._rank(self._best):
            self._best = trial
        return trial

    def scaled(self, origin: Array, x: Array) -> tuple[Array, Array]:
        """For IPOPT, which steps back from NaN. Other errors wait until it has returned."""
        sizes, trial = self.ranges.sizes, None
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
            if count >= samples and self._best is not None:
                break
            trials.append(self.trial(numbers))
        if self._best is None:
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

    def _violations(self, trial: Trial) -> Array:
        low, high = self.limits.T
        return np.maximum(np.maximum(low - trial.values[1:], trial.values[1:] - high), 0) / self._scales[1:]

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return max(self._violations(trial).max(initial=0), _FEASIBLE), trial.values[0]

    def _is_as_good(self, trial: Trial | None, tolerance: float) -> bool:
        """As the best that was seen."""
        assert self._best is not None
        limit = self._best.values[0] + 100 * tolerance * self._scales[0]
        return trial is not None and self._rank(trial) <= (_FEASIBLE, limit)

    def _verdict(self, last: Trial | None, tolerance: float) -> Trial:
        best = last if self._is_as_good(last, tolerance) else self._best
        assert best is not None
        violations = self._violations(best)
        if violations.max(initial=0) > 10 * _FEASIBLE:
            row = int(violations.argmax())
            raise SolverError(
                f"No point was found that meets the constraints. At the nearest, {self.labels[row]} is "
                f"{best.values[1 + row]:.6g} and should lie from {self.limits[row, 0]:g} to "
                f"{self.limits[row, 1]:g}. "
                "Widen the bounds or the constraints, or begin elsewhere.",
                details=self.status,
            )
        if self.converged and best is not last:
            self.status = "Ended_Worse_Than_An_Earlier_Trial"
        if not self.converged:
            failed = f" The model had no solution at {self.failures} trial points." if self.failures else ""
            warnings.warn(
                f"IPOPT stopped with '{self.status}', "
                "so this is the best point seen and may not be the optimum."
                f"{failed} Narrow the bounds, or begin again from this point.",
                AcausalWarning,
                stacklevel=4,
            )
        return best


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
