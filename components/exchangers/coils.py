"""Finned coils in a cross flow of air."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import casadi as ca

from acausal import Equations, ModelError, Parameter, Value, Variable, connect, with_defaults
from components.checks import cell_count, one_of
from components.closures import Fins, Friction, Frost, HeatTransfer, Slip
from components.closures.air_side import FlatTubeFins, PlainFins
from components.closures.micro_fins import Choi, MicroFins, MicroFinTube
from components.exchangers.air_side import AirSide, Column, cell_shares
from components.exchangers.base import Exchanger
from components.exchangers.circuits import ARRANGEMENTS, bands_in_series, slabs_in_series
from components.exchangers.crossing import Coat
from components.exchangers.wet_wall import DryWall, WetWall
from components.fluid import Channel, MixingVolume, Pipe, wall_start
from components.fluid.pipe import slip_closure
from components.media import Air, Fluid, MoistAir
from components.regularization import Scalar
from components.thermal import Conductor

_COPPER, _ALUMINUM = 3.45e6, 2.43e6  # J/(m³ K)


class _Coil(Exchanger):
    """Refrigerant `parts` in series. The cells of the pipes among them lie behind `columns` of air."""

    def __init__(
        self,
        parts: Sequence[Pipe | Channel | MixingVolume],
        fins: Fins,
        finned_length: Scalar,
        columns: Sequence[Column],
        wall_capacity: Value,
        T_start: Value | None,
        air: Air | MoistAir | None,
        frost: Frost | str,
        air_factor: Value,
        drop_factor: Value,
    ) -> None:
        air = Air() if air is None else air
        if not isinstance(air, Air | MoistAir):
            raise ModelError(
                f"{type(self).__name__} needs Air or MoistAir, but was given {air!r}. "
                "A liquid flows in a Channel."
            )
        super().__init__(parts[0].fluid, air)
        self.air_factor = Parameter(air_factor, min=1e-3, description="factor on the air's heat transfer")
        self.drop_factor = Parameter(drop_factor, min=1e-6, description="factor on the air's pressure drop")
        self.mass = Variable(unit="kg", description="refrigerant in the coil")
        self.fins = fins
        self.pipes = [part for part in parts if not isinstance(part, MixingVolume)]
        self.headers = [part for part in parts if isinstance(part, MixingVolume)]
        self.volume = sum(part.volume for part in parts)
        self.face_area = finned_length * fins.tube_pitch / fins.rows
        self.surface = finned_length * fins.surface

        shares, T_start = cell_shares(columns), wall_start(self.pipes[0], T_start)
        self.wall: DryWall | WetWall
        if isinstance(air, MoistAir):
            self.wall = WetWall(wall_capacity, shares, T_start, self.surface, Frost.named(frost))
            self.frost = Variable(unit="kg", description="frost and ice on the coil")
            self.water = Variable(unit="kg", description="liquid water on the coil")
            coats = [cell.coat() for cell in self.wall.cells]
        else:
            self.wall, coats = DryWall(wall_capacity, shares, T_start), [Coat()] * len(shares)
        factors = 1.0 * self.air_factor, 1.0 * self.drop_factor
        self.secondary = AirSide(air, fins, finned_length, columns, coats, factors)

    def equations(self) -> Equations:
        parts: list[Any] = list(self.pipes)
        for i, header in enumerate(self.headers):
            parts.insert(2 * i + 1, header)
        yield from self.refrigerant_through(*parts)
        yield from self.secondary_through(self.secondary)
        yield self.Q_flow == sum(pipe.Q_flow for pipe in self.pipes)
        yield self.mass == sum(part.mass for part in parts if part.fluid.two_phase)
        inside = [port for pipe in self.pipes for port in pipe.heat]
        for ports in zip(inside, self.wall.heat, self.secondary.heat, strict=True):
            yield connect(*ports)
        if isinstance(self.wall, WetWall):
            yield self.frost == ca.fmax(sum(cell.ice for cell in self.wall.cells), 0)
            yield self.water == sum(cell.M_water - cell.ice for cell in self.wall.cells)
            for cell, air in zip(self.wall.cells, self.secondary.cells, strict=True):
                yield connect(air.uptake, cell.uptake)
                density = self.wall.frost.density(air.T_surface, cell.T, self.secondary.T_dew)
                yield connect(density, cell.density)


class FinnedCoil(_Coil):
    """A pipe of your own through fins. Every cell meets fresh air, and has one wall for all the rows.

    A `RoundTubeCoil` gives each row its own wall, which passes up to a tenth more heat in a deep coil.

    Args:
        pipe: The refrigerant's side, or a `Channel` of water or brine. Its `tubes` are the circuits.
        fins: Their geometry and correlations, or a name.
        wall_capacity: Of tubes and fins, in J/K.
        T_start: Of tubes and fins at the start, in K. By default that of a `Filling`, or 20 °C.
        air: `Air`, the default, or `MoistAir`.
        frost: The frost's closure, under `MoistAir`.
        advection: The air's scheme, "profile" or "upwind". The air stores nothing, so its profile across a
            cell is exact and both give the same numbers. The refrigerant's scheme is that of `pipe`.

    Attributes:
        port_a, port_b, secondary_a, secondary_b, Q_flow, secondary, frost, water: As of a `RoundTubeCoil`.
        face_area: In m².

    Example:
        >>> coil = FinnedCoil(Pipe("R290", 10, "8 mm", cells=2, tubes=3), PlainFins(rows=3), "5 kJ/K")
        >>> round(float(with_defaults(coil.face_area)), 3)
        0.254
    """

    def __init__(
        self,
        pipe: Pipe | Channel,
        fins: Fins | str,
        wall_capacity: Value,
        T_start: Value | None = None,
        air: Air | MoistAir | None = None,
        *,
        frost: Frost | str = "da-silva",
        advection: str = "profile",
    ) -> None:
        one_of(advection, ["profile", "upwind"], "A FinnedCoil's advection")
        self.pipe = pipe
        columns = bands_in_series([1.0], 1, len(pipe.cells), "cross")
        length = pipe.tubes * pipe.length
        super().__init__(
            [pipe], Fins.named(fins), length, columns, wall_capacity, T_start, air, frost, 1.0, 1.0
        )


class RoundTubeCoil(_Coil):
    """Round tubes through plate fins, from the figures of a data sheet.

    The air passes the rows in order. Each circuit keeps to its own band of the face: it runs along one row,
    and back along the next. Circuits in parallel flow alike. Under `MoistAir` each cell is dry, wet or
    frosted. With the air at rest, no heat passes to it.

    Args:
        fluid: The refrigerant, or its name.
        fins: `PlainFins`, `WavyFins`, `LouveredFins` or `SlitFins`, which hold the rows, the pitches and the
            collar; or the name of one, for its default sizes.
        tubes_per_row: The number of tubes in one row.
        tube_length: The finned length of one tube, in m.
        bore: Of the tubes, in m; with micro-fins, at their tips.
        circuits: The number of circuits in parallel. For circuits that merge or split, a list of
            `(circuits, tubes in each)` in the refrigerant's order: `[(6, 8), (1, 8)]` ends in a subcooler.
        cells: Along each of those groups, raised to a multiple of the rows.
        arrangement: "counterflow" enters at the row that the air leaves, and "parallel" at the row that it
            meets first. In "cross", each circuit weaves through all the rows as it moves along the face.
        air: `Air`, the default, or `MoistAir`.
        micro_fins: The `MicroFins` inside the tubes, if any. Their grooves count in the section, so the
            closures see a mass flux some 6 % below that on the bore.
        slip: The refrigerant's slip closure.
        heat_transfer, friction: The refrigerant's closures, by default those of a smooth or micro-fin tube.
        frost: The frost's closure.
        air_factor, drop_factor: Multiply the air's heat transfer coefficient and pressure drop.
        row_conduction: The heat that the fins conduct from row to row, as a share of that through a whole
            sheet. Slits and louvers cut it. It matters in a gas cooler; by default there is none.
        wall_capacity: In J/K. By default that of copper tubes and aluminum fins.
        T_start: Of tubes and fins at the start, in K. By default that of a `Filling`, or 20 °C.
        options: Further arguments of the pipes, such as `start` and `advection`.

    Attributes:
        port_a, port_b: The refrigerant's ports.
        secondary_a, secondary_b: The air's ports.
        Q_flow: The heat that the refrigerant takes up, in W.
        mass: The refrigerant in the coil, return bends included, in kg.
        pipes: One for each group of circuits.
        secondary: The air side, with `T_out` in K, `dp` in Pa, `Q_sensible` in W, `condensation` in kg/s,
            `alpha` in W/(m²·K), `fin_efficiency`, and `open_share`, which frost leaves of the passage.
        frost, water: What is frozen and what is liquid on the fins, in kg, under `MoistAir`.
        wall: `wall.cells[i]` has the temperature `T` and, under `MoistAir`, the frost's `thickness`. With
            `wall.keeps_frost` at 0 the coil stays clean, and has a steady state below freezing.
        face_area, surface: The coil's face, and all that the air touches, in m².

    Example:
        >>> from components.closures.air_side import SlitFins
        >>> fins = SlitFins(rows=2, collar="8.2 mm", fin_pitch="1.5 mm")
        >>> coil = RoundTubeCoil("R290", fins, 28, "1.15 m", "7.3 mm", circuits=[(6, 8), (1, 8)], cells=2)
        >>> len(coil.pipes), round(float(with_defaults(coil.face_area)), 2)
        (2, 0.82)
    """

    def __init__(
        self,
        fluid: Fluid | str,
        fins: PlainFins | str,
        tubes_per_row: int,
        tube_length: Value,
        bore: Value,
        circuits: int | Sequence[tuple[int, float]] = 1,
        cells: int = 10,
        *,
        arrangement: str = "counterflow",
        air: Air | MoistAir | None = None,
        micro_fins: MicroFins | None = None,
        slip: Slip | str = "zivi",
        heat_transfer: HeatTransfer | str | None = None,
        friction: Friction | str | None = None,
        frost: Frost | str = "da-silva",
        air_factor: Value = 1.0,
        drop_factor: Value = 1.0,
        row_conduction: Value | None = None,
        wall_capacity: Value | None = None,
        T_start: Value | None = None,
        **options: Any,
    ) -> None:
        bank = Fins.named(fins)
        if not isinstance(bank, PlainFins):
            raise ModelError(f"{type(bank).__name__} are no fins for round tubes. Use a MicrochannelCoil.")
        self.rows, rows = _fixed_rows(bank)
        tubes = rows * _count(tubes_per_row, "RoundTubeCoil's tubes_per_row")
        groups = _groups(circuits, tubes)
        one_of(arrangement, ARRANGEMENTS, "A coil's arrangement")
        across = math.ceil(cell_count(cells, "RoundTubeCoil") / rows)

        outside = bank.collar - 2 * bank.thickness
        self.tube_length = Parameter(tube_length, unit="m", min=1e-2, description="finned length of a tube")
        self.bore = Parameter(
            bore, unit="m", min=1e-4, max=bank.collar, hint="The tube must fit the collar of the fins."
        )
        self.micro_fins, self.slip = micro_fins, slip_closure(slip)
        section = micro_fins.area(self.bore) if micro_fins else math.pi / 4 * self.bore**2
        with_bend = self.tube_length + math.pi / 2 * bank.tube_pitch
        if micro_fins:
            heat_transfer = heat_transfer or MicroFinTube(micro_fins)
            whole_way = with_bend * sum(each for _, each in groups)
            friction = friction or Choi(fins=micro_fins, quality_gradient=1 / whole_way)
        self.heat_transfer = HeatTransfer.named(heat_transfer or "default")
        self.friction = Friction.named(friction or "default")
        options |= {"slip": self.slip, "heat_transfer": self.heat_transfer, "friction": self.friction}
        # The bends hold refrigerant and resist its flow, but pass no heat.
        options |= {"area": section, "perimeter": math.pi * self.bore * self.tube_length / with_bend}
        pipes = [
            Pipe(fluid, each * with_bend, self.bore, rows * across, tubes=count, **options)
            for count, each in groups
        ]

        length = tubes * self.tube_length
        if wall_capacity is None:
            copper = _COPPER * ca.fmax(math.pi / 4 * outside**2 - section, 0)
            wall_capacity = length * (copper + _ALUMINUM * bank.fin_surface * bank.thickness / 2)
        columns = bands_in_series([count * each / tubes for count, each in groups], rows, across, arrangement)
        super().__init__(
            pipes, bank, length, columns, wall_capacity, T_start, air, frost, air_factor, drop_factor
        )
        self._neighbors: list[tuple[int, int]] = []
        self.bridges = []
        if row_conduction is not None:
            self.row_conduction = Parameter(
                row_conduction, min=0, description="share of a sheet's conduction"
            )
            sheets = bank.conductivity * bank.thickness / bank.fin_pitch
            whole = self.row_conduction * sheets * self.face_area / bank.row_pitch
            for column in columns:
                for pair in pairwise(column.cells):
                    self._neighbors.append(pair)
                    self.bridges.append(Conductor(whole * column.share))

    def equations(self) -> Equations:
        yield from super().equations()
        for bridge, (front, back) in zip(self.bridges, self._neighbors, strict=True):
            yield connect(self.wall.heat[front], bridge.port_a)
            yield connect(bridge.port_b, self.wall.heat[back])


class MicrochannelCoil(_Coil):
    """Flat tubes with many ports, between two headers, in one or more passes.

    All tubes of a pass flow alike. Several slabs, the `rows` of the fins, stand one behind the other.

    Args:
        fluid: The refrigerant, or its name.
        fins: `FlatTubeFins`, which hold the tubes' outer sizes and the number of slabs; or their name.
        passes: The number of tubes in each pass of one slab, in the refrigerant's order.
        tube_length: Between the headers, in m.
        ports: Their number in one tube.
        port_width, port_height: Of one rectangular port, in m.
        cells: Along each pass of each slab.
        arrangement: In "counterflow" the refrigerant runs through the slab that the air leaves, and back
            through the next. In "parallel" it begins in the slab that the air meets first. In "cross" it
            runs through all slabs at once.
        air: `Air`, the default, or `MoistAir`. The correlations are those of dry fins.
        header_volume: Of each header between two passes, in m³. By default the headers hold nothing.
        slip, heat_transfer, friction: The refrigerant's closures.
        frost: The frost's closure.
        air_factor, drop_factor: Multiply the air's heat transfer coefficient and pressure drop.
        wall_capacity: In J/K. By default that of tubes and fins in aluminum.
        T_start: Of tubes and fins at the start, in K. By default that of a `Filling`, or 20 °C.
        options: Further arguments of the pipes, such as `start` and `advection`.

    Attributes:
        port_a, port_b, secondary_a, secondary_b, Q_flow, mass, secondary, wall: As of a `RoundTubeCoil`.
        pipes, headers: The passes in the refrigerant's order, and the volumes between them.

    Example:
        >>> coil = MicrochannelCoil("R290", FlatTubeFins(), [20, 10], "0.5 m", 11, "1.9 mm", "1 mm", cells=1)
        >>> round(float(with_defaults(coil.surface)), 1)
        5.6
    """

    def __init__(
        self,
        fluid: Fluid | str,
        fins: FlatTubeFins | str,
        passes: Sequence[int],
        tube_length: Value,
        ports: Value,
        port_width: Value,
        port_height: Value,
        cells: int = 4,
        *,
        arrangement: str = "counterflow",
        air: Air | MoistAir | None = None,
        header_volume: Value | None = None,
        slip: Slip | str = "zivi",
        heat_transfer: HeatTransfer | str = "default",
        friction: Friction | str = "default",
        frost: Frost | str = "da-silva",
        air_factor: Value = 1.0,
        drop_factor: Value = 1.0,
        wall_capacity: Value | None = None,
        T_start: Value | None = None,
        **options: Any,
    ) -> None:
        bank = Fins.named(fins)
        if not isinstance(bank, FlatTubeFins):
            raise ModelError(f"{type(bank).__name__} are no fins for flat tubes. Use FlatTubeFins.")
        if isinstance(passes, Real) or not len(passes):
            raise ModelError(f"MicrochannelCoil's passes is {passes!r}. List the tubes of each, as [20, 10].")
        counts = [_count(tubes, "A pass of MicrochannelCoil") for tubes in passes]
        self.rows, slabs = _fixed_rows(bank)
        at_once = slabs if one_of(arrangement, ARRANGEMENTS, "A coil's arrangement") == "cross" else 1
        across = cell_count(cells, "MicrochannelCoil")

        self.tube_length = Parameter(tube_length, unit="m", min=1e-2, description="length between headers")
        self.ports = Parameter(ports, min=1, description="number of ports in a tube")
        hint = "The ports must fit the tube, whose outer sizes the fins hold."
        self.port_width = Parameter(port_width, unit="m", min=1e-5, max=bank.depth / self.ports, hint=hint)
        self.port_height = Parameter(port_height, unit="m", min=1e-5, max=bank.tube_height, hint=hint)
        self.slip = slip_closure(slip)
        self.heat_transfer, self.friction = HeatTransfer.named(heat_transfer), Friction.named(friction)
        section = self.port_width * self.port_height
        options |= {"slip": self.slip, "heat_transfer": self.heat_transfer, "friction": self.friction}
        options |= {"area": section, "perimeter": 2 * (self.port_width + self.port_height)}
        if header_volume is not None:
            self.header_volume = Parameter(header_volume, unit="m3", min=1e-9)

        parts: list[Pipe | MixingVolume] = []
        for slab in range(slabs // at_once):
            for tubes in reversed(counts) if slab % 2 else counts:
                if parts and header_volume is not None:
                    parts.append(MixingVolume(fluid, self.header_volume, options.get("start")))
                channels = self.ports * tubes * at_once
                parts.append(Pipe(fluid, self.tube_length, cells=across * at_once, tubes=channels, **options))

        length = slabs * sum(counts) * self.tube_length
        if wall_capacity is None:
            tube = bank.depth * bank.tube_height - self.ports * section
            wall_capacity = length * _ALUMINUM * (tube + bank.fin_surface * bank.thickness / 2)
        columns = slabs_in_series([tubes / sum(counts) for tubes in counts], slabs, across, arrangement)
        super().__init__(
            parts, bank, length, columns, wall_capacity, T_start, air, frost, air_factor, drop_factor
        )


def _count(number: Any, what: str) -> int:
    if isinstance(number, bool) or not isinstance(number, Real) or float(number) < 1 or float(number) % 1:
        raise ModelError(f"{what} is {number!r}. Give a whole number, at least 1.")
    return round(float(number))


def _fixed_rows(fins: Fins) -> tuple[Parameter, int]:
    """The rows decide how the cells are joined, so the parameter refuses any other number."""
    rows = _count(float(with_defaults(fins.rows)), "The number of rows")
    return Parameter(fins.rows, min=rows, max=rows, hint="For other rows, build the coil anew."), rows


def _groups(circuits: Any, tubes: int) -> list[tuple[int, float]]:
    """Each group's number of circuits, and the tubes in one of them."""
    if isinstance(circuits, Real | str):
        circuits = [(circuits, tubes / _count(circuits, "RoundTubeCoil's circuits"))]
    try:
        groups = [(_count(count, "A number of circuits"), float(each)) for count, each in circuits]
    except (TypeError, ValueError):
        raise ModelError(
            f"RoundTubeCoil's circuits is {circuits!r}. Give a number, or a list of (circuits, tubes in "
            "each), such as [(6, 8), (1, 8)]."
        ) from None
    used = sum(count * each for count, each in groups)
    if not math.isclose(used, tubes):
        raise ModelError(f"The coil's circuits take {used:g} tubes, but its rows hold {tubes}.")
    if min(each for _, each in groups) < 1:
        raise ModelError(f"The coil has a circuit of less than one tube. Its rows hold {tubes}.")
    return groups
