"""Samples, series, failures, plots and the command for sweeps."""

import io
import json
import os

import numpy as np
import pandas as pd
import pytest
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.models import WellMixed


class Fragile(Walk):
    def set_up(self):
        if self.parameters.n == 3:
            raise ZeroDivisionError("three is a crowd")
        if self.parameters.n == 4:
            os._exit(1)
        return super().set_up()


@pytest.mark.parametrize("sample", ["latin-hypercube", "sobol"])
def test_a_sample_covers_each_range_evenly(sample):
    grid = {"bias": (0.2, 1), "n": (1, 8), "steps": [1, 2]}
    table = sojourn.sweep(Walk, grid, sample=sample, samples=16, seed=1)
    half = table[table["steps"] == 1]
    assert len(table) == 32
    assert sorted((half["bias"] - 0.2) // 0.05) == list(range(16))
    assert half["n"].value_counts().to_dict() == dict.fromkeys(range(1, 9), 2)


def test_a_larger_sobol_sample_keeps_the_old_rows():
    small, large = (
        sojourn.sweep(Walk, {"bias": (0, 1)}, sample="sobol", samples=count, seed=1, steps=3)
        for count in (4, 8)
    )
    pd.testing.assert_frame_equal(large.iloc[:4], small)


def test_a_seed_survives_csv_and_repeats_the_series():
    table = sojourn.sweep(Walk, {"bias": (0, 1)}, sample="sobol", samples=4, steps=9, series=True)
    copy = pd.read_csv(io.StringIO(table.drop(columns="series").to_csv()))
    for (_, row), series in zip(copy.iterrows(), table["series"], strict=True):
        assert sojourn.run(Walk, **row[["bias", "steps", "seed"]]).series.equals(series)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_that_raises_is_recorded_and_the_others_finish(workers):
    with pytest.warns(RuntimeWarning, match="2 of 6 runs failed. Row 2: ZeroDivisionError"):
        table = sojourn.sweep(Fragile, {"n": [2, 3, 5]}, replicates=2, steps=2, workers=workers)
    assert table["centre"].isna().equals(table["error"].notna())
    assert table["error"].dropna().tolist() == ["ZeroDivisionError: three is a crowd"] * 2
    with pytest.raises(ZeroDivisionError):
        sojourn.sweep(Fragile, {"n": [2, 3]}, workers=workers, errors="raise")


def test_a_run_that_kills_its_worker_is_the_only_one_blamed():
    with pytest.warns(RuntimeWarning, match="worker died"):
        table = sojourn.sweep(Fragile, {"n": [1, 4, 2, 5]}, steps=2, workers=2, backend="mesa")
    assert table["error"].notna().tolist() == [False, True, False, False]


def test_a_line_plot_has_means_intervals_and_theory():
    table = sojourn.sweep("partnership", {"threshold": [0.2, 0.5, 1]}, n=10, replicates=4, steps=0)
    (axes,) = sojourn.plot_sweep(table, "links").axes
    np.testing.assert_allclose(
        list(axes.lines[0].get_ydata()), table.groupby("threshold")["links"].mean()
    )
    assert axes.containers[0].has_yerr
    assert axes.lines[-1].get_ydata()[[0, -1]].tolist() == [4, 100]


def test_a_set_that_comes_up_twice_does_not_narrow_the_interval():
    def intervals(sizes):
        table = sojourn.sweep(Walk, {"n": sizes}, replicates=3, steps=9, seed=1)
        return sojourn.plot_sweep(table, "centre").axes[0].collections[0].get_segments()

    np.testing.assert_array_equal(intervals([2, 5, 2]), intervals([2, 5]))


def test_no_theory_is_drawn_for_rules_that_it_was_not_made_for():
    class Changed(WellMixed):
        def step_agents(self):
            super().step_agents()

    for model in (WellMixed, Changed):
        table = sojourn.sweep(model, {"n": [20, 30]}, steps=3)
        figures = (
            sojourn.plot_sweep(table, "final_size", model=model),
            sojourn.run(model, n=9).plot(),
        )
        for figure in figures:
            dashed = [x.get_ydata() for x in figure.axes[0].lines if x.get_linestyle() == "--"]
            assert any(np.isfinite(x).any() for x in dashed) == (model is WellMixed)


@pytest.mark.parametrize("options", [{}, {"sample": "sobol", "samples": 16}])
def test_two_parameters_make_a_heat_map_with_theory(options):
    axis = (0.1, 0.9) if options else np.linspace(0.1, 0.9, 5)
    table = sojourn.sweep(
        "partnership", {"threshold": axis, "disorder": axis}, n=20, steps=0, **options
    )
    figure = sojourn.plot_sweep(table, "degree_attractive")
    assert figure.axes[1].get_ylabel() == "mean degree_attractive"
    assert figure.legends[0].texts[0].get_text() == "theory"
    with pytest.raises(InputError, match="no column 'degree'"):
        sojourn.plot_sweep(table, "degree")


def test_the_command_gives_the_same_table(command, tmp_path):
    flags = "--threshold 0.1:0.5:5 --disorder 0,inf --n 9 --steps 5 --replicates 2 --seed 3"
    outputs = "--out sweep --csv table.csv --plot sweep.png --outcome singles"
    status, out, _ = command("sweep", "partnership", *flags.split(), *outputs.split())
    grid = {"threshold": [0.1, 0.2, 0.3, 0.4, 0.5], "disorder": [0, np.inf]}
    expected = sojourn.sweep("partnership", grid, n=9, steps=5, replicates=2, seed=3)
    assert (status, "20 runs" in out, (tmp_path / "sweep.png").exists()) == (0, True, True)
    for table in (
        sojourn.load("sweep"),
        pd.read_csv("table.csv"),
        pd.read_parquet("sweep/table.parquet"),
    ):
        pd.testing.assert_frame_equal(table, expected, check_like=True)


def test_the_exit_status_tells_of_a_failed_run(command, write):
    write("sweep.toml", f"model = '{__file__}:Fragile'\nn = [2, 3]\nsteps = 2")
    status, out, err = command("sweep", "--config", "sweep.toml", "--json")
    assert (status, json.loads(out)["summary"]) == (1, {"runs": 2, "failed": 1})
    assert "three is a crowd" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--threshold 0:1", "Add --sample"),
        ("--threshold 0:1:x", "not like 0:1"),
        ("--threshold 1:0 --sample sobol", "low first"),
        ("--sample sobol", "needs a range"),
        ("--threshold 0.5,7", "threshold='7'"),
        ("--outcome single", "Did you mean 'singles'"),
        ("--threshold 0:1:1000 --disorder 0:1:1000 --replicates 100000", "GB of memory"),
    ],
)
def test_bad_flags(command, flags, message):
    status, _, err = command("sweep", "partnership", *flags.split())
    assert (status, message in err) == (2, True)


def test_the_command_varies_a_choice_that_could_be_a_file(command):
    flags = "--graph random,small-world --rewiring 0.2 --n 50 --json"
    status, out, _ = command("sweep", "network", *flags.split())
    assert (status, [row["graph"] for row in json.loads(out)["rows"]]) == (
        0,
        ["random", "small-world"],
    )


def test_a_plot_says_once_why_it_has_no_theory(caplog):
    table = sojourn.sweep("network", {"transmission": [0.1, 0.2]}, graph="lattice", n=25, seed=1)
    sojourn.plot_sweep(table, "final_size")
    assert caplog.text.count("theory does not apply") == 1
