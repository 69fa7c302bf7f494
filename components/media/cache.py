"""Fitted tables on disk, so that only the first use of a medium needs CoolProp."""

from __future__ import annotations

import hashlib
import json
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from acausal import ModelError
from acausal.files import atomic_path, cache_folder
from components.media.pristine import pristine

FORMAT = 1
Record = dict[str, Any]  # NumPy arrays, and whatever JSON can hold


def fitted(label: str, key: object, fit: Callable[[], Record]) -> Record:
    """What `fit` makes of CoolProp, whatever this process has done to its settings."""
    try:
        return cached(label, key, partial(pristine, fit))
    except ModelError:
        if "CoolProp" not in sys.modules:
            raise
        return fit()  # it may need a mixing rule that the user has added, so it is not stored


def cached(label: str, key: object, build: Callable[[], Record]) -> Record:
    """What `build` returns, read from the cache if a sound entry for this key is there."""
    digest = hashlib.sha256(repr((FORMAT, _versions(), label, key)).encode()).hexdigest()[:20]
    path = cache_folder("fluids") / f"{re.sub(r'[^A-Za-z0-9]+', '_', label)[:40]}-{digest}.npz"
    # A damaged archive fails in many ways, its checksums among them. All have the same cure.
    with suppress(Exception):
        return _read(path, digest)
    record = build()
    with suppress(OSError):  # a read-only folder only costs time
        _write(path, digest, record)
    return record


@cache
def _versions() -> tuple[str, str]:
    """CoolProp's version and a hash of this package, so that no entry outlives the code that made it."""
    sources = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    return version("CoolProp"), hashlib.sha256(sources).hexdigest()


def _read(path: Path, digest: str) -> Record:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        arrays = {name: archive[name] for name in archive.files}
    header = json.loads(arrays.pop("header").tobytes())
    if (header["format"], header["digest"], header["arrays"]) != (FORMAT, digest, sorted(arrays)):
        raise ValueError(f"{path} is not the entry that its name promises")
    return header["values"] | arrays


def _write(path: Path, digest: str, record: Record) -> None:
    arrays: Record = {name: value for name, value in record.items() if isinstance(value, np.ndarray)}
    values = {name: value for name, value in record.items() if name not in arrays}
    header = json.dumps({"format": FORMAT, "digest": digest, "arrays": sorted(arrays), "values": values})
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        np.savez(scratch, header=np.frombuffer(header.encode(), np.uint8), **arrays)
