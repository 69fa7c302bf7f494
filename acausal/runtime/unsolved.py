"""Says which equations Newton's method could not satisfy, in the modeller's own names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acausal.messages import SINGULAR_ADVICE, Source, listing, quoted
from acausal.program.functions import Array, Indices
from acausal.runtime import checks
from acausal.runtime.newton import Problem, Unsolved
from acausal.runtime.point import Point
from acausal.runtime.redundancy import LARGEST_DENSE, least_squares

_INVOLVED = 1e-6  # the least share of a row in a dependence, or of an unknown in what is left open
_BLAMED = 0.1  # the least residual, against the largest, of an equation that is named
_CONSTRAINT_ADVICE = (
    "They tie {} together instead, as a clutch does that locks, and the states cannot change in number "
    "during a run. Equate the rates there, with der()."
)


def explained(
    failure: Unsolved,
    point: Point,
    problem: Problem,
    pattern: tuple[Indices, Indices],
    sources: Sequence[Source],
) -> str:
    """`pattern` and `sources` are those of the failed `problem`'s Jacobian and rows."""
    program, point = point.program, point.at(y=failure.y)
    if failure.why == "nan" and (message := checks.not_finite(point)):
        return message
    rows, columns, tied = failure.rows, failure.columns, failure.columns[:0]

    def slopes(y: Array) -> Array:
        matrix = np.zeros((len(sources), program.ny))
        matrix[pattern] = problem.jacobian(y)
        return matrix[failure.rows]

    if failure.why == "singular" and len(rows) <= LARGEST_DENSE:
        rows, columns, tied = _dependence(slopes(point.y) * point.magnitudes, failure, program.nx)
    elif failure.why == "stuck" and 1 < len(rows) <= LARGEST_DENSE:
        only = np.isin(np.arange(program.ny), columns)
        part = replace(
            problem, residual=lambda y: problem.residual(y)[rows], jacobian=lambda y: slopes(y) * only
        )
        if fit := least_squares(part, point.y):
            left = np.abs(fit.residual)
            blamed = np.argsort(-left)[: np.count_nonzero(left >= _BLAMED * left.max())]
            rows, columns = rows[blamed], columns[fit.jacobian[blamed][:, columns].any(axis=0)]

    guess, _, low, high = point.hints
    names, table = (
        quoted([program.unknowns[j].name for j in columns]),
        listing([sources[row] for row in rows]),
    )
    for j in (j for j in failure.columns if point.y[j] in (low[j], high[j]) and failure.why == "stuck"):
        variable = program.unknowns[j]
        span = f"{low[j]:.6g} to {high[j]:.6g} {variable.unit or ''}".rstrip()
        advice = variable.advice(checks.RANGE_ADVICE)
        return f"'{variable.name}' would have to leave its range of {span} to satisfy:\n{table}\n{advice}"
    last = checks.where({program.unknowns[j].name: point.y[j] for j in columns})
    if failure.why == "singular":
        if len(tied) > 1 or (tied.size and len(rows) == 1 and point.d.size):
            advice = _CONSTRAINT_ADVICE.format(quoted([program.unknowns[j].name for j in tied]))
        elif program.potentials[columns].any():
            advice = SINGULAR_ADVICE
        else:
            advice = (
                "At these values they do not determine them. Look for a coefficient that has become zero."
            )
        return f"The equations for {names} are numerically singular at {last}:\n{table}\n{advice}"
    if failure.why == "nan":
        advice = "Round it, or give a guess."
        return f"These equations for {names} have an infinite slope near {last}:\n{table}\n{advice}"
    advice = ", and give these variables a guess." if np.isnan(guess[columns]).any() and not point.t else "."
    return (
        f"These equations for {names} have no solution that could be found, near {last}:\n{table}\n"
        f"Check that they have one{advice}"
    )


def _dependence(matrix: Array, failure: Unsolved, nx: int) -> tuple[Indices, Indices, Indices]:
    """The rows that depend on each other, the unknowns that they leave open, and the states that they tie."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
    matrix = np.nan_to_num(matrix / np.where(largest > 0, largest, 1))
    left, _, right = np.linalg.svd(matrix[:, failure.columns])
    tied = np.flatnonzero(np.abs(left[:, -1] @ matrix[:, :nx]) > _INVOLVED)
    return failure.rows[np.abs(left[:, -1]) > _INVOLVED], failure.columns[np.abs(right[-1]) > _INVOLVED], tied
