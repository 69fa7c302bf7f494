"""Exact derivatives of a steady point and of a run. The studies are built on these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acausal.compiler.flat import quoted
from acausal.data.result import Result, SteadyPoint
from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.driver import Leg, Run
from acausal.solvers.model import Model
from acausal.solvers.settings import Settings
from acausal.solvers.switches import SAME_TIME
from acausal.studies import access, beginnings, forward, jumps
from acausal.studies.continuity import JumpWatch, warn_of_roots
from acausal.studies.tangents import (
    Directions,
    Tangent,
    not_differentiable,
    require_parameters,
)

_FAINT = 1e4  # a direction that moves no state by this many tolerances is followed again, magnified


def steady_slopes(point: SteadyPoint, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
    """Output by parameter, both by their own names."""
    with SOLVER_LOCK:
        steady = access.steady_of(point)
        tangent = beginnings.steady(steady, Directions.of(steady.point.settings, parameters), outputs)
        warn_of_roots(tangent, outputs)
        slopes = tangent.read(outputs)
    return _finite(slopes, outputs)


class Trajectory:
    """A run that can be differentiated. With `start="steady"`, its start moves with the parameters."""

    def __init__(
        self, model: Model, times: Any, values: Mapping[str, Any] | None, start: Any, rtol: float
    ) -> None:
        self.rest = model.steady(values) if isinstance(start, str) and start == "steady" else None
        self.start = start if self.rest is None else self.rest
        self.result: Result = model.simulate(times, values, self.start, rtol)
        self.run: Run = access.run_of(self.result)
        self.settings: Settings = self.run.start.settings
        #: The output times at which an event falls whose time moves.
        self.edges: list[float] = []
        self._warned = False

    def slopes(self, outputs: Sequence[str], directions: Directions, scales: Array) -> Array:
        """Time by output by direction. `scales` are the sizes of what is varied."""
        with SOLVER_LOCK:
            require_parameters(self.run.start.system, directions)
            forward.prepare(self.run.start.system, directions, self.run.steps)
            slopes, peaks = self._follow(outputs, directions.scaled(scales))
            faint = (peaks > 1e-11) & (peaks < min(_FAINT * self.run.method.rtol, 1e-2))
            if faint.any():
                scales = scales / np.where(faint, peaks, 1)
                slopes, _ = self._follow(outputs, directions.scaled(scales))
        return _finite(slopes / scales, outputs)

    def parameter_slopes(self, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
        with SOLVER_LOCK:
            directions = Directions.of(self.settings, parameters)
            if self.rest is None and self.start is not None:
                beginnings.warn_of_idle(self.run.start.system, directions, parameters)
            return self.slopes(outputs, directions, typical_sizes(self.settings, parameters))

    def _first_tangent(self, directions: Directions) -> Tangent:
        first = self.run.start
        if self.start is None:
            return beginnings.declared(first, directions)
        rest = None if self.rest is None else beginnings.steady(access.steady_of(self.rest), directions)
        return beginnings.restarted(self.start, first, directions, rest)

    def _follow(self, outputs: Sequence[str], directions: Directions) -> tuple[Array, Array]:
        """The slopes, and for each direction the largest change of a state against its size."""
        run, watch = self.run, JumpWatch(directions)
        points = [
            s.start.at(t=float(t), y=y, before=False)
            for s in run.stretches
            for t, y in zip(s.times, s.ys, strict=True)
        ]
        rows: list[Array] = []
        peaks = np.zeros(directions.count)

        def record(tangent: Tangent, until: float) -> None:
            for point in points[len(rows) : np.searchsorted(run.outputs, until, side="right")]:
                is_closer = point.t == tangent.point.t and point.system.nx  # by its tighter tolerance
                there = tangent.moved_to(tangent.point.at(before=False) if is_closer else point)
                self._warned = self._warned or warn_of_roots(there, outputs)
                rows.append(there.read(outputs))

        tangent = self._first_tangent(directions)
        self.edges = []
        for leg in run.legs:
            record(tangent, leg.start.t * (1 + SAME_TIME))
            system = leg.start.system
            sizes = run.sizes if system is run.point.system else system.sizes(leg.start)
            path = self._along(leg, tangent.moved_to(leg.start), run.outputs[len(rows) :], sizes)
            stores = [i for i, state in enumerate(system.dae.states) if not state.total]
            watch.check([each.point for each in path])
            for tangent in path:
                record(tangent, min(tangent.point.t, np.nextafter(leg.end.t * (1 - SAME_TIME), -np.inf)))
                peaks = np.fmax(peaks, np.abs(tangent.x[stores] / sizes[stores, None]).max(axis=0, initial=0))
            if leg.event is not None:
                tangent, shift = jumps.across(leg.event, tangent)
                if shift.any() and np.isclose(run.outputs, leg.end.t, rtol=1e-10, atol=0).any():
                    self.edges.append(leg.end.t)
        record(tangent, np.inf)
        return np.array(rows), peaks

    def _along(self, leg: Leg, tangent: Tangent, outputs: Array, sizes: Array) -> list[Tangent]:
        begin, end, directions = leg.start.t, leg.end.t, tangent.directions
        path = [tangent]
        stops = np.unique(np.concatenate([directions.begins, directions.ends, [end]]))
        for stop in stops[(begin < stops) & (stops <= end)]:
            if len(path) > 1:
                tangent = path[-1].moved_to(path[-1].point.at(before=False))
            times = np.append(outputs[(tangent.point.t < outputs) & (outputs < stop)], stop)
            if leg.start.system.nx:
                path += forward.advance(tangent, times, self.run.method.rtol, sizes)
            else:
                path += [tangent.at(point=leg.end.at(t=float(t))) for t in times]
        return path


def typical_sizes(settings: Settings, names: Sequence[str]) -> Array:
    """The size of each parameter or input: its value, or 1 in SI where that is zero."""
    sizes = np.abs(settings.values[[settings.settable.position[name] for name in names]])
    return np.where(sizes > 0, sizes, 1.0)


def _finite(slopes: Array, outputs: Sequence[str]) -> Array:
    if names := [name for i, name in enumerate(outputs) if not np.isfinite(slopes[..., i, :]).all()]:
        raise not_differentiable(
            f"the slope of {quoted(names)} is not finite. Look for a root or a power of zero."
        )
    return slopes
