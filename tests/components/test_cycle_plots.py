import matplotlib.pyplot as plt
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Component, ModelError, Table, connect, flatten
from components.fluid import MassFlowSource, Pipe, PressureSource, Start
from components.fluid.vessels import MixingVolume
from components.plots import plot_charge, plot_cycle
from systems import HeatPump


class Line(Component):
    """Two streams that mix, and then flow through a vessel and a pipe with slip."""

    def __init__(self):
        start = Start(p=3e5, x=0.3)
        self.cold = MassFlowSource("R134a", 0.01, h=220e3)
        self.warm = MassFlowSource("R134a", 0.03, h=300e3)
        self.vessel = MixingVolume("R134a", 1e-4, start)
        self.pipe = Pipe("R134a", 2, 0.01, 3, slip="zivi", start=start, heat_transfer=None)
        self.drain = PressureSource("R134a", 3e5, h=300e3)

    def equations(self):
        yield connect(self.cold.port, self.warm.port, self.vessel.port_a)
        yield connect(self.vessel.port_b, self.pipe.port_a)
        yield connect(self.pipe.port_b, self.drain.port)


@pytest.fixture(scope="module")
def solved():
    line = Line()
    model = flatten(line)
    yield line, model.steady(), model.simulate(1)
    plt.close("all")


def drawn(figure):
    lines = [line for line in figure.axes[0].lines if line.get_gid() == "cycle"]
    return {line.get_label(): line.get_xydata()[~np.isnan(line.get_xdata())] for line in lines}


def test_the_path_has_the_enthalpy_that_the_flow_carries(solved):
    line, point, _ = solved
    paths = drawn(plot_cycle(line, point))
    assert set(paths) == {"vessel", "pipe"}
    assert np.vstack([*paths.values()])[:, 0] == pytest.approx(280)  # the mixture, by an energy balance
    assert point["pipe.cells[1].h"] < 260e3  # what is stored is wetter
    assert paths["pipe"][:, 1].min() == pytest.approx(3)
    assert paths["pipe"][:, 1].max() == pytest.approx(point["vessel.p"] / 1e5)


def test_the_dome_is_coolprops(solved):
    ax = plot_cycle(*solved[:2]).axes[0]
    h, p = next(line for line in ax.lines if line.get_color() == "k").get_data()
    for i, quality in [(40, 0), (-40, 1)]:
        assert h[i] == pytest.approx(PropsSI("H", "P", p[i] * 1e5, "Q", quality, "R134a") / 1e3, rel=1e-3)
    assert p.max() == pytest.approx(PropsSI("pcrit", "R134a") / 1e5) and ax.get_yscale() == "log"


def test_several_states_share_one_diagram(solved):
    line, point, result = solved
    ax = plot_cycle(line, result, time="500 ms", label="early").axes[0]
    assert set(drawn(plot_cycle(line, point, ax, label="steady"))) == {"early", "steady"}
    assert sum(line.get_color() == "k" for line in ax.lines) == 1


def test_charge_is_summed_by_part(solved):
    line, point, result = solved
    bars = [bar.get_width() for bar in plot_charge(line, point).axes[0].patches]
    assert bars == pytest.approx(
        [1e-1 * PropsSI("D", "P", point["vessel.p"], "H", 280e3, "R134a"), 1e3 * point["pipe.mass"]], rel=2e-3
    )
    top = plot_charge(line, result).axes[0].dataLim.ymax
    assert top == pytest.approx(1e3 * (result["vessel.M"] + result["pipe.mass"]).max())


def test_mistakes_are_named(solved):
    line, point, result = solved
    for draw, words in [
        (lambda: plot_cycle(line, result, time=2), "from 0 to 1 s"),
        (lambda: plot_cycle(line, point, time=0), "no time"),
        (lambda: plot_cycle(line, point, fluid="R22"), "It has R134a"),
        (lambda: plot_charge(Component(), point), "no Volume"),
    ]:
        with pytest.raises(ModelError, match=words):
            draw()


def test_the_cycle_is_drawn_while_the_compressor_runs():
    plant = HeatPump(cells=3)
    speed = Table([0, 60, 70, 98, 100], [50, 50, 0, 0, 50])  # the last start has only just begun
    result = flatten(plant).simulate(np.arange(101.0), {"speed": speed})
    assert plot_cycle(plant, result).axes[0].get_title().endswith("at 60 s")
    assert plot_cycle(plant, result, time=90).axes[0].get_title().endswith("at 90 s")
