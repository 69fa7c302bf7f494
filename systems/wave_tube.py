"""The tube in which Dal (1999, section 5.5) follows waves of pressure and of enthalpy."""

from __future__ import annotations

import math

from acausal import Component, Equations, Input, Parameter, Value, Variable, connect
from components.fluid import MassFlowSource, Pipe, PressureSource, Start
from components.media import Fluid

LENGTH, BORE = 6.0, 0.01  # m; without friction, no mass flux or pressure depends on the bore
AREA = math.pi / 4 * BORE**2


class WaveTube(Component):
    """Flow with neither friction nor heat, at a given inlet mass flux and outlet pressure.

    It starts uniform at `G_start`, `p_start` and `h_start`, which the three inputs keep until they are set.
    The default is Dal's R22 vapor at 400 K; his two-phase case is `p=1093.515e3, h=322.36e3`.

    Args:
        cells: Along the 6 m of tube.
        fluid: The refrigerant, or its name.
        p: The pressure at the start, in Pa.
        h: The enthalpy at the start, in J/kg. By default that at 400 K.
        advection: "limited" or "upwind".
        kinetic_energy: Whether that counts as stored and carried.

    Attributes:
        G_in, h_in, p_out: Inputs, in kg/(m²·s), J/kg and Pa.
        p_in, G_out, h_out: The results at the other ends, in the same units.

    Example:
        >>> WaveTube(cells=10).pipe.advection
        'limited'
    """

    def __init__(
        self,
        cells: int = 50,
        fluid: Fluid | str = "R22",
        p: Value = 1100e3,
        h: Value | None = None,
        advection: str = "limited",
        kinetic_energy: bool = True,
    ) -> None:
        fluid = Fluid(fluid) if isinstance(fluid, str) else fluid
        self.G_start = Parameter(244.0, unit="kg/(m2 s)")
        self.p_start = Parameter(p, unit="Pa", min=0)
        self.h_start = Parameter(fluid.h_pT(self.p_start, 400.0) if h is None else h, unit="J/kg")
        self.G_in = Input(self.G_start, unit="kg/(m2 s)")
        self.h_in = Input(self.h_start, unit="J/kg")
        self.p_out = Input(self.p_start, unit="Pa", min=0)

        self.p_in = Variable(unit="Pa")
        self.G_out = Variable(unit="kg/(m2 s)")
        self.h_out = Variable(unit="J/kg")

        self.pipe = Pipe(
            fluid,
            LENGTH,
            BORE,
            cells,
            friction="none",
            heat_transfer=None,
            momentum="dynamic",
            advection=advection,
            kinetic_energy=kinetic_energy,
            start=Start(p=self.p_start, h=self.h_start),
            m_flow_start=self.G_start * AREA,
        )
        # With kinetic energy a stream carries its total enthalpy, and `h_in` is the static one.
        speed = self.G_in / fluid.state(self.p_out, self.h_in).rho if kinetic_energy else 0.0
        self.inlet = MassFlowSource(fluid, self.G_in * AREA, h=self.h_in + speed**2 / 2)
        self.outlet = PressureSource(fluid, self.p_out, h=self.h_start)

    def equations(self) -> Equations:
        yield connect(self.inlet.port, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.outlet.port)
        yield self.p_in == self.pipe.port_a.p
        yield self.G_out == self.outlet.port.m_flow / AREA
        yield self.h_out == self.pipe.cells[-1].h
