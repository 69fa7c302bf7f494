"""A coil of round tubes through plate fins, with dry air across it."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Component, Equations, ModelError, Parameter, Value, Variable, connect, in_stream
from components.closures import Phase
from components.fluid import FluidPort, Passage, Pipe
from components.fluid.properties import secondary_properties
from components.media import Air
from components.regularization import Scalar, select, smooth_max
from components.thermal import HeatPort, Wall


class PlainFins(Component):
    """Flat fins on staggered tubes, `rows` deep. `collar` is the tubes' diameter over the fins' collars.

    `tube_pitch` is across the air flow and `row_pitch` along it. `surface`, `fin_surface` and `free_area`
    are for one meter of tube. For another kind of fin, a subclass writes `colburn` and `fanning`.

    Range: Re from 300 to 20,000 on the collar, 1 to 6 rows, collars of 7 to 13 mm, fin pitches of 1 to 8 mm.
    Source: Wang, Chi and Chang (2000) for j and f; Schmidt (1949) for the fin's efficiency.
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
        self.fin_surface = (
            2 * (self.tube_pitch * self.row_pitch - math.pi / 4 * self.collar**2) / self.fin_pitch
        )
        self.surface = self.fin_surface + math.pi * self.collar * gaps
        self.free_area = (self.tube_pitch - self.collar) * gaps / self.rows
        self.hydraulic_diameter = 4 * self.free_area * self.rows * self.row_pitch / self.surface

    def colburn(self, Re: Scalar) -> Scalar:
        """j = St·Pr^(2/3). Beyond six rows it stays as at six."""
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
        """f in dp = f·(surface/free_area)·G²/(2ρ)."""
        pitches, by_collar, log = self.tube_pitch / self.row_pitch, self.fin_pitch / self.collar, ca.log(Re)
        return (
            0.0267
            * Re ** (-0.764 + 0.739 * pitches + 0.177 * by_collar - 0.00758 / ca.fmin(self.rows, 6))
            * pitches ** (-15.689 + 64.021 / log)
            * by_collar ** (1.696 - 15.695 / log)
        )

    def efficiency(self, alpha: Scalar) -> Scalar:
        """Of the hexagon of fin around one tube, at the coefficient `alpha`."""
        diagonal = ca.sqrt(self.tube_pitch**2 / 4 + self.row_pitch**2)
        radii = 1.27 * self.tube_pitch / self.collar * ca.sqrt(diagonal / self.tube_pitch - 0.3)
        height = self.collar / 2 * (radii - 1) * (1 + 0.35 * ca.log(radii))
        reach = height * ca.sqrt(2 * alpha / (self.conductivity * self.thickness))
        return ca.tanh(reach) / reach

    def reynolds(self, air: Phase, G: Scalar) -> Scalar:
        """It levels off at 300, so that a slower flow has a constant coefficient and a linear drop."""
        return smooth_max(ca.fabs(G) * self.collar / air.mu, 300, 30)


class _AirSide(Passage):
    """Air that stores nothing. An equal share crosses each heat port, and tends to its temperature."""

    def __init__(self, air: Air, fins: PlainFins, tube_length: Scalar, cells: int) -> None:
        self._air, self._fins, self._length = air, fins, tube_length
        self.alpha = Variable(unit="W/(m2 K)")
        self.fin_efficiency = Variable(unit="1")
        self.heat = [HeatPort() for _ in range(cells)]
        super().__init__(air)

    def enthalpies(self) -> Equations:
        forward, backward = self._entering(self.port_a), self._entering(self.port_b)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + sum(forward[3:]) / len(self.heat)
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow) + sum(backward[3:]) / len(self.heat)
        dp, alpha, efficiency, *gains = (
            select(self.m_flow, *pair) for pair in zip(forward, backward, strict=True)
        )
        yield self.dp == dp
        yield self.alpha == alpha
        yield self.fin_efficiency == efficiency
        for port, gain in zip(self.heat, gains, strict=True):
            yield port.Q_flow == ca.fabs(self.m_flow) / len(self.heat) * gain

    def _entering(self, port: FluidPort) -> list[Scalar]:
        """For air that enters there: the drop, `alpha`, `fin_efficiency`, and each share's enthalpy gain."""
        fins, properties = self._fins, secondary_properties(self._air)
        T = properties.temperature(port.p, in_stream(port.h_outflow))
        air, G = properties.phase(T), self.m_flow / (fins.free_area * self._length)
        Re = fins.reynolds(air, G)
        flux = Re * air.mu / fins.collar
        dp = fins.fanning(Re) * fins.surface / fins.free_area * G * flux / (2 * air.rho)
        alpha = fins.colburn(Re) * flux * air.cp * (air.k / (air.mu * air.cp)) ** (2 / 3)
        efficiency = fins.efficiency(alpha)
        conductance = alpha * (fins.surface - (1 - efficiency) * fins.fin_surface) * self._length
        effectiveness = 1 - ca.exp(-conductance / (air.cp * ca.fmax(ca.fabs(self.m_flow), 1e-12)))
        return [dp, alpha, efficiency, *(effectiveness * air.cp * (wall.T - T) for wall in self.heat)]


class FinnedCoil(Component):
    """A `pipe` through `fins`, in a cross flow of dry air between `secondary_a` and `secondary_b`.

    The pipe's `tubes` are the circuits. Every cell meets fresh air, as if each circuit wove through all the
    rows. `Q_flow` is the heat that the refrigerant takes up. With the air at rest no heat passes.
    """

    def __init__(
        self,
        pipe: Pipe,
        fins: PlainFins,
        wall_capacity: Value,
        T_start: Value = 293.15,
        air: Air | None = None,
    ) -> None:
        air = Air() if air is None else air
        if not isinstance(air, Air):
            raise ModelError(f"FinnedCoil needs Air, but was given {air!r}. A liquid flows in a Channel.")
        self.Q_flow = Variable(unit="W")
        self.port_a, self.port_b = FluidPort(pipe.fluid), FluidPort(pipe.fluid)
        self.secondary_a, self.secondary_b = FluidPort(air), FluidPort(air)
        self.pipe, self.fins = pipe, fins
        self.face_area = pipe.tubes * pipe.length * fins.tube_pitch / fins.rows
        self.wall = Wall(wall_capacity, len(pipe.cells), T_start)
        self.secondary = _AirSide(air, fins, pipe.tubes * pipe.length, len(pipe.cells))

    def equations(self) -> Equations:
        yield self.Q_flow == self.pipe.Q_flow
        yield connect(self.port_a, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.port_b)
        yield connect(self.secondary_a, self.secondary.port_a)
        yield connect(self.secondary.port_b, self.secondary_b)
        for ports in zip(self.pipe.heat, self.wall.heat, self.secondary.heat, strict=True):
            yield connect(*ports)
