"""The stages after flattening, in order."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from casadi import SX

from acausal.compiler.aliases import eliminate_aliases, links
from acausal.compiler.dead_zones import edges
from acausal.compiler.dependence import reduce_fully
from acausal.compiler.diagnosis import check_structure
from acausal.compiler.flat import FlatModel, Switch, Symbol
from acausal.compiler.sorting import Dae, sort
from acausal.compiler.state_selection import Constraints, Selection, constraints_of
from acausal.compiler.wiring import sealed_circuits_first
from acausal.language.graph import column, entries
from acausal.messages import Source


def analyze(
    flat: FlatModel, released: Collection[str] = (), numbers: Sequence[float] | None = None
) -> Constraints:
    """Everything up to the choice of states.

    `released` are bound inputs that a run sets itself. With `numbers`, the parameters are replaced by them,
    so that a capacity of zero or a perfect coupling changes the structure.
    """
    bound = {symbol: equation for symbol, equation in flat.bindings.items() if symbol.name not in released}
    flat = replace(
        flat,
        inputs=flat.inputs + [symbol for symbol in flat.bindings if symbol.name in released],
        unknowns=flat.unknowns + list(bound),
        equations=flat.equations + list(bound.values()),
        bindings={},
    )
    if numbers is not None:
        flat = flat.substituted([symbol.sx for symbol in flat.parameters], numbers)
        present = {key for equation in flat.equations for key in equation.symbols}
        lost = [symbol for symbol, rate in flat.derivative.items() if rate.key not in present]
        names = {symbol.name for symbol in lost}
        flat = flat.substituted([flat.derivative[symbol].sx for symbol in lost], [float("nan")] * len(lost))
        flat.derivative = {symbol: rate for symbol, rate in flat.derivative.items() if symbol not in lost}
        flat.conditions = [c for c in flat.conditions if c.start_of not in names]
    lean, aliases = eliminate_aliases(flat)
    with sealed_circuits_first(flat):
        check_structure(lean, partial(links, flat, aliases))
        return constraints_of(reduce_fully(lean))


def dae_for(constraints: Constraints, selection: Selection) -> Dae:
    """The DAE for one choice of states, with a switch that trips before that choice turns singular."""
    flat = replace(constraints.reduced.flat, pivots=entries(column(constraints.slopes.nonzeros())))
    states, sensitivity = constraints.states(selection), constraints.sensitivity(selection)
    dae = sort(flat, states)
    if found := edges(flat, dae):
        flat = replace(flat, switches=[*flat.switches, *found])
    if sensitivity.is_constant():
        return sort(flat, states) if found else dae
    flag = Symbol("states are well chosen", SX.sym("flag"))
    limit = Symbol("limit for the choice of states", SX.sym("limit"), value=SX(0))
    watch = Switch(flag, limit.sx, 1 / (1 + sensitivity), True, Source("", note="(the choice of states)"))
    flat = replace(flat, switches=[*flat.switches, watch], discretes=[*flat.discretes, limit])
    return replace(sort(flat, states), watched=True)
