"""How a fluid's tables are laid out: what the fit writes and the formulas read.

The *line* table holds cubics in pressure along the two edges of the dome. The *sheet* tables hold bicubics
in pressure and enthalpy, one sheet for the liquid and one for the vapor. The sheets do not follow the dome:
a liquid's compressibility would then be the small difference of two large slopes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

Names = tuple[str, ...]

# What a cell reads at every step is kept apart from the rest, which most models never look up.
LINE: Names = (
    "h_l",
    "h_lg",
    "T_l",
    "glide",
    "v_l",
    "pv_v",
    "mu_l",
    "mu_v",
    "k_l",
    "k_v",
    "cp_l",
    "cp_v",
    "sigma",
)
SHEET = ("T", "volume", "log_mu", "log_k")  # volume is v for the liquid and p·v for the vapor
RARE_LINE: Names = ("s_l", "s_lg", "h_min", "h_max")

# In a true mixture T, v and s are not linear in h. Each crosses the dome as x + x(1 - x)·bow(x), and the
# coefficients of the quadratic bow follow the columns above.
BOWS = {name: tuple(f"{name}_bow_{power}" for power in range(3)) for name in ("T", "v", "s")}
LINE += BOWS["T"] + BOWS["v"]
RARE_LINE += BOWS["s"]

CRITICAL_SCALE = 0.002  # in ln p: knots crowd toward the critical pressure until they are this near
LOG_STEP, CROWDED_STEP = 0.2, 0.25
MERGED = 1.05  # the reduced pressure from which both phases are the actual state


def line_coordinate(log_reduced_p: Any, asinh: Any = np.arcsinh) -> Any:
    """The line table's knots are one apart in this function of ln(p/p_crit)."""
    return log_reduced_p * (1 / LOG_STEP) + asinh(log_reduced_p * (1 / CRITICAL_SCALE)) * (1 / CROWDED_STEP)


class Sheet(NamedTuple):
    """Knots are even in h and in y, which is p for the liquid and `vapor_coordinate` for the vapor."""

    rows: int
    columns: int
    y_start: float
    y_scale: float
    h_start: float
    h_scale: float
    depth: float


def vapor_coordinate(root_p: Any, depth: float, sqrt: Any = np.sqrt) -> Any:
    """√p, stretched at low pressure for fluids such as water that reach deep into vacuum."""
    return root_p + depth * sqrt(root_p) if depth else root_p
