"""The coil of `components.exchangers` that `systems` offers too, with its fins."""

from components.closures.air_side import PlainFins
from components.exchangers import FinnedCoil

__all__ = ["FinnedCoil", "PlainFins"]
