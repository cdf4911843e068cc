"""Default lengths leave out the transient, and an average that has not settled says so."""

import pytest
from support import assert_mean

import sojourn
from sojourn.experiments.running.settling import drift_together

SIS = {"n": 10**5, "immunity": False, "initial_infected": 100}


@pytest.mark.parametrize(("transmission", "recovery"), [(0.3, 0.1), (0.011, 1 / 180)])
def test_an_endemic_run_without_steps_reports_the_endemic_level(transmission, recovery, caplog):
    given = SIS | {"transmission": transmission, "recovery": recovery}
    results = [sojourn.run("well-mixed", seed=seed, **given) for seed in range(8)]
    assert results[0].burn_in == results[0].steps // 2
    # A finite population lies below the level by a term of order 1/N.
    level = results[0].theory["prevalence"]
    assert_mean([x.summary["prevalence"] for x in results], level, known_to=2 / SIS["n"])
    assert "settled" not in caplog.text


def test_an_endemic_run_that_dies_out_early_has_no_prevalence_and_replays():
    result = sojourn.run("well-mixed", seed=1, **SIS | {"transmission": 0.01})
    assert (result.summary["prevalence"], result.summary["ended"]) == (0, 1)
    assert sojourn.replay(result)
    assert sojourn.run("well-mixed", **result.arguments).summary == result.summary


@pytest.mark.parametrize("every", [1, 25])
def test_an_average_over_a_transient_is_pointed_out(every, caplog):
    slow = SIS | {"transmission": 0.011, "recovery": 1 / 180}
    sojourn.run("well-mixed", steps=2000, every=every, seed=1, **slow)
    assert "The average of prevalence has not settled" in caplog.text


def test_noise_and_single_outbreaks_raise_no_alarm(caplog):
    for seed in range(20):
        sojourn.run("well-mixed", seed=seed, **SIS | {"n": 300})
        sojourn.run("well-mixed", steps=100, initial_infected=20, seed=seed)
        sojourn.run("dispersal", steps=1000, seed=seed)
    assert "settled" not in caplog.text


def test_a_sweep_says_how_many_of_its_runs_have_not_settled(caplog):
    grid = [{"transmission": 0.3, "recovery": 0.1}, {"transmission": 0.011, "recovery": 1 / 180}]
    table = sojourn.sweep("well-mixed", grid, steps=2000, replicates=3, seed=1, **SIS)
    assert "prevalence has not settled in 3 of 6 runs, the first of them in row 3" in caplog.text
    assert not table.isna().any().any()


def test_replicates_that_drift_either_way_alike_are_no_transient():
    assert drift_together([True], replicates=1)
    assert drift_together([False] * 8, replicates=30)
    assert not drift_together([True] * 7 + [False] * 8, replicates=30)
    assert not drift_together([True], replicates=30)
