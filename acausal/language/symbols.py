"""CasADi symbols that can be found again from the bare nodes of an expression."""

from __future__ import annotations

import weakref
from typing import Any, Self

from casadi import SX

TIME = SX.sym("time")

_registry: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()


class Registered(SX):
    """A scalar symbol that carries Python attributes."""

    def _become(self, name: str) -> None:
        # What `SX.__init__` does, without its slow search for an overload.
        self.this = SX.sym(name).this  # type: ignore[attr-defined]
        _registry[self.element_hash()] = self

    @classmethod
    def blank(cls, name: str) -> Self:
        """A new symbol of this kind called `name`, whose attributes are still to be filled in."""
        symbol = cls.__new__(cls)
        symbol._become(name)
        return symbol


def declaration_of(symbol: SX) -> Any:
    """The variable, parameter or input behind a bare symbol, or None."""
    return _registry.get(symbol.element_hash())
