"""Exchangers and whole plants, assembled from parts through their ports."""

from systems.bauer_evaporator import BauerEvaporator
from systems.co2_cycle import CO2Cycle
from systems.exchangers import CounterflowExchanger, ParallelFlowExchanger
from systems.heat_pump import HeatPump

__all__ = [
    "BauerEvaporator",
    "CO2Cycle",
    "CounterflowExchanger",
    "HeatPump",
    "ParallelFlowExchanger",
]
