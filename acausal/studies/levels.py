"""The constant values under which a steady state follows an earlier solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from acausal.data.result import Result
from acausal.data.signals import Signal
from acausal.solvers.model import Model
from acausal.studies import access


def levels_after(model: Model, values: Mapping[str, Any] | None, earlier: Any) -> dict[str, Any]:
    """`values` over those of `earlier`. After a run, each signal stays where the run left it."""
    given = access.settings_of(model, values, earlier).given
    if not isinstance(earlier, Result):
        return given
    end = access.begin_of(earlier)
    return {name: float(value(end)) if isinstance(value, Signal) else value for name, value in given.items()}
