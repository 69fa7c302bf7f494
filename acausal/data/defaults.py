"""Which variables are shown when none is named."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from acausal.data.display import read, varying_names
from acausal.data.recorded import Recorded

_MOST_OWN = 12
_MOST_IN_A_PANEL = 4
_MOST_CONSIDERED = 40  # of one kind, so that a model of many thousand variables is not read whole
# What an engineer looks at first, by unit. A pressure drop does not belong among the pressures.
_GAUGES = ("Pa", "K", "delta_K", "kg/s", "m3/s", "W")
_DIFFERENCE = re.compile(r"(?:^|\.)d[pT](?:_\w+)?$")
_UNSEEN = 1e-4  # of a curve's size: two that differ by less would hide each other
_AMOUNTS = ("kg", "J")


def default_names(solution: Recorded) -> list[list[str]]:
    """The model's own variables and the inputs that follow a signal, grouped by unit.

    Where those hold no pressure, temperature, flow or power, some of its parts' are added.
    """
    names = varying_names(solution) or list(solution)
    variables = [name for name in names if name not in solution.parameters]
    own = [name for name in variables if "." not in name]
    groups = _by_unit(solution, [name for name in names if name in solution.parameters or "." not in name])
    covered = {solution.unit(name) for name in own}
    if len(covered & set(_GAUGES)) < 3:
        for unit in (unit for unit in _GAUGES if unit not in covered):
            of_parts = [n for n in variables if solution.unit(n) == unit and not _DIFFERENCE.search(n)]
            if chosen := _telling(solution, of_parts):
                groups.setdefault(unit, []).extend(chosen)
    if not own and not groups.keys() & set(_GAUGES):
        rates = [name for name in variables if solution.unit(name) not in _AMOUNTS] or variables
        top = min((name.count(".") for name in rates), default=0)
        nearest = [name for name in rates if name.count(".") == top]
        groups = _by_unit(solution, [name for name in names if name in solution.parameters] + nearest)
    return list(groups.values())


def _by_unit(solution: Recorded, names: Iterable[str]) -> dict[str, list[str]]:
    """A list's members stand as one name with `[*]`. What has no unit is a group of its own."""
    patterns = {re.sub(r"\[\d+\]", "[*]", name): name for name in names}
    groups: dict[str, list[str]] = {}
    for pattern, name in list(patterns.items())[:_MOST_OWN]:
        unit = solution.unit(name)
        key = unit if unit and unit != "1" else f"[{name}]"
        groups.setdefault(key, []).append(pattern if pattern in solution else name)
    return groups


def _look_alike(a: np.ndarray, b: np.ndarray) -> bool:
    return np.allclose(a, b, rtol=0, atol=_UNSEEN * np.nanmax(b, initial=0), equal_nan=True)


def _telling(solution: Recorded, names: list[str]) -> list[str]:
    """A few that differ from each other: those near the top, and of a list of cells only its two ends."""
    members: dict[str, list[str]] = {}
    for name in names:
        members.setdefault(re.sub(r"\[\d+\]", "[*]", name), []).append(name)
    ends = dict.fromkeys(name for same in members.values() for name in (same[0], same[-1]))
    ranked = sorted(ends, key=lambda name: name.count(".") + name.count("["))[:_MOST_CONSIDERED]
    # Of one cell among many, only the pressure and the temperature say much.
    unit = solution.unit(ranked[0]) if ranked else None
    if unit in ("W", "kg/s", "delta_K"):
        ranked = [name for name in ranked if "[" not in name] or ([] if unit == "delta_K" else ranked)
    chosen: dict[str, np.ndarray] = {}
    for quantity in read(solution, ranked):
        size = np.abs(quantity.values)
        # Both ends of a connection have the same values, but for a flow's sign.
        twin = next((n for n, v in chosen.items() if _look_alike(np.abs(v), size)), None)
        if twin is not None and chosen[twin].sum() < 0 < quantity.values.sum():
            del chosen[twin]
        elif twin is not None or len(chosen) == _MOST_IN_A_PANEL or not size.any():
            continue
        chosen[quantity.name] = quantity.values
    # What a boundary holds fixed, such as a large flow of water, would flatten the curves that move.
    moving = [name for name, values in chosen.items() if np.ptp(values) > 1e-6 * np.abs(values).max()]
    return moving if unit in ("kg/s", "m3/s") and len(moving) > 1 else list(chosen)
