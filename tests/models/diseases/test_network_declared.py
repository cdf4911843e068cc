"""Declared diseases, substeps and changes on graphs and records, against exact laws and theory."""

import math
import pickle
from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn import Change, Disease, InputError, Move, Transition
from sojourn.agents.network import Neighbour
from sojourn.analysis.trees import infection_tree
from sojourn.models import Network
from sojourn.specs.disease.table import compartments

SEIRS = Disease(
    ["susceptible", "exposed", "infectious", "recovered"],
    [
        Transition("susceptible", "exposed", "transmission", by="infectious"),
        Transition("exposed", "infectious", "onset"),
        Transition("infectious", "recovered", "recovery"),
        Transition("recovered", "susceptible", "waning"),
    ],
    {"transmission": 0.3, "onset": 0.5, "recovery": 0.2, "waning": 0.05},
)
# Competing infections and exits, a weight, stages, infections by one's own state and by the first
# one, and deaths.
TANGLE = Disease(
    ["s", "a", "b", "d"],
    [
        Transition("s", "a", 0.7, by={"a": 1, "b": 0.3}),
        Transition("s", "b", 0.12, by="a"),
        Transition("s", "d", 0.2),
        Transition("a", "b", 0.25),
        Transition("a", "d", 0.2),
        Transition("a", "s", 0.1, by="s", case=False),
        Transition("b", "s", 0.6, by="b", case=False),
    ],
    stages={"a": 2},
    dead=["d"],
)
PLACES, TURNOVER, SPARKS = ["s", "a", "b", "d", "a2"], 0.1, 0.15
CAUSES = {"s": {"a": {"a": 0.7, "b": 0.21}, "b": {"a": 0.12}}, "b": {"s": {"b": 0.6}}}
CAUSES["a"] = CAUSES["a2"] = {"s": {"s": 0.1}}
EXITS = {"s": {"d": 0.2}, "a": {"a2": 0.9}, "a2": {"b": 0.5, "d": 0.4}}
# Each kind of contact: its keywords, and by substep how many chances each pair has.
PATH, HEAVY = {(0, 1): 1, (1, 2): 1}, {(0, 1): 2.5, (1, 2): 0.4, (0, 2): 1}
MOMENTS = [(0, 0, 1), (0, 1, 0), (0, 0, 2), (5, 1, 2), (15, 0, 1)]
CONTACTS = {
    "graph": ({"graph": list(PATH)}, [PATH] * 2),
    "substeps": ({"graph": list(PATH), "substeps": 2}, [PATH] * 4),
    "weights": ({"graph": [(*x, w) for x, w in HEAVY.items()], "weight": "w"}, [HEAVY] * 2),
    "moments": (
        {"encounters": MOMENTS, "interval": 10, "substeps": 2},
        [{(0, 1): 2, (0, 2): 1}, {(1, 2): 1}, {}, {(0, 1): 1}],
    ),
    "spells": (
        {"encounters": [(0, 7, 0, 1), (2, 5, 1, 2), (3, 3, 0, 2)], "interval": 10, "substeps": 2},
        [{(0, 1): 1, (1, 2): 1, (0, 2): 1}, {(0, 1): 1}] * 2,
    ),
}


def fates(people, i, links, parts, link_parts, sparked):
    """TANGLE's rules for person i, written out."""
    hazards = {
        target: -sum(
            links.get((min(i, j), max(i, j)), 0) * math.log1p(-by.get(x[0], 0) / link_parts)
            for j, x in enumerate(people)
        )
        for target, by in CAUSES.get(people[i], {}).items()
    }
    total, exits = sum(hazards.values()), EXITS.get(people[i], {})
    chances = [(x, -math.expm1(-total) * h / total) for x, h in hazards.items() if h]
    chances += [(x, math.exp(-total) * rate / parts) for x, rate in exits.items()]
    chances.append((people[i], 1 - sum(chance for _, chance in chances)))
    fate = np.zeros(len(PLACES))
    for state, chance in [("a", 1)] if i in sparked else chances:
        replaced = TURNOVER / parts * (state != "d")
        fate[PLACES.index(state)] += chance * (1 - replaced)
        fate[0] += chance * replaced
    return fate


