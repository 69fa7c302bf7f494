"""Valves that send a flow one way or another."""

from __future__ import annotations

from typing import Any

from acausal import Component, Equations, Input, Parameter, Value, connect
from components.fluid.ports import FluidPort, as_medium
from components.fluid.restriction import LEAKAGE
from components.fluid.valves import Valve
from components.media import Medium


class FourWayValve(Component):
    """The reversing valve of a heat pump: four `Valve`s that open in pairs. It passes no heat.

    At position 0 it heats: the discharge goes indoors, and the suction comes from outdoors. At 1 it cools
    or defrosts. In between all four ways are partly open, so that the two sides equalize.

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: That of an open way from the discharge, in m³/h.
        position: From 0 to 1. It may jump.
        Kv_suction: That of an open way to the suction, in m³/h. By default `Kv`.
        leakage: The share of its Kv that a shut way keeps.

    Attributes:
        discharge, suction: The ports to the compressor's discharge and to its suction.
        indoor, outdoor: The ports to the two exchangers.
        to_indoor, to_outdoor, from_indoor, from_outdoor: The four ways, each with its `m_flow` and `dp`.

    Example:
        >>> valve = FourWayValve("R290", Kv=4, position=0)
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value,
        position: Value = 0.0,
        *,
        Kv_suction: Value | None = None,
        leakage: Value = LEAKAGE,
    ) -> None:
        self.fluid = fluid = as_medium(fluid)
        self.Kv = Parameter(Kv, unit="m3/h", min=0, description="size of a way from the discharge")
        self.Kv_suction = Parameter(
            self.Kv if Kv_suction is None else Kv_suction,
            "m3/h",
            min=0,
            description="size of a way to the suction",
        )
        self.leakage = Parameter(leakage, min=0, max=1, description="share of Kv that a shut way keeps")
        self.position = Input(position, unit="1", min=0, max=1, description="0 heats, 1 cools")
        self.discharge, self.suction = FluidPort(fluid), FluidPort(fluid)
        self.indoor, self.outdoor = FluidPort(fluid), FluidPort(fluid)

        heating, cooling = 1 - self.position, self.position
        self.to_indoor = Valve(fluid, self.Kv, opening=heating, leakage=self.leakage)
        self.to_outdoor = Valve(fluid, self.Kv, opening=cooling, leakage=self.leakage)
        self.from_indoor = Valve(fluid, self.Kv_suction, opening=cooling, leakage=self.leakage)
        self.from_outdoor = Valve(fluid, self.Kv_suction, opening=heating, leakage=self.leakage)

    def equations(self) -> Equations:
        yield connect(self.discharge, self.to_indoor.port_a, self.to_outdoor.port_a)
        yield connect(self.suction, self.from_indoor.port_b, self.from_outdoor.port_b)
        yield connect(self.indoor, self.to_indoor.port_b, self.from_indoor.port_a)
        yield connect(self.outdoor, self.to_outdoor.port_b, self.from_outdoor.port_a)


class ThreeWayValve(Component):
    """Mixes two flows or diverts one: two `Valve`s on one stem, of which one opens as the other shuts.

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: That of the open way from `through`, in m³/h.
        position: At 1 `common` is joined to `through`, and at 0 to `bypass`.
        Kv_bypass: That of the open way from `bypass`, in m³/h. By default `Kv`.
        **valve: Further keywords of both `Valve`s, such as `characteristic` and `leakage`.

    Attributes:
        common, through, bypass: The ports, which makers mark AB, A and B.
        through_way, bypass_way: The two ways. Their `m_flow` is positive towards `common`.

    Example:
        >>> from components.media import Liquid
        >>> mixer = ThreeWayValve(Liquid("water"), Kv=4, position=0.7)
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value,
        position: Value = 1.0,
        *,
        Kv_bypass: Value | None = None,
        **valve: Any,
    ) -> None:
        self.fluid = fluid = as_medium(fluid)
        self.Kv = Parameter(Kv, unit="m3/h", min=0, description="size of the way through")
        self.Kv_bypass = Parameter(
            self.Kv if Kv_bypass is None else Kv_bypass, "m3/h", min=0, description="size of the bypass"
        )
        self.position = Input(position, unit="1", min=0, max=1, description="1 through, 0 bypass")
        self.common, self.through, self.bypass = FluidPort(fluid), FluidPort(fluid), FluidPort(fluid)
        self.through_way = Valve(fluid, self.Kv, opening=self.position, **valve)
        self.bypass_way = Valve(fluid, self.Kv_bypass, opening=1 - self.position, **valve)

    def equations(self) -> Equations:
        yield connect(self.through, self.through_way.port_a)
        yield connect(self.bypass, self.bypass_way.port_a)
        yield connect(self.common, self.through_way.port_b, self.bypass_way.port_b)
