"""Ensembles: their bands are those of single runs, none of which drops out."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, assert_same_result
from walkers import Walk

import sojourn
from sojourn import Change
from sojourn.analysis.bands import quantiles_of
from sojourn.analysis.modes import two_modes
from sojourn.specs import catalog

OUTBREAK = {"n": 2000, "transmission": 0.5, "recovery": 0.25}
AGES = {"groups": {"young": 150, "old": 100}, "contacts": [[2, 1], [1, 1]], "initial_infected": 2}


def by_hand(result, given, table=None):
    """Each replicate again with `run`, which itself carries an ended run on to the last step."""
    runs = [
        sojourn.run(result.model, **{**given, "steps": result.steps}, seed=seed)
        for seed in result.tables["runs"]["seed"]
    ]
    return pd.concat([x.tables[table] if table else x.series.reset_index() for x in runs])


def assert_bands(bands, runs, by=("step",)):
    for (name, level), rows in bands.groupby(["name", "quantile"]):
        expected = runs.groupby(list(by))[name].agg(
            np.quantile, level - 1e-9, method="inverted_cdf"
        )
        found = rows.set_index(list(by))["value"].sort_index()
        assert found.index.tolist() == expected.index.tolist()
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("given", [{}, {"every": 7}, {"steps": 30, "every": 4}])
def test_runs_that_ended_stay_in_the_bands(given):
    given = {**OUTBREAK, "n": 200, **given}
    result = sojourn.ensemble("well-mixed", 20, seed=1, **given)
    assert result.tables["runs"]["duration"].min() < 7
    assert list(result.tables["bands"]) == ["step", "name", "quantile", "value"]
    assert_bands(result.tables["bands"], runs := by_hand(result, given))
    examples = result.tables["examples"].drop(columns="replicate")
    pd.testing.assert_frame_equal(examples, runs.reset_index(drop=True))


def test_fade_outs_make_the_lowest_band_and_a_mode_of_their_own():
    result = sojourn.ensemble("well-mixed", 400, seed=1, **OUTBREAK)
    last = result.tables["bands"].query("name == 'recovered' and step == step.max()")
    low, high = last.set_index("quantile")["value"][[0.05, 0.95]]
    assert (low, high) == (1, result.summary["cases_high"])
    minor, major = result.tables["modes"].query("outcome == 'final_size'").itertuples()
    theory = sojourn.run("well-mixed", **OUTBREAK).theory
    assert stats.binomtest(round(400 * major.share), 400, theory["major_outbreak"]).pvalue > 0.001
    assert minor.high < result.summary["final_size_mean"] < major.low
    table = sojourn.sweep("well-mixed", replicates=400, seed=1, **OUTBREAK)
    pd.testing.assert_frame_equal(result.tables["runs"], table.loc[:, "replicate":])


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_has_an_ensemble(name):
    given = {**catalog.find_spec(name).edge_cases[-1], "steps": 3}
    result = sojourn.ensemble(name, 3, seed=1, **given)
    run = sojourn.run(name, seed=result.tables["runs"]["seed"][2], **given)
    assert list(result.tables["bands"]["name"].unique()) == list(run.series)
    assert result.tables["runs"].iloc[2, 2:].to_dict() == pytest.approx(run.summary, nan_ok=True)
    assert result.plot().axes[-1].get_ylabel() == "share of runs"


def test_a_study_keeps_its_dates_groups_and_changes_and_can_be_saved(tmp_path):
    lockdown = Change(start="cases >= 10", lasting=5, transmission=0.05)
    given = AGES | {"disease": "vaccination", "changes": [lockdown], "start_date": "2020-03-01"}
    given |= {"detailed": True, "steps": 12}
    result = sojourn.ensemble("well-mixed", 6, seed=1, quantiles=[0.1], **given)
    bands, detailed = result.tables["bands"], result.tables["detailed"]
    assert 0.1 in set(bands["quantile"])
    assert ((bands["date"] - pd.Timestamp("2020-03-01")).dt.days == bands["step"]).all()
    medians = detailed[detailed["quantile"] == 0.5]
    assert_bands(medians, by_hand(result, given, "detailed"), ("step", "group"))
    changes = by_hand(result, given, "changes")
    np.testing.assert_array_equal(result.tables["changes"]["began"], changes["began"])

    loaded = sojourn.load(result.save(tmp_path / "saved"))
    assert_same_result(loaded, result)
    assert_same_result(
        sojourn.ensemble(loaded.model, seed=loaded.seed, **loaded.parameters), result
    )
    assert loaded.plot().axes[0].get_xlabel() == "date"


def test_a_run_that_its_own_rule_stops_keeps_its_last_state():
    class Stopping(Walk):
        def step(self):
            super().step()
            self.running = self.steps < 3

        def summarize(self):
            return {"made": self.steps}

    result = sojourn.ensemble(Stopping, 2, bias=1, steps=10, every=2, outcome="made")
    assert result.tables["bands"].query("quantile == 0.5")["value"].tolist() == [0, 2, 3]
    assert result.summary["made_median"] == 3


def test_quantiles_pass_over_undefined_values_and_keep_infinite_ones():
    values = np.array([[np.nan, np.nan, -np.inf], [1, np.nan, -np.inf], [3, np.nan, 2]])
    expected = [[1, np.nan, -np.inf], [1, np.nan, -np.inf], [3, np.nan, 2]]
    np.testing.assert_array_equal(quantiles_of(values, [0, 0.5, 1]), expected)


@pytest.mark.parametrize("count", [4, 20, 300])
@pytest.mark.parametrize(
    "law", [stats.uniform(), stats.norm(), stats.poisson(2), stats.bernoulli(0.5)]
)
def test_one_mode_is_seldom_taken_for_two(law, count):
    samples = law.rvs((300, count), random_state=1)
    parted = sum(two_modes(x) is not None for x in samples)
    assert stats.binomtest(parted, 300, 0.01, alternative="greater").pvalue > 0.001


def test_modes_are_found_across_a_gap_or_a_valley():
    assert [x.share for x in two_modes([1, 790, 800, 805, 810])] == [0.2, 0.8]
    rng = np.random.default_rng(1)
    lower, upper = two_modes(rng.normal(size=2000) + np.repeat([0, 5], 1000))
    assert (lower.median, upper.median) == pytest.approx((0, 5), abs=0.15)  # 4 standard errors


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"replicates": 1}, "replicates=1"),
        ({"outcome": "case"}, "Did you mean 'cases'"),
        ({"quantiles": [5, 95]}, "from 0 to 1"),
        ({"series": True}, "no parameter 'series'"),
    ],
)
def test_bad_ensembles_are_refused(given, message):
    with pytest.raises(sojourn.InputError, match=message):
        sojourn.ensemble("well-mixed", **given)


def test_the_command(command, tmp_path):
    flags = ["ensemble", "well-mixed", "--replicates", 30, "--seed", 1, "--quantiles", "0.1,0.9"]
    flags += [f"--{name}={value}" for name, value in OUTBREAK.items()]
    expected = sojourn.ensemble("well-mixed", 30, seed=1, quantiles=[0.1, 0.9], **OUTBREAK)
    status, out, _ = command(*flags, "--json", "--out", "saved")
    assert (status, json.loads(out)["summary"]) == (0, expected.summary)
    assert_same_result(sojourn.load(tmp_path / "saved"), expected)
    assert "% near" in command(*flags)[1]


@pytest.mark.parametrize("kind", ["ensemble", "sensitivity"])
def test_what_was_saved_in_format_2_opens_and_is_repeated(kind):
    saved = sojourn.load(ROOT / "tests" / "saved" / f"{kind}-format-2")
    again = getattr(sojourn, kind)(saved.model, seed=saved.seed, **saved.parameters)
    assert saved.tables.keys() == again.tables.keys()
    assert saved.tables["runs"].to_dict("list") == again.tables["runs"].to_dict("list")
    assert repr(saved).startswith("Result of well-mixed")
    assert "seed 1" in saved.plot().get_suptitle()


YEARS = {"groups": {"0": 90, "1": 80, "2": 70}, "initial_infected": 4, "steps": 30}


def test_bands_of_a_range_of_ages_are_those_of_its_sums():
    many = sojourn.ensemble("well-mixed", 9, seed=1, detailed=["0", "1+"], **YEARS)
    sums = []
    for seed in many.tables["runs"]["seed"]:
        table = sojourn.run("well-mixed", seed=seed, detailed=True, **YEARS).tables["detailed"]
        sums.append(table[table["group"] != "0"].groupby("step")["infectious"].sum())
    bands = many.tables["bands"].query("name == 'infectious[1+]' and quantile == 0.5")
    assert bands["value"].tolist() == np.median(sums, axis=0).tolist()
    assert many.plot("infectious[1+]").axes[0].get_ylabel() == "infectious[1+]"
    with pytest.raises(sojourn.InputError, match=r'detailed=\["2"\]'):
        many.plot("infectious[2]")


def test_a_range_of_ages_that_nobody_has_is_refused():
    with pytest.raises(sojourn.InputError, match=r"detailed: '65\+' is no group"):
        sojourn.run("well-mixed", detailed=["65+"], **YEARS)
