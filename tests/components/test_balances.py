import pytest

from acausal import Component, Parameter, Variable, connect, der, flatten, in_stream
from components.balances import closure
from components.fluid import FluidPort, MassFlowSource


class Leaky(Component):
    """A user's tank, which loses mass and heat that no boundary counts."""

    def __init__(self):
        self.leak, self.loss = Parameter(0.0, unit="kg/s"), Parameter(0.0, unit="W")
        self.M, self.U = Variable(unit="kg", start=2.0), Variable(unit="J", start=5e5)
        self.port = FluidPort()

    def equations(self):
        yield self.port.p == 3e5
        yield self.port.h_outflow == self.U / self.M
        yield der(self.M) == self.port.m_flow - self.leak
        yield der(self.U) == self.port.m_flow * in_stream(self.port.h_outflow) - self.loss


class Filling(Component):
    def __init__(self):
        self.source, self.tank = MassFlowSource("R134a", 0.1, h=2e5), Leaky()
        self.U = Variable(unit="V")  # the name alone does not make it an energy

    def equations(self):
        yield connect(self.source.port, self.tank.port)
        yield self.U == 230 * self.time


@pytest.mark.parametrize(("leak", "loss"), [(0, 0), (0.01, 0), (0, 50)])
def test_the_error_is_what_went_uncounted(leak, loss):
    found = closure(flatten(Filling()).simulate(10, {"tank.leak": leak, "tank.loss": loss}))
    assert [found.mass.added[-1], found.energy.added[-1]] == pytest.approx([1, 2e5])
    assert [found.mass.error, found.energy.error] == pytest.approx([10 * leak, 10 * loss], abs=1e-6)


def test_the_sentence():
    found = closure(flatten(Filling()).simulate(10, {"tank.leak": 0.01, "tank.loss": 5}))
    assert str(found) == "Mass closes to 0.1 kg of 2.9 kg, and energy to 50 J."
