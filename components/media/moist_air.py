"""Air that carries water vapor, as a mixture of ideal gases (ASHRAE 2017, Fundamentals, chapter 1)."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import casadi as ca

from acausal import Input, ModelError, Value, to_number, valid_in
from components.checks import one_of
from components.media.calling import Operand, is_symbolic, require_within
from components.media.medium import ATMOSPHERE, Carried, Medium, evaluated
from components.media.secondary import Air
from components.regularization import Scalar, clip, select

_FREEZING, _TRIPLE_POINT = 273.15, 273.16  # K
_MOLAR_RATIO = 0.621945  # of water to dry air
_R_AIR = 287.042  # J/(kg K)
_CP_AIR, _CP_VAPOR, _CP_WATER, _CP_ICE = 1006.0, 1860.0, 4186.0, 2100.0  # J/(kg K)
_EVAPORATION, _SUBLIMATION = 2.501e6, 2.830e6  # J/kg at 0 °C
_MOST_VAPOR = 0.99  # of the pressure; it keeps the ratio finite where water would boil
_BISECTIONS = 32  # they narrow the whole range of temperature to 1e-7 K
_MOST_HUMID = 1.02  # mixing two nearly saturated streams passes 1 by less, and the fog's heat is slight
_NO_DEW = "Water would condense there, but stays vapor. Only the surface of a coil takes it out of the air."

_HUMIDITIES = {"RH": "1", "T_wet_bulb": "K", "T_dew": "K", "W": "kg/kg"}
_ONE_HUMIDITY = "Give one of RH (0 to 1), T_wet_bulb, T_dew or W (kg of water per kg of dry air)."


class MoistAir(Medium):
    """Air with the humidity ratio `W`. Flows, enthalpy and `W` are all per kg of dry air.

        h = 1006*t + W*(2.501e6 + 1860*t), with t in °C
        W = 0.621945*p_vapor/(p - p_vapor)

    A source takes its humidity as one of `RH`, `T_wet_bulb`, `T_dew` or `W`. Viscosity and conductivity are
    those of dry air. All water counts as vapor. Volumes, channels and sensors report `RH`, and warn above 1.
    Methods take numbers, arrays and expressions.

    Args:
        p: The usual pressure, in Pa.
        over: What relative humidity and dew point refer to below 0 °C: "ice", or "water" as in weather data.

    Example:
        >>> air = MoistAir()
        >>> round(1e3 * air.humidity_ratio(101325, 280.15, T_wet_bulb=279.15), 3)
        5.386
    """

    name = "moist air"
    T_min, T_max = 173.15, 473.15
    streams = (Carried("W", "water", nominal=0.01, extra=True),)

    def __init__(self, p: Value = ATMOSPHERE, over: str = "ice") -> None:
        self.p_nominal = to_number(p, "Pa", "MoistAir's p")
        self.over = one_of(over, ["ice", "water"], "MoistAir's over")
        self._dry = Air(self.p_nominal)

    def enthalpy(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        (W,), t = carried, T - _FREEZING
        return _CP_AIR * t + W * (_EVAPORATION + _CP_VAPOR * t)

    def temperature(self, p: Operand, h: Operand, *carried: Operand) -> Operand:
        (W,) = carried
        return _FREEZING + (h - W * _EVAPORATION) / (_CP_AIR + W * _CP_VAPOR)

    def heat_capacity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        (W,) = carried
        return _CP_AIR + W * _CP_VAPOR

    def density(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        (W,) = carried
        return (1 + W) * p / (_R_AIR * T * (1 + W / _MOLAR_RATIO))

    def viscosity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self._dry.mu(T)

    def conductivity(self, p: Operand, T: Operand, *carried: Operand) -> Operand:
        return self._dry.k(T)

    def saturation_pressure(self, T: Operand) -> Operand:
        """The vapor pressure, in Pa, over water, and below the triple point over ice.

        Args:
            T: The temperature, in K.
        """
        self._require_temperature("T", T)
        return evaluated(_vapor_pressure, T)

    def saturation_ratio(self, p: Operand, T: Operand) -> Operand:
        """The humidity ratio of air beside a wet or frosted surface, in kg/kg.

        Args:
            p, T: The pressure in Pa, and the surface's temperature in K.
        """
        return evaluated(_ratio, p, self.saturation_pressure(T))

    def humidity_ratio(
        self,
        p: Operand,
        T: Operand,
        *,
        RH: Operand = None,
        T_wet_bulb: Operand = None,
        T_dew: Operand = None,
    ) -> Operand:
        """`W`, in kg/kg, from one other measure of humidity.

        Args:
            p, T: The pressure in Pa, and the dry bulb in K.
            RH: The relative humidity, from 0 to 1.
            T_wet_bulb: The wet bulb, in K. Below 0 °C it is iced.
            T_dew: The dew point, in K.
        """
        if sum(given is not None for given in (RH, T_wet_bulb, T_dew)) != 1:
            raise ModelError("humidity_ratio() needs one of RH, T_wet_bulb and T_dew.")
        self._require_temperature("T", T)
        if RH is not None:
            if not is_symbolic(RH):
                require_within(self.name, "RH", "", RH, 0, 1, "Write 80 % as 0.8.")
            return evaluated(lambda p, T, RH: _ratio(p, RH * self._reference(T)), p, T, RH)
        if T_dew is not None:
            self._require_temperature("T_dew", T_dew, T)
            return evaluated(lambda p, T_dew: _ratio(p, self._reference(T_dew)), p, T_dew)
        self._require_temperature("T_wet_bulb", T_wet_bulb, T)
        W = evaluated(_ratio_at_wet_bulb, p, T, T_wet_bulb)
        if not is_symbolic(W):
            require_within(self.name, "W", "kg/kg", W, 0, float("inf"), "Even dry air has a warmer wet bulb.")
        return W

    def relative_humidity(self, p: Operand, T: Operand, W: Operand) -> Operand:
        """The vapor's pressure as a share of that at saturation.

        Args:
            p, T, W: The pressure in Pa, the dry bulb in K, and the humidity ratio in kg/kg.
        """
        self._require_temperature("T", T)
        return evaluated(lambda p, T, W: p * W / (_MOLAR_RATIO + W) / self._reference(T), p, T, W)

    def dew_point(self, p: Operand, W: Operand) -> Operand:
        """The temperature, in K, at which this air is saturated.

        Args:
            p, W: The pressure in Pa, and the humidity ratio in kg/kg.
        """
        return evaluated(lambda p, W: _root(lambda T: _ratio(p, self._reference(T)) - W, self.T_max), p, W)

    def wet_bulb(self, p: Operand, T: Operand, W: Operand) -> Operand:
        """The thermodynamic wet bulb, in K. Near 0 °C, where a wet and an iced bulb both fit, it is either.

        Args:
            p, T, W: The pressure in Pa, the dry bulb in K, and the humidity ratio in kg/kg.
        """
        self._require_temperature("T", T)
        return evaluated(lambda p, T, W: _root(lambda bulb: _ratio_at_wet_bulb(p, T, bulb) - W, T), p, T, W)

    def composition(self, given: Mapping[str, Value], T: Operand | None) -> dict[str, Input]:
        if len(given) != 1 or not given.keys() <= _HUMIDITIES.keys():
            raise ModelError(f"Moist air was given {', '.join(given) or 'no humidity'}. {_ONE_HUMIDITY}")
        ((name, value),) = given.items()
        if T is None and name != "W":
            raise ModelError(f"{name} needs the dry bulb. Give T in place of h, or the humidity as W.")
        low, high, hint = {
            "RH": (0, 1, "Write 80 % as 0.8."),
            "W": (0, 1, "It is in kg of water per kg of dry air."),
        }.get(name, (self.T_min, T, "It cannot be above the dry bulb."))
        return {name: Input(value, unit=_HUMIDITIES[name], min=low, max=high, hint=hint)}

    def carried(self, p: Operand, T: Operand | None, inputs: Mapping[str, Operand]) -> list[Operand]:
        return [inputs["W"] if "W" in inputs else self.humidity_ratio(p, T, **inputs)]

    def readings(self, p: Operand, T: Operand, *carried: Operand) -> dict[str, Operand]:
        RH = self.relative_humidity(p, T, *carried)
        return {"RH": valid_in(RH, -float("inf"), _MOST_HUMID, "the relative humidity", hint=_NO_DEW)}

    def _reference(self, T: Scalar) -> Scalar:
        """The vapor pressure to which relative humidity and dew point refer."""
        return _vapor_pressure(T) if self.over == "ice" else ca.exp(_log_over_water(_in_range(T)))

    def _require_temperature(self, name: str, T: Operand, dry_bulb: Operand = T_max) -> None:
        if not is_symbolic(T, dry_bulb):
            require_within(self.name, name, "K", T, self.T_min, dry_bulb, "Temperatures are in kelvin.")

    def __repr__(self) -> str:
        options = [f"p={self.p_nominal!r}"] if self.p_nominal != ATMOSPHERE else []
        options += [f"over={self.over!r}"] if self.over != "ice" else []
        return f"{type(self).__name__}({', '.join(options)})"


def _in_range(T: Scalar) -> Scalar:
    return clip(T, MoistAir.T_min, MoistAir.T_max)


def _log_over_water(T: Scalar) -> Scalar:
    series = 1.3914993 + T * (-4.8640239e-2 + T * (4.1764768e-5 - T * 1.4452093e-8))
    return -5800.2206 / T + series + 6.5459673 * ca.log(T)


def _log_over_ice(T: Scalar) -> Scalar:
    series = 6.3925247 + T * (-9.677843e-3 + T * (6.2215701e-7 + T * (2.0747825e-9 - T * 9.484024e-13)))
    return -5674.5359 / T + series + 4.1635019 * ca.log(T)


def _vapor_pressure(T: Scalar) -> Scalar:
    """Hyland and Wexler's two curves, which meet at the triple point."""
    T = _in_range(T)
    return ca.exp(select(T - _TRIPLE_POINT, _log_over_water(T), _log_over_ice(T)))


