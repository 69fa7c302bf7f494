"""Test stands for any part with two fluid ports."""

from itertools import pairwise

from acausal import Component, connect, flatten
from components.fluid import MassFlowSource, PressureSource


class Line(Component):
    """Parts in series between two boundaries. `part` is the first, and `taps` join its port a."""

    def __init__(self, inlet, *parts, outlet, taps=()):
        self.inlet, self.part, self.parts, self.outlet = inlet, parts[0], list(parts), outlet
        self.taps = list(taps)

    def equations(self):
        yield connect(self.inlet.port, self.part.port_a, *(tap.port for tap in self.taps))
        for before, after in pairwise(self.parts):
            yield connect(before.port_b, after.port_a)
        yield connect(self.parts[-1].port_b, self.outlet.port)


def between_pressures(*parts, p_in=5e5, p_out=1e5, **state):
    """A model with the inputs `inlet.p` and `outlet.p`, and `T` or `h` at both ends."""
    inlet, outlet = (PressureSource(parts[0].fluid, p, **state) for p in (p_in, p_out))
    return flatten(Line(inlet, *parts, outlet=outlet))


def fed(*parts, m_flow, p_out=1e5, **state):
    """A model with the inputs `inlet.m_flow` and `outlet.p`."""
    fluid = parts[0].fluid
    inlet, outlet = MassFlowSource(fluid, m_flow, **state), PressureSource(fluid, p_out, **state)
    return flatten(Line(inlet, *parts, outlet=outlet))
