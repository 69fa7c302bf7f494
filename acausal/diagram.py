"""How the parts of a component are connected: as a graph, and as a picture."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from casadi import SX

from acausal.compiler.connections import connection_graph
from acausal.compiler.tree import Tree, members, statements, walk
from acausal.data.export import FilePath
from acausal.data.plots import finished, new_figure, plain
from acausal.errors import ModelError
from acausal.language.component import Component, Port
from acausal.language.graph import symbols_in
from acausal.language.statements import Connection
from acausal.language.variables import Input, Parameter, Stream
from acausal.messages import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BOXES = 200
_MOST_LIKE_BOXES = 3
_SIGNAL = "signal"
_TO_JUNCTION = 0.65  # of a line between two boxes


def part_graph(component: Component) -> nx.Graph:
    """The parts and ports of a component, at every depth. It need not be a complete model.

    A node is a path, and "" is the component. A part's node has the object as `part`, and as `lineage` the
    parts from the outermost that it lies in down to itself. A port's node has the object as `port`, and the
    innermost part that holds it as `owner`. An edge joins two connected ports.

    Args:
        component: An instance, as it is passed to `flatten`.

    Example:
        >>> from components.thermal import Conductor
        >>> sorted(part_graph(Conductor(G=5)))
        ['', 'port_a', 'port_b']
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
    """Paths alone do not tell what lies in what: `self.pipe = self.exchanger.pipe` shortens the pipe's."""
    paths = {id(part): path for path, part in tree.components}
    held = {path: {paths[id(inner)] for inner in _parts_of(part)} for path, part in tree.components}
    graph = nx.Graph()
    graph.add_nodes_from((path, {"part": part}) for path, part in tree.components)
    passed_on = []  # (composite, a part whose port it offers as its own)
    for key, (path, port) in tree.ports.items():
        holders = tree.holders[key]
        owner = max(holders, key=lambda holder: (held[holder].isdisjoint(holders), len(holder)))
        graph.add_node(path, port=port, owner=owner)
        passed_on += [(holder, owner) for holder in holders]
    for a, b in connection_graph(tree, [item for item in connections if not _is_signal(item[0])]).edges:
        graph.add_edge(a.name, b.name)
        owners = graph.nodes[a.name]["owner"], graph.nodes[b.name]["owner"]
        passed_on += [pair for end, pair in ((a, owners), (b, owners[::-1])) if end.outside]

    parents = {path: _part_at(path.rpartition(".")[0], held) for path in held if path}

    def lineage(path: str) -> tuple[str, ...]:
        return (*lineage(parents[path]), path) if path else ()

    for outer, inner in passed_on:
        if inner in held[outer] and inner not in ("", *lineage(outer)) and outer not in ("", *lineage(inner)):
            parents[inner] = outer
    nx.set_node_attributes(graph, {path: lineage(path) for path in held}, "lineage")
    return graph


def _parts_of(holder: Any) -> Iterator[Component]:
    for _, member in members(holder):
        if isinstance(member, Component):
            yield member
        elif not isinstance(member, SX):
            yield from _parts_of(member)


def _part_at(path: str, parts: Container[str]) -> str:
    """The innermost part that a path leads through."""
    while path not in parts:
        path = path.rpartition(".")[0]
    return path


def plot_connections(component: Component, depth: int = 1, *, file: FilePath | None = None) -> Figure:
    """Draw the flowsheet of a component: its parts, and what connects them.

    Each kind of port has its color, and a dashed arrow leads to each input that a variable drives. Where
    ports carry a stream, an arrow leads out of one named `..._b` and into one named `..._a`.

    Args:
        component: An instance, as it is passed to `flatten`. It need not be a complete model.
        depth: At 2, the parts inside its parts are shown too.
        file: A .png, .pdf or .svg to write. Without, `matplotlib.pyplot.show()` or a notebook shows it.

    Example:
        >>> from components.thermal import Wall
        >>> figure = plot_connections(Wall(C=100, cells=2), file="wall.png")
    """
    if not (isinstance(depth, int) and depth >= 1):
        raise ModelError(f"depth is {depth!r}. Give a whole number, 1 or more.")
    tree, connections = _survey(component)
    graph = _graph(tree, connections)
    parts = {path: part for path, part in tree.components if path}
    lineages = nx.get_node_attributes(graph, "lineage")
    with_ports = {part for _, owner in graph.nodes(data="owner") for part in lineages.get(owner, ())}

    def box_of(path: str) -> str | None:
        """The part that stands for a path in the picture."""
        around = lineages[_part_at(path, lineages)]
        visible = [*around[:1], *(part for part in around[1:depth] if part in with_ports)]
        return rows.get(visible[-1], visible[-1]) if visible else None

    def linked() -> nx.Graph:
        picture = nx.Graph(streaming=set())
        _add_connections(picture, graph, box_of)
        _add_signals(picture, tree, connections, box_of)
        return picture

    rows: dict[str, str] = {}
    rows |= _rows_of_like_parts(linked(), parts)
    parts |= {row: parts[member] for member, row in rows.items()}
    picture = linked()
    if not picture:
        picture.add_nodes_from(dict.fromkeys(filter(None, map(box_of, parts))) or [type(component).__name__])
    if len(picture) > _MOST_BOXES:
        raise ModelError(
            f"{len(picture)} parts are too many for one picture. Lower depth, or draw one of its parts."
        )
    figure = _draw(picture, parts, file)
    figure.suptitle(plain(type(component).__name__))
    return finished(figure, file)


