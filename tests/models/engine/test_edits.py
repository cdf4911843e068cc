"""What a user does to a model acts or is refused, however the model is then run."""

import copy
import dataclasses
import pickle

import mesa
import networkx as nx
import numpy as np
import pytest
from support import assert_same_result
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.agents import network, pair_sis, well_mixed
from sojourn.models import (
    CoupledMaps,
    Dispersal,
    Network,
    PairSIS,
    Partnership,
    PartnershipSIS,
    Travel,
    WellMixed,
)
from sojourn.specs import parameter

SMALL = {
    Partnership: {"n": 12, "threshold": 0.9, "disorder": 40},
    PairSIS: {"n": 20, "initial_prevalence": 0.8},
    CoupledMaps: {"n": 20},
    PartnershipSIS: {"n": 12, "threshold": 0.9, "disorder": 40, "warm_up": 2},
    Dispersal: {"sites": 6},
    WellMixed: {"n": 80, "initial_infected": 10},
    Travel: {"depth": 1, "context_size": 20, "initial_infected": 10, "travel_probability": 0.1},
    Network: {"n": 80, "initial_infected": 10},
}
EPIDEMICS = [WellMixed, Travel, Network]
needs_events = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="needs Mesa 3.5")


def people_of(model):
    return list(model.people.values() if isinstance(model.people, dict) else model.people)


def cases_by_every_way(model_class, steps, **given):
    """The cases through step, advance, run, a sweep's replayed row and batch_run."""
    stepped, advanced = model_class(seed=1, **given), model_class(seed=1, **given)
    while stepped.running and stepped.steps < steps:
        stepped.step()
    advanced.advance(steps)
    results = [stepped.result(), advanced.result(), sojourn.run(model_class, seed=1, **given)]
    grid = {"seed": 1, **given}
    (row,) = mesa.batch_run(model_class, grid, max_steps=steps, display_progress=False)
    swept = sojourn.sweep(model_class, seed=1, **given)
    again = sojourn.run(model_class, seed=swept["seed"][0], **given)
    assert swept["cases"][0] == again.summary["cases"]
    return [*(result.summary["cases"] for result in results), row["cases"]]


@pytest.mark.parametrize("base", EPIDEMICS)
def test_first_cases_set_in_a_constructor_spread_however_it_is_run(base):
    class Chosen(base):
        def __init__(self, **kwargs):
            super().__init__(**kwargs)
            for person in people_of(self)[-5:]:
                person.health = "infectious"

    given = SMALL[base] | {"initial_infected": 0, "transmission": 0.9, "recovery": 0.3}
    (cases,) = set(cases_by_every_way(Chosen, 200, **given))
    assert cases > 5


@pytest.mark.parametrize("model_class", EPIDEMICS)
def test_other_first_cases_replace_the_drawn_ones(model_class):
    model = model_class(seed=1, infection_tree=True, **SMALL[model_class])
    assert model.datacollector.model_vars["infectious"] == [10]
    for person in people_of(model):
        person.health = "infectious" if person.number >= 77 else "susceptible"
    result = model.result()
    assert result.series.loc[0].tolist() == [77, 0, 3, 0, 3]
    assert (result.summary["cases"], result.summary["peak"], result.theory) == (3, 3, {})
    assert result.tables["infections"]["target"].tolist() == [77, 78, 79]
    assert model.datacollector.model_vars["infectious"] == [3]
    assert result.summary.get("contexts_reached", 1) == 1


@pytest.mark.parametrize("model_class", EPIDEMICS)
def test_a_case_made_by_hand_is_counted_once_and_thaws_the_run(model_class, backend, tmp_path):
    given = SMALL[model_class] | {"transmission": 0, "recovery": 1}
    model = model_class(seed=1, backend=backend, **given)
    model.advance(5)
    if backend == "mesa":
        next(x for x in people_of(model) if x.health == "susceptible").health = "infectious"
    elif model_class is Network:
        model.state.health[np.argmin(model.state.health)] = 2
    else:
        model.state.counts[-1, [0, 2]] += [-1, 1]
    assert model.running
    restored = sojourn.restore(model.save(tmp_path / "saved"))
    for one in (model, restored):
        one.advance(3)
        result = one.result()
        assert result.series["incidence"].tolist() == [10, 0, 0, 0, 0, 0, 1, 0, 0]
        assert result.series["recovered"].iloc[-1] == result.summary["cases"] == 11
        assert (result.summary["duration"], result.theory) == (6, {})


