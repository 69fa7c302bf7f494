"""`help()` on each exported name: it explains every argument and port, and its example runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

from acausal import Component, Port

ROOT = Path(__file__).parents[1]
API_PAGES = "".join(page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/api/*.md")))
PUBLIC_MODULES = [importlib.import_module(name) for name in re.findall(r"^::: (\S+)", API_PAGES, re.M)]
CALLED_BY_THE_FRAMEWORK = {"equations", "initial_equations", "assembled_equations", "events"}

pytestmark = pytest.mark.filterwarnings("error::acausal.AcausalWarning")


def exports(module):
    return {name: getattr(module, name) for name in module.__all__}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).split(".")[0] in {"acausal", "components", "systems"}


EXPORTED = {
    thing: f"{module.__name__}.{name}"
    for module in reversed(PUBLIC_MODULES)
    for name, thing in exports(module).items()
    if (inspect.isclass(thing) or inspect.isfunction(thing)) and is_ours(thing)
}
each_exported_name = pytest.mark.parametrize("thing", EXPORTED, ids=EXPORTED.get)


def explained(docstring):
    """The names that head an entry of `Args:` or `Attributes:`, alone or as in `FL, xT: ...`."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?:(?: .*)?\n)*)", docstring + "\n", re.M)
    heads = re.findall(r"^ {4}(?! )([\w*, \[\].]+):", "".join(sections), re.M)
    return set(re.findall(r"\w+", " ".join(heads)))


def quoted(docstring):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`[^`]+`", docstring))))


def arguments(thing):
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return []
    names = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing).parameters
    return [name for name in names if name not in {"self", "cls"} and not name.startswith("_")]


def unexplained(thing):
    docstring = inspect.cleandoc(thing.__doc__ or "")
    return [name for name in arguments(thing) if name not in explained(docstring)]


def unexplained_in_methods(cls):
    """A method may explain an argument in a sentence, and one that is overridden is explained by its base."""
    for name, method in inspect.getmembers(cls, inspect.isroutine):
        if is_ours(method) and not name.startswith("_") and name not in CALLED_BY_THE_FRAMEWORK:
            versions = [getattr(base, name) for base in cls.__mro__ if hasattr(base, name)]
            text = "\n\n".join(inspect.getdoc(one) or "" for one in [*versions, *cls.__mro__])
            known = explained(text) | quoted(text)
            yield from (f"{name}({argument})" for argument in arguments(method) if argument not in known)


def run_examples(thing):
    """Run them with the exported names, as a user has them. Returns the failures and what was made."""
    home = importlib.import_module(EXPORTED[thing].rpartition(".")[0])
    names = {name: value for module in (*PUBLIC_MODULES, home) for name, value in exports(module).items()}
    failures, made = [], []
    for test in doctest.DocTestFinder().find(thing, globs=names | {"__name__": "__main__", "np": np}):
        doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
            test, out=failures.append, clear_globs=False
        )
        made += test.globs.values()
    pyplot.close("all")
    return "".join(failures), made


def ports_of(part):
    for name, value in vars(part).items():
        first = value[0] if isinstance(value, list | tuple) and value else value
        if isinstance(first, Port) and not name.startswith("_"):
            yield name


@each_exported_name
def test_every_argument_is_explained(thing):
    assert thing.__doc__
    assert unexplained(thing) == []
    if inspect.isclass(thing):
        assert list(unexplained_in_methods(thing)) == []


@each_exported_name
def test_the_example_runs_and_its_ports_are_named(thing, tmp_path, monkeypatch):
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        assert ">>>" in (thing.__doc__ or ""), "It has no example."
    monkeypatch.chdir(tmp_path)
    failures, made = run_examples(thing)
    assert not failures, failures
    ports = {
        name
        for part in made
        if type(part) is thing and isinstance(part, Component)
        for name in ports_of(part)
    }
    assert ports - set(re.findall(r"\w+", thing.__doc__)) == set()


def test_every_package_of_parts_is_in_the_reference():
    import components

    for found in pkgutil.walk_packages(components.__path__, "components."):
        module = importlib.import_module(found.name)
        things = exports(module).values() if hasattr(module, "__all__") else []
        assert [thing for thing in things if inspect.isclass(thing) and thing not in EXPORTED] == []


def test_a_mention_in_passing_explains_nothing():
    def valve(Kv, FL, xT, opening):
        """Its opening is set.

        Args:
            Kv: The flow when its
                opening: is 1.
            FL, xT: Factors.
        """

    assert unexplained(valve) == ["opening"]