def _rows_of_like_parts(picture: nx.Graph, parts: dict[str, Component]) -> dict[str, str]:
    """One box for a list whose members are all connected alike, such as a heater on each cell."""
    lists = defaultdict(list)
    for box in picture:
        if box in parts and box.endswith("]"):
            lists[f"{box.rpartition('[')[0]}[*]"].append(box)
    return {
        box: row
        for row, boxes in lists.items()
        if len(boxes) > _MOST_LIKE_BOXES
        and len({(type(parts[box]), frozenset(picture[box])) for box in boxes}) == 1
        for box in boxes
    }


def _add_connections(picture: nx.Graph, graph: nx.Graph, box_of: Any) -> None:
    """A port that a composite only passes on is left out. Three or more boxes meet in a dot."""
    ports = graph.subgraph(path for path, port in graph.nodes(data="port") if port is not None)
    lineages = nx.get_node_attributes(graph, "lineage")
    order = {
        path: (len(lineages[graph.nodes[path]["owner"]]), i) for i, path in enumerate(graph) if path in ports
    }
    for group in sorted(sorted(group, key=order.__getitem__) for group in nx.connected_components(ports)):
        ends: dict[str, str] = {}
        for path in group:
            if box := box_of(graph.nodes[path]["owner"]):
                ends.setdefault(box, path.rpartition(".")[2])
            if "." not in path:  # the component's own port
                ends[path] = ""
        opened = {outer for box in ends for outer in lineages.get(box, ())[:-1]}
        ends = {box: label for box, label in ends.items() if box not in opened}
        if len(group) == 1:
            picture.add_nodes_from(ends)
        kind = _kind([graph.nodes[path]["port"] for path in group])
        if any(isinstance(one, Stream) for one in vars(graph.nodes[group[0]]["port"]).values()):
            picture.graph["streaming"].add(kind)
        if len(ends) == 2:
            _link(picture, kind, *ends.items())
        elif len(ends) > 2:
            dot = tuple(sorted((box, label.split("[")[0]) for box, label in ends.items()))
            for end in ends.items():
                _link(picture, kind, end, (dot, ""))


def _kind(ports: list[Port]) -> str:
    """The class of the ports, and the name of what they carry, such as a fluid."""
    carried = (getattr(value, "name", None) for port in ports for value in vars(port).values())
    names = dict.fromkeys(name for name in carried if isinstance(name, str))
    return ", ".join([type(ports[0]).__name__, *names])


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
                _link(picture, _SIGNAL, (source, ""), (sink, target.rpartition(".")[2]))


def _link(picture: nx.Graph, kind: str, first: tuple[Any, str], second: tuple[Any, str]) -> None:
    """Parallel connections between two lists of ports become one line."""
    if not picture.has_edge(first[0], second[0]):
        picture.add_edge(first[0], second[0], lines={})
    lines = picture.edges[first[0], second[0]]["lines"]
    key = kind, first[0], first[1].split("[")[0], second[0], second[1].split("[")[0]
    earlier = lines.get(key, (first[1], second[1]))
    lines[key] = tuple(
        new if new == old else f"{new.split('[')[0]}[*]"
        for new, old in zip((first[1], second[1]), earlier, strict=True)
    )


def _layout(picture: nx.Graph, declared: list[str]) -> dict[Any, np.ndarray]:
    """Each connected group lies along its longest extent, below the one before. An edge is about 1 long.

    Parts are mostly `declared` in the order of the flow, so the earlier ones go to the left.
    """
    places: dict[Any, np.ndarray] = {}
    top = 0.0
    order = {node: i for i, node in enumerate(picture)}
    for group in sorted(nx.connected_components(picture), key=len, reverse=True):
        part = nx.Graph()
        part.add_nodes_from(sorted(group, key=order.__getitem__))
        part.add_weighted_edges_from((a, b, _length(a, b)) for a, b in picture.edges(part))
        points = np.zeros((1, 2))
        if len(part) > 1:
            distances = nx.floyd_warshall_numpy(part)
            starts = [nx.circular_layout(part), *(nx.random_layout(part, seed=seed) for seed in range(4))]
            trials = [np.array(list(nx.kamada_kawai_layout(part, pos=start).values())) for start in starts]
            points = min((_fitted(trial, distances) for trial in trials), key=lambda fit: round(fit[0], 3))[1]
            points = points @ np.linalg.svd(points, full_matrices=False)[2].T
            ranks = np.array([declared.index(node) if node in declared else np.nan for node in part])
            points[:, 0] *= -1 if np.nansum((ranks - len(declared) / 2) * points[:, 0]) < 0 else 1
        points[:, 1] += top - points[:, 1].max()
        top = points[:, 1].min() - 0.6
        places |= dict(zip(part, points, strict=True))
    return places


