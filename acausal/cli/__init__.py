"""The command `acausal`."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence

from acausal import launch
from acausal.cli import messages
from acausal.cli.arguments import parser
from acausal.interrupts import insisting

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    if arguments is None:
        # This process is ours. Compiling makes many objects and little garbage, and at exit none matters.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has a degree sign
    try:
        options = parser().parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        launch.hand_over()
        with insisting(), warnings.catch_warnings():
            warnings.showwarning = messages.warning_printer()
            code = options.command(options)
            sys.stdout.flush()
            return code
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return launch.INTERRUPTED
    except BrokenPipeError:  # as behind `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return messages.PIPE_CLOSED
    except Exception as error:
        if options.traceback:
            traceback.print_exc()
            print(getattr(error, "details", ""), file=sys.stderr)
        return messages.report(error)
