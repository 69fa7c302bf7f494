"""Stage 1: walk a component's attributes, name everything, and collect what each component yields."""

from __future__ import annotations

import inspect
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from acausal.errors import ModelError
from acausal.language.component import Component, Port
from acausal.language.graph import column, entries
from acausal.language.mistakes import explained
from acausal.language.names import Names
from acausal.language.variables import Declared
from acausal.messages import Source, listing


@dataclass
class Tree:
    """Everything that can be reached from a root, each object once, under its own name."""

    names: Names = field(default_factory=lambda: Names([]))
    components: list[tuple[str, Component]] = field(default_factory=list)
    ports: dict[int, tuple[str, Port]] = field(default_factory=dict)
    declared: list[tuple[str, Declared]] = field(default_factory=list)
    expressions: dict[str, SX] = field(default_factory=dict)
    holders: dict[int, list[str]] = field(default_factory=dict)  # by port: the components that hold it


def walk(root: Component) -> Tree:
    """Name the parts breadth first. Of an object's paths, the shortest with no private step is its name."""
    tree = Tree(Names([{}]))
    seen: dict[int, tuple[int | str, Any]] = {id(root): (0, root)}
    queue: deque[tuple[int, str, Any, str]] = deque([(0, "", root, "")])
    # The private steps of each parent wait until all that can be reached without them has a name.
    private: deque[tuple[int, str, str, list[tuple[str, Any]]]] = deque()
    while queue or private:
        if queue:
            node, path, parent, holder = queue.popleft()
            if isinstance(parent, Component):
                tree.components.append((path, parent))
                holder = path
            found = list(members(parent))
            steps = [member for member in found if member[0][0] != "_"]
            private.append((node, path, holder, [member for member in found if member[0][0] == "_"]))
        else:
            node, path, holder, steps = private.popleft()
        for step, child in steps:
            name = path + step if step[0] == "[" or not path else f"{path}.{step}"
            if isinstance(child, Port):
                tree.ports.setdefault(id(child), (name, child))
                tree.holders.setdefault(id(child), []).append(holder)
            if id(child) not in seen:
                if isinstance(child, Declared):
                    tree.declared.append((name, child))
                    seen[id(child)] = name, child
                elif isinstance(child, SX) and child.is_scalar():
                    tree.expressions[name] = column([child])
                    seen[id(child)] = name, child
                else:
                    seen[id(child)] = len(tree.names.children), child
                    queue.append((len(tree.names.children), name, child, holder))
                    tree.names.children.append({})
            tree.names.children[node][step] = seen[id(child)][0]
    return tree


def members(parent: Any) -> Iterator[tuple[str, Any]]:
    """The steps from an object to the symbols, ports and parts that it holds."""
    if isinstance(parent, Component | Port):
        items: Iterable[tuple[str, Any]] = vars(parent).items()
    elif isinstance(parent, dict):
        items = ((f"[{k}]" if isinstance(k, int) else f"['{k}']", child) for k, child in parent.items())
    else:
        sequence = entries(ca.densify(ca.vec(parent))) if isinstance(parent, SX) else parent
        items = ((f"[{i}]", child) for i, child in enumerate(sequence))
    for step, child in items:
        holds_objects = isinstance(child, np.ndarray) and child.dtype == object and child.ndim
        if holds_objects or isinstance(child, Component | Port | SX | list | tuple | deque | dict):
            yield step, child


def statements(path: str, component: Component, method: str, *arguments: Any) -> list[tuple[Any, Source]]:
    """What one of a component's methods yields, each with its file and line."""
    kind = type(component).__name__
    function = getattr(component, method)
    code = getattr(function, "__code__", None)
    source = Source(path, kind, code.co_filename, code.co_firstlineno) if code else Source(path, kind)
    collected = []
    with explained(f"'{path}' ({kind})" if path else kind):
        produced = function(*arguments)
        if produced is None:
            raise ModelError(
                f"{method}() returns nothing:\n{listing([source])}\nWrite `yield` before each line."
            )
        for item in (
            produced if isinstance(produced, Iterable) and not isinstance(produced, SX) else [produced]
        ):
            generator = produced
            while inspect.isgenerator(generator) and generator.gi_frame is not None:
                frame = generator.gi_frame
                source = Source(path, kind, frame.f_code.co_filename, frame.f_lineno)
                generator = generator.gi_yieldfrom
            collected += [(scalar, source) for scalar in _scalars(item)]
    return collected


def _scalars(item: Any) -> list[Any]:
    if isinstance(item, SX):
        return [item] if item.is_scalar() else entries(ca.densify(ca.vec(item)))
    if isinstance(item, list | tuple) or inspect.isgenerator(item):
        return [scalar for inner in item for scalar in _scalars(inner)]
    return [item]
