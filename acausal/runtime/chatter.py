"""Telling events that pile up from events that merely come often."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from acausal.program.functions import Array

_COUNT = 10  # so many flips of one comparison are judged together
_BRIEF = 2e-5  # they are brief within this share of the run so far,
_BRIEF_AT_FIRST = 1e-10  # or of the whole run
_NO_TIME = 1e-12  # within this share of the time, they cannot be told apart
_IDLE = 1e-6  # they are idle if its gap stayed below this share of the widest so far,
_IDLE_SLACKS = 1e3  # or within so many times its slack
_MANY = 100  # idle flips in a row need not be brief,
_ENDLESS = 1e5  # if at their pace the run would hold so many more


class Chatter:
    """A comparison chatters when it flips often, in little time, without ever leaving its switch."""

    def __init__(self, count: int, begin: float, end: float) -> None:
        self._begin, self._end = begin, end
        self._widest, self._since_flip = np.zeros(count), np.zeros(count)
        self._flips: dict[int, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=_COUNT))
        self._idling: dict[int, tuple[float, int]] = {}  # since when, and for how many flips

    def observe(self, widths: Array) -> None:
        """Each comparison's gap has been this wide."""
        self._widest, self._since_flip = np.fmax(self._widest, widths), np.fmax(self._since_flip, widths)

    def is_brief(self, seconds: float, now: float) -> bool:
        return seconds < max(_BRIEF * (now - self._begin), _BRIEF_AT_FIRST * (self._end - self._begin))

    def flipped(self, switches: Sequence[int], now: float, slack: Array) -> list[int]:
        """Note their flips, and give those of them that chatter."""
        found = []
        for i in switches:
            flips = self._flips[i]
            flips.append((now, self._since_flip[i]))
            self._since_flip[i], seconds = 0, now - flips[0][0]
            is_idle = max(width for _, width in flips) < max(_IDLE * self._widest[i], _IDLE_SLACKS * slack[i])
            since, count = self._idling.get(i, (now, 0)) if is_idle else (now, 0)
            self._idling[i] = since, count + 1
            is_endless = count >= _MANY and count * (self._end - now) > _ENDLESS * (now - since)
            is_piled_up = seconds <= _NO_TIME * now or (is_idle and self.is_brief(seconds, now))
            if len(flips) == _COUNT and (is_piled_up or is_endless):
                found.append(i)
        return found
