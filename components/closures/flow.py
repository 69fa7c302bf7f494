"""What a closure is told about the flow."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from acausal import ModelError
from components.regularization import Scalar


@dataclass(frozen=True)
class Phase:
    """The properties of one phase. Give only those that the closure uses.

    Args:
        rho: The density, in kg/m³.
        mu: The dynamic viscosity, in Pa·s.
        k: The conductivity, in W/(m·K).
        cp: The heat capacity, in J/(kg·K).

    Example:
        >>> from components.closures.heat_transfer import Laminar
        >>> water = Phase(rho=998, mu=1e-3, k=0.6, cp=4180)
        >>> round(Laminar().single_phase(water, G=50, D=0.01))
        220
    """

    rho: Scalar = None
    mu: Scalar = None
    k: Scalar = None
    cp: Scalar = None


@dataclass(frozen=True)
class TwoPhaseFlow:
    """The flow through a cross-section, apart from its quality.

    Every field is a number, an array or SX. Give only what the closure uses: it names any field that it
    misses. `TwoPhaseFlow.saturated` fills them all from a fluid.

    Args:
        G: The mass flux, with its sign, in kg/(m²·s).
        D: The hydraulic diameter, in m.
        liquid, vapor: The properties of each `Phase`.
        sigma: The surface tension, in N/m.
        h_lg: The latent heat, in J/kg.
        p, p_crit: The pressure and the critical pressure, in Pa.
        molar_mass: In kg/mol.
        T_sat: The saturation temperature, in K.
        roughness: Of the wall, in m.
        inclination: The sine of the tube's slope.

    Example:
        >>> from components.closures.slip import Zivi
        >>> round(Zivi().ratio(0.5, TwoPhaseFlow(liquid=Phase(rho=1000), vapor=Phase(rho=8))), 2)
        5.0
    """

    G: Scalar = None
    D: Scalar = None
    liquid: Phase = Phase()
    vapor: Phase = Phase()
    sigma: Scalar = None
    h_lg: Scalar = None
    p: Scalar = None
    p_crit: Scalar = None
    molar_mass: Scalar = None
    T_sat: Scalar = None
    roughness: Scalar = 0.0
    inclination: Scalar = 0.0

    @classmethod
    def saturated(
        cls,
        fluid: Any,
        G: Scalar = None,
        D: Scalar = None,
        *,
        p: Scalar = None,
        T: Scalar = None,
        roughness: Scalar = 0.0,
        inclination: Scalar = 0.0,
    ) -> TwoPhaseFlow:
        """The flow of a `Fluid`, or of its name, saturated at the pressure `p` or the temperature `T`.

        Args:
            fluid: A `Fluid`, or its name.
            G: The mass flux, of either sign, in kg/(m²·s).
            D: The hydraulic diameter, in m.
            p: The pressure, in Pa.
            T: The dew temperature, in K. Give this or `p`.
            roughness: The wall's roughness, in m.
            inclination: The sine of the slope.
        """
        if (p is None) == (T is None):
            raise ModelError(
                "TwoPhaseFlow.saturated needs either the pressure p or the temperature T, not both."
            )
        if isinstance(fluid, str):
            from components.media import Fluid

            fluid = Fluid(fluid)
        if p is None:
            p = fluid.p_sat(T)
        saturation = fluid.saturation(p)
        liquid, vapor = saturation.liquid, saturation.vapor
        return cls(
            G=G,
            D=D,
            liquid=Phase(liquid.rho, liquid.mu, liquid.k, liquid.cp),
            vapor=Phase(vapor.rho, vapor.mu, vapor.k, vapor.cp),
            sigma=saturation.sigma,
            h_lg=saturation.h_lg,
            p=p,
            p_crit=fluid.p_crit,
            molar_mass=fluid.molar_mass,
            T_sat=(liquid.T + vapor.T) / 2,
            roughness=roughness,
            inclination=inclination,
        )

    @classmethod
    def example(cls, **changes: Any) -> TwoPhaseFlow:
        """R134a at 5 °C (CoolProp, four digits) and 300 kg/(m²·s) in a level 10 mm tube.

        Args:
            changes: Fields to replace.
        """
        flow = cls(
            G=300.0,
            D=0.01,
            liquid=Phase(rho=1278.0, mu=2.501e-4, k=0.08981, cp=1355.0),
            vapor=Phase(rho=17.13, mu=1.091e-5, k=0.01195, cp=920.6),
            sigma=0.01073,
            h_lg=194.7e3,
            p=349.7e3,
            p_crit=4059e3,
            molar_mass=0.1020,
            T_sat=278.15,
        )
        return replace(flow, **changes)