def _ratio(p: Scalar, p_vapor: Scalar) -> Scalar:
    return _MOLAR_RATIO * p_vapor / ca.fmax(p - p_vapor, (1 - _MOST_VAPOR) * p_vapor)


def _ratio_at_wet_bulb(p: Scalar, T: Scalar, T_bulb: Scalar) -> Scalar:
    """The air that water or ice at `T_bulb` saturates adiabatically at that same temperature."""
    t, t_bulb = T - _FREEZING, T_bulb - _FREEZING
    latent = select(-t_bulb, _SUBLIMATION - _CP_ICE * t_bulb, _EVAPORATION - _CP_WATER * t_bulb)
    saturated = _ratio(p, _vapor_pressure(T_bulb))
    return ((latent + _CP_VAPOR * t_bulb) * saturated - _CP_AIR * (t - t_bulb)) / (latent + _CP_VAPOR * t)


def _root(rising: Callable[[Scalar], Scalar], high: Scalar) -> Scalar:
    """The temperature at which `rising` is zero. Bisection finds it, and a secant step gives it a slope."""
    low: Scalar = MoistAir.T_min
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        excess = rising(middle)
        low, high = select(excess, low, middle), select(excess, middle, high)
    below, above = rising(low), rising(high)
    return low + (high - low) * clip(below / ca.fmin(below - above, -1e-300), 0, 1)
