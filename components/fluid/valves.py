"""Valves sized by Kv or Cv, with flashing and choked flow (IEC 60534-2-1; CANDU course, section 7.8.3)."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import casadi as ca

from acausal import Equations, Input, ModelError, Parameter, Shared, Value, Variable
from components.checks import one_of
from components.fluid.expansion import Restriction
from components.fluid.ports import Medium
from components.media import Fluid
from components.regularization import (
    Scalar,
    clip,
    rounded_power,
    signed_power,
    smooth_max,
    smooth_min,
    smooth_step,
)

# Kv is the flow in m³/h of water at 15 °C, 999.1 kg/m³, under a drop of 1 bar. Cv is in US gal/min at 1 psi.
_AREA_PER_KV = (999.1 / 1e5) ** 0.5 / 3600
_KV_PER_CV = 0.86498
_GPM = 0.2271247  # in m³/h; written out, it shows that Cv's unit has been converted
_SEAT = 0.02  # the stroke within which a curved characteristic is led to zero
_LEAKAGE = 1e-12  # the share of Kv that gives a pressure to fluid trapped between two shut valves
_UNCHOKED = 1e-4  # the share that never chokes, so that the flow still decides the pressure behind the valve


class _SizedValve(Restriction):
    """`m_flow = share*Kv*N*Y*sqrt(rho*dp)`, with `dp` held at the drop that chokes the valve.

    A liquid chokes at `FL**2*(p - FF*p_vapor)`, and a vapor at `xT*p*gamma/1.4`. Two phases take both flows,
    weighted by the upstream void fraction. A `Liquid` or `Air` neither expands nor chokes.
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        leakage: Value = _LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value = 200.0,
    ) -> None:
        if Cv is not None and Kv is None:
            self.Cv = Parameter(Cv, unit="gpm", min=0)
            Kv = _GPM * self.Cv / (_GPM / _KV_PER_CV)
        elif Cv is not None or Kv is None:
            raise ModelError(f"{type(self).__name__} needs either Kv, in m³/h, or Cv, in US gal/min.")
        self.Kv = Parameter(Kv, unit="m3/h", min=0)
        self.leakage = Parameter(leakage, min=0, max=1)
        self.FL = Parameter(FL, min=0.1, max=1)
        self.xT = Parameter(xT, min=0.01, max=1)
        self.dp_small = Parameter(dp_small, unit="Pa", min=1e-6)
        self.share = Variable(unit="1")  # of Kv, that is open
        super().__init__(fluid)

    def lift(self) -> Scalar:
        """The open share of Kv, leakage apart."""
        return 1.0

    def equations(self) -> Equations:
        yield from super().equations()
        yield self.share == self.leakage + (1 - self.leakage) * self.lift()
        yield self.m_flow == self.share * self.Kv * _AREA_PER_KV * ca.sqrt(self.rho) * self._root_of_drop()

    def _root_of_drop(self) -> Scalar:
        def root(dp: Scalar) -> Scalar:
            return signed_power(dp, 0.5, self.dp_small)

        if not isinstance(self.fluid, Fluid):
            return root(self.dp)
        void, flashing, sonic = _choking(self.fluid)(self.p_upstream, self.h_upstream)
        flashing, sonic = self.FL**2 * flashing, self.xT * sonic
        dp_liquid = smooth_max(smooth_min(self.dp, flashing, flashing / 20), -flashing, flashing / 20)
        dp_vapor = clip(self.dp, -sonic, sonic)  # no corner: the flow arrives there level
        expansion = 1 - ca.fabs(dp_vapor) / (3 * sonic)
        choked = (1 - void) * root(dp_liquid) + void * expansion * root(dp_vapor)
        return choked + _UNCHOKED * (root(self.dp) - choked)


@lru_cache(maxsize=32)
def _choking(fluid: Fluid) -> Shared[tuple[Scalar, Scalar, Scalar]]:
    """The upstream void fraction, and the drops that choke liquid and vapor where FL and xT are 1."""

    def limits(p: Scalar, h: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        p = ca.fmax(p, fluid.p_min / 10)
        state = fluid.state(p, h)
        x = clip(state.x, 0, 1)
        void = x * state.liquid.rho / (x * state.liquid.rho + (1 - x) * state.vapor.rho)
        p_vapor = clip(fluid.p_sat(state.liquid.T, 0.0), fluid.p_min / 100, p)
        FF = 0.96 - 0.28 * ca.sqrt(p_vapor / fluid.p_crit)
        # The isentropic exponent (cp/cv in an ideal gas) jumps at the dew line, so it is read just off it.
        vapor = fluid.state(p, ca.fmax(h, state.saturation.vapor.h + 1e-3 * fluid.h_nominal))
        gamma = ca.fmax(vapor.rho * vapor.a**2 / p, 0.5)
        return void, p - FF * p_vapor, p * gamma / 1.4

    return Shared(limits, "choking")


class Valve(_SizedValve):
    """A control valve whose stroke is `opening`. At 0 only the share `leakage` of Kv is left.

    `characteristic` is "linear", "equal-percentage" (`rangeability**(opening - 1)`), "quick-opening"
    (`sqrt(opening)`), or a function from the stroke to the share of Kv. `FL` and `xT` are the maker's factors
    for choked liquid and vapor; `FL**2` is the recovery coefficient.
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
        leakage: Value = _LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value = 200.0,
    ) -> None:
        self.rangeability = Parameter(rangeability, min=1)
        self.opening = Input(opening, unit="1", min=0, max=1)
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

    def lift(self) -> Scalar:
        return self._lift


class CheckValve(_SizedValve):
    """Passes flow from port a to port b. It starts to open at `dp_crack`, and is open `dp_band` later.

    It leaks more than a shut `Valve`, so that fluid trapped between the two keeps the pressure before it.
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
        dp_small: Value = 200.0,
    ) -> None:
        self.dp_crack = Parameter(dp_crack, unit="Pa", min=0)
        self.dp_band = Parameter(dp_band, unit="Pa", min=1e-3)
        super().__init__(fluid, Kv, Cv, leakage=leakage, FL=FL, xT=xT, dp_small=dp_small)

    def lift(self) -> Scalar:
        return smooth_step(self.dp - self.dp_crack, 0, self.dp_band)


class ReliefValve(_SizedValve):
    """Starts to open as port a reaches the absolute pressure `p_set`, whatever the back pressure.

    It is fully open at `(1 + overpressure)*p_set`, closes along the same curve, and lets nothing flow back.
    """

    def __init__(
        self,
        fluid: Medium | str,
        Kv: Value | None = None,
        Cv: Value | None = None,
        *,
        p_set: Value,
        overpressure: Value = 0.1,
        leakage: Value = _LEAKAGE,
        FL: Value = 0.9,
        xT: Value = 0.7,
        dp_small: Value = 200.0,
    ) -> None:
        self.p_set = Parameter(p_set, unit="Pa", min=1)
        self.overpressure = Parameter(overpressure, min=1e-4)
        super().__init__(fluid, Kv, Cv, leakage=leakage, FL=FL, xT=xT, dp_small=dp_small)

    def lift(self) -> Scalar:
        forward = smooth_step(self.dp, 0, 10 * self.dp_small)
        return forward * smooth_step(self.port_a.p / self.p_set - 1, 0, self.overpressure)
