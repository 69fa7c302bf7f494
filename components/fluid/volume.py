"""A control volume of refrigerant in equilibrium, whose mass and energy are the states."""

from __future__ import annotations

from acausal import Component, Equations, Parameter, Value, Variable, actual_stream, der
from components.fluid.ports import FluidPort, as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.fluid.start import Start
from components.media import Fluid
from components.regularization import Scalar, clip

#: The void fraction up to which the density's corner at the bubble line is rounded.
ROUNDING = 0.1


class Volume(Component):
    """The base of cells and vessels. A subclass adds ports, and yields `balances` for them.

    Without a `start` the volume begins half evaporated at the fluid's nominal pressure, with a warning.
    """

    def __init__(
        self, fluid: Fluid | str, V: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        self.fluid = fluid = as_refrigerant(fluid, type(self).__name__)
        self.start = start
        self.V = Parameter(V, unit="m3", min=1e-15)
        if start is not None:
            start.volumes.append(self.V)
        self.rounding = Parameter(rounding, min=0, max=0.9)

        properties = refrigerant_properties(fluid)
        p, h = (start or Start(p=fluid.p_nominal, x=0.5)).state(fluid)
        hint = (
            f"That is the range of {fluid.name}. Check the charge, heat and valves that drive it there, "
            "or widen it with Fluid(..., T_min=, T_max=, p_max=)."
        )
        self.p = Variable(
            "Pa", guess=p, nominal=fluid.p_nominal / 4, min=fluid.p_min, max=fluid.p_max, hint=hint
        )
        low, high = properties.enthalpy_range(self.p)
        self.h = Variable("J/kg", guess=h, nominal=fluid.h_nominal, min=low, max=high, hint=hint)
        self.T = Variable(unit="K")
        self.rho = Variable(unit="kg/m3")
        self.x = Variable(unit="1")  # static quality; below 0 when subcooled, above 1 when superheated
        self.void = Variable(unit="1")
        mass = self.V * properties.density(p, h, self.rounding)
        light = self.V * 1e-6 * fluid.p_nominal * fluid.molar_mass * 400  # about its mass when full of vapor
        self.M = Variable("kg", guess=mass, nominal=light, conserved=True)
        self.U = Variable("J", guess=mass * h - p * self.V, nominal=light * fluid.h_nominal, conserved=True)
        self.mixture = properties.mixture(self.p, self.h, self.rounding)

    def balances(self, ports: list[FluidPort], Q_flow: Scalar, kinetic: Scalar = 0.0) -> Equations:
        """`kinetic` is the kinetic energy per unit mass that counts as stored."""
        mixture = self.mixture
        x = clip(mixture.x, 0, 1)
        yield self.T == mixture.T
        yield self.rho == mixture.rho
        yield self.x == mixture.x
        yield self.void == x * mixture.liquid.rho / (x * mixture.liquid.rho + (1 - x) * mixture.vapor.rho)

        yield self.M == self.V * mixture.rho
        yield self.U == self.M * (self.h + kinetic) - self.p * self.V
        yield der(self.M) == sum(port.m_flow for port in ports)
        yield der(self.U) == sum(port.m_flow * actual_stream(port.h_outflow) for port in ports) + Q_flow
        for port in ports:
            yield port.p == self.p

    def initial_equations(self) -> Equations:
        if self.start is not None and "rho" in self.start.given:
            yield self.M == self.V * self.start.given["rho"]
            yield self.T == self.start.given["T"]
        elif self.start is not None:
            p, h = self.start.state(self.fluid)
            yield self.p == p
            yield self.h == h
