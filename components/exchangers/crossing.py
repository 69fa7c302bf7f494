"""Air that crosses one piece of finned surface, dry, wet or frosted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca

from components.closures.frost import FREEZING
from components.regularization import Scalar, blend, smooth_max, smooth_min

EVAPORATION, FUSION = 2.501e6, 333.6e3  # J/kg at 0 °C
_HOTTEST_FILM = 353.15  # K; towards boiling, the saturated humidity ratio grows without bound
_ONSET = 2.0  # K below the dew point, over which the reported conductance turns from dry to wet
_LEAST_FLOW = 1e-12  # kg/s


@dataclass(frozen=True)
class Coat:
    """What lies on a surface: frost of this `thickness` and `conductivity`, on the share `wetness` of it.

    `frozen` runs from 0 at the melting point to 1 just below it.
    """

    thickness: Scalar = 0.0
    conductivity: Scalar = 1.0
    wetness: Scalar = 0.0
    frozen: Scalar = 0.0

    def deposit(self, uptake: Scalar) -> Scalar:
        """The water that the surface gains. Vapor settles on all of it, but only what is wet can dry."""
        return ca.fmax(uptake, 0) + self.wetness * ca.fmin(uptake, 0)


@dataclass(frozen=True)
class Exchange:
    """What one kg of air gives up at a cell."""

    sensible: Scalar  # J/kg
    conductance: Scalar  # J/(kg K): how much less heat it gives to a wall that is 1 K warmer
    T_surface: Scalar  # K, the mean of the fins or of their frost
    uptake: Scalar = 0.0  # kg/kg of water, if the surface is all wet


@dataclass(frozen=True)
class Crossing:
    """A flow `m_flow` of air, of heat capacity `cp`, over an `area` with the coefficient `alpha`.

    The air tends to the surface's temperature and humidity as exp(-NTU), which is exact for any size of cell.
    `efficiency` gives that of the finned surface from a coefficient.
    """

    m_flow: Scalar
    cp: Scalar
    alpha: Scalar
    area: Scalar
    efficiency: Callable[[Scalar], Scalar]

    def _approach(self, coefficient: Scalar) -> Scalar:
        return -ca.expm1(-coefficient * self.area / (self.cp * ca.fmax(self.m_flow, _LEAST_FLOW)))

    def _effectiveness(self, coat: Coat, gain: Scalar = 1.0) -> Scalar:
        """Towards the wall, through frost and fins. When wet, each kelvin drives `gain` times the heat."""
        through_frost = 1 / (1 / (gain * self.alpha) + coat.thickness / coat.conductivity)
        return self._approach(self.efficiency(through_frost) * through_frost / gain)

    def dry(self, T: Scalar, T_wall: Scalar) -> Exchange:
        """Of dry air at `T`."""
        share = self._effectiveness(Coat())
        T_surface = T - (T - T_wall) * share / self._approach(self.alpha)
        return Exchange(share * self.cp * (T - T_wall), share * self.cp, T_surface)

    def moist(
        self, T: Scalar, W: Scalar, T_wall: Scalar, coat: Coat, saturated: Callable[[Scalar], Scalar]
    ) -> Exchange:
        """Of air with the humidity ratio `W`. `saturated` gives that ratio at a surface's temperature.

        This is the method of enthalpy potential at a Lewis number of 1 (Threlkeld 1970), written as an
        addition to the dry heat flow. That addition vanishes at the dew point, so nothing switches.
        """
        bare, dry = self._approach(self.alpha), self._effectiveness(coat)
        T_dry = T - (T - T_wall) * dry / bare
        T_film = smooth_min(T_dry, _HOTTEST_FILM, 5.0)
        W_film, latent = saturated(T_film), EVAPORATION + FUSION * coat.frozen
        slope = saturated(T_film + 0.5) - saturated(T_film - 0.5) + 1e-12  # over 1 K, so with no step at 0 °C
        gain = 1 + latent * slope / self.cp
        wet = self._effectiveness(coat, gain)
        uptake = (W - W_film) * bare * wet / dry
        # Latent heat warms the surface, which then takes less sensible heat.
        sensible = dry * self.cp * (T - T_wall) - coat.deposit(uptake) * latent * (1 - dry / bare)
        conductance = self.cp * blend((W - W_film) / slope, 0, _ONSET, dry, gain * wet)
        return Exchange(sensible, conductance, T - sensible / (bare * self.cp), uptake)


def dew_point(p: Scalar, W: Scalar) -> Scalar:
    """Over water, by Magnus's formula: within 0.1 K from -40 to 50 °C."""
    W = smooth_max(W, 1e-6, 1e-6)
    gamma = ca.log(p * W / (0.621945 + W) / 611.2)
    return FREEZING + 243.12 * gamma / (17.62 - gamma)
