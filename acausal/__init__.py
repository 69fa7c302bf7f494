"""Equation-oriented, acausal modelling on CasADi."""

from acausal import launch  # noqa: F401  first, so that it acts before the slow imports
from acausal.data.plots import plot_runs
from acausal.data.readers import read_cells, read_table
from acausal.data.result import Result, SteadyPoint
from acausal.data.signals import Ramp, Sine, Step, Table
from acausal.data.storage import load_result
from acausal.diagram import part_graph, plot_connections
from acausal.errors import AcausalError, AcausalWarning, DataError, ModelError, SolverError, did_you_mean
from acausal.language.assembly import Assembly
from acausal.language.binding import in_unit, with_defaults
from acausal.language.component import Component, Port
from acausal.language.operators import actual_stream, der, in_stream, no_event
from acausal.language.sharing import Shared
from acausal.language.statements import Equations, connect, when
from acausal.language.units import convert, to_number
from acausal.language.validity import valid_in
from acausal.language.variables import Discrete, Flow, Input, Parameter, Stream, Total, Value, Variable
from acausal.model import Model, flatten
from acausal.scenario import Scenario

__all__ = [
    "AcausalError",
    "AcausalWarning",
    "Assembly",
    "Component",
    "DataError",
    "Discrete",
    "Equations",
    "Flow",
    "Input",
    "Model",
    "ModelError",
    "Parameter",
    "Port",
    "Ramp",
    "Result",
    "Scenario",
    "Shared",
    "Sine",
    "SolverError",
    "SteadyPoint",
    "Step",
    "Stream",
    "Table",
    "Total",
    "Value",
    "Variable",
    "actual_stream",
    "connect",
    "convert",
    "der",
    "did_you_mean",
    "flatten",
    "in_stream",
    "in_unit",
    "load_result",
    "no_event",
    "part_graph",
    "plot_connections",
    "plot_runs",
    "read_cells",
    "read_table",
    "to_number",
    "valid_in",
    "when",
    "with_defaults",
]


def __getattr__(name: str) -> object:
    """`acausal.studies` is loaded when it is first used."""
    if name == "studies":
        import importlib

        return importlib.import_module("acausal.studies")
    raise AttributeError(f"module 'acausal' has no attribute {name!r}")
