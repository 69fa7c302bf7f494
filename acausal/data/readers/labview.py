"""LabVIEW measurement files (.lvm) with their headers. Those saved without one are plain delimited text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from acausal.data.readers.grid import Row, Source
from acausal.errors import DataError


def is_labview(text: str) -> bool:
    return text.startswith("LabVIEW Measurement")


def read_labview(path: str, text: str) -> Source:
    delimiter = "," if re.search(r"^Separator.Comma", text[:2000], re.M) else "\t"
    decimal = re.search(r"^Decimal_Separator.([.,])", text[:2000], re.M)
    return Source(_rows(path, text, delimiter), decimal=decimal[1] if decimal else None, timed=True)


def _rows(path: str, text: str, delimiter: str) -> Iterator[Row]:
    """A row of names, one of units, and the samples of all segments with one column of time."""
    settings: dict[str, list[str]] = {}
    names: list[str] = []
    clocks: list[int] = []
    channels: list[int] = []
    sample = 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split(delimiter)
        if cells[0] == "X_Value":
            if names and cells != names:
                raise DataError(f"{path}, line {number}: the channels change. Save each segment on its own.")
            if not names:
                names = cells
                clocks = [i for i, name in enumerate(names) if name == "X_Value"]
                channels = [i for i, name in enumerate(names) if name not in ("X_Value", "Comment", "")]
                units = settings.get("Y_Unit_Label", []) + [""] * len(names)
                labels = [f"{names[i]} [{units[i]}]" if units[i] else names[i] for i in channels]
                yield number, ["X_Value", *labels]
            sample = 0
        elif line[:1].isalpha() or line.startswith("***"):
            settings[cells[0]] = cells
        elif names and any(cell.strip() for cell in cells):
            cells += [""] * (len(names) - len(cells))
            if len({cells[i] for i in clocks} - {""}) > 1:
                raise DataError(
                    f"{path}, line {number}: the channels have different times. Save them with one X column."
                )
            time = next((cells[i] for i in clocks if cells[i]), None)
            yield number, [time or _implied_time(settings, sample), *(cells[i] for i in channels)]
            sample += 1


def _implied_time(settings: dict[str, list[str]], sample: int) -> str:
    """The time of a sample in a file without an X column; empty if the header does not give one."""
    try:
        (start,), (step,) = (
            {cell for cell in settings[key][1:] if cell.strip()} for key in ("X0", "Delta_X")
        )
        time = f"{float(start.replace(',', '.')) + sample * float(step.replace(',', '.')):.15e}"
    except (KeyError, ValueError):
        return ""
    return time.replace(".", ",") if "," in start + step else time