@pytest.mark.parametrize("base", EPIDEMICS)
@pytest.mark.parametrize("early", [True, False])
def test_a_case_that_a_rule_makes_is_counted_in_its_step(base, early):
    class Importing(base):
        def step_agents(self):
            early or super().step_agents()
            people_of(self)[self.steps].health = "infectious"
            early and super().step_agents()

    given = SMALL[base] | {"initial_infected": 0, "transmission": 0, "recovery": 1}
    result = sojourn.run(Importing, steps=3, seed=1, **given)
    assert (result.series["incidence"].tolist(), result.summary["cases"]) == ([0, 1, 1, 1], 3)


@pytest.mark.parametrize("model_class", EPIDEMICS)
def test_those_who_are_removed_stay_in_the_final_size(model_class):
    model = model_class(seed=1, **SMALL[model_class] | {"transmission": 0.9, "recovery": 0.5})
    for _ in range(40):
        model.step()
        for person in people_of(model):
            if person.health == "recovered":
                person.remove()
    summary = model.result().summary
    assert summary["final_size"] == summary["cases"] / 80


def test_the_kernel_shares_contacts_among_those_who_are_left():
    model = WellMixed(n=40, transmission=1, seed=1)
    for person in model.people[1:-1]:
        person.health = "susceptible"
        person.remove()
    model.people[0].health, model.people[1].health = "infectious", "susceptible"
    for twin in (model.with_backend("numba"), model):
        twin.step()  # the one contact is certain to reach the one other person
        assert twin.result().summary["cases"] == 2


def test_people_can_join_a_group_but_not_a_network_or_the_couples():
    model = WellMixed(n=9, transmission=0, seed=1)
    model.step()
    well_mixed.Member(model, 9, "infectious", model.groups["everyone"])
    assert model.result().summary["final_size"] == 0.2
    for listed in (False, True):
        model = Network(graph=nx.path_graph(3), seed=1)
        model.graph.add_edge(0, "new")
        person = network.Neighbour(model, 3, "susceptible", "new")
        model.people |= {"new": person} if listed else {}
        with pytest.raises(InputError, match="Nobody can join"):
            model.advance(1)
    model = PairSIS(n=4)
    pair_sis.Individual(model, 4)
    with pytest.raises(InputError, match="Node 4 or its agent has been added"):
        model.step()


@pytest.mark.parametrize(
    ("model_class", "agent"),
    [
        (WellMixed, lambda model: model.groups["everyone"]),
        (Travel, lambda model: model.contexts[0]),
        (PairSIS, lambda model: model.couples()[0]),
        (Partnership, lambda model: next(man.couple for man in model.men if man.couple)),
    ],
)
def test_removing_an_agent_that_the_rules_would_still_use_is_refused(model_class, agent):
    model = model_class(seed=1, **SMALL[model_class])
    model.advance(2)
    agent(model).remove()
    with pytest.raises(InputError, match="has been removed"):
        model.step()


def test_an_unknown_health_is_named():
    model = WellMixed(n=5)
    model.people[0].health = "dead"
    with pytest.raises(InputError, match="'dead', which is none of"):
        model.step()


def test_an_edit_of_the_state_acts_on_numba_and_is_refused_on_agents():
    model = Walk(n=2, bias=1, backend="numba")
    position = model.state.position
    for expected in (11, 22):
        position += 10
        model.advance(1)
        assert model.result().series["centre"].iloc[-1] == expected
    assert model.result().series["centre"].iloc[0] == 10
    model = Walk(n=2)
    model.state.position[0] = 10
    with pytest.raises(InputError, match=r"edit of state\.position is lost"):
        model.step()


def test_a_rule_that_edits_the_state_of_agents_is_refused():
    class Cured(PairSIS):
        def step_agents(self):
            self.state.infected_by_seat[:] = 0
            super().step_agents()

    with pytest.raises(InputError, match="infected_by_seat is lost"):
        sojourn.run(Cured, n=20, initial_prevalence=1, recovery_rate=0, steps=1)


