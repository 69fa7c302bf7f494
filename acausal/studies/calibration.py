"""`calibrate`: the parameters that fit measurements best, and how well the measurements fix them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.arguments import DEFAULT_RTOL
from acausal.data.result import Result, SteadyPoint
from acausal.errors import AcausalWarning, ModelError, SolverError
from acausal.language.names import unknown_name
from acausal.language.units import to_difference
from acausal.messages import quoted
from acausal.model import Model
from acausal.program.functions import Array
from acausal.studies import access, noise
from acausal.studies.experiments import Comparison, Experiment
from acausal.studies.quiet import held_back, pass_on
from acausal.studies.ranges import Bounds, Ranges

if TYPE_CHECKING:
    import pandas as pd

_SINGULAR = 1e-6  # singular values below this share of the largest are within the derivatives' own error
_COLLINEAR = 20  # the largest collinearity index that counts as identifiable (Brun, Reichert and Künsch 2001)
_MOST_REWEIGHTINGS = 10
_SETTLED_WEIGHTS = 0.02  # a relative change of the sigmas that is well within their own uncertainty


@dataclass(eq=False, repr=False)
class Calibration:
    """`fit["name"]` is a fitted value.

    Attributes:
        values: The fitted values by name. They go straight into `steady` and `simulate`.
        errors: Their standard errors, from the fit's linearization. Infinite where the measurements do not
            fix a parameter.
        correlation: Between the parameters' errors.
        cost: The sum of the squared residuals, each divided by its sigma.
        first_cost: The same at the first values.
        residuals: A row for each measurement.
        solutions: The fitted model's steady point or run, for each experiment.
        unidentifiable: Groups of parameters that the measurements cannot tell apart.
        at_bounds: The parameters that ended on a bound.
        converged: Whether the fit reached a least cost.
        stats: The numbers of solves, and of those that failed.

    Example:
        >>> from components.control import FirstOrder
        >>> fit = calibrate(flatten(FirstOrder(1.0)), "u", [Experiment({"y": 1.9}), Experiment({"y": 2.1})])
        >>> round(fit["u"], 3), round(fit.errors["u"], 3)
        (2.0, 0.1)
    """

    values: dict[str, float]
    errors: dict[str, float]
    correlation: pd.DataFrame
    cost: float
    first_cost: float
    residuals: pd.DataFrame
    solutions: list[Result | SteadyPoint]
    unidentifiable: list[list[str]]
    at_bounds: list[str]
    converged: bool
    stats: dict[str, Any]

    def __getitem__(self, name: str) -> float:
        if name not in self.values:
            raise unknown_name(name, self.values, "fitted parameter")
        return self.values[name]

    def table(self) -> pd.DataFrame:
        """Each parameter's value and standard error, and whether it is at a bound."""
        import pandas as pd

        table = pd.DataFrame({"value": self.values, "standard_error": self.errors})
        return table.assign(at_bound=table.index.isin(self.at_bounds)).rename_axis("parameter")

    def __repr__(self) -> str:
        fitted = ", ".join(f"{name} = {v:.6g} ± {self.errors[name]:.2g}" for name, v in self.values.items())
        return f"<Calibration to {len(self.residuals)} measurements: {fitted}>"


