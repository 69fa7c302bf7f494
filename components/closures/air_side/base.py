"""The interface of a finned surface."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

import casadi as ca

from components.closures.base import Closure
from components.closures.flow import Phase
from components.regularization import Scalar, smooth_max


class Fins(Closure):
    """A finned surface, described for one meter of tube.

    A subclass sets the attributes, and writes `colburn`, `fanning`, `efficiency` and `open_share`. For
    another fin on round tubes, subclass `PlainFins` and write only the first two.

    Attributes:
        rows: The number of tubes that the air passes, one after the other.
        surface: All that the air touches, in m²/m.
        fin_surface: The fins' part of it, in m²/m.
        free_area: The narrowest section, in m²/m.
        tube_pitch: The distance between tubes across the air flow, in m.
        thickness: Of a fin, in m.
        reynolds_length: The length in the Reynolds number, in m.

    Example:
        >>> air = Phase(rho=1.2, mu=1.8e-5, k=0.026, cp=1006)
        >>> round(Fins.named("louvered").coefficient(air, G=3.0))
        101
    """

    kind = "fin closure"
    formulas: ClassVar[tuple[str, ...]] = (
        "colburn",
        "fanning",
        "efficiency",
        "surface_efficiency",
        "coefficient",
        "pressure_drop",
        "open_share",
    )
    fractions = ()
    #: Where the correlations' range ends. Several have poles not far below.
    least_reynolds: ClassVar[float] = 300.0

    rows: Scalar
    surface: Scalar
    fin_surface: Scalar
    free_area: Scalar
    tube_pitch: Scalar
    thickness: Scalar
    reynolds_length: Scalar

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> Fins:
        """The fins of that name in their default sizes, or the object itself.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        return cls._find(choice, Fins, also)

    def colburn(self, Re: Scalar) -> Scalar:
        """j = St·Pr^(2/3).

        Args:
            Re: The Reynolds number, as `reynolds` forms it.
        """
        raise self._unwritten("colburn(Re)")

    def fanning(self, Re: Scalar) -> Scalar:
        """f in Δp = f·(surface/free_area)·G²/(2ρ).

        Args:
            Re: The Reynolds number, as `reynolds` forms it.
        """
        raise self._unwritten("fanning(Re)")

    def efficiency(self, alpha: Scalar) -> Scalar:
        """The heat that a fin passes, over what it would pass at its root's temperature.

        Args:
            alpha: The heat transfer coefficient, in W/(m²·K).
        """
        raise self._unwritten("efficiency(alpha)")

    def open_share(self, layer: Scalar) -> Scalar:
        """The share of `free_area` that frost leaves open.

        Args:
            layer: The frost's thickness, in m.
        """
        raise self._unwritten("open_share(layer)")

    def surface_efficiency(self, alpha: Scalar) -> Scalar:
        """That of fins and bare tube together.

        Args:
            alpha: The heat transfer coefficient, in W/(m²·K).
        """
        return 1 - (1 - self.efficiency(alpha)) * self.fin_surface / self.surface

    def reynolds(self, air: Phase, G: Scalar) -> Scalar:
        """It levels off at `least_reynolds`: a slower flow has a constant coefficient and a linear drop.

        Args:
            air: The air's properties.
            G: The mass flux in the narrowest section, in kg/(m²·s).
        """
        least = self.least_reynolds
        return smooth_max(ca.fabs(G) * self.reynolds_length / air.mu, least, least / 10)

    def coefficient(self, air: Phase, G: Scalar) -> Scalar:
        """The heat transfer coefficient, in W/(m²·K).

        Args:
            air: The air's properties.
            G: The mass flux in the narrowest section, in kg/(m²·s).
        """
        Re = self.reynolds(air, G)
        flux = Re * air.mu / self.reynolds_length
        return self.colburn(Re) * flux * air.cp * (air.k / (air.mu * air.cp)) ** (2 / 3)

    def pressure_drop(self, air: Phase, G: Scalar) -> Scalar:
        """Over all the rows, in Pa, with the sign of G.

        Args:
            air: The air's properties.
            G: The mass flux in the narrowest section, in kg/(m²·s).
        """
        Re = self.reynolds(air, G)
        flux = Re * air.mu / self.reynolds_length
        return self.fanning(Re) * self.surface / self.free_area * G * flux / (2 * air.rho)


def left_open(gap: Scalar, layer: Scalar) -> Scalar:
    """The share of a gap between two layers of frost. A twentieth stays open, as frost is porous."""
    return smooth_max(1 - 2 * layer / gap, 0.05, 0.05)
