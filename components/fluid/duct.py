"""What the cells and faces of one pipe have in common."""

from __future__ import annotations

from dataclasses import dataclass

from acausal import Shared
from components.closures import Friction, HeatTransfer, Slip, TwoPhaseFlow
from components.fluid.properties import Mixture
from components.media import Fluid
from components.regularization import Scalar


@dataclass
class Duct:
    """A cross-section with its closures. Each closure is traced once, however many cells use it.

    `slip` is None where something else sets each cell's slip ratio, and `heat_transfer` where the fluid
    touches the wall with no resistance. `inclination` is the sine of the slope.
    """

    fluid: Fluid
    diameter: Scalar
    area: Scalar
    perimeter: Scalar
    slip: Slip | None
    friction: Friction
    heat_transfer: HeatTransfer | None
    roughness: Scalar = 0.0
    inclination: Scalar = 0.0

    def __post_init__(self) -> None:
        self.gradient = Shared(self.friction.gradient, "friction")
        self.friction_factor = Shared(self.friction.factor, "factor")
        if self.slip is not None:
            self.slip_ratio = Shared(self.slip.ratio, "slip")
            self.slip_at_void = Shared(self.slip.ratio_at_void, "slip")
        if self.heat_transfer is not None:
            self.coefficient = Shared(self.heat_transfer.coefficient, "heat")

    def flow(self, mixture: Mixture, p: Scalar, G: Scalar) -> TwoPhaseFlow:
        """What a closure is told."""
        return TwoPhaseFlow(
            G=G,
            D=self.diameter,
            liquid=mixture.liquid,
            vapor=mixture.vapor,
            sigma=mixture.sigma,
            h_lg=mixture.h_lg,
            p=p,
            p_crit=self.fluid.p_crit,
            molar_mass=self.fluid.molar_mass,
            T_sat=mixture.T_sat,
            roughness=self.roughness,
            inclination=self.inclination,
        )
