"""`flatten`, and the model that it returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from acausal.compiler.flat import FlatModel, quoted
from acausal.compiler.flattening import flat_model
from acausal.compiler.pipeline import analyze
from acausal.data.result import Result, Solution, SteadyPoint
from acausal.data.signals import as_numbers
from acausal.errors import ModelError, SolverError
from acausal.interrupts import insisting
from acausal.language.component import Component
from acausal.language.graph import column
from acausal.language.names import Names, unknown_name
from acausal.language.units import to_number
from acausal.solvers import native, progress, report, starts
from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.columns import SolvedColumns
from acausal.solvers.design import design
from acausal.solvers.driver import Run, Stretch
from acausal.solvers.idas import Method
from acausal.solvers.initialization import SingularError, initialize, warn_of_open_states
from acausal.solvers.settings import Settable, Settings
from acausal.solvers.steady import Steady, SteadySolver
from acausal.solvers.system import Point, Structure, System

T = TypeVar("T")

DEFAULT_RTOL = 1e-6
_DEFAULT_POINTS = 501
_MOST_OUTPUT_VALUES = 500_000_000
_KEPT_STRUCTURES = 8


def flatten(component: Component) -> Model:
    """Compile a component and all its parts into a model that can be run. The component is not changed."""
    with insisting(), SOLVER_LOCK:
        return Model(flat_model(component))


class Defaults(dict[str, float]):
    """Lists each parameter and input once, and finds it by any of its paths."""

    def __init__(self, values: Mapping[str, float], paths: Names) -> None:
        super().__init__(values)
        self._paths = paths

    def __missing__(self, name: str) -> float:
        if name not in self:
            raise unknown_name(name, self, "parameter or input")
        return self[str(self._paths.find(name))]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and super().__contains__(self._paths.find(name))

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(str(self._paths.find(name)), default) if isinstance(name, str) else default


class Model:
    """A compiled model. Parameters and inputs are set for each run, with no need to flatten again."""

    def __init__(self, flat: FlatModel) -> None:
        self.name = flat.name
        self._flat = flat
        self._settable = Settable(flat)
        self._structures: dict[Any, Structure] = {}
        self._default_system = self._system(self._settable.resolve({}))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._flat,)

    def __repr__(self) -> str:
        system = self._default_system
        return (
            f"<Model {self.name}: {len(self._flat.equations) + len(self._flat.bindings)} equations, "
            f"{system.nx} states, {system.ny - system.nx} algebraic unknowns>"
        )

    @property
    def defaults(self) -> dict[str, float]:
        """The default of each parameter and input, in SI. An input that a variable drives has none."""
        with insisting(), SOLVER_LOCK:
            values = zip(self._settable.position, self._settable.resolve({}).values.tolist(), strict=True)
            return Defaults({name: value for name, value in values if not np.isnan(value)}, self._flat.names)

    def describe(self) -> str:
        """The model's size, states, index and blocks, and any fault that solving its start brings out."""
        return report.describe(self)

    def compile(self) -> Model:
        """Build native code now. Without a C compiler this warns once, and the model runs as before."""
        with insisting(), SOLVER_LOCK:
            native.compile_now(self._default_system)
        return self

    def simulate(
        self,
        times: Any,
        values: Mapping[str, Any] | None = None,
        start: Literal["steady"] | Solution | None = None,
        rtol: float = DEFAULT_RTOL,
    ) -> Result:
        """Run until a stop time, or through the given output times.

        `values` sets parameters and inputs; an input may be given a signal. `start` is "steady", a steady
        point or an earlier result, whose values carry over. A variable's absolute tolerance is `rtol` times
        its nominal. A run that fails raises `SolverError`, whose `result` holds it up to there.
        """
        if not (
            start is None or isinstance(start, Solution) or (isinstance(start, str) and start == "steady")
        ):
            raise ModelError(
                f"start must be 'steady', a steady point or an earlier result, not {start!r:.60}."
            )
        if not (isinstance(rtol, int | float) and 1e-14 <= rtol <= 0.1):
            raise ModelError(f"rtol is {rtol!r}. Give a number from 1e-14 to 0.1, such as 1e-6.")
        with insisting(), SOLVER_LOCK:
            earlier = start if isinstance(start, Solution) else None
            settings = self._settings(values, earlier)
            begin = starts.end_time(earlier) if earlier is not None else 0.0
            outputs = _output_times(times, begin, self._default_system.ny)
            run = None
            try:
                point = self._solving(settings, lambda system: self._first_point(system, settings, start))
                run = Run(point, outputs, Method(float(rtol)))
                progress.finish(run, self.name)
                return self._result(_again_if_too_coarse(run), settings)
            except SolverError as error:
                time = begin if error.time is None else error.time
                what = (
                    f"The run failed at t = {time:.9g} s."
                    if run
                    else f"The run cannot start at t = {time:g} s."
                )
                raise SolverError(
                    f"{what} {error}", time, self._result(run, settings), error.details
                ) from None

    def steady(
        self,
        values: Mapping[str, Any] | None = None,
        targets: Mapping[str, Any] | None = None,
        free: Sequence[str] | None = None,
        guess: Solution | None = None,
    ) -> SteadyPoint:
        """The state at which nothing changes. A closed system keeps the amounts that its starts give it.

        `targets` fixes results, and `free` names as many parameters or inputs to solve for. `guess` is a
        nearby point or result to search from; it carries no values over. A signal counts with its value
        before time 0.
        """
        if not isinstance(guess, Solution | None):
            raise ModelError(f"guess must be a steady point or a result, not {guess!r:.60}.")
        with insisting(), SOLVER_LOCK:
            settings = self._settings(values).held(0.0)
            wanted, names = self._design_request(targets, free)
            if driven := [name for name in names if name not in settings.numbers(0.0)]:
                raise ModelError(
                    f"{quoted(driven)} is driven by the model. To free it, give it a first value."
                )

            def solve(system: System) -> Steady:
                solver = SteadySolver(system, settings)
                near = None if guess is None else starts.point_from(guess, system, settings).at(t=0.0)
                return design(solver, near, wanted, names) if names else solver.solve(near)

            return self._steady_point(self._solving(settings, solve))

    def _settings(self, values: Mapping[str, Any] | None, earlier: Solution | None = None) -> Settings:
        carried = {} if earlier is None else earlier.given
        known = {
            name: value
            for name, value in carried.items()
            if self._flat.names.find(name) in self._settable.position
        }
        return self._settable.resolve(self._settable.read(known) | self._settable.read(values))

    def _own_name(self, path: str) -> str:
        name = self._flat.names.find(path) if isinstance(path, str) else None
        if name is None:
            raise unknown_name(path, self._flat.units)
        return name

    def _design_request(
        self, targets: Mapping[str, Any] | None, free: Any
    ) -> tuple[dict[str, float], list[str]]:
        wanted = {}
        for path, value in (targets or {}).items():
            name = self._own_name(path)
            wanted[name] = to_number(value, self._flat.units.get(name), f"the target for '{path}'")
            if not np.isfinite(wanted[name]):
                raise ModelError(f"The target for '{path}' is {wanted[name]}. Give it a number.")
        names = list(
            dict.fromkeys(map(self._settable.own_name, [free] if isinstance(free, str) else free or []))
        )
        if len(names) != len(wanted):
            raise ModelError(
                f"steady() has {len(wanted)} targets and {len(names)} free values. "
                "Free one parameter or input for each target."
            )
        return wanted, names

    def _system(self, settings: Settings, specialized: bool = False) -> System:
        key = settings.released(), settings.p.tobytes() if specialized else None
        structure = self._structures.pop(key, None)
        if structure is None:
            constraints = analyze(self._flat, key[0], settings.p.tolist() if specialized else None)
            structure = Structure(constraints, specialized)
        self._structures[key] = structure
        if len(self._structures) > _KEPT_STRUCTURES:
            del self._structures[next(iter(self._structures))]
        return structure.first

    def _solving(self, settings: Settings, solve: Callable[[System], T]) -> T:
        """Solve, and where these values make the equations singular, with a structure made for them."""
        system = self._system(settings)
        divisors = system.cached(
            "divisors",
            lambda: system.function(
                column([a.divisor for a in system.dae.assignments if not isinstance(a.divisor, float)])
            ),
        )
        if not divisors(0, 0, settings.p, 0, 0).all():
            return solve(self._system(settings, specialized=True))
        try:
            return solve(system)
        except SingularError as error:
            try:
                special = self._system(settings, specialized=True)
            except ModelError:
                raise error from None
            if special.nx == system.nx:
                raise
            return solve(special)

    def _first_point(self, system: System, settings: Settings, start: Any) -> Point:
        if isinstance(start, Solution):
            return starts.continue_from(start, system, settings)
        if start == "steady":
            return starts.restarted(
                SteadySolver(system, settings.held(0.0)).solve().point.at(settings=settings)
            )
        point, conditions = initialize(system, settings)
        warn_of_open_states(conditions.open_states())
        starts.warn_of_stalled_clocks(point)
        return point

    def _result(self, run: Run | None, settings: Settings) -> Result:
        stretches = run.stretches if run else []
        time = np.concatenate([[], *(stretch.times for stretch in stretches)])
        system = run.start.system if run else self._system(settings)
        stats = (
            {
                "steps": run.steps,
                "events": len(run.event_times),
                "recoveries": run.recoveries,
                "rtol": run.method.rtol,
                "native": system.native,
            }
            if run
            else {}
        )
        return Result(
            self.name,
            SolvedColumns(system, stretches, run),
            self._flat.names,
            self._flat.units,
            settings.numbers(run.point.t if run else 0.0),
            settings.given,
            stats,
            time,
            np.array(run.event_times if run else []),
        )

    def _steady_point(self, steady: Steady) -> SteadyPoint:
        point = steady.point
        columns = SolvedColumns(point.system, [Stretch(point, np.zeros(1), point.y[None])], steady)
        numbers = point.settings.numbers(0.0)
        return SteadyPoint(
            self.name, columns, self._flat.names, self._flat.units, numbers, point.settings.given
        )


