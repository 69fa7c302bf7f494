"""Native code."""

from acausal.solvers.system import System


def compile_if_it_pays(system: System) -> None:
    return None
