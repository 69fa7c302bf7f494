"""What sensitivities cost in plain solves, and what a second process gains in a sweep.

Run as `python benchmarks/studies.py`, with two idle cores. Sensitivities are timed in processor seconds once
their functions are built; sweeps by the clock, with the start of the workers.
"""

import time

import numpy as np

from acausal import Step, Table, flatten
from acausal.studies import sensitivity, sweep
from systems import BauerEvaporator, HeatPump


def seconds(work, repeats=5):
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def sensitivities(model, outputs, step):
    names = [name for name, value in model.defaults.items() if value and name not in step][:20]
    solve, study = seconds(model.steady), seconds(lambda: sensitivity(model, outputs, names))
    print(f"{model.name}: steady {solve:.3f} s; with {len(names)} parameters {study / solve:.2f} solves")
    run = {"times": np.linspace(0, 60, 13), "values": step, "start": "steady"}
    solve = seconds(lambda: model.simulate(**run), 2)
    for count in (1, 5):
        study = seconds(lambda n=count: sensitivity(model, outputs, names[:n], **run), 2)
        print(f"{model.name}: run {solve:.3f} s; with {count} parameters {study / solve:.1f} runs")


def sweeps(label, **request):
    grid = {"T_source": np.linspace(280, 290, 10), "T_sink": np.linspace(303, 313, 10)}
    spent = []
    for workers in (1, 2):
        start = time.perf_counter()
        cases = sweep(HeatPump, "cop", grid, workers=workers, progress=False, **request)
        spent.append(time.perf_counter() - start)
    print(
        f"{(~cases.failed).sum().item()} of 100 {label}: {spent[0]:.1f} s on one process, "
        f"{spent[1]:.1f} s on two, "
        f"which is {spent[0] / spent[1]:.2f} times as fast"
    )


def main():
    heat_pump = flatten(HeatPump()).compile()
    sensitivities(
        flatten(BauerEvaporator()).compile(), ["p_out", "charge"], {"V_out": Step(5, 7.7e-4, 6.5e-4)}
    )
    sensitivities(heat_pump, ["cop", "p_cond"], {"speed": Step(5, 50, 40)})
    sweeps("steady states")
    stop = Table([300, 305, 600, 605], [50, 0, 0, 50])
    sweeps("runs with a start, a stop and a restart", times=[300, 900], values={"speed": stop})


if __name__ == "__main__":
    main()
