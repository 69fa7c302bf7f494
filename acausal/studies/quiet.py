"""A search's trial points keep their warnings to themselves. Only those of the answer are passed on."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from acausal import engine
from acausal.data.result import SteadyPoint
from acausal.errors import AcausalWarning
from acausal.messages import warn
from acausal.program.functions import SOLVER_LOCK
from acausal.runtime.steady import warn_if_unstable


@contextmanager
def held_back() -> Iterator[list[str]]:
    """The list is filled as the block ends. The lock keeps other threads' warnings out of it."""
    messages: list[str] = []
    with SOLVER_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AcausalWarning)
        yield messages
    for each in caught:
        if each.category is AcausalWarning:
            messages.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def pass_on(messages: Iterable[str], solutions: Iterable[Any]) -> None:
    """Trials begin at each other, so the stability of the answer's steady points is still to be looked at."""
    with held_back() as more:
        for solution in solutions:
            if isinstance(solution, SteadyPoint) and (steady := engine.steady_of(solution)):
                warn_if_unstable(steady)
    for message in dict.fromkeys([*messages, *more]):
        warn(message)
