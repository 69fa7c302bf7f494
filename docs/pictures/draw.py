"""Draws every picture of the manual into this folder.

Run as `python docs/pictures/draw.py [NAME ...]`, where a name is a key of `PICTURES`, such as `air-source`.
"""

import contextlib
import csv
import re
import runpy
import sys
import tempfile
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from acausal import flatten, plot_connections
from acausal.studies import sensitivity
from components.closures import ConstantCoefficient
from components.fluid import Pipe, Start
from components.media import Fluid
from components.plots import plot_charge, plot_cycle
from systems import BauerEvaporator, HeatPump

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path.insert(0, str(ROOT))  # so that a script finds the benchmarks and the test stand
from benchmarks.accuracy import costs  # noqa: E402
from tests.components.fluid.pipe_rig import Rig  # noqa: E402

GALLERY = [
    "pump-down",
    "flash-tank-injection",
    "two-evaporators",
    "rankine-cycle",
    "heated-house",
    "reversible-unit",
]


def save(figure, name):
    figure.savefig(HERE / f"{name}.png", dpi=90)
    plt.close(figure)


def names_of_page(page, blocks=None):
    """Run the code of a page, so that its picture shows what the reader will get."""
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    names = {"__name__": "__main__"}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for block in re.findall(r"^```python\n(.*?)^```$", text, re.M | re.S)[:blocks]:
            exec(block, names)
    return names


def draw_scenario(scenario, name, flowsheet):
    """Its flowsheet, and its run as `acausal run` shows it."""
    plant = scenario.build()
    save(plot_connections(plant), flowsheet)
    model = flatten(plant)
    values = scenario.values(model.defaults) if callable(scenario.values) else scenario.values
    result = model.simulate(scenario.times, values, scenario.start, scenario.rtol)
    save(result.plot(scenario.show, title=scenario.description), name)
    return plant, result


def ready_system(entry):
    plant, result = draw_scenario(entry.load(), entry.name, f"flowsheet-{entry.name}")
    if entry.name == "heat-pump":
        save(plot_cycle(plant, result), "cycle")
        save(plot_charge(plant, result), "migration")


def gallery_plant(name):
    script = ROOT / "examples" / f"{name.replace('-', '_')}.py"
    draw_scenario(runpy.run_path(str(script))["scenario"], f"gallery-{name}", f"gallery-{name}-flowsheet")


def machine():
    save(plot_connections(names_of_page("how-to/data-sheets", blocks=3)["machine"]), "machine")


def tutorial():
    save(plot_connections(names_of_page("tutorial", blocks=7)["plant"]), "tutorial")


def tornado():
    study = sensitivity(flatten(HeatPump()), "cop", ["T_sink", "T_source", "speed", "charge", "m_sink"])
    save(study.tornado().figure, "tornado")


def grid():
    """Three cells of a pipe, with what is stored where, and the directions that count as positive."""
    figure, ax = plt.subplots(figsize=(10, 3.6), layout="constrained")
    ax.set(xlim=(-0.75, 3.75), ylim=(-0.95, 1.85))
    ax.set_axis_off()

    def arrow(tail, head, color):
        ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": color, "linewidth": 1.8})

    for i in range(3):
        ax.add_patch(plt.Rectangle((i, 0), 1, 1, facecolor="#e8f0f8", edgecolor="0.2"))
        ax.text(i + 0.5, 0.5, f"cells[{i}]\nM, U\np, h, T", ha="center", va="center")
        arrow((i + 0.5, 1.45), (i + 0.5, 1.02), "C3")
        ax.text(i + 0.5, 1.5, f"heat[{i}].Q_flow", ha="center", va="bottom", color="C3")
    for i in range(4):
        left, right = max(i - 0.5, 0), min(i + 0.5, 3)
        arrow((i - 0.16, 0.18), (i + 0.16, 0.18), "C0")
        ax.plot([left + 0.02, left + 0.02, right - 0.02, right - 0.02], [-0.1, -0.2, -0.2, -0.1], color="C0")
        ax.text((left + right) / 2, -0.27, f"faces[{i}]\nm_flow, dp", ha="center", va="top", color="C0")
    for name, outside, edge in (("port_a", -0.65, 0), ("port_b", 3.65, 3)):
        ax.plot(edge, 0.6, "o", color="0.2")
        arrow((outside, 0.6), (edge + np.sign(outside - edge) * 0.05, 0.6), "0.2")
        ax.text((outside + edge) / 2, 0.7, f"{name}\n.m_flow", ha="center", va="bottom")
    signs = "Arrows show the positive direction: into the pipe at every port, and from a to b in every face."
    ax.text(1.5, -0.85, signs, ha="center")
    save(figure, "grid")


