"""Checks of the arguments that decide a part's structure."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from acausal import ModelError, did_you_mean


def cell_count(cells: Any, part: str) -> int:
    if isinstance(cells, bool) or not isinstance(cells, Integral) or int(cells) < 1:
        raise ModelError(f"{part} was given {cells!r} cells. Give a whole number, at least 1.")
    return int(cells)


def one_of(choice: str, options: Sequence[str], what: str) -> str:
    if choice not in options:
        known = " or ".join(map(repr, options))
        raise ModelError(f"{what} is {choice!r}, but must be {known}.{did_you_mean(str(choice), options)}")
    return choice
