"""Figures follow the declared states, the calendar and the changes."""

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn import Change, Move
from sojourn.specs import catalog
from sojourn.viz.figures.maps import laid_out
from sojourn.viz.figures.results import plot_series
from sojourn.viz.figures.states import by_size
from sojourn.viz.figures.time_axis import _label

FLU = {"disease": "vaccination", "n": 10**7, "initial_infected": 100, "seed": 1}
SMALL = {"travel": {"depth": 1}, "dispersal": {}}


def dashed(figure):
    return [x for axes in figure.axes for x in axes.lines if x.get_linestyle() == "--"]


def test_every_state_fills_a_fair_part_of_its_panel():
    result = sojourn.run("well-mixed", vaccination=0.002, **FLU)
    figure, heights = result.plot(), {}
    for axes in figure.axes:
        for line in axes.get_legend_handles_labels()[0]:
            heights[line.get_label()] = np.max(line.get_ydata()) / axes.get_ylim()[1]
    assert heights.keys() >= set(result.parameters["disease"].states)
    assert result.summary["peak_hospital"] < 0.01 * 10**7
    assert min(heights.values()) > 0.08
    assert len(dashed(figure)) == 8


def test_states_are_grouped_by_size_in_their_own_order():
    peaks = {"a": 5, "b": 10**6, "c": 900, "d": 4 * 10**5, "e": 0.1}
    assert by_size(peaks) == [["b", "d"], ["c"], ["a", "e"]]


def test_changes_are_marked_where_they_held_and_void_the_theory(tmp_path):
    changes = [
        Change(20, 50, transmission="low"),
        Move("susceptible", "vaccinated", share=0.5, start=70),
    ]
    changes += [Change(start="hospital < 0", severity=1)]
    run = sojourn.run("well-mixed", changes=changes, low=0.1, steps=100, **FLU)
    for result in (run, sojourn.load(run.save(tmp_path / "run"))):
        top = (figure := result.plot()).axes[0]
        assert {x.get_text() for x in top.texts} == {
            "transmission = 0.1",
            "susceptible → vaccinated",
        }
        for axes in figure.axes:
            assert [(x.get_x(), x.get_width()) for x in axes.patches] == [(20, 30)]
            assert [70, 70] in [list(x.get_xdata()) for x in axes.lines]
        assert not dashed(figure)


def test_a_label_gives_a_value_that_is_no_number():
    assert _label(Change(start=3, walk_away=False), {"n": 2}) == "walk_away = False"
    assert _label(Change(start=3, weighting="even"), {"n": 2}) == "weighting = even"


def test_an_edited_run_has_no_theory_curve():
    model = sojourn.models.WellMixed(backend="numba", **FLU)
    model.state.counts[0, :2] += [-1000, 1000]
    model.advance(10)
    assert not dashed(model.result().plot())


@pytest.mark.parametrize("name", catalog.MODELS)
def test_ticks_stand_at_their_dates(name):
    given = SMALL.get(name, {"n": 10}) | {"start_date": "2020-02-24", "step_days": 7}
    result = sojourn.run(name, steps=20, backend="mesa", seed=1, **given)
    for figure in (result.plot(), *[plot_series(result)] * (name == "dispersal")):
        axis = next(x for x in figure.axes if x.get_xlabel() == "date").xaxis
        labels = axis.get_major_formatter().format_ticks(steps := axis.get_majorticklocs())
        assert steps[labels.index("Apr\n2020")] == pytest.approx(37 / 7)


def test_places_on_both_sides_of_180_degrees_stay_together():
    def longitudes(values, axis="longitude", other="latitude"):
        return laid_out(pd.DataFrame({axis: values, other: 0.0}))[0][:, 0].tolist()

    assert longitudes([177.0, -179.0, -172.0]) == [177, 181, 188]
    for as_they_are in ([-10.0, 20.0], [-170.0, -100.0, -20.0, 60.0, 140.0, 175.0]):
        assert longitudes(as_they_are) == as_they_are
    assert longitudes([177.0, -179.0], "x", "y") == [177, -179]
