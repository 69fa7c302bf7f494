"""Symbolic look-ups in a fluid's tables, in constant time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from components.media import layout
from components.media.cache import Record
from components.regularization import Scalar, clip


def horner(coefficients: Sequence[Scalar], x: Scalar) -> Scalar:
    """The polynomial with these coefficients, lowest power first."""
    value = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        value = value * x + coefficient
    return value


def mix(a: Scalar, b: Scalar, share: Scalar) -> Scalar:
    """`a` at a share of 0 and `b` at 1."""
    return a + share * (b - a)


class Rows:
    """A table whose rows are read by a symbolic index."""

    def __init__(self, name: str, table: np.ndarray) -> None:
        self._name, self._table = name, table

    @cached_property
    def _function(self) -> ca.Function:
        # A linear interpolant returns its rows exactly at whole numbers.
        grid = [list(map(float, range(len(self._table))))]
        values = self._table.ravel().tolist()
        return ca.interpolant(self._name, "linear", grid, values, {"lookup_mode": ["exact"]})

    def cubics(self, index: Scalar, x: Scalar) -> list[Scalar]:
        """The values at `x` of the cubics in a row, each of which takes four columns."""
        return ca.vertsplit(horner(_by_power(self._function(index)), x))

    def bicubics(
        self, index: Scalar, y: Scalar, z: Scalar, z_scale: Scalar
    ) -> tuple[list[Scalar], list[Scalar]]:
        """The values of the bicubics in a row, and their slopes in z times `z_scale`."""
        c0, c1, c2, c3 = _by_power(horner(_by_power(self._function(index)), y))
        # Horner's scheme for the value and, from its partial sums, for the slope.
        top = c3 * z
        second = top + c2
        first = second * z + c1
        slope = ((top + second) * z + first) * z_scale
        return ca.vertsplit(first * z + c0), ca.vertsplit(slope)


def _by_power(coefficients: Scalar) -> list[ca.SX]:
    return [coefficients[power::4] for power in range(4)]


class Tables:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.line, self.rare_line, self.sheet, self.entropy_sheet = (
            Rows(f"fluid_{name}", record[name]) for name in ("line", "rare_line", "sheet", "entropy_sheet")
        )
        self.liquid, self.vapor = (layout.Sheet(*sheet) for sheet in record["sheets"])


class Isobar:
    """The tables at one pressure, which is held within their ends."""

    def __init__(self, tables: Tables, p: Scalar) -> None:
        record = tables.record
        self.tables = tables
        self.p = clip(p, *record["p_ends"])
        self.log_reduced_p = ca.log(self.p * (1 / record["p_crit"]))
        u = (layout.line_coordinate(self.log_reduced_p, ca.asinh) - record["line_start"]) * record[
            "line_scale"
        ]
        index = clip(ca.floor(u), 0, len(record["line"]) - 1)
        self._place = index, u - index
        values = tables.line.cubics(*self._place)
        self.line = dict(zip(layout.LINE, values, strict=False))

    @cached_property
    def rare_line(self) -> dict[str, Scalar]:
        values = self.tables.rare_line.cubics(*self._place)
        return dict(zip(layout.RARE_LINE, values, strict=False))

    def crossed(self, name: str, x: Scalar) -> Scalar:
        """How much of its way across the dome T, v or s has come at the quality `x`."""
        bow = self._bow(name)
        return x + x * (1 - x) * horner(bow, x) if bow else x

    def quality(self, name: str, crossed: Scalar) -> Scalar:
        """The inverse of `crossed`, by Newton's method."""
        bow, x = self._bow(name), crossed
        for _ in range(5 if bow else 0):
            slope = 1 + (1 - 2 * x) * horner(bow, x) + x * (1 - x) * (bow[1] + 2 * bow[2] * x)
            x = clip(x + (crossed - self.crossed(name, x)) / slope, -1e-3, 1 + 1e-3)
        return x

    def _bow(self, name: str) -> list[Scalar]:
        line = self.rare_line if name == "s" else self.line
        return [line[column] for column in layout.BOWS[name] if column in line]


class Side:
    """An isobar's way across one of the two sheets. `is_vapor` is an expression that is 0 or 1."""

    def __init__(self, isobar: Isobar, is_vapor: Scalar) -> None:
        liquid, vapor = isobar.tables.liquid, isobar.tables.vapor
        y = mix(
            (isobar.p - liquid.y_start) * liquid.y_scale,
            (layout.vapor_coordinate(ca.sqrt(isobar.p), vapor.depth, ca.sqrt) - vapor.y_start)
            * vapor.y_scale,
            is_vapor,
        )
        row = ca.floor(y)
        self._y = y - row
        columns = mix(liquid.columns, vapor.columns, is_vapor)
        self._first = is_vapor * (liquid.rows * liquid.columns) + row * columns
        self._h_start = mix(liquid.h_start, vapor.h_start, is_vapor)
        self._h_scale = mix(liquid.h_scale, vapor.h_scale, is_vapor)

    def read(self, rows: Rows, h: Scalar) -> tuple[list[Scalar], list[Scalar]]:
        """Each quantity of a sheet at this enthalpy, and its slope in enthalpy."""
        z = (h - self._h_start) * self._h_scale
        column = ca.floor(z)
        return rows.bicubics(self._first + column, self._y, z - column, self._h_scale)
