"""The pictures of a refrigeration engineer: the cycle on a log p-h diagram, and where the charge is.

Each takes the component, for its connections, and a result or steady point of it, and returns the figure.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from acausal import Component, ModelError, Result, SteadyPoint, Value, part_graph, to_number
from components.fluid import Cell, Compressor, FluidPort, Volume
from components.fluid.ports import as_refrigerant
from components.media import Fluid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot_charge", "plot_cycle"]

_BAR, _KILO, _HOUR = 1e5, 1e3, 3600
_Point = tuple[float, float]  # h in kJ/kg, p in bar


def plot_cycle(
    component: Component,
    result: Result | SteadyPoint,
    ax: Axes | None = None,
    *,
    time: Value | None = None,
    fluid: Fluid | str | None = None,
    label: str | None = None,
) -> Figure:
    """Draw the refrigerant's path on a log p-h diagram, with the enthalpy that the flow carries.

    Args:
        component: The plant, for its connections.
        result: A run or a steady point of it.
        ax: The axes to draw into; by default those of a new figure.
        time: In s; the nearest output time is taken. By default the last at which the compressor runs.
        fluid: Which of several refrigerants to draw; by default that with the most ports.
        label: Names the whole path, to draw several into one `ax`. Without, each part has its color.

    Example:
        >>> from systems import HeatPump
        >>> plant = HeatPump(cells=3)
        >>> plot_cycle(plant, flatten(plant).simulate(60)).savefig("cycle.png")
    """
    graph = part_graph(component)
    medium = _refrigerant(component, graph, fluid)
    row = _row_at(result, time)
    if time is None and isinstance(result, Result):
        row = _last_running(graph, medium, result)
    paths = _paths(graph, medium, result, row)
    ax = _axes(ax)
    for name, lines in ({label: sum(paths.values(), [])} if label else paths).items():
        # NaN lifts the pen between lines, so that a part has one entry in the legend.
        points = np.array([point for line in lines for point in [*line, (np.nan, np.nan)]])
        ax.plot(*points.T, marker=".", linewidth=1.8, label=_plain(name), gid="cycle", zorder=3)
    _draw_diagram(ax, medium)
    when = f" at {result.time[row]:.5g} s" if isinstance(result, Result) and not label else ""
    ax.set_title(_plain(f"{result.model_name}, {medium.name}{when}"))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax.figure.figure


def plot_charge(component: Component, result: Result | SteadyPoint, ax: Axes | None = None) -> Figure:
    """Draw the refrigerant's mass in each part: stacked over time, or as bars for a steady point.

    Args:
        component: The plant, for its parts.
        result: A run or a steady point of it.
        ax: The axes to draw into; by default those of a new figure.

    Example:
        >>> from systems import HeatPump
        >>> plant = HeatPump(cells=3)
        >>> plot_charge(plant, flatten(plant).simulate(60)).savefig("charge.png")
    """
    graph = part_graph(component)
    volumes = [path for path, part in graph.nodes(data="part") if isinstance(part, Volume)]
    if not volumes:
        raise ModelError(f"{type(component).__name__} holds no Volume of refrigerant, so it has no charge.")
    _row_at(result, None)
    table = result.to_dataframe([_in(path, "M") for path in volumes])
    masses: dict[str, Any] = {}
    for path, name in _part_names(graph, volumes).items():
        masses[_plain(name)] = masses.get(_plain(name), 0) + table[_in(path, "M")].to_numpy()
    total = table.to_numpy().sum(axis=1)
    scale, unit = (1, "kg") if total.max() >= 1 else (_KILO, "g")
    ax = _axes(ax)
    if isinstance(result, Result):
        seconds, clock = (_HOUR, "h") if result.time[-1] >= 2 * _HOUR else (1, "s")
        layers = [scale * mass for mass in masses.values()]
        ax.stackplot(result.time / seconds, layers, labels=list(masses), alpha=0.85)
        ax.set(xlabel=f"time [{clock}]", ylabel=f"charge [{unit}]", title=result.model_name)
        ax.margins(x=0)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)
    else:
        bars = ax.barh(list(masses), [scale * mass[0] for mass in masses.values()])
        ax.bar_label(bars, [f" {scale * m[0]:.4g} ({m[0] / total[0]:.0%})" for m in masses.values()])
        ax.set(xlabel=f"charge [{unit}]", title=f"{result.model_name}: {scale * total[0]:.4g} {unit} in all")
        ax.margins(x=0.2)
        ax.invert_yaxis()
    return ax.figure.figure


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, 5.5), layout="constrained")[1]


def _in(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _row_at(result: Result | SteadyPoint, time: Value | None) -> int:
    if isinstance(result, Result) and not len(result.time):
        raise ModelError("This result has no points to plot: its run failed at once.")
    if time is None:
        return -1
    if not isinstance(result, Result):
        raise ModelError("A steady point has no time. Leave `time` out.")
    seconds = to_number(time, "s", "the time of the diagram")
    if not result.time[0] <= seconds <= result.time[-1]:
        raise ModelError(f"Give a time from {result.time[0]:g} to {result.time[-1]:g} s, not {seconds:g} s.")
    return int(np.abs(result.time - seconds).argmin())


def _last_running(graph: nx.Graph, fluid: Fluid, result: Result) -> int:
    """The row before the compressors last wind down. A start just before the end does not count."""
    parts = graph.nodes(data="part")
    names = [_in(path, "speed") for path, p in parts if isinstance(p, Compressor) and p.fluid == fluid]
    speed = sum((result[name] for name in names), np.zeros(len(result.time)))
    running = np.flatnonzero(speed > 0.01 * speed.max())
    if not running.size:
        return -1
    spells = np.split(running, np.flatnonzero(np.diff(running) > 1) + 1)
    spans = [np.ptp(result.time[rows]) for rows in spells]
    rows = spells[-2] if len(spells) > 1 and spans[-1] < spans[-2] / 5 else spells[-1]
    if rows[-1] == len(speed) - 1:
        return -1
    is_not_slowing = np.diff(speed[rows], prepend=0) >= -1e-3 * speed.max()
    return int(rows[is_not_slowing][-1])


def _plain(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")


def _refrigerant(component: Component, graph: nx.Graph, wanted: Fluid | str | None) -> Fluid:
    ports = (port for _, port in graph.nodes(data="port") if isinstance(port, FluidPort))
    counts = Counter(port.fluid for port in ports if isinstance(port.fluid, Fluid))
    name = None if wanted is None else as_refrigerant(wanted, "plot_cycle").name
    for fluid, _ in counts.most_common():
        if name in (None, fluid.name):
            return fluid
    others = f" It has {', '.join(fluid.name for fluid in counts)}." if counts else ""
    raise ModelError(f"{type(component).__name__} has no port that carries {name or 'a Fluid'}.{others}")


def _part_names(graph: nx.Graph, paths: Iterable[str]) -> dict[str, str]:
    """For each path, the outermost part that sets it apart from others. A pipe or a vessel stays whole."""
    lineages = {path: ("", *graph.nodes[path]["lineage"]) for path in paths}
    for depth in range(max(map(len, lineages.values()))):
        names = {path: lineage[: depth + 1][-1] for path, lineage in lineages.items()}
        first, *others = set(names.values())
        if others or hasattr(graph.nodes[first]["part"], "cells"):
            break
    return {path: name or type(graph.nodes[""]["part"]).__name__ for path, name in names.items()}


def _paths(
    graph: nx.Graph, fluid: Fluid, result: Result | SteadyPoint, row: int
) -> dict[str, list[list[_Point]]]:
    """By part, lines from the state at each innermost part's inlet to the states at its other ports."""
    carrying = graph.subgraph(
        path
        for path, port in graph.nodes(data="port")
        if isinstance(port, FluidPort) and port.fluid in (fluid, None)
    )
    owners = {path: owner for path, owner in graph.nodes(data="owner") if path in carrying}
    groups = [g for g in nx.connected_components(carrying) if any(graph.nodes[p]["port"].fluid for p in g)]
    # A composite's port only passes on the port of one of its parts.
    inner = [
        [
            p
            for p in sorted(group)
            if not any(_is_inside(graph, owners[other], owners[p]) for other in carrying[p])
        ]
        for group in groups
    ]
    cells = {owners[p] for ports in inner for p in ports if isinstance(graph.nodes[owners[p]]["part"], Cell)}
    names = [f"{p}.{name}" for ports in inner for p in ports for name in ("p", "m_flow", "h_outflow")]
    values = result.to_dataframe(names + [_in(cell, "h_flow") for cell in cells]).iloc[row].to_dict()

    states: dict[str, _Point] = {}
    for ports in inner:
        touching = [owners[port] for port in ports if owners[port] in cells]
        h = values[_in(touching[0], "h_flow")] if len(touching) == 1 else _delivered(ports, values)
        states |= dict.fromkeys(ports, (h / _KILO, values[f"{ports[0]}.p"] / _BAR))
    held: dict[str, list[str]] = {}
    for port, owner in owners.items():
        if port in states:
            held.setdefault(owner, []).append(port)
    passages = {owner: ports for owner, ports in held.items() if len(ports) > 1} or held
    paths: dict[str, list[list[_Point]]] = {}
    for owner, name in _part_names(graph, passages).items():
        inlet = max(passages[owner], key=lambda port: values[f"{port}.m_flow"])
        outlets = [port for port in passages[owner] if port != inlet] or [inlet]
        paths.setdefault(name, []).extend([states[inlet], states[port]] for port in outlets)
    return paths


