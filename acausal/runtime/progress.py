"""A progress bar for long runs, in a terminal or a notebook.

One call of IDAS may be the whole run. It releases the GIL and fills its output as it goes, so a thread
reads there how far it has come.
"""

from __future__ import annotations

import multiprocessing
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.driver import Run

_DELAY = 1.5  # s
_INTERVAL = 0.2  # s
_BAR_WIDTH = 24


def finish(run: Run, label: str) -> None:
    """`run.finish()`, with a bar if it takes long and somebody is watching."""
    bar = _Bar(run, label)
    with showing(bar.line) as is_shown:
        run.announce = bar.follow if is_shown else None
        run.finish()


@contextmanager
def showing(line: Callable[[], str]) -> Iterator[bool]:
    """Keep a line up to date, if the block takes long. Gives whether somebody is watching."""
    stream = watched_stream()
    if stream is None:
        yield False
        return
    ticker = _Ticker(line, stream)
    ticker.start()
    try:
        yield True
    finally:
        ticker.done.set()
        ticker.join()


def watched_stream() -> TextIO | None:
    """Found before the run, during which `sys.stderr` is redirected. Workers of a sweep stay silent."""
    is_worker = threading.current_thread() is not threading.main_thread() or multiprocessing.parent_process()
    if is_worker or os.environ.get("ACAUSAL_PROGRESS") == "0":
        return None
    if type(sys.stdout).__module__.startswith("ipykernel"):
        return sys.stdout
    with suppress(AttributeError, ValueError):  # no stream, or a closed one
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            return sys.stderr
    return None


class _Ticker(threading.Thread):
    def __init__(self, line: Callable[[], str], stream: TextIO) -> None:
        super().__init__(daemon=True)
        self.line, self.stream = line, stream
        self.done = threading.Event()
        self.began = time.monotonic()

    def run(self) -> None:
        width, pause = 0, _DELAY
        with suppress(OSError, ValueError):  # a terminal that has gone must not disturb the run
            while not self.done.wait(pause):
                line = f"{self.line()}  ({time.monotonic() - self.began:.0f} s)"
                line = line[: shutil.get_terminal_size().columns - 1]
                width, pause = max(width, len(line)), _INTERVAL
                self._write(line.ljust(width))
            if width:
                self._write(" " * width + "\r")

    def _write(self, text: str) -> None:
        self.stream.write("\r" + text)
        self.stream.flush()


class _Bar:
    def __init__(self, watched: Run, label: str) -> None:
        self.watched, self.label = watched, label
        self.window: tuple[Array, Array] | None = None

    def follow(self, times: Array, states: Array) -> None:
        """IDAS is about to write one of `states` for each of `times` after the first."""
        self.window = times, states

    def line(self) -> str:
        begin, now, end = self.watched.start.t, self.watched.point.t, self.watched.end
        if self.window is not None:
            times, column = self.window
            if times[0] == now:  # else an event has cut that window short
                now = times[np.count_nonzero(~np.isnan(column))]
        share = (now - begin) / (end - begin) if end > begin else 1.0
        bar = ("#" * int(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        return f"{self.label} [{bar}] {share:4.0%}  t = {now:.4g} of {end:.4g} s"
