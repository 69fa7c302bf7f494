"""How much does the slip closure change the charge of an evaporator, over its range of feed?"""

from acausal.studies import sweep
from systems import BauerEvaporator

cases = sweep(
    BauerEvaporator,
    ["charge", "T_out"],
    {"m_in": [0.008, 0.010, 0.012]},
    choices={"slip": ["homogeneous", "zivi", "levy"]},
)
print((1e3 * cases["charge"]).to_pandas().round(1), "g")
cases.to_netcdf("sweep.nc")
