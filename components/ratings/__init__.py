"""Seasonal ratings of heat pumps."""

from components.ratings.en14825 import SeasonalRating, scop
from components.ratings.plant import scop_of

__all__ = ["SeasonalRating", "scop", "scop_of"]
