"""The tables of docs/validation.md: published and measured figures beside ours.

Run as `python benchmarks/validation.py`, or name the sections to print, such as `waves stave`.
"""

import argparse
import csv
import functools
from pathlib import Path

import numpy as np

from acausal import Step, flatten
from components.fluid import DynamicSlip
from systems import BauerEvaporator, StaveTube, WaveTube
from systems.scenarios import evaporator as speed_changes

BAUER = Path(__file__).parents[1] / "tests" / "validation" / "bauer1999.csv"
UNTUNED = {"xi_liquid": 0.04, "xi_vapor": 0.02, "k_liquid": 1, "k_vapor": 1}
# Our result, the table's column, the factor and offset between them, and the digits to print.
COLUMNS = [
    ("p_out", "p_out_bar", 1e-5, 0, 2),
    ("dp", "dp_bar", 1e-5, 0, 3),
    ("T_out", "T_out_C", 1, -273.15, 2),
    ("T_fluid_out", "T_fluid_out_C", 1, -273.15, 2),
    ("charge", "charge_g", 1e3, 0, 1),
]


def table(heads, rows):
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


@functools.cache
def evaporator(slip, cells=5, momentum="quasi-static"):
    return flatten(BauerEvaporator(cells, slip, momentum))


def solved(row, slip):
    values = {
        "m_in": float(row["m_in_kg_min"]) / 60,
        "V_out": float(row["V_out_m3_min"]) / 60,
        "m_fluid": float(row["m_fluid_kg_s"]),
        "T_fluid_in": float(row["T_fluid_in_C"]) + 273.15,
        "h_in": float(row["h_in_kJ_kg"]) * 1e3,
    }
    return evaporator(slip).steady(values | (UNTUNED if row["table"] == "9.3" else {}))


def compared(row, slip):
    point = solved(row, slip)
    return [
        f"{row[column]} / {point[name] * factor + offset:.{digits}f}"
        for name, column, factor, offset, digits in COLUMNS
        if row[column]
    ]


def bauer():
    rows = list(csv.DictReader(BAUER.read_text().splitlines()[1:]))
    heads = ["Outlet, bar", "Drop, bar", "Outlet, °C", "Secondary outlet, °C"]
    table(
        ["Table", "Case", "Slip", *heads, "Charge, g"],
        ([r["table"], r["case"], r["source"], *compared(r, r["source"])] for r in rows if r["charge_g"]),
    )
    table(["Case", *heads], ([r["case"], *compared(r, "levy")] for r in rows if r["source"] == "measured"))


def refinement():
    def row(cells):
        point = evaporator("levy", cells).steady()
        return cells, f"{point['p_out'] / 1e5:.3f}", f"{point['charge'] * 1e3:.1f}"

    table(["Cells", "Outlet, bar", "Charge, g"], map(row, (1, 5, 20, 80, 200)))


def dynamic_slip():
    model = flatten(BauerEvaporator(slip=DynamicSlip(zeta=0.3)))
    points = [model.steady({"slip.zeta": zeta}) for zeta in (0.3, 0.4, 5)] + [evaporator("dynamic").steady()]
    charges = [f"{point['charge'] * 1e3:.1f}" for point in points]
    rows = zip([0.3, 0.4, 5, "the wall's"], charges, strict=True)
    table(["ζ*", "Charge, g"], rows)


def transient():
    def row(slip, cells, momentum):
        model = evaporator(slip, cells, momentum)
        run = model.simulate(400, speed_changes.values(model.defaults), "steady", speed_changes.rtol)
        p = run["p_out"][run.time < 147] / 1e5
        return slip, momentum, cells, f"{p.max() - p[-1]:.2f}", run.stats["steps"]

    cases = [("homogeneous", 5, "quasi-static"), ("levy", 5, "quasi-static")]
    cases += [("levy", cells, "dynamic") for cells in (5, 20, 80)]
    table(["Slip", "Momentum", "Cells", "Overshoot, bar", "Steps"], (row(*case) for case in cases))


def waves():
    model = flatten(WaveTube())

    def first_reaches(level, values, time):
        i = np.argmax(values > level)
        return np.interp(level, values[i - 1 : i + 1], time[i - 1 : i + 1])

    def row(name, state, rise, transit):
        p, h = ((model.defaults | state)[key] for key in ("p_start", "h_start"))
        run = model.simulate(np.linspace(0, 2 * transit, 401), state | {"G_in": Step(0, 244, 293)})
        front = model.simulate(1.6, state | {"h_in": Step(0, h, h + 23.26e3)})
        share = (front["pipe.cells[*].h"] - h) / 23.26e3
        rho = front["pipe.cells[0].rho"][-1]
        return (
            name,
            f"{rise} / {run['p_in'].max() - p:.0f}",
            f"{transit * 1e3:.1f} / {first_reaches(293, run['G_out'], run.time) * 1e3:.1f}",
            f"{3.06 * rho / 244:.3f} / {first_reaches(0.5, share[:, 25], front.time):.3f}",  # 3.06 m along
            f"{(share.max() - 1) * 100:.1f}",
        )

    two_phase = {"p_start": 1093.515e3, "h_start": 322.36e3}
    table(
        ["State", "Rise, Pa", "Transit, ms", "Enthalpy front to the middle, s", "Its overshoot, %"],
        [row("Vapor", {}, 9467, 28.7e-3), row("Two-phase", two_phase, 4907, 56.9e-3)],
    )


def stave():
    point = flatten(StaveTube()).steady()
    friction = point["pipe.faces[*].dp_friction"].sum()
    rows = [
        ("Friction, Pa", 3639, f"{friction:.0f}"),
        ("Acceleration, Pa", 789, f"{point['dp'] - friction:.0f}"),
        ("Total, Pa", 4428, f"{point['dp']:.0f}"),
        ("Fall in saturation temperature, K", 0.651, f"{point['dT_sat']:.3f}"),
        ("Outlet quality", 0.85, f"{point['x_out']:.3f}"),
    ]
    table(["", "Worksheet", "Ours"], rows)


SECTIONS = {show.__name__: show for show in (bauer, refinement, dynamic_slip, transient, waves, stave)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}: choose from {', '.join(SECTIONS)}")
    for name in chosen:
        print(f"\n## {name}")
        SECTIONS[name]()
