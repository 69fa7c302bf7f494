"""Turns CasADi's complaints about Python applied to symbols into errors that point at the modeller's line."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import casadi as ca

from acausal.errors import ModelError

_ADVICE = {
    "truth value": (
        "applies Python's `if`, `and`, `or`, `not`, `min` or `max` to a symbol, which has no value yet",
        "Use casadi.if_else(condition, a, b), casadi.logic_and, casadi.fmin or casadi.fmax.",
    ),
    "for &": ("joins conditions with `&`", "Use casadi.logic_and(a, b)."),
    "for |": ("joins conditions with `|`", "Use casadi.logic_or(a, b)."),
    "not supported between": (
        "compares a symbol with something that is neither a number nor an expression",
        "Make a Parameter from a value with a unit, and compare with the Parameter.",
    ),
    "Wrong number or type of arguments": (
        "gives CasADi something that is neither a number nor an expression",
        "Make a Parameter from a value with a unit, and compute with the Parameter.",
    ),
}


@contextmanager
def explained(component: str) -> Iterator[None]:
    """Run a modeller's code on behalf of `component`."""
    try:
        yield
    except (RuntimeError, TypeError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        library = os.path.dirname(ca.__file__) + os.sep
        symbolic = frames[-1].filename.startswith(library) or any(
            f"'{kind}'" in str(error)
            for kind in ("SX", "Variable", "Parameter", "Input", "Discrete", "Flow", "Stream")
        )
        advice = next((advice for text, advice in _ADVICE.items() if text in str(error)), None)
        if advice is None or not symbolic:
            raise
        frame = [frame for frame in frames if not frame.filename.startswith(library)][-1]
        place = f"{os.path.basename(frame.filename)}:{frame.lineno}"
        raise ModelError(f"{component} {advice[0]}:\n  {place}  {frame.line}\n{advice[1]}") from None
