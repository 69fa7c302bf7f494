"""Writing results as netCDF files.

Format 2 has `value(time, variable)`, with `time`, `variable` and `unit` as its coordinates, and `record`,
which is JSON text with all else. Each has a checksum. One matrix keeps a model of many thousand variables
quick to save. Format 1 had no descriptions and no periods of tables, and named the flags otherwise.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from acausal.data.export import FilePath, check_size, writing
from acausal.data.recorded import Recorded
from acausal.data.signals import Sine, Table
from acausal.errors import DataError
from acausal.program.signals import Signal

FORMAT = "acausal result"
VERSION = 2
_SINE = ("amplitude", "frequency", "offset", "phase", "start")


def save(solution: Recorded, path: FilePath) -> None:
    import h5netcdf

    # Hidden columns, such as the flags of comparisons, are kept so that the file can start another run.
    names = list(dict.fromkeys([*solution, *solution._columns.names()]))
    check_size(len(solution._times), len(names))
    record = {
        "model": solution.model_name,
        "steady": not hasattr(solution, "time"),
        "listed": len(solution),
        "paths": solution._paths.children,
        "parameters": solution.parameters,
        "given": {name: _described(name, value) for name, value in solution.given.items()},
        "descriptions": solution._descriptions,
        "stats": solution.stats | ({"stable": solution.stable} if hasattr(solution, "stable") else {}),
        "event_times": getattr(solution, "event_times", []),
    }
    values = solution._columns.read(names)
    with writing(path) as scratch, h5netcdf.File(scratch, "w") as file:
        file.attrs.update(format=np.bytes_(FORMAT), format_version=VERSION)
        file.dimensions = {"time": len(values), "variable": len(names), "records": 1}
        _add(file, "time", ("time",), solution._times).attrs["units"] = np.bytes_("s")
        _add(file, "value", ("time", "variable"), values).attrs["coordinates"] = np.bytes_("unit")
        _add_texts(file, "variable", "variable", names)
        _add_texts(file, "unit", "variable", [solution._units.get(name) or "" for name in names])
        _add_texts(file, "record", "records", [json.dumps(record, default=lambda array: array.tolist())])


def _add(file: Any, name: str, dimensions: tuple[str, ...], data: np.ndarray) -> Any:
    return file.create_variable(
        name, dimensions, data=data, fletcher32=True, compression="gzip", compression_opts=1
    )


def _add_texts(file: Any, name: str, dimension: str, texts: Sequence[str]) -> None:
    """As arrays of characters, since HDF5 keeps no checksum of its strings."""
    padded = np.array([text.encode() for text in texts], dtype=bytes)
    file.dimensions[f"{name}_length"] = padded.itemsize
    characters = padded.view("S1").reshape(len(texts), padded.itemsize)
    _add(file, name, (dimension, f"{name}_length"), characters).attrs["_Encoding"] = np.bytes_("utf-8")


def _described(name: str, value: Any) -> Any:
    if isinstance(value, Table):
        return {
            "table": {
                "times": value.times,
                "values": value.values,
                "unit": value.unit,
                "period": value.period,
            }
        }
    if isinstance(value, Sine):
        return {"sine": {key: getattr(value, key) for key in _SINE}}
    if isinstance(value, Signal):
        raise DataError(f"The {type(value).__name__} for '{name}' cannot be saved. Sample it into a Table.")
    return float(value)
