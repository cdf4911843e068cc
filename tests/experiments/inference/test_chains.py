"""Particle MCMC as a user meets it: its diagnostics, priors, workers, resumption and messages."""

import runpy
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support import ROOT, assert_same_result

import sojourn
from sojourn import Change, InputError
from sojourn.analysis.convergence import effective_size, r_hat
from sojourn.experiments.inference.journal import Journal

PRIORS = {"transmission": (0.3, 1.5)}
SMALL = {"observed": {"incidence": [10, 7, 9, 14, 18]}, "n": 500, "initial_infected": 10}
SMALL |= {"recovery": 0.3, "noise": 0.2, "seed": 1}
QUICK = SMALL | {"method": "likelihood", "max_runs": 500, "chains": 2}


@pytest.fixture
def arviz():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("arviz")


def test_the_boarding_school_has_its_known_posterior():
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    observed = {"infectious": pd.Series(in_bed, pd.date_range("1978-01-22", periods=14))}
    priors = {"transmission": (0.5, 4), "recovery": (0.1, 1), "noise": (0.01, 1)}
    options = {"n": 763, "substeps": 10, "step_days": 1, "method": "likelihood", "seed": 1}
    fitted = sojourn.fit("well-mixed", priors, observed=observed, **options)
    # From an independent sampler, with about 400 effective samples, rounded to 0.01.
    known = {"transmission": (1.63, 1.91, 2.26), "recovery": (0.44, 0.49, 0.57)}
    known |= {"noise": (0.02, 0.15, 0.41)}
    assert fitted.summary["converged"]
    for name, quantiles in known.items():
        samples, size = fitted.tables["posterior"][name], fitted.summary[f"{name}_ess"]
        for level, value in zip((0.025, 0.5, 0.975), quantiles, strict=True):
            error = 3.3 * np.sqrt(level * (1 - level) * (1 / size + 1 / 400))
            assert np.mean(samples < value - 0.005) - error < level
            assert np.mean(samples < value + 0.005) + error > level


