"""Parts that fluid flows through."""

from components.fluid.boundaries import MassFlowSource, PressureSource, VolumeFlowSink
from components.fluid.capillary import Capillary
from components.fluid.cell import Cell
from components.fluid.channel import Channel
from components.fluid.compressors import Compressor, DisplacementCompressor
from components.fluid.duct import Duct
from components.fluid.dynamic_slip import DynamicSlip
from components.fluid.expansion import ElectronicValve, ExpansionValve, Restriction, ThermostaticValve
from components.fluid.face import Face
from components.fluid.filling import Filling
from components.fluid.fitting import Fitting
from components.fluid.map_compressor import MapCompressor
from components.fluid.pipe import Pipe
from components.fluid.ports import FluidPort, Passage
from components.fluid.pumps import MotorPump, Pump
from components.fluid.sensors import FluidTemperatureSensor, MassFlowSensor, PressureSensor, SuperheatSensor
from components.fluid.start import Start
from components.fluid.valves import CheckValve, ReliefValve, Valve
from components.fluid.vessels import Accumulator, MixingVolume, Receiver
from components.fluid.volume import Volume

__all__ = [
    "Accumulator",
    "Capillary",
    "Cell",
    "Channel",
    "CheckValve",
    "Compressor",
    "DisplacementCompressor",
    "Duct",
    "DynamicSlip",
    "ElectronicValve",
    "ExpansionValve",
    "Face",
    "Filling",
    "Fitting",
    "FluidPort",
    "FluidTemperatureSensor",
    "MapCompressor",
    "MassFlowSensor",
    "MassFlowSource",
    "MixingVolume",
    "MotorPump",
    "Passage",
    "Pipe",
    "PressureSensor",
    "PressureSource",
    "Pump",
    "Receiver",
    "ReliefValve",
    "Restriction",
    "Start",
    "SuperheatSensor",
    "ThermostaticValve",
    "Valve",
    "Volume",
    "VolumeFlowSink",
]
