"""Design mode: a steady state with some results fixed, and as many parameters or inputs left free."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from acausal.errors import ModelError, SolverError
from acausal.messages import quoted
from acausal.program.functions import Array
from acausal.program.matching import Block
from acausal.program.program import Program
from acausal.program.stages import Stage
from acausal.runtime import checks
from acausal.runtime.invariants import Invariant, find_invariants
from acausal.runtime.newton import Problem, Unsolved, newton
from acausal.runtime.point import Point
from acausal.runtime.steady import Balance, Steady, SteadySolver
from acausal.runtime.switches import flags_at

_SMALLEST_STRIDE = 5e-3
_MOST_LEAPS = 8


def design(
    solver: SteadySolver, guess: Point | None, targets: Mapping[str, float], free: Sequence[str]
) -> Steady:
    """Walk the targets from where the model stands to their values, in strides that Newton can take."""
    try:
        point = solver.solve(guess).point
    except SolverError:
        point = solver.first_point()  # there may be no steady state until the free values are right
    names, wanted = tuple(targets), np.array(list(targets.values()))
    stalls: list[_Stall] = []
    while isinstance(walked := _walk(point, names, free, wanted), _Stall):
        stalls.append(walked)
        leapt = _leap(solver.program, walked, free, len(stalls)) if len(stalls) <= _MOST_LEAPS else None
        if leapt is None:
            nearest = min(stalls, key=lambda stall: np.abs(stall.point.values(names) - wanted).sum())
            raise _unreachable(nearest.point, names, free, nearest.why)
        point = leapt
    point = walked
    # Solved again as a plain steady state, the point goes through every check.
    checked = SteadySolver(solver.program, point.settings).attempt(point)
    if checked is not None and np.allclose(checked.point.values(names), wanted, rtol=1e-6, atol=1e-9):
        return checked
    if problem := checks.fault(point):
        raise SolverError(f"The targets cannot be met. {problem}")
    return Steady(point, None)


@dataclass
class _Stall:
    """A walk from `origin` got the share `done` of its way, to `point`."""

    origin: Point
    point: Point
    done: float
    why: str


def _walk(origin: Point, names: tuple[str, ...], free: Sequence[str], wanted: Array) -> Point | _Stall:
    point, begin, done, stride = origin, origin.values(names), 0.0, 1.0
    while done < 1:
        share = min(done + stride, 1.0)
        try:
            point = _Design(point, names, free).solve(begin + share * (wanted - begin))
            done, stride = share, 2 * stride
        except (Unsolved, SolverError, ModelError) as failure:
            stride /= 3
            if stride < _SMALLEST_STRIDE:
                return _Stall(origin, point, done, getattr(failure, "why", ""))
    return point


def _leap(program: Program, stall: _Stall, free: Sequence[str], count: int) -> Point | None:
    """A plain steady state further on, past a fold or a flat stretch such as a coarse grid leaves."""
    settings = stall.point.settings
    where = [settings.settable.position[name] for name in free]
    now = settings.values[where]
    if stall.done > 0.02:
        change = (now - stall.origin.settings.values[where]) * min(1 / stall.done - 1, 3)
    else:
        change = now * (1.3 ** (count if count % 2 else -count) - 1)  # to either side in turn, ever further
    values = np.clip(now + change, settings.lows[where], settings.highs[where])
    try:
        settings = settings.changed(dict(zip(free, values.tolist(), strict=True)))
        return SteadySolver(program, settings).solve(stall.point.at(settings=settings)).point
    except (SolverError, ModelError):
        return None


def _unreachable(point: Point, names: Sequence[str], free: Sequence[str], why: str) -> SolverError:
    reached = ", ".join(
        f"{n} = {v:.6g}" for n, v in zip([*names, *free], point.values([*names, *free]), strict=True)
    )
    cause = (
        "They do not depend on them there"
        if why == "singular"
        else "They may be out of reach within the bounds"
    )
    return SolverError(
        f"The targets for {quoted(names)} could not be met by changing {quoted(free)}. "
        f"The nearest point has {reached}. {cause}: change a target, or free something else."
    )


class _Design:
    """The steady equations and the targets, in the unknowns and the free values."""

    def __init__(self, point: Point, names: tuple[str, ...], free: Sequence[str]) -> None:
        self.point, self.names, self.free = point, names, list(free)
        self._where = [point.settings.settable.position[name] for name in free]
        self._latest: tuple[bytes, Point, Balance] | None = None
        self._invariants = self._lasting(find_invariants(point))

    def _lasting(self, invariants: list[Invariant]) -> list[Invariant]:
        """Those that hold for other free values too. A tank whose flows happen to match is open."""
        settings = self.point.settings
        values, low, high = (array[self._where] for array in (settings.values, settings.lows, settings.highs))
        shift = 1e-3 * np.fmax(np.abs(values), 1e-3)
        other = np.clip(np.where(values + shift <= high, values + shift, values - shift), low, high)
        nearby = self.point.at(settings=settings.changed(dict(zip(self.free, other.tolist(), strict=True))))
        return find_invariants(nearby, invariants)

    def _at(self, unknowns: Array) -> tuple[Point, Balance]:
        ny = self.point.program.ny
        if self._latest is None or self._latest[0] != unknowns[ny:].tobytes():
            settings = self.point.settings.changed(dict(zip(self.free, unknowns[ny:].tolist(), strict=True)))
            point = self.point.at(settings=settings)
            balance = SteadySolver(point.program, settings).balance(point, self._invariants)
            if len(balance.invariants) != len(self._invariants):
                raise SolverError("The conserved amounts changed.")
            self._latest = unknowns[ny:].tobytes(), point, balance
        return self._latest[1].at(y=unknowns[:ny]), self._latest[2]

    def solve(self, wanted: Array) -> Point:
        settings, ny, count = self.point.settings, self.point.program.ny, len(self.free)
        unknowns = np.append(self.point.y, settings.values[self._where])
        point, balance = self._at(unknowns)
        inner = balance.problem(point)

        def residual(unknowns: Array) -> Array:
            point, balance = self._at(unknowns)
            return np.append(balance.problem(point).residual(point.y), point.values(self.names) - wanted)

        def jacobian(unknowns: Array) -> Array:
            point, balance = self._at(unknowns)
            by_names = point.settings.slopes(self.free)
            by_y, pushes = point.slopes(point.program.read(self.names), by_names)
            border = [balance.slopes(point, by_names), np.hstack([by_y.toarray(), pushes])]
            return np.concatenate([balance.problem(point).jacobian(point.y), *map(np.ravel, border)])

        side, bottom = np.indices((ny, count)).reshape(2, -1), np.indices((count, ny + count)).reshape(2, -1)
        rows = np.concatenate([balance.rows, side[0], bottom[0] + ny])
        columns = np.concatenate([balance.columns, side[1] + ny, bottom[1]])
        everything = list(range(ny + count))
        problem = Problem(
            residual,
            jacobian,
            np.append(inner.sizes, np.where(unknowns[ny:] != 0, 1e-3 * np.abs(unknowns[ny:]), 1)),
            np.append(inner.low, settings.lows[self._where]),
            np.append(inner.high, settings.highs[self._where]),
        )
        stage = Stage([Block(everything, everything, 0)], rows, columns)
        for _ in range(10):
            unknowns = newton(problem, stage, unknowns, 25, 1e-3)
            solved = self._at(unknowns)[0]
            switched = flags_at(solved)
            if (switched.d == solved.d).all():
                return solved
            self.point, self._latest = switched, None
        raise SolverError("A condition keeps switching.")
