"""Variables, parameters and inputs: CasADi symbols that carry a declaration."""

from __future__ import annotations

import os
import sys
from typing import Any, Protocol, Self, TypeAlias

import casadi as ca
from casadi import SX

from acausal.language.copying import duplicate, reduce
from acausal.language.graph import bare
from acausal.language.size import count_declaration
from acausal.language.symbols import Registered


class _Quantity(Protocol):
    @property
    def magnitude(self) -> Any: ...


Value: TypeAlias = float | str | SX | ca.DM | _Quantity


class Declared(Registered):
    """A scalar symbol with a unit, a scale and bounds."""

    unit: str | None
    nominal: Any
    min: Any
    max: Any
    hint: str
    description: str = ""

    def _declare(
        self, unit: str | None, nominal: Any, min: Any, max: Any, hint: str, description: str
    ) -> None:
        count_declaration()
        # Paths are known only at flattening. Until then a symbol is named after the line that made it.
        frame = sys._getframe(1)
        while frame.f_back and frame.f_locals.get("self") is self:
            frame = frame.f_back
        self._become(
            f"{type(self).__name__} of {os.path.basename(frame.f_code.co_filename)}:{frame.f_lineno}"
        )
        self.unit, self.hint, self.description = unit, hint, str(description)
        self.nominal, self.min, self.max = _detached(nominal), _detached(min), _detached(max)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any = None) -> Self:
        return duplicate(self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return reduce(self)


class Variable(Declared):
    """An unknown of the equations.

    Args:
        unit: The unit of its numbers, such as "Pa". What is given in another unit is converted to it.
        start: Its value at the start of a run.
        guess: Where the solver begins to look for it.
        nominal: Its usual size, to which the absolute tolerance refers.
        min, max: Its range. A solution outside it is an error.
        conserved: It stays a state if there is a choice.
        hint: The advice that ends the message when it leaves its range.
        description: What it is, for `describe`, messages and stored results.

    Example:
        >>> T = Variable(unit="K", start="20 degC", min=0, description="temperature")
    """

    def __init__(
        self,
        unit: str | None = None,
        start: Value | None = None,
        guess: Value | None = None,
        nominal: Value | None = None,
        min: Value | None = None,
        max: Value | None = None,
        *,
        conserved: bool = False,
        hint: str = "",
        description: str = "",
    ) -> None:
        self._declare(unit, nominal, min, max, hint, description)
        self.start, self.guess, self.conserved = _detached(start), _detached(guess), conserved


class Flow(Variable):
    """A port variable that sums to zero over a connection. It is positive into the component.

    Args:
        *arguments, **options: Those of `Variable`.
        contact: A positive weight of this port's streams in the connection's mixture while nothing flows.

    Example:
        >>> m_flow = Flow(unit="kg/s", nominal=0.1)
    """

    def __init__(self, *arguments: Any, contact: Any = 1.0, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.contact = _detached(contact)


class Stream(Variable):
    """A port variable that the flow carries: its value if the flow were to leave through this port.

    Args:
        unit, start, guess, nominal, min, max, conserved, hint, description: As for `Variable`.

    Example:
        >>> h_outflow = Stream(unit="J/kg", nominal=2e5)
    """


class Total(Variable):
    """A running sum that starts at zero, such as an energy meter. A steady state leaves it at zero.

    Args:
        unit: The unit of its numbers, such as "Pa". What is given in another unit is converted to it.
        nominal: Its usual size, to which the absolute tolerance refers.
        description: What it is, for `describe`, messages and stored results.

    Example:
        >>> energy = Total(unit="J", nominal=1e7)
    """

    def __init__(
        self, unit: str | None = None, nominal: Value | None = None, *, description: str = ""
    ) -> None:
        super().__init__(unit, start=0.0, nominal=nominal, description=description)


class Discrete(Declared):
    """A variable that keeps its value until a `when` assigns another.

    Args:
        start: Its first value. It may be an expression of variables, such as `T < 290`.
        unit: The unit of its numbers, such as "Pa". What is given in another unit is converted to it.
        description: What it is, for `describe`, messages and stored results.

    Example:
        >>> on = Discrete(start=1, description="whether the heater is on")
    """

    def __init__(self, start: Value = 0.0, unit: str | None = None, *, description: str = "") -> None:
        self._declare(unit, None, None, None, "", description)
        self.start = _detached(start)


class Parameter(Declared):
    """A value that is constant in a run, and can be changed between runs without flattening again.

    Args:
        value: Its default, or an expression of parameters to which it is bound.
        unit: The unit of its numbers, such as "Pa". What is given in another unit is converted to it.
        nominal: Its usual size.
        min, max: Its range. A value outside it is refused.
        hint: The advice that ends that message.
        description: What it is, for `describe`, messages and stored results.

    Example:
        >>> diameter = Parameter("8 mm", unit="m", min=0)
        >>> radius = Parameter(diameter / 2, unit="m")
    """

    def __init__(
        self,
        value: Value,
        unit: str | None = None,
        nominal: Value | None = None,
        min: Value | None = None,
        max: Value | None = None,
        *,
        hint: str = "",
        description: str = "",
    ) -> None:
        self._declare(unit, nominal, min, max, hint, description)
        self.value = _detached(value)


class Input(Parameter):
    """Like a parameter, but it may be given a signal over time, or follow any expression of a parent.

    Args:
        value: Its default, or the expression that it follows.
        unit, nominal, min, max, hint, description: As for `Parameter`.

    Example:
        >>> speed = Input("3000 rpm", unit="rev/s", min=0)
    """


def _detached(value: Any) -> Any:
    """A reference to another variable as a plain expression, so that a copy does not take it for its own."""
    return bare(value) if isinstance(value, Declared) else value