def calibrate(
    model: Model,
    parameters: Bounds,
    experiments: Experiment | Sequence[Experiment],
    *,
    sigma: Mapping[str, Any] | None = None,
    absolute_sigma: bool = False,
    values: Mapping[str, Any] | None = None,
    rtol: float = DEFAULT_RTOL,
    iterations: int = 100,
) -> Calibration:
    """Fit parameters to measurements by weighted least squares.

    Args:
        model: What `flatten` returned.
        parameters: Names, or each name with `(low, high)`.
        experiments: What was measured, and under which values.
        sigma: Each measured result's uncertainty, by which its residuals are divided. Without it, each
            result is weighted by the scatter that the fit leaves in it.
        absolute_sigma: Take the standard errors from `sigma` as it stands, instead of scaling them to the
            scatter that the fit leaves.
        values: Parameters and inputs for all experiments. They give the first guess too.
        rtol: The tolerance of runs.
        iterations: The most trial points of a fit.

    Example:
        >>> from acausal import flatten
        >>> from components.control import FirstOrder
        >>> readings = [Experiment({"y": 1.9}), Experiment({"y": 2.1})]
        >>> calibrate(flatten(FirstOrder(1.0, 4.0)), "u", readings)
        <Calibration to 2 measurements: u = 2 ± 0.1>
    """
    from scipy.optimize import least_squares

    settings = access.settings_of(model, values)
    ranges = Ranges.read(model, parameters, settings, "parameters")
    several: Any = experiments if isinstance(experiments, list | tuple) else [experiments]
    if not several:
        raise ModelError("There is nothing to fit. Give at least one Experiment.")
    comparisons = [
        Comparison(model, each, settings.given, f"experiment {i}") for i, each in enumerate(several)
    ]
    for comparison in comparisons:
        if fixed := [
            path for path, name in zip(ranges.paths, ranges.names, strict=True) if name in comparison.own
        ]:
            raise ModelError(
                f"{quoted(fixed)} is to be fitted, but {comparison.label} sets it. Remove it there."
            )
    misfit = _Misfit(comparisons, ranges, _sigmas(model, comparisons, sigma, absolute_sigma), rtol)

    origin = np.ones(len(ranges.names))
    first_misses = misfit.solve(origin)[0] * misfit.sigmas
    bounds = [1 + (side - ranges.first) / misfit.sizes for side in (ranges.low, ranges.high)]
    tolerances = {"ftol": 1e-9, "xtol": 1e-7, "gtol": 1e-12, "max_nfev": iterations}
    fit = least_squares(misfit.residuals, origin, misfit.slopes, bounds, **tolerances)
    if not sigma:
        for _ in range(_MOST_REWEIGHTINGS):
            factors = noise.relative_scatter(misfit.names, *misfit.solve(fit.x)[:2], misfit.resolution)
            if fit.status <= 0 or np.abs(np.log(factors)).max() < _SETTLED_WEIGHTS:
                break
            misfit.sigmas = misfit.sigmas * factors
            fit = least_squares(misfit.residuals, fit.x, misfit.slopes, bounds, **tolerances)
        noise.warn_of_unknown_scatter(misfit.names, misfit.slopes(fit.x))
    first_cost = float(np.sum((first_misses / misfit.sigmas) ** 2))
    # Next to values that have no solution, the steps shrink without the cost having reached its least.
    blocked = misfit.failures > 0 and fit.optimality > 1e-3 * np.linalg.norm(fit.jac) * max(
        np.linalg.norm(fit.fun), 1e-3
    )
    converged = bool(fit.status > 0 and not blocked)
    if not converged:
        why = "next to values at which the model has no solution" if blocked else f"after {iterations} trials"
        message = f"The fit stopped {why}, before it converged. Begin elsewhere, or narrow the bounds."
        warnings.warn(message, AcausalWarning, stacklevel=2)
    at_bounds = np.min(np.abs(fit.x - np.array(bounds)), axis=0) < 1e-6
    return _report(misfit, fit.x, at_bounds, first_cost, converged, absolute_sigma)


class _Misfit:
    """The weighted residuals as a function of the scaled parameters, which are 1 at the first values."""

    def __init__(self, comparisons: list[Comparison], ranges: Ranges, sigmas: Array, rtol: float) -> None:
        self.comparisons, self.ranges, self.sigmas, self.rtol = comparisons, ranges, sigmas, rtol
        self.sizes = np.where(ranges.first != 0, np.abs(ranges.first), ranges.sizes)
        self.measured = np.concatenate([comparison.measured for comparison in comparisons])
        self.names = np.concatenate([comparison.names for comparison in comparisons])
        self.warnings: list[str] = []  # of the latest solve
        self.solves = self.failures = 0
        self._latest: tuple[bytes, Any] = b"", None

    def values(self, x: Array) -> dict[str, float]:
        return self.ranges.values(self.ranges.first + (x - 1) * self.sizes)

    def solve(self, x: Array) -> tuple[Array, Array, list[Result | SteadyPoint]]:
        if x.tobytes() != self._latest[0]:
            self.solves += 1
            parts, messages = [], []
            for comparison in self.comparisons:
                try:
                    with held_back() as said:
                        parts.append(comparison.solve(self.values(x), self.rtol))
                    messages += said
                except (SolverError, ModelError) as error:
                    error.args = (f"In {comparison.label}: {error}",)
                    raise
            values, slopes, solutions = zip(*parts, strict=True)
            self.warnings = messages
            misses = np.concatenate(values) - self.measured
            self._latest = x.tobytes(), (misses, np.vstack(slopes) * self.sizes, list(solutions))
        misses, by_x, solved = self._latest[1]
        return misses / self.sigmas, by_x / self.sigmas[:, None], solved

    @property
    def resolution(self) -> Array:
        """The weighted residuals that the solver's own error would cause."""
        return self.rtol * np.fmax(np.abs(self.measured) / self.sigmas, 1)

    def residuals(self, x: Array) -> Array:
        try:
            return self.solve(x)[0]
        except (SolverError, ModelError):
            self.failures += 1
            return np.full(len(self.measured), np.inf)  # the trust region then shrinks

    def slopes(self, x: Array) -> Array:
        return self.solve(x)[1]


