"""Plate fins on staggered round tubes. The Reynolds number is on the collar."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Parameter, Value
from components.closures.air_side.base import Fins, left_open
from components.regularization import Scalar, blend, select


class PlainFins(Fins):
    """Flat fins on staggered tubes. For another kind of fin, a subclass writes `colburn` and `fanning`.

    Range: Re from 300 to 20,000 on the collar, 1 to 6 rows, collars of 7 to 13 mm, fin pitches of 1 to 8 mm.
    Beyond six rows, j and f stay as at six.
    Source: Wang, Chi and Chang (2000) for j and f; Schmidt (1949) for the efficiency of the hexagon of fin
    around one tube.

    Args:
        rows: The number of rows that the air passes.
        collar: The tubes' diameter over the fins' collars, in m.
        tube_pitch, row_pitch: The distances between tubes across and along the air flow, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).

    Attributes:
        surface, fin_surface, free_area: For one meter of tube, in m²/m.
        hydraulic_diameter: Of the air's passage, in m.

    Example:
        >>> fins = PlainFins(rows=3, fin_pitch="2.5 mm")
        >>> round(fins.colburn(2000), 4), round(fins.efficiency(60), 2)
        (0.0117, 0.84)
    """

    def __init__(
        self,
        rows: Value = 2,
        collar: Value = 9.8e-3,
        tube_pitch: Value = 25.4e-3,
        row_pitch: Value = 22e-3,
        fin_pitch: Value = 2e-3,
        thickness: Value = 0.12e-3,
        conductivity: Value = 220.0,
    ) -> None:
        self.rows = Parameter(rows, min=1)
        self.collar = Parameter(collar, unit="m", min=1e-4)
        self.tube_pitch = Parameter(
            tube_pitch, unit="m", min=1.1 * self.collar, hint="The tubes would touch."
        )
        self.row_pitch = Parameter(row_pitch, unit="m", min=self.collar, hint="The rows would overlap.")
        self.thickness = Parameter(thickness, unit="m", min=1e-6)
        self.fin_pitch = Parameter(
            fin_pitch, unit="m", min=1.1 * self.thickness, hint="The fins would touch."
        )
        self.conductivity = Parameter(conductivity, unit="W/(m K)", min=1e-3)

        gaps = 1 - self.thickness / self.fin_pitch
        flat = 2 * (self.tube_pitch * self.row_pitch - math.pi / 4 * self.collar**2) / self.fin_pitch
        self.fin_surface = flat * self._enlargement()
        self.surface = self.fin_surface + math.pi * self.collar * gaps
        self.free_area = (self.tube_pitch - self.collar) * gaps / self.rows
        self.hydraulic_diameter = 4 * self.free_area * self.rows * self.row_pitch / self.surface
        self.reynolds_length = 1.0 * self.collar

    def _enlargement(self) -> Scalar:
        """A fin's surface over that of a flat one."""
        return 1.0

    def _groups(self) -> tuple[Scalar, Scalar, Scalar]:
        """The rows that count, row pitch over tube pitch, and the logarithm of surface over bare tube."""
        finning = self.surface / (math.pi * self.collar)
        return ca.fmin(self.rows, 6), self.row_pitch / self.tube_pitch, ca.log(finning)

    def colburn(self, Re: Scalar) -> Scalar:
        N, log, fin = ca.fmin(self.rows, 6), ca.log(Re), self.fin_pitch
        by_collar, by_passage, by_pitch = (
            fin / self.collar,
            fin / self.hydraulic_diameter,
            fin / self.tube_pitch,
        )
        one_row = (
            0.108
            * Re**-0.29
            * (self.tube_pitch / self.row_pitch) ** (1.9 - 0.23 * log)
            * by_collar**-1.084
            * by_passage**-0.786
            * by_pitch ** (-0.236 + 0.126 * log)
        )
        several = (
            0.086
            * Re ** (-0.361 - 0.042 * N / log + 0.158 * ca.log(N * by_collar**0.41))
            * N ** (-1.224 - 0.076 * (self.row_pitch / self.hydraulic_diameter) ** 1.42 / log)
            * by_collar ** (-0.083 + 0.058 * N / log)
            * by_passage ** (-5.735 + 1.21 * ca.log(Re / N))
            * by_pitch**-0.93
        )
        return select(N - 1.5, several, one_row)

    def fanning(self, Re: Scalar) -> Scalar:
        pitches, by_collar, log = self.tube_pitch / self.row_pitch, self.fin_pitch / self.collar, ca.log(Re)
        return (
            0.0267
            * Re ** (-0.764 + 0.739 * pitches + 0.177 * by_collar - 0.00758 / ca.fmin(self.rows, 6))
            * pitches ** (-15.689 + 64.021 / log)
            * by_collar ** (1.696 - 15.695 / log)
        )

    def efficiency(self, alpha: Scalar) -> Scalar:
        diagonal = ca.sqrt(self.tube_pitch**2 / 4 + self.row_pitch**2)
        radii = 1.27 * self.tube_pitch / self.collar * ca.sqrt(diagonal / self.tube_pitch - 0.3)
        height = self.collar / 2 * (radii - 1) * (1 + 0.35 * ca.log(radii))
        reach = height * ca.sqrt(2 * alpha / (self.conductivity * self.thickness))
        return ca.tanh(reach) / reach

    def open_share(self, layer: Scalar) -> Scalar:
        between_fins, between_tubes = self.fin_pitch - self.thickness, self.tube_pitch - self.collar
        return left_open(between_fins, layer) * left_open(between_tubes, layer)


