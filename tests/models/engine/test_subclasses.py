"""Users' subclasses and edits: respected on agents, and never ignored by a kernel."""

import networkx as nx
import pytest
from walkers import Walk

import sojourn
from sojourn import InputError
from sojourn.agents.partnership import Individual
from sojourn.models import Partnership

RESTLESS = {"n": 40, "threshold": 0.9, "disorder": 40, "durations": True}
FREEZES = {"n": 6, "threshold": 0.5, "disorder": 0}


class Faithful(Individual):
    def prefers(self, other, partner):
        return False


class FaithfulPartnership(Partnership):
    individual_class = Faithful


def test_an_overridden_rule_changes_the_run_and_rules_out_the_kernel():
    result = sojourn.run(FaithfulPartnership, steps=30, seed=1, **RESTLESS)
    assert result.backend == "mesa"
    assert result.model == "test_subclasses.FaithfulPartnership"
    assert result.series["formed"].sum() == len(result.tables["couples"])
    with pytest.raises(InputError, match="overrides individual_class"):
        FaithfulPartnership(n=5, backend="numba")
    with pytest.raises(InputError, match="overrides individual_class"):
        FaithfulPartnership(n=5).with_backend("numba")


def test_a_subclass_that_only_adds_keeps_the_kernel():
    class Counted(Partnership):
        def summarize(self):
            return {**super().summarize(), "people": 2 * self.parameters.n}

    result = sojourn.run(Counted, n=5, steps=2)
    assert (result.backend, result.summary["people"]) == ("numba", 10)


def test_a_step_with_rules_of_its_own_is_not_skipped_in_a_nash_state():
    class Divorce(Partnership):
        def step_agents(self):
            if self.frozen_at is not None:
                self.men[0].leave_partner()
            super().step_agents()

    result = sojourn.run(Divorce, steps=400, seed=1, **FREEZES)
    assert result.series["formed"].iloc[200:].sum() > 0


def test_a_couple_parted_by_hand_thaws_a_nash_state():
    model = Partnership(seed=1, **FREEZES)
    model.advance(300)
    assert not model.running
    model.men[0].leave_partner()
    model.advance(300)
    assert model.frozen_at > 300


def test_an_edited_graph_rules_the_agents_and_is_not_lost_in_silence():
    model = Partnership(n=6, threshold=1, seed=1)
    model.graph.remove_edges_from(list(model.graph.edges(0)))
    model.advance(300)
    assert model.men[0].partner is None
    assert model.result().summary["links"] == 30
    with pytest.raises(InputError, match="graph has been edited"):
        model.with_backend("numba")


class Thinned(Partnership):
    def __init__(self, lost=0, threshold=0.9, **kwargs):
        super().__init__(threshold=threshold, **kwargs)
        self.graph.remove_edges_from(list(self.graph.edges(range(lost))))


def test_a_subclasss_constructor_is_respected_everywhere(tmp_path):
    table = sojourn.sweep(Thinned, {"lost": [0, 4]}, n=10, disorder=0, steps=3)
    assert table["links"].tolist() == [81, 45]
    assert sojourn.replay(table, row=1, model=Thinned)
    result = Thinned(4, n=10, disorder=0).result()
    assert (result.parameters["lost"], result.theory) == (4, {})
    assert sojourn.replay(result, model=Thinned)
    with pytest.raises(nx.NetworkXError, match="Frozen graph"):
        Thinned(n=10, backend="numba")


def test_a_rule_replaced_on_one_model_rules_out_the_kernel():
    model = Partnership(n=10, backend="numba")
    model.individual_class = Faithful
    with pytest.raises(InputError, match="would ignore the new individual_class"):
        model.step()


def test_a_constructor_that_passes_nothing_on_is_named():
    class Closed(Walk):
        def __init__(self, n=3):
            super().__init__(n=n)

    with pytest.raises(InputError, match=r"must take \*\*kwargs"):
        sojourn.run(Closed)


def test_mesas_idioms_work_in_an_own_step():
    class Idiomatic(Walk):
        def step(self):
            super().step()
            self.datacollector.collect(self)
            self.running = self.steps < 4

    assert sojourn.run(Idiomatic, steps=50).steps == 4
    model = Idiomatic(bias=1)
    model.run_model()
    assert model.datacollector.model_vars["centre"] == [0, 1, 2, 3, 4]


def test_changed_rules_have_no_theory():
    assert sojourn.run(FaithfulPartnership, n=4, steps=1).theory == {}


def test_a_rewired_graph_is_noticed():
    model = Partnership(n=6, threshold=0.5, disorder=0)
    model.graph.remove_edge(0, 6)
    model.graph.add_edge(5, 11)
    assert model.result().tables["links"]["links"].tolist() == [8, 0, 1]
