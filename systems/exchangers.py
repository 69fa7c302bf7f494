"""The exchangers of `components.exchangers` that `systems` offers too."""

from components.exchangers import (
    CounterflowExchanger,
    FinnedCoil,
    ParallelCircuits,
    ParallelFlowExchanger,
    StillAirExchanger,
)

__all__ = [
    "CounterflowExchanger",
    "FinnedCoil",
    "ParallelCircuits",
    "ParallelFlowExchanger",
    "StillAirExchanger",
]
