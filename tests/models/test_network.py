"""Epidemics on graphs."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import InputError
from sojourn.agents.network import Neighbour
from sojourn.analysis.trees import infection_tree
from sojourn.files.readers.graphs import read_graph
from sojourn.models import Network
from sojourn.models.structures.network_graphs import identity_graph
from sojourn.specs.disease.course import HEALTH
from sojourn.specs.network import GENERATED

LABELLED = [((0, 1), "a"), ("a", 3), (3, 2.5), (2.5, frozenset({1})), ("b", "c")]


def graph_of(seed=1, **parameters):
    return Network(backend="numba", seed=seed, **parameters).graph


@pytest.mark.parametrize("graph", GENERATED)
@pytest.mark.parametrize("n", [1, 4, 9, 100])
def test_generated_graphs_are_simple_and_follow_the_seed(graph, n):
    model = Network(backend="numba", seed=1, graph=graph, n=n)
    assert list(model.graph) == list(range(n))
    assert len(model._contacts.links.neighbours) == 2 * model.graph.size()
    assert nx.number_of_selfloops(model.graph) == 0
    assert nx.utils.graphs_equal(model.graph, Network(seed=1, graph=graph, n=n).graph)
    if n == 100 and graph != "lattice":
        assert not nx.utils.graphs_equal(model.graph, graph_of(2, graph=graph, n=n))
        fixed = [graph_of(seed, graph=graph, n=n, graph_seed=5) for seed in (1, 2)]
        assert nx.utils.graphs_equal(*fixed)


@pytest.mark.parametrize("n", [5, 6])
def test_every_pair_of_a_random_graph_has_the_same_chance(n):
    seen = Counter(edge for seed in range(200) for edge in graph_of(seed, n=n, degree=2).edges)
    assert len(seen) == math.comb(n, 2)
    assert_mean(np.array(list(seen.values())) / 200, 2 / (n - 1))
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(
    ("ours", "theirs", "measure"),
    [
        (
            {"graph": "small-world", "rewiring": 0.2},
            lambda seed: nx.watts_strogatz_graph(400, 6, 0.2, seed),
            nx.average_clustering,
        ),
        (
            {"graph": "scale-free"},
            lambda seed: nx.barabasi_albert_graph(400, 3, seed, nx.complete_graph(4)),
            lambda graph: np.mean([degree**2 for _, degree in graph.degree]),
        ),
    ],
)
def test_generators_agree_with_networkx(ours, theirs, measure):
    pairs = [(graph_of(seed, n=400, degree=6, **ours), theirs(seed)) for seed in range(20)]
    assert {a.size() - b.size() for a, b in pairs} == {0}
    assert_mean([measure(a) - measure(b) for a, b in pairs], 0)


@pytest.mark.parametrize("dimensions", range(1, 6))
def test_the_lattice_is_a_torus(dimensions):
    torus = nx.grid_graph([3 + (dimensions < 4)] * dimensions, periodic=True)
    expected = nx.convert_node_labels_to_integers(torus, ordering="sorted")
    ours = graph_of(graph="lattice", n=len(torus), dimensions=dimensions)
    assert nx.utils.graphs_equal(ours, expected)


def test_identity_links_fall_off_with_distance():
    n, shape = 3200, {"hierarchies": 1, "group_size": 400, "branching": 2, "homophily": 0.7}
    edges = identity_graph(n, 1, np.random.default_rng(1), **shape)
    group = np.argsort(np.random.default_rng(1).permutation(n)) // 400
    heights = np.bincount([int(group[a] ^ group[b]).bit_length() for a, b in edges])
    weights = np.exp(-0.7 * np.arange(4))
    assert stats.chisquare(heights, n / 2 * weights / weights.sum()).pvalue > 0.001


@pytest.mark.parametrize("graph", GENERATED)
def test_final_sizes_are_the_clusters_of_bond_percolation(graph):
    """With γ = 1 each link is tried once, so the two have the same law on any graph."""
    contacts, chance = read_graph(graph_of(graph=graph, n=400)), 0.5 if graph == "lattice" else 0.2
    rng, clusters = np.random.default_rng(1), []
    for _ in range(300):
        kept = contacts.edges[rng.random(len(contacts.edges)) < chance]
        bonds = sparse.coo_array((np.ones(len(kept)), kept.T), shape=(400, 400))
        cluster = sparse.csgraph.connected_components(bonds, directed=False)[1]
        clusters.append(np.sum(cluster == cluster[rng.integers(400)]))
    course = {"transmission": chance, "recovery": 1}
    runs = sojourn.sweep("network", replicates=300, seed=1, graph=contacts, **course)
    assert stats.ks_2samp(runs["cases"], clusters).pvalue > 0.001


@pytest.mark.parametrize(
    "course",
    [
        {"transmission": 0.25, "recovery": 1},
        {"transmission": 0.05, "recovery": 0.1, "onset": 0.5},
        {"transmission": 0.3, "recovery": 0.4, "initial_immune": 0.5},
    ],
)
def test_a_random_graph_follows_the_theory(course):
    theory = sojourn.run("network", n=3000, steps=0, **course).theory
    sizes = sojourn.sweep("network", replicates=300, seed=1, n=3000, **course)["final_size"]
    assert_mean(sizes > 0.1, theory["major_outbreak"])
    assert_mean(sizes[sizes > 0.1], theory["final_size"], known_to=3 / 3000)  # terms in 1/N


def test_a_certain_infection_moves_one_link_per_step(backend):
    graph = nx.grid_2d_graph(4, 5)
    course = {"transmission": 1, "recovery": 1, "infection_tree": True}
    result = sojourn.run("network", graph=graph, start=(0, 0), backend=backend, **course)
    arrival = nx.shortest_path_length(graph, (0, 0))
    people, tree = result.tables["people"], infection_tree(result)
    assert dict(zip(people["name"], people["first_case"], strict=True)) == arrival
    assert nx.is_arborescence(tree)
    assert all(graph.has_edge(a, b) and arrival[b] == arrival[a] + 1 for a, b in tree.edges)


@pytest.mark.parametrize("transmission", [0.3, 0.7, 1])
def test_each_infectious_neighbour_is_as_likely_a_source(backend, transmission):
    graph = nx.complete_bipartite_graph(3, 900)
    case = {"graph": graph, "start": [0, 1, 2], "transmission": transmission}
    result = sojourn.run("network", steps=1, seed=1, backend=backend, infection_tree=True, **case)
    sources = result.tables["infections"]["source"].value_counts()
    assert sorted(sources.index) == [0, 1, 2]
    assert stats.chisquare(sources).pvalue > 0.001


def test_the_tree_holds_every_case_and_changes_no_run(backend):
    case = {"n": 60, "immunity": False, "sparks": 0.5, "transmission": 0.4, "recovery": 0.7}
    case |= {"seed": 1, "backend": backend, "steps": 60 if backend == "mesa" else 2000}
    result = sojourn.run("network", infection_tree=True, **case)
    assert result.series.equals(sojourn.run("network", **case).series)
    table = result.tables["infections"]
    assert np.bincount(table["step"]).tolist() == result.series["incidence"].tolist()
    assert table["source"].isna().sum() == 1 + result.summary["imported"]
    assert nx.is_branching(infection_tree(result))
    cases = result.tables["people"].set_index("name")["cases"]
    assert cases.to_dict() == table["target"].value_counts().to_dict()


def test_labels_survive_saving_and_their_order_does_not_matter(backend, tmp_path):
    case = {"transmission": 0.6, "recovery": 0, "steps": 40, "seed": 1, "start": (0, 1)}
    case |= {"backend": backend, "infection_tree": True}
    result = sojourn.run("network", graph=LABELLED, **case)
    other = nx.MultiDiGraph([(b, a) for a, b in LABELLED[::-1]] * 2 + [(3, 3)])
    assert_same_result(sojourn.run("network", graph=other, **case), result)
    loaded = sojourn.load(result.save(tmp_path / "run"))
    names = loaded.tables["people"]["name"].tolist()
    assert list(map(repr, names)) == ["(0, 1)", "'a'", "3", "2.5", "frozenset({1})"]
    assert list(infection_tree(loaded).edges) == LABELLED[:4]


def test_sparks_are_the_mean_of_imported_cases(backend):
    case = {"n": 60, "degree": 0, "immunity": False, "recovery": 1, "initial_immune": 0.5}
    result = sojourn.run("network", sparks=1.5, steps=600, seed=1, backend=backend, **case)
    imported = result.series["incidence"][1:]
    assert_mean(imported, 1.5)
    assert_mean((imported - 1.5) ** 2, 1.5)
    assert result.summary["people_reached"] == 30
    spent = sojourn.run("network", n=5, sparks=1, recovery=1, seed=1, backend=backend)
    assert (spent.summary["cases"], spent.steps) == (5, spent.summary["duration"])


def test_the_backends_hand_over_and_conserve_people():
    case = {"onset": 0.5, "waning": 0.2, "turnover": 0.05, "sparks": 1, "infection_tree": True}
    model = Network(n=80, transmission=0.3, recovery=0.4, seed=1, **case)
    for backend in ("numba", "mesa", "numba"):
        model.advance(10)
        model = model.with_backend(backend)
        state = model.state
        for health in (1, 2, 3):
            listed = state.rosters[health, : state.totals[health]]
            assert sorted(listed) == np.flatnonzero(state.health == health).tolist()
    result = model.result()
    assert set(result.series[list(HEALTH)].sum(axis=1)) == {80}
    assert len(result.tables["infections"]) == result.summary["cases"]


def test_the_agents_follow_edits_of_the_graph():
    model = Network(graph=nx.path_graph(5), start=0, transmission=1, recovery=1)
    model.graph.add_edge(0, 4)
    model.people[3].remove()
    model.graph.remove_edge(1, 2)
    model.advance(5)
    assert sorted(model.result().tables["people"]["name"]) == [0, 1, 4]
    with pytest.raises(InputError, match="graph has been edited"):
        model.with_backend("numba")


def test_the_backends_follow_the_same_law():
    assert sojourn.crosscheck("network", seed=1)


class Infectious(Neighbour):
    def transmission_from(self, other):
        return 1.1 * super().transmission_from(other)


class OneWay(Neighbour):
    def contacts(self):
        return (other for other in super().contacts() if other.number < self.number)


class CountsOneContact(Neighbour):
    def infectious_contacts(self):
        return super().infectious_contacts()[:1]


class Hasty(Neighbour):
    def step(self):
        super().step()
        self.advance()


class Unsparked(Neighbour):
    def catches_infection(self):
        self.sparked = False
        return super().catches_infection()


@pytest.mark.parametrize(
    ("rule", "case"),
    [
        (Infectious, {"graph": "lattice", "n": 1600, "initial_infected": 240, "steps": 3}),
        (OneWay, {}),
        (CountsOneContact, {"initial_infected": 25, "steps": 2}),
        (Hasty, {"transmission": 0.8}),
        (Unsparked, {"sparks": 0.5}),
    ],
)
def test_the_cross_check_catches_a_wrong_rule(rule, case):
    wrong = type("Wrong", (Network,), {"neighbour_class": rule})
    case = {"graph": "small-world", "n": 64, "steps": 8, **case}
    plain = {"immunity": True, "waning": 0, "turnover": 0, "initial_immune": 0, "onset": None}
    how = {"cases": 1, "replicates": 50, "seed": 1, **plain, **case}
    assert sojourn.crosscheck("network", **how)
    assert not sojourn.crosscheck(wrong, **how)


def test_the_forest_fire_is_a_set_of_defaults():
    for dimensions in (3, 5):
        fire = Network(backend="numba", preset="forest-fire", dimensions=dimensions).parameters
        assert (fire.graph, fire.n, fire.transmission, fire.recovery) == ("lattice", 32_768, 1, 1)
    result = sojourn.run("network", preset="forest-fire", n=512, seed=1)
    assert result.steps == 250_000
    assert abs(result.summary["imported"] - 500) < 3.3 * 500**0.5


def test_a_large_graph_needs_no_networkx_and_is_built_once(monkeypatch):
    monkeypatch.setattr(nx, "Graph", None)
    case = {"backend": "numba", "n": 600_000, "degree": 1, "graph_seed": 1}
    first, second = Network(seed=1, **case), Network(seed=2, **case)
    first.advance(50)
    assert first._contacts is second._contacts
    assert first.result().summary["cases"] == np.count_nonzero(
        first.with_backend("numba").state.cases
    )
    assert np.count_nonzero(second.state.health) == 1


def test_an_edge_list_from_the_command_line(command, write, tmp_path):
    edges = write("edges.csv", "from,to\n007,NA\nNA,x\ny,z")
    flags = ("--graph", edges, "--start", "007", "--transmission", 1, "--out", "run")
    assert command("run", "network", *flags)[0] == 0
    assert sojourn.load(tmp_path / "run").tables["people"]["name"].tolist() == ["007", "NA", "x"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"graph": "smallworld"}, "neither a file nor one of"),
        ({"graph": "lattice", "n": 999, "dimensions": 3}, "729 and 1000"),
        ({"graph": "scale-free", "degree": 3}, "even number"),
        ({"n": 5, "degree": 5}, "more than the 4 others"),
        ({"graph": "identity", "n": 40, "group_size": 2, "homophily": 99}, "too few others"),
        ({"graph": LABELLED, "n": 5}, "n has no effect"),
        ({"graph": LABELLED, "start": "d"}, "not a node"),
        ({"graph": LABELLED, "affiliations": {1: 2}}, "Give one"),
        ({"graph": (["a"], np.array([[0, 1]]))}, "does not list"),
        ({"n": 9, "start": [1, 1]}, "each node once"),
        ({"n": 9, "initial_infected": 10}, "more than the 9 people"),
        ({"transmission": 2}, "from 0 to 1"),
        ({"n": 10**9, "degree": 1000}, "GB of memory"),
    ],
)
def test_bad_input(case, message):
    with pytest.raises(InputError, match=message):
        sojourn.run("network", **case)


@pytest.mark.parametrize("start", [np.array([3, 4]), {3, 4}, range(3, 5), "3, 4"])
def test_first_cases_in_any_container(start):
    result = sojourn.run("network", n=20, start=start, transmission=0, seed=1)
    assert result.tables["people"]["name"].tolist() == [3, 4]


def test_a_name_with_a_comma_is_one_first_case():
    links = [("Lee, Ann", "Lee"), ("Lee", "Ann")]
    result = sojourn.run("network", graph=links, start="Lee, Ann", transmission=0, seed=1)
    assert result.tables["people"]["name"].tolist() == ["Lee, Ann"]
