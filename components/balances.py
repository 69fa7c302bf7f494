"""How well a run conserved mass and energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acausal import ModelError, Result

__all__ = ["Balance", "Closure", "closure"]


@dataclass(frozen=True)
class Balance:
    """Over time: the amount `stored` in the model, and what has been `added` across its boundary."""

    stored: NDArray[np.float64]
    added: NDArray[np.float64]

    @property
    def error(self) -> float:
        """The most by which the change in what is stored differs from what was added."""
        return float(np.abs((self.stored - self.stored[0]) - (self.added - self.added[0])).max())


@dataclass(frozen=True)
class Closure:
    """The balances of refrigerant mass, in kg, and of energy, in J."""

    mass: Balance
    energy: Balance

    def __str__(self) -> str:
        return (
            f"Mass closes to {self.mass.error:.2g} kg of {self.mass.stored.max():.4g} kg, "
            f"and energy to {self.energy.error:.2g} J."
        )


def closure(result: Result) -> Closure:
    """Sum what parts call `M` and `U`, and their totals `mass_added` and `energy_added`.

    A part of your own takes part by using those names, with the units kg and J.
    """
    if not isinstance(result, Result):
        raise ModelError("closure() balances a run in time, so give it the result of simulate().")

    def summed(name: str, unit: str) -> NDArray[np.float64]:
        paths = [path for path in result if path.rpartition(".")[2] == name and result.unit(path) == unit]
        return sum((result[path] for path in paths), np.zeros(len(result.time)))

    return Closure(
        Balance(summed("M", "kg"), summed("mass_added", "kg")),
        Balance(summed("U", "J"), summed("energy_added", "J")),
    )
