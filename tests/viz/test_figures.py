"""What all figures share: users' text is shown as typed, and no global state is touched."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.text import Text
from walkers import Walk

import sojourn
from sojourn.viz.app.view import View, find_view
from sojourn.viz.figures.style import panels, png

TEXT = "$5^ or $9"  # as mathematics it cannot be parsed


def table(**columns):
    return pd.DataFrame({**columns, "replicate": 0, TEXT + "!": [1.0, 2, 3, 4]})


FIGURES = {
    "category": lambda: sojourn.plot_sweep(table(fee=[TEXT, "b", "c", "d"]), TEXT + "!"),
    "legend": lambda: sojourn.plot_sweep(
        table(n=[1, 2] * 2, fee=[TEXT] * 2 + ["b"] * 2), TEXT + "!"
    ),
    "map": lambda: sojourn.plot_sweep(
        table(n=[1, 2] * 2, **{TEXT: [1, 1, 2, 2]}), TEXT + "!", y=TEXT
    ),
    "scenario": lambda: sojourn.scenarios(
        Walk, {TEXT: {"bias": 1}}, outcome="centre", steps=2, replicates=2, seed=1
    ).plot(),
    "group": lambda: sojourn.run(
        "well-mixed", groups={TEXT: 20, "b": 20}, contacts=[[1, 1], [1, 1]], steps=2, seed=1
    ).plot(),
    "series": lambda: sojourn.outbreaks(
        pd.DataFrame({"step": [0, 1, 2], "place": TEXT, "cases": [1, 2, 0]}), by="place"
    ).plot(),
}


@pytest.mark.parametrize("name", FIGURES)
def test_dollar_signs_are_shown_as_typed(name):
    figure = FIGURES[name]()
    figure.draw_without_rendering()
    assert any(r"\$5^ or \$9" in text.get_text() for text in figure.findobj(Text))


def test_plotting_from_threads_leaves_rcparams_alone():
    mpl.get_backend()  # which settles its entry
    before = dict(mpl.rcParams)

    def draw(_):
        figure, _ = panels(size=(2, 2))
        return png(figure, dpi=20), dict(mpl.rcParams)

    with ThreadPoolExecutor(4) as pool:
        pictures, seen = zip(*pool.map(draw, range(8)), strict=True)
    assert len(set(pictures)) == 1
    assert all(settings == before for settings in (*seen, dict(mpl.rcParams)))


@pytest.mark.parametrize("name", ["threshold", "network", "style"])
def test_a_users_model_is_plotted_whatever_its_name(name, tmp_path):
    class Mine(Walk):
        spec = dataclasses.replace(Walk.spec, name=name)

    result = sojourn.run(Mine, steps=3)
    for one in (result, sojourn.load(result.save(tmp_path / "saved"))):
        assert [axes.get_ylabel() for axes in one.plot().axes] == ["centre"]


def test_a_spec_names_its_own_plot_and_view(tmp_path):
    class Own(View):
        pass

    class Mine(Walk):
        spec = dataclasses.replace(Walk.spec, plot=lambda result: result.steps, view=Own)

    result = sojourn.run(Mine, steps=3)
    assert (result.plot(), find_view(Mine)) == (3, Own)
    assert sojourn.load(result.save(tmp_path / "saved")).plot().axes[0].get_ylabel() == "centre"
