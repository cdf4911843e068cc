"""However a sweep makes its runs, each row is exactly what `run` gives for its seed."""

import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT
from walkers import Walk

import sojourn
from sojourn import Change, Disease, Move, Transition
from sojourn.experiments.running import repeats, samples
from sojourn.kernels.support.seeding import seed_stream
from sojourn.models import WellMixed
from sojourn.specs import catalog

SMALL = {"n": 300, "initial_infected": 3}
AGES = {"groups": {"young": 90, "old": 60}, "contacts": [[2, 0.3], [0.4, 1]], "initial_infected": 2}


@pytest.fixture
def loops(monkeypatch):
    """The number of runs in each compiled loop."""
    sizes, replicate = [], repeats.replicate

    def counting(model, seeds, *args, **kwargs):
        runs = replicate(model, seeds, *args, **kwargs)
        sizes.append(0 if runs is None else int((runs.steps >= 0).sum()))
        return runs

    monkeypatch.setattr(repeats, "replicate", counting)
    # Batches are sized by the clock, which must not decide what a test sees.
    for module in ("batches", "dispatch"):
        monkeypatch.setattr(f"sojourn.experiments.running.{module}.BATCH_SECONDS", 1e6)
    return sizes


def assert_rows_are_runs(model, table, varied=(), **fixed):
    for row in table.to_dict("records"):
        given = {name: row[name] for name in varied}
        summary = sojourn.run(model, seed=row["seed"], **given, **fixed).summary
        np.testing.assert_equal({name: row[name] for name in summary}, summary)
    assert list(table.columns[-len(summary) :]) == list(summary)


@given(st.integers(0, 2**64 - 1))
def test_a_compiled_seed_gives_numpys_stream(seed):
    stream = np.empty(4, np.uint64)
    seed_stream(stream, np.uint64(seed), stream.copy())
    assert stream.tolist() == np.random.SFC64(seed).state["state"]["state"].tolist()


@pytest.mark.parametrize(
    "fixed",
    [
        SMALL,
        SMALL | {"steps": 0},
        SMALL | {"steps": 1},
        SMALL | {"steps": 700, "burn_in": 3, "waning": 0.01},
        SMALL | {"burn_in": 60},
        SMALL | {"initial_infected": 0},
        SMALL | {"initial_infected": 0, "steps": 9},
        SMALL | {"immunity": False, "transmission": 0.115},
        SMALL | {"onset": 0.3, "turnover": 0.01, "initial_immune": 0.2, "steps": 50, "substeps": 3},
        AGES | {"transmission": 0.1},
        SMALL | {"disease": "rumour"},
        AGES | {"disease": "two-strains", "steps": 80},
    ],
)
def test_the_compiled_loop_gives_the_rows_of_single_runs(fixed, loops):
    table = sojourn.sweep("well-mixed", replicates=40, seed=1, **fixed)
    assert sum(loops) >= 32
    assert_rows_are_runs("well-mixed", table, **fixed)


@pytest.mark.parametrize("fixed", [SMALL, SMALL | {"steps": 40}, SMALL | {"immunity": False}])
def test_a_sample_in_which_every_run_has_other_rates_does_too(fixed, loops, monkeypatch):
    ranges = {"transmission": (0.3, 0.6), "recovery": (0.08, 0.2)}
    how = {"sample": "sobol", "samples": 48, "seed": 1}
    table = sojourn.sweep("well-mixed", ranges, **how, **fixed)
    assert sum(loops) >= 32
    assert_rows_are_runs("well-mixed", table, ranges, **fixed)
    monkeypatch.setattr(samples.CheckedPoint, "can_vary", lambda *_: False)
    assert table.equals(sojourn.sweep("well-mixed", ranges, **how, **fixed))


def test_a_rate_at_its_default_or_out_of_bounds_is_treated_as_in_a_first_point():
    def seeds(values):
        return sojourn.sweep("well-mixed", {"recovery": values}, seed=1, **SMALL)["seed"].tolist()

    assert seeds([0.2, 0.1, 0.3]) == seeds([0.2]) + seeds([0.1]) + seeds([0.3])
    with pytest.raises(sojourn.InputError, match=r"recovery=1\.5"):
        seeds([0.2, 1.5])


def test_a_run_too_long_for_the_loop_is_made_singly(loops, monkeypatch):
    monkeypatch.setattr("sojourn.models.well_mixed._MOST_WORK", 101 * 200)
    fixed = {"n": 300, "immunity": False, "steps": 600}
    table = sojourn.sweep("well-mixed", replicates=40, seed=1, **fixed)
    assert 0 < sum(loops) <= table["ended"].sum()
    assert_rows_are_runs("well-mixed", table, **fixed)


def test_a_measure_on_arrays_sees_the_series_of_single_runs(loops):
    measure = repeats.ArrayMeasure(
        lambda series, _: {"seen": series["recovered"] + series["incidence"]}
    )
    table = sojourn.sweep("well-mixed", replicates=40, steps=90, measure=measure, seed=1, **SMALL)
    assert sum(loops) >= 32
    for seed, seen in zip(table["seed"], table["seen"], strict=True):
        series = sojourn.run("well-mixed", steps=90, seed=seed, **SMALL).series
        assert seen.tolist() == (series["recovered"] + series["incidence"]).tolist()


