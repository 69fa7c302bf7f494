"""Least squares that refuses to answer where the points do not decide."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def least_squares(terms: Array, values: Array) -> tuple[Array, float] | None:
    """The weight of each column of `terms`, and the worst miss as a share of the largest value.

    None if the points leave a weight undetermined.
    """
    sizes = np.linalg.norm(terms, axis=0)
    if len(values) < terms.shape[1] or not sizes.all():
        return None
    scaled, _, rank, _ = np.linalg.lstsq(terms / sizes, values, rcond=1e-9)
    if rank < terms.shape[1]:
        return None
    weights = scaled / sizes
    return weights, float(np.abs(terms @ weights - values).max() / (np.abs(values).max() or 1.0))
