"""The properties that parts read, each traced once for a medium and shared by all of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from acausal import Shared
from components.closures import Phase
from components.fluid.ports import Medium
from components.media import Air, Fluid, Liquid
from components.regularization import Scalar


@dataclass(frozen=True)
class Mixture:
    """A volume's contents. `liquid` and `vapor` are saturated unless the volume holds that phase alone."""

    T: Scalar
    rho: Scalar
    x: Scalar  # static quality, not clipped
    liquid: Phase
    vapor: Phase
    sigma: Scalar
    h_lg: Scalar
    T_sat: Scalar
    glide: Scalar  # dew point less bubble point


class RefrigerantProperties:
    """`mixture(p, h, rounding)`, and lighter functions for parts that need one property."""

    def __init__(self, fluid: Fluid) -> None:
        def mixture(p: Scalar, h: Scalar, rounding: Scalar) -> Mixture:
            state = fluid.state(p, h)
            liquid, vapor = (Phase(one.rho, one.mu, one.k, one.cp) for one in (state.liquid, state.vapor))
            saturation = state.saturation
            T_sat = (saturation.liquid.T + saturation.vapor.T) / 2
            rho = state.rounded_density(rounding)
            glide = saturation.vapor.T - saturation.liquid.T
            return Mixture(state.T, rho, state.x, liquid, vapor, state.sigma, saturation.h_lg, T_sat, glide)

        self.mixture = Shared(mixture, "mixture")
        self.enthalpy_range = Shared(lambda p: (fluid.h_min(p), fluid.h_max(p)), "range")
        self.temperature = Shared(lambda p, h: fluid.state(p, h).T, "temperature")
        self.enthalpy = Shared(lambda p, T: fluid.h_pT(p, T), "enthalpy")
        self.density = Shared(lambda p, h, rounding: fluid.state(p, h).rounded_density(rounding), "density")
        self.isentropic_rise = Shared(
            lambda p, h, p_out: fluid.h_ps(p_out, fluid.state(p, h).s) - h, "isentropic"
        )
        self.T_sat = Shared(lambda p, x: fluid.T_sat(p, x), "saturation")


class SecondaryProperties:
    """The same functions for a liquid or air, whose properties depend on temperature alone."""

    def __init__(self, medium: Liquid | Air) -> None:
        def temperature(p: Scalar, h: Scalar) -> Scalar:
            # The heat capacity varies so little that three Newton steps reach round-off.
            T = (medium.T_min + min(medium.T_max, medium.T_min + 100)) / 2
            for _ in range(1 if medium.cp(T) == medium.cp(T + 1) else 4):
                T += (h - medium.h(T)) / medium.cp(T)
            return T

        self.temperature = Shared(temperature, "temperature")
        self.enthalpy = Shared(lambda p, T: medium.h(T), "enthalpy")
        self.density = Shared(lambda p, h, rounding: medium.rho(temperature(p, h)), "density")
        self.phase = Shared(lambda T: Phase(medium.rho(T), medium.mu(T), medium.k(T), medium.cp(T)), "phase")


refrigerant_properties = lru_cache(maxsize=32)(RefrigerantProperties)
secondary_properties = lru_cache(maxsize=32)(SecondaryProperties)


def properties(medium: Medium) -> RefrigerantProperties | SecondaryProperties:
    """`temperature(p, h)`, `enthalpy(p, T)` and `density(p, h, rounding)` of any medium."""
    return refrigerant_properties(medium) if isinstance(medium, Fluid) else secondary_properties(medium)
