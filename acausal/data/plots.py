"""Plots of results over time and along a list of cells, in engineering units."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.data.defaults import default_names
from acausal.data.display import Quantity, Selection, flat_names, groups_of, read, readable
from acausal.data.export import FilePath, writing
from acausal.data.recorded import Recorded
from acausal.data.signals import Array, as_numbers
from acausal.errors import DataError, ModelError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES: Sequence[Any] = ("-", "--", ":", "-.")
_MOST_PANELS = 24
_PROFILE_TIMES = 5
_BRIEF = 0.03  # of a run's length: a spike lasts no longer
_FLATTENING = 2  # a spike is cut off if it would stretch the axis by more than this


@dataclass(frozen=True)
class _Curve:
    run: int
    quantity: Quantity


def new_figure(size: tuple[float, float], file: FilePath | None, **options: Any) -> Figure:
    """One that `plt.show()` and a notebook will show, unless it goes to a file, which needs no pyplot."""
    if file is None:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=size, **options)
    from matplotlib.figure import Figure

    return Figure(figsize=size, **options)


def finished(figure: Figure, file: FilePath | None) -> Figure:
    if file is not None:
        formats = figure.canvas.get_supported_filetypes()
        if Path(file).suffix[1:].lower() not in formats:
            raise DataError(f"Cannot write a picture to {file}. End its name with .png, .pdf or .svg.")
        with writing(file) as scratch:
            figure.savefig(scratch, dpi=110)
    return figure


def plain(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")


def plot_runs(
    runs: Mapping[str, Recorded] | Sequence[Recorded],
    names: Selection = None,
    *,
    file: FilePath | None = None,
    title: str | None = None,
) -> Figure:
    """Draw several results, or several steady points, over each other.

    Args:
        runs: A list of them, or a mapping whose keys are their labels.
        names: Each gets a panel, and those in an inner list share one. A name may ask for a unit: "p [kPa]".
        file: A .png, .pdf or .svg to write. Without, `matplotlib.pyplot.show()` or a notebook shows it.
        title: By default the first model's name.

    Example:
        >>> from components.control import FirstOrder
        >>> lag = flatten(FirstOrder(u=1, y_start=0))
        >>> runs = {f"{tau} s": lag.simulate(20, {"time_constant": tau}) for tau in (2, 5)}
        >>> figure = plot_runs(runs, "y", file="lags.png")
    """
    labeled = _labeled(runs)
    solutions, labels = list(labeled.values()), list(labeled)
    panels = _panels(solutions, default_names(solutions[0]) if names is None else names)
    is_transient = hasattr(solutions[0], "time")
    has_legend = len(labels) > 1
    figure, axes = _grid(len(panels), file, title or solutions[0].model_name, len(labels), is_transient)
    clocks = readable([Quantity("time", solution._times, "s") for solution in solutions])
    for ax, curves in zip(axes, panels, strict=True):
        if is_transient:
            _draw_series(ax, curves, clocks, has_legend)
        elif all(curve.quantity.values.ndim == 2 for curve in curves):
            _draw_steady_profiles(ax, curves, has_legend)
        else:
            _draw_values(ax, curves, solutions)
    if is_transient:
        for ax in axes[-_columns(len(axes)) :]:
            ax.set_xlabel(clocks[0].label)
    if has_legend:
        from matplotlib.lines import Line2D

        lines = [Line2D([], [], color=f"C{run}") for run in range(len(labels))]
        top = 1 - 0.4 / figure.get_figheight()
        figure.legend(lines, labels, loc="upper center", bbox_to_anchor=(0.5, top), ncols=4, frameon=False)
    return finished(figure, file)


def plot_profile(
    solution: Recorded, names: Selection, times: Any, positions: Any, file: FilePath | None
) -> Figure:
    panels = _panels([solution], names)
    rows = _rows_at(solution._times, times)
    for curve in (curve for curves in panels for curve in curves):
        name, values = curve.quantity.name, curve.quantity.values
        if values.ndim != 2:
            raise ModelError(f"A profile needs a name with one [*], such as 'pipe.cells[*].p', not '{name}'.")
        if positions is not None and len(positions) != values.shape[1]:
            raise ModelError(
                f"'{name}' has {values.shape[1]} values, but there are {len(positions)} positions."
            )
    x = None if positions is None else as_numbers(positions, "m", "the positions")
    is_transient = hasattr(solution, "time")
    figure, axes = _grid(len(panels), file, solution.model_name, len(rows) + is_transient, False)
    for ax, curves in zip(axes, panels, strict=True):
        for k, curve in enumerate(curves):
            for row, color in zip(rows, _shades(len(rows)) if is_transient else [f"C{k}"], strict=True):
                _draw_profile(ax, curve.quantity, row, x, color=color, linestyle=_DASHES[k % 4])
        _label(ax, curves, by_dashes=is_transient)
    if is_transient:
        clock = readable([Quantity("time", solution._times[rows], "s")])[0]
        labels = [f"{time:.4g} {clock.unit}" for time in clock.values]
        top = 1 - 0.4 / figure.get_figheight()
        lines = axes[0].lines[: len(rows)]
        figure.legend(lines, labels, loc="upper center", bbox_to_anchor=(0.5, top), ncols=5, frameon=False)
    return finished(figure, file)


def _labeled(runs: Any) -> dict[str, Recorded]:
    if isinstance(runs, list | tuple):
        runs = {f"run {i + 1}": run for i, run in enumerate(runs)}
    elif hasattr(runs, "_times"):
        runs = {"": runs}
    if not isinstance(runs, Mapping) or not runs or not all(hasattr(run, "_times") for run in runs.values()):
        raise ModelError("Give the runs as a list of results, or by label: {'levy': first, 'zivi': second}.")
    if len({hasattr(run, "time") for run in runs.values()}) > 1:
        raise ModelError("Results and steady points cannot share a plot. Give runs of one kind.")
    return {plain(str(label)): run for label, run in runs.items()}


def _panels(solutions: Sequence[Recorded], names: Selection) -> list[list[_Curve]]:
    """A panel has one axis, so a group with several units is split."""
    if not all(len(solution._times) for solution in solutions):
        raise ModelError("This result has no points to plot: its run failed at once.")
    wanted = flat_names(names)
    by_run = [dict(zip(wanted, read(solution, wanted), strict=True)) for solution in solutions]
    panels: list[list[_Curve]] = []
    for group in groups_of(names):
        shown = readable([quantities[name] for name in group for quantities in by_run])
        by_unit: dict[str | None, list[_Curve]] = {}
        for i, quantity in enumerate(shown):
            by_unit.setdefault(quantity.unit, []).append(_Curve(i % len(by_run), quantity))
        panels += by_unit.values()
    if len(panels) > _MOST_PANELS:
        raise ModelError(
            f"{len(panels)} panels are more than the {_MOST_PANELS} that fit a figure. "
            "Put names in inner lists to share a panel, or use [*]."
        )
    return panels


def _columns(panels: int) -> int:
    return 1 if panels < 4 else 2 if panels < 11 else 3


def _grid(
    count: int, file: FilePath | None, title: str, labels: int, share_x: bool
) -> tuple[Figure, list[Axes]]:
    """The margins are fixed, since an automatic layout draws everything twice."""
    columns = _columns(count)
    rows = math.ceil(count / columns)
    head = 0.75 + (0.25 * math.ceil(labels / 4) if labels > 1 else 0)
    width, height = 2.5 + 5 * columns - (columns > 1), head + 0.6 + 2.2 * rows + (rows == 1)
    figure = new_figure((width, height), file)
    margins = {
        "left": 1.1 / width,
        "right": 1 - 0.3 / width,
        "bottom": 0.6 / height,
        "top": 1 - head / height,
    }
    grid = figure.add_gridspec(rows, columns, hspace=0.38 if share_x else 0.5, wspace=0.24, **margins)
    axes: list[Axes] = []
    for i in range(count):
        ax = figure.add_subplot(grid[divmod(i, columns)], sharex=axes[0] if axes and share_x else None)
        ax.grid(alpha=0.3)
        ax.ticklabel_format(useOffset=False)
        axes.append(ax)
    figure.suptitle(plain(title), y=1 - 0.15 / height)
    return figure, axes


def _shades(count: int) -> list[Any]:
    from matplotlib import colormaps

    return list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def _draw_series(ax: Axes, curves: list[_Curve], clocks: list[Quantity], color_is_run: bool) -> None:
    names = _names(curves)
    for curve in curves:
        k, values = names.index(curve.quantity.name), curve.quantity.values
        lines = ax.plot(
            clocks[curve.run].values,
            values.reshape(len(values), -1),
            color=f"C{curve.run if color_is_run else k}",
            linestyle=_DASHES[k % 4] if color_is_run else "-",
            linewidth=1.5 if values.ndim == 1 else 1,
            marker="o" if len(values) == 1 else None,
        )
        if len(curves) == 1 and len(lines) > 1:
            for line, color in zip(lines, _shades(len(lines)), strict=True):
                line.set_color(color)
            _legend(ax, [lines[0], lines[-1]], ["first", "last"])
    ax.margins(x=0)
    if not curves[0].quantity.unit:
        _frame_without_spikes(ax, [(clocks[curve.run].values, curve.quantity.values) for curve in curves])
    _label(ax, curves, by_dashes=color_is_run)


def _frame_without_spikes(ax: Axes, series: list[tuple[Array, Array]]) -> None:
    """A ratio such as a COP shoots up while its divisor starts from zero. That may leave the panel."""
    lasting = []
    for time, values in series:
        evenly = np.searchsorted(time, np.linspace(time[0], time[-1], 1000)).clip(0, len(time) - 1)
        columns = np.nan_to_num(values.reshape(len(values), -1)[evenly], posinf=0, neginf=0)
        lasting += [*np.quantile(columns, [_BRIEF, 1 - _BRIEF], axis=0).ravel()]
    low, high = min(lasting), max(lasting)
    margin = max(0.2 * (high - low), 0.05 * max(abs(low), abs(high)))
    least, most = ax.dataLim.intervaly
    is_fraction = 0 <= least <= most <= 1  # such as an opening or a switch, whose brief changes matter
    if margin and not is_fraction and most - least > _FLATTENING * (high - low + 2 * margin):
        ax.set_ylim(max(low - margin, least - margin / 4), min(high + margin, most + margin / 4))
        beyond = [f"{value:.3g}" for value in (least, most) if not low - margin <= value <= high + margin]
        note = f"briefly {' and '.join(beyond)}, off the scale"
        ax.text(0.99, 0.98, note, transform=ax.transAxes, ha="right", va="top", size="small", color="0.3")


def _draw_steady_profiles(ax: Axes, curves: list[_Curve], color_is_run: bool) -> None:
    names = _names(curves)
    counts = {curve.quantity.values.shape[1] for curve in curves}
    for curve in curves:
        k, count = names.index(curve.quantity.name), curve.quantity.values.shape[1]
        style = (
            {"color": f"C{curve.run}", "linestyle": _DASHES[k % 4]} if color_is_run else {"color": f"C{k}"}
        )
        _draw_profile(
            ax, curve.quantity, 0, (np.arange(count) + 0.5) / count if len(counts) > 1 else None, **style
        )
    if len(counts) > 1:
        ax.set_xlabel("share of the length")
    _label(ax, curves, by_dashes=color_is_run)


def _draw_profile(ax: Axes, quantity: Quantity, row: int, x: Array | None, **style: Any) -> None:
    values = quantity.values[row]
    ax.plot(
        np.arange(len(values)) if x is None else x, values, marker="." if len(values) < 41 else "", **style
    )
    if x is None:
        ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(f"index in {plain(quantity.name.split('[*]')[0])}" if x is None else "position [m]")


def _draw_values(ax: Axes, curves: list[_Curve], solutions: Sequence[Recorded]) -> None:
    """Dots and not bars, since a temperature's zero means nothing."""
    dots = [replace(c, quantity=member) for c in curves for member in c.quantity.members(solutions[c.run])]
    names = _names(dots)
    for dot in dots:
        x = names.index(dot.quantity.name) + 0.8 * ((dot.run + 0.5) / len(solutions) - 0.5)
        ax.plot(x, dot.quantity.values[0], "o", color=f"C{dot.run}")
        if len(dots) <= 8:
            value = dot.quantity.values[0]
            ax.annotate(
                f"{value:.4g}", (x, value), (0, 6), textcoords="offset points", ha="center", size="small"
            )
    ax.set_xticks(range(len(names)), map(plain, names), size="small", rotation=20 * (len(names) > 4))
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.margins(y=0.25)
    ax.set_ylabel(plain(dots[0].quantity.unit or ""))