def exact_law(kind):
    """Of everyone's compartment after two steps."""
    keywords, substeps = CONTACTS[kind]
    parts, law = keywords.get("substeps", 1), np.zeros((5, 5, 5))
    law[1, 0, 0], sparks = 1, stats.poisson(SPARKS / parts).pmf(range(4))
    for links in substeps:
        before, law = law, 0 * law
        for places in zip(*before.nonzero(), strict=True):
            people = [PLACES[x] for x in places]
            open_to = [i for i in range(3) if people[i] == "s"]
            for count in range(len(open_to) + 1):
                chance = sparks[count] if count < len(open_to) else 1 - sparks[:count].sum()
                chance *= before[places] / math.comb(len(open_to), count)
                for sparked in combinations(open_to, count):
                    rules = links, parts, 1 if kind == "moments" else parts, sparked
                    each = [fates(people, i, *rules) for i in range(3)]
                    law += chance * np.einsum("i,j,k", *each)
    return law.ravel()


@pytest.mark.parametrize("kind", CONTACTS)
def test_three_people_follow_their_exact_law(backend, kind):
    case = {"disease": TANGLE, "turnover": TURNOVER, "sparks": SPARKS, "start": 0}
    model = Network(**case, **CONTACTS[kind][0], backend=backend, seed=1)
    runs, found = 10_000 if backend == "numba" else 600, np.zeros((5, 5, 5))
    stream, rows = model.rng.bit_generator.state["state"]["state"], np.empty((2, 10))
    state = model.state
    start = [(array, array.copy()) for array in (state.health, state.totals, state.rosters)]
    for _ in range(runs):  # the rules alone, since a whole model takes longer to make than to run
        if backend == "numba":
            for array, values in start:
                array[:] = values
            model.run_kernel(stream, rows)
        else:
            for person, health in zip(model.people.values(), "ass", strict=True):
                person.become(health)
            model.store_agents()
            for model._recorder.step in range(2):
                model.step_agents()
            model.store_agents()
        found[tuple(state.health)] += 1
    expected, found = exact_law(kind) * runs, found.ravel()
    assert not found[expected == 0].any()
    cells = np.where(expected >= 5, np.arange(125), expected.argmin())
    seen, expected = np.bincount(cells, found), np.bincount(cells, expected)
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.parametrize("substeps", [1, 3])
def test_seirs_declared_is_seirs_by_parameters(backend, substeps):
    case = {"n": 60, "initial_infected": 9, "turnover": 0.02, "substeps": substeps, "seed": 1}
    case |= {"backend": backend, "steps": 15, "sparks": 0.5, "infection_tree": True}
    declared = sojourn.run("network", disease=SEIRS, **case)
    built_in = sojourn.run("network", **SEIRS.parameters, **case)
    pd.testing.assert_frame_equal(declared.series[built_in.series.columns], built_in.series)
    assert built_in.summary.items() <= declared.summary.items()
    assert declared.tables["infections"].equals(built_in.tables["infections"])


SIR = [Transition("s", "i", 0.05, by="i"), Transition("i", "r", 0.1)]
# The first cases are all of the stronger kind, and later ones mostly of the weaker.
BRANCHED = [Transition("s", "e", 0.2, by={"i": 1, "a": 0.2}), Transition("a", "r", 0.2)]
BRANCHED += [Transition("e", "i", 0.1), Transition("e", "a", 0.3), Transition("i", "r", 0.2)]


@pytest.mark.parametrize(
    "case",
    [
        {"disease": Disease(list("sir"), SIR)},
        {"disease": Disease(list("seiar"), BRANCHED, stages={"i": 3}), "substeps": 2},
        {"transmission": 1.2, "recovery": 2, "substeps": 3},
    ],
)
def test_the_random_graph_gives_bond_percolation(case):
    theory = sojourn.run("network", n=3000, steps=0, **case).theory
    sizes = sojourn.sweep("network", replicates=200, seed=1, n=3000, **case)["final_size"]
    assert_mean(sizes > 0.1, theory["major_outbreak"])
    assert_mean(sizes[sizes > 0.1], theory["final_size"], known_to=3 / 3000)  # terms in 1/N


