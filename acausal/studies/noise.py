"""The noise of each measured result, estimated from what a fit leaves of it."""

from __future__ import annotations

import warnings

import numpy as np

from acausal.errors import AcausalWarning
from acausal.messages import quoted
from acausal.program.functions import Array

# With fewer degrees of freedom, a result that the fit happens to meet would draw all the weight to itself.
_LEAST_FREEDOM = 2.0


def relative_scatter(names: np.ndarray, residuals: Array, slopes: Array, resolution: Array) -> Array:
    """For each measurement, the scatter of its result against that of the others.

    Repeating the fit with its sigmas times these factors converges to restricted maximum likelihood
    (Patterson and Thompson 1971). `resolution` is the least residual that means anything.
    """
    _, result = np.unique(names, return_inverse=True)
    freedom = _freedom(result, slopes)
    known = freedom >= _LEAST_FREEDOM
    if known.sum() < 2:
        return np.ones(len(names))
    scatter = np.sqrt(np.bincount(result, residuals**2 + resolution**2)[known] / freedom[known])
    factors = np.ones(len(known))
    factors[known] = scatter / np.exp(np.log(scatter).mean())
    return factors[result]


def warn_of_unknown_scatter(names: np.ndarray, slopes: Array) -> None:
    """Where one of several results has too few measurements to show its own noise."""
    results, result = np.unique(names, return_inverse=True)
    freedom = _freedom(result, slopes)
    if len(results) > 1 and freedom.sum() > 0.5 and (few := results[freedom < _LEAST_FREEDOM].tolist()):
        warnings.warn(
            f"There are too few measurements of {quoted(few)} to show their noise, so the weights and the "
            "standard errors are a guess. Give each measured result its sigma.",
            AcausalWarning,
            stacklevel=3,
        )


def _freedom(result: np.ndarray, slopes: Array) -> Array:
    """Each result's number of measurements, less its share of those that the parameters use up."""
    from scipy.linalg import orth

    lengths = np.linalg.norm(slopes, axis=0)
    basis = orth(slopes / np.where(lengths > 0, lengths, 1), rcond=1e-6)
    return np.bincount(result, 1 - np.sum(basis**2, axis=1)).astype(float).round(9)
