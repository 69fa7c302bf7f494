"""Sample one phase along isobars, and fit its sheet of bicubic patches."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from components.media.dome import Dome
from components.media.eos import EquationOfState, Point
from components.media.layout import Sheet, vapor_coordinate
from components.media.splines import Condition, Patches

_STIFFNESS = 1e-3  # the weight of smoothness, against 1 for a typical value
_REFINEMENT, _MOST_PATCHES = 1.3, 900
_DENSITY = 2.5  # samples to a patch, each way


class Samples:
    """Points as columns."""

    def __init__(self, points: list[Point]) -> None:
        self.points = points
        self.p, self.h, self.T, self.rho, self.s, self.cp, self.rho_p, self.rho_h = np.array(points).T


def bounded(cp: np.ndarray, cp_max: float) -> np.ndarray:
    """The heat capacity with its pole at the critical point cut off."""
    return (cp**-4.0 + cp_max**-4.0) ** -0.25


class Scales(NamedTuple):
    p_crit: float
    cp_max: float
    gas_constant: float


def fit_sheet(
    eos: EquationOfState, dome: Dome, edge: Samples, is_vapor: bool, h_end: float, scales: Scales
) -> SheetFit:
    """The coarsest sheet that is accurate enough, or else the finest."""
    reduced_p = edge.p[-1] / scales.p_crit
    rows, columns = (13 * math.sqrt(reduced_p), 17) if is_vapor else (9 * reduced_p, 20)
    rows = min(max(rows, 8), 30)

    def attempt(rows: float, columns: float) -> SheetFit:
        return SheetFit(eos, dome, edge, is_vapor, h_end, (round(rows), round(columns)), scales)

    fit = attempt(rows, columns)
    while max(fit.misfit.values()) > 0.8 and fit.sheet.rows * fit.sheet.columns * _REFINEMENT < _MOST_PATCHES:
        rows, columns = fit.sheet.rows, fit.sheet.columns
        finer = attempt(_REFINEMENT * rows, columns), attempt(rows, _REFINEMENT * columns)
        fit = min(finer, key=lambda one: sum(share**4 for share in one.misfit.values()))
    return fit


class SheetFit:
    """One phase, from the edge of the dome to the enthalpy `h_end`.

    `misfit` holds the largest errors as shares of their limits: 0.02 K, 0.05 % of density and 1 % of its
    slopes, or 0.2 K and 1 % of density within 10 % of the critical pressure.
    """

    def __init__(
        self,
        eos: EquationOfState,
        dome: Dome,
        edge: Samples,
        is_vapor: bool,
        h_end: float,
        shape: tuple[int, int],
        scales: Scales,
    ) -> None:
        self._is_vapor, self._scales, self._patches = is_vapor, scales, Patches(shape)
        self._depth = edge.p[-1] ** 0.25 if is_vapor and edge.p[0] < 1e-4 * edge.p[-1] else 0.0
        y_start, y_end = self._y(edge.p[[0, -1]])
        h_start, h_stop = sorted([h_end, edge.h.min() if is_vapor else edge.h.max()])
        # The margin keeps a state on the border inside the last patch.
        y_scale, h_scale = (shape[0] - 2e-3) / (y_end - y_start), (shape[1] - 2e-2) / (h_stop - h_start)
        self.sheet = Sheet(
            *shape, y_start - 1e-3 / y_scale, y_scale, h_start - 1e-2 / h_scale, h_scale, self._depth
        )

        even = np.interp(
            np.linspace(y_start, y_end, math.ceil(_DENSITY * shape[0]) + 1), self._y(edge.p), edge.p
        )
        borders = np.clip(
            np.array([0.899, 1.101]) * scales.p_crit, edge.p[0], edge.p[-1]
        )  # of the tight limits
        points = list(edge.points)
        for p in np.unique([*even, *borders, *edge.p[::5]]).tolist():
            point = dome.edges(p)[is_vapor]
            steps = math.ceil(_DENSITY * abs(h_end - point.h) * h_scale)
            for h in np.linspace(point.h, h_end, steps + 1).tolist():
                point = eos.at_ph(p, h, point)
                points.append(point)
        self.samples = at = Samples(points)
        self._value, self._by_p, self._by_h = self._bases(at.p, at.h)

        self._near_critical = np.abs(at.p / scales.p_crit - 1) < 0.1
        self._steep = 1 + (20 * at.cp / scales.cp_max) ** 2  # no polynomial follows the critical anomaly
        self._leeway = np.minimum(self._steep, 5)
        self._leeway[: len(edge.p)] /= 3
        self._coefficients: dict[str, np.ndarray] = {}
        self.misfit: dict[str, float] = {}
        self._fit_temperature(edge)
        self._fit_volume()

    def fit_entropy(self) -> None:
        """T ds = dh - v dp. The vapor's sheet holds s + R ln p, which stays finite as p vanishes."""
        at, gas_constant = self.samples, self._scales.gas_constant
        ideal, s_p = gas_constant * self._is_vapor, -1 / (at.rho * at.T)
        self._fit(
            "s",
            (self._value, at.s + ideal * np.log(at.p), 1e-4 * gas_constant * self._leeway),
            (self._by_p, s_p + ideal / at.p, -1e-3 * s_p),
            (self._by_h, 1 / at.T, 1e-3 / at.T),
        )

    def fit_transport(self, mu: np.ndarray, k: np.ndarray) -> None:
        for name, values in (("log_mu", mu), ("log_k", k)):
            self._coefficients[name] = self._patches.fit([(self._value, np.log(values), self._steep)], 0.03)

    def evaluate(self, name: str, at: Samples) -> np.ndarray:
        return self._bases(at.p, at.h)[0] @ self._coefficients[name]

    def table(self, *names: str) -> np.ndarray:
        return np.hstack([self._patches.polynomials(self._coefficients[name]) for name in names])

    def _fit_temperature(self, edge: Samples) -> None:
        at, cp_max = self.samples, self._scales.cp_max
        T_h = 1 / bounded(at.cp, cp_max)
        conditions: list[Condition] = [
            (self._value, at.T, 0.005 * self._leeway),
            (self._by_h, T_h, 0.003 * T_h * self._steep**1.5),
        ]
        # The true slope vanishes at the critical point. Wherever the fit's gets near zero, hold it up.
        offsets = np.linspace(0, 2, 21) / self.sheet.h_scale * (1 if self._is_vapor else -1)
        slopes = self._bases(np.repeat(edge.p, len(offsets)), np.add.outer(edge.h, offsets).ravel())[2]
        slopes = slopes[np.repeat(np.abs(edge.p / self._scales.p_crit - 1) < 0.2, len(offsets))]
        for _ in range(8):
            self._fit("T", *conditions)
            flat = slopes @ self._coefficients["T"] < 0.5 / cp_max
            if not flat.any():
                break
            conditions.append((slopes[flat], np.full(flat.sum(), 0.7 / cp_max), 0.02 / cp_max))
        # Temperature is read as a departure from the edge, so the edge's error counts everywhere.
        on_edge = np.interp(at.p, edge.p, self.evaluate("T", edge) - edge.T)
        self._judge("temperature", self._value, "T", at.T + on_edge, np.where(self._near_critical, 0.2, 0.02))

    def _fit_volume(self) -> None:
        at = self.samples
        v = 1 / at.rho
        volume, volume_p, volume_h = v, -at.rho_p * v**2, -at.rho_h * v**2
        p_size = np.abs(volume_p)
        # Water's slope in h passes through zero.
        h_size = np.maximum(np.abs(volume_h), 0.1 * np.median(np.abs(at.rho_h * v)) * v)
        if self._is_vapor:
            volume, volume_p, volume_h = at.p * v, v + at.p * volume_p, at.p * volume_h
            p_size, h_size = at.p * p_size, at.p * h_size
        self._fit(
            "volume",
            (self._value, volume, 1e-4 * volume * self._leeway),
            (self._by_p, volume_p, 0.002 * p_size * self._steep),
            (self._by_h, volume_h, 0.002 * h_size * self._steep),
        )
        self._judge(
            "density", self._value, "volume", volume, np.where(self._near_critical, 1e-2, 5e-4) * volume
        )
        allowed = np.where(self._near_critical, np.inf, 0.01)
        self._judge("slope in p", self._by_p, "volume", volume_p, allowed * p_size)
        self._judge("slope in h", self._by_h, "volume", volume_h, allowed * h_size)

    def _fit(self, name: str, *conditions: Condition) -> None:
        self._coefficients[name] = self._patches.fit(conditions, _STIFFNESS / np.median(conditions[0][2]))

    def _judge(
        self, label: str, basis: sparse.csr_array, name: str, true: np.ndarray, limit: np.ndarray
    ) -> None:
        self.misfit[label] = float(np.max(np.abs(basis @ self._coefficients[name] - true) / limit))

    def _y(self, p: np.ndarray) -> np.ndarray:
        return vapor_coordinate(np.sqrt(p), self._depth) if self._is_vapor else p

    def _bases(self, p: np.ndarray, h: np.ndarray) -> tuple[sparse.csr_array, ...]:
        """The matrices that give values, slopes in p and slopes in h."""
        sheet, basis = self.sheet, self._patches.basis
        y, z = (self._y(p) - sheet.y_start) * sheet.y_scale, (h - sheet.h_start) * sheet.h_scale
        y_p = sheet.y_scale * (
            0.5 * p**-0.5 + 0.25 * self._depth * p**-0.75 if self._is_vapor else np.ones_like(y)
        )
        return basis(y, z), sparse.diags_array(y_p) @ basis(y, z, dy=1), basis(y, z, dz=1) * sheet.h_scale
