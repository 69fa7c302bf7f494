"""Build a fluid's tables from CoolProp."""

from __future__ import annotations

import math
import re

import numpy as np
from CoolProp.CoolProp import get_fluid_param_string

from acausal import ModelError
from components.media import layout
from components.media.cache import Record
from components.media.dome import Dome
from components.media.eos import EquationOfState
from components.media.equilibrium import Equilibrium, MixtureEquilibrium, PureEquilibrium
from components.media.names import Composition
from components.media.sheets import Samples, Scales, SheetFit, bounded, fit_sheet
from components.media.splines import interpolate
from components.media.transport import Transport
from components.regularization import smooth_step

Columns = dict[str, np.ndarray]
_SIGNED = {"h_l", "s_l", "h_min", "h_max"}.union(*layout.BOWS.values())
_MARGIN = 0.04  # K beyond T_min and T_max, so that the fit's error does not put them out of range
_LOWEST_PRESSURE = 1.0  # Pa; the default range ends here if the triple point lies lower


def build(
    name: str, composition: Composition, T_min: float | None, T_max: float | None, p_max: float | None
) -> Record:
    """A fluid's tables and constants. A limit that is None takes its default."""
    try:
        eos = EquationOfState(composition)
    except ValueError as error:
        pair = re.search(r"binary pair \[(.+),(.+)\]", str(error))
        names = [get_fluid_param_string(number, "name") for number in pair.groups()] if pair else []
        reason = f"it has no mixing parameters for {' with '.join(names)}" if names else str(error)
        raise ModelError(f"CoolProp has no equation of state for {name}: {reason}.") from error
    try:
        if len(eos.state.fluid_names()) == 1:
            equilibrium: Equilibrium = PureEquilibrium(composition, eos)
        else:
            equilibrium = MixtureEquilibrium(composition, eos, T_min)
        constants = _constants(name, eos, equilibrium, T_min, T_max, p_max)
        return constants | _tables(eos, equilibrium, constants)
    except (ValueError, RuntimeError, ArithmeticError) as error:
        raise ModelError(
            f"{name} cannot be built from CoolProp: {error}. A narrower range (T_min, T_max, p_max) may help."
        ) from error


def _constants(
    name: str,
    eos: EquationOfState,
    fluid: Equilibrium,
    T_min: float | None,
    T_max: float | None,
    p_max: float | None,
) -> Record:
    p_crit, T_crit = fluid.p_crit, fluid.T_crit
    if T_min is None:
        T_min = max(fluid.T_triple + 0.05, min(213.15, 0.6 * T_crit))
        if fluid.dew_pressure(T_min) < _LOWEST_PRESSURE:
            T_min = fluid.edges(_LOWEST_PRESSURE)[1].T
    if not fluid.T_triple <= T_min <= 0.95 * T_crit:
        raise ModelError(
            f"{name}: T_min = {T_min:g} K must lie between the triple point, {fluid.T_triple:.6g} K, "
            f"and {0.95 * T_crit:.6g} K, which is 95 % of the critical temperature."
        )
    p_min = fluid.dew_pressure(T_min)
    # A fluid that is supercritical at room temperature works at higher reduced pressures.
    p_max = p_max or (2 if T_crit < 320 else 1.5) * p_crit
    if p_max < 1.5 * p_min:
        raise ModelError(
            f"{name}: p_max = {p_max:g} Pa must be at least {1.5 * p_min:.6g} Pa, or T_min lower."
        )
    p_nominal = min(max(0.15 * p_crit, min(2 * p_min, (p_min + p_crit) / 2)), (p_min + p_max) / 2)
    liquid, vapor = fluid.edges(p_nominal)
    return {
        "p_crit": p_crit,
        "T_crit": T_crit,
        "p_min": p_min,
        "p_max": p_max,
        "T_min": T_min,
        "T_max": T_max or min(T_crit + 150, 3 * T_crit),
        "p_nominal": p_nominal,
        "h_nominal": vapor.h - liquid.h,
        "cp_max": 100 * liquid.cp,
        "molar_mass": eos.state.molar_mass(),
        "gas_constant": eos.state.gas_constant() / eos.state.molar_mass(),
    }


def _tables(eos: EquationOfState, equilibrium: Equilibrium, constants: Record) -> Record:
    scales = Scales(*(constants[name] for name in Scales._fields))
    T_min, T_max, h_nominal = constants["T_min"], constants["T_max"], constants["h_nominal"]
    # The tables reach a little beyond the range, so that slopes on its border are true ones.
    p, line_start, line_scale = _knots(0.999 * constants["p_min"], 1.001 * constants["p_max"], scales.p_crit)
    dome = Dome(eos, equilibrium, h_nominal)
    liquid, vapor = (Samples(list(side)) for side in zip(*map(dome.edges, p.tolist()), strict=True))
    if T_max < vapor.T.max() + 1:
        raise ValueError(
            f"T_max = {T_max:g} K leaves no vapor at p_max, where it begins at {vapor.T.max():.5g} K"
        )
    coldest = min(T_min, equilibrium.edges(constants["p_min"])[0].T)  # a blend's bubble point lies lower
    h_min = _isotherm(eos, p, coldest - _MARGIN, liquid.rho[0])
    h_max = _isotherm(eos, p, T_max + _MARGIN, p[0] / (scales.gas_constant * T_max))
    h_ends = [h_min.min() - 1e-3 * h_nominal, h_max.max() + 1e-3 * h_nominal]

    fits = [
        fit_sheet(eos, dome, liquid, False, h_ends[0], scales),
        fit_sheet(eos, dome, vapor, True, h_ends[1], scales),
    ]
    for fit in fits:
        fit.fit_entropy()
    transport, estimated = _transport(eos, equilibrium, liquid, vapor, fits)
    columns = _edges(liquid, vapor, fits, scales) | transport | {"h_min": h_min, "h_max": h_max}
    if isinstance(equilibrium, MixtureEquilibrium):
        columns |= _bows(equilibrium, liquid, vapor)
    lines = {name: interpolate(column, positive=name not in _SIGNED) for name, column in columns.items()}
    tables = {
        "line": np.hstack([lines[name] for name in layout.LINE if name in lines]),
        "rare_line": np.hstack([lines[name] for name in layout.RARE_LINE if name in lines]),
        "sheet": np.vstack([fit.table(*layout.SHEET) for fit in fits]),
        "entropy_sheet": np.vstack([fit.table("s") for fit in fits]),
    }
    if not all(np.isfinite(table).all() for table in tables.values()):
        raise ValueError("some of its properties are not finite")
    return tables | {
        "sheets": [list(fit.sheet) for fit in fits],
        "line_start": line_start,
        "line_scale": line_scale,
        "p_ends": [p[0], p[-1]],
        "h_ends": h_ends,
        "estimated": estimated,
        "misfit": max(
            dome.misfit(), *(fit.misfit[name] for fit in fits for name in ("temperature", "density"))
        ),
    }


