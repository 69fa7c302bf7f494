"""The operators of the language. Each marks its argument in the graph, and flattening gives it meaning."""

from __future__ import annotations

from typing import Any

import casadi as ca
from casadi import SX

from acausal.errors import ModelError
from acausal.language.graph import Rewriter, call, entries
from acausal.language.symbols import declaration_of
from acausal.language.variables import Stream

DER, IN_STREAM, ACTUAL_STREAM = "acausal_der", "acausal_in_stream", "acausal_actual_stream"

_argument = SX.sym("x")
_MARKERS = {
    name: ca.Function(name, [_argument], [_argument], {"never_inline": True})
    for name in (DER, IN_STREAM, ACTUAL_STREAM)
}


def der(expression: Any) -> SX:
    """The time derivative. What is inside stays whole: `der(m*u)` makes `m*u` the state.

    Args:
        expression: A variable, or any expression.

    Example:
        >>> x = Variable(start=1)
        >>> decay = der(x) == -x
    """
    if isinstance(expression, SX) and expression.is_scalar(True) and not expression.is_constant():
        return call(_MARKERS[DER], [expression])[0]
    value = ca.densify(SX(expression))
    rates = [SX(0) if entry.is_constant() else _MARKERS[DER](entry) for entry in entries(ca.vec(value))]
    return ca.reshape(ca.vertcat(*rates), value.shape)


def in_stream(variable: Stream) -> SX:
    """What the flow would carry into the component: the mixture of what the other ports deliver.

    Args:
        variable: A `Stream` of one of the component's ports.

    Example:
        >>> h_outflow = Stream(unit="J/kg")
        >>> h_entering = in_stream(h_outflow)
    """
    return _mark_stream(IN_STREAM, variable)


def actual_stream(variable: Stream) -> SX:
    """What the flow does carry through a port: `in_stream(variable)` on inflow, `variable` on outflow.

    Args:
        variable: A `Stream` of one of the component's ports.

    Example:
        >>> m_flow, h_outflow = Flow(unit="kg/s"), Stream(unit="J/kg")
        >>> H_flow = m_flow * actual_stream(h_outflow)
    """
    return _mark_stream(ACTUAL_STREAM, variable)


def _mark_stream(marker: str, variable: Any) -> SX:
    is_symbol = isinstance(variable, SX) and variable.is_scalar() and variable.is_symbolic()
    if not is_symbol or not isinstance(declaration_of(variable), Stream):
        raise ModelError(
            f"{marker.removeprefix('acausal_')}() takes a port's Stream variable, such as port.h_outflow. "
            "Declare the variable with Stream(), and pass it by itself."
        )
    return call(_MARKERS[marker], [variable])[0]


def no_event(expression: Any) -> SX:
    """The same value, but its comparisons are not located as events.

    Args:
        expression: One that is continuous where its comparisons switch.

    Example:
        >>> dp = Variable(unit="Pa")
        >>> forward = no_event((dp > 0) * dp)
    """

    def without_comparison(op: int, arguments: list[SX]) -> SX | None:
        if op == ca.OP_LT:
            return is_positive(arguments[1] - arguments[0])
        if op in (ca.OP_EQ, ca.OP_NE):
            differs = ca.fabs(ca.sign(arguments[0] - arguments[1]))
            return differs if op == ca.OP_NE else 1 - differs
        return 1 - is_positive(arguments[0] - arguments[1]) if op == ca.OP_LE else None

    value = ca.densify(SX(expression))
    rewrite = Rewriter(dict.fromkeys([ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE], without_comparison))
    return ca.reshape(ca.vertcat(*rewrite.each(entries(ca.vec(value)))), value.shape)


def is_positive(expression: SX) -> SX:
    """`expression > 0`, spelled so that flattening sees no comparison."""
    return ca.fmax(ca.sign(expression), 0)