class WavyFins(PlainFins):
    """Fins folded into a zigzag along the air flow, also called herringbone fins.

    Range: Re from 300 to 10,000, 1 to 6 rows, tubes under 12.7 mm.
    Source: Wang, Jang and Chiou (1999). Three programs agree on j; f is from one, and was not checked.

    Args:
        rows: The number of rows that the air passes.
        collar: The tubes' diameter over the fins' collars, in m.
        tube_pitch, row_pitch: The distances between tubes across and along the air flow, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        wave_height: From trough to crest, in m.
        wave_run: The distance along the flow from trough to crest, half the wavelength, in m.

    Example:
        >>> round(WavyFins(collar=9.75e-3, fin_pitch=1.75e-3, thickness=0.11e-3).colburn(2000), 5)
        0.01686
    """

    def __init__(
        self,
        rows: Value = 2,
        collar: Value = 9.8e-3,
        tube_pitch: Value = 25.4e-3,
        row_pitch: Value = 22e-3,
        fin_pitch: Value = 2e-3,
        thickness: Value = 0.12e-3,
        conductivity: Value = 220.0,
        wave_height: Value = 1.3e-3,
        wave_run: Value = 5.5e-3,
    ) -> None:
        self.wave_height = Parameter(wave_height, unit="m", min=1e-4, hint="Flat fins are PlainFins.")
        self.wave_run = Parameter(wave_run, unit="m", min=1e-4)
        super().__init__(rows, collar, tube_pitch, row_pitch, fin_pitch, thickness, conductivity)

    def _enlargement(self) -> Scalar:
        return ca.sqrt(1 + (self.wave_height / self.wave_run) ** 2)

    def colburn(self, Re: Scalar) -> Scalar:
        N, s, _ = self._groups()
        F, D_h, slope = self.fin_pitch, self.hydraulic_diameter, self.wave_height / self.wave_run
        shape = (F / self.collar) ** 0.6 * (self.row_pitch / D_h) ** 0.54 * N**-0.284
        return (
            0.324
            * Re ** (-0.229 + 0.115 * shape * ca.log(slope / 2))
            * (F / self.row_pitch) ** (-0.251 + 0.232 * N**1.37 / (ca.log(Re) - 2.303))
            * slope ** (-0.439 * (F / D_h) ** 0.09 * s**-1.75 * N**-0.93)
            * s ** (0.502 * (ca.log(Re) - 2.54))
            * N**0.428
        )

    def fanning(self, Re: Scalar) -> Scalar:
        N, _, a = self._groups()
        F, slope = self.fin_pitch, self.wave_height / self.wave_run
        return (
            0.01915
            * Re ** (0.4604 - 0.01336 * (F / self.row_pitch) ** 0.58 * a * slope**-1.5)
            * slope ** (3.247 * (F / self.tube_pitch) ** 1.4 * a)
            * (F / self.row_pitch) ** (-20.113 / ca.log(Re))
            * a**-5.35
            * (self.hydraulic_diameter / self.collar) ** 1.3796
            * N**-0.0916
        )


