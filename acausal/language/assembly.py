"""What a part may learn of the model that it is built into."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx


class Assembly:
    """The whole model, as `Component.assembled_equations` is shown it. Flattening makes it.

    Args:
        parts: Every component, by its path. It is kept as the attribute `parts`.
        ports: The ports that each part's own equations serve, by the part's path.
        connections: The pairs of ports that `connect` joined.

    Example:
        >>> class Scales(Component):
        ...     def __init__(self):
        ...         self.mass = Variable(unit="kg")
        ...     def assembled_equations(self, assembly):
        ...         yield self.mass == sum(getattr(part, "M", 0) for part in assembly.parts.values())
    """

    def __init__(
        self,
        parts: Mapping[str, Any],
        ports: Mapping[str, Sequence[Any]],
        connections: Iterable[tuple[Any, Any]],
    ) -> None:
        self.parts = dict(parts)
        self._ports = ports  # by a part's path: those that its own equations serve
        self._connections = nx.Graph((id(a), id(b)) for a, b in connections)

    def is_connected(self, port: Any) -> bool:
        """Whether any `connect` names this port.

        Args:
            port: A port of the model.
        """
        return id(port) in self._connections

    def meet(self, a: Any, b: Any) -> bool:
        """Whether two ports are in one connection.

        Args:
            a, b: Ports of the model.
        """
        return self.is_connected(a) and id(b) in nx.node_connected_component(self._connections, id(a))

    def neighbors(self, port: Any) -> list[tuple[Any, Any]]:
        """The other innermost parts in this port's connection, each with the port by which it joins.

        Args:
            port: A port of the model.
        """
        met = nx.node_connected_component(self._connections, id(port)) if self.is_connected(port) else ()
        found = sorted(self._owners[key] for key in met if key != id(port) and key in self._owners)
        return [(self.parts[path], self._ports[path][i]) for path, i in found]

    @cached_property
    def _owners(self) -> dict[int, tuple[str, int]]:
        return {id(port): (path, i) for path, ports in self._ports.items() for i, port in enumerate(ports)}

    def circuit(self, port: Any) -> dict[str, Any]:
        """The innermost parts that a flow from this port can reach, by their paths.

        It follows connections, and passes through a part from one port to all those like it.

        Args:
            port: A port of the model.
        """
        reached = nx.node_connected_component(self._passages, id(port)) if id(port) in self._passages else ()
        return {
            path: self.parts[path]
            for path, ports in self._ports.items()
            if any(id(own) in reached for own in ports)
        }

    def by_circuit(self, ports: Mapping[str, Any]) -> list[list[str]]:
        """The names of some ports, in one list for each circuit.

        Args:
            ports: Ports of the model, by any names.
        """
        circuits = nx.connected_components(self._passages) if ports else ()
        found = ([name for name, port in ports.items() if id(port) in circuit] for circuit in circuits)
        return [names for names in found if names]

    @cached_property
    def _passages(self) -> nx.Graph:
        graph = self._connections.copy()
        for ports in self._ports.values():
            graph.add_edges_from((id(a), id(b)) for a in ports for b in ports if _alike(a, b))
        return graph


def _alike(a: Any, b: Any) -> bool:
    """Of one class, with the same plain attributes, such as the fluid."""

    def plain(port: Any) -> dict[str, Any]:
        return {key: v for key, v in vars(port).items() if key[0] != "_" and not hasattr(v, "is_symbolic")}

    return type(a) is type(b) and plain(a) == plain(b)
