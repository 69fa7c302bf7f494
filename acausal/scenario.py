"""A model together with the run that shows it, as `acausal run` takes it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from acausal.language.component import Component


@dataclass(frozen=True)
class Scenario:
    """A package offers one to the command line as an entry point in the group `acausal.systems`.

    `build` makes the component; `--set` passes it the keyword arguments that it takes. `times`, `values` and
    `start` go to `simulate`. `values` may be a function of the model's defaults, so that a signal follows
    what was set. `show` names the results for the summary and the plot; those in an inner list share a panel.
    `note` is printed with the summary. Each of `figures` is called with the component, the result and
    matplotlib's axes, and gives a further picture: `{"cycle": components.plots.plot_cycle}`.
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
