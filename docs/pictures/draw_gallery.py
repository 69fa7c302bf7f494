"""Draws the flowsheet and the run of each plant of the gallery into this folder.

Run as `python docs/pictures/draw_gallery.py [SCRIPT ...]`, with names such as `pump_down`.
"""

import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt

from acausal import flatten, plot_connections

HERE = Path(__file__).resolve().parent
PLANTS = [
    "pump_down",
    "flash_tank_injection",
    "two_evaporators",
    "rankine_cycle",
    "heated_house",
    "reversible_unit",
]


def save(figure, name):
    figure.savefig(HERE / f"gallery-{name.replace('_', '-')}.png", dpi=70)
    plt.close(figure)


if __name__ == "__main__":
    for name in sys.argv[1:] or PLANTS:
        scenario = runpy.run_path(str(HERE.parents[1] / "examples" / f"{name}.py"))["scenario"]
        plant = scenario.build()
        save(plot_connections(plant), f"{name}-flowsheet")
        result = flatten(plant).simulate(scenario.times, scenario.values)
        save(result.plot(scenario.show, title=scenario.description), name)
        print(result.summary(scenario.show))