class ConvexLouverFins(WavyFins):
    """Wavy fins with louvers along their crests.

    The programs that restate the source give f some 60 times too small below Re = 1000, so the branch above
    is used throughout.
    Range: Re from 300 (f: 1000) to 8000, 1 to 4 rows.
    Source: Wang, Tsai and Lu (1998).

    Args:
        rows: The number of rows that the air passes.
        collar: The tubes' diameter over the fins' collars, in m.
        tube_pitch, row_pitch: The distances between tubes across and along the air flow, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        wave_height, wave_run: Height and length from trough to crest, in m. They only enlarge the surface.

    Example:
        >>> round(ConvexLouverFins().colburn(2000), 4)
        0.0215
    """

    def colburn(self, Re: Scalar) -> Scalar:
        (N, _, a), spacing = self._groups(), self.fin_pitch / self.collar
        return 16.06 * Re ** (-1.02 * spacing - 0.256) * ca.exp(-0.601 * a) * N**-0.069 * spacing**0.84

    def fanning(self, Re: Scalar) -> Scalar:
        a, spacing = self._groups()[2], self.fin_pitch / self.collar
        return 0.768 * (0.0494 + 0.142 * ca.exp(-Re / 1180)) * ca.exp(0.0195 * a) * spacing**-0.121


class LouveredFins(PlainFins):
    """Flat fins cut into louvers. The step of j at Re = 1000 is blended from 900 to 1100.

    Range: Re from 300 to 7000, 1 to 6 rows, tubes of 6.9 to 10.4 mm, fin pitches of 1.2 to 2.5 mm.
    Source: Wang, Lee, Chang and Lin (1999).

    Args:
        rows: The number of rows that the air passes.
        collar: The tubes' diameter over the fins' collars, in m.
        tube_pitch, row_pitch: The distances between tubes across and along the air flow, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        louver_height, louver_pitch: Of the louvers, in m.

    Example:
        >>> round(LouveredFins(collar=9.75e-3, fin_pitch=1.75e-3, thickness=0.11e-3).colburn(2000), 5)
        0.02409
    """

    def __init__(
        self,
        rows: Value = 2,
        collar: Value = 9.8e-3,
        tube_pitch: Value = 25.4e-3,
        row_pitch: Value = 22e-3,
        fin_pitch: Value = 2e-3,
        thickness: Value = 0.12e-3,
        conductivity: Value = 220.0,
        louver_height: Value = 1.07e-3,
        louver_pitch: Value = 2.4e-3,
    ) -> None:
        self.louver_height = Parameter(louver_height, unit="m", min=1e-4)
        self.louver_pitch = Parameter(louver_pitch, unit="m", min=1e-4)
        super().__init__(rows, collar, tube_pitch, row_pitch, fin_pitch, thickness, conductivity)

    def colburn(self, Re: Scalar) -> Scalar:
        N, s, _ = self._groups()
        F, D_h, r = self.fin_pitch, self.hydraulic_diameter, self.louver_height / self.louver_pitch
        slow = (
            14.3117
            * Re ** (-0.991 - 0.1055 * s**3.1 * ca.log(r))
            * (F / self.collar) ** (-0.7344 + 2.1059 * N**0.55 / (ca.log(Re) - 3.2))
            * r ** (0.08485 * s**-4.4 * N**-0.68)
            * (F / self.row_pitch) ** (-0.1741 * ca.log(N))
            * s**-1.724
        )
        fast = (
            1.1373
            * Re ** (-0.6027 + 0.02593 * (self.row_pitch / D_h) ** 0.52 * N**-0.5 * ca.log(r))
            * (F / self.row_pitch) ** (-0.4776 + 0.40774 * N**0.7 / (ca.log(Re) - 4.4))
            * r ** (-0.58655 * (F / D_h) ** 2.3 * s**-1.6 * N**-0.65)
            * s ** (0.0814 * (ca.log(Re) - 3))
            * N**0.3545
        )
        return blend(Re, 900, 1100, slow, fast)

    def fanning(self, Re: Scalar) -> Scalar:
        (N, s, a), log = self._groups(), ca.log(Re)
        by_row, by_tube = self.fin_pitch / self.row_pitch, self.fin_pitch / self.tube_pitch
        passage, r = self.hydraulic_diameter / self.collar, self.louver_height / self.louver_pitch
        one_row = (
            0.00317
            * Re ** (0.1691 + 4.4118 * by_row**-0.3 * r**-2 * by_tube**3 * ca.log(s))
            * by_row ** (-2.6642 - 14.3809 / log)
            * passage ** (-0.6816 * ca.log(by_row))
            * r ** (6.4668 * by_tube**1.7 * a)
            * a**-6.0483
        )
        several = (
            0.06393
            * Re ** (0.1395 - 0.0101 * by_row**0.58 * r**-2 * a * s**1.9)
            * (self.fin_pitch / self.collar) ** (-6.4367 / log)
            * passage ** (0.07191 * log)
            * r ** (-2.0585 * by_tube**1.67 * log)
            * N ** (0.1036 * ca.log(s))
            * (log - 4) ** -1.093
        )
        return select(N - 1.5, several, one_row)


