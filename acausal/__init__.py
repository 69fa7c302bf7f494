"""Equation-oriented, acausal modelling on CasADi."""

from acausal.errors import AcausalError, AcausalWarning, DataError, ModelError, SolverError, did_you_mean

__all__ = ["AcausalError", "AcausalWarning", "DataError", "ModelError", "SolverError", "did_you_mean"]
