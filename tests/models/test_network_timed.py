"""Weighted links and timed records. Their exact laws are in test_network_declared.py."""

import gc
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_mean, assert_same_result

import sojourn
from sojourn import InputError
from sojourn.agents.network import Neighbour
from sojourn.files.readers.encounters import read_encounters
from sojourn.models import Network
from sojourn.models.structures import network_records

CERTAIN = {"transmission": 1, "recovery": 0}
RELAY = [(30, "a", "b"), (10, "b", "c"), (50, "b", "d")]


def first_cases(**case):
    people = sojourn.run("network", **CERTAIN | case).tables["people"]
    return dict(zip(people["name"], people["first_case"], strict=True))


def test_a_link_of_weight_0_never_transmits_and_any_other_can_be_certain(backend):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1e-9), (1, 2, 0), (0, 3, 7)], weight="hours")
    case = {"graph": graph, "start": 0, "steps": 4, "backend": backend}
    assert first_cases(weight="hours", **case) == {0: 0, 1: 1, 3: 1}
    assert first_cases(**case) == {0: 0, 1: 1, 3: 1, 2: 2}


@pytest.mark.parametrize(
    ("suffix", "weight"), [("", "hours"), ("", 4), ("", "4"), ("::weight=hours", None)]
)
def test_weights_come_from_a_column_and_survive_saving(suffix, weight, write, tmp_path):
    path = write("links.csv", "source,target,calls,hours\na,b,0,2.5\nb,c,3,0")
    case = {"graph": f"{path}{suffix}", "weight": weight, "start": "a", **CERTAIN}
    result = sojourn.run("network", steps=3, **case)
    assert result.tables["people"]["name"].tolist() == ["a", "b"]
    assert sojourn.replay(result.save(tmp_path / "run"))
    assert [list(x.values()) for *_, x in Network(**case).graph.edges(data=True)] == [[2.5], [0]]


def test_the_agents_follow_an_edited_weight():
    model = Network(graph=[(0, 1, 0.0)], weight="w", start=0, **CERTAIN)
    model.step()
    model.graph[0][1]["w"] = 1.0
    model.step()
    assert model.result().series["incidence"].tolist() == [1, 0, 1]


def test_nobody_is_infected_backwards_in_time(backend):
    case = {"encounters": RELAY, "start": "a", "steps": 9, "backend": backend}
    assert first_cases(repeat=False, **case) == {"a": 0, "b": 2, "d": 3}
    assert first_cases(**case) == {"a": 0, "b": 2, "d": 3, "c": 4}
    assert first_cases(interval=60, repeat=False, **case) == {"a": 0, "b": 1}
    assert first_cases(interval=60, repeat=False, substeps=3, **case) == {"a": 0, "b": 1, "d": 1}


class Messenger(sojourn.Agent):
    told: int = -1
    met: int = 0

    def set_up(self):
        self.told = 0 if self.number == 0 else -1

    def step(self):
        for other in self.contacts():
            self.met += 1
            if self.told < 0 <= other.told < self.model.steps:
                self.told = self.model.steps


class Messages(sojourn.Population):
    agent_class = Messenger


