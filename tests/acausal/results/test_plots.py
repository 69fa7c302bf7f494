import matplotlib.pyplot as plt
import pytest

from acausal import DataError, ModelError, plot_runs


def curves(ax):
    return [line.get_ydata() for line in ax.lines]


def test_series_are_in_engineering_units_with_a_panel_for_each(result, pressures):
    figure = result.plot(["cells[*].p", ["Q", "T_in"], "superheat", "E [Wh]"])
    labels = [ax.get_ylabel() for ax in figure.axes]
    assert labels == ["cells[*].p [bar]", "Q [kW]", "T_in [°C]", "superheat [K]", "E [Wh]"]
    assert curves(figure.axes[0])[1] == pytest.approx(pressures[:, 1] / 1e5)
    assert curves(figure.axes[2])[0][0] == pytest.approx(20)
    assert curves(figure.axes[4])[0][-1] == pytest.approx(6250 / 3600)
    assert plt.get_fignums() == [figure.number]


def test_without_names_the_top_variables_and_the_signals_are_drawn(result):
    labels = {ax.get_ylabel().split()[0] for ax in result.plot().axes}
    assert {"Q", "T_in", "E", "superheat"} <= labels and "tau" not in labels


def test_overlaid_runs_share_one_unit(model, result):
    figure = plot_runs({"large": result, "small $": model.simulate(1, {"Q": 10})}, "Q")
    assert [values[0] for values in curves(figure.axes[0])] == pytest.approx([1, 0.01])
    assert len(figure.legends[0].get_texts()) == 2
    figure.canvas.draw()


def test_profiles_at_chosen_times_and_positions(result, point, pressures):
    ax = result.plot_profile("cells[*].p", [0, "2 s"], positions=[0.5, 1.5, 2.5]).axes[0]
    assert ax.lines[1].get_xdata().tolist() == [0.5, 1.5, 2.5]
    assert curves(ax)[1] == pytest.approx(pressures[4] / 1e5)
    for figure in (point.plot_profile("cells[*].p [bar]"), point.plot("cells[*].p [bar]")):
        assert curves(figure.axes[0])[0] == pytest.approx([0.01] * 3)


def test_a_figure_for_a_file_opens_no_window(result, tmp_path):
    result.plot("Q", file=tmp_path / "a.svg")
    assert "<svg" in (tmp_path / "a.svg").read_text() and not plt.get_fignums()
    with pytest.raises(DataError, match=r"\.png"):
        result.plot("Q", file=tmp_path / "a.doc")


def test_mistakes_are_named(result, point):
    for draw, words in [
        (lambda: result.plot_profile("Q"), r"one \[\*\]"),
        (lambda: result.plot_profile("cells[*].p", 6), "from 0 to 5 s"),
        (lambda: result.plot_profile("cells[*].p", positions=[1]), "1 positions"),
        (lambda: plot_runs([result, point]), "one kind"),
        (lambda: plot_runs({}), "list of results"),
    ]:
        with pytest.raises(ModelError, match=words):
            draw()
