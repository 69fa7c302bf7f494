"""Critical heat flux, and the margin to it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import casadi as ca
import numpy as np

from acausal import ModelError, Parameter, Value
from components.closures.base import Closure
from components.closures.flow import TwoPhaseFlow
from components.regularization import Scalar, clip

__all__ = ["Candu", "CriticalHeatFlux"]


class CriticalHeatFlux(Closure):
    """The heat flux at which the wall dries out.

    A subclass writes `flux`, which must not rise with quality.

    Example:
        >>> class Linear(CriticalHeatFlux):
        ...     def flux(self, x, flow=None):
        ...         return 2e6 * (1 - x)
        >>> Linear().flux(0.25)
        1500000.0
    """

    kind = "critical heat flux"
    formulas = ("flux", "local_power_ratio")
    fractions = ()

    @classmethod
    def named(cls, choice: Any, also: Iterable[str] = ()) -> CriticalHeatFlux:
        """The closure of that name, or the object itself.

        Args:
            choice: A name or an object.
            also: Further names to list in an error.
        """
        return cls._find(choice, CriticalHeatFlux, also)

    def flux(self, x: Scalar, flow: TwoPhaseFlow | None = None) -> Scalar:
        """The critical heat flux in W/m² at the quality `x`, which is negative in subcooled liquid.

        Args:
            x: The flow quality.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        raise self._unwritten("flux(x, flow)")

    def local_power_ratio(
        self, q: Scalar, x: Scalar, x_in: Scalar, flow: TwoPhaseFlow | None = None
    ) -> Scalar:
        """The factor λ on the channel's power that dries out one place: λ·q = flux(x_in + λ·(x - x_in)).

        `q` and `x` are the heat flux and the quality there. Mass flow, pressure and inlet quality are held.
        A place that is not heated counts as heated with 1 W/m².

        Args:
            q: The heat flux into the fluid, in W/m².
            x: The flow quality.
            x_in: The quality at the inlet.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        q, gain = ca.fmax(q, 1), ca.fmax(x - x_in, 1e-12)
        trial = ca.SX.sym("trial", *ca.SX(q * gain).shape)
        excess = trial + ca.log(q / self.flux(x_in + ca.exp(trial) * gain, flow))
        step = clip(excess / ca.diag(ca.jacobian(excess, trial)), -1, 1)
        log_ratio = ca.log(ca.fmin(self.flux(x_in, flow) / q, 1 / gain))
        for _ in range(
            12
        ):  # Newton's method, from the smaller of the limits without boiling and without liquid
            log_ratio = log_ratio - ca.substitute(step, trial, log_ratio)
        return ca.exp(log_ratio)

    def power_ratio(self, q: Any, x: Any, x_in: Scalar, flow: TwoPhaseFlow | None = None) -> Scalar:
        """The critical power ratio: the least `local_power_ratio` of a channel.

        `q` and `x` run along the channel, as lists, SX columns, or the last axis of arrays.

        Args:
            q: The heat flux into the fluid, in W/m².
            x: The flow quality.
            x_in: The quality at the inlet.
            flow: The mass flux, the diameter and the properties of both phases.
        """
        q, x = _along_channel(q), _along_channel(x)
        if isinstance(q, ca.SX) and isinstance(x, ca.SX) and len({q.numel(), x.numel()} - {1}) > 1:
            raise ModelError(
                f"power_ratio got {q.numel()} heat fluxes but {x.numel()} qualities. Give one a place."
            )
        if isinstance(x_in, np.ndarray) and x_in.ndim == 1:
            x_in = x_in[:, None]  # one inlet quality for each time
        ratios = self.local_power_ratio(q, x, x_in, flow)
        if isinstance(ratios, ca.SX):
            return ca.mmin(ratios)
        least = np.atleast_1d(ratios).min(axis=-1)
        return least if least.ndim else float(least)


def _along_channel(values: Any) -> Any:
    if isinstance(values, list | tuple) and any(isinstance(value, ca.SX) for value in values):
        return ca.vertcat(*values)
    return values


class Candu(CriticalHeatFlux):
    """A lower bound for 37-element CANDU fuel: CHF = q_0·exp(-decay·x), in W/m².

    Range: that fuel at its design pressure and flow only.
    Source: CANDU course, chapter 7, eq. 20.

    Args:
        q_0: The critical heat flux at a quality of zero, in W/m².
        decay: How fast it falls with the quality.

    Example:
        >>> round(Candu().flux(0.1))
        1148972
        >>> round(Candu().power_ratio(q=[4e5, 8e5, 4e5], x=[-0.08, -0.02, 0.03], x_in=-0.1), 2)
        1.75
    """

    def __init__(self, q_0: Value = 0.57 * 2798.76e3, decay: Value = 3.2819) -> None:
        self.q_0 = Parameter(q_0, unit="W/m^2", min=0)
        self.decay = Parameter(decay, min=0)

    def flux(self, x: Scalar, flow: TwoPhaseFlow | None = None) -> Scalar:
        return self.q_0 * ca.exp(-self.decay * x)
