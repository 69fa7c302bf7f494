"""A model together with the run that shows it, as `acausal run` takes it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from acausal.language.component import Component


@dataclass(frozen=True)
class Scenario:
    """A model together with the run that shows it, for `acausal run FILE.py:name`.

    A package offers one to the command line as an entry point in the group `acausal.systems`.

    Args:
        build: Makes the component. `--set` passes it the keyword arguments that it takes.
        description: One line, for `acausal list` and the summary.
        times: The stop time or the output times, in s.
        show: The results for the summary and the plot. Those in an inner list share a panel.
        values: For `simulate`. It may be a function of the model's defaults, so that a signal follows what
            was set.
        start: "steady", or None for the declared starts.
        rtol: The relative tolerance.
        note: Printed with the summary.
        figures: Further pictures by name, such as `{"cycle": plot_cycle}`. Each is called with the
            component, the result and matplotlib's axes.

    Example:
        >>> from components.control import FirstOrder
        >>> step = Scenario(FirstOrder, "A lag after a step", times=10, show=["y"], values={"u": Step(1)})
    """

    build: Callable[..., Component]
    description: str = ""
    times: Any = None
    show: Sequence[str | Sequence[str]] = ()
    values: Mapping[str, Any] | Callable[[Mapping[str, float]], Mapping[str, Any]] = field(
        default_factory=dict
    )
    start: Literal["steady"] | None = None
    rtol: float = 1e-5
    note: str = ""
    figures: Mapping[str, Callable[[Any, Any, Any], object]] = field(default_factory=dict)
