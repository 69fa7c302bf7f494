import functools
from dataclasses import replace

import pytest

from components.closures import Phase, TwoPhaseFlow


@functools.cache
def _saturated(fluid, T):
    from CoolProp.CoolProp import PropsSI

    def at(key, quality):
        return PropsSI(key, "T", T, "Q", quality, fluid)

    liquid, vapor = (Phase(*(at(key, quality) for key in "DVLC")) for quality in (0, 1))
    return TwoPhaseFlow(
        liquid=liquid,
        vapor=vapor,
        sigma=at("I", 0),
        h_lg=at("H", 1) - at("H", 0),
        p=at("P", 0),
        p_crit=PropsSI("Pcrit", fluid),
        molar_mass=PropsSI("M", fluid),
        T_sat=T,
    )


@pytest.fixture(scope="session")
def saturated():
    """A flow with CoolProp's own properties."""
    return lambda fluid, T, **fields: replace(_saturated(fluid, T), **fields)


@pytest.fixture(scope="session")
def states(saturated):
    """Saturated states from a vacuum to the critical point, and two beyond it with one phase's properties."""
    real = [
        ("Water", 300),
        ("Water", 580),
        ("R134a", 248.15),
        ("R134a", 358.15),
        ("R290", 273.15),
        ("Ammonia", 240),
        ("CO2", 304),
    ]
    flows = [saturated(fluid, T) for fluid, T in real]
    one = Phase(rho=467.0, mu=3.3e-5, k=0.09, cp=3e4)
    critical = replace(flows[-1], liquid=one, vapor=one, sigma=0.0, h_lg=0.0, p=flows[-1].p_crit)
    crossed = replace(critical, vapor=replace(one, rho=468.0, mu=3.4e-5), sigma=1e-9, h_lg=1.0, p=1e7)
    return [*flows, critical, crossed]
