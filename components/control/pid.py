"""Proportional, integral and derivative control, continuous and sampled."""

from __future__ import annotations

import math

from acausal import Component, Discrete, Equations, Input, Parameter, Value, Variable, der, when
from components.control.signals import common_unit
from components.regularization import clip, select

_UNLIMITED = 1e300  # a wider span of the output is infinite, and tells nothing of its usual size


class PID(Component):
    """A continuous controller with limits on its output.

        e = setpoint - measurement
        y = gain * (e + ∫e dt / integral_time - derivative_time * der(measurement))

    `y` is held between its limits with no event. There the integral is led back with the integral time
    (back-calculation; Åström and Hägglund 1995), so it rests at the limit, and a steady state exists.
    The derivative is filtered over a tenth of its time.

    Args:
        setpoint, measurement: Inputs, in `unit`. Bind the measurement to a variable of the plant.
        gain: The change of `y` for one `unit` of error. A negative one raises `y` as the measurement rises.
        integral_time: In s.
        derivative_time: In s; 0 for a PI controller.
        y_min, y_max: The limits of the output.
        y_start: The output at the start. Without one, the integral starts at zero.
        unit: Of the setpoint and the measurement, such as "K", or "delta_K" for a superheat. By default
            the one that the measurement, or else the setpoint, is declared in.
        enabled: An input. At 0 the integral is held.

    Attributes:
        y: The output.
        demand: The output before its limits.

    Example:
        >>> pi = flatten(PID(setpoint=1, measurement=0, gain=0.2, integral_time="10 s", y_max=1))
        >>> pi.simulate([0, 10, 100])["y"].round(3).tolist()
        [0.2, 0.4, 1.0]
    """

    def __init__(
        self,
        setpoint: Value = 0.0,
        measurement: Value = 0.0,
        gain: Value = 1.0,
        integral_time: Value = 1.0,
        derivative_time: Value = 0.0,
        y_min: Value = -math.inf,
        y_max: Value = math.inf,
        y_start: Value | None = None,
        unit: str | None = None,
        enabled: Value = 1.0,
    ) -> None:
        unit = unit or common_unit(measurement, setpoint)
        self.gain = Parameter(gain)
        self.integral_time = Parameter(integral_time, unit="s", min=1e-12)
        self.derivative_time = Parameter(derivative_time, unit="s", min=0)
        self.y_min = Parameter(y_min)
        self.y_max = Parameter(y_max, min=self.y_min)
        self.y_start = None if y_start is None else Parameter(y_start)
        self.setpoint = Input(setpoint, unit=unit)
        self.measurement = Input(measurement, unit=unit)
        self.enabled = Input(enabled, unit="1", min=0, max=1, description="0 holds the integral")
        span = self.y_max - self.y_min
        self.integral = Variable(guess=self.y_start, nominal=select(_UNLIMITED - span, span, 0))
        self.filtered = Variable(unit=unit, start=self.measurement)
        # In an algebraic loop the solver iterates on what has a guess. That should not be the limited `y`.
        self.demand = Variable(guess=0 if self.y_start is None else self.y_start)
        self.y = Variable()

    def equations(self) -> Equations:
        proportional = self.gain * (self.setpoint - self.measurement)
        derivative = -self.gain * self.derivative_time * der(self.filtered)
        filter_time = select(self.derivative_time, self.derivative_time / 10, 1e3)  # idle in a PI controller
        yield der(self.filtered) == (self.measurement - self.filtered) / filter_time
        yield der(self.integral) == self.enabled * (proportional + self.y - self.demand) / self.integral_time
        yield self.demand == proportional + self.integral + derivative
        yield self.y == clip(self.demand, self.y_min, self.y_max)

    def initial_equations(self) -> Equations:
        yield self.integral == 0 if self.y_start is None else self.demand == self.y_start


class SampledPI(Component):
    """A PI controller that reads its inputs every `period`, from time 0 on, and holds `y` in between.

    At each sample, with `y` held between its limits:

        y = gain * (setpoint - measurement) + integral
        integral += (y - integral) * period / integral_time

    Args:
        setpoint, measurement: Inputs, in `unit`.
        gain: The change of `y` for one `unit` of error.
        integral_time: In s; at least one period.
        period: In s.
        y_min, y_max: The limits of the output.
        y_start: The integral at the start.
        unit: Of the setpoint and the measurement, as for `PID`.

    Attributes:
        y: The output.

    Example:
        >>> pi = flatten(SampledPI(setpoint=1, gain=2, integral_time="10 s", period="1 s"))
        >>> pi.simulate([0.5, 1.5])["y"].round(3).tolist()
        [2.0, 2.2]
    """

    def __init__(
        self,
        setpoint: Value = 0.0,
        measurement: Value = 0.0,
        gain: Value = 1.0,
        integral_time: Value = 1.0,
        period: Value = 0.1,
        y_min: Value = -math.inf,
        y_max: Value = math.inf,
        y_start: Value = 0.0,
        unit: str | None = None,
    ) -> None:
        unit = unit or common_unit(measurement, setpoint)
        self.gain = Parameter(gain)
        self.period = Parameter(period, unit="s", min=1e-12)
        self.integral_time = Parameter(integral_time, unit="s", min=self.period)
        self.y_min = Parameter(y_min)
        self.y_max = Parameter(y_max, min=self.y_min)
        self.setpoint = Input(setpoint, unit=unit)
        self.measurement = Input(measurement, unit=unit)
        self.next_sample = Discrete(start=0, unit="s")
        self.integral = Discrete(start=y_start)
        self.y = Discrete(start=y_start)

    def events(self) -> Equations:
        y = clip(self.gain * (self.setpoint - self.measurement) + self.integral, self.y_min, self.y_max)
        integral = self.integral + (y - self.integral) * self.period / self.integral_time
        yield when(
            self.time > self.next_sample,
            {self.y: y, self.integral: integral, self.next_sample: self.next_sample + self.period},
        )
