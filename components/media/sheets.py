"""Sample one phase along isobars, and fit its sheet of bicubic patches."""

from __future__ import annotations

import math

import numpy as np

from components.media.dome import Dome
from components.media.eos import EquationOfState, Point
from components.media.layout import Sheet
from components.media.splines import Patches

_STIFFNESS = 1e-3


class Samples:
    """Points as columns."""

    def __init__(self, points: list[Point]) -> None:
        self.p, self.h, self.T, self.rho, self.s, self.cp, self.rho_p, self.rho_h = np.array(points).T


def bounded(cp: np.ndarray, cp_max: float) -> np.ndarray:
    """The heat capacity with its pole at the critical point cut off."""
    return (cp**-4.0 + cp_max**-4.0) ** -0.25


class SheetFit:
    """One phase, from the edge of the dome to the enthalpy `h_end`."""

    def __init__(
        self,
        eos: EquationOfState,
        dome: Dome,
        edge: Samples,
        is_vapor: bool,
        h_end: float,
        shape: tuple[int, int],
    ) -> None:
        self.is_vapor = is_vapor
        y_start, y_end = self._y(edge.p[[0, -1]])
        h_start, h_stop = sorted([h_end, edge.h.min() if is_vapor else edge.h.max()])
        # The margin keeps a state on the border inside the last patch.
        y_scale, h_scale = (shape[0] - 2e-3) / (y_end - y_start), (shape[1] - 2e-2) / (h_stop - h_start)
        self.sheet = Sheet(*shape, y_start - 1e-3 / y_scale, y_scale, h_start - 1e-2 / h_scale, h_scale)
        self._patches = Patches(shape)

        even = np.linspace(y_start, y_end, math.ceil(2.5 * shape[0]) + 1) ** (2 if is_vapor else 1)
        points: list[Point] = []
        on_edge = []
        for p in np.union1d(even, edge.p[::4]):
            point = dome.edges(p)[is_vapor]
            steps = math.ceil(2.5 * abs(h_end - point.h) * h_scale)
            on_edge.append(len(points))
            points.append(point)
            for h in np.linspace(point.h, h_end, steps + 1)[1:].tolist():
                point = eos.at_ph(p, h, point)
                points.append(point)
        self.samples = Samples(points)
        self._emphasis = np.ones(len(points))
        self._emphasis[on_edge] = 3
        self._value, self._by_p, self._by_h = self._bases(self.samples)
        self.coefficients: dict[str, np.ndarray] = {}
        self.worst = 0.0  # the largest error, as a share of what is allowed

    def fit_state(self, p_crit: float, cp_max: float, gas_constant: float) -> None:
        """Temperature, volume and entropy, each to its values and its slopes."""
        at = self.samples
        v = 1 / at.rho
        near_critical = np.abs(at.p / p_crit - 1) < 0.1
        steep = 1 + (10 * at.cp / cp_max) ** 2  # no polynomial follows the critical anomaly
        leeway = steep / self._emphasis

        T_h = 1 / bounded(at.cp, cp_max)
        self._fit("T", (at.T, 0.005 * leeway), by_h=(T_h, 0.003 * T_h * steep))

        volume, volume_p, volume_h = v, -at.rho_p * v**2, -at.rho_h * v**2
        p_tolerance = 0.002 * np.abs(volume_p)
        h_tolerance = 0.002 * np.maximum(np.abs(volume_h), 0.1 * np.median(np.abs(at.rho_h * v)) * v)
        if self.is_vapor:
            volume, volume_p, volume_h = at.p * v, v + at.p * volume_p, at.p * volume_h
            p_tolerance, h_tolerance = at.p * p_tolerance, at.p * h_tolerance
        self._fit(
            "volume",
            (volume, 1e-4 * volume * leeway),
            (volume_p, p_tolerance * steep),
            (volume_h, h_tolerance * steep),
        )

        # T ds = dh - v dp. The vapor's sheet holds s + R ln p, which stays finite as p vanishes.
        ideal = gas_constant * self.is_vapor
        self._fit(
            "s",
            (at.s + ideal * np.log(at.p), 1e-5 * gas_constant * leeway),
            (ideal / at.p - v / at.T, 1e-3 * v / at.T),
            (1 / at.T, 1e-3 / at.T),
        )

        T_error = np.abs(self._value @ self.coefficients["T"] - at.T) / np.where(near_critical, 0.2, 0.02)
        volume_error = np.abs(self._value @ self.coefficients["volume"] / volume - 1)
        p_error = np.abs(self._by_p @ self.coefficients["volume"] - volume_p) / (5 * p_tolerance)
        h_error = np.abs(self._by_h @ self.coefficients["volume"] - volume_h) / (5 * h_tolerance)
        self.errors = [T_error, volume_error / np.where(near_critical, 1e-2, 5e-4)]
        self.errors += [p_error * ~near_critical, h_error * ~near_critical]
        self.worst = float(np.max(self.errors))

    def fit_transport(self, mu: np.ndarray, k: np.ndarray, cp_max: float) -> None:
        steep = 1 + (10 * self.samples.cp / cp_max) ** 2
        for name, values in (("log_mu", mu), ("log_k", k)):
            self.coefficients[name] = self._patches.fit([(self._value, np.log(values), steep)], 0.03)

    def evaluate(self, name: str, at: Samples) -> np.ndarray:
        return self._bases(at)[0] @ self.coefficients[name]

    def table(self, *names: str) -> np.ndarray:
        return np.hstack([self._patches.polynomials(self.coefficients[name]) for name in names])

    def _fit(
        self,
        name: str,
        value: tuple[np.ndarray, np.ndarray],
        by_p: tuple[np.ndarray, np.ndarray] | None = None,
        by_h: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        pairs = zip((self._value, self._by_p, self._by_h), (value, by_p, by_h), strict=True)
        conditions = [(basis, *wanted) for basis, wanted in pairs if wanted is not None]
        self.coefficients[name] = self._patches.fit(conditions, _STIFFNESS / np.median(value[1]))

    def _y(self, p: np.ndarray) -> np.ndarray:
        return np.sqrt(p) if self.is_vapor else p

    def _bases(self, at: Samples) -> tuple:
        sheet, basis = self.sheet, self._patches.basis
        y, z = (self._y(at.p) - sheet.y_start) * sheet.y_scale, (at.h - sheet.h_start) * sheet.h_scale
        y_p = sheet.y_scale * (0.5 / np.sqrt(at.p) if self.is_vapor else np.ones_like(y))
        return (
            basis(y, z),
            basis(y, z, dy=1).multiply(y_p[:, None]).tocsr(),
            basis(y, z, dz=1) * sheet.h_scale,
        )
