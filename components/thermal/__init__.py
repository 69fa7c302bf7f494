"""Parts that store and conduct heat."""

from components.thermal.boundaries import HeatFlowSource, TemperatureSensor, TemperatureSource
from components.thermal.solids import Conductor, HeatPort, ThermalMass, Wall

__all__ = [
    "Conductor",
    "HeatFlowSource",
    "HeatPort",
    "TemperatureSensor",
    "TemperatureSource",
    "ThermalMass",
    "Wall",
]
