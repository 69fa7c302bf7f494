"""Fit an evaporator's friction and heat transfer to the four points that Bauer (1999, table 9.2) measured."""

from acausal import flatten
from acausal.studies import Experiment, calibrate
from systems import BauerEvaporator

SET = {"m_in": "kg/min", "V_out": "m3/min", "m_fluid": "kg/s", "T_fluid_in": "degC", "h_in": "kJ/kg"}
MEASURED = {"p_out": "bar", "dp": "bar", "T_out": "degC", "T_fluid_out": "degC"}
ROWS = [
    ((0.60, 0.044, 0.22, 0.7, 232.3), (3.29, 0.09, -2.5, -2.3)),
    ((0.69, 0.045, 0.28, 4.2, 234.7), (3.77, 0.11, 2.3, 1.5)),
    ((0.48, 0.042, 0.28, -1.8, 231.4), (2.79, 0.08, -1.4, -3.8)),
    ((0.72, 0.046, 0.33, 9.4, 236.6), (3.98, 0.12, 9.3, 7.0)),
]


def with_units(numbers, units):
    return {name: f"{number} {unit}" for number, (name, unit) in zip(numbers, units.items(), strict=True)}


fit = calibrate(
    flatten(BauerEvaporator()),
    {"xi_liquid": (0.01, 0.5), "xi_vapor": (0.01, 0.5), "k_liquid": (0.5, 8), "k_vapor": (0.5, 8)},
    [Experiment(with_units(measured, MEASURED), with_units(values, SET)) for values, measured in ROWS],
    sigma={"p_out": "0.05 bar", "dp": "0.01 bar", "T_out": "0.5 K", "T_fluid_out": "0.2 K"},
)
print(fit.table(), fit.correlation.round(2), sep="\n\n")
print(f"\nSum of squares: {fit.first_cost:.1f} with the thesis's values, {fit.cost:.1f} with these")
