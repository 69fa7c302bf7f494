"""What a user should be told about the values, the inputs and the start that a command was given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from acausal.data.display import Quantity, readable
from acausal.data.result import Solution
from acausal.data.signals import Table
from acausal.errors import ModelError
from acausal.language.units import to_number
from acausal.messages import quoted, warn
from acausal.model import Model


def with_unit(name: str, given: Any, model: Model) -> str:
    """A setting as it was understood: "3000 rev/s (180000 rpm)" for a bare 3000."""
    if (found := _understood(name, given, model)) is None:
        return str(given)
    value, unit = found
    declared = f"{value:g} {unit.removeprefix('delta_')}"
    if isinstance(given, str):
        return given if given == declared else f"{given} ({declared})"
    usual = readable([Quantity(name, np.array([value]), unit)])[0]
    also = f"{usual.values[0]:g} {usual.unit}"
    return f"{given} {declared.partition(' ')[2]}" + ("" if also == declared else f" ({also})")


def _understood(name: str, given: Any, model: Model) -> tuple[float, str] | None:
    """Its value and declared unit. An argument of the constructor has those of a parameter that it became."""
    variables, defaults = model.variables, model.defaults
    paths = np.ravel(variables.paths.expand(name) or []).tolist()[:1]
    for path in paths or [path for path in defaults if path.endswith(f".{name}")]:
        unit = variables[path].unit
        with suppress(ModelError):
            if unit and unit != "1" and not isinstance(given, bool | None):
                value = to_number(given, unit, name)
                if paths or np.isclose(value, defaults[path], atol=0):
                    return value, unit
    return None


def warn_of_uncovered_times(path: str, tables: Mapping[str, Table], begin: float, end: float) -> None:
    """A table holds its end values. One row's worth of that is no loss, as in a file of hourly means."""
    late: dict[float, list[str]] = {}
    early: dict[float, list[str]] = {}
    for name, table in tables.items():
        times = table.times[~np.isnan(table.values)]
        if len(times) > 1:  # one row is a value, and no history
            usual_step = np.median(np.diff(times))
            if times[0] - begin > usual_step or times[0] >= end:
                late.setdefault(times[0], []).append(name)
            if end - times[-1] > usual_step:
                early.setdefault(times[-1], []).append(name)
    for first, names in late.items():
        warn(
            f"The run begins at {begin:.9g} s, but {path} has {quoted(names)} only from {first:.9g} s on. "
            "Until then the first value is held. To begin with it, count the file's time from there."
        )
    for last, names in early.items():
        advice = f" --stop {last:.9g} ends the run there." if last > begin else ""
        warn(
            f"The run ends at {end:.9g} s, but {path} has {quoted(names)} only up to {last:.9g} s. "
            f"After that the last value is held.{advice}"
        )


def warn_of_foreign_start(path: str, start: Solution, model: Model) -> None:
    if start.model_name != model.name:
        difference = f"of {start.model_name}, not of {model.name}"
    elif odd := sorted(_list_members(start) ^ _list_members(model.variables)):
        difference = f"of a {model.name} that was built otherwise (only one of them has '{odd[0]}')"
    else:
        return
    warn(
        f"{path} is a result {difference}. Only what has the same name in both is taken from it, "
        "which may not fit together. Give a result of this model, or --start steady."
    )


def _list_members(names: Iterable[str]) -> set[str]:
    """Such as 'pipe.cells[3]', which tell the size of a grid."""
    return {name.partition("].")[0] + "]" for name in names if "]." in name}
