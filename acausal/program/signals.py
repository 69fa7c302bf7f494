"""What the run time needs of an input that changes with time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from casadi import SX
from numpy.typing import ArrayLike

from acausal.errors import ModelError
from acausal.program.functions import Array
from acausal.program.layout import piece_value


class Signal(ABC):
    """A function of time, made of smooth pieces.

    The solver is given the numbers of each `PIECE`, so any signal fits any input without compiling again.
    """

    @abstractmethod
    def in_unit(self, unit: str | None, name: str) -> Self:
        """A copy in plain numbers, for the input `name` that is declared in `unit`."""

    @abstractmethod
    def knots(self, after: float, most: int) -> tuple[Array, Array]:
        """The times `after` this one at which a piece ends or turns, and how sharply the signal bends there.

        A bend is what the change of slope adds up to over the next piece, as a share of the signal's swing.
        That of a jump is infinite. If there are `most` or more, others may follow.
        """

    @abstractmethod
    def pieces(self, times: Array, before: bool = False) -> Array:
        """A row of numbers for the piece that holds just after each of the `times`, or just `before` it."""

    @property
    def has_slopes(self) -> bool:
        """Whether it changes other than by jumps."""
        return True

    @abstractmethod
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value."""

    def __call__(self, time: ArrayLike) -> Any:
        """The value at `time`; at a jump, the value after it."""
        if isinstance(time, SX):
            raise ModelError(
                f"A {type(self).__name__} cannot be called in an equation. "
                "Declare an Input, and give it the signal as its value."
            )
        times = np.asarray(time, dtype=float)
        pieces = self._in_numbers().pieces(times.ravel())
        return piece_value(pieces.T, times.ravel(), 0.0, 0).reshape(times.shape)[()]

    def _in_numbers(self) -> Self:
        return self.in_unit(None, "signal")
