"""What the epidemic models share: binomial draws, waves, and the tree of infections."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sojourn
from sojourn.analysis.trees import Reinfection, infection_tree
from sojourn.analysis.waves import count_waves, find_waves
from sojourn.kernels import kernel
from sojourn.kernels.epidemics import ledger
from sojourn.kernels.epidemics.waves import prominent_peaks
from sojourn.kernels.support.binomial import (
    draw_binomial,
    draw_binomials,
    fill_chances_of_any,
    log_mass_ratio,
)
from sojourn.models.families.epidemic import NOBODY, infection_table


def new_stream(seed=1):
    return np.random.SFC64(seed).state["state"]["state"]


def side_by_side(stream, trials, chance, size):
    drawn, bits = np.empty(size, np.int64), np.empty(size, np.uint64)
    draw_binomials(stream, np.full(size, trials), np.full(size, float(chance)), drawn, size, bits)
    return drawn


@kernel
def one_by_one(stream, trials, chance, size):
    drawn = np.empty(size, np.int64)
    for index in range(size):
        drawn[index] = draw_binomial(stream, trials, chance)
    return drawn


@pytest.mark.parametrize("binomials", [one_by_one, side_by_side])
@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        (1, 0.3),
        (7, 0.5),
        (7, 0.9),
        (19, 0.5),
        (20, 0.5),
        (100, 0.0999),
        (100, 0.1),
        (1000, 0.97),
        (1023, 0.004),
        (1024, 0.004),
        (10**9, 3e-9),
        (10**9, 1.1e-8),
        (10**9, 0.3),
        (10**12, 2e-12),
        (10**12, 0.5),
        (10**12, 1 - 1e-10),
    ],
)
def test_binomial_draws_follow_the_binomial_law(binomials, trials, chance):
    size, law = 400_000, stats.binom(trials, chance)
    levels = [1e-4, 1e-3, *np.linspace(0.01, 0.99, 50), 0.999, 0.9999]
    edges = np.unique(law.ppf(levels))
    edges = edges[law.sf(edges) * size > 5]
    drawn = binomials(new_stream(), trials, chance, size)
    found = np.bincount(np.searchsorted(edges, drawn), minlength=len(edges) + 1)
    expected = np.diff([0, *law.cdf(edges), 1]) * size
    assert stats.chisquare(found, expected).pvalue > 1e-4


@pytest.mark.parametrize("trials", [40, 10**4, 10**9, 10**12])
def test_the_acceptance_ratio_keeps_its_precision(trials):
    mode, law = math.floor((trials + 1) * 0.3), stats.binom(trials, 0.3)
    for k in (mode - round(3 * law.std()), mode + 1, mode + round(4 * law.std())):
        ours = log_mass_ratio(float(trials), 0.3 / 0.7, float(k), float(mode))
        # Term by term: the mass function of SciPy 1.15 is off by 6e-5 at the largest size.
        counts = np.arange(min(k, mode), max(k, mode)) + 1.0
        exact = math.fsum(np.log((trials - counts + 1) / counts * (0.3 / 0.7)))
        assert ours == pytest.approx(exact if k > mode else -exact, abs=1e-7)


def test_certain_outcomes_take_no_draw():
    stream = new_stream()
    assert [draw_binomial(stream, *x) for x in ((0, 0.5), (9, 0.0), (9, 1.0))] == [0, 0, 9]
    assert (stream == new_stream()).all()


@pytest.mark.parametrize(
    ("trials", "chance", "count"), [(0, 0.5, 0), (9, 0, 0), (9, 1, 9), (0, 1, 0)]
)
def test_certain_outcomes_side_by_side(trials, chance, count):
    assert set(side_by_side(new_stream(), trials, chance, 100)) == {count}


@given(st.lists(st.tuples(st.integers(0, 1100), st.floats(1e-12, 1)), min_size=1, max_size=20))
def test_the_chance_of_any_success(pairs):
    trials, chances = map(np.array, zip(*pairs, strict=True))
    expected = stats.binom.sf(0, trials, chances)
    fill_chances_of_any(trials, chances, len(pairs))
    assert chances == pytest.approx(expected, rel=1e-10, abs=0)


def bumps(length, *waves):
    time = np.arange(length)
    return sum(height * np.exp(-0.5 * ((time - at) / width) ** 2) for at, width, height in waves)


@pytest.mark.parametrize("scale", [1, 50])
def test_waves_are_found_where_they_are_and_noise_makes_none(scale):
    rng = np.random.default_rng(1)
    waves = [(at * scale, 8 * scale, height) for at, height in ((40, 60), (110, 25), (170, 90))]
    peaks = find_waves(rng.poisson(bumps(220 * scale, *waves)))
    assert peaks / scale == pytest.approx([40, 110, 170], abs=4)
    for mean in (0.3, 5, 1000):
        assert count_waves(rng.poisson(mean, 200 * scale)) == 1


@pytest.mark.parametrize(
    ("series", "waves"),
    [
        ([], 0),
        ([0, 0], 0),
        ([math.nan], 0),
        ([7], 1),
        ([500, 499, 500], 1),
        ([500, 0, 0, 500], 2),
        ([500, math.nan, math.nan, 500], 1),
        ([1, 0, 0, 1], 1),
        ([5000, 0, 0, 100], 1),
    ],
)
def test_waves_of_short_series(series, waves):
    assert count_waves(series) == waves


def test_the_rule_for_waves_can_be_changed_and_bad_series_are_refused():
    assert count_waves([5000, 0, 0, 100], prominence=0.01) == 2
    assert count_waves([500, 0, 0, 500], smoothing=3) == 1
    for bad in ([1, -1], [[1, 2]], "many", [math.inf]):
        with pytest.raises(sojourn.InputError, match="not a series of counts"):
            count_waves(bad)


def test_canada_had_two_waves_of_sars_and_hong_kong_one(real_data):
    reports = pd.read_csv(real_data / "cases/sars_2003_who_clean.csv", parse_dates=[0])
    totals = reports.pivot_table(reports.columns[2], reports.columns[0], reports.columns[1])
    daily = totals.asfreq("D").ffill().fillna(0).cummax().diff()
    assert count_waves(daily["Canada"]) == 2
    assert count_waves(daily["Hong Kong SAR, China"]) == 1


@given(st.lists(st.tuples(st.integers(0, 400), st.integers(1, 900)), max_size=6))
def test_the_ledger_counts_the_waves_of_the_whole_series(bursts):
    series = [50, *(x for gap, cases in bursts for x in [0] * gap + [cases] * 3)]
    book = ledger.open_ledger(50)
    for incidence in series[1:]:
        ledger.enter_step(book, incidence, 1, 1)
    assert book[ledger.CURVE :].sum() == book[ledger.CASES] == sum(series)
    assert len(prominent_peaks(book[ledger.CURVE :])) == count_waves(series)


def test_a_tree_keeps_labels_of_any_type_and_parts_repeated_infections():
    labels = [(0, 1), "b", 7]
    steps, sources, targets = np.array([[0, NOBODY, 0], [1, 0, 1], [3, 1, 0], [4, 0, 2]]).T
    table = infection_table(steps, sources, targets, labels)
    tree = infection_tree(
        sojourn.Result(model="", kind="", summary={}, tables={"infections": table})
    )
    again = Reinfection((0, 1), 2)
    assert list(nx.topological_sort(tree)) == [(0, 1), "b", again, 7]
    assert tree.nodes[again] == {"step": 3}


def test_a_missing_tree_says_how_to_get_it():
    with pytest.raises(sojourn.InputError, match=r'infection_tree=True.*backend="mesa"'):
        infection_tree(sojourn.run("well-mixed", n=10))
    with pytest.raises(sojourn.InputError, match='between="contexts"'):
        infection_tree(sojourn.run("travel", depth=1, infection_tree=True))
