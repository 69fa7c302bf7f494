"""What all closures share: tracing, look-up by name and means over a quality range."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from acausal import Component, ModelError, did_you_mean
from components.closures.tracing import traced
from components.regularization import Scalar

#: The closures that are found by name, kind by kind. `catalog` fills it as the package is imported.
CATALOG: dict[str, dict[str, Callable[..., Any]]] = {}


class Closure(Component):
    """A formula whose constants are parameters.

    The methods named in `formulas` are written for SX alone, in every subclass. Called on numbers or arrays
    they use the parameters' defaults and return floats or arrays. The arguments named in `fractions` lie in
    [0, 1].
    """

    kind: ClassVar[str] = "closure"
    formulas: ClassVar[tuple[str, ...]] = ()
    fractions: ClassVar[tuple[str, ...]] = ("x", "x_in", "x_out", "alpha")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in cls.formulas:
            method = inspect.getattr_static(cls, name, None)
            owner = next((base for base in cls.__mro__ if name in vars(base)), None)
            if inspect.isfunction(method) and owner and (owner is cls or not issubclass(owner, Closure)):
                setattr(cls, name, traced(method))

    @classmethod
    def names(cls) -> list[str]:
        """The names that `named` knows."""
        return sorted(cls._catalog())

    @classmethod
    def _catalog(cls) -> dict[str, Callable[..., Any]]:
        return CATALOG[cls.kind]

    @classmethod
    def _find(cls, choice: Any, accepted: type | tuple[type, ...], also: Iterable[str] = ()) -> Any:
        """`choice` itself if it is of an accepted class, or a new closure of that name."""
        if isinstance(choice, accepted):
            return choice
        catalog = cls._catalog()
        if isinstance(choice, str) and (name := choice.lower().replace("_", "-")) in catalog:
            return catalog[name]()
        if isinstance(choice, type) and issubclass(choice, accepted):
            raise ModelError(f"The {cls.kind} must be an object, not a class: write {choice.__name__}().")
        known = sorted([*catalog, *([also] if isinstance(also, str) else also)])
        near = did_you_mean(choice, known) if isinstance(choice, str) else ""
        raise ModelError(
            f"{choice!r} is no {cls.kind}.{near} Give a {cls.__name__} object or one of: {', '.join(known)}."
        )

    def _unwritten(self, methods: str) -> ModelError:
        return ModelError(f"{type(self).__name__} has no formula. As a {self.kind} it must define {methods}.")


def mean_over_quality(integrand: Callable[[ca.SX], Scalar], x_in: Scalar, x_out: Scalar) -> Scalar:
    """The mean of `integrand(x)` between two qualities: the mean along a tube of uniform heat flux."""
    position = ca.SX.sym("position")
    value = ca.SX(integrand(x_in + position * (x_out - x_in)))
    others = ca.vertcat(ca.SX(0, 1), *(s for s in ca.symvar(value) if not ca.is_equal(s, position)))
    nodes, weights = _quadrature()
    sample = ca.Function("integrand", [position, others], [value]).map(len(nodes))
    return sample(ca.SX(nodes).T, others) @ weights


@functools.cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre on [0, 1], drawn towards both ends, where the correlations are steep."""
    nodes, weights = np.polynomial.legendre.leggauss(128)
    angle = np.pi / 2 * nodes
    return (1 + np.sin(angle)) / 2, np.pi / 4 * np.cos(angle) * weights
