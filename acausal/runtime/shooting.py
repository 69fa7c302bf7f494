"""Design mode for a rest that depends on the way to it. It has no derivatives, so each trial is a run."""

from __future__ import annotations

import numpy as np

from acausal.errors import ModelError, SolverError
from acausal.program.functions import Array
from acausal.runtime.balance import Steady
from acausal.runtime.stalls import Request
from acausal.runtime.steady import SteadySolver

_DIFFERENCE = 1e-3  # of each free value: well above the error of a run
_MET = 1e-5  # of each target, which is about that error
_MOST_TRIALS = 12  # besides those for the differences
_FAILED = 1e3  # the miss as which a trial without a steady state counts


def by_runs(solver: SteadySolver, request: Request, first: Steady) -> Steady:
    """The rest from the start that meets the targets, beginning at the values of `first`."""
    from scipy.optimize import least_squares

    settings, trials = first.point.settings, [first]
    begin, places = request.values(settings), request.places(settings)
    sizes = np.where(request.wanted != 0, request.wanted, first.point.values(request.names))

    def miss(steady: Steady) -> Array:
        return (steady.point.values(request.names) - request.wanted) / np.where(sizes != 0, sizes, 1)

    def attempt(values: Array) -> Array:
        try:
            changed = request.changed(settings, values)
            solver.activity = f"following it from its start with {request.shown(changed)}"
            trials.append(SteadySolver(solver.program, changed).solve())
        except (SolverError, ModelError):
            return np.full(len(values), _FAILED)
        return miss(trials[-1])

    least_squares(
        attempt,
        begin,
        bounds=(settings.lows[places], settings.highs[places]),
        x_scale=np.where(begin != 0, np.abs(begin), 1),
        diff_step=_DIFFERENCE,
        xtol=_MET / 10,
        max_nfev=_MOST_TRIALS,
    )
    best = min(trials, key=lambda trial: np.abs(miss(trial)).max())
    if np.abs(miss(best)).max() > _MET:
        raise request.unmet(
            best.point,
            "This steady state depends on the way to it, as behind a shut valve, so it was sought by runs "
            "from the start, and those came no nearer. Begin from other values, or change a target.",
        )
    return best
