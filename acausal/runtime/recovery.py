"""How a stretch that failed is tried again, and when to give up."""

from __future__ import annotations

import math
from dataclasses import replace

from acausal.runtime.idas import MOST_STEPS, Method

_TIGHTER, _TIGHTEST = 10, 1e-11
_LEAST_STRETCH = 1e-12  # that is crossed with care, relative to the time
_LAST_ATTEMPT = 6  # in the finest window: each way of integrating has been tried twice
_FAILURE_STEPS = 2_500  # as which a failure counts, since IDAS then reports no count
_PATIENCE = 60_000  # steps without a visible change, after which their pace is judged
_HOPELESS = 1e7  # further steps at that pace


class Recovery:
    """The stretch up to `until` is crossed with more care; `attempt` counts the failures in it."""

    def __init__(self, end: float) -> None:
        self.until, self.attempt, self.count = -math.inf, 0, 0
        self._end = end
        self._idle_steps, self._idle_since = 0, math.inf

    def method(self, t: float, usual: Method) -> Method:
        """For a window that begins at `t`."""
        if t >= self.until:
            self.attempt = 0
            return usual
        tighter = replace(usual, rtol=max(usual.rtol / _TIGHTER, min(usual.rtol, _TIGHTEST)))
        ladder = [
            tighter,
            replace(tighter, max_order=2, test_algebraic=False),
            replace(usual, max_order=1, test_algebraic=False, find_start=False),
        ]
        return ladder[(self.attempt - 1) % len(ladder)]

    def failed(self, t: float, until: float, exhausted: bool) -> None:
        """IDAS did not get from `t` to `until`. It is `exhausted` if it ran out of steps."""
        self.until = max(until, t * (1 + _LEAST_STRETCH))
        self.attempt, self.count = self.attempt + 1, self.count + 1
        self._idle_since = min(self._idle_since, t)
        self._idle_steps += MOST_STEPS if exhausted else _FAILURE_STEPS

    def spent(self, steps: int, tolerances: float) -> None:
        """A window took `steps`, in which the states moved by so many `tolerances`."""
        if tolerances > max(steps, MOST_STEPS):
            self._idle_steps, self._idle_since = 0, math.inf
        elif self._idle_steps:
            self._idle_steps += steps

    def is_hopeless(self, t: float, finest: bool) -> bool:
        if self._idle_steps > _PATIENCE:
            if self._idle_steps * (self._end - t) > _HOPELESS * (t - self._idle_since):
                return True
            self._idle_steps, self._idle_since = 0, math.inf
        return finest and self.attempt > _LAST_ATTEMPT
