"""How the parts of a component are connected: as a graph, and as a picture."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from casadi import SX

from acausal.compiler.connections import connection_graph
from acausal.compiler.flat import Source
from acausal.compiler.tree import Tree, statements, walk
from acausal.data.export import FilePath
from acausal.data.plots import finished, new_figure, plain
from acausal.errors import ModelError
from acausal.language.component import Component
from acausal.language.graph import symbols_in
from acausal.language.statements import Connection
from acausal.language.variables import Input, Parameter

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BOXES = 200
_SIGNAL = "signal"


def part_graph(component: Component) -> nx.Graph:
    """The parts and ports of a component, at every depth. It need not be a complete model.

    A node is a path, and "" is the component. A part's node has the object as `part`. A port's node has it as
    `port`, and the path of the innermost part that holds it as `owner`. An edge joins two connected ports.
    """
    return _graph(*_survey(component))


def _survey(component: Component) -> tuple[Tree, list[tuple[Connection, Source]]]:
    if not isinstance(component, Component):
        raise ModelError(
            f"Give an instance of a Component, as it is passed to flatten(), not {component!r:.60}."
        )
    tree = walk(component)
    said = [item for path, part in tree.components for item in statements(path, part, "equations")]
    return tree, [(statement, source) for statement, source in said if isinstance(statement, Connection)]


def _is_signal(connection: Connection) -> bool:
    return any(isinstance(end, Input) for end in connection.ends)


def _graph(tree: Tree, connections: list[tuple[Connection, Source]]) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from((path, {"part": part}) for path, part in tree.components)
    for key, (path, port) in tree.ports.items():
        graph.add_node(path, port=port, owner=max(tree.holders[key], key=len))
    joined = connection_graph(tree, [item for item in connections if not _is_signal(item[0])])
    graph.add_edges_from((a.name, b.name) for a, b in joined.edges)
    return graph


def plot_connections(component: Component, depth: int = 1, *, file: FilePath | None = None) -> Figure:
    """Draw the parts of a component and what connects them. `depth=2` shows the parts inside those too.

    Each kind of port has its color, and a dashed arrow leads to each input that a variable drives.
    """
    if not (isinstance(depth, int) and depth >= 1):
        raise ModelError(f"depth is {depth!r}. Give a whole number, 1 or more.")
    tree, connections = _survey(component)
    graph = _graph(tree, connections)
    owners = [owner for _, owner in graph.nodes(data="owner") if owner is not None]
    parts = {path: part for path, part in tree.components if path}

    def box_of(path: str) -> str | None:
        """The part that stands for a path in the picture."""
        steps = path.split(".")
        around = [prefix for i in range(len(steps)) if (prefix := ".".join(steps[: i + 1])) in parts]
        visible = around[:1] + [part for part in around[1:depth] if part in with_ports]
        return visible[-1] if visible else None

    with_ports = {
        ".".join(owner.split(".")[: i + 1]) for owner in owners for i in range(owner.count(".") + 1)
    }
    picture = nx.Graph()
    _add_connections(picture, graph, box_of)
    _add_signals(picture, tree, connections, box_of)
    if not picture:
        picture.add_nodes_from(dict.fromkeys(filter(None, map(box_of, parts))) or [type(component).__name__])
    if len(picture) > _MOST_BOXES:
        raise ModelError(
            f"{len(picture)} parts are too many for one picture. Lower depth, or draw one of its parts."
        )
    figure = _draw(picture, parts, file)
    figure.suptitle(type(component).__name__)
    return finished(figure, file)


def _add_connections(picture: nx.Graph, graph: nx.Graph, box_of: Any) -> None:
    """A port that a composite only passes on is left out. Three or more boxes meet in a dot."""
    ports = graph.subgraph(path for path, port in graph.nodes(data="port") if port is not None)
    order = {path: i for i, path in enumerate(graph)}
    for group in sorted(sorted(group, key=order.__getitem__) for group in nx.connected_components(ports)):
        ends: dict[str, str] = {}
        for path in group:
            owner = graph.nodes[path]["owner"]
            if box := box_of(owner):
                ends.setdefault(box, path.removeprefix(f"{box}.") if path.startswith(f"{box}.") else "")
            if "." not in path:  # the component's own port
                ends[path] = ""
        opened = [box for box in ends if any(other.startswith(f"{box}.") for other in ends)]
        ends = {box: label for box, label in ends.items() if box not in opened}
        if len(group) == 1:
            picture.add_nodes_from(ends)
        kind = type(graph.nodes[group[0]]["port"]).__name__
        if len(ends) == 2:
            _link(picture, kind, *ends.items())
        elif len(ends) > 2:
            for end in ends.items():
                _link(picture, kind, end, ((group[0],), ""))


def _add_signals(
    picture: nx.Graph, tree: Tree, connections: list[tuple[Connection, Source]], box_of: Any
) -> None:
    paths = {declared.element_hash(): path for path, declared in tree.declared}
    varying = {
        d.element_hash() for _, d in tree.declared if isinstance(d, Input) or not isinstance(d, Parameter)
    }
    bindings: list[tuple[Any, Any]] = [(d.value, d) for _, d in tree.declared if isinstance(d, Input)]
    for connection in (connection for connection, _ in connections if _is_signal(connection)):
        driver, *driven = connection.ends if isinstance(connection.ends[-1], Input) else connection.ends[::-1]
        bindings += [(driver, end) for end in driven if isinstance(end, Input)]
    for driver, driven in bindings:
        target = paths.get(driven.element_hash(), "")
        for key in symbols_in(driver) if isinstance(driver, SX) else []:
            source, sink = box_of(paths.get(key, "")), box_of(target)
            if key in varying and source and sink and source != sink:
                _link(picture, _SIGNAL, (source, ""), (sink, target.removeprefix(f"{sink}.")))


def _link(picture: nx.Graph, kind: str, first: tuple[Any, str], second: tuple[Any, str]) -> None:
    """Parallel connections between two lists of ports become one line."""
    if not picture.has_edge(first[0], second[0]):
        picture.add_edge(first[0], second[0], lines={})
    lines = picture.edges[first[0], second[0]]["lines"]
    key = kind, first[0], first[1].split("[")[0], second[0], second[1].split("[")[0]
    lines[key] = (
        tuple(f"{key[i]}[*]" if key[i] else "" for i in (2, 4)) if key in lines else (first[1], second[1])
    )


def _layout(picture: nx.Graph) -> dict[Any, np.ndarray]:
    """Each connected group lies along its longest extent, below the one before. An edge is about 1 long."""
    places: dict[Any, np.ndarray] = {}
    top = 0.0
    order = {node: i for i, node in enumerate(picture)}
    for group in sorted(nx.connected_components(picture), key=len, reverse=True):
        part = nx.Graph()
        part.add_nodes_from(sorted(group, key=order.__getitem__))
        part.add_edges_from(picture.edges(part))
        points = np.zeros((1, 2))
        if len(part) > 1:
            distances = nx.floyd_warshall_numpy(part)
            starts = [nx.circular_layout(part), *(nx.random_layout(part, seed=seed) for seed in range(4))]
            trials = [np.array(list(nx.kamada_kawai_layout(part, pos=start).values())) for start in starts]
            points = min((_fitted(trial, distances) for trial in trials), key=lambda fit: round(fit[0], 3))[1]
            points = points @ np.linalg.svd(points, full_matrices=False)[2].T
            points[:, 0] *= -1 if points[0, 0] > 0 else 1
        points[:, 1] += top - points[:, 1].max()
        top = points[:, 1].min() - 0.6
        places |= dict(zip(part, points, strict=True))
    return places


def _fitted(points: np.ndarray, distances: np.ndarray) -> tuple[float, np.ndarray]:
    """How far a layout is from the graph's distances, and the layout at the scale that fits them best."""
    apart = distances > 0
    ratios = np.linalg.norm(points[:, None] - points, axis=2)[apart] / distances[apart]
    scale = ratios.sum() / (ratios**2).sum()
    return float(((scale * ratios - 1) ** 2).mean()), scale * (points - points.mean(axis=0))


