"""Outbreaks, their exponents and shapes, and the comparison with models."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import InputError
from sojourn.analysis.sizes import bimodality, flatness, least_squares_exponent, likelihood_exponent
from sojourn.papers.outbreaks.models import fire_sizes


def spaced(sizes):
    return [count for size in sizes for count in (size, 0)]


@given(st.lists(st.sampled_from([0, 0, 1, 5, None]), min_size=1, max_size=25), st.integers(0, 2))
def test_outbreaks_are_those_of_a_plain_walk(counts, gap):
    counts, expected, empty = [0, *counts], [], math.inf
    for period, count in enumerate(counts):
        if count:
            if empty > gap:
                expected.append([period, period, 0, 0])
            start, _, size, peak = expected[-1]
            expected[-1], empty = [start, period, size + count, max(peak, count)], 0
        elif count == 0:
            empty += 1
    found = sojourn.outbreaks(counts, gap=gap, cumulative=False).tables["outbreaks"]
    assert found[["start", "end", "size", "peak"]].to_numpy().tolist() == expected


def test_waves_are_counted_within_outbreaks_and_over_a_long_record():
    time = np.arange(120)
    curve = np.ceil(80 * stats.norm.pdf((time - 30) / 8) + 50 * stats.norm.pdf((time - 85) / 8))
    result = sojourn.outbreaks(curve)
    assert result.tables["outbreaks"]["waves"].tolist() == [2]
    assert result.tables["waves"]["time"].tolist() == pytest.approx([30, 85], abs=2)
    assert sojourn.outbreaks(curve, smoothing=40).summary["waves"] == 1
    assert sojourn.outbreaks(([50, 400, 90] + [0] * 30) * 25).summary["waves"] == 25


def test_least_squares_recovers_an_exact_power_law():
    sizes = (1000 / np.arange(1, 1001)) ** 2  # N(size ≥ Ψ) = 1000 Ψ^(−1/2)
    assert least_squares_exponent(sizes, 10, 1e4) == pytest.approx(1.5)


@pytest.mark.parametrize(("exponent", "high"), [(0.6, 300), (1.4, 50_000), (2.5, 1000)])
def test_the_likelihood_finds_the_exponent_and_its_true_error(exponent, high):
    support = np.arange(2, high + 1)
    chances = support**-exponent / (support**-exponent).sum()
    samples = np.random.default_rng(1).choice(support, (100, 1000), p=chances)
    fits, errors = np.array([likelihood_exponent(sizes, 2, high) for sizes in samples]).T
    assert_mean(fits, exponent)
    assert_mean(((fits - exponent) / errors) ** 2, 1)

    def surprise(value):
        return value * np.log(samples[0]).mean() + np.log((support**-value).sum())

    assert fits[0] == pytest.approx(optimize.minimize_scalar(surprise, (0.5, 2)).x, abs=1e-5)


def test_flat_and_bimodal_sizes_are_told_apart():
    flat = np.array([1] * 300 + list(range(101, 1001)))
    two = np.array([1, 2, 3] * 100 + list(range(951, 1001)))
    assert (flatness(flat), bimodality(flat)) == pytest.approx((1, 0.11), abs=0.01)
    assert (flatness(two), bimodality(two)) == pytest.approx((0, 0.95), abs=0.01)
    assert bimodality(np.array([1, 1, 2, 3] * 30 + [1000])) == 0  # one stray is no mode


@pytest.mark.parametrize("counts", [[0, 0], [4], spaced([1, 2, 3]), spaced([5] * 20)])
def test_too_few_outbreaks_are_said_to_be_so(counts, caplog, tmp_path):
    result = sojourn.outbreaks(counts)
    assert math.isnan(result.summary["likelihood_exponent"])
    assert math.isnan(result.summary["least_squares_exponent"])
    assert "Too few outbreaks" in caplog.text
    assert result.tables["notes"]["note"].str.contains("Too few outbreaks").any()
    result.plot().draw_without_rendering()
    assert_same_result(sojourn.load(result.save(tmp_path / "few")), result)


def test_the_command_saves_what_it_takes_to_analyse_again(command, write, tmp_path):
    days = pd.date_range("2020-01-01", periods=60).strftime("%Y-%m-%d")
    rows = zip(days, spaced(range(1, 31)), strict=True)
    text = "date,town,cases\n" + "".join(f"{day},[red]$x^$,{count}\n" for day, count in rows)
    path = write("cases.csv", text)
    status, out, _ = command("outbreaks", path, "--by", "town", "--out", "o", "--plot", "p.png")
    assert status == 0
    assert "The 10 largest of 30 outbreaks" in out
    loaded = sojourn.load(tmp_path / "o")
    assert loaded.tables["sizes"]["at_least"].tolist() == list(range(30, 0, -1))
    again = sojourn.outbreaks(**loaded.parameters)
    assert again.summary == loaded.summary
    pd.testing.assert_frame_equal(again.tables["outbreaks"], loaded.tables["outbreaks"])
    assert (
        json.loads(command("outbreaks", "o", "--gap", 1, "--json")[1])["summary"]["outbreaks"] == 1
    )
    assert command("outbreaks", "nowhere.csv")[0] == 2


def test_a_run_is_read_like_a_record_of_cases():
    case = {"preset": "forest-fire", "n": 1000, "waning": 1e-3, "sparks": 0.05, "steps": 3000}
    run = sojourn.run("network", seed=1, burn_in=0, **case)
    sizes = sojourn.outbreaks(run).tables["outbreaks"]["size"].tolist()
    assert sum(sizes) == run.summary["cases"]
    assert sizes[: len(whole := fire_sizes(run)["sizes"])] == whole.tolist()
    assert len(sizes) - len(whole) in (0, 1)
    with pytest.raises(InputError, match="every=1"):
        sojourn.outbreaks(sojourn.run("network", every=2, **case))
    with pytest.raises(InputError, match="no series 'incidence'"):
        sojourn.outbreaks(sojourn.run("partnership", n=3, steps=2))


def test_distances_between_sizes(tmp_path):
    sizes = np.arange(1, 21)
    observed = sojourn.outbreaks(spaced(sizes))
    scaled = sojourn.compare_outbreaks(observed, 100 * sizes)
    assert (scaled.summary["distance"], scaled.summary["log_distance"]) == pytest.approx((1, 2))
    assert sojourn.compare_outbreaks(observed, 100 * sizes, relative=True).summary["distance"] == 0
    assert sojourn.compare_outbreaks(sizes, sizes + 5).summary["distance"] == pytest.approx(0.25)
    loaded = sojourn.load(scaled.save(tmp_path / "comparison"))
    assert_same_result(sojourn.compare_outbreaks(**loaded.parameters), scaled)
    loaded.plot().draw_without_rendering()


def test_each_run_of_a_sweep_is_one_outbreak():
    runs = sojourn.sweep("network", {"degree": [2, 6]}, n=50, replicates=6, seed=1)
    one = runs[runs["degree"] == 6]
    assert sojourn.compare_outbreaks(one["cases"], one).summary["distance"] == 0
    larger = sojourn.compare_outbreaks(one["cases"], one, population=500)
    assert larger.summary["log_distance"] == pytest.approx(1)
    for other, message in (
        (runs, "several values of degree"),
        ([3, 0], "above zero"),
        ([], "no out"),
    ):
        with pytest.raises(InputError, match=message):
            sojourn.compare_outbreaks([1, 2], other)
