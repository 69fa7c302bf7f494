"""Whether small disturbances of a steady point die away."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

from acausal.program.functions import Array, Indices

_SHIFT = 0.3719  # 1/s; no pole is likely to lie just there, and both microseconds and years are resolved
_STILL = 1e-9  # 1/s; a mode slower than this is a conserved amount or a leak
_INSTANT = 1e10  # 1/s; a mode faster than this is round-off
_UNDAMPED = 1e-7  # a damping ratio within the error of the poles
_LARGEST_DENSE = 1000  # states; beyond it, only the slowest modes are sought
_SLOWEST_MODES = 60


@dataclass(frozen=True)
class Mode:
    """A disturbance that goes as `exp(pole*t)`. `shares` says how much each unknown takes part in it."""

    pole: complex
    shares: Array

    @property
    def decays(self) -> bool:
        return self.pole.real < -_UNDAMPED * abs(self.pole)

    @property
    def period(self) -> float:
        return 2 * np.pi / abs(self.pole.imag) if abs(self.pole.imag) > _UNDAMPED * abs(self.pole) else np.inf


def least_stable_mode(jacobian: csc_array, moving: Indices, sizes: Array) -> Mode | None:
    """Of `der(y[moving]) = f[moving]` and `0 = f` in the other rows. None if nothing can move.

    The poles come from the eigenvalues of the shifted inverse, which needs no elimination of the algebraic
    unknowns and is most exact for the slow modes.
    """
    if not len(moving):
        return None
    mass = np.zeros(len(sizes))
    mass[moving] = 1
    jacobian.data = np.nan_to_num(jacobian.data, posinf=0, neginf=0)
    shifted = ((jacobian - _SHIFT * diags_array(mass)) @ diags_array(sizes)).tocsr()
    rows = 1 / np.fmax(abs(shifted).max(axis=1).toarray().ravel(), 1e-300)
    try:
        factors = splu((diags_array(rows) @ shifted).tocsc())
    except RuntimeError:  # an algebraic unknown has an infinite slope, as the flow in an orifice at rest
        return None

    def inverse(vectors: Array) -> Array:
        sides = np.zeros((len(sizes), *vectors.shape[1:]))
        sides[moving] = ((rows * sizes)[moving] * vectors.T).T
        return factors.solve(sides)[moving]

    if len(moving) <= _LARGEST_DENSE:
        values, vectors = np.linalg.eig(inverse(np.eye(len(moving))))
    else:
        operator = LinearOperator((len(moving), len(moving)), inverse, dtype=float)
        try:
            values, vectors = eigs(operator, _SLOWEST_MODES, v0=np.ones(len(moving)), maxiter=30, tol=1e-8)
        except ArpackNoConvergence as partial:  # modes that grow stand apart, and are the first to converge
            values, vectors = partial.eigenvalues, partial.eigenvectors
    poles = _SHIFT + 1 / np.where(values == 0, 1e-300, values)
    counted = np.flatnonzero((np.abs(poles) > _STILL) & (np.abs(poles) < _INSTANT))
    if not len(counted):
        return None
    worst = counted[np.argmax((poles.real + _UNDAMPED * np.abs(poles))[counted])]
    shares = np.zeros(len(sizes))
    shares[moving] = np.abs(vectors[:, worst])
    return Mode(complex(poles[worst]), shares / shares.max())