def _draw(picture: nx.Graph, parts: dict[str, Component], file: FilePath | None) -> Figure:
    from matplotlib.lines import Line2D

    places = _layout(picture)
    low, high = np.min([*places.values()], axis=0) - 0.45, np.max([*places.values()], axis=0) + 0.45
    width, height = np.clip((high - low) * (2.7, 1.9) + (0, 0.8), (5, 2.5), 60)
    figure = new_figure((width, height), file)
    ax = figure.add_axes(
        (0, 0.4 / height, 1, 1 - 0.8 / height), xlim=(low[0], high[0]), ylim=(low[1], high[1])
    )
    ax.set_axis_off()
    boxes = {}
    for node, (x, y) in places.items():
        if isinstance(node, tuple):
            ax.plot(x, y, "o", color="0.2", zorder=3)
            continue
        text = f"{node}\n{type(parts[node]).__name__}" if node in parts else node
        style = {
            "boxstyle": "round,pad=0.45",
            "facecolor": "#eef2f7" if node in parts else "white",
            "edgecolor": "0.3",
        }
        boxes[node] = ax.text(x, y, plain(text), ha="center", va="center", size=9, bbox=style, zorder=3)
    colors: dict[str, str] = defaultdict(lambda: f"C{len(colors) - 1}", {_SIGNAL: "0.45"})
    used: dict[str, dict[str, Any]] = {}
    for *_, lines in picture.edges(data="lines"):
        for i, ((kind, a, _, b, _), labels) in enumerate(lines.items()):
            used[kind] = {"color": colors[kind], "linestyle": "--" if kind == _SIGNAL else "-"}
            bend = 0.5 * (i - (len(lines) - 1) / 2) * (1 if str(a) < str(b) else -1)
            _draw_line(ax, [places[a], places[b]], [boxes.get(a), boxes.get(b)], labels, bend, used[kind])
    if used:
        handles = [Line2D([], [], **style) for style in used.values()]
        figure.legend(handles, list(used), loc="lower center", ncols=len(used), frameon=False)
    return figure


