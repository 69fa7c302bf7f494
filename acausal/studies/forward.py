"""The forward sensitivity equations, which the driver integrates beside the model's own.

With F the residual and S = dy/dp, they are `der(Sx) = Fy S + Fp` and `0 = Fy S + Fp`, row by row as in the
model. One sparse Jacobian serves all directions, in the residual and in Newton's matrix (Maly and Petzold
1996).
"""

from __future__ import annotations

from collections.abc import Callable

import casadi as ca
import numpy as np
from casadi import MX

from acausal.program.functions import Array, Buffered
from acausal.program.kernel import ARGUMENTS, BLOCKS, Form, as_dae
from acausal.program.program import Program
from acausal.runtime.events import Event
from acausal.runtime.idas import Tangents, Window
from acausal.runtime.point import Point
from acausal.studies import jumps
from acausal.studies.accuracy import Accuracy
from acausal.studies.continuity import JumpWatch
from acausal.studies.tangents import Directions, Tangent

_AFTER_FAILURES = (1.0, 1.0, 100.0)  # factors on the tangents' tolerance, by the failures in a row


class Forward:
    """Follows a run in some directions. See `acausal.runtime.driver.Follower`."""

    def __init__(self, directions: Directions, accuracy: Accuracy) -> None:
        self._directions, self._accuracy, self._watch = directions, accuracy, JumpWatch()
        self._forms: dict[tuple[Program, bool, bool], Form] = {}
        edges = np.append(directions.begins, directions.ends)
        self.restarts = np.unique(edges[np.isfinite(edges)])
        self.moving_events: list[float] = []

    def integrate(
        self, start: Point, stop: float, sizes: Array, attempt: int, call: Callable[..., Window]
    ) -> Window:
        program, directions = start.program, self._directions
        if not program.nx:
            return call()
        if attempt >= len(_AFTER_FAILURES):
            return self._carried(call())
        code, by_parameters = program.kernel.linearized(directions.moving)
        if program.kernel.code.is_native:  # then so much the more does it pay for the tangents
            code.compile()
        code.compile_if_it_pays()
        key = program, code.is_native, program.kernel.code.is_native
        if key not in self._forms:
            self._forms[key] = _enlarged(program, directions)
        first = Tangent.of(start, directions)
        constants = by_parameters(start.settings.p).full() @ directions.parameters[list(directions.moving)]
        known = np.nan_to_num(np.vstack([constants, directions.inputs_at(start), first.d])).ravel("F")
        self._accuracy.expect(first, stop, sizes)
        while True:
            tolerances = _AFTER_FAILURES[attempt] * self._accuracy.tolerances
            window = call(Tangents(self._forms[key], known, tolerances))
            if self._accuracy.resolves(window, sizes):
                return window

    def _carried(self, window: Window) -> Window:
        """Where IDAS cannot integrate the tangents, take implicit steps along the solution that it found.

        They are linear, so they cannot fail. Whole steps and half steps are extrapolated to second order.
        """
        tangents = [Tangent.of(window.start, self._directions)]
        for row in range(1, len(window.times)):
            end = window.point(row)
            middle = end.at(t=(window.times[row - 1] + end.t) / 2, y=(window.ys[row - 1] + end.y) / 2)
            whole, halves = tangents[-1].stepped(end), tangents[-1].stepped(middle).stepped(end)
            tangents.append(halves.at(y=2 * halves.y - whole.y))
        window.tangents = np.array([tangent.attached().tangents for tangent in tangents])
        return window

    def passed(self, window: Window, until: float) -> None:
        self._watch.check(window, np.flatnonzero(window.times <= until))

    def restarted(self, point: Point) -> Point:
        return Tangent.of(point, self._directions).consistent().attached()

    def across(self, event: Event) -> Point:
        tangent, shift = jumps.across(event, Tangent.of(event.before, self._directions))
        self._accuracy.event()
        if shift.any():
            self.moving_events.append(event.before.t)
        return tangent.attached()


def _enlarged(program: Program, directions: Directions) -> Form:
    """The unknowns are the model's and then their tangents, direction by direction."""
    kernel, nx, ny, count = program.kernel, program.nx, program.ny, directions.count
    code = kernel.linearized(directions.moving)[0]
    others = code.functions[0].size2_out(1) - ny
    t, x, z = MX.sym("t"), MX.sym("x", nx * (count + 1)), MX.sym("z", (ny - nx) * (count + 1))
    p, u = MX.sym("p", kernel.layout.size + others * count), MX.sym("u", code.functions[0].nnz_in(4))
    (own_x, by_x), (own_z, by_z), (own_p, by_p) = (
        ca.vertsplit(vector, [0, length, vector.numel()])
        for vector, length in ((x, nx), (z, ny - nx), (p, kernel.layout.size))
    )
    arguments, own = [t, x, z, p, u], [t, own_x, own_z, own_p, u]
    changes = ca.vertcat(*(ca.reshape(part, part.numel() // count, count) for part in (by_x, by_z, by_p)))

    def rates(linearized: ca.Function) -> list[MX]:
        residual, slopes = linearized(*own)
        whole = ca.horzcat(residual, ca.densify(slopes @ changes))
        return [ca.densify(ca.vec(part)) for part in ca.vertsplit(whole, [0, nx, ny])]

    _, jacobian, watch = (each.function for each in kernel.code.current)
    blocks = [ca.diagcat(*[block] * (count + 1)) for block in jacobian(*own)]
    functions = [
        ca.Function("daeF", arguments, rates(code.current[0].function), ARGUMENTS, ["ode", "alg"]),
        ca.Function("jacF", arguments, blocks, ARGUMENTS, BLOCKS),
        ca.Function("quadF", arguments, [watch(*own)], ARGUMENTS, ["quad"]),
    ]
    ode, alg = rates(code.functions[0])
    dae = as_dae(arguments, ode, alg, kernel.code.functions[2](*own))
    return Form(dae, {function.name(): function for function in functions}, Buffered(functions[0]), code)