def _is_inside(graph: nx.Graph, path: str, parent: str) -> bool:
    return parent in ("", *graph.nodes[path]["lineage"])[:-1]


def _delivered(ports: list[str], values: Mapping[str, float]) -> float:
    """The enthalpy of the mixture that flows through a connection. At rest, the plain mean."""
    flows = [max(-values[f"{port}.m_flow"], 0) + 1e-15 for port in ports]
    return float(np.average([values[f"{port}.h_outflow"] for port in ports], weights=flows))


def _draw_diagram(ax: Axes, fluid: Fluid) -> None:
    """The dome and isotherms, framed round all cycles drawn so far."""
    from matplotlib import ticker

    for artist in [artist for artist in ax.get_children() if artist.get_gid() == "diagram"]:
        artist.remove()
    h, p = np.vstack([line.get_xydata() for line in ax.lines if line.get_gid() == "cycle"]).T
    low = min(max(np.nanmin(p) * _BAR / 2, fluid.p_min), fluid.p_crit / 2)
    high = max(np.nanmax(p) * _BAR * 1.3, min(fluid.p_crit * 1.25, np.nanmax(p) * _BAR * 30))
    top = min(fluid.p_crit, fluid.p_max)
    pressures = (
        top * (min(low, top) / top) ** np.linspace(1, 0, 150) ** 2
    )  # closer together where the dome turns
    saturation = fluid.saturation(pressures, extrapolate=True)
    gap = [] if top == fluid.p_crit else [np.nan]
    dome = np.concatenate([saturation.liquid.h, gap, saturation.vapor.h[::-1]]) / _KILO
    ax.plot(
        dome,
        np.concatenate([pressures, gap, pressures[::-1]]) / _BAR,
        color="k",
        linewidth=1.2,
        gid="diagram",
    )
    left, right = np.nanmin([*dome, *h]), np.nanmax([*dome, *h])
    left, right = left - 0.04 * (right - left), right + 0.1 * (right - left)
    ax.set(
        yscale="log", xlim=(left, right), ylim=(low / _BAR, high / _BAR), xlabel="h [kJ/kg]", ylabel="p [bar]"
    )
    ax.yaxis.set_major_locator(
        ticker.LogLocator(subs=(1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 4, 6, 8))
    )
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    _draw_isotherms(ax, fluid, low, min(high, fluid.p_max), right * _KILO)


