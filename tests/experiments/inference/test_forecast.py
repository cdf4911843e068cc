"""Forecasts, their scores, and the commands from a file of weekly counts to both."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_same_result
from walkers import Walk

import sojourn
from sojourn import Change, InputError, Move
from sojourn.analysis.scores import LEVELS, flat_baseline, weighted_interval_score

WEEKS = pd.date_range("2024-01-07", periods=6, freq="7D")
CASES = pd.Series([31, 60, 55, 171, 262, 340], WEEKS)
FIXED = {"n": 10_000, "recovery": 0.2, "initial_infected": 30, "reporting": 0.3, "noise": 0.2}
FIXED |= {"step_days": 1, "runs": 500, "seed": 1}
PRIORS = {"transmission": (0.2, 0.5)}


@pytest.fixture(scope="module")
def fitted():
    return sojourn.fit("well-mixed", PRIORS, observed={"incidence": CASES}, **FIXED)


def futures(fitted, *arguments, **options):
    samples = sojourn.forecast(fitted, *arguments, samples=200, seed=1, **options).tables["samples"]
    return samples.pivot(index="sample", columns="horizon", values="value")


def test_the_table_has_the_form_of_the_hubs(fitted, tmp_path):
    result = sojourn.forecast(fitted, samples=100, seed=1)
    table = result.tables["forecast"]
    assert list(table) == [
        *("reference_date", "target", "horizon", "target_end_date"),
        *("output_type", "output_type_id", "value"),
    ]
    assert len(table) == 4 * 23
    assert set(table["reference_date"]) == {WEEKS[-1]}
    assert ((table["target_end_date"] - WEEKS[-1]).dt.days == 7 * table["horizon"]).all()
    assert (table.groupby("horizon")["value"].diff().dropna() >= 0).all()
    saved = sojourn.load(result.save(tmp_path / "forecast"))
    assert_same_result(saved, sojourn.forecast(fitted.save(tmp_path / "fit"), samples=100, seed=1))
    assert saved.plot().axes[0].get_ylabel() == "incidence per week"


@pytest.mark.parametrize("ill", [40, 50])
def test_it_carries_on_from_the_state_that_was_seen(ill):
    fixed = {"transmission": 0, "recovery": 0.25, "initial_infected": 80, "runs": 500, "seed": 1}
    observed = {"infectious": {2: ill}}
    fitted = sojourn.fit("well-mixed", {"waning": (0, 0.1)}, observed=observed, **fixed)
    assert_mean(futures(fitted, 1)[1], 0.75 * ill)


def test_a_fit_without_periods_as_releases_saved_it_can_be_forecast():
    fitted = sojourn.fit("well-mixed", PRIORS, observed={"incidence": [1, 0, 1]}, runs=500, seed=1)
    tables = {"posterior": fitted.tables["posterior"]}
    tables["observed"] = fitted.tables["observed"][["name", "step", "value"]]
    pd.testing.assert_frame_equal(futures(replace(fitted, tables=tables)), futures(fitted))


def test_changes_act_from_their_start(fitted, caplog):
    stopped = futures(fitted, changes=[Change("2024-02-18", transmission="level")], level=0)
    assert "first acts in step 50, 2024-02-19" in caplog.text
    assert stopped[1].min() > 0
    assert (stopped[[2, 3, 4]] == 0).all(axis=None)
    # A condition that held in the past is watched only from the last count on.
    alarm = [
        Change("cases >= 50", transmission=0),
        Move("susceptible", "infectious", count=1000, start=49),
    ]
    imported = futures(fitted, changes=alarm)
    assert (imported[[1, 3, 4]] == 0).all(axis=None)
    assert_mean(imported[2], 300)


def test_a_model_without_a_filter_carries_on_from_the_nearest_runs(caplog):
    fitted = sojourn.fit(
        Walk, {"bias": (0.49, 0.51)}, observed={"centre": {38: 3, 39: 3, 40: 3}}, runs=500, seed=1
    )
    ahead = futures(fitted, 1, model=Walk)[1]
    assert "40 of 400 runs" in caplog.text
    assert abs(ahead.mean() - 3) < abs(ahead.mean())  # unconditioned, it would be 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"changes": [Change(10, transmission=0)]},
            "before the last count, at step 42, 2024-02-11",
        ),
        ({"transmission": 0.1}, r"Change\(start=42, transmission="),
        ({"changes": [Change(50, n=5)]}, "shaped the set-up"),
        ({"periods": 0}, "periods=0"),
    ],
)
def test_a_forecast_refuses(fitted, options, message):
    with pytest.raises(InputError, match=message):
        sojourn.forecast(fitted, **options)


def test_the_score_is_the_weighted_interval_score():
    quantiles, alphas = stats.norm.ppf(LEVELS, 10, 2), 2 * LEVELS[:11]
    low, high = quantiles[:11], quantiles[:11:-1]
    for seen in (3.0, 11.0):
        intervals = high - low + 2 / alphas * ((low - seen).clip(0) + (seen - high).clip(0))
        expected = (abs(seen - 10) / 2 + alphas / 2 @ intervals) / 11.5
        assert weighted_interval_score(np.array([seen]), quantiles[None]) == pytest.approx(expected)


def test_the_baseline_is_a_random_walk_from_the_last_count():
    found = flat_baseline(np.array([9, 6, 3]), np.array([1, 2]), np.random.default_rng(1))
    assert found[:, [0, 11, 22]].tolist() == [[0, 3, 6], [0, 3, 9]]


def test_a_backtest_knows_nothing_after_its_origins(fitted):
    observed = fitted.tables["observed"].assign(value=CASES.to_numpy() * [1, 1, 1, 1, 5, 5])
    other = replace(fitted, tables=fitted.tables | {"observed": observed})
    options = {"origins": ["2024-01-21", 28], "samples": 100, "seed": 1}
    first, second = (sojourn.backtest(x, 2, **options) for x in (fitted, other))
    pd.testing.assert_frame_equal(first.tables["forecast"], second.tables["forecast"])
    scores = first.tables["scores"]
    assert scores[["origin", "observed"]].to_numpy().tolist() == [
        [21, 171],
        [21, 262],
        [28, 262],
        [28, 340],
    ]
    assert first.summary["relative_wis"] == scores["wis"].mean() / scores["baseline_wis"].mean()
    assert second.summary["wis"] > first.summary["wis"]
    with pytest.raises(InputError, match="needs counts both"):
        sojourn.backtest(fitted, origins=[42])


def test_commands_take_a_weekly_file_to_a_fit_a_forecast_and_its_scores(command, write, tmp_path):
    write("cases.csv", CASES.rename("cases").rename_axis("date").to_csv())
    flags = [f"--{name.replace('_', '-')}={x}" for name, x in FIXED.items()]
    flags = [x.replace("--runs", "--max-runs") for x in flags if not x.startswith("--noise")]
    flags += ["--noise-incidence=0.1:0.5", "--transmission=gamma(9, scale=0.04)", "--chains=2"]
    rest = "--observed incidence=cases.csv --method likelihood --out fit --plot fit.png"
    status, out, _ = command("fit", "well-mixed", *flags, *rest.split())
    assert (status, "R-hat" in out, "noise_incidence" in out) == (0, True, True)
    lockdown = '--changes=[{start = "2024-02-11", transmission = 0}]'
    status, out, _ = command("forecast", "fit", "--samples=100", lockdown, "--plot=forecast.png")
    assert (status, out.count("0 to 0"), "2024-03-10" in out) == (0, 8, True)
    flags = "--origins 1 --samples 100 --plot backtest.png --out scores --json"
    status, out, _ = command("backtest", "fit", *flags.split())
    assert (status, json.loads(out)["summary"]) == (0, sojourn.load("scores").summary)
    assert len(list(tmp_path.glob("*.png"))) == 3
    assert "not of a fit" in command("forecast", "scores")[2]
    assert "Name the fit first" in command("forecast")[2]