def _names(curves: list[_Curve]) -> list[str]:
    return list(dict.fromkeys(curve.quantity.name for curve in curves))


def _label(ax: Axes, curves: list[_Curve], by_dashes: bool) -> None:
    from matplotlib.lines import Line2D

    names, first = _names(curves), curves[0].quantity
    low, high = ax.get_ylim()
    if high - low < 1e-7 * abs(high):  # round-off is no signal
        ax.set_ylim(low - 0.01 * abs(low), high + 0.01 * abs(high))
    if len(names) == 1:
        ax.set_ylabel(plain(textwrap.fill(first.label, 26)))
        return
    ax.set_ylabel(plain(first.unit or ""))
    lines = [
        Line2D([], [], color="0.3", linestyle=_DASHES[k % 4]) if by_dashes else Line2D([], [], color=f"C{k}")
        for k in range(len(names))
    ]
    _legend(ax, lines, names)


def _legend(ax: Axes, lines: Sequence[Any], names: Sequence[str]) -> None:
    """Above the panel if it fits in one or two rows there, where it hides no curve."""
    style: dict[str, Any] = {"fontsize": "small", "handlelength": 1.6, "columnspacing": 1.0}
    for rows in (1, 2):
        columns = [names[i : i + rows] for i in range(0, len(names), rows)]
        if sum(max(map(len, column)) + 7 for column in columns) <= 68:
            style |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0, "frameon": False}
            style |= {"ncols": len(columns), "labelspacing": 0.1, "borderpad": 0.2}
            break
    ax.legend(lines, [plain(name) for name in names], **style)


def _rows_at(time: Array, wanted: Any) -> list[int]:
    """The output points nearest to the wanted times; by default a few from start to end."""
    if wanted is None:
        times = np.linspace(time[0], time[-1], _PROFILE_TIMES)
    else:
        times = as_numbers(wanted if np.ndim(wanted) else [wanted], "s", "the times of the profile")
    if not times.size or not ((times >= time[0]) & (times <= time[-1])).all():
        raise ModelError(f"Give times from {time[0]:g} to {time[-1]:g} s, which this result covers.")
    return list(dict.fromkeys(int(np.abs(time - t).argmin()) for t in times))
