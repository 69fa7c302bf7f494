"""Build a fluid's tables from CoolProp."""

from __future__ import annotations

import math

import numpy as np

from acausal import ModelError
from components.media import layout
from components.media.cache import Record
from components.media.dome import Dome
from components.media.eos import EquationOfState
from components.media.equilibrium import PureEquilibrium
from components.media.names import Composition
from components.media.sheets import Samples, SheetFit, bounded
from components.media.splines import interpolate
from components.media.transport import GAS_CONSTANT, Transport

SHAPES = [(12, 18), (20, 16)]


def build(
    name: str, composition: Composition, T_min: float | None, T_max: float | None, p_max: float | None
) -> Record:
    """Everything that `Formulas` needs. A limit that is None takes its default."""
    try:
        return _build(name, composition, T_min, T_max, p_max)
    except (ValueError, RuntimeError, ArithmeticError) as error:
        raise ModelError(
            f"{name} cannot be built from CoolProp: {error}. A narrower range (T_min, T_max, p_max) may help."
        ) from error


def _build(
    name: str, composition: Composition, T_min: float | None, T_max: float | None, p_max: float | None
) -> Record:
    eos = EquationOfState(composition)
    equilibrium = PureEquilibrium(composition, eos)
    p_crit, T_crit = equilibrium.p_crit, equilibrium.T_crit
    T_min, T_max, p_max = _limits(name, equilibrium, T_min, T_max, p_max)
    p_min = equilibrium.dew_pressure(T_min)
    p_nominal = max(0.15 * p_crit, min(2 * p_min, 0.5 * (p_min + p_crit)))
    typical = equilibrium.edges(p_nominal)
    h_nominal, cp_max = typical[1].h - typical[0].h, 50 * typical[0].cp
    gas_constant = GAS_CONSTANT / eos.state.molar_mass()

    # The tables reach a little beyond the range, so that slopes on its border are true ones.
    p, line_start, line_scale = _knots(0.999 * p_min, 1.001 * p_max, p_crit)
    dome = Dome(eos, equilibrium, h_nominal)
    liquid, vapor = (Samples(list(side)) for side in zip(*map(dome.edges, p), strict=True))
    h_min = _isotherm(eos, p, np.minimum(T_min, liquid.T), liquid.rho[0])
    h_max = _isotherm(eos, p, np.full(len(p), T_max), p[0] / (gas_constant * T_max))
    h_ends = h_min.min() - 1e-3 * h_nominal, h_max.max() + 1e-3 * h_nominal

    fits = []
    for is_vapor, edge in enumerate((liquid, vapor)):
        fit = SheetFit(eos, dome, edge, bool(is_vapor), h_ends[is_vapor], SHAPES[is_vapor])
        fit.fit_state(p_crit, cp_max, gas_constant)
        fits.append(fit)

    two_phase = p <= dome.p_top
    transport = Transport(eos, p_crit, T_crit, liquid.T[two_phase], liquid.rho[two_phase])
    groups = [liquid, vapor, fits[0].samples, fits[1].samples]
    sizes = [len(group.p) for group in groups]
    values = transport.viscosity_and_conductivity(
        np.concatenate([group.rho for group in groups]),
        np.concatenate([group.T for group in groups]),
        np.repeat(["liquid", "vapor"] * 2, sizes),
    )
    on_bubble, on_dew, *on_sheets = np.split(values, np.cumsum(sizes)[:-1])
    for fit, on_sheet in zip(fits, on_sheets, strict=True):
        fit.fit_transport(on_sheet[:, 0], on_sheet[:, 1], cp_max)
    sigma = np.zeros(len(p))
    sigma[liquid.T < T_crit] = transport.surface_tension(liquid.T[liquid.T < T_crit])

    # Volume and entropy on the edges are read from the sheets, so that the two kinds of table agree.
    s_l, s_v = fits[0].evaluate("s", liquid), fits[1].evaluate("s", vapor) - gas_constant * np.log(p)
    glide = vapor.T - liquid.T
    signed = {"h_l": liquid.h, "s_l": s_l, "h_min": h_min, "h_max": h_max, "s_bow": 0 * p}
    positive = {
        "h_lg": vapor.h - liquid.h,
        "s_lg": s_v - s_l,
        "T_l": liquid.T,
        "glide": np.where(glide > 1e-7, glide, 0),
        "v_l": fits[0].evaluate("volume", liquid),
        "pv_v": fits[1].evaluate("volume", vapor),
        "mu_l": on_bubble[:, 0],
        "mu_v": on_dew[:, 0],
        "k_l": on_bubble[:, 1],
        "k_v": on_dew[:, 1],
        "cp_l": bounded(liquid.cp, cp_max),
        "cp_v": bounded(vapor.cp, cp_max),
        "sigma": np.hypot(sigma, 1e-4 * sigma[0]),
    }
    lines = {key: interpolate(column, key in positive) for key, column in (signed | positive).items()}
    record = {
        "line": np.hstack([lines[key] for key in layout.LINE]),
        "rare_line": np.hstack([lines[key] for key in layout.RARE_LINE]),
        "sheet": np.vstack([fit.table(*layout.SHEET) for fit in fits]),
        "entropy_sheet": np.vstack([fit.table("s") for fit in fits]),
    }
    if not all(np.isfinite(table).all() for table in record.values()):
        raise ValueError("some of its properties are not finite")
    return record | {
        "sheets": [list(fit.sheet) for fit in fits],
        "line_start": line_start,
        "line_scale": line_scale,
        "p_ends": [p[0], p[-1]],
        "h_ends": list(h_ends),
        "p_crit": p_crit,
        "T_crit": T_crit,
        "p_min": p_min,
        "p_max": p_max,
        "T_min": T_min,
        "T_max": T_max,
        "p_nominal": p_nominal,
        "h_nominal": h_nominal,
        "cp_max": cp_max,
        "molar_mass": eos.state.molar_mass(),
        "gas_constant": gas_constant,
        "estimated": sorted(transport.estimated),
        "misfit": [[float(e.max()) for e in fit.errors] for fit in fits],
    }


