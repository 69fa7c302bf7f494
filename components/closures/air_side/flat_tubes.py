"""Louvered fins folded between flat tubes. The Reynolds number is on the louver pitch."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca

from acausal import Parameter, Value
from components.closures.air_side.base import Fins, left_open
from components.regularization import Scalar


class FlatTubeFins(Fins):
    """The fins of a microchannel coil.

    j and f are products of powers of Re, of the louver angle, and of the lengths over the louver pitch.
    Range: Re from 100 to 600 on the louver pitch, dry fins.
    Source: Kim and Bullard (2002). Two programs agree on j; f is from one, and was not checked.

    Args:
        rows: The number of slabs that the air passes.
        depth: Of a tube and its fins, along the air flow, in m.
        tube_height: The outside thickness of a tube, in m.
        fin_height: The gap between two tubes, which a fin spans, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        louver_pitch: The distance between louvers, in m.
        louver_angle: Their angle to the air flow, in degrees.
        louver_length: Their length across the gap, in m. By default 85 % of `fin_height`.

    Example:
        >>> round(FlatTubeFins(louver_length="10.5 mm").colburn(300), 4)
        0.0252
    """

    least_reynolds = 50.0  # plain powers have no pole, and coils do run at half the range's lower end

    def __init__(
        self,
        rows: Value = 1,
        depth: Value = 25.4e-3,
        tube_height: Value = 1.8e-3,
        fin_height: Value = 12.4e-3,
        fin_pitch: Value = 1.95e-3,
        thickness: Value = 0.114e-3,
        conductivity: Value = 200.0,
        louver_pitch: Value = 1.12e-3,
        louver_angle: Value = 25.0,
        louver_length: Value | None = None,
    ) -> None:
        self.rows = Parameter(rows, min=1)
        self.depth = Parameter(depth, unit="m", min=1e-3)
        self.tube_height = Parameter(tube_height, unit="m", min=1e-4, max=self.depth)
        self.thickness = Parameter(thickness, unit="m", min=1e-6)
        self.fin_height = Parameter(fin_height, unit="m", min=4 * self.thickness)
        self.fin_pitch = Parameter(
            fin_pitch, unit="m", min=1.1 * self.thickness, hint="The fins would touch."
        )
        self.conductivity = Parameter(conductivity, unit="W/(m K)", min=1e-3)
        self.louver_pitch = Parameter(louver_pitch, unit="m", min=1e-4)
        self.louver_angle = Parameter(louver_angle, unit="deg", min=5, max=60, hint="It is in degrees.")
        self.louver_length = Parameter(
            0.85 * self.fin_height if louver_length is None else louver_length,
            unit="m",
            min=1e-4,
            max=self.fin_height,
        )

        gaps = 1 - self.thickness / self.fin_pitch
        self.tube_pitch = self.fin_height + self.tube_height
        self.fin_surface = 2 * self.fin_height * self.depth / self.fin_pitch
        self.surface = self.fin_surface + 2 * (self.depth * gaps + self.tube_height)
        self.free_area = self.fin_height * gaps / self.rows
        self.reynolds_length = 1.0 * self.louver_pitch

    def _powers(self, Re: Scalar, exponents: Sequence[float]) -> Scalar:
        lengths = (
            self.fin_pitch,
            self.fin_height,
            self.depth,
            self.louver_length,
            self.tube_pitch,
            self.thickness,
        )
        groups = [Re, self.louver_angle / 90, *(length / self.louver_pitch for length in lengths)]
        return ca.exp(sum(n * ca.log(group) for n, group in zip(exponents, groups, strict=True)))

    def colburn(self, Re: Scalar) -> Scalar:
        return self._powers(Re, (-0.487, 0.257, -0.13, -0.29, -0.235, 0.68, -0.279, -0.05))

    def fanning(self, Re: Scalar) -> Scalar:
        return self._powers(Re, (-0.781, 0.444, -1.682, -1.22, 0.818, 1.97, 0, 0))

    def efficiency(self, alpha: Scalar) -> Scalar:
        steepness = 2 * alpha * (1 + self.thickness / self.depth) / (self.conductivity * self.thickness)
        reach = (self.fin_height / 2 - self.thickness) * ca.sqrt(steepness)
        return ca.tanh(reach) / reach

    def open_share(self, layer: Scalar) -> Scalar:
        return left_open(self.fin_pitch - self.thickness, layer) * left_open(self.fin_height, layer)


class ChangWangFins(FlatTubeFins):
    """`FlatTubeFins` with a j that rests on a wider range of flows. f stays Kim and Bullard's.

    Range: Re from 100 to 3000 on the louver pitch, dry fins.
    Source: Chang and Wang (1997).

    Args:
        rows: The number of slabs that the air passes.
        depth: Of a tube and its fins, along the air flow, in m.
        tube_height: The outside thickness of a tube, in m.
        fin_height: The gap between two tubes, which a fin spans, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        louver_pitch: The distance between louvers, in m.
        louver_angle: Their angle to the air flow, in degrees.
        louver_length: Their length across the gap, in m. By default 85 % of `fin_height`.

    Example:
        >>> round(ChangWangFins(louver_length="10.5 mm").colburn(300), 4)
        0.0245
    """

    def colburn(self, Re: Scalar) -> Scalar:
        return self._powers(Re, (-0.49, 0.27, -0.14, -0.29, -0.23, 0.68, -0.28, -0.05))
