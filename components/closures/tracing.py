"""Lets a formula that is written once, for CasADi symbols, take numbers and arrays too."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from acausal import ModelError, with_defaults
from components.closures.flow import Phase, TwoPhaseFlow

_POSITIVE = {"D", "rho", "mu", "k", "cp", "p", "p_crit", "molar_mass", "T_sat"}
_RECORDS = {"flow": TwoPhaseFlow, "phase": Phase}
_HOW_TO_WRITE = (
    "Write the formula with casadi's functions (casadi.sqrt, casadi.fmax), not with math, max, min or if."
)


def traced(method: Callable[..., Any]) -> Callable[..., Any]:
    """`method`, which then sees only SX. It returns SX if given any, and otherwise a float or an array."""
    signature = inspect.signature(method)
    own_name = next(iter(signature.parameters))

    @functools.wraps(method)
    def call(self: Any, *positional: Any, **keywords: Any) -> Any:
        bound = signature.bind(self, *positional, **keywords)
        given = {
            name: value for name, value in bound.arguments.items() if name != own_name and value is not None
        }
        where = f"{type(self).__name__}.{method.__name__}"
        leaves = _leaves(given, where)

        def formula(symbols: dict[str, ca.SX]) -> ca.SX | None:
            bound.arguments.update({name: _rebuilt(name, value, symbols) for name, value in given.items()})
            return _checked(lambda: method(*bound.args, **bound.kwargs), symbols, leaves, where)

        if not any(isinstance(leaf, ca.SX) for leaf in leaves.values()):
            return _evaluated(formula, leaves, self.fractions, where)
        if not type(self).__module__.startswith(f"{__package__}."):
            _reject_nan(formula({path: ca.SX.sym(path) for path in leaves}), where)
        return formula({path: _symbolic(path, leaf, where) for path, leaf in leaves.items()})

    return call


def _leaves(arguments: dict[str, Any], where: str, prefix: str = "") -> dict[str, Any]:
    """Every value among the arguments, by a path such as 'flow.liquid.rho'."""
    leaves: dict[str, Any] = {}
    for name, value in arguments.items():
        expected = Phase if prefix and name in ("liquid", "vapor") else _RECORDS.get(name)
        if dataclasses.is_dataclass(value):
            leaves |= _leaves(vars(value), where, f"{prefix}{name}.")
        elif expected:
            raise ModelError(f"{where}: {prefix}{name} must be a {expected.__name__}, not {value!r}.")
        else:
            leaves[prefix + name] = value
    return leaves


def _rebuilt(path: str, value: Any, symbols: dict[str, ca.SX]) -> Any:
    if path in symbols:
        return symbols[path]
    fields = {name: _rebuilt(f"{path}.{name}", field, symbols) for name, field in vars(value).items()}
    return dataclasses.replace(value, **fields)


def _symbolic(path: str, leaf: Any, where: str) -> ca.SX:
    if leaf is None:
        return ca.SX.sym(path)
    return leaf if isinstance(leaf, ca.SX) else ca.SX(_array(path, leaf, where))


def _array(path: str, leaf: Any, where: str) -> np.ndarray:
    if hasattr(leaf, "to_base_units"):
        leaf = leaf.to_base_units().magnitude
    try:
        return np.asarray(leaf.full().squeeze() if isinstance(leaf, ca.DM) else leaf, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(
            f"{where}: {path} must be a number, an array or SX, in SI units, not {leaf!r}."
        ) from None


def _checked(
    run: Callable[[], Any], symbols: dict[str, ca.SX], leaves: dict[str, Any], where: str
) -> ca.SX | None:
    """The formula's expression, provided that it uses no field that was left out."""
    try:
        result = run()
    except RuntimeError as error:
        if "truth value" not in str(error):
            raise
        raise ModelError(f"{where} branches on a symbol. {_HOW_TO_WRITE}") from error
    if result is None:
        return None
    result = ca.densify(ca.SX(result))
    missing = [path for path, leaf in leaves.items() if leaf is None and ca.depends_on(result, symbols[path])]
    if missing:
        raise ModelError(
            f"{where} needs {', '.join(missing)}. Give what is missing, or use TwoPhaseFlow.saturated."
        )
    return result


def _reject_nan(expression: ca.SX | None, where: str) -> None:
    """`math.sqrt` turns a symbol into NaN without a word, which would surface only as a failed simulation."""
    if expression is None:
        return
    graph = ca.Function("graph", ca.symvar(expression), [expression])
    constants = (i for i in range(graph.n_instructions()) if graph.instruction_id(i) == ca.OP_CONST)
    if any(np.isnan(graph.instruction_constant(i)) for i in constants):
        raise ModelError(f"{where} gives NaN. {_HOW_TO_WRITE}")


def _evaluated(
    formula: Callable[[dict[str, ca.SX]], ca.SX | None],
    leaves: dict[str, Any],
    fractions: tuple[str, ...],
    where: str,
) -> Any:
    symbols = {path: ca.SX.sym(path) for path in leaves}
    expression = formula(symbols)
    if expression is None:
        return None
    result = with_defaults(expression)
    arrays = {path: _array(path, leaf, where) for path, leaf in leaves.items() if leaf is not None}
    for path, array in arrays.items():
        _check_range(path, array, path in fractions, where)
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{path} {array.shape}" for path, array in arrays.items() if array.ndim)
        raise ModelError(f"{where}: these shapes do not broadcast together: {shapes}.") from None
    if 0 in shape:
        return np.empty(shape)

    function = ca.Function(
        "closure", [ca.vertcat(*(symbols[path] for path in arrays))], [result], {"allow_free": True}
    )
    if function.has_free():
        raise ModelError(f"{where} depends on a model's variables, so it has no value outside a simulation.")
    points = np.array([np.broadcast_to(array, shape).ravel() for array in arrays.values()])
    values = function.map(points.shape[1])(points).full().ravel()

    # fmin and fmax swallow NaN, so a gap in the data is put back by hand.
    gaps = np.isnan(points[function.sparsity_jac(0, 0).get_col()]).any(axis=0)
    values[gaps] = np.nan
    if not np.isfinite(values[~gaps]).all():
        raise ModelError(f"{where} is not finite for these values. Check them. {_HOW_TO_WRITE}")
    return values.reshape(shape) if shape else float(values[0])


def _check_range(path: str, array: np.ndarray, is_fraction: bool, where: str) -> None:
    name = path.rpartition(".")[2]
    if is_fraction:
        wrong, rule = (array < 0) | (array > 1), "lie between 0 and 1"
    elif name in _POSITIVE:
        wrong, rule = array <= 0, "be positive"
    elif name in ("roughness", "sigma", "h_lg", "Re"):
        wrong, rule = array < 0, "not be negative"
    elif name == "inclination":
        wrong, rule = abs(array) > 1, "lie between -1 and 1: it is the sine of the slope"
    else:
        return
    if wrong.any():
        raise ModelError(f"{where}: {path} is {array[wrong].flat[0]:g}, but must {rule}.")
