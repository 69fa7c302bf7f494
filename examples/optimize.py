"""Which charge gives a heat pump its best mean COP over a mild and a cold source?"""

from acausal import flatten
from acausal.studies import optimize
from systems import HeatPump

model = flatten(HeatPump(cells=5))
charge = model.defaults["charge"]
best = optimize(
    model,
    {"charge": (0.7 * charge, 1.3 * charge)},
    maximize="cop",
    constraints={"subcooling": ("2 K", None)},
    points=[(0.7, {"T_source": "12 degC"}), (0.3, {"T_source": "7 degC"})],
)
print(f"{1e3 * best['charge']:.0f} g gives a mean COP of {best.objective:.3f}")
for point in best.points:
    print(
        f"  source {point['T_source']:.2f} K: COP {point['cop']:.3f}, subcooling {point['subcooling']:.1f} K"
    )
