"""Parts that fluid flows through."""

from components.fluid.boundaries import MassFlowSource, PressureSource, VolumeFlowSink
from components.fluid.capillary import Capillary
from components.fluid.cell import Cell
from components.fluid.channel import Channel
from components.fluid.compressors import Compressor, DisplacementCompressor
from components.fluid.displacement import DisplacementPump, Expander
from components.fluid.duct import Duct
from components.fluid.dynamic_slip import DynamicSlip
from components.fluid.expansion import ElectronicValve, ExpansionValve, ThermostaticValve
from components.fluid.expansion_vessel import ExpansionVessel
from components.fluid.face import Face
from components.fluid.fan import Fan
from components.fluid.filling import Filling
from components.fluid.fitting import Fitting
from components.fluid.map_compressor import MapCompressor
from components.fluid.pipe import Pipe, slip_closure
from components.fluid.ports import FluidPort, Passage, as_medium, as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.fluid.pumps import MotorPump, Pump
from components.fluid.radiator import Radiator
from components.fluid.regulators import BackPressureRegulator, EvaporatingPressureRegulator
from components.fluid.restriction import Restriction
from components.fluid.routing import FourWayValve, ThreeWayValve
from components.fluid.sensors import (
    FluidTemperatureSensor,
    InlineSuperheatSensor,
    InlineTemperatureSensor,
    MassFlowSensor,
    PressureSensor,
    SuperheatSensor,
)
from components.fluid.series import series
from components.fluid.short_tube import ShortTubeOrifice
from components.fluid.start import Start, wall_start
from components.fluid.tank import StratifiedTank
from components.fluid.valves import CheckValve, ReliefValve, Valve
from components.fluid.vessels import Accumulator, FlashTank, MixingVolume, Receiver
from components.fluid.volume import Volume

__all__ = [
    "Accumulator",
    "BackPressureRegulator",
    "Capillary",
    "Cell",
    "Channel",
    "CheckValve",
    "Compressor",
    "DisplacementCompressor",
    "DisplacementPump",
    "Duct",
    "DynamicSlip",
    "ElectronicValve",
    "EvaporatingPressureRegulator",
    "Expander",
    "ExpansionValve",
    "ExpansionVessel",
    "Face",
    "Fan",
    "Filling",
    "Fitting",
    "FlashTank",
    "FluidPort",
    "FluidTemperatureSensor",
    "FourWayValve",
    "InlineSuperheatSensor",
    "InlineTemperatureSensor",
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
    "Radiator",
    "Receiver",
    "ReliefValve",
    "Restriction",
    "ShortTubeOrifice",
    "Start",
    "StratifiedTank",
    "SuperheatSensor",
    "ThermostaticValve",
    "ThreeWayValve",
    "Valve",
    "Volume",
    "VolumeFlowSink",
    "as_medium",
    "as_refrigerant",
    "refrigerant_properties",
    "series",
    "slip_closure",
    "wall_start",
]