def test_the_loop_warns_of_averages_that_have_not_settled(loops, caplog):
    slow = {"transmission": 0.011, "recovery": 1 / 180, "immunity": False, "initial_infected": 100}
    sojourn.sweep("well-mixed", n=10**5, steps=2000, replicates=20, seed=1, **slow)
    assert sum(loops) >= 16
    assert "has not settled in 20 of 20 runs" in caplog.text


@pytest.mark.parametrize("name", catalog.MODELS)
def test_a_restarted_model_is_a_new_one(name):
    for case in catalog.find_spec(name).edge_cases[-3:]:
        table = sojourn.sweep(name, replicates=4, steps=12, seed=1, **case)
        assert_rows_are_runs(name, table, steps=12, **case)


RATES = st.sampled_from([0.0, 0.05, 0.4])
TIMED = st.one_of(
    st.builds(Change, st.integers(0, 45), transmission=RATES),
    st.builds(Change, st.integers(0, 45), lasting=st.integers(0, 20), recovery=RATES),
    st.builds(Change, st.integers(0, 9), st.integers(9, 45), transmission=RATES, recovery=RATES),
    st.just(Change(6, contacts=[[1, 0], [0, 1]])),
    st.just(pd.DataFrame({"step": [3, 8, 40], "transmission": [0.0, 0.3, 0.1]})),
)
DECLARED_SIR = Disease(
    ["well", "ill", "immune"],
    [Transition("well", "ill", "transmission", by="ill"), Transition("ill", "immune", "recovery")],
    parameters={"transmission": 0.3, "recovery": 0.1},
)


@settings(max_examples=25)
@given(
    st.lists(TIMED, min_size=1, max_size=3),
    st.sampled_from([{}, {"disease": DECLARED_SIR}, {"waning": 0.02}]),
    st.sampled_from([40, 41, 100]),
)
def test_timed_changes_give_the_rows_of_single_runs(changes, disease, steps):
    fixed = AGES | disease | {"changes": changes, "steps": steps}
    table = sojourn.sweep("well-mixed", replicates=36, seed=1, **fixed)
    assert_rows_are_runs("well-mixed", table, **fixed)


@pytest.mark.parametrize("disease", [{}, {"disease": DECLARED_SIR}])
def test_timed_changes_go_through_the_compiled_loop(disease, loops):
    fixed = SMALL | disease | {"changes": [Change(5, 15, transmission=0.05)]}
    table = sojourn.sweep("well-mixed", replicates=60, seed=1, **fixed)
    assert sum(loops) >= 40
    assert_rows_are_runs("well-mixed", table, **fixed)


def test_an_ensemble_with_timed_changes_is_the_same_from_the_loop(loops, monkeypatch):
    changes = [Change(5, 15, transmission=0.05), Change(70, recovery=0.3), Change(99, recovery=1)]
    given = SMALL | {"changes": changes, "steps": 90, "replicates": 40, "seed": 1}
    quick = sojourn.ensemble("well-mixed", **given)
    assert sum(loops) >= 32
    monkeypatch.setattr("sojourn.experiments.courses.has_compiled_loop", lambda _: False)
    for name, table in sojourn.ensemble("well-mixed", **given).tables.items():
        pd.testing.assert_frame_equal(quick.tables[name], table)


@pytest.mark.parametrize("backend", ["mesa", "numba"])
def test_a_run_ends_in_the_step_after_a_change_has_frozen_it(backend):
    changes = [Change(5, transmission=0, recovery=0)]
    given = {"disease": DECLARED_SIR, "n": 300, "initial_infected": 30, "changes": changes}
    assert sojourn.run("well-mixed", backend=backend, seed=1, **given).steps == 6


def test_a_restarted_model_starts_its_changes_afresh():
    changes = [
        Change("cases > 20", transmission=0.05),
        Move("susceptible", "recovered", share=0.1),
        Move("susceptible", "infectious", count=2, start=90),
    ]
    table = sojourn.sweep("well-mixed", replicates=20, changes=changes, seed=1, **SMALL)
    assert_rows_are_runs("well-mixed", table, changes=changes, **SMALL)


def test_a_users_classes_are_respected():
    class Counted(WellMixed):
        def summarize(self):
            return {**super().summarize(), "left": self.state.counts[0, 0]}

    for model, fixed in [(Counted, SMALL), (Walk, {"steps": 5})]:
        assert_rows_are_runs(model, sojourn.sweep(model, replicates=20, seed=1, **fixed), **fixed)


def test_a_restarted_population_sets_its_agents_up_again():
    voters = runpy.run_path(str(ROOT / "examples" / "voters.py"))["Voters"]
    assert_rows_are_runs(voters, sojourn.sweep(voters, replicates=6, n=20, seed=1), n=20)
