"""From a measurement to a verdict, and the arithmetic of our own results."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import assert_mean

from sojourn.analysis.estimates import CONFIDENCE, Estimate
from sojourn.papers.effort import Effort
from sojourn.papers.evidence import AGREES, DIFFERS, INCONCLUSIVE, NOT_RUN, OURS, PAPER, Claim
from sojourn.papers.page import tally
from sojourn.papers.recombination import groups
from sojourn.specs.pair_sis import critical_recombination_rate, endemic_prevalence
from sojourn.specs.theory.synchrony import solve_two_state_equations, two_state_threshold


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (0.95, 1.05, AGREES),
        (1.05, 1.2, INCONCLUSIVE),
        (0, 2, INCONCLUSIVE),
        (1.11, 1.2, DIFFERS),
        (math.nan, math.nan, INCONCLUSIVE),
    ],
)
def test_a_verdict_follows_from_the_interval(low, high, verdict):
    claim = Claim.near("", "", Estimate((low + high) / 2, low, high), 1, 0.1)
    assert claim.verdict == verdict
    assert replace(claim, needs_full_size=True).verdict == NOT_RUN


def test_no_difference_is_not_an_excess():
    assert Claim.above("", "", Estimate.exact(0)).verdict == DIFFERS
    assert Claim.above("", "", Estimate.of_mean([5])).verdict == INCONCLUSIVE


def test_intervals_are_students_and_welchs():
    first, second = np.random.default_rng(1).normal(size=(2, 5)) * [[1], [3]]
    mean, difference = Estimate.of_mean(first), Estimate.of_difference(first, second)
    student = stats.ttest_1samp(first, 0).confidence_interval(CONFIDENCE)
    welch = stats.ttest_ind(first, second, equal_var=False).confidence_interval(CONFIDENCE)
    assert (mean.low, mean.high, difference.low, difference.high) == pytest.approx(
        [*student, *welch]
    )


def test_a_claim_has_the_verdict_of_its_worst_case():
    safe, close, wide, wrong = (
        Estimate(5, 4, 6),
        Estimate(2, 1, 3),
        Estimate(9, -1, 19),
        Estimate(-2, -3, -1),
    )
    for cases, worst, verdict in (
        ([safe, close], close, AGREES),
        ([safe, wide, close], wide, INCONCLUSIVE),
        ([wide, wrong, safe], wrong, DIFFERS),
    ):
        claim = Claim.above("", "", {str(i): case for i, case in enumerate(cases)})
        assert (claim.ours, claim.verdict) == (worst, verdict)


def test_our_own_results_are_not_counted_as_the_papers():
    agrees, differs = (Claim.above("", "", Estimate.exact(x)) for x in (1, -1))
    claims = [agrees, agrees, differs, replace(agrees, kind=OURS)]
    assert (tally(claims, PAPER), tally(claims)) == ("2 agree, 1 differs", "3 agree, 1 differs")


def test_a_choice_is_confirmed_on_other_seeds():
    effort = Effort(quick=True, seed=1, workers=1)
    first, fresh = (x.sweep("well-mixed", n=10, replicates=50) for x in (effort, effort.fresh))
    assert not set(first["seed"]) & set(fresh["seed"])


def test_groups_of_two_are_couples():
    for beta in (1.5, 2, 5):
        assert groups.critical_rate(2, beta) == pytest.approx(critical_recombination_rate(beta, 1))
    levels = [groups.prevalence_in_groups(2, 6.0, 4000, 60, seed) for seed in range(12)]
    assert_mean(levels, endemic_prevalence(groups.INFECTION_RATE, 1, 6))


def test_the_two_state_picture_has_no_transition_from_b_equal_to_one():
    constants = {"a": 0.6, "b": 1.1, "gamma": 0.4}
    solution = solve_two_state_equations(
        [1e5], recombination_rate=0.01, initially_synchronized=0.99, **constants
    )
    assert (two_state_threshold(**constants), solution["synchronized"].item()) == pytest.approx(
        (0, 1)
    )
