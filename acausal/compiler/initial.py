"""Which initial conditions or resets fix which states, and in what order they are solved."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from acausal.compiler.flat import Equation, incidence
from acausal.compiler.formulas import Arguments
from acausal.compiler.sorting import Dae
from acausal.errors import ModelError
from acausal.language.graph import column
from acausal.messages import Source, listing, quoted
from acausal.program.functions import Indices, Mask
from acausal.program.kernel import Kernel
from acausal.program.matching import augment, competing, inverse, match, sorted_blocks
from acausal.program.stages import plan
from acausal.program.tables import Conditions


def square_system(
    arguments: Arguments, kernel: Kernel, conditions: Sequence[Equation], dependent: Collection[int] = ()
) -> Conditions:
    """Conditions count in their order. States still open after them keep the values that they come with.

    The rows of the incidence are the algebraic equations, the conditions and the states. `dependent` ones are
    passed over.
    """
    dae = arguments.dae
    unknowns = dae.states + dae.algebraics
    nx, ny = len(dae.states), len(unknowns)
    equations = [*dae.flat.equations, *conditions]
    kept = [Equation(symbol.sx, Source(symbol.name)) for symbol in dae.states]
    matrix = incidence(equations + kept, {symbol.key: j for j, symbol in enumerate(unknowns)}, ny)
    row_of = np.full(ny, -1, dtype=np.intp)
    row_of[nx:] = inverse(match(matrix[: ny - nx, nx:]), ny - nx)

    def counts(row: int) -> bool:
        return row not in dependent and augment(matrix, row_of, row)

    redundant = [row for row in range(ny - nx, len(equations)) if not counts(row)]
    by_trust = sorted(range(nx), key=lambda j: unknowns[j].guess is None)
    left_open = [j for j in by_trust if row_of.min() < 0 and counts(len(equations) + j)]

    free = np.flatnonzero(row_of < len(equations))
    rows = row_of[free] + nx
    blocks = sorted_blocks(matrix[row_of[free]][:, free].tocsr(), np.arange(len(free)))
    for block in blocks:
        block.rows, block.columns = rows[block.rows].tolist(), free[block.columns].tolist()
    residuals, pattern = None, (kernel.rows, kernel.columns)
    if conditions:
        residuals = arguments.formula(lambda: column([condition.residual for condition in conditions]))
        slopes = residuals.by_unknowns
        pattern = np.append(kernel.rows, slopes.rows + ny), np.append(kernel.columns, slopes.columns)

    def behind(states: Indices) -> Mask | None:
        reached, _ = competing(matrix, row_of, row_of[states])
        keys = {key for row in reached if row < len(equations) for key in equations[row].symbols}
        if reached[-1] >= len(equations) or any(symbol.key in keys for symbol in dae.held):
            return None
        return np.array([symbol.key in keys for symbol in dae.flat.parameters + arguments.inputs], bool)

    sources = dae.sources() + [condition.source for condition in conditions]
    stages = plan(blocks, *pattern)
    return Conditions(
        residuals, sources, rows, pattern, stages, redundant, left_open, by_trust, matrix, row_of, behind
    )


def reset_system(
    arguments: Arguments, kernel: Kernel, fired: Collection[int]
) -> tuple[Conditions, list[int]]:
    """The system that sets the states which these `when`s reset, and which of all assignments it takes."""
    dae = arguments.dae
    every = _assignments(dae)
    discretes = {symbol.name for symbol in dae.flat.discretes}
    last = {name: i for i, (when, name, _) in enumerate(every) if when in fired and name not in discretes}
    taken = list(last.values())
    conditions = square_system(arguments, kernel, [every[i][2] for i in taken])
    if stuck := [every[taken[row - len(dae.algebraics)]] for row in conditions.redundant]:
        raise ModelError(
            f"when() cannot reset {quoted([name for _, name, _ in stuck])}, which the equations fix:\n"
            f"{listing([equation.source for *_, equation in stuck])}\nAssign to a state or to a Discrete."
        )
    return conditions, taken


def _assignments(dae: Dae) -> list[tuple[int, str, Equation]]:
    return [
        (i, name, Equation(target, reaction.source))
        for i, reaction in enumerate(dae.flat.reactions)
        for name, target in zip(reaction.names, reaction.targets, strict=True)
    ]
