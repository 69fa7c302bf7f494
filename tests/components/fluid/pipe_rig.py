"""A test stand for pipes, and a check of their balances that reads only the ports."""

import numpy as np

from acausal import Component, Input, connect
from components.balances import closure
from components.fluid import MassFlowSource, PressureSource
from components.thermal import HeatFlowSource, TemperatureSource


class Rig(Component):
    """Pipes in series, from a mass flow `m` (or a pressure `p_in`) to a pressure `p`.

    The cells share the heat flow `Q`, or else touch a wall at `T_wall`. `h_back` is what flows in backwards.
    """

    def __init__(self, *pipes, p, h, m=None, p_in=None, h_back=None, Q=0.0, T_wall=None):
        self.p, self.h, self.Q = Input(p, unit="Pa"), Input(h, unit="J/kg"), Input(Q, unit="W")
        self.pipes = list(pipes)
        self.pipe = pipes[0]
        fluid, count = self.pipe.fluid, sum(len(pipe.cells) for pipe in pipes)
        if p_in is None:
            self.m = Input(m, unit="kg/s")
            self.inlet = MassFlowSource(fluid, self.m, h=self.h)
        else:
            self.inlet = PressureSource(fluid, p_in, h=self.h)
        self.outlet = PressureSource(fluid, self.p, h=self.h if h_back is None else h_back)
        if T_wall is None:
            self.heaters = [HeatFlowSource(self.Q / count) for _ in range(count)]
        else:
            self.T_wall = Input(T_wall, unit="K")
            self.heaters = [TemperatureSource(self.T_wall) for _ in range(count)]

    def equations(self):
        yield connect(self.inlet.port, self.pipes[0].port_a)
        for before, after in zip(self.pipes, self.pipes[1:], strict=False):
            yield connect(before.port_b, after.port_a)
        yield connect(self.pipes[-1].port_b, self.outlet.port)
        ports = [port for pipe in self.pipes for port in pipe.heat]
        for heater, port in zip(self.heaters, ports, strict=True):
            yield connect(heater.port, port)


def drop(solution):
    return solution["inlet.port.p"] - solution["outlet.port.p"]


def integral(rate, time):
    return np.r_[0, np.cumsum(np.diff(time) * (rate[1:] + rate[:-1]) / 2)]


def inflows(result, port, boundary):
    """The flows of mass and enthalpy through `port`, which faces the port `boundary`."""
    m_flow = result[f"{port}.m_flow"]
    return m_flow, m_flow * np.where(m_flow > 0, result[f"{boundary}.h_outflow"], result[f"{port}.h_outflow"])


def contents(result, pipe="pipe"):
    """Mass and internal energy from the reported density, pressure and enthalpy, not from the states."""
    V, rho, p, h = (result[f"{pipe}.cells[*].{name}"] for name in ("V", "rho", "p", "h"))
    return (V * rho).sum(axis=1), (V * (rho * h - p)).sum(axis=1)


def assert_totals_close(result):
    totals = closure(result)
    assert totals.mass.error < 1e-8 * totals.mass.stored.max()
    assert totals.energy.error < 1e-8 * np.abs(totals.energy.stored).max()


def assert_balanced(result, tolerance=5e-3):
    """Both by the run's own totals, and by the trapezoidal rule, to `tolerance` of the largest contents."""
    assert_totals_close(result)
    mass, energy = contents(result)
    m_a, H_a = inflows(result, "pipe.port_a", "inlet.port")
    m_b, H_b = inflows(result, "pipe.port_b", "outlet.port")
    for stored, rate in [(mass, m_a + m_b), (energy, H_a + H_b + result["pipe.Q_flow"])]:
        error = np.abs(stored - stored[0] - integral(rate, result.time)).max() / np.abs(stored).max()
        assert error < tolerance, f"off by {error:.2g} of the contents"
