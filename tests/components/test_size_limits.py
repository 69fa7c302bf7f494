import pytest

from acausal import Component, ModelError, Variable
from components.thermal import Wall
from systems import BauerEvaporator, HeatPump


class Rows(Component):
    def __init__(self, rows, length):
        self.own = [Variable() for _ in range(length)]
        self.rest = Rows(rows - 1, length) if rows > 1 else None


@pytest.mark.parametrize("system", [BauerEvaporator, HeatPump])
def test_a_mistyped_number_of_cells_is_refused(system):
    with pytest.raises(ModelError, match=r"1,000,000 cells.*limit of 10,000.*ACAUSAL_MAX_CELLS"):
        system(cells=1_000_000)


def test_the_limit_on_cells_can_be_raised(monkeypatch):
    monkeypatch.setattr("components.checks._MOST_CELLS", 3)
    with pytest.raises(ModelError, match="limit of 3"):
        Wall(800, 4)
    monkeypatch.setenv("ACAUSAL_MAX_CELLS", "4")
    assert len(Wall(800, 4).cells) == 4


def test_variables_are_counted_over_all_parts_of_one_model(monkeypatch):
    monkeypatch.setenv("ACAUSAL_MAX_VARIABLES", "12")
    for rows, length in [(1, 10**9), (13, 1)]:
        with pytest.raises(ModelError, match=r"limit of 12 .*ACAUSAL_MAX_VARIABLES"):
            Rows(rows, length)
    assert len([Rows(3, 4) for _ in range(5)]) == 5


@pytest.mark.parametrize("name", ["ACAUSAL_MAX_CELLS", "ACAUSAL_MAX_VARIABLES"])
def test_a_limit_that_is_no_number_is_named(monkeypatch, name):
    monkeypatch.setenv(name, "many")
    with pytest.raises(ModelError, match=f"{name} is 'many'"):
        Wall(800, 4)
