"""The heat port, and solids that store and conduct heat."""

from __future__ import annotations

from acausal import Component, Equations, Flow, Parameter, Port, Value, Variable, der
from components.checks import cell_count


class HeatPort(Port):
    def __init__(self) -> None:
        self.T = Variable(unit="K", guess=293.15, nominal=100)
        self.Q_flow = Flow(unit="W", nominal=1e3)


class ThermalMass(Component):
    """A body at one temperature that stores heat. With `T_start=None` other parts set its start."""

    def __init__(self, C: Value, T_start: Value | None = 293.15) -> None:
        self.C = Parameter(C, unit="J/K", min=0)
        self.T = Variable(unit="K", start=T_start, guess=293.15, nominal=100)
        self.U = Variable(unit="J")
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield self.port.T == self.T
        yield self.U == self.C * self.T
        yield self.C * der(self.T) == self.port.Q_flow


class Conductor(Component):
    """A thermal conductance that stores no heat."""

    def __init__(self, G: Value) -> None:
        self.G = Parameter(G, unit="W/K", min=0)
        self.port_a = HeatPort()
        self.port_b = HeatPort()

    def equations(self) -> Equations:
        yield self.port_a.Q_flow + self.port_b.Q_flow == 0
        yield self.port_a.Q_flow == self.G * (self.port_a.T - self.port_b.T)


class Wall(Component):
    """A thin wall of heat capacity `C`, cut into cells along its length, with no conduction between them.

    Both sides of a cell connect to its port in `heat`.
    """

    def __init__(self, C: Value, cells: int, T_start: Value | None = 293.15) -> None:
        self.C = Parameter(C, unit="J/K", min=0)
        self.cells = [ThermalMass(self.C / cells, T_start) for _ in range(cell_count(cells, "Wall"))]
        self.heat = [cell.port for cell in self.cells]