def _draw_isotherms(ax: Axes, fluid: Fluid, low: float, high: float, h_right: float) -> None:
    from matplotlib import ticker

    coldest, hottest = fluid.T_sat(low), min(fluid.state(high, h_right, extrapolate=True).T, fluid.T_max)
    for celsius in ticker.MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(
        coldest - 273.15, hottest - 273.15
    ):
        T = celsius + 273.15
        if not coldest < T < hottest:
            continue
        p = np.geomspace(low, high, 60)
        h = fluid.h_pT(p, np.full(p.shape, T), extrapolate=True)
        last = int((h < h_right).argmax())
        place, side = (h[last], p[last]), "right"
        if T < fluid.T_crit and (bubble := fluid.p_sat(T, 0, extrapolate=True)) < high:
            dew = fluid.p_sat(T, 1, extrapolate=True)
            edges = fluid.saturation(dew).vapor.h, fluid.saturation(bubble).liquid.h
            p, h = (
                np.concatenate([a[p < dew], b, a[p > bubble]]) for a, b in ((p, (dew, bubble)), (h, edges))
            )
            place, side = (sum(edges) / 2, (dew + bubble) / 2), "center"
        ax.plot(h / _KILO, p / _BAR, color="0.8", linewidth=0.7, zorder=1, gid="diagram")
        if place[1] < 0.9 * high:
            style: dict[str, Any] = {"size": 7, "color": "0.45", "ha": side, "va": "bottom", "gid": "diagram"}
            ax.text(place[0] / _KILO, place[1] / _BAR, f"{celsius:g} °C", **style)
