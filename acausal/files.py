"""Where caches live, and how a file is written so that nobody sees half of it."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

__all__ = ["atomic_path", "cache_folder"]


def cache_folder(name: str) -> Path:
    """The folder for one kind of cached file. It may not exist. `ACAUSAL_CACHE` moves all of them."""
    import platformdirs

    return Path(os.environ.get("ACAUSAL_CACHE") or platformdirs.user_cache_dir("acausal")) / name


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path, with the same suffix, that replaces `path` if the block ends without an error."""
    target = Path(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)
