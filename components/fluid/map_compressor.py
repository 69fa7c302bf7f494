"""A compressor that follows its maker's map."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import casadi as ca

from acausal import AcausalWarning, Equations, ModelError, Parameter, Value, Variable
from components.datasheets import CompressorMap
from components.fluid.compressors import Compressor
from components.fluid.ports import as_refrigerant
from components.fluid.properties import refrigerant_properties
from components.media import Fluid
from components.regularization import Scalar, clip, smooth_max

_USUAL_RANGES = {"T_evap_range": (243.15, 288.15), "T_cond_range": (293.15, 338.15)}
_LEAST_LIFT = 10.0  # K; a map's ranges enclose corners where the discharge would be below the suction
_EFFICIENCIES = 0.1, 0.95


class MapCompressor(Compressor):
    """A compressor whose flow and power come from its maker's map.

    A map at several speeds is interpolated. Beyond its speeds, and for a map at one speed, flow and power go
    in proportion to `speed`. Away from the rated suction state (Dabiri and Rice 1981):

        m_flow = m_map * (1 + correction * (rho_suction / rho_rated - 1))
        power = m_flow * dh_isentropic / efficiency

    where `efficiency` is the map's own at the same dew temperatures. Beyond the map's ranges it keeps the
    volume flow and the efficiency of the nearest point, less the share `clearance` of the flow for each
    further unit of pressure ratio.

    Args:
        fluid: A refrigerant, or its name.
        map: What `read_compressor_map` returns. It must state its speed, and its superheat or suction
            temperature.
        speed: An input, in rev/s. By default the map's own.
        correction: The share of a change in suction density that the flow follows.
        heat_loss: The share of the power that does not reach the refrigerant.
        clearance: See above.
        T_evap_range, T_cond_range: The least and the greatest dew temperature at which to trust the map,
            in K. By default the map's own.
        flow_factor: Multiplies the map's flow at the same efficiency. It is for calibration.
        power_factor: Multiplies the power at the same flow. It is for calibration.

    Attributes:
        port_a, port_b: Suction and discharge.
        m_flow: In kg/s.
        power: Drawn, in W.
        T_evap, T_cond: The dew temperatures at the two ports, in K.
        efficiency: Isentropic power over power drawn.
        outside: How far the dew temperatures are beyond the map's ranges, in K.

    Example:
        >>> scroll = CompressorMap(
        ...     [0.03, 1e-3] + [0] * 8, [900, -10, 40] + [0] * 7, superheat=10, speed="50 Hz",
        ...     T_evap_range=("-20 degC", "15 degC"), T_cond_range=("25 degC", "65 degC"),
        ... )
        >>> compressor = MapCompressor("R290", scroll, speed="2400 rpm", heat_loss=0.05)
    """

    def __init__(
        self,
        fluid: Fluid | str,
        map: CompressorMap,
        speed: Value | None = None,
        *,
        correction: Value = 0.75,
        heat_loss: Value = 0.0,
        clearance: Value = 0.03,
        T_evap_range: tuple[Value, Value] | None = None,
        T_cond_range: tuple[Value, Value] | None = None,
        flow_factor: Value = 1.0,
        power_factor: Value = 1.0,
    ) -> None:
        fluid = as_refrigerant(fluid, "MapCompressor")
        self._map = _completed(map, T_evap_range=T_evap_range, T_cond_range=T_cond_range)
        self.speed_rated = Parameter(
            self._map.speed or 0.0, unit="rev/s", min=1e-6, description="the speed at which the map is rated"
        )
        self.correction = Parameter(
            correction, min=0, max=1, description="share of density that the flow follows"
        )
        self.heat_loss = Parameter(
            heat_loss, min=0, max=1, description="share of the power lost by the shell"
        )
        self.clearance = Parameter(clearance, min=0, max=1, description="flow lost per ratio beyond the map")
        self.flow_factor = Parameter(flow_factor, min=0, description="factor on the map's mass flow")
        self.power_factor = Parameter(
            power_factor, min=0.1, description="factor on the power at the same flow"
        )
        self.T_evap = Variable(unit="K", description="dew temperature at the suction")
        self.T_cond = Variable(unit="K", description="dew temperature at the discharge")
        self.efficiency = Variable(unit="1", description="isentropic power over power drawn")
        self.outside = Variable(unit="delta_K", description="distance beyond the map's ranges")
        super().__init__(fluid, self.speed_rated if speed is None else speed)
        self._check_fluid()

    def equations(self) -> Equations:
        yield from super().equations()
        fluid, properties = self.fluid, refrigerant_properties(self.fluid)
        yield self.T_evap == properties.T_sat(self.port_a.p, 1.0)
        yield self.T_cond == properties.T_sat(self.port_b.p, 1.0)
        speeds = self._map.speed_range
        mapped_speed = clip(self.speed, *speeds) if speeds else None
        T_evap, T_cond = self._nearest(self.T_evap, self.T_cond, mapped_speed)
        yield self.outside == ca.fmax(ca.fabs(T_evap - self.T_evap), ca.fabs(T_cond - self.T_cond))

        V_flow, efficiency, ratio = self._rated(T_evap, T_cond, mapped_speed)
        p = clip(self.port_a.p, fluid.p_min / 10, 0.99 * fluid.p_crit)
        rho_rated = properties.density(p, self._rated_suction(p), 0.0)
        rho = rho_rated + self.correction * (self.rho_suction - rho_rated)
        filling = smooth_max(1 - self.clearance * ca.fmax(self.pressure_ratio - ratio, 0), 0, 0.05)
        share = self.speed / (self.speed_rated if mapped_speed is None else mapped_speed)
        delivered = self.flow_factor * filling * rho * ca.fmax(V_flow, 0) * share
        yield self.m_flow == delivered
        yield self.efficiency == clip(efficiency, *_EFFICIENCIES) / self.power_factor
        yield self.power == delivered * self.dh_isentropic / self.efficiency
        yield self.dh == (1 - self.heat_loss) * self.dh_isentropic / self.efficiency

    def _ranges(self, speed: Scalar | None) -> tuple[tuple[Scalar, Scalar], tuple[Scalar, Scalar]]:
        evap, cond = self._map.range_at("T_evap_range", speed), self._map.range_at("T_cond_range", speed)
        assert evap and cond
        return evap, cond

    def _nearest(self, T_evap: Scalar, T_cond: Scalar, speed: Scalar | None) -> tuple[Scalar, Scalar]:
        evap, cond = self._ranges(speed)
        highest = ca.fmin(cond[1], self.fluid.T_crit - 1)
        T_evap = clip(T_evap, ca.fmax(evap[0], self.fluid.T_min + 1), ca.fmin(evap[1], highest - _LEAST_LIFT))
        return T_evap, clip(T_cond, ca.fmax(cond[0], T_evap + _LEAST_LIFT), highest)

    def _rated_suction(self, p: Scalar) -> Scalar:
        dew = self.fluid.T_sat(p)
        T = self._map.suction_temperature or dew + self._map.superheat
        return self.fluid.h_pT(p, ca.fmax(T, dew + 1e-3))

    def _rated(self, T_evap: Scalar, T_cond: Scalar, speed: Scalar | None) -> tuple[Scalar, Scalar, Scalar]:
        """The map's volume flow, overall isentropic efficiency and pressure ratio."""
        p, p_out = self.fluid.p_sat(T_evap), self.fluid.p_sat(T_cond)
        h = self._rated_suction(p)
        suction = self.fluid.state(p, h)
        m_flow = self._map.mass_flow(T_evap, T_cond, speed)
        power = ca.fmax(self._map.power(T_evap, T_cond, speed), 1e-9)
        return m_flow / suction.rho, m_flow * (self.fluid.h_ps(p_out, suction.s) - h) / power, p_out / p

    def _check_fluid(self) -> None:
        """A wrong unit or fluid would otherwise hide behind the limits of the efficiency."""
        speed = self._map.speed
        evap, cond = self._ranges(speed)
        T_evap, T_cond = map(float, self._nearest(sum(evap) / 2, sum(cond) / 2, speed))
        efficiency = float(self._rated(T_evap, T_cond, speed)[1])
        if not 2 * _EFFICIENCIES[0] < efficiency < _EFFICIENCIES[1]:
            raise ModelError(
                f"With {self.fluid.name}, the compressor's map has an isentropic efficiency of "
                f"{efficiency:.2g} from {T_evap:.0f} to {T_cond:.0f} K. "
                "Check its units, its refrigerant and its ranges."
            )
        stated = self._map.refrigerant
        if stated is not None and _name_of(stated) != self.fluid.name:
            warnings.warn(
                f"The compressor's map is for {stated}, but it runs on {self.fluid.name}. "
                "Its mass flow and power are taken as they stand.",
                AcausalWarning,
                stacklevel=3,
            )


