"""`sweep`: many cases of a model, in parallel and resumable, as an xarray Dataset."""

from __future__ import annotations

import os
import shutil
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.arguments import DEFAULT_RTOL, end_time, output_times
from acausal.compiler.flat import FlatModel
from acausal.compiler.flattening import flat_model
from acausal.data.result import Solution
from acausal.errors import AcausalError, AcausalWarning, DataError, ModelError
from acausal.files import cache_folder
from acausal.language.component import Component
from acausal.language.names import unknown_name
from acausal.messages import quoted
from acausal.model import Model
from acausal.program.functions import SOLVER_LOCK
from acausal.studies import access
from acausal.studies.axes import RESERVED, Axis, dataset, grid_axes, sample_axes
from acausal.studies.cases import Job, Outcome, Store, digest
from acausal.studies.executors import Case, solve_all

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    model: Model | Callable[..., Component | Model],
    outputs: str | Iterable[str],
    grid: Mapping[str, Any] | None = None,
    *,
    samples: Any = None,
    choices: Mapping[str, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    times: Any = None,
    start: Any = None,
    rtol: float = DEFAULT_RTOL,
    targets: Mapping[str, Any] | None = None,
    free: Sequence[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    folder: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[int, int], None] = True,
) -> xr.Dataset:
    """Solve every combination of `choices`, `grid` and `samples`: the steady state, or a run through `times`.

    A case that fails is NaN, with `failed` true and its reason in `failure`. Each case is written to disk as
    it finishes, so the same call resumes after an interrupt.

    Args:
        model: What `flatten` returned; or with `choices`, a class or a function that builds the component.
        outputs: Names of results.
        grid: A list of values for each parameter or input.
        samples: Values that change together: columns by name, a DataFrame, or SALib's `(problem, array)`.
        choices: A list of values for each keyword argument of `model`.
        values: Parameters and inputs for all cases.
        times: As in `simulate`. Without it, each case is a steady state.
        start: As in `simulate`. A steady state is sought near it, under its values.
        rtol: The tolerance of runs.
        targets: As in `steady`.
        free: As in `steady`.
        workers: The number of processes; by default one for each core.
        executor: A Dask client, or any executor with `submit`, in place of local processes.
        folder: Where the cases are kept for good.
        progress: False, or a function of the number of cases done and of all cases.

    Example:
        >>> from acausal import flatten
        >>> from components.control import FirstOrder
        >>> cases = sweep(flatten(FirstOrder(0.0, 4.0)), "y", {"u": [1, 2]}, workers=1, progress=False)
        >>> cases["y"].values.tolist()
        [1.0, 2.0]
    """
    outputs = access.listed(outputs, "outputs")
    structural, numeric = grid_axes(choices, "choices"), grid_axes(grid, "grid") + sample_axes(samples)
    _check_request(structural + numeric, times, targets or free, workers)
    if not isinstance(values, Mapping | None):
        raise ModelError(f"values must map names to values, as in {{'link.G': 20}}, but is {values!r:.60}.")
    values = values or {}
    swept = [name for axis in numeric for name in axis.columns]
    outputs = [name for name in outputs if name not in swept]
    if taken := [name for name in outputs if name in RESERVED or any(name == a.name for a in structural)]:
        raise ModelError(
            f"The sweep's Dataset needs the name {quoted(taken)} itself. Read that result by another path."
        )
    moments = None if times is None else output_times(times, end_time(start))
    if not (isinstance(start, Solution | None) or (isinstance(start, str) and start == "steady")):
        raise ModelError(f"start must be 'steady', a steady point or an earlier result, not {start!r:.60}.")

    built = _built(model, structural)
    flats = [access.engine_of(each).flat if isinstance(each, Model) else each for each in built]
    units = _units([f for f in flats if isinstance(f, FlatModel)], outputs, [*swept, *values], swept)
    for axis in numeric:
        axis.in_units(units)

    jobs: dict[str, Job] = {}
    planned: list[Case | Outcome] = []
    for each, flat in zip(built, flats, strict=True):
        rows = [{n: v for n, v in values.items() if n not in row} | row for row in _combinations(numeric)]
        if isinstance(flat, Exception):
            planned += [Outcome(failure=f"{type(flat).__name__}: {flat}")] * len(rows)
            continue
        known = [name for name in outputs if flat.names.expand(name) is not None]
        job = Job(flat, known, moments, start, rtol, targets, free, each if isinstance(each, Model) else None)
        with SOLVER_LOCK:
            key = job.key()
        jobs[key] = job
        planned += [Case(digest([key, list(row.items())]), key, row) for row in rows]

    cases = {case.key: case for case in planned if isinstance(case, Case)}
    done = _solved(cases, jobs, folder, workers, executor, progress)
    outcomes = [done[case.key] if isinstance(case, Case) else case for case in planned]
    _pass_on_warnings(outcomes)
    return dataset(structural + numeric, outcomes, units, outputs, moments)


