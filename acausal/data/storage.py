"""Loading the netCDF files that `saving` writes, where their format is described."""

from __future__ import annotations

import json
import os
import re
from typing import Any

import numpy as np

from acausal.data.export import FilePath, check_size
from acausal.data.result import Result, SteadyPoint, StoredColumns
from acausal.data.saving import FORMAT, VERSION
from acausal.data.signals import Sine, Table
from acausal.errors import DataError
from acausal.language.names import Names
from acausal.program.signals import Signal
from acausal.program.tables import FLAG_NAME

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def load_result(path: FilePath) -> Result | SteadyPoint:
    """The run or the steady point that `save` wrote. It reads by every path, and serves as a `start`.

    Args:
        path: The netCDF file.

    Example:
        >>> from components.control import FirstOrder
        >>> flatten(FirstOrder(time_constant=10)).simulate([0, 5, 10], {"u": 1}).save("lag.nc")
        >>> load_result("lag.nc").time.tolist()
        [0.0, 5.0, 10.0]
    """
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
            return _restored(file, version)
    except DataError:
        raise
    except Exception as error:  # a damaged file can make HDF5, JSON or NumPy raise nearly anything
        raise DataError(
            f"{name} is damaged or incomplete, so it cannot be loaded. Copy or save it again."
        ) from error


def _restored(file: Any, version: int) -> Result | SteadyPoint:
    names, units = _texts(file["variable"]), _texts(file["unit"])
    record = json.loads(_texts(file["record"])[0])
    values, time = _array(file["value"]).astype(float), _array(file["time"]).astype(float)
    if values.shape != (len(time), len(names)):
        raise ValueError("the shapes differ")
    if version == 1:
        names = [
            FLAG_NAME.format(flag[1]) if (flag := re.fullmatch(r"switch#(\d+)", n)) else n for n in names
        ]
    listed = list(zip(names, units, strict=True))[: record["listed"]]
    common: tuple[Any, ...] = (
        str(record["model"]),
        StoredColumns(dict(zip(names, values.T, strict=True))),
        Names([dict(children) for children in record["paths"]]),
        {name: unit or None for name, unit in listed},
        {name: float(value) for name, value in record["parameters"].items()},
        {name: _given(value) for name, value in record["given"].items()},
        dict(record["stats"]),
        dict(record["descriptions"]) if version > 1 else {},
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
        for chunk in dataset.iter_chunks():
            dataset.id.read_direct_chunk(tuple(side.start for side in chunk))  # which raises instead
    return dataset[...]


def _texts(dataset: Any) -> list[str]:
    return [row.tobytes().rstrip(b"\0").decode() for row in _array(dataset)]


def _given(value: Any) -> float | Signal:
    if not isinstance(value, dict):
        return float(value)
    return Table(**value["table"]) if "table" in value else Sine(**value["sine"])