def _name_of(refrigerant: str) -> str:
    try:
        return Fluid(refrigerant).name
    except ModelError:
        return refrigerant


def _completed(map: CompressorMap, **ranges: tuple[Value, Value] | None) -> CompressorMap:
    """The map with all that the model needs to know of its rating."""
    if not isinstance(map, CompressorMap):
        raise ModelError(f"MapCompressor was given {map!r:.80}. Give it what read_compressor_map returns.")
    if map.superheat is None and map.suction_temperature is None:
        raise ModelError(
            "The compressor's map does not say at which suction state it was rated. "
            "Give superheat= or suction_temperature= where it is read."
        )
    if map.speed is None:
        raise ModelError(
            "The compressor's map does not say at which speed it was rated. Give speed= where it is read."
        )
    chosen: dict[str, Any] = {name: given or getattr(map, name) for name, given in ranges.items()}
    for name, (low, high) in _USUAL_RANGES.items():
        if chosen[name] is None:
            chosen[name] = low, high
            warnings.warn(
                f"The compressor's map states no {name}, so it is trusted from {low - 273.15:.0f} to "
                f"{high - 273.15:.0f} °C. Give MapCompressor the maker's {name}.",
                AcausalWarning,
                stacklevel=3,
            )
    overridden: dict[str, Any] = {name: None for name, given in ranges.items() if given}
    return replace(map, **chosen, speeds=tuple(replace(one, **overridden) for one in map.speeds))
