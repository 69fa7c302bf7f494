"""The test evaporator of Bauer (1999), chapters 8 and 9."""

from __future__ import annotations

import math

from acausal import Component, Equations, Input, Parameter, Variable, connect
from components.closures import Slip
from components.closures.friction import FriedelBauer
from components.closures.heat_transfer import VDI, Annulus, Gnielinski
from components.exchangers import CounterflowExchanger
from components.fluid import Channel, DynamicSlip, MassFlowSource, Pipe, PressureSource, Start, VolumeFlowSink
from components.media import Fluid, Liquid

LENGTH, BORE, OUTSIDE, SHELL = 7.0, 12.7e-3, 14.3e-3, 22.2e-3  # m
COPPER = 8960 * 381  # J/(m³·K)
ENTRANCE = 1.4  # m; the length in the thesis's entrance factor, whatever the grid


class BauerEvaporator(Component):
    """R22 boils in a 7 m copper tube, heated by ethanol and water in counterflow around it.

    The defaults are case 4 of the thesis's table 9.4.

    Args:
        cells: Along the tube.
        slip: A slip closure or its name, "dynamic" included.
        momentum: "quasi-static", or "dynamic" for pressure waves.
        advection: "upwind" is the thesis's scheme. With "profile", five cells give the charge of a fine grid.

    Attributes:
        m_in, h_in: Inputs: the refrigerant that enters, in kg/s and J/kg.
        V_out: An input: the volume flow that the compressor draws, in m³/s.
        m_fluid, T_fluid_in: Inputs: the secondary fluid that enters, in kg/s and K.
        xi_liquid, xi_vapor: Parameters: the friction factors of each phase.
        k_liquid, k_vapor: Parameters: factors on each phase's heat transfer.
        p_out, dp: The pressure of the last cell, and that of the first less it, in Pa.
        T_out, T_fluid_out: The two outlets, in K.
        charge, mass: The refrigerant in the tube, in kg.

    Example:
        >>> BauerEvaporator(advection="profile").pipe.advection
        'profile'
    """

    def __init__(
        self,
        cells: int = 5,
        slip: Slip | DynamicSlip | str = "levy",
        momentum: str = "quasi-static",
        advection: str = "upwind",
    ) -> None:
        self.m_in = Input(0.72 / 60, unit="kg/s")
        self.h_in = Input(236.6e3, unit="J/kg")
        self.V_out = Input(0.046 / 60, unit="m3/s", min=0)
        self.m_fluid = Input(0.33, unit="kg/s")
        self.T_fluid_in = Input(282.55, unit="K")
        self.xi_liquid = Parameter(0.1, min=0)
        self.xi_vapor = Parameter(0.1, min=0)
        self.k_liquid = Parameter(2.0, min=0)
        self.k_vapor = Parameter(2.0, min=0)

        self.p_out = Variable(unit="Pa")
        self.dp = Variable(unit="Pa")
        self.T_out = Variable(unit="K")
        self.T_fluid_out = Variable(unit="K")
        self.charge = self.mass = Variable(unit="kg")

        r22, brine = Fluid("R22"), Liquid.constant(rho=823, cp=2430, mu=2566e-6, k=0.196)
        T_start = 278.15
        tube = Pipe(
            r22,
            LENGTH,
            BORE,
            cells,
            slip=slip,
            friction=FriedelBauer(liquid=self.xi_liquid, vapor=self.xi_vapor),
            heat_transfer=VDI(
                liquid=Gnielinski(length=ENTRANCE, factor=self.k_liquid),
                vapor=Gnielinski(length=ENTRANCE, factor=self.k_vapor),
            ),
            momentum=momentum,
            advection=advection,
            start=Start(T=T_start, x=0.3),
        )
        annulus = Channel(
            brine,
            LENGTH,
            SHELL - OUTSIDE,
            cells,
            area=math.pi / 4 * (SHELL**2 - OUTSIDE**2),
            perimeter=math.pi * OUTSIDE,
            heat_transfer=Annulus(OUTSIDE / SHELL, length=ENTRANCE),
            T_start=T_start,
            advection="profile" if advection == "profile" else "upwind",
        )
        self.slip = tube.slip
        self.exchanger = CounterflowExchanger(
            tube, annulus, COPPER * math.pi / 4 * (OUTSIDE**2 - BORE**2) * LENGTH, T_start
        )
        self.pipe = tube
        self.inlet = MassFlowSource(r22, self.m_in, h=self.h_in)
        self.compressor = VolumeFlowSink(r22, self.V_out)
        self.supply = MassFlowSource(brine, self.m_fluid, T=self.T_fluid_in)
        self.drain = PressureSource(brine, 1e5, T=self.T_fluid_in)

    def equations(self) -> Equations:
        yield connect(self.inlet.port, self.exchanger.port_a)
        yield connect(self.exchanger.port_b, self.compressor.port)
        yield connect(self.supply.port, self.exchanger.secondary_a)
        yield connect(self.exchanger.secondary_b, self.drain.port)

        first, last = self.pipe.cells[0], self.pipe.cells[-1]
        yield self.p_out == last.p
        yield self.dp == first.p - last.p
        yield self.T_out == self.pipe.T_out
        yield self.T_fluid_out == self.exchanger.secondary.T_out
        yield self.charge == self.pipe.mass
