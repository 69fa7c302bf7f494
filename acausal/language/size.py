"""A limit on what one component may declare, so that a mistyped size ends before the memory does."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

from acausal.errors import ModelError

_MOST_VARIABLES = 1_000_000

_declared: ContextVar[tuple[Iterator[int], int] | None] = ContextVar("declared", default=None)


@contextmanager
def counting() -> Iterator[None]:
    """While a component is built. Its parts count towards it."""
    token = _declared.set(_declared.get() or (count(1), _limit()))
    try:
        yield
    finally:
        _declared.reset(token)


def count_declaration() -> None:
    if (counted := _declared.get()) and next(counted[0]) > counted[1]:
        raise ModelError(
            f"This model declares more than the limit of {counted[1]:,} variables and parameters. "
            "Check its sizes. To raise the limit, set the environment variable ACAUSAL_MAX_VARIABLES."
        )


def _limit() -> int:
    limit = os.environ.get("ACAUSAL_MAX_VARIABLES") or str(_MOST_VARIABLES)
    if not limit.isdecimal():
        raise ModelError(f"ACAUSAL_MAX_VARIABLES is {limit!r}. Set it to a whole number.")
    return int(limit)
