"""What has to be settled before the package's slow imports. Importing this module does it."""

from __future__ import annotations

import importlib
import importlib.machinery
import importlib.util
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Any

from acausal.errors import AcausalWarning

INTERRUPTED = 130  # the exit code of a shell's command after Ctrl-C
# Shipped beside this package, under names that a user's own files may well have.
LIBRARIES = ("components", "systems")
HOME = Path(__file__).resolve().parents[1]


def rivals(folder: str | Path) -> dict[str, Path]:
    """The user's own files or packages in a folder that are named like one of the libraries."""
    if Path(folder).resolve() == HOME:
        return {}
    found = {}
    for name in LIBRARIES:
        if spec := importlib.machinery.PathFinder.find_spec(name, [str(folder)]):
            found[name] = Path(folder, name) if spec.submodule_search_locations else Path(str(spec.origin))
    return found


def add_to_path(folder: str | Path) -> None:
    """Let Python import from a user's folder, but only what no library has."""
    for name in rivals(folder):
        if importlib.util.find_spec(name):
            importlib.import_module(name)
    sys.path.append(str(folder))


def clash(name: str, path: Path) -> str:
    return (
        f"{path} has the same name as acausal's package '{name}', and Python can import only one. Rename it."
    )


def hand_over() -> None:
    """End the start-up: from here on the command line sees to Ctrl-C."""
    if signal.getsignal(signal.SIGINT) is _quit:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if _RUNS_AS_MODULE and sys.path and rivals(sys.path[0]):  # `python -m` puts the user's folder first
        add_to_path(sys.path.pop(0))


def _quit(*_: Any) -> None:
    os.write(2, b"Interrupted.\n")
    os._exit(INTERRUPTED)


def _show_a_sign_of_life() -> None:
    """The imports take seconds on a cold disk. Whatever the command writes next covers this line."""
    is_wanted = os.environ.get("ACAUSAL_PROGRESS") != "0" and os.environ.get("TERM") != "dumb"
    if is_wanted and os.isatty(2) and sys.argv[1:2] in (["run"], ["compare"], ["check"], ["list"]):
        os.write(2, b"Starting ...\r")


def _warn_of_hidden_libraries() -> None:
    for name, path in rivals(Path(sys.path[0]).absolute() if sys.path else HOME).items():
        spec = None if name in sys.modules else importlib.util.find_spec(name)
        winner = getattr(sys.modules.get(name), "__file__", None) or (spec and spec.origin)
        if not winner or Path(winner).is_relative_to(path):  # a folder that is no package may lose
            warnings.warn(clash(name, path), AcausalWarning, stacklevel=1)


_RUNS_AS_MODULE = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("acausal", "-macausal")
if _RUNS_AS_MODULE or Path(sys.argv[0] if sys.argv else "").name in ("acausal", "acausal.exe"):
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _quit)
    _show_a_sign_of_life()
else:
    _warn_of_hidden_libraries()
