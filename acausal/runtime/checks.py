"""Whether a solved point can be accepted: it must be finite, and within its bounds."""

from __future__ import annotations

import numpy as np

from acausal.errors import SolverError
from acausal.messages import listing, warn
from acausal.program.functions import Array
from acausal.program.kernel import BOUND_SLACK
from acausal.runtime.idas import Window
from acausal.runtime.point import Point, instant
from acausal.runtime.switches import flags_at

RANGE_ADVICE = "Check the values that drive it, or widen its bounds."
_SPOT_CHECKS = 4  # in a window, of results that call fluid properties or other shared functions
_HALVINGS = 20  # of the interval in which a fault sets in
_JUMP = 1e-9  # an input that changes by less than this share of itself has not jumped
_MOST_VALUES = 12  # in a message


def where(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in list(values.items())[:_MOST_VALUES])


def quoted_equation(point: Point, row: int) -> str:
    """A row of `Program.equations`, and the values in it."""
    source, names = point.program.explain(row)
    values = {name: v for name, v in zip(names, point.values(names).tolist(), strict=True) if np.isfinite(v)}
    return f"{listing([source])}\n" + (f"There {where(values)}. " if values else "")


def not_finite(point: Point) -> str | None:
    """The first equation that gives NaN or infinity at `point`, if any does."""
    broken = np.flatnonzero(~np.isfinite(point.program.equations(*point.arguments)))
    if not broken.size:
        return None
    return (
        f"This equation gives NaN or infinity:\n{quoted_equation(point, broken[0])}"
        "Look for a root or logarithm of a negative number, or a division by zero, "
        "and guard it with casadi.fmax."
    )


def out_of_range(point: Point) -> str | None:
    """The first variable that is outside its declared bounds, if any is."""
    value, low, high, margin = point.program.limits(*point.arguments).reshape(4, -1)
    for k in np.flatnonzero(margin < -BOUND_SLACK):
        variable = point.program.limited[k]
        unit = "" if variable.unit in (None, "", "1") else f" {variable.unit}"
        return (
            f"'{variable.name}' is {value[k]:.6g}{unit}, outside its range of "
            f"{low[k]:.6g} to {high[k]:.6g}{unit}. {variable.advice(RANGE_ADVICE)}"
        )
    return None


def fault(point: Point) -> str | None:
    """Why a solved point cannot be accepted, if it cannot."""
    return not_finite(point) or out_of_range(point)


def require_sound(point: Point) -> None:
    if message := fault(point):
        raise SolverError(message, point.t)


def warn_of_impulses(before: Point, after: Point) -> None:
    """Where index reduction has differentiated an input, its jump would move a finite amount in no time."""
    orders, names = before.program.input_orders, before.settings.input_names
    if len(orders) == len(names) or after.program.input_orders != orders:
        return
    old, new = before.arguments.u, after.arguments.u
    for k, (i, order) in enumerate(orders):
        if (i, order + 1) in orders:
            drift = abs(old[orders.index((i, order + 1))]) * instant(after.t)
            if abs(new[k] - old[k]) > drift + _JUMP * max(abs(old[k]), abs(new[k])):
                what, cure = ("The slope of ", "smooth signal") if order else ("", "Ramp")
                warn(
                    f"{what}'{names[i]}' jumps, and the model needs its rate of change, which is then "
                    "infinite. What flows in that instant is missing from the result. "
                    f"Give it a {cure}, or put a lag or a resistance after it."
                )


def limit_margins(window: Window, rows: np.ndarray) -> Array:
    """Row by limit: how far the variable is from being a fault, as a share of its size."""
    table = window.start.along(window.start.program.limits, window.times[rows], window.ys[rows])
    return table.reshape(len(rows), 4, -1)[:, 3] + BOUND_SLACK


def sound_until(window: Window, until: float) -> tuple[float, SolverError | None]:
    """How much of a window before `until` can be kept, and the error that ends it early."""
    start, rows = window.start, np.flatnonzero(window.times <= until)[1:]
    if not rows.size:
        return until, None
    is_alarmed = start.program.limited and (window.alarm("beyond").any() or window.alarm("near").any())
    faulty = rows[(limit_margins(window, rows) < 0).any(axis=1)] if is_alarmed else rows[:0]
    unwatched = start.program.unwatched

    def broken(rows: np.ndarray) -> np.ndarray:
        return rows[~np.isfinite(start.along(unwatched, window.times[rows], window.ys[rows])).all(axis=1)]

    if not unwatched.has_calls or broken(rows[:: -1 - len(rows) // _SPOT_CHECKS]).size:
        faulty = np.union1d(faulty, broken(rows))
    if not faulty.size:
        return until, None
    bad = window.point(faulty[0])
    # Within the tolerance of its switch, a flag may not yet guard what it should.
    if until < window.times[-1] and not fault(flags_at(bad)):
        return bad.t, None
    return bad.t, _onset(window.point(faulty[0] - 1), bad)


def _onset(good: Point, bad: Point) -> SolverError:
    """The error for a fault that sets in between two neighboring points, timed by bisection."""
    message = fault(bad)
    for _ in range(_HALVINGS):
        middle = bad.at(t=(good.t + bad.t) / 2, y=(good.y + bad.y) / 2)
        if found := fault(middle):
            bad, message = middle, found
        else:
            good = middle
    return SolverError(str(message), bad.t)
