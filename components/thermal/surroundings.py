"""What lies behind a piece of wall, as far as a cell needs it to share the heat out among its zones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import casadi as ca

from acausal import Assembly
from components.regularization import Scalar
from components.thermal.boundaries import HeatFlowSource, TemperatureSource
from components.thermal.solids import Conductor, HeatPort

_MOST_LAYERS = 4  # of conductors in series that are followed, which also ends a walk round a ring of them


@dataclass(frozen=True)
class Surroundings:
    """They deliver `Q_flow` in W, and `conductance` W less for each kelvin that the wall is warmer."""

    Q_flow: Scalar
    conductance: Scalar


def surroundings(assembly: Assembly, port: HeatPort) -> Surroundings | None:
    """Of the parts that meet this port. None if they hold its temperature, or say nothing of themselves.

    Conductors and heat flow sources count, and every part that has a variable named `conductance`.
    """
    neighbors = assembly.neighbors(port)
    known = [
        (end, each) for part, end in neighbors if (each := _conductance(assembly, part, end)) is not None
    ]
    if not known or any(isinstance(part, TemperatureSource) for part, _ in neighbors):
        return None
    return Surroundings(-sum(end.Q_flow for end, _ in known), sum(each for _, each in known))


def _conductance(assembly: Assembly, part: Any, port: HeatPort, layers: int = _MOST_LAYERS) -> Scalar | None:
    if isinstance(part, HeatFlowSource):
        return 0.0
    if not isinstance(part, Conductor):
        declared = getattr(part, "conductance", None)
        return declared if isinstance(declared, ca.SX) else None
    far = assembly.neighbors(part.port_b if port is part.port_a else part.port_a)
    if len(far) != 1 or not layers or (behind := _conductance(assembly, *far[0], layers - 1)) is None:
        return part.G
    return part.G * behind / (part.G + behind + 1e-30)
