"""Native code: C generated from CasADi functions, compiled once and cached under a hash of its text."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import casadi as ca

from acausal.files import atomic_path, cache_folder
from acausal.messages import warn
from acausal.program.functions import Buffered

# Without contraction, native code rounds as the virtual machine does, so it may take over at any time.
_FLAGS = ["-O1", "-ftree-vectorize", "-finline-functions", "-ffp-contract=off", "-fno-math-errno"]
_FLAGS += ["-fPIC", "-shared", "-fvisibility=hidden"]
# The C library's fmin and fmax are calls, which cost more than the arithmetic around them.
_PRELUDE = """#include <math.h>
#define GCC_HASCLASSVISIBILITY
#define fmax(x, y) ((x) > (y) || (y) != (y) ? (x) : (y))
#define fmin(x, y) ((x) < (y) || (y) != (y) ? (x) : (y))
"""
_CACHE_BYTES = 500_000_000
_WORTH_A_LOOK = 0.3  # seconds in the virtual machine, after which the cache is searched
_COMPILER_START, _COMPILER_PACE = 1.5, 1.2e-4  # seconds, and seconds an operation, as measured with gcc


def compiled(functions: list[ca.Function], build: bool = True) -> list[ca.Function]:
    """Native twins of `functions`, or else the same list. Without `build`, only from the cache."""
    source = _source(functions)
    if source is None:
        return functions
    key = _key(source)
    library = _cached(key) or (_build(key, source) if build else None)
    if library is None:
        return functions
    try:
        importer = ca.Importer(str(library), "dll")
        return [ca.external(function.name(), importer) for function in functions]
    except RuntimeError:
        _say_once(f"The native code in {library.parent} cannot be loaded")
        return functions


class Compilable:
    """Functions that run in CasADi's virtual machine until their native twins take over."""

    def __init__(self, functions: list[ca.Function]) -> None:
        self.functions = functions
        self.current = [Buffered(function) for function in functions]
        self.is_native = False
        self.seconds = 0.0  # spent in the virtual machine
        self._tried: set[bool] = set()

    def compile(self, build: bool = True) -> None:
        if not self.is_native and (twins := compiled(self.functions, build)) is not self.functions:
            self.current, self.is_native = [Buffered(twin) for twin in twins], True

    def compile_if_it_pays(self, expected: float = 0.0) -> None:
        """Compile once the seconds spent and `expected` equal its cost; at worst that doubles them."""
        seconds = self.seconds + expected
        if not self.is_native and seconds > _WORTH_A_LOOK:
            operations = sum(function.n_instructions() for function in self.functions)
            build = seconds > _COMPILER_START + _COMPILER_PACE * operations
            if build not in self._tried:
                self._tried.add(build)
                self.compile(build)


def _source(functions: list[ca.Function]) -> str | None:
    generator = ca.CodeGenerator("model", {"verbose": False})
    try:
        for function in functions:
            generator.add(function)
        source = generator.dump()
    except RuntimeError:
        source = "#error"
    if "#error" in source:
        _say_once("This model calls a function that cannot be turned into C")
        return None
    return _PRELUDE + source


def _key(source: str) -> str:
    identity = "\n".join([platform.system(), platform.machine(), *_FLAGS, source])
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


@cache
def _say_once(problem: str) -> None:
    warn(f"{problem}, so it runs in CasADi's virtual machine, a few times slower.")


def _compiler() -> list[str] | None:
    """`CC` if it is set, or else the first usual name that exists."""
    chosen = os.environ.get("CC")
    commands = [shlex.split(chosen)] if chosen else [["cc"], ["gcc"], ["clang"]]
    return next((command for command in commands if command and shutil.which(command[0])), None)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _cached(key: str) -> Path | None:
    """A library's name holds its checksum, because loading a damaged one may crash the process."""
    with suppress(OSError):
        for path in cache_folder("native").glob(f"{key}-*.so"):
            if path.stem == f"{key}-{_checksum(path)}":
                with suppress(OSError):
                    path.touch()
                return path
            path.unlink()
    return None


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="acausal-", ignore_cleanup_errors=True)


def _build(key: str, source: str) -> Path | None:
    compiler = _compiler()
    if compiler is None:
        _say_once("No C compiler was found for this model (install gcc or clang, or set CC)")
        return None
    built = Path(_scratch().name) / f"{key}-{os.getpid()}.so"
    command = [*compiler, *_FLAGS, "-x", "c", "-", "-o", str(built), "-lm"]
    try:
        subprocess.run(command, input=source.encode(), capture_output=True, check=True)
        library = cache_folder("native") / f"{key}-{_checksum(built)}.so"
    except (OSError, subprocess.CalledProcessError):
        _say_once(f"The C compiler '{compiler[0]}' failed on this model")
        return None
    try:
        library.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(library) as scratch:
            shutil.copy(built, scratch)
    except OSError:
        return built  # the cache cannot be written, so this lasts for the process only
    built.unlink()
    _prune(library)
    return library


def _prune(newest: Path) -> None:
    """Remove the libraries that were used longest ago, until the cache is within its bound."""
    with suppress(OSError):
        total = 0
        for path in sorted(newest.parent.glob("*.so"), key=lambda path: -path.stat().st_mtime):
            total += path.stat().st_size
            if total > _CACHE_BYTES and path != newest:
                path.unlink()
