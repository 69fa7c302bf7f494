"""Stage 5: is there one equation for each unknown? If not, say which compete and which are missing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from acausal.compiler.flat import UNCONNECTED, FlatModel, incidence
from acausal.compiler.wiring import floating, loose_ends_first, missing_reference
from acausal.errors import ModelError
from acausal.messages import Source, listing, quoted
from acausal.program.matching import competing, inverse, match

_MOST_LISTED = 40
# The equations, merged as aliases, that join those from some sources.
Links = Callable[[list[Source]], list[Source]]


def check_structure(flat: FlatModel, links: Links = lambda _: []) -> None:
    """A variable and its derivatives count as one here, so a model of any index passes."""
    with loose_ends_first(flat, ModelError):
        if fault := missing_reference(flat) or _miscount(flat, links):
            raise ModelError(fault)


def _miscount(flat: FlatModel, links: Links) -> str:
    columns = {member.key: i for i, symbol in enumerate(flat.unknowns) for member in flat.chain(symbol)}
    matrix = incidence(flat.equations, columns, len(flat.unknowns))
    column_of = match(matrix)
    row_of = inverse(column_of, len(flat.unknowns))
    surplus, missing = np.flatnonzero(column_of < 0), np.flatnonzero(row_of < 0)
    faults = []
    if surplus.size:
        rows, fixed = competing(matrix, row_of, surplus)
        faults.append(_too_many(flat, surplus.size, rows, fixed, links))
        # Competing potentials leave the flow between them open, which is no second fault.
        if missing.size == surplus.size and fixed and all(flat.unknowns[j].is_potential for j in fixed):
            return faults[0]
    if missing.size:
        free, rows = competing(matrix.T.tocsr(), column_of, missing)
        faults.append(_too_few(flat, missing.size, rows, free))
        potentials = [flat.unknowns[column] for column in free if flat.unknowns[column].is_potential]
        if surplus.size and potentials:
            # In a closed circuit that stores nothing, the last sum of flows repeats the others.
            if not fixed and all(
                flat.equations[row].source.note.startswith("(the sum of") for row in surplus
            ):
                return floating(potentials)
            faults.append("Connect a ground, a boundary or a store: only the flows are fixed here.")
    return "\n".join(faults)


def _equations(count: int) -> str:
    return f"{count} equation{'s' * (count != 1)}"


def _too_many(flat: FlatModel, count: int, rows: list[int], columns: list[int], links: Links) -> str:
    sources = [flat.equations[row].source for row in rows]
    aliases = links(sources)
    written = [alias for alias in aliases if not alias.note]
    connections = [alias for alias in aliases if alias.note]
    through = f"They meet through:\n{listing(connections)}" if connections else ""
    if not columns:
        return (
            f"{_equations(count)} too many. No unknown is left in:\n{listing(sources)}\n"
            + (f"It follows from:\n{listing(aliases)}\n" if aliases else "")
            + "It repeats other equations, or holds only parameters, inputs and discrete variables. "
            "Remove it. To drive an input, write connect(expression, input)."
        )
    names = quoted([flat.unknowns[column].name for column in columns])
    parts = {flat.equations[row].source.path for row in rows}
    if all(flat.equations[row].source.note == UNCONNECTED for row in rows):
        advice = "Connect at least one of these ports."
    elif len(parts) > 1 and any(flat.unknowns[column].is_potential for column in columns):
        advice = "Put a resistance between them, or remove one."
    else:
        advice = "Remove one."
    head = f"{_equations(count)} too many. These {_equations(len(rows) + len(written))} all fix {names}:"
    return "\n".join(filter(None, [head, listing(sources + written, _MOST_LISTED), advice, through]))


def _too_few(flat: FlatModel, count: int, rows: list[int], columns: list[int]) -> str:
    names = quoted([flat.unknowns[column].name for column in columns])
    advice = "Add an equation or a connection, or make the variable a Parameter."
    if not rows:
        return f"{_equations(count)} too few. Nothing determines {names}.\n{advice}"
    sources = listing([flat.equations[row].source for row in rows])
    return (
        f"{_equations(count)} too few. The {len(columns)} variables {names} "
        f"have only {_equations(len(rows))} between them:\n{sources}\n{advice}"
    )
