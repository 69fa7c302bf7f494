"""Copying and pickling objects that hold symbols.

CasADi pickles no bare expression, and its copies share their symbols. So an object is taken apart into
a pickle of everything else and one function that makes all its expressions from fresh symbols.
"""

from __future__ import annotations

import io
import pickle
import types
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import casadi as ca
from casadi import SX

from acausal.language.graph import column
from acausal.language.symbols import TIME, Registered, declaration_of

T = TypeVar("T")


class Copyable:
    """Deep copies and pickles whole, with new symbols."""

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: Any) -> Self:
        return duplicate(self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return reduce(self)


@dataclass
class _Parts:
    stream: bytes = b""
    symbols: list[tuple[type[Registered] | None, str]] = field(default_factory=list)
    expressions: ca.Function | None = None
    shapes: list[tuple[int, int]] = field(default_factory=list)
    # Classes and functions go to the outer pickler, which may know how to send those of a notebook.
    code: list[Any] = field(default_factory=list)


class _Splitter(pickle.Pickler):
    def __init__(self) -> None:
        self.buffer = io.BytesIO()
        super().__init__(self.buffer)
        self.declared: list[Registered] = []
        self.expressions: list[SX] = []
        self.code: list[Any] = []
        self._places: dict[int, tuple[str, int]] = {}
        self._dumped = 0

    def persistent_id(self, item: Any) -> tuple[str, int] | None:
        if not isinstance(item, SX | type | types.FunctionType | ca.Function):
            return None
        if id(item) not in self._places:
            kind = (
                "declared"
                if isinstance(item, Registered)
                else "expressions"
                if isinstance(item, SX)
                else "code"
            )
            self._places[id(item)] = kind, len(getattr(self, kind))
            getattr(self, kind).append(item)
        return self._places[id(item)]

    def reducer_override(self, item: Any) -> Any:
        return object.__reduce_ex__(item, 4) if isinstance(item, Copyable) else NotImplemented

    def dump_declarations(self) -> None:
        while self._dumped < len(self.declared):
            self.dump({k: v for k, v in vars(self.declared[self._dumped]).items() if k != "this"})
            self._dumped += 1

    def foreign_symbols(self) -> list[SX]:
        own = {symbol.element_hash() for symbol in [TIME, *self.declared]}
        used = ca.symvar(column([ca.vec(expression) for expression in self.expressions]))
        return [symbol for symbol in used if symbol.element_hash() not in own]


def _take_apart(item: Any, adopt_foreign: bool) -> tuple[_Parts, list[SX]]:
    splitter = _Splitter()
    splitter.dump(item)
    splitter.dump_declarations()
    foreign = splitter.foreign_symbols()
    while adopt_foreign and (found := [d for d in map(declaration_of, foreign) if d is not None]):
        for declared in found:
            splitter.persistent_id(declared)
        splitter.dump_declarations()
        foreign = splitter.foreign_symbols()
    parts = _Parts(
        splitter.buffer.getvalue(),
        [(type(d), d.name()) for d in splitter.declared] + [(None, symbol.name()) for symbol in foreign],
        ca.Function(
            "expressions",
            [column([TIME, *splitter.declared, *foreign])],
            [column([ca.vec(expression) for expression in splitter.expressions])],
        ),
        [expression.shape for expression in splitter.expressions],
        splitter.code,
    )
    return parts, foreign


def _assemble(parts: _Parts, foreign: list[SX] | None = None) -> Any:
    declared = [kind.blank(name) for kind, name in parts.symbols if kind is not None]
    if foreign is None:
        foreign = [SX.sym(name) for kind, name in parts.symbols if kind is None]
    assert parts.expressions is not None
    offsets = [0]
    for rows, columns in parts.shapes:
        offsets.append(offsets[-1] + rows * columns)
    stacked = parts.expressions(column([TIME, *declared, *foreign]))
    pieces = ca.vertsplit(stacked, offsets) if parts.shapes else []
    expressions = [ca.reshape(piece, shape) for piece, shape in zip(pieces, parts.shapes, strict=True)]
    held: dict[str, list[Any]] = {"declared": declared, "expressions": expressions, "code": parts.code}

    class Joiner(pickle.Unpickler):
        def persistent_load(self, place: tuple[str, int]) -> Any:
            return held[place[0]][place[1]]

    joiner = Joiner(io.BytesIO(parts.stream))
    item = joiner.load()
    for symbol in declared:
        vars(symbol).update(joiner.load())
    return item


def duplicate(item: T) -> T:
    """A deep copy with new symbols. What it is bound to outside itself stays bound."""
    return _assemble(*_take_apart(item, adopt_foreign=False))


def reduce(item: Any) -> tuple[Any, ...]:
    """What `__reduce_ex__` returns for an object that holds symbols."""
    return _assemble, (_take_apart(item, adopt_foreign=True)[0],)