@pytest.mark.parametrize(
    ("model_class", "field", "value"),
    [
        (WellMixed, "counts", -1),
        (Travel, "counts", -1),
        (Network, "health", 7),
        (Network, "totals", 0),
        (PairSIS, "occupant", 99),
        (PairSIS, "infected_by_seat", 2),
        (CoupledMaps, "x_by_seat", 2),
        (Partnership, "man_partner", 3),
        (PartnershipSIS, "infected", 2),
        (Dispersal, "share", -1),
    ],
)
def test_a_state_that_a_kernel_could_not_run_is_refused_and_undone(model_class, field, value):
    model, plain = (model_class(seed=1, backend="numba", **SMALL[model_class]) for _ in range(2))
    getattr(model.state, field)[:] = value
    with pytest.raises(InputError, match="has been undone"):
        model.step()
    model.step(), plain.step()
    assert_same_result(model.result(), plain.result())


def test_a_share_set_by_hand_acts_alike_on_both_backends():
    slow, fast = (Dispersal(sites=4, seed=1, backend=x) for x in ("mesa", "numba"))
    slow.sites[0].share = fast.state.share[0] = 3
    slow.advance(3), fast.advance(3)
    assert_same_result(slow.result(), fast.result())


class Ring(Walk):
    spec = dataclasses.replace(Walk.spec, theory=lambda _: {"centre": 0})

    def build_graph(self):
        return nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1})])

    run_kernel = Walk.run_kernel


@pytest.mark.parametrize(
    "edit",
    [
        lambda model: model.graph.add_edge(0, 2),
        lambda model: model.graph[0][1].update(weight=2),
        lambda model: setattr(model, "graph", nx.Graph()),
    ],
)
def test_an_edit_of_a_users_graph_is_never_dropped_in_silence(edit):
    model = Ring()
    assert model.graph
    assert model.with_backend("numba").result().theory == {"centre": 0}
    edit(model)
    assert model.result().theory == {}
    with pytest.raises(InputError, match="graph has been edited"):
        model.with_backend("mesa")
    fast = Ring(backend="numba")
    with pytest.raises((InputError, nx.NetworkXError), match=r"would ignore|Frozen"):
        edit(fast), fast.step()


def test_a_graph_drawn_in_the_set_up_passes_to_a_copy():
    class Drawn(Walk):
        def set_up(self):
            self.graph = nx.gnp_random_graph(8, 0.5, seed=self.random)
            return super().set_up()

    model = Drawn(seed=1)
    assert model.with_backend("mesa").graph.edges == model.graph.edges


@pytest.mark.parametrize("early", [True, False])
def test_running_set_to_false_ends_the_run_at_that_step(early):
    class Stops(WellMixed):
        def step(self):
            early or super().step()
            if self.steps == 5:
                self.running = False
            early and super().step()

    given = {"n": 200, "initial_infected": 50, "seed": 1}
    assert sojourn.run(Stops, **given).steps == 5
    model = Stops(**given)
    model.run_model()
    assert model.result().steps == 5
    model.advance(2)
    assert (model.result().steps, model.running) == (7, True)


def test_running_set_to_false_between_calls_holds_until_it_is_lifted(backend):
    model = Walk(backend=backend)
    model.running = False
    model.advance(3)
    assert (model.steps, model.running) == (0, False)
    model.running = True
    model.advance(3)
    assert model.steps == 3


@pytest.mark.parametrize("model_class", SMALL)
def test_reset_rng_gives_each_seed_its_own_future(model_class, backend, tmp_path):
    model, futures = model_class(seed=1, backend=backend, **SMALL[model_class]), []
    model.step()
    for seed in (10, 11, 10):
        twin = model.with_backend(backend)
        twin.reset_rng(seed)
        twin.advance(8)
        futures.append(twin.result().series)
    assert (futures[0].equals(futures[1]), futures[0].equals(futures[2])) == (False, True)
    assert sojourn.restore(twin.save(tmp_path / "saved")).steps == 9


def test_another_generator_is_refused_where_it_could_not_be_used():
    model = Walk(backend="numba")
    model.rng = np.random.default_rng(1)
    with pytest.raises(InputError, match="reset_rng"):
        model.step()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize("model_class", SMALL)
def test_a_pickled_model_carries_on_as_the_original(model_class, backend, clone):
    model = model_class(seed=1, backend=backend, **SMALL[model_class])
    model.step()
    twin = clone(model)
    for one in (model, twin):
        one.step()
        one.advance(3)
    assert_same_result(twin.result(), model.result())
    assert twin._runner.watch.edited is None


