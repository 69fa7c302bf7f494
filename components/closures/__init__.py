"""Slip, friction, heat transfer, fins and frost: formulas that know no component.

The correlations are in the submodules `slip`, `friction`, `heat_transfer`, `critical_heat_flux`, `plates`,
`micro_fins`, `air_side` and `frost`.
"""

from components.closures import (
    air_side,
    critical_heat_flux,
    friction,
    frost,
    heat_transfer,
    micro_fins,
    plates,
    slip,
)
from components.closures import catalog as catalog  # it gives the closures their names
from components.closures.air_side import Fins
from components.closures.critical_heat_flux import CriticalHeatFlux
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.friction import Friction, FrictionFactor, LocalLoss, NoFriction
from components.closures.frost import Frost
from components.closures.heat_transfer import (
    Boiling,
    Condensing,
    ConstantCoefficient,
    HeatTransfer,
    Regimes,
    SinglePhase,
)
from components.closures.slip import Slip

__all__ = [
    "Boiling",
    "Condensing",
    "ConstantCoefficient",
    "CriticalHeatFlux",
    "Fins",
    "Friction",
    "FrictionFactor",
    "Frost",
    "HeatTransfer",
    "LocalLoss",
    "NoFriction",
    "Phase",
    "Regimes",
    "SinglePhase",
    "Slip",
    "TwoPhaseFlow",
    "air_side",
    "critical_heat_flux",
    "friction",
    "frost",
    "heat_transfer",
    "micro_fins",
    "plates",
    "slip",
]
