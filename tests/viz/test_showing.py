"""Plots in the user's own axes and in pyplot, and their ticks."""

import warnings

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from walkers import Walk

import sojourn
from sojourn.specs import catalog
from sojourn.viz.figures.style import panels

SMALL = {"steps": 3, "seed": 1}
WALKS = {"outcome": "centre", "replicates": 2, **SMALL}
PLOTS = {
    **{
        name: lambda name=name: sojourn.run(name, **catalog.find_spec(name).edge_cases[-1] | SMALL)
        for name in catalog.MODELS
    },
    "declared": lambda: sojourn.run("well-mixed", disease="vaccination", **SMALL),
    "own": lambda: sojourn.run(Walk, **SMALL),
    "ensemble": lambda: sojourn.ensemble(Walk, **WALKS),
    "scenarios": lambda: sojourn.scenarios(Walk, {"right": {"bias": 1}}, **WALKS),
    "outbreaks": lambda: sojourn.outbreaks([x for n in range(1, 20) for x in (n, 0, 0)]),
    "disease": lambda: PLOTS["declared"]().parameters["disease"],
}


@pytest.mark.parametrize("name", PLOTS)
def test_the_main_panel_goes_into_the_users_axes(name):
    thing, figure = PLOTS[name](), Figure()
    mine, other = figure.subplots(2)
    place = mine.get_subplotspec()
    with warnings.catch_warnings(action="error"):
        assert thing.plot(ax=mine) is figure
    assert (mine.has_data(), other.has_data(), mine.get_subplotspec()) == (True, False, place)
    assert (figure.axes, figure.get_suptitle(), figure.legends) == ([mine, other], "", [])
    assert mine.get_shared_x_axes().get_siblings(mine) == [mine]
    assert mine.get_xlabel() or name == "disease"


def test_a_second_result_in_the_same_axes_is_not_cut_off():
    axes = Figure().subplots()
    axes.set_title("mine")
    for n in (10, 1000):
        sojourn.run("well-mixed", n=n, **SMALL).plot(ax=axes)
    assert axes.get_ylim()[1] >= 999
    assert axes.get_title() == "mine"


def test_series_can_be_chosen_and_wrong_choices_are_refused():
    result = sojourn.run("well-mixed", **SMALL)
    (axes,) = result.plot(["infectious", "recovered"]).axes
    assert [x.get_ydata().tolist() for x in axes.lines] == [
        result.series[name].tolist() for name in ("infectious", "recovered")
    ]
    with pytest.raises(sojourn.InputError, match="Did you mean 'infectious'"):
        result.plot("infected")
    with pytest.raises(sojourn.InputError, match="not one Matplotlib Axes"):
        result.plot(ax=Figure().subplots(2))
    with pytest.raises(sojourn.InputError, match="ax=axes"):
        result.plot(axes)


def test_pyplot_holds_a_figure_until_it_is_saved(tmp_path, monkeypatch):
    pyplot.switch_backend("agg")
    figure, shown = sojourn.run(Walk, **SMALL).plot(), []
    assert pyplot.gcf() is figure
    figure.savefig(tmp_path / "walk.svg")
    assert pyplot.gcf() is not figure
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure.show()
    assert shown == [figure]
    pyplot.close("all")


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([0, 500, 1000], ["0", "500", "1000"]),
        ([0, 250_000, 500_000], ["0", "250k", "500k"]),
        ([-1.5e6, 0, 6e7], ["−1.5M", "0", "60M"]),
        ([10**7, 10**7 + 20], ["10,000,000", "10,000,020"]),
    ],
)
def test_large_ticks_say_their_whole_value(ticks, labels):
    figure, (axes,) = panels(size=(2, 2))
    axes.set(yticks=ticks, ylim=(ticks[0], ticks[-1]))
    figure.draw_without_rendering()
    assert [x.get_text() for x in axes.get_yticklabels()] == labels
    assert not axes.yaxis.get_offset_text().get_text()
