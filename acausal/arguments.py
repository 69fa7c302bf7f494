"""Reading and checking what a user gives to `simulate` and `steady`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from acausal.data.result import Result, Solution
from acausal.data.signals import Sine, Table, as_numbers
from acausal.errors import ModelError
from acausal.language.names import Names, unknown_name
from acausal.language.units import to_number, unit_of
from acausal.messages import COLDEST_LIKELY, unmeant, warn
from acausal.program.functions import Array
from acausal.program.signals import Signal
from acausal.program.tables import Settable, VariableInfo
from acausal.runtime.settings import Settings

DEFAULT_RTOL = 1e-6
_DEFAULT_POINTS = 501
_MOST_OUTPUT_VALUES = 500_000_000


def check_run(start: Any, rtol: Any) -> None:
    if not (start is None or isinstance(start, Solution) or (isinstance(start, str) and start == "steady")):
        raise ModelError(f"start must be 'steady', a steady point or an earlier result, not {start!r:.60}.")
    if not (isinstance(rtol, int | float) and 1e-14 <= rtol <= 0.1):
        raise ModelError(f"rtol is {rtol!r}. Give a number from 1e-14 to 0.1, such as 1e-6.")


def end_time(start: Any) -> float:
    """When a run from `start` begins."""
    if isinstance(start, Result) and not len(start.time):
        raise ModelError("start= is a result with no points, from a run that failed at once. Start afresh.")
    return float(start.time[-1]) if isinstance(start, Result) else 0.0


def output_times(times: Any, begin: float, unknowns: int = 1) -> Array:
    if isinstance(times, str) or np.ndim(getattr(times, "magnitude", times)) == 0:
        stop = to_number(times, "s", "the stop time")
        outputs = np.linspace(begin, stop, _DEFAULT_POINTS) if begin < stop < np.inf else np.array([stop])
    elif len(times) * max(unknowns, 1) > _MOST_OUTPUT_VALUES:
        raise ModelError(
            f"{len(times):,} output times of {unknowns:,} unknowns are more than the limit of "
            f"{_MOST_OUTPUT_VALUES:,} values. Ask for fewer times."
        )
    else:
        outputs = as_numbers(times, "s", "the output times")
    if (
        outputs.ndim != 1
        or not outputs.size
        or not np.isfinite(outputs).all()
        or (np.diff(outputs) < 0).any()
    ):
        raise ModelError(
            "times must be a finite stop time, or a flat list of finite times that do not decrease."
        )
    if outputs[0] < begin:
        raise ModelError(
            f"The run begins at {begin:g} s, so it has no values at {outputs[0]:g} s. Give later times."
        )
    return outputs


def settable_name(path: str, paths: Names, settable: Settable) -> str:
    """The name under which a parameter or input is listed."""
    name = paths.find(path) if isinstance(path, str) else None
    if name in settable.position:
        return str(name)
    if name is not None:
        raise ModelError(
            f"'{path}' is a variable, so it cannot be set. Set a parameter or an input, "
            "or fix it with steady(targets=..., free=...)."
        )
    raise unknown_name(path, settable.position, "parameter or input")


class BareNumbers:
    """Warns of values without a unit that seem to be in °C or bar, going by the defaults."""

    def __init__(self, defaults: Settings) -> None:
        self._defaults = defaults
        self._meant: set[str] = set()  # studies hand on as bare numbers what came with a unit

    def check(self, variable: VariableInfo, given: Any, read: float | Signal) -> None:
        if variable.unit not in ("K", "Pa"):
            return
        least, most = read.extremes() if isinstance(read, Signal) else (read, read)
        i = self._defaults.settable.position[variable.name]
        if least < self._defaults.lows[i]:  # an error follows, with the same advice
            return
        doubt = unmeant(variable.name, least, most, variable.unit, self._defaults.values[i])
        level = given.offset if isinstance(given, Sine) else given
        unit = level.unit if isinstance(level, Table) else unit_of(level, variable.name)
        if doubt and unit and least >= 0:
            self._meant.add(doubt)
        elif doubt and doubt not in self._meant:
            warn(doubt)


def warn_if_bare(name: str, given: Any, unit: str | None, usual: float) -> None:
    """Of a target, a limit or a measurement that seems to be in °C or bar, where the model has `usual`."""
    if unit not in ("K", "Pa") or given is None:
        return
    if not (given.unit if isinstance(given, Table) else unit_of(given, name)):
        numbers = given.values if isinstance(given, Table) else to_number(given, unit, name)
        least, most = np.nanmin(numbers, initial=np.inf), np.nanmax(numbers, initial=-np.inf)
        # Zero is a usual limit, and a result that is itself small may be a difference.
        is_judged = most and np.isfinite(least) and usual >= COLDEST_LIKELY / 2
        if is_judged and (doubt := unmeant(name, least, most, unit, usual)):
            warn(doubt)


def read_values(
    values: Mapping[str, Any] | None, paths: Names, settable: Settable, bare: BareNumbers | None = None
) -> dict[str, float | Signal]:
    """A user's values as numbers and signals in the declared units, by own name. `[*]` sets many at once."""
    if not isinstance(values, Mapping | None):
        raise ModelError(f"values must map names to values, as in {{'link.G': 20}}, but is {values!r:.60}.")
    given: dict[str, float | Signal] = {}
    for path, value in (values or {}).items():
        many = paths.expand(path) if isinstance(path, str) else None
        if isinstance(many, list):
            each = value if isinstance(value, list | tuple | np.ndarray) else [value] * len(many)
            names = np.ravel(many).tolist()
            if len(each) != len(names):
                raise ModelError(f"'{path}' stands for {len(names)} names, but was given {len(each)} values.")
            given |= read_values(dict(zip(names, each, strict=True)), paths, settable, bare)
            continue
        variable = settable.variables[settable.position[settable_name(path, paths, settable)]]
        if callable(value) and not isinstance(value, Signal):
            raise ModelError(f"'{path}' was given a Python function. Sample it into a Table(times, values).")
        if not isinstance(value, Signal):
            given[variable.name] = to_number(value, variable.unit, f"'{path}'")
        elif variable.role == "input":
            given[variable.name] = value.in_unit(variable.unit, path)
        else:
            raise ModelError(f"'{path}' is a Parameter, which is constant in a run. Declare it as an Input.")
        if bare:
            bare.check(variable, value, given[variable.name])
    return given


def design_request(
    targets: Mapping[str, Any] | None,
    free: str | Iterable[str] | None,
    paths: Names,
    units: Mapping[str, str | None],
    settable: Settable,
) -> tuple[dict[str, float], list[str]]:
    """The targets as numbers, and the free parameters and inputs, by their own names."""
    wanted = {}
    for path, value in (targets or {}).items():
        if (name := paths.find(path) if isinstance(path, str) else None) is None:
            raise unknown_name(path, units)
        wanted[name] = to_number(value, units.get(name), f"the target for '{path}'")
        if not np.isfinite(wanted[name]):
            raise ModelError(f"The target for '{path}' is {wanted[name]}. Give it a number.")
    listed = [free] if isinstance(free, str) else free or []
    names = list(dict.fromkeys(settable_name(path, paths, settable) for path in listed))
    if len(names) != len(wanted):
        raise ModelError(
            f"steady() has {len(wanted)} targets and {len(names)} free values. "
            "Free one parameter or input for each target."
        )
    return wanted, names
