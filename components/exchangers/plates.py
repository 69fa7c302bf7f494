"""The brazed plate exchanger."""

from __future__ import annotations

import math
from typing import Any

import casadi as ca

from acausal import Parameter, Value, in_unit
from components.closures import Friction, HeatTransfer, Regimes, SinglePhase, Slip
from components.closures.plates import Amalfi, LongoCondensation, Martin, MartinFriction, chevron_angle
from components.exchangers.tubes import CounterflowExchanger
from components.fluid import Channel, Pipe, Start, wall_start
from components.media import Fluid, Medium
from components.regularization import clip

_STEEL = 3.95e6  # J/(m³ K), stainless


class BrazedPlateExchanger(CounterflowExchanger):
    """A pack of chevron plates, with one pass on each side, in counterflow.

    The two sides take turns in the channels, and the secondary one gets the odd one. The end plates pass
    no heat. With X = π·gap/wavelength, the corrugation enlarges a plate by

        Φ = (1 + √(1 + X²) + 4·√(1 + X²/2))/6

    and the hydraulic diameter is 2·gap/Φ. All channels flow alike, and the ports have no volume or drop.

    Args:
        fluid: The refrigerant, or its name.
        secondary: The other side's medium: a liquid, or a second `Fluid` as in an economizer.
        plates: Their number, with the two end plates.
        length: Between the centers of the ports, in m.
        width: Of a plate, in m.
        cells: Along each side.
        gap: The depth to which the plates are pressed, twice the corrugation's amplitude, in m.
        wavelength: Of the corrugation, in m.
        angle: Of the chevrons to the direction of flow, in degrees.
        thickness: Of a plate, in m.
        conductivity: Of the plates, in W/(m·K).
        wall_capacity: Of the pack, in J/K. By default that of its plates, in stainless steel.
        T_start: Of the plates and a secondary liquid, in K. By default that of a `Filling`, or 20 °C.
        slip: The refrigerant's slip closure.
        heat_transfer: The refrigerant's. By default Martin for one phase, Amalfi for boiling and Longo for
            condensation.
        friction: The refrigerant's. By default Müller-Steinhagen and Heck on Martin's factor.
        secondary_heat_transfer: The other side's, by default Martin's or those of the refrigerant.
        secondary_start: The `Start` of a secondary `Fluid`.
        options: Further arguments of the refrigerant's `Pipe`, such as `start`, `rise` and `advection`.

    Attributes:
        port_a, port_b, secondary_a, secondary_b: Each stream is designed to flow from a to b.
        Q_flow: The heat that the refrigerant takes up, in W.
        pipe, secondary: The two sides. `pipe.mass` is the charge.
        surface: The corrugated surface between the two sides, in m².

    Example:
        >>> from components.media import Liquid
        >>> pack = BrazedPlateExchanger("R290", Liquid("water"), 46, "455 mm", "101 mm", cells=2)
        >>> round(float(with_defaults(pack.surface)), 2)
        2.39
    """

    def __init__(
        self,
        fluid: Fluid | str,
        secondary: Medium,
        plates: Value,
        length: Value,
        width: Value,
        cells: int = 10,
        *,
        gap: Value = 2e-3,
        wavelength: Value = 7e-3,
        angle: Value = 60.0,
        thickness: Value = 0.3e-3,
        conductivity: Value = 15.0,
        wall_capacity: Value | None = None,
        T_start: Value | None = None,
        slip: Slip | str = "zivi",
        heat_transfer: HeatTransfer | str | None = None,
        friction: Friction | str | None = None,
        secondary_heat_transfer: HeatTransfer | str | None = None,
        secondary_start: Start | None = None,
        **options: Any,
    ) -> None:
        self.plates = Parameter(plates, min=3, description="number of plates")
        self.length = Parameter(length, unit="m", min=1e-2, description="length between the ports")
        self.width = Parameter(width, unit="m", min=1e-2)
        self.gap = Parameter(gap, unit="m", min=1e-4, max=self.width / 2)
        self.wavelength = Parameter(wavelength, unit="m", min=self.gap)
        self.angle = chevron_angle(angle)
        self.thickness = Parameter(thickness, unit="m", min=1e-5, max=self.width / 2)
        self.conductivity = Parameter(conductivity, unit="W/(m K)", min=1e-3)

        steepness = math.pi * self.gap / self.wavelength
        enlargement = (1 + ca.sqrt(1 + steepness**2) + 4 * ca.sqrt(1 + steepness**2 / 2)) / 6
        one_plate = enlargement * self.length * self.width
        self.surface = (self.plates - 2) * one_plate

        def side(channels: ca.SX) -> dict[str, Any]:
            return {
                "length": self.length,
                "diameter": 2 * self.gap / enlargement,
                "cells": cells,
                "area": self.gap * self.width,
                "perimeter": self.surface / (channels * self.length),
                "tubes": channels,
            }

        inner = ca.floor((self.plates - 1) / 2)
        pipe = Pipe(
            fluid,
            **side(inner),
            slip=slip,
            heat_transfer=heat_transfer or self._regimes(),
            friction=friction or Friction.named(MartinFriction(self.angle)),
            **options,
        )
        T_start = wall_start(pipe, T_start)
        outer = side(self.plates - 1 - inner)
        outer["friction"] = Friction.named(MartinFriction(self.angle))
        other: Pipe | Channel
        if isinstance(secondary, Fluid):
            two_phase = secondary_heat_transfer or self._regimes()
            other = Pipe(secondary, **outer, slip=slip, heat_transfer=two_phase, start=secondary_start)
        else:
            one_phase: SinglePhase | Any = secondary_heat_transfer or Martin(self.angle)
            T_secondary = clip(in_unit(T_start, "K", "T_start"), secondary.T_min, secondary.T_max)
            if options.get("advection") == "upwind":
                outer["advection"] = "upwind"
            other = Channel(secondary, **outer, heat_transfer=one_phase, T_start=T_secondary)
        steel = _STEEL * self.plates * one_plate * self.thickness
        super().__init__(
            pipe,
            other,
            steel if wall_capacity is None else wall_capacity,
            T_start,
            wall_conductance=self.conductivity * self.surface / self.thickness,
        )

    def _regimes(self) -> Regimes:
        one_phase = Martin(self.angle)
        return Regimes(one_phase, one_phase, Amalfi(self.angle, from_dT=True), LongoCondensation(self.length))
