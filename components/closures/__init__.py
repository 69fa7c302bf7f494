"""Slip, friction and heat transfer: formulas that know no component.

The correlations are in the submodules `slip`, `friction`, `heat_transfer` and `critical_heat_flux`.
"""

from components.closures import critical_heat_flux, friction, heat_transfer, slip
from components.closures.critical_heat_flux import CriticalHeatFlux
from components.closures.flow import Phase, TwoPhaseFlow
from components.closures.friction import Friction, FrictionFactor, LocalLoss, NoFriction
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
    "Friction",
    "FrictionFactor",
    "HeatTransfer",
    "LocalLoss",
    "NoFriction",
    "Phase",
    "Regimes",
    "SinglePhase",
    "Slip",
    "TwoPhaseFlow",
    "critical_heat_flux",
    "friction",
    "heat_transfer",
    "slip",
]