def _sigmas(
    model: Model, comparisons: list[Comparison], sigma: Mapping[str, Any] | None, absolute: bool
) -> Array:
    if not isinstance(sigma, Mapping | None):
        raise ModelError(
            f"Give sigma for each measured result, as in {{'p_out': '0.02 bar'}}, not as {sigma!r:.60}."
        )
    names = np.concatenate([comparison.names for comparison in comparisons])
    measured = np.concatenate([comparison.measured for comparison in comparisons])
    sigmas = np.full(len(names), np.nan)
    for path, value in (sigma or {}).items():
        for name in access.variable_names(model, path).values():
            unit = model.variables[name].unit
            sigmas[names == name] = number = to_difference(value, unit, f"the sigma of '{path}'")
            if not 0 < number < np.inf:
                raise ModelError(f"The sigma of '{path}' is {number:g}. Give a number above zero.")
    missing = np.unique(names[np.isnan(sigmas)]).tolist()
    if missing and (sigma or absolute):
        raise ModelError(f"{quoted(missing)} is measured but has no sigma. Give every measured result one.")
    for name in missing:
        own = measured[names == name]
        level = np.abs(own).max()
        sigmas[names == name] = own.std() if own.std() > 1e-9 * level else level or 1.0
    return sigmas


def _report(
    misfit: _Misfit, x: Array, at_bounds: np.ndarray, first_cost: float, converged: bool, absolute_sigma: bool
) -> Calibration:
    import pandas as pd

    residuals, slopes, solutions = misfit.solve(x)
    pass_on(misfit.warnings, solutions)
    paths, cost = misfit.ranges.paths, float(residuals @ residuals)
    covariance, rank, groups = _covariance(slopes)
    spare = len(residuals) - rank
    variance = 1.0 if absolute_sigma else cost / spare if spare else np.nan
    if np.isnan(variance):
        warnings.warn(
            "There are no more measurements than parameters, "
            "so the scatter is unknown and so are the standard "
            "errors. Add measurements, or give sigma with absolute_sigma=True.",
            AcausalWarning,
            stacklevel=3,
        )
    unidentifiable = [[paths[i] for i in group] for group in groups]
    for group in unidentifiable:
        problem = (
            f"cannot tell {quoted(group)} apart" if len(group) > 1 else f"do not depend on {quoted(group)}"
        )
        warnings.warn(
            f"The measurements {problem}. Fit fewer parameters, or add measurements of another kind.",
            AcausalWarning,
            stacklevel=3,
        )
    spread = np.sqrt(np.diag(covariance))
    with np.errstate(invalid="ignore"):
        correlation = covariance / np.outer(spread, spread)
        errors = np.where(np.isinf(spread), np.inf, spread * np.sqrt(variance) * misfit.sizes)
    comparisons = misfit.comparisons
    table = {
        "experiment": np.repeat(np.arange(len(comparisons)), [len(c.names) for c in comparisons]),
        "name": misfit.names,
        "time": np.concatenate([c.times for c in comparisons]),
        "measured": misfit.measured,
        "model": misfit.measured + residuals * misfit.sigmas,
        "sigma": misfit.sigmas,
    }
    return Calibration(
        dict(zip(paths, misfit.values(x).values(), strict=True)),
        misfit.ranges.named(errors),
        pd.DataFrame(correlation, paths, paths),
        cost,
        first_cost,
        pd.DataFrame(table),
        solutions,
        unidentifiable,
        [path for path, bound in zip(paths, at_bounds, strict=True) if bound],
        converged,
        {"solves": misfit.solves, "failures": misfit.failures},
    )


def _covariance(slopes: Array) -> tuple[Array, int, list[list[int]]]:
    """The inverse of J'J, infinite for what J leaves open; the rank; and the groups of dependent columns."""
    count, lengths = slopes.shape[1], np.linalg.norm(slopes, axis=0)
    lengths[lengths <= 1e-10 * lengths.max()] = np.inf  # nothing but round-off
    padded = np.vstack([slopes / lengths, np.zeros((max(count - len(slopes), 0), count))])
    _, values, directions = np.linalg.svd(padded, full_matrices=False)
    kept = values > _SINGULAR * values[0]
    root = directions[kept] / values[kept, None] / lengths
    covariance = root.T @ root
    free = np.linalg.norm(directions[~kept], axis=0) > 1e-3
    covariance[free], covariance[:, free] = np.nan, np.nan
    covariance[free, free] = np.inf

    weak = directions[values < 1 / _COLLINEAR]
    tied = np.abs(weak.T @ weak) > 0.05
    groups: list[set[int]] = []
    for row in tied[tied.any(axis=1)]:
        group = set(np.flatnonzero(row).tolist())
        groups = [g for g in groups if not g & group] + [group.union(*(g for g in groups if g & group))]
    return covariance, int(kept.sum()), sorted(map(sorted, groups))
