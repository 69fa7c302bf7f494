"""A measured 90-ton R134a centrifugal chiller through a drop in load, beside its author's Dymola run.

Run as `python benchmarks/chiller.py [FOLDER]`. The model, its fitted constants and the data are Jiacheng Ma's
(github.com/jiachengma/BayesianOpt-GaussianRidge); the data is not part of this project. The exchangers are
library parts, and the compressor and the valve show how to write your own.
"""

import sys
import time
from pathlib import Path

import casadi as ca
import numpy as np

from acausal import Component, Input, Table, Total, Variable, connect, der, flatten, in_stream
from components.closures import ConstantCoefficient
from components.fluid import Channel, MassFlowSource, Passage, Pipe, PressureSource, Start
from components.media import Fluid, Liquid
from systems import CounterflowExchanger

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "reference" / "chiller"
CELLS, LENGTH = 15, 2.4384
WATER = Liquid.constant(rho=995, cp=4186.8, mu=1e-3, k=0.6)
MOTOR = 0.75  # the share of the power that reaches the impeller; refrigerant cools the rest away


class CentrifugalCompressor(Passage):
    """Regressions for the flow at open vanes and for the polytropic efficiency."""

    def __init__(self, fluid):
        self.fluid = fluid
        self.vane = Input(1.0, min=0.05, max=1)
        self.power = Variable(unit="W")
        self.T_suction = Variable(unit="K")
        self.dh = Variable(unit="J/kg", guess=2.5e4)
        self.energy_added = Total(unit="J", nominal=1e8)
        super().__init__(fluid)

    def equations(self):
        yield from super().equations()
        ps, pd = self.port_a.p, self.port_b.p
        suction = self.fluid.state(ps, in_stream(self.port_a.h_outflow))
        pv_in, pv_out = ps / suction.rho, pd / self.fluid.state(pd, self.port_b.h_outflow).rho
        head = (pv_out - pv_in) * ca.log(pd / ps) / ca.log(pv_out / pv_in)
        V, w = self.m_flow / suction.rho, head / 1e3
        efficiency = (
            0.0152957946 + 6.06679198 * V - 17.8814626 * V**2 + 0.00936346555 * w + 1.59419745e-4 * w**2
        )
        full = (
            1.4354 + 5.4572e-6 * ps - 3.0135e-6 * pd - 0.017697 * (suction.T - 273.15) + 5.653e-12 * ps * pd
        )
        yield self.T_suction == suction.T
        yield self.m_flow == self.vane * full
        yield self.dh == head / efficiency
        yield self.power == self.m_flow * self.dh / MOTOR
        yield der(self.energy_added) == self.power

    def enthalpies(self):
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.dh


class BulbValve(Passage):
    """A thermostatic valve, beside the fixed line that cools the motor and so takes up `Q_motor`."""

    def __init__(self, fluid, T_suction, Q_motor):
        self.fluid = fluid
        self.T_suction = Input(T_suction, unit="K")
        self.Q_motor = Input(Q_motor, unit="W")
        self.T_bulb = Variable(unit="K", start=285, nominal=100)
        super().__init__(fluid)
        self.m_flow = Variable(unit="kg/s", guess=2)

    def equations(self):
        yield from super().equations()
        T = self.T_bulb
        p_bulb = 1e3 * (0.00085 * T**3 - 0.5466 * T**2 + 120.3 * T - 9038)
        lift = ca.fmin(0.0245092036, 4.2e-7 * ca.fmax(0, p_bulb - self.port_b.p - 80e3))
        area = ca.fmin(0.01764338 * lift - 0.24770373 * lift**2, 250e-6)
        rho = self.fluid.state(self.port_a.p, in_stream(self.port_a.h_outflow)).rho
        yield 135 * der(T) == self.T_suction - T
        yield self.m_flow == 0.4 * (area + 8e-6) * ca.sqrt(rho * self.dp)

    def enthalpies(self):
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow) + self.Q_motor / self.m_flow


def exchanger(fluid, initial, name, p, refrigerant, water, wall):
    """A side is its diameter, flow area, surface and coefficients. The cells start as in `initial`."""

    def side(diameter, area, surface, *coefficients):
        sizes = {"length": LENGTH, "diameter": diameter, "area": area, "perimeter": surface / LENGTH}
        # The author fitted the coefficients on upwind cells, so they hold that grid's error.
        return sizes | {
            "cells": CELLS,
            "advection": "upwind",
            "heat_transfer": ConstantCoefficient(*coefficients),
        }

    pipe = Pipe(fluid, **side(*refrigerant), start=Start(p=p, x=0.5))
    whole = CounterflowExchanger(pipe, Channel(WATER, **side(*water)), wall)
    for i, row in enumerate(initial):
        pipe.cells[i].start = Start(p=p, h=row[f"h_J_kg_{name}"])
        whole.wall.cells[i].T.start = row[f"T_wall_K_{name}"]
        whole.secondary.cells[i].h.start = WATER.h(row[f"T_water_K_{name}"])
    return whole


