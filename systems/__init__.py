"""Exchangers and whole plants, assembled from parts through their ports."""

from systems.air_source import AirSourceHeatPump
from systems.air_source_defrost import DemandDefrost
from systems.bauer_evaporator import BauerEvaporator
from systems.boiling_loop import BoilingLoop
from systems.co2_cycle import CO2Cycle
from systems.exchangers import (
    CounterflowExchanger,
    ParallelCircuits,
    ParallelFlowExchanger,
    StillAirExchanger,
)
from systems.finned_coil import FinnedCoil, PlainFins
from systems.heat_pump import HeatPump
from systems.refrigerator import Refrigerator
from systems.sizing import DesignPoint
from systems.stave_tube import StaveTube
from systems.wave_tube import WaveTube

__all__ = [
    "AirSourceHeatPump",
    "BauerEvaporator",
    "BoilingLoop",
    "CO2Cycle",
    "CounterflowExchanger",
    "DemandDefrost",
    "DesignPoint",
    "FinnedCoil",
    "HeatPump",
    "ParallelCircuits",
    "ParallelFlowExchanger",
    "PlainFins",
    "Refrigerator",
    "StillAirExchanger",
    "StaveTube",
    "WaveTube",
]
