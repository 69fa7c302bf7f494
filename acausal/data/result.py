"""What a run or a steady solve gives back: every variable, by name."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from acausal.data import export, plots, saving, summary
from acausal.data.display import Selection
from acausal.data.export import FilePath
from acausal.data.recorded import Columns
from acausal.language.names import Names, unknown_name

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

Array = NDArray[np.float64]


@dataclass
class StoredColumns:
    """Columns that are plain arrays."""

    arrays: dict[str, Array]

    def names(self) -> Collection[str]:
        return self.arrays.keys()

    def read(self, names: Sequence[str]) -> Array:
        return np.column_stack([self.arrays[name] for name in names]) if names else np.zeros((0, 0))


@dataclass(eq=False, repr=False)
class Solution(Mapping[str, Any]):
    """What results and steady points share. A variable is found by any path, and listed by its shortest."""

    model_name: str
    _columns: Columns
    _paths: Names
    _units: dict[str, str | None]
    parameters: dict[str, float]
    given: dict[str, Any]
    stats: dict[str, Any] = field(default_factory=dict)
    _descriptions: dict[str, str] = field(default_factory=dict)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def _own_names(self, path: str) -> Any:
        found = self._paths.expand(path) if isinstance(path, str) else None
        if found is None and not (isinstance(path, str) and path in self._columns.names()):
            raise unknown_name(path, self._units)
        return found or path

    def _read(self, path: str) -> Array:
        names = np.array(self._own_names(path))
        values = self._columns.read(names.ravel().tolist())
        return values.reshape(len(values), *names.shape)

    def unit(self, name: str) -> str | None:
        """The declared unit of a variable, in which its values are given.

        Args:
            name: Any path to it.
        """
        return self._units.get(np.ravel(self._own_names(name))[0])

    def description(self, name: str) -> str:
        """What the declaration of a variable says that it means, or nothing.

        Args:
            name: Any path to it.
        """
        return self._descriptions.get(np.ravel(self._own_names(name))[0], "")

    @property
    def _times(self) -> Array:
        """A steady point counts as one row, at time 0."""
        return getattr(self, "time", np.zeros(1))

    def summary(self, names: Selection = None) -> str:
        """A table of variables in engineering units, as text.

        Args:
            names: One name or a list. A name may ask for a unit: "pipe.cells[*].p [kPa]". By default, the
                model's own results, or the pressures, temperatures and flows of its parts.
        """
        return summary.as_text(summary.summary_rows(self, names))

    def to_dataframe(self, names: Selection = None) -> pd.DataFrame:
        """A column for each variable, and time as the index. Units are in `attrs["units"]`.

        Args:
            names: As for `summary`; by default all.
        """
        return export.to_dataframe(self, names)

    def to_xarray(self, names: Selection = None) -> xr.Dataset:
        """A dataset with units. A name with `[*]` is one array, with a dimension named after its list.

        Args:
            names: As for `summary`; by default all.
        """
        return export.to_xarray(self, names)

    def to_csv(self, path: FilePath, names: Selection = None) -> None:
        """Write time and the variables, under headings such as `p [Pa]`. `read_table` reads it back.

        Args:
            path: The file to write.
            names: As for `summary`; by default all.
        """
        export.to_csv(self, path, names)

    def save(self, path: FilePath) -> None:
        """Write everything to a netCDF file, which `load_result` reads back.

        Args:
            path: The file to write.
        """
        saving.save(self, path)

    def plot(
        self, names: Selection = None, *, file: FilePath | None = None, title: str | None = None
    ) -> Figure:
        """Draw a panel for each name, in engineering units. Names in an inner list share a panel.

        Args:
            names: As for `summary`.
            file: A .png, .pdf or .svg to write. Without, `matplotlib.pyplot.show()` or a notebook shows it.
            title: By default the model's name.
        """
        return plots.plot_runs([self], names, file=file, title=title)

    def plot_profile(
        self, names: Selection, times: Any = None, *, positions: Any = None, file: FilePath | None = None
    ) -> Figure:
        """Draw variables along a list of cells.

        Args:
            names: Each with one `[*]`, such as "pipe.cells[*].p".
            times: In s. There is a line for the output time nearest to each; by default five in all.
            positions: Of the cells, in m. By default they are drawn over their index.
            file: As for `plot`.
        """
        return plots.plot_profile(self, names, times, positions, file)

    def _repr_html_(self) -> str:
        return summary.as_html(repr(self)[1:-1], summary.summary_rows(self))

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (
            self._paths.expand(name) is not None or name in self._columns.names()
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __getstate__(self) -> dict[str, Any]:
        names = list(self._columns.names())
        return vars(self) | {
            "_columns": StoredColumns(dict(zip(names, self._columns.read(names).T, strict=True)))
        }


class SteadyPoint(Solution):
    """A steady state. `point["name"]` is a number, and `point["cells[*].p"]` an array.

    `model.steady` returns it. Values are in the units in which the variables are declared.

    Attributes:
        model_name: The class of the model.
        parameters: The value of each parameter and input, also of those that were solved for.
        given: What was set for this solve. It carries over when this is the `start` of another.
        stats: What the solver did.

    Example:
        >>> from components.control import FirstOrder
        >>> round(flatten(FirstOrder(time_constant=10)).steady({"u": 3})["y"], 6)
        3.0
    """

    def __getitem__(self, name: str) -> Any:
        value = self._read(name)[0]
        return value if value.ndim else float(value)

    @property
    def stable(self) -> bool | None:
        """Whether small disturbances die away. Conserved amounts do not count.

        It is worked out when first asked for. It is None for a point from a file that does not say.
        """
        if (steady := getattr(self._columns, "steady", None)) is not None:
            self.stats["stable"] = steady.stable
        return self.stats.get("stable")

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"stats": self.stats | {"stable": self.stable}}

    def __repr__(self) -> str:
        return f"<SteadyPoint of {self.model_name}: {len(self)} variables>"


@dataclass(eq=False, repr=False)
class Result(Solution):
    """A run. `result["name"]` is an array over `result.time`, and `result["cells[*].p"]` is time by cell.

    `model.simulate` returns it. Values are in the units in which the variables are declared.

    Attributes:
        time: The output times, in s.
        event_times: When comparisons changed, `when`s fired or inputs jumped, in s.
        model_name: The class of the model.
        parameters: The value of each parameter and input; of a signal, its last.
        given: What was set for this run. It carries over when this is the `start` of another.
        stats: What the solver did: steps, events, recoveries.

    Example:
        >>> from components.control import FirstOrder
        >>> result = flatten(FirstOrder(u=1, time_constant=10, y_start=0)).simulate([0, 10])
        >>> result["y"].round(3).tolist()
        [0.0, 0.632]
    """

    time: Array = field(default_factory=lambda: np.zeros(0))
    event_times: Array = field(default_factory=lambda: np.zeros(0))

    def __getitem__(self, name: str) -> Array:
        return self._read(name)

    def __repr__(self) -> str:
        span = f" from {self.time[0]:g} to {self.time[-1]:g} s" if len(self.time) else ""
        return f"<Result of {self.model_name}: {len(self)} variables at {len(self.time)} times{span}>"
