"""One call of IDAS, over one window of time in which no flag changes."""

from __future__ import annotations

import io
import time
from contextlib import redirect_stderr
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from acausal.compiler.scaling import ARGUMENTS
from acausal.solvers import progress
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.switches import gaps
from acausal.solvers.system import Kernel, Point

# Where in every window the driver restarts and looks for events, whatever the output times.
# Their spacing is uneven, so that no oscillation can hide between them.
_STEPS = 1 + 0.3 * np.sin(np.arange(48) ** 2)
MONITOR = np.concatenate([[0], np.cumsum(_STEPS) / _STEPS.sum()])
MONITOR[-1] = 1.0

MOST_STEPS = 10_000  # between two points of a window
_KEPT_INTEGRATORS = 24


@dataclass(frozen=True)
class Method:
    """How IDAS is asked to integrate."""

    rtol: float
    max_order: int = 5
    test_algebraic: bool = True
    find_start: bool = True
    clock: float = 1.0


@dataclass
class Window:
    """The solution from `start` on, at each of `times` that was reached."""

    start: Point
    times: Array
    ys: Array
    monitor: np.ndarray  # which rows are at the `MONITOR` points
    violation: Array  # grows once a step has ended beyond a switch
    failure: str | None
    steps: int

    def point(self, row: int) -> Point:
        return (
            self.start.at(t=float(self.times[row]), y=self.ys[row].copy(), before=True) if row else self.start
        )


def integrate(start: Point, stop: float, inner: Array, method: Method, sizes: Array, slack: Array) -> Window:
    """From a consistent point to `stop`. `inner` are the output times and the signals' corners on the way."""
    system, settings = start.system, start.settings
    kernel, nx, length = system.kernel, system.nx, stop - start.t
    own = start.t + length * MONITOR
    own[-1] = stop
    times, first = np.unique(np.concatenate([own, inner]), return_index=True)
    fractions = np.concatenate([MONITOR, (inner - start.t) / length])[first]
    # IDAS cannot stop twice within round-off, so such times share one point.
    distinct = np.diff(fractions, prepend=-1.0) > 1e-13
    distinct[1] = True
    grid, column = fractions[distinct], np.cumsum(distinct) - 1

    residual, slopes = kernel.unscaled(start)
    largest = np.zeros(system.ny)
    np.maximum.at(largest, kernel.rows, np.nan_to_num(np.abs(slopes(start.y))) * sizes[kernel.columns])
    factors = 2 ** -np.round(np.log2(np.where(largest > 0, largest, 1)))[nx:]
    located = ~system.scheduled
    coarseness = min(method.rtol / 1e-4, 1)  # the steps need only follow a comparison, not integrate it well
    weights = coarseness / np.maximum(gaps(start)[1][located], 1) if kernel.located else []
    speed = np.abs(np.nan_to_num(residual(start.y)[:nx]) / (sizes + np.abs(start.y))[:nx]).max(initial=1e-300)
    first_step = min(method.rtol / speed / length, 1e-3 / length, 1e-4)

    integrator = _integrator(
        kernel, grid[1:], method, 8.0 ** np.floor(np.log(max(first_step, 1e-30)) / np.log(8))
    )
    x0, z0, p, u = integrator.inputs[:4]
    x0[:nx], z0[:] = np.split(start.y / sizes, [nx])
    clock = [start.t, length, method.clock]
    p[:] = np.concatenate(
        [clock, kernel.constants(settings.p), start.d, sizes, factors, weights, slack[located]]
    )
    ends = times[distinct]
    u[:] = settings.pieces((ends[:-1] + ends[1:]) / 2).ravel()
    progress.follow(ends, integrator.outputs[0])
    began = time.perf_counter()
    failure = _run(integrator)
    system.seconds += time.perf_counter() - began

    xs, zs, integrals = (output.reshape(len(grid) - 1, -1) for output in integrator.outputs[:3])
    ys = np.vstack([start.y, np.hstack([xs[:, :nx], zs]) * sizes])
    good = np.append(np.isfinite(xs).all(axis=1) & np.isfinite(zs).all(axis=1), False)
    reached = int(np.searchsorted(column, good.argmin(), side="right"))
    if reached < len(times) and failure is None:
        failure = "The solution is not finite."
    violation = np.append(0, integrals[:, -1]) if kernel.located else np.zeros(len(grid))
    monitor = np.searchsorted(times, own)
    rows = column[:reached]
    steps = int(integrator.stats().get("nsteps", 0))
    return Window(
        start, times[:reached], ys[rows], monitor[monitor < reached], violation[rows], failure, steps
    )


def _run(integrator: Buffered) -> str | None:
    """What the solver said, if it failed. Points that it did not reach stay NaN."""
    for output in integrator.outputs:
        output[:] = np.nan
    said = io.StringIO()
    try:
        with redirect_stderr(said):
            integrator.run()
    except (RuntimeError, SystemError) as error:
        text = f"{said.getvalue()[-2000:]}{error}"
        if "KeyboardInterrupt" in said.getvalue() + text or isinstance(error.__cause__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        return text
    if "KeyboardInterrupt" in said.getvalue():
        raise KeyboardInterrupt
    return None


def _integrator(kernel: Kernel, grid: Array, method: Method, first_step: float) -> Buffered:
    key = grid.tobytes(), method, first_step
    integrator = kernel.integrators.pop(key, None) or Buffered(_build(kernel, grid, method, first_step))
    kernel.integrators[key] = integrator
    if len(kernel.integrators) > _KEPT_INTEGRATORS:
        del kernel.integrators[next(iter(kernel.integrators))]
    return integrator


def _build(kernel: Kernel, grid: Array, method: Method, first_step: float) -> ca.Function:
    if kernel.idas is None:
        kernel.idas = _functions(kernel)
    whole, cache = kernel.idas
    options: dict[str, Any] = {
        "reltol": method.rtol,
        "abstol": method.rtol,
        "max_multistep_order": method.max_order,
        "max_num_steps": MOST_STEPS,
        "nonlin_conv_coeff": 0.02,
        "step0": first_step,
        "first_time": 10 * first_step,
        "calc_ic": method.find_start,
        "suppress_algebraic": not method.test_algebraic,
        "quad_err_con": kernel.located > 0,
        "show_eval_warnings": False,
        "cache": cache,
    }
    return ca.integrator("window", "idas", whole, 0, grid.tolist(), options)


def _functions(kernel: Kernel) -> tuple[ca.Function, dict[str, ca.Function]]:
    """The DAE in the form that `casadi.integrator` takes, and the ready functions that it will call."""
    scaled = kernel.scaled
    t, x, z, p, u = arguments = scaled.residual.sx_in()
    ode, alg = scaled.residual(*arguments)
    cache = {"daeF": kernel.residual.function, "jacF": kernel.jacobian.function, "quadF": kernel.watch}
    if not kernel.nx:  # IDAS needs a state
        x, ode, cache = ca.SX.sym("idle"), ca.SX(1), {}
    outputs = [ode, alg, scaled.watch(*arguments), ca.SX(0, 1)]
    return ca.Function("dae", [t, x, z, p, u], outputs, ARGUMENTS, ["ode", "alg", "quad", "zero"]), cache
