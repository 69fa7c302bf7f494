"""Where fluid enters or leaves a model."""

from __future__ import annotations

from acausal import Component, Equations, Input, ModelError, Total, Value, actual_stream, der, in_stream
from components.fluid.ports import FluidPort, Medium, as_medium
from components.fluid.properties import properties
from components.fluid.volume import ROUNDING
from components.media import Fluid


class _Boundary(Component):
    """Keeps the totals by which `components.balances` checks a run."""

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        if isinstance(self.fluid, Fluid):
            self.mass_added = Total(unit="kg", nominal=10)
        self.energy_added = Total(unit="J", nominal=1e7)
        self.port = FluidPort(self.fluid)

    def equations(self) -> Equations:
        if isinstance(self.fluid, Fluid):
            yield der(self.mass_added) == -self.port.m_flow
        yield der(self.energy_added) == -self.port.m_flow * actual_stream(self.port.h_outflow)


class _Supply(_Boundary):
    """A boundary whose fluid has a given enthalpy `h` or temperature `T`."""

    def __init__(self, fluid: Medium | str, h: Value | None, T: Value | None) -> None:
        super().__init__(fluid)
        if h is not None and T is None:
            self.h = Input(h, unit="J/kg")
        elif T is not None and h is None:
            hint = f"That is the range of {self.fluid.name}."
            self.T = Input(T, unit="K", min=self.fluid.T_min, max=self.fluid.T_max, hint=hint)
        else:
            raise ModelError(
                f"{type(self).__name__} needs either h or T, for the fluid that would flow in from it."
            )

    def equations(self) -> Equations:
        yield from super().equations()
        given = self.h if hasattr(self, "h") else properties(self.fluid).enthalpy(self.port.p, self.T)
        yield self.port.h_outflow == given


class MassFlowSource(_Supply):
    """Delivers `m_flow` to what it is connected to. A negative flow is drawn off."""

    def __init__(
        self, fluid: Medium | str, m_flow: Value, h: Value | None = None, T: Value | None = None
    ) -> None:
        self.m_flow = Input(m_flow, unit="kg/s")
        super().__init__(fluid, h, T)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.port.m_flow == -self.m_flow


class PressureSource(_Supply):
    """Holds its port at the pressure `p`, and takes or gives any flow."""

    def __init__(self, fluid: Medium | str, p: Value, h: Value | None = None, T: Value | None = None) -> None:
        self.p = Input(p, unit="Pa", min=0)
        super().__init__(fluid, h, T)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.port.p == self.p


class VolumeFlowSink(_Boundary):
    """Draws off the volume flow `V_flow`, whatever its density, as a compressor does."""

    def __init__(self, fluid: Medium | str, V_flow: Value) -> None:
        self.V_flow = Input(V_flow, unit="m3/s", min=0)
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        h = in_stream(self.port.h_outflow)
        yield self.port.m_flow == self.V_flow * properties(self.fluid).density(self.port.p, h, ROUNDING)
        yield self.port.h_outflow == h
