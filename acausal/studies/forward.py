"""The forward sensitivity equations, integrated by IDAS beside the model's own.

With F the residual and S = dy/dp, they are `der(Sx) = Fy S + Fp` and `0 = Fy S + Fp`, row by row as in the
model. One sparse Jacobian serves all directions, in the residual and in Newton's matrix (Maly and Petzold
1996).
"""

from __future__ import annotations

import io
import time
from contextlib import redirect_stderr
from typing import Any

import casadi as ca
import numpy as np
from casadi import MX, SX

from acausal.compiler.differentiation import jacobian
from acausal.compiler.scaling import ARGUMENTS, PIECE, piece_value
from acausal.errors import SolverError
from acausal.language.graph import column, merged
from acausal.language.variables import TIME
from acausal.solvers import native
from acausal.solvers.buffers import Array, Buffered
from acausal.solvers.initialization import consistent
from acausal.solvers.system import System
from acausal.studies.tangents import Directions, Tangent, arguments

_CHECKPOINTS = np.arange(1, 17) / 16  # to which a failed window falls back
_LADDER: list[dict[str, Any]] = [  # how IDAS tries again after each failure in a row
    {},
    {},
    {},
    {"max_multistep_order": 2, "suppress_algebraic": True},
    {"max_multistep_order": 1, "suppress_algebraic": True},
]
_CALLS_PER_STEP = 10  # of the Jacobian, for each step of the run at its looser tolerance
_MOST_FAILURES = 40  # without real progress between them
_UNTESTED = 1e12  # a tolerance that takes an unknown out of the error test


class Linearized:
    """The residual and its Jacobian by `arguments`, with each input given as a piece of a `Signal`."""

    def __init__(self, system: System, moving: tuple[int, ...]) -> None:
        pieces = SX.sym("piece", PIECE, len(system.flat.inputs))
        levels = [piece_value(pieces[:, i], TIME, 0.0, order) for i, order in system.input_orders]
        # Time itself is varied only at events.
        slopes = ca.horzcat(SX(system.ny, 1), jacobian(system.residual, arguments(system, moving)[1:, :]))
        both = ca.vertcat(system.residual, column(slopes.nonzeros()))
        both = merged(ca.substitute(both, system.u, column(levels)))
        outputs = [both[: system.ny, :], SX(slopes.sparsity(), both[system.ny :, :])]
        inputs = [TIME, system.y, system.p, ca.vec(pieces), system.d]
        self.symbolic = self.function = ca.Function("linearized", inputs, outputs)
        self.seconds = 0.0  # spent in the virtual machine
        self._tried: set[bool] = set()

    def compile_if_it_pays(self, expected: float = 0.0) -> None:
        """As for a run: look in the cache soon, and compile once the time spent and `expected` pays."""
        seconds = self.seconds + expected
        build = seconds > 1.5 + 1.2e-4 * self.symbolic.n_instructions()
        if self.function is self.symbolic and seconds > 0.3 and build not in self._tried:
            self._tried.add(build)
            (self.function,) = native.compiled([self.symbolic], build)


