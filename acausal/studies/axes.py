"""The dimensions of a sweep, and the Dataset that they span."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.errors import ModelError
from acausal.language.units import to_number
from acausal.program.functions import Array
from acausal.program.signals import Signal
from acausal.studies.cases import Outcome

if TYPE_CHECKING:
    import xarray as xr

RESERVED = ("failed", "failure", "sample", "time")


@dataclass
class Axis:
    """A dimension, along which one name or several change together. `labels` are their coordinates."""

    name: str
    columns: dict[str, list[Any]]
    labels: dict[str, list[Any]]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def at(self, i: int) -> dict[str, Any]:
        return {name: entries[i] for name, entries in self.columns.items()}

    def in_units(self, units: Mapping[str, str | None]) -> None:
        """Label values by their numbers in the declared units."""
        for name, entries in self.columns.items():
            if not any(isinstance(entry, Signal | list | tuple | np.ndarray) for entry in entries):
                numbers = [to_number(entry, units[name], f"'{name}'") for entry in entries]
                if self.labels[name] == _labels(entries):
                    self.labels[name] = numbers


def grid_axes(grid: Mapping[str, Any] | None, what: str) -> list[Axis]:
    """Each name has a list of entries, or a mapping from labels to entries."""
    if not isinstance(grid, Mapping | None):
        raise ModelError(f"{what} must map names to lists, as in {{'speed': [40, 50]}}, but is {grid!r:.60}.")
    axes = []
    for name, given in (grid or {}).items():
        entries = _entries(given.values() if isinstance(given, Mapping) else given, name)
        labels = list(given) if isinstance(given, Mapping) else _labels(entries)
        axes.append(Axis(name, {name: entries}, {name: labels}))
    return axes


def sample_axes(samples: Any) -> list[Axis]:
    """From columns by name, a DataFrame, SALib's `(problem, array)` or its sampled `ProblemSpec`."""
    if samples is None:
        return []
    if isinstance(samples, dict) and hasattr(samples, "samples"):
        samples = samples, samples.samples
    if isinstance(samples, tuple) and len(samples) == 2:
        names = list(samples[0]["names"] if isinstance(samples[0], Mapping) else samples[0])
        if np.ndim(samples[1]) != 2 or np.shape(samples[1])[1] != len(names):
            raise ModelError(
                f"The samples need a row for each case, and {len(names)} columns: one for each name."
            )
        samples = dict(zip(names, np.transpose(samples[1]), strict=True))
    if not hasattr(samples, "items"):
        raise ModelError(
            "Give samples as columns by name, as a DataFrame, or as (problem, array) from SALib."
        )
    columns = {name: _entries(entries, name) for name, entries in samples.items()}
    if len({len(entries) for entries in columns.values()}) != 1:
        raise ModelError("The samples need at least one column, and all columns equally long.")
    return [Axis("sample", columns, {name: _labels(entries) for name, entries in columns.items()})]


def _entries(given: Any, name: str) -> list[Any]:
    is_single = isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0
    entries = [] if is_single else list(given)
    if not entries:
        raise ModelError(f"Give '{name}' a list of at least one value, not {given!r:.60}.")
    return entries


def _labels(entries: list[Any]) -> list[Any]:
    if all(isinstance(entry, Real) for entry in entries):
        return list(entries)
    texts = [
        e if isinstance(e, str) else repr(e) if " at 0x" not in repr(e) else type(e).__name__ for e in entries
    ]
    return [f"{text} #{i}" if texts.count(text) > 1 else text for i, text in enumerate(texts)]


def dataset(
    axes: Sequence[Axis],
    outcomes: Sequence[Outcome],
    units: Mapping[str, str | None],
    outputs: Sequence[str],
    times: Array | None,
) -> xr.Dataset:
    """`outcomes` run through the axes with the last one fastest. What a case lacks is NaN."""
    import xarray as xr

    def about(name: str) -> dict[str, str]:
        return {"units": unit} if (unit := units.get(name)) else {}

    dimensions, shape = [axis.name for axis in axes], [len(axis) for axis in axes]
    coordinates: dict[str, Any] = {
        name: (axis.name, labels, about(name)) for axis in axes for name, labels in axis.labels.items()
    }
    if times is not None:
        coordinates["time"] = "time", times, {"units": "s"}
    variables: dict[str, Any] = {}
    for name in outputs:
        # A list's length may change with the choices, as that of the cells does.
        lists = [f"{name}_{k}" for k in range(name.count("[*]"))]
        least = ([] if times is None else [len(times)]) + [0] * len(lists)
        shapes = [outcome.arrays[name].shape for outcome in outcomes if name in outcome.arrays]
        inner = [max(sizes) for sizes in zip(least, *shapes, strict=True)]
        data = np.full((len(outcomes), *inner), np.nan)
        for i, outcome in enumerate(outcomes):
            if name in outcome.arrays:
                part: Any = i, *map(slice, outcome.arrays[name].shape)
                data[part] = outcome.arrays[name]
        own = dimensions + ([] if times is None else ["time"]) + lists
        variables[name] = own, data.reshape(shape + inner), about(name)
    failures = np.array([outcome.failure for outcome in outcomes], object).reshape(shape)
    return xr.Dataset(
        variables | {"failed": (dimensions, failures != ""), "failure": (dimensions, failures)}, coordinates
    )
