"""Friction. A and B stand for the gradients of the whole flow as liquid and as vapor, and R for ρ_l/ρ_v."""

from components.closures.friction.base import Friction, NoFriction
from components.closures.friction.factors import (
    Altshul,
    Blasius,
    Churchill,
    Colebrook,
    ConstantFactor,
    FrictionFactor,
    Laminar,
    SmoothPipe,
    Transition,
)
from components.closures.friction.local import (
    ChisholmBend,
    HomogeneousLoss,
    LocalLoss,
    PaliwodaBend,
    WatteletBend,
    WithFittings,
)
from components.closures.friction.two_phase import (
    Cicchitti,
    Dukler,
    Friedel,
    FriedelBauer,
    LockhartMartinelli,
    MartinelliNelson,
    McAdams,
    MuellerSteinhagenHeck,
    Owens,
    Souza,
)

__all__ = [
    "Altshul",
    "Blasius",
    "ChisholmBend",
    "Churchill",
    "Cicchitti",
    "Colebrook",
    "ConstantFactor",
    "Dukler",
    "Friction",
    "FrictionFactor",
    "Friedel",
    "FriedelBauer",
    "HomogeneousLoss",
    "Laminar",
    "LocalLoss",
    "LockhartMartinelli",
    "MartinelliNelson",
    "McAdams",
    "MuellerSteinhagenHeck",
    "NoFriction",
    "Owens",
    "PaliwodaBend",
    "SmoothPipe",
    "Souza",
    "Transition",
    "WatteletBend",
    "WithFittings",
]
