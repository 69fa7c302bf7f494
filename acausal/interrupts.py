"""Ctrl-C that always stops the work."""

from __future__ import annotations

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REPEAT = 0.2  # s


@contextmanager
def insisting() -> Iterator[None]:
    """CasADi drops a `KeyboardInterrupt` that arrives while it converts arguments, so it is repeated."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, heard = threading.Event(), threading.Event()

    def repeat() -> None:
        while not heard.wait(_REPEAT):
            _thread.interrupt_main()

    def interrupt(*_: Any) -> None:
        if not pressed.is_set():
            pressed.set()
            threading.Thread(target=repeat, daemon=True).start()
        if not heard.is_set():
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        heard.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set():  # whatever error it has been turned into
            raise KeyboardInterrupt
