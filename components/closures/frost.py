"""The density and conductivity of frost. Below, t is a temperature in °C."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

import casadi as ca

from acausal import Parameter, Value
from components.closures.base import Closure
from components.regularization import Scalar, smooth_max, smooth_min

__all__ = ["DaSilva", "Frost", "Hayashi", "Hermes"]

FREEZING = 273.15  # K
ICE_DENSITY = 917.0  # kg/m³


class Frost(Closure):
    """A layer of frost. A subclass writes `formula`, and may replace `conductivity`.

    The conductivity is k = 0.132 + 3.13e-4·ρ + 1.6e-7·ρ² (Lee, Kim and Lee 1997).

    Args:
        factor: Multiplies the density.
        lightest: The least density, in kg/m³. The exponential laws fall far below that of any real frost
            on a cold surface.

    Example:
        >>> round(Frost.named("hermes").conductivity(50), 3)
        0.148
    """

    kind = "frost closure"
    formulas: ClassVar[tuple[str, ...]] = ("density", "conductivity")
    fractions = ()

    def __init__(self, factor: Value = 1.0, lightest: Value = 20.0) -> None:
        self.factor = Parameter(factor, min=0)
        self.lightest = Parameter(lightest, unit="kg/m3", min=1, max=ICE_DENSITY / 2)

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> Frost:
        """The closure of that name, or the object itself.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        return cls._find(choice, Frost, also)

    def formula(self, t_surface: Scalar, t_wall: Scalar, t_dew: Scalar) -> Scalar:
        """The density as published, in kg/m³.

        Args:
            t_surface, t_wall: The temperatures of the frost's surface and of the wall, in °C, at most 0.
            t_dew: The air's dew point, in °C.
        """
        raise self._unwritten("formula(t_surface, t_wall, t_dew)")

    def density(self, T_surface: Scalar, T_wall: Scalar, T_dew: Scalar) -> Scalar:
        """In kg/m³, between `lightest` and that of ice.

        Args:
            T_surface, T_wall: The temperatures of the frost's surface and of the wall, in K.
            T_dew: The air's dew point, in K.
        """
        t_surface, t_wall = (ca.fmin(T - FREEZING, 0) for T in (T_surface, T_wall))
        published = self.factor * self.formula(t_surface, t_wall, T_dew - FREEZING)
        return smooth_min(smooth_max(published, self.lightest, self.lightest / 4), ICE_DENSITY, 100.0)

    def conductivity(self, rho: Scalar) -> Scalar:
        """In W/(m·K).

        Args:
            rho: The frost's density, in kg/m³.
        """
        return 0.132 + 3.13e-4 * rho + 1.6e-7 * rho**2


class Hayashi(Frost):
    """ρ = 650·exp(0.277·t_surface).

    Range: frost surfaces from -19 to -5 °C, air at 2 to 6 m/s over a plate.
    Source: Hayashi et al. (1977).

    Args:
        factor: Multiplies the density.
        lightest: The least density, in kg/m³.

    Example:
        >>> round(Hayashi().density(T_surface=268.15, T_wall=263.15, T_dew=273.15))
        163
    """

    def formula(self, t_surface: Scalar, t_wall: Scalar, t_dew: Scalar) -> Scalar:
        return 650 * ca.exp(0.277 * t_surface)


class Hermes(Frost):
    """ρ = 207·exp(0.266·t_surface - 0.0615·t_wall).

    Range: plates from -15 to -5 °C, in air from 16 to 22 °C.
    Source: Hermes et al. (2009).

    Args:
        factor: Multiplies the density.
        lightest: The least density, in kg/m³.

    Example:
        >>> round(Hermes().density(T_surface=268.15, T_wall=263.15, T_dew=273.15))
        101
    """

    def formula(self, t_surface: Scalar, t_wall: Scalar, t_dew: Scalar) -> Scalar:
        return 207 * ca.exp(0.266 * t_surface - 0.0615 * t_wall)


class DaSilva(Frost):
    """ρ = 494·exp(0.11·t_surface - 0.06·t_dew).

    Range: finned coils with a fan, in air a few kelvins above freezing.
    Source: da Silva, Hermes and Melo (2011), as one program restates it; not checked against another.

    Args:
        factor: Multiplies the density.
        lightest: The least density, in kg/m³.

    Example:
        >>> round(DaSilva().density(T_surface=268.15, T_wall=263.15, T_dew=273.15))
        285
    """

    def formula(self, t_surface: Scalar, t_wall: Scalar, t_dew: Scalar) -> Scalar:
        return 494 * ca.exp(0.11 * t_surface - 0.06 * t_dew)
