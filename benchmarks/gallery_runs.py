"""The campaign's runs of the gallery's plants: seeded stops, reversals and shut branches."""

from acausal import Table
from examples.flash_tank_injection import FlashTankInjection
from examples.heated_house import HeatedHouse
from examples.pump_down import PumpDown
from examples.rankine_cycle import RankineCycle
from examples.reversible_unit import ReversibleUnit
from examples.two_evaporators import TwoEvaporators

ZERO = 273.15
STOP = 1200  # s


def pause(random, level=1.0, during=0.0, longest=300):
    """`level`, but `during` for a while. Half of the pauses begin and end with a jump."""
    begin, length = random.uniform(100, 700), random.uniform(20, longest)
    ramp = random.choice([0, random.uniform(0.2, 10)])
    return Table([begin, begin + ramp, begin + length, begin + length + ramp], [level, during, during, level])


def pump_down(random):
    return {
        "demand": pause(random),
        "outside.T": ZERO + random.uniform(10, 38),
        "room.T": ZERO + random.uniform(-2, 12),
    }


def flash_tank_injection(random):
    return {
        "speed": pause(random, random.uniform(30, 60)),
        "source.T": ZERO + random.uniform(-10, 8),
        "supply.T": ZERO + random.uniform(25, 45),
    }


def two_evaporators(random):
    return {
        "cold.on": pause(random),
        "warm.on": pause(random),
        "outside.T": ZERO + random.uniform(15, 38),
    }


def rankine_cycle(random):
    return {
        "load": pause(random, random.uniform(0.5, 1.1)),
        "source.T": ZERO + random.uniform(90, 130),
        "supply.T": ZERO + random.uniform(10, 30),
    }


def heated_house(random):
    """A small tank and a narrow band make the heat pump cycle within the run."""
    return {
        "tank.volume": random.uniform(0.04, 0.1),
        "full.low": ZERO + random.uniform(38, 42),
        "circulator.speed": pause(random, 50),
        "mixer.position": pause(random, random.uniform(0.3, 1)),
        "source.T": ZERO + random.uniform(0, 12),
    }


def reversible_unit(random):
    return {
        "reverse": pause(random, 0, 1, longest=120),
        "compressor.speed": pause(random, random.uniform(30, 60)),
        "T_outdoor": ZERO + random.uniform(-7, 15),
        "supply.T": ZERO + random.uniform(25, 42),
    }


#: The class, its arguments, its nominal charge in kg, and what draws a run's values.
PLANTS = [
    (ReversibleUnit, {"fluid": "R290", "cells": 3}, 0.33, reversible_unit),
    (PumpDown, {"fluid": "R134a", "cells": 3}, 0.9, pump_down),
    (TwoEvaporators, {"fluid": "R134a", "cells": 3}, 2.5, two_evaporators),
    (FlashTankInjection, {"fluid": "R410A", "cells": 4}, 2.2, flash_tank_injection),
    (RankineCycle, {"fluid": "R245fa", "cells": 4}, 9.0, rankine_cycle),
    (HeatedHouse, {"fluid": "R290", "cells": 3}, 0.3, heated_house),
    (ReversibleUnit, {"fluid": "R22", "cells": 5}, 0.8, reversible_unit),
    (PumpDown, {"fluid": "R1234yf", "cells": 5}, 0.85, pump_down),
    (TwoEvaporators, {"fluid": "R1234yf", "cells": 4}, 2.3, two_evaporators),
    (FlashTankInjection, {"fluid": "R32", "cells": 3}, 2.0, flash_tank_injection),
]


def conditions(plant, random):
    """The values of one run, with 80 to 120 % of the charge and a start between 5 and 30 °C."""
    _, _, charge, draw = PLANTS[plant]
    filling = {"filling.charge": charge * random.uniform(0.8, 1.2), "filling.T": ZERO + random.uniform(5, 30)}
    return filling | draw(random)
