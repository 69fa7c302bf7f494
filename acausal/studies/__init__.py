"""Questions to a model, answered by variable name and on exact derivatives."""

from acausal.studies.calibration import Calibration, calibrate
from acausal.studies.control import OptimalControl, optimal_control
from acausal.studies.experiments import Experiment
from acausal.studies.export import CasadiModel, to_casadi
from acausal.studies.linearization import LinearModel, linearize
from acausal.studies.optimization import Optimum, optimize
from acausal.studies.sensitivities import Sensitivity, sensitivity
from acausal.studies.sweeps import sweep

__all__ = [
    "Calibration",
    "CasadiModel",
    "Experiment",
    "LinearModel",
    "OptimalControl",
    "Optimum",
    "Sensitivity",
    "calibrate",
    "linearize",
    "optimal_control",
    "optimize",
    "sensitivity",
    "sweep",
    "to_casadi",
]