def _draw_line(
    ax: Axes, ends: list[Any], boxes: list[Any], labels: Any, bend: float, style: dict[str, Any]
) -> None:
    """An arc from box to box, with each port's name where the arc leaves its box."""
    a, b = ax.transData.transform(ends)
    middle = (a + b) / 2 + bend * np.array([b[1] - a[1], a[0] - b[0]])
    s = np.linspace(0, 1, 200)[:, None]
    arc = (1 - s) ** 2 * a + 2 * s * (1 - s) * middle + s**2 * b
    point = ax.figure.dpi / 72
    free = np.ones(len(arc), bool)
    for box, end in zip(boxes, (a, b), strict=True):
        if box is not None:
            free &= (np.abs(arc - end) > box.get_window_extent().size / 2 + 5 * point).any(axis=1)
    pixels = arc[free] if free.sum() > 4 else arc
    line = ax.transData.inverted().transform(pixels)
    ax.plot(*line.T, linewidth=1.6, **style)
    if style["linestyle"] == "--":
        ax.annotate(
            "", line[-1], line[-4], arrowprops={"arrowstyle": "-|>", "color": style["color"], "shrinkB": 0}
        )
    for label, end, inner in zip(labels, (0, -1), (3, -4), strict=True):
        dx, dy = (pixels[inner] - pixels[end]) / (math.dist(pixels[inner], pixels[end]) or 1)
        is_level = abs(dx) > abs(dy)
        above = (dy < 0) if is_level and abs(dy) > 0.15 else (dy > 0) if not is_level else end == 0
        right = dx > 0 if is_level else dx < 0
        ax.annotate(
            plain(label),
            line[end],
            (3 if right else -3, 2 if above else -2),
            textcoords="offset points",
            ha="left" if right else "right",
            va="bottom" if above else "top",
            size=7,
            color=style["color"],
        )
