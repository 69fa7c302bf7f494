"""Says why a solve failed, in the modeller's own names."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence

import casadi as ca
import numpy as np

from acausal.compiler.dependence import SINGULAR_ADVICE
from acausal.compiler.flat import Equation, Source, listing, quoted
from acausal.errors import AcausalWarning, SolverError
from acausal.language.graph import Rewriter, column
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.newton import Unsolved
from acausal.solvers.system import Point, System

# How far, as a share of its size, a variable may pass its bound before that is an error and not solver noise.
_BOUND_SLACK = 1e-3
_PARTIAL = {ca.OP_SQRT, ca.OP_LOG, ca.OP_LOG1P, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_DIV, ca.OP_INV, ca.OP_EXP}
_PARTIAL |= {ca.OP_ASIN, ca.OP_ACOS, ca.OP_ACOSH, ca.OP_ATANH, ca.OP_FMOD, ca.OP_CALL}
_SPOT_CHECKS = 4  # in a window, of results that call fluid properties or other shared functions


def warn(message: str) -> None:
    """Warn at the line that called the framework, so that each such line is told once."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") in ("acausal.solvers", "acausal.studies"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AcausalWarning, stacklevel=level)


def _values_in(equation: Equation, point: Point) -> dict[str, float]:
    flat = point.system.structure.constraints.reduced.flat
    symbols = [*flat.unknowns, *flat.derivative.values(), *flat.inputs, *flat.parameters, *flat.discretes]
    names = [symbol.name for symbol in symbols if symbol.key in set(equation.symbols)]
    return dict(zip(names, point.values(names).tolist(), strict=True))


def _where(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in list(values.items())[:12])


def not_finite(point: Point) -> str | None:
    """The first equation that gives NaN or infinity at `point`, if any does."""
    system = point.system
    dae = system.dae
    equations = [assignment.equation for assignment in dae.assignments] + dae.equations
    function = system.cached(
        "every equation", lambda: system.function(column([*(a.value for a in dae.assignments), dae.alg]))
    )
    broken = np.flatnonzero(~np.isfinite(function(*point.arguments)))
    if not broken.size:
        return None
    equation = equations[broken[0]]
    values = {name: value for name, value in _values_in(equation, point).items() if np.isfinite(value)}
    return (
        f"This equation gives NaN or infinity:\n{listing([equation.source])}\n"
        + (f"There {_where(values)}. " if values else "")
        + "Look for a root or logarithm of a negative number, or a division by zero, "
        + "and guard it with casadi.fmax."
    )


def unsolved(failure: Unsolved, point: Point, sources: Sequence[Source]) -> str:
    """`sources` are those of the rows of the failed problem."""
    system = point.system
    point = point.at(y=failure.y[: system.ny])
    columns = failure.columns[failure.columns < system.ny]
    if failure.why == "nan" and (message := not_finite(point)):
        return message
    guess, _, low, high = system.hints(point)
    names = quoted([system.unknowns[j].name for j in columns])
    table = listing([sources[row] for row in failure.rows])
    for j in (j for j in columns if point.y[j] in (low[j], high[j]) and failure.why == "stuck"):
        symbol = system.unknowns[j]
        span = f"{low[j]:.6g} to {high[j]:.6g} {symbol.unit or ''}".rstrip()
        advice = symbol.hint or "Check the values that drive it, or widen its bounds."
        return f"'{symbol.name}' would have to leave its range of {span} to satisfy:\n{table}\n{advice}"
    last = _where({system.unknowns[j].name: point.y[j] for j in columns})
    if failure.why == "singular":
        return f"The equations for {names} are numerically singular at {last}:\n{table}\n{SINGULAR_ADVICE}"
    advice = "Check that they have one" + (
        ", and give these variables a guess." if np.isnan(guess[columns]).any() else "."
    )
    problem = (
        "give NaN, or have an infinite slope,"
        if failure.why == "nan"
        else "have no solution that could be found,"
    )
    return f"These equations for {names} {problem} near {last}:\n{table}\n{advice}"


