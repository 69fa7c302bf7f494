"""Choosing variables by name, and the units in which engineers read them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from acausal.data.recorded import Recorded
from acausal.data.signals import Array
from acausal.errors import ModelError
from acausal.language.units import convert, si_unit
from acausal.program.signals import Signal

#: One name or several. Those in an inner list belong together, as in one panel of a plot.
Selection: TypeAlias = str | Sequence[str | Sequence[str]] | None

_WITH_UNIT = re.compile(r"(.*\S)\s+\[([^\[\]]+)\]")
# By declared unit: (shown unit, scale, offset, least size at which it is chosen). This spares loading pint.
_ENGINEERING: dict[str, list[tuple[str, float, float, float]]] = {
    "Pa": [("bar", 1e-5, 0, 1e3)],
    "K": [("°C", 1, -273.15, 100)],  # what stays below 100 K is cryogenic, or an undeclared difference
    "delta_K": [("K", 1, 0, 0)],
    "degC": [("°C", 1, 0, 0)],
    "W": [("MW", 1e-6, 0, 1e7), ("kW", 1e-3, 0, 1e3)],
    "J": [("MJ", 1e-6, 0, 1e7), ("kJ", 1e-3, 0, 1e3)],
    "kg": [("kg", 1, 0, 1), ("g", 1e3, 0, 0)],
    "kg/s": [("kg/s", 1, 0, 1), ("g/s", 1e3, 0, 0)],
    "J/kg": [("kJ/kg", 1e-3, 0, 0)],
    "m3/s": [("m³/h", 3600, 0, 0)],
    "rev/s": [("rpm", 60, 0, 0)],
    "s": [("h", 1 / 3600, 0, 7200)],
    "1": [("", 1, 0, 0)],
}


@dataclass(frozen=True)
class Quantity:
    """A variable's values, time first, with a further axis for each `[*]` in its name."""

    name: str
    values: Array
    unit: str | None
    is_unit_chosen: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def members(self, solution: Recorded) -> list[Quantity]:
        """One quantity for each variable that the name stands for."""
        if self.values.ndim == 1:
            return [self]
        names = np.ravel(solution._own_names(self.name)).tolist()
        columns = self.values.reshape(len(self.values), len(names)).T
        return [replace(self, name=name, values=column) for name, column in zip(names, columns, strict=True)]


def split_unit(name: str) -> tuple[str, str | None]:
    """The path and the wanted unit of "pipe.p [kPa]"."""
    match = _WITH_UNIT.fullmatch(name) if isinstance(name, str) else None
    return (match[1], match[2]) if match else (name, None)


def groups_of(names: Selection) -> list[list[str]]:
    if isinstance(names, str):
        return [[names]]
    try:
        groups = [[item] if isinstance(item, str) else list(item) for item in names]  # type: ignore[union-attr]
    except TypeError:
        groups = []
    if not groups or not all(groups):
        raise ModelError(f"Give a name or a list of names, such as ['pipe.cells[0].p'], not {names!r:.60}.")
    return groups


def flat_names(names: Selection) -> list[str]:
    return list(dict.fromkeys(name for group in groups_of(names) for name in group))


def read(solution: Recorded, names: Sequence[str]) -> list[Quantity]:
    """In the declared units, or in those that the names ask for. All are computed in one pass."""
    requests = [split_unit(name) for name in names]
    own = [np.array(solution._own_names(path)) for path, _ in requests]
    if not own:
        return []
    table = solution._columns.read([name for many in own for name in many.ravel().tolist()])
    blocks = np.split(table, np.cumsum([many.size for many in own])[:-1], axis=1)
    quantities = []
    for (path, wanted), many, block in zip(requests, own, blocks, strict=True):
        values, unit = block.reshape(len(block), *many.shape), solution._units.get(str(many.flat[0]))
        if wanted is None:
            quantities.append(Quantity(path, values, unit))
        else:
            quantities.append(Quantity(path, in_unit(values, unit, wanted, path), wanted, True))
    return quantities


def in_unit(values: Array, declared: str | None, wanted: str, name: str) -> Array:
    """What has no declared unit, as an attribute that holds an expression, is in SI."""
    if declared == wanted or (declared is None and wanted in _ENGINEERING and wanted != "degC"):
        return values
    for source in [declared] if declared else _ENGINEERING:
        for unit, scale, offset, _ in _ENGINEERING.get(source, []):
            if unit == wanted:
                return values * scale + offset
    return convert(values, declared or si_unit(wanted, f"'{name}'"), wanted, f"'{name}'")


def readable(quantities: Sequence[Quantity]) -> list[Quantity]:
    """In engineering units. Those with one declared unit get the same, so that they can be compared."""
    sizes: dict[str | None, float] = {}
    for quantity in quantities:
        finite = np.abs(quantity.values[np.isfinite(quantity.values)])
        sizes[quantity.unit] = max(sizes.get(quantity.unit, 0.0), finite.max(initial=0.0))
    shown = []
    for quantity in quantities:
        choices = [] if quantity.is_unit_chosen else _ENGINEERING.get(quantity.unit or "", [])
        for unit, scale, offset, least in choices:
            if sizes[quantity.unit] >= least:
                quantity = replace(quantity, values=quantity.values * scale + offset, unit=unit)
                break
        shown.append(quantity)
    return shown


def varying_names(solution: Recorded) -> list[str]:
    """Every variable, and the inputs that follow a signal."""
    return [
        name
        for name in solution
        if name not in solution.parameters or isinstance(solution.given.get(name), Signal)
    ]
