"""The particle filter, against the forward algorithm and against ordinary runs."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean

import sojourn
from sojourn import Change, Move
from sojourn.experiments.inference.approximate import simulate
from sojourn.experiments.inference.journal import Journal
from sojourn.experiments.inference.likelihood import Likelihood
from sojourn.experiments.inference.problem import Problem
from sojourn.experiments.inference.workers import Engine
from sojourn.specs.cases.diseases import TANGLE
from sojourn.specs.cases.travel import GEOGRAPHY_CASES
from sojourn.specs.catalog import find_class

PEOPLE, RECOVERY = 7, 0.3
TINY = {"n": PEOPLE, "recovery": RECOVERY, "initial_infected": 2, "step_days": 1}
CASES = [1, np.nan, 1]  # in steps 1 to 2, 3 to 4 and 5 to 6
ILL = {1: 2, 4: 1, 5: 2}


def problem_of(model, priors, observed, settings=(), **fixed):
    return Problem.stated(find_class(model), priors, observed, dict(settings), fixed)


def forward(transmission, reporting, noise):
    """The exact likelihood of CASES and ILL, over (susceptible, infectious, the period's cases)."""

    def chance_of(seen, true):
        if not noise:
            return math.comb(true, seen) * reporting**seen * (1 - reporting) ** max(true - seen, 0)
        return stats.nbinom.pmf(seen, noise**-2, 1 / (1 + true * reporting * noise**2))

    def binomial(trials, p):
        return [math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)]

    states = {(PEOPLE - 2, 2, 0): 1.0}
    for step in range(1, 7):
        after = defaultdict(float)
        for (well, ill, cases), mass in states.items():
            risk = 1 - (1 - transmission(step) / (PEOPLE - 1)) ** ill
            for new, p in enumerate(binomial(well, risk)):
                for over, q in enumerate(binomial(ill, RECOVERY)):
                    after[well - new, ill + new - over, cases + new] += mass * p * q
        states = defaultdict(float)
        for (well, ill, cases), mass in after.items():
            seen = chance_of(ILL[step], ill) if step in ILL else 1
            if step % 2 == 0 and not np.isnan(count := CASES[step // 2 - 1]):
                seen *= chance_of(count, cases)
            states[well, ill, cases * (step % 2)] += mass * seen
    return sum(states.values())


@pytest.mark.parametrize("noise", [0, 0.5])
def test_the_likelihood_is_that_of_the_forward_algorithm(noise):
    settings = {"reporting": 0.6, "noise": noise, "period_days": 2}
    observed, changes = {"incidence": CASES, "infectious": ILL}, [Change(3, transmission=0.4)]
    priors = {"transmission": (0, 2)}
    problem = problem_of("well-mixed", priors, observed, settings, changes=changes, **TINY)
    likelihood, exact = Likelihood(problem), forward(lambda t: 0.9 if t <= 3 else 0.4, 0.6, noise)
    for particles in (3, 1000):  # it has no bias, however few they are
        logs = [likelihood.run({"transmission": 0.9}, particles, seed)[0] for seed in range(400)]
        assert_mean(np.exp(logs), exact)
    assert np.std(logs) < 0.15


def test_the_posterior_is_that_of_the_forward_algorithm():
    prior, grid = stats.gamma(2, scale=0.5), np.linspace(0.01, 6, 80)
    density = prior.pdf(grid) * [forward(lambda _, x=x: x, 0.6, 0) for x in grid]
    fitted = sojourn.fit(
        "well-mixed",
        {"transmission": prior},
        observed={"incidence": CASES, "infectious": ILL},
        **{"reporting": 0.6, "period_days": 2, "method": "likelihood", "seed": 1, **TINY},
        effective_samples=800,
    )
    samples, size = fitted.tables["posterior"]["transmission"], fitted.summary["transmission_ess"]
    below = (density.cumsum() - density / 2) / density.sum()
    gap = stats.kstest(samples, lambda x: np.interp(x, grid, below)).statistic
    assert gap < stats.kstwobign.isf(0.001) / math.sqrt(size)
    assert fitted.summary["converged"]


GROUPS = {"groups": {"young": 60, "old": 90}, "disease": TANGLE, "initial_infected": 12}
BY_HOME = ["mild", "new_severe", "incidence[{}]", "severe[{}]", "new_mild[{}]", "dead"]
ALARMS = [
    Change("incidence > 9", lasting=2, repeat=True, force=0.05),
    Change("cases >= 45", "prevalence < 0.1", force=0.2),
    Move("immune", "mild", share=0.5, start="dead >= 2"),
    Move("well", "severe", count=7, start=4),
]
SEASONS = pd.DataFrame({"step": [1, 2, 4, 7], "transmission": [1.2, 0.1, np.nan, 0.9]})
PLACES = {"disease": TANGLE, "initial_infected": 4, "force": 1.5}
QUARANTINE = [Change(3, 6, quarantine=0.9), Move("well", "mild", share=0.3, start=4)]
RUNS = {
    "groups": (
        "well-mixed",
        "old",
        GROUPS | {"force": {"young": 1.4, "old": 0.5}, "substeps": 2, "changes": ALARMS},
    ),
    "a table": ("well-mixed", "", {"n": 400, "initial_infected": 20, "changes": SEASONS}),
    "continuous time": (
        "well-mixed",
        "old",
        GROUPS | {"contacts": [[2, 0.3], [0.2, 1]], "substeps": math.inf, "changes": ALARMS[1:]},
    ),
    "travellers": (
        "travel",
        "1",
        GEOGRAPHY_CASES[0] | PLACES | {"response_cases": 7, "changes": QUARANTINE},
    ),
    "commuters": (
        "travel",
        "",
        GEOGRAPHY_CASES[5] | {"initial_infected": 4, "quarantine": 0.5, "changes": SEASONS},
    ),
}


@pytest.mark.parametrize("case", RUNS)
def test_particles_follow_the_law_of_runs(case):
    model, home, fixed = RUNS[case]
    names = [x.format(home) for x in BY_HOME] if home else ["incidence", "infectious"]
    observed, values = dict.fromkeys(names, (0, 0, 0)), {"turnover": 0.02}
    priors, settings = {"turnover": (0, 0.1)}, {"period_days": 3}
    problem = problem_of(model, priors, observed, settings, step_days=1, **fixed)
    rng, sets = np.random.default_rng(1), pd.DataFrame([values] * 200)
    sets["turnover"] += np.arange(len(sets)) * 1e-12  # so that one sweep makes them all
    runs = simulate(problem, sets, rng, Journal(0), Engine())
    unseen = replace(problem.data, rows=problem.data.rows.assign(value=np.nan))
    particles = Likelihood(replace(problem, data=unseen)).run(values, 1500, 1, record=True).counts
    assert runs.std(axis=0).min() > 0
    for one, other in ((runs, particles), (runs**2, particles**2)):
        assert stats.ttest_ind(one, other).pvalue.min() > 0.001 / runs.shape[1]
