"""Computes a result's variables from the solver's unknowns, when they are asked for."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import groupby

import numpy as np

from acausal.compiler.matching import Block
from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.driver import Run, Stretch
from acausal.solvers.newton import Stage
from acausal.solvers.steady import Steady
from acausal.solvers.system import System

_LARGEST_CORRECTION = 1e-2  # a longer step is near a singularity, and not to be trusted


class SolvedColumns:
    """`solved` is the run or steady state behind them, for studies to differentiate."""

    def __init__(self, system: System, stretches: Sequence[Stretch], solved: Run | Steady | None) -> None:
        self.system, self.stretches, self.solved = system, stretches, solved
        self._projected = False

    def names(self) -> Collection[str]:
        return self.system.structure.constraints.reduced.flat.results.keys()

    def read(self, names: Sequence[str]) -> Array:
        parts = [np.zeros((0, len(names)))]
        with SOLVER_LOCK:
            if not self._projected and self.system.structure.constraints.varying:
                self.stretches, self._projected = [*map(_projected, self.stretches)], True
            for system, group in groupby(self.stretches, key=lambda stretch: stretch.start.system):
                stretches = list(group)
                settings = stretches[0].start.settings
                times = np.concatenate([stretch.times for stretch in stretches])
                ys = np.concatenate([stretch.ys for stretch in stretches])
                d = np.concatenate(
                    [np.tile(stretch.start.d, (len(stretch.times), 1)) for stretch in stretches]
                )
                u = settings.levels(times, system.input_orders)
                parts.append(
                    system.reader(tuple(names)).over(len(times), times[:, None], ys, settings.p, u, d)
                )
        return np.concatenate(parts)


def _projected(stretch: Stretch) -> Stretch:
    """IDAS interpolates between its steps, and so leaves a curved constraint. A Newton step returns to it."""
    system = stretch.start.system
    kernel, nx, algebraic = system.kernel, system.nx, list(range(system.nx, system.ny))
    if not algebraic:
        return stretch
    stage = system.cached(
        "projection", lambda: Stage([Block(algebraic, algebraic, 0)], kernel.rows, kernel.columns)
    )
    least, ys = system.sizes(stretch.start)[nx:], stretch.ys.copy()
    for t, y in zip(stretch.times.tolist(), ys, strict=True):
        residual, slopes = kernel.unscaled(stretch.start.at(t=t, before=False))
        sizes = np.maximum(least, np.abs(y[nx:]))
        with np.errstate(all="ignore"):
            correct = stage.factor(slopes(y), sizes)
        if correct and np.abs(step := correct(residual(y)[nx:])).max() < _LARGEST_CORRECTION:
            y[nx:] += step * sizes
    return Stretch(stretch.start, stretch.times, ys)
