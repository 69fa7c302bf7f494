"""`sensitivity`: what matters, at a steady state or over time."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.arguments import DEFAULT_RTOL
from acausal.data.display import Quantity
from acausal.data.result import Result, SteadyPoint
from acausal.data.tornado import Influence, draw_tornado
from acausal.errors import AcausalWarning, ModelError
from acausal.language.names import Names, unknown_name
from acausal.language.units import to_number
from acausal.language.variables import Value
from acausal.model import Model
from acausal.program.functions import Array
from acausal.studies import access
from acausal.studies.derivatives import Trajectory, steady_slopes
from acausal.studies.levels import levels_after

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def sensitivity(
    model: Model,
    outputs: str | Iterable[str],
    parameters: str | Iterable[str],
    times: Any = None,
    values: Mapping[str, Any] | None = None,
    start: Any = None,
    rtol: float = DEFAULT_RTOL,
) -> Sensitivity:
    """The exact derivatives of results by parameters and inputs: at the steady state, or at `times`.

    They are those of `model.steady(values)` or of `model.simulate(times, values, start)`, in the declared
    units.

    Args:
        model: What `flatten` returned.
        outputs: Names of results. A name with `[*]` stands for many.
        parameters: Names of parameters or inputs. A signal is shifted as a whole.
        times: As in `simulate`. Without them, the steady state is differentiated.
        values: Parameters and inputs.
        start: As in `simulate`. The declared starts and "steady" move with the parameters, while a point or a
            result is held fixed. Without `times`, it gives its values and is the place to search from.
        rtol: The tolerance of the run.

    Example:
        >>> from components.control import FirstOrder
        >>> sensitivity(flatten(FirstOrder(u=2.0, gain=3.0)), "y", ["u", "gain"])["y", "gain"]
        2.0
    """
    own_outputs, own_parameters = (
        access.variable_names(model, outputs),
        access.parameter_names(model, parameters),
    )
    wanted, varied = list(own_outputs.values()), list(own_parameters.values())
    solution: Result | SteadyPoint
    if times is None:
        guess = None if isinstance(start, str) and start == "steady" else start
        solution = model.steady(levels_after(model, values, guess), guess=guess)
        slopes, levels = steady_slopes(solution, wanted, varied), solution.parameters
    else:
        trajectory = Trajectory(model, times, values, start, rtol)
        slopes, solution = trajectory.parameter_slopes(wanted, varied), trajectory.result
        levels = trajectory.settings.held(trajectory.begin).numbers(0.0)
        if trajectory.edges:
            warnings.warn(
                "An event whose time depends on the parameters falls on the output time "
                f"{trajectory.edges[0]:g} s. "
                "The derivatives given there are those just after it.",
                AcausalWarning,
                stacklevel=2,
            )
    base = np.array([levels[name] for name in varied])
    paths = model.variables.paths
    return Sensitivity(list(own_outputs), list(own_parameters), slopes, base, solution, paths)


@dataclass(eq=False, repr=False)
class Sensitivity:
    """`s["output", "parameter"]` is the derivative in the declared units. For a run, it is over `s.time`.

    Attributes:
        outputs, parameters: Their names.
        matrix: Output by parameter; for a run, time comes first.
        base: The value of each parameter; of a signal, the one before the run.
        solution: The steady point or the run that was differentiated.

    Example:
        >>> from components.control import FirstOrder
        >>> s = sensitivity(flatten(FirstOrder(u=2.0, gain=3.0)), "y", "u")
        >>> s["y", "u"], s.relative("y", "u")
        (3.0, 1.0)
    """

    outputs: list[str]
    parameters: list[str]
    matrix: Array
    base: Array
    solution: Result | SteadyPoint
    _paths: Names = field(repr=False)

    @property
    def time(self) -> Array | None:
        """The output times in s, or None for a steady state."""
        return self.solution.time if isinstance(self.solution, Result) else None

    def __getitem__(self, names: tuple[str, str]) -> Any:
        if not (isinstance(names, tuple) and len(names) == 2):
            raise ModelError(f"Read a sensitivity as s['output', 'parameter'], not as s[{names!r}].")
        rows, columns = (
            self._places(names[0], self.outputs, "output"),
            self._places(names[1], self.parameters, "parameter"),
        )
        found = np.take(np.take(self.matrix, columns, axis=-1), rows, axis=self.matrix.ndim - 2)
        return found if np.ndim(found) else float(found)

    def relative(self, output: str, parameter: str) -> Any:
        """Percent of `output` per percent of `parameter`, in the declared units. NaN for an output of 0."""
        base = self.base[self._places(parameter, self.parameters, "parameter")]
        level = np.asarray(self.solution[output])
        found = (
            self[output, parameter] * base / np.where(level != 0, level, np.nan)[(...,) + (None,) * base.ndim]
        )
        return found if np.ndim(found) else float(found)

    def table(self, output: str | None = None, time: float | None = None) -> pd.DataFrame:
        """The parameters, ranked by their effect on each output, or on one `output`.

        `per_percent` is the output's change for 1 % more of the parameter. For a run, each row is taken at
        `time`, or else where that parameter's effect is greatest.
        """
        import pandas as pd

        rows = []
        for name in self.outputs if output is None else self._named(output):
            ranked = [self._row(name, parameter, time) for parameter in self.parameters]
            rows += sorted(ranked, key=lambda row: -abs(row["per_percent"]))
        return pd.DataFrame(rows).set_index(["output", "parameter"])

    def tornado(
        self,
        output: str | None = None,
        change: float = 0.1,
        time: float | None = None,
        ax: Axes | None = None,
        temperature_change: Value = 1.0,
    ) -> Axes:
        """Bars of the output's first-order change as each parameter is raised and lowered.

        Args:
            output: Its name. It may be left out if the study has only one.
            change: The share of its value by which a parameter moves.
            time: For a run, in s. By default each bar is taken where that parameter's effect is greatest.
            ax: The axes to draw into; by default those of a new figure.
            temperature_change: By how much a temperature moves, in K, as a share of it would mean little.
        """
        names = self.outputs if output is None else self._named(output)
        if len(names) != 1:
            raise ModelError(f"A tornado plot shows one output. Name it, as in tornado({names[0]!r}).")
        solution, rows = self.solution, [self._row(names[0], name, time) for name in self.parameters]
        influences = [
            Influence(row["parameter"], row["value"], solution.unit(row["parameter"]), row["derivative"])
            for row in rows
        ]
        levels, when = np.atleast_1d(solution[names[0]]), "steady state"
        if self.time is not None:
            when = "greatest effect during the run" if time is None else f"at {time:g} s"
            levels = levels if time is None else levels[[np.abs(self.time - time).argmin()]]
        shown = Quantity(names[0], levels, solution.unit(names[0]))
        kelvins = to_number(temperature_change, "delta_K", "temperature_change")
        return draw_tornado(ax, f"{solution.model_name}, {when}", shown, influences, change, kelvins)

    def __repr__(self) -> str:
        when = "at the steady state" if self.time is None else f"at {len(self.time)} times"
        return f"<Sensitivity of {len(self.outputs)} outputs to {len(self.parameters)} parameters, {when}>"

    def _named(self, output: str) -> list[str]:
        return [self.outputs[i] for i in self._places(output, self.outputs, "output").ravel()]

    def _places(self, path: str, known: list[str], kind: str) -> np.ndarray:
        if path in known:
            return np.array(known.index(path))
        places = {self._paths.find(name): i for i, name in enumerate(known)}
        found = self._paths.expand(path) if isinstance(path, str) else None
        if found is None or not places.keys() >= set(np.ravel(found).tolist()):
            error = unknown_name(path, known, kind)
            raise type(error)(str(error).replace("The model has", "This study has"))
        return np.vectorize(places.get)(found)

    def _row(self, output: str, parameter: str, time: float | None) -> dict[str, Any]:
        slope, relative = self[output, parameter], self.relative(output, parameter)
        base, when = self.base[self.parameters.index(parameter)], {}
        if self.time is not None:
            i = np.abs(slope).argmax() if time is None else np.abs(self.time - time).argmin()
            if time is not None and not np.isclose(self.time[i], time, rtol=1e-9, atol=0):
                raise ModelError(
                    f"{time:g} s is not among the output times. The nearest is {self.time[i]:.9g} s."
                )
            slope, relative, when = slope[i], relative[i], {"time": self.time[i]}
        elif time is not None:
            raise ModelError(
                "A steady sensitivity has no times. Leave out time=, or study a run with times=."
            )
        measures = {"derivative": slope, "relative": relative, "per_percent": slope * base / 100}
        return {"output": output, "parameter": parameter, "value": base, **when, **measures}
