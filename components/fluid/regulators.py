"""Valves that hold up the pressure before them, by a spring."""

from __future__ import annotations

from typing import Any

from acausal import Input, ModelError, Value
from components.fluid.ports import as_refrigerant
from components.fluid.valves import SizedValve
from components.media import Fluid, Medium
from components.regularization import Scalar, smooth_min, smooth_step

_CORNER = 0.05  # the share of the band over which each end of the stroke is rounded


class BackPressureRegulator(SizedValve):
    """Throttles so that the pressure at `port_a` does not fall below a set one. It flows as a `Valve` does.

        share = (port_a.p - p_set)/band, from 0 to 1

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: The flow of water at a drop of 1 bar when open, in m³/h. Give this or `Cv`.
        Cv: The same at 1 psi, in US gal/min.
        p_set: The absolute pressure up to which it is shut, in Pa.
        band: The further pressure that opens it fully, in Pa. By default 5 % of the set one.
        **valve: `leakage`, `FL`, `xT` and `dp_small`, as for a `Valve`.

    Attributes:
        port_a, port_b: Inlet and outlet.
        m_flow, dp: The flow in kg/s and the drop in Pa.
        share: The share of Kv that is open.

    Example:
        >>> regulator = BackPressureRegulator("R744", Kv=0.1, p_set="90 bar", band="4 bar")
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        p_set: Value,
        band: Value | None = None,
        **valve: Any,
    ) -> None:
        self.p_set = Input(p_set, unit="Pa", min=1, description="pressure at which it starts to open")
        band = 0.05 * self.p_set if band is None else band
        self.band = Input(band, unit="Pa", min=1e-3, description="further pressure that opens it fully")
        super().__init__(fluid, Kv, Cv, **valve)

    def lift(self) -> Scalar:
        stroke = (self.port_a.p - self.p_set) / self.band
        return smooth_min(stroke * smooth_step(stroke, 0, _CORNER), 1, _CORNER)


class EvaporatingPressureRegulator(BackPressureRegulator):
    """A `BackPressureRegulator` behind an evaporator, which keeps it warmer than the common suction.

    Args:
        fluid: A `Fluid`, or its name.
        Kv: The flow of water at a drop of 1 bar when open, in m³/h. Give this or `Cv`.
        Cv: The same at 1 psi, in US gal/min.
        T_set: The dew point up to which it is shut, in K. Give this or `p_set`.
        p_set: The absolute pressure up to which it is shut, in Pa.
        band: The further pressure that opens it fully, in Pa.
        **valve: `leakage`, `FL`, `xT` and `dp_small`, as for a `Valve`.

    Attributes:
        port_a, port_b: From the evaporator, and to the suction line.
        m_flow, dp: The flow in kg/s and the drop in Pa.
        share: The share of Kv that is open.

    Example:
        >>> regulator = EvaporatingPressureRegulator("R134a", Kv=2.5, T_set="0 degC")
    """

    def __init__(
        self,
        fluid: Fluid | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        T_set: Value | None = None,
        p_set: Value | None = None,
        band: Value = 5e4,
        **valve: Any,
    ) -> None:
        fluid = as_refrigerant(fluid, "EvaporatingPressureRegulator")
        if T_set is not None and p_set is None:
            hint = f"{fluid.name} evaporates only there."
            self.T_set = Input(
                T_set, "K", min=fluid.T_min, max=fluid.T_crit, hint=hint, description="dew point"
            )
            p_set = fluid.p_sat(self.T_set)
        elif T_set is not None or p_set is None:
            raise ModelError("EvaporatingPressureRegulator needs either T_set or p_set.")
        super().__init__(fluid, Kv, Cv, p_set=p_set, band=band, **valve)
