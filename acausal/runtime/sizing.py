"""The sizes to which absolute tolerances refer, for unknowns that turn out smaller than was assumed."""

from __future__ import annotations

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.idas import Window
from acausal.runtime.point import Point, power_of_two

_TOO_SMALL = 0.1  # an unknown that stays below this share of its size is not resolved
_ROUND_OFF = 1e-12  # below this share it is noise
_STATE_SHARE = 1e-2  # of its peak, as a state's new size: it may have far to fall


class Sizing:
    """An unknown without a nominal is sized by the greatest value that it has had so far."""

    def __init__(self, point: Point) -> None:
        guess, nominal, _, _ = np.abs(point.hints)
        self.program, self.peaks = point.program, np.abs(point.y)
        self.sizes = self._assumed = point.sizes
        self._noise = _ROUND_OFF * np.fmin(self.sizes, np.where(guess > 0, guess, np.inf))
        self._seen, self._seen_until = self.peaks, -np.inf
        self._undeclared = ~(nominal > 0)
        self._share = np.where(np.arange(len(guess)) < point.program.nx, _STATE_SHARE, 1)

    def resolves(self, window: Window, ys: Array) -> bool:
        """Note the rows `ys` that hold of a window. If the sizes were too coarse, it must be done again.

        What it showed beyond them counts until its end: an unknown that has just left zero is not small.
        """
        self.peaks = np.fmax(self.peaks, np.abs(ys).max(axis=0))
        if not self._undeclared.any():
            return True
        if window.start.t >= self._seen_until:
            self._seen, self._seen_until = self.peaks, window.times[-1]
        self._seen = np.fmax(self._seen, np.abs(window.ys[window.monitor]).max(axis=0))
        peaks = np.fmax(self.peaks, self._seen)
        tiny = self._undeclared & (peaks < _TOO_SMALL * self.sizes) & (self.peaks > self._noise)
        fitting = power_of_two(np.fmax(self._share * peaks, np.finfo(float).tiny))
        self.sizes = np.where(tiny, fitting, np.clip(fitting, self.sizes, self._assumed))
        return not tiny.any()

    def give_up(self) -> None:
        """What is that small cannot be integrated, so it was round-off."""
        self.sizes, self._undeclared = self._assumed, np.zeros_like(self._undeclared)
