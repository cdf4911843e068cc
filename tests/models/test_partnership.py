"""The partnership model against its rules, its equations and independently measured values."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn.agents.partnership import Couple
from sojourn.analysis.durations import duration_distribution
from sojourn.models import Partnership
from sojourn.specs import partnership as theory


def runs(replicates=6, **arguments):
    return sojourn.sweep("partnership", replicates=replicates, seed=1, **arguments)


def lists_over(names):
    """Preference lists that may be incomplete, empty and tied."""
    ranks = st.dictionaries(st.sampled_from(names), st.integers(1, 3))
    return ranks.map(lambda r: [[x for x in r if r[x] == k] for k in sorted(set(r.values()))])


@st.composite
def own_preferences(draw):
    men, women = "abcde"[: draw(st.integers(1, 5))], "vwxyz"[: draw(st.integers(1, 5))]
    return {
        "men": {man: draw(lists_over(women)) for man in men},
        "women": {woman: draw(lists_over(men)) for woman in women},
        "threshold": draw(st.sampled_from([1, 1, 0.5])),
    }


generated = st.fixed_dictionaries(
    {
        "n": st.integers(1, 20),
        "threshold": st.floats(0, 1),
        "disorder": st.floats(0, 50) | st.just(math.inf),
    }
)


@given(generated | own_preferences(), st.integers(0, 2**64))
@example({"n": 1, "threshold": 1}, 0)
@example({"n": 9, "threshold": 0}, 0)
@example({"n": 9, "threshold": 1, "disorder": 0}, 0)
def test_invariants_hold_and_the_backends_agree(parameters, seed):
    model = Partnership(seed=seed, durations=True, **parameters)
    for _ in range(15):
        model.step()
        couples = [agent for agent in model.agents if isinstance(agent, Couple)]
        assert all(x.partner is None or x.partner.partner is x for x in model.people)
        assert all(model.graph.has_edge(c.man.node, c.woman.node) for c in couples)
        assert 2 * len(couples) == sum(x.partner is not None for x in model.people)
        blocking = sum(m.would_pair_with(w) for m in model.men for w in model.women)
        summary = model.result().summary
        assert (summary["blocking_pairs"], summary["nash"]) == (blocking, blocking == 0)
    result = model.result()
    episodes = result.tables["durations"]["episodes"]
    assert result.series["formed"].sum() == episodes.sum() + len(couples)
    assert result.summary["links"] == model.graph.number_of_edges()
    assert result.summary["links_without_episode"] == result.summary["links"] - len(episodes)
    assert_same_result(
        result, sojourn.run("partnership", **result.arguments | {"backend": "numba"})
    )


@pytest.mark.parametrize(
    ("threshold", "n", "accepted"),
    [(0.29, 100, 29), (0.57, 100, 57), (1 / 3, 9, 3), (0.999, 10, 9)],
)
def test_the_threshold_is_not_at_the_mercy_of_rounding(threshold, n, accepted):
    result = sojourn.run("partnership", n=n, threshold=threshold, disorder=0, steps=0)
    assert result.summary["links"] == accepted**2


@pytest.mark.parametrize("disorder", [0.5, math.inf])
def test_lists_follow_the_law_of_geometrically_many_transpositions(disorder):
    orders = list(itertools.permutations(range(3)))
    transposition = np.zeros((6, 6))
    for row, order in enumerate(orders):
        for i, j in itertools.product(range(3), repeat=2):
            swapped = list(order)
            swapped[i], swapped[j] = swapped[j], swapped[i]
            transposition[row, orders.index(tuple(swapped))] += 1 / 9
    law = np.full(6, 1 / 6)
    if disorder < math.inf:
        c = 3 * disorder
        law = np.linalg.inv((1 + c) * np.eye(6) - c * transposition)[0]
    models = (Partnership(n=3, disorder=disorder, seed=s, backend="numba") for s in range(1000))
    seen = Counter(tuple(row) for model in models for row in model._market.man_lists.tolist())
    assert stats.chisquare([seen[order] for order in orders], 3000 * law).pvalue > 0.001


def test_an_attempt_draws_every_pair_alike():
    model = Partnership(men={1: ["x"], 2: [], 3: ["y", "x"]}, women={"x": [], "y": []}, seed=1)
    seen = Counter(model.draw_pair() for _ in range(6000))
    assert len(seen) == 6
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def test_degrees_follow_equations_1_and_2():
    predicted = sojourn.run("partnership", steps=0).theory
    assert predicted == pytest.approx(
        {"links": 250_000, "degree_attractive": 333.4, "degree_unattractive": 166.6}, abs=0.05
    )
    table = runs(20, steps=0)
    for name, value in predicted.items():
        assert_mean(table[name], value)


@pytest.mark.parametrize(("threshold", "willingness"), [(0.2, None), (0.5, 0.103), (0.9, 0.180)])
def test_singles_and_willingness_with_random_lists(threshold, willingness):
    table = runs(threshold=threshold, disorder=40, steps=4000)
    assert_mean(table["singles"], 0.167, known_to=0.0015)
    if willingness:
        assert_mean(table["willingness"], willingness, known_to=0.0005)


@pytest.mark.parametrize(
    ("disorder", "steps", "singles", "known_to"),
    [(0.2, 20_000, 0.175, 0.0005), (0.01, 2000, 0.455, 0.0005), (0.01, 20_000, 0.41, 0.005)],
)
def test_singles_with_little_disorder(disorder, steps, singles, known_to):
    assert_mean(runs(disorder=disorder, steps=steps)["singles"], singles, known_to=known_to)


@pytest.mark.parametrize(("disorder", "nash"), [(0.01, 1), (0.2, 1), (1, 1), (40, 0)])
def test_the_regime_at_a_small_threshold(disorder, nash):
    assert runs(3, threshold=0.1, disorder=disorder, steps=100_000)["nash"].median() == nash


def test_identical_lists_end_with_like_paired_to_like(backend):
    result = sojourn.run(
        "partnership", n=20, threshold=0.6, disorder=0, steps=20_000, seed=1, backend=backend
    )
    assert result.tables["couples"].to_numpy().tolist() == [[i, i] for i in range(1, 13)]
    assert (
        result.summary["singles"] == pytest.approx(result.theory["singles"]) == pytest.approx(0.4)
    )


def test_an_episode_lasts_as_long_as_the_rules_imply():
    # With three people a step is two attempts. Each draws the favourite with chance 1/2, which
    # ends the other man's episode: two attempts on average, so one step.
    def measure(result):
        return {"length": result.tables["durations"]["mean_duration"].sum()}

    table = runs(
        1500, men={"a": ["x"], "b": ["x"]}, women={"x": ["a", "b"]}, durations=True, measure=measure
    )
    assert_mean(table["length"] > 0, 0.5)
    assert_mean(table["length"][table["length"] > 0], 1)


@pytest.mark.parametrize(
    ("threshold", "low", "high"), [(0.2, 0.7, 0.9), (0.5, 0.94, 1.06), (0.9, 0.99, 1.01)]
)
def test_how_near_equation_4_comes(threshold, low, high):
    result = sojourn.run(
        "partnership", threshold=threshold, disorder=40, durations=True, steps=100_000, seed=1
    )
    links = result.tables["durations"].query("rank_sum > 2")
    inputs = {name: result.summary[name] for name in ("singles", "willingness")}
    predicted = theory.expected_duration(links["rank_sum"], n=1000, threshold=threshold, **inputs)
    ratio = np.average(links["mean_duration"] / predicted, weights=links["episodes"])
    assert low < 1 / ratio < high


def test_equations_5_and_6_are_distributions():
    sums = Counter(a + b for a in range(1, 8) for b in range(1, 8))
    expected = [sums[g] / 49 for g in range(20)]
    assert theory.rank_sum_probability(range(20), 7) == pytest.approx(expected)

    inputs = {"n": 1000, "threshold": 0.5, "singles": 0.167, "willingness": 0.103}
    times = np.geomspace(0.1, 1e7, 100_000)
    assert integrate.trapezoid(theory.duration_density(times, **inputs), times) == pytest.approx(
        1, abs=1e-4
    )
    assert theory.expected_duration(2, **inputs) == math.inf


def test_p_counts_links_and_q_weights_them_by_time():
    links = pd.DataFrame({"kind": ["aa", "uu"], "episodes": [3, 1], "mean_duration": [1.0, 5.0]})
    table = duration_distribution(links, np.array([0, 2, 6]))
    widths = table["high"] - table["low"]
    assert (table["P"] * widths).tolist() == [0.5, 0.5]
    assert (table["Q"] * widths).tolist() == [3 / 8, 5 / 8]
    assert (table["Q_uu"] * widths).tolist() == [0, 5 / 8]
    with pytest.raises(sojourn.InputError, match="No couple has parted"):
        duration_distribution(links.iloc[:0])


@pytest.mark.parametrize("n", [129, 300])
def test_the_backends_agree_over_several_blocks_of_attempts(n):
    arguments = {
        "n": n,
        "threshold": 0.9,
        "disorder": 40,
        "durations": True,
        "steps": 40,
        "seed": 1,
    }
    assert_same_result(
        *(sojourn.run("partnership", backend=x, **arguments) for x in ("mesa", "numba"))
    )
