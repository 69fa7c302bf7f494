"""Fins: their geometry, heat transfer and pressure drop.

j = α·Pr^(2/3)/(G·c_p) and Δp = f·(surface/free_area)·G²/(2ρ), with the mass flux G in the narrowest section.
"""

from components.closures.air_side.base import Fins
from components.closures.air_side.flat_tubes import ChangWangFins, FlatTubeFins
from components.closures.air_side.round_tubes import (
    ConvexLouverFins,
    LouveredFins,
    PlainFins,
    SlitFins,
    WavyFins,
)

__all__ = [
    "ChangWangFins",
    "ConvexLouverFins",
    "Fins",
    "FlatTubeFins",
    "LouveredFins",
    "PlainFins",
    "SlitFins",
    "WavyFins",
]
