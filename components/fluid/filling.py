"""The charge of a closed loop."""

from __future__ import annotations

from typing import Any

from acausal import Component, Equations, ModelError, Parameter, Value, Variable
from components.fluid.start import Start


class Filling(Component):
    """Starts a closed loop at rest, with `charge` spread evenly over its volume at the temperature `T`.

    Give `start` to every pipe and vessel, and then name them all in `fill`. `mass` is what they hold.
    """

    def __init__(self, charge: Value, T: Value) -> None:
        self.charge = Parameter(charge, unit="kg", min=1e-12)
        self.T = Parameter(T, unit="K", min=0)
        self.volume = Parameter(1.0, unit="m3")
        self.mass = Variable(unit="kg")
        self.start = Start(T=self.T, rho=self.charge / self.volume)
        self._parts: tuple[Any, ...] = ()

    def fill(self, *parts: Any) -> None:
        """Each part has a `volume` and a `mass`."""
        self._parts = parts
        self.volume.value = sum(part.volume for part in parts) + 0.0

    def equations(self) -> Equations:
        if not self._parts:
            raise ModelError(
                "A Filling does not know its volume. Call its fill() with the loop's pipes and vessels."
            )
        yield self.mass == sum(part.mass for part in self._parts)
