"""Computes a result's variables from the solver's unknowns, when they are asked for."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import groupby

import numpy as np

from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.driver import Run, Stretch
from acausal.solvers.steady import Steady
from acausal.solvers.system import System


class SolvedColumns:
    """`solved` is the run or steady state behind them, for studies to differentiate."""

    def __init__(self, system: System, stretches: Sequence[Stretch], solved: Run | Steady | None) -> None:
        self.system, self.stretches, self.solved = system, stretches, solved

    def names(self) -> Collection[str]:
        return self.system.structure.constraints.reduced.flat.results.keys()

    def read(self, names: Sequence[str]) -> Array:
        parts = [np.zeros((0, len(names)))]
        with SOLVER_LOCK:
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
