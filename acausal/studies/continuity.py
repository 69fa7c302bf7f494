"""Where the slopes of the equations mislead: jumps that no event announces, and roots of zero."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing, warn
from acausal.program.functions import Indices, Mask
from acausal.program.program import Program
from acausal.runtime.idas import Window
from acausal.runtime.initialization import consistent
from acausal.runtime.point import Point
from acausal.studies.tangents import Tangent, not_differentiable

_HALVINGS = (14, 26)  # most changes show themselves harmless after the first so many
_AT_REST = 1e-9  # a change within this share of the way was on its threshold from the start
_ROUND_OFF = 1e-12  # of a scaled residual, which is all noise where its terms cancel


class JumpWatch:
    """Looks closely at the first change of each sign, floor and unlocated comparison."""

    def __init__(self) -> None:
        self._cleared: dict[Program, Mask] = {}

    def check(self, window: Window, rows: Indices) -> None:
        program = window.start.program
        cleared = self._cleared.setdefault(
            program, np.zeros(len(program.steps(*window.start.arguments)), bool)
        )
        if cleared.all():
            return
        values = window.start.along(program.steps, window.times[rows], window.ys[rows])
        for row, i in np.argwhere(np.abs(np.diff(values, axis=0)) > 0):
            if not cleared[i]:
                _check_between(window.point(rows[row]), window.point(rows[row + 1]), i)
                cleared[i] = row > 0  # leaving a rest is no crossing yet


def _check_between(first: Point, last: Point, i: int) -> None:
    def on_line(share: float) -> Point:
        return first.at(t=first.t + share * (last.t - first.t), y=first.y + share * (last.y - first.y))

    rows, time = _jumps(on_line, i)
    if not rows.size:
        return
    # The line leaves the algebraic equations, and there even an upwinded flow jumps. The rates decide.
    with suppress(SolverError):
        if not (_jumps(lambda share: consistent(on_line(share)), i)[0] < first.program.nx).any():
            return
    raise not_differentiable(
        f"these equations jump, and no event announces it:\n"
        f"{listing([first.program.sources[row] for row in rows])}\n"
        "In place of sign, floor or no_event, write the jump with a comparison such as if_else(x > 0, a, b).",
        time,
    )


def _jumps(path: Callable[[float], Point], i: int) -> tuple[np.ndarray, float]:
    """The rows of the residual that jump where step `i` changes along `path`, and when."""
    first = path(0.0)
    program = first.program
    residual, steps = program.residual, program.steps
    low, high, old = 0.0, 1.0, steps(*first.arguments)[i]
    begin, end = residual(*first.arguments), residual(*path(1.0).arguments)
    terms, slopes = np.zeros_like(begin), np.nan_to_num(first.equations()[1](first.y))
    np.add.at(terms, program.kernel.rows, np.abs(slopes * first.y[program.kernel.columns]))
    for halvings in _HALVINGS:
        for _ in range(halvings):
            middle = (low + high) / 2
            low, high = (middle, high) if steps(*path(middle).arguments)[i] == old else (low, middle)
        left, right = (residual(*path(share).arguments) for share in (2 * low - high, 2 * high - low))
        smooth = np.abs(begin - left) + np.abs(end - right)
        rows = np.flatnonzero(
            np.abs(right - left) > 1e-3 * smooth + 1e-6 * (terms + np.abs(left)) + _ROUND_OFF
        )
        if not rows.size:
            break
    is_crossing = low >= _AT_REST and high < 1
    return rows if is_crossing else rows[:0], first.t + low * (path(1.0).t - first.t)


def warn_of_roots(tangent: Tangent, outputs: Sequence[str]) -> bool:
    """The compiler gives a root the slope 0 at zero, where it is infinite. That matters if its base moves."""
    point = tangent.point
    for bases in map(point.program.roots, (None, tuple(outputs))):
        at_zero = bases(*point.arguments) == 0
        if at_zero.any() and tangent.change(bases)[at_zero].any():
            warn(
                f"At t = {point.t:g} s the model takes a root of exactly zero, whose infinite slope "
                "counts as zero, so these derivatives may be wrong. "
                "Move the point off zero, or round the root."
            )
            return True
    return False
