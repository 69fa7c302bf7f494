"""The charge of a closed loop."""

from __future__ import annotations

import math
from typing import Any

import casadi as ca

from acausal import (
    Assembly,
    Component,
    Equations,
    ModelError,
    Parameter,
    Value,
    Variable,
    connect,
    with_defaults,
)
from components.fluid.ports import fluid_ports
from components.fluid.start import Start
from components.fluid.volume import Volume


class Filling(Component):
    """Starts a closed loop at rest, with its charge spread evenly over its volume at one temperature.

    Give `start` to every pipe and vessel of the loop. The filling finds them when the model is flattened.

    Args:
        charge: The mass of refrigerant, in kg.
        T: The temperature, in K. Exchangers start their walls at it too.

    Attributes:
        start: The `Start` for the loop's pipes and vessels.
        volume: Their volume, in m³.
        mass: What they hold, in kg.

    Example:
        >>> from components.fluid import Receiver
        >>> filling = Filling("900 g", "20 degC")
        >>> receiver = Receiver("R134a", "1.2 l", filling.start)
    """

    def __init__(self, charge: Value, T: Value) -> None:
        self.charge = Parameter(charge, unit="kg", min=1e-12, description="mass of refrigerant")
        self.T = Parameter(T, unit="K", min=0, description="temperature at the start")
        self.volume = Parameter(1.0, unit="m3", description="volume of the loop")
        self.mass = Variable(unit="kg", description="refrigerant in the loop")
        self.start = Start(T=self.T, rho=self.charge / self.volume)
        self._parts: tuple[Any, ...] = ()

    def fill(self, *parts: Any) -> None:
        """Name the loop's pipes and vessels, to have them checked against those given `start`. Optional.

        Args:
            *parts: Each has a `volume` and a `mass`.
        """
        for part in parts:
            if not (hasattr(part, "volume") and hasattr(part, "mass")):
                raise ModelError(
                    f"fill() takes pipes and vessels, but was given a {type(part).__name__}. "
                    "Of an exchanger, name its pipe."
                )
        self._parts = parts
        self.volume.value = sum(part.volume for part in parts) + 0.0

    def assembled_equations(self, assembly: Assembly) -> Equations:
        for path, part in assembly.parts.items():
            if "_parts[" in path and any(part is named for named in self._parts):
                raise ModelError(
                    f"A Filling's fill() names a {type(part).__name__} that is no longer in the model. "
                    "Call fill() again after replacing a part, or leave fill() out."
                )
        volumes = [
            part for part in assembly.parts.values() if isinstance(part, Volume) and self._starts(part)
        ]
        if self._parts:
            self._check_named(volumes)
        else:
            self._check_loop(assembly, volumes)
        yield connect(sum(part.V for part in volumes), self.volume)
        yield self.mass == sum(part.M for part in volumes)

    def _starts(self, volume: Volume) -> bool:
        """By the expression and not the object, so that a copy of a part is filled too."""
        density = volume.start.given.get("rho") if volume.start else None
        return density is not None and ca.is_equal(density, self.start.given["rho"], 2)

    def _check_named(self, volumes: list[Volume]) -> None:
        named, started = (float(with_defaults(V)) for V in (self.volume, sum(part.V for part in volumes)))
        if not math.isclose(named, started, rel_tol=1e-9):
            raise ModelError(
                f"The parts named in a Filling's fill() hold {1e3 * named:.4g} L, but those given its start "
                f"hold {1e3 * started:.4g} L. Give start=filling.start to every pipe and vessel of the loop, "
                "and either name each in fill() or leave fill() out."
            )

    def _check_loop(self, assembly: Assembly, volumes: list[Volume]) -> None:
        if not volumes:
            raise ModelError(
                "A Filling fills nothing. Give start=filling.start to the loop's pipes and vessels."
            )
        reached: dict[str, Any] = {}
        for volume in volumes:
            if not any(volume is part for part in reached.values()):
                for port in fluid_ports(volume):
                    reached |= assembly.circuit(port)
        for path, part in reached.items():
            if isinstance(part, Volume) and part.start is None:
                raise ModelError(
                    f"'{path.split('.cells[')[0]}' is in a filled loop, but has no start, so the "
                    "loop would not hold its charge. Give it start=filling.start."
                )
