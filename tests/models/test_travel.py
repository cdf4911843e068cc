"""The travel model: where people go, the responses, the trees, and its known sizes."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn.analysis.trees import infection_tree
from sojourn.analysis.waves import count_waves
from sojourn.models import Travel
from sojourn.specs.cases.travel import GEOGRAPHY_CASES, RESPONSE_CASES
from sojourn.specs.disease.course import COURSES, HEALTH

# Nobody is infected or recovers, so the first cases are markers that show where people go.
INERT = {"transmission": 0, "recovery": 0}
SMALL = {"depth": 2, "context_size": 15, "travel_probability": 0.05, "transmission": 0.6}
LOLLIPOP = nx.lollipop_graph(4, 3)


def distances_from(start, world):
    if "depth" in world:
        return np.array([sum(x // 3**h != start // 3**h for h in range(3)) for x in range(27)])
    graph = nx.grid_2d_graph(4, 4, periodic=True) if "side" in world else LOLLIPOP
    nodes = sorted(graph)
    return np.array([nx.shortest_path_length(graph, nodes[start], node) for node in nodes])


def assert_counts(found, chances):
    assert not found[chances == 0].any()
    expected = chances[chances > 0] * found.sum()
    assert stats.chisquare(found[chances > 0], expected).pvalue > 1e-4


@pytest.mark.parametrize("weighting", ["distance", "destination"])
@pytest.mark.parametrize(
    "world",
    [{"branching": 3, "depth": 3}, {"geography": "lattice", "side": 4}, {"geography": LOLLIPOP}],
    ids=["hierarchy", "lattice", "graph"],
)
@pytest.mark.parametrize(
    ("backend", "size", "runs"), [("mesa", 100, 4), ("numba", 4, 250), ("numba", 10**7, 1)]
)
def test_trips_have_the_stated_distribution(world, weighting, backend, size, runs):
    start, leaving = 5, 0.6
    distance = distances_from(start, world)
    weights = np.exp(-distance / 1.5) * (distance > 0)
    if weighting == "distance":
        weights /= np.bincount(distance)[distance]
    chances = np.where(distance, leaving * weights / weights.sum(), 1 - leaving)
    rules = {"weighting": weighting, "travel_range": 1.5, "travel_probability": leaving, **INERT}
    people = {"context_size": size, "initial_infected": size, "start": start}
    found = 0
    for seed in range(runs):
        model = Travel(backend=backend, seed=seed, **world, **rules, **people)
        model.advance(1)
        found += model.state.counts[:, 2]
        assert model.state.left_first[0] == size - model.state.counts[start, 2]
    assert_counts(found, chances)


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        ({}, [0.5, 0.4, 0.1]),
        ({"travel_reduction": 0.5}, [0.75, 0.2, 0.05]),
        ({"max_distance": 5}, [0.6, 0.4, 0]),
        ({"quarantine": 0.25}, [0.625, 0.3, 0.075]),
        ({"close_contexts": True}, [1, 0, 0]),
    ],
)
def test_own_trips_and_what_each_response_does_to_them(backend, response, expected):
    places = pd.DataFrame({"name": list("abc"), "pop": [2000, 10, 0], "x": [0, 5, 6], "y": 0})
    flows = [("a", "a", 999), ("a", "b", 800), ("a", "c", 200), ("b", "a", 10)]
    own = {"places": places, "flows": flows, "flows_are": "trips", "initial_infected": 2000}
    model = Travel(backend=backend, seed=1, **own, **INERT, **response)
    model.advance(1)
    found = model.state.counts[:, [2, 4]].sum(axis=1)
    if "close_contexts" in response:
        assert model.state.counts.sum(axis=1).tolist() == [2000, 10, 0]
    else:
        assert_counts(found, np.array(expected))


@pytest.mark.parametrize("kept", [1, 0.4])
def test_commuters_are_infected_by_the_formula(backend, kept):
    scale = 10**8 if backend == "numba" else 1000
    sizes, flows = np.array([3, 2, 1]) * scale, np.array([[9, 6, 0], [2, 5, 0], [0, 8, 1]]) / 10
    names = list("abc")
    own = {
        "places": dict(zip(names, sizes, strict=True)),
        "flows": pd.DataFrame(flows * scale, names, names),
    }
    given = {"away_share": 0.9, "transmission": 1.5, "travel_reduction": 1 - kept, "steps": 1}
    result = sojourn.run("travel", initial_infected=scale, backend=backend, seed=1, **own, **given)
    mixing = kept * 0.9 * flows * (1 - np.eye(3)) * scale / sizes[:, np.newaxis]
    mixing += np.diag(1 - mixing.sum(axis=1))
    first = np.array([scale, 0, 0])
    chance = 1 - np.exp(-1.5 * mixing @ ((first @ mixing) / (sizes @ mixing)))
    law = stats.binom(sizes - first, chance)
    assert (np.abs(result.tables["contexts"]["cases"] - first - law.mean()) < 4 * law.std()).all()


@given(
    st.sampled_from(GEOGRAPHY_CASES),
    st.sampled_from(COURSES),
    st.sampled_from(RESPONSE_CASES),
    st.integers(0, 1000),
)
def test_people_are_conserved_at_every_step_and_change_of_backend(world, course, response, seed):
    model = Travel(seed=seed, transmission=1, initial_infected=3, **world, **course, **response)
    population = model.parameters.population
    for step in range(9):
        if step % 3 == 2:
            model = model.with_backend("numba" if model.backend == "mesa" else "mesa")
        model.step()
        assert model.state.counts.min() >= 0
        assert model.state.counts.sum() == population
        assert model.result().series[list(HEALTH)].iloc[-1].tolist() == list(model.health_totals())
    result = model.result()
    assert result.tables["contexts"]["cases"].sum() == result.series["incidence"].sum()
    assert result.summary["contexts_reached"] == (result.tables["contexts"]["cases"] > 0).sum()


@pytest.mark.parametrize("trigger", [{"response_step": 12}, {"response_cases": 30}])
@pytest.mark.parametrize(
    "measure",
    [{"travel_reduction": 0.8}, {"max_distance": 0}, {"close_contexts": True}, {"quarantine": 0.7}],
    ids=str,
)
def test_a_run_is_unchanged_until_its_response_begins(backend, trigger, measure):
    given = {**SMALL, "initial_infected": 4, "seed": 1, "steps": 40, "backend": backend}
    usual, changed = (sojourn.run("travel", **given, **x) for x in ({}, trigger | measure))
    due = trigger.get("response_step") or (usual.series["incidence"].cumsum() >= 30).idxmax()
    assert changed.summary["response_began"] == due
    assert math.isnan(usual.summary["response_began"])
    assert changed.series.loc[:due].equals(usual.series.loc[:due])
    assert not changed.series.equals(usual.series)


def test_total_measures_contain_an_epidemic(backend):
    def summary(**measure):
        given = {**SMALL, "initial_infected": 5, "onset": 0.5, "seed": 1, "steps": 30}
        return sojourn.run("travel", backend=backend, **given, **measure).summary

    assert summary()["contexts_reached"] > 4
    assert summary(quarantine=1)["cases"] == 5
    assert summary(travel_reduction=1)["contexts_reached"] == 1
    assert summary(close_contexts=True)["left_first_context"] == 0
    assert summary(max_distance=1)["contexts_reached"] <= 4


@pytest.mark.parametrize("onset", [None, 0.2])
def test_p0_is_the_count_of_those_who_leave(onset):
    given = {"depth": 3, "context_size": 2000, "travel_probability": 2e-4, "initial_infected": 20}
    given |= {"travel_range": math.inf, "weighting": "destination", "onset": onset}
    left = sojourn.sweep("travel", replicates=200, seed=1, **given)["left_first_context"]
    predicted = sojourn.run("travel", steps=0, **given).theory["left_first_context"]
    assert predicted == pytest.approx(0.4 * 0.941 * (15 if onset else 10), rel=1e-3)
    # The formula leaves out people who come in, a share P of the context per step.
    assert_mean(left, predicted, known_to=0.02 * predicted)


@pytest.mark.parametrize(
    ("given", "mean", "error", "middle"),
    [
        ({}, 0.284, 0.003, 0.47),
        ({"weighting": "destination", "travel_range": 0.35}, 0.345, 0.003, 0.37),
        ({"weighting": "destination", "travel_range": 2}, 0.605, 0.008, 0),
        ({"geography": "lattice", "travel_range": 0.5}, 0.576, 0.007, 0),
    ],
)
def test_sizes_are_those_of_a_separate_simulation(given, mean, error, middle):
    size = sojourn.sweep("travel", replicates=200, seed=1, **given)["final_size"]
    assert_mean(size, mean, known_to=error)
    assert_mean(size.between(0.1, 0.7), middle, known_to=0.02)


def test_peaks_are_the_waves_of_the_unthinned_series():
    results = [sojourn.run("travel", initial_infected=5, seed=seed) for seed in range(15)]
    peaks = [result.summary["peaks"] for result in results]
    assert peaks == [count_waves(result.series["incidence"]) for result in results]
    assert max(peaks) > 1
    thin = sojourn.run("travel", initial_infected=5, seed=int(np.argmax(peaks)), every=500)
    assert thin.summary["peaks"] == max(peaks)


@pytest.mark.parametrize("world", GEOGRAPHY_CASES)
def test_the_tree_between_contexts(backend, world):
    given = {**world, "transmission": 1.5, "onset": 0.5, "initial_infected": 3, "seed": 1}
    result = sojourn.run("travel", infection_tree=True, backend=backend, **given)
    tree = infection_tree(result, between="contexts")
    first_cases = result.tables["contexts"].set_index("name")["first_case"].dropna()
    assert nx.is_arborescence(tree)
    assert dict(tree.nodes(data="step")) == first_cases.to_dict()
    assert len(tree) > 1
    assert all(first_cases[source] < first_cases[target] for source, target in tree.edges)
    assert result.series.equals(sojourn.run("travel", backend=backend, **given).series)
    if backend == "mesa":
        people = infection_tree(result)
        assert nx.is_branching(people)
        assert people.number_of_edges() == result.summary["cases"] - 3


@pytest.mark.parametrize(
    ("flows_are", "onset"), [("trips", None), ("trips", 0.4), ("commuters", 1)]
)
def test_both_backends_blame_the_same_sources(flows_are, onset):
    flows = [("a", "b", 3), ("b", "a", 3), ("a", "c", 0.3), ("b", "c", 2), ("c", "b", 2)]
    given = {"places": dict.fromkeys("abc", 8), "flows": flows, "flows_are": flows_are}
    given |= {"transmission": 1, "initial_infected": 4, "onset": onset, "infection_tree": True}

    def source(result):
        return {"from_a": result.tables["introductions"].eq("a")["source"].sum()}

    grid = {"backend": ["mesa", "numba"]}
    runs = sojourn.sweep("travel", grid, replicates=100, seed=1, steps=8, measure=source, **given)
    table = pd.crosstab(runs["backend"], runs["from_a"] == 2)
    assert table.min().min() > 10
    assert stats.fisher_exact(table).pvalue > 0.001


def test_travellers_follow_the_graph_as_it_is_edited():
    rules = {"travel_probability": 1, "context_size": 20, "initial_infected": 20, **INERT}
    model = Travel(geography=nx.path_graph("abc"), seed=1, **rules)
    model.step()
    model.graph.remove_edge("a", "b")
    stranded = set(model.contexts["a"].people)
    model.advance(3)
    assert model.contexts["a"].people == stranded
    assert all(person in person.context.people for person in model.people)
    with pytest.raises(sojourn.InputError, match="edited"):
        model.with_backend("numba")


def test_the_order_of_a_graph_does_not_matter(backend):
    edges = [((0, 1), "x"), ("x", 7), (7, (0, 1)), (7, 2.5)]
    given = {"context_size": 9, "travel_probability": 0.2, "transmission": 1, "start": (0, 1)}
    first, second = (
        sojourn.run("travel", geography=nx.Graph(x), seed=1, backend=backend, **given)
        for x in (edges, edges[::-1])
    )
    assert_same_result(first, second)
    assert set(first.tables["contexts"]["name"]) == {(0, 1), "x", 7, 2.5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"geography": "latice"}, "Did you mean 'lattice'"),
        ({"places": {"a": 1}}, "flows is not given"),
        ({"start": 256}, "start=256 is not a context"),
        ({"initial_infected": 101}, "more than the 100 people"),
        ({"depth": 20}, "make it smaller"),
        ({"depth": 12}, "memory"),
        ({"travel_range": 0}, "above 0"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(sojourn.InputError, match=message):
        Travel(**given)


@pytest.mark.parametrize("size", [3, 40])
def test_the_number_who_leave_is_binomial_however_they_are_drawn(size):
    given = {"depth": 1, "context_size": size, "initial_infected": size, "travel_probability": 0.3}
    runs = sojourn.sweep("travel", replicates=1500, seed=1, steps=1, **given, **INERT)
    law, left = stats.binom(size, 0.3), runs["left_first_context"]
    assert_mean(left, law.mean())
    assert_mean((left - law.mean()) ** 2, law.var())


@pytest.mark.parametrize("size", [200, 5000])
def test_many_contexts_follow_the_course_of_one(size):
    # The kernel steps many contexts side by side, and a single one by plain draws.
    course = {"transmission": 2, "recovery": 0.1, "onset": 0.3, "waning": 0.1, "turnover": 0.02}
    course |= {"quarantine": 0.2, "travel_probability": 0, "context_size": size}
    course |= {"initial_infected": 10}
    ends = []
    for depth, runs in ((0, 256), (4, 1)):
        models = [Travel(depth=depth, backend="numba", seed=x, **course) for x in range(runs)]
        for model in models:
            model.state.counts[:] = model.state.counts[0]
            model.advance(12)
        ends.append(np.concatenate([model.state.counts for model in models]))
    assert (stats.ttest_ind(*ends).pvalue > 1e-3).all()
