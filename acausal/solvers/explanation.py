"""Says why a solve failed, in the modeller's own names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acausal.compiler.dependence import SINGULAR_ADVICE
from acausal.compiler.flat import Equation, Source, listing, quoted
from acausal.language.graph import column
from acausal.solvers.buffers import Array
from acausal.solvers.newton import Unsolved
from acausal.solvers.system import Point

# How far, as a share of its size, a variable may pass its bound before that is an error and not solver noise.
_BOUND_SLACK = 1e-3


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
        + "Look for a root or logarithm of a negative number, or a division by zero, and guard it with casadi.fmax."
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
        return (
            f"'{symbol.name}' would have to leave its range of {low[j]:.6g} to {high[j]:.6g} {symbol.unit or ''}".rstrip()
            + f" to satisfy:\n{table}\n{symbol.hint or 'Check the values that drive it, or widen its bounds.'}"
        )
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
        f"'{symbol.name}' is {value[i, k]:.6g}{unit}, outside its range of {low[i, k]:.6g} to {high[i, k]:.6g}{unit}. "
        + (symbol.hint or "Check the values that drive it, or widen its bounds.")
    )


def fault(point: Point) -> str | None:
    """Why a solved point cannot be accepted, if it cannot."""
    outside = first_out_of_range(point, np.array([point.t]), point.y[None])
    return not_finite(point) or (outside[1] if outside else None)


def fastest(point: Point) -> str:
    """The states that change fastest for their size, which is where a stalled run is in trouble."""
    system = point.system
    rates = system.kernel.unscaled(point)[0](point.y)[: system.nx]
    order = np.argsort(-np.abs(rates) / np.fmax(np.abs(point.y), system.sizes(point))[: system.nx])[:3]
    return ", ".join(f"'{system.unknowns[j].name}' = {point.y[j]:.6g} at {rates[j]:.3g} per s" for j in order)
