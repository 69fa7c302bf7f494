"""A rooftop air conditioner of 18 kW with R407C and fixed orifices, at several charges (Purdue, ACMODEL)."""

import casadi as ca
import pandas as pd

from acausal import Component, Parameter, connect, flatten, in_stream
from acausal.studies import Experiment, calibrate
from benchmarks.machines.stand import ZERO, reference, solved
from components.closures.air_side import SlitFins
from components.closures.micro_fins import MicroFins, MicroFinTube
from components.datasheets import CompressorMap
from components.exchangers import RoundTubeCoil
from components.fluid import (
    Accumulator,
    Filling,
    MapCompressor,
    MassFlowSource,
    MixingVolume,
    Pipe,
    PressureSource,
    ShortTubeOrifice,
)
from components.media import Air, Fluid, MoistAir

CONDITIONS = ["charge_kg", "T_outdoor_C", "T_indoor_C", "RH_indoor", "air_outdoor_m3_s", "air_indoor_kg_s"]
SLIP = "hughmark"
#: What `fit` finds with that slip closure.
FITTED = {
    "charge_offset": 0.642,
    "orifices.factor": 0.998,
    "condenser.air_factor": 1.084,
    "evaporator.air_factor": 0.777,
    "inside.single_phase_factor": 0.433,
}
BOUNDS = dict.fromkeys(FITTED, (0.3, 2)) | {"charge_offset": (0, 1.3)}
SHELL_LOSS = 0.05  # of the compressor's power; assumed, as usual for a hermetic one
#: For each column: the model's name, the factor and the offset that lead to it, and its uncertainty.
COLUMNS = {
    "superheat_K": ("superheat", 1, 0, 1.0),
    "subcooling_K": ("subcooling", 1, 0, 0.7),
    "liquid_line_quality": ("quality", 1, 0, None),
    "p_suction_kPa": ("compressor.port_a.p", 1e3, 0, 8e3),
    "p_discharge_kPa": ("compressor.port_b.p", 1e3, 0, 25e3),
    "m_ref_kg_s": ("compressor.m_flow", 1, 0, None),
    "W_comp_W": ("compressor.power", 1, 0, None),
    "p_cond_in_kPa": ("condenser.port_a.p", 1e3, 0, None),
    "p_cond_out_kPa": ("condenser.port_b.p", 1e3, 0, 25e3),
    "p_orifice_in_kPa": ("orifices.port_a.p", 1e3, 0, None),
    "T_suction_C": ("T_suction", 1, ZERO, None),
    "T_discharge_C": ("T_discharge", 1, ZERO, None),
    "T_cond_in_C": ("T_condenser_in", 1, ZERO, None),
    "T_cond_out_C": ("T_condenser_out", 1, ZERO, None),
}
STANDARD_AIR = 1.2  # kg/m³, at which the outdoor flow is stated
MAP = CompressorMap.from_coefficients(
    [248.1924, 4.164754, 3.219667, 0.01946, 0.104263, -0.03135, -4.88e-5, 6.66e-4, -5.93e-4, 8.39e-5],
    [-20.8315, 12.55865, 47.40728, 0.243978, -0.28001, -0.29642, 0.00398, -0.00498, 0.0025, 0.00172],
    temperature_unit="degF",
    mass_flow_unit="lb/h",
    power_unit="W",
    superheat=11.1,
    speed=60,
    T_evap_range=("-20 degC", "15 degC"),
    T_cond_range=("25 degC", "68 degC"),
)


