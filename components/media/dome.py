"""The two-phase dome, with its tip drawn out into a narrow seam through the supercritical region.

The true edges meet with infinite slopes, which no solver survives. From just below the critical pressure
each edge leaves along its tangent and levels off exponentially. That encloses the true tip, so both edges
remain real single-phase states, and between them T and v are so nearly linear in h that the lever rule holds.
"""

from __future__ import annotations

import math

from components.media.eos import EquationOfState, Point
from components.media.equilibrium import PureEquilibrium

SEAM_WIDTH = 0.005  # of the nominal latent heat


class Dome:
    def __init__(self, eos: EquationOfState, equilibrium: PureEquilibrium, h_nominal: float) -> None:
        self._eos, self._equilibrium = eos, equilibrium
        self.p_top = equilibrium.p_top
        self._top = equilibrium.edges(self.p_top)
        step = 1e-4 * self.p_top
        below = equilibrium.edges(self.p_top - step)
        self._slopes = [(top.h - point.h) / step for top, point in zip(self._top, below, strict=True)]
        closing = self._top[1].h - self._top[0].h - SEAM_WIDTH * h_nominal
        self._length = closing / (self._slopes[0] - self._slopes[1])
        if not self._length > 0:
            raise ValueError("its saturation lines do not close toward the critical point")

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
