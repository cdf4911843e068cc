"""Experiments follow a run's own disease, changes and calendar."""

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn import Change, InputError, Move

FLU = {"disease": "vaccination", "n": 5000, "initial_infected": 30, "severity": 0.2}
LOCKDOWN = [Change(start="day", transmission="strength")]


def has_theory(figure):
    return "theory" in [x.get_text() for x in figure.axes[0].get_legend().get_texts()]


def test_a_sample_keeps_a_day_whole():
    ranges = {"day": (2, 30), "strength": (0, 0.3), "efficacy": (0, 1)}
    table = sojourn.sweep(
        "well-mixed", ranges, sample="sobol", samples=8, changes=LOCKDOWN, seed=1, **FLU
    )
    assert table["day"].dtype.kind == "i"
    assert "error" not in table
    assert sojourn.replay(table, row=3)


def test_a_saved_sweep_over_diseases_and_changes_resumes_on_workers(tmp_path):
    diseases = [sojourn.load(sojourn.run("well-mixed", **FLU).save(tmp_path / "run"))]
    grid = {
        "disease": [diseases[0].parameters["disease"], "two-strains"],
        "changes": [[], [Change("2021-01-05", transmission=0.1)]],
    }
    fixed = {"n": 500, "start_date": "2021-01-01", "steps": 30, "series": True, "seed": 2}
    sojourn.sweep("well-mixed", grid, out=tmp_path / "sweep", **fixed)
    resumed = sojourn.sweep(
        "well-mixed", grid, replicates=2, workers=2, out=tmp_path / "sweep", **fixed
    )
    direct = sojourn.sweep("well-mixed", grid, replicates=2, **fixed)
    for table in (resumed, sojourn.load(tmp_path / "sweep")):
        pd.testing.assert_frame_equal(table.loc[:, "seed":"ended"], direct.loc[:, "seed":"ended"])
        pd.testing.assert_frame_equal(table["series"][2], direct["series"][2])
        assert sojourn.replay(table, row=2)
    labels = sojourn.plot_sweep(direct, "cases", "disease").axes[0].get_xticklabels()
    assert [x.get_text() for x in labels] == ["no. 1", "two-strains"]


def test_a_sweep_shows_the_theory_of_its_disease_and_none_under_changes():
    grid = {"transmission": [0.4, 0.6]}
    table = sojourn.sweep("well-mixed", grid, seed=1, **FLU)
    figure = sojourn.plot_sweep(table, "final_dead")
    theory = sojourn.run("well-mixed", transmission=0.6, **FLU).theory["final_dead"]
    assert figure.axes[0].lines[-1].get_ydata()[-1] == pytest.approx(theory)
    changed = sojourn.sweep("well-mixed", grid, changes=[Change(9, transmission=0)], seed=1)
    assert has_theory(figure)
    assert not has_theory(sojourn.plot_sweep(changed, "final_size"))


def test_a_threshold_has_theory_only_without_changes():
    search = {"seed": 1, "replicates": 10, "resolution": 0.05, "n": 20_000}
    plain = sojourn.threshold(
        "well-mixed", "transmission", (0.1, 0.6), disease="vaccination", **search
    )
    # R0 is β × (4 steps infectious + 0.1 × 2% in hospital for 10).
    assert plain.theory["threshold"] == pytest.approx(1 / 4.02)
    assert isinstance(plain.parameters["disease"], sojourn.Disease)
    half = [Move("susceptible", "recovered", share=0.5)]
    moved = sojourn.threshold("well-mixed", "transmission", (0.05, 0.6), changes=half, **search)
    assert moved.summary["high"] > 0.2
    assert moved.theory == {}


def test_a_threshold_finds_the_last_day_for_a_lockdown():
    fixed = {"changes": LOCKDOWN, "strength": 0, "seed": 1, **FLU}
    found = sojourn.threshold("well-mixed", "day", (1, 80), outcome="cases", level=1000, **fixed)
    assert found.tables["points"]["day"].dtype.kind == "i"
    ends = [found.summary["low"], found.summary["high"]]
    cases = sojourn.sweep("well-mixed", {"day": ends}, replicates=50, **fixed).groupby("day")
    assert cases["cases"].median().gt(1000).tolist() == [False, True]


def test_scenarios_are_changes_and_count_deaths():
    named = {"lockdown": {"changes": LOCKDOWN, "strength": 0.1}, "mild": {"severity": 0}}
    result = sojourn.scenarios(
        "well-mixed", named, outcome="final_dead", day=10, replicates=10, seed=1, **FLU
    )
    assert result.summary["final_dead[mild]"] == 0
    assert result.summary["low[lockdown]"] > 0
    assert sojourn.scenarios(result.model, seed=1, **result.parameters).summary == result.summary
    with pytest.raises(InputError, match="'final_dead' is not in the summary"):
        sojourn.scenarios("well-mixed", {"flu": {"disease": "vaccination"}}, outcome="final_dead")


def test_a_fit_finds_a_lockdown_from_dated_admissions():
    fixed = FLU | {"n": 10**6, "initial_infected": 500, "start_date": "2021-01-01"}
    fixed |= {"changes": LOCKDOWN}
    truth = sojourn.run("well-mixed", day=20, strength=0.15, steps=50, seed=1, **fixed)
    seen = truth.series[["date", "new_hospital"]].iloc[10:].reset_index(drop=True)
    priors = {"day": (5, 40), "strength": (0, 0.4)}
    fitted = sojourn.fit("well-mixed", priors, observed=seen, runs=500, seed=1, **fixed)
    assert fitted.tables["observed"]["step"].tolist() == list(range(10, 51))
    assert fitted.tables["posterior"]["day"].dtype.kind == "i"
    # The priors' widths are 35 and 0.4; a day moves the peak by about a tenth.
    assert fitted.summary["day"] == pytest.approx(20, abs=3)
    assert fitted.summary["strength"] == pytest.approx(0.15, abs=0.05)
    assert fitted.plot().axes[0].get_xlabel() == "date"


def test_a_crosscheck_compares_every_state_of_a_fixed_disease():
    check = sojourn.crosscheck("well-mixed", disease="vaccination", cases=2, replicates=20, seed=1)
    assert check
    assert check.cases == 2
    assert check.tests > sojourn.crosscheck("well-mixed", cases=2, replicates=20, seed=1).tests


def test_a_change_rules_out_the_ridge_of_strategies():
    search = {"migration": [0.2, 0.8], "preference": [0, 0.5], "refinements": 0, "replicates": 2}
    search |= {"steps": 20, "seed": 1}
    assert sojourn.best_strategy(**search).summary["ridge"]
    changed = sojourn.best_strategy(changes=[Change(5, preference=0.9)], **search)
    assert not changed.summary["ridge"]


def test_a_dated_run_is_restored_and_searched_for_outbreaks(tmp_path):
    given = FLU | {"start_date": "2021-01-01", "changes": LOCKDOWN, "day": 8, "strength": 0.1}
    model = sojourn.models.WellMixed(backend="numba", seed=1, **given)
    model.advance(5)
    restored = sojourn.restore(model.save(tmp_path / "checkpoint"))
    for each in (model, restored):
        each.advance(20)
    pd.testing.assert_frame_equal(model.result().series, restored.result().series)
    outbreaks = sojourn.outbreaks(model.result(), gap=30).tables["outbreaks"]
    assert np.array_equal(outbreaks["size"], [model.result().summary["cases"]])
    with pytest.raises(InputError, match="no series 'date'"):
        sojourn.outbreaks(model.result(), column="date")