class SlitFins(PlainFins):
    """Flat fins with raised strips. With one row, f takes ln 2 for ln N, where the formula is singular.

    Range: Re from 300 to 7000, 1 to 6 rows, fin pitches of 1.2 to 2.5 mm. For three rows or more below
    Re = 700 the source has another j, which was not at hand.
    Source: Wang, Lee and Sheu (2001).

    Args:
        rows: The number of rows that the air passes.
        collar: The tubes' diameter over the fins' collars, in m.
        tube_pitch, row_pitch: The distances between tubes across and along the air flow, in m.
        fin_pitch, thickness: Of the fins, in m.
        conductivity: Of the fins, in W/(m·K).
        slits: The number of strips in one row's depth.
        slit_breadth, slit_height: Of a strip, along the air flow and above the fin, in m.

    Example:
        >>> round(SlitFins(collar=9.75e-3, fin_pitch=1.75e-3, thickness=0.11e-3).colburn(2000), 5)
        0.01603
    """

    def __init__(
        self,
        rows: Value = 2,
        collar: Value = 9.8e-3,
        tube_pitch: Value = 25.4e-3,
        row_pitch: Value = 22e-3,
        fin_pitch: Value = 2e-3,
        thickness: Value = 0.12e-3,
        conductivity: Value = 220.0,
        slits: Value = 4,
        slit_breadth: Value = 2.2e-3,
        slit_height: Value = 0.99e-3,
    ) -> None:
        self.slits = Parameter(slits, min=1)
        self.slit_height = Parameter(slit_height, unit="m", min=1e-4)
        self.slit_breadth = Parameter(
            slit_breadth,
            unit="m",
            min=1.1 * self.slit_height,
            hint="The correlation has a pole where a strip is as broad as it is high.",
        )
        super().__init__(rows, collar, tube_pitch, row_pitch, fin_pitch, thickness, conductivity)

    def _slit_groups(self) -> tuple[Scalar, Scalar]:
        """The gap between fins over the collar, and a strip's breadth over its height."""
        return (self.fin_pitch - self.thickness) / self.collar, self.slit_breadth / self.slit_height

    def colburn(self, Re: Scalar) -> Scalar:
        (N, s, _), (gap, b) = self._groups(), self._slit_groups()
        return (
            1.0691
            * Re ** (-0.535 + 0.017 / s - 0.0107 * N)
            * gap ** (0.4115 + ca.sqrt(N / Re) * (5.5756 * ca.log(N / Re) + 24.2028))
            * b ** (0.2646 + 1.0491 * b * ca.log(b) - 0.216 * b**3)
            * N ** (0.3749 + ca.sqrt(Re) * (0.0046 * ca.log(Re) - 0.0433))
        )

    def fanning(self, Re: Scalar) -> Scalar:
        (N, s, _), (gap, b), n, log = self._groups(), self._slit_groups(), self.slits, ca.log(Re)
        by_rows = -9.0566 + 0.6199 * log + 32.8057 / log - 0.2881 / ca.log(ca.fmax(N, 2)) + 0.9583 / N**1.5
        return (
            1.201
            * Re ** (-0.1401 + 0.2567 * ca.log(gap) + 4.399 * ca.exp(-n))
            * gap ** (-0.383 + 0.7998 * ca.log(gap) + 5.1772 / n)
            * s ** (1.7266 + 0.1102 * log + 1.4501 * gap)
            * b ** (0.4034 - 0.199 * b / ca.log(b) + 0.4208 * ca.log(b) / b**2)
            * N**by_rows
            * n ** (-1.4994 + 1.209 / s + 1.4601 / n)
        )
