"""An expression in the unit of the declaration that it is given to."""

from __future__ import annotations

import math
import warnings
from typing import Any

import casadi as ca
from casadi import SX

from acausal.errors import AcausalWarning, ModelError
from acausal.language.graph import entries, substitute
from acausal.language.measures import Measure, Measures, nodes_of
from acausal.language.symbols import TIME, declaration_of
from acausal.language.units import Unit, angle_factor, conversion, parsed, to_number
from acausal.language.variables import Parameter

_ROUNDED = 3e-3  # how closely a factor written by hand agrees with the true one, as 273 does with 273.15
# A bare factor is a pure number if its logarithm is below this share of the conversion factor's.
_CLEARLY_PURE = 1 / 3
_DISTINCT = 10  # a conversion factor nearer to 1 could hide in any bare factor


def in_unit(value: Any, unit: str | None, what: str) -> SX:
    """Any `Value` as an expression in a given unit, for a part that keeps it without declaring it.

    An expression's own unit follows from those of its symbols. One that converts by hand is left as it is.

    Args:
        value: A number, text such as "5 bar", a pint quantity or an expression.
        unit: The unit wanted. With None, text becomes SI and an expression stays as it is.
        what: Names the value in messages.

    Example:
        >>> n = Parameter(3000, unit="rpm")
        >>> round(float(with_defaults(in_unit(n, "rev/s", "the speed"))), 9)
        50.0
    """
    if not isinstance(value, SX):
        return SX(to_number(value, unit, what))
    if unit is None or not value.is_scalar() or value.is_constant():
        return value
    if value.is_symbolic() and (own := getattr(declaration_of(value), "unit", None)):
        return converted(value, own, unit, what)
    target = parsed(unit)
    return value if target is None else _inferred(value, target, unit, what)


def converted(value: SX, own: str | None, unit: str | None, what: str) -> SX:
    """`value`, which is in the unit `own`. A unit that is missing or unknown leaves it as it is."""
    if own is None or unit is None or own == unit or not (parsed(own) and parsed(unit)):
        return value
    scale, offset = conversion(own, unit, what)
    return value * scale + offset


def _inferred(value: SX, target: Unit, unit: str, what: str) -> SX:
    measures = Measures(_of_symbol)
    measure = measures(value)
    if measures.conflicts:
        left, right = (term.unit for term in measures.conflicts[0])
        raise ModelError(
            f"Cannot convert {what}: it adds or compares a term in {left} and one in {right}. "
            "Declare them in one unit."
        )
    source = measure.unit
    if measure.is_bare or not source.has_dimension_of(target):
        if measure.is_certain:
            raise ModelError(
                f"Cannot convert {what}: an expression in {source} does not fit '{unit}'. "
                "Give it one of the same kind, or correct the units that it is declared with."
            )
        return value
    scale = source.scale / target.scale * angle_factor(source, target)
    is_difference = not (measure.levels or source.offset) or (target.is_difference and measure.levels)
    offset = 0.0 if is_difference else (source.offset - target.offset) / target.scale
    if math.isclose(scale, 1) and abs(offset) < 1e-9:
        return value

    nodes = [node for node, _ in nodes_of(value)]
    numbers = [abs(factor) for node in nodes if (factor := measures(node).factor)]
    zeros = [measures(node).unit.offset for node in nodes if node.is_symbolic()]
    if math.isclose(scale, 1) and target.offset and set(zeros) - {0} == {target.offset}:
        return value  # as a heating curve does, it works on the scale that is wanted
    if measure.factor is not None and _is_among(numbers, scale, 1 / scale):
        return value
    if _is_among(numbers, *(zero / size for zero in [*zeros, target.offset] for size in (source.scale, 1))):
        return value
    doubt = abs(math.log(measure.factor or 1))
    leeway = _CLEARLY_PURE * abs(math.log(scale)) if max(scale, 1 / scale) > _DISTINCT else 0
    has_clear_scale = math.isclose(scale, 1) or doubt <= leeway
    own_zero = source.offset if measure.levels else abs(source.offset)
    if has_clear_scale and any(math.isclose(own_zero, zero, abs_tol=1e-6) for zero in [0, *zeros]):
        return value * scale + offset
    warnings.warn(
        f"The expression for {what} is taken to be in '{unit}' as it stands, though its symbols are in other "
        f"units. If that is wrong, bind each of them to a Parameter or an Input in '{unit}' first.",
        AcausalWarning,
        stacklevel=2,
    )
    return value


def _is_among(numbers: list[float], *wanted: float) -> bool:
    """Whether a conversion has been written out by hand."""
    factors = [each for each in wanted if not math.isclose(each, 1)]
    return any(math.isclose(number, each, rel_tol=_ROUNDED) for number in numbers for each in factors)


def _of_symbol(symbol: SX) -> Measure:
    declared = declaration_of(symbol)
    if declared is None:
        return Measure.declared("s" if symbol.element_hash() == TIME.element_hash() else None)
    default = declared.value if isinstance(declared, Parameter) else None
    if declared.unit is None and isinstance(default, SX) and default.is_scalar() and default.is_symbolic():
        return _of_symbol(default)
    return Measure.declared(declared.unit, float(default) if isinstance(default, int | float) else 1.0)


def with_defaults(expression: Any) -> SX:
    """An expression with each parameter replaced by its default value.

    Args:
        expression: A number, or an expression of parameters and inputs.

    Example:
        >>> p = Parameter("2 bar", unit="Pa")
        >>> float(with_defaults(p / 2))
        100000.0
    """
    result = ca.densify(SX(expression))
    while True:
        found = [p for p in map(declaration_of, ca.symvar(result)) if isinstance(p, Parameter)]
        if not found:
            if any(s.name().startswith(("Parameter of", "Input of")) for s in ca.symvar(result)):
                raise ModelError(
                    "This expression's parameters no longer exist. Keep their component in a variable."
                )
            # A call, as of `valid_in` or a `Shared` formula, is not worked out by substitution.
            return result if ca.symvar(result) else SX(ca.evalf(result))
        values = [_default(parameter) for parameter in found]
        result = ca.reshape(ca.vertcat(*substitute(entries(ca.vec(result)), found, values)), result.shape)


def _default(parameter: Parameter) -> Any:
    if isinstance(parameter.value, SX):
        return in_unit(parameter.value, parameter.unit, f"the {parameter.name()}")
    value = to_number(parameter.value, parameter.unit, f"the {parameter.name()}")
    low, high = (
        None if bound is None or isinstance(bound, SX) else to_number(bound, parameter.unit, "a bound")
        for bound in (parameter.min, parameter.max)
    )
    if value != value or (low is not None and value < low) or (high is not None and value > high):
        raise ModelError(
            f"The {parameter.name()} is {value:g}, but is declared with min={low} and max={high}. "
            "Give it a value between them."
        )
    return value
