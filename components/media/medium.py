"""The interface that every medium meets."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from acausal import Input, ModelError, Value
from components.media.calling import Operand, call

ATMOSPHERE = 101325.0
ROOM_TEMPERATURE = 293.15

# Enough to reach round-off where the heat capacity doubles over the range.
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class Carried:
    """A substance that a medium carries along, in kg per kg of the flow.

    Args:
        name: Its symbol. Ports get the stream `<name>_outflow`, and sources the argument `<name>`.
        substance: What `closure` calls it: parts store `M_<substance>` and count `<substance>_added`.
        nominal: Its usual size, in kg/kg.
        extra: Whether its mass comes on top of `m_flow`, as water does on dry air, or is a share of it.

    Example:
        >>> Carried("X", "salt", nominal=0.035).substance
        'salt'
    """

    name: str
    substance: str
    nominal: float = 0.01
    extra: bool = False


class Medium(ABC):
    """What flows through fluid ports. Subclass it for a liquid or a gas of your own.

    Write `enthalpy`, `density`, `viscosity` and `conductivity` with arithmetic and CasADi's functions.
    Each takes the pressure in Pa, the temperature in K, and one more argument for each of `streams`.
    A medium whose density ignores the pressure is incompressible. Any other expands and chokes in a valve,
    and is compressed in a volume. Two media are the same if their classes and attributes are.

    Attributes:
        T_min, T_max: The range of temperature, in K. A run that leaves it is stopped.
        p_nominal: The usual pressure, in Pa, from which solvers start.
        streams: What it carries along, each a `Carried`.
        two_phase: Whether it boils, as only a `Fluid` does.

    Example:
        >>> class Oil(Medium):
        ...     T_min, T_max = 250.0, 500.0
        ...     def enthalpy(self, p, T): return 1900 * (T - 273.15)
        ...     def density(self, p, T): return 880 - 0.6 * (T - 273.15)
        ...     def viscosity(self, p, T): return 2e-6 * ca.exp(2800 / T)
        ...     def conductivity(self, p, T): return 0.13
        >>> round(Oil().temperature(1e5, 95e3), 2)
        323.15
    """

    T_min: float = 0.0
    T_max: float = math.inf
    p_nominal: float = ATMOSPHERE
    streams: tuple[Carried, ...] = ()
    two_phase: bool = False
    name: str = "the medium"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def enthalpy(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        """The specific enthalpy, in J/kg, from any zero.

        Args:
            p, T, carried: The pressure in Pa, the temperature in K, and what is carried in kg/kg.
        """

    @abstractmethod
    def density(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        """The density, in kg/m³.

        Args:
            p, T, carried: As for `enthalpy`.
        """

    @abstractmethod
    def viscosity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        """The dynamic viscosity, in Pa·s.

        Args:
            p, T, carried: As for `enthalpy`.
        """

    @abstractmethod
    def conductivity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        """The thermal conductivity, in W/(m·K).

        Args:
            p, T, carried: As for `enthalpy`.
        """

    def heat_capacity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        """The slope of the enthalpy in temperature, in J/(kg·K).

        Args:
            p, T, carried: As for `enthalpy`.
        """
        return evaluated(lambda p, T, *x: ca.jacobian(ca.SX(self.enthalpy(p, T, *x)), T), p, T, *carried)

    def temperature(self, p: Operand, h: Operand, *carried: Operand) -> Operand:
        """The inverse of `enthalpy`, in K, by Newton's method. Override it where a formula is known.

        Args:
            p, h, carried: The pressure in Pa, the enthalpy in J/kg, and what is carried in kg/kg.
        """

        def inverse(p: ca.SX, h: ca.SX, *carried: ca.SX) -> ca.SX:
            T = ca.SX(self.T_nominal)
            for _ in range(_NEWTON_STEPS):
                # Beyond the range it goes on along the tangent, so that a solver's trials stay finite.
                T = ca.fmin(ca.fmax(T, self.T_min), self.T_max)
                T += (h - self.enthalpy(p, T, *carried)) / self.heat_capacity(p, T, *carried)
            return T

        return evaluated(inverse, p, h, *carried)

    @property
    def T_nominal(self) -> float:
        """Room temperature if that is in range, and otherwise a temperature that is, in K."""
        if self.T_min < ROOM_TEMPERATURE < self.T_max:
            return ROOM_TEMPERATURE
        return (self.T_min + min(self.T_max, self.T_min + 200)) / 2

    def gross(self, *carried: Operand) -> Operand:
        """The whole mass for each kg of `m_flow`: 1, and what is carried on top.

        Args:
            carried: What is carried, in kg/kg.
        """
        return sum((amount for one, amount in zip(self.streams, carried, strict=True) if one.extra), 1.0)

    def composition(self, given: Mapping[str, Value], T: Operand | None) -> dict[str, Input]:
        """The inputs through which a source is told what it carries. By default, one for each stream.

        Args:
            given: The source's further keyword arguments.
            T: The source's temperature in K, or None if it was given an enthalpy.
        """
        names = [one.name for one in self.streams]
        if sorted(given) != sorted(names):
            takes = f"needs {' and '.join(names)}, in kg/kg" if names else "carries nothing else"
            raise ModelError(f"{self.name} {takes}, but was given {', '.join(given) or 'nothing'}.")
        return {name: Input(given[name], unit="kg/kg", min=0) for name in names}

    def carried(self, p: Operand, T: Operand | None, inputs: Mapping[str, Operand]) -> list[Operand]:
        """What is carried, in kg/kg, in the order of `streams`.

        Args:
            p, T: The source's pressure in Pa and temperature in K.
            inputs: What `composition` returned.
        """
        return [inputs[one.name] for one in self.streams]

    def readings(self, p: Operand, T: Operand, *carried: Operand) -> dict[str, Operand]:
        """Further results by name, which volumes, a channel's cells and sensors report. By default none.

        Args:
            p, T, carried: As for `enthalpy`.
        """
        return {}

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        values = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in vars(self).items()}
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in values.items())})"


def evaluated(formula: Callable[..., Operand], *operands: Operand) -> Operand:
    """A formula that is written for expressions, on numbers, arrays or expressions."""
    symbols = [ca.SX.sym("operand") for _ in operands]
    return call(ca.Function("formula", symbols, [ca.densify(ca.SX(formula(*symbols)))]), *operands)[0]
