"""The oval cooling tube of a particle detector's stave, from the C3F8 worksheet."""

from __future__ import annotations

import math

from acausal import Component, Equations, Input, Parameter, Variable, connect
from components.closures import Friction, Slip
from components.closures.friction import Friedel
from components.fluid import DynamicSlip, MassFlowSource, Pipe, PressureSource, Start
from components.media import Fluid
from components.regularization import clip
from components.thermal import HeatFlowSource


class StaveTube(Component):
    """C3F8 takes up an even `heat_load` in 2 m of oval tube, and leaves saturated at `T_sat`.

    The section is two half circles joined by flats. The defaults and the transport properties are the
    worksheet's.

    Args:
        cells: Along the tube.
        slip: A slip closure or its name, "dynamic" included.
        friction: A friction closure or its name. By default the worksheet's: Friedel's, on Blasius's law.
        advection: The scheme of its cells: "profile", "upwind" or "limited". The default is
            "profile", or "upwind" with dynamic slip.

    Attributes:
        heat_load, m_flow, x_in, T_sat: Inputs, in W, kg/s, as a flow quality, and in K.
        height, wall_thickness, flat_width: Parameters of the section, in m.
        dp, dT_sat: The pressure drop in Pa, and the fall of the saturation temperature in K.
        x_out: The flow quality at the outlet, from 0 to 1.
        charge, mass: The refrigerant in the tube, in kg.

    Example:
        >>> len(StaveTube(cells=5).heaters)
        5
    """

    def __init__(
        self,
        cells: int = 20,
        slip: Slip | DynamicSlip | str = "homogeneous",
        friction: Friction | str | None = None,
        advection: str | None = None,
    ) -> None:
        self.heat_load = Input(240.0, unit="W")
        self.m_flow = Input(2.944e-3, unit="kg/s")
        self.x_in = Input(0.05, unit="1")
        self.T_sat = Input(248.15, unit="K")
        self.height = Parameter(4.9e-3, unit="m", min=0)  # outside
        self.wall_thickness = Parameter(0.3048e-3, unit="m", min=0, max=self.height / 2)
        self.flat_width = Parameter(2e-3, unit="m", min=0)

        self.dp = Variable(unit="Pa")
        self.dT_sat = Variable(unit="delta_K")
        self.x_out = Variable(unit="1")
        self.charge = self.mass = Variable(unit="kg")

        c3f8 = Fluid(
            "R218", mu_liquid=267.5e-6, mu_vapor=10.28e-6, k_liquid=0.053, k_vapor=0.009, sigma=0.015
        )
        radius = self.height / 2 - self.wall_thickness
        self.pipe = Pipe(
            c3f8,
            2.0,
            cells=cells,
            area=2 * radius * self.flat_width + math.pi * radius**2,
            perimeter=2 * self.flat_width + 2 * math.pi * radius,
            slip=slip,
            friction=Friedel("blasius") if friction is None else friction,
            advection=advection,
            start=Start(T=248.15, x=0.05),
        )
        self.heaters = [HeatFlowSource(self.heat_load / cells) for _ in self.pipe.cells]
        p_out = c3f8.p_sat(self.T_sat)
        saturation = c3f8.saturation(p_out)
        self.inlet = MassFlowSource(c3f8, self.m_flow, h=saturation.liquid.h + self.x_in * saturation.h_lg)
        self.outlet = PressureSource(c3f8, p_out, h=saturation.vapor.h)

    def equations(self) -> Equations:
        yield connect(self.inlet.port, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.outlet.port)
        for heater, port in zip(self.heaters, self.pipe.heat, strict=True):
            yield connect(heater.port, port)
        yield self.dp == self.pipe.port_a.p - self.pipe.port_b.p
        yield self.dT_sat == self.pipe.fluid.T_sat(self.pipe.port_a.p) - self.T_sat
        yield self.x_out == clip(self.pipe.x_out, 0, 1)
        yield self.charge == self.pipe.mass
