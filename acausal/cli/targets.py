"""From the name on the command line to a scenario: a ready system, or something in a user's file."""

from __future__ import annotations

import importlib
import re
import sys
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from acausal.cli.messages import described
from acausal.cli.status import busy
from acausal.errors import ModelError, did_you_mean
from acausal.language.component import Component
from acausal.launch import add_to_path, clash, rivals
from acausal.scenario import Scenario

_GROUP = "acausal.systems"


def ready_systems() -> dict[str, metadata.EntryPoint]:
    return {entry.name: entry for entry in metadata.entry_points(group=_GROUP)}


def load_ready(entry: metadata.EntryPoint) -> Scenario:
    try:
        offered = entry.load()
    except Exception as error:
        raise ModelError(f"'{entry.name}' cannot be loaded from {entry.value}. {described(error)}") from error
    return _as_scenario(offered, entry.value)


def find(target: str) -> tuple[str, Scenario]:
    """The name for the output files, and the scenario."""
    with busy("Loading the model"):
        return _find(target)


def _find(target: str) -> tuple[str, Scenario]:
    place, name = target, ""
    if match := re.fullmatch(r"(.+):(\w*)", target):
        place, name = match.groups()
    if place.lower().endswith(".py"):
        module = _run_file(Path(place))
    elif name:
        module = _import(place)
    else:
        return _find_ready(target)
    offered = _offered(module)
    if not name and len(offered) == 1:
        name = offered[0]
    if not hasattr(module, name):
        problem = f"{place} has no '{name}'." if name else f"Name the model in {place} that is to run."
        choices = f" It has {', '.join(offered)}: write {place}:{offered[-1]}." if offered else ""
        advice = (
            did_you_mean(name, [n for n in vars(module) if n[0] != "_"])
            or choices
            or " It defines no subclass of Component."
        )
        raise ModelError(problem + advice)
    return name, _as_scenario(getattr(module, name), f"{place}:{name}")


def _find_ready(name: str) -> tuple[str, Scenario]:
    systems = ready_systems()
    for known in sorted(systems, key=lambda known: known != name):
        if _letters(known) == _letters(name):
            return known, load_ready(systems[known])
    advice = did_you_mean(name, systems) or f" There are {', '.join(systems) or 'none'}."
    raise ModelError(
        f"There is no ready system '{name}'.{advice} For a model of your own, write FILE.py:Class."
    )


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).casefold()


def _run_file(path: Path) -> ModuleType:
    """As Python would import it, so that it finds its neighbors and skips its `__main__` block."""
    if not path.is_file():
        near = did_you_mean(path.name, [file.name for file in path.parent.glob("*.py")])
        raise ModelError(f"There is no file {path}.{near}")
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from None
    # Last on the path and under a name of its own, a user's random.py or components.py hides no library.
    folder = path.resolve().parent
    add_to_path(folder)
    module = ModuleType("_acausal_model_" + re.sub(r"\W", "_", path.stem))
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    is_utf16 = source.startswith((b"\xff\xfe", b"\xfe\xff"))  # as Windows PowerShell writes
    try:
        code = compile(
            source.decode("utf-16") if is_utf16 else source, module.__file__, "exec", dont_inherit=True
        )
    except ValueError as error:
        raise ModelError(f"{path} is not Python text: {error}.") from None
    try:
        exec(code, vars(module))
    except SystemExit:
        raise ModelError(
            f'{path} exits while it is loaded. Put its script under `if __name__ == "__main__":`.'
        ) from None
    except (ImportError, AttributeError) as error:
        for name, rival in rivals(folder).items():
            if re.search(rf"'{name}[.']", str(error)):
                raise ModelError(f"{clash(name, rival)}\n{described(error)}") from None
        raise
    return module


def _import(name: str) -> ModuleType:
    is_name = all(part.isidentifier() for part in name.split("."))
    try:
        if is_name:
            return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
    raise ModelError(
        f"There is no module '{name}'. For a file, write {name}.py and then the colon and the class."
    )


def _offered(module: ModuleType) -> list[str]:
    """Its scenarios, or else the components that it defines."""
    public = {name: value for name, value in vars(module).items() if not name.startswith("_")}
    return [name for name, value in public.items() if isinstance(value, Scenario)] or [
        name
        for name, value in public.items()
        if isinstance(value, type)
        and issubclass(value, Component)
        and f"{value.__module__}.".startswith(f"{module.__name__}.")
    ]


def _as_scenario(offered: Any, where: str) -> Scenario:
    if isinstance(offered, Scenario):
        return offered
    if isinstance(offered, Component):
        return Scenario(lambda: offered)
    if not callable(offered) or (isinstance(offered, type) and not issubclass(offered, Component)):
        raise ModelError(f"{where} is neither a Component, a function that returns one, nor a Scenario.")
    return Scenario(offered, (offered.__doc__ or "").strip().partition("\n")[0])
