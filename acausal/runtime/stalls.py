"""Where design mode could go no further, and why."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acausal.errors import ModelError, SolverError
from acausal.messages import quoted
from acausal.program.functions import Array
from acausal.runtime import checks
from acausal.runtime.balance import Origin, Steady
from acausal.runtime.equilibrium import Equilibria
from acausal.runtime.point import Point
from acausal.runtime.settings import Settings

_FLAT = 1e-9  # a relative slope that is round-off
_DEPENDENT = 1e-6  # a singular value of the targets' slopes that is
_INVOLVED = 1e-3  # of a target's or a free value's share in a dependence
_AT_BOUND = 0.03  # of the distance from its bound at which a value set out


@dataclass(frozen=True)
class Request:
    """The results `names` are to be `wanted`, by changing `free`."""

    names: tuple[str, ...]
    wanted: Array
    free: list[str]

    def places(self, settings: Settings) -> list[int]:
        return [settings.settable.position[name] for name in self.free]

    def values(self, settings: Settings) -> Array:
        return settings.values[self.places(settings)]

    def changed(self, settings: Settings, values: Array) -> Settings:
        """With other free values, as far as their bounds allow."""
        places = self.places(settings)
        values = np.clip(values, settings.lows[places], settings.highs[places])
        return settings.changed(dict(zip(self.free, values.tolist(), strict=True)))

    def shown(self, settings: Settings) -> str:
        return checks.where(dict(zip(self.free, self.values(settings).tolist(), strict=True)))

    def reached(self, point: Point) -> str:
        return checks.where(dict(zip(self.names, point.values(self.names).tolist(), strict=True)))

    def is_met(self, point: Point) -> bool:
        return np.allclose(point.values(self.names), self.wanted, rtol=1e-6, atol=1e-9)

    def unmet(self, nearest: Point, cause: str) -> SolverError:
        return SolverError(
            f"The targets for {quoted(self.names)} could not be met by changing {quoted(self.free)}. "
            f"The nearest point has {self.reached(nearest)}, {self.shown(nearest.settings)}. {cause}"
        )


@dataclass
class Stall:
    """A walk from `origin` got the share `done` of its way, to `point`. `fault` is what lay just beyond."""

    request: Request
    origin: Point
    point: Point
    done: float
    fault: str | None

    @cached_property
    def _sizes(self) -> Array:
        sizes = np.fmax(np.abs(self.request.wanted), np.abs(self.origin.values(self.request.names)))
        return np.where(sizes > 0, sizes, 1)

    @property
    def miss(self) -> float:
        wanted = self.request.wanted
        return float(
            np.sum(np.abs(self.point.values(self.request.names) - wanted) / np.where(wanted, abs(wanted), 1))
        )

    @cached_property
    def slopes(self) -> Array | None:
        """Target by free value, each against its size. None where the steady state has no derivatives."""
        point, request = self.point, self.request
        try:
            by_names = point.settings.slopes(request.free)
            steady = Steady(point, Equilibria(Origin(point.program, point.settings)).balance(point))
            by_y, pushes = point.slopes(point.program.read(request.names), by_names)
            slopes = pushes + (by_y @ steady.slopes(by_names) if point.program.ny else 0)
        except (RuntimeError, SolverError, ModelError):  # SciPy's word for a singular matrix is the first
            return None
        values = np.abs(request.values(point.settings))
        slopes = slopes * np.where(values > 0, values, 1) / self._sizes[:, None]
        return slopes if np.isfinite(slopes).all() else None

    def flat(self, axis: int) -> set[str]:
        """Along axis 1, the targets that nothing free moves; along 0, the free values that move no target."""
        if self.slopes is None:
            return set()
        names = self.request.names if axis else self.request.free
        return {
            name for name, most in zip(names, np.abs(self.slopes).max(axis=axis), strict=True) if most < _FLAT
        }

    @cached_property
    def dependent(self) -> tuple[list[str], list[str]] | None:
        """The targets that cannot be moved separately, and the free values that can cancel each other."""
        if self.slopes is None or self.flat(0) or self.flat(1):
            return None
        slopes = self.slopes / np.abs(self.slopes).max(axis=1, keepdims=True)
        left, values, right = np.linalg.svd(slopes / np.abs(slopes).max(axis=0))
        if values[-1] > _DEPENDENT:
            return None
        targets, free = (np.abs(vector) > _INVOLVED for vector in (left[:, -1], right[-1]))
        return np.array(self.request.names)[targets].tolist(), np.array(self.request.free)[free].tolist()

    @cached_property
    def barrier(self) -> str | None:
        """The range or the bound that the walk ran into."""
        if self.fault:
            return f"Just beyond it, {self.fault}"
        request, settings, program = self.request, self.point.settings, self.point.program
        now, first = request.values(settings), request.values(self.origin.settings)
        for bounds in (settings.lows, settings.highs):
            for name, bound, a, b in zip(
                request.free, bounds[request.places(settings)], first, now, strict=True
            ):
                if np.isfinite(bound) and abs(b - bound) <= _AT_BOUND * abs(a - bound):
                    return f"There '{name}' reaches its bound of {bound:g}, so the targets are out of reach."
        if self.origin.program is not program:
            return None
        value, low, high, margin = program.limits(*self.point.arguments).reshape(4, -1)
        earlier = program.limits(*self.origin.arguments).reshape(4, -1)[3]
        for k in np.flatnonzero(margin < _AT_BOUND * np.fmin(earlier, 1)):
            variable = program.limited[k]
            return (
                f"There '{variable.name}' is {value[k]:.6g}, and would go outside its range of "
                f"{low[k]:.6g} to {high[k]:.6g} {variable.unit or ''}".rstrip()
                + f". {variable.hint or checks.RANGE_ADVICE}"
            )
        return None


def unmet(stalls: list[Stall]) -> SolverError:
    """The error for walks that all stalled. A cause is given only if each of them shows it."""
    nearest = min(stalls, key=lambda stall: stall.miss)
    return nearest.request.unmet(nearest.point, _cause(stalls, nearest))


def _cause(stalls: list[Stall], nearest: Stall) -> str:
    judged = [stall for stall in stalls if stall.slopes is not None]
    if judged and all(stall.done < 1 and stall.flat(1) for stall in judged):
        level = [stall.point.values(nearest.request.names) for stall in judged]
        is_same = np.asarray(np.isclose(level, level[0], rtol=1e-6, atol=1e-9).all(axis=0))
        same = {name for name, is_so in zip(nearest.request.names, is_same, strict=True) if is_so}
        if names := sorted(same.intersection(*(stall.flat(1) for stall in judged))):
            return f"The values of {quoted(names)} do not depend on what is free: free something else."
    live = [stall for stall in judged if len(stall.flat(0)) < len(stall.request.free)]
    if live and (names := sorted(set.intersection(*(stall.flat(0) for stall in judged)))):
        return f"The targets do not depend on {quoted(names)}: free something else in its place."
    if judged and nearest.dependent and all(stall.dependent for stall in judged):
        targets, free = nearest.dependent
        if len(free) < len(targets):
            return f"{quoted(free)} are not independent, as they act alike: free something else."
        return (
            f"The targets for {quoted(targets)} are not independent: with these values free, one follows "
            "from the others. Drop one of them, and one free value."
        )
    return nearest.barrier or (
        "The targets are out of reach: there the results turn back or level off, or the steady state ends. "
        "Change a target, or free something else."
    )
