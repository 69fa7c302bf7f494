"""Bubble and dew points."""

from __future__ import annotations

from CoolProp import CoolProp as CP

from components.media.eos import EquationOfState, Point, abstract_state
from components.media.names import Composition


class PureEquilibrium:
    """A pure or pseudo-pure fluid, whose saturation states CoolProp finds reliably."""

    is_mixture = False

    def __init__(self, composition: Composition, eos: EquationOfState) -> None:
        self._eos = eos
        self._state = state = abstract_state(composition)
        self.p_crit, self.T_crit, self.T_triple = state.p_critical(), state.T_critical(), state.Ttriple()
        self.p_top = 0.995 * self.p_crit

    def dew_pressure(self, T: float) -> float:
        self._state.update(CP.QT_INPUTS, 1, T)
        return self._state.p()

    def edges(self, p: float) -> tuple[Point, Point]:
        """Saturated liquid and vapor."""
        return self._saturated(p, 0), self._saturated(p, 1)

    def _saturated(self, p: float, quality: float) -> Point:
        self._state.update(CP.PQ_INPUTS, p, quality)
        return self._eos.at(self._state.rhomass(), self._state.T())._replace(p=p)