class Chiller(Component):
    def __init__(self, initial):
        self.fluid = fluid = Fluid("R134a")
        self.compressor = CentrifugalCompressor(fluid)
        self.condenser = exchanger(
            fluid,
            initial,
            "cond",
            p=910e3,
            refrigerant=(0.01905, 0.0652, 23.9328, 108843.3, 97092.3, 61828.6),
            water=(0.01554, 0.0311, 19.5231, 99316.9),
            wall=189517.4,
        )
        self.valve = BulbValve(fluid, self.compressor.T_suction, (1 - MOTOR) * self.compressor.power)
        self.evaporator = exchanger(
            fluid,
            initial,
            "evap",
            p=400e3,
            refrigerant=(0.0196, 0.07627, 22.3716, 100000, 225136.1, 540225.5),
            water=(0.01606, 0.03, 18.331, 9955.3),
            wall=224050,
        )
        self.cooling = MassFlowSource(WATER, 16.9, T=303)
        self.chilled = MassFlowSource(WATER, 13.6, T=289)
        self.cooling_return = PressureSource(WATER, 1e5, T=303)
        self.chilled_return = PressureSource(WATER, 1e5, T=289)

        self.p_evap, self.p_cond, self.power = Variable(unit="Pa"), Variable(unit="Pa"), Variable(unit="W")
        self.superheat = Variable(unit="delta_K")
        self.T_evap_water_out, self.T_cond_water_out = Variable(unit="K"), Variable(unit="K")

    def equations(self):
        yield connect(self.compressor.port_b, self.condenser.port_a)
        yield connect(self.condenser.port_b, self.valve.port_a)
        yield connect(self.valve.port_b, self.evaporator.port_a)
        yield connect(self.evaporator.port_b, self.compressor.port_a)
        yield connect(self.cooling.port, self.condenser.secondary_a)
        yield connect(self.condenser.secondary_b, self.cooling_return.port)
        yield connect(self.chilled.port, self.evaporator.secondary_a)
        yield connect(self.evaporator.secondary_b, self.chilled_return.port)

        yield self.p_evap == self.compressor.port_a.p
        yield self.p_cond == self.compressor.port_b.p
        yield self.power == self.compressor.power
        yield self.superheat == self.compressor.T_suction - self.fluid.T_sat(self.p_evap)
        yield self.T_evap_water_out == self.evaporator.secondary.cells[-1].T
        yield self.T_cond_water_out == self.condenser.secondary.cells[-1].T


UNITS = {
    "p_evap": "Pa",
    "p_cond": "Pa",
    "superheat": "K",
    "T_evap_water_out": "K",
    "T_cond_water_out": "K",
    "power": "W",
}


def load(folder):
    """The model, and the log."""
    log, initial = (
        np.genfromtxt(Path(folder) / name, delimiter=",", names=True)
        for name in ("chiller_1500s.csv", "chiller_initial_state.csv")
    )
    return flatten(Chiller(initial)), log


def replay(model, log):
    """A run with the measured water temperatures, and the vane position from the author's controller."""
    times = log["time_s"] - log["time_s"][0]
    columns = {
        "chilled.T": "in_T_evap_water_K",
        "cooling.T": "in_T_cond_water_K",
        "compressor.vane": "dymola_vane",
    }
    return model.simulate(
        times, {name: Table(times, log[column]) for name, column in columns.items()}, rtol=1e-5
    )


def rms_error(result, log, name, source):
    """`source` is "meas" or "dymola"."""
    return float(np.sqrt(np.mean((result[name] - log[f"{source}_{name}_{UNITS[name]}"]) ** 2)))


def main(folder=FOLDER):
    if not Path(folder).is_dir():
        sys.exit(f"There is no folder {folder}. Name the one that holds chiller_1500s.csv.")
    model, log = load(folder)
    result = replay(model, log)
    print(f"{'RMS error':24}{'to Dymola':>12}{'to measured':>14}")
    for name, unit in UNITS.items():
        dymola, measured = (rms_error(result, log, name, source) for source in ("dymola", "meas"))
        print(f"{f'{name}, {unit}':24}{dymola:12.4g}{measured:14.4g}")
    model.compile()
    start = time.process_time()
    result = replay(model, log)
    seconds = time.process_time() - start
    print(
        f"{result.time[-1] / seconds:.0f} times real time: {seconds:.2f} s of processor time, {result.stats}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:2])
