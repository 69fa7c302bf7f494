"""Native code: when it is worth building, and how it takes over from the virtual machine."""

from __future__ import annotations

import ctypes
import math
import threading
from functools import cache, cached_property
from itertools import accumulate
from pathlib import Path

import casadi as ca

from acausal.messages import warn
from acausal.program import toolchain
from acausal.program.c_source import Unit, Untranslatable, model_unit
from acausal.program.functions import Buffered
from acausal.program.toolchain import BuildError

_LEAST_WAIT = 0.2  # seconds in the virtual machine before the cache is searched
_WRITING_PACE = 1e-5  # seconds that it takes to write an instruction as C
_NO_COMPILER = "No C compiler was found (pip install 'acausal[native]', or set CC)"


class _Build:
    """The libraries of one model. Those that the cache lacks are compiled by a thread of their own."""

    def __init__(self, functions: list[ca.Function]) -> None:
        self.functions, self.unit, self.compiler = functions, model_unit(functions), toolchain.find_compiler()
        units = [self.unit]
        for unit in units:
            units += [callee for callee in unit.callees if callee not in units]
        self.units = units
        self.paths = {unit.key: toolchain.cached(unit.key, self.compiler) for unit in units}
        self.cost = sum(unit.cost for unit in units if self.paths[unit.key] is None)
        self.failure: BuildError | None = None

    @cached_property
    def done(self) -> threading.Event:
        """The first look starts the thread. The sources are written before, as CasADi serves one only."""
        missing = {unit.key: unit.source() for unit in self.units[::-1] if self.paths[unit.key] is None}
        done = threading.Event()
        threading.Thread(target=self._compile, args=[missing, done], daemon=True).start()
        return done

    def _compile(self, sources: dict[str, str], done: threading.Event) -> None:
        try:
            for key, source in sources.items():
                if self.compiler is None:
                    raise BuildError(_NO_COMPILER)
                # Another process of a sweep may have built it meanwhile.
                path = toolchain.cached(key, self.compiler)
                self.paths[key] = path or toolchain.build(key, source, self.compiler)
        except BuildError as error:
            self.failure = error
        finally:
            done.set()

    def twins(self) -> list[ca.Function]:
        """Wait for the libraries, and link them."""
        while not self.done.wait(0.2):
            pass  # on Windows, Ctrl-C cannot end an endless wait
        if self.failure:
            raise self.failure
        try:
            libraries = {key: ctypes.CDLL(str(path)) for key, path in self.paths.items()}
            for unit in self.units:
                _link(unit, libraries)
            importer = ca.Importer(str(self.paths[self.unit.key]), "dll")
            return [_shaped(ca.external(f"f{i}", importer), f) for i, f in enumerate(self.functions)]
        except (OSError, RuntimeError):
            folder = Path(str(self.paths[self.unit.key])).parent
            raise BuildError(f"The native code in {folder} cannot be loaded") from None


def _link(unit: Unit, libraries: dict[str, ctypes.CDLL]) -> None:
    if unit.callees:
        table = (ctypes.c_void_p * len(unit.callees)).in_dll(libraries[unit.key], "callees")
        table[:] = [ctypes.cast(libraries[callee.key].evaluate, ctypes.c_void_p) for callee in unit.callees]


def _shaped(external: ca.Function, like: ca.Function) -> ca.Function:
    """A function from one column to one column, with the inputs and outputs of `like`."""
    inputs, patterns = like.mx_in(), [like.sparsity_out(i) for i in range(like.n_out())]
    given = ca.vertcat(*(ca.sparsity_cast(each, ca.Sparsity.dense(each.nnz())) for each in inputs))
    parts = ca.vertsplit(external(given), [*accumulate((each.nnz() for each in patterns), initial=0)])
    outputs = [*map(ca.sparsity_cast, parts, patterns)]
    return ca.Function(like.name(), inputs, outputs, like.name_in(), like.name_out(), {"never_inline": True})


class Compilable:
    """Functions that run in CasADi's virtual machine until their native twins take over."""

    def __init__(self, functions: list[ca.Function]) -> None:
        self.functions = functions
        self.current = [Buffered(function) for function in functions]
        self.is_native = False
        self.seconds = 0.0  # spent in the virtual machine
        self._next_look = _LEAST_WAIT + _WRITING_PACE * sum(each.n_instructions() for each in functions)
        self._build: _Build | None = None

    def compile(self) -> None:
        """Wait for native code, or warn that there is none."""
        if not self.is_native:
            self._take_over(waits=True)

    def compile_if_it_pays(self) -> None:
        """Build in the background once the seconds spent equal its cost, which at worst doubles them."""
        if not self.is_native and self.seconds > self._next_look:
            self._take_over(waits=False)

    def _take_over(self, waits: bool) -> None:
        try:
            build = self._build = self._build or _Build(self.functions)
            is_quick = build.cost <= _LEAST_WAIT or build.compiler is None
            if waits or (self.seconds > build.cost and (is_quick or build.done.is_set())):
                self.current, self.is_native = [Buffered(twin) for twin in build.twins()], True
                self._build = None
        except (BuildError, Untranslatable) as error:
            self._build, self._next_look = None, math.inf
            _say_once(str(error) or "This model calls a function that cannot be turned into C")


@cache
def _say_once(problem: str) -> None:
    warn(f"{problem}, so the model runs in CasADi's virtual machine, a few times slower.")
