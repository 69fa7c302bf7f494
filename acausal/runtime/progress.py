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
from contextlib import suppress
from typing import TextIO

import numpy as np

from acausal.program.functions import Array
from acausal.runtime.driver import Run

_DELAY = 1.5  # s
_INTERVAL = 0.2  # s
_BAR_WIDTH = 24


def finish(run: Run, label: str) -> None:
    """`run.finish()`, with a bar if it takes long and somebody is watching."""
    stream = watched_stream()
    if stream is None:
        run.finish()
        return
    bar = _Bar(run, label, stream)
    run.announce = bar.follow
    bar.start()
    try:
        run.finish()
    finally:
        bar.done.set()
        bar.join()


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


class _Bar(threading.Thread):
    def __init__(self, watched: Run, label: str, stream: TextIO) -> None:
        super().__init__(daemon=True)
        self.watched, self.label, self.stream = watched, label, stream
        self.window: tuple[Array, Array] | None = None
        self.done = threading.Event()
        self.began = time.monotonic()

    def follow(self, times: Array, states: Array) -> None:
        """IDAS is about to write one of `states` for each of `times` after the first."""
        self.window = times, states

    def run(self) -> None:
        width, pause = 0, _DELAY
        with suppress(OSError, ValueError):  # a terminal that has gone must not disturb the run
            while not self.done.wait(pause):
                line = self._line()[: shutil.get_terminal_size().columns - 1]
                width, pause = max(width, len(line)), _INTERVAL
                self._write(line.ljust(width))
            if width:
                self._write(" " * width + "\r")

    def _write(self, text: str) -> None:
        self.stream.write("\r" + text)
        self.stream.flush()

    def _line(self) -> str:
        begin, now, end = self.watched.start.t, self.watched.point.t, self.watched.end
        if self.window is not None:
            times, column = self.window
            if times[0] == now:  # else an event has cut that window short
                now = times[np.count_nonzero(~np.isnan(column))]
        share = (now - begin) / (end - begin) if end > begin else 1.0
        bar = ("#" * int(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        spent = time.monotonic() - self.began
        return f"{self.label} [{bar}] {share:4.0%}  t = {now:.4g} of {end:.4g} s  ({spent:.0f} s)"
