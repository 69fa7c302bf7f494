import pytest

from acausal import Component, ModelError, Variable, connect, flatten, when
from components.fluid import ExpansionValve, Filling, MixingVolume


class TwoVessels(Component):
    def __init__(self, forget=None):
        self.filling = Filling("300 g", "20 degC")
        self.small = MixingVolume("R134a", "1 L", self.filling.start)
        self.large = MixingVolume("R134a", "2 L", None if forget == "start" else self.filling.start)
        self.valve = ExpansionValve("R134a", "1 mm2")
        parts = {"fill": [self.small], "kind": [self.valve]}.get(forget, [self.small, self.large])
        self.filling.fill(*parts)

    def equations(self):
        yield connect(self.small.port_b, self.valve.port_a)
        yield connect(self.valve.port_b, self.large.port_a)


def test_the_charge_is_shared_by_volume_also_when_a_volume_is_changed():
    result = flatten(TwoVessels()).simulate([0.0], {"large.V": "5 L"})
    assert [result["small.M"][0], result["large.M"][0]] == pytest.approx([0.05, 0.25], rel=1e-12)


@pytest.mark.parametrize(
    ("forget", "message"),
    [("start", "3 L, but .* 1 L"), ("fill", "1 L, but .* 3 L"), ("kind", "ExpansionValve")],
)
def test_a_part_that_is_left_out_is_reported(forget, message):
    with pytest.raises(ModelError, match=message):
        flatten(TwoVessels(forget))


def test_a_comparison_with_text_says_what_to_write():
    class Frost(Component):
        def __init__(self):
            self.T = Variable()

        def events(self):
            yield when(self.T < "2 degC", {})

    with pytest.raises(ModelError, match="Make a Parameter"):
        flatten(Frost())
