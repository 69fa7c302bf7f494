"""A pipe: cells and faces on a staggered grid."""

from __future__ import annotations

import math

import casadi as ca

from acausal import Component, Equations, ModelError, Parameter, Value, Variable, connect
from components.checks import cell_count, one_of
from components.closures import Friction, HeatTransfer, NoFriction, Slip
from components.fluid.cell import Cell
from components.fluid.duct import Duct
from components.fluid.dynamic_slip import Drift, DynamicSlip
from components.fluid.face import Face
from components.fluid.ports import FluidPort, as_refrigerant
from components.fluid.start import Start
from components.fluid.volume import ROUNDING
from components.media import Fluid
from components.regularization import Scalar, smooth_abs


class Tube(Component):
    """The geometry of a bundle of equal tubes in parallel.

    A round tube needs only its `diameter`. Another section needs `area` and `perimeter`, and its hydraulic
    diameter follows unless it is given too. Those three describe one tube; `volume` is that of all.
    """

    def __init__(
        self, length: Value, diameter: Value | None, area: Value | None, perimeter: Value | None, tubes: Value
    ) -> None:
        self.length = Parameter(length, unit="m", min=1e-9)
        self.tubes = Parameter(tubes, min=1e-9)
        if diameter is not None:
            self.diameter = Parameter(diameter, unit="m", min=1e-9)
            area = math.pi / 4 * self.diameter**2 if area is None else area
            perimeter = math.pi * self.diameter if perimeter is None else perimeter
        if area is None or perimeter is None:
            raise ModelError(f"{type(self).__name__} needs a diameter, or else both an area and a perimeter.")
        self.area = Parameter(area, unit="m2", min=1e-18)
        self.perimeter = Parameter(perimeter, unit="m", min=1e-9)
        if diameter is None:
            self.diameter = Parameter(4 * self.area / self.perimeter, unit="m", min=1e-9)
        self.volume = self.tubes * self.area * self.length


class Pipe(Tube):
    """One-dimensional flow of liquid, two phases or vapor, either way, with a heat port for each cell.

    `slip`, `friction` and `heat_transfer` are closures or their names; with `heat_transfer=None` each heat
    port is at its cell's temperature. `rise` is the height of port b over port a. `momentum="dynamic"`
    resolves pressure waves, and `advection="limited"` keeps fronts of enthalpy sharp.
    """

    def __init__(
        self,
        fluid: Fluid | str,
        length: Value,
        diameter: Value | None = None,
        cells: int = 10,
        *,
        area: Value | None = None,
        perimeter: Value | None = None,
        tubes: Value = 1,
        rise: Value = 0.0,
        roughness: Value = 0.0,
        slip: Slip | DynamicSlip | str = "homogeneous",
        friction: Friction | str = "default",
        heat_transfer: HeatTransfer | str | None = "default",
        momentum: str = "quasi-static",
        advection: str = "upwind",
        kinetic_energy: bool = False,
        start: Start | None = None,
        m_flow_start: Value = 0.0,
        rounding: Value = ROUNDING,
    ) -> None:
        self.fluid = fluid = as_refrigerant(fluid, "Pipe")
        cells = cell_count(cells, "Pipe")
        dynamic = one_of(momentum, ["quasi-static", "dynamic"], "A Pipe's momentum") == "dynamic"
        super().__init__(length, diameter, area, perimeter, tubes)
        self.rise = Parameter(
            rise, unit="m", min=-self.length, max=self.length, hint="The pipe is not that long."
        )
        self.roughness = Parameter(roughness, unit="m", min=0)
        self.rounding = Parameter(rounding, min=0, max=0.9)
        self.slip = slip_closure(slip)
        self.friction = Friction.named(friction)
        if isinstance(self.friction, NoFriction) and not dynamic:
            raise ModelError(
                "A Pipe with neither friction nor inertia leaves its flows open. "
                "Give it a friction closure, or momentum='dynamic'."
            )
        self.heat_transfer = None if heat_transfer is None else HeatTransfer.named(heat_transfer)
        self.mass = Variable(unit="kg")
        self.Q_flow = Variable(unit="W")
        self.port_a = FluidPort(fluid)
        self.port_b = FluidPort(fluid)

        duct = Duct(
            fluid,
            self.diameter,
            self.tubes * self.area,
            self.tubes * self.perimeter,
            self.slip if isinstance(self.slip, Slip) else None,
            self.friction,
            self.heat_transfer,
            self.roughness,
            self.rise / self.length,
        )
        dz = self.length / cells
        self.cells = [Cell(duct, dz, start, self.rounding, kinetic_energy) for _ in range(cells)]
        inertias = _inertias(self.length, cells) if dynamic else [None] * (cells + 1)
        self.faces = [
            Face(a, b, dz if a and b else dz / 2, inertia, dynamic, m_flow_start)
            for a, b, inertia in zip([None, *self.cells], [*self.cells, None], inertias, strict=True)
        ]
        self.heat = [cell.heat for cell in self.cells]
        if isinstance(self.slip, DynamicSlip):
            self._add_drifts(self.slip, dz)
        if one_of(advection, ["upwind", "limited"], "A Pipe's advection") == "limited":
            for before, cell, after in zip(self.cells, self.cells[1:], self.cells[2:], strict=False):
                cell.h_slope = _van_leer(
                    cell.h_flow - before.h_flow, after.h_flow - cell.h_flow, fluid.h_nominal
                )

    def _add_drifts(self, closure: DynamicSlip, dz: Scalar) -> None:
        self.drifts = [
            Drift(closure, cell, (a, b), dz)
            for cell, a, b in zip(self.cells, self.faces, self.faces[1:], strict=False)
        ]
        convected = [0.0, *(drift.convected for drift in self.drifts), 0.0]
        for drift, before, after in zip(self.drifts, convected, convected[2:], strict=False):
            drift.neighbors = before, after

    def equations(self) -> Equations:
        yield self.mass == ca.sum1(ca.vertcat(*(cell.M for cell in self.cells)))
        yield self.Q_flow == ca.sum1(ca.vertcat(*(port.Q_flow for port in self.heat)))
        yield connect(self.port_a, self.faces[0].port_a)
        for before, cell, after in zip(self.faces, self.cells, self.faces[1:], strict=False):
            yield connect(before.port_b, cell.port_a)
            yield connect(cell.port_b, after.port_a)
        yield connect(self.faces[-1].port_b, self.port_b)


def slip_closure(choice: Slip | DynamicSlip | str) -> Slip | DynamicSlip:
    """The closure itself, or the one of that name, "dynamic" included. Several pipes can then share it.

    Args:
        choice: A slip closure, or its name.

    Example:
        >>> type(slip_closure("zivi")).__name__
        'Zivi'
    """
    if isinstance(choice, str) and choice.lower() == "dynamic":
        return DynamicSlip()
    return choice if isinstance(choice, DynamicSlip) else Slip.named(choice, also=["dynamic"])


def _inertias(length: Scalar, cells: int) -> list[Scalar | None]:
    """The inner faces share the whole length, so that a port's flow is no state and may be prescribed."""
    return [None, length] if cells == 1 else [None, *[length / (cells - 1)] * (cells - 1), None]


def _van_leer(behind: Scalar, ahead: Scalar, scale: float) -> Scalar:
    """The harmonic mean of two differences, and zero at an extremum (van Leer 1974)."""
    size_behind, size_ahead = smooth_abs(behind, 1e-6 * scale), smooth_abs(ahead, 1e-6 * scale)
    return (behind * size_ahead + ahead * size_behind) / (size_behind + size_ahead)
