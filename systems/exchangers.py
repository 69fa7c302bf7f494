"""Heat exchangers: two flows with a wall between them."""

from __future__ import annotations

from acausal import Component, Equations, ModelError, Value, Variable, connect
from components.fluid import Channel, FluidPort, Pipe
from components.thermal import Wall


class ParallelFlowExchanger(Component):
    """A refrigerant `pipe` beside a `secondary` channel or pipe with as many cells.

    Each side is designed to flow from its port a to its port b. `Q_flow` is the heat that the refrigerant takes up.
    """

    def __init__(
        self, pipe: Pipe, secondary: Channel | Pipe, wall_capacity: Value, T_start: Value = 293.15
    ) -> None:
        if len(pipe.cells) != len(secondary.cells):
            raise ModelError(
                f"{type(self).__name__} has {len(pipe.cells)} cells on one side and {len(secondary.cells)} on the "
                "other. Give both the same number."
            )
        self.Q_flow = Variable(unit="W")
        self.port_a, self.port_b = FluidPort(pipe.fluid), FluidPort(pipe.fluid)
        self.secondary_a, self.secondary_b = FluidPort(secondary.fluid), FluidPort(secondary.fluid)
        self.pipe = pipe
        self.wall = Wall(wall_capacity, len(pipe.cells), T_start)
        self.secondary = secondary

    def facing(self, cell: int) -> int:
        """The secondary cell that lies beside a cell of the pipe."""
        return cell

    def equations(self) -> Equations:
        yield self.Q_flow == self.pipe.Q_flow
        yield connect(self.port_a, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.port_b)
        yield connect(self.secondary_a, self.secondary.port_a)
        yield connect(self.secondary.port_b, self.secondary_b)
        for i, wall in enumerate(self.wall.heat):
            yield connect(self.pipe.heat[i], wall, self.secondary.heat[self.facing(i)])


class CounterflowExchanger(ParallelFlowExchanger):
    """The same, with the secondary flow entering where the refrigerant leaves."""

    def facing(self, cell: int) -> int:
        return -1 - cell
