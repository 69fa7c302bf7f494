"""Results in netCDF files.

Format 1 has `value(time, variable)`, with `time`, `variable` and `unit` as its coordinates, and `record`,
which is JSON text with all else. Each has a checksum. One matrix keeps a model of many thousand variables
quick to save.
"""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from acausal.data.export import FilePath, check_size, writing
from acausal.data.result import Result, Solution, SteadyPoint, StoredColumns
from acausal.data.signals import Signal, Sine, Table
from acausal.errors import DataError
from acausal.language.names import Names

FORMAT = "acausal result"
VERSION = 1
_SINE = ("amplitude", "frequency", "offset", "phase", "start")
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(solution: Solution, path: FilePath) -> None:
    import h5netcdf

    # Hidden columns, such as the flags of comparisons, are kept so that the file can start another run.
    names = list(dict.fromkeys([*solution, *solution._columns.names()]))
    check_size(len(solution._times), len(names))
    record = {
        "model": solution.model_name,
        "steady": not isinstance(solution, Result),
        "listed": len(solution),
        "paths": solution._paths.children,
        "parameters": solution.parameters,
        "given": {name: _described(name, value) for name, value in solution.given.items()},
        "stats": solution.stats,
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
        return {"table": {"times": value.times, "values": value.values, "unit": value.unit}}
    if isinstance(value, Sine):
        return {"sine": {key: getattr(value, key) for key in _SINE}}
    if isinstance(value, Signal):
        raise DataError(f"The {type(value).__name__} for '{name}' cannot be saved. Sample it into a Table.")
    return float(value)


def load_result(path: FilePath) -> Result | SteadyPoint:
    """What `save` wrote. It reads by every path, and serves as `start=` or `guess=`."""
    import h5py

    name = os.fspath(path)
    foreign = DataError(f"{name} is not a result that acausal saved. For a table of data, use read_table.")
    try:
        with open(name, "rb") as stream:
            if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                raise foreign
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
    try:
        with h5py.File(name, "r") as file:
            if not np.array_equal(file.attrs.get("format", b""), FORMAT.encode()):
                raise foreign
            version = int(np.ravel(file.attrs["format_version"])[0])
            if version > VERSION:
                raise DataError(
                    f"{name} has format version {version}, but only {VERSION} is known here. Update acausal."
                )
            return _restored(file)
    except DataError:
        raise
    except Exception as error:  # a damaged file can make HDF5, JSON or NumPy raise nearly anything
        raise DataError(
            f"{name} is damaged or incomplete, so it cannot be loaded. Copy or save it again."
        ) from error


def _restored(file: Any) -> Result | SteadyPoint:
    names, units = _texts(file["variable"]), _texts(file["unit"])
    record = json.loads(_texts(file["record"])[0])
    values, time = _array(file["value"]).astype(float), _array(file["time"]).astype(float)
    if values.shape != (len(time), len(names)):
        raise ValueError("the shapes differ")
    listed = list(zip(names, units, strict=True))[: record["listed"]]
    common: tuple[Any, ...] = (
        str(record["model"]),
        StoredColumns(dict(zip(names, values.T, strict=True))),
        Names([dict(children) for children in record["paths"]]),
        {name: unit or None for name, unit in listed},
        {name: float(value) for name, value in record["parameters"].items()},
        {name: _given(value) for name, value in record["given"].items()},
        dict(record["stats"]),
    )
    if record["steady"]:
        return SteadyPoint(*common)
    result = Result(*common)
    result.time, result.event_times = time, np.array(record["event_times"], dtype=float)
    return result


def _array(dataset: Any) -> np.ndarray:
    check_size(dataset.shape[0], int(np.prod(dataset.shape[1:])))
    # HDF5 fills in what it cannot find, without a word.
    if dataset.size and dataset.chunks:
        expected = np.prod(np.ceil(np.divide(dataset.shape, dataset.chunks)))
        if dataset.id.get_num_chunks() != expected:
            raise ValueError("a part of the data is missing")
    return dataset[...]


def _texts(dataset: Any) -> list[str]:
    return [row.tobytes().rstrip(b"\0").decode() for row in _array(dataset)]


def _given(value: Any) -> float | Signal:
    if not isinstance(value, dict):
        return float(value)
    return Table(**value["table"]) if "table" in value else Sine(**value["sine"])
