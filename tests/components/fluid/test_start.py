import pytest
from CoolProp.CoolProp import PropsSI

from acausal import AcausalWarning, ModelError, flatten
from components.fluid import Pipe, Start

KEYS = {"p": "P", "h": "H", "T": "T", "x": "Q", "rho": "D"}


@pytest.mark.parametrize(
    "given",
    [
        {"p": 3e5, "h": 250e3},
        {"p": 3e5, "T": 260},
        {"p": 3e5, "x": 0.4},
        {"T": 280, "x": 0.4},
        {"T": 293, "rho": 300},
        {"T": 293, "rho": 10},
        {"T": 293, "rho": 1230},
    ],
    ids=str,
)
def test_a_closed_pipe_starts_and_stays_in_the_given_state(given):
    result = flatten(Pipe("R134a", 1, 0.01, 1, heat_transfer=None, start=Start(**given))).simulate([0, 10])
    state = [item for name, value in given.items() for item in (KEYS[name], value)]
    for name in ("T", "rho", "h"):
        assert result[f"cells[0].{name}"] == pytest.approx(PropsSI(KEYS[name], *state, "R134a"), rel=1e-3)


def test_units():
    assert float(Start(p="3 bar", T="5 degC").given["T"]) == pytest.approx(278.15)


@pytest.mark.parametrize("given", [{}, {"p": 3e5}, {"h": 3e5, "x": 0.5}, {"p": 3e5, "T": 280, "x": 0.5}])
def test_other_combinations_are_refused(given):
    with pytest.raises(ModelError, match="Give one pair"):
        Start(**given)


def test_no_start_is_warned_of():
    with pytest.warns(AcausalWarning, match="no initial condition"):
        result = flatten(Pipe("R134a", 1, 0.01, 1)).simulate(1)
    assert result["cells[0].x"] == pytest.approx(0.5, abs=1e-4)
