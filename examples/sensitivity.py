"""What decides the charge of an evaporator, at the steady state and after the compressor slows down?"""

import matplotlib.pyplot as plt

from acausal import Step, flatten
from acausal.studies import sensitivity
from systems import BauerEvaporator

model = flatten(BauerEvaporator())
parameters = ["xi_liquid", "xi_vapor", "k_liquid", "k_vapor", "m_in", "m_fluid"]
_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")

steady = sensitivity(model, "charge", parameters)
print(steady.table())
steady.tornado(ax=left)

slower = {"V_out": Step(10, "46 L/min", "40 L/min")}
run = sensitivity(model, "charge", parameters[:4], times=100, values=slower, start="steady")
for name in run.parameters:
    right.plot(run.time, run.relative("charge", name), label=name)
right.set(xlabel="Time in s", ylabel="Relative sensitivity of the charge")
right.legend()
plt.savefig("sensitivity.png")
