"""h(p, T), h(p, s) and p_sat(T): a fixed number of Newton steps on the tables, so that they agree."""

from __future__ import annotations

import math

import casadi as ca

from components.media.formulas import EXPANSION, Actual, Saturated, opaque, step
from components.media.tables import Isobar, Rows, Side, Tables, mix
from components.regularization import Scalar, clip


def saturation_temperature(tables: Tables, p: Scalar, x: Scalar) -> Scalar:
    isobar = Isobar(tables, p)
    return isobar.line["T_l"] + isobar.crossed("T", clip(x, -1e-9, 1 + 1e-9)) * isobar.line["glide"]


def saturation_pressure(tables: Tables, T: Scalar, x: Scalar) -> Scalar:
    """Newton on 1/T against ln p, which is nearly straight (Clausius and Clapeyron)."""
    record = tables.record
    log_p, quality = ca.SX.sym("log_p"), ca.SX.sym("x")
    coldness = 1 / saturation_temperature(tables, ca.exp(log_p), quality)
    curve = opaque("saturation_curve", [log_p, quality], [coldness, ca.jacobian(coldness, log_p)])
    low, high = math.log(1.0001 * record["p_ends"][0]), math.log(min(record["p_crit"], record["p_max"]))
    wanted = 1 / ca.fmax(T, 1e-3)
    at_low, at_high = (curve(ca.SX(end), x)[0] for end in (low, high))
    guess = mix(low, high, clip((wanted - at_low) / (at_high - at_low), 0, 1))
    for _ in range(3):
        value, slope = curve(guess, x)
        guess = clip(guess + (wanted - value) / slope, low, high)
    return ca.exp(guess)


def enthalpy_from_temperature(tables: Tables, p: Scalar, T: Scalar) -> Scalar:
    """Within a glide the result is a wet state. At a pure fluid's boiling point it is the liquid."""
    saturated, record = Saturated(tables, {}, p), tables.record
    above_bubble = T - saturated.liquid["T"]
    wet = clip(above_bubble, 0, saturated.glide)
    is_vapor = step(above_bubble - wet)
    x = ca.fmax(saturated.isobar.quality("T", wet / ca.fmax(saturated.glide, 1e-12)), is_vapor)
    beyond, unmet = _beyond_edge(
        saturated, tables.sheet, is_vapor, above_bubble - wet, 10, 0.1 / record["cp_max"]
    )
    # Outside the tables, undo the factor by which the state continues its temperature.
    outside = unmet / ca.fmax(ca.fmin(T, T - unmet), 1e-3) * (record["h_nominal"] / EXPANSION)
    return saturated.liquid["h"] + x * saturated.h_lg + beyond + outside


def enthalpy_from_entropy(tables: Tables, p: Scalar, s: Scalar) -> Scalar:
    saturated, record = Saturated(tables, {}, p), tables.record
    # The edges as the state itself has them, so that the round trip is exact there.
    s_l, s_v = (Actual(saturated, p, edge["h"]).s for edge in (saturated.liquid, saturated.vapor))
    wet = clip(s, s_l, s_v)
    x = saturated.isobar.quality("s", (wet - s_l) / (s_v - s_l))
    beyond, unmet = _beyond_edge(saturated, tables.entropy_sheet, step(x - 0.5), s - wet, 4, 1e-6)
    return saturated.liquid["h"] + x * saturated.h_lg + beyond + unmet * record["T_crit"]


def _beyond_edge(
    saturated: Saturated, rows: Rows, is_vapor: Scalar, rise: Scalar, steps: int, least_slope: float
) -> tuple[Scalar, Scalar]:
    """How far from the edge a sheet's first quantity has risen by `rise`, and what its end leaves unmet."""
    side = Side(saturated.isobar, is_vapor)
    h_edge = saturated.liquid["h"] + is_vapor * saturated.h_lg
    h_low, h_high = saturated.tables.record["h_ends"]
    h_end = mix(h_low, h_high, is_vapor)
    at_edge, at_end = (side.read(rows, h)[0][0] for h in (h_edge, h_end))
    # The margin keeps the clip from halving the slope of a state that lies exactly on the edge.
    low, high = ca.fmin(h_edge, h_end) - 1e-3, ca.fmax(h_edge, h_end) + 1e-3
    share = ca.fmin(rise / (at_end - at_edge), 1)
    met = share * (at_end - at_edge)
    h = mix(h_edge, h_end, share)
    for _ in range(steps):
        (value, *_), (slope, *_) = side.read(rows, h)
        h = clip(h + (met - (value - at_edge)) / ca.fmax(slope, least_slope), low, high)
    return h - h_edge, rise - met