def _check_request(axes: list[Axis], times: Any, design: Any, workers: Any) -> None:
    if not axes:
        raise ModelError("There is nothing to sweep. Give grid=, samples= or choices=.")
    names = [name for axis in axes for name in axis.columns]
    if twice := [name for name, count in Counter([*names, *RESERVED]).items() if count > 1]:
        raise ModelError(f"The name {quoted(twice)} would stand for two things in the sweep. Give it once.")
    if design and times is not None:
        raise ModelError("targets= and free= belong to steady states. Leave them out, or leave out times=.")
    if not (workers is None or (isinstance(workers, int | np.integer) and workers >= 1)):
        raise ModelError(
            f"workers is {workers!r}. Give a whole number from 1 up, or None for one on each core."
        )


def _combinations(axes: list[Axis]) -> Iterator[dict[str, Any]]:
    for places in product(*(range(len(axis)) for axis in axes)):
        yield {
            name: value for axis, i in zip(axes, places, strict=True) for name, value in axis.at(i).items()
        }


def _built(model: Any, structural: list[Axis]) -> list[Model | FlatModel | Exception]:
    """The model for each combination of choices, or why there is none."""
    if not callable(model):
        if structural:
            raise ModelError(
                "choices= change the structure, so pass the class or the function that builds the model."
            )
        access.engine_of(model)
        return [model]
    built: list[Any] = []
    for arguments in _combinations(structural):
        try:
            made = model(**arguments)
            with SOLVER_LOCK:
                built.append(made if isinstance(made, Model) else flat_model(made))
        except (AcausalError, ValueError, ArithmeticError) as error:
            built.append(error)
    if all(isinstance(each, Exception) for each in built):
        raise built[0]
    return built


def _units(
    flats: list[FlatModel], outputs: list[str], given: list[str], swept: list[str]
) -> dict[str, str | None]:
    """The unit of each name. A name that no model has is a mistake."""
    units = {}
    for path in [*outputs, *given]:
        holders = [
            (flat, found) for flat in flats if isinstance(path, str) and (found := flat.names.expand(path))
        ]
        if not holders:
            raise unknown_name(path, flats[0].units)
        flat, found = holders[0]
        name = np.ravel(found)[0]
        units[path] = flat.units.get(name)
        if path in given and name not in {s.name for s in [*flat.parameters, *flat.inputs, *flat.bindings]}:
            raise ModelError(f"'{path}' is a variable, so it cannot be set. Sweep a parameter or an input.")
    own = Counter(flats[0].names.find(path) or path for path in swept)
    if twice := [name for name, count in own.items() if count > 1]:
        raise ModelError(f"{quoted(twice)} is swept under two names. Give it once.")
    return units


def _solved(
    cases: dict[str, Case],
    jobs: dict[str, Job],
    folder: Any,
    workers: int | None,
    executor: Any,
    progress: Any,
) -> dict[str, Outcome]:
    store = Store(cache_folder("sweeps") / digest(list(cases)) if folder is None else Path(folder))
    done = {key: outcome for key in cases if (outcome := store.load(key)) is not None}
    storing = True

    def report(case: Case, outcome: Outcome) -> None:
        nonlocal storing
        done[case.key] = outcome
        try:
            if storing and outcome.lasting:
                store.save(case.key, outcome)
        except OSError as error:
            problem = f"The sweep cannot keep its cases in {store.folder}: {error}."
            if folder is not None:
                raise DataError(f"{problem} Give a folder that can be written.") from None
            storing = False
            warnings.warn(f"{problem} It goes on, but could not resume.", AcausalWarning, stacklevel=2)
        show(len(done), len(cases))

    with _display(progress) as show:
        show(len(done), len(cases))
        solve_all([case for key, case in cases.items() if key not in done], jobs, report, workers, executor)
    if folder is None:
        shutil.rmtree(store.folder, ignore_errors=True)
    return done


@contextmanager
def _display(progress: Any) -> Iterator[Callable[[int, int], None]]:
    if callable(progress) or not progress:
        yield progress or (lambda done, total: None)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # The solver borrows sys.stderr while it runs, so the bar holds on to the real one.
    console = Console(file=sys.stderr)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task("Sweep")
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _pass_on_warnings(outcomes: list[Outcome]) -> None:
    messages = Counter(message for outcome in outcomes for message in dict.fromkeys(outcome.warnings))
    for message, count in messages.most_common(5):
        warnings.warn(f"In {count} of {len(outcomes)} cases: {message}", AcausalWarning, stacklevel=3)
    if failures := [outcome.failure for outcome in outcomes if outcome.failure]:
        warnings.warn(
            f"{len(failures)} of {len(outcomes)} cases failed; the Dataset's 'failure' says why. "
            f"The first: {failures[0]}",
            AcausalWarning,
            stacklevel=3,
        )
