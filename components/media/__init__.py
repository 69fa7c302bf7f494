"""Refrigerants and secondary media, fitted to CoolProp once and then evaluated without it."""

from components.media.fluid import Fluid
from components.media.secondary import Air, Liquid

__all__ = ["Air", "Fluid", "Liquid"]
