"""The constant values under which a steady state follows an earlier solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from acausal.arguments import end_time
from acausal.data.result import Result
from acausal.model import Model
from acausal.program.signals import Signal
from acausal.studies import access


def levels_after(model: Model, values: Mapping[str, Any] | None, earlier: Any) -> dict[str, Any]:
    """`values` over those of `earlier`. After a run, each signal stays where the run left it."""
    given = access.settings_of(model, values, earlier).given
    if not isinstance(earlier, Result):
        return given
    end = end_time(earlier)
    return {name: float(value(end)) if isinstance(value, Signal) else value for name, value in given.items()}
