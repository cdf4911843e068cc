"""Approximate Bayesian computation, against posteriors that are known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.analysis.posterior import Sampler, infer
from sojourn.experiments.comparisons.observed_inputs import read_observations
from sojourn.specs.catalog import find_spec

EPIDEMIC = {"n": 5000, "recovery": 0.3, "initial_infected": 20}


def test_intervals_cover_the_truth_at_their_rate_and_narrow_the_prior():
    rng, priors = np.random.default_rng(1), {"transmission": (0.4, 1.2), "reporting": (0.1, 0.9)}
    ranks, widths = [], []
    for trial in range(25):
        truth = {name: rng.uniform(*bounds) for name, bounds in priors.items()}
        run = sojourn.run(
            "well-mixed", transmission=truth["transmission"], steps=30, seed=trial, **EPIDEMIC
        )
        seen = rng.binomial(run.series["incidence"], truth["reporting"])
        result = sojourn.fit(
            "well-mixed", priors, observed={"incidence": seen}, runs=800, seed=trial, **EPIDEMIC
        )
        for name, value in truth.items():
            ranks.append((result.tables["posterior"][name] < value).mean())
            widths.append(result.summary[f"{name}_high"] - result.summary[f"{name}_low"])
    # Where intervals of every level cover at their rate, the truth's rank is uniform.
    inside = sum(0.025 <= rank <= 0.975 for rank in ranks)
    assert stats.binomtest(inside, len(ranks), 0.95).pvalue > 0.001
    assert stats.kstest(ranks, "uniform").pvalue > 0.001
    assert np.median(widths) < 0.8 / 5


def test_the_posterior_of_a_bias_is_the_beta_distribution():
    # Ten walkers have made 400 steps, 260 of them to the right.
    exact, options = stats.beta(261, 141), {"steps": 40, "burn_in": 39, "runs": 1000}
    posteriors = [
        sojourn.fit(Walk, {"bias": (0, 1)}, observed={"centre": 12}, seed=seed, **options).tables[
            "posterior"
        ]["bias"]
        for seed in range(5)
    ]
    assert_mean([samples.mean() for samples in posteriors], exact.mean())
    assert_mean([samples.std() for samples in posteriors], exact.std())


def test_data_that_many_runs_match_give_the_posterior_of_rejection_sampling():
    fixed, prior = {"n": 1000, "recovery": 0.5, "seed": 1}, {"transmission": (0, 1)}
    fitted = sojourn.fit(
        "well-mixed", prior, observed={"incidence": [1] + [0] * 9}, runs=1000, **fixed
    )
    runs = sojourn.sweep("well-mixed", prior, sample="sobol", samples=1024, steps=9, **fixed)
    exact = runs.loc[runs["cases"] == 1, "transmission"]
    # Resampling repeats some samples, which count once.
    samples = fitted.tables["posterior"]["transmission"]
    limit = stats.kstwobign.isf(0.001) * np.sqrt(1 / samples.nunique() + 1 / len(exact))
    assert stats.ks_2samp(samples, exact).statistic < limit


@pytest.mark.parametrize(
    ("simulate", "observed"),
    [
        (lambda x, rng: rng.poisson(x[:, :1], (len(x), 1)), [0]),
        (lambda x, rng: rng.poisson(x[:, :1] / 3, (len(x), 9)), [1] + [0] * 8),
        (lambda x, rng: rng.binomial(300, x.prod(axis=1, keepdims=True)), [90]),
    ],
    ids=["most runs tie", "runs tie with each other", "one number for two parameters"],
)
def test_ties_and_few_features_leave_the_posterior_its_width(simulate, observed):
    rng = np.random.default_rng(1)
    prior = rng.random((400_000, 2))
    exact = prior[(simulate(prior, rng) == observed).all(axis=1)]
    spreads = []
    for _ in range(10):
        sampler = Sampler(2, rng)
        draws = sampler.from_prior(4000)
        posterior = infer(sampler, draws, simulate(draws, rng) * 1.0, np.array(observed, float))
        spreads.append(posterior.samples[:, 1].std())
    error = exact[:, 1].std() / np.sqrt(2 * len(exact))
    assert_mean(spreads, exact[:, 1].std(), known_to=3.3 * error)


@pytest.mark.parametrize(
    ("prior", "centre", "note"),
    [
        ((0.1, 0.55), 12, "upper bound, 0.55"),
        ((0.7, 0.9), 12, "lower bound, 0.7"),
        ((0.645, 0.655), 12, "reaches its prior's upper bound"),  # flat
        ((0.55, 1), 12, None),  # near a bound
        ((0, 1), 40, None),  # at the parameter's own limit
    ],
)
def test_a_prior_that_cuts_the_posterior_off_is_pointed_out(prior, centre, note, caplog):
    options = {"observed": {"centre": centre}, "steps": 40, "burn_in": 39, "runs": 500, "seed": 1}
    sojourn.fit(Walk, {"bias": prior}, **options)
    assert caplog.text.count("piles up") == (note is not None and "reaches" not in note)
    assert ("its prior's" in caplog.text) == bool(note)
    assert (note or "") in caplog.text


def test_a_fit_too_large_for_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr("sojourn.files.memory.available_memory", lambda: 4e9)
    with pytest.raises(InputError, match="A fit of 10,000,000 runs would need about"):
        sojourn.fit(Walk, {"bias": (0, 1)}, observed={"centre": [0] * 100}, runs=10**7)


def test_the_order_of_the_priors_changes_no_sample():
    priors = {"transmission": (0.4, 1.2), "reporting": (0.1, 0.9)}
    options = {"observed": {"incidence": [10, 7, 9, 14, 18]}, "runs": 500, "seed": 1, **EPIDEMIC}
    forward, backward = (
        sojourn.fit("well-mixed", order, **options).tables["posterior"]
        for order in (priors, dict(reversed(priors.items())))
    )
    assert list(backward) == ["reporting", "transmission"]
    pd.testing.assert_frame_equal(forward, backward, check_like=True)


def test_a_seed_gives_the_fit_of_the_first_release():
    days = pd.Timestamp("2020-01-06") + pd.to_timedelta([0, 7, 14, 28, 35, 42], "D")
    observed = {"incidence": pd.Series([4, 9, 7, 15, 21, 18], days), "infectious": [5, 8, 12]}
    priors = {"transmission": (0.3, 1.2), "reporting": (0.2, 1), "noise": (0, 0.5)}
    fixed = EPIDEMIC | {"initial_infected": 10, "seed": 1, "runs": 500}
    summary = sojourn.fit("well-mixed", priors, observed=observed, **fixed).summary
    assert [summary[x] for x in priors] == pytest.approx([0.73664215, 0.51251573, 0.22206479])


def test_data_that_the_model_cannot_make_are_flagged(caplog):
    zigzag = [0, 30] * 5
    result = sojourn.fit(Walk, {"bias": (0, 1)}, observed={"centre": zigzag}, runs=500, seed=1)
    assert result.summary["goodness_of_fit"] < 0.01
    assert "No run resembles the data" in caplog.text


def test_steps_come_from_dates_keys_or_a_named_index(write):
    dates = pd.to_datetime(["2020-01-06", "2020-01-13", "2020-01-20", "2020-02-03"])
    forms = [
        [1, 2, 4, np.nan, 3],
        {0: 1, 1: 2, 2: 4, 4: 3},
        pd.Series([1, 2, 4, 3], pd.Index([0, 1, 2, 4], name="Step")),
        pd.Series([1, 2, 4, 3], dates),
        write("cases.csv", "date,cases\n6/1/2020,1\n13/1/2020,2\n20/1/2020,4\n3/2/2020,3"),
    ]
    for form in forms:
        observed = read_observations({"incidence": form}, find_spec("well-mixed"))
        assert observed.series["incidence"].to_dict() == {0: 1, 1: 2, 2: 4, 4: 3}


def test_a_table_gives_the_steps_and_the_column_that_it_names(write):
    table = pd.DataFrame({"step": [10, 15, 20], "infectious": [7, 9, 4], "incidence": [1, 4, 0]})
    for form in (table, table.set_index("step"), write("run.csv", table.to_csv(index=False))):
        observed = read_observations({"infectious": form}, find_spec("well-mixed"))
        assert observed.series["infectious"].to_dict() == {10: 7, 15: 9, 20: 4}
    totals = write("totals.csv", "Step,cumulative cases\n1,2\n2,5\n3,9")
    observed = read_observations({"incidence": totals}, find_spec("well-mixed"))
    assert observed.series["incidence"].to_dict() == {1: 2, 2: 3, 3: 4}


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [("dispersal", "log_growth", [0.5, -0.25, 0.75]), ("well-mixed", "recovered", range(12))],
)
def test_only_new_cases_are_corrected_as_cases_are(model, name, values):
    dated = pd.Series(values, pd.date_range("2020-01-01", periods=len(values)))
    assert read_observations({name: dated}, find_spec(model)).series[name].tolist() == list(values)


def test_the_command_saves_and_plots(command, write, tmp_path):
    cases = sojourn.run("well-mixed", transmission=0.8, steps=25, seed=1, **EPIDEMIC).series[
        "incidence"
    ]
    write("cases.csv", cases.to_csv())
    flags = "--transmission 0.3:2 --n 5000 --recovery 0.3 --initial-infected 20 --runs 500 --seed 1"
    outputs = "--observed incidence=cases.csv --out fit --plot fit.png --json"
    status, out, _ = command("fit", "well-mixed", *flags.split(), *outputs.split())
    priors = {"transmission": (0.3, 2)}
    expected = sojourn.fit(
        "well-mixed", priors, observed={"incidence": cases}, runs=500, seed=1, **EPIDEMIC
    )
    assert (status, json.loads(out)["summary"]) == (0, expected.summary)
    assert_same_result(sojourn.load("fit"), expected)
    assert (tmp_path / "fit.png").exists()


def test_zika_fixes_the_growth_but_not_its_parts(real_data):
    priors = {"transmission": (0.1, 1), "recovery": (0.05, 0.8), "reporting": (0.01, 0.1)}
    priors |= {"initial_infected": (1, 300), "noise": (0.1, 1)}
    cases = {"incidence": real_data / "cases/zika_girardot_2015.csv"}
    result = sojourn.fit("well-mixed", priors, observed=cases, n=100_000, seed=1)
    posterior = result.tables["posterior"]
    growth = posterior["transmission"] - posterior["recovery"]
    assert result.tables["observed"]["value"].sum() == 1936
    assert growth.std() < posterior["transmission"].std() / 3


@pytest.mark.parametrize(
    ("priors", "options", "message"),
    [
        ({}, {}, "names no range"),
        ({"recovery": (0.5, 2)}, {}, "recovery=2"),
        ({"reporting": (0, 2)}, {}, "reporting=2"),
        ({"reporting": (0, 1)}, {"reporting": 0.5}, "both fitted and fixed"),
        ({"recovery": (0.1, 1)}, {"steps": 1}, "every step up to 2"),
        ({"recovery": (0.1, 1)}, {"observed": {"incidense": [1]}}, "Did you mean 'incidence'"),
        ({"recovery": (0.1, 1)}, {"observed": {"final_sise": 0.5}}, "Did you mean 'final_size'"),
        ({"recovery": (0.1, 1)}, {"observed": {"incidence": [1, -1]}}, "negative count"),
        ({"recovery": (0.1, 1)}, {"observed": {"incidence": pd.Series([1, 2], [0, 9])}}, "gaps"),
        ({"recovery": (0.1, 1)}, {"observed": [1, 2]}, "is not like"),
    ],
)
def test_bad_input(priors, options, message):
    with pytest.raises(InputError, match=message):
        sojourn.fit("well-mixed", priors, **{"observed": {"incidence": [1, 2, 3]}} | options)
