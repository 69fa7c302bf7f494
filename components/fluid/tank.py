"""A tank of water in layers."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate

import casadi as ca
import numpy as np

from acausal import (
    Assembly,
    Component,
    Equations,
    Input,
    ModelError,
    Parameter,
    Total,
    Value,
    Variable,
    actual_stream,
    der,
    in_unit,
    with_defaults,
)
from components.checks import cell_count
from components.fluid.ports import FluidPort
from components.fluid.profile_single_phase import van_leer
from components.fluid.properties import secondary_properties
from components.fluid.volume import as_liquid, bounded_temperature, sealed_or_balanced, start_temperature
from components.media import Medium
from components.regularization import Scalar, select
from components.thermal import HeatPort

# The share of a layer that changes places with the one below in a second, for each kg/m³ that it is heavier.
# Over a heater of 3 kW, layers of 30 l then differ by less than 0.1 K.
_OVERTURN = 10.0
_WATER_EXPANSION = 0.3  # kg/(m³·K); it tells warm from cold in a liquid of constant density
_LEVEL = 1e-4  # differences in enthalpy below this share of its nominal count as none


class _Layer(Component):
    """A fixed mass at one temperature. The tank gives its balance."""

    def __init__(self, medium: Medium, T_start: Value) -> None:
        self._medium = medium
        functions = secondary_properties(medium)
        self.T_start = start_temperature(medium, T_start)
        self.T = bounded_temperature(medium)
        h_start = functions.enthalpy(medium.p_nominal, self.T_start)
        self.h = Variable("J/kg", start=h_start, nominal=functions.h_nominal, description="specific enthalpy")
        self.U = Variable(unit="J", description="internal energy")
        self.heat = HeatPort()

    def equations(self) -> Equations:
        yield self.T == secondary_properties(self._medium).temperature(self._medium.p_nominal, self.h)
        yield self.heat.T == self.T


class StratifiedTank(Component):
    """An upright tank, full of a liquid in layers of equal mass, with ports at chosen heights.

        mass*der(h) = Σ m_flow*h + conduction + overturning + heat.Q_flow - loss

    A port feeds and draws from the layer at its height. The flow between layers carries an enthalpy of second
    order, which keeps the thermocline sharp. A layer that is heavier than the one below mixes with it within
    seconds, so a warm inflow rises. All ports have one pressure, for a closed loop's static heads cancel.

    Args:
        medium: A liquid.
        volume, height: In m³ and m.
        ports: The height of each port above the bottom, in m, by a name of your choice. A port keeps
            its layer if a run changes `height`.
        layers: The number of layers.
        conductance: That of the insulation, in W/K, shared equally by the layers.
        T_ambient: The temperature around the tank, in K.
        T_start: The temperature at the start in K, or one for each layer from the bottom up.

    Attributes:
        ports: The fluid ports, by their names.
        heat: A heat port for each layer from the bottom up, for a heater, a coil or a sensor.
        layers: Each has its `T`.
        T_top, T_bottom, T_mean: In K.
        loss: The heat flow through the insulation, in W.

    Example:
        >>> from components.media import Liquid
        >>> tank = StratifiedTank(Liquid("water"), "300 l", 1.6, {"hot": 1.6, "return": 0.5, "cold": 0})
        >>> tank.layer_at("50 cm")
        3
    """

    def __init__(
        self,
        medium: Medium,
        volume: Value,
        height: Value,
        ports: Mapping[str, Value],
        layers: int = 10,
        *,
        conductance: Value = 0.0,
        T_ambient: Value = 293.15,
        T_start: Value | list[Value] | None = None,
    ) -> None:
        self.fluid = medium = as_liquid(medium, "StratifiedTank")
        count = cell_count(layers, "StratifiedTank")
        if not isinstance(ports, Mapping) or not ports:
            raise ModelError(
                'A StratifiedTank takes its ports by name and height: {"top": 1.5, "bottom": 0}.'
            )
        self.volume = Parameter(volume, unit="m3", min=1e-12, description="volume")
        self.height = Parameter(height, unit="m", min=1e-6, description="height")
        self.conductance = Parameter(conductance, unit="W/K", min=0, description="that of the insulation")
        self.T_ambient = Input(T_ambient, unit="K", nominal=100, min=0, description="temperature around it")
        self.p = Variable(unit="Pa", guess=medium.p_nominal, description="pressure")
        self.loss = Variable(unit="W", description="heat flow through the insulation")
        self.T_mean = Variable(unit="K", description="mean temperature")
        self.energy_added = Total(unit="J", nominal=1e7)

        starts: list[Value]
        if isinstance(T_start, list | tuple | np.ndarray):
            starts = list(T_start)
        else:
            self.T_start = start_temperature(medium, T_start)
            starts = [self.T_start] * count
        if len(starts) != count:
            raise ModelError(f"A StratifiedTank of {count} layers was given {len(starts)} values in T_start.")
        self.layers = [_Layer(medium, T) for T in starts]
        phase = secondary_properties(medium).phase
        self._mass = self.volume / sum(1 / phase(layer.T_start).rho for layer in self.layers)  # of a layer
        self.heat = [layer.heat for layer in self.layers]
        self.T_bottom, self.T_top = self.layers[0].T, self.layers[-1].T
        self.ports = {name: FluidPort(medium, spare=True) for name in ports}
        self._levels = {name: self.layer_at(level) for name, level in ports.items()}
        self.expansion = Variable(unit="m3", description="growth of the liquid since the start")

    def layer_at(self, height: Value) -> int:
        """The number of the layer at a height, from 0 at the bottom.

        Args:
            height: The height above the bottom, in m.
        """
        given, whole = (float(with_defaults(in_unit(z, "m", "a height"))) for z in (height, self.height))
        if not 0 <= given <= whole * (1 + 1e-9):
            raise ModelError(f"A height of {given:g} m is not in the tank. Give one from 0 to {whole:g} m.")
        return min(int(given / whole * len(self.layers) + 1e-9), len(self.layers) - 1)

    def equations(self) -> Equations:
        functions, count = secondary_properties(self.fluid), len(self.layers)
        yield (
            self.expansion
            == self._mass * sum(1 / functions.phase(one.T).rho for one in self.layers) - self.volume
        )
        yield self.T_mean == sum(layer.T for layer in self.layers) / count
        yield self.loss == self.conductance * (self.T_mean - self.T_ambient)
        yield der(self.energy_added) == -self.loss

        work = functions.flow_work(self.p, self.T_mean)
        inflows: list[Scalar] = [0.0] * count
        gains = [one.heat.Q_flow - self.conductance / count * (one.T - self.T_ambient) for one in self.layers]
        for name, port in self.ports.items():
            level = self._levels[name]
            layer = self.layers[level]
            yield port.p == self.p
            yield port.h_outflow == layer.h + work
            inflows[level] += port.m_flow
            gains[level] += port.m_flow * (actual_stream(port.h_outflow) - work)
        upward = [0.0, *self._between_layers(list(accumulate(inflows))), 0.0]
        for layer, gain, from_below, to_above in zip(self.layers, gains, upward, upward[1:], strict=False):
            yield layer.U == self._mass * layer.h
            yield self._mass * der(layer.h) == gain + from_below - to_above

    def assembled_equations(self, assembly: Assembly) -> Equations:
        ports = list(self.ports.values())
        inflow = sum(port.m_flow for port in ports)
        yield sealed_or_balanced(assembly, ports, inflow, self.p - self.fluid.p_nominal)

    def _between_layers(self, rising: list[Scalar]) -> list[Scalar]:
        """The flow of energy from each layer to the one above, given the flow of mass."""
        functions, count = secondary_properties(self.fluid), len(self.layers)
        steps = [above.h - below.h for below, above in zip(self.layers, self.layers[1:], strict=False)]
        inner = [
            van_leer(*pair, _LEVEL * functions.h_nominal) for pair in zip(steps, steps[1:], strict=False)
        ]
        # A layer with a port is stirred by it.
        slopes = [0.0 if i in self._levels.values() else slope for i, slope in enumerate([0.0, *inner, 0.0])]
        area_over_distance = self.volume / self.height**2 * count
        flows = []
        for i, (below, above) in enumerate(zip(self.layers, self.layers[1:], strict=False)):
            h = select(rising[i], below.h + slopes[i] / 2, above.h - slopes[i + 1] / 2)
            k = (functions.phase(below.T).k + functions.phase(above.T).k) / 2
            exchanged = self._mass * _OVERTURN * ca.fmax(self._weight(above.T) - self._weight(below.T), 0)
            flows.append(rising[i] * h + k * area_over_distance * (below.T - above.T) - exchanged * steps[i])
        return flows

    def _weight(self, T: Scalar) -> Scalar:
        """The density, as far as it decides which of two layers sinks."""
        if ca.depends_on(ca.SX(self.fluid.density(self.fluid.p_nominal, T)), T):
            return secondary_properties(self.fluid).phase(T).rho
        return -_WATER_EXPANSION * T
