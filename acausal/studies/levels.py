"""The constant values under which a steady state follows an earlier solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from acausal.arguments import end_time
from acausal.data.result import Result, Solution, SteadyPoint
from acausal.engine import ending, working
from acausal.model import Model
from acausal.program.signals import Signal
from acausal.runtime.balance import Steady
from acausal.runtime.starts import point_from
from acausal.runtime.steady import SteadySolver
from acausal.studies import access


def levels_after(model: Model, values: Mapping[str, Any] | None, earlier: Any) -> dict[str, Any]:
    """`values` over those of `earlier`. After a run, each signal stays where the run left it."""
    given = access.settings_of(model, values, earlier).given
    if not isinstance(earlier, Result):
        return given
    end = end_time(earlier)
    return {name: float(value(end)) if isinstance(value, Signal) else value for name, value in given.items()}


def steady_after(model: Model, values: Mapping[str, Any] | None, earlier: Any) -> SteadyPoint:
    """The steady state about a point or the end of a run: at its time, and with what its events have set."""
    if not isinstance(earlier, Solution):
        return model.steady(values, guess=earlier)
    engine = access.engine_of(model)
    with working():
        settings = engine.settings(levels_after(model, values, earlier)).held(0.0)

        def find(solver: SteadySolver) -> Steady:
            return solver.about(point_from(ending(earlier), solver.program, settings))

        return engine.steady_point(engine.steady(settings, find, is_cold=False))
