"""A Population has all that the built-in models have, and their statistics."""

import copy
import enum
import json
import pickle

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_mean, assert_same_result

import sojourn
from sojourn.specs import parameter
from sojourn.viz.app.screen import Screen


class Role(enum.IntEnum):
    IGNORANT, SPREADER, STIFLER = range(3)


class Gossip(sojourn.Agent):
    role: Role = Role.IGNORANT
    told_by: "Gossip | None" = None
    met: int = 0
    _heard_at: float = 0.0

    def set_up(self):
        if self.number < self.model.first:
            self.role = Role.SPREADER

    def step(self):
        self.met = len(self.contacts())
        other = self.random_contact()
        if other is None or self.role != Role.SPREADER:
            return
        if other.role != Role.IGNORANT:
            self.role = Role.STIFLER
        elif self.random.random() < self.model.credulity:
            other.role, other.told_by, other._heard_at = Role.SPREADER, self, self.model.steps


class Rumours(sojourn.Population):
    agent_class = Gossip
    credulity: float = parameter(1.0, "Chance of believing", minimum=0, maximum=1, trial=(0, 1))
    first: int = 10


PLACES = pd.DataFrame({"name": ["a", "b", "c"], "population": [30, 20, 10]})
FLOWS = pd.DataFrame({"origin": ["a", "a", "b"], "destination": ["b", "c", "a"], "flow": [6, 3, 8]})
TOWNS = {"mixing": "travel", "context_size": 6, "travel_probability": 0.4}
MIXINGS = [
    {"n": 50},
    {"n": 1},
    {"mixing": "couples", "n": 40, "recombination_rate": 2},
    {"mixing": "couples", "n": 2},
    {"mixing": "preferences", "n": 20},
    {"mixing": "preferences", "men": {"a": ["x", "y"]}, "women": {"x": ["a"], "y": ["a"]}},
    {**TOWNS, "depth": 2},
    {**TOWNS, "geography": "lattice", "side": 3},
    {**TOWNS, "geography": nx.path_graph("abc")},
    {"mixing": "travel", "places": PLACES, "flows": FLOWS},
    {"mixing": "travel", "places": PLACES, "flows": FLOWS, "flows_are": "trips"},
    {"mixing": "network", "n": 60, "degree": 2},
    {"mixing": "network", "graph": nx.les_miserables_graph()},
]


@pytest.mark.parametrize("given", MIXINGS)
def test_one_trajectory_through_switches_and_checkpoints(given, tmp_path):
    slow, fast = (Rumours(backend=x, seed=1, **given) for x in ("mesa", "numba"))
    slow.advance(6)
    fast.advance(2)
    switched = fast.with_backend("mesa")
    switched.advance(2)
    restored = sojourn.restore(switched.with_backend("numba").save(tmp_path / "half"), Rumours)
    restored.advance(2)
    fast.advance(4)
    for other in (fast, restored):
        assert_same_result(slow.result(), other.result())
        assert all(map(np.array_equal, slow.state, other.state))
    assert set(slow.graph.edges) == set(fast.graph.edges)
    assert_same_result(sojourn.load(fast.result().save(tmp_path / "result")), fast.result())


def test_the_outputs_follow_from_the_fields():
    result = sojourn.run(Rumours, n=40, steps=5, seed=1)
    table, last = result.tables["agents"], result.series.iloc[-1]
    assert result.backend == "numba"
    assert list(result.series) == ["ignorant", "spreader", "stifler", "met"]
    assert list(table) == ["number", "role", "told_by", "met"]
    assert last["stifler"] == result.summary["final_stifler"] == (table["role"] == "stifler").mean()
    assert last["met"] == 39
    assert (table["told_by"].notna() == (table["role"] != "ignorant"))[10:].all()
    assert [x.get_ylabel() for x in result.plot().axes] == ["role (share)", "mean met", "agents"]


