"""The charge of a closed loop."""

from __future__ import annotations

import math
from typing import Any

from acausal import Component, Equations, ModelError, Parameter, Value, Variable, with_defaults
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
        for part in parts:
            if not (hasattr(part, "volume") and hasattr(part, "mass")):
                raise ModelError(
                    f"fill() takes pipes and vessels, but was given a {type(part).__name__}. "
                    "Of an exchanger, name its pipe."
                )
        self._parts = parts
        self.volume.value = sum(part.volume for part in parts) + 0.0

    def equations(self) -> Equations:
        if not self._parts:
            raise ModelError(
                "A Filling does not know its volume. Call its fill() with the loop's pipes and vessels."
            )
        named, started = (float(with_defaults(V)) for V in (self.volume, sum(self.start.volumes)))
        if not math.isclose(named, started, rel_tol=1e-9):
            raise ModelError(
                f"The parts named in a Filling's fill() hold {1e3 * named:.4g} L, but those given its start "
                f"hold {1e3 * started:.4g} L. Give start=filling.start to every pipe and vessel of the loop, "
                "and name each in fill()."
            )
        yield self.mass == sum(part.mass for part in self._parts)
