"""Options, which come as Python values or as text from a command line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from acausal.errors import DataError


def as_list(value: Any, separator: str = ",") -> list[str]:
    """The items of a list, or of text in which the pattern `separator` stands between them."""
    if value is None:
        return []
    if isinstance(value, str):
        value = re.split(separator, value)
    return [str(item).strip() for item in (value if isinstance(value, Iterable) else [value])]


def as_pairs(value: Any, option: str) -> dict[str, str]:
    """A mapping, or the pairs of text such as "T:degC,p:bar"."""
    if isinstance(value, Mapping):
        return {str(key): str(item) for key, item in value.items()}
    pairs = [re.split(r"\s*[:=]\s*", item, maxsplit=1) for item in as_list(value)]
    if any(len(pair) != 2 for pair in pairs):
        raise DataError(f"Cannot use {option}={value}. Write it as {option}=T:degC,p:bar.")
    return {pair[0]: pair[1] for pair in pairs}


def as_ranges(value: Any, option: str) -> list[tuple[int, int]]:
    """The first and last number of each range in text such as "1-3,57"."""
    matches = [re.fullmatch(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", item) for item in as_list(value)]
    if not all(matches):
        raise DataError(f"Cannot use {option}={value}. Give line numbers, as in {option}=1-3,57.")
    return [(int(match[1]), int(match[2] or match[1])) for match in matches if match]


def one_of(value: Any, option: str, *choices: str) -> str | None:
    """`value`, which must be None or among `choices`."""
    if value is None or value in choices:
        return value
    raise DataError(f"Cannot use {option}={value}. Give {' or '.join(f'{option}={c}' for c in choices)}.")