class Equations:
    """The enlarged DAE over one window of time from 0 to 1, for a number of directions."""

    def __init__(self, system: System, moving: tuple[int, ...], count: int) -> None:
        self.system, self.count = system, count
        self.linearized = system.cached(("linearized", moving), lambda: Linearized(system, moving))
        self.values = Buffered(self.linearized.symbolic)
        self.pattern = self.linearized.symbolic.sparsity_out(1)
        self.rows, self.columns = np.array(self.pattern.get_triplet(), int).reshape(2, -1)
        self.dae, residual, matrix = self._enlarged(self.linearized.symbolic)
        self.rates = Buffered(residual)
        self._ready = self.linearized.symbolic, {"daeF": residual, "jacF": matrix}

    def _functions(self) -> dict[str, ca.Function]:
        """What IDAS calls."""
        self.linearized.compile_if_it_pays()
        if (function := self.linearized.function) is not self._ready[0]:
            _, residual, matrix = self._enlarged(function)
            self._ready = function, {"daeF": residual, "jacF": matrix}
        return self._ready[1]

    def _enlarged(self, linearized: ca.Function) -> tuple[ca.Function, ca.Function, ca.Function]:
        """The DAE as `casadi.integrator` takes it, its residual, and Newton's matrix."""
        system, count = self.system, self.count
        nx, ny, width = system.nx, system.ny, count + 1
        others = self.pattern.size2() - 1 - ny
        t, x, z = MX.sym("t"), MX.sym("x", nx * width), MX.sym("z", (ny - nx) * width)
        u = MX.sym("u", PIECE * len(system.flat.inputs))
        cuts = np.cumsum([0, 1, 1, system.p.numel(), system.d.numel(), ny, ny, others * count]).tolist()
        p = MX.sym("p", cuts[-1])
        begin, length, parameters, held, sizes, factors, known = ca.vertsplit(p, cuts)

        y = ca.diag(sizes) @ ca.vertcat(ca.reshape(x, nx, width), ca.reshape(z, ny - nx, width))
        residual, slopes = linearized(begin + length * t, y[:, 0], parameters, u, held)
        changes = ca.vertcat(MX.zeros(1, count), y[:, 1:], ca.reshape(known, others, count))
        whole = ca.diag(factors) @ ca.horzcat(residual, ca.densify(slopes @ changes))
        ode, alg = (ca.densify(ca.vec(part)) for part in ca.vertsplit(whole, [0, nx, ny]))
        matrix = ca.diag(factors) @ slopes[:, 1 : 1 + ny] @ ca.diag(sizes)
        blocks = [b for side in ca.horzsplit(matrix, [0, nx, ny]) for b in ca.vertsplit(side, [0, nx, ny])]
        inputs, names = [t, x, z, p, u], ["jac_ode_x", "jac_alg_x", "jac_ode_z", "jac_alg_z"]
        return (
            ca.Function(
                "dae", inputs, [ode, alg, MX(0, 1), MX(0, 1)], ARGUMENTS, ["ode", "alg", "quad", "zero"]
            ),
            ca.Function("daeF", inputs, [ode, alg], ARGUMENTS, ["ode", "alg"]),
            ca.Function("jacF", inputs, [ca.diagcat(*[b] * width) for b in blocks], ARGUMENTS, names),
        )

    def window(
        self, start: Tangent, times: Array, sizes: Array, options: dict[str, Any]
    ) -> tuple[list[Tangent], str]:
        """The tangents at as many of `times` as IDAS reaches, and its words if it fails."""
        point, nx, ny = start.point, self.system.nx, self.system.ny
        settings, length = point.settings, times[-1] - point.t
        fractions = (times - point.t) / length
        distinct = np.diff(fractions, prepend=-1.0) > 1e-13  # IDAS cannot stop twice within round-off
        ends = np.append(point.t, times[distinct])
        pieces = settings.pieces((ends[:-1] + ends[1:]) / 2).reshape(len(ends) - 1, -1)

        slopes = np.nan_to_num(self.values(point.t, point.y, settings.p, pieces[0], point.d)[ny:])
        largest = np.zeros(ny)
        np.maximum.at(
            largest, self.rows, np.abs(slopes) * np.pad(sizes, (1, self.pattern.size2()))[self.columns]
        )
        factors = np.append(length / sizes[:nx], 1 / np.where(largest > 0, largest, 1)[nx:])
        known = start.stacked()[1 + ny :].ravel("F")
        p = np.concatenate([[point.t, length], settings.p, point.d, sizes, factors, known])
        scaled = np.column_stack([point.y, start.y]) / sizes[:, None]
        x0, z0 = scaled[:nx].ravel("F"), scaled[nx:].ravel("F")
        rates = np.nan_to_num(self.rates(0, x0, z0, p, pieces[0])[: len(x0)])

        rtol = options["reltol"]
        # The derivatives of algebraic unknowns jump at every kink, and are worked out afresh where needed.
        tolerances = np.append(np.full(len(x0) + ny - nx, rtol), np.full(len(z0) - ny + nx, _UNTESTED))
        speed = np.abs(rates / (1 + np.abs(x0))).max(initial=1e-300)
        settled = {
            "abstolv": tolerances.tolist(),
            "init_xdot": rates.tolist(),
            "step0": max(min(rtol / speed, 1e-3 / length, 1e-4), 1e-30),
            "calc_ic": False,
            "max_num_steps": 10_000,
            "nonlin_conv_coeff": 0.02,
            "show_eval_warnings": False,
            "cache": self._functions(),
        }
        grid = fractions[distinct].tolist()
        integrator = Buffered(ca.integrator("tangents", "idas", self.dae, 0, grid, settled | options))
        for array, value in zip(integrator.inputs, (x0, z0, p, pieces.ravel()), strict=False):
            array[:] = value
        began = time.perf_counter()
        failure = _run(integrator)
        self.linearized.seconds += time.perf_counter() - began

        xs, zs = (output.reshape(len(grid), self.count + 1, -1) for output in integrator.outputs[:2])
        ys = (np.concatenate([xs, zs], axis=2) * sizes)[np.cumsum(distinct) - 1]
        reached = np.append(np.isfinite(ys).all(axis=(1, 2)), False).argmin()
        found = zip(times[:reached].tolist(), ys, strict=False)
        return [start.at(point=point.at(t=t, y=y[0], before=True), y=y[1:].T) for t, y in found], failure


