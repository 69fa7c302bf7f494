"""Parts that fluid flows through."""

from components.fluid.boundaries import MassFlowSource, PressureSource, VolumeFlowSink
from components.fluid.cell import Cell
from components.fluid.channel import Channel
from components.fluid.duct import Duct
from components.fluid.dynamic_slip import DynamicSlip
from components.fluid.face import Face
from components.fluid.pipe import Pipe
from components.fluid.ports import FluidPort, Passage
from components.fluid.start import Start
from components.fluid.volume import Volume

__all__ = [
    "Cell",
    "Channel",
    "Duct",
    "DynamicSlip",
    "Face",
    "FluidPort",
    "MassFlowSource",
    "Passage",
    "Pipe",
    "PressureSource",
    "Start",
    "Volume",
    "VolumeFlowSink",
]
