"""Keep a cold room between 2 and 6 °C for a day, at the least cost when power is dear in the afternoon."""

from acausal import Component, Equations, Input, Table, Variable, der, flatten
from acausal.studies import optimal_control

HOUR = 3600


class ColdRoom(Component):
    def __init__(self) -> None:
        self.Q_cooling = Input(1000, unit="W", min=0)
        self.price = Input(0.2)  # for a kWh
        self.T = Variable(unit="K", start="4 degC")
        self.power = Variable(unit="W")

    def equations(self) -> Equations:
        yield 4e6 * der(self.T) == 50 * (298.15 - self.T) - self.Q_cooling
        yield self.power == self.Q_cooling / (4 - self.Q_cooling / 2000)  # the COP falls with the load


tariff = Table([12 * HOUR, 12 * HOUR, 18 * HOUR, 18 * HOUR], [0.2, 0.5, 0.5, 0.2])
best = optimal_control(
    flatten(ColdRoom()),
    {"Q_cooling": (0, "3 kW")},
    [hour * HOUR for hour in range(0, 25, 3)],
    minimize=lambda r: r["price"] * r["power"] / 3.6e6,
    constraints={"T": ("2 degC", "6 degC")},
    end_constraints={"T": "4 degC"},
    values={"price": tariff},
)
print(f"Cost of the day: {best.objective:.3f}")
for hour in range(0, 24, 3):
    print(f"  from {hour:2} h: {best['Q_cooling'](hour * HOUR):5.0f} W")
