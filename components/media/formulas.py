"""A fluid's properties as expressions of its tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import casadi as ca

from components.media.layout import MERGED
from components.media.tables import Isobar, Side, Tables, mix
from components.regularization import Scalar, clip, smooth_step

Override = float | Callable[[Scalar], Scalar]
Properties = dict[str, Scalar]

_FADE = (
    0.002  # of the nominal latent heat: how soon mu, k and cp leave their saturated values for the sheet's
)
EXPANSION = 0.4  # beyond the range, the relative rise of T and v for each nominal latent heat


def step(x: Scalar) -> Scalar:
    """1 for positive x, else 0, without the comparison that would become an event."""
    return ca.fmax(ca.sign(x), 0)


def growth(x: Scalar) -> Scalar:
    """A factor that is 1 + x near zero, always rises and is always positive."""
    x = clip(x, -1e9, 1e9)
    rise = ca.fmax(x, 0)
    return (1 + rise) / (1 + (rise - x))


def opaque(name: str, arguments: list[ca.SX], results: list[ca.SX]) -> ca.Function:
    """A function that stays one node. The slopes of fmin and fmax hold comparisons, which it hides."""
    return ca.Function(name, arguments, results, {"never_inline": True})


class Saturated:
    """Both edges of the dome at one pressure."""

    def __init__(self, tables: Tables, overrides: Mapping[str, Override], p: Scalar) -> None:
        self.tables, self.overrides = tables, overrides
        self.isobar = Isobar(tables, p)
        self.p, line = self.isobar.p, self.isobar.line
        self.per_p = 1 / self.p
        self.h_lg, self.glide = line["h_lg"], line["glide"]
        self.liquid = {"h": line["h_l"], "T": line["T_l"], "v": line["v_l"]}
        self.vapor = {
            "h": line["h_l"] + self.h_lg,
            "T": line["T_l"] + self.glide,
            "v": line["pv_v"] * self.per_p,
        }
        for name in ("mu", "k", "cp"):
            self.liquid[name] = self.given(f"{name}_liquid", self.liquid["T"], line[f"{name}_l"])
            self.vapor[name] = self.given(f"{name}_vapor", self.vapor["T"], line[f"{name}_v"])
        self.sigma = self.given("sigma", self.liquid["T"], line["sigma"])

    def given(self, name: str, T: Scalar, otherwise: Scalar) -> Scalar:
        """The user's own value of a property, if there is one."""
        value = self.overrides.get(name, otherwise)
        return value(T) if name in self.overrides and callable(value) else value

    def outputs(self) -> Properties:
        rare = self.isobar.rare_line
        return (
            {"sigma": self.sigma, "h_lg": self.h_lg, "h_min": rare["h_min"], "h_max": rare["h_max"]}
            | _phase("liquid", self.liquid | {"s": rare["s_l"]})
            | _phase("vapor", self.vapor | {"s": rare["s_l"] + rare["s_lg"]})
        )