class Rooftop(Component):
    """`charge_offset` is what the oil and the parts that are not modelled hold."""

    def __init__(self, slip=SLIP, cells=6):
        self.fluid = fluid = Fluid("R407C")
        self.charge = Parameter(2.6, unit="kg")
        self.charge_offset = Parameter(FITTED["charge_offset"], unit="kg")
        self.filling = Filling(self.charge - self.charge_offset, 300.0)
        tube = {"slip": slip, "start": self.filling.start, "advection": "profile"}
        self.inside = MicroFinTube(MicroFins(50, 0.201e-3, apex=35, helix=18))

        def coil(rows, outside, fin_pitch, *sizes, **options):
            fins = SlitFins(rows, outside + 2 * 0.1143e-3, 25.4e-3, 22e-3, fin_pitch, 0.1143e-3, 233)
            inside = {"micro_fins": self.inside.fins, "heat_transfer": self.inside}
            return RoundTubeCoil(fluid, fins, *sizes, **inside, **tube, **options)

        self.compressor = MapCompressor(fluid, MAP, heat_loss=SHELL_LOSS)
        self.discharge_line = Pipe(fluid, 1.11, 7e-3, 1, **tube)
        self.condenser = coil(2, 7.94e-3, 1.494e-3, 28, 1.151, 6.939e-3, [(6, 8), (1, 8)], cells)
        self.liquid_line = Pipe(fluid, 2.91, 7e-3, 1, **tube)
        self.header = MixingVolume(fluid, 77e-6, self.filling.start)
        self.orifices = ShortTubeOrifice(fluid, 5.232e-3, 0.6604e-3, tubes=12, chamfer=0.152e-3)
        self.evaporator = coil(3, 7.95e-3, 1.5875e-3, 24, 0.762, 6.919e-3, 12, cells, air=MoistAir())
        self.suction_line = Pipe(fluid, 1.4, 17.27e-3, 1, **tube)
        self.shell = Accumulator(fluid, 5.817e-3, self.filling.start)

        self.outdoors = MassFlowSource(Air(), 2.0, T=301.0)
        self.exhaust = PressureSource(Air(), 101325, T=self.outdoors.T)
        self.indoors = MassFlowSource(MoistAir(), 1.1, T=300.0, RH=0.5)
        self.room = PressureSource(MoistAir(), 101325, T=self.indoors.T, RH=self.indoors.RH)

        def entering(part):
            return fluid.state(part.port_a.p, in_stream(part.port_a.h_outflow))

        self.T_suction, self.T_discharge = entering(self.compressor).T, entering(self.discharge_line).T
        self.T_condenser_in, self.T_condenser_out = entering(self.condenser).T, entering(self.liquid_line).T
        self.superheat = ca.fmax(self.T_suction - fluid.T_sat(self.compressor.port_a.p), 0)
        self.subcooling = ca.fmax(fluid.T_sat(self.condenser.port_b.p, 0.0) - self.T_condenser_out, 0)
        self.quality = ca.fmax(entering(self.liquid_line).x, 0)

    def loop(self):
        high = [self.discharge_line, self.condenser, self.liquid_line, self.header]
        return [self.compressor, *high, self.orifices, self.evaporator, self.suction_line, self.shell]

    def equations(self):
        parts = self.loop()
        for before, after in zip(parts, [*parts[1:], parts[0]], strict=True):
            yield connect(before.port_b, after.port_a)
        yield connect(self.outdoors.port, self.condenser.secondary_a)
        yield connect(self.condenser.secondary_b, self.exhaust.port)
        yield connect(self.indoors.port, self.evaporator.secondary_a)
        yield connect(self.evaporator.secondary_b, self.room.port)


def conditions(row):
    return {
        "charge": row.charge_kg,
        "evaporator.wall.keeps_frost": 0.0,  # a starved evaporator frosts, but a test is short
        "outdoors.T": row.T_outdoor_C + ZERO,
        "outdoors.m_flow": STANDARD_AIR * row.air_outdoor_m3_s,
        "indoors.T": row.T_indoor_C + ZERO,
        "indoors.RH": row.RH_indoor,
        "indoors.m_flow": row.air_indoor_kg_s,
    }


def build(slip=SLIP):
    model = flatten(Rooftop(slip))
    model.compile()
    return model


def predict(table, model=None, fitted=FITTED):
    cases = [conditions(row) | fitted for row in table.itertuples()]
    found = solved(model or build(), cases, [name for name, *_ in COLUMNS.values()])
    return pd.DataFrame(
        {column: (found[name] - zero) / unit for column, (name, unit, zero, _) in COLUMNS.items()}
    )


def measured():
    files = [reference(f"rooftop_charge_sweep/{name}.csv") for name in ("charge_sweep", "state_point")]
    return pd.concat(files, ignore_index=True)


def fit(model, table, bounds=BOUNDS, first=FITTED):
    used = {column: entry for column, entry in COLUMNS.items() if entry[3]}
    tests = [
        Experiment(
            {name: getattr(row, column) * unit + zero for column, (name, unit, zero, _) in used.items()},
            conditions(row),
        )
        for row in table.itertuples()
    ]
    return calibrate(
        model, bounds, tests, sigma={name: sigma for name, _, _, sigma in used.values()}, values=first
    )


def report():
    model, table = build(), measured()
    found = fit(model, table)
    error = predict(table, model, found.values) - table[list(COLUMNS)]
    print(f"{found.table()}\n\nPredicted less measured:\n{error.T.round(3)}")


def report_slips(slips):
    """The charge offset alone is fitted again, to the point at the nominal charge."""
    first = FITTED | {"charge_offset": 0.95}  # a flooded unit would not respond to it
    for slip in slips:
        found = fit(build(slip), measured().tail(1), {"charge_offset": BOUNDS["charge_offset"]}, first)
        print(f"{slip}: {found['charge_offset']:.2f} kg", flush=True)
