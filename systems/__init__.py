"""Exchangers and whole plants, assembled from parts through their ports."""

from systems.bauer_evaporator import BauerEvaporator
from systems.exchangers import CounterflowExchanger, ParallelFlowExchanger
from systems.heat_pump import HeatPump

__all__ = ["BauerEvaporator", "CounterflowExchanger", "HeatPump", "ParallelFlowExchanger"]
