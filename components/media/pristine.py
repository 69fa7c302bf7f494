"""Runs a fit with CoolProp as it is installed.

Its reference states, mixing rules and configuration are global, and cannot all be read back. So once it has
been imported into a process, fits go to a second process that nobody else can reach.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from acausal import ModelError

T = TypeVar("T")

_SETTINGS = "COOLPROP_"  # how the environment variables that CoolProp reads begin
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from components.media.pristine import _serve; _serve()"
_lock = threading.Lock()


def pristine(fit: Callable[[], T]) -> T:
    """What `fit` returns or raises under CoolProp's default settings."""
    if "CoolProp" not in sys.modules and not any(name.startswith(_SETTINGS) for name in os.environ):
        return fit()
    import cloudpickle

    request = cloudpickle.dumps(fit)
    with _lock:
        try:
            succeeded, answer = _ask(_helper(os.getpid()), request)
        except (OSError, EOFError) as error:
            _helper.cache_clear()
            raise ModelError(f"The process that fits a medium failed: {error!r}.") from error
    if not succeeded:
        raise answer
    return answer


def _ask(helper: Any, request: bytes) -> tuple[bool, Any]:
    try:
        helper.stdin.write(request)
        helper.stdin.flush()
        return pickle.load(helper.stdout)
    except KeyboardInterrupt:  # its answer would be taken for that of the next request
        _helper.cache_clear()
        helper.kill()
        raise


@cache
def _helper(owner: int) -> subprocess.Popen[bytes]:
    """It is kept, since it takes seconds to start. A forked process is another `owner`, and gets its own."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)}
    command = [sys.executable, "-c", _SERVE, *map(str, sys.path)]
    helper = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
    atexit.register(_dismiss, helper, owner)
    return helper


def _dismiss(helper: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:
        helper.kill()
        helper.communicate()


def _serve() -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the owner to answer
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what CoolProp prints must not mix with the answers
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            answer = True, pickle.load(sys.stdin.buffer)()
        except Exception as error:
            answer = False, error
        pickle.dump(answer, answers)
        answers.flush()
