"""How a fluid's tables are laid out: what the fit writes and the formulas read.

The *line* table holds cubics in pressure along the two edges of the dome. The *sheet* tables hold bicubics
in pressure and enthalpy, one sheet for the liquid and one for the vapor. The sheets do not follow the dome:
a liquid's compressibility would then be the small difference of two large slopes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

# What a cell reads at every step is kept apart from the rest, which most models never look up.
LINE = ("h_l", "h_lg", "T_l", "glide", "v_l", "pv_v", "mu_l", "mu_v", "k_l", "k_v", "cp_l", "cp_v", "sigma")
BOWS = ("T_bow", "pv_bow")  # follow LINE for true mixtures, whose T and v are not linear in h
SHEET = ("T", "volume", "log_mu", "log_k")  # volume is v for the liquid and p·v for the vapor
RARE_LINE = ("s_l", "s_lg", "s_bow", "h_min", "h_max")

CRITICAL_SCALE = 0.004  # in ln p: knots crowd toward the critical pressure until they are this near
LOG_STEP, CROWDED_STEP = 0.2, 0.25


def line_coordinate(log_reduced_p: Any, asinh: Any = np.arcsinh) -> Any:
    """The line table's knots are one apart in this function of ln(p/p_crit)."""
    return log_reduced_p * (1 / LOG_STEP) + asinh(log_reduced_p * (1 / CRITICAL_SCALE)) * (1 / CROWDED_STEP)


class Sheet(NamedTuple):
    """Knots are even in h, and in p for the liquid or in √p for the vapor."""

    rows: int
    columns: int
    y_start: float
    y_scale: float
    h_start: float
    h_scale: float
