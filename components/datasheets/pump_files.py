"""Pump curves from tables."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from acausal import DataError, ModelError, convert, read_cells, to_number
from components.datasheets.fitting import Array
from components.datasheets.labels import Series, markers, meaning, series_of, split_suffix, warn, whole_number
from components.datasheets.pump_curve import PumpCurve
from components.datasheets.rating import stated_quantity

GRAVITY = 9.80665
_FLOW = r"q|v|vdot|(volume|volumetric)?flow(rate)?|capacity|volumenstrom|förderstrom|fördermenge"
_CURVES = {
    "head": r"h|tdh|(total|pump)?(dynamic)?head|förderhöhe|dp|δp|(differential)?pressure(rise)?",
    "efficiency": r"(eta|η)(2|p|pumpe?)?|eff|(pump|hydraulic)?efficiency|wirkungsgrad",
    "power": r"p2?|bhp|(shaft|brake)?power|(wellen)?leistung",
    "npsh": r"npsh[r3]?",
}
_PATTERNS = {"flow": _FLOW, "speed": r"n|speed|drehzahl", **_CURVES}
_PATTERNS |= {f"{name}_flow": rf"({_CURVES[name]})({_FLOW})" for name in ("efficiency", "power", "npsh")}


def read_pump_curve(
    path: str | os.PathLike[str],
    *,
    flow_unit: str | None = None,
    head_unit: str | None = None,
    power_unit: str | None = None,
    efficiency_unit: str | None = None,
    density: Any = None,
    speed: Any = None,
    degree: int | str = 2,
    names: Any = None,
    header: int | str | None = None,
    missing: Any = None,
    **file_options: Any,
) -> PumpCurve:
    """The curves in a table with columns of flow and head, and perhaps of efficiency, power and NPSH.

    A unit or speed that is given here replaces the file's. A unit that neither states is asked for. Any other
    column of numbers is named in a warning.

    Args:
        path: A CSV or xlsx file.
        flow_unit: Such as "m3/h" or "gpm".
        head_unit: Such as "m", "ft" or "kPa".
        power_unit: Of the shaft power, such as "kW".
        efficiency_unit: "%" or "1". By default percent if a value exceeds 1.
        density: Of the liquid in kg/m³, for a head that is printed as a pressure.
        speed: At which the curves hold, in rev/s.
        degree: Of the fitted polynomials, from 1 to 6.
        names: A name for every column, as in "flow [l/s],head [m],efficiency".
        header: The line that holds the names, or "none".
        missing: What marks a gap besides an empty cell and a dash.
        **file_options: `skip`, `sheet`, `decimal`, `delimiter` and `encoding`, as for `read_table`.

    Example:
        >>> _ = open("pump.csv", "w").write("Flow [l/s],Head [m]\\n0,20\\n2,18\\n4,12\\n")
        >>> round(read_pump_curve("pump.csv").head_at(0.003), 1)
        15.5
    """
    cells = read_cells(path, **file_options)
    columns = cells.columns(names=names, header=header, missing=markers(missing))
    found = series_of(columns, _PATTERNS)
    if lacking := [name for name in ("flow", "head") if name not in found]:
        raise DataError(
            f"{columns[0].where()}: no column holds the {' or the '.join(lacking)}. Name every column in "
            "order, as in names=flow,head,efficiency."
        )
    _warn_of_unread(columns)
    own_flows = {meaning(column.name, _PATTERNS): column for column in columns}
    for name in (name for name in _CURVES if name in found):
        flows = own_flows.get(f"{name}_flow") or own_flows.get("flow")
        if flows and (lacks := np.isnan(flows.numbers()) & ~np.isnan(found[name].values)).any():
            where = flows.where(int(lacks.argmax()))
            raise DataError(f"{where}: the {name} does not have one flow for each value. Fill it in.")
    head = found["head"].with_unit(head_unit, "head_unit", "m")
    curves = {"head": _head(head, density)}
    for name, series in found.items():
        if name.endswith("flow"):
            unit = flow_unit or series.unit or found["flow"].unit
            curves[name] = series.in_unit("m3/s", unit, "flow_unit", "m3/h")
    if "npsh" in found:
        curves["npsh"] = _head(
            found["npsh"].with_unit(found["npsh"].unit or head.unit, "head_unit", "m"), density
        )
    if "power" in found:
        curves["power"] = found["power"].in_unit("W", power_unit, "power_unit", "kW")
    if efficiency := found.get("efficiency"):
        evident = "%" if np.nanmax(efficiency.values) > 1 else "1"  # no pump peaks above 1, or below 1 %
        curves["efficiency"] = efficiency.in_unit(
            "1", efficiency_unit or efficiency.unit or evident, "efficiency_unit", "%"
        )
    if "speed" in found:
        speed = _one_speed(found["speed"], speed)
    speed = stated_quantity(cells, "speed") if speed is None else speed
    fields: dict[str, Any] = {name: tuple(values) for name, values in curves.items()}
    order = whole_number(degree, "degree", 6)
    try:
        return PumpCurve(**fields, speed=speed, degree=order)
    except DataError as error:
        raise DataError(f"{cells.path}: {error}") from None


def _warn_of_unread(columns: list[Any]) -> None:
    unread = [
        column
        for column in columns
        if not meaning(split_suffix(column.name, column.unit)[0], _PATTERNS)
        and any(map(column.grid.is_number, column.texts.tolist()))
    ]
    if unread:
        warn(
            f"{unread[0].where()}: these columns are not read: {', '.join(c.name for c in unread)}. A curve "
            "holds the head, the shaft power (P2), the pump's own efficiency (Eta2) and the NPSH, but not "
            "the motor's share (P1, Eta1). If one of the four has another name, give names=flow,head,power "
            "or the like."
        )


def _head(series: Series, density: Any) -> Array:
    try:
        pressure = convert(series.values, series.unit, "Pa", "the head")
    except ModelError:
        return series.in_unit("m", None, "head_unit", "m")
    rho = np.nan if density is None else to_number(density, "kg/m3", "the density")
    if not 0 < rho < np.inf:
        raise DataError(f"{series.where}: this is a pressure. Give the liquid's density, as in density=998.")
    return pressure / (rho * GRAVITY)


def _one_speed(series: Series, given: Any) -> Any:
    if np.nanmin(series.values) != np.nanmax(series.values):
        raise DataError(
            f"{series.where}: the table has several speeds. Keep the rows of one, as in skip=8-20."
        )
    return np.nanmax(series.in_unit("rev/s", None, "speed", "2900rpm")) if given is None else given
