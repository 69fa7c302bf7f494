"""The values that a study may vary: where each begins, and between which bounds it stays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from acausal.errors import ModelError
from acausal.language.units import to_number
from acausal.model import Model
from acausal.program.functions import Array
from acausal.program.signals import Signal
from acausal.runtime.settings import Settings
from acausal.studies import access

#: Names alone, or each name with `(low, high)`. None leaves a side open.
Bounds = str | Iterable[str] | Mapping[str, Any]

_NEAR_ZERO = 1e-2  # of its first value: the size of a value that has gone to zero


@dataclass
class Ranges:
    paths: list[str]  # as the user wrote them
    names: list[str]
    first: Array
    low: Array
    high: Array

    @classmethod
    def read(cls, model: Model, bounds: Bounds, settings: Settings, what: str) -> Ranges:
        """The declared `min` and `max` hold too. The first values come from `settings`."""
        own, units = access.parameter_names(model, bounds, what), access.engine_of(model).flat.units
        limits = np.tile([-np.inf, np.inf], (len(own), 1))
        for path, pair in bounds.items() if isinstance(bounds, Mapping) else ():
            for each, name in access.parameter_names(model, path).items():
                limits[list(own).index(each)] = interval(pair, units.get(name), f"the bounds of '{each}'")
        names = list(own.values())
        settings.slopes(names)  # refuses an input that the model drives
        places = [settings.settable.position[name] for name in names]
        low, high = (
            np.fmax(limits[:, 0], settings.lows[places]),
            np.fmin(limits[:, 1], settings.highs[places]),
        )
        for path, name, a, b in zip(own, names, low, high, strict=True):
            if not a < b:
                raise ModelError(
                    f"With its declared limits, '{path}' must lie from {a:g} to {b:g}, "
                    "which leaves nothing to "
                    "vary. Widen its bounds, or fix it in values=."
                )
            if isinstance(settings.given.get(name), Signal):
                raise ModelError(
                    f"'{path}' is to be varied, but is given a signal. Give it a first value instead."
                )
        return cls(list(own), names, np.clip(settings.values[places], low, high), low, high)

    @classmethod
    def joined(cls, parts: Sequence[Ranges]) -> Ranges:
        arrays = (
            np.concatenate([getattr(part, side) for part in parts]) for side in ("first", "low", "high")
        )
        return cls(
            [p for part in parts for p in part.paths], [n for part in parts for n in part.names], *arrays
        )

    @property
    def sizes(self) -> Array:
        """Of each value: the width of its bounds, unless they are so wide as to say nothing."""
        width, level = self.high - self.low, np.abs(self.first)
        size = np.where(level > 0, np.fmin(width, 100 * level), width)
        return np.where(np.isfinite(width), size, np.where(level > 0, level, 1.0))

    def sizes_at(self, numbers: Array) -> Array:
        """Of each value at one point: the largest that its name takes there, within the bounds' width."""
        _, group = np.unique(self.names, return_inverse=True)
        level = np.zeros(len(numbers))
        np.maximum.at(level, group, np.abs(numbers))
        usual = np.where(self.first != 0, np.abs(self.first), self.sizes)
        least = np.where((self.low <= 0) & (self.high >= 0), _NEAR_ZERO * usual, 0)
        return np.fmin(np.fmax(level[group], least), self.high - self.low)

    def values(self, numbers: Array) -> dict[str, float]:
        """By own name."""
        return dict(zip(self.names, np.clip(numbers, self.low, self.high).tolist(), strict=True))

    def named(self, numbers: Array) -> dict[str, float]:
        """By the user's names."""
        return dict(zip(self.paths, np.asarray(numbers).tolist(), strict=True))


def interval(pair: Any, unit: str | None, what: str) -> tuple[float, float]:
    if pair is None:
        return -np.inf, np.inf
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise ModelError(f"Give {what} as (low, high), with None for an open side, not as {pair!r:.60}.")
    low, high = (
        none if end is None else to_number(end, unit, what)
        for end, none in zip(pair, (-np.inf, np.inf), strict=True)
    )
    if not low <= high:
        raise ModelError(f"For {what}, {low:g} is not below {high:g}. Give the low one first.")
    return low, high
