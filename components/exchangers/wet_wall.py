"""The metal of a coil, with the water and frost that it holds."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca

from acausal import Component, Equations, Input, Parameter, Total, Value, Variable, der
from components.closures import Frost
from components.closures.frost import FREEZING, ICE_DENSITY
from components.exchangers.crossing import FUSION, Coat
from components.regularization import Scalar, clip, smooth_max, smooth_step
from components.thermal import HeatPort, ThermalMass

_CP_WATER, _CP_ICE = 4186.0, 2100.0  # J/(kg K)
_FILM = 0.02  # kg/m²: fins hold a film of 0.02 mm
_DRAIN_TIME = 10.0  # s, in which water beyond the film runs off
_CREEP_TIME = 3600.0  # s, in which the film itself does. It gives the film a steady state.
_COLLAPSE_TIME = 20.0  # s, in which thawing frost loses its pores
_SETTLING_TIME = 120.0  # s, in which frost follows a rise of its closure's density
_SHEDDING_TIME = 1.0  # s, in which ice leaves a coil that keeps no frost
_THAW = 0.2  # K below freezing, over which that sets in
_THIN = 1e-6  # m, below which a layer counts as solid ice
_DAMP = 2e-3  # kg/m², at which half of the surface is wet


class WetCell(Component):
    """A piece of metal and the water on it, at one temperature.

    Water and energy are the states, and `U` is zero with all the water liquid at 0 °C. So `U` tells how much
    is ice, and the temperature rests at 0 °C while it melts. Frost is that ice together with its `pores`,
    which grow with what the air deposits, fill as the frost gets denser, and collapse in a thaw. They never
    grow otherwise, so water that freezes again is solid ice.
    """

    def __init__(self, C: Scalar, area: Scalar, T_start: Scalar, frost: Frost, keeps_frost: Scalar) -> None:
        self._C, self._area, self._keeps_frost = C, area, 1.0 * keeps_frost
        self.port = HeatPort()
        self.uptake = Input(0.0, unit="kg/s", description="water from the air, were the surface all wet")
        self.density = Input(ICE_DENSITY, unit="kg/m3", description="density that the frost closure gives")
        self.U = Variable("J", start=C * (T_start - FREEZING), nominal=100 * C, conserved=True)
        self.M_water = Variable(
            "kg", start=0.0, nominal=10 * _FILM * area, conserved=True, description="water and ice"
        )
        self.pores = Variable("m", start=0.0, nominal=0.02, description="thickness of the air in the frost")
        self.T = Variable(unit="K", guess=T_start, nominal=100)
        self.ice = Variable(unit="kg", description="frozen water")
        self.thickness = Variable(unit="m", nominal=1e-3, description="thickness of the frost")
        self.drained = Variable(unit="kg/s", nominal=1e-3, description="water that leaves")
        self.energy_drained = Variable(unit="W")

        solid = self.ice / (ICE_DENSITY * area)
        density = ICE_DENSITY * (solid + _THIN) / (ca.fmax(self.thickness, 0) + _THIN)
        self._coat = Coat(
            self.thickness,
            frost.conductivity(density),
            wetness=self.M_water / (ca.fabs(self.M_water) + _DAMP * area),
            frozen=1 - smooth_step(self.T - FREEZING, -_THAW, 0),
        )

    def coat(self) -> Coat:
        return self._coat

    def equations(self) -> Equations:
        area, coat, t = self._area, self._coat, self.T - FREEZING
        # A dry cell rests at zero water and pores, give or take round-off. A corner there stalls the solver.
        held = ca.fabs(self.M_water)
        liquid, freezable = self.M_water - self.ice, ca.fmax(-self.U / FUSION, 0)
        yield self.ice == clip(self.M_water, -freezable, freezable)
        capacity = self._C + _CP_WATER * liquid + _CP_ICE * self.ice
        yield self.T == FREEZING + (self.U + FUSION * self.ice) / capacity
        yield self.port.T == self.T
        yield self.thickness == self.pores + self.ice / (ICE_DENSITY * area)

        film, shedding = _FILM * area, (1 - self._keeps_frost) / _SHEDDING_TIME
        running = liquid / _CREEP_TIME + smooth_max(liquid - film, 0, film / 4) / _DRAIN_TIME
        yield self.drained == running + shedding * self.ice
        yield self.energy_drained == running * _CP_WATER * t + shedding * self.ice * (_CP_ICE * t - FUSION)
        yield der(self.M_water) == coat.deposit(self.uptake) - self.drained
        yield der(self.U) == self.port.Q_flow - self.energy_drained

        porosity = (1 / self.density - 1 / ICE_DENSITY) / area  # m of pores for each kg
        growth = coat.frozen * ca.fmax(self.uptake, 0) * porosity
        settling = ca.fmax(self.pores - self.ice * porosity, 0) / _SETTLING_TIME
        subliming = ca.fmax(-self.uptake, 0) / (held + _DAMP * area)
        thawing = (1 - coat.frozen) / _COLLAPSE_TIME
        yield der(self.pores) == growth - settling - self.pores * (subliming + thawing + shedding)


class DryWall(Component):
    """A coil's metal, of heat capacity `C`, cut into cells that each take one of `shares`."""

    def __init__(self, C: Value, shares: Sequence[float], T_start: Value) -> None:
        self.C = Parameter(C, unit="J/K", min=0, description="heat capacity of tubes and fins")
        self.cells = [ThermalMass(self.C * share, T_start) for share in shares]
        self.heat = [cell.port for cell in self.cells]


class WetWall(Component):
    """The same under moist air, with the outer `area`. What drains leaves the model, and is counted."""

    def __init__(self, C: Value, shares: Sequence[float], T_start: Value, area: Scalar, frost: Frost) -> None:
        self.C = Parameter(C, unit="J/K", min=1e-6, description="heat capacity of tubes and fins")
        self.T_start = Parameter(T_start, unit="K", min=0)
        self.keeps_frost = Parameter(1.0, min=0, max=1, description="at 0, ice falls off as it forms")
        self.frost = frost
        self.cells = [
            WetCell(self.C * share, area * share, self.T_start, frost, self.keeps_frost) for share in shares
        ]
        self.heat = [cell.port for cell in self.cells]
        self.water_added = Total(unit="kg", nominal=10, description="minus the water that has drained")
        self.energy_added = Total(unit="J", nominal=1e7)

    def equations(self) -> Equations:
        yield der(self.water_added) == -sum(cell.drained for cell in self.cells)
        yield der(self.energy_added) == -sum(cell.energy_drained for cell in self.cells)
