"""The flat model: what passes from one stage of the compiler to the next."""

from __future__ import annotations

import linecache
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from casadi import SX

from acausal.language.copying import Copyable
from acausal.language.graph import substitute, symbols_in
from acausal.language.names import Names

UNCONNECTED = "is not connected, so it has no flow"
DISCRETE_START = "start#"  # before a discrete variable's name, in `results`: a start that follows variables


@dataclass(eq=False)
class Symbol:
    """A named scalar. `guess`, `nominal`, `min` and `max` are expressions of parameters and inputs only."""

    name: str
    sx: SX
    unit: str | None = None
    value: SX | None = None  # the default of a parameter or an input, or the start of a discrete variable
    guess: SX | None = None
    nominal: SX | None = None
    min: SX | None = None
    max: SX | None = None
    hint: str = ""
    description: str = ""
    has_start: bool = False
    conserved: bool = False
    in_port: bool = False
    is_potential: bool = False  # of a port, or an alias of one
    total: bool = False
    differentiated: bool = False  # the modeller's equations hold its derivative

    @property
    def key(self) -> int:
        return self.sx.element_hash()

    def new_derivative(self) -> Symbol:
        name = f"der({self.name})"
        return Symbol(name, SX.sym(name), f"({self.unit})/s" if self.unit else None)

    def __repr__(self) -> str:
        return f"<{self.name}>"


@dataclass(frozen=True)
class Source:
    """Where an equation comes from. `note` stands for the line, where the compiler wrote the equation."""

    path: str
    kind: str = ""
    file: str = ""
    line: int = 0
    note: str = ""

    def columns(self) -> tuple[str, str, str, str]:
        place = f"{os.path.basename(self.file)}:{self.line}" if self.file else ""
        text = linecache.getline(self.file, self.line).strip()
        return self.path or "(model)", self.kind, place, "  ".join(filter(None, [text, self.note]))


@dataclass(eq=False)
class Equation:
    """`residual == 0`."""

    residual: SX
    source: Source

    @cached_property
    def symbols(self) -> list[int]:
        return symbols_in(self.residual)

    def __getstate__(self) -> dict[str, Any]:
        return {"residual": self.residual, "source": self.source}


@dataclass(eq=False)
class Switch:
    """The comparison `left < right` (or `<=`). Equations hold its `flag`, which changes only at events."""

    flag: Symbol
    left: SX
    right: SX
    strict: bool
    source: Source
    variables: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Reaction:
    """A `when`. Its condition is an expression of flags, discrete variables and parameters."""

    condition: SX
    names: list[str]
    targets: list[SX]
    values: list[SX]
    source: Source


@dataclass(eq=False)
class Limit:
    """The declared range of a variable, whose ends may move with other variables."""

    symbol: Symbol
    value: SX
    low: SX
    high: SX


@dataclass(eq=False, repr=False)
class FlatModel(Copyable):
    """All equations of a model, over one set of names."""

    name: str
    names: Names
    units: dict[str, str | None]  # of every name that a result lists
    parameters: list[Symbol]
    inputs: list[Symbol]
    bindings: dict[Symbol, Equation]  # inputs that a parent drives
    discretes: list[Symbol]
    unknowns: list[Symbol]
    derivative: dict[Symbol, Symbol]
    equations: list[Equation]
    conditions: list[Equation]  # starts and initial equations
    switches: list[Switch]
    reactions: list[Reaction]
    limits: list[Limit]
    results: dict[str, SX]  # every name, as an expression of the symbols that are left
    definitions: dict[str, SX]  # of each state that stands for the argument of a der()
    loose_ends: list[str] = field(default_factory=list)  # unconnected ports that should carry a stream

    def __repr__(self) -> str:
        return f"<FlatModel {self.name}: {len(self.equations)} equations, {len(self.unknowns)} unknowns>"

    def chain(self, symbol: Symbol) -> list[Symbol]:
        """A symbol and its derivatives, lowest first."""
        chain = [symbol]
        while chain[-1] in self.derivative:
            chain.append(self.derivative[chain[-1]])
        return chain

    def substituted(self, old: Sequence[SX], new: Sequence[Any]) -> FlatModel:
        """The model with symbols replaced in every expression."""
        expressions: list[SX] = []

        def collect(expression: SX) -> SX:
            expressions.append(expression)
            return expression

        self._mapped(collect)
        replaced = iter(substitute(expressions, old, new))
        return self._mapped(lambda _: next(replaced))

    def _mapped(self, f: Callable[[SX], SX]) -> FlatModel:
        return replace(
            self,
            equations=[Equation(f(e.residual), e.source) for e in self.equations],
            conditions=[Equation(f(e.residual), e.source) for e in self.conditions],
            switches=[replace(s, left=f(s.left), right=f(s.right)) for s in self.switches],
            reactions=[
                replace(r, condition=f(r.condition), targets=[*map(f, r.targets)], values=[*map(f, r.values)])
                for r in self.reactions
            ],
            limits=[
                Limit(limit.symbol, f(limit.value), f(limit.low), f(limit.high)) for limit in self.limits
            ],
            results={name: f(expression) for name, expression in self.results.items()},
        )


def listing(sources: Sequence[Source], most: int = 12) -> str:
    """An indented table of where equations come from."""
    rows = list(dict.fromkeys(source.columns() for source in sources))
    widths = [max((len(row[i]) for row in rows[:most]), default=0) for i in range(4)]
    lines = [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip()
        for row in rows[:most]
    ]
    return "\n".join(lines + [f"  and {len(rows) - most} more"] * (len(rows) > most))


def quoted(names: Sequence[str], most: int = 10) -> str:
    """Names for a message: 'a', 'b' and 'c'."""
    shown = [f"'{name}'" for name in names[:most]] + [f"{len(names) - most} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
