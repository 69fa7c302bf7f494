"""Slip ratio and void fraction. R stands for ρ_l/ρ_v and β for the homogeneous void fraction."""

from components.closures.slip.base import Slip
from components.closures.slip.ratios import (
    Ahrens,
    Armand,
    ConstantSlip,
    Homogeneous,
    Levy,
    Premoli,
    RouhaniAxelsson,
    Smith,
    Zivi,
)
from components.closures.slip.voids import Baroczy, DomanskiDidion, Hughmark, LockhartMartinelli, Tandon

__all__ = [
    "Ahrens",
    "Armand",
    "Baroczy",
    "ConstantSlip",
    "DomanskiDidion",
    "Homogeneous",
    "Hughmark",
    "Levy",
    "LockhartMartinelli",
    "Premoli",
    "RouhaniAxelsson",
    "Slip",
    "Smith",
    "Tandon",
    "Zivi",
]
