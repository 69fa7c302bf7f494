"""What all heat exchangers have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from acausal import Component, Equations, ModelError, Variable, connect
from components.fluid import FluidPort
from components.media import Medium


class Exchanger(Component):
    """The ports of a heat exchanger. Both streams may stop or reverse.

    A subclass builds the parts, leads the two streams through them, and says what `Q_flow` is.

    Args:
        fluid: The refrigerant.
        secondary: The other stream's medium, or None if there is no other stream.

    Attributes:
        port_a, port_b: Where the refrigerant is designed to enter and to leave.
        secondary_a, secondary_b: The same of the other stream.
        Q_flow: The heat that the refrigerant takes up, in W. It is negative in a condenser.

    Example:
        >>> from components.fluid import Pipe
        >>> class BareTube(Exchanger):
        ...     def __init__(self):
        ...         self.pipe = Pipe("R290", length=2, diameter=0.01, cells=2)
        ...         super().__init__(self.pipe.fluid)
        ...     def equations(self):
        ...         yield from self.refrigerant_through(self.pipe)
        ...         yield self.Q_flow == self.pipe.Q_flow
        >>> BareTube().port_a.fluid
        Fluid('R290')
    """

    def __init__(self, fluid: Medium | None, secondary: Medium | None = None) -> None:
        self.Q_flow = Variable(unit="W", description="heat into the refrigerant")
        self.port_a, self.port_b = FluidPort(fluid), FluidPort(fluid)
        if secondary is not None:
            self.secondary_a, self.secondary_b = FluidPort(secondary), FluidPort(secondary)

    def refrigerant_through(self, *parts: Any) -> Equations:
        """The connections from `port_a` to `port_b`.

        Args:
            parts: Those that the refrigerant passes in order, each from its `port_a` to its `port_b`.
        """
        return _in_series(self.port_a, parts, self.port_b)

    def secondary_through(self, *parts: Any) -> Equations:
        """The connections from `secondary_a` to `secondary_b`.

        Args:
            parts: Those that the other stream passes in order, each from its `port_a` to its `port_b`.
        """
        return _in_series(self.secondary_a, parts, self.secondary_b)


def _in_series(inlet: FluidPort, parts: Sequence[Any], outlet: FluidPort) -> Equations:
    leaving, entering = [inlet, *(part.port_b for part in parts)], [*(part.port_a for part in parts), outlet]
    for pair in zip(leaving, entering, strict=True):
        yield connect(*pair)


class ParallelCircuits(Exchanger):
    """Exchangers between common headers, on both sides. Each flow divides by the circuits' pressure drops.

    Equal circuits cost less as one `Pipe` with several `tubes`; these may differ, and may share unevenly.

    Args:
        circuits: Exchangers with two streams, each built anew.

    Attributes:
        port_a, port_b, secondary_a, secondary_b: The headers.
        Q_flow: The heat that the refrigerant takes up in all, in W.

    Example:
        >>> from components.exchangers import RoundTubeCoil
        >>> halves = [RoundTubeCoil("R290", "wavy", tubes, 0.8, "9 mm", cells=2) for tubes in (8, 12)]
        >>> len(ParallelCircuits(halves).circuits)
        2
    """

    def __init__(self, circuits: Sequence[Exchanger]) -> None:
        self.circuits = list(circuits)
        if not self.circuits or len(set(map(id, self.circuits))) < len(self.circuits):
            raise ModelError("ParallelCircuits needs one exchanger or more. Build each of them anew.")
        super().__init__(self.circuits[0].port_a.fluid, self.circuits[0].secondary_a.fluid)

    def equations(self) -> Equations:
        yield self.Q_flow == sum(circuit.Q_flow for circuit in self.circuits)
        for circuit in self.circuits:
            yield from self.refrigerant_through(circuit)
            yield connect(self.secondary_a, circuit.secondary_a)
            yield connect(circuit.secondary_b, self.secondary_b)
