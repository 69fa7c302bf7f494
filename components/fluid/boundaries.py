"""Where fluid enters or leaves a model."""

from __future__ import annotations

from acausal import (
    Component,
    Equations,
    Input,
    ModelError,
    Total,
    Value,
    Variable,
    actual_stream,
    der,
    in_stream,
)
from components.fluid.ports import THROUGH, FluidPort, as_medium
from components.fluid.properties import properties
from components.fluid.volume import ROUNDING
from components.media import Medium


class _Boundary(Component):
    """Keeps the totals by which `components.balances` checks a run."""

    _contact = THROUGH  # a given flow of zero is a shut end

    def __init__(self, fluid: Medium | str) -> None:
        self.fluid = as_medium(fluid)
        if self.fluid.two_phase:
            self.mass_added = Total(unit="kg", nominal=10, description="refrigerant delivered so far")
        for one in self.fluid.streams:
            total = Total(
                unit="kg", nominal=1e3 * one.nominal, description=f"{one.substance} delivered so far"
            )
            setattr(self, f"{one.substance}_added", total)
        self.energy_added = Total(unit="J", nominal=1e7, description="enthalpy delivered so far")
        self.port = FluidPort(self.fluid, contact=self._contact)

    def equations(self) -> Equations:
        delivered = -self.port.m_flow
        if self.fluid.two_phase:
            yield der(self.mass_added) == delivered
        for one, stream in zip(self.fluid.streams, self.port.carried(), strict=True):
            yield der(getattr(self, f"{one.substance}_added")) == delivered * actual_stream(stream)
        yield der(self.energy_added) == delivered * actual_stream(self.port.h_outflow)


class _Supply(_Boundary):
    """A boundary whose fluid has a given enthalpy `h` or temperature `T`, and a given composition."""

    def __init__(
        self, fluid: Medium | str, h: Value | None, T: Value | None, composition: dict[str, Value]
    ) -> None:
        super().__init__(fluid)
        if h is not None and T is None:
            self.h = Input(h, unit="J/kg", description="enthalpy of what it delivers")
        elif T is not None and h is None:
            self.T = Input(
                T,
                unit="K",
                min=self.fluid.T_min,
                max=self.fluid.T_max,
                hint=f"That is the range of {self.fluid.name}.",
                description="temperature of what it delivers",
            )
        else:
            raise ModelError(
                f"{type(self).__name__} needs either h or T, for the fluid that would flow in from it."
            )
        inputs = self.fluid.composition(composition, getattr(self, "T", None))
        vars(self).update(inputs)
        self._given = tuple(inputs)
        for one in self.fluid.streams:
            if one.name not in inputs:
                # The bound leaves room for round-off in a medium that is given as dry.
                hint = f"No {self.fluid.name} has this {' and '.join(inputs)}."
                setattr(self, one.name, Variable("kg/kg", nominal=one.nominal, min=-1e-9, hint=hint))

    def equations(self) -> Equations:
        yield from super().equations()
        p, T = self.port.p, getattr(self, "T", None)
        carried = self.fluid.carried(p, T, {name: getattr(self, name) for name in self._given})
        for one, stream, amount in zip(self.fluid.streams, self.port.carried(), carried, strict=True):
            yield stream == amount
            if one.name not in self._given:
                yield getattr(self, one.name) == stream
        yield self.port.h_outflow == (
            self.h if T is None else properties(self.fluid).enthalpy(p, T, *carried)
        )


class MassFlowSource(_Supply):
    """Delivers a given flow to what it is connected to.

    Args:
        fluid: A medium, or a refrigerant's name.
        m_flow: The flow, in kg/s; of moist air, that of the dry air. A negative flow is drawn off.
        h, T: The enthalpy in J/kg or the temperature in K of what it delivers. Give one.
        **composition: What the medium carries. For `MoistAir`, one of `RH`, `T_wet_bulb`, `T_dew` and `W`.

    Attributes:
        port: The port.
        mass_added, energy_added: The refrigerant in kg and the enthalpy in J delivered so far.

    Example:
        >>> source = MassFlowSource("R134a", "90 kg/h", T="25 degC")
    """

    def __init__(
        self,
        fluid: Medium | str,
        m_flow: Value,
        h: Value | None = None,
        T: Value | None = None,
        **composition: Value,
    ) -> None:
        self.m_flow = Input(m_flow, unit="kg/s", description="flow that it delivers")
        super().__init__(fluid, h, T, composition)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.port.m_flow == -self.m_flow


class PressureSource(_Supply):
    """Holds its port at a given pressure, and takes or gives any flow.

    Args:
        fluid: A medium, or a refrigerant's name.
        p: The absolute pressure, in Pa.
        h, T: The enthalpy in J/kg or the temperature in K of what it delivers. Give one.
        **composition: What the medium carries. For `MoistAir`, one of `RH`, `T_wet_bulb`, `T_dew` and `W`.

    Attributes:
        port: The port.
        mass_added, energy_added: The refrigerant in kg and the enthalpy in J delivered so far.

    Example:
        >>> from components.media import MoistAir
        >>> outdoors = PressureSource(MoistAir(), "1 bar", T="2 degC", RH=0.85)
    """

    _contact = 1.0

    def __init__(
        self,
        fluid: Medium | str,
        p: Value,
        h: Value | None = None,
        T: Value | None = None,
        **composition: Value,
    ) -> None:
        usual = as_medium(fluid).p_nominal
        self.p = Input(p, unit="Pa", min=0, nominal=usual, description="absolute pressure")
        super().__init__(fluid, h, T, composition)

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.port.p == self.p


class VolumeFlowSink(_Boundary):
    """Draws off a given volume flow, whatever its density, as a compressor does: `m_flow = rho*V_flow`.

    Args:
        fluid: A medium, or a refrigerant's name.
        V_flow: The volume flow, in m³/s.

    Attributes:
        port: The port.

    Example:
        >>> sink = VolumeFlowSink("R134a", "12 m3/h")
    """

    def __init__(self, fluid: Medium | str, V_flow: Value) -> None:
        self.V_flow = Input(V_flow, unit="m3/s", min=0, description="volume flow that it draws")
        super().__init__(fluid)

    def equations(self) -> Equations:
        yield from super().equations()
        h, carried = in_stream(self.port.h_outflow), self.port.carried_in()
        rho = properties(self.fluid).density(self.port.p, h, ROUNDING, *carried)
        yield self.port.m_flow == self.V_flow * rho / self.fluid.gross(*carried)
        yield self.port.h_outflow == h
        for stream, amount in zip(self.port.carried(), carried, strict=True):
            yield stream == amount
