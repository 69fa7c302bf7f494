"""Walking and rewriting CasADi expression graphs, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import casadi as ca
from casadi import SX

OnOperation = Callable[[int, list[SX]], SX | None]
OnCall = Callable[[ca.Function, list[SX]], list[SX] | None]


def column(entries: Sequence[Any]) -> SX:
    """A dense SX column, also of no entries or of numbers only."""
    return ca.densify(SX(ca.vertcat(*entries))) if len(entries) else SX(0, 1)


def entries(vector: SX) -> list[SX]:
    """The scalars of a dense column."""
    return list(ca.vertsplit(vector)) if vector.numel() else []


def symbols_in(expression: SX) -> list[int]:
    """The keys of the symbols that an expression holds."""
    return [symbol.element_hash() for symbol in ca.symvar(expression)]


def substitute(expressions: Sequence[SX], old: Sequence[SX], new: Sequence[Any]) -> list[SX]:
    """Replace symbols in many scalars at once, which is far quicker than one by one."""
    if not old or not expressions:
        return list(expressions)
    return entries(ca.substitute(column(expressions), column(old), column(new)))


def call(function: ca.Function, arguments: Sequence[SX]) -> list[SX]:
    """Call a function on the nonzeros of all its inputs, and return those of all its outputs."""
    inputs, used = [], 0
    for i in range(function.n_in()):
        count = function.nnz_in(i)
        inputs.append(SX(function.sparsity_in(i), column(arguments[used : used + count])))
        used += count
    outputs: list[Any] = function.call(inputs)  # the stubs mistake the type of the nonzeros
    return [entry for output in outputs for entry in output.nonzeros()]


class Rewriter:
    """Rebuilds expressions from the leaves up. A hook returns a replacement, or None to keep the node.

    Shared nodes are visited once, also from one `__call__` to the next.
    """

    def __init__(
        self,
        on_operation: OnOperation | None = None,
        on_call: OnCall | None = None,
        on_leaf: Callable[[SX], None] | None = None,
    ) -> None:
        self._on_operation, self._on_call, self._on_leaf = on_operation, on_call, on_leaf
        self._rewritten: dict[int, Any] = {}
        self._roots: list[SX] = []  # a key is an address, so its node must stay alive

    def __call__(self, root: SX) -> SX:
        self._roots.append(root)
        done = self._rewritten
        stack: list[tuple[SX, int, list[tuple[SX, int]] | None]] = [(root, root.element_hash(), None)]
        while stack:
            node, key, operands = stack.pop()
            if operands is not None:
                done[key] = self._rebuild(node, operands)
            elif key in done:
                continue
            elif node.is_leaf():
                done[key] = None
                if self._on_leaf:
                    self._on_leaf(node)
            else:
                operands = [(dep, dep.element_hash()) for dep in map(node.dep, range(node.n_dep()))]
                stack.append((node, key, operands))
                stack.extend((dep, dep_key, None) for dep, dep_key in operands if dep_key not in done)
        result = done[root.element_hash()]
        return root if result is None else result

    def assign(self, symbol: SX, value: SX) -> None:
        """From now on, replace `symbol`, which no expression so far has held."""
        self._rewritten[symbol.element_hash()] = value

    def _rebuild(self, node: SX, operands: list[tuple[SX, int]]) -> Any:
        news = [self._rewritten[key] for _, key in operands]
        op = node.op()
        if op < 0:  # one output of a call
            return None if news[0] is None else news[0][node.which_output()]
        changed = any(new is not None for new in news)
        arguments = [old if new is None else new for (old, _), new in zip(operands, news, strict=True)]
        if op == ca.OP_CALL:
            function = node.which_function()
            outputs = self._on_call(function, arguments) if self._on_call else None
            return call(function, arguments) if outputs is None and changed else outputs
        replacement = self._on_operation(op, arguments) if self._on_operation else None
        if replacement is not None or not changed:
            return replacement
        return operation(op, arguments)


def nodes(roots: SX) -> Iterator[tuple[SX, int, list[SX]]]:
    """Each operation in a column once, after its operands: the node, its code and its operands."""
    seen: set[int] = set()
    stack: list[tuple[SX, list[SX] | None]] = [(root, None) for root in entries(roots)]
    while stack:
        node, operands = stack.pop()
        if operands is not None:
            yield node, node.op(), operands
        elif (key := node.element_hash()) not in seen and not node.is_leaf():
            seen.add(key)
            operands = [node.dep(i) for i in range(node.n_dep())]
            stack += [(node, operands), *((operand, None) for operand in operands)]


def resolved(symbols: Sequence[SX], definitions: Sequence[SX]) -> list[SX]:
    """Each definition with the earlier ones put in. `casadi.substitute_inplace` crashes on calls."""
    rewrite, values = Rewriter(), []
    for symbol, definition in zip(symbols, definitions, strict=True):
        values.append(rewrite(definition))
        rewrite.assign(symbol, values[-1])
    return values


def merged(vector: SX) -> SX:
    """With equal subexpressions shared. `casadi.cse` would serialize every called function, tables too."""
    known: dict[tuple[int, ...], Any] = {}

    def once(kind: int, arguments: list[SX], make: Callable[[], Any]) -> Any:
        key = kind, *(argument.element_hash() for argument in arguments)
        if key not in known:
            known[key] = make(), arguments
        return known[key][0]

    rewrite = Rewriter(
        lambda op, arguments: once(op, arguments, lambda: operation(op, arguments)),
        lambda function, arguments: once(hash(function), arguments, lambda: call(function, arguments)),
    )
    return column([rewrite(entry) for entry in entries(vector)])


def operation(op: int, arguments: Sequence[SX]) -> SX:
    return SX.binary(op, *arguments) if len(arguments) == 2 else SX.unary(op, arguments[0])