ROWS = st.tuples(st.integers(0, 12), st.integers(0, 7), st.integers(0, 4), st.integers(1, 4))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(ROWS, min_size=1, max_size=12), st.integers(1, 5), st.booleans(), st.booleans())
def test_a_certain_infection_takes_the_earliest_path_in_time(rows, interval, spells, repeat):
    rows = [(t, t + spells * long, a, (a + gap) % 5) for t, long, a, gap in rows]
    zero, steps = min(row[0] for row in rows), 20
    spans = [
        ((start - zero) // interval, (max(end - 1, start) - zero) // interval, a, b)
        for start, end, a, b in rows
    ]
    first, cycle = min(x for row in rows for x in row[2:]), 1 + max(x[1] for x in spans)
    arrival, met = {first: 0}, 0
    for step in range(steps if repeat else min(cycle, steps)):
        present = [x[2:] for x in spans if x[0] <= step % cycle <= x[1]]
        reached = {x for pair in present if arrival.keys() & pair for x in pair}
        arrival, met = dict.fromkeys(reached, step + 1) | arrival, met + 2 * len(present)
    # In tenths, so that rounding could move a row across the edge of a step.
    record = [(start / 10, *[end / 10] * spells, a, b) for start, end, a, b in rows]
    case = {"encounters": record, "interval": interval / 10, "repeat": repeat, "steps": steps}
    for backend in ("mesa", "numba"):
        assert first_cases(start=first, backend=backend, **case) == arrival
        agents = sojourn.run(Messages, mixing="network", backend=backend, **case).tables["agents"]
        assert agents.query("told >= 0").set_index("name")["told"].to_dict() == arrival
        assert agents["met"].sum() == met


def random_record(spells):
    rng = np.random.default_rng(1)
    starts, one = rng.integers(10, size=150), rng.integers(30, size=150)
    times = [starts, starts + rng.integers(5, size=150)][: 1 + spells]
    return np.column_stack([*times, one, (one + rng.integers(1, 30, size=150)) % 30])


@pytest.mark.parametrize("spells", [False, True])
def test_a_timed_run_survives_cuts_checkpoints_and_replay(backend, spells, tmp_path):
    case = {"encounters": random_record(spells), "shuffle_times": True, "seed": 1}
    case |= {"disease": "two-strains", "initial_infected": 5, "infection_tree": True, "substeps": 2}
    whole, cut = Network(backend=backend, **case), Network(backend=backend, **case)
    whole.advance(25)
    for _ in range(7):
        cut.step()
    other = cut.with_backend("numba" if backend == "mesa" else "mesa")
    assert nx.utils.graphs_equal(other.graph, cut.graph)
    for twin in (sojourn.restore(cut.save(tmp_path / "half")), pickle.loads(pickle.dumps(cut))):
        twin.advance(18)
        assert_same_result(twin.result(), whole.result())
    assert sojourn.replay(whole.result().save(tmp_path / "result"))


def test_a_population_on_a_record_has_one_trajectory_and_shows_the_present_contacts(tmp_path):
    case = {"mixing": "network", "encounters": random_record(True), "shuffle_times": True}
    assert sojourn.crosscheck(Messages, cases=2, steps=20, seed=1, **case)
    for backend in ("mesa", "numba"):
        model, edges = Messages(mixing="network", encounters=RELAY, backend=backend), []
        for _ in range(4):
            model.step()
            edges += model.graph.edges
            model = sojourn.restore(
                model.save(tmp_path / f"{backend}{model.steps}"), model=Messages
            )
        assert edges == [("b", "c"), ("a", "b"), ("b", "d"), ("b", "c")]


def test_the_graph_holds_the_coming_contacts(backend):
    model = Network(encounters=[*RELAY, (10, "c", "b")], backend=backend, **CERTAIN)
    assert list(model.graph.edges(data="encounters")) == [("b", "c", 2)]
    model.step()
    assert list(model.graph.edges(data="encounters")) == [("a", "b", 1)]
    assert model.result().summary["links"] == 3


def test_an_edit_of_the_coming_contacts_holds_for_one_step():
    model = Network(encounters=RELAY, start="a", **CERTAIN)
    model.graph.add_edge("a", "d")
    model.people["b"].remove()
    model.advance(6)
    assert model.result().tables["people"]["name"].tolist() == ["a", "d"]
    assert not model.graph.has_edge("a", "d")


def test_shuffling_deals_every_time_to_every_row_alike():
    case = {"encounters": [(0, 0, 1), (1, 0, 2), (1, 0, 3), (2, 0, 4)], "shuffle_times": True}
    steps = np.array([first_cases(start=0, steps=3, seed=x, **case)[1] for x in range(200)])
    assert_mean(steps == 1, 1 / 4)
    assert_mean(steps == 2, 1 / 2)


@pytest.mark.parametrize(
    ("times", "interval"),
    [([140, 200, 240], 20), ([0.1, 0.3, 0.7], 0.2), ([5, 5, 5], 1), ([1.7e9, 1.7e9 + 0.25], 0.25)],
)
def test_a_step_is_by_default_the_resolution_of_the_record(times, interval):
    model = Network(encounters=[(time, "a", "b") for time in times])
    assert model.parameters.interval == pytest.approx(interval)


def test_a_dated_record_takes_a_span_of_time():
    times = pd.to_datetime(["2020-03-01 08:00", "2020-03-01 10:30"])
    record = pd.DataFrame({"time": times, "source": ["a", "b"], "target": ["b", "c"]})
    for interval in ("1h", 3600, pd.Timedelta(hours=1)):
        assert first_cases(encounters=record, interval=interval, start="a", steps=3)["c"] == 3


def test_a_declared_disease_freezes_when_the_record_is_over(backend):
    case = {"disease": "rumour", "telling": 1, "stifling": 0, "start": "a", "backend": backend}
    assert sojourn.run("network", encounters=RELAY, repeat=False, **case).frozen_at == 3
    assert sojourn.run("network", encounters=RELAY, **case).frozen_at == 4


def test_a_record_is_prepared_once_and_then_let_go():
    gc.collect()
    record, before = read_encounters(random_record(False)), len(network_records._remembered)
    one, other = (Network(encounters=record, backend="numba")._contacts for _ in range(2))
    assert one.timetable.ticks is other.timetable.ticks
    assert one.links is other.links
    del record, one, other
    gc.collect()
    assert len(network_records._remembered) <= before


def test_a_record_from_the_command_line(command, write, tmp_path):
    path = write("met.csv", "time,source,target\n0,a,b\n30,b,c\n90,c,d")
    flags = ("--encounters", path, "--interval", 60, "--start", "a", "--transmission", 1)
    assert command("run", "network", *flags, "--recovery", 0, "--steps", 3, "--out", "run")[0] == 0
    assert sojourn.load(tmp_path / "run").tables["people"]["first_case"].tolist() == [0, 1, 3]


class CountsOneRow(Neighbour):
    def link_weight(self, other):
        return 1


@pytest.mark.parametrize(
    "contacts",
    [
        {"graph": [(x, x + 1, 3) for x in range(40)], "weight": "w"},
        {"encounters": [(0, x, x + 1) for x in range(40)] * 3},
    ],
)
def test_the_cross_check_catches_an_ignored_weight(contacts):
    how = {"cases": 1, "replicates": 30, "steps": 2, "seed": 1, **contacts}
    assert sojourn.crosscheck("network", **how)
    assert not sojourn.crosscheck(
        type("Wrong", (Network,), {"neighbour_class": CountsOneRow}), **how
    )


@pytest.mark.parametrize(
    ("transmission", "recovery", "shuffle_times", "size", "error"),
    [
        (0.005, 0.02, False, 0.221, 0.002),
        (0.005, 0.02, True, 0.241, 0.002),
        (0.02, 0.1, False, 0.089, 0.001),
        (0.02, 0.1, True, 0.141, 0.002),
    ],
)
def test_outbreaks_in_the_hospital(real_data, transmission, recovery, shuffle_times, size, error):
    """The sizes, with their standard errors, are from a separate simulation."""
    case = {"transmission": transmission, "recovery": recovery, "shuffle_times": shuffle_times}
    case |= {"encounters": real_data / "contacts" / "hospital.dat", "interval": 3600}
    runs = sojourn.sweep("network", replicates=2000, seed=1, **case)
    assert_mean(runs["final_size"], size, known_to=2 * error)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"weight": "w"}, "needs a `graph` of your own"),
        ({"graph": nx.path_graph(2), "weight": "w"}, "'w'"),
        ({"graph": [(0, 1, -1)], "weight": "w"}, "at least 0"),
        ({"graph": [(0, 1, 1)], "weight": True}, "must name an edge attribute"),
        ({"encounters": RELAY, "graph": "lattice"}, "Leave graph out"),
        ({"encounters": RELAY, "weight": "w"}, "Leave weight out"),
        ({"encounters": RELAY, "n": 5}, "n has no effect with encounters"),
        ({"encounters": RELAY, "interval": 0}, "above 0"),
        ({"encounters": RELAY, "interval": "long"}, "neither a number nor a span"),
        ({"encounters": RELAY, "interval": 1e-20}, "finer than"),
        ({"encounters": RELAY, "start": "z"}, "not a node"),
        ({"encounters": RELAY, "transmission": 1.5, "substeps": 2}, "one row of encounters"),
        ({"encounters": [(0, 0, 1), (2**0.5, 0, 1)]}, "no common resolution"),
    ],
)
def test_bad_input(case, message):
    with pytest.raises(InputError, match=message):
        Network(**case)
