"""Where the compiler and the run time meet: the programs of one model, and the solves that they serve."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from acausal.arguments import BareNumbers, end_time, read_values
from acausal.compiler.flat import FlatModel
from acausal.compiler.formulas import settable
from acausal.compiler.lowering import Structure
from acausal.compiler.pipeline import analyze
from acausal.data.result import Result, Solution, SteadyPoint
from acausal.errors import ModelError, SolverError
from acausal.interrupts import insisting
from acausal.program.functions import SOLVER_LOCK, Array
from acausal.program.program import Program
from acausal.program.tables import FLAG_NAME, Conditions
from acausal.runtime import progress, starts
from acausal.runtime.balance import Steady
from acausal.runtime.columns import SolvedColumns
from acausal.runtime.driver import Run
from acausal.runtime.events import Event
from acausal.runtime.initialization import SingularError, initialize, open_states, warn_of_open_states
from acausal.runtime.point import Point
from acausal.runtime.recording import Stretch
from acausal.runtime.settings import Settings, resolve
from acausal.runtime.steady import SteadySolver, warn_of_doubts

T = TypeVar("T")

_KEPT_STRUCTURES = 8
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # compiling makes many objects and little garbage


@contextmanager
def working() -> Iterator[None]:
    """For all work in CasADi: one thread at a time, open to Ctrl-C, and with none of its assertions raw."""
    with insisting(), SOLVER_LOCK:
        thresholds = gc.get_threshold()
        try:
            gc.set_threshold(thresholds[0] and max(thresholds[0], _OBJECTS_BETWEEN_COLLECTIONS))
            yield
        except RuntimeError as error:
            if "casadi" not in str(error):
                raise
            reason = str(error).strip().splitlines()[-1].split(": ", 1)[-1]
            raise ModelError(
                f"CasADi cannot process this model: {reason}\nLook for a function that it cannot "
                "differentiate or call on expressions, and write that with CasADi's own operations."
            ) from error
        finally:
            gc.set_threshold(*thresholds)


@dataclass(frozen=True)
class Beginning:
    """A run's first point: from the model's declared `conditions`, or after taking over in an `event`."""

    point: Point
    conditions: Conditions | None = None
    event: Event | None = None


class Engine:
    """Compiles a structure for each set of bound inputs that runs release, and for values that change it."""

    def __init__(self, flat: FlatModel) -> None:
        self.flat, self.settable = flat, settable(flat)
        symbols = [*flat.parameters, *flat.inputs, *flat.bindings, *flat.discretes, *flat.unknowns]
        self._descriptions = {symbol.name: symbol.description for symbol in symbols if symbol.description}
        self._structures: dict[Any, Structure] = {}
        defaults = resolve(self.settable, {})
        self._bare = BareNumbers(defaults)
        self.default = self.structure(defaults)

    def settings(self, values: Mapping[str, Any] | None, start: Any = None) -> Settings:
        return resolve(self.settable, self.given(values, start))

    def given(self, values: Mapping[str, Any] | None, start: Any = None) -> dict[str, Any]:
        """The values of a run by their own names, with those that `start` carries over."""
        names, carried = self.flat.names, start.given if isinstance(start, Solution) else {}
        known = {name: value for name, value in carried.items() if names.find(name) in self.settable.position}
        return read_values(known, names, self.settable) | read_values(
            values, names, self.settable, self._bare
        )

    def structure(self, settings: Settings, specialized: bool = False) -> Structure:
        key = settings.released(), settings.p.tobytes() if specialized else None
        structure = self._structures.pop(key, None)
        if structure is None:
            constraints = analyze(self.flat, key[0], settings.p.tolist() if specialized else None)
            structure = Structure(constraints, specialized)
        self._structures[key] = structure
        if len(self._structures) > _KEPT_STRUCTURES:
            del self._structures[next(iter(self._structures))]
        return structure

    def solving(self, settings: Settings, solve: Callable[[Program], T]) -> T:
        """Solve, and where these values make the equations singular, with a structure made for them."""
        program = self.structure(settings).first
        if not program.divisors(0, 0, settings.p, 0, 0).all():
            return solve(self.structure(settings, specialized=True).first)
        try:
            return solve(program)
        except SingularError as error:
            try:
                special = self.structure(settings, specialized=True).first
            except ModelError:
                raise error from None
            if special.nx == program.nx:
                raise
            return solve(special)

    def steady(
        self,
        settings: Settings,
        find: Callable[[SteadySolver], Steady] = SteadySolver.solve,
        is_cold: bool = True,
    ) -> Steady:
        """What `find` gives, with a progress line while it takes long, and the warnings that are due."""

        def solve(program: Program) -> Steady:
            solver = SteadySolver(program, settings)
            with progress.showing(lambda: f"{self.flat.name}, steady state: {solver.activity}"):
                return find(solver)

        try:
            found = self.solving(settings, solve)
        except SolverError as error:
            error.args = (_advised(error, settings),)
            raise
        warn_of_doubts(found, is_cold)
        return found

    def beginning(self, settings: Settings, start: Any) -> Beginning:
        """`start` is as in `simulate`."""

        def solve(program: Program) -> Beginning:
            if start is None:
                with progress.showing(lambda: f"{self.flat.name}, solving for the start"):
                    point, conditions = initialize(program, settings)
                warn_of_open_states(open_states(point.program, conditions))
                starts.warn_of_stalled_clocks(point)
                return Beginning(point, conditions)
            if isinstance(start, str):
                event = starts.restart(self.steady(settings.held(0.0)).point.at(settings=settings))
            else:
                event = starts.continue_from(ending(start), program, settings)
            return Beginning(event.after, event=event)

        try:
            return self.solving(settings, solve)
        except SolverError as error:
            time = end_time(start) if error.time is None else error.time
            empty = self.result([], [], settings, time)
            raise SolverError(
                f"The run cannot start at t = {time:g} s. {_advised(error, settings)}",
                time,
                empty,
                error.details,
            ) from None

    def changed(self, point: Point, settings: Settings) -> Point:
        """The same states under other settings, which may call for another program."""

        def solve(program: Program) -> Point:
            return starts.take_over(point, program, settings)

        return self.solving(settings, solve)

    def finished(self, run: Run) -> Result:
        """Run to the end. A failure keeps the result so far."""
        try:
            progress.finish(run, self.flat.name)
        except SolverError as error:
            error.args = (_advised(error, run.start.settings),)
            raise failure(error, run.point.t, self.result_of(run)) from None
        finally:
            run.excursions.tell()
        return self.result_of(run)

    def result_of(self, run: Run) -> Result:
        recording = run.recording
        result = self.result(
            recording.stretches, recording.event_times, run.start.settings, min(run.point.t, run.end)
        )
        result.stats |= {"steps": recording.steps, "events": len(recording.event_times)}
        result.stats |= {"recoveries": run.recovery.count, "rtol": run.method.rtol}
        result.stats["native"] = run.start.program.kernel.code.is_native
        return result

    def result(
        self, stretches: list[Stretch], event_times: list[float], settings: Settings, end: float
    ) -> Result:
        program = stretches[0].start.program if stretches else self.structure(settings).first
        result = Result(*self._solution(SolvedColumns(program, stretches), settings, end))
        result.time, result.event_times = (
            np.concatenate([[], *(s.times for s in stretches)]),
            np.array(event_times),
        )
        return result

    def steady_point(self, steady: Steady) -> SteadyPoint:
        point = steady.point
        columns = SolvedColumns(point.program, [Stretch.of(point, np.array([point.t]))], steady)
        return SteadyPoint(*self._solution(columns, point.settings, 0.0))

    def _solution(self, columns: SolvedColumns, settings: Settings, time: float) -> tuple[Any, ...]:
        flat, numbers = self.flat, settings.numbers(time)
        return flat.name, columns, flat.names, flat.units, numbers, settings.given, {}, self._descriptions


def _advised(error: SolverError, settings: Settings) -> str:
    message = str(error)
    is_due = "its range" in message and "A bare number" not in message
    return message + settings.celsius_advice() if is_due else message


def failure(error: SolverError, reached: float, result: Result) -> SolverError:
    time = reached if error.time is None else error.time
    return SolverError(f"The run failed at t = {time:.9g} s. {error}", time, result, error.details)


def steady_of(solution: Solution) -> Steady | None:
    """What a steady point was solved as, unless it comes from a file."""
    return getattr(solution._columns, "steady", None)


def ending(start: Solution) -> starts.Ending:
    columns = start._columns
    available = columns.names()

    def read(names: list[str]) -> Array:
        own = [name if name in available else start._paths.find(name) for name in names]
        known = [i for i, name in enumerate(own) if name in available]
        values = np.full(len(names), np.nan)
        if known:
            values[known] = columns.read([str(own[i]) for i in known])[-1]
        return values

    flag_count = next(i for i in range(len(available) + 1) if FLAG_NAME.format(i) not in available)
    return starts.Ending(start.model_name, end_time(start), start.parameters, read, flag_count)