@pytest.mark.parametrize("mixing", ["couples", "preferences", "network"])
def test_the_graph_holds_the_present_contacts(mixing):
    model = Rumours(mixing=mixing, n=20, seed=1)
    for _ in range(3):
        for agent in model.people:
            assert {other.number for other in agent.contacts()} == set(model.graph[agent.number])
        model.step()
    with pytest.raises(nx.NetworkXError):
        model.graph.add_edge(0, 5)


def test_travellers_meet_those_in_their_context():
    model = Rumours(**TOWNS, depth=2, seed=1)
    model.advance(3)
    for agent in model.people:
        here = [x for x in model.people if x.context == agent.context and x is not agent]
        assert list(agent.contacts()) == here


def test_couples_part_at_the_recombination_rate():
    model = Rumours(mixing="couples", n=200_000, recombination_rate=0.7, backend="numba", seed=1)
    kept = []
    for _ in range(10):
        before = model.state.partner.copy()
        model.step()
        kept.append(np.mean(model.state.partner == before))
    assert_mean(kept, np.exp(-0.7))


def test_as_many_are_single_as_in_partnership():
    given = {"n": 300, "disorder": np.inf, "steps": 1000, "replicates": 10, "seed": 1}
    ours = sojourn.sweep(Rumours, mixing="preferences", **given)["singles"]
    built_in = sojourn.sweep("partnership", **given)["singles"]
    assert stats.ttest_ind(ours, built_in).pvalue > 0.001
    assert_mean(ours, 0.167, known_to=0.003)


@pytest.mark.parametrize("geography", [{"depth": 2}, {"geography": "lattice", "side": 4}])
def test_people_travel_as_in_travel(geography):
    given = {**geography, "context_size": 20_000, "travel_probability": 0.3, "travel_range": 1.5}
    model = Rumours(mixing="travel", backend="numba", seed=1, **given)
    model.step()
    ours = np.bincount(model.state.context[5 * 20_000 : 6 * 20_000])
    still = {"transmission": 0, "recovery": 0, "start": 5, "initial_infected": 20_000}
    built_in = sojourn.models.Travel(backend="numba", seed=1, **given, **still)
    built_in.step()
    theirs = built_in.state.counts[:, 2]
    assert stats.chi2_contingency([ours, theirs]).pvalue > 0.001


def test_commuters_are_away_for_their_share_of_steps():
    places = PLACES.assign(population=PLACES["population"] * 1000)
    flows = FLOWS.assign(flow=FLOWS["flow"] * 1000)
    model = Rumours(mixing="travel", places=places, flows=flows, backend="numba", seed=1)
    model.advance(5)
    table = model.result().tables["agents"]
    seen = table[table["home"] == "a"]["context"].value_counts()[["a", "b", "c"]]
    assert stats.chisquare(seen, [27_000, 2000, 1000]).pvalue > 0.001


def test_changes_act_on_both_backends_without_compiling(monkeypatch):
    changes = [sojourn.Change(start=2, stop=4, credulity=0.0, recombination_rate=0.0)]
    given = {"mixing": "couples", "n": 400, "steps": 6, "seed": 1, "changes": changes}
    sojourn.run(Rumours, mixing="couples", n=2, steps=1)
    monkeypatch.setattr("sojourn.models.population.compiling.Program", None)
    slow, fast = (sojourn.run(Rumours, backend=x, **given) for x in ("mesa", "numba"))
    assert_same_result(slow, fast)
    ignorant = fast.series["ignorant"]
    unchanged = sojourn.run(Rumours, **given | {"changes": []}).series["ignorant"]
    assert unchanged[2] == ignorant[2] == ignorant[4] > unchanged[4]


def test_a_parameter_can_be_assigned_unless_it_only_shaped_the_start(backend):
    model = Rumours(**TOWNS, depth=2, backend=backend, seed=1)
    model.travel_probability = model.credulity = 0.0
    before = model.state.context.copy()
    model.advance(2)
    assert (model.state.context == before).all()
    assert model.observe()["ignorant"] == 86 / 96
    for name in ("first", "depth"):
        with pytest.raises(sojourn.InputError, match=name):
            model.change(**{name: 3})


