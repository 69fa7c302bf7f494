"""The heat port, and solids that store and conduct heat."""

from __future__ import annotations

from acausal import Component, Equations, Flow, Parameter, Port, Value, Variable, der
from components.checks import cell_count


class HeatPort(Port):
    """Where heat passes. Connected ports share one temperature, and their heat flows add up to zero.

    Attributes:
        T: In K.
        Q_flow: The heat flow into the part that owns the port, in W.

    Example:
        >>> class Heater(Component):
        ...     def __init__(self):
        ...         self.port = HeatPort()
        ...
        ...     def equations(self):
        ...         yield self.port.Q_flow == -500
    """

    def __init__(self) -> None:
        self.T = Variable(unit="K", guess=293.15, nominal=100)
        self.Q_flow = Flow(unit="W", nominal=1e3)


class ThermalMass(Component):
    """A body at one temperature that stores heat.

        C * der(T) = port.Q_flow

    Args:
        C: The heat capacity, in J/K.
        T_start: In K. With None, other parts set the start.

    Attributes:
        port: A heat port.
        T: In K.
        U: The stored heat, `C*T`, in J.

    Example:
        >>> flatten(ThermalMass("4.2 kJ/K", T_start="20 degC")).simulate([0, 60])["T"].round(2).tolist()
        [293.15, 293.15]
    """

    def __init__(self, C: Value, T_start: Value | None = 293.15) -> None:
        self.C = Parameter(C, unit="J/K", min=0, description="heat capacity")
        self.T = Variable(unit="K", start=T_start, guess=293.15, nominal=100, description="temperature")
        self.U = Variable(unit="J", description="stored heat")
        self.port = HeatPort()

    def equations(self) -> Equations:
        yield self.port.T == self.T
        yield self.U == self.C * self.T
        yield self.C * der(self.T) == self.port.Q_flow


class Conductor(Component):
    """A thermal conductance that stores no heat.

        port_a.Q_flow = G * (port_a.T - port_b.T)

    Args:
        G: The conductance, or UA, in W/K.

    Attributes:
        port_a, port_b: Heat ports.

    Example:
        >>> insulation = Conductor("1.2 W/K")
    """

    def __init__(self, G: Value) -> None:
        self.G = Parameter(G, unit="W/K", min=0, description="thermal conductance")
        self.port_a = HeatPort()
        self.port_b = HeatPort()

    def equations(self) -> Equations:
        yield self.port_a.Q_flow + self.port_b.Q_flow == 0
        yield self.port_a.Q_flow == self.G * (self.port_a.T - self.port_b.T)


class Wall(Component):
    """A thin wall, cut into cells along its length, with no conduction between them.

    Args:
        C: The heat capacity of the whole wall, in J/K.
        cells: Their number.
        T_start: In K. With None, other parts set the start.

    Attributes:
        heat: One heat port for each cell. Both sides of the cell connect to it.
        cells: A `ThermalMass` for each cell, with its temperature `T` in K.

    Example:
        >>> len(Wall("800 J/K", cells=5).heat)
        5
    """

    def __init__(self, C: Value, cells: int, T_start: Value | None = 293.15) -> None:
        self.C = Parameter(C, unit="J/K", min=0, description="heat capacity of the whole wall")
        self.cells = [ThermalMass(self.C / cells, T_start) for _ in range(cell_count(cells, "Wall"))]
        self.heat = [cell.port for cell in self.cells]
