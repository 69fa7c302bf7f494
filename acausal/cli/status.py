"""A line on the terminal that says what a command is busy with. The progress bar of a run replaces it."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from acausal.runtime.progress import watched_stream

_WIDTH = 48  # less than the progress bar's, which so covers all of it


@contextmanager
def busy(work: str) -> Iterator[None]:
    """It is written at once and not by a timer, since CasADi keeps other threads waiting while it builds."""
    _write(f"{work} ...")
    try:
        yield
    finally:
        wipe()


def wipe() -> None:
    _write("")


def _write(text: str) -> None:
    if stream := watched_stream():
        width = min(_WIDTH, shutil.get_terminal_size().columns - 1)
        with suppress(OSError, ValueError):  # a terminal that has gone must not disturb the command
            stream.write(f"\r{text[:width]:<{width}}\r")
            stream.flush()
