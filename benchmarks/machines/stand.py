"""An exchanger between the sources and sinks of its two streams, and where the measurements are."""

import sys
from pathlib import Path

import pandas as pd

from acausal import Component, SolverError, connect, in_stream
from components.fluid import MassFlowSource, PressureSource

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
ZERO = 273.15


def reference(name):
    if not (REFERENCE / name).exists():
        raise SystemExit(f"{REFERENCE / name} is missing. The measurements are not part of the repository.")
    return pd.read_csv(REFERENCE / name)


def solved(model, cases, names):
    """The results `names` at each steady case. A case with no solution leaves its row empty, and says why."""
    point, rows = None, []
    for number, values in enumerate(cases, start=1):
        try:
            point = model.steady(values, guess=point)
            rows.append({name: point[name] for name in names})
        except SolverError as error:
            print(f"Row {number}: {error}", file=sys.stderr)
            rows.append({})
    return pd.DataFrame(rows, columns=names, dtype=float)


class Stand(Component):
    """`inlet` and `supply` are the keywords of the two sources, and `p` is the refrigerant's pressure.

    The pressure holds at the outlet. With `at_inlet` it holds at the inlet, and the outlet draws the flow.
    """

    def __init__(self, exchanger, p, inlet, supply, at_inlet=False):
        fluid, secondary = exchanger.port_a.fluid, exchanger.secondary_a.fluid
        self.exchanger = exchanger
        if at_inlet:
            state = {name: value for name, value in inlet.items() if name != "m_flow"}
            self.inlet = PressureSource(fluid, p, **state)
            self.outlet = MassFlowSource(fluid, -inlet["m_flow"], **_state(self.inlet, inlet))
        else:
            self.inlet = MassFlowSource(fluid, **inlet)
            self.outlet = PressureSource(fluid, p, **_state(self.inlet, inlet))
        self.supply = MassFlowSource(secondary, **supply)
        self.drain = PressureSource(secondary, secondary.p_nominal, **_state(self.supply, supply))
        self.T_out = fluid.state(self.outlet.port.p, in_stream(self.outlet.port.h_outflow)).T

    def equations(self):
        yield connect(self.inlet.port, self.exchanger.port_a)
        yield connect(self.exchanger.port_b, self.outlet.port)
        yield connect(self.supply.port, self.exchanger.secondary_a)
        yield connect(self.exchanger.secondary_b, self.drain.port)


def _state(source, keywords):
    """What would flow back is what the source delivers."""
    return {name: getattr(source, name) for name in keywords if name != "m_flow"}
