"""Heat exchangers: coils, plates and tubes, on one base."""

from components.exchangers.base import Exchanger, ParallelCircuits
from components.exchangers.coils import FinnedCoil, MicrochannelCoil, RoundTubeCoil
from components.exchangers.plates import BrazedPlateExchanger
from components.exchangers.tubes import CounterflowExchanger, ParallelFlowExchanger, StillAirExchanger

__all__ = [
    "BrazedPlateExchanger",
    "CounterflowExchanger",
    "Exchanger",
    "FinnedCoil",
    "MicrochannelCoil",
    "ParallelCircuits",
    "ParallelFlowExchanger",
    "RoundTubeCoil",
    "StillAirExchanger",
]
