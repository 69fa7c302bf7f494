"""Vessels: one well-mixed volume, and two that separate the phases."""

from __future__ import annotations

from acausal import Equations, Value, Variable
from components.fluid.ports import FluidPort
from components.fluid.start import Start
from components.fluid.volume import ROUNDING, Volume
from components.media import Fluid
from components.regularization import Scalar, clip, smooth_step
from components.thermal import HeatPort

# A port draws one phase alone until less than this share of the volume holds it. Then it draws both.
_PORT_HEIGHT = 0.05


class MixingVolume(Volume):
    """Both ports deliver the mixture, and `heat` is at its temperature. Any number of parts may join a port.

    `level` is the liquid's share of the volume.
    """

    def __init__(
        self, fluid: Fluid | str, volume: Value, start: Start | None = None, rounding: Value = ROUNDING
    ) -> None:
        super().__init__(fluid, volume, start, rounding)
        self.volume = self.V
        self.mass = Variable(unit="kg")
        self.level = Variable(unit="1")
        self.port_a = FluidPort(self.fluid)
        self.port_b = FluidPort(self.fluid)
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
        return self.h + smooth_step(self.void, 0, _PORT_HEIGHT) * (1 - clip(self.x, 0, 1)) * self.mixture.h_lg

    def h_bottom(self) -> Scalar:
        return self.h - smooth_step(self.level, 0, _PORT_HEIGHT) * clip(self.x, 0, 1) * self.mixture.h_lg


class Receiver(MixingVolume):
    """Port a is at the top and port b at the bottom, so it delivers liquid until it runs dry."""

    def outflows(self) -> tuple[Scalar, Scalar]:
        return self.h_top(), self.h_bottom()


class Accumulator(MixingVolume):
    """Both ports are at the top, so it delivers vapor until it fills up."""

    def outflows(self) -> tuple[Scalar, Scalar]:
        top = self.h_top()
        return top, top
