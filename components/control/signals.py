"""What the controllers share."""

from __future__ import annotations

from acausal import Discrete, Parameter, Value, Variable


def common_unit(*signals: Value) -> str | None:
    """The first unit that any of them declares. Signals that are compared must all be in it."""
    declared = (signal for signal in signals if isinstance(signal, Variable | Parameter | Discrete))
    return next((signal.unit for signal in declared if signal.unit), None)
