"""What flows: refrigerants, liquids, dry and moist air, and the interface for a medium of your own."""

from components.media.fluid import Fluid
from components.media.medium import Carried, Medium
from components.media.moist_air import MoistAir
from components.media.secondary import Air, Liquid

__all__ = ["Air", "Carried", "Fluid", "Liquid", "Medium", "MoistAir"]
