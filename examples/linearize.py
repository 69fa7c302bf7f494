"""How does an evaporator's outlet temperature answer the feed? A plant for tuning a superheat control."""

import numpy as np
from scipy import signal

from acausal import flatten
from acausal.studies import linearize
from systems import BauerEvaporator

linear = linearize(flatten(BauerEvaporator()), "T_out", "m_in")
poles = np.linalg.eigvals(linear.A).real
print(linear, f"Slowest time constant: {-1 / poles.max():.1f} s", sep="\n")

times, response = signal.step(linear.to_scipy(), T=np.linspace(0, 100, 6))
for time, change in zip(times, 1e-4 * response, strict=True):
    print(f"{time:4.0f} s after 0.1 g/s more: {change:+.3f} K")