class Actual:
    """The state at (p, h). Each property is the lever rule across the dome, plus a departure beyond it.

    The nearer phase's sheet is read twice, at the state and on the edge. The departure is the difference, so
    it vanishes exactly in the dome.
    """

    def __init__(self, saturated: Saturated, p: Scalar, h: Scalar) -> None:
        self.saturated = saturated
        record, liquid, vapor = saturated.tables.record, saturated.liquid, saturated.vapor
        self.x = (h - liquid["h"]) / saturated.h_lg
        self.is_vapor = step(self.x - 0.5)
        self.side = Side(saturated.isobar, self.is_vapor)

        self._merged = smooth_step(saturated.p, record["p_crit"], MERGED * record["p_crit"])
        self._h = h
        h_held = clip(h, *record["h_ends"])
        self._h_wet = clip(h_held, liquid["h"], vapor["h"])
        self._h_beyond, self._h_outside = h_held - self._h_wet, h - h_held
        self.wet_x = (self._h_wet - liquid["h"]) / saturated.h_lg
        self._h_edge = liquid["h"] + self.is_vapor * saturated.h_lg
        self._heating = growth(self._h_outside * (EXPANSION / record["h_nominal"]))
        self._swelling = self._heating * growth((saturated.p - p) * saturated.per_p)
        # 1 on the edges, and 0 in the middle of the dome, where the sheets change places.
        self._nearness = ca.fabs(2 * self.wet_x - 1) ** 3

        crossed = saturated.isobar.crossed
        self.lever = {name: mix(liquid[name], vapor[name], self.wet_x) for name in ("mu", "k", "cp")} | {
            "h": self._h_wet,
            "T": liquid["T"] + crossed("T", self.wet_x) * saturated.glide,
            "v": mix(liquid["v"], vapor["v"], crossed("v", self.wet_x)),
        }
        self.departure = self._departures()
        self.value = {name: self.lever[name] + self.departure[name] for name in self.lever}
        self.T, self.v = self.value["T"] * self._heating, self.value["v"] * self._swelling

    def _departures(self) -> Properties:
        saturated, is_vapor = self.saturated, self.is_vapor
        record, sheet = saturated.tables.record, saturated.tables.sheet
        (T, volume, log_mu, log_k), (T_h, *_) = self.side.read(sheet, self._h_edge + self._h_beyond)
        (T_edge, volume_edge, *_), (_, self._v_h_edge, *_) = self.side.read(sheet, self._h_edge)

        # The sheet alone gives a single phase its volume: the line table's ripple, however small, would
        # swamp a liquid's compressibility. What the two disagree on the edge fades out inside the dome.
        to_v = (1 - is_vapor) + is_vapor * saturated.per_p  # mix() would round away most digits of 1/p
        mismatch = volume_edge * to_v - mix(saturated.liquid["v"], saturated.vapor["v"], is_vapor)
        # Across the narrow seam even that would spoil the slope, so there the vapor follows the line table.
        mismatch *= 1 - is_vapor * self._merged
        self._v_edge = volume_edge
        departure = {
            "h": self._h - self._h_wet,
            "T": T - T_edge,
            "v": (volume - volume_edge) * to_v + mismatch * self._nearness,
        }

        squared = self._h_beyond**2
        fade = squared / (squared + (_FADE * record["h_nominal"]) ** 2)
        far = {"mu": ca.exp(log_mu), "k": ca.exp(log_k), "cp": 1 / ca.fmax(T_h, 0.5 / record["cp_max"])}
        T_actual = self.lever["T"] + departure["T"]
        for name, value in far.items():
            if {f"{name}_liquid", f"{name}_vapor"} & set(saturated.overrides):
                liquid, vapor = (
                    saturated.given(f"{name}_{side}", T_actual, value) for side in ("liquid", "vapor")
                )
                value = mix(liquid, vapor, is_vapor)
            departure[name] = fade * (value - self.lever[name])
        return departure

    @cached_property
    def s(self) -> Scalar:
        saturated = self.saturated
        record, rare = saturated.tables.record, saturated.isobar.rare_line
        (s,), _ = self.side.read(saturated.tables.entropy_sheet, self._h_edge + self._h_beyond)
        (s_edge,), _ = self.side.read(saturated.tables.entropy_sheet, self._h_edge)
        ideal = record["gas_constant"] * (saturated.isobar.log_reduced_p + math.log(record["p_crit"]))
        mismatch = s_edge - rare["s_l"] - self.is_vapor * (ideal + rare["s_lg"])
        lever = rare["s_l"] + saturated.isobar.crossed("s", self.wet_x) * rare["s_lg"]
        return lever + (s - s_edge) + mismatch * self._nearness + self._h_outside / record["T_crit"]

    def rounding(self) -> Properties:
        """What `rounded_density` needs: above all, how far the mixture lies from the liquid's tangent."""
        liquid, vapor = self.saturated.liquid, self.saturated.vapor
        tangent = self._v_edge + self._v_h_edge * (self._h_wet - liquid["h"])
        corner = step(self.wet_x) * (self.value["v"] - tangent) * self._swelling
        return {"v": self.v, "corner": corner, "wet_x": self.wet_x, "v_l": liquid["v"], "v_v": vapor["v"]}

    def phases(self) -> Properties:
        """Each phase is the actual state on its own side and saturated elsewhere, until the two merge."""
        saturated = self.saturated
        merged = self._merged
        liquid, vapor = {}, {}
        for name, departure in self.departure.items():
            of_vapor = self.is_vapor * departure
            liquid[name] = mix(saturated.liquid[name] + (departure - of_vapor), self.value[name], merged)
            vapor[name] = mix(saturated.vapor[name] + of_vapor, self.value[name], merged)
        return _phase("liquid", liquid) | _phase("vapor", vapor)


def state(tables: Tables, overrides: Mapping[str, Override], p: ca.SX, h: ca.SX) -> Properties:
    saturated = Saturated(tables, overrides, p)
    actual = Actual(saturated, p, h)
    rho = 1 / actual.v
    per_a_squared = ca.jtimes(rho, ca.vertcat(p, h), ca.vertcat(1, actual.v))
    a = opaque("sound_speed", [p, h], [1 / ca.sqrt(ca.fmax(per_a_squared, 1e-10))])(p, h)
    return (
        {"T": actual.T, "rho": rho, "x": actual.x, "s": actual.s, "a": a}
        | {name: actual.value[name] for name in ("mu", "k", "cp")}
        | actual.phases()
        | actual.rounding()
        | {f"saturation.{name}": value for name, value in saturated.outputs().items()}
    )


def rounded_density(
    v: Scalar, corner: Scalar, wet_x: Scalar, v_l: Scalar, v_v: Scalar, void: Scalar
) -> Scalar:
    """v = v_tangent + (2s - s²)(v_mix - v_tangent), where s runs from 0 to 1 across the band."""
    vapor_mass = void * v_l
    x_band = clip(vapor_mass / (vapor_mass + (1 - void) * v_v), 1e-30, 0.5)
    rest = ca.fmax(1 - wet_x / x_band, 0)
    return 1 / (v - rest * rest * corner)


def _phase(prefix: str, values: Properties) -> Properties:
    values = values | {"rho": 1 / values["v"]}
    return {f"{prefix}.{name}": value for name, value in values.items() if name != "v"}
