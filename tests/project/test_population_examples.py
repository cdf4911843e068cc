"""The examples that are written once, against results that are known."""

import itertools
import runpy

import numpy as np
import pytest
from scipy import stats
from support import ROOT, assert_mean

import sojourn

FILES = ["voters", "cascades", "wealth", "notification", "careful_partners"]


def example(file, name):
    return runpy.run_path(str(ROOT / "examples" / f"{file}.py"))[name]


@pytest.mark.parametrize("file", FILES)
def test_they_stay_short(file):
    assert len((ROOT / "examples" / f"{file}.py").read_text("utf-8").splitlines()) <= 42


def test_an_opinion_wins_as_often_as_it_was_held():
    table = sojourn.sweep(example("voters", "Voters"), n=20, replicates=400, seed=1, workers=1)
    assert set(table["final_agrees"]) == {0, 1}
    assert stats.binomtest(int(table["final_agrees"].sum()), 400, 0.3).pvalue > 0.001


def test_cascades_are_global_within_wattss_window():
    # A cascade can be global if vulnerable nodes, of degree at most 5, percolate.
    def branching(degree):
        return sum(k * (k - 1) * stats.poisson.pmf(k, degree) for k in range(6)) / degree

    degrees = [0.6, 1.6, 3, 5, 7.5]
    cascades = example("cascades", "Cascades")
    table = sojourn.sweep(cascades, {"degree": degrees}, n=4000, replicates=40, seed=1, workers=1)
    spreads = table.groupby("degree")["final_active"].max() > 0.2
    assert spreads.tolist() == [branching(x) > 1 for x in degrees] == [0, 1, 1, 1, 0]


def test_wealth_becomes_geometric():
    result = sojourn.run(example("wealth", "Economy"), n=20_000, steps=400, seed=1)
    wealth = result.tables["agents"]["wealth"]
    expected = np.append(0.25 * 0.75 ** np.arange(15), 0.75**15) * len(wealth)
    assert (result.series["wealth"] == 3).all()
    assert stats.chisquare(np.bincount(wealth.clip(upper=15)), expected).pvalue > 0.001


def clinic_map(steps, transmission=0.3, casual=0.8, treatment=0.08, notification=0.3):
    """Prevalence in the rest and in the core, from the exact map of many couples' states."""
    size, rate = np.array([0.9, 0.1]), np.array([casual / 20, casual])
    person = np.outer(size, [0.8, 0.2])  # by group and infection
    pairs = np.multiply.outer(person, person)
    for _ in range(steps):
        pairs = np.exp(-0.05) * pairs - np.expm1(-0.05) * np.multiply.outer(person, person)
        sick = person[:, 1]
        escape = (1 - rate * transmission * sick.sum()) * np.exp(-transmission * rate @ sick)
        after = np.zeros_like(pairs)
        for g, a, h, b, treats_a, treats_b in itertools.product((0, 1), repeat=6):
            weight, ends = pairs[g, a, h, b], []
            for group, own, other, treated, notifies in (
                (g, a, b, treats_a, treats_b),
                (h, b, a, treats_b, treats_a),
            ):
                weight *= own * treatment if treated else 1 - own * treatment
                ill = own or 1 - escape[group] * (1 - transmission * other)
                ill *= (1 - treated) * (1 - notification * notifies)
                ends.append([1 - ill, ill])
            after[g, :, h, :] += weight * np.outer(*ends)
        pairs, person = after, after.sum(axis=(2, 3))
    return person[:, 1] / size


def test_notification_follows_the_map_of_couples_in_each_group():
    clinic = example("notification", "Clinic")
    table = sojourn.sweep(clinic, n=20_000, steps=30, replicates=15, seed=1, workers=1)
    in_rest, in_core = clinic_map(30)
    assert_mean(table["final_rest_infected"] / (1 - table["final_core"]), in_rest)
    assert_mean(table["final_core_infected"] / table["final_core"], in_core)


def test_careful_partners():
    courtship = example("careful_partners", "Courtship")
    market = {"n": 40, "threshold": 1, "disorder": np.inf, "steps": 80, "seed": 1, "workers": 1}
    ours = sojourn.sweep(courtship, caution=0, replicates=200, **market)
    theirs = sojourn.sweep(example("loyal_partners", "LoyalPartnership"), replicates=20, **market)
    assert stats.ttest_ind(ours["singles"], theirs["singles"]).pvalue > 0.001

    # If nobody takes an infected partner, the infected stay single and infect nobody.
    shunned = sojourn.run(courtship, n=300, caution=1, recovery=0, seed=1)
    agents = shunned.tables["agents"]
    assert shunned.series["infected"].nunique() == 1
    assert agents["partner"][agents["infected"]].isna().all()
    assert agents["partner"].notna().any()
