"""Sweeps."""

import numpy as np
import pandas as pd
import pytest
from walkers import Walk

import sojourn
from sojourn import InputError

GRID = {"threshold": [0.3, 1], "disorder": [0.5, 40]}


def sweep(grid=GRID, **options):
    options = {"replicates": 2, "seed": 1, "n": 15, "steps": 20} | options
    return sojourn.sweep("partnership", grid, **options)


def test_a_rows_seed_repeats_it_even_as_a_float():
    table = sweep()
    assert list(table.columns[:6]) == ["threshold", "disorder", "n", "steps", "replicate", "seed"]
    assert table["seed"].nunique() == len(table) == 8
    for _, row in table.astype(float).iterrows():
        summary = sojourn.run("partnership", **row[[*GRID, "n", "steps", "seed"]]).summary
        np.testing.assert_array_equal(row[list(summary)], list(summary.values()))


def test_a_seed_depends_only_on_master_parameters_and_replicate():
    rearranged = {"disorder": np.array([40.0, 2, 0.5]), "threshold": [1.0, 0.7, 0.3]}
    larger = sweep(rearranged, replicates=3, durations=False, backend="mesa", steps=5)
    assert len(sweep().merge(larger, on=[*GRID, "replicate", "seed"])) == 8
    assert not set(sweep(seed=2)["seed"]) & set(sweep()["seed"])


def test_seeds_are_those_that_they_always_were():
    assert sweep()["seed"][0] == 19988106412572


def test_workers_change_nothing():
    pd.testing.assert_frame_equal(sweep(workers=2), sweep(), check_exact=True)


def test_a_users_class_reaches_the_workers():
    class Drift(Walk):
        def summarize(self):
            return {"furthest": self.state.position.max()}

    table = sojourn.sweep(Drift, {"bias": [0, 1]}, steps=4, workers=2)
    assert table["furthest"].tolist() == [-4, 4]


def test_the_master_seed_is_recorded():
    table = sweep(seed=None)
    pd.testing.assert_frame_equal(table, sweep(seed=table.attrs["seed"]))


def test_listed_sets_common_random_numbers_and_measures():
    table = sweep(
        [{"threshold": 0.2}, {"threshold": 0.9, "backend": "mesa"}],
        common_random_numbers=True,
        measure=lambda result: {"rows": len(result.series)},
    )
    assert table.groupby("replicate")["seed"].nunique().tolist() == [1, 1]
    assert table["rows"].tolist() == [21] * 4


def test_a_measure_cannot_overwrite_a_parameter():
    with pytest.raises(InputError, match="measure gives 'n'"):
        sweep(measure=lambda result: {"n": 0}, errors="raise")


def test_a_file_counts_by_its_content(write):
    lists = {"men": {"a": ["x"]}, "women": {"x": ["a"]}}
    files = {"men": write("men.txt", "a: x"), "women": write("women.txt", "x: a")}
    first, second = (sojourn.sweep("partnership", seed=1, **given) for given in (lists, files))
    assert first["seed"][0] == second["seed"][0]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"threshold": [0.5, 2]}, {}, "threshold=2"),
        ({"threshold": []}, {}, "no values for threshold"),
        ({"n": [5]}, {}, "n is both in the grid and fixed"),
        ({"seed": [5]}, {}, "master `seed`"),
        ("threshold", {}, "not a grid"),
        (GRID, {"replicates": 0}, "replicates=0"),
        (GRID, {"workers": 0}, "workers=0"),
    ],
)
def test_faults_are_found_before_the_first_run(grid, options, message):
    with pytest.raises(InputError, match=message):
        sweep(grid, measure=lambda result: pytest.fail("a run was made"), **options)
