"""Heat exchangers: a pipe, a wall, and what lies beyond the wall."""

from __future__ import annotations

from collections.abc import Sequence

from acausal import Component, Equations, ModelError, Parameter, Value, Variable, connect
from components.fluid import Channel, FluidPort, Pipe
from components.thermal import Conductor, HeatPort, Wall
from systems.finned_coil import FinnedCoil


class ParallelFlowExchanger(Component):
    """A refrigerant `pipe` beside a `secondary` channel or pipe with as many cells.

    Each side is designed to flow from its port a to its port b. `Q_flow` is the heat that `pipe` takes up.
    """

    def __init__(
        self, pipe: Pipe, secondary: Channel | Pipe, wall_capacity: Value, T_start: Value = 293.15
    ) -> None:
        if len(pipe.cells) != len(secondary.cells):
            raise ModelError(
                f"{type(self).__name__} has {len(pipe.cells)} cells on one side and "
                f"{len(secondary.cells)} on the other. Give both the same number."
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


class StillAirExchanger(Component):
    """A `pipe` on a plate or on wires, in a space of one temperature, which is that of the heat port `air`.

    `conductance` is that from the whole wall to the air, in W/K.
    """

    def __init__(self, pipe: Pipe, conductance: Value, wall_capacity: Value, T_start: Value = 293.15) -> None:
        self.conductance = Parameter(conductance, unit="W/K", min=0)
        self.Q_flow = Variable(unit="W")
        self.port_a, self.port_b = FluidPort(pipe.fluid), FluidPort(pipe.fluid)
        self.air = HeatPort()
        self.pipe = pipe
        self.wall = Wall(wall_capacity, len(pipe.cells), T_start)
        self.films = [Conductor(self.conductance / len(pipe.cells)) for _ in pipe.cells]

    def equations(self) -> Equations:
        yield self.Q_flow == self.pipe.Q_flow
        yield connect(self.port_a, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.port_b)
        for inside, wall, film in zip(self.pipe.heat, self.wall.heat, self.films, strict=True):
            yield connect(inside, wall, film.port_a)
            yield connect(film.port_b, self.air)


class ParallelCircuits(Component):
    """Exchangers between common headers, on both sides. Each flow divides by the circuits' pressure drops.

    Equal circuits cost less as one `Pipe` with several `tubes`; these may differ, and may share unevenly.
    """

    def __init__(self, circuits: Sequence[ParallelFlowExchanger | FinnedCoil]) -> None:
        self.circuits = list(circuits)
        if not self.circuits or len(set(map(id, self.circuits))) < len(self.circuits):
            raise ModelError("ParallelCircuits needs one exchanger or more. Build each of them anew.")
        first = self.circuits[0]
        self.Q_flow = Variable(unit="W")
        self.port_a, self.port_b = FluidPort(first.port_a.fluid), FluidPort(first.port_a.fluid)
        self.secondary_a = FluidPort(first.secondary_a.fluid)
        self.secondary_b = FluidPort(first.secondary_a.fluid)

    def equations(self) -> Equations:
        yield self.Q_flow == sum(circuit.Q_flow for circuit in self.circuits)
        for circuit in self.circuits:
            yield connect(self.port_a, circuit.port_a)
            yield connect(circuit.port_b, self.port_b)
            yield connect(self.secondary_a, circuit.secondary_a)
            yield connect(circuit.secondary_b, self.secondary_b)
