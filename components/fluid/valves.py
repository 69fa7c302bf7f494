"""Valves sized by Kv or Cv, with flashing and choked flow (IEC 60534-2-1; CANDU course, section 7.8.3)."""

from __future__ import annotations

from collections.abc import Callable

import casadi as ca

from acausal import Equations, Input, ModelError, Parameter, Value, Variable
from components.checks import one_of
from components.fluid.restriction import DP_SMALL_OF_GAS, LEAKAGE, Restriction, choked_root, is_gas
from components.media import Medium
from components.regularization import Scalar, clip, rounded_power, smooth_step

# Kv is the flow in m³/h of water at 15 °C, 999.1 kg/m³, under a drop of 1 bar. Cv is in US gal/min at 1 psi.
_AREA_PER_KV = (999.1 / 1e5) ** 0.5 / 3600
_KV_PER_CV = 0.86498
_GPM = 0.2271247  # in m³/h; written out, it shows that Cv's unit has been converted
_DP_SMALL = 200.0  # Pa
_SEAT = 0.02  # the stroke within which a curved characteristic is led to zero


class SizedValve(Restriction):
    """`m_flow = share*Kv*N*Y*sqrt(rho*dp)`, with `dp` held at the drop that chokes the valve."""

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        leakage: Value = LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value | None = None,
    ) -> None:
        if Cv is not None and Kv is None:
            self.Cv = Parameter(Cv, unit="gpm", min=0)
            Kv = _GPM * self.Cv / (_GPM / _KV_PER_CV)
        elif Cv is not None or Kv is None:
            raise ModelError(f"{type(self).__name__} needs either Kv, in m³/h, or Cv, in US gal/min.")
        self.Kv = Parameter(Kv, unit="m3/h", min=0, description="flow of water under 1 bar")
        self.leakage = Parameter(leakage, min=0, max=1)
        self.FL = Parameter(FL, min=0.1, max=1)
        self.xT = Parameter(xT, min=0.01, max=1)
        if dp_small is None:
            dp_small = DP_SMALL_OF_GAS if is_gas(fluid) else _DP_SMALL
        self.dp_small = Parameter(dp_small, unit="Pa", min=1e-6)
        self.share = Variable(unit="1", description="the share of Kv that is open")
        super().__init__(fluid, opening=self.opening_at_rest())

    def opening_at_rest(self) -> Scalar:
        """A valve that the flow opens is shut then."""
        return 0.0

    def lift(self) -> Scalar:
        """The open share of Kv, leakage apart."""
        return 1.0

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.share == self.leakage + (1 - self.leakage) * self.lift()
        root = choked_root(self, self.dp_small, self.FL, self.xT)
        yield self.m_gross == self.share * self.Kv * _AREA_PER_KV * ca.sqrt(self.rho) * root


