"""`linearize`: the state-space model about a steady point."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from acausal.data.result import Solution, SteadyPoint
from acausal.engine import working
from acausal.errors import ModelError
from acausal.messages import quoted
from acausal.model import Model
from acausal.program.functions import Array
from acausal.runtime.point import Point
from acausal.studies import access
from acausal.studies.continuity import warn_of_roots
from acausal.studies.levels import steady_after
from acausal.studies.tangents import Directions, Tangent, not_differentiable, require_parameters

if TYPE_CHECKING:
    import pandas as pd
    from scipy.signal import StateSpace


@dataclass(eq=False, repr=False)
class LinearModel:
    """`der(x) = A x + B u` and `y = C x + D u`, where each is a deviation from `point`.

    Attributes:
        A, B, C, D: The matrices, in the declared units and seconds.
        states, inputs, outputs: The names of the entries of x, u and y.
        point: The steady state about which the model was linearized.

    Example:
        >>> from components.control import FirstOrder
        >>> linear = linearize(flatten(FirstOrder(0.0, 4.0)), "y", "u")
        >>> linear.A.tolist(), linear.B.tolist()
        ([[-0.25]], [[0.25]])
    """

    A: Array
    B: Array
    C: Array
    D: Array
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    point: SteadyPoint

    @property
    def matrices(self) -> tuple[Array, Array, Array, Array]:
        """For `control.ss(*linear.matrices)`."""
        return self.A, self.B, self.C, self.D

    @property
    def poles(self) -> np.ndarray:
        """The eigenvalues of A in 1/s, from the least stable on."""
        return np.sort_complex(np.linalg.eigvals(self.A))[::-1]

    def table(self, matrix: str) -> pd.DataFrame:
        """One matrix, with its rows and columns named.

        Args:
            matrix: "A", "B", "C" or "D".
        """
        import pandas as pd

        if matrix not in ("A", "B", "C", "D"):
            raise ModelError(f"There is no matrix {matrix!r}. Ask for 'A', 'B', 'C' or 'D'.")
        rows = self.states if matrix in "AB" else self.outputs
        return pd.DataFrame(getattr(self, matrix), rows, self.states if matrix in "AC" else self.inputs)

    def to_scipy(self) -> StateSpace:
        """The system for `scipy.signal`."""
        from scipy.signal import StateSpace

        return StateSpace(*self.matrices)

    def to_control(self) -> Any:
        """The system for python-control. In its names `pipe.cells[3].p` becomes `pipe_cells_3_p`."""
        try:
            import control
        except ImportError:
            raise ModelError("to_control() needs python-control. Install it: pip install control") from None
        names = {kind: _plain_names(getattr(self, kind)) for kind in ("states", "inputs", "outputs")}
        return control.ss(*self.matrices, **names)

    def __repr__(self) -> str:
        return "<LinearModel: {} states, {} inputs, {} outputs>".format(*self.B.shape, len(self.outputs))


def _plain_names(paths: list[str]) -> list[str]:
    """Distinct names without dots and brackets, to which python-control gives meanings of its own."""
    names: list[str] = []
    for path in paths:
        name = re.sub(r"\W+", "_", path).strip("_")
        while name in names:
            name += "_"
        names.append(name)
    return names


def linearize(
    model: Model,
    outputs: str | Iterable[str] = (),
    inputs: str | Iterable[str] = (),
    values: Mapping[str, Any] | None = None,
    point: Solution | None = None,
) -> LinearModel:
    """The state-space model about a steady state. Switches and discrete variables are held.

    A closed system has a pole at zero for each amount that it conserves.

    Args:
        model: What `flatten` returned.
        outputs: Names of results. For the poles alone, leave them and the inputs out.
        inputs: Names of inputs or parameters.
        values: Parameters and inputs, as for `steady`.
        point: A steady point or a result, near which the steady state is sought. It brings its values
            along, and a result those at its end.

    Example:
        >>> from acausal import flatten
        >>> from components.control import FirstOrder
        >>> linearize(flatten(FirstOrder(0.0, 4.0))).poles.real.tolist()
        [-0.25]
    """
    own_outputs = access.variable_names(model, outputs) if _any(outputs) else {}
    own_inputs = access.parameter_names(model, inputs, "inputs") if _any(inputs) else {}
    steady = steady_after(model, values, point)
    names = list(own_outputs.values())
    with working():
        at = access.steady_of(steady).point
        program, nx = at.program, at.program.nx
        pushed = Directions.of(at.settings, list(own_inputs.values()))
        require_parameters(program, pushed)
        count = nx + pushed.count
        directions = pushed.mixed(np.eye(pushed.count, count, nx))
        tangent = Tangent.zero(at, directions).with_states(np.eye(nx, count)).consistent()
        warn_of_roots(tangent, names)
        whole = np.vstack([tangent.change(program.residual)[:nx], tangent.read(names)])
        _refuse_derivatives_of_inputs(at, names, pushed, list(own_inputs))
    if not np.isfinite(whole).all():
        raise not_differentiable("an equation has an infinite slope at this steady state. Round its corner.")
    # A running total that nothing reads would only add a pole at zero.
    kept = [i for i in range(nx) if not program.totals[i] or whole[:, i].any()]
    states = [program.unknowns[i].name for i in kept]
    matrices = whole[kept][:, kept], whole[kept, nx:], whole[nx:, kept], whole[nx:, nx:]
    return LinearModel(*matrices, states, list(own_inputs), list(own_outputs), steady)


def _any(paths: Any) -> bool:
    return not (paths is None or (isinstance(paths, Sized) and len(paths) == 0))


def _refuse_derivatives_of_inputs(
    point: Point, outputs: list[str], directions: Directions, paths: list[str]
) -> None:
    """Where an input fixes a stored quantity, its rate acts too, for which A, B, C and D have no place."""
    program = point.program
    if len(program.input_orders) == len(point.settings.inputs):
        return
    formulas = program.residual, program.read(tuple(outputs))
    by_y, by_u = (np.vstack([formula.pattern(side).toarray() for formula in formulas]) != 0 for side in "yu")
    needed = np.ones(len(by_y), bool)
    needed[program.nx : program.ny] = False
    for _ in range(
        program.ny - program.nx
    ):  # an algebraic equation counts if it shares an unknown with one that does
        wanted = by_y[needed, program.nx :].any(axis=0)
        needed, earlier = needed | by_y[:, program.nx :][:, wanted].any(axis=1), needed
        if (needed == earlier).all():
            break
    rated = [i for k, (i, order) in enumerate(program.input_orders) if order and by_u[needed, k].any()]
    if culprits := [
        path for path, moves in zip(paths, directions.inputs[rated].T, strict=True) if moves.any()
    ]:
        raise ModelError(
            f"The model responds to the rate of {quoted(culprits)}, which a state-space model cannot hold. "
            "Put a resistance or a lag between that input and the storage that it fixes."
        )