def first_out_of_range(point: Point, times: Array, ys: Array) -> tuple[int, str] | None:
    """The first of these points at which a variable is outside its declared bounds, and what to say."""
    system, limits = point.system, point.system.flat.limits
    if not limits or not len(times):
        return None

    def parts() -> list:
        nominals = [0 if limit.symbol.nominal is None else limit.symbol.nominal for limit in limits]
        return [*(k.value for k in limits), *(k.low for k in limits), *(k.high for k in limits), *nominals]

    function = system.cached("limits", lambda: system.function(column(parts())))
    u = point.settings.levels(times, system.input_orders, before=times[0] > point.t or point.before)
    table = function.over(len(times), times[:, None], ys, point.settings.p, u, point.d).reshape(
        len(times), 4, -1
    )
    value, low, high, nominal = table.transpose(1, 0, 2)
    slack = _BOUND_SLACK * np.where(nominal != 0, np.abs(nominal), np.maximum(np.abs(value), 1e-2))
    rows, which = np.nonzero((value < low - slack) | (value > high + slack))
    if not rows.size:
        return None
    i, k = rows[0], which[0]
    symbol = limits[k].symbol
    unit = f" {symbol.unit}" if symbol.unit else ""
    return int(i), (
        f"'{symbol.name}' is {value[i, k]:.6g}{unit}, "
        f"outside its range of {low[i, k]:.6g} to {high[i, k]:.6g}{unit}. "
        + (symbol.hint or "Check the values that drive it, or widen its bounds.")
    )


def fault(point: Point) -> str | None:
    """Why a solved point cannot be accepted, if it cannot."""
    outside = first_out_of_range(point, np.array([point.t]), point.y[None])
    return not_finite(point) or (outside[1] if outside else None)


def _unwatched(system: System) -> list[tuple[Buffered, bool]]:
    """The variables that may turn NaN unnoticed, as no rate depends on them; and whether they are costly."""
    dae = system.dae
    needed = {key for equation in dae.equations for key in equation.symbols}
    needed |= {system.flat.derivative[state].key for state in dae.states}
    partial = []
    for assignment in reversed(dae.assignments):
        if assignment.symbol.key in needed:
            needed.update(assignment.equation.symbols)
        elif _operations(assignment.equation.residual) & _PARTIAL:
            partial.append(assignment.value)
    function = system.function(column(partial))
    return [(function, bool(function.function.find_functions()))] if partial else []


def _operations(expression: ca.SX) -> set[int]:
    found: set[int] = set()
    Rewriter(lambda op, _: found.add(op), lambda *_: found.add(ca.OP_CALL))(expression)
    return found


def first_faulty(point: Point, times: Array, ys: Array) -> int | None:
    """The first of these points after `point` that has a variable out of bounds or not finite."""
    if not len(times):
        return None
    system, outside = point.system, first_out_of_range(point, times, ys)
    first = [outside[0]] if outside else []

    def broken(function: Buffered, rows: slice) -> list[int]:
        t = times[rows]
        u = point.settings.levels(t, system.input_orders, before=True)
        values = function.over(len(t), t[:, None], ys[rows], point.settings.p, u, point.d)
        return np.flatnonzero(~np.isfinite(values).all(axis=1))[:1].tolist()

    for function, costly in system.cached("unwatched", lambda: _unwatched(system)):
        if not costly or broken(function, slice(None, None, -1 - len(times) // _SPOT_CHECKS)):
            first += broken(function, slice(None))
    return min(first, default=None)


def onset(good: Point, bad: Point) -> SolverError:
    """The error for a fault that sets in between two neighboring points, timed by bisection."""
    message = fault(bad)
    for _ in range(20):
        middle = bad.at(t=(good.t + bad.t) / 2, y=(good.y + bad.y) / 2)
        if found := fault(middle):
            bad, message = middle, found
        else:
            good = middle
    return SolverError(str(message), bad.t)


def fastest(point: Point) -> str:
    """The states that change fastest for their size, which is where a stalled run is in trouble."""
    system = point.system
    rates = system.kernel.unscaled(point)[0](point.y)[: system.nx]
    order = np.argsort(-np.abs(rates) / np.fmax(np.abs(point.y), system.sizes(point))[: system.nx])[:3]
    return ", ".join(f"'{system.unknowns[j].name}' = {point.y[j]:.6g} at {rates[j]:.3g} per s" for j in order)
