"""Two mistakes in a network that would otherwise show far from their cause."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import networkx as nx

from acausal.compiler.flat import FlatModel, Symbol
from acausal.compiler.linearity import linear_coefficients
from acausal.errors import AcausalWarning, ModelError, SolverError
from acausal.language.assembly import Assembly
from acausal.language.component import Port
from acausal.messages import quoted


def gaps(assembly: Assembly, open_ports: Mapping[str, Port]) -> list[str]:
    """The open ports of each circuit in which one is not meant to be. Two that may be a gap get a warning."""
    found = []
    for names in assembly.by_circuit(open_ports):
        if not all(open_ports[name].may_stay_open() for name in names):
            found += names
            if len({name.rpartition(".")[0] for name in names}) > 1:
                advice = "If they are to close a loop, connect them."
                warnings.warn(f"{_unconnected(names)} {advice}", AcausalWarning, stacklevel=6)
    return found


@contextmanager
def loose_ends_first(flat: FlatModel, kind: type[ModelError | SolverError]) -> Iterator[None]:
    """An error of this kind opens with the model's unconnected ports, which are its likeliest cause."""
    try:
        yield
    except kind as error:
        if flat.loose_ends:
            error.args = (f"{_unconnected(flat.loose_ends)}\n{error}",)
        raise


def _unconnected(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"The port {quoted(names)} is not connected, so nothing flows through it."
    return f"The ports {quoted(names)} are not connected, so nothing flows through them."


def missing_reference(flat: FlatModel) -> str | None:
    """A message, if some potentials stand only in their differences, so that all could shift alike."""
    potentials = {symbol.key: symbol for symbol in flat.unknowns if symbol.is_potential}
    held = [[potentials[key] for key in one.symbols if key in potentials] for one in flat.equations]
    graph = nx.Graph()
    for symbols in held:
        nx.add_path(graph, symbols)
    anchored = {symbols[0] for symbols in held if len(symbols) == 1} | set(flat.derivative)
    parameters = {symbol.key for symbol in flat.parameters}

    def is_difference(row: int) -> bool:
        coefficients = linear_coefficients(flat.equations[row].residual, parameters)
        factors = [coefficients.get(symbol.key) for symbol in held[row]]
        numbers = [factor for factor in factors if isinstance(factor, float)]
        return len(numbers) == len(factors) and sum(numbers) == 0

    for group in nx.connected_components(graph):
        if group.isdisjoint(anchored):
            rows = (row for row, symbols in enumerate(held) if symbols and symbols[0] in group)
            if all(map(is_difference, rows)):
                return floating([symbol for symbol in potentials.values() if symbol in group])
    return None


def floating(symbols: list[Symbol]) -> str:
    """The message for potentials whose level nothing sets."""
    names = [symbol.name for symbol in symbols]
    parts = list(dict.fromkeys(name.split(".")[0] for name in names))
    quantity = symbols[0].description or f"'{names[0].rpartition('.')[2]}'"
    return (
        f"The circuit of {quoted(parts)} has no {quantity} reference.\n"
        f"Only differences are fixed between {quoted(names)}.\n"
        "Connect a ground, a boundary or a store that sets the level, such as an expansion vessel."
    )
