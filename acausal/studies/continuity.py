"""Where the slopes of the equations mislead: jumps that no event announces, and roots of zero."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing, warn
from acausal.program.functions import Array, Indices, Mask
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
        changes = np.abs(np.diff(values, axis=0)) > 0
        for row in np.flatnonzero(changes.any(axis=1)):
            if (pending := np.flatnonzero(changes[row] & ~cleared)).size:
                _check_between(window.point(rows[row]), window.point(rows[row + 1]), pending)
                cleared[pending] = row > 0  # leaving a rest is no crossing yet


def _check_between(first: Point, last: Point, steps: Indices) -> None:
    def on_line(share: float) -> Point:
        return first.at(t=first.t + share * (last.t - first.t), y=first.y + share * (last.y - first.y))

    line, solved = _Path(on_line, None), _Path(lambda share: consistent(on_line(share)), first.program.nx)
    for i in steps:
        rows, share = line.jumps(i)
        # The line leaves the algebraic equations, and there even an upwinded flow jumps. The rates decide.
        with suppress(SolverError):
            if not rows.size or not solved.jumps(i)[0].size:
                continue
        raise not_differentiable(
            f"these equations jump, and no event announces it:\n"
            f"{listing([first.program.sources[row] for row in rows])}\n"
            "In place of sign, floor or no_event, write the jump with a comparison "
            "such as if_else(x > 0, a, b).",
            on_line(share).t,
        )


class _Path:
    """Points by their share of a way. They are remembered, since many steps change at nearly the same place.

    Only the first `count` rows of the residual are judged; with None, all of them.
    """

    def __init__(self, point: Callable[[float], Point], count: int | None) -> None:
        self._point, self._count = cache(point), count
        self._steps = cache(lambda share: self._point(share).program.steps(*self._point(share).arguments))
        self._residual = cache(lambda share: self._point(share).equations()[0](self._point(share).y))

    @cached_property
    def _terms(self) -> Array:
        first = self._point(0.0)
        terms, kernel = np.zeros(len(first.y)), first.program.kernel
        slopes = np.nan_to_num(first.equations()[1](first.y))
        np.add.at(terms, kernel.rows, np.abs(slopes * first.y[kernel.columns]))
        return terms

    def jumps(self, i: int) -> tuple[Indices, float]:
        """The rows of the residual that jump where step `i` changes, and the share at which it does."""
        low, high, old = 0.0, 1.0, self._steps(0.0)[i]
        for halvings in _HALVINGS:
            for _ in range(halvings):
                middle = (low + high) / 2
                low, high = (middle, high) if self._steps(middle)[i] == old else (low, middle)
            begin, left, right, end = map(self._residual, (0.0, 2 * low - high, 2 * high - low, 1.0))
            smooth = np.abs(begin - left) + np.abs(end - right)
            allowed = 1e-3 * smooth + 1e-6 * (self._terms + np.abs(left)) + _ROUND_OFF
            rows = np.flatnonzero((np.abs(right - left) > allowed)[: self._count])
            if not rows.size:
                break
        is_crossing = low >= _AT_REST and high < 1
        return rows if is_crossing else rows[:0], low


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
