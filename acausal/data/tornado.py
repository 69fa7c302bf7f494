"""The tornado plot: how far each parameter moves one output."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acausal.data.display import Quantity, readable
from acausal.data.plots import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KELVINS_IN = {"K": 1.0, "degC": 1.0, "°C": 1.0, "degF": 5 / 9, "°F": 5 / 9}


class Influence(NamedTuple):
    """A parameter with its value in `unit`, and the output's derivative by it."""

    name: str
    value: float
    unit: str | None
    derivative: float


def draw_tornado(
    ax: Axes | None,
    title: str,
    output: Quantity,
    influences: Sequence[Influence],
    share: float,
    kelvins: float,
) -> Axes:
    """Each parameter moves by `share` of its value. A temperature has no natural zero, so by `kelvins`."""
    import matplotlib.pyplot as plt

    bars = []
    for name, value, unit, derivative in influences:
        if unit in _KELVINS_IN:
            bars.append((derivative * kelvins / _KELVINS_IN[unit], f"{name} ± {kelvins:g} K"))
        else:
            (shown,) = readable([Quantity(name, np.array(value), unit)])
            level = f"{float(shown.values):.4g} {shown.unit or ''}".strip()
            bars.append((derivative * value * share, f"{name} ± {100 * share:g} % of {level}"))
    bars.sort(key=lambda bar: abs(bar[0]))
    changes = np.array([change for change, _ in bars])
    effects = Quantity(output.name, changes * _KELVINS_IN.get(output.unit or "", 1), output.unit)
    if output.unit in _KELVINS_IN:
        effects = Quantity(output.name, effects.values, "delta_K")
    (effects,), (output,) = readable([effects]), readable([output])

    if ax is None:
        _, ax = plt.subplots(figsize=(7.5, 1.8 + 0.35 * len(bars)), layout="constrained")
    places = range(len(bars))
    ax.barh(places, effects.values, label="parameter raised")
    ax.barh(places, -effects.values, label="parameter lowered")
    ax.set_yticks(places, [plain(label) for _, label in bars])
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_xlabel(plain(f"change of {effects.label}"))
    level = (
        f" = {float(output.values[0]):.4g} {output.unit or ''}".rstrip() if output.values.size == 1 else ""
    )
    ax.set_title(plain(f"What moves {output.name}{level}\n{title}"), size="medium")
    ax.grid(axis="x", alpha=0.3)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.4, ncols=2, frameon=False)
    return ax
