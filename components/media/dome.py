"""The two-phase dome, with its tip drawn out into a narrow seam through the supercritical region.

The true edges meet with infinite slopes, which no solver survives. From just below the critical pressure
each edge leaves along its tangent and levels off exponentially. That encloses the true tip, so both edges
remain real single-phase states, and between them T and v are so nearly linear in h that the lever rule holds.
"""

from __future__ import annotations

import math

from components.media.eos import EquationOfState, Point
from components.media.equilibrium import Equilibrium

SEAM_WIDTH = 0.002  # of the nominal latent heat


class Dome:
    def __init__(self, eos: EquationOfState, equilibrium: Equilibrium, h_nominal: float) -> None:
        self._eos, self._equilibrium = eos, equilibrium
        self.p_top = equilibrium.p_top
        self._top = equilibrium.edges(self.p_top)
        step = 2e-5 * self.p_top
        below = equilibrium.edges(self.p_top - step)
        self._slopes = [(top.h - point.h) / step for top, point in zip(self._top, below, strict=True)]
        closing = self._top[1].h - self._top[0].h - SEAM_WIDTH * h_nominal
        self._length = closing / (self._slopes[0] - self._slopes[1])
        if not self._length > 0:
            raise ValueError("its saturation lines do not close toward the critical point")

    def misfit(self) -> float:
        """The lever rule's error just above the true tip, as a share of 1 % of density."""
        p = 1.002 * self._equilibrium.p_crit
        liquid, vapor = self.edges(p)
        middle = self._eos.at_ph(p, (liquid.h + vapor.h) / 2, liquid)
        return abs(middle.rho * (1 / liquid.rho + 1 / vapor.rho) / 2 - 1) / 0.01

    def edges(self, p: float) -> tuple[Point, Point]:
        """The states at which the liquid ends and the vapor begins."""
        if p <= self.p_top:
            return self._equilibrium.edges(p)
        reach = -self._length * math.expm1((self.p_top - p) / self._length)
        liquid, vapor = (
            self._eos.at_ph(p, top.h + slope * reach, top)
            for top, slope in zip(self._top, self._slopes, strict=True)
        )
        return liquid, vapor