def test_agent_reporters_reach_the_result_of_a_run(tmp_path):
    result = sojourn.run(Walk, n=2, bias=1, steps=4, every=2, agent_reporters={"x": "position"})
    table = sojourn.load(result.save(tmp_path / "saved")).tables["agent_reports"]
    assert table.to_dict("list") == {
        "step": [0, 0, 2, 2, 4, 4],
        "agent": [1, 2] * 3,
        "x": [0, 0, 2, 2, 4, 4],
    }
    assert sojourn.replay(result, model=Walk)
    with pytest.raises(InputError, match="agent_reporters"):
        sojourn.sweep(Walk, steps=1, agent_reporters={"x": "position"})


class Seeded(Walk):
    def __init__(self, seed=None, **kwargs):
        super().__init__(seed=seed, **kwargs)


@pytest.mark.parametrize("name", ["seed", "rng"])
@pytest.mark.parametrize("model_class", [Walk, Seeded])
def test_batch_run_keeps_the_seeds_in_its_grid(model_class, name):
    rows = mesa.batch_run(model_class, {name: [5, 6]}, max_steps=9, display_progress=False)
    expected = [sojourn.run(Walk, steps=9, seed=seed).series["centre"].iloc[-1] for seed in (5, 6)]
    assert [row["centre"] for row in rows] == expected


class Imported(WellMixed):
    def __init__(self, **kwargs):
        super().__init__(initial_infected=0, **kwargs)
        self.schedule_event(self.arrive, at=5)

    def arrive(self):
        for person in self.people[:10]:
            person.health = "infectious"


@needs_events
def test_a_frozen_run_waits_for_its_events():
    (cases,) = set(cases_by_every_way(Imported, 300, n=100))
    model = Imported(n=100, seed=1)
    model.run_for(300)
    assert model.result().summary["cases"] == cases > 10


@needs_events
def test_a_model_with_events_booked_is_not_copied_without_them(tmp_path):
    model = Imported(n=20, seed=1)
    with pytest.raises(InputError, match="events booked"):
        model.save(tmp_path / "saved")
    model.advance(5)
    assert model.with_backend("mesa").result().summary["cases"] == 10


@needs_events
def test_an_endless_event_does_not_keep_a_frozen_run_going_for_ever():
    class Logged(WellMixed):
        def __init__(self, **kwargs):
            super().__init__(**kwargs)
            self.schedule_recurring(self.summarize, mesa.time.Schedule(interval=7))

    assert sojourn.run(Logged, n=5, transmission=0, recovery=1).steps == 7


@pytest.mark.parametrize("changed", ["member_class", "set_up", None])
def test_a_spec_of_its_own_does_not_vouch_for_the_theory_that_it_keeps(changed):
    class More(WellMixed.spec.parameters):
        caution: float = parameter(0.5, "Unused")

    members = {"spec": dataclasses.replace(WellMixed.spec, parameters=More)}
    members |= {changed: getattr(WellMixed, changed)} if changed else {}
    theory = sojourn.run(type("Mine", (WellMixed,), members), n=20, steps=1).theory
    assert ("r0" in theory) == (changed is None)


@pytest.mark.parametrize(
    ("fills", "made", "message"),
    [(False, 1, r"left rows\[0, 0\] unfilled.*'centre'"), (True, 0, "returned 0")],
)
def test_a_kernel_that_leaves_its_rows_in_doubt_is_refused(fills, made, message):
    class Careless(Walk):
        def run_kernel(self, stream, rows):
            if fills:
                rows[:] = np.nan
            return made

    with pytest.raises(InputError, match=message):
        sojourn.run(Careless, steps=3)


@pytest.mark.parametrize("model_class", EPIDEMICS)
def test_first_cases_that_displace_the_immune_are_pointed_out(model_class, caplog):
    sojourn.specs.core.errors.note_once.cache_clear()
    model_class(**SMALL[model_class] | {"initial_immune": 0.5})
    assert "do not fit" not in caplog.text
    model_class(**SMALL[model_class] | {"initial_immune": 0.95})
    assert "initial_infected=10 and initial_immune=0.95 do not fit" in caplog.text