def test_intervals_of_fits_and_forecasts_cover_at_their_rates(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    ranks = runpy.run_path(str(ROOT / "benchmarks" / "bench_coverage.py"))["ranks"]
    short = {"max_runs": 1200, "chains": 2, "particles": 16}
    table = pd.DataFrame([ranks(number, "likelihood", 200, **short) for number in range(5)])
    # A wrong posterior of so many counts puts the truth far out, where a normal score is large.
    scores = stats.norm.ppf(table.drop(columns="converged").clip(1e-4, 1 - 1e-4))
    tails = stats.chi2.cdf((scores**2).sum(axis=0), len(table))
    assert np.minimum(tails, 1 - tails).min() > 0.0005 / len(tails)


def test_a_lockdown_is_found_from_cases_and_deaths_with_their_own_reporting():
    fixed = {"n": 10**5, "disease": "vaccination", "initial_infected": 200, "severity": 0.5}
    fixed |= {"changes": [Change("2021-01-22", transmission="locked")], "start_date": "2021-01-01"}
    run, rng = (
        sojourn.run("well-mixed", locked=0.1, steps=49, seed=1, **fixed),
        np.random.default_rng(1),
    )
    weekly = run.series.iloc[1:].resample("W-FRI", on="date")[["incidence", "new_dead"]].sum()
    weekly["incidence"] = rng.poisson(0.3 * weekly["incidence"] * rng.gamma(100, 0.01, 7))
    weekly["new_dead"] = rng.binomial(weekly["new_dead"], 0.9)
    weekly.iloc[2, 0] = np.nan
    fitted = sojourn.fit(
        "well-mixed",
        {"locked": (0, 0.5), "reporting": (0.05, 1)},
        observed=weekly,
        **{"noise": 0.1, "reporting_new_dead": 0.9, "noise_new_dead": 0, "method": "likelihood"},
        **{"max_runs": 900, "chains": 2, "particles": 48, "seed": 1, **fixed},
    )
    for name, truth in (("locked", 0.1), ("reporting", 0.3)):
        samples = fitted.tables["posterior"][name]
        assert abs(samples.mean() - truth) < 3.3 * samples.std() < 0.15


@pytest.mark.parametrize("method", ["abc", "likelihood"])
def test_data_that_say_nothing_leave_a_prior_as_it_is_within_its_bounds(method, caplog, tmp_path):
    prior, options = stats.lognorm(0.5, scale=0.7), {"method": method, "seed": 1}
    fitted = sojourn.fit("well-mixed", {"waning": prior}, observed={"incidence": [1]}, **options)
    samples = fitted.tables["posterior"]["waning"]
    size = fitted.summary.get("waning_ess", 1 / (samples.value_counts(normalize=True) ** 2).sum())
    gap = stats.kstest(samples, lambda x: prior.cdf(x) / prior.cdf(1)).statistic
    assert gap < stats.kstwobign.isf(0.001) / np.sqrt(size)
    assert "24% of its prior is cut off" in caplog.text
    assert sojourn.load(fitted.save(tmp_path / "fit")).parameters["priors"] == {
        "waning": "lognorm(0.5, scale=0.7)"
    }


def test_the_parameters_of_a_saved_fit_repeat_it(tmp_path):
    priors = {"transmission": stats.Normal(mu=0.8, sigma=0.1), "initial_immune": "beta(2, 20)"}
    fitted = sojourn.fit("well-mixed", priors, out=tmp_path / "fit", **QUICK)
    saved = sojourn.load(tmp_path / "fit")
    again = sojourn.fit(saved.model, observed=SMALL["observed"], seed=1, **saved.parameters)
    assert_same_result(again, fitted)


def test_the_diagnostics_are_those_of_arviz(arviz):
    noise = np.random.default_rng(1).standard_normal((4, 2000))
    for draws in (signal.lfilter([1], [1, -0.8], noise), noise * [[1], [1], [1], [3]]):
        assert r_hat(draws) == pytest.approx(float(arviz.rhat(draws)))
        # The two end the sum of autocorrelations a term apart.
        assert effective_size(draws) == pytest.approx(float(arviz.ess(draws)), rel=0.02)


def test_a_short_fit_says_that_it_has_not_converged_and_goes_to_arviz(arviz, caplog):
    fitted = sojourn.fit("well-mixed", PRIORS, **QUICK)
    assert "have not converged" in caplog.text
    assert "have not converged" in fitted.plot().get_suptitle()
    exported = sojourn.to_arviz(fitted)
    assert exported.posterior["transmission"].shape == (2, 100)
    assert float(arviz.rhat(exported)["transmission"]) == pytest.approx(
        fitted.summary["transmission_r_hat"]
    )


def test_a_model_that_does_not_describe_the_data_is_flagged(caplog):
    waves = np.round(30 + 25 * np.sin(np.arange(30) / 2))
    options = QUICK | {
        "observed": {"incidence": waves},
        "n": 10**7,
        "reporting": 0.001,
        "max_runs": 1200,
    }
    options |= {"initial_infected": 10**5, "noise": 0.5}
    assert sojourn.fit("well-mixed", PRIORS, **options).summary["goodness_of_fit"] < 0.01
    assert "than the model allows" in caplog.text


def test_workers_change_no_sample():
    one, two = (sojourn.fit("well-mixed", PRIORS, workers=x, **QUICK) for x in (1, 2))
    assert_same_result(one, two)


@pytest.mark.parametrize("options", [SMALL | {"runs": 500}, QUICK], ids=["abc", "likelihood"])
def test_an_interrupted_fit_carries_on(options, tmp_path, monkeypatch):
    real, made, out, stop = Journal.round, [], tmp_path / "fit", 0

    def counted(self, work):
        def interruptible():
            made.append(1)
            if len(made) == stop:
                raise KeyboardInterrupt
            return work()

        return real(self, interruptible)

    monkeypatch.setattr(Journal, "round", counted)
    whole = sojourn.fit("well-mixed", PRIORS, **options)
    rounds, stop = len(made), len(made) + 3
    with pytest.raises(KeyboardInterrupt):
        sojourn.fit("well-mixed", PRIORS, out=out, **options)
    with pytest.raises(InputError, match="unfinished work"):
        sojourn.forecast(out)
    with pytest.raises(InputError, match="differs from this in recovery"):
        sojourn.fit("well-mixed", PRIORS, out=out, **options | {"recovery": 0.4})
    assert_same_result(
        sojourn.fit("well-mixed", PRIORS, out=out, **options | {"seed": None}), whole
    )
    assert len(made) == stop + rounds - 2
    assert_same_result(sojourn.load(out), whole)


DATED = pd.Series([3, 0, 2], pd.date_range("2024-01-01", periods=3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"observed": {"exposed": DATED * [0, 0, 1]}},
            r"past exposed = 2 at 2024-01-03 \(step 2\)",
        ),
        ({"observed": {"incidence": [10, 300]}, "noise": 0}, "past incidence = 300 .* fit `noise`"),
        ({"observed": {"incidence": [10, 700, 600]}}, "700 at step 1 .* the run's 500 people"),
        ({"observed": {"incidence": [10, 2.5]}}, "whole counts, and incidence = 2.5 at step 1"),
        ({"observed": {"incidence": [10], "cases": 30}}, "series of counts, and cases is none"),
        ({"backend": "mesa"}, "on the Numba backend"),
        ({"method": "abc", "max_runs": None}, "`chains` is for method=likelihood"),
        ({"runs": 9000}, "`runs` is for method=abc"),
        ({"method": "mcmc"}, "one of abc, likelihood"),
        ({"reporting_infectious": 0.5}, "there is none for it"),
        (
            {"particles": 10**7, "groups": dict.fromkeys(map(str, range(300)), 20), "n": None},
            "fewer `particles`",
        ),
    ],
)
def test_what_cannot_be_fitted_is_named(options, message):
    options = {name: x for name, x in (QUICK | options).items() if x is not None}
    with pytest.raises(InputError, match=message):
        sojourn.fit("well-mixed", PRIORS, **options)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("gama(2)", "Did you mean 'gamma'"),
        ("gamma(x)", r"numbers for gamma\(a, "),
        (stats.gamma, "not a distribution of one number"),
        (stats.gamma(-1), "not a distribution of one number"),
        (stats.norm(-5, 1), "transmission=-5"),
    ],
)
def test_a_bad_prior(prior, message):
    with pytest.raises(InputError, match=message):
        sojourn.fit("well-mixed", {"transmission": prior}, **QUICK)
