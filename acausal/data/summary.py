"""A few figures of a result, as a table for a terminal or a notebook."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from acausal.data.defaults import default_names
from acausal.data.display import Quantity, Selection, flat_names, read, readable
from acausal.data.recorded import Recorded
from acausal.data.signals import Array

Rows = list[list[str]]

#: Of a name with `[*]`, "start" and "end" are means over its variables.
FIGURES: dict[str, Callable[[Array], Any]] = {
    "start": lambda values: values[0].mean(),
    "end": lambda values: values[-1].mean(),
    "min": np.min,
    "max": np.max,
}


def summary_rows(solution: Recorded, names: Selection = None) -> Rows:
    """A heading, and a row for each name."""
    chosen = default_names(solution) if names is None else names
    quantities = [readable([q])[0] for q in read(solution, flat_names(chosen) if len(solution) else [])]
    if not hasattr(solution, "time"):
        members = [member for quantity in quantities for member in quantity.members(solution)]
        return [["", "", "steady"], *([q.name, q.unit or "", number(q.values[0])] for q in members)]
    rows = [
        [_name(q), q.unit or "", *(number(_rounded(figure(q.values), q)) for figure in FIGURES.values())]
        for q in quantities
        if q.values.size
    ]
    return [["", "", *FIGURES], *rows]


def comparison(runs: Mapping[str, Recorded], names: Selection) -> list[tuple[Quantity, str, list[float]]]:
    """For each name and figure, its value in each run, in one unit."""
    wanted = flat_names(names)
    by_run = [read(run, wanted) for run in runs.values()]
    is_transient = any(hasattr(run, "time") for run in runs.values())
    lines = []
    for same in map(readable, zip(*by_run, strict=True)):
        for title, figure in FIGURES.items() if is_transient else [("", FIGURES["end"])]:
            named = Quantity(_name(same[0]), same[0].values, same[0].unit)
            lines.append((named, title, [_rounded(figure(q.values), q) for q in same]))
    return lines


def _rounded(value: float, quantity: Quantity) -> float:
    """Zero for what is only round-off beside the quantity's other values."""
    return (
        0.0 if abs(value) < 1e-14 * np.nan_to_num(np.abs(quantity.values), posinf=0).max() else float(value)
    )


def _name(quantity: Quantity) -> str:
    return quantity.name if quantity.values.ndim == 1 else f"{quantity.name} (mean)"


def number(value: float) -> str:
    return f"{value + 0.0:.5g}"


def as_text(rows: Sequence[Sequence[str]], left: int = 2) -> str:
    """The first `left` columns are words, and the others are aligned as numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row))
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def as_html(caption: str, rows: Rows) -> str:
    body = "".join(
        f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>"
        for tag, row in zip(["th"] + ["td"] * len(rows), rows, strict=False)
    )
    return f"<p>{html.escape(caption)}</p><table>{body}</table>"
