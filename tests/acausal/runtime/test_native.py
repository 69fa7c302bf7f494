import os
import shutil

import casadi as ca
import numpy as np
import pytest

from acausal import AcausalWarning, Component, Discrete, Parameter, Variable, der, flatten, when
from acausal.program import native

needs_compiler = pytest.mark.skipif(
    not any(map(shutil.which, ["cc", "gcc", "clang"])), reason="needs a C compiler"
)


class Heater(Component):
    def __init__(self, exponent=3):
        self.exponent = exponent
        self.k = Parameter(2.0)
        self.T = Variable(start=0.0)
        self.loss = Variable(guess=0.0)
        self.on = Discrete(start=1)
        self.parts = {'*/ #error "text" /*': Variable()}

    def equations(self):
        yield der(self.T) == self.k * self.on - self.loss
        yield self.loss**self.exponent + self.loss == ca.fmax(self.T, 0)
        yield next(iter(self.parts.values())) == self.T

    def events(self):
        yield when(self.T > 1, {self.on: 0})


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ACAUSAL_CACHE", str(tmp_path))
    native._say_once.cache_clear()
    return tmp_path / "native"


def runs_natively(model):
    return model.compile().simulate(3).stats["native"]


@needs_compiler
def test_native_code_gives_the_same_numbers():
    model = flatten(Heater())
    before = model.simulate(3, {"k": 3})
    after = model.compile().simulate(3, {"k": 3})
    assert (before.stats["native"], after.stats["native"]) == (False, True)
    np.testing.assert_allclose(after["T"], before["T"], rtol=1e-9)


@needs_compiler
def test_the_cache_serves_without_a_compiler(cache, monkeypatch):
    flatten(Heater()).compile()
    monkeypatch.setenv("CC", "no-such-compiler")
    assert runs_natively(flatten(Heater()))
    assert len(list(cache.iterdir())) == 1


@needs_compiler
def test_a_damaged_library_is_built_again(cache):
    source = native._source(flatten(Heater())._engine.default.first.kernel.code.functions)
    library = native._build(native._key(source), source)
    library.write_bytes(library.read_bytes()[:2000])
    assert runs_natively(flatten(Heater()))
    assert all(path.stat().st_size > 2000 for path in cache.iterdir())


@needs_compiler
def test_the_library_used_longest_ago_makes_room(cache, monkeypatch):
    flatten(Heater(3)).compile()
    (oldest,) = cache.iterdir()
    os.utime(oldest, (0, 0))
    monkeypatch.setattr(native, "_CACHE_BYTES", 2.5 * oldest.stat().st_size)
    for exponent in (5, 7):
        flatten(Heater(exponent)).compile()
    assert not oldest.exists()
    assert len(list(cache.iterdir())) == 2


@needs_compiler
def test_a_cache_that_cannot_be_written_is_survived(cache):
    cache.write_text("a file is in the way")
    assert runs_natively(flatten(Heater()))


@needs_compiler
def test_a_model_that_has_run_for_long_compiles_itself():
    model = flatten(Heater())
    assert not model.simulate(1).stats["native"]
    model._engine.default.first.kernel.code.seconds = 60.0
    assert model.simulate(1).stats["native"]


@pytest.mark.parametrize(
    ("compiler", "message"), [("no-such-compiler", "No C compiler"), ("false", "failed")]
)
def test_without_a_working_compiler_it_runs_and_says_so_once(monkeypatch, compiler, message):
    monkeypatch.setenv("CC", compiler)
    with pytest.warns(AcausalWarning, match=message) as caught:
        assert not runs_natively(flatten(Heater(3)))
        assert not runs_natively(flatten(Heater(5)))
    assert len(caught) == 1
