"""One coefficient for every quality and both directions of heat flow."""

from __future__ import annotations

from acausal import ModelError, Value
from components.closures.flow import TwoPhaseFlow
from components.closures.heat_transfer.base import Boiling, Condensing, HeatTransfer, checked_width
from components.closures.heat_transfer.convective import VDI, ShahCondensation
from components.closures.heat_transfer.single_phase import SinglePhase, regime, single_phase_law
from components.regularization import Scalar, bridge_ends, clip, select, smooth_min, smooth_step


class Regimes(HeatTransfer):
    """Liquid, boiling or condensing, and vapor, blended smoothly. Each is a closure, its name, or a constant.

    The defaults are Gnielinski, VDI on those two single-phase laws, and Shah's condensation; none needs the
    heat flux. The single phases are exact outside the dome, and blend into it over `width` of quality.
    Boiling is exact from dT = `dT_width` up and condensation from -`dT_width` down. At dT = 0 they meet at
    the smaller of the two, so that the heat flux always rises with dT.

    A hand calculation may leave dT out. The sign of q then decides; failing that it boils, unless only
    `condensing` was given.
    Range: those of its parts.
    Source: those of its parts.

    Args:
        liquid: For subcooled liquid: a law, its name, or a coefficient in W/(m²·K).
        vapor: For superheated vapor, likewise.
        boiling: For a wall warmer than the two phases, likewise.
        condensing: For a wall colder than them, likewise.
        width: The range of quality over which the regimes are blended, at either end of the dome.
        dT_width: The difference of temperature over which those two are blended, in K.

    Example:
        >>> Regimes(boiling="kandlikar").coefficient([-0.1, 0.3, 1.1], TwoPhaseFlow.example(), q=1e4).round()
        array([ 662., 2827.,  537.])
    """

    def __init__(
        self,
        liquid: SinglePhase | Value | None = None,
        vapor: SinglePhase | Value | None = None,
        boiling: HeatTransfer | Value | None = None,
        condensing: HeatTransfer | Value | None = None,
        width: float = 0.05,
        dT_width: float = 0.2,
    ) -> None:
        self.liquid = single_phase_law(liquid, "liquid")
        self.vapor = single_phase_law(vapor, "vapor")
        self.boiling = None if boiling is None else regime(boiling, VDI, "boiling", (HeatTransfer,))
        self.condensing = regime(condensing, ShahCondensation, "condensing", (HeatTransfer,))
        if isinstance(self.boiling, Condensing) or isinstance(self.condensing, Boiling):
            raise ModelError(
                "Regimes: boiling= got a condensation correlation, or condensing= a boiling one."
            )
        if not (isinstance(dT_width, int | float) and dT_width > 0):
            raise ModelError(f"Regimes: dT_width is {dT_width!r}, but must be a positive number of kelvins.")
        self.width, self.dT_width = checked_width(width, self), dT_width
        self._condenses_by_default = boiling is None and condensing is not None

    def coefficient(self, x: Scalar, flow: TwoPhaseFlow, q: Scalar = 0.0, dT: Scalar = None) -> Scalar:
        liquid = self.liquid.single_phase(flow.liquid, flow.G, flow.D)
        vapor = self.vapor.single_phase(flow.vapor, flow.G, flow.D)
        inner = clip(x, 1e-6, 1 - 1e-6)  # the blends give these corners no weight
        arguments = (inner, flow, q, 0.0 if dT is None else dT)
        boiling = (
            VDI.between(x, flow, liquid, vapor)
            if self.boiling is None
            else self.boiling.coefficient(*arguments)
        )
        condensing = self.condensing.coefficient(*arguments)
        if dT is not None:
            least = smooth_min(boiling, condensing, 0.1 * (boiling + condensing) + 1e-9)
            heating, cooling = smooth_step(dT, 0, self.dT_width), smooth_step(-dT, 0, self.dT_width)
            two_phase = least + heating * (boiling - least) + cooling * (condensing - least)
        elif self._condenses_by_default:
            two_phase = select(q, boiling, condensing)
        else:
            two_phase = select(-q, condensing, boiling)
        return bridge_ends(x, liquid, two_phase, vapor, self.width)
