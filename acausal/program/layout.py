"""Named layouts: where each part of a packed vector lies."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from acausal.program.functions import Array


class Layout:
    """The parts of a vector in their order, each with its length."""

    def __init__(self, **lengths: int) -> None:
        self._places: dict[str, slice] = {}
        self.size = 0
        for name, length in lengths.items():
            self._places[name] = slice(self.size, self.size + length)
            self.size += length

    def __getitem__(self, name: str) -> slice:
        return self._places[name]

    def pack(self, **parts: Any) -> Array:
        """A vector of these parts. Those left out are zero."""
        vector = np.zeros(self.size)
        for name, part in parts.items():
            vector[self._places[name]] = part
        return vector

    def in_order(self, **parts: Any) -> list[Any]:
        return [parts[name] for name in self._places]


# An input between two knots: level + slope*s + amplitude*sin(omega*s + phase), with s = t - origin.
PIECE = Layout(origin=1, level=1, slope=1, amplitude=1, omega=1, phase=1)


def piece_value(piece: Any, begin: Any, elapsed: Any, order: int, sin: Any = np.sin) -> Any:
    """A piece's derivative of this order, `elapsed` seconds after the time `begin`. In numbers or symbols."""
    origin, level, slope, amplitude, omega, phase = piece
    since = begin - origin + elapsed
    line = level + slope * since if order == 0 else slope if order == 1 else 0
    return line + amplitude * omega**order * sin(omega * since + phase + order * math.pi / 2)
