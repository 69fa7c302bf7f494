"""The errors and the warning that the framework raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any


class AcausalError(Exception):
    """Base of every error that names a mistake in a model, a solve or a file."""


class ModelError(AcausalError):
    """A wrong model or argument."""


class UnknownNameError(ModelError, KeyError):
    """A name that the model does not have. It is a `KeyError` too, so that mappings behave."""

    __str__ = ModelError.__str__


class DataError(AcausalError):
    """A file that cannot be read or written as it stands."""


class SolverError(AcausalError):
    """A failed solve.

    Args:
        message: What failed, and what to try.
        time: Where the run stopped, in s.
        result: The run up to there.
        details: The solver's own text.
    """

    def __init__(
        self, message: str, time: float | None = None, result: Any = None, details: str = ""
    ) -> None:
        super().__init__(message)
        self.time = time
        self.result = result
        self.details = details


class AcausalWarning(UserWarning):
    """Something was assumed on the user's behalf."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to `name`, with a leading space; or nothing.

    Args:
        name: What the user wrote.
        known: The names that exist.

    Example:
        >>> "There is no fin 'wavey'." + did_you_mean("wavey", ["plain", "wavy"])
        "There is no fin 'wavey'. Did you mean 'wavy'?"
    """
    names = list(known)
    wanted = name.lower()
    near = [n for n in names if n.lower() == wanted]
    near += difflib.get_close_matches(name, names, n=3)
    near += [n for n in names if n.lower().endswith("." + wanted)]
    offered = list(dict.fromkeys(near))[:3]
    return f" Did you mean {' or '.join(map(repr, offered))}?" if offered else ""
