"""The C compiler, and the cache of the libraries that it makes."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from acausal.files import atomic_path, cache_folder

# Without contraction, native code rounds as the virtual machine does, so it may take over at any time.
_FLAGS = ["-O2", "-g0", "-ftree-vectorize", "-fno-fast-math", "-ffp-contract=off"]
_FLAGS += ["-fno-math-errno", "-shared"]
_POSIX_FLAGS = ["-fPIC", "-fvisibility=hidden", "-lm"]
_CACHE_BYTES = 500_000_000


class BuildError(Exception):
    """Why there is no native code."""


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    tag: str  # of its path, options and version


def find_compiler() -> Compiler | None:
    """`CC` if it is set. Or else the first usual name that works, or the one of the `native` extra."""
    if chosen := os.environ.get("CC", "").strip():
        commands = [[chosen] if shutil.which(chosen) else _words(chosen)]
    else:
        commands = [["cc"], ["gcc"], ["clang"]]
        commands += [[sys.executable, "-m", "ziglang", "cc"]] if find_spec("ziglang") else []
    for name, *options in commands:
        # On macOS, cc exists even where no compiler stands behind it.
        if (path := shutil.which(name)) and ((version := _version(path, *options)) or chosen):
            return Compiler(
                (path, *options), _hash(repr((os.path.realpath(path), options, version)).encode())
            )
    return None


def _words(command: str) -> list[str]:
    """On Windows a backslash belongs to a path."""
    with suppress(ValueError):
        return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
    return [command]


@cache
def _version(*command: str) -> bytes:
    with suppress(OSError, subprocess.CalledProcessError):
        return _run([*command, "--version"])
    return b""


def _run(command: list[str]) -> bytes:
    """Apart from the terminal, so that no window opens, and a Ctrl-C that ends a run spares the build."""
    apart: Any = {"creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0), "start_new_session": True}
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True, **apart).stdout


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _stem(key: str) -> str:
    return _hash(repr((key, sys.platform, platform.machine(), sys.maxsize, _FLAGS)).encode())


def cached(key: str, compiler: Compiler | None) -> Path | None:
    """This compiler's library, or any where there is no compiler.

    A library's name ends in its checksum, because loading a damaged one may crash the process.
    """
    with suppress(OSError):
        for path in cache_folder("native").glob(f"{_stem(key)}-{compiler.tag if compiler else '*'}-*"):
            if path.stem.endswith(_hash(path.read_bytes())):
                with suppress(OSError):
                    path.touch()
                return path
            path.unlink()
    return None


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="acausal-", ignore_cleanup_errors=True)


def build(key: str, source: str, compiler: Compiler) -> Path:
    """Compile, and keep the library. If the cache cannot be written, it lasts for this process."""
    suffix, flags = (".dll", _FLAGS) if sys.platform == "win32" else (".so", _FLAGS + _POSIX_FLAGS)
    text = Path(_scratch().name) / f"{uuid.uuid4().hex}.c"
    built = text.with_suffix(suffix)
    try:
        text.write_text(source, encoding="utf-8")
        _run([*compiler.command, str(text), "-o", str(built), *flags])
        text.unlink()
        name = f"{_stem(key)}-{compiler.tag}-{_hash(built.read_bytes())}{suffix}"
    except (OSError, subprocess.CalledProcessError) as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip().splitlines()
        reason = "".join(f" ({line[:200]})" for line in said[-1:])
        raise BuildError(f"The C compiler '{' '.join(compiler.command)}' failed{reason}") from None
    library = cache_folder("native") / name
    try:
        library.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(library) as scratch:
            shutil.copy(built, scratch)
    except OSError:
        return built
    built.unlink()
    _prune(library)
    return library


def _prune(newest: Path) -> None:
    """Remove the libraries that were used longest ago, until the cache is within its bound."""
    with suppress(OSError):
        total = 0
        for path in sorted(newest.parent.glob(f"*{newest.suffix}"), key=lambda path: -path.stat().st_mtime):
            total += path.stat().st_size
            if total > _CACHE_BYTES and path != newest:
                with suppress(PermissionError):  # Windows keeps a library that is loaded
                    path.unlink()
