"""Exchangers of ACHP, with its geometry corrected, and its coefficients and closures imposed."""

from acausal import flatten
from benchmarks.machines.microchannel import condenser
from benchmarks.machines.stand import ZERO, Stand, reference
from components.closures import ConstantCoefficient, Regimes
from components.closures.air_side import ConvexLouverFins
from components.closures.friction import McAdams
from components.closures.plates import Martin
from components.exchangers import BrazedPlateExchanger, RoundTubeCoil
from components.fluid import Start
from components.media import Fluid, Liquid, MoistAir

COLUMNS = 6  # cells across a coil's face


def corrected(name):
    table = reference(f"peer_achp/{name}.csv")
    return table[table.variant == "corrected"]


def like_achp(p, **regimes):
    """One pressure throughout, and one two-phase coefficient, which each row sets."""
    inside = Regimes(**{"boiling": 3000, "condensing": 3000} | regimes)
    start = Start(p=p, x=0.5)
    return {"heat_transfer": inside, "friction": McAdams(0.01), "start": start, "advection": "profile"}


def round_tubes(rows, tubes, length, outside, bore, pitches, per_inch, circuits, slices, **options):
    """With `slices` times the rows, of tubes so much shorter, the surfaces and the flows stay the same."""
    rows *= slices
    fins = ConvexLouverFins(rows, outside, *pitches, 0.0254 / per_inch, 0.11e-3, 237, 1e-3, 1e-3)
    sizes = tubes, length / slices, bore, circuits, COLUMNS * rows
    return RoundTubeCoil("R410A", fins, *sizes, arrangement="cross", air=MoistAir(), **options)


def with_its_air_side(model, values, row, point):
    """The steady point at which the dry coil has ACHP's conductance to the air."""
    wanted = row.h_air_W_m2K * row.eta_surface_dry * row.A_air_m2
    values = values | {"supply.m_flow": row.m_dry_air_kg_s, "exchanger.air_factor": 1.0}
    for _ in range(4):
        point = model.steady(values, guess=point)
        fins = point["exchanger.fins.fin_surface"] / point["exchanger.fins.surface"]
        efficiency = 1 - fins * (1 - point["exchanger.secondary.fin_efficiency"])
        conductance = point["exchanger.secondary.alpha"] * efficiency * point["exchanger.surface"]
        values["exchanger.air_factor"] *= (wanted / conductance) ** 1.2  # the efficiency falls as it rises
    return point


def evaporator(slices=1):
    p, sizes = 1.04841e6, (3, 32, 0.452, 9.525e-3, 8.9154e-3, (21.9964e-3, 25.4e-3), 14.5, 5)
    coil = round_tubes(*sizes, slices, **like_achp(p))
    model = flatten(Stand(coil, p, {"m_flow": 0.0708, "h": 245021}, {"m_flow": 0.65, "T": 299.8, "RH": 0.5}))
    point = None
    for row in corrected("evaporator").itertuples():
        values = {"supply.RH": row.RH, "exchanger.heat_transfer.boiling.liquid": row.h_boiling_W_m2K}
        point = with_its_air_side(model, values, row, point)
        heat = point["exchanger.Q_flow"]
        ratio = point["exchanger.secondary.Q_sensible"] / heat
        yield f"evaporator, RH {row.RH:g}", heat / row.Q_W - 1, ratio - row.SHR


def _condensers(name, coil, m_flow, T_in, T_air, RH):
    table = corrected(name)
    air = {"m_flow": 1.0, "T": T_air, "RH": RH}
    model = flatten(Stand(coil, table.p_Pa.iloc[0], {"m_flow": m_flow, "T": T_in}, air))
    point = None
    for row in table.itertuples():
        values = {"outlet.p": row.p_Pa, "exchanger.heat_transfer.condensing.liquid": row.h_condensing_W_m2K}
        point = with_its_air_side(model, values, row, point)
        heat = -point["exchanger.Q_flow"]
        yield f"{name}, {row.p_Pa / 1e5:.1f} bar, {row.m_dry_air_kg_s:.2f} kg/s", heat / row.Q_W - 1, None


def condensers(slices=1):
    sizes = (1, 41, 2.286, 7e-3, 6.3904e-3, (22.2e-3, 19.1e-3), 25, 5)
    coil = round_tubes(*sizes, slices, T_start=310.0, **like_achp(3e6))
    yield from _condensers("condenser", coil, 0.0708, 60 + ZERO, 35 + ZERO, 0.51)


def microchannel(slices=1):
    inside = like_achp(3.1e6) | {"friction": "default"}  # its ports lose only 2 kPa as they are
    coil = condenser(COLUMNS // 2, slices, T_start=330.0, **inside)
    yield from _condensers("microchannel_condenser", coil, 0.04472, 110 + ZERO, 51.67 + ZERO, 0.199)


def plates(cells=10):
    sizes = {"gap": 2.04e-3, "wavelength": 6.26e-3, "angle": 65, "thickness": 0.3e-3, "conductivity": 15}
    inside = like_achp(9e5, liquid=Martin(65), vapor=Martin(65))
    water = {"secondary_heat_transfer": ConstantCoefficient(4000)}
    pack = BrazedPlateExchanger(
        Fluid("R290"), Liquid("water"), 46, 0.455, 0.101, cells, **sizes, **inside, **water
    )
    model = flatten(Stand(pack, 9e5, {"m_flow": 0.03312, "h": 4e5}, {"m_flow": 0.4, "T": 295.0}))
    point = None
    for row in corrected("plates").itertuples():
        point = model.steady(
            {
                "outlet.p": row.p_ref_Pa,
                "inlet.h": row.h_ref_in_J_kg,
                "supply.m_flow": row.m_water_kg_s,
                "supply.T": row.T_water_in_C + ZERO,
                "exchanger.pipe.heat_transfer.boiling.liquid": row.h_two_phase_W_m2K,
                "exchanger.pipe.heat_transfer.condensing.liquid": row.h_two_phase_W_m2K,
                "exchanger.secondary.heat_transfer.liquid": row.h_water_W_m2K,
            },
            guess=point,
        )
        label = f"plate {row.duty}, {row.m_water_kg_s:g} kg/s"
        yield label, abs(point["exchanger.Q_flow"]) / row.Q_W - 1, None


def report(cases=(evaporator, plates, condensers, microchannel)):
    print("This program less ACHP:")
    for case in cases:
        for label, heat, ratio in case():
            sensible = "" if ratio is None else f", sensible heat ratio {ratio:+.3f}"
            print(f"{label}: heat flow {100 * heat:+.1f} %{sensible}", flush=True)
