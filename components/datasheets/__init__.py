"""Manufacturers' data for compressors and pumps: plain numbers, their fits and their readers."""

from components.datasheets.compressor_files import read_compressor_map
from components.datasheets.compressor_map import CompressorMap
from components.datasheets.pump_curve import PumpCurve
from components.datasheets.pump_files import read_pump_curve

__all__ = ["CompressorMap", "PumpCurve", "read_compressor_map", "read_pump_curve"]
