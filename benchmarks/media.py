"""Accuracy and speed of `Fluid`, against CoolProp's full equations of state.

python benchmarks/media.py accuracy [NAME ...]   the table in docs/fluids.md
python benchmarks/media.py speed [NAME]          building, loading and evaluating
python benchmarks/media.py all                   every pure and pseudo-pure fluid
python benchmarks/media.py blends                every predefined refrigerant mixture
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from contextlib import suppress

import casadi as ca
import numpy as np
from CoolProp import CoolProp as CP

from acausal import ModelError
from components.media import Fluid

COMMON = [
    "R22",
    "R134a",
    "R32",
    "R290",
    "R600a",
    "R717",
    "R744",
    "R1234yf",
    "R245fa",
    "R410A",
    "R407C",
    "water",
]
LIMITS = {"T": 0.02, "rho": 5e-4, "slopes": 0.01, "T critical": 0.2, "rho critical": 0.01, "transport": 0.01}


def random_states(fluid: Fluid, count: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """States all over the range: even in ln p, even in p, and crowded around the dome and its tip."""
    random = np.random.default_rng(seed)
    kind = np.arange(count) % 4
    p = np.choose(
        kind,
        [
            np.exp(random.uniform(np.log(fluid.p_min), np.log(fluid.p_max), count)),
            random.uniform(fluid.p_min, fluid.p_max, count),
            np.exp(random.uniform(np.log(fluid.p_min), np.log(fluid.p_crit), count)),
            fluid.p_crit * random.uniform(0.8, 1.2, count),
        ],
    ).clip(fluid.p_min, fluid.p_max)
    low, high, dome = fluid.h_min(p), fluid.h_max(p), fluid.saturation(p)
    margin = 0.2 * fluid.h_nominal
    low = np.where(kind < 2, low, np.maximum(low, dome.liquid.h - margin))
    high = np.where(kind < 2, high, np.minimum(high, dome.vapor.h + margin))
    return p, random.uniform(low, high)


def with_slopes(fluid: Fluid, p: np.ndarray, h: np.ndarray, width: float = 0.0) -> np.ndarray:
    """Rows: T, rho, drho/dp, drho/dh and dT/dh, from the symbolic form."""
    x = ca.SX.sym("x", 2)
    state = fluid.state(x[0], x[1])
    rho = state.rounded_density(width)
    outputs = ca.vertcat(state.T, rho, ca.gradient(rho, x), ca.gradient(state.T, x)[1])
    return ca.Function("slopes", [x], [outputs]).map(len(p))(np.array([p, h])).full()


def reference(name: str, p: np.ndarray, h: np.ndarray) -> np.ndarray:
    """Rows: T, rho, drho/dp, drho/dh and quality, from CoolProp's flash. NaN where that fails."""
    state = CP.AbstractState("HEOS", name)
    rows = np.full((len(p), 5), np.nan)
    for row, one_p, one_h in zip(rows, p, h, strict=True):
        try:
            state.update(CP.HmassP_INPUTS, one_h, one_p)
            T, rho, x = state.T(), state.rhomass(), state.Q()
            if 0 <= x <= 1:
                row[:] = T, rho, *_wet_slopes(state, one_p, one_h), x
                continue
            # Near the critical point the flash sometimes settles on a false root.
            state.update(CP.DmassT_INPUTS, rho, T)
            if abs(state.hmass() - one_h) < 1 and state.cpmass() > 0:
                slope = state.first_partial_deriv
                row[:] = T, rho, slope(CP.iDmass, CP.iP, CP.iHmass), slope(CP.iDmass, CP.iHmass, CP.iP), -1
        except ValueError:
            state = CP.AbstractState("HEOS", name)  # a failed flash can leave a phase imposed
    return rows.T


def _wet_slopes(state: CP.AbstractState, p: float, h: float) -> tuple[float, float]:
    """By differences of the lever rule, since CoolProp's own slopes assume that there is no glide."""

    def density(p: float, h: float) -> float:
        edges = []
        for x in (0, 1):
            state.update(CP.PQ_INPUTS, p, x)
            edges.append((state.hmass(), 1 / state.rhomass()))
        (h_l, v_l), (h_v, v_v) = edges
        return 1 / (v_l + (h - h_l) / (h_v - h_l) * (v_v - v_l))

    dp, dh = 1e-5 * p, 0.1
    return (density(p + dp, h) - density(p - dp, h)) / (2 * dp), (density(p, h + dh) - density(p, h - dh)) / (
        2 * dh
    )


def errors(fluid: Fluid, count: int) -> dict[str, float]:
    """The largest errors, named as in `LIMITS`, and the share of the states that CoolProp could judge."""
    p, h = random_states(fluid, count)
    T, rho, rho_p, rho_h, _ = with_slopes(fluid, p, h)
    true_T, true_rho, true_p, true_h, x = reference(fluid.name, p, h)
    judged = np.isfinite(true_T) & ~((x >= 0) & (x < 1e-3))
    critical = np.abs(p / fluid.p_crit - 1) < 0.1
    T_error, rho_error = np.abs(T - true_T), np.abs(rho / true_rho - 1)
    # Near water's density maximum the slope in h is zero, so there it is judged against its value at 15 °C.
    h_size = np.maximum(
        np.abs(true_h), 3.6e-5 if fluid.name.endswith("Water") else 0, where=x < 0, out=np.abs(true_h)
    )
    h_size = np.where(rho > 900, h_size, np.abs(true_h))
    slope_error = np.maximum(np.abs(rho_p / true_p - 1), np.abs(rho_h - true_h) / h_size)
    return {
        "T": T_error[judged & ~critical].max(),
        "rho": rho_error[judged & ~critical].max(),
        "slopes": slope_error[judged & ~critical].max(),
        "T critical": T_error[judged & critical].max(),
        "rho critical": rho_error[judged & critical].max(),
        "transport": transport_error(fluid),
        "judged": judged.mean(),
    }


