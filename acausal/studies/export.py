"""The model as plain CasADi objects, for problems of the user's own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from casadi import SX

from acausal.compiler.flat import DISCRETE_START, listing, quoted
from acausal.data.signals import Signal
from acausal.errors import ModelError
from acausal.language.graph import column, entries
from acausal.language.variables import TIME
from acausal.solvers.buffers import SOLVER_LOCK, Array
from acausal.solvers.model import Model
from acausal.solvers.system import Point
from acausal.studies import access
from acausal.studies.tangents import Directions, require_parameters


@dataclass(eq=False, repr=False)
class CasadiModel:
    """`der(x) = ode` and `0 = alg`, of index 1 and in SI."""

    #: `(t, x, z, p) -> (ode, alg, y)`, where `y` are the outputs.
    function: ca.Function
    #: With the keys t, x, z, p, ode and alg, as `casadi.integrator` takes it.
    dae: dict[str, SX]
    states: list[str]
    algebraics: list[str]
    parameters: list[str]
    outputs: list[str]
    #: A consistent point.
    t0: float
    x0: Array
    z0: Array
    p0: Array
    #: The size of each state and algebraic unknown, for scaling.
    x_nominal: Array
    z_nominal: Array

    def __repr__(self) -> str:
        return f"<CasadiModel: {self.function}>"


def to_casadi(
    model: Model,
    outputs: str | Iterable[str] = (),
    parameters: str | Iterable[str] = (),
    values: Mapping[str, Any] | None = None,
    start: Any = None,
) -> CasadiModel:
    """The sorted equations, with `parameters` (inputs too) as the symbols `p` and all others as numbers.

    `start` is as in `simulate`. Comparisons stay in the equations, where nothing locates them. The choice of
    states is the one made at the start, and an input's rate counts as zero.
    """
    own_outputs = access.variable_names(model, outputs) if outputs else {}
    own = access.parameter_names(model, parameters) if parameters else {}
    with SOLVER_LOCK:
        settings = access.settings_of(model, values, start)
        signals = [name for name, value in settings.given.items() if isinstance(value, Signal)]
        if hidden := [name for name in signals if name not in own.values()]:
            raise ModelError(
                f"{quoted(hidden)} is given a signal. Name it among the parameters, and drive it yourself."
            )
        point = access.first_point(model, settings, start)
        system, nx = point.system, point.system.nx
        if system.flat.reactions:
            raise ModelError(
                "A plain DAE has no place for "
                f"when():\n{listing([r.source for r in system.flat.reactions])}\n"
                "Take these out of the model, and give their targets as inputs."
            )
        require_parameters(system, Directions.of(settings, list(own.values())))
        t, x, z, p = SX.sym("t"), SX.sym("x", nx), SX.sym("z", system.ny - nx), SX.sym("p", len(own))
        body = _without_flags(
            point, ca.vertcat(system.residual, system.expressions(list(own_outputs.values())))
        )
        known = _known(point, list(own.values()), p)
        body = ca.substitute(body, column([TIME, system.y, system.p, system.u]), column([t, x, z, known]))
        ode, alg, y = (column([part]) for part in ca.vertsplit(body, [0, nx, system.ny, body.numel()]))
        # A running total that nothing reads would only keep the rates from ever being zero.
        kept = [
            i for i, state in enumerate(system.dae.states) if not state.total or ca.depends_on(body, x[i])
        ]
        x, ode = (column([vector[i] for i in kept]) for vector in (x, ode))
        sizes, levels = np.fmax(np.abs(point.y), system.sizes(point)), settings.numbers(point.t)
        return CasadiModel(
            ca.Function("model", [t, x, z, p], [ode, alg, y], ["t", "x", "z", "p"], ["ode", "alg", "y"]),
            {"t": t, "x": x, "z": z, "p": p, "ode": ode, "alg": alg},
            [system.dae.states[i].name for i in kept],
            [symbol.name for symbol in system.dae.algebraics],
            list(own),
            list(own_outputs),
            point.t,
            point.y[kept],
            point.y[nx:].copy(),
            np.array([levels[name] for name in own.values()]),
            sizes[kept],
            sizes[nx:],
        )


def _known(point: Point, names: list[str], p: SX) -> SX:
    """Every parameter and input. Those that are bound to one of `names` follow it."""
    settings = point.settings
    given, mask = SX(np.nan_to_num(settings.values)), settings.mask.copy()
    for name, symbol in zip(names, entries(p), strict=True):
        given[settings.settable.position[name]], mask[settings.settable.position[name]] = symbol, 1
    values = entries(access.resolver(settings)(given, SX(mask))[0]) if len(mask) else []
    inputs = [0 if order else values[settings.inputs[i]] for i, order in point.system.input_orders]
    return column([*values[: len(settings.p)], *inputs])


def _without_flags(point: Point, body: SX) -> SX:
    system = point.system
    flat = system.flat
    starts = [
        value if symbol.value is None or DISCRETE_START + symbol.name in flat.results else symbol.value
        for symbol, value in zip(flat.discretes, point.d.tolist(), strict=False)
    ]
    meanings = column(
        [*starts, *(s.left < s.right if s.strict else s.left <= s.right for s in flat.switches)]
    )
    for _ in range(len(system.held) + 1):  # a comparison may hold others
        if not system.held or not ca.depends_on(body, system.d):
            return body
        body = ca.substitute(body, system.d, meanings)
    raise ModelError(
        "A comparison decides the very value that it compares, which only the event solver can settle:\n"
        f"{listing([switch.source for switch in flat.switches])}\nWrap it in no_event(), or make it smooth."
    )
