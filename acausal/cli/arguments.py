"""The commands and their options."""

from __future__ import annotations

import argparse
from importlib import metadata
from typing import Any, NoReturn

from acausal.cli import commands, comparing
from acausal.cli.messages import MISTAKE

_EXAMPLES = """examples:
  acausal list
  acausal run evaporator --set slip=homogeneous --set cells=20
  acausal run plant.py:Plant --inputs log.csv --show "tank.p,tank.T"
  acausal compare evaporator --vary slip=homogeneous,zivi,levy
  acausal check plant.py:Plant
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(MISTAKE, f"error: {message}. See `{self.prog} --help`.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        print(f"acausal {metadata.version('acausal')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="acausal",
        description="Run equation-oriented models: the ready systems, or your own.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.set_defaults(command=lambda _: _show_help(top), traceback=False)
    choices = top.add_subparsers(title="commands", metavar="COMMAND")

    def add(name: str, command: Any, purpose: str) -> argparse.ArgumentParser:
        added = choices.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(command=command)
        return added

    add("list", commands.list_systems, "show the ready systems")
    run = add("run", commands.run, "run a model, print a summary, and write a CSV file and a plot")
    compare = add(
        "compare", comparing.compare, "run variants of a model, and tabulate and plot them together"
    )
    check = add("check", commands.check, "print a model's size, states, index and blocks, or its fault")
    compare.add_argument(
        "--vary",
        type=_pair,
        action="append",
        required=True,
        metavar="NAME=A,B,...",
        help="the values to try; given twice, every combination is run",
    )
    for command in (run, compare, check):
        _add_model_options(command)
    for command in (run, compare):
        _add_run_options(command)
    run.add_argument("--all", action="store_true", help="write every variable and parameter to the CSV file")
    return top


def _show_help(top: argparse.ArgumentParser) -> int:
    top.print_help()
    return 0


def _add_model_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("model", metavar="MODEL", help="a ready system, FILE.py:Class, or package.module:Class")
    add(
        "--set",
        type=_pair,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help='an argument of the constructor, a parameter or an input, as in cells=20 or "T_sink=35 degC"',
    )
    add(
        "--traceback",
        action="store_true",
        help="with an error, show Python's traceback and the solver's text",
    )


def _add_run_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--inputs", metavar="FILE", help="a table over time, whose columns feed the inputs of the same name")
    add(
        "--read",
        type=_pair,
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="an option for reading that file, as in dates=dmy or missing=-9999",
    )
    add("--stop", metavar="TIME", help='when the run ends, in seconds or as in "10 min"')
    add("--points", type=int, metavar="N", help="how many output times, evenly spaced")
    add("--rtol", type=float, help="the relative tolerance")
    add("--start", metavar="FROM", help="steady, declared (the model's own starts), or a saved FILE.nc")
    add("--steady", action="store_true", help="only find the steady state")
    add(
        "--show",
        action="append",
        metavar="NAMES",
        help='what to summarize and plot; + shares a panel, as in "p_evap+p_cond,power [W]"',
    )
    add("-o", "--output", metavar="NAME", help="the name of the files, without suffix (default: the model's)")
    add("--netcdf", action="store_true", help="also save the whole result, for load_result and --start")
    add("--no-plot", action="store_true", help="write no picture")


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value:
        raise argparse.ArgumentTypeError(f"'{text}' needs a name, an equals sign and a value, with no spaces")
    return name.strip(), value.strip() or value
