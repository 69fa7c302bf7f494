import pytest

from acausal import Component, Flow, Input, ModelError, Port, Variable, connect, part_graph, plot_connections
from components.fluid import Valve
from components.media import Air


class Pin(Port):
    def __init__(self):
        self.v, self.i = Variable(), Flow()


class Part(Component):
    def __init__(self):
        self.a, self.b, self.setting = Pin(), Pin(), Input(1)


class Pair(Component):
    def __init__(self):
        self.first, self.second = Part(), Part()
        self.a, self.b = Pin(), self.second.b

    def equations(self):
        yield connect(self.a, self.first.a)
        yield connect(self.first.b, self.second.a)


class Circuit(Component):
    def __init__(self):
        self.pair, self.left, self.right = Pair(), Part(), Part()
        self.x, self.y = self.pair.first, self.pair.second  # shorter paths, which must not move them

    def equations(self):
        yield connect(self.pair.a, self.left.a, self.right.a)
        yield connect(self.pair.b, self.left.b)
        yield connect(self.left.a.v, self.right.setting)


def boxes(figure):
    return {text.get_text().split()[0] for text in figure.axes[0].texts if text.get_bbox_patch()}


def test_the_graph_knows_what_lies_in_what():
    graph = part_graph(Circuit())
    assert [graph.nodes[name]["lineage"] for name in ("x", "y", "left")] == [
        ("pair", "x"),
        ("pair", "y"),
        ("left",),
    ]
    assert graph.nodes["pair.b"]["owner"] == "y"
    assert set(graph["pair.a"]) == {"x.a", "left.a", "right.a"}


def test_the_picture_has_a_box_for_each_part_a_junction_and_a_signal():
    figure = plot_connections(Circuit())
    lines = figure.axes[0].lines
    assert boxes(figure) == {"pair", "left", "right"}
    assert sorted(line.get_linestyle() for line in lines if len(line.get_xdata()) > 1) == ["-"] * 4 + ["--"]
    assert sum(line.get_marker() == "o" for line in lines) == 1


def test_depth_opens_a_composite_and_own_ports_are_drawn():
    assert boxes(plot_connections(Circuit(), depth=2)) == {"x", "y", "left", "right"}
    assert boxes(plot_connections(Pair())) == {"a", "b", "first", "second"}
    assert boxes(plot_connections(Component())) == {"Component"}


@pytest.mark.parametrize("ends", [("port_b", "port_a"), ("port_a", "port_b")])
def test_an_arrow_leads_from_b_to_a(ends):
    class Two(Component):
        def __init__(self):
            self.one, self.other = Valve(Air(), Kv=1), Valve(Air(), Kv=1)

        def equations(self):
            yield connect(getattr(self.one, ends[0]), getattr(self.other, ends[1]))

    texts = plot_connections(Two()).axes[0].texts
    x = {text.get_text().split()[0]: text.get_position()[0] for text in texts if text.get_bbox_patch()}
    (arrow,) = (text for text in texts if getattr(text, "arrow_patch", None))
    points_to_other = (arrow.xy[0] - arrow.xyann[0]) * (x["other"] - x["one"]) > 0
    assert points_to_other == (ends[0] == "port_b")


def test_a_class_is_refused():
    with pytest.raises(ModelError, match="instance"):
        plot_connections(Circuit)


@pytest.mark.parametrize(
    ("in_series", "expected"), [(False, {"hub", "row[*]"}), (True, {"hub", *(f"row[{i}]" for i in range(5))})]
)
def test_a_list_that_is_connected_alike_is_one_box(in_series, expected):
    class Row(Component):
        def __init__(self):
            self.hub, self.row = Part(), [Part() for _ in range(5)]

        def equations(self):
            for before, part in zip([self.hub, *self.row], self.row, strict=False):
                yield connect(before.b if in_series else self.hub.b, part.a)

    assert boxes(plot_connections(Row())) == expected
