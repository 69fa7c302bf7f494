"""Sparse Jacobians that call each shared function once.

CasADi sweeps the whole graph once for each colour, and calls the derivative of every shared function and
table in each sweep, even with zero seeds. Here the calls are cut out, and joined again by the chain rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import casadi as ca
from casadi import SX

from acausal.language.graph import Rewriter, call, column, entries, merged, operations_in
from acausal.program.functions import Identical


def jacobian(expressions: SX, symbols: SX) -> SX:
    """d expressions / d symbols, with no entry that is zero by structure."""
    calls: list[tuple[ca.Function, list[SX], list[SX]]] = []

    def cut(function: ca.Function, arguments: list[SX]) -> list[SX]:
        calls.append((function, arguments, entries(SX.sym("result", function.nnz_out()))))
        return calls[-1][2]

    if ca.OP_CALL not in operations_in(expressions):
        return ca.sparsify(ca.jacobian(expressions, symbols))
    outer = column(list(Rewriter(on_call=cut).each(entries(expressions))))
    rows, width = outer.numel(), symbols.numel()
    results = column([result for _, _, outputs in calls for result in outputs])
    arguments = [argument for _, inputs, _ in calls for argument in inputs]
    whole = ca.sparsify(ca.jacobian(column([outer, *arguments]), ca.vertcat(symbols, results)))

    pattern = whole.sparsity().T
    starts, causes = pattern.colind(), pattern.row()
    depths = [1] * width  # of each symbol and result: 0 if it is constant, and else 1 more than what it reads
    rejoin, values, slopes, first = Rewriter(), list[SX](), [], rows
    rejoined, argument_depths = rejoin.each(arguments), list[int]()
    for function, inputs, outputs in calls:
        read = [
            max((depths[cause] for cause in causes[starts[i] : starts[i + 1]]), default=0)
            for i in range(first, first + len(inputs))
        ]
        first, depth = first + len(inputs), max(read) + 1 if any(read) else 0
        depths += [depth] * len(outputs)
        argument_depths += [depth] * len(inputs)
        given = [next(rejoined) for _ in inputs]
        if depth:
            local, sparsity = _differentiated(Identical.of(function), tuple(map(bool, read)))
            value, slope = local(column(given))
            values += entries(value)
            slopes.append(SX(sparsity, slope))
        else:
            values += call(function, given)
            slopes.append(SX(len(outputs), len(inputs)))
        for output, value in zip(outputs, values[len(values) - len(outputs) :], strict=True):
            rejoin.assign(output, value)

    # Before the calls come in: `substitute` would make a second node of each.
    whole = ca.substitute(whole, results, column(values))
    of_outer, of_arguments = ca.vertsplit(whole, [0, rows, whole.size1()])
    slope, of_results = ca.diagcat(*slopes), SX(len(values), width)

    def total(partial: SX) -> SX:
        by_symbol, by_result = ca.horzsplit(partial, [0, width, partial.size2()])
        return by_symbol + by_result @ of_results

    for depth in sorted(set(argument_depths) - {0}):
        chosen = ca.diag(ca.sparsify(ca.DM([float(each == depth) for each in argument_depths])))
        of_results = of_results + slope @ total(chosen @ of_arguments)
    return total(of_outer)


@lru_cache(maxsize=256)
def _differentiated(key: Identical, active: tuple[bool, ...]) -> tuple[ca.Function, ca.Sparsity]:
    """A function that gives the results of another and the nonzeros of their slopes, and their places."""
    function, inputs = key.function, SX.sym("argument", len(active))
    varying = [i for i, is_active in enumerate(active) if is_active]
    if function.is_a("SXFunction"):
        inlined = function.slice("body", list(range(function.n_in())), list(range(function.n_out())))
        given = function.sx_in()
        inputs, body = _nonzeros(given), _nonzeros(inlined.call(given))
        partial = jacobian(body, inputs[varying])
    else:
        body = column(call(function, entries(inputs)))
        partial = ca.jacobian(body, inputs[varying])
    rows, columns = partial.sparsity().get_triplet()
    sparsity = ca.Sparsity.triplet(body.numel(), len(active), rows, [varying[j] for j in columns])
    both = merged(ca.vertcat(body, _nonzeros([partial])))
    outputs = ca.vertsplit(both, [0, body.numel(), both.numel()])
    return ca.Function(f"{function.name()}_slopes", [inputs], outputs, {"never_inline": True}), sparsity


def _nonzeros(matrices: Sequence[SX]) -> SX:
    return column([ca.sparsity_cast(matrix, ca.Sparsity.dense(matrix.nnz())) for matrix in matrices])
