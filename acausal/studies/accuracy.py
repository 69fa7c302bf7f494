"""The tolerances of a run that carries tangents.

A tangent jumps in slope wherever an equation has a corner, so it takes more steps than its state does. Where
steps are cheap, both get more digits than were asked for. A plant with fluid properties has corners in every
cell: there the states keep `rtol`, and each direction is held to that share of its peak.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from acausal.errors import SolverError
from acausal.program.functions import Array
from acausal.program.program import Program
from acausal.runtime.idas import Window
from acausal.runtime.point import power_of_two
from acausal.studies.tangents import Tangent

_TIGHTER, _TIGHTEST = 10, 1e-10  # where steps are cheap
_TOO_SMALL = 0.1  # a direction whose peak stays below this share of what was expected is not resolved
_ROUND_OFF = 1e-11  # below this share of their sizes, it moves no state
_MANY_STEPS = 1_000  # from which on a window may have crawled
_AT_REST = 30  # the factor on the tolerance after a window that did


class Accuracy:
    """A direction's tolerance refers to its peak: the most by which it moves a state, against its size."""

    def __init__(self, program: Program, rtol: float, count: int) -> None:
        self._is_costly = program.residual.has_calls
        self.rtol = rtol if self._is_costly else max(rtol / _TIGHTER, min(rtol, _TIGHTEST))
        self._peaks, self._expected, self._at_rest = np.zeros(count), np.ones(count), 1.0

    @property
    def tolerances(self) -> Array:
        scales = self._expected if self._is_costly else np.fmin(self._expected, 1)
        return self.rtol * self._at_rest * power_of_two(scales)

    def expect(self, first: Tangent, stop: float, sizes: Array) -> None:
        """Estimate the peaks of a window, by one implicit step to its end."""
        known = np.fmax(self._peaks, _largest(first.y[None], first.point.program, sizes))
        if self._is_costly or not (known > _ROUND_OFF).all():
            with suppress(SolverError):
                last = first.stepped(first.point.at(t=stop, before=True))
                known = np.fmax(known, _largest(last.y[None], first.point.program, sizes))
        self._expected = np.where(known > _ROUND_OFF, known, 1)

    def resolves(self, window: Window, sizes: Array) -> bool:
        """Note a window's peaks. If the tolerances were too coarse for them, it must be integrated again."""
        program, tangents = window.start.program, np.asarray(window.tangents)
        self._peaks = peaks = np.fmax(self._peaks, _largest(tangents, program, sizes))
        used = self.tolerances
        self._expected = np.where(peaks > _ROUND_OFF, peaks, self._expected)
        if window.steps > _MANY_STEPS and self._crawled(window, sizes, used):
            self._at_rest *= _AT_REST
        return bool(window.failure) or bool((self.tolerances >= _TOO_SMALL * used).all())

    def event(self) -> None:
        self._at_rest = 1.0

    def _crawled(self, window: Window, sizes: Array, tolerances: Array) -> bool:
        """Whether a step moved nothing by as much as its tolerance: then the steps followed round-off."""
        nx = window.start.program.nx
        states = np.abs(np.diff(window.ys[:, :nx], axis=0)) / (sizes[:nx] + np.abs(window.ys[1:, :nx]))
        tangents = np.abs(np.diff(np.asarray(window.tangents)[:, :nx], axis=0)) / sizes[:nx, None]
        travel = np.fmax(states.max(axis=1) / self.rtol, (tangents / tolerances).max(axis=(1, 2)))
        return bool(travel.sum() < window.steps)


def _largest(tangents: Array, program: Program, sizes: Array) -> Array:
    """By direction, over rows of tangents. Running totals count only where there is no other state."""
    stores = np.flatnonzero(~program.totals[: program.nx] | program.totals[: program.nx].all())
    return np.abs(tangents[:, stores] / sizes[stores, None]).max(axis=(0, 1), initial=0)