def _limits(
    name: str, fluid: PureEquilibrium, T_min: float | None, T_max: float | None, p_max: float | None
) -> tuple[float, float, float]:
    coldest = fluid.T_triple + 0.05
    T_min = T_min or max(coldest, min(213.15, 0.6 * fluid.T_crit))
    T_max = T_max or fluid.T_crit + 150
    p_max = p_max or 2 * fluid.p_crit
    if not fluid.T_triple <= T_min <= 0.95 * fluid.T_crit:
        raise ModelError(
            f"{name}: T_min = {T_min:g} K must lie between the triple point, {fluid.T_triple:.6g} K, "
            f"and {0.95 * fluid.T_crit:.6g} K, which is 95 % of the critical temperature."
        )
    return T_min, T_max, p_max


def _knots(p_low: float, p_high: float, p_crit: float) -> tuple[np.ndarray, float, float]:
    """The line table's pressures, and the offset and scale that number them from zero."""
    ends = np.log(np.array([p_low, p_high]) / p_crit)
    start, stop = layout.line_coordinate(ends)
    intervals = max(math.ceil(stop - start), 8)
    wanted = np.linspace(start, stop, intervals + 1)
    low, high = np.full_like(wanted, ends[0]), np.full_like(wanted, ends[1])
    for _ in range(60):
        middle = (low + high) / 2
        above = layout.line_coordinate(middle) > wanted
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return p_crit * np.exp(low), start, intervals / (stop - start)


def _isotherm(eos: EquationOfState, p: np.ndarray, T: np.ndarray, rho: float) -> np.ndarray:
    enthalpies = []
    for one_p, one_T in zip(p, T, strict=True):
        point = eos.at_pT(one_p, one_T, rho)
        rho = point.rho
        enthalpies.append(point.h)
    return np.array(enthalpies)