class Valve(SizedValve):
    """A control or shut-off valve, for flow in either direction (IEC 60534-2-1).

        m_flow = share*Kv*N*Y*sqrt(rho*dp)

    `dp` is held at the drop that chokes it: `FL**2*(p - FF*p_vapor)` for a refrigerant's liquid, and
    `xT*p*gamma/1.4` for a vapor or a gas, whose expansion factor `Y` falls to 2/3 there.

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: The flow of water at a drop of 1 bar when open, in m³/h. Give this or `Cv`.
        Cv: The same at 1 psi, in US gal/min.
        opening: The stroke, from 0 to 1.
        characteristic: "linear", "equal-percentage" (`rangeability**(opening - 1)`), "quick-opening"
            (`sqrt(opening)`), or a function from the stroke to the share of Kv.
        rangeability: The ratio of the largest to the smallest equal-percentage share.
        leakage: The share of Kv that is left when it is shut.
        FL, xT: The maker's factors for choked liquid and vapor.
        dp_small: The drop, in Pa, below which the flow is linear in it. By default 200, or 1 for a gas.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        share: The share of Kv that is open.

    Example:
        >>> valve = Valve("R134a", Kv=0.25, opening=0.5)
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        opening: Value = 1.0,
        characteristic: str | Callable[[Scalar], Scalar] = "linear",
        rangeability: Value = 50.0,
        leakage: Value = LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value | None = None,
    ) -> None:
        self.rangeability = Parameter(rangeability, min=1)
        self.opening = Input(opening, unit="1", min=0, max=1, description="stroke")
        super().__init__(fluid, Kv, Cv, leakage=leakage, FL=FL, xT=xT, dp_small=dp_small)

        stroke = clip(self.opening, 0, 1)
        named = {
            "linear": stroke,
            "equal-percentage": self.rangeability ** (stroke - 1) * smooth_step(stroke, 0, _SEAT),
            "quick-opening": rounded_power(stroke, 0.5, _SEAT),
        }
        if callable(characteristic):
            self._lift = characteristic(stroke)
        else:
            self._lift = named[one_of(characteristic, list(named), "A Valve's characteristic")]

    def opening_at_rest(self) -> Scalar:
        return self.opening

    def lift(self) -> Scalar:
        return self._lift


class CheckValve(SizedValve):
    """A valve that passes flow from `port_a` to `port_b` only.

    It opens from `dp_crack` to `dp_crack + dp_band`, and then flows as a `Valve` does. It leaks more than a
    shut `Valve`, so that fluid trapped between the two keeps the pressure before it.

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: The flow of water at a drop of 1 bar when open, in m³/h. Give this or `Cv`.
        Cv: The same at 1 psi, in US gal/min.
        dp_crack: The drop at which it starts to open, in Pa.
        dp_band: The further drop that opens it fully, in Pa.
        leakage: The share of Kv that is left when it is shut.
        FL, xT: The maker's factors for choked liquid and vapor.
        dp_small: The drop, in Pa, below which the flow is linear in it. By default 200, or 1 for a gas.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        share: The share of Kv that is open.

    Example:
        >>> check = CheckValve("R134a", Kv=0.6, dp_crack="0.05 bar")
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        dp_crack: Value = 0.0,
        dp_band: Value = 2e3,
        leakage: Value = 1e-9,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value | None = None,
    ) -> None:
        self.dp_crack = Parameter(dp_crack, unit="Pa", min=0)
        self.dp_band = Parameter(dp_band, unit="Pa", min=1e-3)
        super().__init__(fluid, Kv, Cv, leakage=leakage, FL=FL, xT=xT, dp_small=dp_small)

    def lift(self) -> Scalar:
        return smooth_step(self.dp - self.dp_crack, 0, self.dp_band)


class ReliefValve(SizedValve):
    """A valve that opens as `port_a` reaches a set pressure, whatever the back pressure.

    It flows as a `Valve` does, closes along the same curve, and lets nothing flow back.

    Args:
        fluid: A medium, or a refrigerant's name.
        Kv: The flow of water at a drop of 1 bar when open, in m³/h. Give this or `Cv`.
        Cv: The same at 1 psi, in US gal/min.
        p_set: The absolute pressure at which it starts to open, in Pa.
        overpressure: It is fully open at `(1 + overpressure)*p_set`.
        leakage: The share of Kv that is left when it is shut.
        FL, xT: The maker's factors for choked liquid and vapor.
        dp_small: The drop, in Pa, below which the flow is linear in it. By default 200, or 1 for a gas.

    Attributes:
        port_a, port_b: The ports.
        m_flow, dp: The flow in kg/s and the drop in Pa, from `port_a` to `port_b`.
        share: The share of Kv that is open.

    Example:
        >>> relief = ReliefValve("R134a", Kv=2, p_set="25 bar")
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        p_set: Value,
        overpressure: Value = 0.1,
        leakage: Value = LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value | None = None,
    ) -> None:
        self.p_set = Parameter(p_set, unit="Pa", min=1)
        self.overpressure = Parameter(overpressure, min=1e-4)
        super().__init__(fluid, Kv, Cv, leakage=leakage, FL=FL, xT=xT, dp_small=dp_small)

    def lift(self) -> Scalar:
        forward = smooth_step(self.dp, 0, 10 * self.dp_small)
        return forward * smooth_step(self.port_a.p / self.p_set - 1, 0, self.overpressure)
