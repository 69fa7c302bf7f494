"""Exact derivatives of a steady point and of a run. The studies are built on these."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acausal.compiler.flat import listing, quoted
from acausal.data.result import Result, SteadyPoint
from acausal.errors import AcausalWarning, ModelError
from acausal.language.graph import column, symbols_in
from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.driver import Leg, Run
from acausal.solvers.initialization import initial_system
from acausal.solvers.model import Model
from acausal.solvers.settings import Settings
from acausal.solvers.steady import Steady
from acausal.solvers.switches import SAME_TIME
from acausal.solvers.system import Point, System
from acausal.studies import access, forward, jumps
from acausal.studies.continuity import JumpWatch
from acausal.studies.tangents import Directions, Tangent, arguments, not_differentiable, solve

DEFAULT_RTOL = 1e-7
_FAINT = 1e4  # a direction that moves no state by this many tolerances is followed again, magnified


def steady_slopes(point: SteadyPoint, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
    """Output by parameter, both by their own names."""
    with SOLVER_LOCK:
        steady = access.steady_of(point)
        slopes = _steady_tangent(steady, Directions.of(steady.point.settings, parameters), outputs).read(
            outputs
        )
    return _finite(slopes, outputs)


class Trajectory:
    """A run that can be differentiated. With `start="steady"`, its start moves with the parameters."""

    def __init__(
        self, model: Model, times: Any, values: Mapping[str, Any] | None, start: Any, rtol: float
    ) -> None:
        self.rest = model.steady(values) if isinstance(start, str) and start == "steady" else None
        self.declared = start is None
        self.result: Result = model.simulate(times, values, start if self.rest is None else self.rest, rtol)
        self.run: Run = access.run_of(self.result)
        self.settings: Settings = self.run.start.settings
        #: The output times at which an event falls whose time moves.
        self.edges: list[float] = []

    def slopes(self, outputs: Sequence[str], directions: Directions, scales: Array) -> Array:
        """Time by output by direction. `scales` are the sizes of what is varied."""
        with SOLVER_LOCK:
            require_parameters(self.run.start.system, directions)
            slopes, peaks = self._follow(outputs, directions.scaled(scales))
            faint = (peaks > 1e-11) & (peaks < min(_FAINT * self.run.method.rtol, 1e-2))
            if faint.any():
                scales = scales / np.where(faint, peaks, 1)
                slopes, _ = self._follow(outputs, directions.scaled(scales))
        return _finite(slopes / scales, outputs)

    def parameter_slopes(self, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
        with SOLVER_LOCK:
            directions = Directions.of(self.settings, parameters)
            if self.rest is None and not self.declared:
                _warn_of_idle(self.run.start.system, directions, parameters)
            return self.slopes(outputs, directions, typical_sizes(self.settings, parameters))

    def _first_tangent(self, directions: Directions) -> Tangent:
        start = self.run.start
        if self.rest is not None:
            return _steady_tangent(access.steady_of(self.rest), directions, None).moved_to(start)
        tangent = Tangent.zero(start, directions)
        if not self.declared:
            return tangent.consistent()
        system = start.system
        guesses = tangent.change("guesses", lambda: column([_or_zero(s.guess) for s in system.dae.states]))
        return tangent.at(d=_discrete_starts(tangent)).with_states(guesses).meeting(initial_system(system))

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
                rows.append(tangent.moved_to(point).read(outputs))

        tangent = self._first_tangent(directions)
        self.edges = []
        for leg in run.legs:
            record(tangent, leg.start.t * (1 + SAME_TIME))
            system = leg.start.system
            sizes = run.sizes if system is run.point.system else system.sizes(leg.start)
            path = self._along(leg, tangent.moved_to(leg.start), run.outputs[len(rows) :], sizes)
            watch.check([each.point for each in path])
            for tangent in path:
                record(tangent, min(tangent.point.t, np.nextafter(leg.end.t * (1 - SAME_TIME), -np.inf)))
                peaks = np.fmax(peaks, np.abs(tangent.x / sizes[: system.nx, None]).max(axis=0, initial=0))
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


def require_parameters(system: System, directions: Directions) -> None:
    if system.structure.specialized and directions.moving:
        raise ModelError(
            "At these values the model changes its structure, "
            "as it does when a capacity or a resistance is zero, "
            "so it has no derivatives by its parameters. Give that parameter a small value instead."
        )


def _steady_tangent(steady: Steady, directions: Directions, outputs: Sequence[str] | None) -> Tangent:
    """`outputs` are all that will be read from it, if that is known."""
    point, balance = steady.point, steady.balance
    system = point.system
    require_parameters(system, directions)
    tangent = Tangent.zero(point.at(before=True), directions)
    if system.ny:
        tangent = tangent.at(
            y=steady.slopes(np.vstack([directions.parameters, directions.inputs_at(tangent.point)]))
        )
    if not system.flat.discretes:
        return tangent
    d = _held_discretes(tangent, outputs)
    if d.any() and system.ny:
        if balance is None or balance.invariants:
            raise not_differentiable(
                "this steady state depends on the path to it. Study a run in time instead."
            )
        by_discretes = tangent.slopes("residual", lambda: system.residual)[:, -len(d) :]
        pushes = by_discretes @ d
        pushes[[i for i, state in enumerate(system.dae.states) if state.total]] = 0
        tangent = tangent.at(y=tangent.y - solve(balance.matrix(point), pushes, point))
    return tangent.at(d=d)


def _held_discretes(tangent: Tangent, outputs: Sequence[str] | None) -> Array:
    """A discrete variable that still has its start moves with it. One that a when() has set must not move."""
    point, system = tangent.point, tangent.point.system
    flat, d = system.flat, _discrete_starts(tangent)
    changed = _start_values(point) != point.d[: len(d)]
    d[changed] = 0
    constant = {s.key for s, row in zip(flat.discretes, d, strict=True) if not row.any()}
    varying = set(symbols_in(arguments(system, tangent.directions.moving))) - constant
    used = (
        None if outputs is None else set(symbols_in(column([system.residual, system.expressions(outputs)])))
    )
    doubtful = {
        s.name
        for s, new in zip(flat.discretes, changed, strict=True)
        if new and (used is None or s.key in used)
    }
    for reaction in flat.reactions:
        for name, value in zip(reaction.names, reaction.values, strict=True):
            if name in doubtful and not varying.isdisjoint(symbols_in(value)):
                raise not_differentiable(
                    f"'{name}' was set on the way to the steady state, and depends on that path:\n"
                    f"{listing([reaction.source])}\nStudy a run from the declared starts instead."
                )
    return d


def _or_zero(expression: Any) -> Any:
    return 0 if expression is None else expression


def _starts(system: System) -> Any:
    return column([_or_zero(symbol.value) for symbol in system.flat.discretes])


def _start_values(point: Point) -> Array:
    system = point.system
    return system.cached("starts of discretes", lambda: system.function(_starts(system)))(*point.arguments)


def _discrete_starts(tangent: Tangent) -> Array:
    return tangent.change("starts of discretes", lambda: _starts(tangent.point.system))


def _warn_of_idle(system: System, directions: Directions, names: Sequence[str]) -> None:
    """A parameter such as the charge acts only through the declared starts, which a given start overrides."""
    flat = system.flat

    def moves(expressions: list[Any]) -> Any:
        used = set(symbols_in(column(expressions)))
        return directions.parameters[[symbol.key in used for symbol in flat.parameters]].any(axis=0)

    later = [
        system.residual,
        *(s.right - s.left for s in flat.switches),
        *(v for r in flat.reactions for v in r.values),
    ]
    idle = moves([c.residual for c in flat.conditions]) & ~moves(later) & ~directions.inputs.any(axis=0)
    if idle.any():
        warnings.warn(
            f"{quoted([n for n, is_idle in zip(names, idle, strict=True) if is_idle])} acts only on the "
            "declared "
            'starts, and a given start is held fixed. Use start="steady", or no start, to see its effect.',
            AcausalWarning,
            stacklevel=4,
        )


def _finite(slopes: Array, outputs: Sequence[str]) -> Array:
    if names := [name for i, name in enumerate(outputs) if not np.isfinite(slopes[..., i, :]).all()]:
        raise not_differentiable(
            f"the slope of {quoted(names)} is not finite. Look for a root or a power of zero."
        )
    return slopes
