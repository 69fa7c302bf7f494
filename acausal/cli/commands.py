"""`acausal list`, `acausal check` and `acausal run`."""

from __future__ import annotations

import textwrap
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from acausal.cli.building import Builder, Case, parsed, unique
from acausal.cli.messages import MISTAKE
from acausal.cli.remarks import with_unit
from acausal.cli.solving import Job
from acausal.cli.status import busy
from acausal.cli.targets import find, load_ready, ready_systems
from acausal.data.display import flat_names, split_unit, varying_names
from acausal.data.plots import finished, new_figure
from acausal.data.result import Result, Solution
from acausal.data.summary import as_text
from acausal.errors import ModelError, SolverError
from acausal.model import Model


def list_systems(options: Namespace) -> int:
    rows = []
    for name, entry in ready_systems().items():
        try:
            rows.append([name, load_ready(entry).description])
        except ModelError as error:
            rows.append([name, f"(not available) {' '.join(str(error).split())}"])
    print(as_text(rows) if rows else "No ready system is installed.")
    print("\nRun one with `acausal run NAME`, or your own with `acausal run FILE.py:Class`.")
    return 0


def check(options: Namespace) -> int:
    settings = {name: parsed(text) for name, text in unique(options.set).items()}
    case = Builder(replace(find(options.model)[1], values={}), {}).case(settings)
    with busy("Trying the start"):
        report = case.model.describe(case.values)
    print(report)
    return MISTAKE if "\nFault:" in report else 0


def run(options: Namespace) -> int:
    job = Job(options)
    job.file(".csv")
    case = job.case({})
    try:
        solution = job.solve(case)
    except SolverError as error:
        if error.result is None or not len(getattr(error.result, "time", [])):
            raise
        _present(job, case, error.result, "Wrote the run up to its failure to")
        raise
    _present(job, case, solution, "Wrote")
    return 0


def _present(job: Job, case: Case, solution: Solution, verb: str) -> None:
    """The files come first, so that a closed pipe loses none of them."""
    with busy("Writing the files"):
        files = _write(job, case, solution)
    print_heading(job, case.model, case.notes)
    print(f"\n{solution.summary(job.names(solution))}\n")
    if isinstance(solution, Result):
        first, last, stats = solution.time[0], solution.time[-1], solution.stats
        print(f"{first:g} to {last:g} s (steps: {stats['steps']}, events: {stats['events']}).")
    print(f"{verb} {', '.join(map(str, files))}.")


def print_heading(job: Job, model: Model, notes: Iterable[str]) -> None:
    print(f"{job.name}: {job.scenario.description}".removesuffix(": "))
    settings = ", ".join(f"{name}={with_unit(name, value, model)}" for name, value in job.settings.items())
    lines = [job.scenario.note, settings and f"Set: {settings}.", *notes]
    if job.is_stop_found:
        lines.append(f"No stop time was given, so {job.stop:g} s was chosen. --stop sets another.")
    for line in filter(None, lines):
        print(textwrap.fill(line, 100))


def _write(job: Job, case: Case, solution: Solution) -> list[Path]:
    files = [job.file(".csv")]
    solution.to_csv(files[0], None if job.options.all else _csv_names(job, solution) or None)
    if job.options.netcdf:
        files.append(job.file(".nc"))
        solution.save(files[-1])
    if not job.options.no_plot:
        files.append(job.file(".png"))
        solution.plot(job.names(solution), file=files[-1], title=job.name)
        for name, draw in job.scenario.figures.items():
            files.append(job.file(f"-{name}.png"))
            figure = new_figure((8, 5.5), files[-1], layout="constrained")
            draw(case.component, solution, figure.add_subplot())
            finished(figure, files[-1])
    return files


def _csv_names(job: Job, solution: Solution) -> list[str]:
    """With names to show, those and the model's own variables. Without, those of all its parts too."""
    varying = varying_names(solution)
    if not job.show:
        return varying
    shown = [split_unit(name)[0] for name in flat_names(job.show)]
    return shown + [name for name in varying if "." not in name or name in solution.given]
