"""How well a run conserved mass and energy."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from acausal import ModelError, Result

__all__ = ["Balance", "Closure", "closure"]


@dataclass(frozen=True)
class Balance:
    """One conserved amount over the times of a run.

    Args:
        stored: What the model holds.
        added: What has crossed its boundary since the start.

    Example:
        >>> Balance(stored=np.array([2.0, 2.5]), added=np.array([0.0, 0.25])).error
        0.25
    """

    stored: NDArray[np.float64]
    added: NDArray[np.float64]

    @property
    def error(self) -> float:
        """The most by which the change in what is stored differs from what was added."""
        return float(np.abs((self.stored - self.stored[0]) - (self.added - self.added[0])).max())


@dataclass(frozen=True)
class Closure:
    """The balances of a run. `closure` makes it.

    Args:
        mass: That of the refrigerant, in kg.
        energy: That of all parts, in J.
        carried: That of each substance that a medium carries, by its name, in kg.

    Example:
        >>> still = Balance(np.ones(2), np.zeros(2))
        >>> print(Closure(still, still))
        Mass closes to 0 kg of 1 kg, and energy to 0 J.
    """

    mass: Balance
    energy: Balance
    carried: dict[str, Balance] = field(default_factory=dict)

    @property
    def water(self) -> Balance:
        """The balance of the water that moist air carries, with its condensate and frost, in kg."""
        nothing = np.zeros_like(self.mass.stored)
        return self.carried.get("water", Balance(nothing, nothing))

    def __str__(self) -> str:
        others = "".join(f", {name} to {balance.error:.2g} kg" for name, balance in self.carried.items())
        return (
            f"Mass closes to {self.mass.error:.2g} kg of {self.mass.stored.max():.4g} kg{others}, "
            f"and energy to {self.energy.error:.2g} J."
        )


def closure(result: Result) -> Closure:
    """Compare what the parts store with what has crossed the model's boundary.

    It sums every `M` and `mass_added` in kg, and every `U` and `energy_added` in J. For the water in air
    it sums `M_water` and `water_added`, and so for other substances. Your own part joins in by these names.

    Args:
        result: A run in time.

    Example:
        >>> from components.thermal import ThermalMass
        >>> closure(flatten(ThermalMass(500)).simulate(10)).energy.error
        0.0
    """
    if not isinstance(result, Result):
        raise ModelError("closure() balances a run in time, so give it the result of simulate().")
    paths: dict[tuple[str, str | None], list[str]] = {}
    for path in result:
        paths.setdefault((path.rpartition(".")[2], result.unit(path)), []).append(path)

    def balance(stored: str, added: str, unit: str) -> Balance:
        zero = np.zeros(len(result.time))
        return Balance(*(sum((result[p] for p in paths.get((n, unit), ())), zero) for n in (stored, added)))

    totals = [name for name, unit in paths if unit == "kg" and name.endswith("_added")]
    substances = [total.removesuffix("_added") for total in totals if total != "mass_added"]
    return Closure(
        balance("M", "mass_added", "kg"),
        balance("U", "energy_added", "J"),
        {name: balance(f"M_{name}", f"{name}_added", "kg") for name in substances},
    )
