"""The interface of a heat transfer closure, and the guards that all two-phase correlations share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import casadi as ca

from acausal import ModelError, Parameter, Value
from components.closures.base import Closure, mean_over_quality
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.groups import flux_magnitude, prandtl
from components.regularization import Scalar, bridge_ends, off_ends, smooth_floor, smooth_max, smooth_min

LAMINAR_NUSSELT = 3.66
COEFFICIENT_UNIT = "W/(m^2*K)"


class HeatTransfer(Closure):
    """Heat transfer between wall and fluid. A direct subclass writes `coefficient`, for every quality.

    Example:
        >>> inside = HeatTransfer.named("gungor-winterton")
        >>> round(inside.coefficient(0.3, TwoPhaseFlow.example(), q=1e4, dT=3))
        3458
    """

    kind = "heat transfer closure"
    formulas: ClassVar[tuple[str, ...]] = ("coefficient", "mean_coefficient", "single_phase")
    fractions = ()
    _roles: ClassVar[tuple[str, ...]] = ()  # the arguments of `Regimes` that it fills, unless it covers all

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> HeatTransfer:
        """The closure of that name, or the object itself.

        One that covers a single regime is completed by `Regimes`.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        found = cls._find(choice, HeatTransfer, also)
        return cls._catalog()["default"](**dict.fromkeys(found._roles, found)) if found._roles else found

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = 0.0) -> Scalar:
        """The coefficient in W/(m²·K).

        The quality `x` is below 0 in subcooled liquid and above 1 in superheated vapor.
        `q` is the heat flux into the fluid in W/m², and `dT` the wall's temperature less the fluid's.
        A pipe solves q = coefficient·dT, so the coefficient must be positive and grow more slowly than |q|.

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
            q: The heat flux into the fluid, in W/m².
            dT: The wall's temperature less the fluid's, in K.
        """
        raise self._unwritten("coefficient(x, flow, q, dT)")

    def mean_coefficient(
        self, x_in: Scalar, x_out: Scalar, flow: TwoPhaseFlow, q: Scalar = None, dT: Scalar = None
    ) -> Scalar:
        """The mean coefficient along a tube in which the quality runs linearly from `x_in` to `x_out`.

        Args:
            x_in: The quality at the inlet.
            x_out: The quality at the outlet.
            flow: The mass flux, the diameter and the properties of both phases.
            q: The heat flux into the fluid, in W/m².
            dT: The wall's temperature less the fluid's, in K.
        """
        given = {name: value for name, value in (("q", q), ("dT", dT)) if value is not None}
        return mean_over_quality(lambda x: self.coefficient(x, flow, **given), x_in, x_out)


class TwoPhase(HeatTransfer):
    """A correlation for the inside of the dome.

    A subclass writes `formula`, and this class guards its edges.
    """

    def formula(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar, dT: Scalar) -> Scalar:
        """The coefficient as published.

        The quality `x` lies strictly between 0 and 1, and `flow.G`, `q` and `dT` are positive. They are exact
        for x from 0.01 to 0.99, |G| from 2 kg/(m²·s), |q| from 100 W/m² to 2 MW/m², and |dT| from 0.1 K.
        """
        raise self._unwritten("formula(x, flow, q, dT)")

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = 0.0) -> Scalar:
        published = self.formula(
            off_ends(x, 0.005, 0.005),
            replace(flow, G=flux_magnitude(flow.G)),
            smooth_min(smooth_floor(ca.fabs(q), 50.0), 3e6, 1e6),
            smooth_floor(ca.fabs(dT), 0.05),
        )
        return self._floored(published, flow)

    def _floored(self, coefficient: Scalar, flow: TwoPhaseFlow) -> Scalar:
        """Never less than laminar liquid, so that heat still flows at rest."""
        laminar = LAMINAR_NUSSELT * flow.liquid.k / flow.D
        return smooth_max(coefficient, laminar, laminar / 4)


class Boiling(TwoPhase):
    """A correlation for a wall that is warmer than the saturated fluid. A subclass writes `formula`.

    Example:
        >>> class Nucleate(Boiling):
        ...     def formula(self, x, flow, q, dT):
        ...         return 20 * q**0.5
        >>> round(Nucleate().coefficient(0.3, TwoPhaseFlow.example(), q=1e4))
        2000
    """

    _roles = ("boiling",)


class Condensing(TwoPhase):
    """A correlation for a wall that is colder than the saturated fluid. A subclass writes `formula`.

    Example:
        >>> class Film(Condensing):
        ...     def formula(self, x, flow, q, dT):
        ...         return 3000 / dT**0.25
        >>> round(Film().coefficient(0.3, TwoPhaseFlow.example(), dT=-16))
        1500
    """

    _roles = ("condensing",)


class ConstantCoefficient(HeatTransfer):
    """Fixed coefficients in W/(m²·K), blended over the first and the last `width` of quality inside the dome.

    `two_phase` and `vapor` default to `liquid`.
    Range: near the point at which they were measured.
    Source: the user's own values.

    Args:
        liquid: The coefficient of subcooled liquid, in W/(m²·K).
        two_phase: That inside the dome, in W/(m²·K).
        vapor: That of superheated vapor, in W/(m²·K).
        width: The range of quality over which the regimes are blended, at either end of the dome.

    Example:
        >>> measured = ConstantCoefficient(liquid=800, two_phase=3000, vapor=300)
        >>> round(measured.coefficient(0.975, TwoPhaseFlow()))
        1650
    """

    def __init__(
        self, liquid: Value, two_phase: Value | None = None, vapor: Value | None = None, width: float = 0.05
    ) -> None:
        self.liquid = Parameter(liquid, unit=COEFFICIENT_UNIT, min=0)
        self.two_phase = Parameter(
            self.liquid if two_phase is None else two_phase, unit=COEFFICIENT_UNIT, min=0
        )
        self.vapor = Parameter(self.liquid if vapor is None else vapor, unit=COEFFICIENT_UNIT, min=0)
        self.width = checked_width(width, self)

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = 0.0) -> Scalar:
        return bridge_ends(x, self.liquid, self.two_phase, self.vapor, self.width)

    def single_phase(self, phase: Phase, G: Scalar, D: Scalar) -> Scalar:
        """The value `liquid`, so that a constant serves wherever a single-phase law does.

        Args:
            phase: The fluid's properties.
            G: The mass flux, of either sign, in kg/(m²·s).
            D: The hydraulic diameter, in m.
        """
        return self.liquid


def checked_width(width: float, owner: HeatTransfer) -> float:
    if not (isinstance(width, int | float) and 0 < width <= 0.5):
        raise ModelError(
            f"{type(owner).__name__}: width is {width!r}, but must be a quality above 0 and up to 0.5."
        )
    return width


def liquid_alone(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """h_l: Dittus and Boelter's coefficient of the liquid flowing alone.

    The correlations use it at any Re.
    """
    return 0.023 * liquid_reynolds(x, flow) ** 0.8 * prandtl(flow.liquid) ** 0.4 * flow.liquid.k / flow.D


def liquid_reynolds(x: Scalar, flow: TwoPhaseFlow) -> Scalar:
    return flow.G * (1 - x) * flow.D / flow.liquid.mu


def if_level(factor: Scalar, flow: TwoPhaseFlow) -> Scalar:
    """A correction for stratified flow: `factor` in a level tube and 1 in a vertical one."""
    return factor + (1 - factor) * flow.inclination**2
