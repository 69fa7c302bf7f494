"""Heat transfer coefficients.

h_l stands for Dittus and Boelter's coefficient of the liquid alone, at Re_l = G·(1 - x)·D/μ_l; R for ρ_l/ρ_v,
Bo for q/(G·h_lg), Co for ((1 - x)/x)^0.8/√R, Fr for G²/(ρ_l²·g·D) and p_r for p/p_crit.
"""

from components.closures.heat_transfer.base import Boiling, Condensing, ConstantCoefficient, HeatTransfer
from components.closures.heat_transfer.convective import (
    VDI,
    ChaddockNoerager,
    CollierPulling,
    DenglerAddoms,
    GuerrieriTalty,
    Pierre,
    SchrockGrossman,
    ShahCondensation,
    ShahConvective,
    XttBoiling,
)
from components.closures.heat_transfer.nucleate import (
    Chen,
    Cooper,
    ForsterZuber,
    GungorWinterton,
    Kandlikar,
    ShahEvaporation,
    Wattelet,
)
from components.closures.heat_transfer.regimes import Regimes
from components.closures.heat_transfer.single_phase import (
    Annulus,
    DittusBoelter,
    Gnielinski,
    Laminar,
    SinglePhase,
)

__all__ = [
    "VDI",
    "Annulus",
    "Boiling",
    "ChaddockNoerager",
    "Chen",
    "CollierPulling",
    "Condensing",
    "ConstantCoefficient",
    "Cooper",
    "DenglerAddoms",
    "DittusBoelter",
    "ForsterZuber",
    "Gnielinski",
    "GuerrieriTalty",
    "GungorWinterton",
    "HeatTransfer",
    "Kandlikar",
    "Laminar",
    "Pierre",
    "Regimes",
    "SchrockGrossman",
    "ShahCondensation",
    "ShahConvective",
    "ShahEvaporation",
    "SinglePhase",
    "Wattelet",
    "XttBoiling",
]
