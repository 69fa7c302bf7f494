"""Warnings about what a reader assumed."""

from __future__ import annotations

import sys
import warnings

from acausal.errors import AcausalWarning


def warn(message: str) -> None:
    """Warn at the line that called the reader."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AcausalWarning, stacklevel=level)
