"""`acausal compare`: variants of one model, side by side."""

from __future__ import annotations

import itertools
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from acausal.cli import messages
from acausal.cli.building import Case, parsed, unique
from acausal.cli.commands import print_heading
from acausal.cli.remarks import with_unit
from acausal.cli.solving import Job
from acausal.cli.status import busy
from acausal.data.export import write_rows
from acausal.data.plots import plot_runs
from acausal.data.result import Solution
from acausal.data.summary import as_text, comparison, number
from acausal.errors import ModelError, SolverError

_MOST_VARIANTS = 40
_SUFFIX = "-compare"


def compare(options: Namespace) -> int:
    """A variant that fails is reported and drawn as far as it came, and the others still run."""
    job = Job(options)
    table_file = job.file(".csv", _SUFFIX)
    variants = _variants(options)
    cases = {label: job.case(varied) for label, varied in variants.items()}
    solved: dict[str, Solution] = {}
    drawn: dict[str, Solution] = {}
    for label, case in cases.items():
        try:
            solved[label] = drawn[label] = job.solve(case, label)
        except SolverError as error:
            messages.report(error, f"{label}: ")
            if len(getattr(error.result, "time", [])):
                drawn[f"{label} (failed)"] = error.result
    if not drawn:
        return messages.SOLVE_FAILED

    names = job.names(next(iter(drawn.values())))
    lines = [
        (q, figure, dict(zip(solved, values, strict=True))) for q, figure, values in comparison(solved, names)
    ]
    headings = [f"{figure} {quantity.label}".strip() for quantity, figure, _ in lines]
    rows = ([label, *(values.get(label, "failed") for *_, values in lines)] for label in cases)
    write_rows(table_file, ["variant", *headings], rows)
    with busy("Writing the files"):
        files = [table_file, *_write_runs(job, drawn, names)]

    notes = dict.fromkeys(note for case in cases.values() for note in case.notes)
    print_heading(job, next(iter(cases.values())).model, [*_units_assumed(variants, cases), *notes])
    shown = [[", ".join(name for name, _ in options.vary), "", "", *map(_values_of, cases)]]
    for quantity, figure, values in lines:
        lead = [quantity.name, quantity.unit or ""] if figure in ("", "start") else ["", ""]
        shown.append(
            [*lead, figure, *(number(values[label]) if label in values else "failed" for label in cases)]
        )
    print(f"\n{as_text(shown, left=3)}\n\nWrote {', '.join(map(str, files))}.")
    return 0 if len(solved) == len(cases) else messages.SOLVE_FAILED


def _variants(options: Namespace) -> dict[str, dict[str, Any]]:
    unique(options.set + options.vary)
    choices = [
        [(name, text) for text in dict.fromkeys(map(str.strip, listed.split(","))) if text]
        for name, listed in options.vary
    ]
    if not 0 < (count := math.prod(map(len, choices))) <= _MOST_VARIANTS:
        raise ModelError(
            f"--vary gives {count} variants. Give 1 to {_MOST_VARIANTS}; acausal.studies.sweep takes more."
        )
    return {
        ", ".join(f"{name}={text}" for name, text in variant): {name: parsed(text) for name, text in variant}
        for variant in itertools.product(*choices)
    }


def _units_assumed(variants: dict[str, dict[str, Any]], cases: dict[str, Case]) -> list[str]:
    """The table is headed by the values as they were typed, so a bare number's unit is said above it."""
    echoes = dict.fromkeys(
        f"{name}={echo}"
        for label, varied in variants.items()
        for name, value in varied.items()
        if not isinstance(value, str) and (echo := with_unit(name, value, cases[label].model)) != str(value)
    )
    return [f"Varied: {', '.join(echoes)}."] if echoes else []


def _values_of(label: str) -> str:
    return ", ".join(pair.partition("=")[2] for pair in label.split(", "))


def _write_runs(job: Job, runs: dict[str, Solution], names: list[list[str]]) -> list[Path]:
    files = []
    if not job.options.no_plot:
        files.append(job.file(".png", _SUFFIX))
        plot_runs(runs, names, file=files[-1], title=job.name)
    if job.options.netcdf:
        for i, (label, run) in enumerate(runs.items(), 1):
            words = "".join(letter if letter.isalnum() else "_" for letter in _values_of(label))
            files.append(job.file(f"-{i}-{words:.40}.nc", _SUFFIX))
            run.save(files[-1])
    return files
