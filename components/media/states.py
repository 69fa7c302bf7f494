"""What `Fluid.state` and `Fluid.saturation` return: floats, arrays or expressions, like the arguments."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import casadi as ca

from components.media import formulas
from components.media.calling import Operand, call, is_symbolic, require_within


class _Property:
    """An attribute that is read from its owner's values."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, view: _View | None, owner: type) -> Operand:
        return self if view is None else view._values[view._prefix + self._name]


class _View:
    def __init__(self, values: Mapping[str, Operand], prefix: str = "") -> None:
        self._values, self._prefix = values, prefix

    def _part(self, kind: type[_View], name: str) -> Any:
        return kind(self._values, f"{self._prefix}{name}.")

    def __repr__(self) -> str:
        names = [name for name in dir(type(self)) if isinstance(getattr(type(self), name), _Property)]
        values = {name: getattr(self, name) for name in names}
        shown = (
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}=..."
            for name, value in values.items()
        )
        return f"{type(self).__name__}({', '.join(shown)})"


class Phase(_View):
    """One phase of a state."""

    T = _Property()  # K
    h = _Property()  # J/kg
    rho = _Property()  # kg/m3
    mu = _Property()  # Pa s
    k = _Property()  # W/(m K)
    cp = _Property()  # J/(kg K)


class SaturatedPhase(Phase):
    s = _Property()  # J/(kg K)


class Saturation(_View):
    """The bubble and dew points at one pressure. Above the critical pressure they lie close together."""

    sigma = _Property()  # N/m
    h_lg = _Property()  # J/kg

    @property
    def liquid(self) -> SaturatedPhase:
        return self._part(SaturatedPhase, "liquid")

    @property
    def vapor(self) -> SaturatedPhase:
        return self._part(SaturatedPhase, "vapor")


class State(_View):
    """A state of equilibrium. In the dome `cp`, `mu` and `k` are the phases' values weighted by quality."""

    T = _Property()  # K
    rho = _Property()  # kg/m3
    s = _Property()  # J/(kg K)
    x = _Property()  # (h - h_l)/(h_v - h_l), not clipped
    cp = _Property()  # J/(kg K)
    a = _Property()  # m/s; 1/a² = ∂ρ/∂p + (∂ρ/∂h)/ρ
    mu = _Property()  # Pa s
    k = _Property()  # W/(m K)

    @property
    def sigma(self) -> Operand:
        return self.saturation.sigma

    @property
    def saturation(self) -> Saturation:
        return self._part(Saturation, "saturation")

    @property
    def liquid(self) -> Phase:
        """The state itself where it is liquid or well above the critical pressure, else saturated liquid."""
        return self._part(Phase, "liquid")

    @property
    def vapor(self) -> Phase:
        """The state itself where it is vapor or well above the critical pressure, else saturated vapor."""
        return self._part(Phase, "vapor")

    def rounded_density(self, width: Operand) -> Operand:
        """The density without its corner at the bubble line.

        It leaves the liquid along its tangent, and is exact again from the void fraction `width` on.
        """
        if not is_symbolic(width):
            require_within("rounded_density", "width", "", width, 0, 1, "It is a void fraction.")
        return call(_rounding(), *(self._values[name] for name in _ROUNDING), width)[0]


_ROUNDING = ("v", "corner", "wet_x", "v_l", "v_v")


@cache
def _rounding() -> ca.Function:
    arguments = [ca.SX.sym(name) for name in (*_ROUNDING, "width")]
    return ca.Function("rounded_density", arguments, [formulas.rounded_density(*arguments)])