def test_edits_act_or_are_refused():
    model = Rumours(mixing="couples", n=20, first=0, backend="numba", seed=1)
    for name, value in (("told_by", 20), ("role", 3), ("partner", 0)):
        getattr(model.state, name)[0] = value
        with pytest.raises(sojourn.InputError, match="undone"):
            model.step()
    agents = model.with_backend("mesa")
    agents.people[0].role = model.state.role[0] = Role.SPREADER
    for each in (model, agents):
        each.advance(3)
    assert_same_result(model.result(), agents.result())
    assert model.observe()["ignorant"] < 0.95
    agents.people[0].mood = "fine"
    with pytest.raises(sojourn.InputError, match="'mood' that is not a declared field"):
        agents.with_backend("numba")


def test_a_keyword_of_another_mixing_is_named():
    with pytest.raises(sojourn.InputError, match='belongs to mixing="couples"'):
        Rumours(recombination_rate=2)
    with pytest.raises(sojourn.InputError, match="must be even"):
        Rumours(mixing="couples", n=3)


def test_they_are_mesas_agents():
    model = Rumours(n=30, seed=1, agent_reporters={"role": "role"})
    model.step()
    assert len(model.agents.select(lambda agent: agent.role is Role.IGNORANT)) < 20
    assert len(model.datacollector.get_agent_vars_dataframe()) == 60
    grid = {"n": 30, "seed": 1, "backend": ["mesa", "numba"]}
    slow, fast = mesa.batch_run(Rumours, grid, max_steps=3, display_progress=False)
    assert slow["stifler"] == fast["stifler"] > 0


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_carries_on_alike(backend, duplicate):
    model = Rumours(mixing="couples", n=30, backend=backend, seed=1)
    model.step()
    twin = duplicate(model)
    for each in (model, twin):
        each.advance(3)
    assert_same_result(model.result(), twin.result())


def test_the_crosscheck_takes_it():
    assert sojourn.crosscheck(Rumours, mixing="couples", cases=3, steps=4, seed=1)


def test_a_class_without_a_file_goes_to_workers():
    source = "class A(sojourn.Agent):\n x: float = 0\n def step(self): self.x += self.model.k\n"
    source += "class P(sojourn.Population):\n agent_class = A\n k: float = 1\n n = 3"
    exec(source, notebook := {"__name__": "__main__", "sojourn": sojourn})
    table = sojourn.sweep(notebook["P"], {"k": [2, 3]}, steps=2, workers=2, backend="mesa")
    assert table["final_x"].tolist() == [4, 6]


def test_the_mixing_brings_its_flags(command):
    flags = "--mixing", "couples", "--n", 20, "--recombination-rate", 0, "--steps", 3, "--json"
    status, out, _ = command("run", f"{__file__}:Rumours", *flags, "--backend", "mesa")
    assert (status, json.loads(out)["summary"]["final_ignorant"]) == (0, 0.5)


class Counted(Rumours):
    def summarize(self):
        return super().summarize() | {"heads": self.n}


def test_a_sweep_prints_the_outcomes_that_summarize_adds(command):
    flags = "sweep", f"{__file__}:Counted", "--n", "2,3", "--steps", 1, "--backend", "mesa"
    flags += "--workers", 1
    assert command(*flags)[1].splitlines()[1].split()[:2] == ["n", "heads"]
    status, out, _ = command(*flags, "--outcome", "heads")
    assert (status, out.split()[-4:]) == (0, ["2", "2", "3", "3"])
    status, _, err = command(*flags, "--outcome", "head")
    assert (status, "Did you mean 'heads'?" in err) == (2, True)
    assert f"{__file__}:Class" in command("run", __file__)[2]


@pytest.mark.parametrize("given", [MIXINGS[k] for k in (0, 2, 4, 6, 11)])
def test_the_app_colours_agents_by_a_field(given):
    screen = Screen({"model": Rumours, "view": None, **given})
    screen.vue_act({"kind": "step", "value": None, "name": ""})
    assert (screen.frame["step"], screen.frame["failure"]) == (1, "")
    assert "stifler" in screen.frame["picture"]