def _length(a: Any, b: Any) -> float:
    """A junction lies half-way between its boxes, so that a sensor does not pull a loop out of shape."""
    return _TO_JUNCTION if isinstance(a, tuple) or isinstance(b, tuple) else 1.0


def _fitted(points: np.ndarray, distances: np.ndarray) -> tuple[float, np.ndarray]:
    """How far a layout is from the graph's distances, and the layout at the scale that fits them best."""
    apart = distances > 0
    ratios = np.linalg.norm(points[:, None] - points, axis=2)[apart] / distances[apart]
    scale = ratios.sum() / (ratios**2).sum()
    return float(((scale * ratios - 1) ** 2).mean()), scale * (points - points.mean(axis=0))


def _draw(picture: nx.Graph, parts: dict[str, Component], file: FilePath | None) -> Figure:
    from matplotlib.lines import Line2D

    places = _layout(picture, [part for part in parts if part in picture])
    low, high = np.min([*places.values()], axis=0) - 0.45, np.max([*places.values()], axis=0) + 0.45
    width, height = np.clip((high - low) * (2.6, 1.6) + (0, 0.8), (5, 2.5), 60)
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
        text = f"{node}\n{type(parts[node]).__name__.lstrip('_')}" if node in parts else node
        style = {
            "boxstyle": "round,pad=0.45",
            "facecolor": "#eef2f7" if node in parts else "white",
            "edgecolor": "0.3",
        }
        boxes[node] = ax.text(x, y, plain(text), ha="center", va="center", size=10.5, bbox=style, zorder=3)
    kinds = Counter(key[0] for *_, lines in picture.edges(data="lines") for key in lines if key[0] != _SIGNAL)
    colors = {kind: f"C{i}" for i, (kind, _) in enumerate(kinds.most_common())} | {_SIGNAL: "0.45"}
    used: dict[str, dict[str, Any]] = {}
    for *_, lines in picture.edges(data="lines"):
        for i, ((kind, a, _, b, _), labels) in enumerate(lines.items()):
            used[kind] = {"color": colors[kind], "linestyle": "--" if kind == _SIGNAL else "-"}
            bend = 0.5 * (i - (len(lines) - 1) / 2) * (1 if str(a) < str(b) else -1)
            ends, their_boxes = [places[a], places[b]], [boxes.get(a), boxes.get(b)]
            line = _draw_line(ax, ends, their_boxes, labels, bend, used[kind])
            if kind == _SIGNAL:
                _draw_arrow(ax, line[-4], line[-1], colors[kind])
            elif kind in picture.graph["streaming"] and (way := _direction(*labels)):
                _draw_arrow(ax, line[len(line) // 2 - way], line[len(line) // 2 + way], colors[kind])
    if used:
        handles = [Line2D([], [], **style) for style in used.values()]
        figure.legend(handles, [*map(plain, used)], loc="lower center", ncols=len(used), frameon=False)
    return figure


def _draw_line(
    ax: Axes, ends: list[Any], boxes: list[Any], labels: Any, bend: float, style: dict[str, Any]
) -> np.ndarray:
    """An arc from box to box, with each port's name where the arc leaves its box. Returns its points."""
    a, b = ax.transData.transform(ends)
    middle = (a + b) / 2 + bend * np.array([b[1] - a[1], a[0] - b[0]])
    s = np.linspace(0, 1, 200)[:, None]
    arc = (1 - s) ** 2 * a + 2 * s * (1 - s) * middle + s**2 * b
    point = ax.figure.dpi / 72
    free = np.ones(len(arc), bool)
    for box, end in zip(boxes, (a, b), strict=True):
        if box is not None:
            free &= (np.abs(arc - end) > box.get_window_extent().size / 2 + 7 * point).any(axis=1)
    pixels = arc[free] if free.sum() > 4 else arc
    line = ax.transData.inverted().transform(pixels)
    ax.plot(*line.T, linewidth=1.6, **style)
    for label, end, inner in zip(labels, (0, -1), (3, -4), strict=True):
        dx, dy = pixels[inner] - pixels[end]
        ax.text(
            line[end, 0],
            line[end, 1],
            plain(f"  {label}  "),
            rotation=math.degrees(math.atan2(dy, dx) if dx >= 0 else math.atan2(-dy, -dx)),
            rotation_mode="anchor",
            ha="left" if dx >= 0 else "right",
            va="bottom" if end == 0 else "top",
            size=7.5,
            color=style["color"],
        )
    return line


def _direction(first: str, second: str) -> int:
    """1 from the first port to the second, -1 the other way, and 0 where their names do not tell."""
    outwards = [name.endswith("_b") - name.endswith("_a") for name in (first, second)]
    return int(np.sign(outwards[0] - outwards[1]))


def _draw_arrow(ax: Axes, tail: np.ndarray, head: np.ndarray, color: str) -> None:
    style = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 16}
    ax.annotate("", tuple(head), tuple(tail), arrowprops=style)
