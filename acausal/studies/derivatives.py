"""Exact derivatives of a steady point and of a run. The studies are built on these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acausal import arguments
from acausal.data.result import Result, SteadyPoint
from acausal.engine import working
from acausal.messages import quoted, warn
from acausal.model import Model
from acausal.program.functions import Array
from acausal.runtime.driver import Run
from acausal.runtime.idas import Method
from acausal.runtime.settings import Settings
from acausal.runtime.starts import idle_names
from acausal.studies import access, beginnings
from acausal.studies.accuracy import Accuracy
from acausal.studies.continuity import warn_of_roots
from acausal.studies.forward import Forward
from acausal.studies.tangents import Directions, Tangent, not_differentiable, require_parameters

_ON_OUTPUT = 1e-10  # an event this near an output time, relative to it, falls on it


def steady_slopes(point: SteadyPoint, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
    """Output by parameter, both by their own names."""
    with working():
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
        arguments.check_run(start, rtol)
        self._engine, self._rtol = access.engine_of(model), float(rtol)
        self._rest = model.steady(values) if isinstance(start, str) else None
        start = start if self._rest is None else self._rest
        self.begin = arguments.end_time(start)
        self._outputs = arguments.output_times(times, self.begin)
        with working():
            self.settings: Settings = self._engine.settings(values, start)
            self._beginning = self._engine.beginning(self.settings, start)
        self.edges: list[float] = []  # the output times at which an event falls whose time moves
        self._result: Result | None = None

    @property
    def result(self) -> Result:
        """That of the last slopes, or else of a plain run."""
        if self._result is None:
            with working():
                self._result = self._engine.finished(
                    Run(self._beginning.point, self._outputs, Method(self._rtol))
                )
        return self._result

    def slopes(self, outputs: Sequence[str], directions: Directions, scales: Array) -> Array:
        """Time by output by direction. `scales` are the sizes of what is varied."""
        with working():
            require_parameters(self._beginning.point.program, directions)
            rows, undefined, warned, scaled = [], [], False, directions.scaled(scales)
            run = self._follow(scaled)
            for point in (point for stretch in run.recording.stretches for point in stretch.points()):
                tangent = Tangent.of(point, scaled)
                # In a plant, solving again would multiply the error of a stiff state's interpolated tangent.
                if not point.program.residual.has_calls:
                    tangent = tangent.consistent()
                warned = warned or warn_of_roots(tangent, outputs)
                rows.append(tangent.read(outputs))
                undefined.append(~np.isfinite(point.values(outputs)))
        # An output with no value, such as a COP while no power is drawn, has no slope, and that is no fault.
        blank = np.array(undefined)[:, :, None]
        return np.where(blank, np.nan, _finite(np.where(blank, 0, rows) / scales, outputs))

    def parameter_slopes(self, outputs: Sequence[str], parameters: Sequence[str]) -> Array:
        with working():
            directions = Directions.of(self.settings, parameters)
            is_given = self._rest is None and self._beginning.event is not None
            if is_given and (idle := idle_names(self._beginning.point, list(parameters))):
                warn(
                    f"{quoted(idle)} acts only on the declared starts, and a given start is held fixed. "
                    'Use start="steady", or no start, to see its effect.'
                )
            return self.slopes(outputs, directions, typical_sizes(self.settings, parameters))

    def _follow(self, directions: Directions) -> Run:
        beginning = self._beginning
        accuracy = Accuracy(beginning.point.program, self._rtol, directions.count)
        forward = Forward(directions, accuracy)
        if beginning.conditions is not None:
            first = beginnings.declared(beginning.point, beginning.conditions, directions)
        else:
            assert beginning.event is not None
            rest = None if self._rest is None else beginnings.steady(access.steady_of(self._rest), directions)
            first = beginnings.restarted(beginning.event, directions, rest)
        run = Run(first.attached(), self._outputs, Method(accuracy.rtol), forward)
        self._result = self._engine.finished(run)
        self.edges = [t for t in forward.moving_events if np.isclose(self._outputs, t, _ON_OUTPUT, 0).any()]
        return run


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
