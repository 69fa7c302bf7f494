"""Vessels: one well-mixed volume, and two that separate the phases."""

from __future__ import annotations

import warnings

from acausal import AcausalWarning, Assembly, Equations, Value, Variable
from components.fluid.ports import FluidPort, as_refrigerant
from components.fluid.restriction import Restriction
from components.fluid.start import Start
from components.fluid.valves import CheckValve, ReliefValve
from components.fluid.volume import ROUNDING, Volume
from components.media import Fluid, Medium
from components.regularization import Scalar, clip, smooth_step
from components.thermal import HeatPort

# A port draws one phase alone until less than this share of the volume holds it. Then it draws both.
_PORT_HEIGHT = 0.05


class MixingVolume(Volume):
    """A stirred vessel with the balances of a `Volume`. Any number of parts may join a port.

    Args:
        fluid: A medium, or a refrigerant's name.
        volume: The volume, in m³.
        start: Its first state; see `Volume`.
        rounding: The void fraction up to which a refrigerant's density is rounded at the bubble line.

    Attributes:
        port_a, port_b: Both deliver the mixture.
        heat: A heat port at the temperature of the contents.
        p, T, mass: In Pa, K and kg.
        level: The liquid's share of the volume.

    Example:
        >>> from components.media import Liquid
        >>> buffer = MixingVolume(Liquid("water"), "150 l", Start(T="35 degC"))
    """

    def __init__(
        self, fluid: Medium | str, volume: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        super().__init__(fluid, volume, start, rounding)
        self.volume = self.V
        self.mass = Variable(unit="kg", description="what it holds")
        self.level = Variable(unit="1", description="the liquid's share of the volume")
        self.port_a = FluidPort(self.fluid, spare=True)
        self.port_b = FluidPort(self.fluid, spare=True)
        self.heat = HeatPort()

    def outflows(self) -> tuple[Scalar, Scalar]:
        """The enthalpies that leave through ports a and b."""
        return self.h, self.h

    def equations(self) -> Equations:
        yield from self.balances([self.port_a, self.port_b], self.heat.Q_flow)
        yield self.mass == self.M
        yield self.level == 1 - self.void
        yield self.heat.T == self.T
        for port, h in zip((self.port_a, self.port_b), self.outflows(), strict=True):
            yield port.h_outflow == h

    def h_top(self) -> Scalar:
        """The enthalpy at the top: the vapor's, until the vessel is nearly full."""
        return self.h + smooth_step(self.void, 0, _PORT_HEIGHT) * (1 - clip(self.x, 0, 1)) * self.mixture.h_lg

    def h_bottom(self) -> Scalar:
        """The enthalpy at the bottom: the liquid's, until the vessel is nearly dry."""
        return self.h - smooth_step(self.level, 0, _PORT_HEIGHT) * clip(self.x, 0, 1) * self.mixture.h_lg


class _Separator(MixingVolume):
    """A vessel of refrigerant whose ports draw one phase."""

    def __init__(
        self, fluid: Fluid | str, volume: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        super().__init__(as_refrigerant(fluid, type(self).__name__), volume, start, rounding)


class Receiver(_Separator):
    """A vessel that delivers liquid until it runs dry.

    What meets at one port mixes outside the vessel. To draw vapor off a feed, use a `FlashTank`.

    Args:
        fluid: A `Fluid`, or its name.
        volume: The volume, in m³.
        start: Its first state; see `Volume`.
        rounding: The void fraction up to which a refrigerant's density is rounded at the bubble line.

    Attributes:
        port_a, port_b: At the top, and at the bottom.
        heat: A heat port at the temperature of the contents.
        p, T, mass: In Pa, K and kg.
        level: The liquid's share of the volume.

    Example:
        >>> receiver = Receiver("R134a", "4 l", Start(T="20 degC", x=0.05))
    """

    def outflows(self) -> tuple[Scalar, Scalar]:
        return self.h_top(), self.h_bottom()

    def assembled_equations(self, assembly: Assembly) -> Equations:
        yield from super().assembled_equations(assembly)
        if self._is_used_as_flash_tank(assembly):
            path = next(path for path, part in assembly.parts.items() if part is self)
            warnings.warn(
                f"A valve feeds '{path}' at a port from which another draws. What meets there mixes outside "
                "the vessel, and is not parted into vapor and liquid. Feed the inlet of a FlashTank instead.",
                AcausalWarning,
                stacklevel=2,
            )

    def _is_used_as_flash_tank(self, assembly: Assembly) -> bool:
        """Vapor is drawn off the top, and a throttled feed shares a port with a draw."""
        valves = [part for part in assembly.parts.values() if isinstance(part, Restriction)]
        feeds = [valve.port_b for valve in valves if not isinstance(valve, CheckValve)]
        draws = [valve.port_a for valve in valves if not isinstance(valve, ReliefValve)]

        def meets(port: FluidPort, others: list[FluidPort]) -> bool:
            return any(assembly.meet(port, other) for other in others)

        return meets(self.port_a, draws) and any(
            meets(port, feeds) and meets(port, draws) for port in (self.port_a, self.port_b)
        )


class Accumulator(_Separator):
    """A vessel that delivers vapor until it fills up.

    Args:
        fluid: A `Fluid`, or its name.
        volume: The volume, in m³.
        start: Its first state; see `Volume`.
        rounding: The void fraction up to which a refrigerant's density is rounded at the bubble line.

    Attributes:
        port_a, port_b: Both at the top.
        heat: A heat port at the temperature of the contents.
        p, T, mass: In Pa, K and kg.
        level: The liquid's share of the volume.

    Example:
        >>> accumulator = Accumulator("R134a", "2 l", Start(T="20 degC", x=0.5))
    """

    def outflows(self) -> tuple[Scalar, Scalar]:
        top = self.h_top()
        return top, top


class FlashTank(Receiver):
    """A vessel that parts its feed into saturated vapor and saturated liquid.

    Args:
        fluid: A `Fluid`, or its name.
        volume: The volume, in m³.
        start: Its first state; see `Volume`.
        rounding: The void fraction up to which a refrigerant's density is rounded at the bubble line.

    Attributes:
        inlet: The feed, above the liquid. It is also `port_a`.
        liquid: At the bottom. It is also `port_b`.
        vapor: At the top.
        heat: A heat port at the temperature of the contents.
        p, T, mass: In Pa, K and kg.
        level: The liquid's share of the volume.

    Example:
        >>> tank = FlashTank("R134a", "3 l", Start(T="10 degC", x=0.05))
    """

    def __init__(
        self, fluid: Fluid | str, volume: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        super().__init__(fluid, volume, start, rounding)
        self.inlet, self.liquid = self.port_a, self.port_b
        self.vapor = FluidPort(self.fluid)

    def balances(self, ports: list[FluidPort], Q_flow: Scalar, kinetic: Scalar = 0.0) -> Equations:
        yield from super().balances([*ports, self.vapor], Q_flow, kinetic)
        yield self.vapor.h_outflow == self.h_top()
