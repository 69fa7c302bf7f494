"""The properties that parts read, each traced once for a medium and shared by all of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from acausal import ModelError, Shared, valid_in
from components.closures import Phase
from components.fluid.ports import as_medium, as_refrigerant
from components.media import Fluid, Medium
from components.media.medium import evaluated
from components.regularization import Scalar, clip

# A share of the nominal pressure. A solver's trials go lower, where a gas would have no density.
_LEAST_PRESSURE = 1e-6
# Closures for two phases ask for these even where there is one. Any positive value serves.
IDLE_SIGMA, _IDLE_LATENT_HEAT = 0.07, 1e6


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

    compressible = True

    def __init__(self, fluid: Fluid) -> None:
        def mixture(p: Scalar, h: Scalar, rounding: Scalar) -> Mixture:
            state = fluid.state(p, h)
            liquid, vapor = (Phase(one.rho, one.mu, one.k, one.cp) for one in (state.liquid, state.vapor))
            saturation = state.saturation
            T_sat = (saturation.liquid.T + saturation.vapor.T) / 2
            rho = state.rounded_density(rounding)
            glide = saturation.vapor.T - saturation.liquid.T
            return Mixture(state.T, rho, state.x, liquid, vapor, state.sigma, saturation.h_lg, T_sat, glide)

        def choking(p: Scalar, h: Scalar) -> tuple[Scalar, Scalar, Scalar]:
            """The void fraction, and the drops that choke liquid and vapor where FL and xT are 1."""
            p = ca.fmax(p, fluid.p_min / 10)
            state = fluid.state(p, h)
            x = clip(state.x, 0, 1)
            void = x * state.liquid.rho / (x * state.liquid.rho + (1 - x) * state.vapor.rho)
            p_vapor = clip(fluid.p_sat(state.liquid.T, 0.0), fluid.p_min / 100, p)
            FF = 0.96 - 0.28 * ca.sqrt(p_vapor / fluid.p_crit)
            # The isentropic exponent (cp/cv in an ideal gas) jumps at the dew line, so it is read beside it.
            vapor = fluid.state(p, ca.fmax(h, state.saturation.vapor.h + 1e-3 * fluid.h_nominal))
            gamma = ca.fmax(vapor.rho * vapor.a**2 / p, 0.5)
            return void, p - FF * p_vapor, p * gamma / 1.4

        def against_saturation(p: Scalar, h: Scalar) -> tuple[Scalar, Scalar, Scalar, Scalar]:
            """The temperature and the quality, with the bubble point and the dew point."""
            state = fluid.state(p, h, extrapolate=True)
            return state.T, state.x, state.saturation.liquid.T, state.saturation.vapor.T

        def sonic_flux(p: Scalar, h: Scalar) -> Scalar:
            """The mass flux at the speed of sound, with two phases in equilibrium and at one speed."""
            state = fluid.state(p, h, extrapolate=True)
            return state.rho * state.a

        self.mixture = Shared(mixture, "mixture")
        self.sonic_flux = Shared(sonic_flux, "sonic")
        self.against_saturation = Shared(against_saturation, "outlet")
        self.choking = Shared(choking, "choking")
        self.enthalpy_range = Shared(lambda p: (fluid.h_min(p), fluid.h_max(p)), "range")
        self.temperature = Shared(lambda p, h: fluid.state(p, h).T, "temperature")
        self.trial_temperature = Shared(lambda p, h: fluid.state(p, h, extrapolate=True).T, "temperature")
        self.trial_density = Shared(lambda p, h: fluid.state(p, h, extrapolate=True).rho, "density")
        self.enthalpy = Shared(lambda p, T: fluid.h_pT(p, T), "enthalpy")
        self.density = Shared(lambda p, h, rounding: fluid.state(p, h).rounded_density(rounding), "density")
        self.isentropic_rise = Shared(
            lambda p, h, p_out: fluid.h_ps(p_out, fluid.state(p, h).s) - h, "isentropic"
        )
        self.T_sat = Shared(lambda p, x: fluid.T_sat(p, x), "saturation")


class SecondaryProperties:
    """The same functions for a medium of one phase. Each ends with what the medium carries."""

    def __init__(self, medium: Medium) -> None:
        _require_sound(medium)
        pressure, usual = ca.SX.sym("p"), [one.nominal for one in medium.streams]
        self.compressible = ca.depends_on(ca.SX(medium.density(pressure, medium.T_nominal, *usual)), pressure)
        self.h_nominal = 100 * medium.heat_capacity(medium.p_nominal, medium.T_nominal, *usual)  # of 100 K
        self._p_nominal, h = medium.p_nominal, ca.SX(medium.enthalpy(pressure, medium.T_nominal, *usual))
        self._enthalpy_follows_pressure = ca.depends_on(h, pressure)

        def positive(p: Scalar) -> Scalar:
            return ca.fmax(p, _LEAST_PRESSURE * medium.p_nominal)

        def temperature(p: Scalar, h: Scalar, *carried: Scalar) -> Scalar:
            ends = medium.T_min, medium.T_max
            low, high = (
                medium.enthalpy(p, T, *carried) if 0 < T < np.inf else none
                for T, none in zip(ends, (-np.inf, np.inf), strict=True)
            )
            hint = f"That is from {ends[0]:g} to {ends[1]:g} K, beyond which its properties are not known."
            marked = valid_in(h, low, high, f"the enthalpy of {medium.name}", "J/kg", hint)
            return medium.temperature(p, marked, *carried)

        def phase(T: Scalar, p: Scalar = medium.p_nominal, *carried: Scalar) -> Phase:
            laws = medium.density, medium.viscosity, medium.conductivity, medium.heat_capacity
            return Phase(*(law(positive(p), clip(T, medium.T_min, medium.T_max), *carried) for law in laws))

        def density(p: Scalar, h: Scalar, rounding: Scalar, *carried: Scalar) -> Scalar:
            return phase(temperature(p, h, *carried), p, *carried).rho

        def mixture(p: Scalar, h: Scalar, rounding: Scalar, *carried: Scalar) -> Mixture:
            T = medium.temperature(p, h, *carried)
            one, x = phase(T, p, *carried), float(self.compressible)
            return Mixture(T, one.rho, x, one, one, IDLE_SIGMA, _IDLE_LATENT_HEAT, T, 0.0)

        def choking(p: Scalar, h: Scalar, *carried: Scalar) -> tuple[Scalar, Scalar, Scalar]:
            def stiffness(p: ca.SX, h: ca.SX, *carried: ca.SX) -> Scalar:
                """rho*a², which is gamma*p."""
                rho = density(p, h, 0.0, *carried)
                return rho / (ca.jacobian(rho, p) + ca.jacobian(rho, h) * medium.gross(*carried) / rho)

            sonic = evaluated(stiffness, 2 * positive(p / 2), h, *carried) / 1.4
            return 1.0, sonic, sonic

        self.mixture = Shared(mixture, "mixture")
        self.choking = Shared(choking, "choking")
        self.temperature = Shared(temperature, "temperature")
        self.enthalpy = Shared(medium.enthalpy, "enthalpy")
        self.density = Shared(density, "density")
        self.phase = Shared(phase, "phase")  # at the nominal pressure
        self.phase_at = Shared(lambda p, T, *carried: phase(T, p, *carried), "phase")

    def flow_work(self, p: Scalar, T: Scalar, *carried: Scalar) -> Scalar:
        """The enthalpy at `p` less that at the nominal pressure, at which a fixed mass stores its energy."""
        if not self._enthalpy_follows_pressure:
            return 0.0
        return self.enthalpy(p, T, *carried) - self.enthalpy(self._p_nominal, T, *carried)


def _require_sound(medium: Medium) -> None:
    """A slip in a user's formulas would otherwise show as a solver's failure, or not at all."""
    p, carried = medium.p_nominal, [one.nominal for one in medium.streams]
    T = np.array([medium.T_nominal, *(end for end in (medium.T_min, medium.T_max) if 0 < end < np.inf)])
    advice = (
        "Write it with arithmetic and CasADi's functions: casadi.exp for math.exp, casadi.if_else for if."
    )

    def values(name: str, second: np.ndarray) -> np.ndarray:
        try:
            return evaluated(getattr(medium, name), p, second, *carried)
        except (TypeError, RuntimeError, NotImplementedError) as error:
            raise ModelError(f"{medium.name}'s {name}() fails: {error}\n{advice}") from error

    h = values("enthalpy", T)
    for name in ("density", "viscosity", "conductivity", "heat_capacity"):
        for at, value in zip(T, values(name, T), strict=True):
            if not 0 < value < np.inf:
                what = "the slope of its enthalpy" if name == "heat_capacity" else f"its {name}"
                cure = "Check the formula, T_min and T_max." if value < 0 else advice
                raise ModelError(
                    f"{medium.name}: {what} is {value:g} at {at:g} K, but must be positive. {cure}"
                )
    found = values("temperature", h)
    if not np.allclose(found, T, rtol=1e-6):
        raise ModelError(
            f"{medium.name}'s temperature() does not invert its enthalpy(): it gives {found} for {T} K. "
            "Write one that does, or narrow T_min and T_max."
        )


def one_phase(medium: Medium | str, part: str, advice: str = "") -> Medium:
    """The medium, if it is a liquid or a gas."""
    if isinstance(medium, str) or as_medium(medium).two_phase:
        problem = f"{part} needs a Liquid, Air or another medium of one phase, but was given {medium!r}."
        raise ModelError(f"{problem} {advice}".strip())
    return as_medium(medium)


_traced: dict[tuple[type, str], SecondaryProperties] = {}
_refrigerant = lru_cache(maxsize=32)(RefrigerantProperties)


def secondary_properties(medium: Medium) -> SecondaryProperties:
    """Kept by what the medium is now, since a user's may be changed between two plants."""
    key = type(medium), repr(medium)
    if key not in _traced:
        _traced[key] = SecondaryProperties(medium)
    return _traced[key]


def refrigerant_properties(fluid: Medium | str) -> RefrigerantProperties:
    """`properties` of a refrigerant, which has `T_sat(p, x)` and `isentropic_rise(p, h, p_out)` as well.

    Args:
        fluid: A `Fluid`, or its name.

    Example:
        >>> round(float(refrigerant_properties("R134a").T_sat(3e5, 1.0)), 2)
        273.82
    """
    return _refrigerant(as_refrigerant(fluid, "refrigerant_properties()"))


def properties(medium: Medium | str) -> RefrigerantProperties | SecondaryProperties:
    """The functions through which a part's equations read a medium. Each is compiled once for all parts.

    They are `temperature(p, h)`, `enthalpy(p, T)`, `density(p, h, rounding)` and `mixture(p, h, rounding)`,
    each followed by what the medium carries. `rounding` is 0 for the exact density.

    Args:
        medium: A medium, or a refrigerant's name.

    Example:
        >>> round(float(properties("R134a").temperature(3e5, 3e5)), 2)
        273.82
    """
    medium = as_medium(medium)
    return refrigerant_properties(medium) if medium.two_phase else secondary_properties(medium)