def test_theory_is_given_only_where_percolation_holds():
    def theory(**case):
        return sojourn.run("network", n=100, steps=0, **case).theory

    assert theory(disease=Disease(list("sir"), SIR)) == theory()
    assert theory()["r0"] == pytest.approx(8 * 0.05 / (0.05 + 0.1 - 0.005))
    assert not any(theory(disease=name) for name in ("rumour", "bass", "two-strains"))
    assert not theory(disease=SEIRS)


def test_the_threshold_of_a_declared_disease_is_where_r0_is_1():
    case = {"waning": 0, "recovery": 1, "onset": 1, "n": 2000, "graph_seed": 1, "seed": 1}
    found = sojourn.threshold("network", "transmission", (0.05, 0.3), disease=SEIRS, **case)
    assert found.theory["threshold"] == pytest.approx(1 / 8, rel=1e-3)
    # The critical window of a random graph is N^(−1/3) wide.
    assert found.summary["threshold"] == pytest.approx(1 / 8, rel=2 * 2000 ** (-1 / 3))


@pytest.mark.parametrize("kind", ["graph", "weight", "encounters"])
def test_routes_and_sources_are_drawn_by_their_hazards(backend, kind):
    """1500 people each meet one of kind a and two of kind b."""
    routes = [Transition("s", "x", 0.8, by={"a": 1, "b": 0.125}), Transition("s", "y", 0.4, by="b")]
    links = [(hub, person) for hub in range(3) for person in range(3, 1503)]
    contacts = {
        "graph": {"graph": links},
        "weight": {"graph": [(a, b, [1, 0.5, 1.5][a]) for a, b in links], "weight": "w"},
        "encounters": {"encounters": [(0, *link) for link in links]},
    }[kind]
    case = {"disease": Disease(list("sabxy"), routes), "start": [0, 1, 2], **contacts}
    case |= {"changes": [Move("a", "b", share=1, where=[1, 2])], "backend": backend, "seed": 1}
    model = Network(infection_tree=True, **case)
    model.step()
    assert model.result().series.equals(sojourn.run("network", steps=1, **case).series)
    table = model.result().tables["infections"].dropna()
    found = Counter(zip(table["source"], model.state.health[table["target"]], strict=True))
    weights = [0.5, 1.5] if kind == "weight" else [1, 1]
    hazards = {(0, 3): -math.log(0.2)}
    for hub, (state, escape) in product((1, 2), ((3, 0.9), (4, 0.6))):
        hazards[hub, state] = -weights[hub - 1] * math.log(escape)
    total = sum(hazards.values())
    expected = [*(-math.expm1(-total) * x / total for x in hazards.values()), math.exp(-total)]
    seen = [*(found[x] for x in hazards), 1500 - len(table)]
    assert stats.chisquare(seen, 1500 * np.array(expected)).pvalue > 1e-3


FLU = {"disease": "vaccination", "n": 80, "initial_infected": 6, "vaccination": 0.03, "seed": 1}
FLU |= {"transmission": 0.15, "severity": 0.5, "sparks": 0.3, "turnover": 0.01, "substeps": 2}


def test_a_run_survives_cuts_checkpoints_pickles_and_replay(backend, tmp_path):
    case = FLU | {"backend": backend, "detailed": True, "infection_tree": True}
    whole, cut = Network(**case), Network(**case)
    whole.advance(8)
    for _ in range(4):
        cut.step()
    for twin in (sojourn.restore(cut.save(tmp_path / "half")), pickle.loads(pickle.dumps(cut))):
        twin.advance(4)
        assert_same_result(twin.result(), whole.result())
    assert sojourn.replay(whole.result().save(tmp_path / "result"))
    other = whole.with_backend("numba" if backend == "mesa" else "mesa")
    assert other.observe() == whole.observe()
    other.advance(4)
    result = other.result()
    assert result.tables["detailed"].drop(columns="group").set_index("step").equals(result.series)
    assert result.summary["cases"] == result.summary["total_exposed"] + 6
    assert len(infection_tree(result)) == result.summary["cases"]


def test_the_tree_has_room_for_many_substeps():
    case = {"n": 300, "immunity": False, "transmission": 30, "recovery": 40, "substeps": 100}
    case |= {"initial_infected": 30, "steps": 3, "seed": 1, "detailed": True}
    result = sojourn.run("network", infection_tree=True, **case)
    assert result.series.equals(sojourn.run("network", **case).series)
    steps = result.tables["infections"]["step"]
    assert np.bincount(steps).tolist() == result.series["incidence"].tolist()
    assert result.series["incidence"][1] > 300 + 4096