def _edges(liquid: Samples, vapor: Samples, fits: list[SheetFit], scales: Scales) -> Columns:
    """Volume and entropy are read from the sheets, so that the two kinds of table agree."""
    s_l = fits[0].evaluate("s", liquid)
    v_l, pv_v = fits[0].evaluate("volume", liquid), fits[1].evaluate("volume", vapor)
    across_seam = vapor.p * (v_l + 1 / vapor.rho - 1 / liquid.rho)
    merged = np.array([float(smooth_step(p / scales.p_crit, 1, layout.MERGED)) for p in vapor.p])
    glide = vapor.T - liquid.T
    return {
        "h_l": liquid.h,
        "h_lg": vapor.h - liquid.h,
        "s_l": s_l,
        "s_lg": fits[1].evaluate("s", vapor) - scales.gas_constant * np.log(vapor.p) - s_l,
        "T_l": liquid.T,
        "glide": np.where(glide > 1e-7, glide, 0),
        "v_l": v_l,
        "pv_v": pv_v + merged * (across_seam - pv_v),
        "cp_l": bounded(liquid.cp, scales.cp_max),
        "cp_v": bounded(vapor.cp, scales.cp_max),
    }


def _transport(
    eos: EquationOfState, equilibrium: Equilibrium, liquid: Samples, vapor: Samples, fits: list[SheetFit]
) -> tuple[Columns, list[str]]:
    """Fit the sheets' transport properties. Returns those on the edges, and which are estimates."""
    boiling = liquid.p <= equilibrium.p_top
    transport = Transport(eos, equilibrium.p_crit, equilibrium.T_crit, liquid.T[boiling], liquid.rho[boiling])
    columns: Columns = {}
    for fit, edge, side in zip(fits, (liquid, vapor), ("liquid", "vapor"), strict=True):
        fit.fit_transport(*transport.viscosity_and_conductivity(fit.samples.rho, fit.samples.T, side).T)
        mu, k = transport.viscosity_and_conductivity(edge.rho, edge.T, side).T
        columns |= {f"mu_{side[0]}": mu, f"k_{side[0]}": k}
    sigma, subcritical = np.zeros(len(liquid.p)), equilibrium.T_crit > liquid.T
    sigma[subcritical] = transport.surface_tension(liquid.T[subcritical])
    return columns | {"sigma": np.hypot(sigma, 1e-4 * sigma[0])}, sorted(transport.estimated)


def _bows(mixture: MixtureEquilibrium, liquid: Samples, vapor: Samples) -> Columns:
    """How far T, v and s stray from the lever rule."""
    h_lg = vapor.h - liquid.h
    count = np.count_nonzero(liquid.p <= mixture.p_top)
    T, v, h, s = np.transpose(
        [mixture.inside(p) for p in liquid.p[:count]]
    )  # each by point, then by pressure
    x = (h - liquid.h[:count]) / h_lg[:count]
    terms = (x * (1 - x)).T[..., None] * x.T[..., None] ** np.arange(3)
    grid = np.linspace(0, 1, 41)
    slopes = np.diff((grid * (1 - grid))[:, None] * np.vander(grid, 3, increasing=True), axis=0) / grid[1]

    columns: Columns = {}
    ways = {"T": (T, liquid.T, vapor.T), "v": (v, 1 / liquid.rho, 1 / vapor.rho), "s": (s, liquid.s, vapor.s)}
    for name, (inside, start, end) in ways.items():
        rise = (end - start)[:count]
        # At an azeotrope T does not rise, and there is nothing to bend.
        stray = (inside - start[:count] - x * rise) * rise / (rise**2 + (1e-4 * start[:count]) ** 2)
        bow = np.linalg.solve(terms, stray.T[..., None])[..., 0]
        bow /= np.maximum((bow @ slopes.T).min(axis=1, keepdims=True) / -0.85, 1)  # keeps it monotonic
        closing = np.outer(h_lg[count:] / h_lg[count - 1], bow[-1])
        columns |= dict(zip(layout.BOWS[name], np.vstack([bow, closing]).T, strict=True))
    return columns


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


def _isotherm(eos: EquationOfState, p: np.ndarray, T: float, rho: float) -> np.ndarray:
    enthalpies = []
    for one_p in p:
        point = eos.at_pT(one_p, T, rho)
        rho = point.rho
        enthalpies.append(point.h)
    return np.array(enthalpies)
