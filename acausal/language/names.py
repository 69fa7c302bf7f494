"""Finding a variable by any of its paths."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from acausal.errors import UnknownNameError, did_you_mean

T = TypeVar("T")

_STEP = re.compile(r"""\.?([^.\[\]]+)|\[\s*(-?\d+|\*|'[^']*'|"[^"]*")\s*\]""")


class Names:
    """The object graph of a model, as plain data.

    `children[node]` maps each step (`pipe`, `[3]`, `['left']`) to another node's number or to a variable's
    own name, which is its shortest public path. Node 0 is the model.
    """

    def __init__(self, children: list[dict[str, int | str]]) -> None:
        self.children = children

    def find(self, path: str) -> str | None:
        """The own name of the variable at `path`."""
        found = self.expand(path)
        return found if isinstance(found, str) else None

    def expand(self, path: str) -> str | list | None:
        """Like `find`, but each `[*]` gives a list."""
        matches = list(_STEP.finditer(path))
        if "".join(match[0] for match in matches) != path:
            return None
        return self._follow(0, [match[1] or f"[{match[2]}]".replace('"', "'") for match in matches])

    def _follow(self, node: int | str, steps: list[str]) -> str | list | None:
        for i, step in enumerate(steps):
            if isinstance(node, str):
                return None
            children = self.children[node]
            if step == "[*]":
                found = [
                    self._follow(child, steps[i + 1 :]) for key, child in children.items() if key[0] == "["
                ]
                return found if found and None not in found else None
            if step.startswith("[-"):
                step = f"[{len(children) + int(step[1:-1])}]"
            if step not in children:
                return None
            node = children[step]
        return node if isinstance(node, str) else None


class ByPath(dict[str, T]):
    """Lists each entry once under its own name, and finds it by any of its paths."""

    def __init__(self, entries: Mapping[str, T], paths: Names, kind: str) -> None:
        super().__init__(entries)
        self.paths, self._kind = paths, kind

    def __missing__(self, name: str) -> T:
        if name not in self:
            raise unknown_name(name, self, self._kind)
        return self[str(self.paths.find(name))]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and super().__contains__(self.paths.find(name))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def unknown_name(name: object, known: Iterable[str], kind: str = "variable") -> UnknownNameError:
    """The error for a name that is not among `known`."""
    names = list(known)
    if not isinstance(name, str):
        return UnknownNameError(
            f"Name a {kind} by its path, as text such as 'pipe.cells[0].p', not by {name!r}."
        )
    inside = [n for n in names if n.startswith((name + ".", name + "["))]
    advice = did_you_mean(name, names)
    if inside or not advice:
        advice = (
            f" There are {', '.join(map(repr, (inside or names)[:6]))}{', ...' * (len(inside or names) > 6)}."
        )
    return UnknownNameError(f"The model has no {kind} '{name}'.{advice if names else ''}")