def test_a_run_freezes_when_no_link_can_transmit(backend):
    graph = nx.path_graph(4)
    graph.add_nodes_from([4, 5])
    case = {"disease": "rumour", "graph": graph, "start": [0, 4], "backend": backend, "seed": 1}
    result = sojourn.run("network", **case)
    assert result.summary["final_spreader"] == 1
    assert (
        result.frozen_at
        == result.steps
        == result.series["spreader"].diff().to_numpy().nonzero()[0][-1]
    )


def test_the_agents_go_on_along_a_new_link():
    model = Network(disease="rumour", graph=nx.empty_graph(2), start=0, telling=1)
    assert model.frozen_at == 0
    model.graph.add_edge(0, 1)
    model.advance(1)
    assert model.observe()["spreader"] == 2


@pytest.mark.parametrize("start", [0, 2])
def test_moves_take_the_nodes_that_they_name(backend, start):
    moves = [
        Move("susceptible", "vaccinated", share=0.5, start=start, where=[(0, 0), (0, 1)]),
        Move("susceptible", "exposed", count=9, start=start, where=(2, 2)),
        Move("susceptible", "hospital", count=3, start=start + 1),
    ]
    case = {"disease": "vaccination", "graph": nx.grid_2d_graph(3, 3), "initial_infected": 0}
    case |= {"transmission": 0, "infection_tree": True, "backend": backend, "seed": 1}
    result = sojourn.run("network", changes=moves, **case)
    assert result.tables["changes"]["moved"].tolist() == [1, 1, 3]
    assert result.tables["people"]["name"][0] == (2, 2)
    assert result.summary["total_vaccinated"] == result.summary["total_exposed"] == 1
    assert result.summary["cases"] == len(result.tables["infections"]) == 4


@pytest.mark.parametrize("case", [{"n": 200, "waning": 0.1, "seed": 1}, FLU])
def test_a_schedule_gives_the_run_that_changes_by_hand_give(case):
    rng = np.random.default_rng(1)
    values = {"transmission": rng.random(30) / 4, "sparks": rng.integers(3, size=30) / 2}
    schedule = pd.DataFrame({"step": range(30), **values})
    scheduled = sojourn.run("network", changes=schedule, steps=30, **case)
    model = Network(backend="numba", **case)
    for row in pd.DataFrame(values).to_dict("records"):
        model.change(**row)
        model.step()
    assert model.result().series.equals(scheduled.series)
    assert scheduled.summary["imported"] > 0


def test_sparks_that_begin_later_thaw_a_run(backend):
    case = {"n": 30, "initial_infected": 0, "backend": backend, "seed": 1, "steps": 9}
    result = sojourn.run("network", changes=[Change(start=5, stop=6, sparks=1000)], **case)
    assert result.series["incidence"].tolist() == [0] * 6 + [30] + [0] * 3


@st.composite
def studies(draw):
    """A random disease, on random contacts, with a change and a move."""
    states, rates = "sabc", st.sampled_from([0.1, 0.2, 0.3])
    causes = st.dictionaries(st.sampled_from(states), st.sampled_from([0.4, 1]), max_size=2)
    transitions = [Transition("s", "a", "force", by="a")]
    pairs = st.sampled_from([x for x in product(states, repeat=2) if x[0] != x[1]])
    for source, target in draw(st.lists(pairs, min_size=3, max_size=6, unique=True)):
        by = draw(causes) or None
        transitions.append(Transition(source, target, draw(rates), by, draw(st.booleans())))
    staged = {x.source: draw(st.integers(1, 3)) for x in transitions if not x.by}
    rng = np.random.default_rng(draw(st.integers(0, 9)))
    ring = [(x, (x + step) % 12) for x in range(12) for step in (1, 3)]
    contacts = [
        {"n": 12, "degree": 3},
        {"graph": [(*x, 3 * rng.random()) for x in ring], "weight": "w"},
        {"encounters": [(rng.integers(4), *x) for x in 2 * ring], "shuffle_times": True},
    ]
    changes = [
        Change(start=draw(st.sampled_from([1, "cases >= 5"])), lasting=2, force=0.9, sparks=0.5),
        Move(*draw(pairs), share=0.5, start=draw(st.integers(0, 3))),
    ]
    return draw(st.sampled_from(contacts)) | {
        "disease": Disease(list(states), transitions, {"force": 0.2}, staged),
        "changes": changes,
        "substeps": 3 if 3 in staged.values() else 2,
        "turnover": draw(st.sampled_from([0, 0.1])),
        "initial_infected": 3,
    }