def _run(integrator: Buffered) -> str:
    for output in integrator.outputs:
        output[:] = np.nan
    said, failure = io.StringIO(), ""
    try:
        with redirect_stderr(said):
            integrator.run()
    except (RuntimeError, SystemError) as error:
        failure = f"{said.getvalue()[-2000:]}{error}{error.__cause__!r}"
    if "KeyboardInterrupt" in said.getvalue() + failure:
        raise KeyboardInterrupt
    return failure


def _equations(system: System, directions: Directions) -> Equations:
    key = directions.moving, directions.count
    return system.cached(("forward", key), lambda: Equations(system, *key))


def prepare(system: System, directions: Directions, steps: int) -> None:
    """One window may be the whole run, so the run's `steps` decide beforehand whether to compile."""
    if system.nx:
        equations = _equations(system, directions)
        began = time.process_time()
        for _ in range(5):
            equations.values.run()
        equations.linearized.compile_if_it_pays((time.process_time() - began) / 5 * _CALLS_PER_STEP * steps)


def advance(start: Tangent, times: Array, rtol: float, sizes: Array) -> list[Tangent]:
    """The tangents at `times` and between them, over a span in which no flag changes and no input jumps."""
    point, directions = start.point, start.directions
    system, stop = point.system, float(times[-1])
    equations = _equations(system, directions)
    times = np.union1d(times, point.settings.knots()[0])
    # Near a corner slopes change far faster than values, so they need a tighter tolerance than the run.
    tight = max(rtol / 100, min(rtol, 1e-10))
    found: list[Tangent] = []
    reach, attempt, failures, failing_since = stop - point.t, 0, 0, point.t
    while (t := start.point.t) < stop:
        until = stop if t + 1.01 * reach >= stop else max(t + reach, np.nextafter(t, np.inf))
        wanted = np.concatenate([t + (until - t) * _CHECKPOINTS[:-1], times, [until]])
        wanted = np.unique(wanted[(t < wanted) & (wanted <= until)])
        options = {"reltol": tight} | _LADDER[attempt % len(_LADDER)]
        reached, failure = equations.window(start, wanted, sizes, options)
        found += reached
        if len(reached) == len(wanted):
            reach, attempt = 16 * reach, 0
        else:
            if t - failing_since > 1e-3 * (stop - point.t):
                failures, failing_since = 0, t
            reach, attempt, failures = (until - t) / 8, attempt + 1, failures + 1
            if failures > 1:  # the model's own round-off may be in the way
                tight = min(10 * tight, rtol)
            if failures > _MOST_FAILURES:
                raise SolverError(
                    f"The derivatives could not be followed beyond t = {t:.9g} s. "
                    "Look for an equation whose slope "
                    "is infinite there, such as a square root at zero, and round it.",
                    t,
                    details=failure,
                )
        if reached and reached[-1].point.t < stop:
            start = _restarted(reached[-1])
        elif reached:
            break
    return found


def _restarted(tangent: Tangent) -> Tangent:
    point = tangent.point.at(before=False)
    try:
        return tangent.moved_to(consistent(point))
    except SolverError:
        return tangent.at(point=point)  # as IDAS left it, which is within the tolerance
