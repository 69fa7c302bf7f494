"""One way to call a CasADi function on numbers, arrays and expressions."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np

from acausal import ModelError

Operand = Any  # a number, an array or a scalar CasADi expression


def is_symbolic(*operands: Operand) -> bool:
    return any(isinstance(operand, ca.SX | ca.MX) for operand in operands)


def as_array(operand: Operand) -> np.ndarray:
    """Plain numbers as an array. CasADi's functions turn a number into a 1 by 1 matrix; that is undone."""
    if isinstance(operand, ca.DM):
        return operand.full().squeeze()
    try:
        if operand is not None and not hasattr(operand, "units"):
            return np.asarray(operand, dtype=float)
    except (TypeError, ValueError):
        pass
    raise ModelError(f"A medium takes SI numbers, arrays or scalar expressions, not {operand!r}.")


def call(function: ca.Function, *operands: Operand) -> list[Operand]:
    """The entries of the function's one output: inlined expressions, floats, or broadcast arrays."""
    if is_symbolic(*operands):
        if any(np.prod(getattr(operand, "shape", 1)) != 1 for operand in operands):
            raise ModelError("A medium takes scalar expressions only. Call it once for each element.")
        return ca.vertsplit(function(*operands))
    arrays = np.broadcast_arrays(*map(as_array, operands))
    shape, count = arrays[0].shape, arrays[0].size
    result = np.empty((count, function.nnz_out(0)))
    if count:
        columns = [np.array(array).ravel() for array in arrays]
        buffer: Any  # the stubs describe the C++ signatures
        buffer, run = (function.map(count) if count > 1 else function).buffer()
        for index, column in enumerate(columns):
            buffer.set_arg(index, column.data)
        buffer.set_res(0, result.ravel().data)
        run()
    return [column.reshape(shape) for column in result.T.copy()] if shape else result[0].tolist()


def require_within(
    medium: str,
    variable: str,
    unit: str,
    value: Operand,
    low: Operand,
    high: Operand,
    advice: str,
    slack: float = 1e-9,
) -> None:
    """Raise for the first number that is outside its range, or is NaN. `slack` is relative."""
    value, low, high = np.broadcast_arrays(as_array(value), low, high)
    margin = slack * np.minimum(np.abs(low), np.abs(high))
    outside = np.flatnonzero(~((value >= low - margin) & (value <= high + margin)))
    if outside.size:
        value, low, high = (array.flat[outside[0]] for array in (value, low, high))
        if unit == "K" and 2 * value < low <= value + 273.15 <= high:
            advice = f"A bare number is in K: {value:g} °C is {value + 273.15:g} K. {advice}"
        raise ModelError(
            f"{variable} = {value:.7g} {unit} is outside the range of {medium}, "
            f"{low:.7g} to {high:.7g} {unit}. {advice}".replace("  ", " ").replace(" .", ".")
        )


def positive_number(owner: str, name: str, value: object) -> float:
    """A constructor's argument as a float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ModelError(f"{owner}: {name} must be a positive number in SI units, not {value!r}.")
    return float(value)
