"""Controllers. Each takes `Input`s and gives its output as `y`.

Bind an input in the constructor, or with `connect(expression, part.input)`.
"""

from components.control.lag import FirstOrder
from components.control.pid import PID, SampledPI
from components.control.switch import Hysteresis

__all__ = ["PID", "FirstOrder", "Hysteresis", "SampledPI"]
