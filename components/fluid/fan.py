"""A fan, by its curve and the fan laws."""

from __future__ import annotations

from collections.abc import Sequence

from acausal import Equations, ModelError, Parameter, Value, Variable, to_number
from components.fluid.face import GRAVITY
from components.fluid.properties import one_phase
from components.fluid.pumps import Pump
from components.media import Medium

_STANDARD_AIR = 1.2  # kg/m³, to which makers refer their curves


class Fan(Pump):
    """Blows from `port_a` to `port_b`. With n = speed/speed_nominal, and the curve P in air of 1.2 kg/m³,

        pressure_rise = rho/1.2*n**2*P(V_flow/n)

    so that flow, pressure and power go as the speed to the powers 1, 2 and 3. The power warms the air.
    Left of a curve's peak the pressure stays nearly level: there is no stall.

    Args:
        medium: `Air`, `MoistAir` or a gas of your own.
        V_nominal, dp_nominal: Its best point, in m³/s and Pa. Give these or `curve`.
        curve: (flow, pressure rise) pairs, in m³/s and Pa, through which a parabola is fitted.
        speed_nominal: The speed of that point or curve, in rev/s.
        speed: The shaft's speed, in rev/s. By default the nominal one.
        efficiency: `V_flow*pressure_rise/power` at the best point.
        shutoff: The pressure at no flow over the nominal one, where there is no curve.
        resistance: The loss of the stopped fan at the nominal flow, as a share of the nominal pressure.

    Attributes:
        port_a, port_b: Inlet and outlet.
        m_flow, V_flow, pressure_rise, power: In kg/s, m³/s, Pa and W.

    Example:
        >>> from components.media import Air
        >>> fan = Fan(Air(), V_nominal="4000 m3/h", dp_nominal=40, speed_nominal="700 rpm")
    """

    _rho_rated = _STANDARD_AIR

    def __init__(
        self,
        medium: Medium,
        V_nominal: Value | None = None,
        dp_nominal: Value | None = None,
        *,
        curve: Sequence[tuple[Value, Value]] | None = None,
        speed_nominal: Value = 15.0,
        speed: Value | None = None,
        efficiency: Value = 0.4,
        shutoff: Value = 1.6,
        resistance: Value | None = None,
    ) -> None:
        head_nominal, weight = None, _STANDARD_AIR * GRAVITY
        if curve is None and V_nominal is not None and dp_nominal is not None:
            self.dp_nominal = Parameter(dp_nominal, unit="Pa", min=1e-6, description="rise at the best point")
            head_nominal = self.dp_nominal / weight
        elif curve is not None and V_nominal is None and dp_nominal is None:
            curve = [
                (flow, to_number(rise, "Pa", "A fan's pressure") / weight) for flow, rise in _pairs(curve)
            ]
        else:
            raise ModelError("Fan needs either V_nominal and dp_nominal, or a curve.")
        self.pressure_rise = Variable(unit="Pa", description="pressure at b less that at a")
        super().__init__(
            one_phase(medium, "Fan", "A refrigerant takes a compressor or a Pump."),
            V_nominal,
            head_nominal,
            curve=curve,
            speed_nominal=speed_nominal,
            speed=speed,
            efficiency=efficiency,
            shutoff=shutoff,
            resistance=resistance,
        )

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.pressure_rise == -self.dp


def _pairs(curve: Sequence[tuple[Value, Value]]) -> list[tuple[Value, Value]]:
    try:
        return [(flow, rise) for flow, rise in curve]
    except (TypeError, ValueError):
        raise ModelError(f"A fan's curve is {curve!r:.80}. Give a list of (flow, pressure) pairs.") from None
