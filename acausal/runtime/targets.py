"""The steady equations together with targets, solved for the unknowns and the free values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acausal.errors import SolverError
from acausal.program.functions import Array
from acausal.program.matching import Block
from acausal.program.stages import Stage
from acausal.runtime.balance import Balance, Origin
from acausal.runtime.invariants import Invariant, find_invariants
from acausal.runtime.newton import Problem, newton
from acausal.runtime.point import Point
from acausal.runtime.switches import flags_at

_ITERATIONS, _LEAST_DAMPING = 15, 1e-2  # a stride that needs more is better made shorter
_MOST_SWITCHINGS = 10


class Targeted:
    """Begins at `point`, whose settings hold the first free values."""

    def __init__(self, point: Point, names: tuple[str, ...], free: Sequence[str]) -> None:
        self.point, self.names, self.free = point, names, list(free)
        self._where = [point.settings.settable.position[name] for name in free]
        origin = Origin(point.program, point.settings)
        self._balance = Balance(point.program, self._lasting(find_invariants(point)), origin)

    def _lasting(self, invariants: list[Invariant]) -> list[Invariant]:
        """Those that hold for other free values too. A tank whose flows happen to match is open."""
        settings = self.point.settings
        values, low, high = (array[self._where] for array in (settings.values, settings.lows, settings.highs))
        shift = 1e-3 * np.fmax(np.abs(values), 1e-3)
        other = np.clip(np.where(values + shift <= high, values + shift, values - shift), low, high)
        nearby = self.point.at(settings=settings.changed(dict(zip(self.free, other.tolist(), strict=True))))
        return find_invariants(nearby, invariants)

    def _at(self, unknowns: Array) -> tuple[Point, Balance]:
        program, earlier = self.point.program, self._balance
        y, values = unknowns[: program.ny], unknowns[program.ny :]
        if (values != earlier.origin.settings.values[self._where]).any():
            settings = self.point.settings.changed(dict(zip(self.free, values.tolist(), strict=True)))
            invariants, point = earlier.invariants, self.point.at(settings=settings)
            if not earlier.holds_at(point):  # their weights may follow the free values
                invariants = find_invariants(point, invariants)
            if len(invariants) != len(earlier.invariants):
                raise SolverError("The conserved amounts changed.")
            self._balance = Balance(program, invariants, Origin(program, settings, earlier.origin), earlier)
        return self.point.at(settings=self._balance.origin.settings, y=y), self._balance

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
        for _ in range(_MOST_SWITCHINGS):
            unknowns = newton(problem, stage, unknowns, _ITERATIONS, _LEAST_DAMPING)
            solved = self._at(unknowns)[0]
            switched = flags_at(solved)
            if (switched.d == solved.d).all():
                return solved
            self.point = switched
        raise SolverError("A condition keeps switching.")
