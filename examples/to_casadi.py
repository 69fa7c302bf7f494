"""Take an evaporator's equations into CasADi, and find the feed for a given outlet temperature with Opti."""

import casadi as ca

from acausal import flatten
from acausal.studies import to_casadi
from systems import BauerEvaporator

plain = to_casadi(flatten(BauerEvaporator()), outputs="T_out", parameters="m_in", start="steady")

opti = ca.Opti()
x, z, p = (opti.variable(len(start)) for start in (plain.x0, plain.z0, plain.p0))
x, z, p = plain.x0 + plain.x_nominal * x, plain.z0 + plain.z_nominal * z, plain.p0 * (1 + p)
ode, alg, T_out = plain.function(0, x, z, p)
opti.subject_to([ode == 0, alg == 0, T_out == 281.0])
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
print(f"{1e3 * opti.solve().value(p):.3f} g/s gives 281 K")
