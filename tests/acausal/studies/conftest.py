import numpy as np
import pytest

from acausal import Component, flatten


@pytest.fixture(scope="session")
def build():
    """Makes a model from its attributes, and functions that list its equations and its events."""

    def build(attributes, equations, events=lambda self: (), initial=lambda self: ()):
        methods = {"equations": equations, "events": events, "initial_equations": initial}
        component = type("Small", (Component,), methods)()
        vars(component).update(attributes)
        return flatten(component)

    return build


@pytest.fixture(scope="session")
def differences():
    """Central differences of a tight run."""

    def differences(model, output, parameter, times, values=None, start=None, step=1e-4):
        values = values or {}
        base = values.get(parameter, model.defaults[parameter])
        step *= abs(base) or 1
        up, down = (
            model.simulate(times, values | {parameter: base + change}, start, rtol=1e-11)[output]
            for change in (step, -step)
        )
        return np.array(up - down) / (2 * step)

    return differences
