"""Errors and warnings as one paragraph each, and the exit codes."""

from __future__ import annotations

import site
import sys
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from acausal.cli import status
from acausal.errors import AcausalError, SolverError
from acausal.launch import HOME, LIBRARIES

SOLVE_FAILED = 1
MISTAKE = 2  # as argparse has it
DEFECT = 3
PIPE_CLOSED = 141


def report(error: Exception, about: str = "") -> int:
    """Print an error, and give its exit code."""
    frame = users_frame(error)
    if isinstance(error, AcausalError):
        text, code = str(error), SOLVE_FAILED if isinstance(error, SolverError) else MISTAKE
        if frame and Path(frame.filename).name not in text:
            text += _place(frame)
    elif frame or isinstance(error, SyntaxError):
        text, code = described(error), MISTAKE
    elif isinstance(error, MemoryError):
        text, code = "There is not enough memory. Use fewer cells or fewer output points.", SOLVE_FAILED
    else:
        text = f"{described(error)}\nThis looks like a defect in acausal. --traceback shows where it arose."
        code = DEFECT
    sys.stdout.flush()
    print(f"error: {about}{text}", file=sys.stderr)
    return code


def described(error: BaseException) -> str:
    """A Python exception, with the line of the user's own code that led to it."""
    if isinstance(error, SyntaxError):
        line = f"{Path(error.filename or '').name}:{error.lineno}  {(error.text or '').strip()}"
        return f"{type(error).__name__}: {error.msg}" + f"\n  {line}" * bool(error.lineno)
    frame = users_frame(error)
    words = " ".join(str(error).split())
    return f"{type(error).__name__}: {words:.500}".removesuffix(": ") + (_place(frame) if frame else "")


def users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The innermost frame that lies neither in this project nor in an installed library."""
    folders = [HOME / package for package in ("acausal", *LIBRARIES)]
    folders += [Path(sysconfig.get_path(kind)).resolve() for kind in ("stdlib", "purelib", "platlib")]
    folders += [Path(folder).resolve() for folder in (*site.getsitepackages(), site.getusersitepackages())]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        file = Path(frame.filename).resolve()
        if file.is_file() and not any(map(file.is_relative_to, folders)):
            return frame
    return None


def _place(frame: traceback.FrameSummary) -> str:
    return f"\n  {Path(frame.filename).name}:{frame.lineno}  {frame.line}"


def warning_printer() -> Callable[..., None]:
    """A stand-in for `warnings.showwarning` that prints each text once, without Python's file and line."""
    seen: set[str] = set()
    stream = sys.stderr

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            status.wipe()
            print(f"warning: {message}", file=stream)

    return show
