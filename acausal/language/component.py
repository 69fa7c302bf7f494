"""The two base classes of a model."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Self

from casadi import SX

from acausal.language.assembly import Assembly
from acausal.language.copying import Copyable
from acausal.language.mistakes import explained
from acausal.language.size import counting
from acausal.language.statements import Equations
from acausal.language.symbols import TIME


class Port(Copyable):
    """Where components meet. Its attributes are potentials (`Variable`), `Flow`s and `Stream`s.

    Any other public attribute, such as the fluid, must be equal in connected ports unless it is None.

    Example:
        >>> class Pin(Port):
        ...     def __init__(self):
        ...         self.v, self.i = Variable(unit="V"), Flow(unit="A")
        >>> Pin()
        <Pin: v, i>
    """

    def may_stay_open(self) -> bool:
        """Whether it is usual to leave this port unconnected, so that errors need not point to it."""
        return False

    def is_dead_end(self, assembly: Assembly) -> bool:
        """Whether this port, as the only open one of its circuit, is likely meant so. If not, it warns.

        Args:
            assembly: The model's parts, and how they are connected.
        """
        return True

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(vars(self))}>"


class Component(Copyable):
    """A plain class whose attributes are its variables, ports and parts. Their paths are their names.

    Example:
        >>> class Decay(Component):
        ...     def __init__(self):
        ...         self.x = Variable(start=1)
        ...     def equations(self):
        ...         yield der(self.x) == -self.x
        >>> round(float(flatten(Decay()).simulate(1)["x"][-1]), 3)
        0.368
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__init__" in vars(cls):
            cls.__init__ = _explaining(cls.__init__)  # type: ignore[method-assign]

    @property
    def time(self) -> SX:
        """Time, in seconds."""
        return TIME

    def equations(self) -> Equations:
        """Yield `left == right` and `connect(...)`. The compiler works out what each is solved for."""
        return ()

    def assembled_equations(self, assembly: Assembly) -> Equations:
        """Yield equations that depend on the rest of the model, or `connect(expression, parameter)`.

        Args:
            assembly: The model's parts, and how they are connected.
        """
        return ()

    def initial_equations(self) -> Equations:
        """Yield further conditions that hold at the start."""
        return ()

    def events(self) -> Equations:
        """Yield `when(condition, {target: value})`."""
        return ()

    def __repr__(self: Self) -> str:
        names = [name for name in vars(self) if not name.startswith("_")]
        return f"<{type(self).__name__}: {', '.join(names)}>" if names else f"<{type(self).__name__}>"


def _explaining(initializer: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(initializer)
    def initialize(self: Component, *arguments: Any, **options: Any) -> None:
        with explained(type(self).__name__), counting():
            initializer(self, *arguments, **options)

    return initialize
