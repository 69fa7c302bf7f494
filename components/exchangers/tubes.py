"""Exchangers around a pipe that the user builds: a wall, and what lies beyond the wall."""

from __future__ import annotations

from acausal import Equations, ModelError, Parameter, Value, connect
from components.exchangers.base import Exchanger
from components.fluid import Channel, Pipe, wall_start
from components.thermal import Conductor, HeatPort, Wall


class ParallelFlowExchanger(Exchanger):
    """Two streams on either side of a wall, entering at the same end, as in a tube within a tube.

    Args:
        pipe: The refrigerant's side.
        secondary: A `Channel`, or a second refrigerant's `Pipe`, with as many cells.
        wall_capacity: The wall's heat capacity, in J/K.
        T_start: The wall's temperature at the start, in K. By default that of a `Filling`, or 20 °C.
        wall_conductance: Through the whole wall, in W/K. By default the wall has no resistance.

    Attributes:
        port_a, port_b, secondary_a, secondary_b: Each stream is designed to flow from a to b.
        Q_flow: The heat that `pipe` takes up, in W.

    Example:
        >>> from components.media import Liquid
        >>> inner, outer = Pipe("R290", 5, "10 mm", cells=2), Channel(Liquid("water"), 5, "8 mm", cells=2)
        >>> ParallelFlowExchanger(inner, outer, wall_capacity="1 kJ/K").facing(0)
        0
    """

    def __init__(
        self,
        pipe: Pipe,
        secondary: Channel | Pipe,
        wall_capacity: Value,
        T_start: Value | None = None,
        *,
        wall_conductance: Value | None = None,
    ) -> None:
        cells = len(pipe.cells)
        if cells != len(secondary.cells):
            raise ModelError(
                f"{type(self).__name__} has {cells} cells on one side and "
                f"{len(secondary.cells)} on the other. Give both the same number."
            )
        super().__init__(pipe.fluid, secondary.fluid)
        self.pipe = pipe
        self.wall = Wall(wall_capacity, cells, wall_start(pipe, T_start))
        self.secondary = secondary
        self.conductors = []
        if wall_conductance is not None:
            self.wall_conductance = Parameter(wall_conductance, unit="W/K", min=1e-9)
            self.conductors = [Conductor(self.wall_conductance / cells) for _ in range(cells)]

    def facing(self, cell: int) -> int:
        """The secondary cell that lies beside a cell of the pipe.

        Args:
            cell: The index of the pipe's cell.
        """
        return cell

    def equations(self) -> Equations:
        yield self.Q_flow == self.pipe.Q_flow
        yield from self.refrigerant_through(self.pipe)
        yield from self.secondary_through(self.secondary)
        for i, wall in enumerate(self.wall.heat):
            outside = self.secondary.heat[self.facing(i)]
            if self.conductors:
                yield connect(self.conductors[i].port_b, outside)
                outside = self.conductors[i].port_a
            yield connect(self.pipe.heat[i], wall, outside)


class CounterflowExchanger(ParallelFlowExchanger):
    """Two streams on either side of a wall, the secondary one entering where the refrigerant leaves.

    Args:
        pipe: The refrigerant's side.
        secondary: A `Channel`, or a second refrigerant's `Pipe`, with as many cells.
        wall_capacity: The wall's heat capacity, in J/K.
        T_start: The wall's temperature at the start, in K. By default that of a `Filling`, or 20 °C.
        wall_conductance: Through the whole wall, in W/K. By default the wall has no resistance.

    Attributes:
        port_a, port_b, secondary_a, secondary_b: Each stream is designed to flow from a to b.
        Q_flow: The heat that `pipe` takes up, in W.

    Example:
        >>> from components.media import Liquid
        >>> inner, outer = Pipe("R290", 5, "10 mm", cells=2), Channel(Liquid("water"), 5, "8 mm", cells=2)
        >>> CounterflowExchanger(inner, outer, wall_capacity="1 kJ/K").facing(0)
        -1
    """

    def facing(self, cell: int) -> int:
        return -1 - cell


class StillAirExchanger(Exchanger):
    """A pipe on a plate or on wires, in a space of one temperature.

    Args:
        pipe: The refrigerant's side.
        conductance: From the whole wall to the air, in W/K.
        wall_capacity: The wall's heat capacity, in J/K.
        T_start: The wall's temperature at the start, in K. By default that of a `Filling`, or 20 °C.

    Attributes:
        port_a, port_b: The refrigerant's ports.
        air: The heat port of the space.
        Q_flow: The heat that `pipe` takes up, in W.

    Example:
        >>> shelf = StillAirExchanger(Pipe("R134a", 10, "6 mm", cells=2), "12 W/K", "0.8 kJ/K")
        >>> len(shelf.films)
        2
    """

    def __init__(
        self, pipe: Pipe, conductance: Value, wall_capacity: Value, T_start: Value | None = None
    ) -> None:
        self.conductance = Parameter(conductance, unit="W/K", min=0)
        super().__init__(pipe.fluid)
        self.air = HeatPort()
        self.pipe = pipe
        self.wall = Wall(wall_capacity, len(pipe.cells), wall_start(pipe, T_start))
        self.films = [Conductor(self.conductance / len(pipe.cells)) for _ in pipe.cells]

    def equations(self) -> Equations:
        yield self.Q_flow == self.pipe.Q_flow
        yield from self.refrigerant_through(self.pipe)
        for inside, wall, film in zip(self.pipe.heat, self.wall.heat, self.films, strict=True):
            yield connect(inside, wall, film.port_a)
            yield connect(film.port_b, self.air)