def transport_error(fluid: Fluid) -> float:
    """The largest relative error of mu, k and sigma at saturation, below 0.9 of the critical pressure."""
    state = CP.AbstractState("HEOS", fluid.name)
    worst = 0.0
    for p in np.geomspace(fluid.p_min, 0.9 * fluid.p_crit, 150):
        dome = fluid.saturation(p)
        for x, phase in enumerate((dome.liquid, dome.vapor)):
            pairs = [
                (phase.mu, state.viscosity),
                (phase.k, state.conductivity),
                (dome.sigma, state.surface_tension),
            ]
            for value, true in pairs[: 3 - x]:
                with suppress(ValueError):
                    state.update(CP.PQ_INPUTS, p, x)
                    worst = max(worst, abs(value / true() - 1))
    return worst


def unphysical(fluid: Fluid, count: int) -> list[str]:
    """Which of the properties that solvers rely on fail anywhere."""
    p, h = random_states(fluid, count, seed=1)
    faults = []
    for width in (0.0, 0.1):
        _, rho, rho_p, rho_h, T_h = with_slopes(fluid, p, h, width)
        if not (rho_p + rho_h / rho > 0).all():
            faults.append(f"1/a² is not positive at width {width}")
    return faults + ["T falls with h"] * (not (T_h > -1e-15).all())  # round-off in the dome


def accuracy(names: list[str]) -> None:
    print(
        "| Fluid | T, K | Density, % | Its slopes, % | Critical: T, K | Critical: density, % | Transport, % |"
    )
    print("|---" * 7 + "|")
    for name in names or COMMON:
        worst = errors(Fluid(name), 20000)
        cells = [f"{worst[key] * (1 if key.startswith('T') else 100):.2g}" for key in LIMITS]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def survey(names: list[str], compare: bool) -> None:
    served, slowest = 0, 0.0
    for name in names:
        start = time.process_time()
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                fluid = Fluid(name)
        except ModelError as error:
            print(f"{name}: NOT SERVED. {error}", flush=True)
            continue
        served, slowest = served + 1, max(slowest, time.process_time() - start)
        remarks = unphysical(fluid, 8000) + [
            "warns of its accuracy" for one in caught if "err by" in str(one.message)
        ]
        if compare:
            worst = errors(fluid, 1000)
            remarks += [f"{key} {worst[key]:.2g}" for key, limit in LIMITS.items() if worst[key] > limit]
        if remarks:
            print(f"{name}: {'; '.join(remarks)}", flush=True)
    print(f"{served} of {len(names)} served. The slowest build took {slowest:.1f} s.")


def speed(name: str) -> None:
    program = (
        "import sys, time; from components.media import Fluid; clock = time.process_time; start = clock();"
        "fluid = Fluid(sys.argv[1]); made = clock(); fluid.T_sat(fluid.p_nominal);"
        "fluid.state(fluid.p_nominal, fluid.h_max(fluid.p_nominal));"
        "print(f'{made - start:.3f} s, first state {clock() - made:.3f} s,',"
        "'CoolProp imported:', 'CoolProp' in sys.modules)"
    )
    for label in ("cold", "warm"):
        print(f"{name}, {label}: ", end="", flush=True)
        subprocess.run([sys.executable, "-c", program, name], check=True)

    fluid, x = Fluid(name), ca.SX.sym("x", 2)
    state = fluid.state(x[0], x[1])
    phases = [
        getattr(phase, key) for phase in (state.liquid, state.vapor) for key in ("h", "rho", "mu", "k", "cp")
    ]
    cell = ca.vertcat(
        state.T, state.rounded_density(0.1), state.x, state.sigma, state.saturation.h_lg, *phases
    )
    p, h = random_states(fluid, 500)
    flash = min(timeit.repeat(lambda: reference(fluid.name, p, h), number=1, repeat=3)) / len(p)
    print(f"CoolProp's flash: {1e6 * flash:.1f} µs")
    for label, output in (("what a cell reads", cell), ("its Jacobian", ca.jacobian(cell, x))):
        function = ca.Function("cell", [x], [output])
        count = function.n_instructions()
        buffer, run = function.map(len(p)).buffer()
        points, result = np.column_stack([p, h]).ravel(), np.empty(len(p) * output.nnz())
        buffer.set_arg(0, points.data)
        buffer.set_res(0, result.data)
        seconds = min(timeit.repeat(run, number=1, repeat=30)) / len(p)
        print(f"{label}: {count} instructions, {1e6 * seconds:.1f} µs, ratio {flash / seconds:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("task", choices=["accuracy", "speed", "all", "blends"])
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ACAUSAL_CACHE"] = folder
        if arguments.task == "accuracy":
            accuracy(arguments.names)
        elif arguments.task == "speed":
            speed(*arguments.names[:1] or ["R134a"])
        elif arguments.task == "all":
            survey(
                arguments.names or sorted(CP.get_global_param_string("FluidsList").split(",")), compare=True
            )
        else:
            mixtures = CP.get_global_param_string("predefined_mixtures").split(",")
            blends = sorted(name for name in mixtures if name.startswith("R") and name.endswith(".mix"))
            survey(arguments.names or blends, compare=False)


if __name__ == "__main__":
    main()
