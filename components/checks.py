"""Checks of the arguments that decide a part's structure."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from acausal import ModelError, did_you_mean

_MOST_CELLS = 10_000  # a pipe of so many takes a quarter of an hour to build


def cell_count(cells: Any, part: str) -> int:
    if isinstance(cells, bool) or not isinstance(cells, Integral) or int(cells) < 1:
        raise ModelError(f"{part} was given {cells!r} cells. Give a whole number, at least 1.")
    limit = os.environ.get("ACAUSAL_MAX_CELLS") or str(_MOST_CELLS)
    if not limit.isdecimal():
        raise ModelError(f"ACAUSAL_MAX_CELLS is {limit!r}. Set it to a whole number.")
    if int(cells) > int(limit):
        raise ModelError(
            f"{part} was given {cells:,} cells, more than the limit of {int(limit):,}. "
            "To raise the limit, set the environment variable ACAUSAL_MAX_CELLS."
        )
    return int(cells)


def one_of(choice: str, options: Sequence[str], what: str) -> str:
    if choice not in options:
        known = " or ".join(map(repr, options))
        raise ModelError(f"{what} is {choice!r}, but must be {known}.{did_you_mean(str(choice), options)}")
    return choice
