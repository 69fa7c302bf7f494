"""What a component yields besides plain equations: connections and `when`s."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from casadi import SX

from acausal.errors import ModelError


@dataclass(frozen=True, eq=False)
class Connection:
    """Ports that meet at one point, or an input and what drives it."""

    ends: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class When:
    """Assignments made at the moment a condition becomes true."""

    condition: Any
    assignments: tuple[tuple[Any, Any], ...]


# mypy takes `0 == x` for a bool.
Equations: TypeAlias = Iterable[SX | bool | Connection | When]


def connect(first: Any, second: Any, *more: Any) -> Connection:
    """Join ports: their potentials are equal and their flows sum to zero.

    `connect(expression, input)` instead binds an `Input`, which closes a control loop.

    Args:
        first, second, *more: Ports of one kind; or an expression, and the inputs that follow it.

    Example:
        >>> demand, speed = Variable(unit="rpm"), Input(0, unit="rev/s")
        >>> statement = connect(demand, speed)
    """
    return Connection((first, second, *more))


def when(condition: Any, assignments: Mapping[Any, Any]) -> When:
    """Assign discrete variables or reset states as a condition becomes true.

    Args:
        condition: Comparisons, joined by `casadi.logic_and` or `casadi.logic_or`.
        assignments: The new value of each target, from the values just before.

    Example:
        >>> height, speed = Variable(start=1), Variable(start=0)
        >>> bounce = when(height < 0, {speed: -0.8 * speed})
    """
    if not isinstance(assignments, Mapping):
        raise ModelError("when() takes a condition and a dictionary: when(self.h < 0, {self.v: -self.v}).")
    return When(condition, tuple(assignments.items()))