def profile():
    """Liquid boils dry in four cells of either scheme, beside a fine grid."""

    def solved(cells, advection):
        films, start = ConstantCoefficient(800, 2500, 400), Start(p=5e5, x=0.3)
        pipe = Pipe(
            "R134a", 5, 0.01, cells, slip="zivi", heat_transfer=films, advection=advection, start=start
        )
        return flatten(Rig(pipe, p=5e5, h=195e3, m=0.01, T_wall=296.0)).steady()

    def outflows(point):
        """The flow quality at the inlet, and at each cell's end."""
        h = np.r_[195e3, point["pipe.cells[*].port_b.h_outflow"]]
        return Fluid("R134a").state(point["pipe.faces[*].port_b.p"], h).x

    fine, ends = outflows(solved(20, "profile")), np.linspace(0, 5, 5)
    figure, axes = plt.subplots(1, 2, figsize=(11, 3.8), sharey=True, layout="constrained")
    for ax, advection in zip(axes, ["upwind", "profile"], strict=True):
        point, begin = solved(4, advection), 0.0
        for zone, color in (("liquid", "#c6dbef"), ("two_phase", "#eef4fa"), ("vapor", "#fdebd3")):
            length = point[f"pipe.length_{zone}"]
            if length > 0:
                ax.axvspan(begin, begin + length, color=color)
                ax.text(begin + length / 2, 1.2, zone.replace("_", "-"), ha="center")
            begin += length
        held = Fluid("R134a").state(point["pipe.cells[*].p"], point["pipe.cells[*].h_flow"]).x
        ax.plot(np.linspace(0, 5, len(fine)), fine, color="0.5", label="a fine grid")
        ax.hlines(held, ends[:-1], ends[1:], "C0", linewidth=2.5, label="what a cell holds")
        ax.plot(ends[1:], outflows(point)[1:], "o", color="C3", clip_on=False, label="what it delivers")
        title = f'advection="{advection}"'
        ax.set(title=title, xlabel="length [m]", xlim=(0, 5), ylim=(-0.2, 1.3), xticks=ends)
        ax.grid(axis="x", color="0.3", linewidth=0.5)
    axes[0].set_ylabel("flow quality")
    axes[0].legend(loc="lower right")
    save(figure, "profile")


def accuracy():
    rows = list(costs())
    figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    for scheme in ("upwind", "profile"):
        cells, seconds, errors = zip(*(row[1:] for row in rows if row[0] == scheme), strict=True)
        ax.loglog(seconds, errors, "o-", label=scheme)
        for count, *place in zip(cells, seconds, errors, strict=True):
            ax.annotate(f"{count} cells", place, (6, 4), textcoords="offset points", size="small")
    ax.set(xlabel="processor time of a run [s]", ylabel="worst error of the charge [%]")
    ax.margins(0.12)
    ax.grid(alpha=0.3, which="both")
    ax.legend()
    save(figure, "accuracy")


def measured():
    """Bauer's four measured cases."""
    with (ROOT / "tests" / "validation" / "bauer1999.csv").open() as file:
        table = csv.DictReader(line for line in file if not line.startswith("#"))
        rows = [row for row in table if row["source"] == "measured"]
    inputs = {
        "m_in": "{m_in_kg_min} kg/min",
        "V_out": "{V_out_m3_min} m3/min",
        "m_fluid": "{m_fluid_kg_s} kg/s",
        "T_fluid_in": "{T_fluid_in_C} degC",
        "h_in": "{h_in_kJ_kg} kJ/kg",
    }
    model = flatten(BauerEvaporator())
    points = [model.steady({name: text.format(**row) for name, text in inputs.items()}) for row in rows]
    panels = {
        "p_out [bar]": "p_out_bar",
        "dp [bar]": "dp_bar",
        "T_out [°C]": "T_out_C",
        "T_fluid_out [°C]": "T_fluid_out_C",
    }
    figure, axes = plt.subplots(1, 4, figsize=(12, 3.4), layout="constrained")
    for ax, (name, column) in zip(axes, panels.items(), strict=True):
        read = [float(row[column]) for row in rows]
        predicted = [point.to_dataframe(name).iloc[0, 0] for point in points]
        ax.axline((read[0], read[0]), slope=1, color="0.6", linewidth=1)
        ax.plot(read, predicted, "o")
        for row, *place in zip(rows, read, predicted, strict=True):
            ax.annotate(row["case"], place, (5, -9), textcoords="offset points", size="small")
        low, high = min(read + predicted), max(read + predicted)
        span = (low - 0.12 * (high - low), high + 0.12 * (high - low))
        ax.set(title=name, xlabel="measured", ylabel="predicted", xlim=span, ylim=span, aspect=1)
        ax.grid(alpha=0.3)
    save(figure, "measured")


def fit():
    guide = names_of_page("how-to/fit-a-log", blocks=4)
    experiment, fitted = guide["experiment"], guide["fit"].solutions[0]
    before = guide["model"].simulate(fitted.time, experiment.values, start="steady")
    figure, axes = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
    for ax, (name, unit, size) in zip(axes, [("p_cond", "bar", 1e5), ("power", "kW", 1e3)], strict=True):
        ax.plot(experiment.measured[name].times, experiment.measured[name].values / size, "k.", label="log")
        ax.plot(before.time, before[name] / size, "--", label="before the fit")
        ax.plot(fitted.time, fitted[name] / size, label="after")
        ax.set(xlabel="time [s]", ylabel=f"{name} [{unit}]")
        ax.grid(alpha=0.3)
    axes[1].legend()
    save(figure, "fit")


def charge():
    model = flatten(HeatPump("R290"))
    charges = model.defaults["charge"] * np.linspace(0.6, 1.3, 22)
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    for celsius in (35, 45):
        points = [model.steady({"charge": mass, "T_sink": celsius + 273.15}) for mass in charges]
        for ax, label in zip(axes, ["cop", "subcooling [K]", "superheat [K]"], strict=True):
            ax.plot(
                1e3 * charges, [point[label.split()[0]] for point in points], label=f"water at {celsius} °C"
            )
            ax.set(xlabel="charge [g]", ylabel=label)
            ax.grid(True, alpha=0.3)
    axes[1].legend()
    save(figure, "charge")


PICTURES = {draw.__name__: draw for draw in (grid, measured, tutorial, machine, fit, charge, tornado)}
PICTURES |= {draw.__name__: draw for draw in (profile, accuracy)}
PICTURES |= {entry.name: partial(ready_system, entry) for entry in entry_points(group="acausal.systems")}
PICTURES |= {name: partial(gallery_plant, name) for name in GALLERY}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PICTURES.keys():
        sys.exit(f"There is no picture {unknown.pop()}. There are {', '.join(PICTURES)}.")
    for wanted in sys.argv[1:] or PICTURES:
        PICTURES[wanted]()
