"""The controller that decides when a reversible unit defrosts."""

from __future__ import annotations

import casadi as ca

from acausal import Component, Discrete, Equations, Input, Parameter, Value, Variable, der, when
from components.regularization import smooth_step


class DemandDefrost(Component):
    """Starts a defrost when frost has narrowed the coil's passage, and ends it when the coil is warm.

    Args:
        open_share: The share of the passage that is open, as a pressure switch across the coil tells it.
        T_coil: The temperature at the coil's coldest place, in K.
        speed: The compressor's, in rev/s. No defrost starts while it stands.
        start_share: The open share at which a defrost starts. At 0, none does.
        T_end: The coil's temperature at which it ends, in K.
        longest: The time after which it ends in any case, in s.
        pause: The least time between two defrosts, in s.
        stroke_time: The time that the reversing valve takes, in s.

    Attributes:
        active: 1 during a defrost, and otherwise 0.
        position: For the reversing valve: it follows `active` within `stroke_time`.
        count: The number of defrosts begun.

    Example:
        >>> run = flatten(DemandDefrost(open_share=0.3, T_coil=270, speed=50)).simulate(1000)
        >>> run.event_times[:2].round()
        array([  1., 601.])
    """

    def __init__(
        self,
        open_share: Value,
        T_coil: Value,
        speed: Value,
        start_share: Value = 0.75,
        T_end: Value = 283.15,
        longest: Value = 600.0,
        pause: Value = 900.0,
        stroke_time: Value = 6.0,
    ) -> None:
        self.open_share, self.T_coil = Input(open_share, unit="1"), Input(T_coil, unit="K")
        self.speed = Input(speed, unit="rev/s")
        self.start_share = Parameter(start_share, min=0, max=0.95, description="open share that starts it")
        self.T_end = Parameter(T_end, unit="K", min=274.15, description="coil temperature that ends it")
        self.longest = Parameter(longest, unit="s", min=10, description="longest defrost")
        self.pause = Parameter(pause, unit="s", min=10, description="least time between defrosts")
        self.stroke_time = Parameter(stroke_time, unit="s", min=0.1)
        self.active = Discrete(start=0, description="1 during a defrost")
        self.count = Discrete(start=0, description="defrosts begun")
        # After the start, so that a demand that is there from the beginning is met too.
        self.due = Discrete(start=1.0, unit="s", description="earliest start, or latest end")
        self.travel = Variable(start=0.0, nominal=1)
        self.position = Variable(unit="1", description="0 heats, 1 defrosts")

    def equations(self) -> Equations:
        # A lag covers 95 % of its way in three time constants. The valve is then at its stop.
        yield self.stroke_time / 3 * der(self.travel) == self.active - self.travel
        yield self.position == smooth_step(self.travel, 0.05, 0.95)

    def events(self) -> Equations:
        due, active = self.time > self.due, self.active > 0.5
        needed = ca.logic_and(self.open_share < self.start_share, self.speed > 0)
        yield when(
            ca.logic_and(ca.logic_not(active), ca.logic_and(needed, due)),
            {self.active: 1, self.due: self.time + self.longest, self.count: self.count + 1},
        )
        yield when(
            ca.logic_and(active, ca.logic_or(self.T_coil > self.T_end, due)),
            {self.active: 0, self.due: self.time + self.pause},
        )