@settings(max_examples=20, deadline=None, derandomize=True)
@given(studies())
def test_the_kernel_keeps_its_rosters_and_books_for_any_disease(study):
    model = Network(backend="numba", seed=1, infection_tree=True, **study)
    model.advance(8)
    state, result, disease = model.state, model.result(), study["disease"]
    for place, (name, _) in enumerate(compartments(disease)):
        people = np.flatnonzero(state.health == place).tolist()
        assert state.totals[place] == len(people)
        if any(name in x.by for x in disease.transitions):
            assert sorted(state.rosters[place, : len(people)]) == people
    assert result.summary["cases"] == state.cases.sum() == len(result.tables["infections"])
    assert result.series.equals(sojourn.run("network", seed=1, steps=8, **study).series)


@settings(max_examples=4, deadline=None, derandomize=True, phases=[Phase.generate])
@given(studies())
def test_the_backends_follow_the_same_law_for_any_disease(study):
    check = sojourn.crosscheck("network", cases=1, replicates=40, steps=4, seed=1, **study)
    assert check, check


class OneExitAfterAnother(Neighbour):
    def step(self):
        if self.health == "s":
            super().step()
        for route in self.prospects().exits:
            if not self.pending_route and self.happens(route.chance):
                self.take_route(route)


class IgnoresWeightsOfStates(Neighbour):
    def transmission_from(self, other):
        return max(self.prospects().infections[0].by.values())


class ChangesLate(Neighbour):
    def transmission_from(self, other):
        return 0 if self.model.present_step == 2 else super().transmission_from(other)


@pytest.mark.parametrize("rule", [OneExitAfterAnother, IgnoresWeightsOfStates, ChangesLate])
def test_the_cross_check_catches_a_wrong_rule(rule):
    transitions = [Transition("s", "a", "force", by={"a": 1, "b": 0.1})]
    transitions += [Transition("a", "b", 0.45), Transition("a", "r", 0.45)]
    case = {"disease": Disease(list("sabr"), transitions, {"force": 0}), "initial_infected": 30}
    case |= {"graph": "lattice", "n": 100, "changes": [Change(start=1, force=0.5)]}
    how = {"cases": 1, "replicates": 30, "steps": 2, "seed": 1, "turnover": 0, "sparks": 0}
    assert rule is not ChangesLate or sojourn.crosscheck("network", **how, **case)
    wrong = type("Wrong", (Network,), {"neighbour_class": rule})
    assert not sojourn.crosscheck(wrong, **how, **case)


DECAY = Disease(["whole", "broken"], [Transition("whole", "broken", 1)])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"substeps": math.inf}, "for well-mixed alone"),
        ({"transmission": 2.5, "substeps": 2}, "from 0 to 2.*substeps=3"),
        ({"disease": "rumour", "stifling": 1.5}, "In spreader → stifler.*1.5.*substeps=2"),
        ({"disease": "rumour", "changes": [Change(start=3, telling=2)]}, "In ignorant → spreader"),
        ({"disease": "rumour", "preset": "forest-fire"}, "a disease of its own"),
        ({"disease": "rumour", "telling": {"a": 1}}, "this run has neither"),
        ({"disease": DECAY, "sparks": 1}, "sparks infect people who are 'whole'"),
        ({"disease": DECAY, "start": 1}, "start names first cases"),
        ({"changes": [Change(start=1, degree=2)]}, "degree"),
        (
            {"changes": [Move("susceptible", "exposed", count=1, where=20)]},
            "where=20 is not a node",
        ),
    ],
)
def test_bad_input_is_refused(case, message):
    with pytest.raises(InputError, match=message):
        Network(n=20, **case)
