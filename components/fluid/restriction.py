"""The base of valves and losses."""

from __future__ import annotations

import casadi as ca

from acausal import in_stream, valid_in
from components.fluid.ports import THROUGH, TIGHT, Passage, as_medium
from components.fluid.properties import properties
from components.fluid.volume import ROUNDING
from components.media import Medium
from components.regularization import Scalar, clip, select, signed_power, smooth_max, smooth_min

#: The share of a shut valve's size that gives a pressure to fluid trapped between two of them.
LEAKAGE = 1e-12
#: The drop in Pa below which a gas's flow is linear in it. A damper in a duct works at a few Pa.
DP_SMALL_OF_GAS = 1.0

_UNCHOKED = 1e-4  # the share that never chokes, so that the flow still decides the pressure behind a valve
# A liquid has no range of pressure that would show a flow forced through a shut valve.
_LARGEST_DROP = 1e8  # Pa
_FORCED = "A flow is forced through a valve that is shut or far too small. Stop it, or add a ReliefValve."


class Restriction(Passage):
    """A passage whose flow follows the drop in pressure. A subclass adds the equation for that.

    Args:
        fluid: A medium, or a refrigerant's name.
        opening: How far it stands open at rest, from 0 to 1. A sensor beside it reads the more open side.

    Attributes:
        p_upstream, h_upstream, rho: The state of what enters, in Pa, J/kg and kg/m³.
        m_gross: `m_flow` with what it carries on top, such as the water in air, in kg/s.

    Example:
        >>> from components.regularization import signed_power
        >>> class Orifice(Restriction):
        ...     def equations(self):
        ...         yield from super().equations()
        ...         yield self.m_gross == 1e-6 * ca.sqrt(2 * self.rho) * signed_power(self.dp, 0.5, 100)
    """

    def __init__(self, fluid: Medium | str, *, opening: Scalar = 1.0) -> None:
        self.fluid = as_medium(fluid)
        super().__init__(self.fluid, contact=TIGHT + THROUGH * ca.fmax(opening, 0))
        a, b = self.port_a, self.port_b
        self.p_upstream = ca.fmax(a.p, b.p)
        self.h_upstream = select(self.dp, in_stream(a.h_outflow), in_stream(b.h_outflow))
        carried = self.carried_upstream()
        self.rho = properties(self.fluid).density(self.p_upstream, self.h_upstream, ROUNDING, *carried)
        self.m_gross = self.m_flow * self.fluid.gross(*carried)

    def carried_upstream(self) -> list[Scalar]:
        """What enters with the flow besides its enthalpy, in the order of the medium's `streams`."""
        pairs = zip(self.port_a.carried_in(), self.port_b.carried_in(), strict=True)
        return [select(self.dp, a, b) for a, b in pairs]


def choked_root(part: Restriction, dp_small: Scalar, FL: Scalar, xT: Scalar) -> Scalar:
    """`Y*sqrt(dp)` with its sign, and with `dp` held at the drop that chokes the flow (IEC 60534-2-1).

    A liquid chokes at `FL**2*(p - FF*p_vapor)`, and a vapor at `xT*p*gamma/1.4`. Two phases take both flows,
    weighted by the upstream void fraction. An incompressible medium neither expands nor chokes.
    """

    def root(dp: Scalar) -> Scalar:
        return signed_power(dp, 0.5, dp_small)

    functions = properties(part.fluid)
    if not functions.compressible:
        return root(valid_in(part.dp, -_LARGEST_DROP, _LARGEST_DROP, "the drop in pressure", "Pa", _FORCED))
    void, flashing, sonic = functions.choking(part.p_upstream, part.h_upstream, *part.carried_upstream())
    flashing, sonic = FL**2 * flashing, xT * sonic
    dp_liquid = smooth_max(smooth_min(part.dp, flashing, flashing / 20), -flashing, flashing / 20)
    dp_vapor = clip(part.dp, -sonic, sonic)  # no corner: the flow arrives there level
    expansion = 1 - ca.fabs(dp_vapor) / (3 * sonic)
    choked = (1 - void) * root(dp_liquid) + void * expansion * root(dp_vapor)
    return choked + _UNCHOKED * (root(part.dp) - choked)


def is_gas(fluid: Medium | str) -> bool:
    """Whether it is compressible and never boils, as air."""
    return not as_medium(fluid).two_phase and properties(fluid).compressible