def _output_times(times: Any, begin: float, unknowns: int) -> Array:
    single = isinstance(times, str) or np.ndim(getattr(times, "magnitude", times)) == 0
    if single:
        stop = to_number(times, "s", "the stop time")
        outputs = (
            np.linspace(begin, stop, _DEFAULT_POINTS if stop > begin else 1)
            if np.isfinite(stop)
            else np.array([stop])
        )
        outputs[-1] = stop
    elif len(times) * max(unknowns, 1) > _MOST_OUTPUT_VALUES:
        raise ModelError(
            f"{len(times):,} output times of {unknowns:,} unknowns are more than the limit of "
            f"{_MOST_OUTPUT_VALUES:,} values. Ask for fewer times."
        )
    else:
        outputs = as_numbers(times, "s", "the output times")
    if (
        outputs.ndim != 1
        or not outputs.size
        or not np.isfinite(outputs).all()
        or (np.diff(outputs) < 0).any()
    ):
        raise ModelError(
            "times must be a finite stop time, or a flat list of finite times that do not decrease."
        )
    if outputs[0] < begin:
        raise ModelError(
            f"The run begins at {begin:g} s, so it has no values at {outputs[0]:g} s. Give later times."
        )
    return outputs


def _again_if_too_coarse(run: Run) -> Run:
    """A state without a nominal may have been too small for the tolerance. Now its size is known."""
    system = run.start.system
    if run.point.system is not system:
        return run
    undeclared = np.array([symbol.nominal is None for symbol in system.unknowns], bool)
    tiny = (
        undeclared
        & (np.arange(system.ny) < system.nx)
        & (run.peaks < 0.1 * run.sizes)
        & (run.peaks > 1e-12 * run.sizes)
    )
    if not tiny.any():
        return run
    finer = Run(
        run.start,
        run.outputs,
        run.method,
        np.where(tiny, 2 ** np.round(np.log2(1e-2 * run.peaks + ~tiny)), run.sizes),
    )
    try:
        progress.finish(finer, system.flat.name)
    except SolverError:
        return run  # what was that small was round-off
    return finer
